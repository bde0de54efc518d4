//! The measures of the shapes that have three dimensions.

use std::array::from_fn;
use std::f64::consts::PI;

use super::{Mesh, Shape};
use crate::scene::Point3;
use crate::scene::triple::{dot, norm, scale};

impl Shape {
    /// Whether it belongs in a 3D scene.
    pub(crate) fn is_3d(&self) -> bool {
        use Shape::*;
        matches!(
            self,
            Sphere { .. }
                | Ellipsoid { .. }
                | Capsule3 { .. }
                | Cylinder { .. }
                | Box { .. }
                | Torus { .. }
                | Extruded { .. }
                | File3 { .. }
        )
    }

    /// The signed distance from `point` to the surface, negative inside. A 2D shape ignores z.
    #[inline]
    pub fn distance3(&self, point: Point3) -> f64 {
        match *self {
            Shape::Sphere { radius } => norm(point) - radius,
            _ if self.is_3d() => self.distance_in_space(point),
            _ => self.distance((point[0], point[1])),
        }
    }

    /// The 2D shape that it is extruded from, or else itself.
    pub(in crate::scene) fn section(&self) -> &Self {
        if let Shape::Extruded { shape, .. } = self { shape } else { self }
    }

    /// A mesh that has been read, and the length of its unit.
    pub(in crate::scene) fn mesh(&self) -> Option<(&Mesh, f64)> {
        let Shape::File3 { contents, scale, .. } = self else { return None };
        Some((contents.as_ref()?, *scale))
    }

    /// A measure of a mesh, which has this `power` of a length.
    fn of_mesh(&self, power: i32, measure: impl Fn(&Mesh) -> f64) -> f64 {
        self.mesh().map_or(0.0, |(mesh, unit)| measure(mesh) * unit.powi(power))
    }

    pub(super) fn distance_in_space(&self, point: Point3) -> f64 {
        let [x, y, z] = point.map(f64::abs);
        match *self {
            Shape::Sphere { radius } => norm(point) - radius,
            Shape::Ellipsoid { radii } => ellipsoid_distance(radii, [x, y, z]),
            Shape::Capsule3 { length, radius } => {
                norm([(x - length / 2.0).max(0.0), y, z]) - radius
            }
            Shape::Cylinder { length, radius } => {
                beyond([x - length / 2.0, norm([0.0, y, z]) - radius])
            }
            Shape::Box { size, corner_radius: r } => {
                beyond::<3>(from_fn(|k| point[k].abs() - size[k] / 2.0 + r)) - r
            }
            Shape::Torus { radius, tube } => norm([norm([x, y, 0.0]) - radius, 0.0, z]) - tube,
            Shape::Extruded { ref shape, depth } => {
                beyond([shape.distance((point[0], point[1])), z - depth / 2.0])
            }
            _ => self.mesh().map_or(f64::INFINITY, |(mesh, unit)| {
                mesh.distance(scale(point, 1.0 / unit)) * unit
            }),
        }
    }

    pub(super) fn bounding_radius_in_space(&self) -> f64 {
        match *self {
            Shape::Sphere { radius } => radius,
            Shape::Ellipsoid { radii: [a, b, c] } => a.max(b).max(c),
            Shape::Capsule3 { length, radius } => length / 2.0 + radius,
            Shape::Cylinder { length, radius } => radius.hypot(length / 2.0),
            Shape::Box { size, corner_radius: r } => norm(size.map(|side| side / 2.0 - r)) + r,
            Shape::Torus { radius, tube } => radius + tube,
            Shape::Extruded { ref shape, depth } => shape.bounding_radius().hypot(depth / 2.0),
            _ => self.of_mesh(1, Mesh::bounding_radius),
        }
    }

    pub(super) fn volume(&self) -> f64 {
        let ball = |radius: f64| 4.0 / 3.0 * PI * radius.powi(3);
        match *self {
            Shape::Sphere { radius } => ball(radius),
            Shape::Ellipsoid { radii: [a, b, c] } => ball(1.0) * a * b * c,
            Shape::Capsule3 { length, radius } => PI * radius * radius * length + ball(radius),
            Shape::Cylinder { length, radius } => PI * radius * radius * length,
            Shape::Box { size, corner_radius: r } => {
                let [a, b, c] = size.map(|side| side - 2.0 * r);
                a * b * c + 2.0 * r * (a * b + b * c + c * a) + PI * r * r * (a + b + c) + ball(r)
            }
            Shape::Torus { radius, tube } => 2.0 * PI * PI * radius * tube * tube,
            Shape::Extruded { ref shape, depth } => shape.area() * depth,
            _ => self.of_mesh(3, Mesh::volume),
        }
    }

    /// The radius of the disk with its area, or of the sphere with its volume.
    pub(crate) fn mean_radius(&self) -> f64 {
        if self.is_3d() { (0.75 * self.area() / PI).cbrt() } else { (self.area() / PI).sqrt() }
    }

    pub(super) fn scaled_in_space(&self, f: f64) -> Shape {
        let mut scaled = self.clone();
        match &mut scaled {
            Shape::Sphere { radius: a } | Shape::File3 { scale: a, .. } => *a *= f,
            Shape::Ellipsoid { radii } => *radii = scale(*radii, f),
            Shape::Capsule3 { length: a, radius: b }
            | Shape::Cylinder { length: a, radius: b }
            | Shape::Torus { radius: a, tube: b } => (*a, *b) = (*a * f, *b * f),
            Shape::Box { size, corner_radius: r } => (*size, *r) = (scale(*size, f), *r * f),
            Shape::Extruded { shape, depth } => (**shape, *depth) = (shape.scaled(f), *depth * f),
            _ => {}
        }
        scaled
    }

    pub(super) fn genus(&self) -> usize {
        match self {
            Shape::Torus { .. } => 1,
            Shape::Extruded { shape, .. } => shape.holes(),
            _ => self.mesh().map_or(0, |(mesh, _)| mesh.genus()),
        }
    }

    pub(super) fn half_thickness_in_space(&self) -> f64 {
        match *self {
            Shape::Extruded { ref shape, depth } => shape.half_thickness().min(depth / 2.0),
            Shape::File3 { .. } => self.of_mesh(1, Mesh::half_thickness),
            _ => self.half_extent().into_iter().fold(f64::INFINITY, f64::min),
        }
    }

    /// Half the sides of a box about the origin that holds the shape. In 2D its z is 0.
    pub(crate) fn half_extent(&self) -> Point3 {
        match *self {
            Shape::Sphere { radius } => [radius; 3],
            Shape::Ellipsoid { radii } => radii,
            Shape::Capsule3 { length, radius } => [length / 2.0 + radius, radius, radius],
            Shape::Cylinder { length, radius } => [length / 2.0, radius, radius],
            Shape::Box { size, .. } => scale(size, 0.5),
            Shape::Torus { radius, tube } => [radius + tube, radius + tube, tube],
            Shape::Extruded { ref shape, depth } => {
                let [x, y, _] = shape.half_extent();
                [x, y, depth / 2.0]
            }
            Shape::File3 { .. } => from_fn(|k| self.of_mesh(1, |it| it.half_extent()[k])),
            Shape::Ellipse { radii: (a, b) } => [a, b, 0.0],
            Shape::Capsule { length, radius } => [length / 2.0 + radius, radius, 0.0],
            Shape::Rectangle { size, .. } => [size.0 / 2.0, size.1 / 2.0, 0.0],
            Shape::Polygon { ref points, .. } => points
                .iter()
                .fold([0.0; 3], |[x, y, z], it| [x.max(it.0.abs()), y.max(it.1.abs()), z]),
            Shape::File { .. } => [
                self.of_drawing(1, |it| it.extent.max.0.max(-it.extent.min.0)),
                self.of_drawing(1, |it| it.extent.max.1.max(-it.extent.min.1)),
                0.0,
            ],
            Shape::Disk { .. } | Shape::Ring { .. } | Shape::Rotor { .. } => {
                [self.bounding_radius(), self.bounding_radius(), 0.0]
            }
        }
    }
}

/// The signed distance to where some shapes meet at right angles, from that to each.
pub(in crate::scene) fn beyond<const N: usize>(each: [f64; N]) -> f64 {
    let outside: f64 = each.iter().map(|it| it.max(0.0).powi(2)).sum();
    outside.sqrt() + each.into_iter().fold(f64::NEG_INFINITY, f64::max).min(0.0)
}

/// As the distance to an ellipse, from a point in the first octant.
fn ellipsoid_distance(radii: Point3, point: Point3) -> f64 {
    let least = radii[0].min(radii[1]).min(radii[2]);
    // Off the planes of symmetry, there is always one nearest point.
    let point = point.map(|at| at.max(1e-12 * least));
    let focal = radii.map(|radius| radius * radius - least * least);
    let mut s = (0..3).map(|k| radii[k] * point[k] - focal[k]).fold(0.0, f64::max);
    for _ in 0..64 {
        let share = focal.map(|it| 1.0 / (s + it));
        let p: Point3 = from_fn(|k| radii[k] * point[k] * share[k]);
        let square = dot(p, p);
        let step = (square.sqrt() - 1.0) * square / dot(p.map(|it| it * it), share);
        s += step;
        if step <= 1e-7 * s {
            break;
        }
    }
    (s - least * least) * norm(from_fn(|k| point[k] / (s + focal[k])))
}
