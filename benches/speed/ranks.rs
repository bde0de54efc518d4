//! One run on many ranks. It needs the feature `mpi`, and Open MPI's `mpirun`.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::run::MOLLIFY;
use crate::{Result, in_turn, peak_mebibytes, scale, spread};

/// An obstacle as large as the grid.
const TUBE: &str = r#"(domain: (min: (0, 0, 0), max: (16, 64, 16), cells: 96), duration: 1,
    fluid: (viscosity: 0.05, bulk_modulus: 100), boundaries: (bottom: Velocity(0, 1, 0), top: Open),
    obstacles: [(shape: Cylinder(radius: 7, length: 70), at: (8, 32, 8), angle_degrees: 90, invert: true)],
    materials: {"gel": (shear_modulus: 2)},
    solids: [(shape: Sphere(radius: 2), at: (8, 16, 8), material: "gel")])"#;

/// What one run reported, and the most memory that any of its ranks held.
struct Outcome {
    summary: Value,
    mebibytes: f64,
}

impl Outcome {
    fn number(&self, pointer: &str) -> f64 {
        self.summary.pointer(pointer).and_then(Value::as_f64).unwrap_or(0.0)
    }
}

/// Runs a scene to a time, with a sample and a checkpoint at each end.
fn run(scene: &str, until: f64, layout: [usize; 2]) -> Result<Outcome> {
    launch(scene, until, layout, true)
}

/// The same. Its memory is found only if it `is_watched`, which takes a core from it now and then.
fn launch(
    scene: &str,
    until: f64,
    [ranks, threads]: [usize; 2],
    is_watched: bool,
) -> Result<Outcome> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    std::fs::write(folder.path().join("scene.ron"), scene)?;
    let words =
        format!("run scene.ron -q --out out --until {until} --every {until} --threads {threads}");
    let mut command = Command::new("mpirun");
    command.args(["--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string(), MOLLIFY]);
    let mut mpirun =
        command.args(words.split(' ')).current_dir(&folder).stdin(Stdio::null()).spawn()?;
    let (id, mut mebibytes) = (mpirun.id(), 0.0_f64);
    while is_watched && mpirun.try_wait()?.is_none() {
        let ranks =
            std::fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap_or_default();
        mebibytes = ranks.split_whitespace().filter_map(peak_mebibytes).fold(mebibytes, f64::max);
        std::thread::sleep(Duration::from_millis(20));
    }
    if !mpirun.wait()?.success() {
        return Err("`mpirun` failed".into());
    }
    let summary = serde_json::from_slice(&std::fs::read(folder.path().join("out/summary.json"))?)?;
    Ok(Outcome { summary, mebibytes })
}

fn incompressible(scene: &str) -> String {
    scene.replace(", bulk_modulus: 100)", "), numerics: (solver: Incompressible)")
}

/// Each with its name, and a time that takes some seconds.
fn cases() -> [(&'static str, String, f64); 4] {
    let (disks, spheres) = (scale::scene(1000), scale::scene_3d(125));
    [
        ("1,000 disks, acoustic", disks.clone(), 8.0),
        ("128³ cells, acoustic", spheres.clone(), 4.8),
        ("1,000 disks, incompressible", incompressible(&disks), 0.4),
        ("128³ cells, incompressible", incompressible(&spheres), 0.03),
    ]
}

/// Two ranks of one thread, in turns with one rank of two, in the cases whose names have this `word`.
pub fn speed(rounds: usize, word: &str) -> Result {
    for (name, scene, until) in cases().into_iter().filter(|case| case.0.contains(word)) {
        let seconds =
            |layout| launch(&scene, until, layout, false).map(|it| it.number("/wall_seconds"));
        let ratio = |round| {
            let (threads, ranks) = in_turn(round, || seconds([1, 2]), || seconds([2, 1]))?;
            Ok(threads / ranks)
        };
        let ratios = (0..rounds).map(ratio);
        println!(
            "{name}: two ranks have {} of the speed of two threads",
            spread(ratios.collect::<Result<_>>()?)
        );
    }
    Ok(())
}

pub fn memory() -> Result {
    let [_, (name, spheres, _), _, solved] = cases();
    let cases = [
        ("10,000 disks, acoustic", scale::scene(10_000), 1.2),
        (name, spheres, 1.2),
        solved,
        ("256³ cells, acoustic", scale::scene_3d(1000), 0.3),
        ("a tube of 96 × 384 × 96 cells", TUBE.to_owned(), 0.3),
    ];
    for (name, scene, until) in cases {
        let [one, four] = [
            run(&scene, until / 6.0, [1, 1])?.mebibytes,
            run(&scene, until / 6.0, [4, 1])?.mebibytes,
        ];
        println!(
            "{name}: {one:.0} MiB alone, and {four:.0} on the fullest of four ranks, or {:.0}%",
            100.0 * four / one
        );
    }
    Ok(())
}

/// A hundred thousand disks on two ranks, between two runs of a thousand.
pub fn crowd() -> Result {
    println!("solids, steps, µs per solid and step, KiB per solid on both ranks");
    for solids in [1000, 100_000, 1000] {
        let outcome = run(&scale::scene(solids), 4.0, [2, 1])?;
        let [solids, steps, seconds] =
            ["/solids", "/steps", "/wall_seconds"].map(|it| outcome.number(it));
        println!(
            "{solids} {steps} {:.1} {:.0}",
            1e6 * seconds / solids / steps,
            2048.0 * outcome.mebibytes / solids
        );
    }
    Ok(())
}

/// What the busiest rank sends in a step: the difference between a longer run and a shorter.
pub fn traffic() -> Result {
    println!("case, ranks: messages, MB and global sums per step");
    for (name, scene, until) in cases() {
        for ranks in [2, 4, 8, 16] {
            let [short, long] =
                [40.0, 8.0].map(|share| launch(&scene, until / share, [ranks, 1], false));
            let (short, long) = (short?, long?);
            let more = |pointer: &str| long.number(pointer) - short.number(pointer);
            let [messages, bytes, sums] = ["messages", "bytes", "global_sums"]
                .map(|it| more(&format!("/traffic/{it}")) / more("/steps"));
            println!("{name}, {ranks}: {messages:.0} {:.2} {sums:.0}", bytes / 1e6);
        }
    }
    Ok(())
}
