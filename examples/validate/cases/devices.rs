//! Pressures, walls that move, and solids that are bonded, each with both solvers.

use std::f64::consts::{PI, TAU};

use mollify::Scene;
use mollify::measure::Sample;
use mollify::scene::{Action, Boundary, Domain, Event, Point, Probe, Solver};

use crate::Result;
use crate::plot::Plot;
use crate::report::Report;
use crate::report::Target::{AtLeast, AtMost, Beside, Near};
use crate::run::{Run, greatest, least, mean, rises, with_solver};

const BOTH: [(Solver, &str); 2] =
    [(Solver::Acoustic, "acoustic"), (Solver::Incompressible, "incompressible")];

fn run(report: &mut Report, solver: Solver, text: &str, intervals: usize) -> Result<Run> {
    let scene = Scene::from_ron(text)?;
    report.on(&scene);
    with_solver(solver, || Run::of(&scene, intervals))
}

pub fn pressures(report: &mut Report) -> Result {
    for (solver, name) in BOTH {
        // 20 Pa above the atmosphere, across a channel of water.
        let text = "(domain: (min: (0, 0), max: (200e-6, 100e-6), cells: 64), duration: 0.012,
            fluid: (density: 1000, viscosity: 1e-3), boundaries: (left: Pressure(101345), right: Pressure(101325)),
            gates: [(from: (50e-6, 0), to: (150e-6, 100e-6))])";
        let steady = run(report, solver, text, 2)?;
        let (last, flow) = (steady.last(), 20.0 / 200e-6 * 100e-6_f64.powi(3) / 12e-3);
        report.row(
            format!("Poiseuille: flow through a slanted gate, {name}"),
            last.gates[0].flow_rate / flow,
            Near(1.0, 0.01),
        );
        report.row(
            "drag on one wall, over half the load",
            last.sides[2].force.0 / (10.0 * 100e-6),
            Near(1.0, 0.01),
        );

        // A gradient cos t between walls at ±1, at Womersley number 3.
        let text = r#"(domain: (min: (0, -1), max: (0.5, 1), cells: 10), duration: 31.41592654,
            fluid: (viscosity: 0.111111111), boundaries: (left: Pressure("0.5*cos(t)"), right: Pressure(0)))"#;
        let pulsing = run(report, solver, text, 60)?;
        let exact = |y, t| super::slow::womersley_speed(3.0, y, t);
        let layers = || {
            pulsing.since(4.0 * TAU).flat_map(|it| it.profile.iter().map(|layer| (layer, it.time)))
        };
        let error =
            greatest(layers().map(|(layer, t)| (layer.velocity.0 - exact(layer.y, t)).abs()));
        let top = greatest(layers().map(|(layer, t)| exact(layer.y, t)));
        report.row(
            format!("Womersley: greatest error, %, {name}"),
            100.0 * error / top,
            AtMost(1.0),
        );
    }
    Ok(())
}

pub fn couette(report: &mut Report) -> Result {
    for (solver, name) in BOTH {
        for (turning, spins) in [("inner", [1, 0]), ("outer", [0, 1])] {
            let text = format!(
                "(domain: (min: (-2.1, -2.1), max: (2.1, 2.1), cells: {}), duration: 1.5, fluid: (viscosity: 1),
                  obstacles: [(shape: Disk(radius: 1), at: (0, 0), spin: {}),
                              (shape: Disk(radius: 2), at: (0, 0), spin: {}, invert: true)])",
                report.pick(50, 84), spins[0], spins[1]
            );
            let torque = f64::from(spins[1] - spins[0]) * 4.0 * PI * 4.0 / 3.0;
            let run = run(report, solver, &text, 1)?;
            report.row(
                format!("torque on the inner, the {turning} turning, {name}"),
                run.last().loads[0].torque,
                Near(torque, 0.02),
            );
            report.row("on the outer", run.last().loads[1].torque, Near(-torque, 0.02));
        }
    }
    Ok(())
}

/// A cylinder that is towed through fluid at rest must feel what one at rest feels in a stream.
pub fn towing(report: &mut Report) -> Result {
    for (solver, name) in BOTH {
        let scene = |walls: &str, offset: &str| {
            format!(
                r#"(domain: (min: (0, -3), max: (8, 3), cells: 96), duration: 4, fluid: (viscosity: 1), flow: ({walls}, 0),
                    boundaries: (left: Periodic, right: Periodic, bottom: Velocity({walls}, 0), top: Velocity({walls}, 0)),
                    obstacles: [(shape: Disk(radius: 1), at: (6, 0), offset: ({offset}, 0))])"#
            )
        };
        let [standing, towed] = [scene("-1", "0"), scene("0", r#""t""#)];
        let (standing, towed) =
            (run(report, solver, &standing, 97)?, run(report, solver, &towed, 97)?);
        let ratios = || {
            standing
                .since(1.0)
                .zip(towed.since(1.0))
                .map(|(a, b)| b.loads[0].force.0 / a.loads[0].force.0)
        };
        report.row(
            format!("mean drag, towed over standing, {name}"),
            mean(ratios()),
            Near(1.0, 0.02),
        );
        report.row(
            "its greatest error, %",
            100.0 * greatest(ratios().map(|it| (it - 1.0).abs())),
            AtMost(5.0),
        );
    }
    Ok(())
}

/// Sugiyama et al., J. Comput. Phys. 230 (2011).
pub fn layers(report: &mut Report) -> Result {
    let known =
        [(0.2041, 0.1863), (0.4082, 0.3575), (0.5, 0.4257), (0.7041, 0.1796), (0.9082, 0.0296)];
    for (solver, name) in BOTH {
        let probes = known.map(|(y, _)| format!("(at: (0.25, {y}))")).join(", ");
        let text = format!(
            r#"(domain: (min: (0, 0), max: (0.5, 1), cells: {}), duration: 6, fluid: (viscosity: 1),
                boundaries: (left: Periodic, right: Periodic, top: Velocity("sin(pi*t)", 0)),
                materials: {{"gel": (shear_modulus: 5, viscosity: 0)}}, probes: [{probes}],
                solids: [(shape: Rectangle(size: (0.5, 0.5)), at: (0.25, 0.25), material: "gel", bonded: true)])"#,
            report.pick(24, 64)
        );
        let run = run(report, solver, &text, 1)?;
        let errors =
            known.iter().zip(&run.last().probes).map(|(known, it)| (it.velocity.0 - known.1).abs());
        report.row(
            format!("greatest error, in % of the greatest speed, {name}"),
            100.0 * greatest(errors) / 0.4257,
            AtMost(report.pick(6.0, 3.0)),
        );
    }
    Ok(())
}

/// The flag of Turek and Hron (2006) with some cells `across`, in the part of their channel from
/// `min` to `max`. It has their modulus of bending, 2G/(1 − ν), but our ν and not their 0.4.
fn flag(
    solver: Solver,
    (min, max): (Point, Point),
    across: f64,
    (shear_modulus, density): (f64, f64),
) -> Result<Scene> {
    let mut scene = Scene::builtin("flag")?;
    scene.domain = Domain::new(min, max, ((max.0 - min.0) * across / 0.02).round() as usize);
    let poisson = if solver == Solver::Acoustic { 0.475 } else { 0.5 };
    for rubber in scene.materials.values_mut() {
        (rubber.shear_modulus, rubber.density) =
            (shear_modulus * (1.0 - poisson) / 0.6, Some(density));
    }
    Ok(scene)
}

/// In millimetres.
fn tip(sample: &Sample) -> Point {
    let (x, y) = sample.markers[0].position;
    (1e3 * (x - 0.6), 1e3 * (y - 0.2))
}

/// A fluid damps the flag, and its buoyancy leaves the weight that the benchmark has.
pub fn sagging(report: &mut Report) -> Result {
    let cases = [("CSM2", 2e6, ("−0.469", -16.97)), ("CSM1", 0.5e6, ("−7.187", -66.10))];
    for &(case, modulus, known) in report.pick(&cases[..1], &cases) {
        for &(solver, name) in report.pick(&BOTH[1..], &BOTH) {
            let mut scene = flag(solver, ((0.2, 0.1), (0.64, 0.24)), 8.0, (modulus, 1100.0))?;
            let sides = &mut scene.boundaries;
            [sides.left, sides.top, sides.bottom] =
                [Boundary::Wall, Boundary::Open, Boundary::Open];
            (scene.fluid.density, scene.fluid.viscosity) =
                (100.0, 70.0 * (modulus / 2e6_f64).sqrt());
            (scene.gravity, scene.duration) = ((0.0, -2.0), 1.6 * (2e6 / modulus).sqrt());
            report.on(&scene);
            let (x, y) = tip(with_solver(solver, || Run::of(&scene, 1))?.last());
            report.row(format!("{case}: sag, mm, {name}"), y, Near(known.1, 0.05));
            report.row("shortening, mm", x, Beside(known.0));
        }
    }
    Ok(())
}

/// The stream is there from the start.
fn in_stream(mean: f64, across: f64, material: (f64, f64), duration: f64) -> Result<Scene> {
    let mut scene = flag(Solver::Incompressible, ((0.0, 0.0), (1.25, 0.41)), across, material)?;
    scene.flow.0 = format!("{mean} * 6*y*(0.41 - y)/0.41^2").parse()?;
    (scene.boundaries.left, scene.duration) =
        (Boundary::Velocity(scene.flow.0.clone(), 0.0.into()), duration);
    scene.solids[0].velocity = Some((0.0, 0.0));
    Ok(scene)
}

pub fn steady_flag(report: &mut Report) -> Result {
    let mut scene = in_stream(0.2, 8.0, (0.5e6, 1000.0), 7.0)?;
    let beside =
        |k: i32| (0.25 + 0.035 * (f64::from(k / 2) + 0.5), 0.185 + 0.03 * f64::from(k % 2));
    scene.probes = (0..20).map(|k| Probe::new(format!("{k}"), beside(k))).collect();
    report.on(&scene);
    let run = with_solver(Solver::Incompressible, || Run::of(&scene, 70))?;
    let at_end = |value: fn(&Sample) -> f64| mean(run.since(6.0).map(value));
    // Their flag is shortened by p(1 − 2ν)/2G under the pressure round it, which ours does not feel. Their
    // outlet is further away, by a Poiseuille flow that takes 12μU/H² for each metre.
    let pressure = at_end(|it| mean(it.probes.iter().map(|probe| probe.pressure)))
        + 1.25 * 12.0 * 0.2 / 0.41_f64.powi(2);
    let (stretch, shortening) = (at_end(|it| tip(it).0), 350.0 * pressure * 0.2 / 1e6);
    report.row("FSI1: stretch of the incompressible flag, mm", stretch, Beside(""));
    report.row("less what the pressure takes at ν = 0.4", stretch - shortening, Near(0.0227, 0.05));
    report.row("rise, mm", at_end(|it| tip(it).1), Near(0.822, 0.05));
    report.row("drag, N/m", at_end(|it| it.loads[0].force.0), Near(14.295, 0.05));
    report.row("lift, N/m", at_end(|it| it.loads[0].force.1), Near(0.7638, 0.1));
    let lifts = || run.since(6.0).map(|it| it.loads[0].force.1);
    report.row("its range, N/m", greatest(lifts()) - least(lifts()), Beside("0"));
    Ok(())
}

/// A push starts the flapping sooner.
fn flapping(
    report: &mut Report,
    case: &str,
    mut scene: Scene,
    (amplitude, frequency): (f64, f64),
) -> Result {
    let push = Action::Stir {
        at: (0.55, 0.2),
        radius: 0.04,
        velocity: (0.0, 6e-3 * amplitude * frequency / 2.0),
        duration: 0.25 / frequency,
    };
    scene.events.push(Event::new(0.6 / frequency, push));
    report.on(&scene);
    let times = [scene.duration - 0.5 / frequency, scene.duration];
    let run = with_solver(Solver::Incompressible, || Run::pictured(&scene, 500, &times))?;
    let curve: Vec<_> =
        run.since(scene.duration - 2.5 / frequency).map(|it| (it.time, tip(it).1)).collect();
    let (low, high) = (least(curve.iter().map(|it| it.1)), greatest(curve.iter().map(|it| it.1)));
    let times = rises(&curve, low.midpoint(high));
    let period = mean(times.array_windows().map(|[from, to]| to - from));
    report.row(format!("{case}: amplitude, mm"), (high - low) / 2.0, Near(amplitude, 0.1));
    report.row("frequency, Hz", 1.0 / period, Near(frequency, 0.05));
    let mut plot = Plot::new("time", "the tip's rise, mm");
    plot.add(case, run.curve(|it| tip(it).1), Vec::new());
    report.plot(&case.to_lowercase(), plot);
    if case == "FSI2" {
        report.strip("flag", &scene.title, run.pictures);
    }
    Ok(())
}

pub fn heavy_flag(report: &mut Report) -> Result {
    flapping(report, "FSI2", in_stream(1.0, 12.0, (0.5e6, 1e4), 3.7)?, (80.6, 2.0))
}

pub fn light_flag(report: &mut Report) -> Result {
    flapping(report, "FSI3", in_stream(2.0, 14.0, (2e6, 1e3), 2.2)?, (34.38, 5.3))
}

pub fn built_in_devices(report: &mut Report) -> Result {
    for (name, shares) in
        [("sorter", [0.3, 0.6]), ("valve", [0.63, 0.88]), ("couette_cell", [0.0, 1.0])]
    {
        let scene = Scene::builtin(name)?;
        let times = shares.map(|share| share * scene.duration);
        let run = with_solver(Solver::Auto, || Run::pictured(&scene, 100, &times))?;
        report.on(&scene);
        match name {
            "sorter" => {
                for (size, outlet) in [("large", "upper"), ("small", "lower")] {
                    let beads = run.last().crossings.iter().filter(|it| it.material == size);
                    let share = mean(beads.map(|it| f64::from(it.gate == outlet)));
                    report.row(
                        format!("`sorter`: share of the {size} beads in the {outlet} outlet"),
                        share,
                        AtLeast(1.0),
                    );
                }
            }
            "valve" => {
                let flows = || run.samples.iter().map(|it| it.gates[0].flow_rate);
                let net = mean(flows()) / mean(flows().map(f64::abs));
                report.row("`valve`: mean flow, over the mean of its size", net, AtLeast(0.5));
            }
            _ => {
                let torque = |k: usize| mean(run.since(0.25).map(|it| it.loads[k].torque));
                report.row(
                    "`couette_cell`: torque on the cup, over that on the bob",
                    torque(1) / torque(0),
                    Near(-1.0, 0.02),
                );
                run.report_soundness(report, "`couette_cell`");
            }
        }
        report.strip(name, &scene.title, run.pictures);
    }
    Ok(())
}
