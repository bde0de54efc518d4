//! Keeping the threads of a team on different cores.
//!
//! Linux often puts threads that wake together on one core, and leaves them there for up to 10 ms
//! while another core idles. A run that stops for samples or frames would pay that each time.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Few;

/// The core on which each thread has begun its work.
pub(super) struct Seats(Few<AtomicUsize>);

const NONE: usize = usize::MAX;

impl Seats {
    pub fn new(threads: usize) -> Self {
        Self((0..threads).map(|_| AtomicUsize::new(NONE)).collect())
    }

    /// Seats the caller as this `thread`: where it is, unless another has that core and one is free.
    pub fn take(&self, thread: usize) {
        let taken = || self.0.iter().map(|seat| seat.load(Ordering::Relaxed));
        if system::core().is_some_and(|own| taken().any(|core| core == own)) {
            system::leave(taken());
        }
        self.0[thread].store(system::core().unwrap_or(NONE), Ordering::Relaxed);
    }
}

#[cfg(target_os = "linux")]
mod system {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    pub fn core() -> Option<usize> {
        Some(sched_getcpu())
    }

    /// Moves this thread off some `cores` if it may use another. It is then as free as before.
    pub fn leave(cores: impl Iterator<Item = usize>) {
        let Ok(allowed) = sched_getaffinity(None) else { return };
        let mut others = allowed;
        cores.filter(|&core| core < CpuSet::MAX_CPU).for_each(|core| others.unset(core));
        if sched_setaffinity(None, &others).is_ok() {
            _ = sched_setaffinity(None, &allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn core() -> Option<usize> {
        None
    }

    pub fn leave(_: impl Iterator<Item = usize>) {}
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::thread::sched_getaffinity;

    use super::*;

    #[test]
    fn a_thread_that_has_moved_or_found_no_free_core_may_use_all_that_it_might_before() {
        let allowed = sched_getaffinity(None).unwrap();
        let threads = allowed.count() as usize + 2;
        let seats = Seats::new(threads);
        for thread in 0..threads {
            seats.take(thread);
            assert_eq!(sched_getaffinity(None).unwrap(), allowed);
            assert!(allowed.is_set(seats.0[thread].load(Ordering::Relaxed)));
        }
    }
}
