//! Sums of terms that come in no fixed order, or on any rank, with the same bits however they come.

use std::collections::BTreeMap;

use super::strips::added;
use crate::ranks::{self, wire};

/// Some sums of terms that each belong to a slab. Those of one slab must come in a fixed order.
#[derive(Default)]
pub(crate) struct Tally<const N: usize>(BTreeMap<(i32, usize), [f64; N]>);

impl<const N: usize> Tally<N> {
    /// Adds to the sums with this `index`, if `slab` is this rank's.
    pub fn add(&mut self, index: usize, slab: i32, terms: impl FnOnce() -> [f64; N]) {
        if ranks::is_own(slab) {
            let sums = self.0.entry((slab, index)).or_insert([0.0; N]);
            *sums = added(*sums, terms());
        }
    }

    /// The first `count` sums, over all ranks.
    pub fn totals(self, count: usize) -> Vec<[f64; N]> {
        let own = self.0.into_iter().map(|((_, index), sums)| (index, sums)).collect();
        let mut totals = vec![[0.0; N]; count];
        for (index, sums) in ranks::concat(own) {
            totals[index] = added(totals[index], sums);
        }
        totals
    }
}

/// The exponents that share one integer of an [`ExactSum`].
const BINADES: u32 = 64;

/// A sum that is not rounded until it is read.
#[derive(Clone, Copy, Default)]
pub(crate) struct ExactSum {
    parts: [i128; 4],
    /// Whether a term was not finite.
    is_lost: bool,
}

wire!(ExactSum { parts, is_lost });

impl ExactSum {
    pub fn add(&mut self, term: f32) {
        let (exponent, fraction) = (term.to_bits() >> 23 & 0xff, term.to_bits() & 0x7f_ffff);
        let digits =
            i128::from(fraction | u32::from(exponent > 0) << 23) << (exponent.max(1) % BINADES);
        self.parts[(exponent / BINADES) as usize] += if term < 0.0 { -digits } else { digits };
        self.is_lost |= !term.is_finite();
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            parts: std::array::from_fn(|k| self.parts[k] + other.parts[k]),
            is_lost: self.is_lost || other.is_lost,
        }
    }

    /// Over all ranks.
    pub fn total(self) -> f64 {
        ranks::reduce(self, Self::plus).rounded()
    }

    pub fn rounded(self) -> f64 {
        let Self { parts, is_lost } = self;
        let unit = |k: u32| f64::from_bits(u64::from(1023 - 150 + k * BINADES) << 52);
        if is_lost {
            f64::NAN
        } else {
            (0..).zip(parts).map(|(k, part)| part as f64 * unit(k)).sum()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_sum_keeps_what_large_terms_would_round_away() {
        let total = |terms: &[f32]| {
            let mut sum = ExactSum::default();
            terms.iter().for_each(|&term| sum.add(term));
            sum.total()
        };
        for small in [1e-44, -3.5e-20, 0.1, 7.0, f32::MIN_POSITIVE] {
            assert_eq!(total(&[3e38, small, 1e9, -3e38, -1e9]), f64::from(small));
        }
        assert!(total(&[1.0, f32::INFINITY]).is_nan());
    }
}
