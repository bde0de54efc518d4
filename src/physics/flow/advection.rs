//! The advection of momentum.

use std::ops::Range;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Field, Lanes, Rect, Run, Vector, Window, each_evenly, eno, per_axis, splat, summed,
    vectorized,
};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::Fluid;

/// The mean of block `b` and its neighbour `steps` along `axis`.
#[inline(always)]
pub(crate) fn between<S: Simd>(field: &Lanes<S>, b: usize, axis: usize, steps: isize) -> Vector<S> {
    (field.get(b) + field.toward(b, axis, steps)) * 0.5
}

/// The component `axis` of (v·∇)v: its flux out of the volume round each face, less itself times
/// the flux of volume.
#[inline(always)]
pub(crate) fn advection<S: Simd>(velocity: &[Lanes<S>; AXES], b: usize, axis: usize) -> Vector<S> {
    let own = &velocity[axis];
    summed(per_axis!(across => {
        let v = &velocity[across];
        let speeds = match across == axis {
            true => [between(v, b, axis, -1), between(v, b, axis, 1)],
            false => [between(v, b, axis, -1), (v.beside(b, (axis, -1), (across, 1)) + v.toward(b, across, 1)) * 0.5],
        };
        along_line(own.line(b, across), speeds)
    }))
}

/// `low` and `high` are the velocities through the two ends of the volume round `q[2]`.
#[inline(always)]
fn along_line<S: Simd>(q: [Vector<S>; 5], [low, high]: [Vector<S>; 2]) -> Vector<S> {
    let half = splat(low.simd, 0.5);
    high * (eno::at_face([q[1], q[2], q[3], q[4]], high, half) - q[2])
        - low * (eno::at_face([q[0], q[1], q[2], q[3]], low, half) - q[2])
}

/// Makes `guess` the velocity, plus `ahead` times its lead on the last step's mean, with ghosts.
pub(crate) fn extrapolate(
    fluid: &Fluid,
    ahead: f32,
    (seams, sides): (&Seams, &Sides),
    guess: &mut [Field; AXES],
) {
    each_evenly(guess.each_mut(), seams.size[1] + 1, |slabs, mut guess| {
        let flow = [&fluid.velocity, &fluid.mean_velocity];
        begin_extrapolating(flow, ahead, (seams, sides), slabs, &mut guess);
    });
    sides.finish_velocity(seams, guess);
}

/// The part of that which lies in some `slabs`.
pub(crate) fn begin_extrapolating(
    [velocity, mean]: [&[Field; AXES]; 2],
    ahead: f32,
    (seams, sides): (&Seams, &Sides),
    slabs: Range<i32>,
    guess: &mut [Window],
) {
    let nodes = Rect::corners(seams.size);
    vectorized!(simd => for (axis, guess) in guess.iter_mut().enumerate() {
        for row in nodes.rows_in(&slabs) {
            let run = Run::new(simd, row, nodes.columns());
            let (now, mean) = (velocity[axis].along(run), mean[axis].along(run));
            let mut guess = guess.write(run);
            for b in run.blocks() {
                guess.set(b, now.get(b) + (now.get(b) - mean.get(b)) * ahead);
            }
        }
    });
    sides.begin_velocities(seams, guess, slabs);
}
