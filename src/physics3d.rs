//! The components and the system parameters of a 3D scene. The stages, and all else, are those of
//! [`physics`](crate::physics).
//!
//! A step fails, and says so, once a system or a query of its world has named the types of the
//! other dimension. A program for both therefore adds only the systems for its scene.

use bevy_ecs::system::SystemParam;

pub use crate::dimensions::three::physics::state::{Body, LevelSet};

use crate::dimensions::three::physics::flow::forces;
use crate::scene::Point3;

/// A system parameter that reads the flow, in the scene's units.
#[derive(SystemParam)]
pub struct Flow<'w> {
    #[system_param(validation_message = "it is for a 3D scene; a 2D one has `physics::Flow`")]
    flow: forces::Flow<'w>,
}

impl Flow<'_> {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.flow.time()
    }

    /// The length of the step that is being taken.
    pub fn dt(&self) -> f64 {
        self.flow.dt()
    }

    /// The velocity at `point`, of fluid or solid.
    pub fn velocity3(&self, point: Point3) -> Point3 {
        self.flow.velocity3(point)
    }
}

/// A system parameter that adds forces in [`Stage::Forces`](crate::physics::Stage::Forces), in the
/// scene's units. A force lasts for one step.
#[derive(SystemParam)]
pub struct Forces<'w> {
    #[system_param(validation_message = "it is for a 3D scene; a 2D one has `physics::Forces`")]
    forces: forces::Forces<'w>,
}

impl Forces<'_> {
    /// Adds `force(point)` per unit volume on all that lies in the box from `min` to `max`.
    pub fn add3(&mut self, min: Point3, max: Point3, force: impl Fn(Point3) -> Point3) {
        self.forces.add3(min, max, force);
    }

    /// Adds `force(point)` per unit volume on the solid whose level set this is.
    pub fn add_on3(&mut self, solid: &LevelSet, force: impl Fn(Point3) -> Point3) {
        self.forces.add_on3(solid, force);
    }
}
