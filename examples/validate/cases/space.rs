//! Three dimensions.

use std::f64::consts::PI;

use mollify::Scene;
use mollify::scene::Solver::{self, Acoustic, Incompressible};

use crate::Result;
use crate::report::Report;
use crate::report::Target::{AtLeast, AtMost, Beside, Near};
use crate::run::{Run, distance, greatest, least, mean, rises, with_solver};

const PERIODIC: &str = "left: Periodic, right: Periodic, back: Periodic, front: Periodic";

fn run(report: &mut Report, text: &str, solver: Solver, intervals: usize) -> Result<Run> {
    let scene = Scene::from_ron(text)?;
    report.on(&scene);
    with_solver(solver, || Run::of(&scene, intervals))
}

/// A box of these half sides in endless shear at the rate 1, with so many cells in a unit of length.
fn sheared([x, y, z]: [f64; 3], cells: f64, duration: f64, rest: &str) -> String {
    format!(
        r#"(domain: (min: (-{x}, -{y}, -{z}), max: ({x}, {y}, {z}), cells: {}), duration: {duration},
            flow: ("y", 0, 0), {rest},
            boundaries: ({PERIODIC}, bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1)))"#,
        (2.0 * x * cells).round()
    )
}

/// One solid at the origin, in Stokes flow.
fn alone(shape: &str, material: &str) -> String {
    format!(
        r#"fluid: (viscosity: 1, inertia: false), materials: {{"its": ({material})}},
           solids: [(shape: {shape}, at: (0, 0, 0), material: "its")]"#
    )
}

pub fn sphere_array(report: &mut Report) -> Result {
    let known = [(0.027, 2.008), (0.064, 2.810), (0.125, 4.292), (0.343, 15.4)];
    for &(fraction, drag) in report.pick(&known[2..3], &known) {
        let radius = (0.75 * fraction / PI).cbrt();
        let text = format!(
            "(domain: (min: (0, 0, 0), max: (1, 1, 1), cells: {}), duration: 1,
              fluid: (viscosity: 1, inertia: false), body_force: (1, 0, 0),
              boundaries: ({PERIODIC}, bottom: Periodic, top: Periodic),
              obstacles: [(shape: Sphere(radius: {radius}), at: (0.5, 0.5, 0.5))])",
            report.pick(24, 48)
        );
        let run = run(report, &text, Incompressible, 1)?;
        let speed = mean(run.last().profile.iter().map(|layer| layer.velocity.0));
        let ours = 1.0 / (6.0 * PI * radius * speed);
        report.row(format!("F/6πμaU at volume fraction {fraction}"), ours, Near(drag, 0.03));
    }
    Ok(())
}

pub fn cubic_cavity(report: &mut Report) -> Result {
    // The flow is symmetric about z = 0.5, so half the cube will do.
    let places = || (0..112).map(|k| (f64::from(k) + 0.5) / 112.0);
    let probes = places().map(|at| format!("(at: (0.5, {at}, 0.5)), (at: ({at}, 0.5, 0.5)),"));
    let text = format!(
        "(domain: (min: (0, 0, 0), max: (1, 1, 0.5), cells: 112), duration: 30, fluid: (viscosity: 0.001),
          boundaries: (top: Velocity(1, 0, 0), front: Slip), probes: [{}])",
        probes.collect::<String>()
    );
    let run = run(report, &text, Acoustic, 1)?;
    let probes = &run.last().probes;
    let v = || probes.iter().skip(1).step_by(2).map(|it| it.velocity.1);
    let u = least(probes.iter().step_by(2).map(|it| it.velocity.0));
    report.row("least u on the upright centreline", u, Near(-0.2804, 0.03));
    report.row("least v on the level one", least(v()), Near(-0.4350, 0.03));
    report.row("greatest v there", greatest(v()), Near(0.2467, 0.03));
    Ok(())
}

pub fn dilute_spheres(report: &mut Report) -> Result {
    let (half, cells) = (4.0, 8.0);
    let text = sheared([half; 3], cells, 1.0, &alone("Sphere(radius: 1)", "rigid: true"));
    // The lattice of the sphere's images repeats after one unit of strain.
    let viscosity =
        mean(run(report, &text, Incompressible, 10)?.since(0.05).map(|it| it.stress().xy));
    let fraction = 4.0 / 3.0 * PI / (2.0 * half).powi(3);
    report.row(
        "coefficient at volume fraction 0.008",
        (viscosity - 1.0) / fraction,
        Near(2.5, 0.03),
    );
    Ok(())
}

pub fn settling_sphere(report: &mut Report) -> Result {
    let tank = |fluid: &str, height: f64, duration: f64| {
        format!(
            r#"(domain: (min: (0, 0, 0), max: (0.1, 0.16, 0.1), cells: 80), duration: {duration},
                fluid: ({fluid}), gravity: (0, -9.81, 0),
                materials: {{"nylon": (rigid: true, density: 1120)}},
                solids: [(shape: Sphere(radius: 0.0075), at: (0.05, {height}, 0.05), material: "nylon")])"#
        )
    };
    // Happel and Bart's drag on the axis of a square duct, to first order in the radius over half its width.
    let stokes = 2.0 * 150.0 * 9.81 * 0.0075_f64.powi(2) / (9.0 * 0.373) * (1.0 - 1.903 * 0.15);
    let text = tank("density: 970, viscosity: 0.373, inertia: false", 0.082, 0.1);
    let creeping = run(report, &text, Incompressible, 4)?;
    let ours = mean(creeping.samples[1..].iter().map(|it| -it.solids[0].velocity.1));
    report.row("speed without inertia at viscosity 0.373, m/s", ours, Near(stokes, 0.02));

    // It is fastest within these durations, before it has sunk a tenth of a metre.
    let fluids = [
        (970, 0.373, 1.5, 0.0370),
        (965, 0.212, 1.35, 0.0595),
        (962, 0.113, 1.2, 0.0870),
        (960, 0.058, 1.05, 0.1233),
    ];
    for (density, viscosity, duration, peak) in fluids {
        let text = tank(&format!("density: {density}, viscosity: {viscosity}"), 0.1275, duration);
        let ours = run(report, &text, Incompressible, 15)?.greatest(|it| -it.solids[0].velocity.1);
        report
            .row(format!("greatest speed at viscosity {viscosity}, m/s"), ours, Near(peak, 0.05))
            .misses_at((viscosity > 0.3).then_some(0.03429));
    }
    Ok(())
}

pub fn soft_sphere(report: &mut Report) -> Result {
    let known = [(0.05, 0.0621, 41.4), (0.2, 0.2273, 32.2), (0.4, 0.3822, 24.1)];
    for &(capillary, deformation, tilt) in report.pick(&known[1..2], &known) {
        let solid = alone("Sphere(radius: 1)", &format!("shear_modulus: {}", 1.0 / capillary));
        let (half, cells) = report.pick(([4.0, 4.0, 3.0], 5.0), ([4.0; 3], 8.0));
        // It relaxes in 2.5 capillary numbers of strain.
        let run = run(report, &sheared(half, cells, 12.0 * capillary, &solid), Incompressible, 1)?;
        let solid = &run.last().solids[0];
        report.row(
            format!("Ca = {capillary}: deformation"),
            solid.deformation,
            Near(deformation, 0.05),
        );
        report.row("tilt, degrees", solid.tilt.to_degrees(), Near(tilt, 0.05));
    }
    Ok(())
}

pub fn spheroid(report: &mut Report) -> Result {
    let period = 2.0 * PI * (2.0 + 1.0 / 2.0);
    let solid = alone("Ellipsoid(radii: (2, 1, 1))", "rigid: true");
    let run =
        run(report, &sheared([6.0, 6.0, 4.0], 5.0, 0.56 * period, &solid), Incompressible, 40)?;
    let half_turn = rises(&run.curve(|sample| -sample.solids[0].angle), PI);
    let ours = half_turn.first().map_or(f64::INFINITY, |time| 2.0 * time);
    report.row("period at aspect ratio 2", ours, Near(period, 0.05));
    Ok(())
}

pub fn extruded(report: &mut Report) -> Result {
    // A stream meets a post, and bends a wall that is bonded to the floor.
    let text = |is_3d: bool| {
        let [z, depth, sides] =
            if is_3d { [", 0", ", 0.5", ", back: Periodic, front: Periodic"] } else { [""; 3] };
        let [post, wall] =
            ["Disk(radius: 0.3)", "Rectangle(size: (0.6, 1.2))"].map(|shape| match is_3d {
                true => format!("Extruded(shape: {shape}, depth: 0.5)"),
                false => shape.into(),
            });
        let middle = if is_3d { ", 0.25" } else { "" };
        format!(
            r#"(domain: (min: (0, 0{z}), max: (4, 2{depth}), cells: 64), duration: {},
                fluid: (viscosity: 0.2), materials: {{"gel": (shear_modulus: 20)}},
                boundaries: (left: Velocity("y*(2 - y)*min(t, 1)", 0{z}), right: Open{sides}),
                obstacles: [(shape: {post}, at: (1, 1.2{middle}))],
                solids: [(shape: {wall}, at: (2.5, 0.4{middle}), material: "gel", bonded: true)],
                markers: [(at: (2.5, 0.9{middle}))])"#,
            report.pick(1, 3)
        )
    };
    let texts = [false, true].map(text);
    for (solver, name) in [(Acoustic, "acoustic"), (Incompressible, "incompressible")] {
        let (flat, deep) = (run(report, &texts[0], solver, 1)?, run(report, &texts[1], solver, 1)?);
        let [flat, deep] = [flat.last(), deep.last()];
        let drag = deep.loads[0].force.0 / 0.5 / flat.loads[0].force.0;
        report.row(format!("{name}: drag on the post, over that in 2D"), drag, Near(1.0, 0.01));
        let [flat, deep] = [flat, deep].map(|it| distance(it.markers[0].position, (2.5, 0.9)));
        report.row("how far the wall's top has moved, likewise", deep / flat, Near(1.0, 0.03));
    }
    Ok(())
}

pub fn prism(report: &mut Report) -> Result {
    let text = |[z, depth, sides, shape]: [&str; 4], duration: f64| {
        format!(
            r#"(domain: (min: (0, 0{z}), max: (1, 1{depth}), cells: 48), duration: {duration},
                fluid: (viscosity: 0.01), materials: {{"gel": (shear_modulus: 0.1)}},
                boundaries: (top: Velocity(1, 0{z}){sides}),
                solids: [(shape: {shape}, at: (0.6, 0.5{z}), material: "gel")])"#
        )
    };
    let deep = [
        ", 0",
        ", 0.25",
        ", back: Periodic, front: Periodic",
        "Extruded(shape: Disk(radius: 0.2), depth: 0.25)",
    ];
    let texts = [["", "", "", "Disk(radius: 0.2)"], deep].map(|it| text(it, report.pick(1.5, 6.0)));
    for (solver, name) in [(Acoustic, "acoustic"), (Incompressible, "incompressible")] {
        let (flat, deep) =
            (run(report, &texts[0], solver, 12)?, run(report, &texts[1], solver, 12)?);
        let pairs =
            || flat.samples.iter().zip(&deep.samples).map(|(a, b)| (&a.solids[0], &b.solids[0]));
        let apart =
            greatest(pairs().map(|(flat, deep)| 48.0 * distance(flat.position, deep.position)));
        report.row(format!("{name}: furthest from the path in 2D, cells"), apart, AtMost(0.5));
        let [plane, space] = [&flat, &deep].map(|run| run.greatest(|it| it.strain_energy));
        let energy = space / (0.25 * plane);
        report.row("greatest strain energy per depth, over that in 2D", energy, Near(1.0, 0.03));
        let [flat, deep] = [&flat, &deep].map(|run| run.greatest(|it| it.solids[0].max_stretch));
        report
            .row("greatest stretch, over that in 2D", deep / flat, Near(1.0, 0.05))
            .misses_at((solver == Acoustic).then_some(1.101));
    }
    Ok(())
}

pub fn dense_spheres(report: &mut Report) -> Result {
    let rest = r#"fluid: (density: 0.5, viscosity: 1), materials: {"gel": (shear_modulus: 20)},
        fills: [(shape: Sphere(radius: 1), material: "gel", pattern: Packed(volume_fraction: 0.5, seed: 1))]"#;
    let strain = report.pick(0.5, 20.0);
    let run =
        run(report, &sheared([3.0; 3], 8.0, strain, rest), Acoustic, 2 * strain as usize + 1)?;
    run.report_soundness(report, &format!("strain {strain}"));
    let viscosity = mean(run.since(strain / 4.0).map(|sample| sample.stress().xy));
    report.row("relative viscosity", viscosity, Beside(""));
    Ok(())
}

pub fn built_in_spheres(report: &mut Report) -> Result {
    for name in ["spheres_in_shear", "spheres_settling", "square_neck"] {
        let scene = Scene::builtin(name)?;
        let times = [0.15, 0.5, 1.0].map(|share| share * scene.duration);
        let run = with_solver(Solver::Auto, || Run::pictured(&scene, 20, &times))?;
        report.on(&scene);
        run.report_soundness(report, &format!("`{name}`"));
        if name == "square_neck" {
            report.row(
                "how far its cell gets, µm",
                1e6 * run.last().solids[0].position.0,
                AtLeast(55.0),
            );
            report.row(
                "how far from the axis, µm",
                1e6 * run.last().solids[0].z.abs(),
                AtMost(0.5),
            );
        }
        report.strip(name, &scene.title, run.pictures);
    }
    Ok(())
}
