//! How fast each thread is, and how much it should therefore take.
//!
//! Cores differ by design, by their clocks, and most of all by what their twin hyperthreads are
//! doing. With equal shares all threads would wait for the slowest.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};

use super::Few;

/// Over how long a speed is taken.
#[derive(Clone, Copy)]
pub(crate) enum Term {
    /// For passes over the grid, which are all slowed by the same things.
    Short,
    /// For the rows of a patch. Its branchy code does not follow each swing of the substeps, and runs
    /// faster when its cuts stay where they are.
    Long,
}

/// By [`Term`], the share of a speed that one timing makes up. A cut that jumps takes rows out of a cache.
const HEEDED: [f32; 2] = [1.0 / 8.0, 1.0 / 48.0];

/// No timing counts as more than this many times the mean, or less than its inverse: that thread was
/// interrupted.
const WIDEST: f32 = 1.6;

/// How fast each thread of a team has been in each [`Term`], over the mean of all.
pub(super) struct Speeds(Vec<[AtomicU32; 2]>);

fn read(speed: &AtomicU32) -> f32 {
    f32::from_bits(speed.load(Ordering::Relaxed))
}

impl Speeds {
    pub fn new(threads: usize) -> Self {
        Self((0..threads).map(|_| [1.0_f32.to_bits(); 2].map(AtomicU32::new)).collect())
    }

    /// Takes in the slabs that each thread has done in a second.
    pub fn heed(&self, rates: &[f32]) {
        let mean = rates.iter().sum::<f32>() / rates.len() as f32;
        for (speeds, rate) in self.0.iter().zip(rates).filter(|_| mean.is_normal()) {
            let now = (rate / mean).clamp(1.0 / WIDEST, WIDEST);
            for (speed, heeded) in speeds.iter().zip(HEEDED) {
                let before = read(speed);
                speed.store((before + (now - before) * heeded).to_bits(), Ordering::Relaxed);
            }
        }
    }

    /// Divides `slabs` among `count` threads, of which each gets at `least` so many. Unless those are
    /// all, they count as equal.
    pub fn divide(
        &self,
        slabs: Range<i32>,
        count: usize,
        least: i32,
        term: Term,
    ) -> Few<Range<i32>> {
        let speed = |thread: usize| {
            if count == self.0.len() { read(&self.0[thread][term as usize]) } else { 1.0 }
        };
        let each = slabs.len() as f32 / (0..count).map(speed).sum::<f32>();
        let (mut start, mut reached) = (slabs.start, 0.0);
        let share = |thread: usize| {
            let after = (count - 1 - thread) as i32;
            reached += speed(thread) * each;
            let end = if after == 0 { slabs.end } else { slabs.start + (reached + 0.5) as i32 };
            let end = end.max(start + least).min(slabs.end - after * least);
            std::mem::replace(&mut start, end)..end
        };
        (0..count).map(share).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn threads_of_unequal_speeds_come_to_end_together() {
        let (speeds, rates) = (Speeds::new(3), [2.0, 3.0, 3.0]);
        let shares = |term| speeds.divide(10..250, 3, 1, term);
        assert_eq!(*shares(Term::Short), [10..90, 90..170, 170..250]);
        (0..60).for_each(|_| speeds.heed(&rates));
        assert_eq!(*shares(Term::Short), [10..70, 70..160, 160..250]);
        assert!((72..90).contains(&shares(Term::Long)[0].end));
        (0..300).for_each(|_| speeds.heed(&rates));
        assert_eq!(shares(Term::Long), shares(Term::Short));
    }

    #[test]
    fn shares_meet_and_have_their_least_whatever_the_timings() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(5);
        for _ in 0..300 {
            let (count, least) = (random.random_range(1..9), random.random_range(1..6));
            let (speeds, end) =
                (Speeds::new(count), count as i32 * least + random.random_range(0..40));
            let odd = [0.0, 1e-9, 1.0, 7.0, f32::INFINITY];
            let rates: Vec<_> = (0..count).map(|_| odd[random.random_range(0..5)]).collect();
            (0..30).for_each(|_| speeds.heed(&rates));
            for term in [Term::Short, Term::Long] {
                let shares = speeds.divide(-7..end - 7, count, least, term);
                assert!(shares.len() == count && shares.iter().all(|it| it.len() as i32 >= least));
                assert!(shares.into_iter().flatten().eq(-7..end - 7));
            }
        }
    }
}
