//! One substep on some rows: the stress from the velocity, and then the velocity from the stress.
//!
//! Both are updated in place. A row of stress is a row of cells with the edges after them along y
//! and z, so it reads only its own row of velocity and later ones.

use super::pace::Pace;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, LANES, Node, PAIR, Rect, Stack, TENSOR, Vector, Window, deviator, each_axis,
    each_pair, pair_of, per_axis, per_component, per_other, per_pair, summed, vectorized,
    write_all,
};
use super::space::physics::boundary::{Barrier, Rim, Seams, Sides};
use super::space::physics::state::{Forcing, Mixture};

/// Added and taken away, this rounds subnormal velocities to zero; some processors crawl on them.
const FLUSH: f32 = 1e-18;

/// The velocity, its mean, the compression and the stress.
pub(super) type State<'a> = [Window<'a>; FIELDS];
pub(super) const FIELDS: usize = STRESS + TENSOR;
pub(super) const STRESS: usize = 2 * AXES + 1;

/// The number of fields that it reads besides: the moduli, the force and the mobility.
pub(super) const COEFFICIENTS: usize = 2 + TENSOR + AXES;

/// All that stays the same through the substeps of one step.
pub(super) struct Kernel<'a> {
    pub pace: Pace,
    pub seams: &'a Seams,
    pub sides: &'a Sides,
    pub mixture: &'a Mixture,
    pub forcing: &'a Forcing,
    pub barrier: &'a Barrier,
    /// Whether the faces on the right side stay at rest, or are those on the left.
    pub is_right_idle: bool,
}

/// From a cell to the edge across `pair` that is updated with it.
#[inline(always)]
fn edge_of(pair: usize) -> Node {
    per_axis!(axis => i32::from(axis > 0 && (axis == PAIR[pair][0] || axis == PAIR[pair][1])))
}

impl Kernel<'_> {
    /// Whether the nodes on the right side would take a vector by themselves.
    fn has_lone_column(&self) -> bool {
        self.seams.size[0] % LANES as i32 == 0
    }

    /// Updates some `rows` of one slab, and the ghosts within it that follow from them.
    #[inline(never)]
    pub fn stress(&self, state: &mut State, rows: Rect) {
        let (nx, is_lone) = (self.seams.size[0], self.has_lone_column());
        vectorized!(simd => {
            let stack = Stack::new(simd, rows.with(0, 0..nx + 1), nx);
            match self.pace.memory > 0.0 {
                true => self.stress_rows::<_, true>(stack, is_lone, state),
                false => self.stress_rows::<_, false>(stack, is_lone, state),
            }
        });
        per_other!(1, axis => self.seams.fill_normal_beside(axis, &mut state[STRESS + axis], rows));
        let depth = AXES - 1;
        if depth > 1 && self.seams.wraps[depth] && rows.high[depth] == self.seams.size[depth] {
            per_other!(depth, other => {
                let pair = pair_of(other, depth);
                self.seams.copy_to_first_row(&mut state[STRESS + AXES + pair], rows.low[1] + edge_of(pair)[1]);
            });
        }
    }

    /// σ = −p I + μ(∇v + ∇vᵀ − 2(∇·v) I/d), and ∂s/∂t = −∇·v. If the last block of a row
    /// `is_lone`, it has only edges across x. The last stress counts only where it `RELAXES`.
    #[inline(always)]
    fn stress_rows<S: Simd, const RELAXES: bool>(
        &self,
        stack: Stack<S>,
        is_lone: bool,
        state: &mut State,
    ) {
        let run = stack.run;
        let Pace { dt, lookahead, memory, .. } = self.pace;
        let (velocity, rest) = state.split_at_mut(2 * AXES);
        let velocity = per_axis!(axis => velocity[axis].with_above(run));
        let (bulk, viscosity) = (self.mixture.bulk.along(run), self.mixture.viscosity.along(run));
        let edges = per_pair!(pair => run.moved(edge_of(pair)));
        let edge_viscosity =
            per_pair!(pair => self.mixture.edge_viscosity[pair].along(edges[pair]));
        let mut rest = rest.iter_mut();
        let mut next = || rest.next().expect("the state has a stress");
        let mut s = next().write(run);
        let mut stress = per_component!(k => next().write(if k < AXES { run } else { edges[k.saturating_sub(AXES)] }));
        for start in stack.starts() {
            for column in stack.row.blocks() {
                let (b, has_cells) =
                    (start + column, !is_lone || column + 1 < stack.row.blocks().end);
                each_pair!(pair => if has_cells || PAIR[pair][0] == 0 {
                    let ([x, y], edge) = (PAIR[pair], per_axis!(axis => edge_of(pair)[axis] as isize));
                    let rate = (velocity[x].at(b, edge) - velocity[x].at(b, edge.toward(y, -1)))
                        + (velocity[y].at(b, edge) - velocity[y].at(b, edge.toward(x, -1)));
                    let (to, viscous) = (&mut stress[AXES + pair], edge_viscosity[pair].get(b) * rate);
                    to.set(b, if RELAXES { to.get(b) * memory + viscous * (1.0 - memory) } else { viscous });
                });
                if !has_cells {
                    break;
                }
                let rates =
                    per_axis!(axis => velocity[axis].toward(b, axis, 1) - velocity[axis].get(b));
                let expansion = summed(rates) * dt;
                let compression = s.get(b) - expansion;
                let pressure = bulk.get(b) * (compression - expansion * lookahead);
                let (old, rates) =
                    (deviator(per_axis!(axis => stress[axis].get(b))), deviator(rates));
                s.set(b, compression);
                // It has no trace, so that along x follows from the others.
                let normal = per_other!(0, axis => {
                    let viscous = viscosity.get(b) * rates[axis];
                    let normal = if RELAXES { old[axis] * (memory / 2.0) + viscous * (1.0 - memory) } else { viscous };
                    stress[axis].set(b, normal - pressure);
                    normal
                });
                stress[0].set(b, -summed(normal) - pressure);
            }
        }
    }

    /// Updates the low faces of the cells in some `rows` of one slab, and the ghosts within it that
    /// follow from them.
    #[inline(never)]
    pub fn velocity(&self, state: &mut State, rows: Rect, substep: i32) {
        let (dt, weights) = (self.pace.dt, self.pace.weights(substep));
        let end = self.seams.size[0] + i32::from(!(self.has_lone_column() && self.is_right_idle));
        vectorized!(simd => {
            let stack = Stack::new(simd, rows.with(0, 0..end), self.seams.size[0]);
            match weights == [0.0; 3] {
                true => self.velocity_rows::<_, false>(stack, state, weights),
                false => self.velocity_rows::<_, true>(stack, state, weights),
            }
        });
        for &Rim { face: rim, drag, speed } in self.barrier.rims_in(rows) {
            let (axis, face) = (rim.axis, rim.index());
            let rate =
                drag * self.mixture.viscosity_on(axis, face) * self.forcing.mobility[axis][face];
            let loss = (state[axis][face] - speed) * (rate * dt / (1.0 + rate * dt));
            state[axis][face] -= loss;
            state[AXES + axis][face] -= loss * weights[2];
        }
        each_axis!(axis => self.sides.fill_beside(self.seams, axis, &mut state[axis], rows));
    }

    /// ρ ∂v/∂t = ∇·σ + f, and if it `AVERAGES` the mean over the step, by [`Pace::weights`].
    #[inline(always)]
    fn velocity_rows<S: Simd, const AVERAGES: bool>(
        &self,
        stack: Stack<S>,
        state: &mut State,
        [kept, before, after]: [f32; 3],
    ) {
        let run = stack.run;
        let Forcing { force, mobility, .. } = self.forcing;
        let dt = self.pace.dt;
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
        for start in stack.starts() {
            for b in start..start + stack.row.blocks().end {
                each_axis!(axis => {
                    let sheared = per_other!(axis, other => {
                        let shear = &shear[pair_of(axis, other)];
                        shear.toward(b, other, 1) - shear.get(b)
                    });
                    let net = (normal[axis].get(b) - normal[axis].toward(b, axis, -1))
                        + summed(sheared)
                        + force[axis].get(b);
                    let old = to[axis].get(b);
                    let mut new = old + mobility[axis].get(b) * dt * net;
                    if AVERAGES {
                        new = flushed(new);
                        to[AXES + axis].set(b, to[AXES + axis].get(b) * kept + (old * before + new * after));
                    }
                    to[axis].set(b, new);
                });
            }
        }
    }
}

#[inline(always)]
fn flushed<S: Simd>(velocity: Vector<S>) -> Vector<S> {
    (velocity + FLUSH) - FLUSH
}
