//! Handing a job straight to a thread that is waiting for one.
//!
//! Between cores that share no cache, a line takes a tenth of a microsecond. Stealing a job from a
//! queue and reporting back passes some tens of them to and fro, one after another, which a short step
//! feels. Here the two threads meet on one line, and a job goes to the thread that it is meant for.

#![allow(unsafe_code)]

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::{dangling_mut, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A job with a part for each thread, and the panic of any part.
struct Letter<'a> {
    job: &'a (dyn Fn(usize) + Sync),
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Letter<'_> {
    fn do_part(&self, part: usize) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| (self.job)(part))) {
            *self.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(panic);
        }
    }
}

/// Holds nothing, a [`Letter`], or [`TAKEN`] while its thread is at work on one.
#[derive(Default)]
#[repr(align(128))]
struct Letterbox(AtomicPtr<()>);

/// The looks for which a part is left to its thread once the first is done: a microsecond or two.
const GRACE: usize = 64;

const TAKEN: *mut () = dangling_mut();

/// A letterbox for each thread.
#[derive(Clone)]
pub(super) struct Letterboxes(Arc<[Letterbox]>);

/// What alone may fill them.
pub(super) struct Sender(Letterboxes);

pub(super) fn letterboxes(threads: usize) -> (Sender, Letterboxes) {
    let boxes = Letterboxes((0..threads).map(|_| Letterbox::default()).collect());
    (Sender(boxes.clone()), boxes)
}

impl Letterboxes {
    /// Does the part that waits for this `thread`. Returns whether there was one.
    pub fn serve(&self, thread: usize) -> bool {
        let state = &self.0[thread].0;
        let letter = state.load(Ordering::Relaxed);
        if letter.is_null() || letter == TAKEN {
            return false;
        }
        let Ok(letter) =
            state.compare_exchange(letter, TAKEN, Ordering::Acquire, Ordering::Relaxed)
        else {
            return false;
        };
        // SAFETY: `hand_out` does not end, even by a panic, before this box is empty again.
        unsafe { &*letter.cast::<Letter>() }.do_part(thread);
        state.store(null_mut(), Ordering::Release);
        true
    }
}

impl Sender {
    /// Does the first of so many `parts` of a `job`, and gives each other to the thread with its
    /// number. It takes back those that are not begun soon after, and may `wait` for the rest.
    pub fn hand_out(
        &mut self,
        parts: usize,
        job: &(dyn Fn(usize) + Sync),
        wait: fn(until: &dyn Fn() -> bool),
    ) {
        let (letter, boxes) = (Letter { job, panic: Mutex::new(None) }, &self.0.0[1..parts]);
        let address = std::ptr::from_ref(&letter).cast_mut().cast();
        boxes.iter().for_each(|it| it.0.store(address, Ordering::Release));
        letter.do_part(0);
        for (part, Letterbox(state)) in (1..).zip(boxes) {
            let take_back = || {
                state.compare_exchange(address, null_mut(), Ordering::Relaxed, Ordering::Relaxed)
            };
            let is_untouched = |_| {
                std::hint::spin_loop();
                state.load(Ordering::Relaxed) == address
            };
            if (0..GRACE).all(is_untouched) && take_back().is_ok() {
                letter.do_part(part);
            }
        }
        let are_empty = || boxes.iter().all(|it| it.0.load(Ordering::Acquire).is_null());
        let mut waited = Ok(());
        while !are_empty() {
            waited = waited.and(catch_unwind(AssertUnwindSafe(|| wait(&are_empty))));
        }
        let panic = letter.panic.into_inner().unwrap_or_else(PoisonError::into_inner);
        if let Some(panic) = panic.or(waited.err()) {
            resume_unwind(panic);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, AtomicUsize};

    use super::*;

    #[test]
    fn each_part_is_done_once_before_the_end_whoever_comes_for_it_or_panics() {
        let ((mut sender, boxes), is_over) = (letterboxes(4), AtomicBool::new(false));
        let mut rounds = Vec::new();
        std::thread::scope(|scope| {
            // Nobody looks into the last box.
            for thread in 1..3 {
                let (boxes, is_over) = (&boxes, &is_over);
                scope.spawn(move || {
                    while !is_over.load(Ordering::Relaxed) {
                        boxes.serve(thread);
                        std::thread::yield_now();
                    }
                });
            }
            for round in 0..400 {
                let counts = [(); 4].map(|()| AtomicUsize::new(0));
                let job = |part: usize| {
                    std::thread::yield_now();
                    counts[part].fetch_add(1, Ordering::Relaxed);
                    if part == round % 8 {
                        resume_unwind(Box::new(()));
                    }
                };
                let hand_out = || sender.hand_out(4, &job, |_| std::thread::yield_now());
                let has_panicked = catch_unwind(AssertUnwindSafe(hand_out)).is_err();
                rounds.push((counts.map(AtomicUsize::into_inner), has_panicked == (round % 8 < 4)));
            }
            is_over.store(true, Ordering::Relaxed);
        });
        assert_eq!(rounds, [([1; 4], true); 400]);
    }
}
