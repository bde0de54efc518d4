//! Values beyond the sides of the grid: ghost layers, and reads that wrap or clamp.

use std::ops::Range;

use super::fluid::Site;
use super::sides::Sides;
use crate::grid::{Field, GHOSTS, Rect, Window};

/// The lower and the upper half of a field.
pub(super) struct Halves<'a, 'b> {
    pub bottom: &'a mut Window<'b>,
    pub top: &'a mut Window<'b>,
}

impl Sides {
    /// Fills the ghosts of a field at centres: no gradient across a side.
    pub fn fill_centres(&self, field: &mut Field) {
        let [nx, ny] = self.size;
        for j in 0..ny {
            let row = field.row_mut(j, -GHOSTS..nx + GHOSTS);
            let (n, g) = (nx as usize, GHOSTS as usize);
            for k in 0..g {
                let (left, right) = if self.wraps[0] { (n - 1 - k, k) } else { (k, n - 1 - k) };
                (row[g - 1 - k], row[g + n + k]) = (row[g + left], row[g + right]);
            }
        }
        let (bottom, top) = &mut field.window().split(ny / 2);
        let halves = &mut Halves { bottom, top };
        for k in 0..GHOSTS {
            if self.wraps[1] {
                self.copy_up(halves, k, 0.0);
                self.copy_down(halves, -1 - k, 0.0);
            } else {
                self.reflect(halves.bottom, -1 - k, k, |_, inner| inner);
                self.reflect(halves.top, ny + k, ny - 1 - k, |_, inner| inner);
            }
        }
    }

    /// Fills the ghosts of σxx and σyy at centres: each is zero on the sides that it acts across.
    pub fn fill_normal_stress(&self, xx: &mut Field, yy: &mut Field) {
        let ny = self.size[1];
        let mut xx = xx.window();
        (0..ny).for_each(|j| self.fill_xx(&mut xx, j));
        let (bottom, top) = &mut yy.window().split(ny / 2);
        self.fill_yy(&mut Halves { bottom, top });
    }

    /// Fills the first ghosts of σxx in row `j`.
    #[inline(always)]
    pub(super) fn fill_xx(&self, xx: &mut Window, j: i32) {
        if let [before, first, .., last, after] = xx.row_mut(j, -1..self.size[0] + 1) {
            (*before, *after) = if self.wraps[0] { (*last, *first) } else { (-*first, -*last) };
        }
    }

    /// Fills the first ghost rows of σyy.
    pub(super) fn fill_yy(&self, yy: &mut Halves) {
        let ny = self.size[1];
        if self.wraps[1] {
            self.copy_down(yy, -1, 0.0);
        } else {
            self.reflect(yy.bottom, -1, 0, |_, inner| -inner);
            self.reflect(yy.top, ny, ny - 1, |_, inner| -inner);
        }
    }

    /// Fills the ghosts of a velocity.
    pub fn fill_velocity(&self, u: &mut Field, v: &mut Field) {
        let [nx, ny] = self.size;
        // A velocity across a side is continued as an odd function about its value there.
        let beyond = |across: Option<f32>, at_side: f32, inner: f32| match across {
            Some(_) => 2.0 * at_side - inner,
            None => at_side,
        };
        for j in 0..=ny {
            if self.wraps[0] {
                u[(nx, j)] = u[(0, j)];
            }
            for k in 1..=GHOSTS {
                if self.wraps[0] {
                    (u[(-k, j)], u[(nx + k, j)]) = (u[(nx - k, j)], u[(k, j)]);
                    (v[(-k, j)], v[(nx - 1 + k, j)]) = (v[(nx - k, j)], v[(k - 1, j)]);
                } else {
                    let ([left, right], face) = (&self.ends[0], j.min(ny - 1) as usize);
                    u[(-k, j)] = beyond(left.across[face], u[(0, j)], u[(k, j)]);
                    u[(nx + k, j)] = beyond(right.across[face], u[(nx, j)], u[(nx - k, j)]);
                    v[(-k, j)] = left.mirror(j, v[(k - 1, j)]);
                    v[(nx - 1 + k, j)] = right.mirror(j, v[(nx - k, j)]);
                }
            }
        }
        let (bottom, top) = &mut u.window().split(ny / 2);
        for layer in 0..GHOSTS {
            self.fill_u_rows(&mut Halves { bottom, top }, layer);
        }
        if self.wraps[1] {
            let (bottom, top) = &mut v.window().split(ny);
            (0..=GHOSTS).for_each(|k| self.copy_up(&mut Halves { bottom, top }, k, 0.0));
            let (bottom, top) = &mut v.window().split(0);
            (1..=GHOSTS).for_each(|k| self.copy_down(&mut Halves { bottom, top }, -k, 0.0));
        } else {
            for (side, j, inward) in [(&self.ends[1][0], 0, 1), (&self.ends[1][1], ny, -1)] {
                for (i, k) in Rect::new(self.padded(), 1..GHOSTS + 1).nodes() {
                    let across = side.across[i.clamp(0, nx - 1) as usize];
                    v[(i, j - inward * k)] = beyond(across, v[(i, j)], v[(i, j + inward * k)]);
                }
            }
        }
    }

    /// Fills one ghost row of `u` below the grid, and one above it.
    pub(super) fn fill_u_rows(&self, u: &mut Halves, layer: i32) {
        if self.wraps[1] {
            self.copy_up(u, layer, self.slide_speed);
            self.copy_down(u, -1 - layer, -self.slide_speed);
        } else {
            let ([bottom, top], ny) = (&self.ends[1], self.size[1]);
            self.reflect(u.bottom, -1 - layer, layer, |i, inner| bottom.mirror(i, inner));
            self.reflect(u.top, ny + layer, ny - 1 - layer, |i, inner| top.mirror(i, inner));
        }
    }

    /// The columns of a row with its ghosts.
    fn padded(&self) -> Range<i32> {
        -GHOSTS..self.size[0] + GHOSTS + 1
    }

    /// Makes the row `ghost` from the row `inner`.
    fn reflect(&self, field: &mut Window, ghost: i32, inner: i32, rule: impl Fn(i32, f32) -> f32) {
        let [to, from] = field.two_rows(ghost, inner, self.padded());
        for ((to, from), i) in to.iter_mut().zip(from).zip(self.padded()) {
            *to = rule(i, *from);
        }
    }

    /// Copies row `j` to the periodic image above the grid, adding `jump`.
    pub(super) fn copy_up(&self, field: &mut Halves, j: i32, jump: f32) {
        let to = field.top.row_mut(j + self.size[1], self.padded());
        self.copy_slid(to, field.bottom.row(j, self.padded()), self.slide, jump);
    }

    /// Copies the periodic image from above into row `j`, adding `jump`.
    pub(super) fn copy_down(&self, field: &mut Halves, j: i32, jump: f32) {
        let to = field.bottom.row_mut(j, self.padded());
        self.copy_slid(to, field.top.row(j + self.size[1], self.padded()), -self.slide, jump);
    }

    /// Copies a padded row, moved right by `slide`. Moving left is the transpose of moving right,
    /// so the seam conserves mass and momentum and makes no energy.
    fn copy_slid(&self, to: &mut [f32], from: &[f32], slide: f64, jump: f32) {
        if slide == 0.0 {
            return to.iter_mut().zip(from).for_each(|(to, from)| *to = from + jump);
        }
        let nx = self.size[0] as usize;
        let (whole, part) = (slide.floor(), (slide - slide.floor()) as f32);
        let from = &from[GHOSTS as usize..][..nx];
        let mut k = (-whole - 1.0 - f64::from(GHOSTS)).rem_euclid(nx as f64) as usize;
        for to in to {
            let before = from[k];
            k = if k + 1 == nx { 0 } else { k + 1 };
            *to = from[k] + part * (before - from[k]) + jump;
        }
    }

    /// A field's value at any index: wrapped at joined sides, and the nearest inside at others.
    pub fn read(&self, field: &Field, site: Site, i: i32, j: i32) -> f32 {
        let (j, laps) = self.row_of(site, j);
        let column = |i: i32| match self.wraps[0] {
            true => i.rem_euclid(self.size[0]),
            false => i.clamp(0, self.size[0] - i32::from(site != Site::LeftFace)),
        };
        if laps == 0 {
            return field[(column(i), j)];
        }
        let (whole, part, jump) = self.slid(site, laps);
        let [left, right] = [0, 1].map(|k| field[(column(i + whole + k), j)]);
        left + part * (right - left) + jump
    }

    /// For a row that is `laps` boxes above the grid: the whole cells and the part of one by which
    /// its values lie further right in the grid, and what to add to them.
    fn slid(&self, site: Site, laps: i32) -> (i32, f32, f32) {
        let x = -(f64::from(laps) * self.slide).rem_euclid(f64::from(self.size[0]));
        let jump = if site == Site::LeftFace { laps as f32 * self.slide_speed } else { 0.0 };
        (x.floor() as i32, (x - x.floor()) as f32, jump)
    }

    /// The row of the grid that stands for row `j`, and how many heights of the box lie between.
    fn row_of(&self, site: Site, j: i32) -> (i32, i32) {
        let ny = self.size[1];
        match self.wraps[1] {
            true => (j.rem_euclid(ny), j.div_euclid(ny)),
            false => (j.clamp(0, ny - i32::from(site != Site::BottomFace)), 0),
        }
    }

    /// Makes `patch` hold what [`Sides::read`] gives on `rect`.
    pub fn gather(&self, field: &Field, site: Site, rect: Rect, patch: &mut Field) {
        patch.cover(rect);
        for j in rect.rows() {
            let (row, laps) = self.row_of(site, j);
            let (to, nx) = (patch.row_mut(j, rect.columns()), self.size[0]);
            if !self.wraps[0] {
                copy_clamped(
                    to,
                    field.row(row, 0..nx + i32::from(site == Site::LeftFace)),
                    rect.i0,
                );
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
