//! The parts of the box that have no outlet. Their volume is fixed, and their pressure has no zero.

use std::ops::Range;

use super::space::grid::{AXES, Field, Rect, sum};
use super::space::physics::boundary::Seams;

/// Each pocket as stretches of rows.
pub(super) struct Pockets(Vec<Vec<(i32, Range<i32>)>>);

impl Pockets {
    /// `is_open(axis, cell)` says whether fluid may pass the low face of a cell.
    pub fn find(seams: &Seams, is_open: impl Fn(usize, (i32, i32)) -> bool) -> Self {
        let (size @ [nx, ny], mut pockets) = (seams.size, Vec::new());
        let slot = |(i, j): (i32, i32)| j as usize * nx as usize + i as usize;
        let mut is_seen = vec![false; nx as usize * ny as usize];
        for start in Rect::new(0..nx, 0..ny).nodes() {
            let (mut open, mut cells, mut has_outlet) = (vec![start], Vec::new(), false);
            while let Some(cell @ (i, j)) = open.pop() {
                if std::mem::replace(&mut is_seen[slot(cell)], true) {
                    continue;
                }
                cells.push((j, i));
                for (axis, step) in (0..AXES).flat_map(|axis| [(axis, -1), (axis, 1)]) {
                    let mut next = [i, j];
                    next[axis] += step;
                    let is_beyond = !(0..size[axis]).contains(&next[axis]);
                    if seams.wraps[axis] {
                        next[axis] = next[axis].rem_euclid(size[axis]);
                    }
                    if is_open(axis, if step > 0 { next.into() } else { cell }) {
                        match is_beyond && !seams.wraps[axis] {
                            true => has_outlet = true,
                            false if is_seen[slot(next.into())] => {}
                            false => open.push(next.into()),
                        }
                    }
                }
            }
            if cells.len() > 1 && !has_outlet {
                cells.sort_unstable();
                let stretches = cells.chunk_by(|a, b| (a.0, a.1 + 1) == *b);
                pockets.push(
                    stretches.map(|it| (it[0].0, it[0].1..it[0].1 + it.len() as i32)).collect(),
                );
            }
        }
        Self(pockets)
    }

    /// Makes the sum of `field` zero in each pocket, by a change that is as large everywhere as the
    /// share of fluid is, or else uniform. A pocket in which something can `give` is left as it is.
    /// Returns the greatest sum, and a cell of its pocket.
    pub fn balance(
        &self,
        field: &mut Field,
        solid_fraction: Option<&Field>,
        give: Option<&Field>,
    ) -> (f64, (i32, i32)) {
        let mut greatest = (0.0, (0, 0));
        // Even a box that is full of solids must have somewhere to put the rest.
        let share = |solid: &f32| 1.001 - solid;
        for pocket in &self.0 {
            let gives = |give: &Field| {
                pocket.iter().any(|(j, span)| give.row(*j, span.clone()).iter().any(|&it| it > 0.0))
            };
            if give.is_some_and(gives) {
                continue;
            }
            let [excess, room] = sum(pocket.len(), |k| {
                let (j, span) = pocket[k].clone();
                let room = solid_fraction.map_or(span.len() as f64, |it| {
                    it.row(j, span.clone()).iter().map(|solid| f64::from(share(solid))).sum()
                });
                [field.row(j, span).iter().map(|&value| f64::from(value)).sum(), room]
            });
            if excess.abs() > greatest.0 {
                let (j, span) = &pocket[pocket.len() / 2];
                greatest = (excess.abs(), (span.start.midpoint(span.end), *j));
            }
            let mean = (excess / room) as f32;
            for (j, span) in pocket {
                let values = field.row_mut(*j, span.clone()).iter_mut();
                match solid_fraction.map(|it| it.row(*j, span.clone())) {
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
