//! The total momentum of a box that is periodic all round.
//!
//! Mass follows the level sets, whose blur keeps its width however the flow strains it. Advection
//! therefore conserves momentum only to first order in the cell size, and no wall would stop the
//! errors from adding up. One acceleration of the whole box takes them out; that is a change of
//! frame, and alters no relative motion.

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{Run, splat, sum, total, vectorized};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::{
    Body, Clock, Fixture, Fluid, Forcing, Ledger, Mixture, Settings, Tethers, Units,
};

/// Runs while the step's forces are only those from outside.
pub(crate) fn hold_momentum(
    (settings, units, clock): (Res<Settings>, Res<Units>, Res<Clock>),
    (seams, sides, mixture): (Res<Seams>, Res<Sides>, Res<Mixture>),
    (solids, obstacles): (Query<(&Body, &Tethers)>, Query<&Fixture>),
    mut fluid: ResMut<Fluid>,
    mut forcing: ResMut<Forcing>,
) {
    let fluid = &mut *fluid;
    let (before, [nx, ny]) = (fluid.ledger.take(), seams.size);
    forcing.uniform = [0.0; 2];
    let is_held = || solids.iter().any(|(_, tethers)| !tethers.0.is_empty());
    if seams.wraps != [true; 2] || !obstacles.is_empty() || is_held() {
        return;
    }
    sides.fill_velocity(&seams, &mut fluid.velocity);
    let totals = sum(ny as usize, |j| {
        vectorized!(simd => sums(Run::new(simd, j as i32, 0..nx), fluid, &mixture, &forcing))
            .map(f64::from)
    });

    let mark = |(body, _): (&Body, _)| u64::from(body.moduli.density.to_bits());
    let contents = solids.iter().map(mark).fold(clock.next_id, u64::wrapping_add);
    let (found, dt) = ([totals[1], totals[2]], f64::from(clock.dt));
    let mut momentum = before.filter(|it| it.contents == contents).map_or(found, |it| it.momentum);
    // What crosses a sliding seam gains or loses momentum along it.
    if seams.slide_speed != 0.0 {
        momentum[0] = found[0];
    }
    for (axis, force) in <[f64; 2]>::from(settings.body_force).into_iter().enumerate() {
        forcing.uniform[axis] = ((momentum[axis] - found[axis]) / (totals[0] * dt)) as f32;
        let pushed = force / units.force_density() * f64::from(nx) * f64::from(ny);
        momentum[axis] += dt * (pushed + totals[3 + axis]);
    }
    fluid.ledger = Some(Ledger { momentum, contents });
}

/// The mass of a row of cells, its momentum, and the force on it.
#[inline(always)]
fn sums<S: Simd>(run: Run<S>, fluid: &Fluid, mixture: &Mixture, forces: &Forcing) -> [f32; 5] {
    let (u, v) = (fluid.velocity[0].along(run), fluid.velocity[1].with_above(run));
    let (density, compression) = (mixture.density.along(run), fluid.compression.along(run));
    let (force_x, force_y) = (forces.force[0].along(run), forces.force[1].along(run));
    let mut sums = [splat(run.simd, 0.0); 5];
    for b in run.blocks() {
        let rho = density.get(b) * (compression.get(b) + 1.0);
        let (u, v) = ((u.get(b) + u.at(b, 1, 0)) * 0.5, (v.get(b) + v.at(b, 0, 1)) * 0.5);
        for (sum, term) in
            sums.iter_mut().zip([rho, rho * u, rho * v, force_x.get(b), force_y.get(b)])
        {
            *sum += run.clip(b, term);
        }
    }
    [total(sums[0]), total(sums[1]), total(sums[2]), total(sums[3]), total(sums[4])]
}
