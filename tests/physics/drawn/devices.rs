//! The same scenes with pressures, force fields, obstacles that move, bonded solids and instruments.

use mollify::measure::Sample;
use mollify::output::checkpoint;
use mollify::scene::{Boundary, Gate, Marker, Solver};
use mollify::{Scene, Simulation};

use super::draw::{Dice, read};
use super::{NAMED_CAUSES, setting};

/// The steps before a checkpoint, and after it.
const STEPS: u64 = 25;

/// Speeds are about 1. A moving obstacle may squirt fluid from a gap, but not this fast.
const FASTEST: f64 = 100.0;

impl Dice {
    fn device(&mut self, solver: Solver) -> Scene {
        let mut scene = self.scene();
        scene.numerics.solver = solver;
        scene.fluid.bulk_modulus.take_if(|_| solver == Solver::Incompressible);
        let changes: [fn(&mut Self, &mut Scene); 7] = [
            |it, scene| {
                let sides = &mut scene.boundaries;
                for side in [&mut sides.left, &mut sides.right, &mut sides.top] {
                    if *side == Boundary::Open || (*side == Boundary::Wall && it.chance(0.3)) {
                        *side = read(&format!("Pressure(\"{}*cos(t/9)\")", it.within(-0.3, 0.3)));
                    }
                }
            },
            |it, scene| {
                scene.force_field =
                    read(&format!("(\"{}*sin(y/5 + t/9)\", 0)", it.within(-0.03, 0.03)))
            },
            |it, scene| {
                let (obstacle, (u, v)) = (it.obstacle(), it.vector(0.4));
                scene.obstacles.push(read(&obstacle));
                let last = scene.obstacles.last_mut().unwrap();
                last.offset =
                    it.chance(0.6).then(|| read(&format!("(\"{u}*t\", \"{v}*8*sin(t/8)\")")));
                last.spin = it
                    .chance(0.6)
                    .then(|| (it.within(-0.5, 0.5) / last.shape.bounding_radius()).into());
            },
            |it, scene| {
                let (x, y) = scene.domain.max;
                let cup = format!(
                    "(shape: Ellipse(radii: ({}, {})), at: ({}, {}), invert: true)",
                    0.6 * x,
                    it.within(0.4, 0.6) * y,
                    x / 2.0,
                    y / 2.0
                );
                scene.obstacles.extend(it.chance(0.3).then(|| read(&cup)));
            },
            |it, scene| {
                let root = scene.obstacles.last().filter(|_| it.chance(0.5)).map(|it| it.at);
                let (at, angle) = (root.unwrap_or((it.place().0, 2.0)), it.angle());
                let shape = format!(
                    "Capsule(length: {}, radius: {})",
                    it.length(4.0, 16.0),
                    it.length(2.5, 4.0)
                );
                scene.solids.push(read(&format!("(shape: {shape}, at: {at:?}, angle_degrees: {angle}, material: \"a\", bonded: true)")));
            },
            |it, scene| {
                let (width, depth) = (scene.domain.max.0, it.length(5.0, 8.0));
                let layer = format!(
                    "(shape: Rectangle(size: ({width}, {depth})), at: ({}, {}), material: \"b\", bonded: true)",
                    width / 2.0,
                    depth / 2.0
                );
                scene.solids.extend(it.chance(0.4).then(|| read(&layer)));
            },
            |it, scene| {
                scene.gates.push(Gate::new("", it.place(), it.place()));
                scene.markers.push(Marker::new("", it.place()));
                scene.markers.extend(scene.solids.first().map(|solid| Marker::new("", solid.at)));
            },
        ];
        for change in changes {
            let mut changed = scene.clone();
            change(self, &mut changed);
            if self.chance(0.7) && changed.place_solids().is_ok() {
                scene = changed;
            }
        }
        scene
    }
}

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
