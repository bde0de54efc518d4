//! Vectors, spins and symmetric tensors, as arrays over the axes.
//!
//! A spin or a torque has a component for each [`PAIR`] of axes, which turns the first toward the
//! second. In the plane that is the one anticlockwise number.

use std::ops::{Add, Mul, Neg, Sub};

use super::space::axes::{AXES, COMPONENTS, per_axis, per_other, per_pair};

/// An index into the grid.
pub(crate) type Node = [i32; AXES];

/// The number of components of a symmetric tensor: that of `axis` twice is at `axis`, and that of a
/// pair at `AXES + pair`.
pub(crate) const TENSOR: usize = COMPONENTS.len();

/// The number of pairs of axes.
pub(crate) const PAIRS: usize = TENSOR - AXES;

/// The axes of each pair.
pub(crate) const PAIR: [[usize; 2]; PAIRS] = per_pair!(pair => COMPONENTS[AXES + pair]);

/// One step along each axis.
pub(crate) const UNIT: [Node; AXES] = per_axis!(axis => per_axis!(k => (k == axis) as i32));

/// The pair of two different axes.
#[inline(always)]
pub(crate) const fn pair_of(first: usize, second: usize) -> usize {
    first + second - 1
}

/// All axes but one, in order.
#[inline(always)]
pub(crate) fn others(axis: usize) -> [usize; AXES - 1] {
    per_other!(axis, other => other)
}

/// The sum of some terms, from the first on.
#[inline(always)]
pub(crate) fn summed<T: Copy + Add<Output = T>, const N: usize>(terms: [T; N]) -> T {
    let mut sum = terms[0];
    for &term in &terms[1..] {
        sum = sum + term;
    }
    sum
}

/// The arithmetic of an array over the axes.
pub(crate) trait Axial<T: Copy>: Copy + Into<[T; AXES]> + From<[T; AXES]> {
    /// The same with another value on one axis.
    #[inline(always)]
    fn with(self, axis: usize, value: T) -> Self {
        let mut parts = self.into();
        parts[axis] = value;
        parts.into()
    }

    /// The same with more on one axis.
    #[inline(always)]
    fn toward(self, axis: usize, by: T) -> Self
    where
        T: Add<Output = T>,
    {
        self.with(axis, self.into()[axis] + by)
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self
    where
        T: Add<Output = T>,
    {
        per_axis!(axis => self.into()[axis] + other.into()[axis]).into()
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self
    where
        T: Sub<Output = T>,
    {
        per_axis!(axis => self.into()[axis] - other.into()[axis]).into()
    }

    #[inline(always)]
    fn times<F: Copy>(self, factor: F) -> Self
    where
        T: Mul<F, Output = T>,
    {
        per_axis!(axis => self.into()[axis] * factor).into()
    }

    #[inline(always)]
    fn dot(self, other: Self) -> T
    where
        T: Add<Output = T> + Mul<Output = T>,
    {
        summed(per_axis!(axis => self.into()[axis] * other.into()[axis]))
    }
}

impl<T: Copy> Axial<T> for [T; AXES] {}

/// A number that has a `hypot`.
pub(crate) trait Real: Copy {
    fn hypot(self, other: Self) -> Self;
}

impl Real for f32 {
    fn hypot(self, other: f32) -> f32 {
        f32::hypot(self, other)
    }
}

impl Real for f64 {
    fn hypot(self, other: f64) -> f64 {
        f64::hypot(self, other)
    }
}

/// The length of a vector, with no overflow on the way.
pub(crate) fn norm<T: Real>(vector: [T; AXES]) -> T {
    vector[1..].iter().fold(vector[0], |length, &part| length.hypot(part))
}

/// The torque of a `force` at `arm`.
#[inline(always)]
pub(crate) fn wedge<T>(arm: [T; AXES], force: [T; AXES]) -> [T; PAIRS]
where
    T: Copy + Sub<Output = T> + Mul<Output = T>,
{
    per_pair!(pair => {
        let [a, b] = PAIR[pair];
        arm[a] * force[b] - arm[b] * force[a]
    })
}

/// The velocity at `arm` of what has this `spin`.
#[inline(always)]
pub(crate) fn swirl<T>(spin: [T; PAIRS], arm: [T; AXES]) -> [T; AXES]
where
    T: Copy + Add<Output = T> + Mul<Output = T> + Neg<Output = T>,
{
    per_axis!(axis => summed(per_other!(axis, other => {
        spin[pair_of(axis, other)] * if other < axis { arm[other] } else { -arm[other] }
    })))
}

/// Twice the part of a tensor's diagonal that has no trace.
#[inline(always)]
pub(crate) fn deviator<T>(diagonal: [T; AXES]) -> [T; AXES]
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>,
{
    per_axis!(axis => {
        let sum = summed(per_other!(axis, other => diagonal[axis] - diagonal[other]));
        if AXES == 2 { sum } else { sum * (2.0 / AXES as f32) }
    })
}

/// The parts of a scene's vector that the grid has axes for.
pub(crate) fn on_axes<T: Clone>(vector: [T; 3]) -> [T; AXES] {
    per_axis!(axis => vector[axis].clone())
}

/// The inverse of [`on_axes`], with a z of zero in the plane.
pub(crate) fn in_space<T: Copy + Default>(vector: [T; AXES]) -> [T; 3] {
    std::array::from_fn(|axis| vector.get(axis).copied().unwrap_or_default())
}

/// A spin of this `rate` about a unit vector.
pub(crate) fn spin_about([x, y, z]: [f64; 3], rate: f64) -> [f64; PAIRS] {
    per_pair!(pair => [z, -y, x][pair] * rate)
}

/// A spin or a torque as a vector along its axis.
pub(crate) fn as_vector(spin: [f64; PAIRS]) -> [f64; 3] {
    let part = |pair: usize| spin.get(pair).copied().unwrap_or(0.0);
    [part(2), 0.0 - part(1), part(0)]
}

/// The matrix of a turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rotation(pub [[f64; AXES]; AXES]);

impl Rotation {
    #[inline]
    pub fn apply(&self, vector: [f64; AXES]) -> [f64; AXES] {
        per_axis!(axis => self.0[axis].dot(vector))
    }

    #[inline]
    pub fn undo(&self, vector: [f64; AXES]) -> [f64; AXES] {
        per_axis!(axis => per_axis!(k => self.0[k][axis]).dot(vector))
    }
}

/// The interpolant `at` a position, linear along each axis between the nodes' `value`s.
#[inline]
pub(crate) fn multilinear(at: [f64; AXES], value: impl Fn(Node) -> f64) -> f64 {
    let (low, part) = (at.map(|x| x.floor() as i32), at.map(|x| x - x.floor()));
    let mut corners: [f64; 1 << AXES] =
        std::array::from_fn(|n| value(per_axis!(axis => low[axis] + (n >> axis & 1) as i32)));
    for (axis, part) in part.into_iter().enumerate() {
        for n in 0..1 << (AXES - 1 - axis) {
            corners[n] = (1.0 - part) * corners[2 * n] + part * corners[2 * n + 1];
        }
    }
    corners[0]
}

/// The first `N` of `items`, which must have that many.
#[inline(always)]
pub(crate) fn joined<T, const N: usize>(mut items: impl Iterator<Item = T>) -> [T; N] {
    std::array::from_fn(|_| items.next().expect("the list is as long as its type says"))
}

/// `listed![first, second]` is the one array of the items of several, such as all the fields that
/// a kernel writes. `joined` must be in scope.
macro_rules! listed {
    ($($part:expr),+ $(,)?) => {
        joined(std::iter::empty()$(.chain($part))+)
    };
}
pub(crate) use listed;

/// The faces across `axis` that meet at a node, its own first.
#[inline(always)]
pub(crate) fn faces_at(node: Node, axis: usize) -> [Node; 1 << (AXES - 1)] {
    std::array::from_fn(|n| {
        let steps = others(axis).into_iter().enumerate();
        steps.fold(node, |face, (bit, other)| face.toward(other, -((n >> bit & 1) as i32)))
    })
}
