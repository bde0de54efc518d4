//! Turning in space, and the little algebra that depends on the dimension. The names are those of
//! `two.rs`.

use std::f64::consts::TAU;
use std::ops::{Add, Mul, Sub};

use glam::{DMat3, DQuat, DVec3};

use super::grid::{Rotation, as_vector, spin_about};

/// The number of [`Turn::moments`].
pub(crate) const MOMENTS: usize = 9;

/// The number of components of a moment of inertia.
pub(crate) const INERTIAS: usize = 6;

/// How far something has turned.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Turn {
    quaternion: DQuat,
    /// The part that is about z, with whole turns counted.
    twist: f64,
}

impl Turn {
    /// The length of [`Turn::numbers`].
    pub const NUMBERS: usize = 5;

    fn new(quaternion: DQuat, near: f64) -> Self {
        let angle = 2.0 * quaternion.z.atan2(quaternion.w);
        Self { quaternion, twist: angle + ((near - angle) / TAU).round() * TAU }
    }

    /// By `angle` about a unit vector.
    pub fn about(axis: [f64; 3], angle: f64) -> Self {
        Self::new(DQuat::from_axis_angle(axis.into(), angle), angle * axis[2])
    }

    /// This, and then a `later` one.
    pub fn then(self, later: Self) -> Self {
        Self::new(later.quaternion * self.quaternion, self.twist + later.twist)
    }

    /// What must follow `first` to make this.
    pub fn since(self, first: Self) -> Self {
        Self::new(self.quaternion * first.quaternion.conjugate(), self.twist - first.twist)
    }

    pub fn rotation(self) -> Rotation {
        Rotation(DMat3::from_quat(self.quaternion).transpose().to_cols_array_2d())
    }

    /// The angle about z.
    pub fn angle(self) -> f64 {
        self.twist
    }

    /// The least spin that makes it in unit time.
    pub fn angles(self) -> [f64; 3] {
        let (half_sine, cosine) = (self.quaternion.xyz(), self.quaternion.w);
        let angle = 2.0 * half_sine.length().atan2(cosine.abs()).copysign(cosine);
        spin_about(half_sine.normalize_or_zero().into(), angle)
    }

    /// What [`Turn::fit`] needs of a matrix `m[now][at rest]`: a product of two arms, or the
    /// transpose of ∇ξ. These may be summed.
    #[inline(always)]
    pub fn moments<T: Copy>([[a, b, c], [d, e, f], [g, h, i]]: [[T; 3]; 3]) -> [T; MOMENTS] {
        [a, d, g, b, e, h, c, f, i]
    }

    /// The turn after `first` that best gives these moments, found from `near` by the iteration of
    /// Müller et al. (Motion in Games, 2016).
    pub fn fit(moments: [f64; MOMENTS], first: Self, near: Self) -> Self {
        let (wanted, mut whole) = (DMat3::from_cols_array(&moments), first.then(near).quaternion);
        for _ in 0..100 {
            let now = DMat3::from_quat(whole);
            let torque: DVec3 = (0..3).map(|k| now.col(k).cross(wanted.col(k))).sum();
            let stiffness: f64 = (0..3).map(|k| now.col(k).dot(wanted.col(k))).sum();
            let change = torque / stiffness.abs().max(torque.length());
            if change.is_nan() || change.length() < 1e-10 {
                break;
            }
            whole = (DQuat::from_scaled_axis(change) * whole).normalize();
        }
        Self::new(whole * first.quaternion.conjugate(), near.twist)
    }

    /// For storing.
    pub fn numbers(self) -> [f64; Self::NUMBERS] {
        let [x, y, z, w] = self.quaternion.to_array();
        [self.twist, x, y, z, w]
    }

    pub fn from_numbers([twist, x, y, z, w]: [f64; Self::NUMBERS]) -> Self {
        Self { quaternion: DQuat::from_xyzw(x, y, z, w), twist }
    }
}

/// The second moments of a unit mass at `arm`, from which its moment of inertia follows.
#[inline(always)]
pub(crate) fn inertia<T>([x, y, z]: [T; 3]) -> [T; INERTIAS]
where
    T: Copy + Add<Output = T> + Mul<Output = T>,
{
    [x * x, y * y, z * z, x * y, x * z, y * z]
}

/// The spin that has this angular `momentum`. About `least` is added to a moment of inertia that
/// would be less about some axis.
pub(crate) fn spin_of(momentum: [f64; 3], inertia: [f64; INERTIAS], least: f64) -> [f64; 3] {
    let [xx, yy, zz, xy, xz, yz] = inertia;
    let mut tensor =
        DMat3::from_cols_array(&[yy + zz, -xy, -xz, -xy, xx + zz, -yz, -xz, -yz, xx + yy]);
    if tensor.determinant() < least * (xx + yy + zz).max(least).powi(2) {
        tensor += DMat3::IDENTITY * least;
    }
    spin_about((tensor.inverse() * DVec3::from(as_vector(momentum))).into(), 1.0)
}

/// The cofactors of a matrix: its determinant times the transpose of its inverse.
#[inline(always)]
pub(crate) fn cofactors<T>([a, b, c]: [[T; 3]; 3]) -> [[T; 3]; 3]
where
    T: Copy + Sub<Output = T> + Mul<Output = T>,
{
    [cross(b, c), cross(c, a), cross(a, b)]
}

#[inline(always)]
fn cross<T: Copy + Sub<Output = T> + Mul<Output = T>>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[cfg(test)]
mod tests {
    use super::super::grid::{Axial, swirl, wedge};
    use super::*;

    #[test]
    fn the_turn_in_a_stretched_shape_is_found_and_whole_turns_are_counted() {
        let first = Turn::about([0.6, 0.0, 0.8], 0.7);
        let mut found = Turn::default();
        for step in 1..=40 {
            let whole = first.then(Turn::about([0.0, 0.0, 1.0], 0.3 * f64::from(step))).rotation();
            let stretched = whole.0.map(|row| [2.0 * row[0], 0.4 * row[1], 1.1 * row[2]]);
            found = Turn::fit(Turn::moments(stretched), first, found);
        }
        assert!((found.angle() - 12.0).abs() < 1e-8, "{found:?}");
    }

    #[test]
    fn a_spin_is_found_from_its_angular_momentum() {
        let (spin, arms) =
            ([0.3, -1.2, 0.7], [[1.0, 2.0, 0.5], [-3.0, 0.2, 1.0], [0.0, 1.0, -2.0]]);
        let momentum =
            arms.iter().fold([0.0; 3], |sum, &arm| sum.plus(wedge(arm, swirl(spin, arm))));
        let moments = std::array::from_fn(|k| arms.iter().map(|&arm| inertia(arm)[k]).sum());
        let error = spin_of(momentum, moments, 1e-3).minus(spin);
        assert!(error.dot(error) < 1e-20);
    }
}
