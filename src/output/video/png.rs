//! A folder with one PNG file for each frame.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::Encoder;
use super::spool::{Extent, frames_are_gone};
use crate::paint::Picture;

pub(super) struct Folder {
    path: PathBuf,
    /// The files written since the last sync.
    unsynced: Vec<PathBuf>,
}

impl Folder {
    /// Keeps the first `frames` frames and removes later ones. Other files are left alone.
    pub fn open(path: &Path, frames: u64) -> io::Result<Self> {
        if !(0..frames).all(|index| path.join(name(index)).is_file()) {
            return Err(frames_are_gone());
        }
        fs::create_dir_all(path)?;
        for entry in fs::read_dir(path)? {
            let file = entry?.file_name();
            let digits = file.to_str().and_then(|n| n.strip_prefix("frame_")?.strip_suffix(".png"));
            let index = digits.and_then(|digits| digits.parse().ok());
            if index.is_some_and(|index| index >= frames && file == name(index).as_str()) {
                fs::remove_file(path.join(file))?;
            }
        }
        Ok(Self { path: path.into(), unsynced: Vec::new() })
    }
}

fn name(index: u64) -> String {
    format!("frame_{index:05}.png")
}

impl Encoder for Folder {
    fn encode(&mut self, picture: &Picture, index: u64) -> io::Result<()> {
        let path = self.path.join(name(index));
        picture.save_png(&path)?;
        self.unsynced.push(path);
        Ok(())
    }

    fn sync(&mut self) -> io::Result<Extent> {
        for path in self.unsynced.drain(..) {
            File::options().write(true).open(path)?.sync_data()?;
        }
        Ok(Extent::default())
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        Ok(())
    }
}
