//! Ratios between two ways of making the same run, taken in turns.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use mollify::Scene;

use crate::{Result, seconds, spread};

const ROUNDS: usize = 5;
const MOLLIFY: &str = env!("CARGO_BIN_EXE_mollify");

pub fn threads() -> Result {
    for (name, duration) in [("mixing", 5.0), ("sedimentation", 2.0), ("rod", 3.0)] {
        let mut scene = Scene::builtin(name)?;
        scene.duration = duration;
        let gain = |_| Ok(seconds(&scene, 1)? / seconds(&scene, 2)?);
        let gains = (0..ROUNDS).map(gain).collect::<Result<_>>()?;
        println!(
            "{name} to t = {duration}: two threads are {} times as fast as one",
            spread(gains)
        );
    }
    Ok(())
}

/// The wall seconds of `mollify run`, and the instruction set that it used.
fn run(binary: &Path, simd: &str, arguments: &str) -> Result<(f64, String)> {
    let (folder, start) = (tempfile::tempdir()?, Instant::now());
    let mut command = Command::new(binary.canonicalize()?);
    command.args(["run", "--quiet", "--out", "out"]).args(arguments.split(' '));
    if !command.env("MOLLIFY_SIMD", simd).current_dir(&folder).status()?.success() {
        return Err(format!("`mollify run {arguments}` failed").into());
    }
    let seconds = start.elapsed().as_secs_f64();
    let summary: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("out/summary.json"))?)?;
    Ok((seconds, summary["simd"].as_str().unwrap_or_default().into()))
}

/// Against the portable code, or against that of a build which the compiler did not vectorize.
pub fn simd(scalar_build: Option<&Path>) -> Result {
    const RUN: &str = "mixing --until 2 --every 2 --threads 1";
    let (ours, levels) = (Path::new(MOLLIFY), ["portable", "avx2", "avx512", "neon"]);
    let mut gains = levels.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        let (base, _) = run(scalar_build.unwrap_or(ours), "portable", RUN)?;
        for (level, gains) in levels.iter().zip(&mut gains) {
            let (seconds, used) = run(ours, level, RUN)?;
            gains.extend((used == *level).then_some(base / seconds));
        }
    }
    for (level, gains) in levels.iter().zip(gains).filter(|(_, gains)| !gains.is_empty()) {
        println!("{level}: {} times as fast", spread(gains));
    }
    Ok(())
}

/// On the first third of the run, with as many frames as that has.
pub fn video() -> Result {
    const RUN: &str = "suspension --until 5 --every 0.05";
    let (mut plain, mut ratios) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let (without, _) = run(Path::new(MOLLIFY), "", RUN)?;
        let (with, _) = run(Path::new(MOLLIFY), "", &format!("{RUN} --video out.mp4"))?;
        plain.push(without);
        ratios.push(with / without);
    }
    println!("{RUN}: {} s; with a 1080p video, {} times that", spread(plain), spread(ratios));
    Ok(())
}
