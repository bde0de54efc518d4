//! Second-order essentially non-oscillatory (ENO2) upwinding.

use super::Vector;
use super::prelude::*;

/// By what share a difference must be smaller than the centred one to be taken in its place. The two
/// are equal and opposite at every crest of a symmetric flow, where rounding errors would choose.
const BIAS: f32 = 1.0 / 64.0;

/// Whichever of two differences is smaller: the smoother stencil.
#[inline(always)]
fn smoother<S: Simd>(centred: Vector<S>, upwind: Vector<S>) -> Vector<S> {
    (upwind.abs() * (1.0 + BIAS)).simd_lt(centred.abs()).select(upwind, centred)
}

/// The value on the face between `q[1]` and `q[2]`, which `speed` crosses toward `q[2]`.
/// `reach` is how far toward the face the upwind value is extended: a half, less for a finite step.
#[inline(always)]
pub(crate) fn at_face<S: Simd>(q: [Vector<S>; 4], speed: Vector<S>, reach: Vector<S>) -> Vector<S> {
    let forward = speed.simd_gt(0.0);
    let (upwind, downwind) = (forward.select(q[1], q[2]), forward.select(q[2], q[1]));
    upwind + reach * smoother(downwind - upwind, upwind - forward.select(q[0], q[3]))
}

/// How `q[2]` changes when the row `q` moves by `shift` cells, less than one.
#[inline(always)]
pub(crate) fn change<S: Simd>(q: [Vector<S>; 5], shift: Vector<S>) -> Vector<S> {
    let (forward, size) = (shift.simd_gt(0.0), shift.abs());
    let upwind = forward.select(q[1], q[3]);
    let step = upwind - q[2];
    let central = step + (forward.select(q[3], q[1]) - q[2]);
    let one_sided = (forward.select(q[0], q[4]) - upwind) - step;
    size * (step - (0.5 - size * 0.5) * smoother(central, one_sided))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::{splat, vectorized};

    #[test]
    fn a_parabola_is_moved_exactly_and_a_step_does_not_overshoot() {
        let moved = |q: [f32; 5], shift: f32| {
            q[2] + vectorized!(simd => change(q.map(|q| splat(simd, q)), splat(simd, shift))[0])
        };
        let parabola = |x: f32| 3.0 + 2.0 * x - 0.7 * x * x;
        for shift in [-0.4, -0.1, 0.0, 0.25] {
            let result = moved([-2.0, -1.0, 0.0, 1.0, 2.0].map(parabola), shift);
            assert!((result - parabola(-shift)).abs() < 1e-6);
            assert!((0.0..=1.0).contains(&moved([0.0, 0.0, 0.0, 1.0, 1.0], shift)));
        }
    }
}
