//! Pressures, walls that move, and solids that are bonded, each with both solvers.

use std::f64::consts::{PI, TAU};

use mollify::Scene;
use mollify::scene::Solver;

use crate::Result;
use crate::report::Report;
use crate::report::Target::{AtMost, Beside, Near};
use crate::run::{Run, greatest, mean, with_solver};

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
                r#"(domain: (min: (0, -3), max: (8, 3), cells: {}), duration: 4, fluid: (viscosity: 1), flow: ({walls}, 0),
                    boundaries: (left: Periodic, right: Periodic, bottom: Velocity({walls}, 0), top: Velocity({walls}, 0)),
                    obstacles: [(shape: Disk(radius: 1), at: (6, 0), offset: ({offset}, 0))])"#,
                report.pick(64, 96)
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
            Beside(""),
        );
    }
    Ok(())
}

/// Sugiyama et al., J. Comput. Phys. 230 (2011).
pub fn layers(report: &mut Report) -> Result {
    let known =
        [(0.2041, 0.1863), (0.4082, 0.3575), (0.5, 0.4257), (0.7041, 0.1796), (0.9082, 0.0296)];
    for (solver, name) in BOTH {
        let probes = known.map(|(y, _)| format!("(at: (0.0625, {y}))")).join(", ");
        let text = format!(
            r#"(domain: (min: (0, 0), max: (0.125, 1), cells: {}), duration: 10, fluid: (viscosity: 1),
                boundaries: (left: Periodic, right: Periodic, top: Velocity("sin(pi*t)", 0)),
                materials: {{"gel": (shear_modulus: 5, viscosity: 0)}}, probes: [{probes}],
                solids: [(shape: Rectangle(size: (0.125, 0.5)), at: (0.0625, 0.25), material: "gel", bonded: true)])"#,
            report.pick(8, 16)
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
