//! What drives the velocity through one step.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, Node};

/// What the substeps need to change the velocity, on the faces across each axis.
#[derive(Resource)]
pub(crate) struct Forcing {
    /// The force per unit volume that is held through the step.
    pub force: [Field; AXES],
    /// The inverse of the density; zero on a face that may not change.
    pub mobility: [Field; AXES],
    /// An acceleration of all that is in the box.
    pub uniform: [f32; AXES],
    /// The greatest square of the speed of sound.
    pub sound_squared: f32,
    /// The greatest kinematic viscosity.
    pub diffusivity: f32,
    /// The least viscosity over the greatest bulk modulus, by which sound dies away unaided.
    pub damping: f32,
    /// Resistances that the incompressible solver takes implicitly.
    pub brakes: Vec<Brake>,
}

/// A force on one face against its own velocity.
pub(crate) struct Brake {
    pub axis: usize,
    pub face: Node,
    pub strength: f32,
}

impl Forcing {
    /// The number of fields above.
    pub const FIELDS: usize = 2 * AXES;

    pub fn new(size: [i32; AXES]) -> Self {
        let fields = || std::array::from_fn(|_| Field::grid(size));
        Self {
            force: fields(),
            mobility: fields(),
            uniform: [0.0; AXES],
            sound_squared: 1.0,
            diffusivity: 0.0,
            damping: 0.0,
            brakes: Vec::new(),
        }
    }
}

/// Fields that any stage may use, and that hold nothing from one stage to the next.
#[derive(Resource)]
pub(crate) struct Spare(pub [Field; AXES]);

impl Spare {
    pub fn new(size: [i32; AXES]) -> Self {
        Self(std::array::from_fn(|_| Field::grid(size)))
    }
}
