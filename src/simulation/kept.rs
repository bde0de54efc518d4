//! A state to go back to: in memory while that costs little, and otherwise in a file.

use std::io::{BufWriter, Seek};
use std::path::PathBuf;

use bevy_ecs::prelude::*;

use super::embedding::is_3d;
use super::snapshot::Snapshot;
use super::stored::{STATE, Stored};
use crate::archive::{Archive, Draft, Flaw};
use crate::dimensions::by_dimension;
use crate::ranks::{self, Cuts};

/// The largest state that is kept in memory. A larger one is far beyond the caches, so copying
/// it takes about as long as writing it to the system's cache of files.
pub(super) const IN_MEMORY: usize = 64 << 20;

/// Where states are kept.
pub(crate) struct Shelf {
    /// A folder on a real disk, which that for temporary files often is not.
    folder: PathBuf,
    /// The bytes beyond which a state goes there.
    pub limit: usize,
}

impl Shelf {
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), limit: IN_MEMORY / ranks::count() }
    }

    /// If the disk is full, memory has to do.
    pub(super) fn keep(&self, world: &World) -> Kept {
        by_dimension!(is_3d(world) => {
            let state = space::world::State::of(world);
            if state.bytes() > self.limit {
                let mut draft = Draft::default();
                state.add_to(&mut draft, STATE);
                if let Ok(stored) = self.file(draft) {
                    return Kept(Place::File(stored));
                }
            }
            Kept(Place::Memory(Snapshot::new(state.copy_in_team())))
        })
    }

    /// The file has no name, and so goes with the process however that ends.
    fn file(&self, draft: Draft) -> Result<Stored, Flaw> {
        let mut file = BufWriter::with_capacity(1 << 18, tempfile::tempfile_in(&self.folder)?);
        draft.write(&mut file)?;
        let mut file = file.into_inner().map_err(|error| error.into_error())?;
        let length = file.stream_position()?;
        Ok(Stored {
            cuts: Some(Cuts::now()),
            ..Stored::trusted(Archive::open(file, 0..length)?, STATE)?
        })
    }
}

/// A state of one run.
pub(crate) struct Kept(Place);

enum Place {
    Memory(Snapshot),
    File(Stored),
}

impl From<Stored> for Kept {
    fn from(stored: Stored) -> Self {
        Self(Place::File(stored))
    }
}

impl Kept {
    /// Adds its arrays to `draft`, under `name`.
    pub fn add_to<'a>(&'a self, draft: &mut Draft<'a>, name: &str) {
        match &self.0 {
            Place::Memory(state) => state.add_to(draft, name),
            Place::File(stored) => stored.add_to(draft, name),
        }
    }

    /// Those by which it is this rank's part. A state that a checkpoint holds has none.
    pub(super) fn cuts(&self) -> Cuts {
        match &self.0 {
            Place::Memory(state) => state.cuts(),
            Place::File(stored) => stored.cuts.clone().unwrap_or_default(),
        }
    }

    pub(super) fn put_back(&self, world: &mut World) -> Result<(), Flaw> {
        match &self.0 {
            Place::Memory(state) => state.put_copy_back(world),
            Place::File(stored) => stored.read_into(world)?,
        }
        Ok(())
    }
}
