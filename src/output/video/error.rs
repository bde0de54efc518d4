//! The ways in which a video fails.

use std::io;
use std::path::PathBuf;

/// Why a video cannot be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VideoError {
    /// The format, size or frame rate cannot be had.
    #[error("{0}")]
    Settings(String),
    /// Writing failed, or the frames that a `Mark` stands for are gone.
    #[error("cannot write the video {}: {cause}", path.display())]
    Write {
        /// The video's file or folder.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
}

impl VideoError {
    /// Whether the request was at fault, rather than the machine.
    pub fn is_usage(&self) -> bool {
        matches!(self, Self::Settings(_))
    }
}
