//! Side by side with RMT3D, the code of Lin, Derr and Rycroft, on its sphere in a cavity.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use mollify::{Scene, Simulation};

use crate::Result;

/// Their case, whose z is our y.
pub const SCENE: &str = r#"(
    domain: (min: (0, 0, 0), max: (1, 1, 1), cells: 64), duration: 2,
    fluid: (viscosity: 0.001), boundaries: (top: Velocity(1, 0, 0)),
    materials: {"gel": (shear_modulus: 0.1)},
    solids: [(shape: Sphere(radius: 0.2), at: (0.6, 0.5, 0.5), material: "gel")],
)"#;

/// The wall seconds of a run to `time` on two ranks, and where its sphere ends.
fn theirs(folder: &Path, time: f64) -> Result<(f64, [f64; 2])> {
    let scratch = tempfile::tempdir()?;
    let change = |line: &str| match line.split_whitespace().next() {
        Some("T") => format!("T {time}\n"),
        Some("frames") => "frames 2\n".into(),
        // Nothing is written but the sphere's place.
        Some("dump_code") => "dump_code 32\n".into(),
        _ => format!("{line}\n"),
    };
    let text = fs::read_to_string(folder.join("sim_configs/lid_driven_with_sphere.cfg"))?;
    fs::write(scratch.path().join("case.cfg"), text.lines().map(change).collect::<String>())?;
    let mut command = Command::new("mpirun");
    command.args(["-n", "2"]).arg(folder.canonicalize()?.join("Execs/run_sim")).arg("case.cfg");
    command.current_dir(&scratch).env("OMP_NUM_THREADS", "1").stdout(Stdio::null());
    let start = Instant::now();
    if !command.status()?.success() {
        return Err("run_sim failed".into());
    }
    let seconds = start.elapsed().as_secs_f64();
    let table = fs::read_to_string(scratch.path().join("case.out/centroid.dat"))?;
    let last = table.lines().last().unwrap_or_default().split_whitespace();
    let numbers = last.map(str::parse).collect::<std::result::Result<Vec<f64>, _>>()?;
    Ok((seconds, [numbers[3], numbers[5]]))
}

fn ours(time: f64) -> Result<(f64, [f64; 2])> {
    let start = Instant::now();
    let sample = Simulation::with_threads(&Scene::from_ron(SCENE)?, 2)?.sample_at(time)?;
    Ok((start.elapsed().as_secs_f64(), sample.solids[0].position.into()))
}

pub fn report(folder: &Path, time: f64) -> Result {
    let ((before, end), (seconds, their_end), (after, _)) =
        (ours(time)?, theirs(folder, time)?, ours(time)?);
    let cells =
        |[x, y]: [f64; 2], [from_x, from_y]: [f64; 2]| 64.0 * (x - from_x).hypot(y - from_y);
    println!(
        "to t = {time}: RMT3D {seconds:.0} s; ours {before:.2} and {after:.2} s; ratio {:.0} and {:.0}",
        seconds / before,
        seconds / after
    );
    println!(
        "its sphere has moved {:.2} cells, and ours ends {:.2} cells from it",
        cells(their_end, [0.6, 0.5]),
        cells(end, their_end)
    );
    Ok(())
}
