//! Going on from the state of one scene with the values of another.

use bevy_ecs::prelude::*;

use super::space::events::Progress;
use super::space::physics::boundary::obstacles;
use super::space::physics::flow::choice::Choice;
use super::space::physics::flow::handover;
use super::space::physics::state::{Clock, Scheme, Settings, Units};
use crate::scene::Scene;

/// The acoustic solver goes on with a bulk modulus that is at least this share of what it would choose.
const SOFTEST: f64 = 0.5;

/// Makes the changes from `old` to `new` in a world that was set up for `new`, and has a state of
/// `old`. Returns the number of crossings so far.
pub(crate) fn branch_off(world: &mut World, old: &Scene, new: &Scene) -> usize {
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
    change!(viscosity, damping, gravity, body_force, contact, safety, solutes);
    change!(boundaries.left, boundaries.right, boundaries.bottom, boundaries.top);
    change!(boundaries.back, boundaries.front);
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
    world.resource::<Progress>().crossings.len()
}

/// The state keeps its units, so its solver must suit what the scene now asks of it.
fn suit_solver(world: &mut World, scene: &Scene) {
    let solids: Vec<_> = scene.nominal_solids().map(|group| group.0).collect();
    let (wanted, units) = (Choice::new(scene, &solids), *world.resource::<Units>());
    let [stress, time] =
        [wanted.units.stress() / units.stress(), wanted.units.time() / units.time()]
            .map(|it| it as f32);
    if wanted.units.thickening < units.thickening {
        world.resource_mut::<Units>().thickening = wanted.units.thickening;
        world.resource_mut::<Settings>().set_changed();
    }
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
