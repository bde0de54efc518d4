//! A state of either dimension that is in an archive.

use bevy_ecs::prelude::*;

use crate::archive::{Archive, Draft, Flaw, Get};
use crate::dimensions::by_dimension;
use crate::ranks::Cuts;
use crate::scene::Domain;

/// The name under which an archive holds its state.
pub(crate) const STATE: &str = "state";

/// A state that is in an archive, and known to be fit to run.
#[derive(Clone)]
pub(crate) struct Stored {
    pub(super) archive: Archive,
    pub(super) name: String,
    pub(super) is_3d: bool,
    /// If it is only this rank's part, the cuts of that.
    pub(super) cuts: Option<Cuts>,
}

impl Stored {
    /// The state under `name`, of which nothing is taken on trust.
    pub fn checked(archive: &Archive, name: &str) -> Result<Self, Flaw> {
        let stored = Self::trusted(archive.clone(), name)?;
        by_dimension!(stored.is_3d => space::world::Filed(archive, name, None).check())?;
        Ok(stored)
    }

    /// A state that this process has written.
    pub(super) fn trusted(archive: Archive, name: &str) -> Result<Self, Flaw> {
        let is_3d = Domain::get_one(&format!("{name}/units/domain"), &archive)?.is_3d();
        Ok(Self { archive, name: name.into(), is_3d, cuts: None })
    }

    /// Adds its arrays to `draft`, under `name`.
    pub fn add_to(&self, draft: &mut Draft, name: &str) {
        draft.copy((&self.archive, &self.name), name);
    }

    /// Makes it the state of `world`, which has the same grid, in the memory that is in use there.
    /// After an error the world cannot be stepped or measured.
    pub(super) fn read_into(&self, world: &mut World) -> Result<(), Flaw> {
        by_dimension!(self.is_3d => space::world::Filed(&self.archive, &self.name, self.cuts.as_ref()).read_into(world))
    }
}
