//! The deformation that a reference map shows.

use fearless_simd::mask32x16;

use super::space::grid::prelude::*;
use super::space::grid::{Lanes, Vector};
use super::space::physics::state::Blur;

/// The range that det ∇ξ is held to, so that one bad cell cannot give an unbounded stress.
const DETERMINANTS: (f32, f32) = (0.2, 4.0);

/// The square of the difference between the principal stresses of `[σxx, σyy, σxy]`.
///
/// Its root, added to G, is close to Gλ²: the stiffness against shear along a stretch λ.
#[inline(always)]
pub(crate) fn shear_squared<S: Simd>([xx, yy, xy]: [Vector<S>; 3]) -> Vector<S> {
    (xx - yy) * (xx - yy) + xy * xy * 4.0
}

/// The deformation at the cell centres of one block, in plane strain.
pub(crate) struct Strain<S: Simd> {
    /// det ∇ξ = 1/J.
    pub det: Vector<S>,
    /// B/J², as `[xx, yy, xy]`. Its zz component is 1/J².
    pub scaled: [Vector<S>; 3],
    /// J^(1/3).
    pub root: Vector<S>,
}

impl<S: Simd> Strain<S> {
    /// From the reference map of a solid whose shape at rest has the size `scale`.
    #[inline(always)]
    pub fn new(xi_x: &Lanes<S>, xi_y: &Lanes<S>, block: usize, scale: f32) -> Self {
        Self::of([gradient(xi_x, block, scale), gradient(xi_y, block, scale)])
    }

    /// From ∇ξ.
    #[inline(always)]
    pub fn of([[a, b], [c, d]]: [[Vector<S>; 2]; 2]) -> Self {
        let det = (a * d - b * c).max(DETERMINANTS.0).min(DETERMINANTS.1);
        // A Padé guess and two Newton steps: within 4e-4 over the range, and exact at 1.
        let mut root = (det + 2.0) / (det * 2.0 + 1.0);
        for _ in 0..2 {
            root = root * ((4.0 - det * root * (root * root)) * (1.0 / 3.0));
        }
        Self { det, scaled: [d * d + b * b, c * c + a * a, -(d * c + a * b)], root }
    }

    /// Whether a cell at `phi` has a true strain, and does not lie across a fold whose lobes are
    /// more than `rift` apart at rest.
    #[inline(always)]
    pub fn is_of_one_lobe(&self, phi: Vector<S>, blur: Blur, rift: f32) -> mask32x16<S> {
        phi.simd_lt(-blur.inset) | (self.scaled[0] + self.scaled[1]).simd_lt(rift * rift + 1.0)
    }

    /// The greater principal stretch.
    #[inline(always)]
    pub fn stretch(&self) -> Vector<S> {
        let [xx, yy, _] = self.scaled;
        (((xx + yy) + shear_squared(self.scaled).sqrt()) * 0.5).sqrt() / self.det
    }
}

/// ∇ξ with, in this `share`, the stretch along `normal` that a free surface has.
///
/// Extrapolation gets the stretch along a bent surface right, but gives that across it the value of
/// some cells further in. `necking` is by how much it shrinks across for a stretch along: ν/(1 − ν).
#[inline(always)]
pub(super) fn at_surface<S: Simd>(
    [[a, b], [c, d]]: [[Vector<S>; 2]; 2],
    normal: [Vector<S>; 2],
    share: Vector<S>,
    necking: f32,
) -> [[Vector<S>; 2]; 2] {
    let inverse = 1.0 / (normal[0] * normal[0] + normal[1] * normal[1]).sqrt().max(0.5);
    let [x, y] = [normal[0] * inverse, normal[1] * inverse];
    let along = [b * x - a * y, d * x - c * y];
    let square = (along[0] * along[0] + along[1] * along[1]).max(0.05);
    let wanted = 1.0 / ((1.0 / square.sqrt() - 1.0) * (1.0 - necking) + 1.0);
    let lacking = share * (wanted - (a * d - b * c)).max(-0.5).min(0.5) / square;
    let [p, q] = [along[1] * lacking, -along[0] * lacking];
    [[a + p * x, b + p * y], [c + q * x, d + q * y]]
}

/// `factor` times the gradient of a field of nodes, at cell centres.
#[inline(always)]
pub(super) fn gradient<S: Simd>(nodes: &Lanes<S>, b: usize, factor: f32) -> [Vector<S>; 2] {
    let (rising, falling) =
        (nodes.at(b, 1, 1) - nodes.get(b), nodes.at(b, 1, 0) - nodes.at(b, 0, 1));
    [(rising + falling) * (factor / 2.0), (rising - falling) * (factor / 2.0)]
}
