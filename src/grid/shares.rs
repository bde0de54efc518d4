//! Sharing one large patch among threads. A small one stays on the thread that has it.

use std::ops::Range;

use super::{Field, LANES, Rect, Window, side_by_side};
use crate::machine::{each_share, shares};

/// Fewer nodes than this are done sooner than another thread could fetch them.
const LEAST_SHARE: usize = 2048;

fn is_worth_sharing(nodes: usize) -> bool {
    nodes >= 2 * LEAST_SHARE && rayon::current_num_threads() > 1
}

/// Does two jobs on the patch `rect`, at once if it is large.
pub(crate) fn both_on<A: Send, B: Send>(
    rect: Rect,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_worth_sharing(rect.count()) { side_by_side(first, second) } else { (first(), second()) }
}

/// What `work` finds on `rect`: on all of a small patch, and else on each half. That does not depend
/// on the threads, so the results may be sums.
pub(crate) fn by_halves<R: Send>(
    rect: Rect,
    work: impl Fn(Rect) -> R + Sync,
    combine: impl FnOnce(R, R) -> R,
) -> R {
    if rect.count() < 2 * LEAST_SHARE {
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

/// Calls `work` on stretches of the slabs of `rect` with those slabs of `fields`, which begin at its
/// first node, and returns the greatest result.
///
/// The cuts depend on the threads, and the last block of a row overshoots into the next. So `work`
/// must give a node the same value from whichever row it writes it, or else merge.
pub(crate) fn greatest_on<const N: usize>(
    rect: Rect,
    fields: [&mut Field; N],
    work: impl Fn(Range<i32>, [Window; N]) -> f32 + Sync,
) -> f32 {
    let (mut windows, count) = (fields.map(Field::window), sharers(rect));
    if count == 1 {
        return work(rect.slabs(), windows);
    }
    let (shares, end) = (shares(rect.slabs(), count, 2), rect.high[1]);
    let within = |(slabs, windows): (Range<i32>, _)| {
        work(slabs.start..slabs.end - i32::from(slabs.end < end), windows)
    };
    let parts = Window::deal_at(rect.low, windows.each_mut().map(Window::borrowed), &shares);
    let greatest = each_share(parts, within, f32::max).unwrap_or(0.0);
    // These slabs overshoot the cuts.
    let last = |it: &Range<i32>| work(it.end - 1..it.end, windows.each_mut().map(Window::borrowed));
    shares[..count - 1].iter().map(last).fold(greatest, f32::max)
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

/// As [`each_on`], for `work` that does not overshoot, and so leaves no slab for afterwards.
pub(crate) fn each_within<const N: usize>(
    rect: Rect,
    fields: [&mut Field; N],
    work: impl Fn(Range<i32>, [Window; N]) + Sync,
) {
    let (windows, count) = (fields.map(Field::window), sharers(rect));
    if count == 1 {
        return work(rect.slabs(), windows);
    }
    all_on(rect, count, windows, &|slabs, windows| {
        work(slabs, windows);
        true
    });
}

/// Calls `work` in parallel on this many `parts` of the slabs of `rect`, and returns whether it
/// succeeded in all. It may not overshoot its own slabs.
pub(crate) fn all_on<const N: usize>(
    rect: Rect,
    parts: usize,
    windows: [Window; N],
    work: &(dyn Fn(Range<i32>, [Window; N]) -> bool + Sync),
) -> bool {
    let shares = shares(rect.slabs(), parts, 1);
    let on_part = |(slabs, windows)| work(slabs, windows);
    each_share(Window::deal_at(rect.low, windows, &shares), on_part, |a, b| a && b).unwrap_or(true)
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
