//! The component of an obstacle. It also has a level set.

use bevy_ecs::prelude::*;

/// An obstacle of the scene: a rigid body that never moves.
#[derive(Component)]
pub(crate) struct Fixture {
    pub index: usize,
    pub name: String,
    /// Where its origin is, in cells.
    pub centre: [f64; 2],
    /// The radius of a disk of its area, in cells.
    pub radius: f32,
}
