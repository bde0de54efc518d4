//! N-way mixing: each solid has the share 1 − H_s(φ) of a cell, and the fluid has the rest.

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, ExactSum, PAIRS, Rect, Run, TENSOR, Window, fold_evenly_then, joined, listed,
    per_component, per_other, splat, total, vectorized, write_all,
};
use super::space::physics::boundary::{Image, Layout, Seams};
use super::space::physics::solid::strain::shear_squared;
use super::space::physics::state::{
    Blur, Body, Clock, ElasticStress, Fluid, Forcing, Guest, LevelSet, Mixture, Scheme, Settings,
    Units, at_centres,
};
use crate::ranks;

/// The least viscosity on the outline of a heavy solid, in cells times the shear impedance of its
/// excess mass. It is about what a step of the full elastic length gives anyway. With less, errors
/// of the solid's stress drive currents in the light side of the blur, and those feed its motion.
/// A beam has it all through, by its whole density: a wall excites a sawtooth that no
/// elastic stress sees, and its extrapolated surface feeds the shortest waves of bending. The
/// fluid's viscosity damps those waves too, and counts towards it. A quarter stays for the sawtooth.
const RIM_VISCOSITY: f32 = 0.3;

/// What all solids are blended with, and for how long.
#[derive(Clone, Copy)]
struct Recipe {
    blur: Blur,
    fluid_viscosity: f32,
    dt: f32,
    /// [`RIM_VISCOSITY`], or zero for the incompressible solver, which has no need of it.
    rim: f32,
}

/// The solids' share, the density, the viscosity, the bulk modulus, and then the stress.
type Blend<'a> = [Window<'a>; 4 + TENSOR];

/// Each strip gathers from the patches that cross it, in order of id: no atomics, and the same
/// bits on any number of threads. The step's forces are cleared on the way.
pub(crate) fn mix(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (scheme, seams, layout, fluid): (Res<Scheme>, Res<Seams>, Res<Layout>, Res<Fluid>),
    solids: Query<(&Body, &LevelSet, &ElasticStress), Allow<Guest>>,
    mut mixture: ResMut<Mixture>,
    mut forcing: ResMut<Forcing>,
) {
    let (cells, ny) = (Rect::cells(seams.size), seams.size[1]);
    let fluid_viscosity = settings.fluid_viscosity(&units);
    let rim = if scheme.is_implicit { 0.0 } else { RIM_VISCOSITY };
    let recipe = Recipe { blur: *blur, fluid_viscosity, dt: clock.dt, rim };
    let Mixture { solid_fraction, density, viscosity, bulk, stress, mean_excess_density, .. } =
        &mut *mixture;
    let fields: [_; 4 + TENSOR + AXES] =
        listed![[solid_fraction, density, viscosity, bulk], stress, &mut forcing.force];
    let excess = fold_evenly_then(
        fields,
        ny,
        |strip, mut windows| {
            let within = cells.with(1, strip.clone());
            for window in &mut windows {
                window.clear(strip.clone());
            }
            let blend = windows.first_chunk_mut().expect("the blend comes first");
            for image in layout.solids_in_strip(strip.start) {
                if let Ok(solid) = solids.get(image.entity) {
                    vectorized!(simd => add_solid(simd, blend, within, image, solid, recipe));
                }
            }
            let excess = vectorized!(simd => add_fluid(simd, blend, within, &fluid, recipe));
            let (moduli, stress) = blend[1..].split_at_mut(3);
            let (normal, shear) = stress.split_at_mut(AXES);
            moduli.iter_mut().chain(shear).for_each(|it| seams.begin_centres(it, strip.clone()));
            // An outlet bears no normal stress; at other sides these ghosts move nothing.
            per_other!(1, axis => seams.fill_normal_beside(axis, &mut normal[axis], within));
            excess
        },
        ExactSum::plus,
        |share, [_, mut windows @ ..]| {
            let (moduli, rest) = windows.split_at_mut(3);
            let (stress, force) = rest.split_at_mut(TENSOR);
            force.iter_mut().filter(|_| share.end == ny).for_each(|it| it.clear(ny..ny + 1));
            for end in seams.ends_of(share) {
                let centres = moduli.iter_mut().chain(&mut stress[AXES..]);
                centres.for_each(|it| seams.end_centres(it, end, 1));
                seams.end_yy(&mut stress[1], end);
            }
        },
    );
    *mean_excess_density = (excess.unwrap_or_default().total() / cells.count() as f64) as f32;

    if seams.needs_finish() {
        let Mixture { density, viscosity, bulk, stress, .. } = &mut *mixture;
        let fields: [_; 3 + PAIRS] = listed![[density, viscosity, bulk], &mut stress[AXES..]];
        seams.finish_centres(fields, 1);
        seams.finish_normal_stress(&mut stress[1]);
    }
}

/// Adds by how much one solid differs from the fluid, weighted by its share.
#[inline(always)]
fn add_solid<S: Simd>(
    simd: S,
    blend: &mut Blend,
    within: Rect,
    image: &Image,
    (body, set, stress): (&Body, &LevelSet, &ElasticStress),
    Recipe { blur, fluid_viscosity, dt, rim }: Recipe,
) {
    let moduli = body.moduli;
    let calming = if body.is_beam() { rim * (moduli.density * moduli.shear).sqrt() } else { 0.0 };
    let calming = (calming - fluid_viscosity).max(calming / 4.0);
    // An elastic stress held through a step acts as a negative viscosity of its tangent modulus
    // times half the step. Adding that much back is the same as taking the stress at mid-step.
    let extra_viscosity = moduli.elasticity() * dt / 2.0 + calming;
    let own_viscosity = moduli.viscosity.min(fluid_viscosity) + extra_viscosity;
    let impedance = ((moduli.density - 1.0).max(0.0) * moduli.elasticity()).sqrt();
    let rim_viscosity = (rim * impedance - own_viscosity).max(0.0);
    let extra_bulk = moduli.bulk - moduli.mapped_bulk() - 1.0;
    let slabs =
        ranks::shared(&within.moved(image.whole().0.times(-1)).slabs(), &set.body_slabs(blur));
    for field in stress.parts.iter().chain([&set.phi]) {
        field.prefetch_stretch(set.rect, slabs.clone());
    }
    for (by, weight) in image.parts() {
        for row in image.rows_in(within) {
            let span = set.body(row);
            let span = span.start.max(-by[0])..span.end.min(within.high[0] - by[0]);
            if span.is_empty() {
                continue;
            }
            let run = Run::new(simd, row, span);
            let phi = set.phi.with_above(run);
            let own = per_component!(k => stress.parts[k].along(run));
            let [fraction, density, viscosity, bulk, to @ ..] =
                &mut write_all(blend, run.moved(by));
            for b in run.blocks() {
                let phi = run.live(b).select(at_centres(&phi, b), splat(simd, blur.far()));
                let whole = blur.mass_share(phi);
                let (mass, share) = (whole * weight, blur.stress_share(phi) * weight);
                let sigma = per_component!(k => run.clip(b, own[k].get(b)));
                fraction.add(b, mass);
                density.add(b, mass * (moduli.density - 1.0));
                let within = shear_squared(sigma).sqrt() * (dt / 2.0) + extra_viscosity;
                viscosity.add(b, share * within + mass * (1.0 - whole) * (4.0 * rim_viscosity));
                bulk.add(b, share * extra_bulk);
                per_component!(k => to[k].add(b, share * sigma[k]));
            }
        }
    }
}

/// Scales the shares down where they sum to more than 1, and adds the fluid.
/// Returns the sum of the density in excess of the fluid's.
#[inline(always)]
fn add_fluid<S: Simd>(
    simd: S,
    blend: &mut Blend,
    within: Rect,
    fluid: &Fluid,
    Recipe { fluid_viscosity, .. }: Recipe,
) -> ExactSum {
    let (mut sum, sound_damping) = (ExactSum::default(), fluid.sound_damping);
    for row in within.rows() {
        let mut excess = splat(simd, 0.0);
        let run = Run::new(simd, row, within.columns());
        let (compression, settled) = (fluid.compression.along(run), fluid.settled.along(run));
        let [fraction, density, viscosity, bulk, stress @ ..] = &mut write_all(blend, run);
        for b in run.blocks() {
            let scale = 1.0 / fraction.get(b).max(1.0);
            let solid = fraction.get(b) * scale;
            // In a solid the pressure is κ(1 − J) = κs/(1 + s); in the fluid it is λs.
            let modulus = (bulk.get(b) * scale + 1.0) / (solid * compression.get(b) + 1.0).max(0.2);
            let modulus = run.clip(b, modulus);
            let relaxed = match sound_damping > 0.0 {
                true => run.clip(b, modulus * settled.get(b) * sound_damping),
                false => splat(simd, 0.0),
            };
            excess += density.get(b) * scale;
            fraction.set(b, solid);
            density.set(b, density.get(b) * scale + 1.0);
            viscosity.set(b, viscosity.get(b) * scale + fluid_viscosity);
            bulk.set(b, modulus * (1.0 + sound_damping));
            per_component!(k => {
                let scaled = stress[k].get(b) * scale;
                stress[k].set(b, if k < AXES { scaled + relaxed } else { scaled });
            });
        }
        sum.add(total(excess));
    }
    sum
}
