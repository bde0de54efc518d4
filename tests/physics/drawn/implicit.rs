//! The same scenes with the incompressible solver, and with what only that one has.

use mollify::scene::{Action, Boundary, Solver};
use mollify::simulation::estimate;
use mollify::{Scene, Simulation};

use super::draw::Dice;
use super::view::View;
use super::{MOST_STEPS, NAMED_CAUSES, comparable_until, end, nudged, see, setting};
use crate::distance;

/// How much more may leave a half of the box than enters it, as a share of the greatest flow so far
/// or of a tenth of the one expected.
const LEAK: f64 = 0.005;
/// How far a solid may be from its mirror image, in cells. A solve stops at its tolerance, by a
/// way that is not mirrored.
const APART: f64 = 0.25;

fn scene(dice: &mut Dice, seed: u64) -> Scene {
    let mut scene = dice.scene();
    (scene.numerics.solver, scene.fluid.bulk_modulus) = (Solver::Incompressible, None);
    scene.fluid.inertia = !seed.is_multiple_of(3);
    scene.contact.range = seed.is_multiple_of(4).then_some(2.5);
    for (material, kind) in scene.materials.values_mut().zip([seed / 2 % 5, seed / 10 % 5]) {
        material.rigid = kind == 0;
        material.shear_modulus *= if kind == 1 { 1e3 } else { 1.0 };
    }
    scene
}

/// What is wrong with the run of one seed. `None` if it is refused, or stopped for what it asks.
fn faults(seed: u64) -> Option<Vec<String>> {
    let mut dice = Dice::new(seed);
    let mut scene = scene(&mut dice, seed);
    if setting("MOLLIFY_CASES", 0) == 1 {
        println!("{}", scene.to_ron());
    }
    (scene.solids, scene.fills) = (scene.place_solids().ok()?, Vec::new());
    let (mut simulation, mut faults) = (Simulation::with_threads(&scene, 1).unwrap(), Vec::new());
    let later = scene.events.iter().filter_map(|event| match &event.action {
        Action::Material { to, .. } => Some(to),
        _ => None,
    });
    let keeps_areas = scene.materials.values().chain(later).all(|it| it.bulk_modulus.is_none())
        && scene.solids.iter().all(|solid| solid.grow.is_none());
    let is_grabbed = scene.events.iter().any(|it| matches!(it.action, Action::Grab { .. }));
    let (mut top, mut worst) =
        (0.1 * estimate(&scene, &scene.solids).speed * scene.domain.cells as f64 + 1e-3, 0.0_f64);
    while simulation.time() < scene.duration && simulation.steps() < MOST_STEPS {
        let seen = match simulation.step().and_then(|()| see(&mut simulation)) {
            Ok(seen) => seen,
            Err(failure) if failure.to_string().contains("by a driven anchor") => return None,
            // Stiff solids that are packed beyond where they jam have no room to grow into.
            Err(failure) if !keeps_areas && failure.to_string().contains("was forced") => {
                return None;
            }
            Err(failure)
                if is_grabbed && NAMED_CAUSES.iter().any(|it| failure.to_string().contains(it)) =>
            {
                return None;
            }
            Err(failure) => return Some(vec![failure.to_string()]),
        };
        let [nx, ny] = [0, 1].map(|axis| seen.faces[axis].len() - 1);
        let flow = |axis: usize, line: usize, end: usize| {
            seen.faces[axis][line][..end].iter().sum::<f64>()
        };
        let leak = flow(0, nx, ny / 2) - flow(0, 0, ny / 2) + flow(1, ny / 2, nx) - flow(1, 0, nx);
        top = top.max(seen.sample.max_speed * nx.max(ny) as f64);
        // A step wins back at most 0.2% of a solid's area, and the next may be a third longer.
        let mending: f64 =
            seen.sample.solids.iter().map(|solid| 0.003 * solid.area / seen.sample.dt).sum();
        // Where the grid lets more in than out and there is no outlet, a run warns and spreads the rest.
        let net = flow(0, nx, ny) - flow(0, 0, ny) + flow(1, ny, nx) - flow(1, 0, nx);
        let spread =
            if format!("{:?}", scene.boundaries).contains("Open") { 0.0 } else { net.abs() };
        // At the instant of an event the flow has not yet made way for it.
        let is_sudden = scene.events.iter().any(|it| (it.time - seen.sample.time).abs() < 1e-5);
        worst = worst.max(if is_sudden { 0.0 } else { (leak.abs() - mending - spread) / top });
        let numbers = format!("{:?}", seen.sample);
        if numbers.contains("NaN") || numbers.contains("inf") {
            return Some(vec![format!("a sample is not finite: {numbers}")]);
        }
    }
    if keeps_areas && worst > LEAK {
        faults.push(format!("{worst:.1e} of the flow leaks"));
    }
    let mirror = dice.mirror(matches!(scene.boundaries.top, Boundary::LeesEdwards { .. }));
    let time = (simulation.time().min(scene.duration) / 2.0).min(comparable_until(&scene, &mirror));
    let apart = |other: &Scene, view: View| -> Result<f64, String> {
        let (first, second) =
            (end(&scene, View::default().on(&scene), time)?, end(other, view.on(other), time)?);
        let size = <[f64; 2]>::from(scene.domain.max);
        let each =
            first.solids.iter().zip(&second.solids).filter(|(a, b)| a.0 == b.0).map(|(a, b)| {
                let apart = [(a.1.0 - b.1.0, size[0]), (a.1.1 - b.1.1, size[1])];
                distance(apart.map(|(by, size)| by - (by / size).round() * size).into(), (0.0, 0.0))
            });
        Ok(each.fold(0.0, f64::max))
    };
    // Some scenes magnify any difference, as when stiff solids start pressed together.
    let is_sensitive = |by: f64| {
        [1e-3, -1e-3].iter().any(|&share| {
            !apart(&nudged(&scene, share), View::default()).is_ok_and(|it| 5.0 * it < by)
        })
    };
    // What is poured at the very start is there in the first sample, in places of its own.
    match if time > 0.0 { apart(&scene, mirror) } else { Ok(0.0) } {
        Ok(by) if by <= APART || is_sensitive(by) => {}
        Ok(by) => faults.push(format!("a solid is {by:.2} from its mirror image")),
        Err(error) => faults.push(error),
    }
    Some(faults)
}

#[test]
fn a_drawn_scene_runs_without_leaks_and_as_its_mirror_image_does() {
    let (first, count) = (setting("MOLLIFY_SEED", 0), setting("MOLLIFY_CASES", 60));
    let (mut ran, mut failed) = (0, Vec::new());
    for (seed, faults) in (first..first + count).filter_map(|seed| Some((seed, faults(seed)?))) {
        ran += 1;
        faults.iter().for_each(|fault| println!("seed {seed}: {fault}"));
        failed.extend((!faults.is_empty()).then_some(seed));
    }
    assert!(failed.is_empty(), "try each with MOLLIFY_CASES=1 and MOLLIFY_SEED: {failed:?}");
    assert!(count < 50 || 3 * ran > 2 * count, "only {ran} scenes ran");
}

#[test]
fn a_solid_that_is_far_thinner_than_the_fluid_may_lie_at_an_outlet() {
    assert_eq!(faults(642), Some(Vec::new()));
}
