//! The motion of a solid as a whole.

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, INERTIAS, Node, PAIRS, Rect, Run, inertia, joined, per_axis, spin_of,
    splat, swirl, totals, vectorized, wedge,
};
use super::space::physics::state::{LevelSet, at_centres, inside};

/// A rigid motion.
#[derive(Clone, Copy)]
pub(crate) struct Motion {
    /// From the first node of the patch.
    centre: [f32; AXES],
    pub velocity: [f32; AXES],
    spin: [f32; PAIRS],
}

impl Motion {
    /// The one nearest to `velocity` in the cells of `within` that lie well inside a solid.
    pub fn of(set: &LevelSet, velocity: &[Field; AXES], within: Rect) -> Option<Self> {
        let half = set.rect.size().map(|count| count as i32 / 2);
        let sums =
            vectorized!(simd => moments(simd, set, velocity, within, set.rect.low.plus(half)));
        let mut means = sums[1..].iter().map(|sum| sum / sums[0]);
        let (arm, velocity): ([f32; AXES], _) = (joined(&mut means), joined(&mut means));
        let turning = wedge(arm, velocity).map(|mean| means.next().unwrap_or(0.0) - mean);
        let spread = inertia(arm).map(|mean| means.next().unwrap_or(0.0) - mean);
        let spin = spin_of(turning.map(f64::from), spread.map(f64::from), 0.1_f32.into());
        let (centre, spin) = (arm.plus(half.map(|it| it as f32)), spin.map(|it| it as f32));
        (sums[0] > 2.0).then_some(Self { centre, velocity, spin })
    }

    /// Makes it the velocity on the faces of a solid's patch, with a `divergence` about its centre.
    pub fn impose(&self, divergence: f32, set: &LevelSet, velocity: &mut [Field; AXES]) {
        let rect = set.rect.grown(1);
        per_axis!(axis => for row in rect.rows() {
            for (face, i) in velocity[axis].row_mut(row, rect.columns()).iter_mut().zip(rect.columns()) {
                let at = row.at(i).minus(set.rect.low);
                let arm = per_axis!(k => at[k] as f32 + if k == axis { 0.0 } else { 0.5 } - self.centre[k]);
                *face = self.velocity[axis] + swirl(self.spin, arm)[axis] + divergence / AXES as f32 * arm[axis];
            }
        });
    }
}

/// The number of [`moments`].
const SUMS: usize = 1 + 2 * AXES + PAIRS + INERTIAS;

/// The sums of 1, the arm from `middle`, the velocity, their wedge and the moment of inertia.
#[inline(always)]
fn moments<S: Simd>(
    simd: S,
    set: &LevelSet,
    velocity: &[Field; AXES],
    within: Rect,
    middle: Node,
) -> [f32; SUMS] {
    let mut sums = [splat(simd, 0.0); SUMS];
    for row in set.rect.intersection(within).rows() {
        let span = set.body(row).start.max(within.low[0])..set.body(row).end.min(within.high[0]);
        if span.is_empty() {
            continue;
        }
        let run = Run::new(simd, row, span);
        let (phi, velocity) =
            (set.phi.with_above(run), per_axis!(axis => velocity[axis].with_above(run)));
        for b in run.blocks() {
            let weight = inside((at_centres(&phi, b) + 1.0) * 2.0);
            let arm = run.place(b, middle, [0.5; AXES]);
            let own = per_axis!(axis => (velocity[axis].get(b) + velocity[axis].toward(b, axis, 1)) * 0.5);
            let (turning, spread, mut first) = (wedge(arm, own), inertia(arm), 0);
            for terms in [&[splat(simd, 1.0)][..], &arm, &own, &turning, &spread] {
                for (sum, &term) in sums[first..].iter_mut().zip(terms) {
                    *sum += run.clip(b, weight * term);
                }
                first += terms.len();
            }
        }
    }
    totals(sums)
}
