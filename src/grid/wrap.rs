//! One layer of ghost values across periodic seams, on a grid of any size.

use super::{AXES, Axial, Field, Rect, Row};

/// A block of values, and which of its ends are joined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wrap {
    pub size: [i32; AXES],
    pub wraps: [bool; AXES],
    /// How far the copy above has slid to the right.
    pub slide: f64,
}

impl Wrap {
    /// Fills the ghosts at joined ends, and leaves the others. Values in the copy above are greater
    /// by `jump`.
    pub fn fill(self, field: &mut Field, jump: f32) {
        let nx = self.size[0];
        if self.wraps[0] {
            for row in Rect::cells(self.size).rows() {
                if let [before, inner @ .., after] = field.row_mut(row, -1..nx + 1) {
                    (*before, *after) = (inner[inner.len() - 1], inner[0]);
                }
            }
        }
        let mut window = field.window();
        for (axis, ghosts, sign) in self.ends() {
            let inward = [0; AXES].with(axis, -sign * self.size[axis]);
            let (jump, slide) =
                if axis == 1 { (jump * sign as f32, self.slide) } else { (0.0, 0.0) };
            for row in ghosts.rows() {
                let [to, from] = window.two_rows(row, row.moved(inward), -1..nx + 1);
                if slide == 0.0 {
                    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from + jump);
                } else {
                    slid_row(to, &from[1..=nx as usize], 1, slide * f64::from(sign), jump);
                }
            }
        }
    }

    /// Sets to zero the ghosts that [`Wrap::fill`] fills.
    pub fn clear(self, field: &mut Field) {
        let nx = self.size[0];
        for row in Rect::cells(self.size).rows().filter(|_| self.wraps[0]) {
            (field[row.at(-1)], field[row.at(nx)]) = (0.0, 0.0);
        }
        let rows = self.ends().flat_map(|(_, ghosts, _)| ghosts.rows());
        rows.for_each(|row: Row| field.row_mut(row, -1..nx + 1).fill(0.0));
    }

    /// The axis, the ghost rows and the direction of each joined end but those along x. The slabs
    /// come last, and take in the others' ghosts.
    fn ends(self) -> impl Iterator<Item = (usize, Rect, i32)> {
        (1..AXES).rev().filter(move |&axis| self.wraps[axis]).flat_map(move |axis| {
            let (cells, n) = (Rect::cells(self.size), self.size[axis]);
            let rows = if axis == 1 { cells.grown(1) } else { cells };
            [(axis, rows.with(axis, n..n + 1), 1), (axis, rows.with(axis, -1..0), -1)]
        })
    }
}

/// Copies a periodic row into one that has `ghosts` values before it, moved right by
/// `slide`. Moving left is the transpose of moving right, so a seam conserves mass and momentum
/// and makes no energy.
pub(crate) fn slid_row(to: &mut [f32], row: &[f32], ghosts: i32, slide: f64, jump: f32) {
    let (whole, part) = (slide.floor(), (slide - slide.floor()) as f32);
    let mut k = (-whole - 1.0 - f64::from(ghosts)).rem_euclid(row.len() as f64) as usize;
    for to in to {
        let before = row[k];
        k = if k + 1 == row.len() { 0 } else { k + 1 };
        *to = row[k] + part * (before - row[k]) + jump;
    }
}
