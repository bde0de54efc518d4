//! From values on a grid to values at pixels: along each grid row first, then between the rows.
//!
//! The second pass does nearly all the work, and is a weighted sum of whole rows, which vectorises.

use std::ops::Range;

/// The four samples round one pixel along one axis.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    index: [usize; 4],
    /// Catmull–Rom weights.
    cubic: [f32; 4],
    /// The share of the way from the second sample to the third.
    t: f32,
}

impl Tap {
    /// For a field that begins with the sample `first`.
    pub fn count_from(&mut self, first: usize) {
        self.index = self.index.map(|index| index - first);
    }
}

/// The taps of `pixels` along an axis whose `count` samples lie at `first + k * step`.
pub(super) fn taps(pixels: Range<usize>, first: f64, step: f64, count: usize) -> Vec<Tap> {
    let tap = |pixel: usize| {
        let place = ((pixel as f64 + 0.5 - first) / step).clamp(0.0, (count - 1) as f64);
        let k = place as usize;
        let t = (place - k as f64) as f32;
        let s = 1.0 - t;
        Tap {
            index: [k.saturating_sub(1), k, (k + 1).min(count - 1), (k + 2).min(count - 1)],
            cubic: [
                -0.5 * t * s * s,
                1.0 + t * t * (1.5 * t - 2.5),
                1.0 + s * s * (1.5 * s - 2.5),
                -0.5 * s * t * t,
            ],
            t,
        }
    };
    pixels.map(tap).collect()
}

/// The rows of a grid field, each stretched to one value per column of pixels.
pub(super) struct Stretched {
    values: Vec<f32>,
    columns: usize,
    first_row: usize,
}

impl Stretched {
    /// Smooth in value and slope. `field` has `width` values a row; neither set of taps is empty.
    pub fn cubic(field: &[f32], width: usize, taps: [&[Tap]; 2]) -> Self {
        Self::new(field, width, taps, |row, Tap { index: i, cubic: w, .. }| {
            w[0] * row[i[0]] + w[1] * row[i[1]] + w[2] * row[i[2]] + w[3] * row[i[3]]
        })
    }

    /// Reads no further than the nearest samples.
    pub fn linear(field: &[f32], width: usize, taps: [&[Tap]; 2]) -> Self {
        Self::new(field, width, taps, |row, Tap { index: i, t, .. }| {
            row[i[1]] + t * (row[i[2]] - row[i[1]])
        })
    }

    fn new(
        field: &[f32],
        width: usize,
        [columns, rows]: [&[Tap]; 2],
        value: impl Fn(&[f32], &Tap) -> f32,
    ) -> Self {
        let (top, bottom) = (rows[0].index, rows[rows.len() - 1].index);
        let (first_row, last_row) = (top[0].min(bottom[0]), top[3].max(bottom[3]));
        let mut values = Vec::with_capacity((last_row + 1 - first_row) * columns.len());
        for row in field[first_row * width..(last_row + 1) * width].chunks_exact(width) {
            values.extend(columns.iter().map(|tap| value(row, tap)));
        }
        Self { values, columns: columns.len(), first_row }
    }

    #[inline(always)]
    fn row(&self, index: usize) -> &[f32] {
        &self.values[(index - self.first_row) * self.columns..][..self.columns]
    }

    /// The values along one row of pixels, by cubic interpolation.
    #[inline(always)]
    pub fn cubic_row(&self, tap: &Tap, out: &mut [f32]) {
        let ([a, b, c, d], w) = (tap.index, tap.cubic);
        let rows = self.row(a).iter().zip(self.row(b)).zip(self.row(c)).zip(self.row(d));
        for (out, (((a, b), c), d)) in out.iter_mut().zip(rows) {
            *out = w[0] * a + w[1] * b + w[2] * c + w[3] * d;
        }
    }

    /// The values along one row of pixels, by linear interpolation.
    #[inline(always)]
    pub fn linear_row(&self, tap: &Tap, out: &mut [f32]) {
        let (below, above) = self.neighbours(tap);
        for (out, (a, b)) in out.iter_mut().zip(below.iter().zip(above)) {
            *out = a + tap.t * (b - a);
        }
    }

    /// The two stretched rows between which a row of pixels lies.
    #[inline(always)]
    pub fn neighbours(&self, tap: &Tap) -> (&[f32], &[f32]) {
        (self.row(tap.index[1]), self.row(tap.index[2]))
    }
}

/// The whole number nearest to `value`, kept between 0 and `top`; 0 for NaN.
///
/// Adding 2²³ leaves it in the low bits of the mantissa. Unlike a cast, that vectorises.
#[inline(always)]
pub(super) fn quantise(value: f32, top: f32) -> u32 {
    (within(value, 0.0, top) + 8_388_608.0).to_bits() & 0xffff
}

/// `value`, kept between `low` and `high`; `low` for NaN.
#[inline(always)]
pub(super) fn within(value: f32, low: f32, high: f32) -> f32 {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

/// The distance to the nearest whole number. Adding 1.5 · 2²³ rounds, on any processor.
#[inline(always)]
pub(super) fn off_integer(value: f32) -> f32 {
    (value - ((value + 12_582_912.0) - 12_582_912.0)).abs()
}
