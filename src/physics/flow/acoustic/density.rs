//! Transport of the density, and the hold on each solid's area.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::space::grid::prelude::*;
use super::space::grid::{
    ExactSum, GHOSTS, Rect, Run, Vector, Window, each_by_row, each_evenly_then, eno, fold_evenly,
    per_axis, splat, summed, total, vectorized,
};
use super::space::physics::boundary::{Layout, Reach, Seams, Sides, Underlay};
use super::space::physics::solid::area::{SWOLLEN, weigh_on_grid};
use super::space::physics::solid::passage::is_leaving;
use super::space::physics::state::{
    Blur, Body, Clock, Fluid, Growing, Guest, LevelSet, Loads, Spare, at_centres,
};
use crate::ranks::{self, wire};

/// Steps from one hold of the areas to the next.
const HOLD_EVERY: u64 = 4;

pub(crate) fn is_hold_due(clock: Res<Clock>) -> bool {
    clock.steps.is_multiple_of(HOLD_EVERY)
}

/// Finds what shifts the compression in each solid toward the mean that its outline implies,
/// A₀/A − 1. The outline and the density are carried separately, and would otherwise drift apart.
pub(crate) fn find_swelling(
    (clock, blur): (Res<Clock>, Res<Blur>),
    (seams, sides, reach): (Res<Seams>, Res<Sides>, Res<Reach>),
    mut solids: Query<(&mut Body, &LevelSet, &mut Loads, Option<&Growing>)>,
    fluid: Res<Fluid>,
) {
    let patches = solids.iter().map(|solid| solid.1.rect);
    let compression = Underlay::of_centres(&seams, &fluid.compression).fetched(&reach, patches);
    let (blur, elapsed) = (*blur, clock.dt * HOLD_EVERY as f32);
    let flow_speed = fluid.top_speed;
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, loads, growing)| {
            let [area, mass] = weigh_on_grid(set, &compression, 0.0, blur);
            let rest_area = body.present_rest_area(blur);
            body.is_swollen = area > SWOLLEN * rest_area;
            let missing = (rest_area - area - mass) / area.max(1.0);
            let rate = body.moduli.shear_wave_speed().max(flow_speed) / body.radius();
            // No shape at rest holds the outline of a drop, so it loses more.
            let rate = if body.moduli.is_liquid { 4.0 * rate } else { rate };
            // A closed box takes what a solid gains from all that is in it, and so from the solid too.
            let rate = growing.map_or(rate, |it| rate.max(100.0 * it.divergence().abs()));
            let is_exempt = body.is_bonded || is_leaving(&seams, &sides, set);
            loads.swelling = if is_exempt { 0.0 } else { missing * (rate * elapsed).min(0.25) };
            if let Some(growing) = growing {
                loads.swelling += growing.divergence() * elapsed;
            }
        },
    );
}

/// Adds that to the compression.
pub(crate) fn swell(
    (blur, seams, layout): (Res<Blur>, Res<Seams>, Res<Layout>),
    solids: Query<(&LevelSet, &Loads), Allow<Guest>>,
    mut fluid: ResMut<Fluid>,
) {
    let (blur, cells) = (*blur, Rect::cells(seams.size));
    let on_strip = |strip: Range<i32>, [mut compression]: [Window; 1]| {
        for image in layout.solids_in_strip(strip.start) {
            let Ok((set, loads)) = solids.get(image.entity) else { continue };
            for (by, weight) in image.parts() {
                vectorized!(simd => for row in image.rows_in(cells.with(1, strip.clone())) {
                    let span = set.body(row).start.max(-by[0])..set.body(row).end.min(cells.high[0] - by[0]);
                    if !span.is_empty() {
                        let run = Run::new(simd, row, span);
                        let (phi, mut to) = (set.phi.with_above(run), compression.write(run.moved(by)));
                        for b in run.blocks() {
                            let share = run.clip(b, blur.mass_share(at_centres(&phi, b)));
                            to.add(b, share * (weight * loads.swelling));
                        }
                    }
                });
            }
        }
        seams.begin_centres(&mut compression, strip);
    };
    each_evenly_then([&mut fluid.compression], cells.high[1], on_strip, |share, [mut all]| {
        seams.ends_of(share).for_each(|end| seams.end_centres(&mut all, end, GHOSTS));
    });
}

/// What one pass over the grid finds out on its way.
#[derive(Clone, Copy, Default)]
struct Survey {
    compression: ExactSum,
    top_speed: f32,
    top_sum: f32,
}

wire!(Survey { compression, top_speed, top_sum });

impl Survey {
    fn with(self, other: Self) -> Self {
        Self {
            compression: self.compression.plus(other.compression),
            top_speed: self.top_speed.max(other.top_speed),
            top_sum: self.top_sum.max(other.top_sum),
        }
    }
}

/// ∂s/∂t = −∇·(sv), the part of the mass balance that the substeps leave out. They fill the ghosts of s
/// that a pass can, and so must all that change it after them.
pub(crate) fn carry_density(
    (clock, seams, sides): (Res<Clock>, Res<Seams>, Res<Sides>),
    mut fluid: ResMut<Fluid>,
    mut spare: ResMut<Spare>,
) {
    let cells = Rect::cells(seams.size);
    let fluid = &mut *fluid;
    if seams.needs_finish() {
        seams.finish_centres([&mut fluid.compression], GHOSTS);
    }
    // Sound is damped best when it relaxes in about a radian of the box's slowest mode.
    let settling = (clock.dt * 2.5 / seams.size.into_iter().fold(0, i32::max) as f32).min(0.5);
    let (carried, mut settled) = (&mut spare.0[0], std::mem::take(&mut fluid.settled));
    let own = fold_evenly(
        [&mut *carried, &mut settled],
        cells.high[1],
        |strip, windows| vectorized!(simd => on_strip(simd, cells.with(1, strip), windows, fluid, clock.dt, settling)),
        Survey::with,
    );
    let survey = ranks::reduce(own.unwrap_or_default(), Survey::with);
    std::mem::swap(carried, &mut fluid.compression);
    fluid.settled = settled;
    (fluid.top_speed, fluid.top_sum) = (survey.top_speed, survey.top_sum);
    // What the area hold adds, and what a prescribed inflow brings too much, must not pile up.
    let mean = survey.compression.rounded() / cells.count() as f64;
    fluid.excess = if sides.has_outlet { 0.0 } else { mean as f32 };
}

#[inline(always)]
fn on_strip<S: Simd>(
    simd: S,
    cells: Rect,
    [mut carried, mut settled]: [Window; 2],
    fluid: &Fluid,
    dt: f32,
    settling: f32,
) -> Survey {
    let (mut compression, [mut top_speed, mut top_sum]) =
        (ExactSum::default(), [splat(simd, 0.0); 2]);
    for row in cells.rows() {
        let mut sum = splat(simd, 0.0);
        let run = Run::new(simd, row, cells.columns());
        let s = fluid.compression.around(run, 2);
        let mean = per_axis!(axis => fluid.mean_velocity[axis].with_above(run));
        let last = per_axis!(axis => fluid.velocity[axis].with_above(run));
        let (mut carried, mut settled) = (carried.write(run), settled.write(run));
        for b in run.blocks() {
            let outflows = per_axis!(axis => {
                outflow(s.line(b, axis), mean[axis].get(b) * dt, mean[axis].toward(b, axis, 1) * dt)
            });
            let lost = summed(outflows) + fluid.excess;
            let new = run.clip(b, s.get(b) - lost);
            carried.set(b, new);
            let calm = settled.get(b) + (s.get(b) - settled.get(b)) * settling - lost;
            settled.set(b, run.clip(b, calm));
            sum += new;
            let speeds = per_axis!(axis => {
                let (low, high) = (last[axis].get(b), last[axis].toward(b, axis, 1));
                run.clip(b, size_or_infinity(low).max(size_or_infinity(high)))
            });
            per_axis!(axis => top_speed = top_speed.max(speeds[axis]));
            top_sum = top_sum.max(summed(speeds));
        }
        compression.add(total(sum));
    }
    Survey { compression, top_speed: top_speed.reduce_max(), top_sum: top_sum.reduce_max() }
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
