//! Redistancing: the nodes beside the surface get their distance from the slope of φ, and the rest
//! from |∇φ| = 1 by upwind differences of second order.
//!
//! All nodes are updated together from the last pass. Unlike fast marching that has no order, so it
//! vectorizes and treats every axis and direction alike.

use super::space::grid::prelude::*;
use super::space::grid::{
    Axial, Field, Lanes, Rect, Run, Vector, each_axis, per_axis, splat, vectorized,
};

/// A pass takes a change about a cell further. The distance before the rebuild is a close guess, and
/// the next rebuild goes on from this one.
const PASSES: usize = 6;

/// Marks a node whose distance is not known.
const UNKNOWN: f32 = 1e9;

/// Makes `known` the distance at the nodes that have a neighbour across the zero of `phi`, and gives
/// `guess` the sides of `phi`. Returns whether there is any such node.
pub(super) fn beside_surface(
    phi: &Field,
    rect: Rect,
    guess: &mut Field,
    known: &mut Field,
) -> bool {
    known.cover(rect);
    vectorized!(simd => {
        let run = Run::new(simd, rect.first_row(), rect.flat());
        let (phi, mut guess, mut known) = (phi.around(run, 1), guess.write(run), known.write(run));
        let (unknown, mut is_found) = (splat(simd, UNKNOWN), false);
        for b in run.blocks() {
            let here = phi.get(b);
            let (is_inside, size) = (here.simd_lt(0.0), here.abs());
            // No node is further from the surface than from where one of its edges crosses it.
            let mut nearest = unknown;
            let slope = per_axis!(axis => {
                let ends = [phi.toward(b, axis, -1), phi.toward(b, axis, 1)];
                let other = is_inside.select(ends[0].max(ends[1]), ends[0].min(ends[1]));
                let crosses = (other.simd_lt(0.0) ^ is_inside) & run.live(b);
                nearest = crosses.select(nearest.min(size / (size + other.abs())), nearest);
                (ends[1] - ends[0]) * 0.5
            });
            let is_beside = nearest.simd_lt(unknown);
            let distance = nearest.min(size / slope.dot(slope).sqrt().max(1e-6));
            is_found |= is_beside.any_true();
            known.set(b, is_beside.select(distance, unknown));
            let size = is_beside.select(distance, guess.get(b).abs());
            guess.merge(b, is_inside.select(-size.max(f32::MIN_POSITIVE), size));
        }
        is_found
    })
}

/// Makes `phi`, which holds a guess, the distance up to `far`.
pub(super) fn spread(known: &Field, rect: Rect, [phi, spare]: [&mut Field; 2], far: f32) {
    for _ in 0..PASSES {
        vectorized!(simd => {
            let run = Run::new(simd, rect.first_row(), rect.flat());
            let (old, known, mut new) = (phi.around(run, 2), known.along(run), spare.write(run));
            for b in run.blocks() {
                let here = old.get(b);
                let sign = here.simd_lt(0.0).select(splat(simd, -1.0), splat(simd, 1.0));
                let mut least = here * sign;
                each_axis!(axis => least = least.min((old.toward(b, axis, -1) * sign).min(old.toward(b, axis, 1) * sign)));
                if !least.simd_lt(far).any_true() {
                    new.merge(b, sign * far);
                    continue;
                }
                let found = solved(per_axis!(axis => upwind(&old, b, axis, sign))).max(0.5).min(far);
                new.merge(b, known.get(b).simd_lt(UNKNOWN).select(here, sign * found));
            }
        });
        std::mem::swap(phi, spare);
    }
}

/// The t for which the slope of |φ| along an axis is 3(|φ| − t)/2, from the side nearer the surface.
#[inline(always)]
fn upwind<S: Simd>(phi: &Lanes<S>, b: usize, axis: usize, sign: Vector<S>) -> Vector<S> {
    let [p, q, _, r, s] = phi.line(b, axis);
    extended(q * sign, p * sign).min(extended(r * sign, s * sign))
}

/// A distance rises by a cell per cell at most, and falls only where it is nearly level or has a kink.
#[inline(always)]
fn extended<S: Simd>(near: Vector<S>, beyond: Vector<S>) -> Vector<S> {
    near + (near - beyond).max(-0.25).min(1.0) * (1.0 / 3.0)
}

/// The x for which the squares of (x − t), where that is positive, sum to (2/3)².
#[inline(always)]
fn solved<S: Simd>([a, b, c]: [Vector<S>; 3]) -> Vector<S> {
    const STEP: f32 = 2.0 / 3.0;
    let (low, high) = (a.min(b), a.max(b));
    let (least, middle, most) = (low.min(c), low.max(c).min(high), high.max(c));
    let (p, q) = (middle - least, most - least);
    let (zero, one) = (splat(a.simd, 0.0), splat(a.simd, 1.0));
    let (two, three) = (p.simd_lt(STEP), (q * q + (q - p) * (q - p)).simd_lt(STEP * STEP));
    let (p, q) = (two.select(p, zero), three.select(q, zero));
    let count = one + two.select(one, zero) + three.select(one, zero);
    let share = three.select(one * (1.0 / 3.0), two.select(one * 0.5, one));
    let square = (p + q) * (p + q) - count * (p * p + q * q - STEP * STEP);
    least + (p + q + square.max(0.0).sqrt()) * share
}

#[cfg(test)]
mod tests {
    use super::super::Surface;
    use super::super::space::grid::norm;
    use super::super::space::physics::state::{Blur, LevelSet};
    use super::*;

    #[test]
    fn a_warped_level_set_of_a_sphere_becomes_its_distance_and_stays_so() {
        let (blur, centre, radius) = (Blur::new(1.5), [0.4, 0.2, -0.3], 8.3);
        let exact = |at: [f64; 3]| norm(at.minus(centre)) - radius;
        let mut set = LevelSet::new(Rect::about(centre, radius), blur, |at| 1.05 * exact(at));
        for rebuild in 0..20 {
            let (rect, mut phi) = (set.rect, set.phi.clone());
            let pin = |phi: &mut Field| {
                let near = rect.nodes().map(|node| (node, node.map(f64::from)));
                for (node, at) in near.filter(|it| exact(it.1).abs() < 2.25) {
                    phi[node] = (exact(at) * (1.5 + 0.03 * at[0])) as f32;
                }
            };
            assert!(Surface::default().rebuild((&mut phi, rect), pin, &mut set, blur.far()));
            for node in rect.nodes() {
                let expected = exact(node.map(f64::from)) as f32;
                // The edge of the band is more passes away than one rebuild takes.
                let allowed = match expected {
                    -2.5..2.5 => 0.035,
                    _ if rebuild == 0 => 0.05 * blur.far(),
                    0.0.. => 0.035,
                    _ => 0.1,
                };
                let error = set.phi[node] - expected.clamp(-blur.far(), blur.far());
                assert!(error.abs() < allowed, "{error} at {expected}");
            }
        }
    }
}
