//! Setting a scene up in a Bevy world.

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;

use crate::dimensions::by_dimension;
use crate::scene::{Scene, SceneError, Solid};

/// Puts a scene's fluid and solids into an app, with the [`Prepare`](crate::physics::Prepare) and
/// [`Step`](crate::physics::Step) schedules.
///
/// Nothing moves until [`step`](crate::physics::step) is called, so the app decides how steps relate to its frames.
#[derive(Clone, Debug)]
pub struct MollifyPlugin {
    scene: Scene,
    solids: Vec<Solid>,
}

impl MollifyPlugin {
    /// Checks the scene and places its fills.
    pub fn new(scene: &Scene) -> Result<Self, SceneError> {
        Ok(Self { scene: scene.clone(), solids: scene.place_solids()? })
    }

    /// Sets the scene up. Returns what kept a solid out, though the scene's checks passed it.
    pub(crate) fn set_up(&self, world: &mut World) -> Result<(), SceneError> {
        let Self { scene, solids } = self;
        by_dimension!(scene.domain.is_3d() => space::world::set_up(world, scene, solids))
    }
}

impl Plugin for MollifyPlugin {
    fn build(&self, app: &mut App) {
        if self.set_up(app.world_mut()).is_err() {
            // A plugin cannot return an error, so the first step does.
            let (world, Self { scene, solids }) = (app.world_mut(), self);
            by_dimension!(scene.domain.is_3d() => space::world::lose_next(world, solids));
        }
    }
}
