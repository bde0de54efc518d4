//! The affine map that ξ is near a node.

use std::ops::Add;

use super::space::grid::{AXES, Axial, per_axis};

/// The numbers in a map: as many as fill a vector register.
const WIDTH: usize = (COUNT + 1).next_power_of_two();
const COUNT: usize = AXES + AXES * AXES;

/// ξ = c + Gx as c, the slopes along each axis, and a 1. Sums of these so carry their own count.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Affine([f32; WIDTH]);

impl Affine {
    pub const UNKNOWN: Self = Self([0.0; WIDTH]);

    /// The one with these `slopes` along each axis that gives `value` at `place`.
    #[inline(always)]
    pub fn through(place: [f32; AXES], value: [f32; AXES], slopes: [[f32; AXES]; AXES]) -> Self {
        let mut map = Self::UNKNOWN;
        let rise = per_axis!(part => per_axis!(axis => slopes[axis][part]).dot(place));
        map.0[..AXES].copy_from_slice(&value.minus(rise));
        map.0[AXES..COUNT].copy_from_slice(slopes.as_flattened());
        map.0[COUNT] = 1.0;
        map
    }

    #[inline(always)]
    pub fn slopes(&self) -> [[f32; AXES]; AXES] {
        per_axis!(axis => per_axis!(part => self.0[AXES * (1 + axis) + part]))
    }

    #[inline(always)]
    pub fn at(&self, place: [f32; AXES]) -> [f32; AXES] {
        per_axis!(part => self.0[part] + per_axis!(axis => self.slopes()[axis][part]).dot(place))
    }

    #[inline(always)]
    pub fn is_known(&self) -> bool {
        self.0[COUNT] > 0.0
    }

    /// Of the maps whose sum this is.
    #[inline(always)]
    pub fn mean(mut self) -> Self {
        let count = self.0[COUNT];
        for sum in &mut self.0 {
            *sum /= count;
        }
        self
    }
}

impl Add for Affine {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for (sum, term) in self.0.iter_mut().zip(other.0) {
            *sum += term;
        }
        self
    }
}
