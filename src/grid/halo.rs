//! Fetching slabs of a field from the ranks that have them.
//!
//! A field is right on a rank's own slabs. Any other slab is right from when it is fetched until
//! its owner next writes to it.

use std::ops::Range;

use super::{Field, Window};
use crate::ranks::{self, Cuts, Wire, shared};

/// Some slabs of the grid, in stretches that do not overlap.
pub(crate) type Wanted = [Range<i32>; 2];

/// The slabs that stand for `slabs` in a grid of `height` cells: their periodic images if it
/// `wraps`, and else the nearest.
pub(crate) fn in_grid(slabs: Range<i32>, height: i32, wraps: bool) -> Wanted {
    let (start, count) = (slabs.start.rem_euclid(height), slabs.len() as i32);
    match wraps {
        _ if count == 0 => [0..0, 0..0],
        false => [slabs.start.clamp(0, height - 1)..slabs.end.clamp(1, height + 1), 0..0],
        true if count >= height => [0..height, 0..0],
        true => [0..(start + count - height).max(0), start..height.min(start + count)],
    }
}

/// Gives each rank the slabs that it has `wanted`. A field may be split among `windows`.
pub(crate) fn fetch(windows: &mut [Window], cuts: &Cuts, wanted: impl Fn(usize) -> Wanted) {
    let own = ranks::rank();
    let slab_bytes =
        windows.iter().map(|it| it.strides.0[0] as usize).sum::<usize>() * size_of::<f32>();
    let passing = |wanted: &Wanted, owner: usize| {
        let owned = cuts.of(owner);
        wanted.clone().into_iter().flat_map(move |slabs| shared(&slabs, &owned))
    };
    let (mut letters, mut senders, needed) = (Vec::new(), Vec::new(), wanted(own));
    for other in (0..ranks::count()).filter(|&other| other != own) {
        let slabs = passing(&wanted(other), own);
        let count = slabs.clone().count();
        let mut bytes = Vec::with_capacity(count * slab_bytes);
        for j in slabs {
            for slab in windows.iter_mut().filter_map(|window| window.slab(j)) {
                f32::put_all(slab, &mut bytes);
            }
        }
        letters.extend((count > 0).then_some((other, bytes)));
        senders.extend(passing(&needed, other).next().map(|_| other));
    }
    for (&sender, bytes) in senders.iter().zip(ranks::trade(&letters, &senders)) {
        let mut bytes = &bytes[..];
        for j in passing(&needed, sender) {
            for slab in windows.iter_mut().filter_map(|window| window.slab(j)) {
                f32::take_all(slab, &mut bytes);
            }
        }
    }
}

/// [`fetch`] for whole fields, by the cuts in force.
pub(crate) fn fetch_fields<'a>(
    fields: impl IntoIterator<Item = &'a mut Field>,
    wanted: impl Fn(usize) -> Wanted,
) {
    if ranks::are_many() {
        fetch(&mut fields.into_iter().map(Field::window).collect::<Vec<_>>(), &Cuts::now(), wanted);
    }
}

/// What each rank wants that reads `below` and `above` its own slabs.
pub(crate) fn halo(
    cuts: &Cuts,
    (height, wraps): (i32, bool),
    [below, above]: [i32; 2],
) -> impl Fn(usize) -> Wanted {
    move |rank| match shared(&(0..height), &cuts.of(rank)) {
        own if own.is_empty() => Wanted::default(),
        own => in_grid(own.start - below..own.end + above, height, wraps),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn slabs_beyond_a_seam_are_wanted_once_where_they_are_kept() {
        for (start, count) in (-25..25).flat_map(|start| (0..25).map(move |count| (start, count))) {
            let found: Vec<_> =
                in_grid(start..start + count, 10, true).into_iter().flatten().collect();
            let images: BTreeSet<_> = (start..start + count).map(|j| j.rem_euclid(10)).collect();
            assert_eq!(found, Vec::from_iter(images));
        }
    }
}
