//! Outlines at rest, as signed distances.

pub(super) mod contours;
pub(super) mod drawn;
mod lattice;
pub(super) mod marching;
mod mesh;
mod outline;
pub(super) mod pieces;
pub(super) mod polygon;
pub(super) mod polyhedron;
mod prism;
mod skin;
pub(super) mod spatial;
pub(super) mod triangles;

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::vector::{heading, norm, scale};
use super::{Point, Point3};
use contours::Contours;
use drawn::{Drawing, Origin};
use polyhedron::Polyhedron;

/// An outline about its own origin, before it is turned and placed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Shape {
    /// A disk.
    Disk {
        /// Its radius.
        radius: f64,
    },
    /// An ellipse.
    Ellipse {
        /// Its semi-axes along x and y.
        radii: (f64, f64),
    },
    /// A bar along x with round ends.
    Capsule {
        /// The length of its straight part.
        length: f64,
        /// Half its thickness.
        radius: f64,
    },
    /// A rectangle.
    Rectangle {
        /// Its width and height.
        size: (f64, f64),
        /// The radius that its corners are rounded to.
        #[serde(default)]
        corner_radius: f64,
    },
    /// A disk with a hole.
    Ring {
        /// The radius of the hole.
        inner: f64,
        /// The radius of the disk.
        outer: f64,
    },
    /// A polygon that does not cross itself.
    Polygon {
        /// Its corners in order, either way round. A point that repeats the one before it, or lies
        /// in line with its neighbours, changes nothing.
        points: Vec<Point>,
        /// The radius that its corners are rounded to; less where an edge is too short for it.
        #[serde(default)]
        corner_radius: f64,
    },
    /// Evenly spaced blades with round tips, the first along +x.
    Rotor {
        /// The number of blades.
        blades: u32,
        /// From the centre to the centre of a tip.
        length: f64,
        /// Half the thickness of a blade.
        radius: f64,
        /// The radius of the concave arcs that join the blades.
        #[serde(default)]
        fillet: f64,
    },
    /// What is filled or dark in an SVG, DXF or PNG file. [`Shape::file`] reads one.
    #[non_exhaustive]
    File {
        /// The file, from the folder of the scene.
        path: String,
        /// The length of one unit of the drawing, or of one pixel.
        #[serde(default = "one")]
        scale: f64,
        /// The id or the layer that is taken; all of it if left out.
        #[serde(default)]
        part: Option<String>,
        /// What the file gave, once it has been read.
        #[serde(default)]
        contents: Option<Drawing>,
    },
    /// A sphere.
    Sphere {
        /// Its radius.
        radius: f64,
    },
    /// An ellipsoid.
    Ellipsoid {
        /// Its semi-axes along x, y and z.
        radii: Point3,
    },
    /// `Capsule` in 3D: a rod along x with round ends.
    Capsule3 {
        /// The length of its straight part.
        length: f64,
        /// Half its thickness.
        radius: f64,
    },
    /// A rod along x with flat ends.
    Cylinder {
        /// Its length.
        length: f64,
        /// Half its thickness.
        radius: f64,
    },
    /// A box.
    Box {
        /// Its sides along x, y and z.
        size: Point3,
        /// The radius that its edges and corners are rounded to.
        #[serde(default)]
        corner_radius: f64,
    },
    /// A ring in the x–y plane.
    Torus {
        /// From its centre to the middle of the tube.
        radius: f64,
        /// The radius of the tube.
        tube: f64,
    },
    /// A 2D shape that is drawn out along z, equally far to either side.
    Extruded {
        /// Its section.
        shape: Box<Shape>,
        /// Its length along z.
        depth: f64,
    },
    /// `File` in 3D: what the surface in an STL or OBJ file encloses. [`Shape::file`] reads one.
    #[non_exhaustive]
    File3 {
        /// The file, from the folder of the scene.
        path: String,
        /// The length of one unit of the file.
        #[serde(default = "one")]
        scale: f64,
        /// What the file gave, once it has been read.
        #[serde(default)]
        contents: Option<Mesh>,
    },
}

/// What was read from the file of a [`Shape::File3`].
///
/// It is written with the scene, which then needs the file no longer.
#[derive(Clone)]
pub struct Mesh(Arc<Form>);

/// A shape in 3D that has no variant of its own.
enum Form {
    Triangles(Box<Polyhedron>),
    /// Another shape, with its origin at a point.
    Moved(Shape, Point3),
    /// What is solid of an inverted obstacle. It is worked out anew, and never stored.
    Outside {
        distance: Box<dyn Fn(Point3) -> f64 + Send + Sync>,
        half_extent: Point3,
        radius: f64,
    },
}

pub(super) fn one() -> f64 {
    1.0
}

impl Shape {
    /// A shape of any `loops`, which is from no file.
    pub(in crate::scene) fn of_loops(loops: Vec<Vec<Point>>) -> Self {
        let contents = Some(Drawing::new(Origin::default(), loops));
        Shape::File { path: String::new(), scale: 1.0, part: None, contents }
    }

    /// The loops of a drawing that has been read, and the length of their unit.
    pub(in crate::scene) fn contours(&self) -> Option<(&Contours, f64)> {
        let Shape::File { contents, scale, .. } = self else { return None };
        Some((contents.as_ref()?.contours(), *scale))
    }

    /// A measure of a drawing, which has this `power` of a length.
    fn of_drawing(&self, power: i32, measure: fn(&Contours) -> f64) -> f64 {
        self.contours().map_or(0.0, |(contours, unit)| measure(contours) * unit.powi(power))
    }

    /// The signed distance from `point` to the outline, negative inside.
    #[inline]
    pub fn distance(&self, point: Point) -> f64 {
        let (x, y) = (point.0.abs(), point.1.abs());
        match *self {
            Shape::Disk { radius } => norm(point) - radius,
            Shape::Ellipse { radii: (a, b) } if a >= b => ellipse_distance(a, b, x, y),
            Shape::Ellipse { radii: (a, b) } => ellipse_distance(b, a, y, x),
            Shape::Capsule { length, radius } => norm(((x - length / 2.0).max(0.0), y)) - radius,
            Shape::Rectangle { size, corner_radius: r } => {
                let (x, y) = (x - size.0 / 2.0 + r, y - size.1 / 2.0 + r);
                norm((x.max(0.0), y.max(0.0))) + x.max(y).min(0.0) - r
            }
            Shape::Ring { inner, outer } => {
                let r = norm(point);
                (r - outer).max(inner - r)
            }
            Shape::Polygon { ref points, corner_radius } => {
                polygon::distance(points, corner_radius, point)
            }
            Shape::Rotor { blades, length, radius, fillet } => {
                rotor_distance(blades, length, radius, fillet, (point.0, y))
            }
            Shape::File { .. } => self.contours().map_or(f64::INFINITY, |(contours, unit)| {
                contours.distance((point.0 / unit, point.1 / unit)) * unit
            }),
            _ => self.distance_in_space([point.0, point.1, 0.0]),
        }
    }

    /// The radius of a circle about the origin that holds the shape.
    pub fn bounding_radius(&self) -> f64 {
        match *self {
            Shape::Disk { radius } | Shape::Ring { outer: radius, .. } => radius,
            Shape::Ellipse { radii } => radii.0.max(radii.1),
            Shape::Capsule { length, radius } => length / 2.0 + radius,
            Shape::Rectangle { size, corner_radius: r } => {
                norm((size.0 / 2.0 - r, size.1 / 2.0 - r)) + r
            }
            Shape::Polygon { ref points, .. } => {
                points.iter().map(|&point| norm(point)).fold(0.0, f64::max)
            }
            Shape::Rotor { length, radius, .. } => length + radius,
            Shape::File { .. } => self.of_drawing(1, |it| it.bounding_radius),
            _ => self.bounding_radius_in_space(),
        }
    }

    /// The area inside the outline; the volume of a 3D shape.
    pub fn area(&self) -> f64 {
        match *self {
            Shape::Disk { radius } => PI * radius * radius,
            Shape::Ellipse { radii } => PI * radii.0 * radii.1,
            Shape::Capsule { length, radius } | Shape::Rotor { blades: 1, length, radius, .. } => {
                (2.0 * length + PI * radius) * radius
            }
            Shape::Rectangle { size, corner_radius: r } => size.0 * size.1 - (4.0 - PI) * r * r,
            Shape::Ring { inner, outer } => PI * (outer * outer - inner * inner),
            Shape::Polygon { ref points, corner_radius } => polygon::area(points, corner_radius),
            Shape::Rotor { blades, length, radius, fillet } => {
                let hub = hub_length(blades, radius, fillet);
                let arc = FRAC_PI_2 - PI / f64::from(blades);
                let root = hub * (radius + fillet) - fillet * fillet * arc;
                f64::from(blades) * (root + (2.0 * (length - hub) + FRAC_PI_2 * radius) * radius)
            }
            Shape::File { .. } => self.of_drawing(2, |it| it.area),
            _ => self.volume(),
        }
    }

    /// The same shape, `factor` times as large.
    pub fn scaled(&self, factor: f64) -> Shape {
        let f = factor;
        match *self {
            Shape::Disk { radius } => Shape::Disk { radius: radius * f },
            Shape::Ellipse { radii } => Shape::Ellipse { radii: scale(radii, f) },
            Shape::Capsule { length, radius } => {
                Shape::Capsule { length: length * f, radius: radius * f }
            }
            Shape::Rectangle { size, corner_radius } => {
                Shape::Rectangle { size: scale(size, f), corner_radius: corner_radius * f }
            }
            Shape::Ring { inner, outer } => Shape::Ring { inner: inner * f, outer: outer * f },
            Shape::Polygon { ref points, corner_radius } => Shape::Polygon {
                points: polygon::tidy(points).iter().map(|&point| scale(point, f)).collect(),
                corner_radius: corner_radius * f,
            },
            Shape::Rotor { blades, length, radius, fillet } => {
                Shape::Rotor { blades, length: length * f, radius: radius * f, fillet: fillet * f }
            }
            Shape::File { ref path, scale, ref part, ref contents } => {
                let (path, part, contents) = (path.clone(), part.clone(), contents.clone());
                Shape::File { path, scale: scale * f, part, contents }
            }
            _ => self.scaled_in_space(f),
        }
    }

    /// The number of holes in it; in 3D, of those that go through it.
    pub(crate) fn holes(&self) -> usize {
        if self.is_3d() {
            return self.genus();
        }
        let of_ring = usize::from(matches!(self, Shape::Ring { inner, .. } if *inner > 0.0));
        self.contours().map_or(of_ring, |(contours, _)| contours.holes)
    }

    /// Whether turning it changes nothing.
    pub(crate) fn is_round(&self) -> bool {
        matches!(self, Shape::Disk { .. } | Shape::Ring { .. } | Shape::Sphere { .. })
    }

    /// Half the thickness that the grid has to resolve: a disk's radius, half a ring's wall.
    pub(crate) fn half_thickness(&self) -> f64 {
        match *self {
            Shape::Disk { radius }
            | Shape::Capsule { radius, .. }
            | Shape::Rotor { radius, .. } => radius,
            Shape::Ellipse { radii } => radii.0.min(radii.1),
            Shape::Rectangle { size, .. } => size.0.min(size.1) / 2.0,
            Shape::Ring { inner, outer } => (outer - inner) / 2.0,
            Shape::Polygon { ref points, .. } => polygon::half_thickness(points),
            Shape::File { .. } => self.of_drawing(1, |it| it.half_thickness),
            _ => self.half_thickness_in_space(),
        }
    }
}

/// The distance to the ellipse with semi-axes `a ≥ b`, from `(x, y)` in the first quadrant.
///
/// The nearest point is (a²x/(s + a² − b²), b²y/s) for the s > 0 that puts it on the ellipse.
/// Newton's method on the reciprocal of its elliptic norm, which is concave and nearly linear in
/// s, climbs to that root without overshooting.
fn ellipse_distance(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let focal = a * a - b * b;
    let mut s = (b * y).max(a * x - focal);
    if s <= 1e-12 * b * b {
        let cos = if focal > 0.0 { (a * x / focal).min(1.0) } else { 0.0 };
        return -norm((a * cos - x, b * (1.0 - cos * cos).sqrt()));
    }
    for _ in 0..64 {
        let (p, q) = (a * x / (s + focal), b * y / s);
        let square = p * p + q * q;
        let step = (square.sqrt() - 1.0) * square / (p * p / (s + focal) + q * q / s);
        s += step;
        if step <= 1e-7 * s {
            break;
        }
    }
    (s - b * b) * norm((x / (s + focal), y / s))
}

/// How far from a rotor's centre the fillets end and the straight part of a blade begins.
pub(super) fn hub_length(blades: u32, radius: f64, fillet: f64) -> f64 {
    if blades <= 2 { 0.0 } else { (radius + fillet) / (PI / f64::from(blades)).tan() }
}

fn rotor_distance(blades: u32, length: f64, radius: f64, fillet: f64, point: Point) -> f64 {
    if blades <= 1 {
        return norm((point.0 - point.0.min(length).max(0.0), point.1)) - radius;
    }
    // By symmetry, only the wedge between the first blade and the next fillet's middle matters.
    let pitch = 2.0 * PI / f64::from(blades);
    let angle = point.1.atan2(point.0);
    let (x, y) = scale(heading((angle - pitch * (angle / pitch).round()).abs()), norm(point));
    let hub = hub_length(blades, radius, fillet);
    if x < hub && blades > 2 {
        fillet - norm((x - hub, y - radius - fillet))
    } else {
        norm(((x - length).max(0.0), y)) - radius
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::scene::vector::sub;

    pub fn every_shape() -> Vec<Shape> {
        let ell = vec![(-1.0, -1.0), (1.0, -1.0), (1.0, 0.0), (0.0, 0.0), (0.0, 1.0), (-1.0, 1.0)];
        let mut shapes = vec![
            Shape::Disk { radius: 1.0 },
            Shape::Ellipse { radii: (1.0, 0.5) },
            Shape::Ellipse { radii: (0.2, 1.0) },
            Shape::Ellipse { radii: (1.0, 1.0) },
            Shape::Capsule { length: 1.0, radius: 0.4 },
            Shape::Rectangle { size: (2.0, 1.0), corner_radius: 0.0 },
            Shape::Rectangle { size: (1.0, 2.0), corner_radius: 0.3 },
            Shape::Ring { inner: 0.5, outer: 1.0 },
            Shape::Polygon { points: ell.clone(), corner_radius: 0.0 },
            Shape::Polygon { points: ell.clone(), corner_radius: 0.3 },
            Shape::Polygon { points: ell.into_iter().rev().collect(), corner_radius: 5.0 },
        ];
        let rotor = |blades| Shape::Rotor { blades, length: 1.0, radius: 0.25, fillet: 0.2 };
        shapes.extend((1..=5).map(rotor));
        shapes
    }

    fn lattice(n: i32) -> impl Iterator<Item = Point> {
        let at = move |k| 1.5 * f64::from(k) / f64::from(n);
        (-n..=n).flat_map(move |i| (-n..=n).map(move |j| (at(i), at(j))))
    }

    #[test]
    fn distance_is_that_to_the_nearest_point_of_the_outline() {
        for shape in every_shape() {
            let outline = shape.outline(2000);
            assert!(outline.iter().all(|&p| norm(p) <= shape.bounding_radius() + 1e-6));
            for point in lattice(12) {
                let nearest = outline.iter().map(|&p| norm(sub(p, point))).fold(9.0, f64::min);
                let distance = shape.distance(point);
                assert!((distance.abs() - nearest).abs() < 0.01, "{shape:?} at {point:?}");
                let doubled = shape.scaled(2.0).distance(scale(point, 2.0));
                assert!((doubled - 2.0 * distance).abs() < 1e-9, "{shape:?} at {point:?}");
            }
        }
    }

    #[test]
    fn area_is_that_of_the_negative_distances() {
        let h = 1.5 / 150.0;
        for shape in every_shape() {
            let share = |point| (0.5 - shape.distance(point) / h).clamp(0.0, 1.0);
            let counted = lattice(150).map(share).sum::<f64>() * h * h;
            assert!((counted / shape.area() - 1.0).abs() < 1e-3, "{shape:?}: {counted}");
        }
    }

    #[test]
    fn rounded_polygon_equals_rounded_rectangle() {
        let points = vec![(1.0, 0.5), (-1.0, 0.5), (-1.0, -0.5), (0.0, -0.5), (1.0, -0.5)];
        let polygon = Shape::Polygon { points, corner_radius: 0.25 };
        let rectangle = Shape::Rectangle { size: (2.0, 1.0), corner_radius: 0.25 };
        for point in lattice(30) {
            assert!((polygon.distance(point) - rectangle.distance(point)).abs() < 1e-12);
        }
    }

    #[test]
    fn points_that_are_no_corners_change_nothing() {
        let (a, b, c, d) = ((1.0, 0.5), (-1.0, 0.5), (-1.0, -0.5), (1.0, -0.5));
        let lists = [
            vec![a, b, c, d, a],
            vec![a, a, b, b, b, c, d, d, a, a],
            vec![a, b, (-1.0 + 1e-9, 0.5 + 1e-9), c, d, (1.0 - 1e-6, 0.5 + 1e-6)],
            vec![(1.0, 0.45), a, (0.99, 0.5), (0.3, 0.5 + 1e-7), b, c, d, (1.0, 0.0), (1.0, 0.4)],
        ];
        for (points, corner_radius) in lists.iter().flat_map(|it| [(it, 0.0), (it, 0.25)]) {
            let polygon = Shape::Polygon { points: points.clone(), corner_radius };
            let rectangle = Shape::Rectangle { size: (2.0, 1.0), corner_radius };
            assert_eq!(polygon::corner_indices(points).len(), 4, "{points:?}");
            assert!((polygon.area() - rectangle.area()).abs() < 1e-5, "{polygon:?}");
            for point in lattice(15) {
                let error = polygon.distance(point) - rectangle.distance(point);
                assert!(error.abs() < 1e-5, "{polygon:?} at {point:?}");
            }
        }
    }

    #[test]
    fn a_finely_drawn_curve_keeps_every_point() {
        let circle: Vec<_> = (0..2000).map(|k| heading(f64::from(k) * PI / 1000.0)).collect();
        assert_eq!(polygon::corner_indices(&circle).len(), 2000);
    }

    #[test]
    fn ellipse_distance_is_exact_along_normals() {
        let (a, b) = (3.0, 0.5);
        for k in 0..100 {
            let (cos, sin) = heading(f64::from(k) * PI / 50.0);
            let normal = scale((b * cos, a * sin), 1.0 / norm((b * cos, a * sin)));
            for offset in [-0.08, 0.0, 0.01, 7.0] {
                let point = (a * cos + offset * normal.0, b * sin + offset * normal.1);
                assert!((Shape::Ellipse { radii: (a, b) }.distance(point) - offset).abs() < 1e-10);
            }
        }
    }
}
