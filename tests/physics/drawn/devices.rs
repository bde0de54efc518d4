//! The same scenes with pressures, force fields, obstacles that move, bonded solids and instruments.

use mollify::Simulation;
use mollify::measure::Sample;
use mollify::output::checkpoint;
use mollify::scene::Solver;

use super::draw::Dice;
use super::{NAMED_CAUSES, setting};

/// The steps before a checkpoint, and after it.
const STEPS: u64 = 25;

/// Speeds are about 1. A moving obstacle may squirt fluid from a gap, but not this fast.
const FASTEST: f64 = 100.0;

fn advance(simulation: &mut Simulation) -> Result<Sample, String> {
    (0..STEPS).try_for_each(|_| simulation.step()).map_err(|it| it.to_string())?;
    let sample = simulation.sample_at(0.0).map_err(|it| it.to_string())?;
    let numbers = format!("{sample:?}");
    match numbers.contains("NaN") || numbers.contains("inf") || sample.max_speed > FASTEST {
        true => Err(format!("a sample has the speed {}, or is not finite", sample.max_speed)),
        false => Ok(sample),
    }
}

/// Whether it ran, and was not refused.
fn try_case(seed: u64) -> Result<bool, String> {
    let scene =
        Dice::new(seed).device([Solver::Acoustic, Solver::Incompressible][seed as usize % 2]);
    if setting("MOLLIFY_CASES", 0) == 1 {
        println!("{}", scene.to_ron());
    }
    let Ok(mut first) = Simulation::with_threads(&scene, 1) else { return Ok(false) };
    advance(&mut first)?;
    let file = tempfile::NamedTempFile::new().unwrap();
    checkpoint::save(file.path(), &scene, &first.snapshot()).unwrap();
    let (stored, snapshot) = checkpoint::load(file.path()).map_err(|it| it.to_string())?;
    let mut second = Simulation::with_threads(&stored, 2).unwrap();
    second.try_restore(&snapshot).unwrap();
    match advance(&mut first)? == advance(&mut second)? {
        true => Ok(true),
        false => Err("it goes on otherwise from its checkpoint".into()),
    }
}

#[test]
fn a_drawn_device_runs_and_goes_on_from_its_checkpoint() {
    let (first, count) = (setting("MOLLIFY_SEED", 0), setting("MOLLIFY_CASES", 80));
    let is_named =
        |error: &str| NAMED_CAUSES.iter().chain(&["has no way out"]).any(|it| error.contains(it));
    let (mut ran, mut failed) = (0, Vec::new());
    for seed in first..first + count {
        match try_case(seed) {
            Ok(has_run) => ran += u64::from(has_run),
            Err(error) if is_named(&error) => {}
            Err(error) => failed.push(format!("MOLLIFY_CASES=1 MOLLIFY_SEED={seed}: {error}")),
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
    assert!(count < 50 || 3 * ran > 2 * count, "only {ran} scenes ran");
}
