//! Carrying out a scene's timed [`Event`]s. There is no window here: the sandbox only adds events.
//!
//! All that events leave behind is in the [`Progress`] resource, which is part of a snapshot.

mod division;
pub(crate) mod feed;
mod gates;
pub(crate) mod hand;
mod markers;
pub(crate) mod progress;
pub(crate) mod room;
pub(crate) mod spoon;
pub(crate) mod tracers;

use super::space;

use bevy_ecs::prelude::*;

pub(crate) use progress::{Progress, Script};

use crate::ranks;
use crate::results::frame::{Extras, Frame};
use crate::results::volume::Extras3;
use crate::scene::{Action, Obstacle, Point3, Probe, Scene, Which};
use crate::stages::{Between, Prepare, Stage, Step};
use progress::{Feed, Hand, Spoon, TOP_MACH};
use room::{Newcomer, distance_at, room_for};
use space::grid::{Axial, Turn, in_space, on_axes};
use space::measure::{self, Sample, split};
use space::physics;
use space::physics::boundary::{Seams, in_box, obstacles};
use space::physics::state::{
    Agenda, Body, COURANT, Clock, Fluid, LevelSet, Scheme, Settings, Squirmer, Turns, Units,
    in_order,
};

impl Progress {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.tracers.bytes() + size_of_val(&self.crossings[..])
    }

    /// Makes it that of `world`. The flow in new obstacles is stopped, so restore the fluid after.
    pub fn put_back(self, world: &mut World) {
        if self.obstacles != world.resource::<Progress>().obstacles {
            obstacles::place(world, &self.obstacles);
        }
        world.insert_resource(self);
    }
}

/// Adds the events of `scene` to a world that has its fluid.
pub(crate) fn set_up(world: &mut World, scene: &Scene) {
    world.insert_resource(Script::new(&scene.events));
    world.insert_resource(Progress { obstacles: scene.obstacles.clone(), ..Progress::default() });
    world.insert_resource(gates::Gates(scene.gates.clone()));
    let mut schedules = world.resource_mut::<Schedules>();
    schedules.add_systems(
        Prepare,
        (division::divide, carry_out, gates::watch).chain().in_set(Between::Changes),
    );
    let forces = (fetch_flow, tracers::carry, markers::carry, hand::pull, spoon::stir).chain();
    schedules
        .add_systems(Step, forces.run_if(reads_flow).after(Stage::Contact).before(Stage::Forces));
}

/// Whether anything is carried or stirs.
fn reads_flow(progress: Res<Progress>) -> bool {
    let Progress { hand, spoons, tracers, marks, .. } = &*progress;
    hand.is_some() || !(spoons.is_empty() && tracers.all.is_empty() && marks.is_empty())
}

/// Lets a rank read the velocity in its own slabs and next to them.
fn fetch_flow(seams: Res<Seams>, mut fluid: ResMut<Fluid>) {
    seams.fetch_halo(&mut fluid.velocity, [3, 3]);
}

/// Sets the scene's markers, once its solids are there.
pub(crate) fn mark(world: &mut World, scene: &Scene) {
    scene.markers.iter().for_each(|marker| markers::add(world, marker));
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
        let action = &*event.action.in_space();
        if let Action::Spawn { .. } | Action::Pour3 { .. } = action {
            world.resource_mut::<Progress>().feeds.push(Feed::new(index, event.time));
            feed::run(world, &script);
        } else {
            apply(world, event.time, action);
        }
        if !matches!(
            action,
            Action::Drag3(..)
                | Action::Stir3 { .. }
                | Action::Dye3 { .. }
                | Action::Dissolve3 { .. }
                | Action::ClearDye
                | Action::Probe { .. }
                | Action::Marker { .. }
                | Action::Gate { .. }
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
        ..Agenda::default()
    }
}

/// `action` is in its 3D form.
fn apply(world: &mut World, time: f64, action: &Action) -> Option<()> {
    let units = *world.resource::<Units>();
    match action {
        Action::Remove(which) => {
            physics::despawn(world, find_id(world, which)?);
        }
        Action::Grab3 { solid, at } => {
            hand::release(world);
            let hand = find(world, solid).and_then(|solid| hand::grab(world, solid, *at));
            world.resource_mut::<Progress>().hand = ranks::first_some(hand);
        }
        &Action::Drag3(x, y, z) => {
            world.resource_mut::<Progress>().hand.as_mut()?.goal = on_axes([x, y, z]);
        }
        Action::Release => hand::release(world),
        Action::Pin3 { solid, at } => {
            find(world, solid).and_then(|it| hand::pin(world, it, *at))?
        }
        Action::Unpin(which) => find(world, which).and_then(|it| hand::unpin(world, it))?,
        &Action::Stir3 { at, radius, velocity, duration } => {
            let [at, velocity] = [at, velocity].map(on_axes);
            let spoon = Spoon { at, radius, velocity, start: time, end: time + duration };
            world.resource_mut::<Progress>().spoons.push(spoon);
        }
        Action::Dye3 { at, radius, color, count } => {
            let color = crate::scene::view::parse_color(color)?;
            world.resource_mut::<Progress>().tracers.drop_round(
                on_axes(*at),
                *radius,
                color,
                *count,
            );
        }
        Action::ClearDye => world.resource_mut::<Progress>().tracers = Default::default(),
        Action::Dissolve3 { solute, at, radius, concentration } => {
            let ball = (units.cells(*at), radius / units.length);
            physics::solute::add(world, solute, ball, *concentration as f32)?;
        }
        Action::Squirm { solid, to } => {
            let solid = find(world, solid)
                .filter(|&it| world.get::<Body>(it).is_some_and(|it| !it.is_bonded))?;
            world.entity_mut(solid).insert(Squirmer::new(*to, &units));
        }
        Action::Recast { solid, material } => {
            let (solid, moduli) =
                (find(world, solid)?, world.resource::<Settings>().moduli(material, &units)?);
            let body = &mut *world.get_mut::<Body>(solid)?;
            body.material = material.clone();
            body.make_of(moduli);
        }
        Action::Build { obstacle } => {
            let (from, mut built) = (on_axes(obstacle.origin3(time)), obstacle.clone());
            let turn = Turn::about(obstacle.axis(), obstacle.angle_degrees.to_radians());
            let newcomer = Newcomer { shape: obstacle.shape.clone(), at: from, turn };
            let at = room_for(world, &newcomer, newcomer.usual_reach())?;
            built.set_at3(in_space(at.minus(from.minus(on_axes(obstacle.at3())))));
            change_obstacles(world, |all| all.push(built));
        }
        &Action::Demolish3(x, y, z) => {
            let (all, turns) = (&world.resource::<Progress>().obstacles, world.resource::<Turns>());
            let index = (0..all.len()).find(|&k| all[k].covers3([x, y, z], time, turns.of(k)))?;
            let turns = &mut world.resource_mut::<Turns>().0;
            turns.drain(index.min(turns.len())..(index + 1).min(turns.len()));
            change_obstacles(world, |all| drop(all.remove(index)));
        }
        Action::Marker { marker } => markers::add(world, marker),
        // These are read from the script.
        Action::Probe { .. } | Action::Gate { .. } => {}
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
        solutes,
    } = settings;
    let mut scene =
        Scene { boundaries, materials, contact, solutes, ..Scene::new(units.domain, 1.0) };
    scene.set_gravity3(gravity);
    scene.set_body_force3(body_force);
    (scene.fluid.density, scene.fluid.viscosity, scene.fluid.damping) =
        (units.density, viscosity, damping);
    scene.numerics.safety = safety;
    scene
}

fn find_id(world: &World, which: &Which) -> Option<u64> {
    let place = which.place().map(|place| world.resource::<Units>().cells(place));
    let distance = |solid: &EntityRef| {
        let (body, set) = solid.components::<(&Body, &LevelSet)>();
        let distance = match which {
            &Which::Id(id) => (body.id == id).then_some(0.0),
            Which::Named(name) => (body.name == *name).then_some(0.0),
            Which::At(..) | Which::At3(..) => distance_at(set, world.resource(), place?),
        };
        Some((distance.filter(|&it| it <= 0.5)?, body.id))
    };
    let nearer = |a: &(f32, u64), b: &(f32, u64)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    let own = in_order(world).iter().filter_map(distance).min_by(nearer);
    ranks::gather(own).into_iter().flatten().min_by(nearer).map(|found| found.1)
}

/// Its entity, on the rank that has it.
fn find(world: &mut World, which: &Which) -> Option<Entity> {
    physics::solid::spawn::find(world, find_id(world, which)?)
}

fn change_obstacles(world: &mut World, change: impl FnOnce(&mut Vec<Obstacle>)) {
    change(&mut world.resource_mut::<Progress>().obstacles);
    obstacles::place(world, &world.resource::<Progress>().obstacles.clone());
}

/// Measures a world that has been observed, with the scene's `probes` and all other instruments.
pub(crate) fn sample(world: &World, clock: &Clock, probes: &[Probe]) -> Sample {
    let progress = world.resource::<Progress>();
    let added = world.resource::<Script>().done(progress).filter_map(|action| match action {
        Action::Probe { probe } => Some(probe),
        _ => None,
    });
    Sample {
        markers: markers::measure(world),
        gates: gates::measure(world),
        crossings: progress.crossings.clone(),
        ..measure::sample(world, clock, &probes.iter().chain(added).cloned().collect::<Vec<_>>())
    }
}

/// Adds to a frame what events put into a picture.
pub(crate) fn decorate(world: &World, mut frame: Frame) -> Frame {
    let (progress, now) = (world.resource::<Progress>(), world.resource::<Clock>().time);
    let (units, seams) = (world.resource::<Units>(), world.resource::<Seams>());
    let wrapped = |point: Point3| in_box(units, seams, units.cells(point));
    let spoons =
        progress.spoons.iter().filter_map(|it| Some((in_space(it.place(now)?), it.radius)));
    let markers = markers::measure(world).into_iter();
    let markers = markers.map(|it| wrapped(split::joined(it.position, it.z)));
    let (tracers, gates) = (progress.tracers.marks(), gates::all(world));
    let hand = progress.hand.as_ref().map(Hand::leash);
    if let Some(volume) = &mut frame.volume {
        volume.extras = Extras3 {
            tracers: tracers.map(|(at, color)| (wrapped(at), color)).collect(),
            spoons: spoons.map(|(at, radius)| (wrapped(at), radius)).collect(),
            hand,
            gates: gates.iter().map(gates::corners).collect(),
            markers: markers.collect(),
        };
    } else {
        let flat = |point| split::point(point).0;
        frame.extras = Extras {
            tracers: tracers.map(|(at, color)| (flat(at), color)).collect(),
            spoons: spoons.map(|(at, radius)| (flat(at), radius)).collect(),
            hand: hand.map(|leash| leash.map(flat)),
            gates: gates.iter().map(|gate| [gate.from, gate.to]).collect(),
            markers: markers.map(flat).collect(),
            ..Extras::default()
        };
    }
    frame.extras.materials = world.resource::<Settings>().materials.clone();
    frame
}
