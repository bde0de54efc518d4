//! Many solids.

use mollify::Scene;
use mollify::measure::{Sample, SolidSample};
use mollify::scene::Pattern;

use crate::Result;
use crate::plot::Plot;
use crate::report::Report;
use crate::report::Target::{AtLeast, AtMost, Beside, Near};
use crate::run::{Run, greatest, mean, roughness};

fn reseed(scene: &mut Scene, by: u64) {
    for fill in &mut scene.fills {
        if let Pattern::Grid { seed, .. } | Pattern::Packed { seed, .. } = &mut fill.pattern {
            *seed += 10 * by;
        }
    }
}

/// The mean of `value` at the heights of the solids of one material.
fn mean_over(sample: &Sample, material: &str, value: fn(f64) -> f64) -> f64 {
    let solids = sample.solids.iter().filter(|solid| solid.material == material);
    mean(solids.map(|solid| value(solid.position.1)))
}

pub fn mixing(report: &mut Report) -> Result {
    let variants = [("as built in", 0.1), ("other shifts", 0.1), ("third shifts, G = 0.08", 0.08)];
    let mut plot = Plot::new("time", "mean height of the heavy disks");
    for (shifts, (name, modulus)) in (0..report.pick(1, 3)).zip(variants) {
        let mut scene = Scene::builtin("mixing")?;
        scene.duration = report.pick(8.0, 18.5);
        scene.materials.values_mut().for_each(|material| material.shear_modulus = modulus);
        reseed(&mut scene, shifts);
        let run = Run::pictured(&scene, 185, &[3.0, 4.5, 6.0, 18.5])?;
        let height = |sample: &Sample| mean_over(sample, "heavy", |y| y);
        report.on(&scene);
        run.report_soundness(report, name);
        report.row(
            format!("{name}: heavy disks' last mean height"),
            height(run.last()),
            AtMost(0.3),
        );
        let roughest = greatest(run.last().solids.iter().map(roughness));
        report.row(format!("{name}: roughest outline at the end"), roughest, Beside(""));
        plot.add(name, run.curve(height), Vec::new());
        if shifts == 0 {
            report.strip("mixing", "The heavy layer sinks through the light one", run.pictures);
        }
    }
    report.plot("mixing-height", plot);
    Ok(())
}

pub fn seams(report: &mut Report) -> Result {
    let mut plot = Plot::new("time", "deformation");
    let mut in_the_middle = None;
    let places =
        [("middle", (0.0, 0.0)), ("periodic seam", (4.0, 0.0)), ("sliding seam", (0.0, 3.8))];
    for (name, at) in places {
        let scene = Scene::from_ron(&format!(
            r#"(domain: (min: (-4, -4), max: (4, 4), cells: 120), duration: 4,
                fluid: (density: 0.2, viscosity: 1), flow: ("y", 0),
                boundaries: (left: Periodic, right: Periodic,
                             bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1)),
                materials: {{"gel": (shear_modulus: 5)}},
                solids: [(shape: Disk(radius: 1), at: {at:?}, material: "gel")])"#
        ))?;
        let run = Run::of(&scene, 80)?;
        let ours = mean(run.since(1.0).map(|sample| sample.solids[0].deformation));
        report.on(&scene);
        match in_the_middle {
            None => in_the_middle = Some(ours),
            Some(middle) => {
                report.row(format!("mean deformation on a {name}"), ours, Near(middle, 0.05));
            }
        }
        plot.add(name, run.curve(|sample| sample.solids[0].deformation), Vec::new());
    }
    report.plot("seams", plot);
    Ok(())
}

pub fn dense_shear(report: &mut Report) -> Result {
    let mut plot = Plot::new("strain", "relative viscosity");
    for seed in 0..report.pick(1, 3) {
        let mut scene = Scene::builtin("shear")?;
        scene.duration = report.pick(3.0, 50.0);
        reseed(&mut scene, seed);
        let run = Run::pictured(&scene, 250, &[1.0, 25.0, 50.0])?;
        let name = format!("packing {}", seed + 1);
        report.on(&scene);
        run.report_soundness(report, &name);
        plot.add(name, run.curve(|sample| sample.stress().xy).split_off(1), Vec::new());
        if seed == 0 {
            report.strip("shear", "Dense shear, coloured by shear stress", run.pictures);
        }
    }
    report.plot("dense-shear", plot);
    Ok(())
}

/// Soft solids leave the walls of a channel, and crowd stiff ones toward them.
pub fn migration(report: &mut Report) -> Result {
    let mut plot = Plot::new("time", "mean distance from the centreline");
    for (name, materials) in [("channel", &["cell"][..]), ("margination", &["soft", "stiff"])] {
        let scene = Scene::builtin(name)?;
        let run = Run::pictured(&scene, 100, &[0.0, scene.duration])?;
        report.on(&scene);
        run.report_soundness(report, &format!("`{name}`"));
        for &material in materials {
            let offset = |sample: &Sample| mean_over(sample, material, f64::abs);
            let change =
                mean(run.since(0.8 * scene.duration).map(offset)) - offset(&run.samples[0]);
            let target = if material == "stiff" { AtLeast(0.0) } else { AtMost(0.0) };
            report.row(format!("`{name}`: outward move of `{material}`"), change, target);
            plot.add(format!("{name}: {material}"), run.curve(offset), Vec::new());
        }
        report.strip(name, "The start and the end", run.pictures);
    }
    report.plot("migration", plot);
    Ok(())
}

/// The built-in scenes that no other case runs.
pub fn gallery(report: &mut Report) -> Result {
    for name in ["suspension", "shapes", "constriction"] {
        let scene = Scene::builtin(name)?;
        let run = Run::pictured(&scene, 100, &[0.3 * scene.duration, 0.7 * scene.duration])?;
        report.on(&scene);
        if name == "constriction" {
            let fed = greatest(run.last().solids.iter().map(|solid| solid.id as f64)) + 1.0;
            let gone = fed - run.last().solids.len() as f64;
            report.row("`constriction`: cells that passed and left", gone, AtLeast(1.0));
            let first = &run.samples[0].solids;
            let change = |now: &SolidSample| {
                let is_leaving = now.position.0 >= 20.0;
                let before = first.get(now.id as usize).filter(|_| !is_leaving);
                before.map_or(0.0, |before| 100.0 * (now.area / before.area - 1.0).abs())
            };
            let worst = run.greatest(|sample| greatest(sample.solids.iter().map(change)));
            report.row(
                "`constriction`: worst change of the first cells' area, %",
                worst,
                AtMost(3.0),
            );
            let overlap = run.greatest(|sample| sample.overlap);
            report.row("`constriction`: deepest overlap, cells", overlap, AtMost(0.5));
        } else {
            run.report_soundness(report, &format!("`{name}`"));
        }
        report.strip(name, &scene.title, run.pictures);
    }
    Ok(())
}

pub fn sedimentation(report: &mut Report) -> Result {
    let scene = Scene::builtin("sedimentation")?;
    let run = Run::pictured(&scene, 60, &[30.0, 55.0])?;
    report.on(&scene);
    run.report_soundness(report, "`sedimentation`");
    report.strip("sedimentation", &scene.title, run.pictures);
    Ok(())
}
