//! The elastic stress of each solid, and how it is turned.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::law::{self, StressLaw, with_law};
use super::space::grid::prelude::*;
use super::space::grid::{Run, Window, each_by_row, greatest_on, splat, total, vectorized};
use super::space::physics::state::{
    Blur, Body, ElasticStress, LevelSet, Moduli, ReferenceMap, Scheme, at_centres, unwrapped,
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
            let ElasticStress { xx, yy, xy } = &mut **stress;
            let mut fields = [xx, yy, xy];
            for field in &mut fields {
                // The stress at a node is read from cells beyond those that are filled in.
                if scheme.is_implicit { field.reset(set.rect, 0.0) } else { field.cover(set.rect) }
            }
            // Where no density is carried, all of a solid's own bulk modulus acts on its map.
            let bulk = match scheme.is_implicit && body.moduli.is_compressible() {
                true => body.moduli.bulk,
                false => body.moduli.mapped_bulk(),
            };
            let Moduli { shear, bulk: whole, .. } = body.moduli;
            let necking = body.bends(&scheme).then(|| {
                match scheme.is_implicit && !body.moduli.is_compressible() {
                    true => 1.0,
                    false => (3.0 * whole - 2.0 * shear) / (3.0 * whole + 4.0 * shear),
                }
            });
            let solid = (&**body, *set, *map);
            let tension = with_law!(body.moduli, bulk, law => greatest_on(set.rect, fields, |rows, to| {
                vectorized!(simd => of_rows(simd, (law, necking), solid, rows, to, *blur))
            }));
            body.tangent_modulus = shear + tension;
        },
    );
}

/// Fills in the stress, and returns the greatest that it adds to the tangent modulus.
#[inline(always)]
fn of_rows<S: Simd>(
    simd: S,
    (law, necking): (impl StressLaw, Option<f32>),
    (body, set, map): (&Body, &LevelSet, &ReferenceMap),
    rows: Range<i32>,
    [mut xx, mut yy, mut xy]: [Window; 3],
    blur: Blur,
) -> f32 {
    let (scale, rift) = (body.scale, body.rift());
    let mut greatest = splat(simd, 0.0);
    for j in rows {
        let run = Run::new(simd, j, set.body(j));
        let (phi, xi_x, xi_y) =
            (set.phi.with_above(run), map.x.with_above(run), map.y.with_above(run));
        let (mut xx, mut yy, mut xy) = (xx.write(run), yy.write(run), xy.write(run));
        for b in run.blocks() {
            let slopes = [gradient(&xi_x, b, scale), gradient(&xi_y, b, scale)];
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
            xx.set(b, felt.select(sigma[0], zero));
            yy.set(b, felt.select(sigma[1], zero));
            xy.set(b, felt.select(sigma[2], zero));
            let counts = phi.simd_lt(0.0) & felt & run.live(b);
            greatest = greatest.max(counts.select(shear_squared(sigma), zero));
        }
    }
    greatest.reduce_max().sqrt()
}

/// A multiple of the cosine and the sine of the rotation in a solid's mean ∇ξ.
#[inline(always)]
pub(crate) fn mean_rotation<S: Simd>(
    simd: S,
    body: &Body,
    set: &LevelSet,
    map: &ReferenceMap,
    blur: Blur,
) -> [f32; 2] {
    let rift = body.rift();
    let (mut cosine, mut sine) = (splat(simd, 0.0), splat(simd, 0.0));
    for j in set.rect.rows() {
        let run = Run::new(simd, j, set.body(j));
        let (phi, xi_x, xi_y) =
            (set.phi.with_above(run), map.x.with_above(run), map.y.with_above(run));
        for block in run.blocks() {
            let phi = at_centres(&phi, block);
            let counts =
                Strain::new(&xi_x, &xi_y, block, body.scale).is_of_one_lobe(phi, blur, rift);
            let share = (counts & run.live(block)).select(blur.stress_share(phi), splat(simd, 0.0));
            let ([a, b], [c, d]) = (gradient(&xi_x, block, 1.0), gradient(&xi_y, block, 1.0));
            cosine += share * (a + d);
            sine += share * (b - c);
        }
    }
    [total(cosine), total(sine)]
}

impl ReferenceMap {
    /// How the shape is turned: the rotation in the mean of ∇ξ, in the turn nearest to the
    /// last that `body` knows.
    pub(crate) fn angle(&self, body: &Body, level_set: &LevelSet, blur: Blur) -> f64 {
        let [cosine, sine] = vectorized!(simd => mean_rotation(simd, body, level_set, self, blur));
        unwrapped(f64::from(sine).atan2(f64::from(cosine)), body.angle)
    }
}
