//! The reference map technique, as a Bevy schedule.
//!
//! The solver works in its own units: lengths in cells, densities in the fluid's, speeds in the
//! fluid's speed of sound. Velocities live on cell faces; density and normal stresses at cell
//! centres; level sets, reference maps and the viscous shear stress at nodes.

pub(crate) mod boundary;
pub(crate) mod contact;
pub(crate) mod flow;
pub(crate) mod health;
pub(crate) mod mixing;
pub(crate) mod solid;
pub(crate) mod stages;
pub(crate) mod state;
pub(crate) mod stepping;

use bevy_ecs::prelude::*;

pub use crate::simulation::MollifyPlugin;
pub use flow::forces::{Flow, Forces};
pub use solid::spawn::{SpawnError, despawn, spawn};
pub use stages::{Between, Prepare, Stage, Step};
pub use state::{Body, ElasticStress, Failure, LevelSet, ReferenceMap};
pub use stepping::step;

use crate::scene::{Scene, Solid};
use boundary::{Layout, Seams, Sides, anchors, ghosts, layout, obstacles, sides};
use contact::watch;
use flow::acoustic::{density, frame, momentum, substeps};
use flow::scales::Scales;
use flow::{acoustic, forces};
use mixing::{blend, viscosity};
use solid::{passage, rebuild, stress, transport};
use stages::{Observe, serial};
use state::{Blur, Clock, Fault, Fluid, Forcing, Mixture, Settings, Spare, Units};

/// Gives a world the fluid, the sides and the obstacles of a scene whose fills have given `solids`.
pub(crate) fn set_up(world: &mut World, scene: &Scene, solids: &[Solid]) {
    let scales = Scales::new(scene, solids);
    let units = Units::new(scene.domain, scene.fluid.density, scales.bulk_modulus);
    let sides = Sides::new(&scene.boundaries, &units);
    let fluid = Fluid::new(&units, &scene.flow, scales.sound_damping);
    world.insert_resource(units);
    world.insert_resource(Seams::new(&scene.boundaries, &units, 0.0));
    world.insert_resource(sides);
    world.insert_resource(Spare::new(units.size()));
    world.insert_resource(fluid);
    world.insert_resource(Settings::new(scene));
    world.insert_resource(Blur::of(scene));
    world.insert_resource(Mixture::new(units.size()));
    world.insert_resource(Forcing::new(units.size()));
    world.init_resource::<Clock>();
    world.init_resource::<Layout>();
    world.init_resource::<Fault>();
    add_systems(&mut world.get_resource_or_init::<Schedules>());
    obstacles::place(world, &scene.obstacles);
}

/// The stages in order. What depends on the flow solver is added by [`flow`].
fn add_systems(schedules: &mut Schedules) {
    let prepare = serial(schedules, Prepare);
    prepare.configure_sets((Between::Changes, Between::Plan).chain()).add_systems(
        (passage::remove_leavers, sides::take_in, rebuild::widen_bands, acoustic::plan::plan)
            .chain()
            .in_set(Between::Plan),
    );

    let step = serial(schedules, Step);
    for pair in Stage::ALL.windows(2) {
        step.configure_sets(pair[0].before(pair[1]));
    }
    step.add_systems((
        stress::solid_stress.in_set(Stage::SolidStress),
        (layout::lay_out, blend::mix, viscosity::blend_viscosity).chain().in_set(Stage::Mixing),
        (contact::repel, watch::watch_walls).chain().in_set(Stage::Contact),
        (frame::hold_momentum, momentum::slow_forces).chain().in_set(Stage::Momentum),
        (anchors::hold, forces::deposit, obstacles::block, sides::impose)
            .chain()
            .in_set(Stage::Constraints),
        substeps::advance.in_set(Stage::Substeps),
        (
            density::hold_areas,
            density::carry_density,
            transport::carry_solids,
            boundary::seams::tick,
        )
            .chain()
            .in_set(Stage::Transport),
        (passage::bring_home, rebuild::rebuild_bands).chain().in_set(Stage::Rebuild),
    ));

    let observe = serial(schedules, Observe);
    let loads = (
        stress::solid_stress,
        layout::lay_out,
        blend::mix,
        viscosity::blend_viscosity,
        contact::repel,
        anchors::hold,
    );
    observe.add_systems((loads.chain(), ghosts::fill_for_measuring).chain());
}
