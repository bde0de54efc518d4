//! Turning in the plane, and the little algebra that depends on the dimension.

use std::f64::consts::TAU;
use std::ops::{Add, Mul, Neg, Sub};

use super::grid::Rotation;

/// The number of [`Turn::moments`].
pub(crate) const MOMENTS: usize = 2;

/// The number of components of a moment of inertia.
pub(crate) const INERTIAS: usize = 1;

/// How far something has turned. Whole turns are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Turn(f64);

impl Turn {
    /// The length of [`Turn::numbers`].
    pub const NUMBERS: usize = 1;

    /// By `angle` about a unit vector, which in the plane is along z.
    pub fn about(_axis: [f64; 3], angle: f64) -> Self {
        Self(angle)
    }

    /// This, and then a `later` one.
    pub fn then(self, later: Self) -> Self {
        Self(self.0 + later.0)
    }

    /// What must follow `first` to make this.
    pub fn since(self, first: Self) -> Self {
        Self(self.0 - first.0)
    }

    pub fn rotation(self) -> Rotation {
        let (sin, cos) = self.0.sin_cos();
        Rotation([[cos, -sin], [sin, cos]])
    }

    /// The angle about z.
    pub fn angle(self) -> f64 {
        self.0
    }

    /// The spin that makes it in unit time.
    pub fn angles(self) -> [f64; 1] {
        [self.0]
    }

    /// What [`Turn::fit`] needs of a matrix `m[now][at rest]`: a product of two arms, or the
    /// transpose of ∇ξ. These may be summed.
    #[inline(always)]
    pub fn moments<T>(m: [[T; 2]; 2]) -> [T; MOMENTS]
    where
        T: Copy + Add<Output = T> + Sub<Output = T>,
    {
        [m[0][0] + m[1][1], m[1][0] - m[0][1]]
    }

    /// The turn after `first` that best gives these moments, in the whole turn nearest to `near`.
    pub fn fit([cosine, sine]: [f64; MOMENTS], first: Self, near: Self) -> Self {
        let angle = sine.atan2(cosine) - first.0;
        Self(angle + ((near.0 - angle) / TAU).round() * TAU)
    }

    /// For storing.
    pub fn numbers(self) -> [f64; Self::NUMBERS] {
        [self.0]
    }

    pub fn from_numbers([angle]: [f64; Self::NUMBERS]) -> Self {
        Self(angle)
    }
}

/// The moment of inertia of a unit mass at `arm`.
#[inline(always)]
pub(crate) fn inertia<T>([x, y]: [T; 2]) -> [T; INERTIAS]
where
    T: Copy + Add<Output = T> + Mul<Output = T>,
{
    [x * x + y * y]
}

/// The spin that has this angular `momentum`, for a moment of inertia of at least `least`.
pub(crate) fn spin_of([momentum]: [f64; 1], [inertia]: [f64; INERTIAS], least: f64) -> [f64; 1] {
    [momentum / inertia.max(least)]
}

/// The cofactors of a matrix: its determinant times the transpose of its inverse.
#[inline(always)]
pub(crate) fn cofactors<T: Copy + Neg<Output = T>>([[a, b], [c, d]]: [[T; 2]; 2]) -> [[T; 2]; 2] {
    [[d, -c], [-b, a]]
}
