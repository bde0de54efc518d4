//! What a run writes to disk.

pub mod video;
