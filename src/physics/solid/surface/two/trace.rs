//! The zero contour of a level set, by marching squares.

use super::space::grid::prelude::*;
use super::space::grid::{Field, Rect, Run, both_on, set_bits, vectorized};

/// A straight piece of an outline, with the solid on its left. Positions are in cells from the
/// first node of the patch.
pub(crate) type Facet = [[f32; 2]; 2];

/// The outward normal of a facet, times its length.
pub(crate) fn normal([from, to]: &Facet) -> [f32; 2] {
    [to[1] - from[1], from[0] - to[0]]
}

/// Replaces `segments` by the outline of `phi` on `rect`.
pub(crate) fn trace(phi: &Field, rect: Rect, segments: &mut Vec<Facet>) {
    trace_cells(phi, [cells_of(rect), rect], segments);
}

/// The same with the help of a `spare` list, and returns its Euler number: its pieces less their holes.
pub(super) fn trace_and_count(
    phi: &Field,
    rect: Rect,
    [segments, spare]: [&mut Vec<Facet>; 2],
) -> i32 {
    let [low, high] = cells_of(rect).halves();
    let quarter_turns = both_on(
        rect,
        || trace_cells(phi, [low, rect], segments),
        || trace_cells(phi, [high, rect], spare),
    );
    segments.append(spare);
    (quarter_turns.0 + quarter_turns.1) / 4
}

fn cells_of(nodes: Rect) -> Rect {
    Rect { high: nodes.high.map(|end| end - 1), ..nodes }
}

/// Traces some `cells` of the patch `rect`, and returns the quarter turns that the outline makes in them.
fn trace_cells(phi: &Field, [cells, rect]: [Rect; 2], found: &mut Vec<Facet>) -> i32 {
    // Two threads' lists lie on one cache line, which each push would take from the other.
    let (mut segments, mut quarter_turns) = (std::mem::take(found), 0);
    segments.clear();
    vectorized!(simd => for row in cells.rows() {
        let run = Run::new(simd, row, cells.columns());
        let nodes = phi.with_above(run);
        for b in run.blocks() {
            let [p, q, r, s] = [nodes.get(b), nodes.at(b, [1, 0]), nodes.at(b, [1, 1]), nodes.at(b, [0, 1])];
            let crossed = p.min(q).min(r.min(s)).simd_lt(0.0) & p.max(q).max(r.max(s)).simd_ge(0.0);
            for lane in set_bits((crossed & run.live(b)).to_bitmask()) {
                let origin = [(run.column(b) - rect.low[0]) as f32 + lane as f32, (row.j - rect.low[1]) as f32];
                quarter_turns += in_cell([p[lane], q[lane], r[lane], s[lane]], origin, &mut segments);
            }
        }
    });
    *found = segments;
    quarter_turns
}

/// `phi` is given at the corners, anticlockwise from the lower left. Returns the quarter turns to
/// the left that the outline makes here.
#[inline(always)]
fn in_cell(phi: [f32; 4], [x, y]: [f32; 2], segments: &mut Vec<Facet>) -> i32 {
    const CORNERS: [[f32; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let crossing = |edge: u32| {
        let (from, to) = (edge as usize % 4, (edge as usize + 1) % 4);
        let along = phi[from] / (phi[from] - phi[to]);
        let (from, to) = (CORNERS[from], CORNERS[to]);
        [x + from[0] + along * (to[0] - from[0]), y + from[1] + along * (to[1] - from[1])]
    };
    let inside = (0..4).fold(0_u32, |bits, corner| bits | u32::from(phi[corner] < 0.0) << corner);
    let next_inside = (inside >> 1 | inside << 3) & 15;
    let (leaving, entering) = (inside & !next_inside, !inside & next_inside);
    if leaving.is_power_of_two() {
        segments.push([crossing(leaving.trailing_zeros()), crossing(entering.trailing_zeros())]);
        2 - inside.count_ones() as i32
    } else {
        // A saddle: the centre decides whether the two inside corners are joined.
        let turn = if (phi[0] + phi[2]) + (phi[1] + phi[3]) < 0.0 { 1 } else { 3 };
        let first = leaving.trailing_zeros();
        segments.extend([first, first + 2].map(|edge| [crossing(edge), crossing(edge + turn)]));
        if turn == 1 { -2 } else { 2 }
    }
}
