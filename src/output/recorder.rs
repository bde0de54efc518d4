//! All the files of one run, kept in step with its checkpoints.
//!
//! Every file only grows, and a checkpoint notes how far each had got. Resuming cuts them back to
//! there, so that whatever a crash left after that point is written again.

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
    fn save(&self, folder: &Folder, bookmark: &Bookmark) -> Result<(), FileError> {
        let (path, mut draft) = (folder.next_checkpoint()?, Draft::default());
        bookmark.put_one(BOOKMARK, &mut draft);
        if let Some(Fallback { state, retries }) = self.fallback {
            state.add_to(&mut draft, FALLBACK);
            retries.put_one(RETRIES, &mut draft);
        }
        let scene = self.simulation.scene();
        self.simulation.with_draft(draft, |draft| checkpoint::write(&path, scene, draft))?;
        checkpoints_in(folder.path())
            .iter()
            .skip(CHECKPOINTS_KEPT)
            .try_for_each(|old| files::remove(old))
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
    tables: Tables,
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

        let video = plan.video.as_ref().map(resume).transpose()?;
        files::remove(&path.join(summary::FILE))?;
        state.save(&folder, &bookmark)?;
        files::replace(&path.join(SCENE_FILE), plan.scene_text(scene).as_bytes())?;
        let is_3d = scene.domain.is_3d();
        let tables = Tables::open(path, scene, &bookmark.tables)?;
        let times = (0..bookmark.samples).map(|sample| plan.time_of(sample));
        let fields = plan.fields.then(|| Series::open(path, is_3d, times)).transpose()?;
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
        self.tables.append(rows)?;
        self.bookmark.digest.add(scene, sample);
        if let (Some(fields), Some(frame)) = (&mut self.fields, &frame) {
            fields.append(frame, sample)?;
        }
        if let (Some(video), Some(frame)) = (&mut self.video, frame) {
            video.push(frame)?;
        }
        self.bookmark.samples += 1;
        self.bookmark.crossings = sample.crossings.len();
        Ok(())
    }

    /// Writes a checkpoint once all that it marks is on the disk.
    pub fn checkpoint(&mut self, state: &State, wall_seconds: f64) -> Result<(), RecordError> {
        self.bookmark.wall_seconds = wall_seconds;
        self.bookmark.tables = self.tables.mark()?;
        if let Some(video) = &mut self.video {
            self.bookmark.video = video.mark()?;
        }
        Ok(state.save(&self.folder, &self.bookmark)?)
    }

    /// Completes the video, and waits until every row is on the disk.
    pub fn finish(&mut self) -> Result<(), RecordError> {
        self.video.take().map(Video::finish).transpose()?;
        self.tables.mark()?;
        Ok(())
    }

    pub fn summarize(&self, simulation: &Simulation, ending: &Ending) -> Result<(), FileError> {
        self.bookmark.digest.write(self.path(), simulation, ending)
    }
}
