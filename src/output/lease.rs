//! Keeping a folder to one process, also where file locks are missing or hold on one machine only.
//!
//! The system's lock answers at once, where there is one. Besides, each claimant keeps rewriting a
//! file of its own, and gives way if it sees another's change. Since it writes before it looks, two
//! claimants never both miss each other, and no two clocks are compared.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::files;

const LOCK: &str = ".lock";
const BEAT: Duration = Duration::from_secs(1);
/// A claimant that misses this many beats is taken for dead.
const PATIENCE: u32 = 20;

/// No other process has the folder while this lives.
pub(super) struct Lease {
    _pulse: Pulse,
    /// The system releases the lock however the process ends.
    _lock: File,
}

impl Lease {
    /// `None` if another process has the folder.
    pub fn take(folder: &Path) -> io::Result<Option<Self>> {
        let lock =
            File::options().write(true).create(true).truncate(false).open(folder.join(LOCK))?;
        let is_locked = match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Ok(None),
            outcome => outcome.is_ok(),
        };
        let host = sysinfo::System::host_name().unwrap_or_default();
        let pulse = Pulse::alone(folder, &host, is_locked, BEAT)?;
        Ok(pulse.map(|pulse| Self { _pulse: pulse, _lock: lock }))
    }
}

/// A file that changes with every beat, and goes when this does.
struct Pulse {
    path: PathBuf,
    beating: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Pulse {
    /// A pulse in `folder`, unless another beats there. `is_locked` tells that the system's lock is
    /// held, so that no other process of this `host` can be alive.
    fn alone(
        folder: &Path,
        host: &str,
        is_locked: bool,
        beat: Duration,
    ) -> io::Result<Option<Self>> {
        let of_host = format!("{LOCK}-{:08x}-", crc32fast::hash(host.as_bytes()));
        let pulse = Self::start(folder.join(of_host.clone() + &files::unique_name()), beat)?;
        let mut others = Vec::new();
        for entry in fs::read_dir(folder)? {
            let name = entry?.file_name();
            let (path, name) = (folder.join(&name), name.to_string_lossy());
            if name.starts_with(&format!("{LOCK}-")) && path != pulse.path {
                others.push((fs::read(&path).ok(), is_locked && name.starts_with(&of_host), path));
            }
        }
        let began = Instant::now();
        for (first, is_dead, path) in others {
            while !is_dead && began.elapsed() < PATIENCE * beat && path.exists() {
                thread::sleep(beat / 4);
                if fs::read(&path).is_ok_and(|now| Some(now) != first) {
                    return Ok(None);
                }
            }
            if !is_dead && fs::read(&path).is_ok_and(|now| Some(now) != first) {
                return Ok(None);
            }
            let _ = fs::remove_file(path);
        }
        Ok(Some(pulse))
    }

    fn start(path: PathBuf, beat: Duration) -> io::Result<Self> {
        File::create_new(&path)?;
        let mut pulse = Self { path: path.clone(), beating: None };
        let (stop, stopped) = mpsc::channel();
        let keep_beating = move || {
            let mut count = 0_u64;
            while stopped.recv_timeout(beat) == Err(RecvTimeoutError::Timeout) {
                count += 1;
                // A network file system shows a change to other machines when the file is closed.
                let file = File::options().write(true).open(&path);
                let _ = file.and_then(|mut file| file.write_all(count.to_string().as_bytes()));
            }
        };
        let thread = thread::Builder::new().name("lease".into()).spawn(keep_beating)?;
        pulse.beating = Some((stop, thread));
        Ok(pulse)
    }
}

impl Drop for Pulse {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.beating.take() {
            drop(stop);
            let _ = thread.join();
        }
        let _ = fs::remove_file(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const QUICK: Duration = Duration::from_millis(50);

    fn files_in(folder: &Path) -> usize {
        fs::read_dir(folder).unwrap().count()
    }

    #[test]
    fn without_a_common_lock_a_living_owner_keeps_its_folder() {
        let folder = tempfile::tempdir().unwrap();
        let claim = |host, is_locked| Pulse::alone(folder.path(), host, is_locked, QUICK).unwrap();
        let owner = claim("a", false).unwrap();
        assert!(claim("a", false).is_none());
        assert!(claim("b", true).is_none(), "a lock may hold on one machine only");
        assert_eq!(files_in(folder.path()), 1);
        drop(owner);
        assert!(claim("b", false).is_some());
        assert_eq!(files_in(folder.path()), 0);
    }

    #[test]
    fn a_dead_owner_is_waited_for_only_if_no_lock_shows_it_dead() {
        let folder = tempfile::tempdir().unwrap();
        for (is_locked, beat) in [(false, QUICK), (true, Duration::from_secs(1))] {
            let path = Pulse::alone(folder.path(), "a", false, beat).unwrap().unwrap().path.clone();
            fs::write(&path, "7").unwrap();
            let began = Instant::now();
            assert!(Pulse::alone(folder.path(), "a", is_locked, beat).unwrap().is_some());
            assert_eq!(began.elapsed() < PATIENCE * beat, is_locked);
            assert_eq!(files_in(folder.path()), 0);
        }
    }

    #[test]
    fn of_claimants_that_come_together_at_most_one_wins() {
        let folder = tempfile::tempdir().unwrap();
        let claim = || Pulse::alone(folder.path(), "a", false, QUICK).unwrap();
        let pulses = thread::scope(|scope| {
            [(); 6].map(|()| scope.spawn(claim)).map(|thread| thread.join().unwrap())
        });
        assert!(pulses.iter().flatten().count() <= 1);
    }
}
