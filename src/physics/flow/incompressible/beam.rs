//! How the elastic stress is weighted across a stiff solid that bends.
//!
//! Any weight makes a cell as good as rigid to the fluid, so only cells that the solid fills get one. A beam
//! of eight cells has a third of its stiffness outside those. Were that put on the outermost cells
//! alone, a slanted beam would have a notch at each step of the grid. So the weight rises from zero,
//! and swings about 1 so as to keep the section's area and its second moment.

use super::space::grid::prelude::*;
use super::space::grid::{AXES, Vector, splat, vectorized};
use super::space::physics::state::Body;

/// The share of its stiffness that is not weighted so, but in series with the fluid. Where that is stiff,
/// only the cells that it fills have this.
pub(super) const FILM: f32 = 0.05;

/// The depth in cells from which the weight is 1.
const DEEPEST: f32 = 4.5;

/// A thin beam would need a deeper dip to keep its area, and its core would then give way to shear.
/// It keeps the moment alone.
const DEEPEST_DIP: f32 = 0.5;

/// Any that is thinner than twice this is weighted as one of that thickness.
const THINNEST: f32 = 2.0;

/// The weight is linear over each cell of depth, so that its sum does not depend on where the cells lie.
#[derive(Clone, Copy)]
pub(super) struct Beam {
    /// By how much it exceeds 1 at a depth of 1.5 cells, and falls short at 2.5 and 3.5.
    crest: f32,
    dip: f32,
    /// How much more crest, with half as much more dip, adds a cell squared to the moment for each unit of area.
    swing: f32,
}

/// What the weight is made of at a `depth`: its rise, its crest and its dip.
#[inline(always)]
fn parts<S: Simd>(depth: Vector<S>) -> [Vector<S>; 3] {
    let [rise, past, end] = [depth - 0.5, depth - 1.5, DEEPEST - depth];
    let [rise, past, end] = [rise.max(0.0).min(1.0), past.max(0.0).min(1.0), end.max(0.0).min(1.0)];
    [rise, rise - past, past * end]
}

impl Beam {
    pub fn of(body: &Body) -> Self {
        let (half, extent) = (body.shape.half_thickness(), body.shape.half_extent());
        let is_rod = AXES > 2 && extent.iter().filter(|&&it| it < 1.5 * half).count() > 1;
        Self::new(half as f32 * body.scale, is_rod)
    }

    /// For a plate of this `half` thickness, or a rod of that radius.
    fn new(half: f32, is_rod: bool) -> Self {
        const POINTS: u8 = 72;
        let half = half.max(THINNEST);
        let deepest = half.min(DEEPEST);
        // For the area and the second moment: what the rise leaves out, and what the crest and the dip add.
        let mut sums = [[0.0; 3]; 2];
        for depth in (0..POINTS).map(|k| (f32::from(k) + 0.5) * deepest / f32::from(POINTS)) {
            let [rise, crest, dip] = vectorized!(simd => parts(splat(simd, depth)).map(|it| it[0]));
            let arm = 1.0 - depth / half;
            let width = if is_rod { arm } else { 1.0 };
            for (sums, share) in sums.iter_mut().zip([width, width * arm * arm]) {
                sums.iter_mut()
                    .zip([1.0 - rise * (1.0 - FILM) - f32::from(depth > 0.5) * FILM, crest, dip])
                    .for_each(|(sum, it)| *sum += share * it);
            }
        }
        let [area, moment] = sums;
        let dip = (moment[0] * area[1] - area[0] * moment[1])
            / (area[2] * moment[1] - moment[2] * area[1]);
        let dip = dip.clamp(0.0, DEEPEST_DIP);
        let whole = f32::from(POINTS) * half / deepest / if is_rod { 2.0 } else { 1.0 };
        let swing = whole / (half * half * (moment[1] - moment[2] / 2.0));
        Self { crest: (moment[0] + dip * moment[2]) / moment[1], dip, swing }
    }

    /// The weight at the distance `phi` from the outline, without the [`FILM`].
    ///
    /// Along the grid, cells that lie f beyond its kinks sum to a second moment with f(1 − f) in place
    /// of the integral's 1/6 for each unit of area. That is made up for, and at a slant its mean is zero.
    #[inline(always)]
    pub fn weight<S: Simd>(self, phi: Vector<S>) -> Vector<S> {
        let [rise, crest, dip] = parts(-phi);
        let beyond = (-phi - 0.5) - (-phi - 0.5).floor();
        let more = (1.0 / 6.0 - beyond * (1.0 - beyond)) * self.swing;
        rise * (1.0 - FILM) + crest * (more + self.crest) - dip * (more * 0.5 + self.dip)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_film(beam: Beam, depth: f32) -> f32 {
        vectorized!(simd => beam.weight(splat(simd, -depth))[0]) + f32::from(depth > 0.5) * FILM
    }

    #[test]
    fn a_section_keeps_its_moment_and_if_it_is_thick_its_area() {
        for (half, is_rod) in
            [3.0, 4.0, 9.0, 40.0].into_iter().flat_map(|it| [(it, false), (it, true)])
        {
            let beam = Beam::new(half, is_rod);
            let weight = |arm: f32| with_film(beam, (1.0 - arm) * half);
            let moment = |power: i32| {
                let (arms, power) =
                    ((0..4000).map(|k| (k as f32 + 0.5) / 4000.0), power + i32::from(is_rod));
                arms.map(|arm| weight(arm) * arm.powi(power)).sum::<f32>() * (power + 1) as f32
                    / 4000.0
            };
            assert!((moment(2) - 1.0).abs() < 0.01, "{half}: {}", moment(2));
            assert!(half < 9.0 || (moment(0) - 1.0).abs() < 0.02, "{half}: {}", moment(0));
        }
    }

    #[test]
    fn the_cells_of_a_plate_have_its_area_and_moment_wherever_they_lie() {
        for (half, step) in [4.0, 4.3, 6.0].into_iter().flat_map(|it| (0..8).map(move |k| (it, k)))
        {
            let beam = Beam::new(half, false);
            let weight = |arm: f32| with_film(beam, half - arm.abs());
            let arms = (-8..8).map(|k| k as f32 + step as f32 / 8.0);
            let area = arms.clone().map(weight).sum::<f32>() / (2.0 * half);
            let moment = arms.map(|arm| weight(arm) * arm * arm).sum::<f32>() * 1.5 / half.powi(3);
            assert!((area - 1.0).abs() < 0.06, "{half}, {step}: {area}");
            assert!((moment - 1.0).abs() < 0.02, "{half}, {step}: {moment}");
        }
    }
}
