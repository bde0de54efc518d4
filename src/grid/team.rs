//! Sharing short pieces of work among rayon's threads, without letting them fall asleep.
//!
//! A stage lasts some tens of microseconds. Rayon parks a thread that has been idle for less than
//! that, and waking it can take longer than the stage, above all in a virtual machine.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, Yield};

/// A thread that has found nothing to do for this long takes naps between its looks.
const PATIENCE: Duration = Duration::from_millis(5);
const NAP: Duration = Duration::from_micros(300);

/// The number of threads outside the pools that are in the middle of some work.
static ASIDE: AtomicUsize = AtomicUsize::new(0);

/// The cores that this process may use.
pub(crate) static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// While this lives, its thread has a core to itself: if there is none to spare, one thread of the
/// solver stands down. Were they to share, the whole solver would wait whenever that one is out.
pub(crate) struct OwnCore(());

impl OwnCore {
    pub fn claim() -> Self {
        ASIDE.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for OwnCore {
    fn drop(&mut self) {
        ASIDE.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Sets its flag when it goes, be it by a panic.
struct Finish<'a>(&'a AtomicBool);

impl Drop for Finish<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Release);
    }
}

/// Does the pool's jobs until it is told to `stop`. Other programs and threads get the core first.
fn help_until(stop: impl Fn() -> bool) {
    let mut idle_since = None;
    while !stop() {
        if rayon::yield_now() == Some(Yield::Executed) {
            idle_since = None;
        } else if idle_since.get_or_insert_with(Instant::now).elapsed() < PATIENCE {
            std::thread::yield_now();
        } else {
            std::thread::sleep(NAP);
        }
    }
}

/// What the thread with this `index` does while another leads.
fn stand_by(index: usize, finished: &AtomicBool) {
    let is_finished = || finished.load(Ordering::Acquire);
    let is_in_the_way = || {
        let aside = ASIDE.load(Ordering::Relaxed);
        aside > 0 && index + aside >= *CORES
    };
    while !is_finished() {
        if is_in_the_way() {
            std::thread::sleep(NAP);
        } else {
            help_until(|| is_finished() || is_in_the_way());
        }
    }
}

/// Runs `work` on the first thread of `pool`, while the others stand by for its jobs.
pub(crate) fn lead<R: Send>(pool: &ThreadPool, work: impl FnOnce() -> R + Send) -> R {
    let (work, ready, finished) =
        (Mutex::new(Some(work)), AtomicUsize::new(1), AtomicBool::new(false));
    let results = pool.broadcast(|thread| {
        if thread.index() > 0 {
            ready.fetch_add(1, Ordering::Relaxed);
            stand_by(thread.index(), &finished);
            return None;
        }
        let _finish = Finish(&finished);
        // A thread that began to stand by in the middle of a job would never return to that job.
        while ready.load(Ordering::Relaxed) < thread.num_threads() {
            std::thread::yield_now();
        }
        let work = work.lock().ok()?.take();
        work.map(|work| work())
    });
    results.into_iter().flatten().next().expect("the first thread does the work")
}

/// As [`rayon::join`], but the thread that finishes first stays awake.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let finished = AtomicBool::new(false);
    rayon::join(
        || {
            let result = first();
            help_until(|| finished.load(Ordering::Acquire));
            result
        },
        || {
            let _finish = Finish(&finished);
            second()
        },
    )
}

/// Calls `work` in parallel on each of `items`, which lie about the rows that `row` gives.
/// They are split by height as the strips are, so a thread mostly finds its rows in its own cache.
pub(crate) fn each_by_row<T: Send>(
    items: impl IntoIterator<Item = T>,
    row: impl Fn(&T) -> i32,
    work: impl Fn(&mut T) + Sync,
) {
    fn divide<T: Send>(items: &mut [(i32, T)], work: &(dyn Fn(&mut T) + Sync)) {
        if items.len() <= 1 {
            return items.iter_mut().for_each(|item| work(&mut item.1));
        }
        items.select_nth_unstable_by_key(items.len() / 2, |item| item.0);
        let (below, above) = items.split_at_mut(items.len() / 2);
        join(|| divide(below, work), || divide(above, work));
    }
    divide(&mut items.into_iter().map(|item| (row(&item), item)).collect::<Vec<_>>(), &work);
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn every_item_is_done_once_and_a_panic_leaves_no_thread_waiting() {
        for threads in [1, 2, 7] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let failing = || each_by_row(0..9, |&k| k, |k| assert_ne!(*k, 6));
            assert!(catch_unwind(AssertUnwindSafe(|| lead(&pool, failing))).is_err());

            let mut counts = [0; 50];
            for _ in 0..200 {
                lead(&pool, || each_by_row(&mut counts, |_| 0, |count| **count += 1));
            }
            assert_eq!(counts, [200; 50]);
        }
    }
}
