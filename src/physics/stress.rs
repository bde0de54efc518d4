//! The neo-Hookean stress of each solid.

use bevy_ecs::prelude::*;
use fearless_simd::mask32x16;

use super::blur::{Blur, at_centres};
use super::solid::{Body, ElasticStress, LevelSet, Moduli, ReferenceMap};
use crate::grid::prelude::*;
use crate::grid::{Lanes, Run, Vector, each_by_row, splat, total, vectorized};

/// The range that det ∇ξ is held to, so that one bad cell cannot give an unbounded stress.
const DETERMINANTS: (f32, f32) = (0.2, 4.0);

pub(super) fn solid_stress(
    blur: Res<Blur>,
    mut solids: Query<(&mut Body, &LevelSet, &ReferenceMap, &mut ElasticStress)>,
) {
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, map, stress)| {
            body.tangent_modulus =
                vectorized!(simd => of_solid(simd, body, set, map, stress, *blur));
        },
    );
}

/// Fills in `stress`, and returns the greatest tangent modulus.
#[inline(always)]
fn of_solid<S: Simd>(
    simd: S,
    body: &Body,
    set: &LevelSet,
    map: &ReferenceMap,
    stress: &mut ElasticStress,
    blur: Blur,
) -> f32 {
    let ElasticStress { xx, yy, xy } = stress;
    for field in [&mut *xx, &mut *yy, &mut *xy] {
        field.cover(set.rect);
    }
    let (moduli, scale, rift) = (body.moduli, body.scale, body.rift());
    let mut greatest = splat(simd, 0.0);
    for j in set.rect.rows() {
        let run = Run::new(simd, j, set.body(j));
        let (phi, xi_x, xi_y) =
            (set.phi.with_above(run), map.x.with_above(run), map.y.with_above(run));
        let (mut xx, mut yy, mut xy) = (xx.write(run), yy.write(run), xy.write(run));
        for b in run.blocks() {
            let strain = Strain::new(&xi_x, &xi_y, b, scale);
            let sigma = strain.stress(moduli);
            // Beyond the blur the map is stale, and its stress may be anything.
            let phi = at_centres(&phi, b);
            let (felt, zero) = (phi.simd_lt(blur.width - blur.inset), splat(simd, 0.0));
            let felt = felt & strain.is_of_one_lobe(phi, blur, rift);
            xx.set(b, felt.select(sigma[0], zero));
            yy.set(b, felt.select(sigma[1], zero));
            xy.set(b, felt.select(sigma[2], zero));
            let counts = phi.simd_lt(0.0) & felt & run.live(b);
            greatest = greatest.max(counts.select(shear_squared(sigma), zero));
        }
    }
    moduli.shear + greatest.reduce_max().sqrt()
}

/// The square of the difference between the principal stresses of `[σxx, σyy, σxy]`.
///
/// Its root, added to G, is close to Gλ²: the stiffness against shear along a stretch λ.
#[inline(always)]
pub(super) fn shear_squared<S: Simd>([xx, yy, xy]: [Vector<S>; 3]) -> Vector<S> {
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
        let ([a, b], [c, d]) = (gradient(xi_x, block, scale), gradient(xi_y, block, scale));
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

    /// σ = G J^(−5/3) B′ + κ(J − 1) I as `[xx, yy, xy]`, with the part of κ that acts on the map.
    #[inline(always)]
    pub fn stress(&self, moduli: Moduli) -> [Vector<S>; 3] {
        let Self { det, scaled: [xx, yy, xy], root } = *self;
        let modulus = root * moduli.shear;
        let mean = ((xx + yy) + det * det) * (1.0 / 3.0);
        let swelling = (root * root * root - 1.0) * moduli.mapped_bulk();
        [modulus * (xx - mean) + swelling, modulus * (yy - mean) + swelling, modulus * xy]
    }

    /// G(J^(−2/3) tr B − 3)/2, per unit of present area.
    #[inline(always)]
    pub fn energy(&self, moduli: Moduli) -> Vector<S> {
        let Self { det, scaled: [xx, yy, _], root } = *self;
        (root * ((xx + yy) + det * det) - det * 3.0) * (moduli.shear / 2.0)
    }

    /// The greater principal stretch.
    #[inline(always)]
    pub fn stretch(&self) -> Vector<S> {
        let [xx, yy, _] = self.scaled;
        (((xx + yy) + shear_squared(self.scaled).sqrt()) * 0.5).sqrt() / self.det
    }
}

/// `factor` times the gradient of a field of nodes, at cell centres.
#[inline(always)]
fn gradient<S: Simd>(nodes: &Lanes<S>, b: usize, factor: f32) -> [Vector<S>; 2] {
    let (rising, falling) =
        (nodes.at(b, 1, 1) - nodes.get(b), nodes.at(b, 1, 0) - nodes.at(b, 0, 1));
    [(rising + falling) * (factor / 2.0), (rising - falling) * (factor / 2.0)]
}

/// A multiple of the cosine and the sine of the rotation in a solid's mean ∇ξ.
#[inline(always)]
pub(super) fn mean_rotation<S: Simd>(
    simd: S,
    body: &Body,
    set: &LevelSet,
    map: &ReferenceMap,
    blur: Blur,
) -> [f32; 2] {
    let rift = body.rift();
    let (mut cosine, mut sine) = (splat(simd, 0.0), splat(simd, 0.0));
    for j in set.rect.rows() {
        let run = Run::new(simd, j, set.body(j));
        let (phi, xi_x, xi_y) =
            (set.phi.with_above(run), map.x.with_above(run), map.y.with_above(run));
        for block in run.blocks() {
            let phi = at_centres(&phi, block);
            let counts =
                Strain::new(&xi_x, &xi_y, block, body.scale).is_of_one_lobe(phi, blur, rift);
            let share = (counts & run.live(block)).select(blur.stress_share(phi), splat(simd, 0.0));
            let ([a, b], [c, d]) = (gradient(&xi_x, block, 1.0), gradient(&xi_y, block, 1.0));
            cosine += share * (a + d);
            sine += share * (b - c);
        }
    }
    [total(cosine), total(sine)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::{Field, Rect};

    /// Stress, energy and stretch under the uniform deformation gradient `f`.
    fn response(f: [[f32; 2]; 2], moduli: Moduli) -> ([f32; 3], f32, f32) {
        let (rect, det) = (Rect::new(0..2, 0..2), f[0][0] * f[1][1] - f[0][1] * f[1][0]);
        let mut map = [Field::default(), Field::default()];
        for (field, row) in map.iter_mut().zip([[f[1][1], -f[0][1]], [-f[1][0], f[0][0]]]) {
            field.reset(rect, 0.0);
            rect.nodes()
                .for_each(|(i, j)| field[(i, j)] = (row[0] * i as f32 + row[1] * j as f32) / det);
        }
        vectorized!(simd => {
            let run = Run::new(simd, 0, 0..1);
            let strain = Strain::new(&map[0].with_above(run), &map[1].with_above(run), 0, 1.0);
            (strain.stress(moduli).map(|s| s[0]), strain.energy(moduli)[0], strain.stretch()[0])
        })
    }

    const GEL: Moduli = Moduli { shear: 2.0, bulk: 100.0, density: 1.0, viscosity: 0.0 };

    #[test]
    fn simple_shear_gives_rivlins_stresses() {
        let gamma = 0.8;
        let ([xx, yy, xy], energy, stretch) = response([[1.0, gamma], [0.0, 1.0]], GEL);
        assert!((xy - GEL.shear * gamma).abs() < 1e-5);
        assert!((xx - yy - GEL.shear * gamma * gamma).abs() < 1e-5);
        assert!((energy - GEL.shear * gamma * gamma / 2.0).abs() < 1e-5);
        assert!((stretch - 1.0 / stretch - gamma).abs() < 1e-5);
    }

    #[test]
    fn a_rotation_costs_nothing() {
        let (sin, cos) = 2.1_f32.sin_cos();
        let (stress, energy, _) = response([[cos, -sin], [sin, cos]], GEL);
        assert!(stress.iter().chain([&energy]).all(|value| value.abs() < 1e-5));
    }

    #[test]
    fn a_change_of_area_follows_the_closed_form() {
        for stretch in [0.55_f32, 0.9, 1.3, 2.1] {
            let j = stretch * stretch;
            let expected = GEL.shear * (j.powf(-5.0 / 3.0) * (j - 1.0) / 3.0 + j - 1.0);
            let ([xx, ..], ..) = response([[stretch, 0.0], [0.0, stretch]], GEL);
            assert!((xx / expected - 1.0).abs() < 2e-3, "{xx} against {expected}");
        }
    }
}
