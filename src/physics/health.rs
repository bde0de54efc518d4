//! How a failure is noticed.

use bevy_ecs::prelude::*;

use super::boundary::Sides;
use super::space::grid::AXES;
use super::state::{Cause, Clock, Failure, Fault, Fluid, Scheme, Units, fastest};
use crate::ranks;

/// Beyond this many speeds of sound the flow is not one that the method describes.
const MOST_MACH: f32 = 1.5;

/// Whether the world is fit to step and to measure. One that is not stays so until it is restored.
pub(crate) fn check(world: &World) -> Result<(), Failure> {
    let (units, clock) = (world.resource::<Units>(), world.resource::<Clock>());
    let (fluid, sides) = (world.resource::<Fluid>(), world.resource::<Sides>());
    let found = if let Some(fault) = world.resource::<Fault>().0.clone() {
        fault
    } else if let Some(place) = sides.undefined() {
        (Cause::Formula, place)
    } else if world.resource::<Scheme>().is_implicit {
        if fluid.top_speed.is_finite() {
            return Ok(());
        }
        (Cause::Unsolved, fastest(&fluid.velocity, units.size()))
    } else if fluid.top_speed > MOST_MACH || !fluid.excess.is_finite() {
        (Cause::Runaway, fastest(&fluid.velocity, units.size()))
    } else {
        return Ok(());
    };
    Err(Failure::new(clock.time, &units.point(found.1)[..AXES], found.0))
}

/// Gives all ranks the fault that any has found in its own slabs or solids.
pub(crate) fn share_fault(world: &mut World) {
    let fault = &mut world.resource_mut::<Fault>().0;
    *fault = ranks::first_some(fault.take());
}
