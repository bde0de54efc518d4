//! [`Point3`]s and their arithmetic.

use std::array::from_fn;

use super::vector::Point;

/// A position or a vector in 3D, `[x, y, z]`.
pub type Point3 = [f64; 3];

/// What things turn about in 2D.
pub(super) const Z: Point3 = [0.0, 0.0, 1.0];

/// Whether a field that only 3D has is left out of a file.
pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub(super) fn join((x, y): Point, z: f64) -> Point3 {
    [x, y, z]
}

pub(super) fn split([x, y, z]: Point3) -> (Point, f64) {
    ((x, y), z)
}

pub(super) fn add(a: Point3, b: Point3) -> Point3 {
    from_fn(|k| a[k] + b[k])
}

pub(super) fn sub(a: Point3, b: Point3) -> Point3 {
    from_fn(|k| a[k] - b[k])
}

pub(super) fn scale(a: Point3, factor: f64) -> Point3 {
    a.map(|it| it * factor)
}

pub(super) fn dot(a: Point3, b: Point3) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: Point3, b: Point3) -> Point3 {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub(super) fn norm(a: Point3) -> f64 {
    dot(a, a).sqrt()
}

/// `a` scaled to length 1.
pub(super) fn unit(a: Point3) -> Point3 {
    scale(a, 1.0 / norm(a))
}

/// `a` turned by `angle`, anticlockwise as seen from the tip of the unit vector `axis`.
pub(super) fn turn(a: Point3, axis: Point3, angle: f64) -> Point3 {
    let (sin, cos) = angle.sin_cos();
    add(add(scale(a, cos), scale(cross(axis, a), sin)), scale(axis, dot(axis, a) * (1.0 - cos)))
}
