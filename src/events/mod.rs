//! Carrying out a scene's timed [`Event`]s. There is no window here: the sandbox only adds events.
//!
//! All that events leave behind is in the [`Progress`] resource, which is part of a snapshot.

pub(crate) mod feed;
pub(crate) mod hand;
pub(crate) mod progress;
pub(crate) mod room;
pub(crate) mod spoon;
#[cfg(test)]
mod tests;
pub(crate) mod tracers;

use bevy_ecs::prelude::*;

pub(crate) use progress::{Progress, Script};

use crate::measure::fields::figure;
use crate::measure::frame::{Extras, Frame};
use crate::physics;
use crate::physics::boundary::{Seams, obstacles};
use crate::physics::stages::{Between, Prepare, Stage, Step};
use crate::physics::state::{
    Agenda, Body, COURANT, Clock, Fixture, LevelSet, Scheme, Settings, Units, in_order,
};
use crate::scene::{Action, Event, Obstacle, Point, Scene, Which};
use progress::{Feed, Hand, Spoon, TOP_MACH};
use room::{Newcomer, figure_at, room_for};

impl Progress {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.tracers.bytes()
    }

    /// Makes it that of `world`. The flow in new obstacles is stopped, so restore the fluid after.
    pub fn put_back(self, world: &mut World) {
        if self.obstacles != world.resource::<Progress>().obstacles {
            replace_obstacles(world, &self.obstacles);
        }
        world.insert_resource(self);
    }
}

/// Adds the events of `scene` to a world that has its fluid.
pub(crate) fn set_up(world: &mut World, scene: &Scene) {
    world.insert_resource(Script::new(&scene.events));
    world.insert_resource(Progress { obstacles: scene.obstacles.clone(), ..Progress::default() });
    let mut schedules = world.resource_mut::<Schedules>();
    schedules.add_systems(Prepare, carry_out.in_set(Between::Changes));
    let forces = (tracers::carry, hand::pull, spoon::stir).chain();
    schedules.add_systems(Step, forces.after(Stage::Contact).before(Stage::Forces));
}

/// Does all that is due. Doing so again at the same time, with one more event in the script, comes
/// to the same as if that event had been there at first: this is what makes a play replay exactly.
fn carry_out(world: &mut World) {
    let (script, now) = (world.resource::<Script>().clone(), world.resource::<Clock>().time);
    feed::run(world, &script);
    loop {
        let index = world.resource::<Progress>().happened;
        let Some(event) = script.0.get(index).filter(|event| event.time <= now) else { break };
        world.resource_mut::<Progress>().happened += 1;
        if let Action::Spawn { .. } | Action::Pour { .. } = event.action {
            world.resource_mut::<Progress>().feeds.push(Feed::new(index, event.time));
            feed::run(world, &script);
        } else {
            apply(world, event);
        }
        if !matches!(
            event.action,
            Action::Drag(..) | Action::Stir { .. } | Action::Dye { .. } | Action::ClearDye
        ) {
            world.resource_mut::<Scheme>().disturb();
        }
    }
    world.resource_mut::<Clock>().agenda = agenda(world.resource(), &script, now);
}

fn agenda(progress: &Progress, script: &Script, now: f64) -> Agenda {
    let ends = || progress.spoons.iter().map(|spoon| spoon.end).filter(|&end| end > now);
    let next = script.0.get(progress.happened).map(|event| event.time);
    let due = progress.feeds.iter().map(|feed| feed.due).chain(next).chain(ends());
    let is_moving = progress.hand.is_some() || ends().next().is_some();
    Agenda {
        next: due.fold(f64::INFINITY, f64::min),
        longest: if is_moving { COURANT / TOP_MACH as f32 } else { f32::MAX },
    }
}

fn apply(world: &mut World, event: &Event) -> Option<()> {
    let units = *world.resource::<Units>();
    match &event.action {
        Action::Remove(which) => {
            let solid = find(world, which)?;
            physics::despawn(world, world.get::<Body>(solid)?.id);
        }
        Action::Grab { solid, at } => {
            hand::release(world);
            hand::grab(world, find(world, solid)?, *at)?;
        }
        &Action::Drag(x, y) => world.resource_mut::<Progress>().hand.as_mut()?.goal = (x, y),
        Action::Release => hand::release(world),
        Action::Pin { solid, at } => hand::pin(world, find(world, solid)?, *at)?,
        Action::Unpin(which) => hand::unpin(world, find(world, which)?)?,
        &Action::Stir { at, radius, velocity, duration } => {
            let spoon =
                Spoon { at, radius, velocity, start: event.time, end: event.time + duration };
            world.resource_mut::<Progress>().spoons.push(spoon);
        }
        Action::Dye { at, radius, color, count } => {
            let color = crate::scene::view::parse_color(color)?;
            world.resource_mut::<Progress>().tracers.drop_disk(*at, *radius, color, *count);
        }
        Action::ClearDye => world.resource_mut::<Progress>().tracers = Default::default(),
        Action::Recast { solid, material } => {
            let (solid, moduli) =
                (find(world, solid)?, world.resource::<Settings>().moduli(material, &units)?);
            let body = &mut *world.get_mut::<Body>(solid)?;
            body.material = material.clone();
            body.make_of(moduli);
        }
        Action::Build { obstacle } => {
            let Obstacle { ref shape, at, angle_degrees, .. } = *obstacle;
            let newcomer = Newcomer { shape: shape.clone(), at, angle_degrees };
            let at = room_for(world, &newcomer, newcomer.usual_reach())?;
            change_obstacles(world, |all| all.push(Obstacle { at, ..obstacle.clone() }));
        }
        &Action::Demolish(x, y) => {
            let all = &world.resource::<Progress>().obstacles;
            let index = all.iter().position(|obstacle| covers(obstacle, (x, y)))?;
            change_obstacles(world, |all| drop(all.remove(index)));
        }
        action => {
            let mut scene = settings(world);
            action.amend(&mut scene);
            world.insert_resource(Settings::new(&scene));
            refresh_moduli(world);
        }
    }
    Some(())
}

/// Later events of the same instant see the new materials, whether or not a plan came between.
fn refresh_moduli(world: &mut World) {
    let (settings, units) = (world.resource::<Settings>().clone(), *world.resource::<Units>());
    for mut body in world.query::<&mut Body>().iter_mut(world) {
        if let Some(material) = settings.moduli(&body.material, &units) {
            body.make_of(material);
        }
    }
}

/// The settings in force, as a scene with nothing in it.
pub(crate) fn settings(world: &World) -> Scene {
    let (units, settings) = (world.resource::<Units>(), world.resource::<Settings>().clone());
    let Settings {
        viscosity,
        damping,
        gravity,
        body_force,
        boundaries,
        materials,
        contact,
        safety,
    } = settings;
    let mut scene = Scene {
        gravity,
        body_force,
        boundaries,
        materials,
        contact,
        ..Scene::new(units.domain, 1.0)
    };
    (scene.fluid.density, scene.fluid.viscosity, scene.fluid.damping) =
        (units.density, viscosity, damping);
    scene.numerics.safety = safety;
    scene
}

fn find(world: &World, which: &Which) -> Option<Entity> {
    let solids = in_order(world);
    let first = |test: &dyn Fn(&Body) -> bool| {
        solids.iter().find(|solid| solid.get::<Body>().is_some_and(test)).map(EntityRef::id)
    };
    match which {
        &Which::Id(id) => first(&|body| body.id == id),
        Which::Named(name) => first(&|body| body.name == *name),
        &Which::At(x, y) => {
            let seams = world.resource::<Seams>();
            let outlines = solids.iter().map(EntityRef::components::<(&Body, &LevelSet)>);
            let figures: Vec<_> =
                outlines.map(|(body, set)| figure(body.id, 0.0, set, seams)).collect();
            let id = figure_at(&figures, &world.resource::<Units>().domain, (x, y), 0.5)?.id;
            first(&|body| body.id == id)
        }
    }
}

fn covers(obstacle: &Obstacle, point: Point) -> bool {
    let (x, y) = (point.0 - obstacle.at.0, point.1 - obstacle.at.1);
    let (sin, cos) = obstacle.angle_degrees.to_radians().sin_cos();
    obstacle.shape.distance((x * cos + y * sin, y * cos - x * sin)) <= 0.0
}

fn change_obstacles(world: &mut World, change: impl FnOnce(&mut Vec<Obstacle>)) {
    change(&mut world.resource_mut::<Progress>().obstacles);
    replace_obstacles(world, &world.resource::<Progress>().obstacles.clone());
}

fn replace_obstacles(world: &mut World, all: &[Obstacle]) {
    let mut old = world.query_filtered::<Entity, With<Fixture>>();
    for entity in old.iter(world).collect::<Vec<_>>() {
        world.despawn(entity);
    }
    obstacles::place(world, all);
}

/// Adds to a frame what events put into a picture.
pub(crate) fn decorate(world: &World, frame: Frame) -> Frame {
    let (progress, now) = (world.resource::<Progress>(), world.resource::<Clock>().time);
    let spoons = progress.spoons.iter().filter_map(|spoon| Some((spoon.place(now)?, spoon.radius)));
    let extras = Extras {
        materials: world.resource::<Settings>().materials.clone(),
        tracers: progress.tracers.marks(),
        spoons: spoons.collect(),
        hand: progress.hand.as_ref().map(Hand::leash),
    };
    Frame { extras, ..frame }
}
