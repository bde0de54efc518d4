//! The affine map that ξ is near a node.

use std::ops::Add;

use fearless_simd::f32x8;

use super::space::grid::prelude::*;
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

    /// Eight of its numbers. The compiler would not keep them in one register by itself.
    #[inline(always)]
    pub fn part<S: Simd>(&self, simd: S, part: usize) -> f32x8<S> {
        f32x8::load_array(simd, self.0.as_chunks().0[part])
    }

    /// The one with each such `part`.
    #[inline(always)]
    pub fn by_parts<S: Simd>(part: impl Fn(usize) -> f32x8<S>) -> Self {
        let mut map = Self::UNKNOWN;
        for k in 0..WIDTH / 8 {
            map.0.as_chunks_mut().0[k] = part(k).to_array();
        }
        map
    }

    /// Of the maps whose sum this is.
    #[inline(always)]
    pub fn mean<S: Simd>(self, simd: S) -> Self {
        Self::by_parts(
            #[inline(always)]
            |part| self.part(simd, part) / self.0[COUNT],
        )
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
