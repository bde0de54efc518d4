//! All the files of one run, kept in step with its checkpoints.
//!
//! Every file only grows, and a checkpoint notes how far each had got. Resuming cuts them back to
//! there, so that whatever a crash left after that point is written again.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::checkpoint::{self, CheckpointError};
use super::files::{self, FileError};
use super::folder::{Folder, SCENE_FILE, checkpoints_in};
use super::plan::Plan;
use super::summary::{self, Digest, Ending};
use super::tables::{Marks, Rows, Tables};
use super::video::{self, Video, VideoError, VideoSettings};
use super::vtk::Series;
use crate::measure::{Frame, Sample};
use crate::scene::Scene;
use crate::simulation::{Simulation, Snapshot};

const CHECKPOINTS_KEPT: usize = 3;

#[derive(Debug, thiserror::Error)]
pub(crate) enum RecordError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Video(#[from] VideoError),
}

/// How far the files of a run had got at a checkpoint.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub plan: Plan,
    /// The number of samples that are written.
    pub samples: u64,
    pub wall_seconds: f64,
    tables: Marks,
    video: video::Mark,
    digest: Digest,
}

impl Bookmark {
    /// The start of a run.
    pub fn new(plan: Plan) -> Self {
        let (tables, video, digest) = Default::default();
        Self { plan, samples: 0, wall_seconds: 0.0, tables, video, digest }
    }
}

/// The state that a run goes back to when a step goes unstable.
#[derive(Serialize, Deserialize)]
pub(crate) struct Fallback {
    pub snapshot: Snapshot,
    /// How often the run has gone back to it.
    pub retries: u32,
}

/// What a checkpoint of a run holds besides its bookmark.
pub(crate) struct State<'a> {
    pub scene: &'a Scene,
    pub snapshot: &'a Snapshot,
    /// Left out if it is `snapshot` itself.
    pub fallback: Option<&'a Fallback>,
}

impl State<'_> {
    /// Adds a checkpoint to the folder, and drops the oldest.
    fn save(&self, folder: &Folder, bookmark: &Bookmark) -> Result<(), FileError> {
        let path = folder.next_checkpoint()?;
        checkpoint::save_with(&path, self.scene, self.snapshot, &(bookmark, self.fallback))?;
        checkpoints_in(folder.path())
            .iter()
            .skip(CHECKPOINTS_KEPT)
            .try_for_each(|old| files::remove(old))
    }
}

/// A checkpoint of a run, as it is read.
pub(crate) struct Saved {
    pub scene: Scene,
    pub snapshot: Snapshot,
    pub bookmark: Bookmark,
    pub fallback: Option<Fallback>,
}

impl Saved {
    /// Reads the checkpoint at `path`, if the tables in `folder` hold all that it has marked.
    pub fn load(path: &Path, folder: &Path) -> Result<Self, CheckpointError> {
        let (scene, snapshot, (bookmark, fallback)): (_, _, (Bookmark, _)) =
            checkpoint::load_with(path)?;
        match bookmark.tables.first_mismatch(folder) {
            Some(table) => Err(CheckpointError::Outdated { path: path.into(), table }),
            None => Ok(Self { scene, snapshot, bookmark, fallback }),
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
        let (path, plan, scene) = (folder.path(), &bookmark.plan, state.scene);
        let resume = |settings: &VideoSettings| {
            let settings = VideoSettings { path: path.join(&settings.path), ..settings.clone() };
            Video::resume(&settings, scene, &bookmark.video)
        };

        let video = plan.video.as_ref().map(resume).transpose()?;
        files::remove(&path.join(summary::FILE))?;
        state.save(&folder, &bookmark)?;
        files::replace(&path.join(SCENE_FILE), plan.scene_text(scene).as_bytes())?;
        let tables = Tables::open(path, bookmark.tables)?;
        let times = (0..bookmark.samples).map(|sample| plan.time_of(sample));
        let fields = plan.fields.then(|| Series::open(path, times)).transpose()?;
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
