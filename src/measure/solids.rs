//! Each solid's place, motion and shape.

use std::array::from_fn;

use bevy_ecs::prelude::*;

use super::moments::Moments;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, INERTIAS, PAIRS, Rect, Run, TENSOR, Vector, as_vector, inertia, per_axis,
    spin_of, splat, swirl, total, vectorized, wedge,
};
use super::space::physics::boundary::{Reach, Seams, Underlay};
use super::space::physics::solid::law::{self, StressLaw, with_law};
use super::space::physics::solid::outline::{self, Facet};
use super::space::physics::solid::strain::Strain;
use super::space::physics::state::{
    Blur, Body, Fluid, LevelSet, Parent, ReferenceMap, Squirmer, StrainEnergy, Touch, Touches,
    Units, at_centres,
};
use super::{SolidSample, split};
use crate::ranks::wire;

/// All that a sample takes from one solid.
pub(super) struct Account {
    pub sample: SolidSample,
    /// That of its strain.
    pub energy: f64,
    /// The sum over all cells of the stress of its tension and its slip, if it has either.
    pub surface: Option<[f64; TENSOR]>,
    pub touches: Vec<Touch>,
    /// The force and the torque on each anchor.
    pub anchors: Vec<([f64; AXES], [f64; PAIRS])>,
}

wire!(Account { sample, energy, surface, touches, anchors });

/// Memory that one thread uses for solid after solid.
#[derive(Default)]
pub(crate) struct Scratch {
    facets: Vec<Facet>,
    velocity: [Field; AXES],
}

/// The velocity under some `solids`, which lie within `reach`. All ranks must ask for it together.
pub(crate) fn flow_under<'a>(
    world: &'a World,
    reach: &Reach,
    solids: &[EntityRef],
) -> Underlay<'a, AXES> {
    let patches = solids.iter().map(|solid| solid.components::<&LevelSet>().rect.grown(1));
    Underlay::of_velocity(world.resource(), &world.resource::<Fluid>().velocity)
        .fetched(reach, patches)
}

/// A solid's measurements, and its strain energy.
pub(crate) fn measure(
    (world, flow): (&World, &Underlay<AXES>),
    solid: &EntityRef,
    scratch: &mut Scratch,
) -> (SolidSample, f64) {
    let (units, blur, seams) =
        (world.resource::<Units>(), *world.resource::<Blur>(), world.resource::<Seams>());
    let (body, set, map, touches) =
        solid.components::<(&Body, &LevelSet, &ReferenceMap, &Touches)>();
    outline::trace(&set.phi, set.rect, &mut scratch.facets);
    // Of an endless solid, one period counts.
    let mut period = set.rect;
    for axis in (0..AXES).filter(|&axis| set.endless[axis]) {
        let [low, high] = [0, seams.size[axis]].map(|at| (at - set.rect.low[axis]) as f32);
        scratch.facets.iter_mut().flatten().for_each(|end| end[axis] = end[axis].clamp(low, high));
        let has_images = seams.of(set).wraps;
        let spans = per_axis!(k => if has_images[k] { set.rect.span(k) } else { 0..seams.size[k] });
        period = period.intersection(Rect::new(spans));
    }
    let moments = Moments::of(&scratch.facets);
    flow.gather(set.rect.grown(1), &mut scratch.velocity);
    let inner = vectorized!(simd => Interior::of(simd, (body, set, map), &scratch.velocity, (moments.centroid, period), blur));

    let offset = body.offset(seams.slide);
    let offset = per_axis!(axis => if set.endless[axis] { 0.0 } else { offset[axis] });
    let centroid = set.rect.low.map(f64::from).plus(moments.centroid).plus(offset);
    let (position, z) = split::point(units.point(centroid));
    let velocity = inner.velocity.toward(0, body.laps as f32 * seams.slide_speed);
    let (velocity, vz) = split::vector(velocity.map(f64::from).times(units.speed));
    let [spin_x, spin_y, spin] = as_vector(inner.spin.map(|spin| f64::from(spin) / units.time()));
    let size = (0..AXES).fold(moments.size, |size, _| size * units.length);
    let (area, volume) = if AXES == 2 { (size, 0.0) } else { (0.0, size) };
    let (deformation, tilt) = moments.deformation();
    let sample = SolidSample {
        id: body.id,
        name: body.name.clone(),
        material: body.material.clone(),
        position,
        z,
        velocity,
        vz,
        angle: map.turn(body, set, blur).since(body.first_turn).angle(),
        spin,
        spin_x,
        spin_y,
        area,
        volume,
        deformation,
        tilt,
        max_stretch: inner.stretch.into(),
        perimeter: moments.surface * units.length.powi(AXES as i32 - 1),
        contacts: touches.partners(body.id),
        parent: solid.get::<Parent>().map(|it| it.0),
        squirm: solid.get::<Squirmer>().map(|it| it.in_scene(units)),
    };
    let energy = solid.get::<StrainEnergy>().map_or(inner.energy, |it| it.0);
    (sample, f64::from(energy) * units.energy())
}

/// What is averaged or summed over a solid's cells.
struct Interior {
    velocity: [f32; AXES],
    /// That of the rigid body with the same angular momentum.
    spin: [f32; PAIRS],
    energy: f32,
    stretch: f32,
}

impl Interior {
    #[inline(always)]
    fn of<S: Simd>(
        simd: S,
        (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        velocity: &[Field; AXES],
        (centroid, within): ([f64; AXES], Rect),
        blur: Blur,
    ) -> Self {
        // All within the outline of a drop counts.
        let (zero, inset) =
            (splat(simd, 0.0), if body.moduli.is_liquid { -blur.inset } else { blur.inset });
        let [mut mass, mut energy, mut stretch] = [zero; 3];
        let (mut arms, mut speeds) = ([zero; AXES], [zero; AXES]);
        let (mut turning, mut spread) = ([zero; PAIRS], [zero; INERTIAS]);
        for row in within.rows() {
            let start = set.body(row).start.max(within.low[0]);
            let run = Run::new(simd, row, start..set.body(row).end.min(within.high[0]).max(start));
            let (phi, xi) = (set.phi.with_above(run), per_axis!(k => map.xi[k].with_above(run)));
            let faces = per_axis!(axis => velocity[axis].with_above(run));
            for b in run.blocks() {
                let phi = run.live(b).select(at_centres(&phi, b), splat(simd, blur.far()));
                let (share, strain) = (blur.stress_share(phi), Strain::new(&xi, b, body.scale));
                let counts = share.simd_gt(0.0) & strain.is_of_one_lobe(phi, blur, body.rift());
                energy += counts
                    .select(share * with_law!(body.moduli, 0.0, law => law.energy(&strain)), zero);
                stretch = stretch.max(phi.simd_lt(-blur.inset).select(strain.stretch(), zero));
                // Beyond the material the velocity is already partly the fluid's.
                let weight = blur.stress_share(phi + inset);
                let first = run.node(b).minus(set.rect.low);
                let first = per_axis!(axis => first[axis] as f32 + 0.5 - centroid[axis] as f32);
                let arm = run.place(b, run.node(b), first);
                let speed = per_axis!(axis => {
                    run.clip(b, (faces[axis].get(b) + faces[axis].toward(b, axis, 1)) * 0.5)
                });
                mass += weight;
                add(&mut arms, weight, arm);
                add(&mut speeds, weight, speed);
                add(&mut turning, weight, wedge(arm, speed));
                add(&mut spread, weight, inertia(arm));
            }
        }
        let mass = total(mass).max(1e-12);
        let (arm, speed) = (means(arms, mass), means(speeds, mass));
        let (turning, spread) = (means(turning, mass), means(spread, mass));
        let spin = spin_of(
            from_fn(|k| f64::from(turning[k] - wedge(arm, speed)[k])),
            from_fn(|k| f64::from(spread[k] - inertia(arm)[k])),
            1e-3,
        )
        .map(|spin| spin as f32);
        Self {
            velocity: speed.minus(swirl(spin, arm)),
            spin,
            energy: total(energy),
            stretch: stretch.reduce_max(),
        }
    }
}

#[inline(always)]
fn add<S: Simd, const N: usize>(
    sums: &mut [Vector<S>; N],
    weight: Vector<S>,
    terms: [Vector<S>; N],
) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += weight * term;
    }
}

#[inline(always)]
fn means<S: Simd, const N: usize>(sums: [Vector<S>; N], weight: f32) -> [f32; N] {
    let mut means = [0.0; N];
    for (mean, sum) in means.iter_mut().zip(sums) {
        *mean = total(sum) / weight;
    }
    means
}
