//! [`Point`]s and their arithmetic.

/// A position or a vector, `(x, y)`.
pub type Point = (f64, f64);

pub(super) fn add(a: Point, b: Point) -> Point {
    (a.0 + b.0, a.1 + b.1)
}

pub(super) fn sub(a: Point, b: Point) -> Point {
    (a.0 - b.0, a.1 - b.1)
}

pub(super) fn scale(a: Point, factor: f64) -> Point {
    (a.0 * factor, a.1 * factor)
}

pub(super) fn dot(a: Point, b: Point) -> f64 {
    a.0 * b.0 + a.1 * b.1
}

pub(super) fn cross(a: Point, b: Point) -> f64 {
    a.0 * b.1 - a.1 * b.0
}

pub(super) fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// `a` scaled to length 1.
pub(super) fn unit(a: Point) -> Point {
    scale(a, 1.0 / norm(a))
}

/// `a` turned a quarter anticlockwise.
pub(super) fn left_of(a: Point) -> Point {
    (-a.1, a.0)
}

/// The point at `share` of the way from `a` to `b`.
pub(super) fn between(a: Point, b: Point, share: f64) -> Point {
    add(a, scale(sub(b, a), share))
}

/// The unit vector at `angle` from the x axis.
pub(super) fn heading(angle: f64) -> Point {
    let (sin, cos) = angle.sin_cos();
    (cos, sin)
}

/// `a` turned by the angle of the unit vector `heading`.
pub(super) fn turn(a: Point, heading: Point) -> Point {
    (a.0 * heading.0 - a.1 * heading.1, a.0 * heading.1 + a.1 * heading.0)
}

/// The inverse of [`turn`].
pub(super) fn turn_back(a: Point, heading: Point) -> Point {
    turn(a, (heading.0, -heading.1))
}

/// The point to the left of the middle of `a b`, by `share` of its length.
pub(super) fn from_chord(a: Point, b: Point, share: f64) -> Point {
    add(between(a, b, 0.5), scale(left_of(sub(b, a)), share))
}
