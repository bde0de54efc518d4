//! The solver in space.

#![allow(clippy::duplicate_mod, reason = "these are the modules of `two`, with one more axis")]

#[path = "../../grid/axes/three.rs"]
mod axes;
#[path = "../../events/mod.rs"]
pub(crate) mod events;
#[cfg(test)]
#[path = "../../events/tests_3d.rs"]
mod events_tests;
#[path = "../../grid/mod.rs"]
pub(crate) mod grid;
#[path = "../../measure/mod.rs"]
pub mod measure;
#[path = "../../physics/mod.rs"]
pub mod physics;
#[path = "../../physics/solid/surface/three/mod.rs"]
mod surface;
#[path = "../../grid/turn/three.rs"]
mod turn;
#[path = "../../world/mod.rs"]
pub(crate) mod world;

use super::three as space;
