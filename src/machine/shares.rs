//! One share of some slabs for each thread. The shares change who computes a value, never the value.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::Few;
use super::speeds::{Speeds, Term};
use super::team::{hand_out, join, with_speeds};

/// Divides `slabs` among `count` threads by their speeds, of which each gets at `least` so many.
pub(crate) fn shares(slabs: Range<i32>, count: usize, least: i32) -> Few<Range<i32>> {
    shares_by(Term::Short, slabs, count, least)
}

/// The same by their speeds in any `term`.
pub(crate) fn shares_by(
    term: Term,
    slabs: Range<i32>,
    count: usize,
    least: i32,
) -> Few<Range<i32>> {
    with_speeds(|speeds| speeds.unwrap_or(&Speeds::new(0)).divide(slabs, count, least, term))
}

/// Calls `work` in parallel on each of `shares`, and combines the results. Each goes to the thread
/// with its number if that stands by, which so finds its rows in its own cache.
pub(crate) fn each_share<T: Send, R: Send>(
    shares: impl Iterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
    combine: impl Fn(R, R) -> R,
) -> Option<R> {
    /// A share, and then its result.
    #[repr(align(64))]
    struct Slot<T, R>(Mutex<(Option<R>, Option<T>)>);

    let mut slots = Few::new();
    slots.extend(shares.map(|share| Slot(Mutex::new((None, Some(share))))));
    let all = &slots[..];
    each_part(all.len(), &move |part| {
        let (result, share) = &mut *all[part].0.lock().unwrap_or_else(PoisonError::into_inner);
        *result = share.take().map(&work);
    });
    slots.iter_mut().filter_map(|slot| slot.0.get_mut().ok()?.0.take()).reduce(combine)
}

/// Does the small jobs that lie in some slabs, and others while many are left. Any number of threads
/// may call it at once.
pub(crate) type Chores<'a> = &'a (dyn Fn(&Range<i32>) + Sync);

/// Calls `work` on each of `items`, which come with their slabs: in a `pass` that hands the [`Chores`]
/// to its threads, or else after it. That suits work which is too short for a pass of its own.
pub(crate) fn with_chores<T: Send, R>(
    items: impl Iterator<Item = (i32, T)>,
    work: impl Fn(T) + Sync,
    pass: impl FnOnce(Chores) -> R,
) -> R {
    /// A thread is done with this many sooner than another could fetch their rows and give them back.
    const FEW: usize = 2;
    let left = Mutex::new(items.collect::<Few<_>>());
    let next = |slabs: &Range<i32>| {
        let mut left = left.lock().unwrap_or_else(PoisonError::into_inner);
        let own = left.iter().position(|item| slabs.contains(&item.0));
        own.or((left.len() > FEW).then_some(0)).map(|at| left.swap_remove(at).1)
    };
    let result = pass(&|slabs| std::iter::from_fn(|| next(slabs)).for_each(&work));
    let left = left.into_inner().unwrap_or_else(PoisonError::into_inner);
    left.into_iter().for_each(|item| work(item.1));
    result
}

/// A pass of nothing but its chores.
pub(crate) fn on_all_threads(chores: Chores) {
    each_part(rayon::current_num_threads(), &|_| chores(&(i32::MIN..i32::MAX)));
}

/// Calls `job` in parallel on each number below `parts`.
fn each_part(parts: usize, job: &(dyn Fn(usize) + Sync)) {
    fn spread(parts: Range<usize>, job: &(dyn Fn(usize) + Sync)) {
        if parts.len() <= 1 {
            return parts.for_each(job);
        }
        let middle = parts.start.midpoint(parts.end);
        join(|| spread(parts.start..middle, job), || spread(middle..parts.end, job));
    }
    if parts < 2 || !hand_out(parts, job) {
        spread(0..parts, job);
    }
}

/// As [`join`], for two short jobs of which the first is on lower slabs.
pub(crate) fn side_by_side<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    fn run<R>(slot: &Mutex<(Option<R>, Option<impl FnOnce() -> R>)>) {
        let (result, job) = &mut *slot.lock().unwrap_or_else(PoisonError::into_inner);
        *result = job.take().map(|job| job());
    }
    let (first, second) = (Mutex::new((None, Some(first))), Mutex::new((None, Some(second))));
    each_part(2, &|part| if part == 0 { run(&first) } else { run(&second) });
    let results = first.into_inner().ok().and_then(|it| it.0.zip(second.into_inner().ok()?.0));
    results.expect("both jobs are done")
}

/// As [`each_share`], for `work` that takes as long on one slab as on another. It tells the speeds.
pub(crate) fn each_timed_share<T: Send>(
    shares: impl Iterator<Item = (Range<i32>, T)>,
    work: impl Fn(Range<i32>, T) + Sync,
) {
    let mut timings = Few::from_elem((None, 0.0), rayon::current_num_threads());
    let mut places = timings.iter_mut();
    let timed = |((slabs, share), place): ((Range<i32>, T), Option<&mut _>)| {
        let (start, count) = (Instant::now(), slabs.len());
        work(slabs, share);
        let rate = count as f32 / start.elapsed().as_secs_f32();
        place.into_iter().for_each(|it| *it = (rayon::current_thread_index(), rate));
    };
    each_share(shares.map(|share| (share, places.next())), timed, |(), ()| ());
    // If one has done another's share, that has not shown its speed.
    if (0..).zip(&timings).all(|(thread, timing)| timing.0 == Some(thread)) {
        let rates: Few<_> = timings.iter().map(|it| it.1).collect();
        with_speeds(|speeds| speeds.map(|it| it.heed(&rates)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Team;

    #[test]
    fn every_share_is_done_once_by_fewer_threads_or_more() {
        for (threads, count) in [(1, 3), (2, 2), (3, 8), (7, 2)] {
            let all = || each_share(0..count, |k| 1 << (4 * k), |a: u64, b| a + b);
            let once_each = (0..count).map(|k| 1 << (4 * k)).sum();
            assert_eq!(Team::new(threads).unwrap().lead(all), Some(once_each));
        }
    }

    #[test]
    fn every_chore_is_done_once_however_many_threads_turn_to_them() {
        for (threads, helpers) in [(1, 0), (1, 3), (2, 0), (2, 2), (7, 5)] {
            let mut counts = [0; 40];
            let pass = |chores: Chores| each_part(helpers, &|k| chores(&(k as i32..k as i32 + 3)));
            let all = || with_chores((0..).zip(&mut counts), |count| *count += 1, pass);
            Team::new(threads).unwrap().lead(all);
            assert_eq!(counts, [1; 40]);
        }
    }
}
