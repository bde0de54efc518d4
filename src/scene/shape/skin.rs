//! Points and normals on a shape of either dimension.

use std::f64::consts::TAU;

use super::Shape;
use crate::scene::Point3;
use crate::scene::triple::{join, scale, split, sub, uphill};

impl Shape {
    /// The direction in which the distance grows; +x where it has none.
    pub(in crate::scene) fn normal3(&self, point: Point3) -> Point3 {
        match self.is_3d() {
            true => uphill(|it| self.distance3(it), point, 1e-6 * self.bounding_radius()),
            false => join(self.normal(split(point).0), 0.0),
        }
    }

    /// Points on it, with its edges and corners among them. A 2D shape has about `count`, and a 3D
    /// one about half as many on each way round it.
    pub(in crate::scene) fn surface(&self, count: usize) -> Vec<Point3> {
        let (around, half) = ((count / 2).next_multiple_of(4), self.half_extent());
        let spoke = |k: usize| (TAU * k as f64 / around as f64).sin_cos();
        let lattice = box_lattice(half, around);
        match *self {
            _ if !self.is_3d() => self.outline(count).into_iter().map(|it| join(it, 0.0)).collect(),
            Shape::Torus { radius, tube } => {
                let ring = |(up, out): (f64, f64)| {
                    (0..around).map(spoke).map(move |(y, x)| {
                        [x * (radius + tube * out), y * (radius + tube * out), tube * up]
                    })
                };
                (0..around).step_by(2).map(spoke).flat_map(ring).collect()
            }
            Shape::Extruded { ref shape, .. } => {
                let outline = shape.outline(around);
                let walls =
                    steps(half, 2, around).flat_map(|z| outline.iter().map(move |&it| join(it, z)));
                let caps = lattice
                    .filter(|it| it[2].abs() == half[2] && shape.distance(split(*it).0) < 0.0);
                walls.chain(caps).collect()
            }
            Shape::File3 { .. } => self.mesh().map_or(Vec::new(), |(mesh, unit)| {
                mesh.points(count).into_iter().map(|it| scale(it, unit)).collect()
            }),
            _ => lattice.map(|it| self.project(it)).collect(),
        }
    }

    /// The nearest point on it.
    fn project(&self, point: Point3) -> Point3 {
        sub(point, scale(self.normal3(point), self.distance3(point)))
    }
}

/// Coordinates from end to end of a box along `axis`, and in its middle.
fn steps(half: Point3, axis: usize, around: usize) -> impl Iterator<Item = f64> + Clone {
    let share = half[axis] / half.iter().sum::<f64>();
    let parts = (0.375 * around as f64 * share).ceil().max(2.0) as i32;
    (-parts..=parts).map(move |k| half[axis] * (f64::from(k) / f64::from(parts)))
}

/// Points all over the faces of a box about the origin.
fn box_lattice(half: Point3, around: usize) -> impl Iterator<Item = Point3> {
    let along = move |axis: usize| steps(half, axis, around);
    let all =
        along(0).flat_map(move |x| along(1).flat_map(move |y| along(2).map(move |z| [x, y, z])));
    all.filter(move |point| (0..3).any(|k| point[k].abs() == half[k]))
}
