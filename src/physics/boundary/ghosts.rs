//! The ghost layers round a field of the whole grid.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::seams::Seams;
use super::sides::Sides;
use super::space::grid::{AXES, Field, GHOSTS, Window, slid_row};
use super::space::physics::state::Fluid;

/// The lower and the upper half of a field.
pub(crate) struct Halves<'a, 'b> {
    pub bottom: &'a mut Window<'b>,
    pub top: &'a mut Window<'b>,
}

impl Seams {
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
    pub(crate) fn fill_xx(&self, xx: &mut Window, j: i32) {
        if let [before, first, .., last, after] = xx.row_mut(j, -1..self.size[0] + 1) {
            (*before, *after) = if self.wraps[0] { (*last, *first) } else { (-*first, -*last) };
        }
    }

    /// Fills the first ghost rows of σyy.
    pub(crate) fn fill_yy(&self, yy: &mut Halves) {
        let ny = self.size[1];
        if self.wraps[1] {
            self.copy_down(yy, -1, 0.0);
        } else {
            self.reflect(yy.bottom, -1, 0, |_, inner| -inner);
            self.reflect(yy.top, ny, ny - 1, |_, inner| -inner);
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
    pub(crate) fn copy_up(&self, field: &mut Halves, j: i32, jump: f32) {
        let to = field.top.row_mut(j + self.size[1], self.padded());
        self.copy_slid(to, field.bottom.row(j, self.padded()), self.slide, jump);
    }

    /// Copies the periodic image from above into row `j`, adding `jump`.
    pub(crate) fn copy_down(&self, field: &mut Halves, j: i32, jump: f32) {
        let to = field.bottom.row_mut(j, self.padded());
        self.copy_slid(to, field.top.row(j + self.size[1], self.padded()), -self.slide, jump);
    }

    /// Copies a padded row, moved right by `slide`.
    fn copy_slid(&self, to: &mut [f32], from: &[f32], slide: f64, jump: f32) {
        if slide == 0.0 {
            return to.iter_mut().zip(from).for_each(|(to, from)| *to = from + jump);
        }
        slid_row(to, &from[GHOSTS as usize..][..self.size[0] as usize], GHOSTS, slide, jump);
    }
}

impl Sides {
    /// Fills the ghosts of a velocity.
    pub fn fill_velocity(&self, seams: &Seams, [u, v]: &mut [Field; AXES]) {
        let [nx, ny] = seams.size;
        // A velocity across a side is continued as an odd function about its value there.
        let beyond = |across: Option<f32>, at_side: f32, inner: f32| match across {
            Some(_) => 2.0 * at_side - inner,
            None => at_side,
        };
        let ([left, right], n, g) = (&self.ends[0], nx as usize, GHOSTS as usize);
        for j in 0..=ny {
            let (u, v) = (u.row_mut(j, seams.padded()), v.row_mut(j, seams.padded()));
            if seams.wraps[0] {
                u[g + n] = u[g];
                for k in 1..g + 1 {
                    (u[g - k], u[g + n + k]) = (u[g + n - k], u[g + k]);
                    (v[g - k], v[g + n - 1 + k]) = (v[g + n - k], v[g + k - 1]);
                }
                continue;
            }
            let across = [left, right].map(|side| side.across[j.min(ny - 1) as usize]);
            for k in 1..g + 1 {
                u[g - k] = beyond(across[0], u[g], u[g + k]);
                u[g + n + k] = beyond(across[1], u[g + n], u[g + n - k]);
                v[g - k] = left.mirror(j, v[g + k - 1]);
                v[g + n - 1 + k] = right.mirror(j, v[g + n - k]);
            }
        }
        let (bottom, top) = &mut u.window().split(ny / 2);
        for layer in 0..GHOSTS {
            self.fill_u_rows(seams, &mut Halves { bottom, top }, layer);
        }
        if seams.wraps[1] {
            let (bottom, top) = &mut v.window().split(ny);
            (0..=GHOSTS).for_each(|k| seams.copy_up(&mut Halves { bottom, top }, k, 0.0));
            let (bottom, top) = &mut v.window().split(0);
            (1..=GHOSTS).for_each(|k| seams.copy_down(&mut Halves { bottom, top }, -k, 0.0));
        } else {
            for (side, j, inward) in [(&self.ends[1][0], 0, 1), (&self.ends[1][1], ny, -1)] {
                for k in 1..GHOSTS + 1 {
                    for i in seams.padded() {
                        let across = side.across[i.clamp(0, nx - 1) as usize];
                        v[(i, j - inward * k)] = beyond(across, v[(i, j)], v[(i, j + inward * k)]);
                    }
                }
            }
        }
    }

    /// Fills one ghost row of `u` below the grid, and one above it.
    pub(crate) fn fill_u_rows(&self, seams: &Seams, u: &mut Halves, layer: i32) {
        if seams.wraps[1] {
            seams.copy_up(u, layer, seams.slide_speed);
            seams.copy_down(u, -1 - layer, -seams.slide_speed);
        } else {
            let ([bottom, top], ny) = (&self.ends[1], seams.size[1]);
            seams.reflect(u.bottom, -1 - layer, layer, |i, inner| bottom.mirror(i, inner));
            seams.reflect(u.top, ny + layer, ny - 1 - layer, |i, inner| top.mirror(i, inner));
        }
    }
}

/// Makes the ghosts of velocity and compression whole, for measuring.
pub(crate) fn fill_for_measuring(seams: Res<Seams>, sides: Res<Sides>, mut fluid: ResMut<Fluid>) {
    sides.fill_velocity(&seams, &mut fluid.velocity);
    seams.fill_centres(&mut fluid.compression);
}
