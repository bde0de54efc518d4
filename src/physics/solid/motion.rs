//! The motion of a solid as a whole.

use super::space::grid::prelude::*;
use super::space::grid::{AXES, Field, Rect, Run, per_axis, splat, total, vectorized};
use super::space::physics::state::{LevelSet, at_centres, inside};

/// A rigid motion.
#[derive(Clone, Copy)]
pub(crate) struct Motion {
    /// From the first node of the patch.
    centre: [f32; AXES],
    pub velocity: [f32; AXES],
    spin: f32,
}

impl Motion {
    /// The one nearest to `velocity` in the cells of `within` that lie well inside a solid.
    pub fn of(set: &LevelSet, velocity: &[Field; AXES], within: Rect) -> Option<Self> {
        let sums = vectorized!(simd => moments(simd, set, velocity, within));
        let [_, x, y, u, v, turning, spread] = sums.map(|sum| sum / sums[0]);
        let spin = (turning - (x * v - y * u)) / (spread - (x * x + y * y)).max(0.1);
        let [i, j] = [set.rect.width(), set.rect.height()].map(|count| (count / 2) as f32);
        (sums[0] > 2.0).then_some(Self { centre: [x + i, y + j], velocity: [u, v], spin })
    }

    /// Makes it the velocity on the faces of a solid's patch, with a `divergence` about its centre.
    pub fn impose(&self, divergence: f32, set: &LevelSet, velocity: &mut [Field; AXES]) {
        let rect = set.rect.grown(1);
        for (axis, field) in velocity.iter_mut().enumerate() {
            let corner = [set.rect.i0, set.rect.j0];
            let arm = |k: usize, at: i32| {
                (at - corner[k]) as f32 + if k == axis { 0.0 } else { 0.5 } - self.centre[k]
            };
            for j in rect.rows() {
                for (face, i) in field.row_mut(j, rect.columns()).iter_mut().zip(rect.columns()) {
                    let arm = [arm(0, i), arm(1, j)];
                    *face = self.velocity[axis]
                        + self.spin * [-arm[1], arm[0]][axis]
                        + divergence / AXES as f32 * arm[axis];
                }
            }
        }
    }
}

/// The sums of 1, x, y, u, v, xv − yu and x² + y², from the middle of the patch.
#[inline(always)]
fn moments<S: Simd>(simd: S, set: &LevelSet, velocity: &[Field; AXES], within: Rect) -> [f32; 7] {
    let middle =
        [set.rect.i0 + set.rect.width() as i32 / 2, set.rect.j0 + set.rect.height() as i32 / 2];
    let mut sums = [splat(simd, 0.0); 7];
    for j in set.rect.intersection(within).rows() {
        let span = set.body(j).start.max(within.i0)..set.body(j).end.min(within.i1);
        if span.is_empty() {
            continue;
        }
        let run = Run::new(simd, j, span);
        let (phi, velocity) =
            (set.phi.with_above(run), per_axis!(axis => velocity[axis].with_above(run)));
        let y = splat(simd, (j - middle[1]) as f32 + 0.5);
        for b in run.blocks() {
            let weight = inside((at_centres(&phi, b) + 1.0) * 2.0);
            let x = run.count_from((run.column(b) - middle[0]) as f32 + 0.5);
            let [u, v] = per_axis!(axis => (velocity[axis].get(b) + velocity[axis].toward(b, axis, 1)) * 0.5);
            for (sum, term) in
                sums.iter_mut().zip([splat(simd, 1.0), x, y, u, v, x * v - y * u, x * x + y * y])
            {
                *sum += run.clip(b, weight * term);
            }
        }
    }
    let mut totals = [0.0; 7];
    for (to, sum) in totals.iter_mut().zip(sums) {
        *to = total(sum);
    }
    totals
}
