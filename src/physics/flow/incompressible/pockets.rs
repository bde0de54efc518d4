//! The parts of the box that have no outlet. Their volume is fixed, and their pressure has no zero.

use std::collections::VecDeque;
use std::ops::Range;

use super::space::grid::{AXES, Axial, Field, Node, Rect, Row, sum};
use super::space::physics::boundary::Seams;

/// Each pocket as stretches of rows.
pub(super) struct Pockets(Vec<Vec<(Row, Range<i32>)>>);

impl Pockets {
    /// `is_open(axis, cell)` says whether fluid may pass the low face of a cell.
    pub fn find(seams: &Seams, is_open: impl Fn(usize, Node) -> bool) -> Self {
        let (cells, mut open) = (Rect::cells(seams.size), VecDeque::new());
        // For each cell its part of the box, counted from 1, and for each part which pocket it is.
        let (mut parts, mut kinds) = (vec![0_u32; cells.count()], vec![None]);
        let mut pockets = Vec::new();
        for (slot, start) in cells.nodes().enumerate() {
            if parts[slot] != 0 {
                continue;
            }
            let (part, mut count, mut has_outlet) = (kinds.len() as u32, 0, false);
            parts[slot] = part;
            open.push_back(start);
            while let Some(cell) = open.pop_front() {
                count += 1;
                for (axis, step) in (0..AXES).flat_map(|axis| [(axis, -1), (axis, 1)]) {
                    let mut next = cell.toward(axis, step);
                    let is_beyond = !cells.span(axis).contains(&next[axis]);
                    if is_beyond && seams.wraps[axis] {
                        next[axis] -= step * seams.size[axis];
                    }
                    if !is_open(axis, if step > 0 { next } else { cell }) {
                        continue;
                    } else if is_beyond && !seams.wraps[axis] {
                        has_outlet = true;
                    } else if std::mem::replace(&mut parts[cells.number(next)], part) == 0 {
                        open.push_back(next);
                    }
                }
            }
            let is_pocket = count > 1 && !has_outlet;
            kinds.push(is_pocket.then_some(pockets.len()));
            pockets.extend(is_pocket.then(Vec::new));
        }
        for (row, parts) in cells.rows().zip(parts.chunks(cells.width())) {
            let mut end = 0;
            for stretch in parts.chunk_by(|a, b| a == b) {
                let span = end..end + stretch.len() as i32;
                end = span.end;
                if let Some(pocket) = kinds[stretch[0] as usize] {
                    pockets[pocket].push((row, span));
                }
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
    ) -> (f64, Node) {
        let mut greatest = (0.0, [0; AXES]);
        // Even a box that is full of solids must have somewhere to put the rest.
        let share = |solid: &f32| 1.001 - solid;
        for pocket in &self.0 {
            let gives = |give: &Field| {
                pocket
                    .iter()
                    .any(|(row, span)| give.row(*row, span.clone()).iter().any(|&it| it > 0.0))
            };
            if give.is_some_and(gives) {
                continue;
            }
            let [excess, room] = sum(pocket.len(), |k| {
                let (row, span) = pocket[k].clone();
                let room = solid_fraction.map_or(span.len() as f64, |it| {
                    it.row(row, span.clone()).iter().map(|solid| f64::from(share(solid))).sum()
                });
                [field.row(row, span).iter().map(|&value| f64::from(value)).sum(), room]
            });
            if excess.abs() > greatest.0 {
                let (row, span) = &pocket[pocket.len() / 2];
                greatest = (excess.abs(), row.at(span.start.midpoint(span.end)));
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
