//! Going on from the state of one scene with the values of another.

use bevy_ecs::prelude::*;

use crate::events::Progress;
use crate::physics::boundary::obstacles;
use crate::physics::flow::choice::Choice;
use crate::physics::flow::handover;
use crate::physics::state::{Clock, Scheme, Settings, Units};
use crate::scene::{Event, Obstacle, Scene, SceneError, Solver};

/// The acoustic solver goes on with a bulk modulus that is at least this share of what it would choose.
const SOFTEST: f64 = 0.5;

/// Refuses the changes from `old` to `new` that a run cannot make at `time`.
pub(crate) fn check_branch(old: &Scene, new: &Scene, time: f64) -> Result<(), SceneError> {
    let seams = |it: &Scene| {
        [&it.boundaries.left, &it.boundaries.top]
            .map(|side| side.wraps().then(|| std::mem::discriminant(side)))
    };
    let past = |it: &Scene| {
        it.events.iter().filter(|event| event.time <= time).cloned().collect::<Vec<Event>>()
    };
    let standing = |it: &Scene| -> Vec<_> {
        it.obstacles.iter().map(|it| Obstacle { offset: None, spin: None, ..it.clone() }).collect()
    };
    let is_ahead = |solver| solver == old.numerics.solver || solver == Solver::Incompressible;
    let kept = [
        ("domain", old.domain == new.domain),
        ("fluid.density", old.fluid.density == new.fluid.density),
        ("fluid.bulk_modulus", old.fluid.bulk_modulus == new.fluid.bulk_modulus),
        ("fluid.inertia", old.fluid.inertia == new.fluid.inertia),
        ("flow", old.flow == new.flow),
        ("boundaries", seams(old) == seams(new)),
        ("solids", old.solids == new.solids),
        ("fills", old.fills == new.fills),
        ("obstacles", standing(old) == standing(new)),
        ("markers", old.markers == new.markers),
        (
            "numerics.transition_width",
            old.numerics.transition_width == new.numerics.transition_width,
        ),
        ("numerics.solver", is_ahead(new.numerics.solver)),
        ("events", past(old) == past(new)),
    ];
    if let Some((path, _)) = kept.iter().find(|it| !it.1) {
        let what = match *path {
            "boundaries" => "which sides are periodic",
            "obstacles" => "more of an obstacle than its `offset` and its `spin`",
            "events" => "the events that have happened",
            "numerics.solver" => "to any solver but `Incompressible`",
            _ => "this",
        };
        return Err(SceneError::new(
            *path,
            format!("a run that is under way cannot change {what}; run the scene anew"),
        ));
    }
    let jumps = |(a, b): (&Obstacle, &Obstacle)| {
        let (a, b) = (a.origin(time), b.origin(time));
        (a.0 - b.0).hypot(a.1 - b.1) > 0.1 * old.domain.spacing()
    };
    match old.obstacles.iter().zip(&new.obstacles).position(jumps) {
        Some(index) => Err(SceneError::new(
            format!("obstacles[{index}].offset"),
            format!(
                "the obstacle would jump; let the formula have the old one's value at t = {time:?}"
            ),
        )),
        None => Ok(()),
    }
}

/// Makes those changes in a world that was set up for `new`, and has a state of `old`.
pub(super) fn apply(world: &mut World, old: &Scene, new: &Scene) {
    fn change<T: Clone + PartialEq>(now: &mut T, old: &T, new: &T) {
        if old != new {
            now.clone_from(new);
        }
    }
    // What is not changed stays as events have left it.
    let (before, after, now) =
        (Settings::new(old), Settings::new(new), &mut *world.resource_mut::<Settings>());
    macro_rules! change {
        ($($($field:ident).+),*) => { $(change(&mut now.$($field).+, &before.$($field).+, &after.$($field).+);)* };
    }
    change!(viscosity, damping, gravity, body_force, contact, safety);
    change!(boundaries.left, boundaries.right, boundaries.bottom, boundaries.top);
    let materials =
        after.materials.iter().filter(|(name, it)| before.materials.get(*name) != Some(it));
    now.materials.extend(materials.map(|(name, it)| (name.clone(), it.clone())));

    let mut all = world.resource::<Progress>().obstacles.clone();
    for (before, after) in old.obstacles.iter().zip(&new.obstacles).filter(|it| it.0 != it.1) {
        all.iter_mut().filter(|it| *it == before).for_each(|it| it.clone_from(after));
    }
    if all != world.resource::<Progress>().obstacles {
        obstacles::place(world, &all);
        world.resource_mut::<Progress>().obstacles = all;
    }

    let instruments = |it: &Scene| {
        (
            it.title.clone(),
            it.duration,
            it.view.clone(),
            it.probes.clone(),
            it.gates.clone(),
            it.events.clone(),
        )
    };
    let mut same = old.clone();
    (same.title, same.duration, same.view, same.probes, same.gates, same.events) = instruments(new);
    if same != *new {
        suit_solver(world, new);
    }
}

/// The state keeps its units, so its solver must suit what the scene now asks of it.
fn suit_solver(world: &mut World, scene: &Scene) {
    let solids: Vec<_> = scene.nominal_solids().map(|group| group.0).collect();
    let (wanted, units) = (Choice::new(scene, &solids), *world.resource::<Units>());
    let [stress, time] =
        [wanted.units.stress() / units.stress(), wanted.units.time() / units.time()]
            .map(|it| it as f32);
    let scheme = &mut *world.resource_mut::<Scheme>();
    scheme.disturb();
    scheme.watch = wanted.scheme.watch * time;
    scheme.firmness = scheme.firmness.max(wanted.scheme.firmness * stress);
    scheme.load = scheme.load.max(wanted.scheme.load * stress);
    let is_too_soft = scheme.may_change && units.stress() < SOFTEST * wanted.scales.bulk_modulus;
    if !scheme.is_implicit && (wanted.scheme.is_implicit || is_too_soft) {
        world.resource_scope(|world, mut scheme: Mut<Scheme>| {
            let time = world.resource::<Clock>().time;
            handover::hand_over(&mut scheme, &mut world.resource_mut(), units.size(), time);
        });
    }
}
