//! The zero contour of a level set, by marching squares on the faces of each cell.
//!
//! The lines on a cell's faces close into loops, and each loop is a fan about its middle. That needs
//! no table of cases, leaves no crack, and prefers no axis.

use super::space::grid::prelude::*;
use super::space::grid::{Axial, Field, Rect, Run, set_bits, vectorized, wedge};

/// A triangle, anticlockwise from outside. Positions are in cells from the first node of the patch.
pub(crate) type Facet = [[f32; 3]; 3];

/// The outward normal of a facet, times its area.
pub(crate) fn normal([a, b, c]: &Facet) -> [f32; 3] {
    let [xy, xz, yz] = wedge(b.minus(*a), c.minus(*a));
    [yz, -xz, xy].times(0.5)
}

/// Replaces `facets` by the surface of `phi` on `rect`.
pub(crate) fn trace(phi: &Field, rect: Rect, facets: &mut Vec<Facet>) {
    let cells = Rect { high: rect.high.minus([1; 3]), ..rect };
    facets.clear();
    vectorized!(simd => for row in cells.rows() {
        let run = Run::new(simd, row, cells.columns());
        let nodes = phi.with_above(run);
        for b in run.blocks() {
            let mut corners = [nodes.get(b); 8];
            let [mut least, mut greatest] = [corners[0]; 2];
            for (n, corner) in (0..).zip(&mut corners) {
                *corner = nodes.at(b, [n & 1, n >> 1 & 1, n >> 2]);
                (least, greatest) = (least.min(*corner), greatest.max(*corner));
            }
            for lane in set_bits((least.simd_lt(0.0) & greatest.simd_ge(0.0) & run.live(b)).to_bitmask()) {
                let origin = run.node(b).toward(0, lane as i32).minus(rect.low);
                in_cell(corners.map(|corner| corner[lane]), origin.map(|at| at as f32), facets);
            }
        }
    });
}

/// The corners of each face, anticlockwise from outside. A corner has a bit for each axis.
const FACES: [[usize; 4]; 6] =
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

/// An edge is named by its lower corner and its axis.
fn edge(from: usize, to: usize) -> usize {
    (from & to) * 3 + (from ^ to).trailing_zeros() as usize
}

fn in_cell(phi: [f32; 8], origin: [f32; 3], facets: &mut Vec<Facet>) {
    let mut next = [None; 24];
    for face in FACES {
        let (value, side) =
            (|k: usize| phi[face[k % 4]], |k: usize| edge(face[k % 4], face[(k + 1) % 4]));
        let leaves = |k: usize| value(k) < 0.0 && value(k + 1) >= 0.0;
        // At a saddle the centre decides whether the two inside corners are joined.
        let is_joined = (value(0) + value(2)) + (value(1) + value(3)) < 0.0;
        for k in (0..4).filter(|&k| value(k) >= 0.0 && value(k + 1) < 0.0) {
            let turns = if is_joined { [3, 2, 1] } else { [1, 2, 3] };
            next[side(k)] =
                turns.into_iter().find(|turn| leaves(k + turn)).map(|turn| side(k + turn));
        }
    }
    let crossing = |edge: usize| {
        let (corner, axis) = (edge / 3, edge % 3);
        let along = phi[corner] / (phi[corner] - phi[corner | 1 << axis]);
        origin.plus([0, 1, 2].map(|k| (corner >> k & 1) as f32)).toward(axis, along)
    };
    while let Some(mut at) = next.iter().position(Option::is_some) {
        let (mut points, mut count) = ([[0.0; 3]; 12], 0);
        while let Some(to) = next[at].take() {
            (points[count], count, at) = (crossing(at), count + 1, to);
        }
        match points[..count] {
            [a, b, c] => facets.push([a, b, c]),
            ref points => {
                let middle = points
                    .iter()
                    .fold([0.0; 3], |sum, point| sum.plus(*point))
                    .times(1.0 / count as f32);
                facets.extend((0..count).map(|k| [points[k], points[(k + 1) % count], middle]));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::super::space::grid::norm;
    use super::*;

    fn traced(rect: Rect, mut value: impl FnMut([i32; 3]) -> f32) -> Vec<Facet> {
        let (mut phi, mut facets) = (Field::default(), Vec::new());
        phi.reset(rect, 1.0);
        rect.grown(-1).nodes().for_each(|node| phi[node] = value(node));
        trace(&phi, rect, &mut facets);
        facets
    }

    #[test]
    fn a_sphere_has_its_volume_and_its_area() {
        let (centre, radius) = ([0.3, -0.2, 0.45], 12.0_f32);
        let facets = traced(Rect::about([0.0; 3], 15.0), |at| {
            norm(at.map(|at| at as f32).minus(centre)) - radius
        });
        let area = 4.0 * std::f32::consts::PI * radius * radius;
        let volume: f32 = facets.iter().map(|it| normal(it).dot(it[0]) / 3.0).sum();
        assert!((volume / (area * radius / 3.0) - 1.0).abs() < 0.006, "{volume}");
        assert!((facets.iter().map(|it| norm(normal(it))).sum::<f32>() / area - 1.0).abs() < 0.004);
    }

    #[test]
    fn the_surface_of_any_field_is_closed() {
        let (mut random, mut sides) = (ChaCha8Rng::seed_from_u64(3), BTreeMap::new());
        for facet in traced(Rect::cells([9, 8, 7]), |_| random.random_range(-1.0..1.0)) {
            let [a, b, c] = facet.map(|point| point.map(f32::to_bits));
            for (from, to) in [(a, b), (b, c), (c, a)] {
                *sides.entry((from.min(to), from.max(to))).or_insert(0) +=
                    if from < to { 1 } else { -1 };
            }
        }
        assert!(sides.len() > 1000 && sides.values().all(|&count| count == 0));
    }
}
