//! The peak memory of the whole of `mollify run`, beside what `mollify check` foresees.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::run::{MOLLIFY, Run};
use crate::{Result, peak_mebibytes, scale};

pub fn report(solids: u32, other: Option<&Path>) -> Result {
    let folder = tempfile::tempdir()?;
    let scene = folder.path().join("stirred.ron").to_string_lossy().into_owned();
    std::fs::write(&scene, scale::scene(solids))?;
    let mut runs = Vec::new();
    for binary in std::iter::once(Path::new(MOLLIFY)).chain(other) {
        let checked =
            String::from_utf8(Command::new(binary).args(["check", &scene]).output()?.stdout)?;
        let foreseen = checked.lines().find_map(|line| line.strip_prefix("memory"));
        let foreseen = foreseen.ok_or("`mollify check` gave no estimate")?.trim();

        // Checkpoints fall between samples, and so hold the state to roll back to as well.
        let arguments = [&scene, "--every", "0.5", "--checkpoint-every", "0.8"];
        let (mut run, mut peak) = (Run::start(binary, "", arguments)?, 0.0);
        // The system keeps the greatest value so far, but only until the process ends.
        while let Some(so_far) = peak_mebibytes(&run.process.id().to_string()) {
            peak = so_far;
            std::thread::sleep(Duration::from_millis(5));
        }
        let seconds = run.finish()?;
        println!(
            "{}: {peak:.0} MiB at the peak, in {seconds:.1} s; `check` says {foreseen}",
            binary.display()
        );
        runs.push(run);
    }
    if let [ours, theirs] = &runs[..] {
        println!(
            "the tables {}",
            if ours.has_tables_of(theirs)? { "are the same" } else { "differ" }
        );
    }
    Ok(())
}
