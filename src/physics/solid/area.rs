//! A solid's area, as the grid has it.

use crate::grid::{Field, Run, splat, total, vectorized};
use crate::physics::state::{Blur, LevelSet, at_centres};

/// Beyond this many times its area at rest, a solid is taken to be growing false material.
pub(crate) const SWOLLEN: f32 = 1.1;

/// The sums over a solid, shrunk by `inset`, of its share and of its share times `field`.
pub(crate) fn weigh(set: &LevelSet, field: &Field, inset: f32, blur: Blur) -> [f32; 2] {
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
