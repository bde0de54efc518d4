//! The elastic stress of each solid, and how it is turned.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::law::{self, StressLaw, with_law};
use super::space::grid::prelude::*;
use super::space::grid::{
    MOMENTS, Rect, Run, TENSOR, Turn, Window, added, by_halves, each_by_row, greatest_on, per_axis,
    per_component, splat, totals, vectorized, write_all,
};
use super::space::physics::state::{
    Blur, Body, ElasticStress, LevelSet, Moduli, ReferenceMap, Scheme, at_centres,
};
use super::strain::{Strain, at_surface, gradient, shear_squared};

pub(crate) fn solid_stress(
    (blur, scheme): (Res<Blur>, Res<Scheme>),
    mut solids: Query<(&mut Body, &LevelSet, &ReferenceMap, &mut ElasticStress)>,
) {
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, map, stress)| {
            let mut fields = stress.parts.each_mut();
            for field in &mut fields {
                // The stress at a node is read from cells beyond those that are filled in.
                if scheme.is_implicit { field.reset(set.rect, 0.0) } else { field.cover(set.rect) }
            }
            for field in map.xi.iter().chain([&set.phi]).chain(fields.iter().map(|it| &**it)) {
                field.prefetch_stretch(set.rect, set.body_slabs(*blur));
            }
            let (bulk, necking) =
                (bulk_on_map(body, &scheme), body.bends(&scheme).then(|| necking(body, &scheme)));
            let solid = (&**body, *set, *map);
            let tension = with_law!(body.moduli, bulk, law => greatest_on(set.rect, fields, |rows, to| {
                vectorized!(simd => of_rows(simd, (law, necking), solid, rows, to, *blur))
            }));
            body.tangent_modulus = body.moduli.shear + tension;
        },
    );
}

/// Where no density is carried, all of a solid's own bulk modulus acts on its map.
pub(crate) fn bulk_on_map(body: &Body, scheme: &Scheme) -> f32 {
    /// With this many shear moduli, the mean stress is nearly all from the change of area.
    const TELLING: f32 = 30.0;
    if body.shows_its_area(scheme) {
        TELLING * body.moduli.shear
    } else if scheme.is_implicit && body.moduli.is_compressible() {
        body.moduli.bulk
    } else {
        body.moduli.mapped_bulk()
    }
}

/// That of [`at_surface`], for a solid that bends.
pub(crate) fn necking(body: &Body, scheme: &Scheme) -> f32 {
    let Moduli { shear, bulk, .. } = body.moduli;
    match scheme.is_implicit && !body.moduli.is_compressible() {
        true => 1.0,
        false => (3.0 * bulk - 2.0 * shear) / (3.0 * bulk + 4.0 * shear),
    }
}

/// Fills in the stress, and returns the greatest that it adds to the tangent modulus.
#[inline(always)]
fn of_rows<S: Simd>(
    simd: S,
    (law, necking): (impl StressLaw, Option<f32>),
    (body, set, map): (&Body, &LevelSet, &ReferenceMap),
    slabs: Range<i32>,
    mut to: [Window; TENSOR],
    blur: Blur,
) -> f32 {
    let (scale, rift) = (body.scale, body.rift());
    let mut greatest = splat(simd, 0.0);
    for row in set.rect.rows_in(&slabs).filter(|&row| !set.body(row).is_empty()) {
        let run = Run::new(simd, row, set.body(row));
        let (phi, xi) = (set.phi.with_above(run), per_axis!(axis => map.xi[axis].with_above(run)));
        let mut to = write_all(&mut to, run);
        for b in run.blocks() {
            let slopes = per_axis!(axis => gradient(&xi[axis], b, scale));
            let strain = Strain::of(slopes);
            let sigma = match necking {
                None => law.stress(&strain),
                Some(necking) => {
                    let share = (at_centres(&phi, b) + body.surface(blur)).max(0.0).min(1.0);
                    law.stress(&Strain::of(at_surface(
                        slopes,
                        gradient(&phi, b, 1.0),
                        share,
                        necking,
                    )))
                }
            };
            // Beyond the blur the map is stale, and its stress may be anything.
            let phi = at_centres(&phi, b);
            let (felt, zero) = (phi.simd_lt(blur.width - blur.inset), splat(simd, 0.0));
            let felt = felt & strain.is_of_one_lobe(phi, blur, rift);
            per_component!(k => to[k].set(b, felt.select(sigma[k], zero)));
            let counts = phi.simd_lt(0.0) & felt & run.live(b);
            greatest = greatest.max(counts.select(shear_squared(sigma), zero));
        }
    }
    greatest.reduce_max().sqrt()
}

/// A multiple of the [`Turn::moments`] of a solid's mean ∇ξ, in some slabs: a `part` of its patch.
#[inline(always)]
fn mean_rotation<S: Simd>(
    simd: S,
    (body, set, map): (&Body, &LevelSet, &ReferenceMap),
    part: Rect,
    blur: Blur,
) -> [f64; MOMENTS] {
    let rift = body.rift();
    let mut sums = [splat(simd, 0.0); MOMENTS];
    for row in part.rows() {
        let run = Run::new(simd, row, set.body(row));
        let (phi, xi) = (set.phi.with_above(run), per_axis!(axis => map.xi[axis].with_above(run)));
        for b in run.blocks() {
            let phi = at_centres(&phi, b);
            let counts = Strain::new(&xi, b, body.scale).is_of_one_lobe(phi, blur, rift);
            let share = (counts & run.live(b)).select(blur.stress_share(phi), splat(simd, 0.0));
            let slopes = per_axis!(axis => gradient(&xi[axis], b, 1.0));
            let moments =
                Turn::moments(per_axis!(now => per_axis!(at_rest => slopes[at_rest][now])));
            for (sum, moment) in sums.iter_mut().zip(moments) {
                *sum += share * moment;
            }
        }
    }
    totals(sums).map(f64::from)
}

impl ReferenceMap {
    /// How the shape is turned: the rotation in the mean of ∇ξ, in the whole turn nearest to the
    /// last that `body` knows.
    pub(crate) fn turn(&self, body: &Body, level_set: &LevelSet, blur: Blur) -> Turn {
        let solid = (body, level_set, self);
        let moments = |part| vectorized!(simd => mean_rotation(simd, solid, part, blur));
        Turn::fit(by_halves(level_set.rect, moments, added), Turn::default(), body.turn)
    }
}
