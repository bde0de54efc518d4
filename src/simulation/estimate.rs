//! What a run of a scene will be like, without running it.

use crate::grid::Field;
use crate::physics::blur::Blur;
use crate::physics::clock::{elastic_limit, flow_limit};
use crate::physics::contact::Law;
use crate::physics::fluid::Fluid;
use crate::physics::forces::Acceleration;
use crate::physics::mixing::Mixture;
use crate::physics::scales::Scales;
use crate::physics::settings::Settings;
use crate::physics::units::Units;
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
        memory_bytes: memory_bytes(scene, solids),
    }
}

/// [`Estimate::memory_bytes`] alone, which needs no look at the flow.
pub(crate) fn memory_bytes(scene: &Scene, solids: &[Solid]) -> u64 {
    // A patch holds φ, ξ and the stress; a copy of the state holds the first three again.
    let margins = 2.0 * f64::from(Blur::of(scene).margin()) + 3.0;
    let nodes = solids.iter().map(|solid| {
        (2.0 * solid.shape.bounding_radius() / scene.domain.spacing() + margins).powi(2)
    });
    let patches = nodes.sum::<f64>() * 9.0 * size_of::<f32>() as f64;
    let fields = 2 * Fluid::FIELDS + Mixture::FIELDS + Acceleration::FIELDS;
    let grid = fields as f64 * Field::grid_bytes(scene.domain.cells, scene.domain.rows()) as f64;
    (grid + patches) as u64
}
