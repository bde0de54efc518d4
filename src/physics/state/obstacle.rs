//! The component of an obstacle, which also has a level set, and how obstacles move.

use bevy_ecs::prelude::*;

/// An obstacle of the scene: a rigid body whose motion is given.
#[derive(Component)]
pub(crate) struct Fixture {
    pub index: usize,
    pub name: String,
    /// Where its origin is, in cells.
    pub centre: [f64; 2],
    /// The radius of a disk of its area, in cells.
    pub radius: f32,
}

/// How far each obstacle has turned since it appeared, in radians. It may be shorter than their list.
#[derive(Resource, Clone, Debug, Default, PartialEq)]
pub(crate) struct Turns(pub Vec<f64>);

impl Turns {
    pub fn of(&self, obstacle: usize) -> f64 {
        self.0.get(obstacle).copied().unwrap_or(0.0)
    }
}

/// How an obstacle moves at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Drive {
    /// Where its origin is, in cells.
    pub centre: [f64; 2],
    pub velocity: [f32; 2],
    pub spin: f32,
}

impl Drive {
    /// Its velocity at `arm` from its origin.
    pub fn at(&self, arm: [f32; 2]) -> [f32; 2] {
        [self.velocity[0] - self.spin * arm[1], self.velocity[1] + self.spin * arm[0]]
    }
}
