//! The scenes of Valkov, Rycroft and Kamrin, J. Appl. Mech. 82, 041011 (2015).

use std::f64::consts::{FRAC_PI_2, TAU};

use mollify::measure::Sample;
use mollify::scene::{Action, Boundary, Event, Point, Shape, Side};
use mollify::{Scene, Simulation};

use crate::Result;
use crate::plot::Plot;
use crate::report::Report;
use crate::report::Target::{AtLeast, AtMost, Beside, Between, Near};
use crate::run::{Run, builtin, distance, greatest, mean, rises, slope, start, time_of};

/// Which material of the first solid is at `point` at the start, and how far from that the
/// material is that lies there at `time`.
fn creep(simulation: &mut Simulation, point: Point, time: f64) -> Result<f64> {
    let mut material = |time| -> Result<Point> {
        let found = simulation.look_at(time, |look| look.frame().material_at(point))?;
        Ok(found.ok_or("the solid has left its anchor")?.1)
    };
    Ok(distance(material(0.0)?, material(time)?))
}

pub fn rod(report: &mut Report) -> Result {
    let centroid = |run: &Run, time| run.at(time).solids[0].position;
    let mut plot = Plot::new("time", "distance that the centroid has moved");
    if report.is_full() {
        let mut runs = Vec::new();
        for (name, known) in [("rod", [0.02193, 1.582]), ("rod_small_anchor", [0.06333, 1.978])] {
            let scene = Scene::builtin(name)?;
            let run = Run::pictured(&scene, 100, &[2.0, 6.0, 12.0, 25.0])?;
            let moved = distance(centroid(&run, 20.0), centroid(&run, 25.0));
            let stretch = run.greatest(|sample| sample.solids[0].max_stretch);
            report.on(&scene);
            report
                .row(format!("`{name}`: centroid's move, t = 20 to 25"), moved, AtMost(0.01))
                .misses_at(known[0]);
            report
                .row(format!("`{name}`: greatest stretch"), stretch, AtLeast(2.0))
                .misses_at(known[1]);
            plot.add(name, run.curve(|s| distance(s.solids[0].position, (-1.0, 0.0))), Vec::new());
            runs.push(run.last().solids[0].angle.to_degrees());
            report.strip(name, "The rod bends in the stream", run.pictures);
        }
        report.row("further swivel on the small anchor, degrees", runs[1] - runs[0], AtLeast(0.0));
    }

    // A rod that had crept would go on moving, and would not come back once the stream stops.
    let mut scene = builtin("rod", report.pick(80, 120))?;
    scene.duration = 120.0;
    for side in [Side::Left, Side::Right] {
        scene.events.push(Event::new(80.0, Action::Boundary { side, to: Boundary::Slip }));
    }
    let run = Run::of(&scene, 120)?;
    report.on(&scene);
    let moved = distance(centroid(&run, 75.0), centroid(&run, 80.0));
    report.row("`rod`: centroid's move, t = 75 to 80", moved, AtMost(0.01));
    let left = distance(centroid(&run, 0.0), centroid(&run, 120.0));
    report.row("its distance from the start at t = 120, stream off at 80", left, Beside(""));
    let crept = creep(&mut start(&scene)?, (-1.0, 1.1), 25.0)?;
    report.row("material's move through the anchor, to t = 25", crept, AtMost(0.01));
    plot.add(
        "rod, stream off at 80",
        run.curve(|s| distance(s.solids[0].position, (-1.0, 0.0))),
        Vec::new(),
    );
    report.plot("rod-centroid", plot);
    Ok(())
}

pub fn rotor(report: &mut Report) -> Result {
    let mut scene = builtin("rotor", report.pick(80, 240))?;
    scene.duration = report.pick(100.0, 250.0);
    let run = Run::pictured(&scene, 500, &[4.0, 14.0, 24.0, 250.0])?;
    let turned = run.curve(|sample| sample.solids[0].angle.abs());
    let quarters = (1..).map_while(|k| rises(&turned, f64::from(k) * FRAC_PI_2).first().copied());
    let quarters: Vec<_> = quarters.take_while(|time| time.is_finite()).collect();
    let cycles: Vec<_> = quarters.array_windows().map(|[from, to]| to - from).collect();
    let cycle = mean(cycles.iter().copied());
    let spread = greatest(cycles.iter().map(|it| (it / cycle - 1.0).abs()));
    let off_centre = run.curve(|sample| distance(sample.solids[0].position, (0.0, 0.0)));
    let phase = |time: f64| distance(run.at(time).solids[0].position, (0.0, 0.0));

    report.on(&scene);
    report.row("spread of the quarter turns' times, %", 100.0 * spread, AtMost(3.0));
    let drift = match quarters[..] {
        [first, .., last] => (phase(last) - phase(first)).abs(),
        _ => f64::NAN,
    };
    report.row("centroid's drift, first to last quarter turn", drift, AtMost(0.02));
    report.row("worst change of area, %", run.worst_area_change(), AtMost(3.0));
    if report.is_full() {
        let furthest = greatest(off_centre.iter().map(|point| point.1));
        report
            .row("centroid's greatest distance from the pivot", furthest, AtMost(0.02))
            .misses_at(0.07614);
        report.row("turns by t = 250", turned[500].1 / TAU, Near(5.5, 0.1)).misses_at(3.042);
    }
    let mut plot = Plot::new("time", "centroid's distance from the pivot");
    plot.add("rotor", off_centre, Vec::new());
    report.plot("rotor-centroid", plot);
    report.strip("rotor", "The rotor turns", run.pictures);
    Ok(())
}

/// How the number of turns depends on what the paper leaves open.
pub fn rotor_scan(report: &mut Report) -> Result {
    let blades = |length, radius| Shape::Rotor { blades: 4, length, radius, fillet: 0.4 };
    type Change<'a> = &'a dyn Fn(&mut Scene);
    let variants: [(&str, Change); 7] = [
        ("as built in", &|_| ()),
        ("blade radius 0.2", &|scene| scene.solids[0].shape = blades(1.1, 0.2)),
        ("blade radius 0.55", &|scene| scene.solids[0].shape = blades(1.1, 0.55)),
        ("blades of 0.85 in place of 1.1", &|scene| scene.solids[0].shape = blades(0.85, 0.4)),
        ("blades of 1.25", &|scene| scene.solids[0].shape = blades(1.25, 0.4)),
        ("twice the viscosity", &|scene| scene.fluid.viscosity *= 2.0),
        ("four times the modulus", &|scene| {
            scene.materials.values_mut().for_each(|material| material.shear_modulus *= 4.0);
        }),
    ];
    for (name, change) in variants {
        let mut scene = builtin("rotor", 100)?;
        scene.duration = 100.0;
        change(&mut scene);
        let run = Run::of(&scene, 50)?;
        let turns = slope(run.curve(|sample| sample.solids[0].angle / TAU)).abs() * 250.0;
        report.on(&scene);
        report.row(format!("turns in 250: {name}"), turns, Beside("about 5.5"));
        if name == "as built in" || name.contains("modulus") {
            let lean = |sample: &Sample| distance(sample.solids[0].position, (0.0, 0.0));
            let what = "its centroid's greatest distance from the pivot";
            report.row(what, run.greatest(lean), Beside(""));
        }
    }
    Ok(())
}

/// The times at which solids come into contact, and at which they part.
fn meetings(run: &Run) -> [Vec<f64>; 2] {
    let touching = |sample: &Sample| sample.contacts.min(1) as f64;
    [rises(&run.curve(touching), 0.5), rises(&run.curve(|sample| -touching(sample)), -0.5)]
}

pub fn two_disks(report: &mut Report) -> Result {
    let mut scene = builtin("two_disks", report.pick(128, 256))?;
    scene.probes.push(mollify::scene::Probe::new("gap", (-0.3, 0.0)));
    let run = Run::pictured(&scene, 250, &[9.0, 12.5, 18.0, 25.0])?;
    let pressure = |time| run.at(time).probes[0].pressure;
    report.on(&scene);
    report.row("pressure between them at t = 9", pressure(9.0), AtLeast(0.0));
    report.row("its rise from then to t = 12.5", pressure(12.5) - pressure(9.0), AtLeast(0.0));
    report.row("that pressure at t = 18", pressure(18.0), AtMost(0.0));
    let left = run.at(18.0).mean_contact_force / run.greatest(|sample| sample.mean_contact_force);
    report.row("contact force at t = 18, over its peak", left, AtMost(0.01));
    let deformation = greatest(run.last().solids.iter().map(|solid| solid.deformation));
    report.row("deformation at t = 25", deformation, AtMost(0.003));
    report.row("deepest overlap, cells", run.greatest(|sample| sample.overlap), AtMost(0.0));
    report.strip("two_disks", "Two disks are pressed together and drawn apart", run.pictures);
    Ok(())
}

pub fn bounce(report: &mut Report) -> Result {
    let mut scene = builtin("bounce", report.pick(150, 600))?;
    scene.duration = report.pick(10.0, 25.0);
    let run = Run::pictured(&scene, 500, &[1.5, 2.5, 4.5, 7.0, 15.0])?;
    let ([meets, parts], never) = (meetings(&run), f64::INFINITY);
    let rebound = rises(&run.curve(|sample| sample.solids[0].velocity.1), 0.0);
    let bend = |sample: &Sample| sample.strain_energy;
    let most_bent = time_of(&run.curve(bend), run.greatest(bend));
    report.on(&scene);
    report.row("time of first contact", *meets.first().unwrap_or(&never), Between(0.5, 2.5));
    report.row("time of the greatest strain energy", most_bent, Between(1.5, 4.5));
    report.row(
        "time at which the disk turns upward",
        *rebound.first().unwrap_or(&never),
        Between(2.5, 4.5),
    );
    report.row("time at which they part", *parts.first().unwrap_or(&never), Between(4.5, 7.0));
    report.row("deepest overlap, cells", run.greatest(|sample| sample.overlap), AtMost(0.5));
    if report.is_full() {
        let again = meets.iter().find(|&&time| time > 7.0).unwrap_or(&never);
        report.row("time of the second contact", *again, Near(15.0, 0.1)).misses_at(18.52);
        let slide = run.last().solids[0].position.0 - run.at(20.0).solids[0].position.0;
        report.row("slide to the right, t = 20 to 25", slide, AtLeast(0.0));
    }
    let mut plot = Plot::new("time", "height of the disk");
    plot.add("disk", run.curve(|sample| sample.solids[0].position.1), Vec::new());
    report.plot("bounce-height", plot);
    report.strip("bounce", "The disk bends the bar and bounces", run.pictures);
    Ok(())
}
