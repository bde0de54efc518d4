//! The viscosity at nodes, and that of solids which differ in it from the fluid.
//!
//! In an arithmetic mean the more viscous phase would own the whole blur, and a solid's size would
//! depend on its viscosity. So the mean is narrow, harmonic where the solid is the more viscous,
//! and taken from φ where each stress lives: at centres and at nodes.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{Run, Vector, Window, each_strip, splat, vectorized};
use super::space::physics::boundary::{Image, Layout, Seams};
use super::space::physics::state::{
    Blur, Body, LevelSet, Mixture, Settings, Units, at_centres, at_node, inside,
};

pub(crate) fn blend_viscosity(
    (settings, units, blur): (Res<Settings>, Res<Units>, Res<Blur>),
    (seams, layout): (Res<Seams>, Res<Layout>),
    solids: Query<(&Body, &LevelSet)>,
    mut mixture: ResMut<Mixture>,
) {
    let ([nx, ny], fluid) = (seams.size, settings.fluid_viscosity(&units));
    let Mixture { viscosity, node_viscosity, .. } = &mut *mixture;
    each_strip([&mut *node_viscosity], ny + 1, |strip, [mut nodes]| {
        vectorized!(simd => for j in strip.clone() {
            let run = Run::new(simd, j, 0..nx + 1);
            let (cells, mut nodes) = (viscosity.around(run, 1), nodes.write(run));
            for b in run.blocks() {
                nodes.set(b, run.clip(b, at_node(&cells, b, 0, 0)));
            }
        });
    });
    if solids.iter().all(|(body, _)| body.moduli.viscosity == fluid) {
        return;
    }
    each_strip([&mut *viscosity, node_viscosity], ny + 1, |strip, mut fields| {
        for image in layout.solids_in_strip(strip.start) {
            let Ok((body, set)) = solids.get(image.entity) else { continue };
            let contrast = Contrast {
                fluid,
                solid: body.moduli.viscosity,
                blur: *blur,
                is_bonded: body.is_bonded,
            };
            if contrast.solid != fluid {
                vectorized!(simd => add_solid(simd, &mut fields, &strip, image, set, contrast, nx));
            }
        }
    });
    seams.fill_centres(viscosity);
}

/// A solid's viscosity beside the fluid's.
#[derive(Clone, Copy)]
struct Contrast {
    fluid: f32,
    solid: f32,
    blur: Blur,
    is_bonded: bool,
}

impl Contrast {
    /// By how much the viscosity at the distance `phi` exceeds the fluid's.
    #[inline(always)]
    fn excess<S: Simd>(self, phi: Vector<S>) -> Vector<S> {
        let Self { fluid, solid, blur, is_bonded } = self;
        // From fluid to solid within the cell in which the elastic material ends.
        let share = inside((phi + blur.inset) * 2.0);
        if solid < fluid {
            // A bonded solid bears a lasting shear. Were that handed from viscosity to elasticity
            // within the blur, it would drive a sawtooth. So its viscosity falls from the outline in.
            return if is_bonded { blur.mass_share(phi + blur.width) } else { share }
                * (solid - fluid);
        }
        let partial = share * fluid / ((1.0 - share) * solid + share * fluid);
        share.simd_lt(1.0).select(partial, splat(phi.simd, 1.0)) * (solid - fluid)
    }
}

#[inline(always)]
fn add_solid<S: Simd>(
    simd: S,
    [centres, nodes]: &mut [Window; 2],
    strip: &Range<i32>,
    image: &Image,
    set: &LevelSet,
    contrast: Contrast,
    nx: i32,
) {
    let di = image.shift.0.floor() as i32;
    let part = (image.shift.0 - f64::from(di)) as f32;
    for j in image.rows_in(strip) {
        let span = set.body(j);
        let span = span.start.max(-di)..span.end.min(nx + 1 - di);
        if span.is_empty() {
            continue;
        }
        let run = Run::new(simd, j, span);
        let (phi, before) = (set.phi.with_above(run), set.phi.with_above(run.moved(-1, 0)));
        let to = run.moved(di, image.shift.1);
        let (mut centres, mut nodes) = (centres.write(to), nodes.write(to));
        for b in run.blocks() {
            let centre = at_centres(&phi, b) * (1.0 - part) + at_centres(&before, b) * part;
            let node = phi.get(b) * (1.0 - part) + before.get(b) * part;
            centres.merge(b, (centres.get(b) + contrast.excess(centre)).max(0.0));
            nodes.merge(b, (nodes.get(b) + contrast.excess(node)).max(0.0));
        }
    }
}
