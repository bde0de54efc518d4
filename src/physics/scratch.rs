//! The memory of what is on the grid and is no part of the state, in a run on many ranks.

use bevy_ecs::prelude::*;

use super::boundary::obstacles;
use super::flow::force_field::ForceField;
use super::flow::incompressible::Workspace;
use super::solute;
use super::space::grid::Field;
use super::state::{Forcing, Mixture, Spare, Units};
use crate::ranks;

/// Calls `visit` on the fields that hold nothing from one step to the next, and that no measurement reads.
fn each_passing(world: &mut World, mut visit: impl FnMut(&mut Field)) {
    world.resource_mut::<Spare>().0.iter_mut().for_each(&mut visit);
    let Forcing { force, mobility, .. } = &mut *world.resource_mut();
    force.iter_mut().chain(mobility).for_each(visit);
}

/// Fits it to the slabs that a rank has been given.
pub(crate) fn fit(world: &mut World) {
    let size = world.resource::<Units>().size();
    if world.remove_resource::<Workspace>().is_some() {
        // It goes with the fields that it has borrowed.
        world.insert_resource(Mixture::new(size));
        world.insert_resource(Forcing::new(size));
    }
    each_passing(world, |field| field.keep_own(size));
    world.resource_mut::<Mixture>().fields_mut().into_iter().for_each(|field| field.keep_own(size));
    world.insert_resource(solute::Scratch::default());
    world.resource_mut::<ForceField>().forget();
    obstacles::survey_again(world);
}

/// Makes room, between two steps, for what a rank gathers to measure or to write a checkpoint.
pub(crate) fn make_room(world: &mut World) {
    if ranks::are_many() {
        each_passing(world, Field::forget);
    }
}

/// Gives back the memory of what was fetched for measuring.
pub(crate) fn let_go(world: &mut World) {
    if ranks::are_many() {
        world.resource_mut::<Mixture>().fields_mut().into_iter().for_each(Field::forget_fetched);
    }
}
