//! The incompressible solver beside the acoustic one, as `mollify run` with its usual samples.

use std::path::Path;
use std::time::{Duration, Instant};

use mollify::scene::Solver;
use mollify::{Scene, Simulation};

use crate::run::{MOLLIFY, Run};
use crate::{Result, peak_mebibytes, scale, spread};

const ROUNDS: usize = 3;

/// A cell of 10 µm in water, in a channel of 20 µm at 1 mm/s.
const CELL: &str = r#"(
    domain: (min: (0, 0), max: (100e-6, 20e-6), cells: 250), duration: 0.05,
    fluid: (density: 1000, viscosity: 1e-3),
    boundaries: (left: Velocity("6e-3*y/20e-6*(1 - y/20e-6)", 0), right: Open),
    materials: {"cell": (shear_modulus: 330)},
    solids: [(shape: Disk(radius: 5e-6), at: (15e-6, 10e-6), material: "cell")])"#;

/// A disk as light as a bubble.
const FOAM: &str = r#"(
    domain: (min: (-4, 0), max: (4, 16), cells: 64), duration: 1.2,
    fluid: (density: 1, viscosity: 4), gravity: (0, -1),
    materials: {"foam": (shear_modulus: 20, density: 0.001)},
    solids: [(shape: Disk(radius: 1), at: (0, 7), material: "foam")])"#;

/// The wall seconds and the steps of one run.
fn run(scene: &str, options: &str) -> Result<(f64, u64)> {
    let arguments = std::iter::once(scene).chain(options.split_whitespace());
    let mut run = Run::start(Path::new(MOLLIFY), "", arguments)?;
    let seconds = run.finish()?;
    let summary: serde_json::Value = serde_json::from_slice(&run.read("summary.json")?)?;
    Ok((seconds, summary["steps"].as_u64().unwrap_or_default()))
}

/// Prints how much longer each of the `others` takes than the run with the `first` options.
fn compare(name: &str, scene: &str, first: &str, others: &[&str], rounds: usize) -> Result {
    for other in others {
        let pairs = (0..rounds).map(|_| Ok([run(scene, first)?, run(scene, other)?]));
        let pairs = pairs.collect::<Result<Vec<_>>>()?;
        let [(_, steps), (_, other_steps)] = pairs[0];
        let seconds = spread(pairs.iter().map(|[first, _]| first.0).collect());
        let ratios = spread(pairs.iter().map(|[first, other]| other.0 / first.0).collect());
        println!(
            "{name} {first}: {steps} steps in {seconds} s; {other}: {other_steps} steps, {ratios} times as long"
        );
    }
    Ok(())
}

pub fn report(rounds: Option<usize>) -> Result {
    let (folder, rounds) = (tempfile::tempdir()?, rounds.unwrap_or(ROUNDS));
    let [cell, foam] = ["cell.ron", "foam.ron"]
        .map(|name| folder.path().join(name).to_string_lossy().into_owned());
    std::fs::write(&cell, CELL)?;
    std::fs::write(&foam, FOAM)?;
    let others = [
        "--set numerics.solver=Acoustic",
        "--set materials.cell.shear_modulus=1e4",
        "--set materials.cell.shear_modulus=1e9",
        "--set fluid.viscosity=1",
        "--set fluid.viscosity=1 --set materials.cell.shear_modulus=1e6",
    ];
    compare("cell", &cell, "", &others, rounds)?;
    compare(
        "foam",
        &foam,
        "--set materials.foam.density=0.1",
        &["--set materials.foam.density=0.001"],
        rounds,
    )?;
    let span = "--until 0.4 --every 0.1 --set";
    let acoustic = format!("{span} fluid.density=0.0002 --set numerics.solver=Acoustic");
    compare("shear", "shear", &format!("{span} fluid.inertia=false"), &[&acoustic], rounds)
}

/// The cost of a solid's step against the number of solids, in turns, and the memory of both solvers.
pub fn crowds() -> Result {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("stirred.ron").to_string_lossy().into_owned();
    let mut runs = Vec::new();
    for solids in [100, 1000, 10_000] {
        std::fs::write(&path, scale::scene(solids).replace(", bulk_modulus: 100", ""))?;
        let mut peaks = Vec::new();
        for solver in ["numerics.solver=Incompressible", "numerics.solver=Acoustic"] {
            let arguments = [&path, "--until", "0.05", "--every", "1", "--set", solver];
            let (mut run, mut peak) = (Run::start(Path::new(MOLLIFY), "", arguments)?, 0.0);
            while let Some(so_far) = peak_mebibytes(&run.process.id().to_string()) {
                peak = so_far;
                std::thread::sleep(Duration::from_millis(5));
            }
            run.finish()?;
            peaks.push(peak);
        }
        let mut scene = Scene::load(&path)?;
        scene.numerics.solver = Solver::Incompressible;
        let mut simulation = Simulation::new(&scene)?;
        simulation.advance_to(0.1)?;
        println!("{solids} solids: {:.0} MiB against {:.0}", peaks[0], peaks[1]);
        runs.push((solids, simulation, Vec::new()));
    }
    for _ in 0..7 {
        for (solids, simulation, costs) in &mut runs {
            let (start, steps) = (Instant::now(), (1000 / *solids).max(3));
            (0..steps).try_for_each(|_| simulation.step())?;
            costs.push(1e6 * start.elapsed().as_secs_f64() / f64::from(*solids * steps));
        }
    }
    for (solids, _, costs) in &runs {
        let ratios = costs.iter().zip(&runs[0].2).map(|(cost, first)| cost / first).collect();
        let (costs, ratios) = (spread(costs.clone()), spread(ratios));
        println!("{solids} solids: {costs} µs per solid and step, or {ratios} times the fewest's");
    }
    Ok(())
}
