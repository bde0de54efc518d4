//! Redistancing: the exact distance to the outline's straight pieces.
//!
//! Each piece marks the few vectors of nodes round it. Unlike fast marching this has no order and
//! no branches, so it vectorizes, and it has no bias along the grid's axes.

use crate::grid::prelude::*;
use crate::grid::{Field, LANES, Rect, Run, vectorized};
use crate::physics::solid::outline::Segment;
use crate::physics::state::LevelSet;

/// Makes the φ of `set` the distance to `segments`, up to `far` and with the sign of `sides`.
pub(super) fn redistance(
    segments: &[Segment],
    sides: &Field,
    squares: &mut Field,
    set: &mut LevelSet,
    far: f32,
) {
    let rect = set.rect;
    let local = Rect::new(0..rect.width().next_multiple_of(LANES) as i32, 0..rect.height() as i32);
    squares.reset(local, f32::MAX);
    set.phi.reset(rect, far);
    vectorized!(simd => {
        for &segment in segments {
            mark(simd, segment, squares, local, far);
        }
        for j in rect.rows() {
            let run = Run::new(simd, j, rect.columns());
            let (squares, sides) = (squares.along(run.moved(-rect.i0, -rect.j0)), sides.along(run));
            let mut phi = set.phi.write(run);
            for b in run.blocks() {
                let distance = squares.get(b).sqrt().min(far);
                phi.merge(b, sides.get(b).simd_lt(0.0).select(-distance.max(f32::MIN_POSITIVE), distance));
            }
        }
    });
}

/// Lowers `squares` to the squared distance from `segment`, at the nodes within `far` of it.
#[inline(always)]
fn mark<S: Simd>(simd: S, [from, to]: Segment, squares: &mut Field, local: Rect, far: f32) {
    let along = [to[0] - from[0], to[1] - from[1]];
    let inverse = 1.0 / (along[0] * along[0] + along[1] * along[1]).max(1e-12);
    let near = |axis: usize, end: i32| {
        (from[axis].min(to[axis]) - far + 1.0).max(0.0) as i32
            ..((from[axis].max(to[axis]) + far) as i32 + 1).min(end)
    };
    // Whole vectors at fixed places, so that a load finds the last store in one piece.
    let (columns, lanes) = (near(0, local.i1), LANES as i32);
    for i in (columns.start / lanes * lanes..columns.end).step_by(LANES) {
        let run = Run::new(simd, 0, i..i + lanes);
        let x = run.count_from(i as f32) - from[0];
        let projection = x * (along[0] * inverse);
        for j in near(1, local.j1) {
            let y = j as f32 - from[1];
            let nearest = (projection + y * (along[1] * inverse)).max(0.0).min(1.0);
            let (dx, dy) = (x - nearest * along[0], y - nearest * along[1]);
            let mut squares = squares.write(run.moved(0, j));
            squares.set(0, squares.get(0).min(dx * dx + dy * dy));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::solid::outline::trace;
    use crate::physics::state::Blur;

    #[test]
    fn a_warped_level_set_of_a_circle_becomes_its_distance() {
        let (blur, radius) = (Blur::new(1.5), 14.3);
        let exact = |x: f64, y: f64| (x - 0.4).hypot(y - 0.2) - radius;
        let warped = LevelSet::new(Rect::about([0.4, 0.2], radius), blur, |x, y| {
            exact(x, y) * (1.0 + 0.03 * x)
        });
        let (mut set, mut segments) = (warped.clone(), Vec::new());
        trace(&warped.phi, warped.rect, &mut segments);
        redistance(&segments, &warped.phi, &mut Field::default(), &mut set, blur.far());
        for (i, j) in set.rect.nodes() {
            let expected = (exact(i.into(), j.into()) as f32).clamp(-blur.far(), blur.far());
            assert!((set.phi[(i, j)] - expected).abs() < 0.035, "at {i}, {j}");
        }
    }
}
