//! What the formats have in common.

use std::io;

use super::spool::Extent;
use crate::paint::Picture;

/// One of the formats.
pub(super) trait Encoder: Send {
    /// Adds the frame with the given index.
    fn encode(&mut self, picture: &Picture, index: u64) -> io::Result<()>;
    /// Makes sure that the frames so far are on the disk.
    fn sync(&mut self) -> io::Result<Extent>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}
