//! What a run of a scene will be like, without running it.

use std::iter::repeat;

use super::kept::IN_MEMORY;
use crate::grid::{AXES, Field};
use crate::physics::contact::law::Law;
use crate::physics::flow::acoustic::plan::{elastic_limit, flow_limit};
use crate::physics::flow::scales::Scales;
use crate::physics::state::{Blur, Fluid, Forcing, Mixture, Settings, Units};
use crate::scene::{Scene, Solid};

/// Figures for a run, from its scene alone and in the scene's units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The fluid's bulk modulus, as given or as chosen.
    pub bulk_modulus: f64,
    /// The greatest speed that is likely.
    pub speed: f64,
    /// That speed over the speed of sound.
    pub mach: f64,
    /// The step at that speed, while the solids are not yet stretched.
    pub time_step: f64,
    /// The memory of the state, and of the one copy that measuring it takes.
    pub memory_bytes: u64,
}

/// Estimates a run of a valid `scene` whose fills have given `solids`. It allocates no grid.
pub fn estimate(scene: &Scene, solids: &[Solid]) -> Estimate {
    let Scales { speed, bulk_modulus, .. } = Scales::new(scene, solids);
    let (units, settings) =
        (Units::new(scene.domain, scene.fluid.density, bulk_modulus), Settings::new(scene));
    let blur = Blur::of(scene);
    let (mach, viscosity, law) =
        (speed / units.speed, settings.fluid_viscosity(&units), Law::new(&settings, &units, blur));
    let elastic = solids.iter().filter_map(|solid| {
        let moduli = settings.moduli(&solid.material, &units)?;
        Some(elastic_limit(
            moduli,
            moduli.shear.max(law.modulus(moduli)),
            if solid.anchors.is_empty() { viscosity } else { 0.0 },
        ))
    });
    let dt = elastic.fold(flow_limit(mach as f32, viscosity, units.size()), f32::min);

    Estimate {
        bulk_modulus,
        speed,
        mach,
        time_step: f64::from(dt) * scene.numerics.safety * units.time(),
        memory_bytes: footprint(scene, solids.iter().zip(repeat(1))).iter().sum::<f64>() as u64,
    }
}

/// The bytes that stepping takes, and those of one copy of the state.
fn footprint<'a>(scene: &Scene, solids: impl Iterator<Item = (&'a Solid, usize)>) -> [f64; 2] {
    /// Contacts' forces lie along a solid's outline. This is their memory, with what the allocator
    /// loses, for each node across its patch, as measured in a dense suspension.
    const RIM_BYTES: f64 = 480.0;
    let field = Field::grid_bytes(scene.domain.cells, scene.domain.rows()) as f64;
    let mut stepping = (Fluid::FIELDS + Mixture::FIELDS + Forcing::FIELDS + AXES) as f64 * field;
    let mut copy = Fluid::FIELDS as f64 * field;
    let margins = 2.0 * f64::from(Blur::of(scene).margin()) + 3.0;
    for (solid, count) in solids {
        let across = 2.0 * solid.shape.bounding_radius() / scene.domain.spacing() + margins;
        let patch = across * across * size_of::<f32>() as f64;
        // A patch holds φ, ξ and the stress, of which the stress is no part of the state.
        stepping += count as f64 * (6.0 * patch + RIM_BYTES * across);
        copy += count as f64 * 3.0 * patch;
    }
    [stepping, copy]
}

/// The peak memory of `mollify run`. It needs neither the fills placed nor a look at the flow.
pub(crate) fn run_bytes(scene: &Scene) -> u64 {
    /// The program itself, and its buffers.
    const PROGRAM: f64 = 14e6;
    let groups: Vec<_> = scene.nominal_solids().collect();
    let [stepping, copy] = footprint(scene, groups.iter().map(|(solid, count)| (solid, *count)));
    // A run keeps the state at its last sample, and the one from which it steps to the next.
    let kept = if copy > IN_MEMORY as f64 { 0.0 } else { 2.0 * copy };
    (PROGRAM + stepping + kept) as u64
}
