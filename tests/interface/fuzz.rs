//! Seeded damage to everything that is read from a file or a command line. Nothing may panic, and
//! what is accepted must start.
//!
//! `MOLLIFY_FUZZ` is the number of cases of each kind, and `MOLLIFY_SEED` the first seed.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

use mollify::output::checkpoint;
use mollify::scene::{Formula, Shape};
use mollify::{Scene, Simulation};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::checkpoints::{kept, sealed};
use crate::desk::Desk;
use crate::drawings::{CHAMBER, POST, dxf};
use crate::properties::SCRAPS;

const NUMBERS: &[&str] =
    &["0", "-1", "1", "2", "0.5", "7", "1e-9", "3e-5", "1e9", "1e29", "-1e29", "1e-40", "65535"];

fn pick<'a, T: ?Sized>(dice: &mut ChaCha8Rng, all: &[&'a T]) -> &'a T {
    all[dice.random_range(0..all.len())]
}

/// Changes numbers, which mostly leaves a text readable, or cuts, repeats and adds pieces.
fn damaged(dice: &mut ChaCha8Rng, text: &str) -> String {
    let mut text = text.to_owned();
    for _ in 0..dice.random_range(1..4) {
        let start = text.floor_char_boundary(dice.random_range(0..=text.len()));
        let end = text.floor_char_boundary(start + dice.random_range(0..12));
        match (dice.random_range(0..8), text[start..].find(|it: char| it.is_ascii_digit())) {
            (0, _) => text.replace_range(start..end, pick(dice, SCRAPS)),
            (1, _) => text.insert_str(start, &text[start..end].repeat(dice.random_range(1..40))),
            (_, Some(offset)) => {
                let rest = &text[start + offset..];
                let length = rest.find(|it| !"0123456789.e-".contains(it)).unwrap_or(rest.len());
                text.replace_range(start + offset..start + offset + length, pick(dice, NUMBERS));
            }
            _ => text.truncate(start),
        }
    }
    text
}

fn fuzz(default: u64, case: impl Fn(&mut ChaCha8Rng, &Desk)) {
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().expect(name));
    let (first, desk) = (setting("MOLLIFY_SEED", 0), Desk::new());
    let passes = |&seed: &u64| {
        catch_unwind(AssertUnwindSafe(|| case(&mut ChaCha8Rng::seed_from_u64(seed), &desk))).is_ok()
    };
    let failed: Vec<_> =
        (first..first + setting("MOLLIFY_FUZZ", default)).filter(|it| !passes(it)).collect();
    assert!(failed.is_empty(), "try each with MOLLIFY_FUZZ=1 and MOLLIFY_SEED: {failed:?}");
}

/// A step may fail, but then it says so.
fn step(simulation: &mut Simulation) {
    match simulation.step().and_then(|()| simulation.sample_at(0.0)) {
        Ok(sample) => assert!(sample.time.is_finite()),
        Err(failure) => assert!(failure.to_string().starts_with("the run failed")),
    }
}

fn is_small(scene: &Scene) -> bool {
    scene.domain.cells * scene.domain.rows() < 20_000
}

const RUNS: &[&str] = &["seam", "walls", "device"];

/// The files of a kept run, of which one is damaged.
fn copy_damaged(dice: &mut ChaCha8Rng, desk: &Desk) {
    let run = pick(dice, RUNS);
    let files: &[_] =
        if run == "device" { &["source.ron", "mask.svg", "cells.csv"] } else { &["source.ron"] };
    let chosen = pick(dice, files);
    for &file in files {
        let text = fs::read_to_string(kept(run).join(file)).unwrap();
        desk.write(file, if file == chosen { damaged(dice, &text) } else { text });
    }
}

#[test]
fn scenes_and_their_files() {
    fuzz(150, |dice, desk| {
        copy_damaged(dice, desk);
        match Scene::load(desk.path("source.ron")) {
            Ok(scene) if is_small(&scene) => {
                assert_eq!(Scene::from_ron(&scene.to_ron()).as_ref(), Ok(&scene));
                Simulation::with_threads(&scene, 1).iter_mut().for_each(step);
            }
            Ok(_) => {}
            Err(error) => assert!(error.report(false).starts_with("error: ")),
        }
    });
}

#[test]
fn drawings() {
    fuzz(300, |dice, desk| {
        desk.write("a.dxf", dxf(&damaged(dice, POST), &damaged(dice, CHAMBER)));
        if let Ok(shape) = Shape::file(desk.path("a.dxf").to_str().unwrap(), 1.0, None) {
            assert!(shape.area() > 0.0 && shape.distance((1.0, 2.0)).is_finite());
        }
    });
}

#[test]
fn formulas() {
    fuzz(2000, |dice, _| {
        let text = damaged(dice, "-2^-x**2 + min(4*y*(1 - y), atan2(t, 3e-2))/step(pi - 1.5)");
        if let Ok(formula) = text.parse::<Formula>() {
            let again: Formula = formula.to_string().parse().unwrap();
            assert_eq!(again.eval(0.3, 0.2, 1.0).to_bits(), formula.eval(0.3, 0.2, 1.0).to_bits());
        }
    });
}

#[test]
fn assignments() {
    let sound = [
        "fluid.viscosity=0.01",
        "solids[0].shape=Ring(inner: 0.05, outer: 0.2)",
        "boundaries.top=Velocity(\"sin(2*t)\", 0)",
        "gravity.1=-2",
        "solids.0.anchors=[Pivot(at: (0.5, 0.5), radius: 0.05)]",
        "gates=[(name: \"a\", from: (0, 0), to: (1, 1))]",
    ];
    fuzz(40, |dice, desk| {
        let chosen = pick(dice, &sound);
        let output =
            desk.command("check small.ron --set").arg(damaged(dice, chosen)).output().unwrap();
        assert!(matches!(output.status.code(), Some(0..=2)), "{output:?}");
    });
}

#[test]
fn checkpoints_with_good_checksums() {
    let files = [("seam", 1), ("walls", 1), ("walls", 2), ("device", 2)].map(|(run, format)| {
        fs::read(kept(run).join(format!("format_{format}.checkpoint"))).unwrap()
    });
    fuzz(150, |dice, desk| {
        let mut bytes = files[dice.random_range(0..files.len())].clone();
        bytes.truncate(bytes.len() - 4);
        for _ in 0..dice.random_range(1..6) {
            // Sizes and settings lie at the two ends, and fields between them.
            let way = ((bytes.len() as f64).powf(dice.random_range(0.3..1.0)) as usize)
                .min(bytes.len() - 1);
            let at = if dice.random() { way } else { bytes.len() - 1 - way };
            bytes[at] = if bytes[at].is_ascii_digit() {
                dice.random_range(b'0'..=b'9')
            } else {
                dice.random()
            };
        }
        desk.write("a.checkpoint", sealed(bytes));
        if let Ok((scene, snapshot)) = checkpoint::load(desk.path("a.checkpoint"))
            && is_small(&scene)
            && let Ok(mut simulation) = Simulation::with_threads(&scene, 1)
        {
            simulation.restore(&snapshot);
            step(&mut simulation);
        }
    });
}
