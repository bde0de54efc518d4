//! What a stage leaves for the health check.

use bevy_ecs::prelude::*;

use super::space::grid::AXES;
use crate::failure::Cause;

/// What a stage has found wrong, and where in cells.
#[derive(Resource, Default)]
pub(crate) struct Fault(pub Option<(Cause, [f64; AXES])>);
