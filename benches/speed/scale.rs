//! Time and memory against the number of solids, at 24² cells for each.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use mollify::{Scene, Simulation};

use crate::plot::Plot;
use crate::{Result, peak_mebibytes};

/// A stirred, periodic box of so many disks.
pub fn scene(solids: u32) -> String {
    let side = 2.4 * f64::from(solids).sqrt();
    format!(
        r#"(domain: (min: (0, 0), max: ({side}, {side}), cells: {}), duration: 2,
            fluid: (viscosity: 0.05, bulk_modulus: 100),
            flow: ("sin(pi*y/{wave})", "sin(pi*x/{wave})"),
            boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic),
            materials: {{"gel": (shear_modulus: 2)}},
            fills: [(shape: Disk(radius: 1), material: "gel", pattern: Packed(area_fraction: {}))])"#,
        (10.0 * side).round(),
        std::f64::consts::PI / (2.4 * 2.4),
        wave = side / (side / 24.0).round() / 2.0,
    )
}

/// A stirred, periodic box of about so many spheres of 8 cells per radius. A thousand fill 256³ cells.
pub fn scene_3d(solids: u32) -> String {
    let cells = (25.6 * f64::from(solids).cbrt()).round();
    let side = cells / 8.0;
    format!(
        r#"(domain: (min: (0, 0, 0), max: ({side}, {side}, {side}), cells: {cells}), duration: 0.25,
            fluid: (viscosity: 0.05, bulk_modulus: 100),
            flow: ("sin(pi*y/{wave})", "sin(pi*z/{wave})", "sin(pi*x/{wave})"),
            boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic, back: Periodic, front: Periodic),
            materials: {{"gel": (shear_modulus: 2)}},
            fills: [(shape: Sphere(radius: 1), material: "gel", pattern: Random(count: {solids}))])"#,
        wave = side / (side / 16.0).round() / 2.0,
    )
}

/// Each size runs in a process of its own, and the smaller once before and once after.
pub fn spheres() -> Result {
    println!("solids, cells a side, µs per solid and step, MiB stepping and sampling, s to set up");
    for solids in ["100", "1000", "100"] {
        Command::new(std::env::current_exe()?).args(["spheres", solids]).status()?;
    }
    Ok(())
}

/// Prints the microseconds per solid and step, the peak memory before and after a sample, and the
/// seconds of setting up. The steps between the two `times` count.
pub fn one(text: &str, times: [f64; 2]) -> Result {
    let (start, scene) = (Instant::now(), Scene::from_ron(text)?);
    let mut simulation = Simulation::new(&scene)?;
    let setting_up = start.elapsed().as_secs_f64();
    simulation.advance_to(times[0])?;
    let (start, first) = (Instant::now(), simulation.steps());
    simulation.advance_to(times[1])?;
    let step = start.elapsed().as_secs_f64() / (simulation.steps() - first) as f64;
    let stepping = peak_mebibytes("self").unwrap_or(0.0);
    // Sampling takes a copy of the state.
    let count = simulation.sample_at(times[1])?.solids.len();
    let (cost, sampling) = (1e6 * step / count as f64, peak_mebibytes("self").unwrap_or(0.0));
    let cells = scene.domain.cells;
    println!("{count} {cells} {cost:.1} {stepping:.0} {sampling:.0} {setting_up:.1}");
    Ok(())
}

/// Each size runs in a process of its own, so that its peak memory is its own.
pub fn report() -> Result {
    println!(
        "| solids | cells a side | µs per solid and step | MiB, stepping | MiB, sampling | s to set up |"
    );
    println!("|---|---|---|---|---|---|");
    let (mut times, mut memories) = (Vec::new(), Vec::new());
    for solids in ["100", "300", "1000", "3000", "10000"] {
        let output = Command::new(std::env::current_exe()?).args(["scale", solids]).output()?;
        let text = String::from_utf8(output.stdout)?;
        let cells: Vec<_> = text.split_whitespace().collect();
        let [count, _, cost, memory, _, _] = cells[..] else {
            return Err(String::from_utf8_lossy(&output.stderr).into());
        };
        println!("| {} |", cells.join(" | "));
        times.push((count.parse()?, count.parse::<f64>()? * cost.parse::<f64>()? / 1e3));
        memories.push((count.parse()?, memory.parse::<f64>()?.max(1.0)));
    }
    let mut plot = Plot::new("solids", "ms a step, and MiB").logarithmic([true; 2]);
    plot.add("time", times.clone(), times);
    plot.add("memory", memories.clone(), memories);
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/images/scale.svg");
    Ok(std::fs::write(file, plot.svg()?)?)
}
