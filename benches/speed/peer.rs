//! Side by side with LBRMT, the code of Sun and Rycroft, on its own two cases.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use mollify::Scene;

use crate::{Result, seconds};

/// Our scene and its cells; their program and its settings; how many of their steps to time.
const CASES: [(&str, usize, &str, &str, u32); 2] = [
    ("mixing", 300, "sim_mix", "fsi_mix.cfg", 200),
    ("cavity_disk", 200, "sim_fsi", "fsi_ldc.cfg", 1000),
];

/// The wall seconds of so many steps, with the setting up and two frames of output.
fn their_seconds(folder: &Path, program: &str, settings: &str, steps: u32) -> Result<f64> {
    let scratch = tempfile::tempdir()?;
    let change = |line: &str| match line.split_whitespace().next() {
        Some("niters") => format!("niters {steps}\n"),
        Some("nout") => "nout 2\n".into(),
        _ => format!("{line}\n"),
    };
    let text = fs::read_to_string(folder.join("sims").join(settings))?;
    fs::write(scratch.path().join(settings), text.lines().map(change).collect::<String>())?;
    let mut command = Command::new(folder.canonicalize()?.join("build").join(program));
    command.arg(settings).current_dir(&scratch).env("OMP_NUM_THREADS", "2").stdout(Stdio::null());
    let start = Instant::now();
    if !command.status()?.success() {
        return Err(format!("{program} failed").into());
    }
    Ok(start.elapsed().as_secs_f64())
}

pub fn report(folder: &Path) -> Result {
    for (name, cells, program, settings, steps) in CASES {
        let mut scene = Scene::builtin(name)?;
        scene.domain.cells = cells;
        let their_step = || -> Result<f64> {
            let [long, short] = [steps + 2, 2].map(|n| their_seconds(folder, program, settings, n));
            Ok((long? - short?) / f64::from(steps))
        };
        let (before, ours, after) = (their_step()?, seconds(&scene, 2)?, their_step()?);
        // Both cases have a relaxation time of 1, so the lattice's viscosity is h²/(6 Δt).
        let dt = scene.domain.spacing().powi(2) / (6.0 * scene.fluid.viscosity);
        let [before_ratio, after_ratio] =
            [before, after].map(|step| step / dt * scene.duration / ours);
        println!(
            "{name} on {cells} cells: ours {ours:.1} s; LBRMT {:.1} and {:.1} ms for a step of {dt:.2e}; \
             ratio {before_ratio:.0} and {after_ratio:.0}",
            1e3 * before,
            1e3 * after
        );
    }
    Ok(())
}
