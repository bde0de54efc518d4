//! Makes the solution the state, and judges how well the step has followed the flow.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::plan::{judge, slip};
use super::shears::{NORMALS, each_shear, normal_stress, shear_rates, site, squared};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Field, Rect, Run, TENSOR, Vector, Window, each_axis, each_pair, joined, listed, per_axis,
    per_other, read_all, reduce_strips, splat, summed, total, vectorized, write_all,
};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::{Body, Clock, Fluid, Scheme, Settings};
use super::system::{Matrix, Unknowns};
use super::workspace::{Stride, Workspace};
use crate::ranks::{self, wire};

/// What one pass over the new velocity finds out.
#[derive(Clone, Copy)]
struct Survey {
    /// The sum of the squares of its gradient, and of itself over the size of the box.
    squares: f64,
    top_speed: f32,
    top_sum: f32,
}

wire!(Survey { squares, top_speed, top_sum });

/// Returns the share of the way to the solution that the step has gone.
pub(super) fn finish(
    (clock, seams, sides): (Res<Clock>, Res<Seams>, Res<Sides>),
    (settings, solids): (Res<Settings>, Query<&Body>),
    (mut scheme, mut fluid): (ResMut<Scheme>, ResMut<Fluid>),
    mut workspace: ResMut<Workspace>,
) -> f32 {
    let Workspace { matrix, solution, pockets, error, .. } = &mut *workspace;
    let share = clock.dt / Stride::new(&scheme, &clock).interval;
    sides.fill_velocity(&seams, &mut solution.velocity);
    if let Some(pockets) = pockets {
        pockets.balance(&mut solution.pressure, None, matrix.giving());
    }
    matrix.cells.fill_all(solution.shear.each_mut(), 0.0);

    let Fluid { velocity, mean_velocity, stress, .. } = &mut *fluid;
    std::mem::swap(velocity, mean_velocity);
    let survey = reduce_strips(
        listed![velocity, stress],
        seams.size[1] + 1,
        |strip, to| vectorized!(simd => on_strip(simd, strip, to, matrix, solution, mean_velocity, share)),
        |first, second| Survey {
            squares: first.squares + second.squares,
            top_speed: first.top_speed.max(second.top_speed),
            top_sum: first.top_sum.max(second.top_sum),
        },
    );
    let is_number = survey.squares.is_finite();
    (fluid.top_speed, fluid.top_sum) =
        (if is_number { survey.top_speed } else { f32::INFINITY }, survey.top_sum);
    let slip = ranks::reduce(solids.iter().map(slip).fold(0.0, f32::max), f32::max);
    judge(
        &mut scheme,
        (&clock, &seams, settings.safety as f32),
        [survey.squares.sqrt() as f32, *error, slip],
        share,
    );
    share
}

/// Moves the state by `share` of the way to the solution.
#[inline(always)]
fn on_strip<S: Simd>(
    simd: S,
    strip: Range<i32>,
    mut to: [Window; AXES + TENSOR],
    matrix: &Matrix,
    solution: &Unknowns,
    old: &[Field; AXES],
    share: f32,
) -> Survey {
    let [mut squares, mut top_speed, mut top_sum] = [splat(simd, 0.0); 3];
    let corners = Rect::corners(matrix.cells.size);
    let per_box = 1.0 / (matrix.cells.size.into_iter().fold(1, i32::max) as f32).powi(2);
    for row in corners.rows_in(&strip) {
        let run = Run::new(simd, row, corners.columns());
        let (new, old) =
            (per_axis!(k => solution.velocity[k].around(run, 1)), read_all(old.each_ref(), run));
        let (contrast, excess) =
            (read_all(matrix.contrast.each_ref(), run), read_all(solution.shear.each_ref(), run));
        let (pressure, mut to) = (solution.pressure.along(run), write_all(&mut to, run));
        for b in run.blocks() {
            let rates = shear_rates(&new, b);
            let (mut parts, mut stress) = (rates, [splat(simd, 0.0); TENSOR]);
            each_shear!(k => parts[k] = (contrast[site(k)].get(b) + matrix.viscosity) * rates[k] + excess[k].get(b));
            each_axis!(axis => {
                let normal = normal_stress(per_other!(0, k => parts[k - 1]), axis);
                stress[axis] = matrix.in_cells(run, b, normal - pressure.get(b));
            });
            each_pair!(pair => stress[AXES + pair] = run.clip(b, parts[NORMALS + pair]));
            for (to, stress) in to[AXES..].iter_mut().zip(stress) {
                to.set(b, toward(to.get(b), stress, share));
            }
            let speeds = per_axis!(axis => {
                to[axis].set(b, run.clip(b, toward(old[axis].get(b), new[axis].get(b), share)));
                matrix.in_cells(run, b, new[axis].get(b).abs().max(new[axis].toward(b, axis, 1).abs()))
            });
            squares += matrix.in_cells(run, b, squared(rates)) + squared(speeds) * per_box;
            each_axis!(axis => top_speed = top_speed.max(speeds[axis]));
            top_sum = top_sum.max(summed(speeds));
        }
    }
    Survey {
        squares: total(squares).into(),
        top_speed: top_speed.reduce_max(),
        top_sum: top_sum.reduce_max(),
    }
}

#[inline(always)]
fn toward<S: Simd>(old: Vector<S>, new: Vector<S>, share: f32) -> Vector<S> {
    if share == 1.0 { new } else { old + (new - old) * share }
}
