//! `mollify run` as a process of its own, by this build or by another.

use std::path::Path;
use std::process::{Child, Command};
use std::time::Instant;

use tempfile::TempDir;

use crate::Result;

/// This build.
pub const MOLLIFY: &str = env!("CARGO_BIN_EXE_mollify");

pub struct Run {
    pub process: Child,
    start: Instant,
    /// The results, and whatever else it writes.
    folder: TempDir,
}

impl Run {
    /// `simd` is the instruction set, or empty for the widest.
    pub fn start<'a>(
        binary: &Path,
        simd: &str,
        arguments: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self> {
        let found = binary.canonicalize();
        let mut command = Command::new(found.map_err(|e| format!("{}: {e}", binary.display()))?);
        let mut arguments = arguments.into_iter();
        // The scene may be a file, and the run has another working directory.
        let scene = Path::new(arguments.next().ok_or("no scene is given")?);
        let file = scene.canonicalize().ok().filter(|path| path.is_file());
        command.args(["run", "--quiet", "--out", "out"]).arg(file.as_deref().unwrap_or(scene));
        let (folder, start) = (tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?, Instant::now());
        command.args(arguments).env("MOLLIFY_SIMD", simd).current_dir(&folder);
        Ok(Self { process: command.spawn()?, start, folder })
    }

    /// Waits for its end, and returns the wall seconds since its start.
    pub fn finish(&mut self) -> Result<f64> {
        match self.process.wait()?.success() {
            true => Ok(self.start.elapsed().as_secs_f64()),
            false => Err("`mollify run` failed".into()),
        }
    }

    pub fn read(&self, result: &str) -> Result<Vec<u8>> {
        Ok(std::fs::read(self.folder.path().join("out").join(result))?)
    }

    /// Whether it wrote the same bytes as `other` did, in each table of that one.
    pub fn has_tables_of(&self, other: &Self) -> Result<bool> {
        for entry in other.folder.path().join("out").read_dir()? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if name.ends_with(".csv") && self.read(&name).ok() != Some(other.read(&name)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
