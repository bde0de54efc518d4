//! The reference map technique, as a Bevy schedule.
//!
//! The solver works in its own units: lengths in cells, densities in the fluid's, speeds in the
//! fluid's speed of sound, or for an incompressible one in ten times the expected speed. Velocities
//! live on cell faces; density and normal stresses at cell
//! centres; level sets and reference maps at nodes; the viscous shear stress on edges.

pub(crate) mod boundary;
pub(crate) mod contact;
pub(crate) mod flow;
pub(crate) mod health;
pub(crate) mod living;
pub(crate) mod mixing;
pub(crate) mod scratch;
pub(crate) mod solid;
pub(crate) mod solute;
pub(crate) mod state;
pub(crate) mod stepping;

use super::space;

use bevy_ecs::prelude::*;

pub(crate) use solid::spawn::despawn;

use crate::ranks;
use crate::scene::Scene;
use crate::stages::{Between, Observe, OnlyWith, Prepare, Stage, Step, serial};
use boundary::{
    Bonds, Layout, Seams, Sides, bonds, ghosts, guests, layout, obstacles, reach, sides,
};
use contact::watch;
use flow::acoustic::Acoustic;
use flow::choice::Choice;
use flow::force_field::{self, ForceField};
use flow::handover;
use flow::incompressible::{self, Incompressible};
use flow::solver::{FlowSolver, Systems};
use living::stress::living_stress;
use living::{equip, growth, pace, surface};
use mixing::{blend, viscosity};
use solid::{passage, rebuild, stress};
use state::{
    Aside, Blur, Clock, Fault, Fixture, Fluid, Forcing, Mixture, Outlook, Scheme, Settings, Spare,
    Turns,
};

/// Gives a world the fluid, the sides and the obstacles of a scene.
pub(crate) fn set_up(
    world: &mut World,
    scene: &Scene,
    Choice { units, scheme, scales, .. }: Choice,
) {
    guests::set_up(world);
    let sides = Sides::new(&scene.boundaries, &units);
    let fluid = Fluid::new(
        &units,
        &scene.flow3(),
        if scheme.is_implicit { 0.0 } else { scales.sound_damping },
    );
    world.insert_resource(scheme);
    world.insert_resource(units);
    world.insert_resource(Seams::new(&scene.boundaries, &units, 0.0));
    world.insert_resource(sides);
    world.insert_resource(Spare::new(units.size()));
    world.insert_resource(fluid);
    world.insert_resource(Settings::new(scene));
    world.insert_resource(Blur::of(scene).suited_to(scheme.is_implicit));
    world.insert_resource(Mixture::new(units.size()));
    world.insert_resource(Forcing::new(units.size()));
    world.insert_resource(ForceField::new(scene));
    world.insert_resource(Outlook {
        duration: scene.duration,
        jet: (scales.jet / units.speed) as f32,
    });
    world.init_resource::<Turns>();
    world.init_resource::<Bonds>();
    world.init_resource::<Clock>();
    world.init_resource::<Aside>();
    world.init_resource::<Layout>();
    world.init_resource::<solute::Scratch>();
    world.init_resource::<Fault>();
    add_systems(&mut world.get_resource_or_init::<Schedules>());
    obstacles::place(world, &scene.obstacles);
    solute::dissolve(world);
    health::share_fault(world);
}

/// What all flow solvers share, and the one list of those.
fn add_systems(schedules: &mut Schedules) {
    let shared = (
        passage::remove_leavers,
        sides::take_in,
        handover::change_over,
        equip::equip.run_if(equip::may_be::<equip::Equipped>),
        pace::limit_step,
        rebuild::widen_bands,
    );
    serial(schedules, Prepare)
        .configure_sets((Between::Changes, Between::Plan).chain())
        .add_systems((
            obstacles::follow.before(Between::Changes),
            shared.chain().in_set(Between::Plan),
        ));

    let step = serial(schedules, Step);
    for pair in Stage::ALL.windows(2) {
        step.configure_sets(pair[0].before(pair[1]));
    }
    step.configure_sets((
        OnlyWith::LivingMatter.run_if(equip::may_be::<equip::Living>),
        OnlyWith::Obstacles.run_if(any_with_component::<Fixture>),
        OnlyWith::ManyRanks.run_if(ranks::are_many),
    ));
    let is_acoustic = |scheme: Res<Scheme>| Acoustic::is_in_use(&scheme);
    step.add_systems((
        incompressible::give_back.run_if(is_acoustic).before(OfASolver).before(Stage::SolidStress),
        (
            reach::find.in_set(OnlyWith::ManyRanks),
            growth::grow.in_set(OnlyWith::LivingMatter),
            stress::solid_stress,
            (living_stress, living::surface_forces()).chain().in_set(OnlyWith::LivingMatter),
        )
            .chain()
            .in_set(Stage::SolidStress),
        (guests::share.in_set(OnlyWith::ManyRanks), layout::lay_out).chain().in_set(Stage::Mixing),
        solute::advance.after(Stage::Substeps).before(Stage::Transport),
        (
            obstacles::reveal.in_set(OnlyWith::Obstacles),
            contact::repel,
            watch::watch_walls,
            bonds::watch_ends,
            force_field::apply,
            surface::deposit,
        )
            .chain()
            .in_set(Stage::Contact),
    ));

    let blending = (
        incompressible::give_back,
        obstacles::follow,
        reach::find,
        stress::solid_stress,
        living_stress,
        living::surface_forces(),
        guests::share_for_measuring,
        layout::lay_out,
        blend::mix,
        viscosity::blend_viscosity,
        obstacles::reveal,
    );
    serial(schedules, Observe)
        .add_systems((blending.chain(), contact::repel, ghosts::fill_for_measuring).chain())
        .add_systems(
            (scratch::make_room, reach::fetch_for_measuring)
                .chain()
                .after(ghosts::fill_for_measuring)
                .after(OfASolver),
        );

    add_solver::<Acoustic>(schedules);
    add_solver::<Incompressible>(schedules);
}

fn add_solver<F: FlowSolver + 'static>(schedules: &mut Schedules) {
    let own = |systems: Systems| {
        let is_in_use = |scheme: Res<Scheme>| F::is_in_use(&scheme);
        systems.run_if(is_in_use).in_set(OfASolver).ambiguous_with(OfASolver)
    };
    schedules
        .add_systems(Prepare, own(F::plan()).in_set(Between::Plan).after(rebuild::widen_bands));
    schedules.add_systems(Step, own(F::step()));
    schedules.add_systems(Observe, own(F::observe()).after(ghosts::fill_for_measuring));
}

/// The systems of all solvers. Those of two never run in one step, so they need no order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct OfASolver;
