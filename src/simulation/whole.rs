//! Whole states for a checkpoint, of a run on one rank or on many.

use std::io;
use std::path::Path;

use super::embedding::is_3d;
use super::kept::{Kept, write_unnamed};
use super::stored::STATE;
use bevy_ecs::prelude::*;

use crate::archive::{Archive, Draft, Flaw};
use crate::dimensions::by_dimension;
use crate::ranks::{self, Cuts};

/// Gives `write` the `draft` with the present state added, and a `kept` one under its name. Their
/// fields are not copied.
///
/// Of many ranks only the first writes, and the others get `None`. Each puts its part into a file
/// of its own in `folder`, which the first reads as it goes.
pub(super) fn with_states<R>(
    world: &World,
    (draft, kept): (Draft, Option<(&Kept, &str)>),
    folder: &Path,
    write: impl FnOnce(Draft) -> R,
) -> Result<Option<R>, Flaw> {
    by_dimension!(is_3d(world) => {
        let (state, mut whole, mut own) = (space::world::State::of(world), draft, Draft::default());
        let to = if ranks::are_many() { &mut own } else { &mut whole };
        state.add_to(to, STATE);
        kept.iter().for_each(|(kept, name)| kept.add_to(to, name));
        if !ranks::are_many() {
            return Ok(Some(write(whole)));
        }
        let relay = (|error: &io::Error| format!("on rank {}: {error}", ranks::rank()), io::Error::other);
        let (file, length) = ranks::agree(write_unnamed(folder, own), relay)?;
        let lengths = ranks::gather(length);
        let written = ranks::read_at_first(file, |own, others| {
            let mut parts = vec![Archive::open(own, 0..length)?];
            for (other, &length) in others.into_iter().zip(&lengths[1..]) {
                parts.push(Archive::open(other, 0..length)?);
            }
            for (name, cuts) in kept.map(|(kept, name)| (name, kept.cuts())).into_iter().chain([(STATE, Cuts::now())]) {
                space::world::merge(&parts, (name, &cuts), &mut whole)?;
            }
            Ok(write(whole))
        });
        written.transpose()
    })
}
