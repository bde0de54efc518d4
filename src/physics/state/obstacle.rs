//! The component of an obstacle, which also has a level set, and how obstacles move.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, PAIRS, swirl};

/// An obstacle of the scene: a rigid body whose motion is given.
#[derive(Component)]
pub(crate) struct Fixture {
    pub index: usize,
    pub name: String,
    /// Where its origin is, in cells.
    pub centre: [f64; AXES],
    /// The radius of a disk or a sphere of its size, in cells.
    pub radius: f32,
}

/// How far each obstacle has turned about its axis since it appeared, in radians. It may be shorter than their list.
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
    pub centre: [f64; AXES],
    pub velocity: [f32; AXES],
    pub spin: [f32; PAIRS],
}

impl Drive {
    /// Its velocity at `arm` from its origin.
    pub fn at(&self, arm: [f32; AXES]) -> [f32; AXES] {
        self.velocity.plus(swirl(self.spin, arm))
    }
}
