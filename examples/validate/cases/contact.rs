//! The contact laws.

use std::f64::consts::PI;

use mollify::Scene;
use mollify::scene::Boundary;

use crate::Result;
use crate::plot::Plot;
use crate::report::Report;
use crate::report::Target::{AtLeast, AtMost, Near};
use crate::run::{Run, distance, graph, greatest, mean, median, roughness, slope};

pub fn collision(report: &mut Report) -> Result {
    let scene = Scene::from_ron(
        r#"(domain: (min: (0, 0), max: (2, 1), cells: 256), duration: 1.2,
            fluid: (viscosity: 0.002),
            boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic),
            materials: {"light": (shear_modulus: 8, density: 5), "heavy": (shear_modulus: 20, density: 10)},
            solids: [
                (shape: Disk(radius: 0.2), at: (0.6, 0.45), material: "light", velocity: (1, 0.1)),
                (shape: Disk(radius: 0.15), at: (1.3, 0.58), material: "heavy", velocity: (-0.6, 0)),
            ])"#,
    )?;
    let run = Run::of(&scene, 120)?;
    let smaller = 10.0 * PI * 0.15 * 0.15 * 0.6;
    let drift = run.greatest(|sample| distance(sample.momentum, run.samples[0].momentum));
    report.on(&scene);
    report.row("pairs that touch", run.greatest(|sample| sample.contacts as f64), AtLeast(1.0));
    report.row("change of the total, % of the smaller one's", 100.0 * drift / smaller, AtMost(0.1));
    // Sides that slip take no momentum along x, and a box with sides gets no correction of the frame.
    let mut channel = scene.clone();
    (channel.boundaries.bottom, channel.boundaries.top) = (Boundary::Slip, Boundary::Slip);
    let plain = Run::of(&channel, 120)?;
    let drift = plain.greatest(|sample| (sample.momentum.0 - plain.samples[0].momentum.0).abs());
    report.row("the same along x between `Slip` sides", 100.0 * drift / smaller, AtMost(1.0));
    let mut plot = Plot::new("time", "momentum along x");
    for (k, (name, density)) in [("light disk", 5.0), ("heavy disk", 10.0)].into_iter().enumerate()
    {
        plot.add(
            name,
            run.curve(|s| density * s.solids[k].area * s.solids[k].velocity.0),
            Vec::new(),
        );
    }
    plot.add("total, with the fluid", run.curve(|sample| sample.momentum.0), Vec::new());
    report.plot("collision", plot);
    Ok(())
}

pub fn friction(report: &mut Report) -> Result {
    // Gravity is (0.6, −1). A disk rolls if the coefficient is above a third of that slope.
    // The theory is for a rigid disk, so this one is stiff, and starts where the floor bears it.
    let theory = |friction: f64| (0.6 - friction).max(0.4);
    let mut ours = Vec::new();
    for &friction in report.pick(&[0.1, 0.5][..], &[0.0, 0.1, 0.15, 0.3, 0.5]) {
        let scene = Scene::from_ron(&format!(
            r#"(domain: (min: (0, 0), max: (8, 4), cells: 192), duration: 3.5,
                fluid: (density: 0.005, viscosity: 0.0001), gravity: (0.6, -1),
                boundaries: (right: Open, left: Open, top: Open),
                materials: {{"rubber": (shear_modulus: 160, density: 1, viscosity: 0.2)}},
                solids: [(shape: Disk(radius: 1), at: (1.5, 1.1), material: "rubber")],
                contact: (friction: {friction}))"#
        ))?;
        let run = Run::of(&scene, 70)?;
        let acceleration = slope(run.since(1.0).map(|s| (s.time, s.solids[0].velocity.0)));
        report.on(&scene);
        let what = format!("acceleration at friction {friction}");
        report.row(what, acceleration, Near(theory(friction), 0.05));
        ours.push((friction, acceleration));
    }
    let mut plot = Plot::new("coefficient of friction", "acceleration");
    plot.add("ours", Vec::new(), ours);
    plot.add("rigid disk", graph(0.0, 0.5, theory), Vec::new());
    report.plot("friction", plot);
    Ok(())
}

/// Two blocks that are drawn apart. Their fluid is as compressible as a gas, lest it suck at them.
/// It comes near its speed of sound as they snap apart, so the steps are short.
fn sticky_blocks(work: f64) -> Result<Scene> {
    Ok(Scene::from_ron(&format!(
        r#"(domain: (min: (-1.6, -1.3), max: (2, 1.3), cells: 108), duration: 70,
            fluid: (density: 0.01, viscosity: 0.00001, bulk_modulus: 0.0005), numerics: (safety: 0.4),
            boundaries: (bottom: Open, top: Open),
            materials: {{"gel": (shear_modulus: 1, density: 1, viscosity: 0.05, bulk_modulus: 10)}},
            solids: [
                (shape: Rectangle(size: (1, 2)), at: (-0.55, 0), material: "gel",
                 anchors: [Fixed(at: (-0.55, 0), radius: 0.4)]),
                (shape: Rectangle(size: (1, 2)), at: (0.55, 0), material: "gel",
                 anchors: [Driven(at: (0.55, 0), radius: 0.4, offset: ("0.002*t", 0))]),
            ],
            contact: (adhesion: {work}))"#
    ))?)
}

/// Two disks that are pressed together, and slowly drawn apart.
fn sticky_disks(work: f64) -> Result<Scene> {
    Ok(Scene::from_ron(&format!(
        r#"(domain: (min: (-2.4, -1.3), max: (2.8, 1.3), cells: 156), duration: 70,
            fluid: (density: 0.1, viscosity: 0.00005), boundaries: (bottom: Open, top: Open),
            materials: {{"gel": (shear_modulus: 1, density: 1, viscosity: 0.05)}},
            solids: [
                (shape: Disk(radius: 1), at: (-1.02, 0), material: "gel",
                 anchors: [Fixed(at: (-1.4, 0), radius: 0.4)]),
                (shape: Disk(radius: 1), at: (1.02, 0), material: "gel",
                 anchors: [Driven(at: (1.4, 0), radius: 0.4, offset: ("0.003*t - 0.04*tanh(t/5)", 0))]),
            ],
            contact: (adhesion: {work}))"#
    ))?)
}

pub fn adhesion(report: &mut Report) -> Result {
    let pull = |scene: &Scene| Run::of(scene, 140).map(|run| run.curve(|s| s.loads[0].force.0));
    let done =
        |curve: &[(f64, f64)]| 0.14 * mean(curve.iter().map(|point| greatest([point.1, 0.0])));
    let mut plot = Plot::new("time", "pull on the anchor");
    let scene = sticky_blocks(0.001)?;
    let (sticky, plain) = (pull(&scene)?, pull(&sticky_blocks(0.0)?)?);
    report.on(&scene);
    let work = (done(&sticky) - done(&plain)) / 2.0 / 0.001;
    report.row("work of parting flat faces, over the one asked for", work, Near(1.0, 0.1));
    plot.add("blocks, work 0.001", sticky, Vec::new());

    for &work in report.pick(&[][..], &[0.01, 0.02]) {
        // Two equal incompressible disks have the reduced radius R/2 and the contact modulus 2G.
        let theory = 3.0 * (PI * 2.0 * 0.5 * work * work / 16.0).cbrt();
        let scene = sticky_disks(work)?;
        let curve = pull(&scene)?;
        // The theory is static, and the disks ring with a period of about five samples.
        let peak = greatest(curve.windows(5).map(|it| mean(it.iter().map(|point| point.1))));
        report.on(&scene);
        report
            .row(format!("pull-off force of disks at work {work}"), peak, Near(theory, 0.1))
            .misses_at((work == 0.02).then_some(0.1456));
        plot.add(format!("disks, work {work}"), curve, Vec::new());
    }
    report.plot("adhesion", plot);
    Ok(())
}

pub fn bed(report: &mut Report) -> Result {
    for &friction in report.pick(&[0.3][..], &[0.0, 0.3]) {
        let (count, height) = report.pick((10, 9), (30, 20));
        let scene = Scene::from_ron(&format!(
            r#"(domain: (min: (0, 0), max: (10, {height}), cells: 120), duration: {},
                fluid: (viscosity: 0.1), gravity: (0, -1),
                materials: {{"gel": (shear_modulus: 15, density: 2)}},
                fills: [(shape: Disk(radius: 1), material: "gel", size_spread: 0.2,
                         pattern: Random(count: {count}, seed: 1))],
                contact: (friction: {friction}), view: (field: ShearStress, range: (0, 6)))"#,
            report.pick(150, 600)
        ))?;
        let end = scene.duration;
        let run = Run::pictured(&scene, 200, &[0.0, 10.0, 20.0, 50.0, 150.0, end])?;
        let name = format!("friction {friction}");
        report.on(&scene);
        run.report_soundness(report, &name);
        let late = median(run.since(0.9 * end).map(|sample| sample.kinetic_energy));
        let left = late / run.greatest(|sample| sample.kinetic_energy);
        report.row(format!("{name}: late kinetic energy, over its peak"), left, AtMost(1e-3));
        let roughest = greatest(run.last().solids.iter().map(roughness));
        report.row(format!("{name}: roughest outline at the end"), roughest, AtMost(1.05));
        if friction == 0.0 {
            report.strip("bed", "Disks settle into a bed", run.pictures);
        }
    }
    Ok(())
}
