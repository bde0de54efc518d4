//! What an app may do with a world of either dimension that it holds itself.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;

use crate::dimensions::{by_dimension, three};
use crate::failure::{Cause, Failure, SpawnError};
use crate::scene::Solid;
use crate::stages::{Prepare, Step};

/// Advances a world that has the [`MollifyPlugin`](crate::MollifyPlugin) by one step, whose length
/// is chosen automatically.
///
/// The work is shared among the threads of the current rayon pool.
pub fn step(world: &mut World) -> Result<(), Failure> {
    check_systems(world)?;
    by_dimension!(is_3d(world) => space::physics::stepping::step(world))
}

/// Adds a solid between steps, and returns its id. It should not overlap another.
pub fn spawn(world: &mut World, solid: &Solid) -> Result<u64, SpawnError> {
    let is_3d = is_3d(world);
    if solid.shape.is_3d() != is_3d || solid.anchors.iter().any(|it| it.is_3d() != is_3d) {
        return Err(SpawnError::OtherDimension);
    }
    by_dimension!(is_3d => space::physics::solid::spawn::spawn(world, solid))
}

/// Removes the solid with this id between steps; fluid takes its place. Returns whether it was there.
pub fn despawn(world: &mut World, id: u64) -> bool {
    by_dimension!(is_3d(world) => space::physics::solid::spawn::despawn(world, id))
}

pub(super) fn is_3d(world: &World) -> bool {
    world.contains_resource::<three::physics::state::Units>()
}

/// Refuses systems that were written for the other dimension. They would find no solids, or panic
/// for lack of a resource.
pub(super) fn check_systems(world: &mut World) -> Result<(), Failure> {
    // This makes known what they ask for. A schedule that cannot be built says so when it runs.
    for label in [Prepare.intern(), Step.intern()] {
        _ = world.try_schedule_scope(label, |world, schedule| drop(schedule.initialize(world)));
    }
    let is_3d = is_3d(world);
    if !by_dimension!(!is_3d => space::world::is_asked_for(world)) {
        return Ok(());
    }
    by_dimension!(is_3d => {
        let cause = if is_3d { Cause::SystemFor2d } else { Cause::SystemFor3d };
        space::world::fail(world, cause);
        space::physics::health::check(world)
    })
}
