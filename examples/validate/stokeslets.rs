//! Stokes flow round a disk between two walls, by the method of fundamental solutions. It shares
//! nothing with the solver, and is a reference where a series no longer holds.

use std::f64::consts::{PI, TAU};

use mollify::scene::Point;

/// The point forces within the disk, and along each long wall.
const FORCES: usize = 40;

/// The speed of a disk of unit radius and unit excess weight per volume, in a fluid of unit viscosity
/// and midway between walls that are `half_width` from its centre.
pub fn settling_speed(half_width: f64) -> f64 {
    let circle = |radius: f64, count: usize| {
        let turn = move |k: usize| (TAU * k as f64 / count as f64).sin_cos();
        (0..count).map(turn).map(move |(sin, cos)| (radius * cos, radius * sin))
    };
    let walls = |beyond: f64, count: usize| {
        let (length, width) = ((4.0 + beyond) * half_width, (1.0 + beyond) * half_width);
        let spread =
            |count: usize| (0..count).map(move |k| (2 * k + 1) as f64 / count as f64 - 1.0);
        let long = spread(count).flat_map(move |s| [(s * length, width), (s * length, -width)]);
        long.chain(spread(count / 4).flat_map(move |s| [(length, s * width), (-length, s * width)]))
    };
    let points: Vec<_> = circle(1.0, 2 * FORCES).chain(walls(0.0, 4 * FORCES)).collect();
    let sources = circle(0.6, FORCES).chain(walls(0.5, 2 * FORCES));
    let flows = sources.flat_map(|source| {
        [0, 1].map(|axis| points.iter().flat_map(|&at| stokeslet(source, axis, at)).collect())
    });
    let wanted = (0..points.len()).flat_map(|k| [f64::from(k < 2 * FORCES), 0.0]);
    let forces = least_squares(flows.collect(), wanted.collect());
    PI / forces.iter().step_by(2).take(FORCES).sum::<f64>()
}

/// The velocity `at` a point, from a unit force along `axis`.
fn stokeslet(source: Point, axis: usize, at: Point) -> [f64; 2] {
    let arm = [at.0 - source.0, at.1 - source.1];
    let square = arm[0] * arm[0] + arm[1] * arm[1];
    [0, 1].map(|k| {
        (arm[k] * arm[axis] / square - f64::from(k == axis) * square.ln() / 2.0) / (4.0 * PI)
    })
}

/// The weights of `columns` whose sum is nearest to `wanted`, by Gram and Schmidt's method.
fn least_squares(mut columns: Vec<Vec<f64>>, wanted: Vec<f64>) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (count, mut shares) = (columns.len(), Vec::new());
    columns.push(wanted);
    for k in 1..=count {
        let (done, rest) = columns.split_at_mut(k);
        // One that those before it span all but exactly is left out.
        let (own, size) = (&done[k - 1], dot(&done[k - 1], &done[k - 1]));
        let take_out = |other: &mut Vec<f64>| {
            let share = if size > 1e-18 { dot(own, other) / size } else { 0.0 };
            other.iter_mut().zip(own).for_each(|(other, own)| *other -= share * own);
            share
        };
        shares.push(rest.iter_mut().map(take_out).collect::<Vec<_>>());
    }
    let mut weights = vec![0.0; count];
    for (k, shares) in shares.iter().enumerate().rev() {
        weights[k] = shares[count - 1 - k] - dot(shares, &weights[k + 1..]);
    }
    weights
}

/// Faxén's series for the same.
pub fn faxens_series(half_width: f64) -> f64 {
    let series = [-4.5913, 2.4056, -1.7302, 1.7244, -0.9157];
    (series.iter().fold(0.0, |sum, term| sum / half_width.powi(2) + term) + half_width.ln()) / 4.0
}

#[test]
fn it_agrees_with_faxens_series_where_that_has_converged() {
    for half_width in [10.0, 4.0] {
        let ratio = settling_speed(half_width) / faxens_series(half_width);
        assert!((ratio - 1.0).abs() < 1e-4, "{ratio}");
    }
}
