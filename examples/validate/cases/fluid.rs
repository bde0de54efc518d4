//! Fluid alone.

use std::f64::consts::PI;

use mollify::Scene;
use mollify::measure::Sample;

use crate::Result;
use crate::plot::Plot;
use crate::report::Report;
use crate::report::Target::{AtLeast, AtMost, Between, Near};
use crate::run::{Run, graph, greatest, mean, numbers, order, rises, slope, start};

pub fn ghia(report: &mut Report) -> Result {
    let table = numbers(include_str!("../data/ghia.csv"))?;
    let runs = [(100, report.pick(64, 128), 20), (400, 192, 45), (1000, 256, 70)];
    let mut plots = [Plot::new("y", "u(0.5, y)"), Plot::new("x", "v(x, 0.5)")];
    for (column, (reynolds, cells, duration)) in (1..=report.pick(1, 3)).zip(runs) {
        let known = [0, 4].map(|first| {
            let points = table.iter().map(|row| (row[first], row[first + column]));
            points.filter(|&(at, _)| (reynolds, at) != (400, 0.9063)).collect::<Vec<_>>()
        });
        let places = |axis: usize| {
            known[axis].iter().map(|point| point.0).chain((1..100).map(|k| f64::from(k) / 100.0))
        };
        let probes = places(0).map(|y| (0.5, y)).chain(places(1).map(|x| (x, 0.5)));
        let probes: String =
            probes.enumerate().map(|(k, at)| format!("(name: \"{k}\", at: {at:?}),")).collect();
        let scene = Scene::from_ron(&format!(
            "(domain: (min: (0, 0), max: (1, 1), cells: {cells}), duration: {duration},
              fluid: (viscosity: {}), boundaries: (top: Velocity(1, 0)), probes: [{probes}])",
            1.0 / f64::from(reynolds)
        ))?;
        let probes = start(&scene)?.sample_at(scene.duration)?.probes;
        let (mut probes, mut squares) = (probes.iter(), Vec::new());
        for axis in 0..2 {
            let read = |at| Some((at, <[f64; 2]>::from(probes.next()?.velocity)[axis]));
            let mut ours: Vec<_> = places(axis).map_while(read).collect();
            let curve = ours.split_off(known[axis].len());
            squares.extend(ours.iter().zip(&known[axis]).map(|(a, b)| (a.1 - b.1).powi(2)));
            plots[axis].add(format!("Re = {reynolds}"), curve, known[axis].clone());
        }
        report.on(&scene);
        report.row(format!("Re = {reynolds}: RMS difference"), mean(squares).sqrt(), AtMost(0.01));
    }
    let [u, v] = plots;
    report.plot("ghia-u", u);
    report.plot("ghia-v", v);
    Ok(())
}

pub fn taylor_green(report: &mut Report) -> Result {
    let (viscosity, grids) = (0.01, [16, 24, 32, 48, 64]);
    let rate = 16.0 * PI * PI * viscosity;
    let mut errors = Vec::new();
    for cells in grids {
        let scene = Scene::from_ron(&format!(
            r#"(domain: (min: (0, 0), max: (1, 1), cells: {cells}), duration: 1,
                fluid: (viscosity: {viscosity}),
                flow: ("0.1*pi*sin(2*pi*x)*cos(2*pi*y)", "-0.1*pi*cos(2*pi*x)*sin(2*pi*y)"),
                boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic))"#
        ))?;
        let ours = -slope(Run::of(&scene, 50)?.curve(|sample| sample.kinetic_energy.ln()));
        errors.push((cells as f64, (ours / rate - 1.0).abs()));
        if cells == 64 {
            report.on(&scene);
            report.row("decay rate of the kinetic energy", ours, Near(rate, 0.01));
        }
    }
    report.on_grids(&grids);
    report.row("order of its error", order(&errors), AtLeast(1.9));
    let mut plot = Plot::new("cells", "error of the decay rate").logarithmic([true; 2]);
    plot.add("ours", Vec::new(), errors.clone());
    plot.add("second order", graph(16.0, 64.0, |n| errors[0].1 * (16.0 / n).powi(2)), Vec::new());
    report.plot("taylor-green", plot);
    Ok(())
}

/// The channel of Schäfer and Turek, whose inflow has the mean `speed`.
fn channel(cells: usize, speed: f64, duration: f64) -> Result<Scene> {
    Ok(Scene::from_ron(&format!(
        r#"(domain: (min: (0, 0), max: (2.2, 0.41), cells: {cells}), duration: {duration},
            fluid: (viscosity: 0.001),
            boundaries: (left: Velocity("6*{speed}*y*(0.41 - y)/0.41^2 * tanh(t*{speed})^2", 0), right: Open),
            obstacles: [(name: "cylinder", shape: Disk(radius: 0.05), at: (0.2, 0.2))],
            probes: [(name: "front", at: (0.15, 0.2)), (name: "back", at: (0.25, 0.2))],
            view: (field: Vorticity, range: (-50, 50)))"#
    ))?)
}

pub fn cylinder(report: &mut Report) -> Result {
    let drag = |sample: &Sample, speed: f64| sample.loads[0].force.0 / (0.05 * speed * speed);
    let scene = channel(440, 0.2, 25.0)?;
    let run = Run::of(&scene, 150)?;
    let steady = || run.since(scene.duration - 4.0);
    report.on(&scene);
    report.row("2D-1: drag coefficient", mean(steady().map(|s| drag(s, 0.2))), Near(5.58, 0.03));
    let drop = mean(steady().map(|s| s.probes[0].pressure - s.probes[1].pressure));
    report.row("2D-1: pressure drop", drop, Near(0.1175, 0.03));
    if !report.is_full() {
        return Ok(());
    }

    let scene = channel(660, 1.0, 10.0)?;
    report.on(&scene);
    let run = Run::pictured(&scene, 2000, &[10.0])?;
    let mut lift = run.curve(|sample| sample.loads[0].force.1 / 0.05);
    lift.retain(|point| point.0 >= 8.0);
    let period = slope((0..).map(f64::from).zip(rises(&lift, 0.0)));
    report.row("2D-2: Strouhal number", 0.1 / period, Between(0.295, 0.305));
    let peak = greatest(run.since(8.0).map(|sample| drag(sample, 1.0)));
    report.row("2D-2: peak drag coefficient", peak, Between(3.22, 3.24)).misses_at(3.362);
    report.strip("cylinder", "The vortex street of 2D-2", run.pictures);
    Ok(())
}
