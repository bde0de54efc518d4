//! The speeds and loads that a scene is likely to reach, and the bulk modulus that suits them.

use super::drives::{self, length};
use super::vigour;
use crate::scene::throat::Passages;
use crate::scene::{Point3, Scene, Solid};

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
    /// That over the shortest side of the box.
    pub shear_rate: f64,
    /// Whether anything but living matter moves the fluid.
    pub is_driven: bool,
    /// That of a prescribed inflow where obstacles leave it least room; zero if they leave it all.
    pub jet: f64,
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
        let (density, viscosity) =
            (scene.fluid.density, scene.fluid.viscosity + scene.fluid.damping);
        let (axes, sides, wraps) = (axes(scene), sides(scene), scene.boundaries.wraps());
        let (short, long) = (sides[axes[0]], sides[axes[axes.len() - 1]]);
        let terrain = Passages::of(scene);
        let (openings, all_axes) = (&terrain.mouths, 0..scene.domain.dimensions());
        let (driven, through) = drives::speeds(scene, openings, solids);
        let (settling, weight) = settling(scene, solids);
        let (jet, narrowest, backing) = in_throat(scene, &terrain, solids, through);

        // A body force drives Poiseuille's flow, unless inertia holds the flow back first.
        let force = length(scene.body_force3()) + drives::force(scene);
        let channel = axes.iter().find(|&&axis| !wraps[axis]).map_or(long, |&axis| sides[axis]);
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
        let gap = all_axes
            .clone()
            .filter_map(|axis| terrain.periodic_throat(axis))
            .map(|it| it.gap)
            .fold(channel, f64::min);
        let pumped = if scene.fluid.inertia { pumped } else { pumped * (gap / channel).powi(2) };
        let pressure_drop = drives::pressure_drop(scene, openings);
        let (pressed, slot) = pressed(scene, &terrain, pressure_drop);
        let (living, capillary) = vigour::of(scene, solids, short);
        let lifeless = driven.max(settling).max(pumped).max(jet).max(pressed);
        let speed = lifeless.max(living);

        let periodic = axes.iter().any(|&axis| wraps[axis]);
        let head = (force * if periodic { short } else { long })
            .max(dammed(scene, &terrain))
            .max(2.0 * pressure_drop);
        let viscous = viscosity * (speed + 8.0 * through[greatest(through)] * long / short) / short;
        let stiffest = scene
            .materials
            .values()
            .filter_map(|material| material.elasticity())
            .fold(0.0, f64::max);
        // Sound is slower in a heavy solid, and the impact of one that is thrown compresses it.
        let impact = |solid: &Solid| {
            let own = scene.materials.get(&solid.material).and_then(|material| material.density);
            let [u, v, w] = solid.velocity3().unwrap_or_default();
            own.unwrap_or(density) * (u * u + v * v + w * w)
        };
        let chosen = (solids.iter().map(impact).fold(density * speed * speed, f64::max)
            / (MACH * MACH))
            .max(weight.max(head).max(viscous).max(backing).max(3.0 * capillary) / COMPRESSION)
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
        let pushing = all_axes
            .filter(|&axis| through[axis] > 0.0)
            .map(|axis| through[axis] * terrain.resistance(axis));
        Self {
            speed,
            shear_rate: speed / short,
            is_driven: lifeless > 0.0,
            jet,
            bulk_modulus: scene.fluid.bulk_modulus.unwrap_or(chosen),
            sound_damping: if scene.fluid.bulk_modulus.is_some() { 0.0 } else { SOUND_DAMPING },
            stresses: [
                viscosity * (speed / short + jet / narrowest + pressed / slot)
                    + pressure_drop / CLOGGED,
                inertial + weight + force * size,
            ],
            back_pressure: viscosity * pushing.fold(0.0, f64::max),
            rates: drives::rates(scene, openings, solids),
            pressure_drop,
        }
    }
}

/// The lengths of the box.
fn sides(scene: &Scene) -> Point3 {
    let [min, max] = scene.domain.corners();
    [0, 1, 2].map(|axis| max[axis] - min[axis])
}

/// The axes that bear on the flow, from the shortest to the longest. A slab whose faces hold
/// nothing back is a 2D scene with a depth.
fn axes(scene: &Scene) -> Vec<usize> {
    let (mut axes, sides) = (Vec::from_iter(0..scene.domain.dimensions()), sides(scene));
    axes.sort_by(|&a, &b| sides[a].total_cmp(&sides[b]));
    if axes.len() == 3 && scene.boundaries.glide(axes[0]) && 2.0 * sides[axes[0]] <= sides[axes[1]]
    {
        axes.remove(0);
    }
    axes
}

/// The first axis along which a vector is greatest.
fn greatest(vector: Point3) -> usize {
    (1..3).fold(0, |best, axis| if vector[axis] > vector[best] { axis } else { best })
}

/// The speed of a prescribed inflow where obstacles leave it least room, the width of the gap
/// there, and the pressure behind.
fn in_throat(
    scene: &Scene,
    terrain: &Passages,
    solids: &[Solid],
    through: Point3,
) -> (f64, f64, f64) {
    let axis = greatest(through);
    let Some(throat) = (through[axis] > 0.0).then(|| terrain.throat(axis)).flatten() else {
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
fn pressed(scene: &Scene, terrain: &Passages, drop: f64) -> (f64, f64) {
    if drop == 0.0 {
        return (0.0, f64::MAX);
    }
    let (sides, fluid) = (sides(scene), scene.fluid);
    let outlets = |axis: usize| {
        terrain.mouths.iter().filter(|it| it.velocity.is_none() && it.side.axis() == axis).count()
            as f64
    };
    let axis = greatest([0, 1, 2].map(outlets));
    let across = axes(scene).into_iter().find(|&other| other != axis).unwrap_or(axis);
    let (length, width) = (sides[axis], sides[across]);
    // The greatest speed over the mean, in a slot and in a duct.
    let peak = if axes(scene).len() == 2 { 1.5 } else { 2.1 };
    let (contraction, gap) =
        terrain.narrowest(axis).map_or((1.0, width), |it| (it.contraction, it.gap));
    let viscous =
        peak * contraction * drop / ((fluid.viscosity + fluid.damping) * terrain.resistance(axis));
    // A jet has Bernoulli's speed, and a straight channel may gather more.
    let gathered = (drop * scene.duration / (fluid.density * length))
        .min(10.0 * (drop / fluid.density).sqrt());
    let inertial = if contraction > 1.0 { 2.0 * (drop / fluid.density).sqrt() } else { gathered };
    (if fluid.inertia { viscous.min(inertial) } else { viscous }, gap)
}

/// The pressure behind the obstacles in a periodic box. The more of the way they take up, the more
/// they bear of the body force on its whole length.
fn dammed(scene: &Scene, terrain: &Passages) -> f64 {
    let loads = [0, 1, 2].map(|axis| scene.body_force3()[axis] * sides(scene)[axis]);
    let borne = |axis: usize| {
        let throat = (loads[axis] != 0.0).then(|| terrain.periodic_throat(axis))??;
        Some(loads[axis].abs() * (1.0 - 1.0 / throat.contraction))
    };
    (0..3).filter_map(borne).fold(0.0, f64::max)
}

/// How fast the solids may sink or rise, and the pressure of their weight.
fn settling(scene: &Scene, solids: &[Solid]) -> (f64, f64) {
    let (gravity, fluid) = (length(scene.gravity3()), scene.fluid);
    let excess = |material: &crate::scene::Material| {
        material.density.map_or(0.0, |it| (it - fluid.density).abs())
    };
    let heaviest = scene.materials.values().map(excess).fold(0.0, f64::max);
    if gravity * heaviest == 0.0 {
        return (0.0, 0.0);
    }
    let (axes, sides) = (axes(scene), sides(scene));
    let product = |axes: &[usize]| axes.iter().map(|&axis| sides[axis]).product::<f64>();
    let depth: f64 = (0..scene.domain.dimensions())
        .filter(|it| !axes.contains(it))
        .map(|it| sides[it])
        .product();
    // Solids settle together, as one plume of their joint size. An empty box is waiting for some.
    let area = if solids.is_empty() {
        product(&axes) / 10.0
    } else {
        solids.iter().map(|solid| solid.shape.area()).sum::<f64>() / depth
    };
    let side = if axes.len() == 2 { area.sqrt() } else { area.cbrt() };
    let (plume, weight) = (side.min(sides[axes[0]]), heaviest * gravity);
    let stokes = weight * plume * plume / (8.0 * (fluid.viscosity + fluid.damping));
    let inertial = (weight * plume / (fluid.density + heaviest / 2.0)).sqrt();
    (
        if fluid.inertia { stokes.min(inertial) } else { stokes },
        weight * plume.max(area / product(&axes[..axes.len() - 1])),
    )
}
