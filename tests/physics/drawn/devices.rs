//! The same scenes with pressures, force fields, obstacles that move, bonded solids and instruments,
//! and with living matter.

use mollify::measure::Sample;
use mollify::output::checkpoint;
use mollify::scene::Solver;
use mollify::{Scene, Simulation};

use super::draw::Dice;
use super::{NAMED_CAUSES, setting};

/// The steps before a checkpoint, and after it.
const STEPS: u64 = 25;

/// Speeds are about 1. A moving obstacle may squirt fluid from a gap, but not this fast.
const FASTEST: f64 = 100.0;

/// The share of the solutes that rounding may lose.
const LOST: f64 = 1e-5;

fn advance(simulation: &mut Simulation) -> Result<Sample, String> {
    (0..STEPS).try_for_each(|_| simulation.step()).map_err(|it| it.to_string())?;
    let seen = simulation.look_at(0.0, |look| (look.sample(), look.frame()));
    let (sample, frame) = seen.map_err(|it| it.to_string())?;
    let numbers = format!("{sample:?}");
    if numbers.contains("NaN") || numbers.contains("inf") || sample.max_speed > FASTEST {
        return Err(format!("a sample has the speed {}, or is not finite", sample.max_speed));
    }
    let mut solutes = sample.solutes.iter().flat_map(|it| frame.solute(&it.0).unwrap());
    solutes.all(|&it| it >= 0.0).then_some(sample.clone()).ok_or("a solute is negative".into())
}

/// Whether nothing can pass the sides, now or later.
fn is_sealed(scene: &Scene) -> bool {
    let sides = format!("{:?} {:?}", scene.boundaries, scene.events);
    !["Open", "Pressure", "Velocity"].iter().any(|kind| sides.contains(kind))
}

/// Whether it ran, and was not refused.
fn try_case(scene: &Scene) -> Result<bool, String> {
    if setting("MOLLIFY_CASES", 0) == 1 {
        println!("{}", scene.to_ron());
    }
    let Ok(mut first) = Simulation::with_threads(scene, 1) else { return Ok(false) };
    let (early, file) = (advance(&mut first)?, tempfile::NamedTempFile::new().unwrap());
    checkpoint::save(file.path(), scene, &first.snapshot()).unwrap();
    let (stored, snapshot) = checkpoint::load(file.path()).map_err(|it| it.to_string())?;
    let mut second = Simulation::with_threads(&stored, 2).unwrap();
    second.try_restore(&snapshot).unwrap();
    let late = advance(&mut first)?;
    let [before, after] = [&early, &late].map(|it| it.solutes.iter().map(|it| it.1).sum::<f64>());
    if is_sealed(scene) && (after - before).abs() > LOST * before {
        return Err(format!("its solutes go from {before} to {after}"));
    }
    match late == advance(&mut second)? {
        true => Ok(true),
        false => Err("it goes on otherwise from its checkpoint".into()),
    }
}

fn assert_all_run(draw: fn(&mut Dice, Solver) -> Scene) {
    let (first, count) = (setting("MOLLIFY_SEED", 0), setting("MOLLIFY_CASES", 80));
    let is_named =
        |error: &str| NAMED_CAUSES.iter().chain(&["has no way out"]).any(|it| error.contains(it));
    let (mut ran, mut stopped, mut failed) = (0, 0, Vec::new());
    for seed in first..first + count {
        let solver = [Solver::Acoustic, Solver::Incompressible][seed as usize % 2];
        match try_case(&draw(&mut Dice::new(seed), solver)) {
            Ok(has_run) => ran += u64::from(has_run),
            Err(error) if is_named(&error) => stopped += 1,
            Err(error) => failed.push(format!("MOLLIFY_CASES=1 MOLLIFY_SEED={seed}: {error}")),
        }
    }
    println!("of {count} scenes {ran} ran, and {stopped} stopped for what they ask");
    assert!(failed.is_empty(), "{failed:#?}");
    assert!(count < 50 || 3 * ran > 2 * count, "only {ran} scenes ran");
}

#[test]
fn a_drawn_device_runs_and_goes_on_from_its_checkpoint() {
    assert_all_run(Dice::device);
}

#[test]
fn drawn_living_matter_keeps_its_solutes_and_goes_on_from_its_checkpoint() {
    assert_all_run(Dice::living);
}
