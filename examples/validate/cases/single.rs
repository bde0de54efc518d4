//! One free solid.

use std::f64::consts::PI;

use mollify::Scene;
use mollify::measure::Sample;

use crate::Result;
use crate::plot::Plot;
use crate::report::Report;
use crate::report::Target::{AtMost, Beside, Between, Near};
use crate::run::{
    Run, builtin, distance, graph, greatest, least, mean, numbers, order, rises, slope, time_of,
};
use crate::stokeslets::{faxens_series, settling_speed};

pub fn cavity_disk(report: &mut Report) -> Result {
    let known = numbers(include_str!("../data/cavity_disk.csv"))?;
    let mut known: Vec<_> = known.iter().map(|row| (row[0], row[1])).collect();
    known.insert(0, (0.6, 0.5));
    let from_path = |p: (f64, f64)| {
        let from_piece = |&[a, b]: &[(f64, f64); 2]| {
            let along = (p.0 - a.0) * (b.0 - a.0) + (p.1 - a.1) * (b.1 - a.1);
            let share = (along / distance(a, b).powi(2)).clamp(0.0, 1.0);
            distance(p, (a.0 + share * (b.0 - a.0), a.1 + share * (b.1 - a.1)))
        };
        least(known.array_windows().map(from_piece))
    };
    let scene = builtin("cavity_disk", 128)?;
    let run = Run::pictured(&scene, 320, &[1.2, 3.5, 4.7, 8.2])?;
    report.on(&scene);
    let furthest = run.greatest(|sample| from_path(sample.solids[0].position));
    report.row("greatest distance from the path, to t = 16", furthest, AtMost(0.01));
    report.row("worst change of area, %", run.worst_area_change(), AtMost(1.0));
    let mut plot = Plot::new("x of the centroid", "y of the centroid");
    plot.add("ours", run.samples.iter().map(|s| s.solids[0].position).collect(), Vec::new());
    plot.add("Sugiyama et al.", Vec::new(), known);
    report.plot("cavity-disk-path", plot);
    report.strip("cavity_disk", "The disk is squeezed under the lid", run.pictures);
    Ok(())
}

/// Kinetic, elastic and dissipated energy against time, and their total.
fn energies(cells: usize) -> Result<[Vec<(f64, f64)>; 4]> {
    let scene = Scene::from_ron(&format!(
        r#"(domain: (min: (0, 0), max: (1, 1), cells: {cells}), duration: 1,
            fluid: (viscosity: 0.001),
            flow: ("0.1*pi*sin(2*pi*x)*cos(2*pi*y)", "-0.1*pi*cos(2*pi*x)*sin(2*pi*y)"),
            boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic),
            materials: {{"gel": (shear_modulus: 1)}},
            solids: [(shape: Disk(radius: 0.2), at: (0.5, 0.5), material: "gel")])"#
    ))?;
    let run = Run::of(&scene, 200)?;
    let stored = |sample: &Sample| sample.strain_energy + sample.compression_energy;
    let mut heat = vec![(0.0, 0.0)];
    for (k, [a, b]) in run.samples.array_windows().enumerate() {
        heat.push((b.time, heat[k].1 + (b.time - a.time) * a.dissipation.midpoint(b.dissipation)));
    }
    let sum = |(s, heat): (&Sample, &(f64, f64))| (s.time, s.kinetic_energy + stored(s) + heat.1);
    let total = run.samples.iter().zip(&heat).map(sum).collect();
    Ok([run.curve(|sample| sample.kinetic_energy), run.curve(stored), heat, total])
}

pub fn vortex_disk(report: &mut Report) -> Result {
    let grids = report.pick(&[128, 256][..], &[128, 256, 640]);
    let (mut gaps, mut finest) = (Vec::new(), Default::default());
    for &cells in grids {
        finest = energies(cells)?;
        let total = &finest[3];
        let gap = 100.0 * greatest(total.iter().map(|now| (now.1 / total[0].1 - 1.0).abs()));
        gaps.push((cells as f64, gap));
        if report.is_full() {
            report.on_grids(&[cells]);
            let known = match cells {
                128 => Some(7.997),
                256 => Some(4.116),
                _ => None,
            };
            report.row("worst change of the total to t = 1, %", gap, AtMost(2.0)).misses_at(known);
        }
    }
    let kinetic = &finest[0];
    let dip = least(kinetic[..80].iter().map(|point| point.1));
    report.row("kinetic energy at t = 0", kinetic[0].1, Near(0.0247, 0.01));
    report.row("time of its first minimum", time_of(kinetic, dip), Near(0.22, 0.1));
    if report.is_full() {
        report.row("that minimum", dip, Between(0.0156, 0.0167)).misses_at(0.01677);
    }
    report.on_grids(grids);
    report.row("order with which the budget closes", order(&gaps), Near(1.0, 0.15));
    let mut plot = Plot::new("time", "energy");
    for (name, curve) in ["kinetic", "elastic", "dissipated", "total"].into_iter().zip(finest) {
        plot.add(name, curve, Vec::new());
    }
    report.plot("vortex-disk", plot);
    Ok(())
}

pub fn faxen(report: &mut Report) -> Result {
    let theory = |k: f64| faxens_series(1.0 / k);
    let mut ours = Vec::new();
    for &half_width in report.pick(&[4.0][..], &[10.0, 6.0, 4.0, 3.0, 2.5, 2.0]) {
        let k: f64 = 1.0 / half_width;
        // The disk falls its own radius, and momentum crosses the channel in a tenth of that time.
        let duration = 1.0 / theory(k);
        let density = 0.25 * duration * k * k;
        let scene = Scene::from_ron(&format!(
            r#"(domain: (min: (-{half_width}, -{end}), max: ({half_width}, {end}), cells: {}),
                duration: {duration}, fluid: (density: {density}, viscosity: 1), gravity: (0, -{}),
                materials: {{"stiff": (shear_modulus: 30, density: {})}},
                solids: [(shape: Disk(radius: 1), at: (0, 0.7), material: "stiff")])"#,
            28.0 * half_width,
            1.0 / density,
            2.0 * density,
            end = 3.0 * half_width,
        ))?;
        let run = Run::of(&scene, 20)?;
        let speed = -slope(run.since(duration / 2.0).map(|s| (s.time, s.solids[0].position.1)));
        report.on(&scene);
        let exact = Near(settling_speed(half_width), 0.03);
        report.row(format!("speed, walls at {half_width} radii"), speed, exact);
        ours.push((k, speed));
    }
    let mut plot = Plot::new("radius / half-width", "settling speed");
    plot.add("ours", Vec::new(), ours);
    plot.add("Faxén's series", graph(0.09, 0.5, theory), Vec::new());
    report.plot("faxen", plot);
    Ok(())
}

/// One solid in a unit shear of unit viscosity, between walls at `half` from it.
fn sheared(shape: &str, modulus: f64, half: f64, density: f64, duration: f64) -> Result<Scene> {
    Ok(Scene::from_ron(&format!(
        r#"(domain: (min: (-{half}, -{half}), max: ({half}, {half}), cells: {}), duration: {duration},
            fluid: (density: {density}, viscosity: 1), flow: ("y", 0),
            boundaries: (left: Periodic, right: Periodic,
                         bottom: Velocity(-{half}, 0), top: Velocity({half}, 0)),
            materials: {{"gel": (shear_modulus: {modulus})}},
            solids: [(shape: {shape}, at: (0, 0), material: "gel")])"#,
        28.0 * half
    ))?)
}

pub fn deformation(report: &mut Report) -> Result {
    let mut ours = Vec::new();
    for &capillary in report.pick(&[0.05][..], &[0.025, 0.05, 0.1]) {
        let half = report.pick(10.0, 14.0);
        let scene = sheared("Disk(radius: 1)", 1.0 / capillary, half, 0.01, 2.0)?;
        let run = Run::of(&scene, 20)?;
        let steady = || run.since(1.5).map(|sample| &sample.solids[0]);
        let deformation = mean(steady().map(|solid| solid.deformation));
        let tilt = mean(steady().map(|solid| solid.tilt.to_degrees()));
        report.on(&scene);
        report.row(format!("Ca = {capillary}: deformation"), deformation, Near(capillary, 0.05));
        report.row(format!("Ca = {capillary}: tilt, degrees"), tilt, Beside("45 as Ca → 0"));
        ours.push((capillary, deformation));
    }
    let mut plot = Plot::new("Ca", "deformation");
    plot.add("ours", Vec::new(), ours);
    plot.add("D = Ca", vec![(0.0, 0.0), (0.11, 0.11)], Vec::new());
    report.plot("deformation", plot);
    Ok(())
}

pub fn jeffery(report: &mut Report) -> Result {
    let (ratio, half) = (2.0, report.pick(8.0, 12.0));
    let period = 2.0 * PI * (ratio + 1.0 / ratio);
    let scene = sheared("Ellipse(radii: (2, 1))", 40.0, half, 0.02, 0.56 * period)?;
    let turned = Run::of(&scene, 100)?.curve(|sample| -sample.solids[0].angle);
    let half_turn = rises(&turned, PI).first().copied().unwrap_or(f64::INFINITY);
    report.on(&scene);
    report.row("period at aspect ratio 2", 2.0 * half_turn, Near(period, 0.05));
    let theory = |time: f64| {
        let phase = 2.0 * PI * time / period;
        phase.sin().atan2(ratio * phase.cos()).rem_euclid(2.0 * PI)
    };
    let mut plot = Plot::new("time", "angle turned");
    plot.add("ours", Vec::new(), turned.into_iter().step_by(4).collect());
    plot.add("Jeffery", graph(0.0, scene.duration, theory), Vec::new());
    report.plot("jeffery", plot);
    Ok(())
}
