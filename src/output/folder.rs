//! The folder of a run: who may write to it, and what in it is ours.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::files::{self, FileError, OnFile};
use super::lease::Lease;
use super::tables::TABLES;
use super::{checkpoint, summary, vtk};

pub(crate) const SCENE_FILE: &str = "scene.ron";
/// What marks the folder of a sweep.
pub(crate) const SWEEP_TABLE: &str = "sweep.csv";
const CHECKPOINTS: &str = "checkpoints";

/// Why a folder cannot be had.
#[derive(Debug, thiserror::Error)]
pub(crate) enum FolderError {
    #[error("another run is writing to {}; wait for it, or choose another folder", .0.display())]
    InUse(PathBuf),
    #[error("{} is a file, not a folder", .0.display())]
    NotAFolder(PathBuf),
    #[error(transparent)]
    File(#[from] FileError),
}

/// A folder that no other run writes to while this value lives.
pub(crate) struct Folder {
    path: PathBuf,
    /// Of many ranks, the first holds it for all.
    _lease: Option<Lease>,
}

impl Folder {
    /// Takes the folder, and makes it if need be.
    pub fn claim(path: &Path) -> Result<Self, FolderError> {
        create(path)?;
        match Lease::take(path).on_file("write to", path)? {
            Some(lease) => Ok(Self { path: path.into(), _lease: Some(lease) }),
            None => Err(FolderError::InUse(path.into())),
        }
    }

    /// Takes the first of `parent/name`, `parent/name-2` and so on that does not exist.
    pub fn claim_new(parent: &Path, name: &str) -> Result<Self, FolderError> {
        fs::create_dir_all(parent).on_file("create", parent)?;
        let (mut path, mut number) = (parent.join(name), 1);
        loop {
            match fs::create_dir(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
                created => return Self::claim(created.on_file("create", &path).map(|()| &path)?),
            }
            path = parent.join(format!("{name}-{number}"));
        }
    }

    /// The folder that the first rank has taken.
    pub fn joined(path: PathBuf) -> Self {
        Self { path, _lease: None }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Removes the results of an earlier run, and nothing else.
    pub fn clear(&self) -> Result<(), FileError> {
        results_in(&self.path).iter().try_for_each(|path| files::remove(path))
    }

    /// The path for a checkpoint that is newer than all the others.
    pub(super) fn next_checkpoint(&self) -> Result<PathBuf, FileError> {
        let folder = self.path.join(CHECKPOINTS);
        fs::create_dir_all(&folder).on_file("create", &folder)?;
        let number = numbered_checkpoints(&self.path).last().map_or(0, |newest| newest.0 + 1);
        Ok(folder.join(format!("{number:06}.{}", checkpoint::EXTENSION)))
    }
}

/// Makes `folder` if need be, without taking it.
pub(crate) fn create(folder: &Path) -> Result<(), FolderError> {
    if folder.is_file() {
        return Err(FolderError::NotAFolder(folder.into()));
    }
    Ok(fs::create_dir_all(folder).on_file("create", folder)?)
}

fn numbered_checkpoints(folder: &Path) -> Vec<(u64, PathBuf)> {
    files::numbered(&folder.join(CHECKPOINTS), "", checkpoint::EXTENSION)
}

/// The checkpoints of the run in `folder`, newest first.
pub(crate) fn checkpoints_in(folder: &Path) -> Vec<PathBuf> {
    numbered_checkpoints(folder).into_iter().rev().map(|file| file.1).collect()
}

/// The files in `folder` that a run writes.
pub(crate) fn results_in(folder: &Path) -> Vec<PathBuf> {
    let names = [summary::FILE, SCENE_FILE, vtk::INDEX].into_iter().chain(TABLES.map(|t| t.0));
    let plain = names.map(|name| folder.join(name)).filter(|path| path.exists());
    plain.chain(checkpoints_in(folder)).chain(vtk::files_from(folder, 0)).collect()
}
