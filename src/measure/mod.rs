//! Measurements. They read the world and change nothing.

mod bulk;
mod cells;
mod fields;
pub(crate) mod lines;
mod loads;
pub(crate) mod moments;
pub(crate) mod solids;
mod solutes;
pub(crate) mod split;
mod traction;

use super::space;

use bevy_ecs::prelude::*;
use rayon::prelude::*;

pub use crate::results::frame::Frame;
pub use crate::results::sample::{
    Crossing, GateSample, Layer, Load, MarkerSample, ProbeSample, Sample, SideSample, SolidSample,
    Stress, StressZ,
};
pub(crate) use fields::frame;

use crate::ranks;
use crate::scene::Probe;
use solids::Account;
use space::grid::{AXES, TENSOR, added, norm};
use space::physics::state::{Clock, LevelSet, SurfaceForce, Tethers, Touches, Units, in_order};

/// Measures a world that has been observed. `clock` is the run's own, without the side step.
/// Of many ranks, only the first gets all of it.
pub(crate) fn sample(world: &World, clock: &Clock, probes: &[Probe]) -> Sample {
    let (units, own) = (world.resource::<Units>(), in_order(world));
    let flow = solids::flow_under(world, world.resource(), &own);
    let account = |scratch: &mut _, solid: &EntityRef| {
        let ((sample, energy), (touches, tethers)) = (
            solids::measure((world, &flow), solid, scratch),
            solid.components::<(&Touches, &Tethers)>(),
        );
        let anchors = tethers.0.iter().map(|it| (it.force, it.torque)).collect();
        let surface = solid.get::<SurfaceForce>().zip(solid.get::<LevelSet>());
        let surface = surface.map(|(force, set)| force.virial(set, units.size()));
        Account { sample, energy, surface, touches: touches.0.clone(), anchors }
    };
    let mut solids =
        ranks::concat_at_first(own.par_iter().map_init(Default::default, account).collect());
    solids.sort_by_key(|solid| solid.sample.id);
    let mut sample = Sample {
        time: world.resource::<Clock>().time,
        step: clock.steps,
        dt: f64::from(clock.dt) * units.time(),
        strain_energy: solids.iter().fold(0.0, |sum, solid| sum + solid.energy),
        probes: bulk::probes(world, probes),
        loads: loads::measure(world, &solids),
        sides: lines::sides(world, &solids),
        is_3d: AXES == 3,
        solutes: solutes::totals(world),
        ..Sample::default()
    };
    bulk::measure(
        world,
        solids.iter().filter_map(|solid| solid.surface).reduce(added),
        &mut sample,
    );
    add_contacts(&solids, units, &mut sample);
    sample.solids = solids.into_iter().map(|solid| solid.sample).collect();
    sample
}

fn add_contacts(solids: &[Account], units: &Units, sample: &mut Sample) {
    let per_cell = units.stress() / units.size().map(f64::from).iter().product::<f64>();
    let halves: usize = solids.iter().map(|solid| solid.sample.contacts).sum();
    let (mut forces, mut stress) = (0.0, [0.0; TENSOR]);
    for (id, touch) in
        solids.iter().flat_map(|it| it.touches.iter().map(|touch| (it.sample.id, touch)))
    {
        stress = added(stress, touch.virial.map(|virial| f64::from(virial) * per_cell));
        if -f64::from(touch.gap) > sample.overlap {
            sample.overlap = -f64::from(touch.gap);
        }
        if touch.partner(id).is_some() {
            forces += f64::from(norm(touch.force)) * units.force();
        }
    }
    (sample.contact_stress, sample.contact_stress_z) = split::stress(stress);
    sample.contacts = halves / 2;
    sample.mean_contact_force = forces / halves.max(1) as f64;
}
