//! Sound and viscosity: the fast, linear part of the equations, in many short substeps.
//!
//! A substep updates the stress from the velocity and then the velocity from the stress, both in
//! place. Several substeps sweep the grid together, each one slab behind the last, so a slab is
//! fetched once for all of them. Threads first take trapezoids of slabs and substeps that need
//! nothing from each other, and then the triangles left between those.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::pace::Pace;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, CACHE, Field, PAIR, Rect, Run, TENSOR, UNIT, Vector, Window, deviator, each_axis,
    each_pair, each_piece, join, joined, listed, others, pair_of, per_axis, per_component,
    per_other, per_pair, summed, vectorized, write_all,
};
use super::space::physics::boundary::{Barrier, Halves, Rim, Seams, Sides};
use super::space::physics::state::{Clock, Fluid, Forcing, Mixture, Settings};

/// Added and taken away, this rounds subnormal velocities to zero; some processors crawl on them.
const FLUSH: f32 = 1e-18;

/// The velocity, its mean, the compression and the stress.
type State<'a> = [Window<'a>; FIELDS];
const FIELDS: usize = STRESS + TENSOR;
const STRESS: usize = 2 * AXES + 1;

/// The fields that a substep reads besides: the moduli, the force and the mobility.
const COEFFICIENTS: usize = 2 + TENSOR + AXES;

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
    let Fluid { velocity, mean_velocity, compression, stress, .. } = &mut *fluid;
    let mut fields = listed![velocity, mean_velocity, [compression], stress];

    // How the work is cut changes no value, so it may depend on the machine. The slabs that a sweep
    // keeps in use fill half of the cache.
    let ny = seams.size[1];
    let pieces = (rayon::current_num_threads() as i32).min(ny / 12).max(1);
    let slab = Rect::cells(seams.size.with(1, 1)).count() * size_of::<f32>();
    let cached = (*CACHE / 2 / ((FIELDS + COEFFICIENTS) * slab)).max(4) as i32;
    let longest = (ny / pieces / 2 - 2).clamp(1, cached);
    let (count, sweeps) = (pace.count as i32, pace.count.div_ceil(longest as u32) as i32);
    for sweep in 0..sweeps {
        let substeps = count * sweep / sweeps..count * (sweep + 1) / sweeps;
        kernel.sweep(&mut fields, pieces, substeps);
    }
    sides.fill_velocity(&seams, &mut fluid.mean_velocity);
}

impl Kernel<'_> {
    fn sweep(&self, fields: &mut [&mut Field; FIELDS], pieces: i32, substeps: Range<i32>) {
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

    /// `rows(m)` are the slabs of stress and of velocity that the `m`-th of `substeps` updates.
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

    /// The triangles at the bottom and the top of the grid, with the ghost slabs that join them.
    fn at_seam<'a>(&self, bottom: &mut State<'a>, top: &mut State<'a>, substeps: Range<i32>) {
        let (seams, ny) = (self.seams, self.seams.size[1]);
        let wraps = seams.wraps[1];
        for (m, substep) in (0..).zip(substeps) {
            for (axis, (bottom, top)) in bottom.iter_mut().zip(&mut *top).enumerate().take(AXES) {
                if axis != 1 {
                    self.sides.fill_slabs(seams, axis, &mut Halves { bottom, top }, 0);
                } else if wraps {
                    seams.copy_up(&mut Halves { bottom, top }, 0, 0.0);
                }
            }
            (-1..m).for_each(|j| self.stress(bottom, j));
            (ny - 1 - m..ny).for_each(|j| self.stress(top, j));

            seams.fill_yy(&mut Halves {
                bottom: &mut bottom[STRESS + 1],
                top: &mut top[STRESS + 1],
            });
            for other in others(1).into_iter().filter(|_| wraps) {
                let k = STRESS + AXES + pair_of(1, other);
                seams.copy_down(&mut Halves { bottom: &mut bottom[k], top: &mut top[k] }, 0, 0.0);
            }
            (0..m + 1).for_each(|j| self.velocity(bottom, j, substep));
            (ny - 1 - m..ny + i32::from(!wraps)).for_each(|j| self.velocity(top, j, substep));
        }
    }

    /// The nodes of slab `j`.
    fn slab(&self, j: i32) -> Rect {
        Rect::corners(self.seams.size).with(1, j..j + 1)
    }

    /// Updates the cells of slab `j`, and the edges within it and on top of it.
    #[inline(never)]
    fn stress(&self, state: &mut State, j: i32) {
        let slab = self.slab(j);
        vectorized!(simd => for row in slab.rows() {
            self.stress_row(Run::new(simd, row, slab.columns()), state);
        });
        per_other!(1, axis => self.seams.fill_normal_in_slab(axis, &mut state[STRESS + axis], j));
    }

    /// σ = −p I + μ(∇v + ∇vᵀ − 2(∇·v) I/d), and ∂s/∂t = −∇·v.
    #[inline(always)]
    fn stress_row<S: Simd>(&self, run: Run<S>, state: &mut State) {
        let Pace { dt, lookahead, memory, .. } = self.pace;
        let (velocity, rest) = state.split_at_mut(2 * AXES);
        let velocity = per_axis!(axis => velocity[axis].with_above(run));
        let (bulk, viscosity) = (self.mixture.bulk.along(run), self.mixture.viscosity.along(run));
        let up = |pair: usize| i32::from(PAIR[pair].contains(&1));
        let edges = per_pair!(pair => run.moved(UNIT[1].times(up(pair))));
        let edge_viscosity =
            per_pair!(pair => self.mixture.edge_viscosity[pair].along(edges[pair]));
        let mut rest = rest.iter_mut();
        let mut next = |run| rest.next().expect("the state has a stress").write(run);
        let mut s = next(run);
        let mut stress =
            per_component!(k => next(if k < AXES { run } else { edges[k.saturating_sub(AXES)] }));
        for b in run.blocks() {
            let rates =
                per_axis!(axis => velocity[axis].toward(b, axis, 1) - velocity[axis].get(b));
            let expansion = summed(rates) * dt;
            let compression = s.get(b) - expansion;
            let pressure = bulk.get(b) * (compression - expansion * lookahead);
            let (old, rates) = (deviator(per_axis!(axis => stress[axis].get(b))), deviator(rates));
            s.set(b, compression);
            // It has no trace, so that along x follows from the others.
            let normal = per_other!(0, axis => {
                let normal = old[axis] * (memory / 2.0) + viscosity.get(b) * rates[axis] * (1.0 - memory);
                stress[axis].set(b, normal - pressure);
                normal
            });
            stress[0].set(b, -summed(normal) - pressure);
            each_pair!(pair => {
                let ([x, y], edge) = (PAIR[pair], [0; AXES].with(1, up(pair) as isize));
                let rate = (velocity[x].at(b, edge) - velocity[x].at(b, edge.toward(y, -1)))
                    + (velocity[y].at(b, edge) - velocity[y].at(b, edge.toward(x, -1)));
                let to = &mut stress[AXES + pair];
                to.set(b, to.get(b) * memory + edge_viscosity[pair].get(b) * rate * (1.0 - memory));
            });
        }
    }

    /// Updates the low faces of the cells of slab `j`, and their ghosts within it.
    #[inline(never)]
    fn velocity(&self, state: &mut State, j: i32, substep: i32) {
        let (Pace { dt, count, .. }, slab) = (self.pace, self.slab(j));
        vectorized!(simd => for row in slab.rows() {
            self.velocity_row(Run::new(simd, row, slab.columns()), state, substep == 0);
        });
        for &Rim { face: rim, drag, speed } in self.barrier.rims_in_slab(j) {
            let (axis, face) = (rim.axis, rim.index());
            let rate =
                drag * self.mixture.viscosity_on(axis, face) * self.forcing.mobility[axis][face];
            let loss = (state[axis][face] - speed) * (rate * dt / (1.0 + rate * dt));
            state[axis][face] -= loss;
            state[AXES + axis][face] -= loss * (0.5 / count as f32);
        }
        each_axis!(axis => self.sides.fill_in_slab::<1>(self.seams, axis, &mut state[axis], j));
    }

    /// ρ ∂v/∂t = ∇·σ + f, and the mean over the step by the trapezoidal rule.
    #[inline(always)]
    fn velocity_row<S: Simd>(&self, run: Run<S>, state: &mut State, first: bool) {
        let Forcing { force, mobility, .. } = self.forcing;
        let (dt, weight, kept) = (self.pace.dt, 0.5 / self.pace.count as f32, f32::from(!first));
        let (moving, stress) =
            state.split_first_chunk_mut::<{ 2 * AXES }>().expect("it has a velocity");
        let stress = &stress[STRESS - 2 * AXES..];
        let shear = per_pair!(pair => stress[AXES + pair].with_above(run));
        let normal = per_axis!(axis => if axis == 1 { stress[axis].with_below(run) } else { stress[axis].along(run) });
        let (force, mobility) = (
            per_axis!(axis => force[axis].along(run)),
            per_axis!(axis => mobility[axis].along(run)),
        );
        let mut to = write_all(moving, run);
        for b in run.blocks() {
            each_axis!(axis => {
                let sheared = per_other!(axis, other => {
                    let shear = &shear[pair_of(axis, other)];
                    shear.toward(b, other, 1) - shear.get(b)
                });
                let net = (normal[axis].get(b) - normal[axis].toward(b, axis, -1))
                    + summed(sheared)
                    + force[axis].get(b);
                let old = to[axis].get(b);
                let new = flushed(old + mobility[axis].get(b) * dt * net);
                to[axis].set(b, new);
                to[AXES + axis].set(b, to[AXES + axis].get(b) * kept + (old + new) * weight);
            });
        }
    }
}

#[inline(always)]
fn flushed<S: Simd>(velocity: Vector<S>) -> Vector<S> {
    (velocity + FLUSH) - FLUSH
}
