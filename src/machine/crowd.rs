//! How many threads are worth using, when other programs want the cores too.
//!
//! The threads meet some fifteen times in a step, so all wait whenever one has lost its core. One that
//! is idle notices such a loss as a gap between two of its looks for work. When the gaps add up, a
//! thread stands down. It tries again after a rest, which grows each time that the try fails.

use std::time::{Duration, Instant};

use super::host::{ALL_CORES, CORES};

/// A look for work that takes longer than this was interrupted by another thread.
pub(super) const GAP: Duration = Duration::from_micros(250);
/// A thread stands down once this much time is lost within one window.
const BEARABLE: Duration = Duration::from_millis(10);
const WINDOW: Duration = Duration::from_millis(40);
/// The first rest is short, as the loss may have been a passing one. The longest makes the tries
/// cost about a hundredth of the time.
const RESTS: [Duration; 2] = [Duration::from_millis(25), Duration::from_secs(3)];
/// A thread that has come back, and lasted this long, has found a core.
const PROBATION: Duration = Duration::from_millis(150);

/// Whether the system tells that all threads that want a core would fit on this process's. A gap is
/// then no sign of a crowd: two threads may be put on one core for some milliseconds.
pub(super) fn has_room() -> bool {
    demand().is_some_and(|threads| threads <= *CORES)
}

/// Whether it tells that no core of the whole machine is idle.
pub(super) fn is_full() -> bool {
    demand().is_some_and(|threads| threads >= *ALL_CORES)
}

/// The threads that want a core.
fn demand() -> Option<usize> {
    runnable(&std::fs::read_to_string("/proc/loadavg").ok()?)
}

fn runnable(load: &str) -> Option<usize> {
    load.split_whitespace().nth(3)?.split_once('/')?.0.parse().ok()
}

/// What one pool knows of the demand for its cores.
pub(super) struct Crowd {
    threads: usize,
    /// The threads that are to work; at least one.
    active: usize,
    /// When `active` last changed, and whether it rose.
    changed: (Instant, bool),
    /// The start of the window, and the time lost since.
    lost: (Instant, Duration),
    rest: Duration,
}

impl Crowd {
    pub fn new(threads: usize, now: Instant) -> Self {
        Self {
            threads,
            active: threads,
            changed: (now, false),
            lost: (now, Duration::ZERO),
            rest: RESTS[0],
        }
    }

    /// Notes that a thread had no core from `start` to `now`. Returns the threads that are to work.
    pub fn lose(&mut self, start: Instant, now: Instant) -> usize {
        // What began before the last change says nothing of its effect.
        if start < self.changed.0 || self.active == 1 {
            return self.active;
        }
        if start > self.lost.0 + WINDOW {
            self.lost = (start, Duration::ZERO);
        }
        self.lost.1 += now - start;
        if self.lost.1 >= BEARABLE {
            if let (since, true) = self.changed {
                let has_failed = start - since < PROBATION;
                self.rest = if has_failed { (4 * self.rest).min(RESTS[1]) } else { RESTS[0] };
            }
            self.change(self.active - 1, now);
        }
        self.active
    }

    /// Calls a thread back if its rest is over. Returns the threads that are to work.
    ///
    /// On a machine that `is_full` it has the longest rest. It does try then, as the programs that fill
    /// that may be willing to give way.
    pub fn recall(&mut self, now: Instant, is_full: impl FnOnce() -> bool) -> usize {
        let (since, has_risen) = self.changed;
        if self.active < self.threads
            && now - since >= if has_risen { PROBATION } else { self.rest }
            && (now - since >= RESTS[1] || !is_full())
        {
            if has_risen {
                self.rest = RESTS[0];
            }
            self.change(self.active + 1, now);
        }
        self.active
    }

    fn change(&mut self, active: usize, now: Instant) {
        (self.changed, self.lost) = ((now, active > self.active), (now, Duration::ZERO));
        self.active = active;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The threads at work in each of 12,000 slices of 5 ms, with the cores that `free` gives for
    /// each. Every other slice is lost while there are too many.
    fn simulate(threads: usize, free: impl Fn(u32) -> usize) -> Vec<usize> {
        simulate_on(threads, free, false)
    }

    /// The same on a machine that `is_full` or not.
    fn simulate_on(threads: usize, free: impl Fn(u32) -> usize, is_full: bool) -> Vec<usize> {
        let (start, slice) = (Instant::now(), Duration::from_millis(5));
        let mut crowd = Crowd::new(threads, start);
        let during = |k| {
            let active = crowd.recall(start + k * slice, || is_full);
            if active > free(k) && k % 2 == 0 {
                crowd.lose(start + k * slice, start + (k + 1) * slice);
            }
            active
        };
        (0..12_000).map(during).collect()
    }

    fn share(slices: &[usize], threads: usize) -> f64 {
        slices.iter().filter(|&&active| active == threads).count() as f64 / slices.len() as f64
    }

    #[test]
    fn threads_settle_at_the_cores_that_are_free_and_come_back_when_all_are() {
        for (threads, free) in [(2, 1), (16, 5)] {
            let slices = simulate(threads, |k| if k < 10_000 { free } else { threads });
            assert!(share(&slices[..10_000], free) > 0.97);
            assert_eq!(share(&slices[11_000..], threads), 1.0);
        }
    }

    #[test]
    fn on_a_full_machine_a_thread_tries_again_only_after_the_longest_rest() {
        let slices = simulate_on(2, |k| if k < 100 { 1 } else { 2 }, true);
        assert_eq!([share(&slices[10..600], 1), share(&slices[620..], 2)], [1.0; 2]);
    }

    #[test]
    fn the_threads_that_want_a_core_are_read_from_the_load() {
        assert_eq!(runnable("1.27 1.51 1.52 3/112 31057\n"), Some(3));
        assert_eq!(runnable(""), None);
    }

    #[test]
    fn short_and_rare_losses_cost_little() {
        assert_eq!(share(&simulate(2, |k| if k % 20 == 0 { 1 } else { 2 }), 2), 1.0);
        assert!(share(&simulate(2, |k| if k % 200 < 6 { 1 } else { 2 }), 2) > 0.96);
    }
}
