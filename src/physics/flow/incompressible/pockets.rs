//! The parts of the box that have no outlet. Their volume is fixed, and their pressure has no zero.

use std::ops::Range;

use super::space::grid::{AXES, Axial, Field, Node, Rect, Row, added, sum};
use super::space::physics::boundary::{Barrier, Seams, Sides, gaps, in_row, own_runs};
use crate::ranks;

type Stretch = (Row, Range<i32>);

pub(super) struct Pockets {
    /// Each as this rank's stretches of rows, and a cell that stands for it.
    all: Vec<(Vec<Stretch>, Node)>,
    slabs: usize,
}

/// The stretches of wet cells in which no face across x is closed.
fn stretches(cells: Rect, barrier: &Barrier) -> Vec<Stretch> {
    let mut all = Vec::new();
    for row in cells.rows() {
        for wet in gaps(in_row(&barrier.dry, row), cells.columns()) {
            let walls = in_row(&barrier.closed[0], row)
                .flat_map(|run| ranks::shared(&run, &(wet.start + 1..wet.end)));
            all.extend(gaps(walls.map(|i| i..i), wet.clone()).map(|span| (row, span)));
        }
    }
    all
}

/// The first of all that have been joined with `k`.
fn root(parents: &mut [usize], mut k: usize) -> usize {
    while parents[k] != k {
        parents[k] = parents[parents[k]];
        k = parents[k];
    }
    k
}

impl Pockets {
    pub fn find(seams: &Seams, sides: &Sides, barrier: &Barrier) -> Self {
        let (cells, size) = (Rect::cells(seams.size), seams.size);
        let all = stretches(cells, barrier);
        let first_at = |row: Row, i: i32| all.partition_point(|it| (it.0, it.1.end) <= (row, i));
        let holding = |cell: Node| first_at(Row::of(cell), cell[0]);
        let mut parents = Vec::from_iter(0..all.len());
        let mut join = |pair: [usize; 2]| {
            let roots = pair.map(|k| root(&mut parents, k));
            parents[roots[0].max(roots[1])] = roots[0].min(roots[1]);
        };
        for row in cells.rows() {
            if seams.wraps[0] && !barrier.is_closed(0, row.at(0)) {
                join([0, size[0] - 1].map(|i| holding(row.at(i))));
            }
            for axis in (1..AXES).filter(|&axis| seams.wraps[axis] || row.at(0)[axis] > 0) {
                let rows = [row, Row::of(seams.cell(row.at(0).toward(axis, -1)))];
                for mut open in gaps(in_row(&barrier.closed[axis], row), cells.columns()) {
                    while !open.is_empty() {
                        let pair = rows.map(|row| first_at(row, open.start));
                        join(pair);
                        open.start = all[pair[0]].1.end.min(all[pair[1]].1.end);
                    }
                }
            }
        }
        let mut parts = vec![Vec::new(); all.len()];
        (0..).zip(&all).for_each(|(k, it)| parts[root(&mut parents, k)].push(it.clone()));
        for (axis, end) in seams.sides().filter(|_| sides.has_outlet) {
            for (face, speed) in sides.ends[axis][end].velocity[axis].iter() {
                if speed.is_none() && !barrier.is_closed(axis, face) {
                    parts[root(&mut parents, holding(seams.cell(face)))].clear();
                }
            }
        }
        parts.retain(|part| part.iter().map(|it| it.1.len()).sum::<usize>() > 1);
        let pocket = |part: Vec<Stretch>| {
            let (row, span) = &part[part.len() / 2];
            (own_runs(&part).to_vec(), row.at(span.start.midpoint(span.end)))
        };
        Self { all: parts.into_iter().map(pocket).collect(), slabs: size[1] as usize }
    }

    /// Makes the sum of `field` zero in each pocket, by a change that is as large everywhere as the
    /// share of fluid is, or else uniform. A pocket in which something can `give` is left as it is.
    /// Returns the greatest sum, and a cell of its pocket.
    pub fn balance(
        &self,
        field: &mut Field,
        solid_fraction: Option<&Field>,
        give: Option<&Field>,
    ) -> (f64, Node) {
        let mut greatest = (0.0, [0; AXES]);
        // Even a box that is full of solids must have somewhere to put the rest.
        let share = |solid: &f32| 1.001 - solid;
        for (pocket, cell) in &self.all {
            let gives = |give: &Field| {
                ranks::any(
                    pocket
                        .iter()
                        .any(|(row, span)| give.row(*row, span.clone()).iter().any(|&it| it > 0.0)),
                )
            };
            if give.is_some_and(gives) {
                continue;
            }
            let of_stretch = |(row, span): Stretch| {
                let room = solid_fraction.map_or(span.len() as f64, |it| {
                    it.row(row, span.clone()).iter().map(|solid| f64::from(share(solid))).sum()
                });
                [field.row(row, span).iter().map(|&value| f64::from(value)).sum(), room]
            };
            let [excess, room] = sum(self.slabs, |j| {
                let before = |j: usize| pocket.partition_point(|it| it.0.j < j as i32);
                pocket[before(j)..before(j + 1)]
                    .iter()
                    .cloned()
                    .map(of_stretch)
                    .fold([0.0; 2], added)
            });
            if excess.abs() > greatest.0 {
                greatest = (excess.abs(), *cell);
            }
            let mean = (excess / room) as f32;
            for (row, span) in pocket {
                let values = field.row_mut(*row, span.clone()).iter_mut();
                match solid_fraction.map(|it| it.row(*row, span.clone())) {
                    Some(solid) => {
                        values.zip(solid).for_each(|(it, solid)| *it -= mean * share(solid))
                    }
                    None => values.for_each(|it| *it -= mean),
                }
            }
        }
        greatest
    }
}
