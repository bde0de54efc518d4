//! Setting a world up, advancing it, and looking at it between its steps.

use std::time::Instant;

use bevy_ecs::prelude::*;

use super::balance::keep_balance;
use super::parts::cut_for;
use super::space::grid::AXES;
use super::space::measure::{self, Frame, Sample};
use super::space::physics::boundary::{guests, obstacles};
use super::space::physics::flow::choice::Choice;
use super::space::physics::health;
use super::space::physics::solid::spawn;
use super::space::physics::state::{
    Aside, Body, Clock, ElasticStress, Fault, LevelSet, ReferenceMap, Scheme, Units,
};
use super::space::physics::stepping::{prepare, take_planned_step};
use super::space::{events, physics};
use super::speed::timed;
use crate::failure::{Cause, Failure};
use crate::machine::Team;
use crate::ranks;
use crate::scene::{Probe, Scene, SceneError, Solid};
use crate::stages::{Observe, Prepare};

/// The clock as it was before the last side step.
#[derive(Resource, Default)]
struct OwnClock(Clock);

/// Sets up a scene whose fills have given `solids`. Returns what kept one out, though the scene's
/// checks passed it.
pub(crate) fn set_up(world: &mut World, scene: &Scene, solids: &[Solid]) -> Result<(), SceneError> {
    world.init_resource::<OwnClock>();
    let choice = Choice::new(scene, solids);
    cut_for(scene, solids, &choice.units, choice.scheme.is_implicit);
    physics::set_up(world, scene, choice);
    if ranks::are_many() {
        world
            .resource_mut::<Schedules>()
            .add_systems(Prepare, keep_balance.before(obstacles::follow));
    }
    events::set_up(world, scene);
    spawn::populate(world, scene, solids).map(|()| events::mark(world, scene))
}

/// Makes every step fail, for the one of `solids` at which [`set_up`] stopped.
pub(crate) fn lose_next(world: &mut World, solids: &[Solid]) {
    let id = clock(world).next_id;
    let place = world.resource::<Units>().cells(solids[id as usize].at3());
    world.resource_mut::<Fault>().0 = Some((Cause::SolidLost(id), place));
}

/// Makes every step fail, for a cause that has no place.
pub(crate) fn fail(world: &mut World, cause: Cause) {
    world.resource_mut::<Fault>().0 = Some((cause, [0.0; AXES]));
}

/// Whether a system or a query of `world` has named a public type of this dimension.
pub(crate) fn is_asked_for(world: &World) -> bool {
    let ids = [
        // Every system parameter reads the units.
        world.component_id::<Units>(),
        world.component_id::<Body>(),
        world.component_id::<LevelSet>(),
        world.component_id::<ReferenceMap>(),
        world.component_id::<ElasticStress>(),
    ];
    ids.iter().any(Option::is_some)
}

pub(crate) fn clock(world: &World) -> &Clock {
    world.resource()
}

pub(crate) fn scheme(world: &World) -> &Scheme {
    world.resource()
}

pub(crate) fn shorten_steps(world: &mut World, factor: f64) {
    let clock = &mut *world.resource_mut::<Clock>();
    if !factor.is_nan() {
        clock.caution = (clock.caution * factor as f32).clamp(1e-3, 1.0);
    }
}

/// Takes whole steps for as long as they do not pass `time`.
pub(crate) fn advance_to(world: &mut World, team: &Team, time: f64) -> Result<(), Failure> {
    let is_due = |world: &World| clock(world).next_time(world.resource()) <= time;
    let work_a_shift = |world: &mut World, is_first: bool| {
        let start = Instant::now();
        if is_first {
            prepare(world)?;
        }
        while is_due(world) && !team.is_shift_over(start) {
            timed(world, take_planned_step)?;
            prepare(world)?;
        }
        Ok(())
    };
    team.lead(|| work_a_shift(world, true))?;
    while is_due(world) {
        team.lead(|| work_a_shift(world, false))?;
    }
    Ok(())
}

/// Takes the rest of the way to `time`, and readies the world for [`sample`] and [`frame`]. The
/// caller must undo that.
pub(crate) fn step_aside(world: &mut World, time: f64) -> Result<(), Failure> {
    let (clock, units) = (*clock(world), *world.resource::<Units>());
    world.resource_mut::<OwnClock>().0 = clock;
    let rest = ((time - clock.time) / units.time()) as f32;
    // Without inertia the velocity follows from the scene, at the start as after a change.
    let scheme = scheme(world);
    let is_unsolved = !scheme.has_inertia && scheme.calm_steps == 0;
    if rest > clock.dt * 1e-6 || is_unsolved {
        world.resource_mut::<Clock>().dt = rest.max(clock.dt * 1e-6);
        world.resource_mut::<Aside>().0 = true;
        let taken = take_planned_step(world);
        world.resource_mut::<Aside>().0 = false;
        taken?;
    }
    let now = &mut *world.resource_mut::<Clock>();
    (now.time, now.dt) = (time.max(clock.time), 0.0);
    world.run_schedule(Observe);
    health::share_fault(world);
    health::check(world)
}

/// Says whether [`frame`] will be asked of the looks to come. Only many ranks need to know.
pub(crate) fn expect_frames(world: &mut World, has_frames: bool) {
    world.insert_resource(guests::Framing(has_frames));
}

pub(crate) fn sample(world: &World, probes: &[Probe]) -> Sample {
    events::sample(world, &world.resource::<OwnClock>().0, probes)
}

pub(crate) fn frame(world: &World) -> Frame {
    events::decorate(world, measure::frame(world))
}
