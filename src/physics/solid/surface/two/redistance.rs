//! Redistancing: the exact distance to the outline's straight pieces.
//!
//! Each piece marks the few vectors of nodes round it. Unlike fast marching this has no order and
//! no branches, so it vectorizes, and it has no bias along the grid's axes.

use std::ops::Range;

use super::space::grid::prelude::*;
use super::space::grid::{Field, LANES, Run, Window, each_within, splat, vectorized};
use super::space::physics::state::LevelSet;
use super::trace::Facet;

/// Makes the φ of `set` the distance to `segments`, up to `far` and with the sign of `sides`.
pub(super) fn redistance(
    segments: &[Facet],
    sides: &Field,
    squares: &mut Field,
    set: &mut LevelSet,
    far: f32,
) {
    let rect = set.rect;
    let width = rect.width().next_multiple_of(LANES) as i32;
    squares.cover(rect.with(0, rect.low[0]..rect.low[0] + width));
    set.phi.frame(rect, far);
    each_within(rect, [squares, &mut set.phi], |rows, [mut squares, mut phi]| {
        vectorized!(simd => {
            let local = [0..width, rows.start - rect.low[1]..rows.end - rect.low[1]];
            let part = rect.with(0, rect.low[0]..rect.low[0] + width).with(1, rows.clone());
            let run = Run::new(simd, part.first_row(), part.flat());
            let mut all = squares.write(run);
            run.blocks().for_each(|b| all.set(b, splat(simd, f32::MAX)));
            for &segment in segments {
                mark(run, segment, &mut squares, &local, far);
            }
            for row in rect.rows_in(&rows) {
                let run = Run::new(simd, row, rect.columns());
                let (mut distances, sides) = (squares.write(run), sides.along(run));
                for b in run.blocks() {
                    let distance = distances.get(b).sqrt().min(far);
                    distances.set(b, sides.get(b).simd_lt(0.0).select(-distance.max(f32::MIN_POSITIVE), distance));
                }
            }
            for row in rect.rows_in(&rows) {
                phi.row_mut(row, rect.columns()).copy_from_slice(squares.row(row, rect.columns()));
            }
        });
    });
}

/// Lowers `squares` to the squared distance from `segment`, at the nodes within `far` of it.
/// The segment and the nodes that are `wanted` count from the corner of the patch, and `run` goes
/// through all of those.
#[inline(always)]
fn mark<S: Simd>(
    run: Run<S>,
    [from, to]: Facet,
    squares: &mut Window,
    wanted: &[Range<i32>; 2],
    far: f32,
) {
    let near = |axis: usize| {
        ((from[axis].min(to[axis]) - far + 1.0) as i32).max(wanted[axis].start)
            ..((from[axis].max(to[axis]) + far) as i32 + 1).min(wanted[axis].end)
    };
    let rows = near(1);
    if rows.is_empty() {
        return;
    }
    let along = [to[0] - from[0], to[1] - from[1]];
    let inverse = 1.0 / (along[0] * along[0] + along[1] * along[1]).max(1e-12);
    let (columns, width) = (near(0), wanted[0].end);
    for i in columns.step_by(LANES).map(|i| i.min(width - LANES as i32)) {
        let first = run.i + i + (rows.start - wanted[1].start) * width;
        let length = (rows.len() as i32 - 1) * width + LANES as i32;
        let mut squares = squares.write(Run::new(run.simd, run.row, first..first + length));
        let x = run.count_from(i as f32) - from[0];
        let projection = x * (along[0] * inverse);
        let mut b = 0;
        for j in rows.clone() {
            let y = splat(run.simd, j as f32) - from[1];
            let nearest = (projection + y * (along[1] * inverse)).max(0.0).min(1.0);
            let (dx, dy) = (x - nearest * along[0], y - nearest * along[1]);
            squares.set(b, squares.get(b).min(dx * dx + dy * dy));
            b += width as usize / LANES;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::space::grid::Rect;
    use super::super::space::physics::state::Blur;
    use super::super::trace;
    use super::*;

    #[test]
    fn a_warped_level_set_of_a_circle_becomes_its_distance() {
        let (blur, radius) = (Blur::new(1.5), 14.3);
        let exact = |x: f64, y: f64| (x - 0.4).hypot(y - 0.2) - radius;
        let warped = LevelSet::new(Rect::about([0.4, 0.2], radius), blur, |[x, y]| {
            exact(x, y) * (1.0 + 0.03 * x)
        });
        let (mut set, mut segments) = (warped.clone(), Vec::new());
        trace(&warped.phi, warped.rect, &mut segments);
        redistance(&segments, &warped.phi, &mut Field::default(), &mut set, blur.far());
        for [i, j] in set.rect.nodes() {
            let expected = (exact(i.into(), j.into()) as f32).clamp(-blur.far(), blur.far());
            assert!((set.phi[[i, j]] - expected).abs() < 0.035, "at {i}, {j}");
        }
    }
}
