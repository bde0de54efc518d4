//! Sharing the slabs of the grid among threads. Each rank takes only its own.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::field::start_of;
use super::{AXES, Axial, Field, GHOSTS, Node, STRIP, Window, join};
use crate::machine::{each_share, shares};
use crate::ranks::{self, Cuts, Wire};

/// The most values of each field in a thread's share for which all fields stay in its part of the
/// last cache.
const CACHED: usize = 1 << 16;

/// The slabs at an end of the grid from which all ghosts beyond it follow.
const DEEP: usize = GHOSTS as usize + 1;

/// Calls `work` in parallel on each strip of `slabs`, with those slabs of `fields`.
pub(crate) fn each_strip<const N: usize>(
    fields: [&mut Field; N],
    slabs: i32,
    work: impl Fn(Range<i32>, [Window; N]) + Sync,
) {
    fold_strips(fields, ranks::own_of(0..slabs), work, |(), ()| ());
}

/// The same on any `slabs`, and combines what this rank finds in a fixed order.
pub(crate) fn fold_strips<const N: usize, R: Send>(
    fields: [&mut Field; N],
    slabs: Range<i32>,
    work: impl Fn(Range<i32>, [Window; N]) -> R + Sync,
    combine: impl Fn(R, R) -> R + Sync,
) -> Option<R> {
    let start = |k: i32| slabs.end.min(slabs.start + k * STRIP);
    let work = |k: i32, windows: [Window; N]| work(start(k)..start(k + 1), windows);
    let strips = 0..strips_in(slabs.end - slabs.start);
    let pieces = Pieces { start: &start, work: &work, combine: &combine };
    (!slabs.is_empty()).then(|| pieces.divide(fields.map(Field::window), strips))
}

/// As [`each_strip`], but a strip is cut where that gives each thread its share of the slabs.
pub(crate) fn each_evenly<const N: usize>(
    fields: [&mut Field; N],
    slabs: i32,
    work: impl Fn(Range<i32>, [Window; N]) + Sync,
) {
    fold_evenly(fields, slabs, work, |(), ()| ());
}

/// The same, and combines what this rank finds. The cuts depend on the threads, so `combine` must give
/// the same for any, as a maximum does.
pub(crate) fn fold_evenly<const N: usize, R: Send>(
    fields: [&mut Field; N],
    slabs: i32,
    work: impl Fn(Range<i32>, [Window; N]) -> R + Sync,
    combine: impl Fn(R, R) -> R + Sync,
) -> Option<R> {
    fold_evenly_then(fields, slabs, work, combine, |_, _| ())
}

/// Whether each thread's share of that many `slabs` is [`DEEP`].
pub(crate) fn has_deep_shares(slabs: i32) -> bool {
    ranks::own_of(0..slabs).len() >= DEEP * rayon::current_num_threads()
}

/// As [`each_evenly`], and `then` each thread has its whole share once more.
pub(crate) fn each_evenly_then<const N: usize>(
    fields: [&mut Field; N],
    slabs: i32,
    work: impl Fn(Range<i32>, [Window; N]) + Sync,
    then: impl Fn(&Range<i32>, [Window; N]) + Sync,
) {
    fold_evenly_then(fields, slabs, work, |(), ()| (), then);
}

/// The same for [`fold_evenly`].
pub(crate) fn fold_evenly_then<const N: usize, R: Send>(
    fields: [&mut Field; N],
    slabs: i32,
    work: impl Fn(Range<i32>, [Window; N]) -> R + Sync,
    combine: impl Fn(R, R) -> R + Sync,
    then: impl Fn(&Range<i32>, [Window; N]) + Sync,
) -> Option<R> {
    let own = ranks::own_of(0..slabs);
    let least = if has_deep_shares(slabs) { DEEP as i32 } else { 1 };
    let shares = shares(own.clone(), rayon::current_num_threads().min(own.len()), least);
    // A strip that another thread takes has to come from this one's cache and then go back, which
    // is worth it only if this one is far behind.
    let cells =
        fields.first().map_or(0, |field| field.slab_length()) * own.len() / shares.len().max(1);
    let (is_cached, idle) = (cells <= CACHED, AtomicUsize::new(0));
    let is_wanted = |left: usize| !is_cached || (left >= 3 && idle.load(Ordering::Relaxed) > 0);
    let by_strips = |(share, mut windows): (Range<i32>, [Window; N])| {
        let start = |k: i32| (k * STRIP).clamp(share.start, share.end);
        let work = |k: i32, windows: [Window; N]| work(start(k)..start(k + 1), windows);
        let strips = share.start / STRIP..strips_in(share.end);
        let pieces = Pieces { start: &start, work: &work, combine: &combine };
        let found =
            pieces.divide_when(&is_wanted, windows.each_mut().map(Window::borrowed), strips);
        then(&share, windows);
        idle.fetch_add(1, Ordering::Relaxed);
        found
    };
    each_share(Window::deal(fields.map(Field::window), &shares), by_strips, &combine)
}

fn strips_in(slabs: i32) -> i32 {
    (slabs + STRIP - 1) / STRIP
}

/// As [`each_strip`], for work on the ends of slabs. In the plane there is so little of that that each
/// thread takes many strips at once: those that it is likely to have in its cache.
pub(crate) fn each_rim<const N: usize>(
    fields: [&mut Field; N],
    slabs: i32,
    work: impl Fn(Range<i32>, [Window; N]) + Sync,
) {
    /// Fewer rows are done sooner than they could be handed over.
    const LEAST: usize = 64;
    if AXES > 2 {
        return each_strip(fields, slabs, work);
    }
    let own = ranks::own_of(0..slabs);
    let shares = shares(own.clone(), (own.len() / LEAST).clamp(1, rayon::current_num_threads()), 0);
    let parts = Window::deal(fields.map(Field::window), &shares);
    each_share(parts, |(slabs, windows)| work(slabs, windows), |(), ()| ());
}

/// As [`each_strip`], and combines the results of all ranks in a fixed tree.
pub(crate) fn reduce_strips<const N: usize, R: Send + Wire>(
    mut fields: [&mut Field; N],
    slabs: i32,
    work: impl Fn(Range<i32>, [Window; N]) -> R + Sync,
    combine: impl Fn(R, R) -> R + Sync,
) -> R {
    let work = |k: i32, windows: [Window; N]| work(k * STRIP..slabs.min((k + 1) * STRIP), windows);
    let pieces = Pieces { start: &|k| k * STRIP, work: &work, combine: &combine };
    let mut whole = |strips| pieces.divide(fields.each_mut().map(|it| it.window()), strips);
    let all = 0..strips_in(slabs);
    if !ranks::are_many() {
        return whole(all);
    }
    let cuts = Cuts::now();
    let is_own = |strips: &Range<i32>| ranks::is_own(strips.start * STRIP);
    let own = |strips| Vec::from_iter(is_own(&strips).then(|| whole(strips)));
    let append = |first: Vec<R>, second| first.into_iter().chain(second).collect();
    let mut found = ranks::concat(by_boughs(all.clone(), &cuts, &mut { own }, &append)).into_iter();
    by_boughs(all, &cuts, &mut |_| found.next().expect("each bough has an owner"), &combine)
}

/// Follows the tree of [`Pieces::divide`] down to the boughs whose strips are all of one rank.
fn by_boughs<R>(
    strips: Range<i32>,
    cuts: &Cuts,
    bough: &mut dyn FnMut(Range<i32>) -> R,
    combine: &dyn Fn(R, R) -> R,
) -> R {
    if cuts.owner(strips.start * STRIP) == cuts.owner((strips.end - 1) * STRIP) {
        return bough(strips);
    }
    let middle = strips.start.midpoint(strips.end);
    let first = by_boughs(strips.start..middle, cuts, bough, combine);
    combine(first, by_boughs(middle..strips.end, cuts, bough, combine))
}

/// The sums of `terms(j)` for the first `count` slabs, in the same tree on any number of threads
/// and ranks.
pub(crate) fn sum<const N: usize>(
    count: usize,
    terms: impl Fn(usize) -> [f64; N] + Sync,
) -> [f64; N] {
    let strip =
        |strip: Range<i32>, []: [Window; 0]| strip.map(|k| terms(k as usize)).fold([0.0; N], added);
    reduce_strips([], count as i32, strip, added)
}

/// How [`reduce_strips`] combines sums.
pub(crate) fn added<const N: usize>(first: [f64; N], second: [f64; N]) -> [f64; N] {
    std::array::from_fn(|k| first[k] + second[k])
}

/// Calls `work` in parallel on each of `pieces`; piece `k` starts at the slab `start(k)`.
/// The first and the last piece get all that lies beyond them.
pub(crate) fn each_piece<const N: usize>(
    windows: [Window; N],
    pieces: Range<i32>,
    start: impl Fn(i32) -> i32 + Sync,
    work: impl Fn(i32, [Window; N]) + Sync,
) {
    if !pieces.is_empty() {
        Pieces { start: &start, work: &work, combine: &|(), ()| () }.divide(windows, pieces);
    }
}

/// Work on numbered pieces of some slabs.
struct Pieces<'a, const N: usize, R> {
    /// The first slab of each.
    start: &'a (dyn Fn(i32) -> i32 + Sync),
    work: &'a (dyn Fn(i32, [Window; N]) -> R + Sync),
    combine: &'a (dyn Fn(R, R) -> R + Sync),
}

impl<const N: usize, R: Send> Pieces<'_, N, R> {
    /// Does some `pieces` in parallel, by halves.
    fn divide(&self, windows: [Window; N], pieces: Range<i32>) -> R {
        if pieces.len() <= 1 {
            return (self.work)(pieces.start, windows);
        }
        let middle = pieces.start.midpoint(pieces.end);
        let (below, above) = Window::split_all(windows, (self.start)(middle));
        let (first, second) = join(
            || self.divide(below, pieces.start..middle),
            || self.divide(above, middle..pieces.end),
        );
        (self.combine)(first, second)
    }

    /// The same, but does one after another until help `is_wanted` with those that are left.
    fn divide_when(
        &self,
        is_wanted: &dyn Fn(usize) -> bool,
        windows: [Window; N],
        pieces: Range<i32>,
    ) -> R {
        if pieces.len() <= 1 || is_wanted(pieces.len()) {
            return self.divide(windows, pieces);
        }
        let (below, above) = Window::split_all(windows, (self.start)(pieces.start + 1));
        let first = (self.work)(pieces.start, below);
        (self.combine)(first, self.divide_when(is_wanted, above, pieces.start + 1..pieces.end))
    }
}

impl<'a> Window<'a> {
    /// The slabs below `j` of each window, and the rest.
    pub fn split_all<const N: usize>(mut windows: [Self; N], j: i32) -> ([Self; N], [Self; N]) {
        let mut above = [(); N].map(|()| Self::default());
        Self::move_rest(&mut windows, start_of(j), &mut above);
        (windows, above)
    }

    /// Gives `to` all that `windows` have from `node` on.
    fn move_rest(windows: &mut [Self], node: Node, to: &mut [Self]) {
        windows.iter_mut().zip(to).for_each(|(window, to)| *to = window.split_off(node));
    }

    /// Each of some `shares` that follow each other, with those slabs of the windows. The first and the
    /// last get all that lies beyond them.
    pub fn deal<const N: usize>(
        windows: [Self; N],
        shares: &[Range<i32>],
    ) -> impl Iterator<Item = (Range<i32>, [Self; N])> {
        Self::deal_at(start_of(0), windows, shares)
    }

    /// The same, if a slab begins at the x and z of this `corner`.
    pub(super) fn deal_at<const N: usize>(
        corner: Node,
        mut rest: [Self; N],
        shares: &[Range<i32>],
    ) -> impl Iterator<Item = (Range<i32>, [Self; N])> {
        shares.iter().enumerate().map(move |(k, share)| {
            let mut own = std::mem::replace(&mut rest, [(); N].map(|()| Self::default()));
            if k + 1 < shares.len() {
                Self::move_rest(&mut own, corner.with(1, share.end), &mut rest);
            }
            (share.clone(), own)
        })
    }
}
