//! One exit status for all the ranks of a launch.
//!
//! A launcher kills every rank as soon as one exits with an error. So a rank leaves its status in a
//! file and exits with 0, and the one that finds all the others' files speaks for them.

use std::fs;
use std::path::{Path, PathBuf};

use crate::output::files;

/// The processes that one `mpirun` or `srun` has started.
#[derive(Debug, PartialEq)]
pub(super) struct Launch {
    pub rank: usize,
    pub ranks: usize,
    /// Tells it from other launches into the same folder.
    pub id: u32,
}

/// How a process has fared with its runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) struct Tally {
    pub failed: usize,
    pub is_interrupted: bool,
    pub lacks_table: bool,
}

impl Launch {
    fn file(&self, out: &Path, rank: usize) -> PathBuf {
        out.join(format!(".rank-{:08x}-{rank}", self.id))
    }

    /// Takes back what this rank left in a launch that was killed, and could not be told from this.
    pub fn sign_in(&self, out: &Path) {
        let _ = files::remove(&self.file(out, self.rank));
    }

    /// What this rank has to answer for: nothing while others are at work, and else all they did.
    /// It may be killed from here on.
    pub fn sign_out(&self, out: &Path, own: Tally) -> Tally {
        let bytes = serde_json::to_vec(&own).expect("it is plain data");
        if self.ranks == 1 || files::replace(&self.file(out, self.rank), &bytes).is_err() {
            return own;
        }
        let paths = || (0..self.ranks).map(|rank| self.file(out, rank));
        let add = |sum: Tally, path| {
            let one: Tally = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
            Some(Tally {
                failed: sum.failed.saturating_add(one.failed),
                is_interrupted: sum.is_interrupted || one.is_interrupted,
                lacks_table: sum.lacks_table || one.lacks_table,
            })
        };
        let Some(all) = paths().try_fold(Tally::default(), add) else { return Tally::default() };
        paths().for_each(|path| drop(files::remove(&path)));
        all
    }
}
