//! One file that holds a scene and the whole state of its simulation.
//!
//! It is the bytes `MOLLIFY\n`, the format version as a little-endian `u32`, the contents, and the
//! CRC-32 of all that. The contents are named arrays in the layout of safetensors. Those of
//! format 1 are turned into such arrays as they are read.

mod version_1;

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::CrcWriter;

use super::files::{self, FileError, OnFile};
use crate::archive::{Archive, Draft, Flaw, Get, Put};
use crate::scene::Scene;
use crate::scene::text::read_saved;
use crate::simulation::{STATE, Snapshot, Stored};

/// What the name of a checkpoint file ends in.
pub const EXTENSION: &str = "checkpoint";

const MAGIC: &[u8] = b"MOLLIFY\n";
const VERSION: u32 = 2;
const SCENE: &str = "scene";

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
    let mut draft = Draft::default();
    snapshot.add_to(&mut draft, STATE);
    write(path.as_ref(), scene, draft)
}

/// Reads a checkpoint. Restore the snapshot into a new simulation of the scene to go on from it.
///
/// Every size, index and value in it is checked, so the file need not be trusted.
pub fn load(path: impl AsRef<Path>) -> Result<(Scene, Snapshot), CheckpointError> {
    read(path.as_ref(), |Contents { scene, state, .. }| Ok((scene, Snapshot::read(&state)?)))
}

/// Writes a checkpoint of a `draft` that has a state, and perhaps more, which [`load`] ignores.
pub(super) fn write(path: &Path, scene: &Scene, mut draft: Draft) -> Result<(), FileError> {
    scene.to_ron().put_one(SCENE, &mut draft);
    files::replace_by(path, |file| {
        let mut writer = BufWriter::with_capacity(1 << 20, CrcWriter::new(file));
        writer.write_all(&[MAGIC, &VERSION.to_le_bytes()].concat())?;
        draft.write(&mut writer)?;
        writer.flush()?;
        let sum = writer.get_ref().crc().sum();
        writer.write_all(&sum.to_le_bytes())?;
        writer.flush()
    })
}

/// What every checkpoint holds, once it is checked. The fields are still in the file.
pub(super) struct Contents {
    pub scene: Scene,
    pub state: Stored,
    pub time: f64,
    pub archive: Archive,
}

impl Contents {
    fn of(archive: Archive) -> Result<Self, Flaw> {
        let scene = read_saved(&String::get_one(SCENE, &archive)?);
        let scene = scene.map_err(|error| Flaw::Wrong(error.to_string()))?;
        let state = Stored::checked(&archive, STATE)?;
        Ok(Self { time: state.time_in(&scene)?, scene, state, archive })
    }
}

/// Opens a checkpoint, and lets `take` read what it needs.
pub(super) fn read<T>(
    path: &Path,
    take: impl FnOnce(Contents) -> Result<T, Flaw>,
) -> Result<T, CheckpointError> {
    let named = |flaw| match flaw {
        Flaw::Wrong(cause) => CheckpointError::Damaged { path: path.into(), cause },
        Flaw::Unreadable(cause) => FileError::new("read", path, cause).into(),
    };
    let mut file = File::open(path).on_file("read", path)?;
    let (version, bytes) = unwrap(&mut file).map_err(named)?;
    let archive = match version {
        0 => Err(Flaw::Wrong("format versions start at 1".into())),
        1 => whole(file, bytes).map_err(Flaw::from).and_then(version_1::migrate),
        VERSION => Archive::open(file, bytes),
        _ => return Err(CheckpointError::Newer { path: path.into(), version }),
    };
    archive.and_then(Contents::of).and_then(take).map_err(named)
}

/// The version of a file whose checksum is right, and where its contents are.
fn unwrap(file: &mut File) -> Result<(u32, Range<u64>), Flaw> {
    let (mut start, first) = (Vec::new(), MAGIC.len() as u64 + 4);
    Read::take(&mut *file, first).read_to_end(&mut start)?;
    let Some(Ok(version)) = start.strip_prefix(MAGIC).map(<[u8; 4]>::try_from) else {
        return Err(Flaw::Wrong("it does not start as a checkpoint does".into()));
    };
    let end = file.seek(SeekFrom::End(-4))?;
    let (mut sum, mut summed) = ([0; 4], CrcWriter::new(io::sink()));
    file.read_exact(&mut sum)?;
    file.rewind()?;
    io::copy(&mut BufReader::with_capacity(1 << 18, Read::take(file, end)), &mut summed)?;
    match end >= first && summed.crc().sum().to_le_bytes() == sum {
        true => Ok((u32::from_le_bytes(version), first..end)),
        false => Err(Flaw::Wrong("its checksum is wrong".into())),
    }
}

fn whole(mut file: File, bytes: Range<u64>) -> io::Result<Vec<u8>> {
    let mut contents = Vec::new();
    file.seek(SeekFrom::Start(bytes.start))?;
    file.take(bytes.end - bytes.start).read_to_end(&mut contents).map(|_| contents)
}
