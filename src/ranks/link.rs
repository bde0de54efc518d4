//! The three things that are asked of a network, and the one that this process is on.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;

/// A way to the other ranks. Messages between two ranks keep their order.
pub(super) trait Link: Send {
    /// Sends each message to its rank, and returns one from each of `senders`.
    fn trade(&mut self, messages: &[(usize, Vec<u8>)], senders: &[usize]) -> Vec<Vec<u8>>;

    /// Sends each of `leaving` to its rank from where it lies, and fills each of `coming` from its rank.
    fn trade_in_place(&mut self, leaving: &[(usize, &[f32])], coming: Vec<(usize, &mut [f32])>);

    /// The bytes of all ranks in a row, of which each gives as many as `lengths` says.
    fn gather(&mut self, bytes: &[u8], lengths: &[usize]) -> Vec<u8>;
}

/// What one rank has sent.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Traffic {
    /// Those to one other rank, and their size.
    pub messages: u64,
    pub bytes: u64,
    /// The exchanges in which all ranks take part.
    pub global_sums: u64,
}

pub(super) struct Crew {
    pub rank: usize,
    pub count: usize,
    pub on_this_machine: usize,
    pub line: Mutex<Option<(Box<dyn Link>, Traffic)>>,
}

pub(super) static CREW: OnceLock<Crew> = OnceLock::new();

/// Those of [`time_on_link`].
static NANOSECONDS: AtomicU64 = AtomicU64::new(0);

/// The number of this process, from 0.
pub(crate) fn rank() -> usize {
    CREW.get().map_or(0, |crew| crew.rank)
}

pub(crate) fn count() -> usize {
    CREW.get().map_or(1, |crew| crew.count)
}

/// The ranks that share this one's memory, with itself.
pub(crate) fn on_this_machine() -> usize {
    CREW.get().map_or(1, |crew| crew.on_this_machine)
}

#[inline]
pub(crate) fn are_many() -> bool {
    CREW.get().is_some()
}

/// Whether this is the rank that writes the tables and speaks to the user.
pub(crate) fn is_first() -> bool {
    rank() == 0
}

pub(super) fn with_link<R>(work: impl FnOnce(&mut dyn Link, &mut Traffic) -> R) -> R {
    let crew = CREW.get().expect("only a rank has a link");
    let mut line = crew.line.lock().unwrap_or_else(PoisonError::into_inner);
    let (link, traffic) = line.as_mut().expect("the rank has not left");
    let start = Instant::now();
    let result = work(&mut **link, traffic);
    NANOSECONDS.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
    result
}

/// How long this rank has so far been passing values, or waiting to.
pub(crate) fn time_on_link() -> Duration {
    Duration::from_nanos(NANOSECONDS.load(Ordering::Relaxed))
}

/// Waits for the others, and closes the link. Call it on the thread that joined.
pub(crate) fn leave() {
    if let Some(crew) = CREW.get() {
        crew.line.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}
