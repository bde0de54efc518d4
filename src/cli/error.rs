//! The ways in which a command ends early.

use crate::output::FileError;
use crate::output::folder::FolderError;
use crate::output::recorder::RecordError;
use crate::output::video::VideoError;
use crate::scene::SceneError;

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error(transparent)]
    Scene(#[from] SceneError),
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Failed(String),
    #[error("{0}")]
    Interrupted(String),
    /// The exit status and the report of one that another rank has.
    #[error("{1}")]
    Relayed(u8, String),
}

impl Error {
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Failed(_) => 1,
            Self::Scene(_) | Self::Usage(_) => 2,
            Self::Interrupted(_) => 130,
            Self::Relayed(status, _) => *status,
        }
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        Self::Failed(error.to_string())
    }
}

impl From<FolderError> for Error {
    fn from(error: FolderError) -> Self {
        match error {
            FolderError::File(error) => error.into(),
            taken => Self::Usage(taken.to_string()),
        }
    }
}

impl From<VideoError> for Error {
    fn from(error: VideoError) -> Self {
        if error.is_usage() {
            Self::Usage(error.to_string())
        } else {
            Self::Failed(error.to_string())
        }
    }
}

impl From<RecordError> for Error {
    fn from(error: RecordError) -> Self {
        match error {
            RecordError::File(error) => error.into(),
            RecordError::Video(error) => error.into(),
            RecordError::Relayed(cause) => Self::Failed(cause),
        }
    }
}
