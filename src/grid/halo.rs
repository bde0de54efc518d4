//! Fetching slabs of a field from the ranks that have them.
//!
//! A field is right on a rank's own slabs. Any other slab is right from when it is fetched until
//! its owner next writes to it.

use std::collections::BTreeMap;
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

/// A slab of this many values is a message by itself, as copying it would take longer than that.
const LARGE_SLAB: isize = 1 << 13;

/// Some other ranks, each with the slabs that go to it or come from it.
type Passing = Vec<(usize, Vec<i32>)>;

/// Gives each rank the slabs that it has `wanted`. A field may be split among `windows`.
pub(crate) fn fetch(windows: &mut [Window], cuts: &Cuts, wanted: impl Fn(usize) -> Wanted) {
    let own = ranks::rank();
    let passing = |other: usize, wanted: Wanted, owner: usize| {
        let slabs = Vec::from_iter(wanted.iter().flat_map(|slabs| shared(slabs, &cuts.of(owner))));
        (!slabs.is_empty()).then_some((other, slabs))
    };
    let (others, needed) = ((0..ranks::count()).filter(|&other| other != own), wanted(own));
    let leaving = others.clone().filter_map(|other| passing(other, wanted(other), own)).collect();
    let coming = others.filter_map(|other| passing(other, needed.clone(), other)).collect();
    if windows.iter().all(|it| it.strides.0[0] >= LARGE_SLAB) {
        pass_in_place(windows, leaving, coming)
    } else {
        pass_packed(windows, leaving, coming)
    }
}

/// One message for each rank.
fn pass_packed(windows: &mut [Window], leaving: Passing, coming: Passing) {
    let slab_bytes =
        windows.iter().map(|it| it.strides.0[0] as usize).sum::<usize>() * size_of::<f32>();
    let letter = |(rank, slabs): (usize, Vec<i32>)| {
        let mut bytes = Vec::with_capacity(slabs.len() * slab_bytes);
        for j in slabs {
            for slab in windows.iter_mut().filter_map(|window| window.slab(j)) {
                f32::put_all(slab, &mut bytes);
            }
        }
        (rank, bytes)
    };
    let letters: Vec<_> = leaving.into_iter().map(letter).collect();
    let (senders, slabs): (Vec<_>, Vec<_>) = coming.into_iter().unzip();
    for (slabs, bytes) in slabs.into_iter().zip(ranks::trade(&letters, &senders)) {
        let mut bytes = &bytes[..];
        for j in slabs {
            for slab in windows.iter_mut().filter_map(|window| window.slab(j)) {
                f32::take_all(slab, &mut bytes);
            }
        }
    }
}

/// One message for each slab of each field, straight from the one's memory to the other's.
fn pass_in_place(windows: &mut [Window], leaving: Passing, coming: Passing) {
    let each = |passing: Passing| {
        passing.into_iter().flat_map(|(rank, slabs)| slabs.into_iter().map(move |j| (rank, j)))
    };
    let all = leaving.iter().chain(&coming).flat_map(|it| &it.1);
    let mut values: BTreeMap<i32, Vec<&mut [f32]>> = all.map(|&j| (j, Vec::new())).collect();
    let slabs = Vec::from_iter(values.keys().copied());
    for (j, slab) in windows.iter_mut().flat_map(|window| window.slabs(slabs.iter().copied())) {
        values.entry(j).or_default().push(slab);
    }
    let to = each(coming)
        .flat_map(|(rank, j)| values.remove(&j).into_iter().flatten().map(move |it| (rank, it)))
        .collect();
    let from = each(leaving).flat_map(|(rank, j)| values[&j].iter().map(move |it| (rank, &**it)));
    ranks::trade_in_place(&Vec::from_iter(from), to);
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
