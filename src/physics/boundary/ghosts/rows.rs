//! Whole rows of ghosts beyond a side or a seam, and who fills them.

use std::ops::Range;

use super::space::grid::{AXES, Axial, GHOSTS, Rect, Row, Window, has_deep_shares, slid_row};
use super::space::physics::boundary::seams::Seams;
use crate::ranks;

/// The lower and the upper half of a field.
pub(crate) struct Halves<'a, 'b> {
    pub bottom: &'a mut Window<'b>,
    pub top: &'a mut Window<'b>,
}

/// The axis that is neither along a row nor across the slabs, if there is one.
pub(super) const DEPTH: Range<usize> = 2..AXES;

impl Seams {
    /// Whether a pass leaves the ghosts beyond its slabs to fill, as [`Seams::ends_of`] gives its threads none.
    pub fn needs_finish(&self) -> bool {
        self.wraps[1] || ranks::are_many() || !has_deep_shares(self.size[1])
    }

    /// The ends of y beyond which the thread with this `share` of a pass is to fill the ghosts. Rows
    /// that another thread filled would cross between their caches twice.
    pub fn ends_of(&self, share: &Range<i32>) -> Range<usize> {
        let ends = usize::from(share.start > 0)..1 + usize::from(share.end >= self.size[1]);
        if self.needs_finish() { 0..0 } else { ends }
    }

    /// The nodes with their ghosts.
    #[inline(always)]
    pub(super) fn padded(&self) -> Rect {
        Rect::corners(self.size).grown(GHOSTS)
    }

    /// Makes one layer of ghost rows beyond an end of an axis, as far as `within` reaches along the
    /// other: from their periodic images, or else by a `rule` from their mirror images.
    #[inline(always)]
    pub(super) fn continue_rows(
        &self,
        field: &mut Window,
        (axis, end, layer): (usize, usize, i32),
        within: Rect,
        rule: impl Fn(Row, &mut [f32], &[f32]),
    ) {
        let (n, wraps) = (self.size[axis], self.wraps[axis]);
        let ghost = [-1 - layer, n + layer][end];
        if axis == 1 && !ranks::is_own(ghost) {
            return;
        }
        let inner = [layer, n - 1 - layer][end ^ usize::from(wraps)];
        for row in within.with(axis, ghost..ghost + 1).rows() {
            let from = Row::of(row.at(0).with(axis, inner));
            let [to, from] = field.two_rows(row, from, self.padded().columns());
            if wraps { to.copy_from_slice(from) } else { rule(row, to, from) }
        }
    }

    /// Gives the first row of a slab the values of its periodic image along z, which was found in its place.
    pub(crate) fn copy_to_first_row(&self, field: &mut Window, j: i32) {
        let rows = [0, self.size[AXES - 1]].map(|k| Row { j, k });
        let [to, from] = field.two_rows(rows[0], rows[1], self.padded().columns());
        to.copy_from_slice(from);
    }

    /// Copies slab `j` to the periodic image above the grid, adding `jump`.
    pub(crate) fn copy_up(&self, field: &mut Halves, j: i32, jump: f32) {
        let slab = self.padded().with(1, j..j + 1);
        for row in slab.rows().filter(|_| ranks::is_own(j + self.size[1])) {
            let to = field.top.row_mut(Row { j: j + self.size[1], ..row }, slab.columns());
            self.copy_slid(to, field.bottom.row(row, slab.columns()), self.slide, jump);
        }
    }

    /// Copies the periodic image from above into slab `j`, adding `jump`.
    pub(crate) fn copy_down(&self, field: &mut Halves, j: i32, jump: f32) {
        let slab = self.padded().with(1, j..j + 1);
        for row in slab.rows().filter(|_| ranks::is_own(j)) {
            let from = field.top.row(Row { j: j + self.size[1], ..row }, slab.columns());
            self.copy_slid(field.bottom.row_mut(row, slab.columns()), from, -self.slide, jump);
        }
    }

    /// Copies a padded row, moved right by `slide`.
    fn copy_slid(&self, to: &mut [f32], from: &[f32], slide: f64, jump: f32) {
        if slide == 0.0 {
            return to.iter_mut().zip(from).for_each(|(to, from)| *to = from + jump);
        }
        slid_row(to, &from[GHOSTS as usize..][..self.size[0] as usize], GHOSTS, slide, jump);
    }
}
