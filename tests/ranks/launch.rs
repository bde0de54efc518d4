//! Starting ranks, and comparing what they wrote.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::desk::{Desk, Printed};

pub const MOLLIFY: &str = env!("CARGO_BIN_EXE_mollify");

/// Seconds after which `mpirun` ends ranks that hang.
const PATIENCE: u64 = 600;

impl Desk {
    /// With a scene of `tests` as `scene.ron`.
    pub fn with_scene(path: &str) -> Self {
        let desk = Self::new();
        desk.write(
            "scene.ron",
            fs::read(format!("{}/tests/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap(),
        );
        desk
    }

    /// `mpirun`, for more ranks than there may be cores.
    pub fn mpirun(&self) -> Command {
        let mut command = Command::new("mpirun");
        command.args(["--oversubscribe", "--bind-to", "none", "--timeout", &PATIENCE.to_string()]);
        command.envs([
            ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
            ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
            ("OMPI_MCA_mpi_yield_when_idle", "1"),
            ("RAYON_NUM_THREADS", "1"),
        ]);
        // Two that start at once would race to make the same folder for their sessions.
        fs::create_dir_all(self.path(".mpi")).unwrap();
        command.env("TMPDIR", self.path(".mpi")).current_dir(self.path(""));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs two ranks, of which the second is a shell's `script` that gets the program as `$0`.
    pub fn with_second(&self, arguments: &str, script: &str, status: i32) -> Printed {
        let mut command = self.mpirun();
        command.args(["-n", "1", MOLLIFY]).args(arguments.split_whitespace());
        command.args([":", "-n", "1", "bash", "-c", script, MOLLIFY]);
        Printed::of(command.output().unwrap(), status)
    }

    /// Starts `mollify` as some ranks, with arguments that hold no spaces.
    pub fn start(&self, ranks: usize, arguments: &str) -> Child {
        let mut command = self.mpirun();
        command.args(["-n", &ranks.to_string(), MOLLIFY]).args(arguments.split_whitespace());
        command.spawn().unwrap()
    }

    /// Runs it so, and checks its exit status.
    #[track_caller]
    pub fn run_on(&self, ranks: usize, arguments: &str, status: i32) -> Printed {
        Printed::of(self.start(ranks, arguments).wait_with_output().unwrap(), status)
    }

    /// Waits until a run that is under way has written a file.
    #[track_caller]
    pub fn await_file(&self, run: &mut Child, name: &str) {
        let start = Instant::now();
        while !self.path(name).exists() {
            assert!(start.elapsed().as_secs() < PATIENCE && run.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[track_caller]
    pub fn assert_same_tables(&self, first: &str, second: &str) {
        let files = self.list(first);
        let tables =
            files.iter().filter_map(|it| it.rsplit('/').next()).filter(|it| it.ends_with(".csv"));
        let tables: Vec<_> = tables.collect();
        assert!(tables.contains(&"history.csv"));
        self.assert_same(first, second, &tables);
    }
}

/// Sends a signal to the `k`-th of the processes that `mpirun` has started, if they still run.
pub fn signal(mpirun: &Child, k: usize, name: &str) {
    let listed = Command::new("pgrep").args(["-P", &mpirun.id().to_string()]).output().unwrap();
    if let Some(rank) = String::from_utf8(listed.stdout).unwrap().lines().nth(k) {
        Command::new("kill").args([&format!("-{name}"), rank]).status().unwrap();
    }
}
