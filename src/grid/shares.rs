//! Sharing one large patch among threads. A small one stays on the thread that has it.

use std::ops::Range;

use super::{Field, LANES, Rect, Window, side_by_side};
use crate::machine::{Term, each_share, per_thread, shares_by};

/// Fewer nodes than this are done sooner than another thread could fetch them.
const LEAST_SHARE: usize = 2048;

fn is_large(rect: Rect) -> bool {
    rect.count() >= 2 * LEAST_SHARE
}

/// Does two jobs on the patch `rect`, at once if it is large.
pub(crate) fn both_on<A: Send, B: Send>(
    rect: Rect,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_large(rect) && rayon::current_num_threads() > 1 {
        side_by_side(first, second)
    } else {
        (first(), second())
    }
}

/// What `work` finds on `rect`: on all of a small patch, and else on each half. That does not depend
/// on the threads, so the results may be sums.
pub(crate) fn by_halves<R: Send>(
    rect: Rect,
    work: impl Fn(Rect) -> R + Sync,
    combine: impl FnOnce(R, R) -> R,
) -> R {
    if !is_large(rect) {
        return work(rect);
    }
    let [low, high] = rect.halves();
    let (low, high) = both_on(rect, || work(low), || work(high));
    combine(low, high)
}

/// Among how many threads the slabs of `rect` are shared.
fn sharers(rect: Rect) -> usize {
    let most = (rect.count() / LEAST_SHARE).min(rect.slabs().len() / 2);
    if most < 2 || rect.width() < LANES { 1 } else { most.min(rayon::current_num_threads()) }
}

/// Calls `work` on stretches of the slabs of `rect` with those slabs of `fields`, which cover just
/// that, and returns the greatest result.
///
/// The cuts depend on the threads, and the last block of a row overshoots into the next. So what
/// `work` writes there must make no difference, or else it must merge.
pub(crate) fn greatest_on<const N: usize>(
    rect: Rect,
    fields: [&mut Field; N],
    work: impl Fn(Range<i32>, [Window; N]) -> f32 + Sync,
) -> f32 {
    let on_share = |slabs: Range<i32>, mut windows: [Window; N]| {
        if slabs.end == rect.high[1] {
            return work(slabs, windows);
        }
        let last = slabs.end - 1;
        let before = work(slabs.start..last, windows.each_mut().map(Window::borrowed));
        before.max(on_copies(rect.with(1, last..slabs.end), windows, &work))
    };
    fold_on(rect, sharers(rect), fields, &on_share, f32::max)
}

per_thread!(with_copies: Vec<Field>);

/// Lets `work` change the last `slab` of some windows by way of copies, which it may overshoot.
fn on_copies<const N: usize>(
    slab: Rect,
    mut windows: [Window; N],
    work: impl FnOnce(Range<i32>, [Window; N]) -> f32,
) -> f32 {
    with_copies(|copies| {
        copies.resize_with(copies.len().max(N), Field::default);
        let copies: &mut [_; N] = copies.first_chunk_mut().expect("there are enough");
        for (copy, window) in copies.iter_mut().zip(&windows) {
            copy.cover(slab);
            copy.stretch_mut(slab, slab.slabs())
                .copy_from_slice(window.stretch(slab, slab.slabs()));
        }
        let result = work(slab.slabs(), copies.each_mut().map(Field::window));
        for (copy, window) in copies.iter().zip(&mut windows) {
            window
                .stretch_mut(slab, slab.slabs())
                .copy_from_slice(copy.stretch(slab, slab.slabs()));
        }
        result
    })
}

/// As [`greatest_on`], for `work` with no result.
pub(crate) fn each_on<const N: usize>(
    rect: Rect,
    fields: [&mut Field; N],
    work: impl Fn(Range<i32>, [Window; N]) + Sync,
) {
    greatest_on(rect, fields, |slabs, windows| {
        work(slabs, windows);
        0.0
    });
}

/// As [`each_on`], for `work` that does not overshoot. Its fields may be wider than `rect`.
pub(crate) fn each_within<const N: usize>(
    rect: Rect,
    fields: [&mut Field; N],
    work: impl Fn(Range<i32>, [Window; N]) + Sync,
) {
    fold_on(rect, sharers(rect), fields, &work, |(), ()| ());
}

/// Calls `work` in parallel on this many `parts` of the slabs of `rect`, and combines the results.
/// Each has two slabs at least, and may not overshoot them.
pub(crate) fn fold_on<const N: usize, R: Send>(
    rect: Rect,
    parts: usize,
    fields: [&mut Field; N],
    work: &(dyn Fn(Range<i32>, [Window; N]) -> R + Sync),
    combine: fn(R, R) -> R,
) -> R {
    let windows = fields.map(Field::window);
    if parts == 1 {
        return work(rect.slabs(), windows);
    }
    let shares = shares_by(Term::Long, rect.slabs(), parts, 2);
    let on_part = |(slabs, windows)| work(slabs, windows);
    each_share(Window::deal_at(rect.low, windows, &shares), on_part, combine).expect("it has parts")
}

#[cfg(test)]
mod tests {
    use super::super::space::grid::{Run, per_axis, splat, vectorized};
    use super::*;
    use crate::machine::Team;

    #[test]
    fn every_node_of_a_patch_is_done_once_on_any_number_of_threads() {
        for (threads, width, height) in [(1, 70, 90), (2, 17, 400), (5, 131, 190), (3, 9, 900)] {
            let (rect, mut field) = (
                Rect::new(per_axis!(axis => [-3..width - 3, 5..5 + height, -1..2][axis].clone())),
                Field::default(),
            );
            field.reset(rect, 0.0);
            let count = |rows: Range<i32>, [mut window]: [Window; 1]| {
                vectorized!(simd => for row in rect.rows_in(&rows) {
                    let run = Run::new(simd, row, rect.columns());
                    let mut row = window.write(run);
                    run.blocks().for_each(|b| row.merge(b, row.get(b) + splat(simd, 1.0)));
                });
                rows.end as f32
            };
            let last = Team::new(threads).unwrap().lead(|| greatest_on(rect, [&mut field], count));
            assert!(last == rect.high[1] as f32 && rect.nodes().all(|node| field[node] == 1.0));
        }
    }
}
