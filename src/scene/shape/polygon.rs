//! Polygons with rounded corners.

use std::borrow::Cow;

use crate::scene::Point;
use crate::scene::vector::{add, cross, dot, norm, scale, sub};

/// What the rounding of written coordinates may amount to: a share of the polygon's half
/// thickness for a length, and radians for a turn.
const SLACK: f64 = 1e-4;

/// Every edge, as its two ends.
pub(in crate::scene) fn edges(points: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    points.iter().copied().zip(points.iter().copied().cycle().skip(1))
}

/// Every corner, between its two neighbours.
pub(super) fn corners(points: &[Point]) -> impl Iterator<Item = [Point; 3]> {
    edges(points).zip(points.iter().cycle().skip(2)).map(|((a, b), &c)| [a, b, c])
}

/// Positive if the points run anticlockwise.
pub(in crate::scene) fn signed_area(points: &[Point]) -> f64 {
    edges(points).map(|(a, b)| cross(sub(a, points[0]), sub(b, points[0]))).sum::<f64>() / 2.0
}

/// The indices of the points that are corners: not those that repeat the one before, as the last
/// often does the first, nor those on the straight way between their neighbours.
pub(in crate::scene) fn corner_indices(points: &[Point]) -> Vec<usize> {
    let slack = SLACK * half_thickness(points).max(0.0);
    let repeats = |a: usize, b: usize| norm(sub(points[a], points[b])) <= slack;
    let mut distinct: Vec<_> = (0..points.len()).collect();
    distinct.dedup_by(|a, b| repeats(*a, *b));
    while distinct.len() > 1 && repeats(distinct[0], distinct[distinct.len() - 1]) {
        distinct.pop();
    }

    let is_passed = |a: usize, b: usize, c: usize| {
        let [a, b, c] = [a, b, c].map(|k| points[k]);
        is_straight([a, b, c]) && norm(from_segment(a, c, b)) <= slack
    };
    let mut kept = Vec::new();
    for next in distinct {
        while matches!(kept[..], [.., a, b] if is_passed(a, b, next)) {
            kept.pop();
        }
        kept.push(next);
    }
    loop {
        match kept[..] {
            [first, .., a, b] if is_passed(a, b, first) => kept.pop(),
            [first, second, .., last] if is_passed(last, first, second) => Some(kept.remove(0)),
            _ => return kept,
        };
    }
}

fn is_straight([a, b, c]: [Point; 3]) -> bool {
    cross(sub(b, a), sub(c, b)).abs() <= SLACK * dot(sub(b, a), sub(c, b))
}

/// The corners alone. A point that is none would have no direction, or would cut a fillet short.
pub(in crate::scene) fn tidy(points: &[Point]) -> Cow<'_, [Point]> {
    let (mut shortest, mut squares, mut any_straight) = (f64::INFINITY, 0.0, false);
    for corner @ [a, b, _] in corners(points) {
        let square = dot(sub(b, a), sub(b, a));
        (shortest, squares) = (shortest.min(square), squares + square);
        any_straight |= is_straight(corner);
    }
    // This bounds the square of the half thickness from above, and takes no root.
    let thickness = points.len() as f64 * squares / 64.0;
    match any_straight || shortest <= SLACK * SLACK * thickness {
        true => corner_indices(points).into_iter().map(|k| points[k]).collect(),
        false => points.into(),
    }
}

/// From the nearest point of the segment `a b` to `point`.
pub(super) fn from_segment(a: Point, b: Point, point: Point) -> Point {
    let (edge, offset) = (sub(b, a), sub(point, a));
    let square = dot(edge, edge);
    let along = if square > 0.0 { (dot(offset, edge) / square).clamp(0.0, 1.0) } else { 0.0 };
    sub(offset, scale(edge, along))
}

/// The arc that replaces one corner.
pub(super) struct Fillet {
    /// The directions of the edges before and after the corner.
    pub before: Point,
    pub after: Point,
    /// How much of each edge the arc replaces.
    pub trim: f64,
    /// Positive in a left turn, and zero where the edges are in line.
    pub radius: f64,
}

impl Fillet {
    pub fn new([a, b, c]: [Point; 3], radius: f64) -> Self {
        let lengths = (norm(sub(b, a)), norm(sub(c, b)));
        let (before, after) =
            (scale(sub(b, a), 1.0 / lengths.0), scale(sub(c, b), 1.0 / lengths.1));
        let tan_half_turn = cross(before, after) / (1.0 + dot(before, after));
        if tan_half_turn.is_nan() || tan_half_turn.abs() < 1e-9 {
            return Self { before, after, trim: 0.0, radius: 0.0 };
        }
        let trim = (radius * tan_half_turn.abs()).min(lengths.0.min(lengths.1) / 2.0);
        Self { before, after, trim, radius: trim / tan_half_turn }
    }
}

pub(super) fn distance(points: &[Point], corner_radius: f64, point: Point) -> f64 {
    if corner_radius > 0.0 {
        return rounded_distance(&tidy(points), corner_radius, point);
    }
    let (mut square, mut inside) = (f64::INFINITY, false);
    for (a, b) in edges(points) {
        let offset = from_segment(a, b, point);
        square = square.min(dot(offset, offset));
        let spans = (a.1 > point.1) != (b.1 > point.1);
        inside ^= spans && (cross(sub(b, a), sub(point, a)) > 0.0) == (b.1 > a.1);
    }
    if inside { -square.sqrt() } else { square.sqrt() }
}

/// The outline has no kink, so the side of its nearest piece tells inside from outside.
fn rounded_distance(points: &[Point], corner_radius: f64, point: Point) -> f64 {
    let square = |a: Point| dot(a, a);
    let middle = |a, b| scale(add(a, b), 0.5);
    let to_middles = edges(points).map(|(a, b)| square(sub(point, middle(a, b))));
    let bound = to_middles.fold(f64::INFINITY, f64::min);
    // Positive to the left of the outline.
    let mut nearest = f64::INFINITY;
    let mut offer = |left: f64| nearest = if left.abs() < nearest.abs() { left } else { nearest };
    for corner @ [a, b, c] in corners(points) {
        let reach = square(sub(b, a)).max(square(sub(c, b))) / 4.0;
        if square(sub(point, b)) > 2.01 * (bound + reach) {
            continue;
        }
        let Fillet { before, after, trim, radius } = Fillet::new(corner, corner_radius);
        let (start, end) = (sub(b, scale(before, trim)), add(b, scale(after, trim)));
        for (from, to, direction) in [(middle(a, b), start, before), (end, middle(b, c), after)] {
            let offset = from_segment(from, to, point);
            offer(norm(offset).copysign(cross(direction, offset)));
        }
        let spoke = sub(point, add(start, scale((-before.1, before.0), radius)));
        if radius != 0.0 && dot(spoke, before) >= 0.0 && dot(spoke, after) <= 0.0 {
            offer(radius - norm(spoke).copysign(radius));
        }
    }
    -nearest * signed_area(points).signum()
}

pub(super) fn area(points: &[Point], corner_radius: f64) -> f64 {
    let points = &tidy(points);
    let cut = |corner| {
        let Fillet { before, after, trim, radius } = Fillet::new(corner, corner_radius);
        let turn = cross(before, after).atan2(dot(before, after));
        radius * (trim - radius * turn / 2.0)
    };
    (signed_area(points) - corners(points).map(cut).sum::<f64>()).abs()
}

/// Between area/perimeter, which is exact for a long strip, and twice that, which is exact for
/// a triangle or a regular polygon: the inradius of the rectangle with the same two figures.
pub(super) fn half_thickness(points: &[Point]) -> f64 {
    let perimeter = edges(points).map(|(a, b)| norm(sub(b, a))).sum();
    rectangle_inradius(signed_area(points).abs(), perimeter)
}

pub(super) fn rectangle_inradius(area: f64, perimeter: f64) -> f64 {
    let quarter = perimeter / 4.0;
    area / (2.0 * (quarter + (quarter * quarter - area).max(0.0).sqrt()))
}

/// Two edges that cross, touch or fold back on each other, by the indices of their first points.
pub(in crate::scene) fn crossing(points: &[Point]) -> Option<(usize, usize)> {
    let edges: Vec<_> = edges(points).collect();
    let n = edges.len();
    let on = |(a, b), point| norm(from_segment(a, b, point)) <= 1e-9 * norm(sub(b, a));
    let parts = |(a, b), (c, d)| {
        let sides = (cross(sub(b, a), sub(c, a)), cross(sub(b, a), sub(d, a)));
        sides.0.min(sides.1) < 0.0 && sides.0.max(sides.1) > 0.0
    };
    let meet = |&(i, j): &(usize, usize)| {
        let (e, f) = (edges[i], edges[j]);
        let follows = |first: usize, second: usize| (first + 1) % n == second;
        (!follows(i, j) && (on(e, f.0) || on(f, e.1)))
            || (!follows(j, i) && (on(e, f.1) || on(f, e.0)))
            || (parts(e, f) && parts(f, e))
    };
    (0..n).flat_map(|i| (i + 1..n).map(move |j| (i, j))).find(meet)
}
