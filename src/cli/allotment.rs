//! The cores and the memory that this process may use: on a cluster, only a part of the machine.

use std::fs;
use std::path::Path;

use sysinfo::System;

use crate::machine::CORES;

/// The programs that start the ranks on a machine, as Linux names them: in at most 15 letters.
const STARTERS: [&str; 6] = ["mpirun", "mpiexec", "orte", "prte", "hydra_", "pmi_proxy"];

/// The threads for a run that does not say how many it wants; 0 leaves the choice to rayon.
pub(super) fn threads() -> usize {
    let variable = |name: &str| std::env::var(name).ok();
    threads_from(variable, *CORES, || bound_share(Path::new("/proc")).unwrap_or(1.0))
}

/// `cores` are those that this process may run on, which are the share `bound` of its launcher's.
fn threads_from(
    variable: impl Fn(&str) -> Option<String>,
    cores: usize,
    bound: impl FnOnce() -> f64,
) -> usize {
    let count = |name: &str| variable(name)?.trim().parse::<usize>().ok().filter(|&n| n > 0);
    if count("RAYON_NUM_THREADS").is_some() {
        return 0;
    }
    let on_node = count("SLURM_CPUS_ON_NODE");
    let part = if let Some(ranks) = count("OMPI_COMM_WORLD_LOCAL_SIZE").or(count("MPI_LOCALNRANKS"))
    {
        let on_these_cores = (ranks as f64 * bound()).round().max(1.0) as usize;
        Some((cores / on_these_cores).min(on_node.map_or(cores, |all| all / ranks)))
    } else if let Some(tasks) = variable("SLURM_STEP_TASKS_PER_NODE") {
        let tasks = tasks_on(count("SLURM_NODEID").unwrap_or(0), &tasks).unwrap_or(1);
        count("SLURM_CPUS_PER_TASK").or(on_node.map(|all| all / tasks))
    } else {
        on_node
    };
    part.map_or(0, |part| part.clamp(1, cores))
}

/// The entry for `node` in a list of Slurm's such as `4(x2),1`.
fn tasks_on(mut node: usize, list: &str) -> Option<usize> {
    for entry in list.split(',') {
        let (tasks, times) = entry.trim_end_matches(')').split_once("(x").unwrap_or((entry, "1"));
        match node.checked_sub(times.parse().ok()?) {
            Some(further) => node = further,
            None => return tasks.parse().ok().filter(|&tasks| tasks > 0),
        }
    }
    None
}

/// The share of its launcher's cores that this process is bound to. A script may stand between them.
fn bound_share(proc: &Path) -> Option<f64> {
    let field = |process: &str, name: &str| {
        let status = fs::read_to_string(proc.join(process).join("status")).ok()?;
        Some(status.lines().find_map(|line| line.strip_prefix(name))?.trim().to_owned())
    };
    let cores = |process: &str| {
        let mask = field(process, "Cpus_allowed:")?;
        Some(mask.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones).sum::<u32>())
    };
    let starts_ranks = |process: &String| {
        field(process, "Name:").is_some_and(|name| STARTERS.iter().any(|s| name.starts_with(s)))
    };
    let mut above = std::iter::successors(field("self", "PPid:"), |below| field(below, "PPid:"));
    Some(f64::from(cores("self")?) / f64::from(cores(&above.find(starts_ranks)?)?.max(1)))
}

/// The bytes that this process may use, and whose limit that is; `None` if the system does not say.
pub(super) fn memory() -> Option<(u64, &'static str)> {
    let mut system = System::new();
    system.refresh_memory();
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0);
    let job = cgroup_limit(&groups, Path::new("/sys/fs/cgroup"));
    let limits = [machine.zip(Some("this machine's")), job.zip(Some("this job's limit of"))];
    limits.into_iter().flatten().min_by_key(|limit| limit.0)
}

/// The least limit on the control `groups` of a process and on those above them, in either version.
///
/// Any of them may be missing under `root`: a container sees its own group as the root, and a group
/// without the memory controller has no limit of its own. `sysinfo` gives up in both cases.
fn cgroup_limit(groups: &str, root: &Path) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let file = match controllers {
            "" => "memory.max",
            _ if controllers.split(',').any(|name| name == "memory") => "memory.limit_in_bytes",
            _ => return None,
        };
        let read = |group| fs::read_to_string(root.join(controllers).join(group).join(file)).ok();
        let above = Path::new(group.trim_start_matches('/')).ancestors();
        above.filter_map(|group| read(group)?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tree(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), text).unwrap();
        }
        root
    }

    #[test]
    fn ranks_fill_their_cores_and_no_more() {
        let mpi = "OMPI_COMM_WORLD_LOCAL_SIZE=8";
        let step = "SLURM_CPUS_ON_NODE=12 SLURM_STEP_TASKS_PER_NODE=4(x2),3";
        // On a machine of 64 cores in two sockets.
        for (variables, cores, bound, threads) in [
            ("", 64, 1.0, 0),
            (mpi, 64, 1.0, 8),
            (mpi, 32, 0.5, 8),
            (mpi, 4, 4.0 / 64.0, 4),
            (mpi, 1, 1.0 / 64.0, 1),
            (mpi, 2, 1.0, 1),
            ("MPI_LOCALNRANKS=2", 64, 1.0, 32),
            (&format!("{mpi} SLURM_CPUS_ON_NODE=16"), 64, 1.0, 2),
            (&format!("{mpi} RAYON_NUM_THREADS=3"), 64, 1.0, 0),
            ("SLURM_CPUS_ON_NODE=12", 64, 1.0, 12),
            (&format!("{step} SLURM_NODEID=1"), 64, 1.0, 3),
            (&format!("{step} SLURM_NODEID=2"), 64, 1.0, 4),
            (&format!("{step} SLURM_CPUS_PER_TASK=2"), 64, 1.0, 2),
            (&format!("{step} SLURM_CPUS_PER_TASK=2"), 1, 1.0, 1),
            ("SLURM_CPUS_ON_NODE= SLURM_STEP_TASKS_PER_NODE=0(x", 64, 1.0, 0),
        ] {
            let pairs = || variables.split(' ').filter_map(|pair| pair.split_once('='));
            let variable = |name: &str| pairs().find(|p| p.0 == name).map(|p| p.1.into());
            assert_eq!(threads_from(variable, cores, || bound), threads, "{variables} on {cores}");
        }
    }

    #[test]
    fn the_binding_is_measured_against_the_launcher_behind_a_script() {
        let proc = tree(&[
            ("self/status", "Name:\tmollify\nPPid:\t9\nCpus_allowed:\t00000000,000000f0\n"),
            ("9/status", "Name:\tbash\nPPid:\t7\nCpus_allowed:\t00000000,000000f0\n"),
            ("7/status", "Name:\torted\nPPid:\t1\nCpus_allowed:\t000000ff,000000ff\n"),
        ]);
        assert_eq!(bound_share(proc.path()), Some(0.25));
        fs::remove_file(proc.path().join("7/status")).unwrap();
        assert_eq!(bound_share(proc.path()), None);
    }

    #[test]
    fn the_limit_is_the_least_from_the_task_up_to_the_root() {
        let second = tree(&[
            ("slurm/memory.max", "9000\n"),
            ("slurm/job_1/memory.max", "4000\n"),
            ("slurm/job_1/step_0/memory.max", "max\n"),
            ("slurm/job_2/memory.max", "1000\n"),
        ]);
        assert_eq!(cgroup_limit("0::/slurm/job_1/step_0/task_0\n", second.path()), Some(4000));
        assert_eq!(cgroup_limit("0::/\n", second.path()), None);

        let first = tree(&[
            ("memory/memory.limit_in_bytes", "8000\n"),
            ("memory/job/memory.limit_in_bytes", "3000\n"),
            ("memory/job/step/memory.limit_in_bytes", "9223372036854771712\n"),
        ]);
        let in_group =
            |group| cgroup_limit(&format!("5:cpu:/\n4:memory:{group}\n0::/"), first.path());
        assert_eq!(in_group("/job/step"), Some(3000));
        assert_eq!(in_group("/docker/1f2e"), Some(8000));
    }
}
