//! Changing over to the incompressible solver when the acoustic one turns out to be wrong.

use bevy_ecs::prelude::*;

use super::choice::MOST_PHASES;
use super::space::grid::{AXES, Field, Rect, sum};
use super::space::physics::boundary::Sides;
use super::space::physics::state::{Body, Clock, Fluid, Growing, Scheme, Settings, Units};
use crate::ranks;

/// Steps from one look at the compression to the next.
const EVERY: u64 = 32;

/// The root mean square of the lasting compression at which a run changes over: where flow is
/// pushed through the box, so that it shows in what comes out, and elsewhere.
const MOST_COMPRESSION: [f64; 2] = [0.015, 0.035];

/// A sudden start makes sound, which is not minded until it has crossed the box this often.
const RINGING: f64 = 10.0;

pub(crate) fn change_over(
    (settings, units, clock, sides): (Res<Settings>, Res<Units>, Res<Clock>, Res<Sides>),
    (solids, growing): (Query<&Body>, Query<&Growing>),
    (mut scheme, mut fluid): (ResMut<Scheme>, ResMut<Fluid>),
) {
    if scheme.is_implicit || !scheme.may_change {
        return;
    }
    let (size, cells) = (units.size(), Rect::cells(units.size()));
    let is_compressed = || {
        let slab = |j: usize| {
            let rows = cells.rows_in(&(j as i32..j as i32 + 1));
            [rows
                .flat_map(|row| fluid.settled.row(row, cells.columns()))
                .map(|&s| f64::from(s * s))
                .sum()]
        };
        let mean = sum(size[1] as usize, slab)[0] / cells.count() as f64;
        mean.sqrt() > MOST_COMPRESSION[usize::from(!sides.has_outlet)]
    };
    let crossing = f64::from(size.into_iter().fold(0, i32::max));
    let has_rung_down = clock.time / units.time() > RINGING * crossing;
    let is_due = has_rung_down && clock.steps.is_multiple_of(EVERY);
    let has_rigid = settings.materials.values().any(|it| it.rigid)
        && ranks::any(solids.iter().any(|body| body.moduli.is_rigid));
    let is_fast = |it: &Growing| f64::from(it.rate.abs()) * crossing > MOST_PHASES[0];
    let grows_fast = settings.materials.values().any(|it| it.growth.is_some())
        && ranks::any(growing.iter().any(is_fast));
    if has_rigid || grows_fast || (is_due && is_compressed()) {
        hand_over(&mut scheme, &mut fluid, size, clock.time);
    }
}

pub(crate) fn hand_over(scheme: &mut Scheme, fluid: &mut Fluid, size: [i32; AXES], time: f64) {
    (scheme.is_implicit, scheme.changed_at) = (true, Some(time));
    scheme.disturb();
    (fluid.compression, fluid.settled) = (Field::grid(size), Field::grid(size));
    (fluid.excess, fluid.sound_damping) = (0.0, 0.0);
}
