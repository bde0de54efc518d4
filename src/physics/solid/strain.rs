//! The deformation that a reference map shows.

use fearless_simd::mask32x16;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, COMPONENTS, Lanes, PAIR, TENSOR, Vector, cofactors, per_axis, per_component,
    per_pair, splat, summed,
};
use super::space::physics::state::Blur;

/// The range that det ∇ξ is held to, so that one bad cell cannot give an unbounded stress.
const DETERMINANTS: (f32, f32) = (0.2, 4.0);

/// ∇ξ: for each component of ξ, its slope along each axis.
pub(crate) type Slopes<S> = [[Vector<S>; AXES]; AXES];

/// The square of the difference between the principal stresses. In space it is that of the simple
/// shear which has as large a deviator.
///
/// Its root, added to G, is close to Gλ²: the stiffness against shear along a stretch λ.
#[inline(always)]
pub(crate) fn shear_squared<S: Simd>(stress: [Vector<S>; TENSOR]) -> Vector<S> {
    summed(per_pair!(pair => {
        let (normal, shear) = (stress[PAIR[pair][0]] - stress[PAIR[pair][1]], stress[AXES + pair]);
        normal * normal * (2.0 / AXES as f32) + shear * shear * 4.0
    }))
}

/// The deformation at the cell centres of one block. In the plane it is a plane strain.
pub(crate) struct Strain<S: Simd> {
    /// det ∇ξ = 1/J.
    pub det: Vector<S>,
    /// B/J².
    pub scaled: [Vector<S>; TENSOR],
    /// J^(1/3).
    pub root: Vector<S>,
    /// The sum of the squares of ∇ξ.
    steepness: Vector<S>,
}

impl<S: Simd> Strain<S> {
    /// From the reference map of a solid whose shape at rest has the size `scale`.
    #[inline(always)]
    pub fn new(xi: &[Lanes<S>; AXES], block: usize, scale: f32) -> Self {
        Self::of(per_axis!(axis => gradient(&xi[axis], block, scale)))
    }

    /// From ∇ξ.
    #[inline(always)]
    pub fn of(slopes: Slopes<S>) -> Self {
        let minors = cofactors(slopes);
        let det = slopes[0].dot(minors[0]).max(DETERMINANTS.0).min(DETERMINANTS.1);
        // A Padé guess and two Newton steps: within 4e-4 over the range, and exact at 1.
        let mut root = (det + 2.0) / (det * 2.0 + 1.0);
        for _ in 0..2 {
            root = root * ((4.0 - det * root * (root * root)) * (1.0 / 3.0));
        }
        let scaled = per_component!(k => {
            let [a, b] = COMPONENTS[k];
            summed(per_axis!(row => minors[row][a] * minors[row][b]))
        });
        // In the plane the cofactors are the slopes themselves.
        let steepness =
            summed(per_axis!(k => if AXES == 2 { scaled[k] } else { slopes[k].dot(slopes[k]) }));
        Self { det, scaled, root, steepness }
    }

    /// tr B/J², with the component across the plane.
    #[inline(always)]
    pub fn trace(&self) -> Vector<S> {
        let within = summed(per_axis!(axis => self.scaled[axis]));
        if AXES == 2 { within + self.det * self.det } else { within }
    }

    /// Whether a cell at `phi` has a true strain, and does not lie across a fold whose lobes are
    /// more than `rift` apart at rest.
    #[inline(always)]
    pub fn is_of_one_lobe(&self, phi: Vector<S>, blur: Blur, rift: f32) -> mask32x16<S> {
        phi.simd_lt(-blur.inset) | self.steepness.simd_lt(rift * rift + (AXES - 1) as f32)
    }

    /// The greatest principal stretch.
    #[inline(always)]
    pub fn stretch(&self) -> Vector<S> {
        let (trace, spread) =
            (summed(per_axis!(axis => self.scaled[axis])), shear_squared(self.scaled).sqrt());
        if AXES == 2 {
            return ((trace + spread) * 0.5).sqrt() / self.det;
        }
        // With the deviator in units of this radius, its greatest value is the x of x³ − 3x = det.
        let (mean, radius) = (trace * (1.0 / 3.0), (spread * (1.0 / 12.0_f32.sqrt())).max(1e-9));
        let deviator = per_axis!(a => per_axis!(b => {
            (if a == b { self.scaled[a] - mean } else { self.scaled[AXES + a + b - 1] }) / radius
        }));
        let det = deviator[0].dot(cofactors(deviator)[0]).max(-2.0).min(2.0);
        // That is (x − 1)²(x + 2) = det + 2, which converges fast as a fixed point.
        let mut x = splat(det.simd, 1.7);
        for _ in 0..6 {
            x = ((det + 2.0) / (x + 2.0)).sqrt() + 1.0;
        }
        (mean + radius * x).sqrt() / self.det
    }
}

/// ∇ξ with, in this `share`, the stretch along `normal` that a free surface has.
///
/// Extrapolation gets the stretch along a bent surface right, but gives that across it the value of
/// some cells further in. `necking` is by how much it shrinks across for a stretch along: ν/(1 − ν).
#[inline(always)]
pub(crate) fn at_surface<S: Simd>(
    slopes: Slopes<S>,
    normal: [Vector<S>; AXES],
    share: Vector<S>,
    necking: f32,
) -> Slopes<S> {
    let (normal, minors) =
        (normal.times(1.0 / normal.dot(normal).sqrt().max(0.5)), cofactors(slopes));
    // The normal at rest, times the length or the area that a unit of surface had there.
    let at_rest = per_axis!(axis => minors[axis].dot(normal));
    let square = at_rest.dot(at_rest).max(0.05);
    let wanted = 1.0 / ((1.0 / square.sqrt() - 1.0) * (1.0 - necking) + 1.0);
    let lacking = share * (wanted - slopes[0].dot(minors[0])).max(-0.5).min(0.5) / square;
    per_axis!(axis => slopes[axis].plus(normal.times(at_rest[axis] * lacking)))
}

/// A `stress` without this `share` of the shear that it has along a surface.
#[inline(always)]
pub(crate) fn unsheared<S: Simd>(
    stress: [Vector<S>; TENSOR],
    normal: [Vector<S>; AXES],
    share: Vector<S>,
) -> [Vector<S>; TENSOR] {
    let normal = normal.times(1.0 / normal.dot(normal).sqrt().max(0.5));
    let row = |a: usize| per_axis!(b => if a == b { a } else { AXES + a + b - 1 });
    let traction = per_axis!(a => per_axis!(b => stress[row(a)[b]]).dot(normal));
    let along = traction.minus(normal.times(traction.dot(normal))).times(share);
    per_component!(k => {
        let [a, b] = COMPONENTS[k];
        stress[k] - (along[a] * normal[b] + along[b] * normal[a])
    })
}

/// `factor` times the gradient of a field of nodes, at cell centres.
#[inline(always)]
pub(crate) fn gradient<S: Simd>(nodes: &Lanes<S>, b: usize, factor: f32) -> [Vector<S>; AXES] {
    let ends = |corner: usize| {
        [corner, !corner].map(|bits| per_axis!(axis => (bits >> axis & 1) as isize))
    };
    let mut sums = [splat(nodes.get(b).simd, 0.0); AXES];
    // Along each diagonal of the cell, from the end that is further along x.
    for corner in (1..1 << AXES).step_by(2) {
        let [to, from] = ends(corner);
        let rise = nodes.at(b, to) - nodes.at(b, from);
        sums = per_axis!(axis => match (corner, to[axis]) {
            (1, 1) => rise,
            (1, _) => -rise,
            (_, 1) => sums[axis] + rise,
            _ => sums[axis] - rise,
        });
    }
    sums.times(factor / (1 << (AXES - 1)) as f32)
}
