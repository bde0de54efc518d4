//! Setting a scene up in a Bevy world, and stepping it.

use bevy_app::{App, Plugin};
use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::blur::Blur;
use super::clock::Clock;
use super::failure::{self, Cause, Failure, Fault};
use super::fluid::Fluid;
use super::forces::Acceleration;
use super::layout::Layout;
use super::mixing::Mixture;
use super::scales::Scales;
use super::settings::Settings;
use super::sides::Sides;
use super::units::Units;
use super::{Prepare, Step, obstacles, spawn};
use crate::scene::{Scene, SceneError, Solid};

/// Puts a scene's fluid and solids into an app, with the [`Prepare`] and [`Step`] schedules.
///
/// Nothing moves until [`step`] is called, so the app decides how steps relate to its frames.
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
        let scene = &self.scene;
        let scales = Scales::new(scene, &self.solids);
        let units = Units::new(scene.domain, scene.fluid.density, scales.bulk_modulus);
        let sides = Sides::new(&scene.boundaries, &units);
        let fluid = Fluid::new(&units, &scene.flow, scales.sound_damping);
        world.insert_resource(units);
        world.insert_resource(sides);
        world.insert_resource(fluid);
        world.insert_resource(Settings::new(scene));
        world.insert_resource(Blur::of(scene));
        world.insert_resource(Mixture::new(units.size()));
        world.insert_resource(Acceleration::new(units.size()));
        world.init_resource::<Clock>();
        world.init_resource::<Layout>();
        world.init_resource::<Fault>();
        super::add_systems(&mut world.get_resource_or_init::<Schedules>());
        obstacles::place(world, &scene.obstacles);
        crate::events::set_up(world, scene);

        let numbered = self.solids.par_iter().enumerate();
        let built: Vec<_> =
            numbered.map(|(id, solid)| spawn::build(world, solid, id as u64)).collect();
        for (id, (solid, parts)) in self.solids.iter().zip(built).enumerate() {
            let path = || {
                if id < scene.solids.len() { format!("solids[{id}]") } else { "fills".to_owned() }
            };
            spawn::add(
                world,
                solid,
                parts.map_err(|error| SceneError::new(path(), error.to_string()))?,
            );
        }
        Ok(())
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

/// Advances a world that has the [`MollifyPlugin`] by one step, whose length is chosen automatically.
///
/// The work is shared among the threads of the current rayon pool.
pub fn step(world: &mut World) -> Result<(), Failure> {
    prepare(world)?;
    take_planned_step(world)
}

/// Applies what is due, and plans the next step.
pub(crate) fn prepare(world: &mut World) -> Result<(), Failure> {
    failure::check(world)?;
    world.run_schedule(Prepare);
    let clock = world.resource::<Clock>();
    if !(clock.next_time(world.resource()) > clock.time && clock.dt > 1e-6) {
        let place = failure::fastest(world.resource(), world.resource());
        let cause = if world.resource::<Sides>().undefined().is_some() {
            Cause::Formula
        } else {
            Cause::Stalled
        };
        world.resource_mut::<Fault>().0 = Some((cause, place));
    }
    failure::check(world)
}

pub(crate) fn take_planned_step(world: &mut World) -> Result<(), Failure> {
    world.run_schedule(Step);
    failure::check(world)
}
