//! The total momentum of a box that is periodic all round.
//!
//! Mass follows the level sets, whose blur keeps its width however the flow strains it. Advection
//! therefore conserves momentum only to first order in the cell size, and no wall would stop the
//! errors from adding up. One acceleration of the whole box takes them out; that is a change of
//! frame, and alters no relative motion.

use super::space::physics::flow::advection::between;
use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Rect, Run, each_axis, on_axes, per_axis, splat, sum, totals, vectorized,
};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::{
    Body, Clock, Fixture, Fluid, Forcing, Ledger, Mixture, Settings, Tethers, Units,
};
use crate::ranks;

/// Runs while the step's forces are only those from outside.
pub(crate) fn hold_momentum(
    (settings, units, clock): (Res<Settings>, Res<Units>, Res<Clock>),
    (seams, sides, mixture): (Res<Seams>, Res<Sides>, Res<Mixture>),
    (solids, obstacles): (Query<(&Body, &Tethers)>, Query<&Fixture>),
    mut fluid: ResMut<Fluid>,
    mut forcing: ResMut<Forcing>,
) {
    let fluid = &mut *fluid;
    let (before, cells) = (fluid.ledger.take(), Rect::cells(seams.size));
    forcing.uniform = [0.0; AXES];
    if seams.wraps != [true; AXES] || !obstacles.is_empty() {
        return;
    }
    let marks = solids
        .iter()
        .map(|(body, tethers)| (!tethers.0.is_empty(), u64::from(body.moduli.density.to_bits())));
    let both = |a: (bool, u64), b: (bool, u64)| (a.0 || b.0, a.1.wrapping_add(b.1));
    let (is_held, marks) = ranks::reduce(marks.fold((false, 0), both), both);
    if is_held {
        return;
    }
    sides.fill_velocity_to(&seams, &mut fluid.velocity, [0, 1]);
    let totals = sum(cells.high[1] as usize, |j| {
        let slab = cells.with(1, j as i32..j as i32 + 1);
        vectorized!(simd => sums(simd, slab, fluid, &mixture, &forcing)).map(f64::from)
    });

    let contents = marks.wrapping_add(clock.next_id);
    let (found, dt) = (per_axis!(axis => totals[1 + axis]), f64::from(clock.dt));
    let mut momentum = before.filter(|it| it.contents == contents).map_or(found, |it| it.momentum);
    // What crosses a sliding seam gains or loses momentum along it.
    if seams.slide_speed != 0.0 {
        momentum[0] = found[0];
    }
    for (axis, force) in on_axes(settings.body_force).into_iter().enumerate() {
        forcing.uniform[axis] = ((momentum[axis] - found[axis]) / (totals[0] * dt)) as f32;
        let pushed =
            seams.size.iter().fold(force / units.force_density(), |all, &n| all * f64::from(n));
        momentum[axis] += dt * (pushed + totals[1 + AXES + axis]);
    }
    fluid.ledger = Some(Ledger { momentum, contents });
}

/// The mass of some cells, their momentum, and the force on them.
#[inline(always)]
fn sums<S: Simd>(
    simd: S,
    cells: Rect,
    fluid: &Fluid,
    mixture: &Mixture,
    forces: &Forcing,
) -> [f32; 1 + 2 * AXES] {
    let mut sums = [splat(simd, 0.0); 1 + 2 * AXES];
    for row in cells.rows() {
        let run = Run::new(simd, row, cells.columns());
        let velocity = per_axis!(axis => fluid.velocity[axis].with_above(run));
        let (density, compression) = (mixture.density.along(run), fluid.compression.along(run));
        let force = per_axis!(axis => forces.force[axis].along(run));
        for b in run.blocks() {
            let rho = density.get(b) * (compression.get(b) + 1.0);
            sums[0] += run.clip(b, rho);
            each_axis!(axis => {
                sums[1 + axis] += run.clip(b, rho * between(&velocity[axis], b, axis, 1));
                sums[1 + AXES + axis] += run.clip(b, force[axis].get(b));
            });
        }
    }
    totals(sums)
}
