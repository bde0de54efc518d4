//! Whether a solid is still in one piece, with the holes that it had.

use super::space::physics::state::{Body, Cause};
use super::trace::Facet;

/// A loop of the outline round fewer cells than this is a speck at a corner, and no piece or hole.
const SPECK: f32 = 4.0;

/// What is wrong with a solid whose outline is `segments`, and where from its patch's first node.
/// `turns` is the number of its loops that run anticlockwise, less those that run the other way.
pub(super) fn wrong_topology(
    body: &Body,
    segments: &[Facet],
    turns: i32,
) -> Option<(Cause, [f32; 2])> {
    if is_drawn_out(body, segments) {
        return Some((Cause::SolidLost(body.id), segments[segments.len() / 2][0]));
    }
    let holes = body.shape.holes();
    if turns == 1 - holes as i32 {
        return None;
    }
    let mut loops = loops(segments);
    loops.retain(|(area, _)| area.abs() > SPECK);
    loops.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    let nth =
        |sign: f32, n: usize| loops.iter().filter(|it| it.0 * sign > 0.0).nth(n).map(|it| it.1);
    let torn = nth(1.0, 1).map(|at| (Cause::Torn(body.id), at));
    torn.or(nth(-1.0, holes).map(|at| (Cause::Fused(body.id), at)))
}

/// An outline cannot be thinner than about two cells, so that of a solid which is drawn out further
/// gains area. This is whether it has gained half, and would on average be under three cells thick.
fn is_drawn_out(body: &Body, segments: &[Facet]) -> bool {
    let sum = |of: fn(&Facet) -> f32| segments.iter().map(of).sum::<f32>();
    sum(|[a, b]| (a[0] * b[1] - a[1] * b[0]) / 2.0) > 1.5 * body.grown_area()
        && 2.0 * body.grown_area() < 3.0 * sum(|[a, b]| (b[0] - a[0]).hypot(b[1] - a[1]))
}

/// The signed area of each closed loop, and the mean of its points.
fn loops(segments: &[Facet]) -> Vec<(f32, [f32; 2])> {
    let (mut left, mut loops) = (segments.to_vec(), Vec::new());
    while let Some([start, mut end]) = left.pop() {
        let (mut area, mut sum, mut count) = (0.0, start, 1.0);
        loop {
            let apart = |point: [f32; 2]| (point[0] - end[0]).abs() + (point[1] - end[1]).abs();
            let nearest =
                (0..left.len()).min_by(|&a, &b| apart(left[a][0]).total_cmp(&apart(left[b][0])));
            let Some(next) = nearest.filter(|&next| apart(left[next][0]) < 1e-2) else { break };
            let [from, to] = left.swap_remove(next).map(|[x, y]| [x - start[0], y - start[1]]);
            area += (from[0] * to[1] - from[1] * to[0]) / 2.0;
            (sum, count) = ([sum[0] + end[0], sum[1] + end[1]], count + 1.0);
            end = [to[0] + start[0], to[1] + start[1]];
        }
        loops.push((area, sum.map(|sum| sum / count)));
    }
    loops
}
