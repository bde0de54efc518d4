//! The total momentum of a box that is periodic all round.
//!
//! Mass follows the level sets, whose blur keeps its width however the flow strains it. Advection
//! therefore conserves momentum only to first order in the cell size, and no wall would stop the
//! errors from adding up. One acceleration of the whole box takes them out; that is a change of
//! frame, and alters no relative motion.

use bevy_ecs::prelude::*;

use super::anchors::Tethers;
use super::clock::Clock;
use super::fluid::Fluid;
use super::forces::Acceleration;
use super::mixing::Mixture;
use super::obstacles::Obstacle;
use super::settings::Settings;
use super::sides::Sides;
use super::solid::Body;
use super::units::Units;
use crate::grid::prelude::*;
use crate::grid::{Run, each_by_row, splat, total, vectorized};

/// The momentum that the box should have.
#[derive(Clone, Copy)]
pub(crate) struct Ledger {
    pub momentum: [f64; 2],
    /// Changes when a solid comes, goes or takes another density, which opens a new ledger.
    pub contents: u64,
}

/// Runs while the step's forces are only those from outside.
pub(super) fn hold_momentum(
    (settings, units, clock): (Res<Settings>, Res<Units>, Res<Clock>),
    (sides, mixture): (Res<Sides>, Res<Mixture>),
    (solids, obstacles): (Query<(&Body, &Tethers)>, Query<&Obstacle>),
    mut fluid: ResMut<Fluid>,
    mut acceleration: ResMut<Acceleration>,
) {
    let fluid = &mut *fluid;
    let (before, [nx, ny]) = (fluid.ledger.take(), sides.size);
    acceleration.uniform = [0.0; 2];
    let is_held = || solids.iter().any(|(_, tethers)| !tethers.0.is_empty());
    if sides.wraps != [true; 2] || !obstacles.is_empty() || is_held() {
        return;
    }
    sides.fill_velocity(&mut fluid.u, &mut fluid.v);
    let row =
        |j| vectorized!(simd => sums(Run::new(simd, j, 0..nx), fluid, &mixture, &acceleration));
    let mut rows = vec![[0.0; 5]; ny as usize];
    each_by_row((0..).zip(&mut rows), |row| row.0, |(j, sums)| **sums = row(*j));
    let sum = |k: usize| rows.iter().map(|row| f64::from(row[k])).sum::<f64>();

    let mark = |(body, _): (&Body, _)| u64::from(body.moduli.density.to_bits());
    let contents = solids.iter().map(mark).fold(clock.next_id, u64::wrapping_add);
    let (found, dt) = ([sum(1), sum(2)], f64::from(clock.dt));
    let mut momentum = before.filter(|it| it.contents == contents).map_or(found, |it| it.momentum);
    // What crosses a sliding seam gains or loses momentum along it.
    if sides.slide_speed != 0.0 {
        momentum[0] = found[0];
    }
    for (axis, force) in <[f64; 2]>::from(settings.body_force).into_iter().enumerate() {
        acceleration.uniform[axis] = ((momentum[axis] - found[axis]) / (sum(0) * dt)) as f32;
        let pushed = force / units.force_density() * f64::from(nx) * f64::from(ny);
        momentum[axis] += dt * (pushed + sum(3 + axis));
    }
    fluid.ledger = Some(Ledger { momentum, contents });
}

/// The mass of a row of cells, its momentum, and the force on it.
#[inline(always)]
fn sums<S: Simd>(run: Run<S>, fluid: &Fluid, mixture: &Mixture, forces: &Acceleration) -> [f32; 5] {
    let (u, v) = (fluid.u.along(run), fluid.v.with_above(run));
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
