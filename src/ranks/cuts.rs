//! Which slabs of the grid each rank has: one stretch each, from the bottom up.

use std::ops::Range;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use rayon::prelude::*;

use super::link::rank;
use super::talk::gather;
use super::wire::Wire;

/// The first and the last part reach this far, and so take in the ghosts beyond the box.
const FAR: i32 = 1 << 30;

static NOW: RwLock<Option<Cuts>> = RwLock::new(None);

/// This rank's part of those, for reading without the lock.
static OWN: [AtomicI32; 2] = [AtomicI32::new(-FAR), AtomicI32::new(FAR)];

/// The slabs at which one rank's part ends and the next begins. Ranks beyond those have nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cuts(pub Arc<[i32]>);

impl Cuts {
    /// Those in force.
    pub fn now() -> Self {
        NOW.read().unwrap_or_else(PoisonError::into_inner).clone().unwrap_or_default()
    }

    /// Puts them in force.
    pub fn adopt(&self) {
        let own = self.of(rank());
        OWN.iter().zip([own.start, own.end]).for_each(|(end, at)| end.store(at, Ordering::Relaxed));
        *NOW.write().unwrap_or_else(PoisonError::into_inner) = Some(self.clone());
    }

    /// Shares out strips of `height` slabs among ranks of these `speeds`, so that the last to end does
    /// so soonest. `work_below` has the work below each strip, and then that of all.
    pub fn even(work_below: &[f64], height: i32, speeds: &[f64]) -> Self {
        let strips = work_below.len() - 1;
        let (last, all) = (speeds.len().min(strips) - 1, work_below[strips]);
        // Each but the last takes what it can do in this time, and leaves a strip for each of the rest.
        let starts_within = |time: f64| {
            (0..last).scan(0, move |start: &mut usize, rank| {
                let most = work_below[*start] + time * speeds[rank];
                let end = *start + leading(&work_below[*start + 1..], most).max(1);
                *start = end.min(strips - (last - rank));
                Some(*start)
            })
        };
        let (mut low, mut high) = (0.0, 2.0 * all / speeds.iter().copied().fold(1.0, f64::min));
        for _ in 0..28 {
            let middle = f64::midpoint(low, high);
            let left = all - work_below[starts_within(middle).last().unwrap_or(0)];
            *(if left <= middle * speeds[last] { &mut high } else { &mut low }) = middle;
        }
        Self(starts_within(high).map(|strip| strip as i32 * height).collect())
    }

    /// The number of ranks that have a part.
    pub fn parts(&self) -> usize {
        self.0.len() + 1
    }

    pub fn of(&self, rank: usize) -> Range<i32> {
        let cut = |k: usize| self.0.get(k).copied().unwrap_or(FAR);
        rank.checked_sub(1).map_or(-FAR, cut)..cut(rank)
    }

    pub fn owner(&self, slab: i32) -> usize {
        self.0.partition_point(|&cut| cut <= slab)
    }

    /// Those of a grid whose slabs stand for 2^`depth` of these, each where its first is.
    pub fn coarsened(&self, depth: u32) -> Self {
        Self(self.0.iter().map(|cut| (cut + (1 << depth) - 1) >> depth).collect())
    }

    /// The fewest slabs in a part, of a grid that has this many.
    pub fn thinnest(&self, slabs: i32) -> i32 {
        let height = |rank: usize| shared(&self.of(rank), &(0..slabs)).len() as i32;
        (0..self.parts()).map(height).min().unwrap_or(slabs)
    }
}

/// How many of some rising `values` are at `most` this. It is quick if they are few.
fn leading(values: &[f64], most: f64) -> usize {
    let mut bound = 16;
    while values.get(bound).is_some_and(|&value| value <= most) {
        bound *= 4;
    }
    values[..bound.min(values.len())].partition_point(|&value| value <= most)
}

/// This rank's slabs.
#[inline]
pub(crate) fn own() -> Range<i32> {
    OWN[0].load(Ordering::Relaxed)..OWN[1].load(Ordering::Relaxed)
}

#[inline]
pub(crate) fn is_own(slab: i32) -> bool {
    own().contains(&slab)
}

/// Those of `slabs` that are this rank's.
#[inline]
pub(crate) fn own_of(slabs: Range<i32>) -> Range<i32> {
    shared(&slabs, &own())
}

/// What two stretches have in common. If nothing, it still lies within the `first`.
#[inline]
pub(crate) fn shared(first: &Range<i32>, second: &Range<i32>) -> Range<i32> {
    let start = second.start.min(first.end).max(first.start);
    start..second.end.min(first.end).max(start)
}

/// What is found for each of `count` things, by the rank that has its `slab`.
pub(crate) fn by_owner<T: Wire + Send>(
    count: usize,
    slab: impl Fn(usize) -> i32 + Sync,
    find: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let own = (0..count).into_par_iter().with_min_len(512).filter(|&k| is_own(slab(k)));
    let mut found: Vec<_> =
        gather(own.map(&find).collect::<Vec<_>>()).into_iter().map(Vec::into_iter).collect();
    let cuts = Cuts::now();
    (0..count).filter_map(|k| found[cuts.owner(slab(k))].next()).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn no_other_cuts_let_the_last_rank_end_sooner() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        for round in 0..400 {
            // A strip that is too much for a slow rank by itself might better go to another.
            let (strips, speeds) = match round % 2 {
                0 => (random.random_range(3..12), [1.0; 3]),
                _ => (random.random_range(40..90), [(); 3].map(|()| random.random_range(0.6..1.0))),
            };
            let mut below = vec![0.0];
            (0..strips).for_each(|k| below.push(below[k] + f64::from(random.random_range(1..40))));
            let time = |[a, b]: [usize; 2]| {
                let parts = [(0, a), (a, b), (b, strips)].into_iter().zip(speeds);
                parts
                    .map(|((from, to), speed)| (below[to] - below[from]) / speed)
                    .fold(0.0, f64::max)
            };
            let all = (1..strips).flat_map(|a| (a + 1..strips).map(move |b| [a, b]));
            let [a, b] = Cuts::even(&below, 4, &speeds).0[..] else { panic!("a rank is idle") };
            let least = all.map(time).fold(f64::MAX, f64::min);
            assert!(time([a, b].map(|cut| cut as usize / 4)) < least + 1e-3, "in round {round}");
        }
    }

    #[test]
    fn every_slab_has_one_owner_even_with_ranks_to_spare() {
        let cuts = Cuts::even(&[0.0, 1.0, 2.0, 3.0], 16, &[1.0; 7]);
        for slab in -2..52 {
            let owners: Vec<_> = (0..7).filter(|&rank| cuts.of(rank).contains(&slab)).collect();
            assert_eq!(owners, [cuts.owner(slab)]);
        }
        assert_eq!((cuts.parts(), cuts.thinnest(50)), (3, 16));
    }
}
