//! One file that holds a scene and the whole state of its simulation.
//!
//! It is the bytes `MOLLIFY\n`, the format version as a little-endian `u32`, the contents in
//! `postcard`, and the CRC-32 of all that.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use flate2::CrcWriter;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::files::{self, FileError, OnFile};
use crate::scene::Scene;
use crate::scene::text::read_saved;
use crate::simulation::Snapshot;

/// What the name of a checkpoint file ends in.
pub const EXTENSION: &str = "checkpoint";

const MAGIC: &[u8] = b"MOLLIFY\n";
const VERSION: u32 = 1;

/// Why a checkpoint cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The file cannot be read at all.
    #[error(transparent)]
    File(#[from] FileError),
    /// The file is cut short, changed, or no checkpoint.
    #[error("the checkpoint {} is damaged: {cause}", path.display())]
    Damaged {
        /// The file.
        path: PathBuf,
        /// How that shows.
        cause: String,
    },
    /// A table of the run lacks rows that it had when the checkpoint was written.
    #[error("the checkpoint {} cannot be used: {table} has been cut or changed", path.display())]
    Outdated {
        /// The file.
        path: PathBuf,
        /// The name of the table.
        table: &'static str,
    },
    /// A later release wrote it.
    #[error(
        "the checkpoint {} is in format version {version}, but this release reads only up to \
         version {VERSION}; install a newer mollify",
        path.display()
    )]
    Newer {
        /// The file.
        path: PathBuf,
        /// Its format version.
        version: u32,
    },
}

/// Writes a checkpoint. A crash meanwhile leaves whatever was at `path` as it was.
pub fn save(path: impl AsRef<Path>, scene: &Scene, snapshot: &Snapshot) -> Result<(), FileError> {
    save_with(path.as_ref(), scene, snapshot, &())
}

/// Reads a checkpoint. Restore the snapshot into a new simulation of the scene to go on from it.
pub fn load(path: impl AsRef<Path>) -> Result<(Scene, Snapshot), CheckpointError> {
    load_with(path.as_ref()).map(|(scene, snapshot, ())| (scene, snapshot))
}

/// Writes a checkpoint with an `appendix`, which [`load`] ignores.
pub(super) fn save_with(
    path: &Path,
    scene: &Scene,
    snapshot: &Snapshot,
    appendix: &impl Serialize,
) -> Result<(), FileError> {
    files::replace_by(path, |file| {
        let mut writer = BufWriter::with_capacity(1 << 20, CrcWriter::new(file));
        writer.write_all(&[MAGIC, &VERSION.to_le_bytes()].concat())?;
        let encoded = postcard::to_io(&(scene.to_ron(), snapshot, appendix), &mut writer).map(drop);
        // Postcard forgets why a write has failed, and flushing finds that out again.
        writer.flush()?;
        encoded.map_err(io::Error::other)?;
        let sum = writer.get_ref().crc().sum();
        writer.write_all(&sum.to_le_bytes())?;
        writer.flush()
    })
}

pub(super) fn load_with<T: DeserializeOwned>(
    path: &Path,
) -> Result<(Scene, Snapshot, T), CheckpointError> {
    let damaged = |cause: &str| CheckpointError::Damaged { path: path.into(), cause: cause.into() };
    let mut file = File::open(path).on_file("read", path)?;
    let mut bytes = Vec::new();
    (&file).take(MAGIC.len() as u64).read_to_end(&mut bytes).on_file("read", path)?;
    if bytes != MAGIC {
        return Err(damaged("it does not start as a checkpoint does"));
    }
    file.read_to_end(&mut bytes).on_file("read", path)?;
    let (version, contents) = bytes
        .split_last_chunk()
        .filter(|(checked, sum)| crc32fast::hash(checked).to_le_bytes() == **sum)
        .and_then(|(checked, _)| checked.strip_prefix(MAGIC)?.split_first_chunk())
        .ok_or_else(|| damaged("its checksum is wrong"))?;
    let version = u32::from_le_bytes(*version);
    if version > VERSION {
        return Err(CheckpointError::Newer { path: path.into(), version });
    }
    let (text, snapshot, appendix): (&str, _, _) =
        postcard::from_bytes(contents).map_err(|_| damaged("its contents are not as expected"))?;
    let scene = read_saved(text).map_err(|error| damaged(&error.to_string()))?;
    Ok((scene, snapshot, appendix))
}
