//! An empty folder to type commands in.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub const SMALL: &str = include_str!("small.ron");
pub const TABLES: [&str; 5] =
    ["solids.csv", "history.csv", "probes.csv", "forces.csv", "profiles.csv"];

/// A folder that holds `small.ron`.
pub struct Desk(TempDir);

/// What a command printed.
pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Printed {
    /// Checks the exit status.
    #[track_caller]
    pub fn of(output: Output, status: i32) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{out}{err}");
        Self { out, err }
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.err.contains(words), "no `{words}` in: {}", self.err);
        self
    }
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::Builder::new().prefix("mollify é ").tempdir().unwrap());
        desk.write("small.ron", SMALL);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The files in a folder, in order of name.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten().flatten();
        let mut names: Vec<_> =
            entries.map(|e| format!("{folder}/{}", e.file_name().display())).collect();
        names.sort();
        names
    }

    /// `mollify` with these arguments, which hold no spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mollify"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        // Tests run side by side, and perhaps under a launcher of their own.
        command.env("RAYON_NUM_THREADS", "1").env_remove("SLURM_PROCID");
        command
    }

    /// Runs `mollify`, and checks its exit status.
    #[track_caller]
    pub fn run(&self, arguments: &str, status: i32) -> Printed {
        Printed::of(self.command(arguments).output().unwrap(), status)
    }

    #[track_caller]
    pub fn summary(&self, folder: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }

    /// One column of a table, all of whose rows must be whole.
    pub fn column(&self, table: &str, name: &str) -> Vec<String> {
        let text = self.read(table);
        assert!(text.ends_with('\n'));
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let index = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
        reader.records().map(|record| record.unwrap()[index].to_owned()).collect()
    }

    pub fn numbers(&self, table: &str, name: &str) -> Vec<f64> {
        self.column(table, name).iter().map(|cell| cell.parse().unwrap()).collect()
    }

    #[track_caller]
    pub fn assert_same(&self, first: &str, second: &str, files: &[&str]) {
        for file in files {
            let [a, b] =
                [first, second].map(|folder| fs::read(self.path(folder).join(file)).unwrap());
            assert!(a == b, "{file} differs between {first} and {second}");
        }
    }
}
