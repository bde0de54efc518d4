//! Whole states for a checkpoint, of a run on one rank or on many.

use bevy_ecs::prelude::*;

use super::embedding::is_3d;
use super::kept::Kept;
use super::stored::STATE;
use crate::archive::{Draft, Flaw};
use crate::dimensions::by_dimension;
use crate::ranks::{self, Cuts};

/// Gives `write` the `draft` with the present state added, and a `kept` one under its name. Their
/// fields are not copied.
///
/// Of many ranks only the first writes, and the others get `None`. It asks them for their
/// parts as it goes.
pub(super) fn with_states<R>(
    world: &World,
    (draft, kept): (Draft, Option<(&Kept, &str)>),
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
        let states = kept.map(|(kept, name)| (name, kept.cuts())).into_iter().chain([(STATE, Cuts::now())]);
        let written = ranks::ask_at_first(|name| space::world::give(&mut own, name), |ask| {
            let mut whole = whole;
            for (name, cuts) in states {
                space::world::merge(ask, (name, &cuts), &mut whole)?;
            }
            Ok(write(whole))
        });
        written.transpose()
    })
}
