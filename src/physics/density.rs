//! Transport of the density, and the hold on each solid's area.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::blur::{Blur, at_centres};
use super::clock::Clock;
use super::fluid::{Fluid, Site};
use super::forces::Acceleration;
use super::layout::Layout;
use super::loads::Loads;
use super::sides::Sides;
use super::solid::{Body, LevelSet};
use super::{eno, per_thread};
use crate::grid::prelude::*;
use crate::grid::{
    Field, Run, Vector, Window, each_by_row, each_strip, reduce_strips, splat, total, vectorized,
};

/// Steps from one hold of the areas to the next.
const HOLD_EVERY: u64 = 4;

/// Beyond this many times its area at rest, a solid is taken to be growing false material.
const SWOLLEN: f32 = 1.1;

per_thread!(with_patch: Field);

/// Shifts the compression in each solid toward the mean that its outline implies, A₀/A − 1.
/// The outline and the density are carried separately, and would otherwise drift apart.
pub(super) fn hold_areas(
    (clock, blur, sides, layout): (Res<Clock>, Res<Blur>, Res<Sides>, Res<Layout>),
    mut solids: Query<(&mut Body, &LevelSet, &mut Loads)>,
    mut fluid: ResMut<Fluid>,
) {
    if !clock.steps.is_multiple_of(HOLD_EVERY) || solids.is_empty() {
        return;
    }
    let (blur, elapsed) = (*blur, clock.dt * HOLD_EVERY as f32);
    let flow_speed = fluid.top_speed;
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, loads)| {
            let [area, mass] = with_patch(|compression| {
                sides.gather(&fluid.compression, Site::Centre, set.rect, compression);
                weigh(set, compression, 0.0, blur)
            });
            let rest_area = body.present_rest_area(blur);
            body.is_swollen = area > SWOLLEN * rest_area;
            let missing = (rest_area - area - mass) / area.max(1.0);
            let rate = body.moduli.shear_wave_speed().max(flow_speed) / body.radius();
            let leaving = super::seams::is_leaving(&sides, set);
            loads.swelling = if leaving { 0.0 } else { missing * (rate * elapsed).min(0.25) };
        },
    );
    let ([nx, ny], solids) = (sides.size, solids.as_readonly());
    each_strip([&mut fluid.compression], ny, |strip, [mut compression]| {
        for image in layout.solids_in_strip(strip.start) {
            let Ok((_, set, loads)) = solids.get(image.entity) else { continue };
            for (di, weight) in image.columns() {
                vectorized!(simd => for j in image.rows_in(&strip) {
                    let span = set.body(j).start.max(-di)..set.body(j).end.min(nx - di);
                    if !span.is_empty() {
                        let run = Run::new(simd, j, span);
                        let (phi, mut to) = (set.phi.with_above(run), compression.write(run.moved(di, image.shift.1)));
                        for b in run.blocks() {
                            let share = run.clip(b, blur.mass_share(at_centres(&phi, b)));
                            to.add(b, share * (weight * loads.swelling));
                        }
                    }
                });
            }
        }
    });
}

/// The sums over a solid, shrunk by `inset`, of its share and of its share times `field`.
pub(super) fn weigh(set: &LevelSet, field: &Field, inset: f32, blur: Blur) -> [f32; 2] {
    vectorized!(simd => {
        let (mut area, mut sum) = (splat(simd, 0.0), splat(simd, 0.0));
        for j in set.rect.rows() {
            let run = Run::new(simd, j, set.body(j));
            let (phi, field) = (set.phi.with_above(run), field.along(run));
            for b in run.blocks() {
                let share = blur.mass_share(at_centres(&phi, b) + inset);
                area += run.clip(b, share);
                sum += run.clip(b, share * field.get(b));
            }
        }
        [total(area), total(sum)]
    })
}

/// What one pass over the grid finds out on its way.
#[derive(Clone, Copy)]
struct Survey {
    compression: f64,
    top_speed: f32,
    top_sum: f32,
}

/// ∂s/∂t = −∇·(sv), the part of the mass balance that the substeps leave out.
pub(super) fn carry(
    (clock, sides): (Res<Clock>, Res<Sides>),
    mut fluid: ResMut<Fluid>,
    mut acceleration: ResMut<Acceleration>,
) {
    let [nx, ny] = sides.size;
    let fluid = &mut *fluid;
    sides.fill_centres(&mut fluid.compression);
    sides.fill_velocity(&mut fluid.u, &mut fluid.v);
    // Sound is damped best when it relaxes in about a radian of the box's slowest mode.
    let settling = (clock.dt * 2.5 / nx.max(ny) as f32).min(0.5);
    // The step's forces are spent, so their memory takes the new compression.
    let (carried, mut settled) = (&mut acceleration.force[0], std::mem::take(&mut fluid.settled));
    let survey = reduce_strips(
        [&mut *carried, &mut settled],
        ny,
        |strip, windows| vectorized!(simd => on_strip(simd, strip, windows, fluid, nx, clock.dt, settling)),
        |first, second| Survey {
            compression: first.compression + second.compression,
            top_speed: first.top_speed.max(second.top_speed),
            top_sum: first.top_sum.max(second.top_sum),
        },
    );
    std::mem::swap(carried, &mut fluid.compression);
    fluid.settled = settled;
    (fluid.top_speed, fluid.top_sum) = (survey.top_speed, survey.top_sum);
    // What the area hold adds, and what a prescribed inflow brings too much, must not pile up.
    let mean = survey.compression / (f64::from(nx) * f64::from(ny));
    fluid.excess = if sides.has_outlet { 0.0 } else { mean as f32 };
}

#[inline(always)]
fn on_strip<S: Simd>(
    simd: S,
    strip: Range<i32>,
    [mut carried, mut settled]: [Window; 2],
    fluid: &Fluid,
    nx: i32,
    dt: f32,
    settling: f32,
) -> Survey {
    let [mut sum, mut top_speed, mut top_sum] = [splat(simd, 0.0); 3];
    for j in strip {
        let run = Run::new(simd, j, 0..nx);
        let (s, u, v) = (
            fluid.compression.around(run, 2),
            fluid.mean_u.along(run),
            fluid.mean_v.with_above(run),
        );
        let (last_u, last_v) = (fluid.u.along(run), fluid.v.with_above(run));
        let (mut carried, mut settled) = (carried.write(run), settled.write(run));
        for b in run.blocks() {
            let row = [s.at(b, -2, 0), s.at(b, -1, 0), s.get(b), s.at(b, 1, 0), s.at(b, 2, 0)];
            let column = [s.at(b, 0, -2), s.at(b, 0, -1), s.get(b), s.at(b, 0, 1), s.at(b, 0, 2)];
            let lost = outflow(row, u.get(b) * dt, u.at(b, 1, 0) * dt)
                + outflow(column, v.get(b) * dt, v.at(b, 0, 1) * dt)
                + fluid.excess;
            let new = run.clip(b, s.get(b) - lost);
            carried.set(b, new);
            let calm = settled.get(b) + (s.get(b) - settled.get(b)) * settling - lost;
            settled.set(b, run.clip(b, calm));
            sum += new;
            let along_x = run
                .clip(b, size_or_infinity(last_u.get(b)).max(size_or_infinity(last_u.at(b, 1, 0))));
            let along_y = run
                .clip(b, size_or_infinity(last_v.get(b)).max(size_or_infinity(last_v.at(b, 0, 1))));
            top_speed = top_speed.max(along_x.max(along_y));
            top_sum = top_sum.max(along_x + along_y);
        }
    }
    Survey {
        compression: f64::from(total(sum)),
        top_speed: top_speed.reduce_max(),
        top_sum: top_sum.reduce_max(),
    }
}

/// What leaves the cell of `s[2]` when its low and its high face move by these distances.
#[inline(always)]
fn outflow<S: Simd>(s: [Vector<S>; 5], low: Vector<S>, high: Vector<S>) -> Vector<S> {
    high * eno::at_face([s[1], s[2], s[3], s[4]], high, 0.5 - high.abs() * 0.5)
        - low * eno::at_face([s[0], s[1], s[2], s[3]], low, 0.5 - low.abs() * 0.5)
}

/// A maximum would pass over a NaN.
#[inline(always)]
fn size_or_infinity<S: Simd>(value: Vector<S>) -> Vector<S> {
    value.abs().simd_lt(f32::MAX).select(value.abs(), splat(value.simd, f32::INFINITY))
}
