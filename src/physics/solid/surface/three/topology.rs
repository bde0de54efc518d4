//! Whether a solid is still in one piece, with the holes that it had.

use super::space::grid::prelude::*;
use super::space::grid::{Axial, Node, Rect, Run, vectorized};
use super::space::physics::state::{Body, Cause, LevelSet};

/// Fewer nodes than this are a speck at a corner, and no piece.
const SPECK: usize = 8;

/// What is wrong with a solid, and where from its patch's first node.
pub(super) fn wrong_topology(body: &Body, set: &LevelSet) -> Option<(Cause, [f32; 3])> {
    let middle = set.rect.size().map(|n| n as f32 / 2.0);
    let whole @ [nodes, edges, ..] = census(set, 0.0);
    // An edge that the surface crosses stands for two thirds of a cell's face, on average.
    let (volume, area) = (nodes as f32, (6 * nodes - 2 * edges) as f32 * 2.0 / 3.0);
    // As in the plane: it has gained half, and would on average be under three cells thick.
    if volume > 1.5 * body.grown_area() && 2.0 * body.grown_area() < 3.0 * area {
        return Some((Cause::SolidLost(body.id), middle));
    }
    let excess = |[nodes, edges, faces, cells]: [i64; 4]| {
        (nodes - edges + faces - cells - 1 + body.shape.holes() as i64).signum()
    };
    if excess(whole) == 0 {
        return None;
    }
    if let Some(piece) = pieces(set).get(1) {
        return Some((Cause::Torn(body.id), piece.minus(set.rect.low).map(|at| at as f32)));
    }
    // Along a sharp edge the nodes show specks and tunnels, which half a cell more or less undoes.
    let lasts = [-0.5, 0.5].into_iter().all(|level| excess(census(set, level)) == excess(whole));
    (lasts && excess(whole) < 0).then_some((Cause::Fused(body.id), middle))
}

/// The numbers of nodes, edges, faces and cells that lie all below `level`. Their alternating sum is
/// Euler's characteristic.
fn census(set: &LevelSet, level: f32) -> [i64; 4] {
    let mut counts = [0; 4];
    vectorized!(simd => for row in set.rect.rows().filter(|&row| !set.body(row).is_empty()) {
        let run = Run::new(simd, row, set.body(row));
        let phi = set.phi.with_above(run);
        for b in run.blocks() {
            // Each corner of the cell, and then each with all between it and the first.
            let mut all = [0; 8];
            for (corner, bits) in (0..).zip(&mut all) {
                let is_below = phi.at(b, [corner & 1, corner >> 1 & 1, corner >> 2]).simd_lt(level);
                *bits = (is_below & run.live(b)).to_bitmask();
            }
            for bit in [1, 2, 4] {
                (0..8).filter(|corner| corner & bit != 0).for_each(|corner| all[corner] &= all[corner ^ bit]);
            }
            for (corner, bits) in (0_u32..).zip(all) {
                counts[corner.count_ones() as usize] += i64::from(bits.count_ones());
            }
        }
    });
    counts
}

/// A node of each piece, the largest first.
fn pieces(set: &LevelSet) -> Vec<Node> {
    let mut is_left: Vec<_> = set.rect.nodes().map(|node| set.phi[node] < 0.0).collect();
    let mut pieces = Vec::new();
    for start in set.rect.nodes() {
        let mut take =
            |node| set.rect.contains(node) && std::mem::take(&mut is_left[set.rect.number(node)]);
        let (mut pending, mut size) = (Vec::from_iter(take(start).then_some(start)), 0);
        while let Some(node) = pending.pop() {
            pending.extend(Rect::one(node).grown(1).nodes().filter(|&next| take(next)));
            size += 1;
        }
        pieces.extend((size >= SPECK).then_some((size, start)));
    }
    pieces.sort_unstable();
    pieces.into_iter().rev().map(|piece| piece.1).collect()
}
