//! When a solve is good enough.

use bevy_ecs::prelude::*;

use super::blend::THINNEST;
use super::shears::{shear_rates, squared};
use super::space::grid::{AXES, Field, Rect, Run, per_axis, splat, sum, total, vectorized};
use super::space::physics::boundary::Barrier;
use super::space::physics::state::{Body, Clock, Scheme, USUAL_STEP};
use super::system::Matrix;
use super::workspace::Workspace;
use crate::ranks;

/// The error that is accepted, in the norm of dissipation: as a share of the flow's,
const TOLERANCE: f64 = 5e-3;
/// and of the first guess's, so that a small solid in a large flow is not passed over.
const REDUCTION: f64 = 0.2;
/// Neither need be less than these shares of the two, which rounding errors reach.
const ROUNDING: [f64; 2] = [2e-5, 1e-6];

/// A solid tightens the first by at most this factor, to stay clear of rounding.
const MOST_HIDING: f64 = 50.0;

/// An obstacle that moves tightens it by this one. The error gathers at the faces that it has just
/// opened and closed, and its load is read there.
const HIDING_OF_LOADS: f64 = 10.0;

/// With inertia errors add up from step to step, so the velocity counts for this share of its size.
const LASTING: f64 = 0.02;

/// A flow that moves things by no more cells than this in a step need not be followed. One that
/// has come to rest has nothing else to go by.
const UNSEEN: f32 = 5e-4;

/// The iterations after which an error is accepted just because it is [`UNSEEN`].
const PATIENCE: u32 = 30;

/// The norm of the gradient of a flow that is [`UNSEEN`] in a box of this size. Only in the plane
/// does that not depend on how far the flow reaches.
pub(super) fn unseen(size: [i32; AXES]) -> f32 {
    let width = size.into_iter().fold(i32::MAX, i32::min) as f32;
    UNSEEN * width.powi(AXES as i32 - 2).sqrt()
}

pub(super) struct Goal {
    /// The error of the first guess.
    first: f64,
    /// The size of the flow.
    flow: f64,
    /// The fluid's mass over the step.
    mass: f64,
    /// What the rounding errors of the reference maps make: strains that no velocity can undo.
    noise: f64,
    unseen: f64,
    tolerance: f64,
}

impl Goal {
    pub fn new(
        first: f64,
        Matrix { viscosity, cells, .. }: &Matrix,
        (clock, scheme): (&Clock, &Scheme),
        solids: &Query<&Body>,
        barrier: &Barrier,
    ) -> Self {
        let per_step =
            |cells: f32| f64::from(viscosity.sqrt() * cells / clock.horizon.max(USUAL_STEP));
        let elastic = solids.iter().filter(|body| !body.is_unyielding);
        // The residual shows an error of bending the less, the more slender the beam, and one of strain
        // the less, the thinner the solid is over a step. What is left of either would keep it ringing.
        let hiding = |body: &Body| {
            let slenderness = body.shape.bounding_radius() / body.shape.half_thickness();
            let own = body.moduli.viscosity + body.moduli.elasticity() * clock.horizon / 2.0;
            let thinness = viscosity / own.max(THINNEST * viscosity);
            f64::from(thinness).max(if body.bends(scheme) { slenderness } else { 1.0 })
        };
        let both =
            |a: (usize, f32, f64), b: (usize, f32, f64)| (a.0 + b.0, a.1.max(b.1), a.2.max(b.2));
        let each = elastic.map(|body| (1, body.rest_area, hiding(body)));
        let (count, largest, hiding) = ranks::reduce(each.fold((0, 0.0, 1.0), both), both);
        // A map errs in proportion to its solid's radius, in each of its cells.
        let errors = largest.powf(1.0 / AXES as f32 + 0.5);
        let noise = per_step(f32::EPSILON * errors * (count as f32).sqrt());
        let mass = if scheme.has_inertia { f64::from(1.0 / clock.horizon) } else { 0.0 };

        let least = if barrier.moves() { HIDING_OF_LOADS } else { 1.0 };
        let tolerance = TOLERANCE / hiding.max(least).min(MOST_HIDING);
        Self {
            first,
            flow: 0.0,
            mass,
            noise,
            unseen: noise + per_step(unseen(cells.size)),
            tolerance,
        }
    }

    /// The flow is measured again now and then, if the first guess was far from it.
    pub fn is_met(&mut self, error: f64, iterations: u32, work: &mut Workspace) -> bool {
        if iterations == 0 || (iterations.is_multiple_of(4) && self.first > 0.25 * self.flow) {
            work.matrix.cells.fetch_halo(&mut work.solution.velocity);
            let [rates, speeds] = squares(&work.solution.velocity, work.matrix.cells.size);
            self.flow = (f64::from(work.matrix.viscosity) * rates
                + self.mass * speeds * LASTING * LASTING)
                .sqrt();
        }
        let wanted = (self.tolerance * self.flow).max(self.noise).min(REDUCTION * self.first);
        error <= wanted.max(ROUNDING[0] * self.flow).max(ROUNDING[1] * self.first)
            || (iterations >= PATIENCE && error <= self.unseen)
    }
}

/// The sums of the squares of the rates of shear, and of the velocity, away from the sides.
fn squares(velocity: &[Field; AXES], size: [i32; AXES]) -> [f64; 2] {
    let inner = Rect::cells(size).grown(-1);
    sum(size[1] as usize, |slab| {
        vectorized!(simd => {
            let [mut rates, mut speeds] = [splat(simd, 0.0); 2];
            for row in inner.rows_in(&(slab as i32..slab as i32 + 1)) {
                let run = Run::new(simd, row, inner.columns());
                let velocity = per_axis!(axis => velocity[axis].around(run, 1));
                for b in run.blocks() {
                    rates += run.clip(b, squared(shear_rates(&velocity, b)));
                    speeds += run.clip(b, squared(per_axis!(axis => velocity[axis].get(b))));
                }
            }
            [total(rates), total(speeds)].map(f64::from)
        })
    })
}
