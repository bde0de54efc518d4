//! Reading a field of the grid anywhere: wrapped at seams, and clamped at other sides.

use super::seams::Seams;
use super::space::grid::{AXES, Field, Rect, UNIT};

/// Where in a cell a field lives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Site {
    Centre,
    /// The field is the velocity along this axis. That along x jumps across a sliding seam.
    Face(usize),
}

/// A face of the grid, and how much of its value counts.
type Share = ((i32, i32), f32);

impl Seams {
    /// The velocity at a position in cells. Outside the box it is that of the nearest point inside,
    /// or of the periodic image.
    pub fn velocity_at(&self, velocity: &[Field; AXES], at: [f64; AXES]) -> [f64; AXES] {
        std::array::from_fn(|axis| {
            let [x, y] = [0, 1].map(|k| at[k].clamp(-1e9, 1e9) - if k == axis { 0.0 } else { 0.5 });
            let face = |i, j| f64::from(self.read(&velocity[axis], Site::Face(axis), i, j));
            let (i, j, s, t) = (x.floor() as i32, y.floor() as i32, x - x.floor(), y - y.floor());
            let along = |j| (1.0 - s) * face(i, j) + s * face(i + 1, j);
            (1.0 - t) * along(j) + t * along(j + 1)
        })
    }

    /// The velocity at a node.
    pub fn velocity_at_node(&self, velocity: &[Field; AXES], (i, j): (i32, i32)) -> [f32; AXES] {
        std::array::from_fn(|axis| {
            let (di, dj) = UNIT[1 - axis];
            let face = |i, j| self.read(&velocity[axis], Site::Face(axis), i, j);
            (face(i, j) + face(i - di, j - dj)) / 2.0
        })
    }

    /// [`Seams::gather`] for each component of a velocity.
    pub fn gather_velocity(&self, velocity: &[Field; AXES], rect: Rect, patch: &mut [Field; AXES]) {
        for (axis, patch) in patch.iter_mut().enumerate() {
            self.gather(&velocity[axis], Site::Face(axis), rect, patch);
        }
    }

    /// A field's value at any index: wrapped at joined sides, and the nearest inside at others.
    pub fn read(&self, field: &Field, site: Site, i: i32, j: i32) -> f32 {
        let (j, laps) = self.row_of(site, j);
        let column = |i| self.column_of(site, i);
        if laps == 0 {
            return field[(column(i), j)];
        }
        let (whole, part, jump) = self.slid(site, laps);
        let [left, right] = [0, 1].map(|k| field[(column(i + whole + k), j)]);
        left + part * (right - left) + jump
    }

    /// The faces of the grid from which [`Seams::read`] takes the velocity along `axis` on any
    /// face, with their shares, and what it adds.
    pub fn images(&self, axis: usize, (i, j): (i32, i32)) -> ([Share; 2], f32) {
        let (j, laps) = self.row_of(Site::Face(axis), j);
        let (whole, part, jump) = self.slid(Site::Face(axis), laps);
        let face = |i| (self.column_of(Site::Face(axis), i), j);
        ([(face(i + whole), 1.0 - part), (face(i + whole + 1), part)], jump)
    }

    /// The cell of the box that stands for any other, if a seam has not slid.
    pub fn cell(&self, (i, j): (i32, i32)) -> (i32, i32) {
        (self.column_of(Site::Centre, i), self.row_of(Site::Centre, j).0)
    }

    /// The column of the grid that stands for column `i`.
    fn column_of(&self, site: Site, i: i32) -> i32 {
        match self.wraps[0] {
            true => i.rem_euclid(self.size[0]),
            false => i.clamp(0, self.size[0] - i32::from(site != Site::Face(0))),
        }
    }

    /// For a row that is `laps` boxes above the grid: the whole cells and the part of one by which
    /// its values lie further right in the grid, and what to add to them.
    fn slid(&self, site: Site, laps: i32) -> (i32, f32, f32) {
        let x = -(f64::from(laps) * self.slide).rem_euclid(f64::from(self.size[0]));
        let jump = if site == Site::Face(0) { laps as f32 * self.slide_speed } else { 0.0 };
        (x.floor() as i32, (x - x.floor()) as f32, jump)
    }

    /// The row of the grid that stands for row `j`, and how many heights of the box lie between.
    fn row_of(&self, site: Site, j: i32) -> (i32, i32) {
        let ny = self.size[1];
        match self.wraps[1] {
            true => (j.rem_euclid(ny), j.div_euclid(ny)),
            false => (j.clamp(0, ny - i32::from(site != Site::Face(1))), 0),
        }
    }

    /// Makes `patch` hold what [`Seams::read`] gives on `rect`.
    pub fn gather(&self, field: &Field, site: Site, rect: Rect, patch: &mut Field) {
        patch.cover(rect);
        for j in rect.rows() {
            let (row, laps) = self.row_of(site, j);
            let (to, nx) = (patch.row_mut(j, rect.columns()), self.size[0]);
            if !self.wraps[0] {
                copy_clamped(to, field.row(row, 0..nx + i32::from(site == Site::Face(0))), rect.i0);
                continue;
            }
            let from = field.row(row, 0..nx);
            if laps == 0 {
                each_lap(to, from, rect.i0, <[f32]>::copy_from_slice);
                continue;
            }
            let (whole, part, jump) = self.slid(site, laps);
            each_lap(to, from, rect.i0 + whole, <[f32]>::copy_from_slice);
            each_lap(to, from, rect.i0 + whole + 1, |to, right| {
                for (left, right) in to.iter_mut().zip(right) {
                    *left = *left + part * (right - *left) + jump;
                }
            });
        }
    }
}

/// Fills `to` from `from[start]` on, with the nearest value where `from` has none.
fn copy_clamped(to: &mut [f32], from: &[f32], start: i32) {
    let (before, rest) = to.split_at_mut(((-start).max(0) as usize).min(to.len()));
    let shared = &from[(start.max(0) as usize).min(from.len())..];
    let (within, after) = rest.split_at_mut(shared.len().min(rest.len()));
    before.fill(from[0]);
    within.copy_from_slice(&shared[..within.len()]);
    after.fill(from[from.len() - 1]);
}

/// Pairs the pieces of `to` with those of the endlessly repeated `from`, from `start` on.
fn each_lap(mut to: &mut [f32], from: &[f32], start: i32, work: impl Fn(&mut [f32], &[f32])) {
    let mut start = start.rem_euclid(from.len() as i32) as usize;
    while !to.is_empty() {
        let (piece, rest) = to.split_at_mut(to.len().min(from.len() - start));
        work(piece, &from[start..][..piece.len()]);
        (to, start) = (rest, 0);
    }
}
