//! The figures of `docs/performance.md`.
//!
//!     cargo bench --no-default-features                    the stages of `mixing`, and the machine
//!     cargo bench --no-default-features -- NAME [...]      one of the benchmarks below

mod living;
mod machine;
mod memory;
mod pairs;
mod peer;
#[expect(dead_code)]
#[path = "../../examples/validate/plot.rs"]
mod plot;
mod ranks;
mod rmt3d;
mod run;
mod scale;
mod solvers;
mod stages;

use std::path::Path;
use std::time::Instant;

use mollify::{Scene, Simulation};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => stages::report("mixing", None).map(|()| machine::report()),
        ["stages", scene] => stages::report(scene, None),
        ["stages", scene, cells] => stages::report(scene, Some(cells.parse()?)),
        ["peer", folder] => peer::report(Path::new(folder)),
        ["rmt3d", folder, time] => rmt3d::report(Path::new(folder), time.parse()?),
        ["spheres"] => scale::spheres(),
        ["spheres", solids] => scale::one(&scale::scene_3d(solids.parse()?), [0.1, 0.25]),
        ["ranks", "speed", rounds] => ranks::speed(rounds.parse()?, ""),
        ["ranks", "speed", rounds, word] => ranks::speed(rounds.parse()?, word),
        ["ranks", "memory"] => ranks::memory(),
        ["ranks", "crowd"] => ranks::crowd(),
        ["ranks", "traffic"] => ranks::traffic(),
        ["threads"] => pairs::threads(),
        ["threads", scene, time, rounds] => {
            pairs::threads_on(scene, time.parse()?, rounds.parse()?)
        }
        ["cores", scene, time] => pairs::cores(scene, time.parse()?),
        ["simd"] => pairs::simd(None),
        ["simd", scalar_build] => pairs::simd(Some(Path::new(scalar_build))),
        ["solvers"] => solvers::report(None),
        ["solvers", rounds] => solvers::report(Some(rounds.parse()?)),
        ["living"] => living::report(),
        ["crowds"] => solvers::crowds(),
        ["video"] => pairs::video(),
        ["scale"] => scale::report(),
        ["scale", solids] => scale::one(&scale::scene(solids.parse()?), [0.5, 2.0]),
        ["memory", solids] => memory::report(solids.parse()?, None),
        ["memory", solids, other] => memory::report(solids.parse()?, Some(Path::new(other))),
        ["together"] => pairs::together(None),
        ["together", other] => pairs::together(Some(Path::new(other))),
        ["against", other, ref run @ ..] if !run.is_empty() => {
            pairs::against(Path::new(other), run)
        }
        _ => Err("choose: stages SCENE [CELLS], peer FOLDER, threads [SCENE TIME ROUNDS], \
                  cores SCENE TIME, simd [BINARY], video, scale, solvers [ROUNDS], crowds, living, \
                  rmt3d FOLDER TIME, spheres, ranks speed ROUNDS [WORD], ranks memory, \
                  ranks crowd, ranks traffic, memory SOLIDS [BINARY], together [BINARY], \
                  against BINARY SCENE [OPTIONS]"
            .into()),
    }
}

/// The wall seconds of a whole run, with its setting up.
fn seconds(scene: &Scene, threads: usize) -> Result<f64> {
    let start = Instant::now();
    Simulation::with_threads(scene, threads)?.advance_to(scene.duration)?;
    Ok(start.elapsed().as_secs_f64())
}

/// The results of two jobs, of which each goes first in every second `round`.
fn in_turn<T>(
    round: usize,
    one: impl FnOnce() -> Result<T>,
    other: impl FnOnce() -> Result<T>,
) -> Result<(T, T)> {
    if round.is_multiple_of(2) {
        return Ok((one()?, other()?));
    }
    let other = other()?;
    Ok((one()?, other))
}

/// The most memory that a process has held, where the system tells.
fn peak_mebibytes(process: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? / 1024.0)
}

/// The median, and the range in brackets.
fn spread(mut values: Vec<f64>) -> String {
    values.sort_by(f64::total_cmp);
    format!("{:.2} ({:.2} to {:.2})", values[values.len() / 2], values[0], values[values.len() - 1])
}
