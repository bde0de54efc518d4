//! What a run writes to disk.

pub mod checkpoint;
pub(crate) mod files;
pub(crate) mod folder;
mod lease;
pub(crate) mod plan;
pub(crate) mod recorder;
mod rheology;
pub(crate) mod summary;
pub(crate) mod tables;
pub mod video;
mod vtk;

pub use files::FileError;
