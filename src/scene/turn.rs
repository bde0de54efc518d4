//! Rotations.

use std::array::from_fn;

use super::triple::{Point3, Z, add, along, cross, dot, norm, scale, unit};

/// A rotation, as the rows of its matrix.
#[derive(Clone, Copy)]
pub(super) struct Turn([Point3; 3]);

impl Turn {
    /// By `angle`, anticlockwise as seen from the tip of the unit vector `axis`.
    pub fn new(axis: Point3, angle: f64) -> Self {
        let (sin, cos) = if angle == 0.0 { (0.0, 1.0) } else { angle.sin_cos() };
        if axis == Z {
            return Self([[cos, -sin, 0.0], [sin, cos, 0.0], Z]);
        }
        Self(from_fn(|k| {
            let across = add(scale(along(k), cos), scale(cross(along(k), axis), sin));
            add(across, scale(axis, axis[k] * (1.0 - cos)))
        }))
    }

    pub fn apply(&self, point: Point3) -> Point3 {
        self.0.map(|row| dot(row, point))
    }

    pub fn undo(&self, point: Point3) -> Point3 {
        from_fn(|k| dot(self.0.map(|row| row[k]), point))
    }

    /// The axis onto which it turns `axis`, if it is one, and whether that then points backward.
    pub fn image_of(&self, axis: usize) -> Option<(usize, bool)> {
        let onto = (0..3).find(|&k| self.0[k][axis].abs() > 1.0 - 1e-9)?;
        Some((onto, self.0[onto][axis] < 0.0))
    }
}

/// The axis and the angle of a quaternion of any length.
pub(super) fn of_quaternion(real: f64, vector: Point3) -> (Point3, f64) {
    if norm(vector) > 0.0 { (unit(vector), 2.0 * norm(vector).atan2(real)) } else { (Z, 0.0) }
}

/// The axis and the angle of one rotation, and then a small one by the vector `more`.
pub(super) fn followed((axis, angle): (Point3, f64), more: Point3) -> (Point3, f64) {
    let ((sin, real), half) = ((angle / 2.0).sin_cos(), scale(more, 0.5));
    let vector = scale(axis, sin);
    of_quaternion(
        real - dot(half, vector),
        add(add(vector, scale(half, real)), cross(half, vector)),
    )
}
