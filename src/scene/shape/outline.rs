//! Points and normals on an outline, found from its signed distance.

use std::f64::consts::TAU;

use super::{Shape, polygon};
use crate::scene::Point;
use crate::scene::vector::{add, dot, heading, norm, scale, sub, turn};

impl Shape {
    /// The direction in which the distance grows; +x where it has none.
    pub(in crate::scene) fn normal(&self, point: Point) -> Point {
        let step = 1e-6 * self.bounding_radius();
        let slope = |d| self.distance(add(point, d)) - self.distance(sub(point, d));
        let gradient = (slope((step, 0.0)), slope((0.0, step)));
        let size = norm(gradient);
        if size > 0.0 { scale(gradient, 1.0 / size) } else { (1.0, 0.0) }
    }

    /// About `count` points on the outline, every sharp corner among them, in no set order.
    pub(in crate::scene) fn outline(&self, count: usize) -> Vec<Point> {
        let ellipse = |a: f64, b: f64, count: usize| {
            let quartered = count.next_multiple_of(4);
            let spokes = (0..quartered).map(move |k| heading(TAU * k as f64 / quartered as f64));
            spokes.map(move |(cos, sin)| (a * cos, b * sin))
        };
        let frame = |left, right, y: f64| [(left, -y), (right, -y), (right, y), (left, y)];
        let near = match *self {
            Shape::Disk { radius } => return ellipse(radius, radius, count).collect(),
            Shape::Ellipse { radii } => return ellipse(radii.0, radii.1, count).collect(),
            Shape::Ring { inner, outer } => {
                return ellipse(outer, outer, count).chain(ellipse(inner, inner, count)).collect();
            }
            Shape::File { .. } => return self.drawn_outline(count),
            Shape::Capsule { length, radius } => {
                along(&frame(-length / 2.0 - radius, length / 2.0 + radius, radius), count)
            }
            Shape::Rectangle { size: (w, h), .. } => {
                along(&frame(-w / 2.0, w / 2.0, h / 2.0), count)
            }
            Shape::Polygon { ref points, .. } => along(&polygon::tidy(points), count),
            Shape::Rotor { blades, length, radius, .. } => {
                let blade = along(&frame(-radius, length + radius, radius), count);
                let headings = (0..blades).map(|k| heading(TAU * f64::from(k) / f64::from(blades)));
                headings.flat_map(|heading| blade.iter().map(move |&p| turn(p, heading))).collect()
            }
            _ => return Vec::new(),
        };
        let tolerance = 1e-6 * self.bounding_radius();
        let project = |point| sub(point, scale(self.normal(point), self.distance(point)));
        let projected = near.into_iter().map(|point| project(project(point)));
        projected.filter(|&point| self.distance(point).abs() <= tolerance).collect()
    }

    /// Of a drawing with many corners it has only some, the outermost among them.
    fn drawn_outline(&self, count: usize) -> Vec<Point> {
        const DIRECTIONS: u32 = 64;
        let Some((contours, unit)) = self.contours() else { return Vec::new() };
        let each = count.div_ceil(contours.loops.len().max(1));
        let all: Vec<_> = contours.loops.iter().flat_map(|points| along(points, each)).collect();
        let outermost = (0..DIRECTIONS).filter_map(|k| {
            let way = heading(TAU * f64::from(k) / f64::from(DIRECTIONS));
            contours.loops.iter().flatten().max_by(|a, b| dot(**a, way).total_cmp(&dot(**b, way)))
        });
        let some = all.iter().step_by(all.len().div_ceil(4 * count).max(1));
        some.chain(outermost).map(|&point| scale(point, unit)).collect()
    }
}

/// The corners of a polygon, and about `count` points spread along its edges.
fn along(corners: &[Point], count: usize) -> Vec<Point> {
    let perimeter: f64 = polygon::edges(corners).map(|(a, b)| norm(sub(b, a))).sum();
    let spread = |(a, b)| {
        let parts = (norm(sub(b, a)) / perimeter * count as f64 / 2.0).ceil() * 2.0;
        (0..parts as usize).map(move |k| add(a, scale(sub(b, a), k as f64 / parts)))
    };
    polygon::edges(corners).flat_map(spread).collect()
}
