//! The lines where a field is zero, by marching squares.

use std::collections::{BTreeMap, BTreeSet};

use crate::scene::Point;

/// The grid edge from a node that is inside to its neighbour that is not.
type Edge = (usize, usize);

/// The zero lines of a field with `width` nodes in a row, with the negative side on their left.
/// A closed line ends with its first point.
pub(super) fn trace(field: &[f32], width: usize) -> Vec<Vec<Point>> {
    let mut successors = BTreeMap::<Edge, Edge>::new();
    for first in (0..field.len().saturating_sub(width)).filter(|node| node % width + 1 < width) {
        let corner = |k: usize| [first, first + 1, first + width + 1, first + width][k % 4];
        let inside = |k: usize| field[corner(k)] < 0.0;
        for leaves in (0..4).filter(|&k| inside(k) && !inside(k + 1)) {
            if let Some(enters) = (leaves + 2..=leaves + 4).find(|&k| inside(k)) {
                let from = (corner(leaves), corner(leaves + 1));
                successors.insert(from, (corner(enters), corner(enters - 1)));
            }
        }
    }
    let crossing = |(a, b): Edge| {
        let share = f64::from(field[a] / (field[a] - field[b]));
        let mix = |a: usize, b: usize| a as f64 + share * (b as f64 - a as f64);
        (mix(a % width, b % width), mix(a / width, b / width))
    };
    // Lines that leave the field are followed from their beginnings, before the closed ones.
    let continued: BTreeSet<_> = successors.values().copied().collect();
    let mut starts: Vec<_> = successors.keys().copied().collect();
    starts.sort_by_key(|edge| continued.contains(edge));
    let mut follow = |start| {
        std::iter::successors(Some(start), |edge| successors.remove(edge)).map(crossing).collect()
    };
    starts.into_iter().map(&mut follow).filter(|line: &Vec<_>| line.len() > 1).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::scene::Shape;

    #[test]
    fn a_ring_has_two_closed_outlines_that_run_opposite_ways() {
        let ring = Shape::Ring { inner: 6.0, outer: 12.0 };
        let distance =
            |k: i32| ring.distance((f64::from(k % 31 - 15), f64::from(k / 31 - 15))) as f32;
        let lines = trace(&(0..31 * 31).map(distance).collect::<Vec<_>>(), 31);
        assert_eq!(lines.len(), 2);
        for (line, expected) in lines.iter().zip([144.0 * PI, -36.0 * PI]) {
            let area: f64 =
                line.windows(2).map(|p| (p[0].0 * p[1].1 - p[0].1 * p[1].0) / 2.0).sum();
            assert_eq!(line.first(), line.last());
            assert!((area / expected - 1.0).abs() < 0.01, "{area}");
        }
    }
}
