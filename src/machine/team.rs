//! Sharing short pieces of work among rayon's threads, without letting them fall asleep.
//!
//! A stage lasts some tens of microseconds. Rayon parks a thread that has been idle for less than
//! that, and waking it can take longer than the stage, above all in a virtual machine. So they keep
//! looking for work, for as long as the [`Crowd`] shows that they have their cores to themselves.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::Thread;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder, Yield};

use super::Few;
use super::crowd::{Crowd, GAP, has_room, is_full};
use super::host::CORES;
use super::post::{Letterboxes, Sender, letterboxes};
use super::seats::Seats;
use super::speeds::Speeds;

/// A thread that has found nothing to do for this long offers its core between its looks. That is a
/// call of the system, which takes as long as handing over a job.
const ALERT: Duration = Duration::from_micros(20);
/// After this long it takes naps.
const PATIENCE: Duration = Duration::from_millis(5);
const NAP: Duration = Duration::from_micros(300);
/// About how long a [`Team::lead`] should last while some threads rest.
const SHIFT: Duration = Duration::from_millis(50);

/// The number of threads outside the pools that are in the middle of some work.
static ASIDE: AtomicUsize = AtomicUsize::new(0);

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

/// Sets its flag when it goes, be it by a panic, and wakes the threads that wait for that.
struct Finish<'a>(&'a AtomicBool, &'a [OnceLock<Thread>]);

impl Drop for Finish<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Release);
        self.1.iter().filter_map(OnceLock::get).for_each(Thread::unpark);
    }
}

/// How many threads of a team are to work, how fast they are, and how to reach them. It changes who
/// computes a value, never the value.
struct Roster {
    /// What `crowd` said last, for reading without its lock.
    active: AtomicUsize,
    crowd: Mutex<Crowd>,
    speeds: Speeds,
    boxes: Letterboxes,
    /// The leader takes it for as long as it leads.
    sender: Mutex<Option<Sender>>,
}

impl Roster {
    fn active(&self) -> usize {
        self.active.load(Ordering::Relaxed)
    }

    fn update(&self, change: impl FnOnce(&mut Crowd) -> usize) {
        let mut crowd = self.crowd.lock().unwrap_or_else(PoisonError::into_inner);
        self.active.store(change(&mut crowd), Ordering::Relaxed);
    }
}

thread_local! {
    /// That of this thread's team. A thread of any other pool has none.
    static ROSTER: OnceCell<Arc<Roster>> = const { OnceCell::new() };
    /// A leader's, which is borrowed while the other threads have been given work.
    static SENDER: RefCell<Option<Sender>> = const { RefCell::new(None) };
    /// That of [`time_by_row`].
    static BY_ROW: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Calls `work` with those of this thread's team, if it has one.
pub(super) fn with_speeds<R>(work: impl FnOnce(Option<&Speeds>) -> R) -> R {
    ROSTER.with(|roster| work(roster.get().map(|it| &it.speeds)))
}

/// While this lives, its thread has its team's [`SENDER`].
struct Leading<'a>(&'a Roster);

impl<'a> Leading<'a> {
    fn begin(roster: &'a Roster) -> Self {
        let leading = Self(roster);
        leading.swap();
        leading
    }

    fn swap(&self) {
        let kept = &mut *self.0.sender.lock().unwrap_or_else(PoisonError::into_inner);
        SENDER.with_borrow_mut(|own| std::mem::swap(own, kept));
    }
}

impl Drop for Leading<'_> {
    fn drop(&mut self) {
        self.swap();
    }
}

/// Has the thread with each number below `parts` do that part of a `job`. Returns false, and does
/// nothing, unless this thread leads and that many stand by.
pub(super) fn hand_out(parts: usize, job: &(dyn Fn(usize) + Sync)) -> bool {
    let are_free = ROSTER.with(|roster| roster.get().is_some_and(|it| it.active() >= parts))
        && ASIDE.load(Ordering::Relaxed) == 0;
    let send = |sender: &mut Sender| sender.hand_out(parts, job, help_until);
    are_free && SENDER.with(|own| own.try_borrow_mut().ok()?.as_mut().map(send)).is_some()
}

/// Does the pool's jobs until it is told to `stop`. Other programs and threads get the core first.
fn help_until(stop: &dyn Fn() -> bool) {
    let own = rayon::current_thread_index().unwrap_or(0);
    let serve = || ROSTER.with(|roster| roster.get().is_some_and(|it| it.boxes.serve(own)));
    // When it first found nothing to do, and when it last did.
    let mut idle = None;
    while !stop() {
        if serve() || rayon::yield_now() == Some(Yield::Executed) {
            idle = None;
            continue;
        }
        let (first, last) = idle.get_or_insert_with(|| [Instant::now(); 2].into());
        if *last - *first >= PATIENCE {
            std::thread::sleep(NAP);
            continue;
        }
        if *last - *first >= ALERT {
            std::thread::yield_now()
        } else {
            std::hint::spin_loop()
        }
        let now = Instant::now();
        if now - *last > GAP && !has_room() {
            ROSTER.with(|roster| roster.get().map(|it| it.update(|crowd| crowd.lose(*last, now))));
        }
        *last = now;
    }
}

/// A pool of threads, of which as many work as find a core.
pub(crate) struct Team {
    pool: ThreadPool,
    roster: Arc<Roster>,
}

impl Team {
    /// 0 `threads` means all cores.
    pub fn new(threads: usize) -> Result<Self, ThreadPoolBuildError> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
        let threads = pool.current_num_threads();
        let crowd = Mutex::new(Crowd::new(threads, Instant::now()));
        let (speeds, (sender, boxes)) = (Speeds::new(threads), letterboxes(threads));
        let (active, sender) = (threads.into(), Mutex::new(Some(sender)));
        let roster = Arc::new(Roster { active, crowd, speeds, boxes, sender });
        pool.broadcast(|_| ROSTER.with(|own| _ = own.set(roster.clone())));
        Ok(Self { pool, roster })
    }

    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// Runs `work` in the pool, whose threads sleep when they are idle. It suits long jobs.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.pool.install(work)
    }

    /// Runs `work` on one thread, while the others stand by for its jobs.
    pub fn lead<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        let work = || {
            let result = work();
            // Here the system's load counts just those of this team's threads that are at work.
            self.roster.update(|crowd| crowd.recall(Instant::now(), is_full));
            result
        };
        if self.roster.active() == 1 {
            return self.install(work);
        }
        let (work, finished) = (Mutex::new(Some(work)), AtomicBool::new(false));
        let helpers: Vec<_> = (1..self.threads()).map(|_| OnceLock::new()).collect();
        let seats = Seats::new(self.threads());
        let results = self.pool.broadcast(|thread| {
            if thread.index() < self.roster.active() {
                seats.take(thread.index());
            }
            if thread.index() > 0 {
                helpers[thread.index() - 1].get_or_init(std::thread::current);
                self.stand_by(thread.index(), &finished);
                return None;
            }
            let _finish = Finish(&finished, &helpers);
            // A thread that began to stand by in the middle of a job would never return to that job.
            while helpers.iter().any(|helper| helper.get().is_none()) {
                std::thread::yield_now();
            }
            let (work, _leading) = (work.lock().ok()?.take(), Leading::begin(&self.roster));
            work.map(|work| work())
        });
        results.into_iter().flatten().next().expect("the first thread does the work")
    }

    /// Whether a [`Team::lead`] that began at `start` should end: threads come back only between two.
    pub fn is_shift_over(&self, start: Instant) -> bool {
        self.roster.active() < self.threads() && start.elapsed() >= SHIFT
    }

    /// What the thread with this `index` does while another leads.
    fn stand_by(&self, index: usize, finished: &AtomicBool) {
        let is_finished = || finished.load(Ordering::Acquire);
        let is_resting = || index >= self.roster.active();
        let is_in_the_way = || {
            let aside = ASIDE.load(Ordering::Relaxed);
            aside > 0 && index + aside >= *CORES
        };
        while !is_finished() {
            if is_resting() {
                std::thread::park();
            } else if is_in_the_way() {
                std::thread::park_timeout(NAP);
            } else {
                help_until(&|| is_finished() || is_resting() || is_in_the_way());
            }
        }
    }
}

/// As [`rayon::join`], but the thread that finishes first stays awake.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second) = (Some(first), Some(second));
    let (mut a, mut b) = (None, None);
    fork(&mut || a = first.take().map(|job| job()), &mut || b = second.take().map(|job| job()));
    a.zip(b).expect("both jobs are done")
}

type Job<'a> = &'a mut (dyn FnMut() + Send);

/// [`join`], compiled once.
#[inline(never)]
fn fork(first: Job, second: Job) {
    // To offer a job would wake a thread that is meant to rest.
    if ROSTER.with(|roster| roster.get().is_some_and(|roster| roster.active() == 1)) {
        first();
        return second();
    }
    let finished = AtomicBool::new(false);
    let lead = || {
        first();
        help_until(&|| finished.load(Ordering::Acquire));
    };
    let follow = || {
        let _finish = Finish(&finished, &[]);
        second()
    };
    SENDER.with(|sender| {
        let _busy = sender.try_borrow();
        rayon::join(lead, follow)
    });
}

/// Calls `work` in parallel on each of `items`, which lie about the rows that `row` gives.
/// They are split by height as the strips are, so a thread mostly finds its rows in its own cache.
pub(crate) fn each_by_row<T: Send>(
    items: impl IntoIterator<Item = T>,
    row: impl Fn(&T) -> i32,
    work: impl Fn(&mut T) + Sync,
) {
    fn divide<T: Send>(items: &mut [(i32, &mut T)], work: &(dyn Fn(&mut T) + Sync)) {
        if items.len() <= 1 {
            return items.iter_mut().for_each(|item| work(item.1));
        }
        items.select_nth_unstable_by_key(items.len() / 2, |item| item.0);
        let (below, above) = items.split_at_mut(items.len() / 2);
        join(|| divide(below, work), || divide(above, work));
    }
    let mut all = Few::new();
    all.extend(items);
    if !all.is_empty() {
        // The items may be large, and stay where they are.
        let mut all: Few<_> = all.iter_mut().map(|item| (row(item), item)).collect();
        let start = Instant::now();
        divide(&mut all, &work);
        BY_ROW.set(BY_ROW.get() + start.elapsed());
    }
}

/// How long this thread's calls of [`each_by_row`] have taken so far. Those are the work on solids.
pub(crate) fn time_by_row() -> Duration {
    BY_ROW.get()
}

/// A function that borrows a scratch value which each thread keeps from step to step. A thread that
/// waits in the middle of `work` may take up another such job, which then gets a second value.
macro_rules! per_thread {
    ($name:ident: $kind:ty) => {
        fn $name<R>(work: impl FnOnce(&mut $kind) -> R) -> R {
            thread_local!(static KEPT: std::cell::RefCell<Vec<$kind>> = Default::default());
            let mut value = KEPT.with_borrow_mut(Vec::pop).unwrap_or_default();
            let result = work(&mut value);
            KEPT.with_borrow_mut(|kept| kept.push(value));
            result
        }
    };
}
pub(crate) use per_thread;

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn every_item_is_done_once_and_a_panic_leaves_no_thread_waiting() {
        for threads in [1, 2, 7] {
            let team = Team::new(threads).unwrap();
            let failing = || each_by_row(0..9, |&k| k, |k| assert_ne!(*k, 6));
            assert!(catch_unwind(AssertUnwindSafe(|| team.lead(failing))).is_err());

            let mut counts = [0; 50];
            for _ in 0..200 {
                team.lead(|| each_by_row(&mut counts, |_| 0, |count| **count += 1));
            }
            assert_eq!(counts, [200; 50]);
        }
    }

    #[test]
    fn threads_that_stand_down_in_the_middle_of_work_leave_none_undone() {
        let (team, mut counts) = (Team::new(4).unwrap(), [0; 50]);
        let long_ago = Instant::now() - SHIFT;
        assert!(!team.is_shift_over(long_ago));
        team.lead(|| {
            for _ in 0..3 {
                each_by_row(&mut counts, |_| 0, |count| **count += 1);
                // A loss that lies ahead, so that no thread is recalled in this test.
                let start = Instant::now() + Duration::from_secs(3600 * counts[0]);
                team.roster.update(|crowd| crowd.lose(start, start + Duration::from_secs(1)));
            }
        });
        assert!(team.is_shift_over(long_ago));
        let users = Mutex::new(std::collections::HashSet::new());
        team.lead(|| {
            each_by_row(
                &mut counts,
                |_| 0,
                |count| {
                    **count += 1;
                    users.lock().unwrap().insert(rayon::current_thread_index());
                    std::thread::sleep(NAP);
                },
            )
        });
        assert_eq!((counts, users.into_inner().unwrap().len()), ([4; 50], 1));
    }
}
