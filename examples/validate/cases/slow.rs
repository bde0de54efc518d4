//! Slow flow of a liquid, with the solver that `Auto` chooses.

use std::f64::consts::{PI, TAU};

use mollify::Scene;
use mollify::physics::{Flow, Forces, Stage};
use mollify::scene::{Pattern, Solver};

use crate::Result;
use crate::report::Report;
use crate::report::Target::{AtMost, Beside, Near};
use crate::run::{Run, distance, greatest, mean, start, with_solver};

/// Cells in the radius of a disk.
const RADIUS: f64 = 12.0;

fn run(report: &mut Report, text: &str, intervals: usize) -> Result<Run> {
    let scene = Scene::from_ron(text)?;
    report.on(&scene);
    with_solver(Solver::Auto, || Run::of(&scene, intervals))
}

pub fn pump(report: &mut Report) -> Result {
    let text = format!(
        r#"(domain: (min: (0, -1), max: (8, 1), cells: {}), duration: {}, fluid: (viscosity: 0.1),
            boundaries: (left: Velocity("sin(pi*t)", 0), right: Open, top: Slip, bottom: Slip),
            probes: [(at: (7, 0))])"#,
        report.pick(80, 160),
        12
    );
    let run = run(report, &text, 97)?;
    let speed = run.greatest(|it| (it.probes[0].velocity.0 - (PI * it.time).sin()).abs());
    report.row("greatest error of the speed, %", 100.0 * speed, AtMost(1.0));
    let pressure = greatest(
        run.since(0.1).map(|it| (it.probes[0].pressure / PI - (PI * it.time).cos()).abs()),
    );
    report.row("that of the pressure which accelerates it, %", 100.0 * pressure, AtMost(1.0));
    Ok(())
}

pub fn neck(report: &mut Report) -> Result {
    let text = r#"(domain: (min: (0, 0), max: (10, 2), cells: 200), duration: 8, fluid: (viscosity: 1),
        boundaries: (left: Velocity("y*(2 - y)", 0), right: Open),
        obstacles: [(shape: Rectangle(size: (4, 1.6)), at: (4, 0)), (shape: Rectangle(size: (4, 1.6)), at: (4, 2))],
        probes: [(name: "in", at: (0.2, 1)), (name: "out", at: (9, 1))])"#;
    let run = run(report, text, 2)?;
    for probe in &run.last().probes {
        report.row(format!("speed on the axis, {}", probe.name), probe.velocity.0, Near(1.0, 0.01));
    }
    Ok(())
}

/// On the axis the channel's flow bends a disk into a bullet, which has no ellipticity to first order.
pub fn cell_in_water(report: &mut Report) -> Result {
    let cells = [
        ("on the axis", 10e-6, 330, None),
        ("2 µm off it", 8e-6, 330, Some(0.4318)),
        ("there at G = 10 Pa", 8e-6, 10, None),
    ];
    for (place, height, modulus, known) in cells {
        let scene = Scene::from_ron(&format!(
            r#"(domain: (min: (0, 0), max: (100e-6, 20e-6), cells: 250), duration: 0.05,
                fluid: (density: 1000, viscosity: 1e-3), materials: {{"cell": (shear_modulus: {modulus})}},
                boundaries: (left: Velocity("6e-3*y/20e-6*(1 - y/20e-6)", 0), right: Open),
                solids: [(shape: Disk(radius: 5e-6), at: (15e-6, {height:e}), material: "cell")])"#
        ))?;
        report.on(&scene);
        let deformation = |solver| -> Result<f64> {
            let run = with_solver(solver, || Run::of(&scene, 50))?;
            Ok(1e3 * mean(run.samples[1..].iter().map(|it| it.solids[0].deformation)))
        };
        let acoustic = deformation(Solver::Acoustic)?;
        report.row(format!("mean deformation {place}, ‰, acoustic"), acoustic, Beside(""));
        let target = if height == 10e-6 { Beside("0") } else { Near(acoustic, 0.05) };
        let ours = deformation(Solver::Incompressible)?;
        report.row("the same, incompressible", ours, target).misses_at(known);
    }
    Ok(())
}

/// u = Im[(1 − cosh ky/cosh k) exp(it)], with k = α√i.
pub fn womersley_speed(alpha: f64, y: f64, t: f64) -> f64 {
    let cosh = |y: f64| {
        let x = alpha * y / 2.0_f64.sqrt();
        (x.cosh() * x.cos(), x.sinh() * x.sin())
    };
    let ((a, b), (c, d)) = (cosh(y), cosh(1.0));
    let (real, imaginary) = ((a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d));
    (1.0 - real) * t.sin() - imaginary * t.cos()
}

pub fn womersley(report: &mut Report) -> Result {
    // A force cos t between walls at ±1, with ν = 1/α².
    for &alpha in report.pick(&[3.0_f64][..], &[1.0, 3.0, 8.0]) {
        let scene = Scene::from_ron(&format!(
            "(domain: (min: (0, -1), max: (0.25, 1), cells: 8), duration: 1, fluid: (viscosity: {}),
              boundaries: (left: Periodic, right: Periodic))",
            1.0 / (alpha * alpha)
        ))?;
        let mut simulation = with_solver(Solver::Incompressible, || start(&scene))?;
        simulation.add_systems(Stage::Forces, |flow: Flow, mut forces: Forces| {
            forces.add((0.0, -1.0), (0.25, 1.0), |_| (flow.time().cos(), 0.0));
        });
        let exact = |y, t| womersley_speed(alpha, y, t);
        let (mut errors, mut speeds) = (Vec::new(), Vec::new());
        for time in (0..12).map(|k| 3.0 * alpha * alpha + f64::from(k) * TAU / 12.0) {
            for layer in simulation.sample_at(time)?.profile {
                errors.push((layer.velocity.0 - exact(layer.y, time)).abs());
                speeds.push(exact(layer.y, time));
            }
        }
        report.on(&scene);
        let error = 100.0 * greatest(errors) / greatest(speeds);
        report.row(format!("Womersley number {alpha}: greatest error, %"), error, AtMost(2.0));
    }
    Ok(())
}

pub fn array(report: &mut Report) -> Result {
    let known =
        [(0.05, 15.56), (0.1, 24.83), (0.2, 51.53), (0.4, 217.89), (0.5, 532.55), (0.6, 1763.0)];
    for (fraction, drag) in known {
        let radius = (fraction / PI).sqrt();
        // The gap between two cylinders gets at least as many cells as a radius.
        let cells = (RADIUS / radius.min(1.0 - 2.0 * radius)).ceil();
        let text = format!(
            "(domain: (min: (0, 0), max: (1, 1), cells: {cells}), duration: 1,
              fluid: (viscosity: 1, inertia: false), body_force: (1, 0),
              boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic),
              obstacles: [(shape: Disk(radius: {radius}), at: (0.5, 0.5))])"
        );
        let speed =
            mean(run(report, &text, 1)?.last().profile.iter().map(|layer| layer.velocity.0));
        report.row(format!("F/μU at area fraction {fraction}"), 1.0 / speed, Near(drag, 0.02));
    }
    Ok(())
}

pub fn wall(report: &mut Report) -> Result {
    for &height in report.pick(&[1.5_f64][..], &[1.5, 2.0]) {
        let xi = height.acosh();
        for (way, gravity, theory) in [("along", (1, 0), xi), ("toward", (0, -1), xi - xi.tanh())] {
            let mut speed = |half: f64| -> Result<f64> {
                let text = format!(
                    r#"(domain: (min: (-{half}, 0), max: ({half}, {half}), cells: {}), duration: 1e-6,
                        fluid: (viscosity: 1, inertia: false), gravity: {gravity:?},
                        materials: {{"glass": (rigid: true, density: 2)}},
                        solids: [(shape: Disk(radius: 1), at: (0, {height}), material: "glass")])"#,
                    2.0 * half * RADIUS
                );
                Ok(distance(run(report, &text, 1)?.last().solids[0].velocity, (0.0, 0.0)))
            };
            // The other walls slow it as the inverse square of their distance.
            let (near, far) = (speed(8.0 * height)?, speed(16.0 * height)?);
            let drag = PI / (far + (far - near) / 3.0);
            report.row(
                format!("drag {way} the wall, from {height} radii"),
                drag,
                Near(4.0 * PI / theory, 0.02),
            );
        }
    }
    Ok(())
}

pub fn soft_disk(report: &mut Report) -> Result {
    let half = report.pick(10.0, 14.0);
    for &wanted in report.pick(&[0.03_f64][..], &[0.03, 0.15]) {
        let square = wanted * wanted;
        let with_fluids = ("the fluid's", 1.0, wanted * (1.0 + square) / (1.0 - square));
        let with_none = ("no", 0.0, wanted / (1.0 - square).sqrt());
        for &(kind, viscosity, capillary) in
            report.pick(&[with_fluids][..], &[with_fluids, with_none])
        {
            let text = format!(
                r#"(domain: (min: (-{half}, -{half}), max: ({half}, {half}), cells: {}), duration: {},
                    fluid: (viscosity: 1, inertia: false),
                    boundaries: (left: Periodic, right: Periodic, bottom: Velocity(-{half}, 0), top: Velocity({half}, 0)),
                    materials: {{"gel": (shear_modulus: {}, viscosity: {viscosity})}},
                    solids: [(shape: Disk(radius: 1), at: (0, 0), material: "gel")])"#,
                2.0 * half * RADIUS,
                capillary * (7.0 + 7.0 * viscosity),
                1.0 / capillary
            );
            let run = run(report, &text, 10)?;
            let what = format!("deformation at Ca = {capillary:.3}, with {kind} viscosity inside");
            report.row(what, run.last().solids[0].deformation, Near(wanted, 0.02));
            report.row("worst change of area, %", run.worst_area_change(), AtMost(0.5));
        }
    }
    Ok(())
}

pub fn reversal(report: &mut Report) -> Result {
    let text = r#"(domain: (min: (-6, -4), max: (6, 4), cells: 144), duration: 4,
        fluid: (viscosity: 1, inertia: false),
        boundaries: (left: Periodic, right: Periodic, bottom: Velocity(-4, 0), top: Velocity(4, 0)),
        materials: {"glass": (rigid: true)},
        solids: [(shape: Disk(radius: 1), at: (-1.8, 1.1), material: "glass"),
                 (shape: Disk(radius: 1), at: (1.8, -1.1), material: "glass")],
        events: [(time: 2, action: Boundary(side: Bottom, to: Velocity(4, 0))),
                 (time: 2, action: Boundary(side: Top, to: Velocity(-4, 0)))])"#;
    let run = run(report, text, 20)?;
    let moved = |time| distance(run.at(time).solids[0].position, run.at(0.0).solids[0].position);
    report.row("pairs that touch", run.greatest(|sample| sample.contacts as f64), AtMost(0.0));
    report.row("way out, in radii", moved(2.0), Beside(""));
    report.row(
        "what is left of it after the way back, %",
        100.0 * moved(4.0) / moved(2.0),
        AtMost(2.0),
    );
    report.row("worst change of area, %", run.worst_area_change(), AtMost(0.5));
    Ok(())
}

pub fn lift(report: &mut Report) -> Result {
    let scene = Scene::from_ron(&format!(
        r#"(domain: (min: (0, 0), max: (1, 1), cells: 96), duration: {},
            fluid: (viscosity: {}), body_force: (2.337e-4, 0), boundaries: (left: Periodic, right: Periodic),
            materials: {{"glass": (rigid: true)}},
            solids: [(shape: Disk(radius: 0.125), at: (0.5, 0.4), material: "glass")])"#,
        report.pick(420, 1500),
        1.0 / 2334.0
    ))?;
    report.on(&scene);
    let path = with_solver(Solver::Auto, || Run::of(&scene, 300))?.samples;
    let path: Vec<_> = path.iter().map(|sample| sample.solids[0].position).collect();
    let known = [(5.0, 0.3628), (10.0, 0.2948), (15.0, 0.2695), (50.0, 0.2723)];
    for &(travelled, known) in report.pick(&known[..2], &known) {
        let height = path
            .array_windows()
            .find(|[_, to]| to.0 - 0.5 >= travelled)
            .map_or(f64::NAN, |[from, to]| {
                from.1 + (to.1 - from.1) * (travelled + 0.5 - from.0) / (to.0 - from.0)
            });
        report.row(format!("height after travelling {travelled}"), height, Near(known, 0.02));
    }
    Ok(())
}

pub fn contact_range(report: &mut Report) -> Result {
    let mut scene = Scene::builtin("shear")?;
    (scene.duration, scene.fluid.inertia, scene.contact.range) = (4.0, false, Some(0.2));
    scene.materials.values_mut().for_each(|material| material.shear_modulus = 50.0);
    scene.fills[0].pattern = Pattern::Packed { area_fraction: 0.6, seed: 1 };
    // Both grids start from one packing.
    scene.solids = scene.place_solids()?;
    scene.fills.clear();
    let mut coarse = None;
    for cells in [240, 480] {
        scene.domain.cells = cells;
        let run = with_solver(Solver::Auto, || Run::of(&scene, 80))?;
        let viscosity = mean(run.since(1.0).map(|sample| sample.stress().xy));
        report.on(&scene);
        let target = coarse.replace(viscosity).map_or(Beside(""), |coarse| Near(coarse, 0.03));
        report.row(format!("viscosity at {} cells per radius", cells / 16), viscosity, target);
        report.row("worst change of area, %", run.worst_area_change(), AtMost(0.5));
    }
    Ok(())
}

pub fn in_si_units(report: &mut Report) -> Result {
    for (name, shares) in [("squeeze", [0.29, 0.36]), ("beads_and_gels", [0.0, 1.0])] {
        let scene = Scene::builtin(name)?;
        let times = shares.map(|share| share * scene.duration);
        let mut run = with_solver(Solver::Auto, || Run::pictured(&scene, 100, &times))?;
        // The outline of what has left the box is not held to its area.
        run.samples.retain(|sample| name != "squeeze" || sample.solids[0].position.0 < 90e-6);
        report.on(&scene);
        report.row(
            format!("`{name}`: worst change of area, %"),
            run.worst_area_change(),
            AtMost(0.5),
        );
        report.row(
            format!("`{name}`: deepest overlap, cells"),
            run.greatest(|it| it.overlap),
            AtMost(0.0),
        );
        report.strip(name, &scene.title, run.pictures);
    }
    Ok(())
}
