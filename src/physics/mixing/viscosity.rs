//! The viscosity on edges, and that of solids which differ in it from the fluid.
//!
//! In an arithmetic mean the more viscous phase would own the whole blur, and a solid's size would
//! depend on its viscosity. So the mean is narrow, harmonic where the solid is the more viscous,
//! and taken from φ where each stress lives: at centres and on edges.

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, PAIRS, Rect, Run, Vector, Window, each_evenly, each_evenly_then, each_pair,
    joined, listed, splat, vectorized, write_all,
};
use super::space::physics::boundary::{Image, Layout, Seams};
use super::space::physics::state::{
    Blur, Body, Guest, LevelSet, Mixture, Settings, Units, at_centres, at_edge, inside, on_edges,
};
use crate::ranks;

pub(crate) fn blend_viscosity(
    (settings, units, blur): (Res<Settings>, Res<Units>, Res<Blur>),
    (seams, layout): (Res<Seams>, Res<Layout>),
    solids: Query<(&Body, &LevelSet), Allow<Guest>>,
    mut mixture: ResMut<Mixture>,
) {
    let (nodes, fluid) = (Rect::corners(seams.size), settings.fluid_viscosity(&units));
    let Mixture { viscosity, edge_viscosity, .. } = &mut *mixture;
    each_evenly(edge_viscosity.each_mut(), nodes.high[1], |strip, mut edges| {
        vectorized!(simd => for row in nodes.rows_in(&strip) {
            let run = Run::new(simd, row, nodes.columns());
            let (cells, mut edges) = (viscosity.around(run, 1), write_all(&mut edges, run));
            for b in run.blocks() {
                each_pair!(pair => edges[pair].set(b, run.clip(b, at_edge(&cells, b, pair, [0; AXES]))));
            }
        });
    });
    if !ranks::any(solids.iter().any(|(body, _)| body.moduli.viscosity != fluid)) {
        return seams.fetch_halo(edge_viscosity, [0, 1]);
    }
    each_evenly_then(
        listed![[&mut *viscosity], &mut *edge_viscosity],
        nodes.high[1],
        |strip, mut fields| {
            let within = nodes.with(1, strip.clone());
            for image in layout.solids_in_strip(strip.start) {
                let Ok((body, set)) = solids.get(image.entity) else { continue };
                let contrast = Contrast {
                    fluid,
                    solid: body.moduli.viscosity,
                    blur: if body.moduli.is_liquid { Blur { inset: 0.0, ..*blur } } else { *blur },
                    is_beam: body.is_beam(),
                };
                if contrast.solid != fluid {
                    vectorized!(simd => add_solid(simd, &mut fields, within, image, set, contrast));
                }
            }
            seams.begin_centres(&mut fields[0], strip);
        },
        |share, [mut centres, ..]| {
            seams.ends_of(share).for_each(|end| seams.end_centres(&mut centres, end, 1))
        },
    );
    if seams.needs_finish() {
        seams.finish_centres([viscosity], 1);
    }
    seams.fetch_halo(edge_viscosity, [0, 1]);
}

/// A solid's viscosity beside the fluid's.
#[derive(Clone, Copy)]
struct Contrast {
    fluid: f32,
    solid: f32,
    blur: Blur,
    is_beam: bool,
}

impl Contrast {
    /// By how much the viscosity at the distance `phi` exceeds the fluid's.
    #[inline(always)]
    fn excess<S: Simd>(self, phi: Vector<S>) -> Vector<S> {
        let Self { fluid, solid, blur, is_beam } = self;
        // From fluid to solid within the cell in which the elastic material ends.
        let share = inside((phi + blur.inset) * 2.0);
        if solid < fluid {
            // A beam bears a lasting shear. Were that handed from viscosity to elasticity
            // within the blur, it would drive a sawtooth. So its viscosity falls from the outline in.
            return if is_beam { blur.mass_share(phi + blur.width) } else { share }
                * (solid - fluid);
        }
        let partial = share * fluid / ((1.0 - share) * solid + share * fluid);
        share.simd_lt(1.0).select(partial, splat(phi.simd, 1.0)) * (solid - fluid)
    }
}

#[inline(always)]
fn add_solid<S: Simd>(
    simd: S,
    fields: &mut [Window; 1 + PAIRS],
    within: Rect,
    image: &Image,
    set: &LevelSet,
    contrast: Contrast,
) {
    let (by, part) = image.whole();
    for row in image.rows_in(within) {
        let span = set.body(row);
        let span = span.start.max(-by[0])..span.end.min(within.high[0] - by[0]);
        if span.is_empty() {
            continue;
        }
        let run = Run::new(simd, row, span);
        let (phi, before) =
            (set.phi.with_above(run), set.phi.with_above(run.moved([0; AXES].with(0, -1))));
        let [centres, edges @ ..] = &mut write_all(fields, run.moved(by));
        for b in run.blocks() {
            let centre = at_centres(&phi, b) * (1.0 - part) + at_centres(&before, b) * part;
            centres.merge(b, (centres.get(b) + contrast.excess(centre)).max(0.0));
            each_pair!(pair => {
                let edge = on_edges(&phi, b, pair, [0; AXES]) * (1.0 - part) + on_edges(&before, b, pair, [0; AXES]) * part;
                edges[pair].merge(b, (edges[pair].get(b) + contrast.excess(edge)).max(0.0));
            });
        }
    }
}
