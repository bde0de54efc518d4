//! N-way mixing: each solid has the share 1 − H_s(φ) of a cell, and the fluid has the rest.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{Run, Window, added, reduce_strips, splat, total, vectorized};
use super::space::physics::boundary::{Image, Layout, Seams};
use super::space::physics::solid::strain::shear_squared;
use super::space::physics::state::{
    Blur, Body, Clock, ElasticStress, Fluid, Forcing, LevelSet, Mixture, Scheme, Settings, Units,
    at_centres,
};

/// The least viscosity on the outline of a heavy solid, in cells times the shear impedance of its
/// excess mass. It is about what a step of the full elastic length gives anyway. With less, errors
/// of the solid's stress drive currents in the light side of the blur, and those feed its motion.
/// A bonded solid has it all through, by its whole density: its wall excites a sawtooth that no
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
    nx: i32,
}

/// Each strip gathers from the patches that cross it, in order of id: no atomics, and the same
/// bits on any number of threads. The step's forces are cleared on the way.
pub(crate) fn mix(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (scheme, seams, layout, fluid): (Res<Scheme>, Res<Seams>, Res<Layout>, Res<Fluid>),
    solids: Query<(&Body, &LevelSet, &ElasticStress)>,
    mut mixture: ResMut<Mixture>,
    mut forcing: ResMut<Forcing>,
) {
    let [nx, ny] = seams.size;
    let fluid_viscosity = settings.fluid_viscosity(&units);
    let rim = if scheme.is_implicit { 0.0 } else { RIM_VISCOSITY };
    let recipe = Recipe { blur: *blur, fluid_viscosity, dt: clock.dt, rim, nx };
    let Mixture {
        solid_fraction, density, viscosity, bulk, xx, yy, xy, mean_excess_density, ..
    } = &mut *mixture;
    let [force_x, force_y] = &mut forcing.force;
    force_y.row_mut(ny, 0..nx + 1).fill(0.0);
    let fields = [solid_fraction, density, viscosity, bulk, xx, yy, xy, force_x, force_y];
    let [excess] = reduce_strips(
        fields,
        ny,
        |strip, mut windows| {
            for window in &mut windows {
                window.clear(strip.clone());
            }
            let [blend @ .., _, _] = &mut windows;
            for image in layout.solids_in_strip(strip.start) {
                if let Ok(solid) = solids.get(image.entity) {
                    vectorized!(simd => add_solid(simd, blend, &strip, image, solid, recipe));
                }
            }
            [f64::from(vectorized!(simd => add_fluid(simd, blend, strip.clone(), &fluid, recipe)))]
        },
        added,
    );
    *mean_excess_density = (excess / (f64::from(nx) * f64::from(ny))) as f32;

    let Mixture { density, viscosity, bulk, xx, yy, xy, .. } = &mut *mixture;
    for field in [density, viscosity, bulk, xy] {
        seams.fill_centres(field);
    }
    // An outlet bears no normal stress; at other sides these ghosts move nothing.
    seams.fill_normal_stress(xx, yy);
}

/// Adds by how much one solid differs from the fluid, weighted by its share.
#[inline(always)]
fn add_solid<S: Simd>(
    simd: S,
    [fraction, density, viscosity, bulk, xx, yy, xy]: &mut [Window; 7],
    strip: &Range<i32>,
    image: &Image,
    (body, set, stress): (&Body, &LevelSet, &ElasticStress),
    Recipe { blur, fluid_viscosity, dt, rim, nx }: Recipe,
) {
    let moduli = body.moduli;
    let calming = if body.is_bonded { rim * (moduli.density * moduli.shear).sqrt() } else { 0.0 };
    let calming = (calming - fluid_viscosity).max(calming / 4.0);
    // An elastic stress held through a step acts as a negative viscosity of its tangent modulus
    // times half the step. Adding that much back is the same as taking the stress at mid-step.
    let extra_viscosity = moduli.shear * dt / 2.0 + calming;
    let own_viscosity = moduli.viscosity.min(fluid_viscosity) + extra_viscosity;
    let impedance = ((moduli.density - 1.0).max(0.0) * moduli.shear).sqrt();
    let rim_viscosity = (rim * impedance - own_viscosity).max(0.0);
    let extra_bulk = moduli.bulk - moduli.mapped_bulk() - 1.0;
    for (di, weight) in image.columns() {
        for j in image.rows_in(strip) {
            let span = set.body(j);
            let span = span.start.max(-di)..span.end.min(nx - di);
            if span.is_empty() {
                continue;
            }
            let run = Run::new(simd, j, span);
            let phi = set.phi.with_above(run);
            let own = [stress.xx.along(run), stress.yy.along(run), stress.xy.along(run)];
            let to = run.moved(di, image.shift.1);
            let (mut fraction, mut density) = (fraction.write(to), density.write(to));
            let (mut viscosity, mut bulk) = (viscosity.write(to), bulk.write(to));
            let (mut xx, mut yy, mut xy) = (xx.write(to), yy.write(to), xy.write(to));
            for b in run.blocks() {
                let phi = run.live(b).select(at_centres(&phi, b), splat(simd, blur.far()));
                let whole = blur.mass_share(phi);
                let (mass, share) = (whole * weight, blur.stress_share(phi) * weight);
                let sigma = [
                    run.clip(b, own[0].get(b)),
                    run.clip(b, own[1].get(b)),
                    run.clip(b, own[2].get(b)),
                ];
                fraction.add(b, mass);
                density.add(b, mass * (moduli.density - 1.0));
                let within = shear_squared(sigma).sqrt() * (dt / 2.0) + extra_viscosity;
                viscosity.add(b, share * within + mass * (1.0 - whole) * (4.0 * rim_viscosity));
                bulk.add(b, share * extra_bulk);
                xx.add(b, share * sigma[0]);
                yy.add(b, share * sigma[1]);
                xy.add(b, share * sigma[2]);
            }
        }
    }
}

/// Scales the shares down where they sum to more than 1, and adds the fluid.
/// Returns the sum of the density in excess of the fluid's.
#[inline(always)]
fn add_fluid<S: Simd>(
    simd: S,
    [fraction, density, viscosity, bulk, xx, yy, xy]: &mut [Window; 7],
    strip: Range<i32>,
    fluid: &Fluid,
    Recipe { fluid_viscosity, nx, .. }: Recipe,
) -> f32 {
    let (mut excess, sound_damping) = (splat(simd, 0.0), fluid.sound_damping);
    for j in strip {
        let run = Run::new(simd, j, 0..nx);
        let (compression, settled) = (fluid.compression.along(run), fluid.settled.along(run));
        let (mut fraction, mut density) = (fraction.write(run), density.write(run));
        let (mut viscosity, mut bulk) = (viscosity.write(run), bulk.write(run));
        let (mut xx, mut yy, mut xy) = (xx.write(run), yy.write(run), xy.write(run));
        for b in run.blocks() {
            let scale = 1.0 / fraction.get(b).max(1.0);
            let solid = fraction.get(b) * scale;
            // In a solid the pressure is κ(1 − J) = κs/(1 + s); in the fluid it is λs.
            let modulus = (bulk.get(b) * scale + 1.0) / (solid * compression.get(b) + 1.0).max(0.2);
            let modulus = run.clip(b, modulus);
            let relaxed = run.clip(b, modulus * settled.get(b) * sound_damping);
            excess += density.get(b) * scale;
            fraction.set(b, solid);
            density.set(b, density.get(b) * scale + 1.0);
            viscosity.set(b, viscosity.get(b) * scale + fluid_viscosity);
            bulk.set(b, modulus * (1.0 + sound_damping));
            xx.set(b, xx.get(b) * scale + relaxed);
            yy.set(b, yy.get(b) * scale + relaxed);
            xy.set(b, xy.get(b) * scale);
        }
    }
    total(excess)
}
