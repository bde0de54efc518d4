//! The speeds and loads that a scene is likely to reach, and the bulk modulus that suits them.

use super::drives;
use crate::scene::terrain::openings::Opening;
use crate::scene::terrain::union::Terrain;
use crate::scene::{Scene, Solid};

/// The Mach number that a chosen bulk modulus aims at. Density then varies by about 1%.
pub(crate) const MACH: f64 = 0.1;

/// The compression that a lasting load may cause under a chosen bulk modulus.
const COMPRESSION: f64 = 0.01;

/// A chosen bulk modulus is at least this many shear moduli: a Poisson's ratio of 0.475.
const BULK_PER_SHEAR: f64 = 20.0;

/// By what share a chosen bulk modulus is higher for sound; see `Fluid::sound_damping`.
/// A bulk modulus that the scene gives is taken at its word.
const SOUND_DAMPING: f32 = 0.3;

/// A solid that clogs the way bears the whole drop of pressure, which counts as this many times the
/// usual stress.
const CLOGGED: f64 = 100.0;

/// Orders of magnitude, in the scene's units. Events play no part, so that a scene which is saved
/// with what a user did to it has the same fluid as before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    pub speed: f64,
    pub bulk_modulus: f64,
    pub sound_damping: f32,
    /// The stress that the flow puts on a solid: by viscosity, and by inertia and weight.
    pub stresses: [f64; 2],
    /// The pressure that pushes a prescribed inflow through the box; zero if there is none.
    pub back_pressure: f64,
    /// How fast prescribed motions change, in radians per unit time: flows through the sides, and
    /// all others.
    pub rates: [f64; 2],
    /// The greatest difference of pressure between the open parts of the sides.
    pub pressure_drop: f64,
}

impl Scales {
    pub fn new(scene: &Scene, solids: &[Solid]) -> Self {
        let (domain, density, viscosity) =
            (scene.domain, scene.fluid.density, scene.fluid.viscosity + scene.fluid.damping);
        let (width, height) = (domain.max.0 - domain.min.0, domain.max.1 - domain.min.1);
        let (short, long) = (width.min(height), width.max(height));
        let terrain = Terrain::of(scene);
        let openings = terrain.openings(&scene.boundaries);
        let (driven, through) = drives::speeds(scene, &openings, solids);
        let (settling, weight) = settling(scene, solids);
        let (jet, narrowest, backing) = in_throat(scene, &terrain, &openings, solids, through);

        // A body force drives Poiseuille's flow, unless inertia holds the flow back first.
        let force = scene.body_force.0.hypot(scene.body_force.1) + drives::force(scene);
        let channel = match (scene.boundaries.left.wraps(), scene.boundaries.bottom.wraps()) {
            (true, true) => long,
            (true, false) => height,
            (false, true) => width,
            (false, false) => short,
        };
        let pumped = if force > 0.0 {
            (force * channel * channel / (8.0 * viscosity)).min(if scene.fluid.inertia {
                10.0 * (force * long / density).sqrt()
            } else {
                f64::MAX
            })
        } else {
            0.0
        };
        // Among obstacles the flow is that through their widest gap.
        let gap = (0..2)
            .filter_map(|axis| terrain.periodic_throat(axis))
            .map(|it| it.gap)
            .fold(channel, f64::min);
        let pumped = if scene.fluid.inertia { pumped } else { pumped * (gap / channel).powi(2) };
        let pressure_drop = drives::pressure_drop(scene, &openings);
        let (pressed, slot) = pressed(scene, &terrain, &openings, pressure_drop);
        let speed = driven.max(settling).max(pumped).max(jet).max(pressed);

        let periodic = scene.boundaries.left.wraps() || scene.boundaries.bottom.wraps();
        let head = (force * if periodic { short } else { long })
            .max(dammed(scene, &terrain))
            .max(2.0 * pressure_drop);
        let viscous = viscosity * (speed + 8.0 * through[0].max(through[1]) * long / short) / short;
        let stiffest = scene
            .materials
            .values()
            .filter_map(|material| material.elasticity())
            .fold(0.0, f64::max);
        // Sound is slower in a heavy solid, and the impact of one that is thrown compresses it.
        let impact = |solid: &Solid| {
            let own = scene.materials.get(&solid.material).and_then(|material| material.density);
            let (u, v) = solid.velocity.unwrap_or_default();
            own.unwrap_or(density) * (u * u + v * v)
        };
        let chosen = (solids.iter().map(impact).fold(density * speed * speed, f64::max)
            / (MACH * MACH))
            .max(weight.max(head).max(viscous).max(backing) / COMPRESSION)
            .max(BULK_PER_SHEAR * stiffest);
        // Where nothing drives the flow any modulus will do.
        let chosen = if chosen > 0.0 {
            chosen
        } else {
            density * (viscosity / (density * short) / MACH).powi(2)
        };
        let chosen = if chosen > 0.0 && chosen.is_finite() { chosen } else { density };
        let size = solids.iter().map(|solid| solid.shape.bounding_radius()).fold(0.0, f64::max);
        let inertial = solids.iter().map(impact).fold(density * speed * speed, f64::max);
        let inertial = if scene.fluid.inertia { inertial } else { 0.0 };
        let pushing = (0..2)
            .filter(|&axis| through[axis] > 0.0)
            .map(|axis| through[axis] * terrain.resistance(axis));
        Self {
            speed,
            bulk_modulus: scene.fluid.bulk_modulus.unwrap_or(chosen),
            sound_damping: if scene.fluid.bulk_modulus.is_some() { 0.0 } else { SOUND_DAMPING },
            stresses: [
                viscosity * (speed / short + jet / narrowest + pressed / slot)
                    + pressure_drop / CLOGGED,
                inertial + weight + force * size,
            ],
            back_pressure: viscosity * pushing.fold(0.0, f64::max),
            rates: drives::rates(scene, &openings, solids),
            pressure_drop,
        }
    }
}

/// The speed of a prescribed inflow where obstacles leave it least room, the width of the gap
/// there, and the pressure behind.
fn in_throat(
    scene: &Scene,
    terrain: &Terrain,
    openings: &[Opening],
    solids: &[Solid],
    through: [f64; 2],
) -> (f64, f64, f64) {
    let axis = usize::from(through[1] > through[0]);
    let Some(throat) = (through[axis] > 0.0).then(|| terrain.throat(openings, axis)).flatten()
    else {
        return (0.0, f64::MAX, 0.0);
    };
    let speed = through[axis] * throat.contraction;
    // Poiseuille's flow through a slot twice as long as it is wide.
    let viscous = 16.0 * (scene.fluid.viscosity + scene.fluid.damping) * speed / throat.gap;
    // Pushing a solid through takes a pressure of about its shear modulus.
    let too_large = solids.iter().filter(|solid| 2.0 * solid.shape.half_thickness() > throat.gap);
    let materials = too_large.filter_map(|solid| scene.materials.get(&solid.material));
    (
        speed,
        throat.gap,
        viscous + materials.map(|material| material.shear_modulus).fold(0.0, f64::max),
    )
}

/// The speed that a `drop` of pressure drives where the way is narrowest, and the gap there.
fn pressed(scene: &Scene, terrain: &Terrain, openings: &[Opening], drop: f64) -> (f64, f64) {
    if drop == 0.0 {
        return (0.0, f64::MAX);
    }
    let (min, max, fluid) = (scene.domain.min, scene.domain.max, scene.fluid);
    let outlets = |axis: usize| {
        openings.iter().filter(|it| it.velocity.is_none() && it.side.axis() == axis).count()
    };
    let axis = usize::from(outlets(1) > outlets(0));
    let (length, width) = [(max.0 - min.0, max.1 - min.1), (max.1 - min.1, max.0 - min.0)][axis];
    let (contraction, gap) =
        terrain.narrowest(axis).map_or((1.0, width), |it| (it.contraction, it.gap));
    let viscous =
        1.5 * contraction * drop / ((fluid.viscosity + fluid.damping) * terrain.resistance(axis));
    // A jet has Bernoulli's speed, and a straight channel may gather more.
    let gathered = (drop * scene.duration / (fluid.density * length))
        .min(10.0 * (drop / fluid.density).sqrt());
    let inertial = if contraction > 1.0 { 2.0 * (drop / fluid.density).sqrt() } else { gathered };
    (if fluid.inertia { viscous.min(inertial) } else { viscous }, gap)
}

/// The pressure behind the obstacles in a periodic box. The more of the way they take up, the more
/// they bear of the body force on its whole length.
fn dammed(scene: &Scene, terrain: &Terrain) -> f64 {
    let (min, max, force) = (scene.domain.min, scene.domain.max, scene.body_force);
    let loads = [force.0 * (max.0 - min.0), force.1 * (max.1 - min.1)];
    let borne = |axis: usize| {
        let throat = (loads[axis] != 0.0).then(|| terrain.periodic_throat(axis))??;
        Some(loads[axis].abs() * (1.0 - 1.0 / throat.contraction))
    };
    (0..2).filter_map(borne).fold(0.0, f64::max)
}

/// How fast the solids may sink or rise, and the pressure of their weight.
fn settling(scene: &Scene, solids: &[Solid]) -> (f64, f64) {
    let (gravity, fluid) = (scene.gravity.0.hypot(scene.gravity.1), scene.fluid);
    let excess = |material: &crate::scene::Material| {
        material.density.map_or(0.0, |it| (it - fluid.density).abs())
    };
    let heaviest = scene.materials.values().map(excess).fold(0.0, f64::max);
    if gravity * heaviest == 0.0 {
        return (0.0, 0.0);
    }
    let (width, height) =
        (scene.domain.max.0 - scene.domain.min.0, scene.domain.max.1 - scene.domain.min.1);
    // Solids settle together, as one plume of their joint area. An empty box is waiting for some.
    let area = if solids.is_empty() {
        width * height / 10.0
    } else {
        solids.iter().map(|solid| solid.shape.area()).sum()
    };
    let (plume, weight) = (area.sqrt().min(width.min(height)), heaviest * gravity);
    let stokes = weight * plume * plume / (8.0 * (fluid.viscosity + fluid.damping));
    let inertial = (weight * plume / (fluid.density + heaviest / 2.0)).sqrt();
    (
        if fluid.inertia { stokes.min(inertial) } else { stokes },
        weight * plume.max(area / width.min(height)),
    )
}
