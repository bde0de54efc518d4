//! [`Point3`]s and their arithmetic.

use std::array::from_fn;
use std::ops::RangeInclusive;

use super::vector::Point;

/// A position or a vector in 3D, `[x, y, z]`.
pub type Point3 = [f64; 3];

/// What things turn about in 2D.
pub(super) const Z: Point3 = [0.0, 0.0, 1.0];

/// Whether a field that only 3D has is left out of a file.
pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub(crate) fn join((x, y): Point, z: f64) -> Point3 {
    [x, y, z]
}

pub(crate) fn split([x, y, z]: Point3) -> (Point, f64) {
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

/// The unit vector along an axis.
pub(super) fn along(axis: usize) -> Point3 {
    from_fn(|k| f64::from(k == axis))
}

/// The direction in which a function grows, over `step` to either side; +x where it has none.
pub(super) fn uphill(of: impl Fn(Point3) -> f64, point: Point3, step: f64) -> Point3 {
    let gradient =
        from_fn(|k| of(add(point, scale(along(k), step))) - of(sub(point, scale(along(k), step))));
    if norm(gradient) > 0.0 { unit(gradient) } else { along(0) }
}

/// Every combination of some numbers along x, y and z, with z changing fastest.
pub(super) fn lattice([x, y, z]: [RangeInclusive<i64>; 3]) -> impl Iterator<Item = [i64; 3]> {
    x.flat_map(move |i| {
        let z = z.clone();
        y.clone().flat_map(move |j| z.clone().map(move |k| [i, j, k]))
    })
}
