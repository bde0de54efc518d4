//! Opening, watching and saving files.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::play::Play;
use crate::output::checkpoint;
use crate::scene::{Scene, SceneError, text};

/// Where a play comes from.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Source {
    Builtin(String),
    File(PathBuf),
    Checkpoint(PathBuf),
}

/// A play that is ready to start.
pub(super) struct Loaded {
    pub source: Source,
    pub play: Play,
    /// Of the file, just before it was read.
    pub stamp: Option<Stamp>,
    /// What the user has to be told of how it was read.
    pub warning: Option<String>,
}

/// Tells one version of a file from the next.
pub(super) type Stamp = (SystemTime, u64);

impl Source {
    /// What an argument on the command line stands for.
    pub fn named(name: &str) -> Self {
        let path = Path::new(name);
        let is_bare = path.extension().is_none() && path.components().count() == 1;
        if is_bare && !path.is_file() { Self::Builtin(name.into()) } else { Self::at(path.into()) }
    }

    pub fn at(path: PathBuf) -> Self {
        if path.extension().is_some_and(|extension| extension == "checkpoint") {
            Self::Checkpoint(path)
        } else {
            Self::File(path)
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Builtin(name) => name.clone(),
            Self::File(path) | Self::Checkpoint(path) => {
                path.file_stem().unwrap_or_default().to_string_lossy().into()
            }
        }
    }

    /// The present version of a scene file; `None` for other sources.
    pub fn stamp(&self) -> Option<Stamp> {
        let Self::File(path) = self else { return None };
        let metadata = fs::metadata(path).ok()?;
        Some((metadata.modified().ok()?, metadata.len()))
    }

    /// Reads it. An error is a report for people, of several lines.
    pub fn load(self) -> Result<Loaded, String> {
        let stamp = self.stamp();
        let report = |error: SceneError| error.report(false);
        let mut warning = None;
        let play = match &self {
            Self::Builtin(name) => Scene::builtin(name).and_then(Play::new).map_err(report)?,
            Self::File(path) => {
                let read = text::Source::load(path).map_err(report)?;
                warning = read.doubt().map(|doubt| format!("warning: {doubt}"));
                read.into_scene().and_then(Play::new).map_err(report)?
            }
            Self::Checkpoint(path) => {
                let (scene, snapshot) =
                    checkpoint::load(path).map_err(|error| format!("error: {error}"))?;
                Play::new(scene).map_err(report)?.continued_from(snapshot)
            }
        };
        Ok(Loaded { source: self, play, stamp, warning })
    }
}

/// Replaces the file in one move, so that a failure leaves the old one whole.
pub(super) fn save_scene(path: &Path, scene: &Scene) -> io::Result<()> {
    let draft = path.with_added_extension("tmp");
    fs::write(&draft, scene.to_ron()).and_then(|()| fs::rename(&draft, path)).inspect_err(|_| {
        let _ = fs::remove_file(&draft);
    })
}

/// The first of `stem-1.extension`, `stem-2.extension` and so on that is free in the working folder.
pub(super) fn unused_path(stem: &str, extension: &str) -> PathBuf {
    let is_free = |path: &PathBuf| !path.exists() && !path.with_added_extension("part").exists();
    let mut paths = (1_u64..).map(|number| PathBuf::from(format!("{stem}-{number}.{extension}")));
    paths.find(is_free).expect("a folder holds finitely many files")
}
