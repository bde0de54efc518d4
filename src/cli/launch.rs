//! Being one of several processes that `mpirun` or `srun` has started.

use std::path::PathBuf;
use std::process::ExitCode;

use super::{Console, Error};
use crate::output::folder::Folder;
use crate::ranks;

/// The variables that hold a process's rank and the number of ranks: Open MPI, MPICH and Intel
/// MPI, then Slurm.
const LAUNCHERS: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ("SLURM_PROCID", "SLURM_NTASKS"),
];

/// This process's rank, the number of ranks, and the name of the variable that gives that.
pub(super) fn launched(variable: impl Fn(&str) -> Option<String>) -> (usize, usize, &'static str) {
    let number = |name: &str| variable(name)?.trim().parse::<u32>().ok().map(|n| n as usize);
    // A batch script has `SLURM_NTASKS` too, though it is one process until it calls `srun`.
    let is_batch = variable("ENVIRONMENT").as_deref() == Some("BATCH");
    let mut launchers = LAUNCHERS.iter().filter(|names| !is_batch || names.1 != "SLURM_NTASKS");
    launchers
        .find_map(|names| Some((number(names.0)?, number(names.1)?, names.1)))
        .unwrap_or((0, 1, ""))
}

/// Does `work` together with the other ranks, if there are any and this one `is_shared`.
pub(super) fn together(
    is_shared: bool,
    console: Console,
    work: impl FnOnce() -> Result<(), Error>,
) -> ExitCode {
    let (rank, count, _) = launched(|name| std::env::var(name).ok().filter(|_| is_shared));
    if count > 1
        && let Err(cause) = join(count)
    {
        let error =
            Error::Usage(format!("{cause}; with --no-share each process makes a run of its own"));
        give_way(rank);
        return console.fail(&error);
    }
    let status = work().map_or_else(|error| console.fail(&error), |()| ExitCode::SUCCESS);
    ranks::leave();
    status
}

/// Ends with a mistake in the arguments, or with the help that they ask for. One rank says it.
pub(super) fn refuse(error: &clap::Error) -> ! {
    if error.use_stderr() {
        give_way(launched(|name| std::env::var(name).ok()).0);
    }
    error.exit()
}

/// Lets the first rank fail first. `mpirun` then ends the others before they say the same.
fn give_way(rank: usize) {
    if rank > 0 {
        std::thread::sleep(std::time::Duration::from_secs(5));
    }
}

#[cfg(feature = "mpi")]
use ranks::join;

#[cfg(not(feature = "mpi"))]
fn join(count: usize) -> Result<(), String> {
    Err(format!(
        "this run was started as {count} ranks, but this build has no MPI. Build it with \
         `--features mpi`"
    ))
}

/// Makes an error of one rank that of all, before any waits for it.
pub(super) fn agreed<T>(result: Result<T, Error>, console: Console) -> Result<T, Error> {
    let tell = |error: &Error| {
        (error.exit_status(), format!("on rank {}: {}", ranks::rank(), console.report(error)))
    };
    ranks::agree(result, (tell, |(status, report)| Error::Relayed(status, report)))
}

/// Lets the first rank `claim` a folder for all.
pub(super) fn one_folder(
    claim: impl FnOnce() -> Result<Folder, Error>,
    console: Console,
) -> Result<Folder, Error> {
    let claimed = agreed(ranks::is_first().then(claim).transpose(), console)?;
    if !ranks::are_many() {
        return Ok(claimed.expect("it is the first"));
    }
    let path = claimed
        .as_ref()
        .and_then(|it| Some(std::path::absolute(it.path()).ok()?.to_str()?.to_owned()));
    let path = PathBuf::from(ranks::from_first(path).unwrap_or_default());
    let unseen = || {
        Error::Usage(format!(
            "cannot find {}; all ranks must share the folder of a run",
            path.display()
        ))
    };
    agreed(
        claimed.or_else(|| path.is_dir().then(|| Folder::joined(path.clone()))).ok_or_else(unseen),
        console,
    )
}

/// Refuses ranks that were not given the same thing to do, as when their files differ.
pub(super) fn check_alike(task: &str) -> Result<(), Error> {
    let sums =
        ranks::gather(crc32fast::hash(format!("{} {task}", env!("CARGO_PKG_VERSION")).as_bytes()));
    match sums.iter().position(|&sum| sum != sums[0]) {
        Some(rank) => Err(Error::Usage(format!(
            "ranks 0 and {rank} differ in their scene, options, checkpoint or version of mollify"
        ))),
        None => Ok(()),
    }
}
