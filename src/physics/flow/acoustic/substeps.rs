//! Sound and viscosity: the fast, linear part of the equations, in many short substeps.
//!
//! A substep updates the stress from the velocity and then the velocity from the stress, both in
//! place. Several substeps sweep the grid together, each one row behind the last, so a row is
//! fetched once for all of them. Threads first take trapezoids of rows and substeps that need
//! nothing from each other, and then the triangles left between those.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::pace::Pace;
use super::space::grid::prelude::*;
use super::space::grid::{
    CACHE, Field, Run, Vector, Window, each_axis, each_piece, join, per_axis, vectorized,
};
use super::space::physics::boundary::{Barrier, Halves, Rim, Seams, Sides};
use super::space::physics::state::{Clock, Fluid, Forcing, Mixture, Settings};

/// Added and taken away, this rounds subnormal velocities to zero; some processors crawl on them.
const FLUSH: f32 = 1e-18;

/// u, v, their means, the compression, σxx, σyy and σxy.
type State<'a> = [Window<'a>; 8];

/// All that stays the same through the substeps of one step.
struct Kernel<'a> {
    pace: Pace,
    seams: &'a Seams,
    sides: &'a Sides,
    mixture: &'a Mixture,
    forcing: &'a Forcing,
    barrier: &'a Barrier,
}

pub(crate) fn advance(
    (settings, seams, sides, barrier): (Res<Settings>, Res<Seams>, Res<Sides>, Res<Barrier>),
    (mixture, forcing): (Res<Mixture>, Res<Forcing>),
    mut clock: ResMut<Clock>,
    mut fluid: ResMut<Fluid>,
) {
    let pace = Pace::new(&clock, &forcing, &fluid, settings.safety as f32);
    clock.substeps += u64::from(pace.count);
    let kernel = Kernel {
        pace,
        seams: &seams,
        sides: &sides,
        mixture: &mixture,
        forcing: &forcing,
        barrier: &barrier,
    };
    sides.fill_velocity(&seams, &mut fluid.velocity);
    let Fluid {
        velocity: [u, v], mean_velocity: [mean_u, mean_v], compression, xx, yy, xy, ..
    } = &mut *fluid;
    let mut fields = [u, v, mean_u, mean_v, compression, xx, yy, xy];

    // How the work is cut changes no value, so it may depend on the machine. The rows that a sweep
    // keeps in use fill half of the cache.
    let [nx, ny] = seams.size;
    let pieces = (rayon::current_num_threads() as i32).min(ny / 12).max(1);
    let cached = (*CACHE / 2 / (15 * size_of::<f32>() * nx as usize)).max(4) as i32;
    let longest = (ny / pieces / 2 - 2).clamp(1, cached);
    let (count, sweeps) = (pace.count as i32, pace.count.div_ceil(longest as u32) as i32);
    for sweep in 0..sweeps {
        let substeps = count * sweep / sweeps..count * (sweep + 1) / sweeps;
        kernel.sweep(&mut fields, pieces, substeps);
    }
    sides.fill_velocity(&seams, &mut fluid.mean_velocity);
}

impl Kernel<'_> {
    fn sweep(&self, fields: &mut [&mut Field; 8], pieces: i32, substeps: Range<i32>) {
        let ny = self.seams.size[1];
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
        let (seams, ny) = (self.seams, self.seams.size[1]);
        let wraps = seams.wraps[1];
        for (m, substep) in (0..).zip(substeps) {
            let ([u_bottom, v_bottom, ..], [u_top, v_top, ..]) = (&mut *bottom, &mut *top);
            self.sides.fill_u_rows(seams, &mut Halves { bottom: u_bottom, top: u_top }, 0);
            if wraps {
                seams.copy_up(&mut Halves { bottom: v_bottom, top: v_top }, 0, 0.0);
            }
            (-1..m).for_each(|j| self.stress(bottom, j));
            (ny - 1 - m..ny).for_each(|j| self.stress(top, j));

            let ([.., yy_bottom, xy_bottom], [.., yy_top, xy_top]) = (&mut *bottom, &mut *top);
            seams.fill_yy(&mut Halves { bottom: yy_bottom, top: yy_top });
            if wraps {
                seams.copy_down(&mut Halves { bottom: xy_bottom, top: xy_top }, 0, 0.0);
            }
            (0..m + 1).for_each(|j| self.velocity(bottom, j, substep));
            (ny - 1 - m..ny + i32::from(!wraps)).for_each(|j| self.velocity(top, j, substep));
        }
    }

    /// Updates the cells of row `j`, and the nodes above them.
    #[inline(never)]
    fn stress(&self, state: &mut State, j: i32) {
        vectorized!(simd => self.stress_row(Run::new(simd, j, 0..self.seams.size[0] + 1), state));
        let [.., xx, _, _] = state;
        self.seams.fill_xx(xx, j);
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
        let (Pace { dt, count, .. }, nx) = (self.pace, self.seams.size[0]);
        vectorized!(simd => self.velocity_row(Run::new(simd, j, 0..nx + 1), state, substep == 0));
        let [u, v, mean_u, mean_v, ..] = state;
        for &Rim { face: rim, drag, speed } in self.barrier.rims_in_row(j) {
            let (now, mean) =
                if rim.axis == 0 { (&mut *u, &mut *mean_u) } else { (&mut *v, &mut *mean_v) };
            let face = (rim.i, j);
            let rate = drag
                * self.mixture.viscosity_on(rim.axis, face)
                * self.forcing.mobility[rim.axis][face];
            let loss = (now[face] - speed) * (rate * dt / (1.0 + rate * dt));
            now[face] -= loss;
            mean[face] -= loss * (0.5 / count as f32);
        }
        if let [before, first, .., last, after] = v.row_mut(j, -1..nx + 1) {
            let [left, right] = &self.sides.ends[0];
            (*before, *after) = match self.seams.wraps[0] {
                true => (*last, *first),
                false => (left.mirror(j, *first), right.mirror(j, *last)),
            };
        }
        if self.seams.wraps[0] {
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
        let Forcing { force, mobility, .. } = self.forcing;
        let (dt, weight, kept) = (self.pace.dt, 0.5 / self.pace.count as f32, f32::from(!first));
        let shear = xy.with_above(run);
        let normal = [xx.along(run), yy.with_below(run)];
        let (force, mobility) = (
            per_axis!(axis => force[axis].along(run)),
            per_axis!(axis => mobility[axis].along(run)),
        );
        let (mut velocity, mut mean) =
            ([u.write(run), v.write(run)], [mean_u.write(run), mean_v.write(run)]);
        for b in run.blocks() {
            each_axis!(axis => {
                let net = (normal[axis].get(b) - normal[axis].toward(b, axis, -1))
                    + (shear.toward(b, 1 - axis, 1) - shear.get(b))
                    + force[axis].get(b);
                let old = velocity[axis].get(b);
                let new = flushed(old + mobility[axis].get(b) * dt * net);
                velocity[axis].set(b, new);
                mean[axis].set(b, mean[axis].get(b) * kept + (old + new) * weight);
            });
        }
    }
}

#[inline(always)]
fn flushed<S: Simd>(velocity: Vector<S>) -> Vector<S> {
    (velocity + FLUSH) - FLUSH
}
