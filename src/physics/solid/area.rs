//! A solid's area, which in space is its volume, as the grid has it.

use bevy_ecs::prelude::*;

use super::passage::is_leaving;
use super::space::grid::{
    AXES, Axial, Field, Rect, Run, by_halves, cofactors, each_by_row, per_axis, per_thread, splat,
    total, vectorized,
};
use super::space::physics::boundary::{Seams, Sides, Underlay};
use super::space::physics::state::{
    Blur, Body, Clock, Growing, LevelSet, ReferenceMap, USUAL_STEP, at_centres,
};

/// Beyond this many times its area at rest, a solid is taken to be growing false material.
pub(crate) const SWOLLEN: f32 = 1.1;

/// The share of an error of area that an incompressible step of the usual length takes out.
pub(crate) const MENDED: f32 = 0.1;

/// The sums over a solid, shrunk by `inset`, of its share and of its share times `field`.
pub(crate) fn weigh(set: &LevelSet, field: &Field, inset: f32, blur: Blur) -> [f32; 2] {
    let on_part = |part: Rect| {
        vectorized!(simd => {
            let (mut area, mut sum) = (splat(simd, 0.0), splat(simd, 0.0));
            for row in part.rows() {
                let run = Run::new(simd, row, set.body(row));
                let (phi, field) = (set.phi.with_above(run), field.along(run));
                for b in run.blocks() {
                    let share = blur.mass_share(at_centres(&phi, b) + inset);
                    area += run.clip(b, share);
                    sum += run.clip(b, share * field.get(b));
                }
            }
            [total(area), total(sum)]
        })
    };
    by_halves(set.rect, on_part, |low, high| [low[0] + high[0], low[1] + high[1]])
}

per_thread!(with_patch: [Field; 1]);

/// The same for a field of the grid.
pub(crate) fn weigh_on_grid(
    set: &LevelSet,
    under: &Underlay<1>,
    inset: f32,
    blur: Blur,
) -> [f32; 2] {
    if let Some([field]) = under.in_place(set.rect) {
        return weigh(set, field, inset, blur);
    }
    with_patch(|patch| {
        under.gather(set.rect, patch);
        weigh(set, &patch[0], inset, blur)
    })
}

/// det ∇ξ − 1 of a solid whose map is affine, unless that is a rounding error.
fn shrinkage(set: &LevelSet, map: &ReferenceMap, scale: f32) -> f32 {
    let inner =
        set.rect.grown(-1).nodes().step_by(3).min_by(|&a, &b| set.phi[a].total_cmp(&set.phi[b]));
    let node = inner.unwrap_or(set.rect.grown(-1).low);
    let slopes = map.xi.each_ref().map(|xi| {
        per_axis!(axis => (xi[node.toward(axis, 1)] - xi[node.toward(axis, -1)]) * scale / 2.0)
    });
    let error = slopes[0].dot(cofactors(slopes)[0]) - 1.0;
    if error.abs() < 1e-4 { 0.0 } else { error }
}

/// Sets the divergence with which each solid grows, and wins back what its outline has lost.
pub(crate) fn find_divergence(
    (clock, blur): (Res<Clock>, Res<Blur>),
    (seams, sides): (Res<Seams>, Res<Sides>),
    mut solids: Query<(&mut Body, &LevelSet, &ReferenceMap, Option<&Growing>)>,
) {
    /// An error of the area under this is the blur's, and one over that is made up for gradually.
    const ERRORS: [f32; 2] = [5e-4, 0.02];
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, map, living)| {
            let (area, rest_area) =
                (weigh(set, &set.phi, 0.0, *blur)[0], body.present_rest_area(*blur));
            body.is_swollen = area > SWOLLEN * rest_area;
            let is_exempt =
                body.moduli.is_compressible() || body.is_bonded || is_leaving(&seams, &sides, set);
            let missing = if is_exempt { 0.0 } else { rest_area / area.max(1.0) - 1.0 };
            let error = match body.moduli.is_rigid && !body.is_bonded {
                true => shrinkage(set, map, body.scale),
                false => (missing.abs() - ERRORS[0]).max(0.0).copysign(missing),
            };
            let mending = error.clamp(-ERRORS[1], ERRORS[1]) * MENDED;
            let growing =
                (body.growth * clock.horizon).min((1.0 - body.scale).max(0.0)) / body.scale;
            // No shape at rest holds the outline of a drop, so it loses more.
            let soonest = if body.moduli.is_liquid { USUAL_STEP / 8.0 } else { USUAL_STEP };
            body.divergence =
                AXES as f32 * growing / clock.horizon + mending / clock.horizon.max(soonest);
            if let Some(living) = living {
                body.divergence += living.divergence();
            }
        },
    );
}
