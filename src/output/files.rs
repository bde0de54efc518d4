//! Writing files so that no crash leaves half of one.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file or folder that could not be written or read.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {}: {cause}", path.display())]
pub struct FileError {
    action: &'static str,
    path: PathBuf,
    cause: io::Error,
}

impl FileError {
    /// `action` is the verb that failed.
    pub(crate) fn new(action: &'static str, path: &Path, cause: io::Error) -> Self {
        Self { action, path: path.into(), cause }
    }
}

/// Names the file in an error.
pub(crate) trait OnFile<T> {
    /// `action` is the verb that failed.
    fn on_file(self, action: &'static str, path: &Path) -> Result<T, FileError>;
}

impl<T> OnFile<T> for io::Result<T> {
    fn on_file(self, action: &'static str, path: &Path) -> Result<T, FileError> {
        self.map_err(|cause| FileError::new(action, path, cause))
    }
}

/// Replaces the file at `path`. At every moment it is either the old file or the whole new one.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    replace_by(path, |file| file.write_all(bytes))
}

/// As [`replace`], for a file that other processes may be replacing at the same moment.
pub(crate) fn replace_shared(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let draft = path.with_added_extension(unique_name() + ".part");
    replace_through(&draft, path, |file| file.write_all(bytes))
}

/// A name that no other process on any machine comes up with.
pub(super) fn unique_name() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}

/// As [`replace`], with what `fill` writes.
pub(super) fn replace_by(
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), FileError> {
    replace_through(&path.with_added_extension("part"), path, fill)
}

fn replace_through(
    draft: &Path,
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), FileError> {
    let write = || {
        let mut file = File::create(draft)?;
        fill(&mut file)?;
        file.sync_all()?;
        drop(file);
        fs::rename(draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(draft))).on_file("write", path)?;
    // The new name lasts through a power cut once the folder is synced, which not every system can.
    let _ = path.parent().map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
    Ok(())
}

/// Removes a file, if it is there.
pub(crate) fn remove(path: &Path) -> Result<(), FileError> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other.on_file("remove", path),
    }
}

/// The files in `folder` that are called `<prefix><number>.<extension>`, in order of number.
pub(super) fn numbered(folder: &Path, prefix: &str, extension: &str) -> Vec<(u64, PathBuf)> {
    let number = |path: PathBuf| {
        let name = path.file_name()?.to_str()?.strip_prefix(prefix)?;
        Some((name.strip_suffix(extension)?.strip_suffix('.')?.parse().ok()?, path))
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.filter_map(|entry| number(entry.path())).collect();
    files.sort();
    files
}
