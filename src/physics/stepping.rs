//! Taking a step.

use bevy_ecs::prelude::*;

use super::boundary::{Seams, Sides};
use super::health;
use super::state::{Cause, Clock, Failure, Fault, Fluid, fastest};
use crate::stages::{Prepare, Step};

/// Advances a world that has the [`MollifyPlugin`](crate::MollifyPlugin) by one step, whose length is chosen automatically.
///
/// The work is shared among the threads of the current rayon pool.
pub fn step(world: &mut World) -> Result<(), Failure> {
    prepare(world)?;
    take_planned_step(world)
}

/// Applies what is due, and plans the next step.
pub(crate) fn prepare(world: &mut World) -> Result<(), Failure> {
    health::check(world)?;
    world.run_schedule(Prepare);
    health::share_fault(world);
    let clock = world.resource::<Clock>();
    if !(clock.next_time(world.resource()) > clock.time && clock.dt > 1e-6) {
        let place = fastest(&world.resource::<Fluid>().velocity, world.resource::<Seams>().size);
        let cause = if world.resource::<Sides>().undefined().is_some() {
            Cause::Formula
        } else {
            Cause::Stalled
        };
        world.resource_mut::<Fault>().0 = Some((cause, place));
    }
    health::check(world)
}

pub(crate) fn take_planned_step(world: &mut World) -> Result<(), Failure> {
    world.run_schedule(Step);
    health::share_fault(world);
    health::check(world)
}
