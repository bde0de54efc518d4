//! One layer of ghost values across periodic seams, on a grid of any size.

use super::{AXES, Field};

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
        let [nx, ny] = self.size;
        if self.wraps[0] {
            for j in 0..ny {
                if let [before, inner @ .., after] = field.row_mut(j, -1..nx + 1) {
                    (*before, *after) = (inner[inner.len() - 1], inner[0]);
                }
            }
        }
        if self.wraps[1] {
            for (ghost, inner, sign) in [(ny, 0, 1.0), (-1, ny - 1, -1.0)] {
                let mut window = field.window();
                let [to, from] = window.two_rows(ghost, inner, -1..nx + 1);
                let jump = jump * sign as f32;
                if self.slide == 0.0 {
                    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from + jump);
                } else {
                    slid_row(to, &from[1..=nx as usize], 1, self.slide * sign, jump);
                }
            }
        }
    }

    /// Sets to zero the ghosts that [`Wrap::fill`] fills.
    pub fn clear(self, field: &mut Field) {
        let [nx, ny] = self.size;
        for j in (0..ny).filter(|_| self.wraps[0]) {
            (field[(-1, j)], field[(nx, j)]) = (0.0, 0.0);
        }
        for j in [-1, ny].into_iter().filter(|_| self.wraps[1]) {
            field.row_mut(j, -1..nx + 1).fill(0.0);
        }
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
