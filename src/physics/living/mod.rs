//! Drops, swimmers, growth and relaxation. Each is a component, and a system that visits only the
//! solids which have it.

pub(crate) mod equip;
pub(crate) mod growth;
mod memory;
pub(crate) mod pace;
mod squirm;
pub(crate) mod stress;
pub(crate) mod surface;
mod tension;

use super::space;

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleConfigs;
use bevy_ecs::system::ScheduleSystem;

/// The systems that find each solid's [`SurfaceForce`](space::physics::state::SurfaceForce).
pub(crate) fn surface_forces() -> ScheduleConfigs<ScheduleSystem> {
    (surface::clear, tension::pull, squirm::slip).chain()
}
