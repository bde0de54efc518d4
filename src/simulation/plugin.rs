//! Setting a scene up in a Bevy world.

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;

use crate::physics::solid::spawn;
use crate::physics::state::{Cause, Clock, Fault, Units};
use crate::scene::{Scene, SceneError, Solid};
use crate::{events, physics};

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
        if scene.domain.is_3d() {
            return Err(SceneError::new("domain", "this release cannot run a 3D scene"));
        }
        Ok(Self { scene: scene.clone(), solids: scene.place_solids()? })
    }

    /// Sets the scene up. Returns what kept a solid out, though the scene's checks passed it.
    pub(crate) fn set_up(&self, world: &mut World) -> Result<(), SceneError> {
        physics::set_up(world, &self.scene, &self.solids);
        events::set_up(world, &self.scene);
        spawn::populate(world, &self.scene, &self.solids).map(|()| events::mark(world, &self.scene))
    }
}

impl Plugin for MollifyPlugin {
    fn build(&self, app: &mut App) {
        if self.set_up(app.world_mut()).is_err() {
            // A plugin cannot return an error, so the first step does.
            let world = app.world_mut();
            let id = world.resource::<Clock>().next_id;
            let place = world.resource::<Units>().cells(self.solids[id as usize].at);
            world.resource_mut::<Fault>().0 = Some((Cause::SolidLost(id), place));
        }
    }
}
