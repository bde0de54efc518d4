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

use crate::results::sample::HasParents;
use crate::scene::Probe;
use space::grid::{AXES, TENSOR, added, norm};
use space::physics::state::{
    Body, Clock, LevelSet, Outlook, SurfaceForce, Touches, Units, in_order,
};

/// Measures a world that has been observed. `clock` is the run's own, without the side step.
pub(crate) fn sample(world: &World, clock: &Clock, probes: &[Probe]) -> Sample {
    let (units, solids) = (world.resource::<Units>(), in_order(world));
    let measured = solids
        .par_iter()
        .map_init(Default::default, |scratch, solid| solids::measure(world, solid, scratch));
    let (each, energies): (Vec<_>, Vec<_>) = measured.unzip();
    let mut sample = Sample {
        time: world.resource::<Clock>().time,
        step: clock.steps,
        dt: f64::from(clock.dt) * units.time(),
        strain_energy: energies.iter().fold(0.0, |sum, energy| sum + energy),
        solids: each,
        probes: probes.iter().map(|probe| bulk::probe(world, probe)).collect(),
        loads: loads::measure(world, &solids),
        sides: lines::sides(world, &solids),
        is_3d: AXES == 3,
        solutes: solutes::totals(world),
        has_parents: HasParents(world.resource::<Outlook>().has_parents),
        ..Sample::default()
    };
    bulk::measure(world, surface_stress(&solids, units), &mut sample);
    add_contacts(&solids, units, &mut sample);
    sample
}

/// The sum over all cells of the stress of tension and slip, if any solid has either.
fn surface_stress(solids: &[EntityRef], units: &Units) -> Option<[f64; TENSOR]> {
    let each = solids.iter().filter_map(|it| it.get::<SurfaceForce>().zip(it.get::<LevelSet>()));
    each.map(|(force, set)| force.virial(set, units.size())).reduce(added)
}

fn add_contacts(solids: &[EntityRef], units: &Units, sample: &mut Sample) {
    let per_cell = units.stress() / units.size().map(f64::from).iter().product::<f64>();
    let halves: usize = sample.solids.iter().map(|solid| solid.contacts).sum();
    let (mut forces, mut stress) = (0.0, [0.0; TENSOR]);
    let each = || solids.iter().map(EntityRef::components::<(&Body, &Touches)>);
    for (id, touch) in each().flat_map(|(body, all)| all.0.iter().map(|touch| (body.id, touch))) {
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
