//! All the files of one run, kept in step with its checkpoints.
//!
//! Every file only grows, and a checkpoint notes how far each had got. Resuming cuts them back to
//! there, so that whatever a crash left after that point is written again.
//!
//! All ranks of a run make the same calls, and get the same errors. The first writes all but the
//! others' pieces of the fields.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::checkpoint::{self, CheckpointError, Contents};
use super::files::{self, FileError};
use super::folder::{Folder, SCENE_FILE, checkpoints_in};
use super::plan::Plan;
use super::summary::{self, Digest, Ending};
use super::tables::{Marks, Rows, Tables};
use super::video::{self, Video, VideoError, VideoSettings};
use super::vtk::Series;
use crate::archive::*;
use crate::measure::{Frame, Sample};
use crate::ranks;
use crate::scene::Scene;
use crate::simulation::{Kept, Simulation, Stored};

const CHECKPOINTS_KEPT: usize = 3;

/// The names in a checkpoint of what a run adds to it.
const BOOKMARK: &str = "run/bookmark";
const RETRIES: &str = "run/retries";
const FALLBACK: &str = "fallback";

#[derive(Debug, thiserror::Error)]
pub(crate) enum RecordError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Video(#[from] VideoError),
    /// One of those, on another rank.
    #[error("{0}")]
    Relayed(String),
}

/// Makes an error of one rank that of all.
fn agreed<T>(result: Result<T, impl Into<RecordError>>) -> Result<T, RecordError> {
    ranks::agree(result.map_err(Into::into), (RecordError::to_string, RecordError::Relayed))
}

/// Lets the first rank do what the others have no part in.
fn by_first<T>(work: impl FnOnce() -> Result<T, RecordError>) -> Result<Option<T>, RecordError> {
    agreed(ranks::is_first().then(work).transpose())
}

/// How far the files of a run had got at a checkpoint.
///
/// It is stored as RON, so the names of all fields in it stay, and a new one needs a default.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub plan: Plan,
    /// The number of samples that are written.
    pub samples: u64,
    /// The number of crossings that are written, or were before the run branched off.
    #[serde(default)]
    pub crossings: usize,
    pub wall_seconds: f64,
    tables: Marks,
    video: video::Mark,
    digest: Digest,
}

text!(Bookmark);

impl Bookmark {
    /// The start of a run.
    pub fn new(plan: Plan) -> Self {
        let (tables, video, digest) = Default::default();
        Self { plan, samples: 0, crossings: 0, wall_seconds: 0.0, tables, video, digest }
    }

    fn read(archive: &Archive) -> Result<Self, Flaw> {
        let bookmark = Self::get_one(BOOKMARK, archive)?;
        let Self { plan, samples, wall_seconds, .. } = &bookmark;
        let is_sound = plan.is_sound()
            && *samples <= plan.last_sample() + 1
            && (0.0..1e12).contains(wall_seconds);
        is_sound.then_some(bookmark).ok_or_else(|| Flaw::of(BOOKMARK, "has times that no run has"))
    }
}

/// The state that a run goes back to when a step goes unstable.
pub(crate) struct Fallback {
    pub state: Kept,
    /// How often the run has gone back to it.
    pub retries: u32,
}

/// What a checkpoint of a run holds besides its bookmark.
pub(crate) struct State<'a> {
    pub simulation: &'a Simulation,
    /// Left out if it is the present state.
    pub fallback: Option<&'a Fallback>,
}

impl State<'_> {
    /// Adds a checkpoint to the folder, and drops the oldest.
    fn save(&self, folder: &Folder, bookmark: &Bookmark) -> Result<(), RecordError> {
        let mut draft = Draft::default();
        bookmark.put_one(BOOKMARK, &mut draft);
        self.fallback.iter().for_each(|it| it.retries.put_one(RETRIES, &mut draft));
        let write = |draft: Draft| {
            checkpoint::write(&folder.next_checkpoint()?, self.simulation.scene(), draft)?;
            checkpoints_in(folder.path())
                .iter()
                .skip(CHECKPOINTS_KEPT)
                .try_for_each(|old| files::remove(old))
        };
        let contents = (draft, self.fallback.map(|it| (&it.state, FALLBACK)));
        agreed(match self.simulation.with_states(contents, write) {
            Ok(written) => written.unwrap_or(Ok(())),
            Err(flaw) => {
                Err(FileError::new("write a checkpoint in", folder.path(), io::Error::other(flaw)))
            }
        })
    }
}

/// A checkpoint of a run that has been checked. Its states are still in the file.
pub(crate) struct Saved {
    pub scene: Scene,
    pub state: Kept,
    pub time: f64,
    pub bookmark: Bookmark,
    pub fallback: Option<Fallback>,
}

impl Saved {
    /// Opens the checkpoint at `path`, if the tables in `folder` hold all that it has marked.
    pub fn load(path: &Path, folder: &Path) -> Result<Self, CheckpointError> {
        let saved = checkpoint::read(path, |Contents { scene, state, time, archive }| {
            let read_fallback = || {
                let state = Stored::checked(&archive, FALLBACK)?;
                state.time_in(&scene)?;
                let retries = u32::get_one(RETRIES, &archive)?;
                Ok::<_, Flaw>(Fallback { state: state.into(), retries })
            };
            let fallback = archive.has(FALLBACK).then(read_fallback).transpose()?;
            Ok(Self {
                scene,
                state: state.into(),
                time,
                bookmark: Bookmark::read(&archive)?,
                fallback,
            })
        })?;
        match saved.bookmark.tables.first_mismatch(folder) {
            Some(table) => Err(CheckpointError::Outdated { path: path.into(), table }),
            None => Ok(saved),
        }
    }
}

/// The open files of a run.
pub(crate) struct Recorder {
    folder: Folder,
    bookmark: Bookmark,
    tables: Option<Tables>,
    fields: Option<Series>,
    video: Option<Video>,
}

impl Recorder {
    /// Goes on from `bookmark`, and drops whatever was written after it.
    ///
    /// A checkpoint of `state` comes before the other files, so that whatever is in the folder
    /// can be resumed, to its newest end.
    pub fn open(folder: Folder, state: &State, bookmark: Bookmark) -> Result<Self, RecordError> {
        let (path, plan, scene) = (folder.path(), &bookmark.plan, state.simulation.scene());
        let resume = |settings: &VideoSettings| {
            let settings = VideoSettings { path: path.join(&settings.path), ..settings.clone() };
            Video::resume(&settings, scene, &bookmark.video)
        };

        let video = agreed(plan.video.as_ref().map(resume).transpose())?;
        by_first(|| Ok(files::remove(&path.join(summary::FILE))?))?;
        state.save(&folder, &bookmark)?;
        let is_3d = scene.domain.is_3d();
        let tables = by_first(|| {
            files::replace(&path.join(SCENE_FILE), plan.scene_text(scene).as_bytes())?;
            Ok(Tables::open(path, scene, &bookmark.tables)?)
        })?;
        let times = (0..bookmark.samples).map(|sample| plan.time_of(sample));
        let fields = agreed(plan.fields.then(|| Series::open(path, is_3d, times)).transpose())?;
        Ok(Self { folder, bookmark, tables, fields, video })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn bookmark(&self) -> &Bookmark {
        &self.bookmark
    }

    pub fn needs_frames(&self) -> bool {
        self.fields.is_some() || self.video.is_some()
    }

    /// Writes the next sample, whose `rows` these are.
    pub fn record(
        &mut self,
        scene: &Scene,
        sample: &Sample,
        rows: &Rows,
        frame: Option<Frame>,
    ) -> Result<(), RecordError> {
        agreed(self.tables.iter_mut().try_for_each(|tables| tables.append(rows)))?;
        self.bookmark.digest.add(scene, sample);
        if let (Some(fields), Some(frame)) = (&mut self.fields, &frame) {
            agreed(fields.write(frame, sample))?;
            agreed(fields.append(sample))?;
        }
        if let (Some(video), Some(frame)) = (&mut self.video, frame) {
            agreed(video.push(frame))?;
        }
        self.bookmark.samples += 1;
        self.bookmark.crossings = sample.crossings.len();
        Ok(())
    }

    /// Writes a checkpoint once all that it marks is on the disk.
    pub fn checkpoint(&mut self, state: &State, wall_seconds: f64) -> Result<(), RecordError> {
        self.bookmark.wall_seconds = wall_seconds;
        let Self { bookmark, tables, video, .. } = self;
        by_first(|| {
            if let Some(tables) = tables {
                bookmark.tables = tables.mark()?;
            }
            if let Some(video) = video {
                bookmark.video = video.mark()?;
            }
            Ok(())
        })?;
        state.save(&self.folder, &self.bookmark)
    }

    /// Completes the video, and waits until every row is on the disk.
    pub fn finish(&mut self) -> Result<(), RecordError> {
        let finished = by_first(|| {
            self.video.take().map(Video::finish).transpose()?;
            Ok(self.tables.iter_mut().try_for_each(|tables| tables.mark().map(drop))?)
        });
        finished.map(drop)
    }

    pub fn summarize(&self, simulation: &Simulation, ending: &Ending) -> Result<(), RecordError> {
        by_first(|| Ok(self.bookmark.digest.write(self.path(), simulation, ending)?)).map(drop)
    }
}
