//! Which solver a scene gets, and in what units.

use super::acoustic::plan::{elastic_limit, flow_limit};
use super::scales::{MACH, Scales};
use super::space::grid::Rect;
use super::space::physics::contact::law::Law;
use super::space::physics::state::{Blur, Scheme, Settings, USUAL_STEP, Units};
use super::thickening::thickening;
use super::vigour;
use crate::scene::{Scene, Solid, Solver};

/// Contacts of stiff solids go at first by a modulus of this many times each of the flow's stresses.
/// Where inertia matters, a firmer one would throw apart solids that start close together.
const FIRMNESS: [f32; 2] = [3000.0, 30.0];

/// The acoustic solver is wrong if pushing the flow through compresses it by more than this,
const MOST_COMPRESSION: f64 = 0.02;
/// or if a prescribed motion changes by more radians than this while sound crosses the box: a flow
/// through the sides, and any other.
pub(super) const MOST_PHASES: [f64; 2] = [0.14, 1.0];

/// The time of a step of each solver for one cell, in those of a substep.
const ACOUSTIC_STEP: f64 = 12.0;
const IMPLICIT_STEP: f64 = 400.0;

/// The incompressible solver takes at least this many steps to follow a run's start.
const FEWEST_STEPS: f64 = 150.0;

/// Beyond this viscosity in the solver's units, a stiff solid would be out of their range. Momentum then
/// crosses a thousand cells in a five-thousandth of a step, so matter can be given more inertia instead.
const THICKEST: f64 = 1e9;

/// The most [`Units::heaviness`]. A flow that is slower still is taken for a slip of the pen.
const HEAVIEST: f64 = 1e15;

/// How a run begins.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub scheme: Scheme,
    pub units: Units,
    pub scales: Scales,
    /// Why it is this solver, as the rest of a sentence.
    pub reason: String,
    /// The likely step, in the scene's units.
    pub time_step: f64,
}

impl Choice {
    /// For a valid `scene` whose fills have given `solids`.
    pub fn new(scene: &Scene, solids: &[Solid]) -> Self {
        let (scales, fluid) = (Scales::new(scene, solids), scene.fluid);
        let sonic = Units::new(scene.domain, fluid.density, scales.bulk_modulus);
        let (acoustic_step, substeps) = acoustic_pace(scene, solids, &sonic, scales.speed);
        let speed = if scales.speed > 0.0 { scales.speed } else { speed_at_rest(scene, &sonic) };
        let slow = Units::new(scene.domain, fluid.density, fluid.density * (speed / MACH).powi(2));
        let watch = if scales.rates == [0.0; 2] { f64::MAX } else { scene.duration / 500.0 };
        let implicit_step =
            (f64::from(USUAL_STEP) * slow.time()).min(watch) * scene.numerics.safety;

        let costs = [
            (ACOUSTIC_STEP + substeps) / acoustic_step,
            IMPLICIT_STEP / implicit_step.min(crossing(&slow) / FEWEST_STEPS),
        ];
        let excess =
            |added: f64| (fluid.viscosity + fluid.damping + added) / slow.viscosity() / THICKEST;
        let fits = excess(0.0) < HEAVIEST;
        let (is_implicit, reason) = match decided(scene, solids, &scales, &sonic) {
            Some(decision) if fits || !decision.0 || scene.numerics.solver != Solver::Auto => {
                decision
            }
            _ => (fits && costs[1] < costs[0], "it is the faster here".into()),
        };
        let is_implicit = is_implicit || scene.needs_incompressible(false).is_some();
        let thickening = if is_implicit { thickening(scene, solids, &scales) } else { 0.0 };
        let slow = Units { heaviness: excess(thickening).clamp(1.0, HEAVIEST), thickening, ..slow };
        let (units, time_step) =
            if is_implicit { (slow, implicit_step) } else { (sonic, acoustic_step) };
        let mut stresses = match scales.stresses {
            [0.0, 0.0] => [
                (fluid.viscosity + fluid.damping) / crossing(&slow),
                slow.stress() / slow.heaviness * MACH * MACH * f64::from(fluid.inertia),
            ],
            stresses => stresses,
        };
        stresses[0] += thickening * scales.shear_rate;
        let stresses = stresses.map(|stress| (stress / units.stress()) as f32);
        let scheme = Scheme {
            is_implicit,
            may_change: scene.numerics.solver == Solver::Auto && scene.needs_acoustic().is_none(),
            has_inertia: fluid.inertia,
            firmness: FIRMNESS[0] * stresses[0] + FIRMNESS[1] * stresses[1],
            load: stresses[0] + stresses[1],
            watch: if watch < f64::MAX { (watch / units.time()) as f32 } else { 4.0 * USUAL_STEP },
            ..Scheme::default()
        };
        Self { scheme, units, scales, reason, time_step }
    }
}

/// The time in which the expected speed crosses the box.
fn crossing(units: &Units) -> f64 {
    f64::from(units.size().into_iter().fold(0, i32::max)) * units.time() / MACH
}

/// Whether it must be the incompressible solver or must not, and why; `None` if both are right.
fn decided(
    scene: &Scene,
    solids: &[Solid],
    scales: &Scales,
    sonic: &Units,
) -> Option<(bool, String)> {
    let phases = scales.rates.map(|rate| rate * crossing(sonic) * MACH);
    // What grows is a source of volume, as an inlet is.
    let is_fast =
        |material| vigour::growth_rate(scene, material) * crossing(sonic) * MACH > MOST_PHASES[0];
    let mut fast = scene.materials.iter().filter(|it| is_fast(it.1));
    if scene.numerics.solver != Solver::Auto {
        Some((scene.numerics.solver == Solver::Incompressible, "`numerics.solver` says so".into()))
    } else if let Some(path) = scene.needs_acoustic() {
        Some((false, format!("`{path}` needs it")))
    } else if let Some(path) = scene.needs_incompressible(false) {
        Some((true, format!("`{path}` needs it")))
    } else if scene.materials.values().any(|it| it.active_stretch.is_some()) {
        Some((true, "it follows the surface of a solid that bends itself better".into()))
    } else if fast.any(|(name, _)| solids.iter().any(|solid| solid.material == *name)) {
        Some((true, "the growth is too fast for a compressible fluid to follow".into()))
    } else if scales.pressure_drop > 0.0 {
        Some((true, "a pressure drives the flow, and would ring in a compressible fluid".into()))
    } else if (0..2).any(|kind| phases[kind] > MOST_PHASES[kind]) {
        Some((true, "the forcing is too fast for a compressible fluid to follow".into()))
    } else {
        let reason = "the way through is long or narrow enough to compress the fluid";
        (scales.back_pressure > MOST_COMPRESSION * scales.bulk_modulus)
            .then(|| (true, reason.into()))
    }
}

/// The acoustic solver's step in the scene's units, while the solids are not yet stretched, and
/// its substeps.
fn acoustic_pace(scene: &Scene, solids: &[Solid], units: &Units, speed: f64) -> (f64, f64) {
    let settings = Settings::new(scene);
    let (viscosity, law) =
        (settings.fluid_viscosity(units), Law::new(&settings, units, Blur::of(scene)));
    let area = Rect::cells(units.size()).count() as f64 * units.length.powi(2);
    let filled = (solids.iter().map(|it| it.shape.area()).sum::<f64>() / area).min(1.0);
    let mut dt = flow_limit((speed / units.speed) as f32, viscosity, units.size(), filled as f32);
    let (mut lightest, mut diffusivity) = (1.0_f32, viscosity);
    for solid in solids {
        let Some(moduli) = settings.moduli(&solid.material, units) else { continue };
        let calming = if solid.anchors.is_empty() { viscosity } else { 0.0 };
        dt = dt.min(elastic_limit(moduli, moduli.shear.max(law.modulus(moduli)), calming));
        lightest = lightest.min(moduli.density / moduli.bulk);
        diffusivity = diffusivity.max(moduli.viscosity / moduli.density);
    }
    let dt = f64::from(dt) * scene.numerics.safety;
    let substeps =
        (2.0 * dt / f64::from(lightest).sqrt()).hypot((8.0 * f64::from(diffusivity) * dt).sqrt());
    (dt * units.time(), substeps.max(1.0))
}

/// A speed to go by where nothing drives the flow: that at which the softest solid springs back,
/// or at which momentum diffuses across the box.
fn speed_at_rest(scene: &Scene, sonic: &Units) -> f64 {
    let (fluid, cell) = (scene.fluid, sonic.length);
    let softest =
        scene.materials.values().filter_map(|material| material.elasticity()).reduce(f64::min);
    let springing = |shear: f64| {
        let waves = if fluid.inertia { (shear / fluid.density).sqrt() } else { f64::MAX };
        waves.min(10.0 * shear * cell / (fluid.viscosity + fluid.damping))
    };
    softest.map_or(sonic.speed * MACH, springing)
}
