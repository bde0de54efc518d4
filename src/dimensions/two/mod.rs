//! The solver in the plane.

#[path = "../../grid/axes/two.rs"]
mod axes;
#[path = "../../events/mod.rs"]
pub(crate) mod events;
#[cfg(test)]
#[path = "../../events/tests.rs"]
mod events_tests;
#[path = "../../grid/mod.rs"]
pub(crate) mod grid;
#[path = "../../measure/mod.rs"]
pub mod measure;
#[path = "../../physics/mod.rs"]
pub mod physics;
#[path = "../../physics/solid/surface/two/mod.rs"]
mod surface;
#[path = "../../grid/turn/two.rs"]
mod turn;
#[path = "../../world/mod.rs"]
pub(crate) mod world;

use super::two as space;
