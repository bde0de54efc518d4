//! Sound and viscosity: the fast, linear part of the equations, in many short substeps.
//!
//! A substep updates the stress from the velocity and then the velocity from the stress, both in
//! place. Several substeps sweep the grid together, each one row behind the last, so a row is
//! fetched once for all of them. Threads first take trapezoids of rows and substeps that need
//! nothing from each other, and then the triangles left between those.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::barrier::Barrier;
use super::clock::{Clock, Pace};
use super::fluid::Fluid;
use super::forces::Acceleration;
use super::ghosts::Halves;
use super::mixing::Mixture;
use super::settings::Settings;
use super::sides::Sides;
use crate::grid::prelude::*;
use crate::grid::{Field, Run, Vector, Window, each_piece, join, vectorized};

/// The bytes of rows that a sweep keeps in use: about half of a core's second-level cache.
const CACHE: usize = 512 << 10;

/// Added and taken away, this rounds subnormal velocities to zero; some processors crawl on them.
const FLUSH: f32 = 1e-18;

/// u, v, their means, the compression, σxx, σyy and σxy.
type State<'a> = [Window<'a>; 8];

/// All that stays the same through the substeps of one step.
struct Kernel<'a> {
    pace: Pace,
    sides: &'a Sides,
    mixture: &'a Mixture,
    acceleration: &'a Acceleration,
    barrier: &'a Barrier,
}

pub(super) fn advance(
    (settings, sides, barrier): (Res<Settings>, Res<Sides>, Res<Barrier>),
    (mixture, acceleration): (Res<Mixture>, Res<Acceleration>),
    mut clock: ResMut<Clock>,
    mut fluid: ResMut<Fluid>,
) {
    let pace = Pace::new(&clock, &acceleration, &fluid, settings.safety as f32);
    clock.substeps += u64::from(pace.count);
    let kernel = Kernel {
        pace,
        sides: &sides,
        mixture: &mixture,
        acceleration: &acceleration,
        barrier: &barrier,
    };
    let Fluid { u, v, mean_u, mean_v, compression, xx, yy, xy, .. } = &mut *fluid;
    sides.fill_velocity(u, v);
    let mut fields = [u, v, mean_u, mean_v, compression, xx, yy, xy];

    // How the work is cut changes no value, so it may depend on the machine.
    let [nx, ny] = sides.size;
    let pieces = (rayon::current_num_threads() as i32).min(ny / 12).max(1);
    let cached = (CACHE / (15 * size_of::<f32>() * nx as usize)).max(4) as i32;
    let longest = (ny / pieces / 2 - 2).clamp(1, cached);
    let (count, sweeps) = (pace.count as i32, pace.count.div_ceil(longest as u32) as i32);
    for sweep in 0..sweeps {
        let substeps = count * sweep / sweeps..count * (sweep + 1) / sweeps;
        kernel.sweep(&mut fields, pieces, substeps);
    }
    let [_, _, mean_u, mean_v, ..] = fields;
    sides.fill_velocity(mean_u, mean_v);
}

impl Kernel<'_> {
    fn sweep(&self, fields: &mut [&mut Field; 8], pieces: i32, substeps: Range<i32>) {
        let ny = self.sides.size[1];
        let cut = |piece: i32| ny * piece / pieces;
        each_piece(fields.each_mut().map(|f| f.window()), 0..pieces, cut, |piece, mut state| {
            let (low, high) = (cut(piece), cut(piece + 1));
            self.wavefront(&mut state, substeps.clone(), |m| {
                [low + m..high - 1 - m, low + m + 1..high - 1 - m]
            });
        });

        let middle = |piece: i32| cut(piece).midpoint(cut(piece + 1));
        let (mut bottom, rest) =
            Window::split_all(fields.each_mut().map(|f| f.window()), middle(0));
        let (inner, mut top) = Window::split_all(rest, middle(pieces - 1));
        let triangle = |piece: i32, mut state: State| {
            let at = cut(piece);
            self.wavefront(&mut state, substeps.clone(), |m| {
                [at - 1 - m..at + m, at - 1 - m..at + m + 1]
            });
        };
        join(
            || self.at_seam(&mut bottom, &mut top, substeps.clone()),
            || each_piece(inner, 1..pieces, |piece| middle(piece - 1), triangle),
        );
    }

    /// `rows(m)` are the rows of stress and of velocity that the `m`-th of `substeps` updates.
    fn wavefront(
        &self,
        state: &mut State,
        substeps: Range<i32>,
        rows: impl Fn(i32) -> [Range<i32>; 2],
    ) {
        let last = substeps.len() as i32 - 1;
        let fronts = rows(0)[0].start..rows(0)[1].end.max(rows(last)[1].end + last);
        for front in fronts {
            for (m, substep) in (0..).zip(substeps.clone()) {
                let ([stress, velocity], j) = (rows(m), front - m);
                if stress.contains(&j) {
                    self.stress(state, j);
                }
                if velocity.contains(&j) {
                    self.velocity(state, j, substep);
                }
            }
        }
    }

    /// The triangles at the bottom and the top of the grid, with the ghost rows that join them.
    fn at_seam<'a>(&self, bottom: &mut State<'a>, top: &mut State<'a>, substeps: Range<i32>) {
        let (sides, ny) = (self.sides, self.sides.size[1]);
        let wraps = sides.wraps[1];
        for (m, substep) in (0..).zip(substeps) {
            let ([u_bottom, v_bottom, ..], [u_top, v_top, ..]) = (&mut *bottom, &mut *top);
            sides.fill_u_rows(&mut Halves { bottom: u_bottom, top: u_top }, 0);
            if wraps {
                sides.copy_up(&mut Halves { bottom: v_bottom, top: v_top }, 0, 0.0);
            }
            (-1..m).for_each(|j| self.stress(bottom, j));
            (ny - 1 - m..ny).for_each(|j| self.stress(top, j));

            let ([.., yy_bottom, xy_bottom], [.., yy_top, xy_top]) = (&mut *bottom, &mut *top);
            sides.fill_yy(&mut Halves { bottom: yy_bottom, top: yy_top });
            if wraps {
                sides.copy_down(&mut Halves { bottom: xy_bottom, top: xy_top }, 0, 0.0);
            }
            (0..m + 1).for_each(|j| self.velocity(bottom, j, substep));
            (ny - 1 - m..ny + i32::from(!wraps)).for_each(|j| self.velocity(top, j, substep));
        }
    }

    /// Updates the cells of row `j`, and the nodes above them.
    #[inline(never)]
    fn stress(&self, state: &mut State, j: i32) {
        vectorized!(simd => self.stress_row(Run::new(simd, j, 0..self.sides.size[0] + 1), state));
        let [.., xx, _, _] = state;
        self.sides.fill_xx(xx, j);
    }

    /// σ = −p I + μ(∇v + ∇vᵀ − (∇·v) I), and ∂s/∂t = −∇·v.
    #[inline(always)]
    fn stress_row<S: Simd>(&self, run: Run<S>, [u, v, _, _, s, xx, yy, xy]: &mut State) {
        let Pace { dt, lookahead, memory, .. } = self.pace;
        let (u, v, above) = (u.with_above(run), v.with_above(run), run.moved(0, 1));
        let (bulk, viscosity) = (self.mixture.bulk.along(run), self.mixture.viscosity.along(run));
        let node_viscosity = self.mixture.node_viscosity.along(above);
        let (mut s, mut xx, mut yy, mut xy) =
            (s.write(run), xx.write(run), yy.write(run), xy.write(above));
        for b in run.blocks() {
            let (du_dx, dv_dy) = (u.at(b, 1, 0) - u.get(b), v.at(b, 0, 1) - v.get(b));
            let shear = (u.at(b, 0, 1) - u.get(b)) + (v.at(b, 0, 1) - v.at(b, -1, 1));
            let expansion = (du_dx + dv_dy) * dt;
            let compression = s.get(b) - expansion;
            let pressure = bulk.get(b) * (compression - expansion * lookahead);
            let normal = (xx.get(b) - yy.get(b)) * (memory / 2.0)
                + viscosity.get(b) * (du_dx - dv_dy) * (1.0 - memory);
            s.set(b, compression);
            xx.set(b, normal - pressure);
            yy.set(b, -normal - pressure);
            xy.set(b, xy.get(b) * memory + node_viscosity.get(b) * shear * (1.0 - memory));
        }
    }

    /// Updates the left and bottom faces of row `j`, and their ghosts to the left and right.
    #[inline(never)]
    fn velocity(&self, state: &mut State, j: i32, substep: i32) {
        let (Pace { dt, count, .. }, nx) = (self.pace, self.sides.size[0]);
        vectorized!(simd => self.velocity_row(Run::new(simd, j, 0..nx + 1), state, substep == 0));
        let [u, v, mean_u, mean_v, ..] = state;
        for &(rim, drag) in self.barrier.drag_in_row(j) {
            let (now, mean) =
                if rim.axis == 0 { (&mut *u, &mut *mean_u) } else { (&mut *v, &mut *mean_v) };
            let face = (rim.i, j);
            let rate = drag
                * self.mixture.viscosity_on(rim.axis, face)
                * self.acceleration.mobility[rim.axis][face];
            let loss = now[face] * (rate * dt / (1.0 + rate * dt));
            now[face] -= loss;
            mean[face] -= loss * (0.5 / count as f32);
        }
        if let [before, first, .., last, after] = v.row_mut(j, -1..nx + 1) {
            let [left, right] = &self.sides.ends[0];
            (*before, *after) = match self.sides.wraps[0] {
                true => (*last, *first),
                false => (left.mirror(j, *first), right.mirror(j, *last)),
            };
        }
        if self.sides.wraps[0] {
            u[(nx, j)] = u[(0, j)];
        }
    }

    /// ρ ∂v/∂t = ∇·σ + f, and the mean over the step by the trapezoidal rule.
    #[inline(always)]
    fn velocity_row<S: Simd>(
        &self,
        run: Run<S>,
        [u, v, mean_u, mean_v, _, xx, yy, xy]: &mut State,
        first: bool,
    ) {
        let Acceleration { force, mobility, .. } = self.acceleration;
        let (dt, weight, kept) = (self.pace.dt, 0.5 / self.pace.count as f32, f32::from(!first));
        let (xx, yy, xy) = (xx.along(run), yy.with_above(run.moved(0, -1)), xy.with_above(run));
        let (force_x, force_y) = (force[0].along(run), force[1].along(run));
        let (mobility_x, mobility_y) = (mobility[0].along(run), mobility[1].along(run));
        let (mut u, mut v, mut mean_u, mut mean_v) =
            (u.write(run), v.write(run), mean_u.write(run), mean_v.write(run));
        for b in run.blocks() {
            let along_x =
                (xx.get(b) - xx.at(b, -1, 0)) + (xy.at(b, 0, 1) - xy.get(b)) + force_x.get(b);
            let along_y =
                (yy.at(b, 0, 1) - yy.get(b)) + (xy.at(b, 1, 0) - xy.get(b)) + force_y.get(b);
            let (old_u, old_v) = (u.get(b), v.get(b));
            let new_u = flushed(old_u + mobility_x.get(b) * dt * along_x);
            let new_v = flushed(old_v + mobility_y.get(b) * dt * along_y);
            u.set(b, new_u);
            v.set(b, new_v);
            mean_u.set(b, mean_u.get(b) * kept + (old_u + new_u) * weight);
            mean_v.set(b, mean_v.get(b) * kept + (old_v + new_v) * weight);
        }
    }
}

#[inline(always)]
fn flushed<S: Simd>(velocity: Vector<S>) -> Vector<S> {
    (velocity + FLUSH) - FLUSH
}
