//! Means and error bars of a sheared suspension.

use serde::{Deserialize, Serialize};

use crate::measure::Sample;
use crate::scene::{Boundary, Scene};

/// Samples are correlated in time, so the error comes from the scatter of this many long blocks.
const BLOCKS: usize = 8;

/// What one sample says of the shear.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Reading {
    time: f64,
    shear_rate: f64,
    shear_stress: f64,
    normal_difference: f64,
    /// σyy − σzz, in 3D.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    second_difference: Option<f64>,
}

impl Reading {
    pub fn of(sample: &Sample) -> Self {
        let (Sample { time, shear_rate, .. }, stress) = (sample, sample.stress());
        let (shear_stress, normal_difference) = (stress.xy, stress.xx - stress.yy);
        let second_difference = sample.is_3d.then(|| stress.yy - sample.stress_z().zz);
        Self {
            time: *time,
            shear_rate: *shear_rate,
            shear_stress,
            normal_difference,
            second_difference,
        }
    }
}

/// Whether the scene is a rheometer: periodic along x, and driven at its bottom or top.
pub(super) fn is_sheared(scene: &Scene) -> bool {
    let sides = &scene.boundaries;
    let drives = |side: &Boundary| match side {
        Boundary::LeesEdwards { shear_rate } => *shear_rate != 0.0,
        Boundary::Velocity(u, _) | Boundary::Velocity3(u, ..) => u.constant() != Some(0.0),
        _ => false,
    };
    let is_alike = matches!(sides.top, Boundary::Velocity(..) | Boundary::Velocity3(..))
        && sides.top == sides.bottom;
    sides.left.wraps() && (drives(&sides.bottom) || drives(&sides.top)) && !is_alike
}

/// The part of `summary.json` about shear. Each error is one standard error of its mean.
#[derive(Debug, Serialize)]
pub(super) struct Rheology {
    averaged_from: f64,
    shear_rate: f64,
    relative_viscosity: f64,
    relative_viscosity_error: f64,
    normal_stress_difference: f64,
    normal_stress_difference_error: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    second_normal_stress_difference: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    second_normal_stress_difference_error: Option<f64>,
}

impl Rheology {
    /// `None` if there are too few readings, or no shear or viscosity to divide by.
    pub fn of(readings: &[Reading], fluid_viscosity: f64) -> Option<Self> {
        let steady = after_transient(readings)?;
        let relative = |part: &[Reading]| viscosity(part) / fluid_viscosity;
        let difference = |part: &[Reading]| mean(part, |r| r.normal_difference);
        let second = |part: &[Reading]| mean(part, |r| r.second_difference.unwrap_or_default());
        let in_3d = steady[0].second_difference;
        let rheology = Self {
            averaged_from: steady[0].time,
            shear_rate: mean(steady, |r| r.shear_rate.powi(2)).sqrt(),
            relative_viscosity: relative(steady),
            relative_viscosity_error: standard_error(steady, relative),
            normal_stress_difference: difference(steady),
            normal_stress_difference_error: standard_error(steady, difference),
            second_normal_stress_difference: in_3d.map(|_| second(steady)),
            second_normal_stress_difference_error: in_3d.map(|_| standard_error(steady, second)),
        };
        (rheology.relative_viscosity + rheology.relative_viscosity_error)
            .is_finite()
            .then_some(rheology)
    }
}

fn mean<T>(values: &[T], term: impl Fn(&T) -> f64) -> f64 {
    values.iter().map(term).sum::<f64>() / values.len() as f64
}

/// The least-squares ratio of stress to rate: in oscillating shear, the part that is in phase.
fn viscosity(readings: &[Reading]) -> f64 {
    mean(readings, |r| r.shear_stress * r.shear_rate) / mean(readings, |r| r.shear_rate.powi(2))
}

/// Drops between a fifth and a half of the readings: as many as leaves the least marginal
/// standard error (the MSER rule).
fn after_transient(readings: &[Reading]) -> Option<&[Reading]> {
    let marginal_error = |rest: &[Reading]| {
        let fitted = viscosity(rest);
        mean(rest, |r| (r.shear_stress - fitted * r.shear_rate).powi(2)) / rest.len() as f64
    };
    let rests = (4..=10).map(|twentieths| &readings[(readings.len() * twentieths).div_ceil(20)..]);
    rests
        .filter(|rest| rest.len() >= 2)
        .min_by(|a, b| marginal_error(a).total_cmp(&marginal_error(b)))
}

fn standard_error(readings: &[Reading], measure: impl Fn(&[Reading]) -> f64) -> f64 {
    let (length, count) = (readings.len(), BLOCKS.min(readings.len()));
    let block = |k| measure(&readings[k * length / count..(k + 1) * length / count]);
    let values: Vec<_> = (0..count).map(block).collect();
    let middle = mean(&values, |value| *value);
    (mean(&values, |value| (value - middle).powi(2)) / (count - 1) as f64).sqrt()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn readings(mut rate_and_stress: impl FnMut(f64) -> (f64, f64)) -> Vec<Reading> {
        let reading = |time: f64| {
            let (shear_rate, shear_stress) = rate_and_stress(time);
            Reading {
                time,
                shear_rate,
                shear_stress,
                normal_difference: 0.5,
                second_difference: None,
            }
        };
        (0..=1000).map(|k| f64::from(k) / 10.0).map(reading).collect()
    }

    #[test]
    fn the_transient_is_left_out_and_the_error_is_that_of_the_noise() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let noisy =
            |t: f64| (-2.0, -3.0 + random.random::<f64>() - 0.5 + f64::from(t < 33.0) * 9.0);
        let found = Rheology::of(&readings(noisy), 0.5).unwrap();
        let expected_error = (1.0_f64 / 12.0 / 650.0).sqrt();
        assert!((found.averaged_from - 35.0).abs() < 0.2, "{found:?}");
        assert!((found.relative_viscosity - 3.0).abs() < 3.0 * expected_error, "{found:?}");
        assert!((0.5..2.0).contains(&(found.relative_viscosity_error / expected_error)));
        assert_eq!(found.normal_stress_difference, 0.5);
    }

    #[test]
    fn oscillating_shear_gives_the_viscosity_in_phase() {
        let found = Rheology::of(&readings(|t| (t.cos(), 4.0 * t.cos() + t.sin())), 2.0).unwrap();
        assert!((found.relative_viscosity - 2.0).abs() < 0.01, "{found:?}");
    }

    #[test]
    fn the_second_normal_stress_difference_is_reported_in_3d_alone() {
        let found = |is_3d| {
            let mut sample = Sample { is_3d, shear_rate: 1.0, ..Sample::default() };
            (sample.fluid_stress.yy, sample.contact_stress_z.zz) = (1.0, 3.0);
            Rheology::of(&[Reading::of(&sample); 20], 1.0).unwrap().second_normal_stress_difference
        };
        assert_eq!([found(true), found(false)], [Some(-2.0), None]);
    }

    #[test]
    fn nothing_is_reported_without_shear() {
        assert!(Rheology::of(&readings(|_| (0.0, 0.0)), 1.0).is_none());
        assert!(Rheology::of(&[], 1.0).is_none());
    }
}
