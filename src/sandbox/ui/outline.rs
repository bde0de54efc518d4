//! Outlines for previews and highlights, and the polygon that a freehand stroke stands for.

use bevy_egui::egui::{Painter, Pos2, Stroke, Vec2, vec2};
use glam::DVec3;

use super::camera::Screen;
use crate::results::frame::Figure;
use crate::scene::{Point, Shape};

/// Draws the zero contour of `values`, which has `width` to a row, by marching squares.
fn contour(
    painter: &Painter,
    values: &[f32],
    width: usize,
    place: impl Fn(Vec2) -> Pos2,
    stroke: Stroke,
) {
    for k in (0..values.len().saturating_sub(width + 1)).filter(|k| (k + 1) % width != 0) {
        let node = vec2((k % width) as f32, (k / width) as f32);
        let corners = [
            (k, Vec2::ZERO),
            (k + 1, Vec2::X),
            (k + width + 1, Vec2::X + Vec2::Y),
            (k + width, Vec2::Y),
        ];
        let mut crossings = (0..4).filter_map(|edge| {
            let ((a, from), (b, to)) = (corners[edge], corners[(edge + 1) % 4]);
            let (a, b) = (values[a], values[b]);
            ((a < 0.0) != (b < 0.0)).then(|| place(node + from + (to - from) * (a / (a - b))))
        });
        while let (Some(from), Some(to)) = (crossings.next(), crossings.next()) {
            painter.line_segment([from, to], stroke);
        }
    }
}

/// Draws `shape` about `centre`, with its bounding radius `radius` points long.
pub(super) fn shape(
    painter: &Painter,
    shape: &Shape,
    centre: Pos2,
    radius: f32,
    degrees: f64,
    stroke: Stroke,
) {
    let width = (radius as usize).clamp(20, 64);
    let unit = |index: f32| 2.2 * (index / (width - 1) as f32 - 0.5);
    let size = shape.bounding_radius();
    let distance = |k: usize| {
        let [x, y] = [k % width, k / width].map(|index| f64::from(unit(index as f32)) * size);
        (shape.distance((x, y)) / size) as f32
    };
    let values: Vec<f32> = (0..width * width).map(distance).collect();
    let (sin, cos) = (degrees as f32).to_radians().sin_cos();
    let place = |node: Vec2| {
        let (x, y) = (unit(node.x), unit(node.y));
        centre + radius * vec2(x * cos - y * sin, -(x * sin + y * cos))
    };
    contour(painter, &values, width, place, stroke);
}

/// Draws where the three planes through its origin cut a 3D shape.
pub(super) fn wires(
    painter: &Painter,
    shape: &Shape,
    place: impl Fn(DVec3) -> Pos2,
    stroke: Stroke,
) {
    const WIDTH: usize = 28;
    let size = shape.bounding_radius();
    for [a, b] in [[DVec3::X, DVec3::Y], [DVec3::Y, DVec3::Z], [DVec3::Z, DVec3::X]] {
        let along = |index: f32| 2.2 * size * (f64::from(index) / (WIDTH - 1) as f64 - 0.5);
        let point = |node: Vec2| a * along(node.x) + b * along(node.y);
        let nodes = (0..WIDTH * WIDTH).map(|k| point(vec2((k % WIDTH) as f32, (k / WIDTH) as f32)));
        let values: Vec<_> = nodes.map(|at| (shape.distance3(at.into()) / size) as f32).collect();
        contour(painter, &values, WIDTH, |node| place(point(node)), stroke);
    }
}

pub(super) fn figure(painter: &Painter, figure: &Figure, screen: &Screen, stroke: Stroke) {
    for corner in &figure.corners {
        let place = |node: Vec2| {
            screen.of_cell([corner[0] + f64::from(node.x), corner[1] + f64::from(node.y)])
        };
        contour(painter, &figure.distance, figure.width, place, stroke);
    }
}

/// The centre and the corners about it of a smooth polygon along `stroke`, with edges about
/// `edge` long. A stroke that runs on past its start is cut where it crosses itself.
pub(super) fn polygon(stroke: &[Point], edge: f64) -> Option<(Point, Vec<Point>)> {
    let mut path = largest_loop(stroke);
    path.push(*path.first()?);
    let length = |pair: &[Point]| (pair[1].0 - pair[0].0).hypot(pair[1].1 - pair[0].1);
    let perimeter: f64 = path.windows(2).map(length).sum();
    let count = ((perimeter / edge) as usize).min(48);
    if count < 5 {
        return None;
    }
    let (mut corners, mut walked) = (Vec::new(), 0.0);
    for pair in path.windows(2).filter(|pair| length(pair) > 0.0) {
        let along = |corners: &Vec<Point>| corners.len() as f64 * perimeter / count as f64;
        while corners.len() < count && along(&corners) <= walked + length(pair) {
            corners.push(between(pair[0], pair[1], (along(&corners) - walked) / length(pair)));
        }
        walked += length(pair);
    }
    let n = corners.len();
    let mean = |part: fn(&Point) -> f64| corners.iter().map(part).sum::<f64>() / n as f64;
    let centre = (mean(|p| p.0), mean(|p| p.1));
    let smoothed = (0..n).map(|k| {
        let (x, y) =
            between(corners[k], between(corners[(k + n - 1) % n], corners[(k + 1) % n], 0.5), 0.4);
        (x - centre.0, y - centre.1)
    });
    Some((centre, smoothed.collect()))
}

fn between(a: Point, b: Point, share: f64) -> Point {
    (a.0 + share * (b.0 - a.0), a.1 + share * (b.1 - a.1))
}

/// The part of `stroke` between two crossing edges, if that is most of it; otherwise all of it.
fn largest_loop(stroke: &[Point]) -> Vec<Point> {
    let left_of =
        |a: Point, b: Point, p: Point| (b.0 - a.0) * (p.1 - a.1) > (b.1 - a.1) * (p.0 - a.0);
    let cross = |&(i, j): &(usize, usize)| {
        let (a, b, c, d) = (stroke[i - 1], stroke[i], stroke[j - 1], stroke[j]);
        left_of(a, b, c) != left_of(a, b, d) && left_of(c, d, a) != left_of(c, d, b)
    };
    let n = stroke.len();
    let pairs = (1..n).flat_map(|i| (i + (n / 2).max(2)..n).map(move |j| (i, j)));
    let (first, last) = pairs.filter(cross).min_by_key(|(i, j)| j - i).unwrap_or((0, n));
    stroke[first..last].to_vec()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn a_stroke_that_overshoots_its_start_becomes_a_simple_polygon() {
        let stroke: Vec<_> = (-12..112)
            .map(|k| {
                let (angle, flare) =
                    (f64::from(k) * PI / 50.0, f64::from((k - 50_i32).abs() - 50).max(0.0));
                (
                    3.0 + (1.0 + 0.03 * flare) * angle.cos(),
                    (1.0 + 0.03 * flare) * angle.sin() + 1e-4 * f64::from(k),
                )
            })
            .collect();
        let (centre, points) = polygon(&stroke, 0.2).unwrap();
        assert!((centre.0 - 3.0).hypot(centre.1) < 0.05);
        assert!((Shape::Polygon { points, corner_radius: 0.0 }.area() / PI - 1.0).abs() < 0.05);
        assert!(polygon(&[(0.0, 0.0), (0.1, 0.0)], 0.2).is_none() && polygon(&[], 0.2).is_none());
    }
}
