//! The surface of any set of points, by marching tetrahedra.

use std::array::from_fn;
use std::collections::HashMap;

use super::polyhedron::Facet;
use super::triangles::normal;
use crate::scene::Point3;
use crate::scene::cuboid::Cuboid;
use crate::scene::triple::{add, dot, lattice, scale, sub};

/// The most nodes that are tried, and the most squares on the sides of their box.
const NODES: f64 = 4e6;
const SQUARES: f64 = 3e4;
/// The six tetrahedra of a cube, as corners whose bits are their x, y and z.
const TETRAHEDRA: [[usize; 4]; 6] =
    [[0, 1, 3, 7], [0, 1, 5, 7], [0, 2, 3, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 4, 6, 7]];

/// The closed surface of what `is_inside` and within `bounds`, with triangles of about `finest`
/// unless those would be too many.
pub(in crate::scene) fn surface_of(
    is_inside: impl Fn(Point3) -> bool,
    bounds: Cuboid,
    finest: f64,
) -> (Vec<Point3>, Vec<Facet>) {
    let [x, y, z] = bounds.size();
    let step = finest
        .max((x * y * z / NODES).cbrt())
        .max((2.0 * (x * y + y * z + z * x) / SQUARES).sqrt());
    let is_inside = |point| bounds.has(point) && is_inside(point);
    // No node is on a side of the box, which is often a face of the set.
    let (first, counts) =
        (bounds.grown(0.43 * step).min, [x, y, z].map(|side| (side / step) as i64 + 3));
    let place = |node: [i64; 3]| add(first, node.map(|k| k as f64 * step));
    let inside: Vec<_> =
        lattice(counts.map(|count| 0..=count - 1)).map(|it| is_inside(place(it))).collect();
    let is_in = |[i, j, k]: [i64; 3]| inside[((i * counts[1] + j) * counts[2] + k) as usize];
    let (mut points, mut facets, mut known) = (Vec::new(), Vec::new(), HashMap::new());
    let mut crossing = |edge: [[i64; 3]; 2]| {
        *known.entry(edge).or_insert_with(|| {
            let mut ends = edge.map(place);
            for _ in 0..12 {
                let middle = scale(add(ends[0], ends[1]), 0.5);
                ends[usize::from(!is_inside(middle))] = middle;
            }
            points.push(scale(add(ends[0], ends[1]), 0.5));
            points.len() as u32 - 1
        })
    };
    for cell in lattice(counts.map(|count| 0..=count - 2)) {
        let nodes: [[i64; 3]; 8] = from_fn(|bits| from_fn(|k| cell[k] + (bits as i64 >> k & 1)));
        if nodes.iter().all(|&node| is_in(node) == is_in(cell)) {
            continue;
        }
        for corners in TETRAHEDRA {
            let (within, without): (Vec<_>, Vec<_>) =
                corners.map(|k| nodes[k]).into_iter().partition(|&it| is_in(it));
            let edges: Vec<_> =
                within.iter().flat_map(|&a| without.iter().map(move |&b| [a, b])).collect();
            for &three in edges.array_windows::<3>() {
                let middles = three.map(|[a, b]| add(place(a), place(b)));
                let is_outward =
                    dot(normal(middles), sub(place(three[0][1]), place(three[0][0]))) > 0.0;
                let [a, b, c] = three.map(&mut crossing);
                facets.push(if is_outward { [a, b, c] } else { [a, c, b] });
            }
        }
    }
    (points, facets)
}
