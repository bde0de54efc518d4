//! Which runs of a sweep are this process's, as its launcher says in the environment.

use super::roll::Launch;
use crate::cli::launch::launched;

/// Variables that are the same for all the ranks of a launch, and differ from one to the next.
const LAUNCH_NAMES: [&str; 6] = [
    "PMIX_NAMESPACE",
    "OMPI_MCA_ess_base_jobid",
    "PMI_JOBID",
    "PMI_KVSNAME",
    "SLURM_JOB_ID",
    "SLURM_ARRAY_TASK_ID",
];

/// This process takes every `ranks`-th run, from the run `rank` on.
#[derive(Debug, PartialEq)]
pub(super) struct Share {
    pub rank: usize,
    pub ranks: usize,
    pub launch: Launch,
    /// The variables that say so.
    grounds: Vec<&'static str>,
}

impl Share {
    pub fn from_environment(is_alone: bool) -> Result<Self, String> {
        Self::from_variables(|name| std::env::var(name).ok().filter(|_| !is_alone))
            .map_err(|cause| cause + "; --no-share has this process make every run")
    }

    /// What the user has to know, if this is not the whole of a sweep of `runs` runs.
    pub fn describe(&self, runs: usize) -> Option<String> {
        let own = runs.saturating_sub(self.rank).div_ceil(self.ranks);
        (self.ranks > 1).then(|| {
            format!(
                "this is process {} of {}, going by {}, so it makes {own} of the {runs} runs; \
                 --no-share has it make all",
                self.rank + 1,
                self.ranks,
                self.grounds.join(" and ")
            )
        })
    }

    fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Result<Self, String> {
        let number = |name: &str| variable(name)?.trim().parse::<u32>().ok().map(|n| n as usize);
        let (rank, ranks, launcher) = launched(&variable);
        if rank >= ranks {
            return Err(format!("the launcher makes this rank {rank}, but of only {ranks}"));
        }

        let array = |part: &str| number(&format!("SLURM_ARRAY_TASK_{part}"));
        let (first, step) = (array("MIN").unwrap_or(0), array("STEP").unwrap_or(1).max(1));
        let (id, tasks) = array("ID").zip(array("COUNT")).unwrap_or((first, 1));
        let task = id.saturating_sub(first) / step;
        if task >= tasks
            || array("MAX").is_some_and(|last| last.saturating_sub(first) / step >= tasks)
        {
            return Err("the Slurm array must be one range, such as --array=0-9".into());
        }

        // Under `mpirun` a step of Slurm's starts the ranks of the other machines only.
        let step = variable("SLURM_STEP_ID").filter(|_| launcher.starts_with("SLURM"));
        let id = crc32fast::hash(format!("{:?}", (LAUNCH_NAMES.map(&variable), step)).as_bytes());
        let grounds = [(ranks, launcher), (tasks, "SLURM_ARRAY_TASK_COUNT")];
        Ok(Self {
            rank: task * ranks + rank,
            ranks: tasks * ranks,
            launch: Launch { rank, ranks, id },
            grounds: grounds.into_iter().filter(|(count, _)| *count > 1).map(|it| it.1).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn share(variables: &str) -> Option<(usize, usize)> {
        let pairs = || variables.split(' ').filter_map(|pair| pair.split_once('='));
        let share = Share::from_variables(|name| pairs().find(|p| p.0 == name).map(|p| p.1.into()));
        share.ok().map(|share| (share.rank, share.ranks))
    }

    #[test]
    fn each_launcher_is_understood() {
        let batch = "ENVIRONMENT=BATCH SLURM_NTASKS=8";
        assert_eq!(share(""), Some((0, 1)));
        assert_eq!(share("PMI_RANK=2 PMI_SIZE=3"), Some((2, 3)));
        assert_eq!(share(&format!("{batch} SLURM_PROCID=0")), Some((0, 1)));
        assert_eq!(share(&format!("{batch} SLURM_PROCID=5 SLURM_STEP_NUM_TASKS=8")), Some((5, 8)));
        let mpi =
            "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1 OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2";
        assert_eq!(share(mpi), Some((1, 2)));
        let array = "SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_COUNT=3 SLURM_ARRAY_TASK_ID=3";
        assert_eq!(share(array), Some((2, 3)));
        assert_eq!(share(&format!("{array} {mpi}")), Some((5, 6)));
        assert_eq!(share(&format!("{array} SLURM_ARRAY_TASK_MAX=7")), None);
    }
}
