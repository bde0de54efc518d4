//! The grid's values under a rank's solids, where those hang over into the slabs of others.
//!
//! Only the nodes under each patch are passed, and they go straight into a copy of that patch. Whole
//! slabs, as [`Reach::fetch`] brings them, are several times as much to send and to hold.

use std::collections::BTreeMap;
use std::ops::Range;

use super::gather::Site;
use super::reach::Reach;
use super::seams::Seams;
use super::space::grid::{AXES, Field, Node, Rect, per_axis};
use crate::ranks::{self, Cuts, Wire};

/// Some slabs of a patch, and where their values begin if another rank has them: in which letter,
/// and at which byte.
type Piece = (Range<i32>, Option<(usize, usize)>);

/// Some fields of the grid, to be read on patches.
pub(crate) struct Underlay<'a, const N: usize> {
    seams: &'a Seams,
    fields: &'a [Field; N],
    sites: [Site; N],
    /// By the corners of each patch that hangs over.
    pieces: BTreeMap<[Node; 2], Vec<Piece>>,
    letters: Vec<Vec<u8>>,
}

impl<'a> Underlay<'a, AXES> {
    pub fn of_velocity(seams: &'a Seams, velocity: &'a [Field; AXES]) -> Self {
        Self::new(seams, velocity, per_axis!(axis => Site::Face(axis)))
    }

    /// The same, [`fetched`](Self::fetched) in the quickest way. In the plane the patches at a cut
    /// cover most of its slabs, in rows that are too short to be worth picking out.
    pub fn for_moving(
        seams: &'a Seams,
        velocity: &'a mut [Field; AXES],
        reach: &Reach,
        patches: impl Iterator<Item = Rect>,
    ) -> Self {
        if AXES == 2 {
            reach.fetch(seams, &mut *velocity);
            return Self::of_velocity(seams, velocity);
        }
        Self::of_velocity(seams, velocity).fetched(reach, patches)
    }
}

impl<'a> Underlay<'a, 1> {
    pub fn of_centres(seams: &'a Seams, field: &'a Field) -> Self {
        Self::new(seams, std::array::from_ref(field), [Site::Centre])
    }
}

impl<'a, const N: usize> Underlay<'a, N> {
    /// It has what this rank has of the fields.
    fn new(seams: &'a Seams, fields: &'a [Field; N], sites: [Site; N]) -> Self {
        Self { seams, fields, sites, pieces: BTreeMap::new(), letters: Vec::new() }
    }

    /// The same with the rest of some `patches`, which lie within this rank's `reach`.
    pub fn fetched(mut self, reach: &Reach, patches: impl Iterator<Item = Rect>) -> Self {
        if !ranks::are_many() {
            return self;
        }
        let (cuts, own) = (Cuts::now(), ranks::rank());
        let asks = |asker: usize, owner: usize| {
            let slabs = self.seams.in_grid(reach.all[asker].clone());
            asker != owner && slabs.iter().any(|it| !ranks::shared(it, &cuts.of(owner)).is_empty())
        };
        let owners: Vec<_> = (0..ranks::count()).filter(|&rank| asks(own, rank)).collect();
        let askers: Vec<_> = (0..ranks::count()).filter(|&rank| asks(rank, own)).collect();

        let mut requests: Vec<_> = owners.iter().map(|&rank| (rank, Vec::new())).collect();
        let mut lengths = vec![0; owners.len()];
        let within = ranks::own_of(0..self.seams.size[1]);
        for rect in patches.filter(|it| ranks::shared(&it.slabs(), &within) != it.slabs()) {
            let ask = |(slabs, owner): (Range<i32>, usize)| {
                let (part, Ok(letter)) =
                    (rect.with(1, slabs.clone()), owners.binary_search(&owner))
                else {
                    assert_eq!(owner, own, "a patch lies beyond its rank's reach");
                    return (slabs, None);
                };
                part.put(&mut requests[letter].1);
                let end = lengths[letter] + N * part.count() * size_of::<f32>();
                (slabs, Some((letter, std::mem::replace(&mut lengths[letter], end))))
            };
            let pieces = self.by_owner(rect.slabs(), &cuts).into_iter().map(ask).collect();
            self.pieces.insert([rect.low, rect.high], pieces);
        }
        let asked = askers.iter().zip(ranks::trade(&requests, &askers));
        let answers: Vec<_> = asked.map(|(&rank, request)| (rank, self.answer(&request))).collect();
        Self { letters: ranks::trade(&answers, &owners), ..self }
    }

    /// The stretches of some slabs of a patch that one rank has, each with that rank.
    fn by_owner(&self, slabs: Range<i32>, cuts: &Cuts) -> Vec<(Range<i32>, usize)> {
        let mut stretches: Vec<(Range<i32>, usize)> = Vec::new();
        for j in slabs {
            let owner = cuts.owner(self.seams.slab_at(j.into()));
            match stretches.last_mut().filter(|last| last.1 == owner) {
                Some(last) => last.0.end = j + 1,
                None => stretches.push((j..j + 1, owner)),
            }
        }
        stretches
    }

    fn answer(&self, mut request: &[u8]) -> Vec<u8> {
        let next = || (!request.is_empty()).then(|| Rect::take(&mut request));
        let parts: Vec<_> = std::iter::from_fn(next).collect();
        let values = N * parts.iter().map(|part| part.count()).sum::<usize>();
        let (mut bytes, mut patch) =
            (Vec::with_capacity(values * size_of::<f32>()), Field::default());
        for (part, k) in parts.into_iter().flat_map(|part| (0..N).map(move |k| (part, k))) {
            self.seams.gather(&self.fields[k], self.sites[k], part, &mut patch);
            f32::put_all(patch.stretch(part, part.slabs()), &mut bytes);
        }
        bytes
    }

    /// The fields themselves, if they can be read on `rect` as they are.
    pub fn in_place(&self, rect: Rect) -> Option<&'a [Field; N]> {
        let is_here = || !self.pieces.contains_key(&[rect.low, rect.high]);
        (Rect::cells(self.seams.size).covers(rect) && is_here()).then_some(self.fields)
    }

    /// As [`Seams::gather`], for each field.
    pub fn gather(&self, rect: Rect, patches: &mut [Field; N]) {
        patches.iter_mut().for_each(|patch| patch.cover(rect));
        let whole = [(rect.slabs(), None)];
        let pieces = self.pieces.get(&[rect.low, rect.high]).map_or(&whole[..], |it| it);
        for (slabs, place) in pieces {
            let mut sent = place.map(|(letter, first)| &self.letters[letter][first..]);
            for ((field, site), patch) in self.fields.iter().zip(self.sites).zip(&mut *patches) {
                match &mut sent {
                    Some(bytes) => f32::take_all(patch.stretch_mut(rect, slabs.clone()), bytes),
                    None => self.seams.gather_rows(field, site, rect.with(1, slabs.clone()), patch),
                }
            }
        }
    }
}
