//! The ghosts of fields at the centres of cells.

use std::ops::Range;

use super::rows::{DEPTH, Halves};
use super::space::grid::{Field, GHOSTS, Rect, Row, Window, each_rim, others};
use super::space::physics::boundary::seams::Seams;

impl Seams {
    /// Fills the ghosts of a field at centres: no gradient across a side.
    pub fn fill_centres(&self, field: &mut Field) {
        self.fill_centres_within(field);
        self.finish_centres([field], GHOSTS);
    }

    /// The first half of that: the ghosts that lie within the slabs.
    pub fn fill_centres_within(&self, field: &mut Field) {
        each_rim([field], self.size[1], |strip, [mut window]| {
            self.begin_centres(&mut window, strip)
        });
    }

    /// The same for some `slabs`.
    pub fn begin_centres(&self, window: &mut Window, slabs: Range<i32>) {
        let (n, g) = (self.size[0] as usize, GHOSTS as usize);
        let cells = Rect::cells(self.size).with(1, slabs.start..slabs.end.min(self.size[1]));
        for row in cells.rows() {
            let row = window.row_mut(row, self.padded().columns());
            for k in 0..g {
                let (left, right) = if self.wraps[0] { (n - 1 - k, k) } else { (k, n - 1 - k) };
                (row[g - 1 - k], row[g + n + k]) = (row[g + left], row[g + right]);
            }
        }
        for (axis, layer) in DEPTH.flat_map(|axis| (0..GHOSTS).map(move |layer| (axis, layer))) {
            for end in 0..2 {
                self.continue_rows(window, (axis, end, layer), cells, |_, to, from| {
                    to.copy_from_slice(from)
                });
            }
        }
    }

    /// The second half: `depth` slabs below and above this rank's.
    pub fn finish_centres<const N: usize>(&self, mut fields: [&mut Field; N], depth: i32) {
        self.fetch_halo(fields.iter_mut().map(|it| &mut **it), [depth; 2]);
        fields.iter_mut().for_each(|field| self.fill_centres_beyond(field, depth));
    }

    fn fill_centres_beyond(&self, field: &mut Field, depth: i32) {
        if !self.wraps[1] {
            return (0..2).for_each(|end| self.end_centres(&mut field.window(), end, depth));
        }
        let (bottom, top) = &mut field.window().split(self.size[1] / 2);
        for layer in 0..depth {
            self.copy_up(&mut Halves { bottom, top }, layer, 0.0);
            self.copy_down(&mut Halves { bottom, top }, -1 - layer, 0.0);
        }
    }

    /// The same beyond the side at one `end` of y.
    pub fn end_centres(&self, field: &mut Window, end: usize, depth: i32) {
        for layer in 0..depth {
            self.continue_rows(field, (1, end, layer), self.padded(), |_, to, from| {
                to.copy_from_slice(from)
            });
        }
    }

    /// Fills the first ghosts of each normal stress: it is zero on the sides that it acts across.
    pub fn fill_normal_stress(&self, stress: &mut [Field]) {
        for axis in others(1) {
            each_rim([&mut stress[axis]], self.size[1], |strip, [mut window]| {
                self.fill_normal_beside(axis, &mut window, Rect::cells(self.size).with(1, strip))
            });
        }
        self.finish_normal_stress(&mut stress[1]);
    }

    /// The same for σyy alone.
    pub fn finish_normal_stress(&self, yy: &mut Field) {
        self.fetch_halo([&mut *yy], [1, 0]);
        let (bottom, top) = &mut yy.window().split(self.size[1] / 2);
        self.fill_yy(&mut Halves { bottom, top });
    }

    /// The same for an axis other than y, as far as the ghosts follow from these `rows`.
    #[inline(always)]
    pub(crate) fn fill_normal_beside(&self, axis: usize, stress: &mut Window, rows: Rect) {
        let (n, wraps) = (self.size[axis], self.wraps[axis]);
        if axis == 0 {
            for row in rows.rows() {
                if let [before, first, .., last, after] = stress.row_mut(row, -1..n + 1) {
                    (*before, *after) = if wraps { (*last, *first) } else { (-*first, -*last) };
                }
            }
            return;
        }
        for end in
            (0..2).filter(|&end| rows.span(axis).contains(&[0, n - 1][end ^ usize::from(wraps)]))
        {
            self.continue_rows(stress, (axis, end, 0), rows, negate);
        }
    }

    /// Fills the first ghost slabs of σyy.
    pub(crate) fn fill_yy(&self, yy: &mut Halves) {
        if self.wraps[1] {
            self.copy_down(yy, -1, 0.0);
        } else {
            self.end_yy(yy.bottom, 0);
            self.end_yy(yy.top, 1);
        }
    }

    /// The same beyond the side at one `end` of y.
    pub fn end_yy(&self, yy: &mut Window, end: usize) {
        self.continue_rows(yy, (1, end, 0), self.padded(), negate);
    }
}

fn negate(_: Row, to: &mut [f32], from: &[f32]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = -from);
}
