//! A file that only grows, and can be cut back to a length that it had before.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

/// The length and checksum of the bytes written so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Extent {
    pub bytes: u64,
    checksum: u32,
}

impl Extent {
    fn add(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.update(bytes);
        *self = Self { bytes: self.bytes + bytes.len() as u64, checksum: hasher.finalize() };
    }

    /// Whether `source` begins with these very bytes. It is left just after them.
    pub fn begins(&self, source: impl Read) -> io::Result<bool> {
        let mut source = source.take(self.bytes);
        let (mut found, mut buffer) = (Self::default(), vec![0; 1 << 16]);
        loop {
            match source.read(&mut buffer)? {
                0 => return Ok(found == *self),
                count => found.add(&buffer[..count]),
            }
        }
    }
}

pub(super) struct Spool {
    file: File,
    extent: Extent,
}

impl Spool {
    /// Opens `path` and cuts it back to `extent`. A file that begins otherwise is left as it is.
    pub fn open(path: &Path, extent: Extent) -> io::Result<Self> {
        let mut options = File::options();
        let file = match options.read(true).write(true).create(extent.bytes == 0).open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && extent.bytes > 0 => {
                return Err(frames_are_gone());
            }
            other => other?,
        };
        if !extent.begins(&file)? {
            return Err(frames_are_gone());
        }
        file.set_len(extent.bytes)?;
        Ok(Self { file, extent })
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)?;
        self.extent.add(bytes);
        Ok(())
    }

    pub fn sync(&mut self) -> io::Result<Extent> {
        self.file.sync_data()?;
        Ok(self.extent)
    }
}

pub(super) fn frames_are_gone() -> io::Error {
    io::Error::new(io::ErrorKind::NotFound, "its earlier frames are missing or have been changed")
}
