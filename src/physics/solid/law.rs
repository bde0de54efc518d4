//! How stress follows from strain.

use super::space::grid::prelude::*;
use super::space::grid::{AXES, TENSOR, Vector, per_component, splat};
use super::strain::Strain;

/// A hyperelastic material.
pub(crate) trait StressLaw: Copy {
    /// The Cauchy stress.
    fn stress<S: Simd>(self, strain: &Strain<S>) -> [Vector<S>; TENSOR];

    /// The energy of shear, per unit of present area.
    fn energy<S: Simd>(self, strain: &Strain<S>) -> Vector<S>;
}

/// `with_law!(moduli, bulk, law => kernel(law, ..))` runs a kernel with the law of a material, of
/// whose bulk modulus `bulk` acts on the reference map. This is the one list of the laws.
macro_rules! with_law {
    ($moduli:expr, $bulk:expr, $law:ident => $body:expr) => {{
        if $moduli.is_rigid || $moduli.is_liquid {
            let $law = law::Rigid;
            $body
        } else {
            let $law = law::NeoHookean { shear: $moduli.shear, bulk: $bulk };
            $body
        }
    }};
}
pub(crate) use with_law;

/// Its stress is whatever keeps its shape, which the flow solver finds. A liquid has no elastic
/// stress either.
#[derive(Clone, Copy)]
pub(crate) struct Rigid;

impl StressLaw for Rigid {
    #[inline(always)]
    fn stress<S: Simd>(self, strain: &Strain<S>) -> [Vector<S>; TENSOR] {
        [splat(strain.det.simd, 0.0); TENSOR]
    }

    #[inline(always)]
    fn energy<S: Simd>(self, strain: &Strain<S>) -> Vector<S> {
        splat(strain.det.simd, 0.0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct NeoHookean {
    pub shear: f32,
    pub bulk: f32,
}

impl StressLaw for NeoHookean {
    /// σ = G J^(−5/3) B′ + κ(J − 1) I.
    #[inline(always)]
    fn stress<S: Simd>(self, strain: &Strain<S>) -> [Vector<S>; TENSOR] {
        let Strain { scaled, root, .. } = *strain;
        let modulus = root * self.shear;
        let mean = strain.trace() * (1.0 / 3.0);
        let swelling = (root * root * root - 1.0) * self.bulk;
        per_component!(k => if k < AXES { modulus * (scaled[k] - mean) + swelling } else { modulus * scaled[k] })
    }

    /// G(J^(−2/3) tr B − 3)/2J.
    #[inline(always)]
    fn energy<S: Simd>(self, strain: &Strain<S>) -> Vector<S> {
        let Strain { det, root, .. } = *strain;
        (root * strain.trace() - det * 3.0) * (self.shear / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::super::space::grid::{Axial, Field, Rect, Run, per_axis, vectorized};
    use super::*;

    /// σxx, σyy and σxy, energy and stretch under the uniform deformation gradient `f` in the plane.
    fn response(f: [[f32; 2]; 2], law: NeoHookean) -> ([f32; 3], f32, f32) {
        let (rect, det) = (Rect::cells([2; AXES]), f[0][0] * f[1][1] - f[0][1] * f[1][0]);
        let inverse = [[f[1][1], -f[0][1], 0.0], [-f[1][0], f[0][0], 0.0], [0.0, 0.0, det]];
        let map = per_axis!(axis => {
            let (mut field, slopes) = (Field::default(), per_axis!(k => inverse[axis][k] / det));
            field.reset(rect, 0.0);
            rect.nodes().for_each(|node| field[node] = slopes.dot(node.map(|at| at as f32)));
            field
        });
        vectorized!(simd => {
            let run = Run::new(simd, rect.first_row(), 0..1);
            let strain = Strain::new(&per_axis!(axis => map[axis].with_above(run)), 0, 1.0);
            let stress = law.stress(&strain);
            ([0, 1, AXES].map(|k| stress[k][0]), law.energy(&strain)[0], strain.stretch()[0])
        })
    }

    const GEL: NeoHookean = NeoHookean { shear: 2.0, bulk: 2.0 };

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
