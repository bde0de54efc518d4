//! Stresses and rates of strain that have no trace, as their independent parts.
//!
//! The first [`NORMALS`] parts lie at centres: (σxx − σyy)/2, and in space (σxx + σyy − 2σzz)/√12.
//! The others are the shear stresses on the edges across each pair of axes. Each is the viscosity
//! times its own rate, and the power is the sum of their products, so no axis is singled out.

use std::ops::Range;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Lanes, PAIR, PAIRS, TENSOR, Vector, each_pair, per_axis, per_other,
};

/// The number of parts at centres, and of all.
pub(super) const NORMALS: usize = AXES - 1;
pub(super) const SHEARS: usize = NORMALS + PAIRS;

/// The number of places at which they lie: the centres, and then each kind of edge.
pub(super) const SITES: usize = 1 + PAIRS;

/// 1/√3.
const ROOT: f32 = 0.577_350_26;

/// `each_shear!(k => statement)` repeats the statement for each part.
macro_rules! each_shear {
    ($k:ident => $body:expr) => {{
        per_other!(0, axis => {
            let $k = axis - 1;
            $body
        });
        each_pair!(pair => {
            let $k = NORMALS + pair;
            $body
        });
    }};
}

/// Likewise for each site.
macro_rules! each_site {
    ($site:ident => $body:expr) => {{
        let $site: usize = 0;
        $body;
        each_pair!(pair => {
            let $site = 1 + pair;
            $body
        });
    }};
}
pub(super) use {each_shear, each_site};

/// Where part `k` lies.
#[inline(always)]
pub(super) const fn site(k: usize) -> usize {
    (k + 1).saturating_sub(NORMALS)
}

/// The parts that lie at a site.
#[inline(always)]
pub(super) fn parts_at(site: usize) -> Range<usize> {
    let end = NORMALS + site;
    if site == 0 { 0..end } else { end - 1..end }
}

/// The parts of a whole stress.
#[inline(always)]
pub(super) fn parts_of<S: Simd>(stress: [Vector<S>; TENSOR]) -> [Vector<S>; SHEARS] {
    let twice = normals(per_axis!(axis => stress[axis]));
    let mut parts = [stress[0]; SHEARS];
    each_shear!(k => parts[k] = if k < NORMALS { twice[k] * 0.5 } else { stress[k + 1] });
    parts
}

/// The rates at centres for this diagonal of ∇v. Of a stress they are twice its parts.
#[inline(always)]
pub(super) fn normals<S: Simd>(diagonal: [Vector<S>; AXES]) -> [Vector<S>; NORMALS] {
    per_other!(0, axis => match axis {
        1 => diagonal[0] - diagonal[1],
        _ => ((diagonal[0] - diagonal[axis]) + (diagonal[1] - diagonal[axis])) * ROOT,
    })
}

/// The normal stress along `axis` of these parts.
#[inline(always)]
pub(super) fn normal_stress<S: Simd>(parts: [Vector<S>; NORMALS], axis: usize) -> Vector<S> {
    let first = if axis == 0 { parts[0] } else { -parts[0] };
    match axis {
        _ if AXES == 2 => first,
        0 | 1 => first + parts[NORMALS - 1] * ROOT,
        _ => parts[NORMALS - 1] * (-2.0 * ROOT),
    }
}

/// Each component's derivative along its own axis, at centres.
#[inline(always)]
pub(super) fn stretching<S: Simd>(velocity: &[Lanes<S>; AXES], b: usize) -> [Vector<S>; AXES] {
    per_axis!(axis => velocity[axis].toward(b, axis, 1) - velocity[axis].get(b))
}

/// ∂u/∂y + ∂v/∂x, or its like, on the edges across `pair` that lie `by` from block `b`.
#[inline(always)]
pub(super) fn sliding<S: Simd>(
    velocity: &[Lanes<S>; AXES],
    b: usize,
    pair: usize,
    by: [isize; AXES],
) -> Vector<S> {
    let [x, y] = PAIR[pair];
    let (u, v) = (&velocity[x], &velocity[y]);
    (u.at(b, by) - u.at(b, by.toward(y, -1))) + (v.at(b, by) - v.at(b, by.toward(x, -1)))
}

/// The rates of all parts in one block.
#[inline(always)]
pub(super) fn shear_rates<S: Simd>(velocity: &[Lanes<S>; AXES], b: usize) -> [Vector<S>; SHEARS] {
    let normals = normals(stretching(velocity, b));
    let mut rates = [normals[0]; SHEARS];
    rates[..NORMALS].copy_from_slice(&normals);
    each_pair!(pair => rates[NORMALS + pair] = sliding(velocity, b, pair, [0; AXES]));
    rates
}

/// The sum of the squares of some values.
#[inline(always)]
pub(super) fn squared<S: Simd, const N: usize>(values: [Vector<S>; N]) -> Vector<S> {
    let mut sum = values[0] * values[0];
    for &value in &values[1..] {
        sum += value * value;
    }
    sum
}
