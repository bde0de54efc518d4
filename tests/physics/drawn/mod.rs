//! Seeded small scenes over every feature at once. Each is refused or runs; conserves mass; stays
//! within the energy that was put in; and agrees with itself in other units, in a mirror and, if it
//! is periodic, moved round the box.
//!
//! `MOLLIFY_CASES` sets the number of scenes and `MOLLIFY_SEED` the first seed. A single case prints
//! its scene.

mod devices;
mod draw;
mod draw_device;
mod draw_living;
mod implicit;
mod ledger;
mod view;

use std::collections::BTreeMap;
use std::panic::catch_unwind;

use bevy_ecs::system::SystemState;
use mollify::measure::{Frame, Sample};
use mollify::physics::{Failure, Flow};
use mollify::scene::{Action, Boundary, Solid};
use mollify::simulation::estimate;
use mollify::{Scene, Simulation};

use crate::distance;
use draw::Dice;
use ledger::{Bound, Ledger, Seen, periodic};
use view::{Lens, View};

/// A run whose steps have shrunk is cut short here.
const MOST_STEPS: u64 = 200;
/// By what share the energy may exceed its supply, which is summed from samples.
const ENERGY_SLACK: f64 = 0.02;
/// How far two views may differ, in cells and as a share of the greatest speed.
const AGREEMENT: f64 = 1e-3;

/// What a scene may well ask of a solid, and a run then says.
const NAMED_CAUSES: [&str; 2] = ["was forced into", "was drawn out thinner"];

/// What became of a case: a word for the tally, and for each law the greatest share of its bound.
#[derive(Default)]
struct Outcome {
    kind: &'static str,
    shares: BTreeMap<&'static str, f64>,
    faults: Vec<String>,
}

impl Outcome {
    fn note(&mut self, law: &'static str, (value, most): Bound, time: f64) {
        let share = if value == 0.0 { 0.0 } else { value / most };
        let worst = self.shares.entry(law).or_default();
        if *worst <= 1.0 && (share > 1.0 || share.is_nan()) {
            self.faults.push(format!("{law}: {value:.3e} is over {most:.3e} at t = {time:.3}"));
        }
        *worst = worst.max(if share.is_nan() { f64::INFINITY } else { share });
    }
}

fn look(simulation: &mut Simulation, time: f64) -> Result<(Sample, Frame), Failure> {
    simulation.look_at(time, |look| (look.sample(), look.frame()))
}

fn see(simulation: &mut Simulation) -> Result<Seen, Failure> {
    let (sample, frame) = look(simulation, 0.0)?;
    let [nx, ny] = [frame.domain().cells, frame.domain().rows()];
    let world = simulation.world_mut();
    let mut state = SystemState::<Flow>::new(world);
    let flow = state.get(world).unwrap();
    let line = |axis: usize, at: usize| {
        let middles = (0..[ny, nx][axis]).map(|k| k as f64 + 0.5);
        let across = |along| {
            [flow.velocity((at as f64, along)).0, flow.velocity((along, at as f64)).1][axis]
        };
        let size = [nx, ny][axis];
        if [0, size / 2, size].contains(&at) { middles.map(across).collect() } else { Vec::new() }
    };
    let faces =
        [(0, nx), (1, ny)].map(|(axis, size)| (0..=size).map(|at| line(axis, at)).collect());
    Ok(Seen { sample, frame, faces })
}

/// Runs a scene step by step under the laws. Returns the time that it has reached.
fn account(scene: &Scene, solids: &[Solid], outcome: &mut Outcome) -> Result<f64, Failure> {
    let mut simulation = Simulation::with_threads(scene, 1).unwrap();
    let mut before = see(&mut simulation)?;
    let mut ledger = Ledger::new(scene, solids, estimate(scene, solids).bulk_modulus, &before);
    ledger.areas(&before);
    while simulation.time() < scene.duration && simulation.steps() < MOST_STEPS {
        simulation.step()?;
        let now = see(&mut simulation)?;
        let (time, (energy, supply)) = (now.sample.time, ledger.energy(&before, &now));
        let noise = 1e-6 * now.frame.pressure().len() as f64;
        outcome.note("energy", (energy, supply * (1.0 + ENERGY_SLACK) + noise), time);
        for (volume, most) in ledger.volumes(&before, &now) {
            outcome.note("volume of fluid", (volume, most + noise), time);
        }
        ledger.areas(&now).into_iter().for_each(|it| outcome.note("area of a solid", it, time));
        before = now;
    }
    let numbers = format!("{:?}", before.sample);
    if numbers.contains("NaN") || numbers.contains("inf") {
        outcome.faults.push(format!("a sample is not finite: {numbers}"));
    }
    Ok(simulation.time().min(scene.duration))
}

/// The end of a run in the units and the frame of the plain scene.
struct End {
    velocities: Vec<(f64, f64)>,
    /// For each solid its id, place and angle.
    solids: Vec<(u64, (f64, f64), f64)>,
    /// The loads, and the pressure at the probe.
    forces: Vec<(f64, f64)>,
}

fn end(scene: &Scene, lens: Lens, time: f64) -> Result<End, String> {
    let (view, [nx, ny]) = (lens.view, lens.size.map(|cells| cells as usize));
    let simulation = Simulation::with_threads(&lens.scene(scene), 1);
    let mut simulation = simulation.map_err(|error| format!("it is refused: {error}"))?;
    let (sample, frame) = look(&mut simulation, time * view.time).map_err(|it| it.to_string())?;
    let velocity = |cell: usize| {
        let [i, j] = lens.cells(((cell % nx) as f64 + 0.5, (cell / nx) as f64 + 0.5));
        let seen = j as usize * frame.domain().cells + i as usize;
        view.vector_back(frame.velocity().map(|it| f64::from(it[seen])).into(), view.speed())
    };
    let solids = sample
        .solids
        .iter()
        .map(|it| (it.id, lens.point_back(it.position), it.angle * view.hand()));
    let loads =
        sample.loads.iter().map(|it| view.vector_back(it.force, view.stress() * view.length));
    let pressures = sample.probes.iter().map(|it| (it.pressure / view.stress(), 0.0));
    Ok(End {
        velocities: (0..nx * ny).map(velocity).collect(),
        solids: solids.collect(),
        forces: loads.chain(pressures).collect(),
    })
}

/// The greatest difference of two ends: of speeds, of places in cells, of angles, and of forces.
fn difference(scene: &Scene, a: &End, b: &End) -> f64 {
    let ids = |end: &End| end.solids.iter().map(|solid| solid.0).collect::<Vec<_>>();
    if ids(a) != ids(b) || a.forces.len() != b.forces.len() {
        return f64::INFINITY;
    }
    let apart = |a: &[(f64, f64)], b: &[(f64, f64)], least: f64| {
        let scale = a.iter().map(|it| it.0.hypot(it.1)).fold(least, f64::max);
        a.iter().zip(b).map(|(a, b)| distance(*a, *b) / scale).collect::<Vec<_>>()
    };
    let (size, wraps) = (<[f64; 2]>::from(scene.domain.max), periodic(scene));
    let solids = a.solids.iter().zip(&b.solids).flat_map(|(a, b)| {
        let offset = [a.1.0 - b.1.0, a.1.1 - b.1.1];
        let laps =
            |axis: usize| if wraps[axis] { (offset[axis] / size[axis]).round() } else { 0.0 };
        [offset[0] - laps(0) * size[0], offset[1] - laps(1) * size[1], a.2 - b.2].map(f64::abs)
    });
    let all = apart(&a.velocities, &b.velocities, 0.1).into_iter().chain(solids);
    all.chain(apart(&a.forces, &b.forces, 100.0)).max_by(f64::total_cmp).unwrap()
}

/// Until when a view has to agree. Newcomers take the nearest free node in the box, which settles
/// ties in one direction, as the hand and the pins do; and pours draw their places along x and y.
fn comparable_until(scene: &Scene, view: &View) -> f64 {
    let is_moved = view.flip != [false; 2] || view.swap || view.shift != [0.0; 2];
    let times = scene.events.iter().filter(|event| match event.action {
        Action::Spawn { .. } | Action::Pour { .. } | Action::Build { .. } => is_moved,
        Action::Grab { .. } | Action::Pin { .. } => is_moved,
        _ => false,
    });
    times.map(|event| 0.99 * event.time).fold(f64::INFINITY, f64::min)
}

fn compare(scene: &Scene, (law, view): (&'static str, View), time: f64, outcome: &mut Outcome) {
    let time = time.min(comparable_until(scene, &view));
    if time == 0.0 {
        return;
    }
    let of = |scene: &Scene, view: View| end(scene, view.on(scene), time);
    // Some scenes magnify rounding errors, or stand on a threshold such as the step of a rebuild.
    // A fault of symmetry is still there when the scene is nudged, and is larger than what a nudge
    // of a rounding error's size does.
    let mut best = (f64::INFINITY, AGREEMENT);
    for nudge in [0.0, 1e-3, -1e-3, 3e-3, -3e-3] {
        let scene = nudged(scene, nudge);
        let (first, seen) = match (of(&scene, View::default()), of(&scene, view)) {
            (Ok(first), Ok(seen)) => (first, seen),
            (Err(error), _) | (_, Err(error)) if nudge == 0.0 => {
                return outcome.faults.push(format!("{law}: {error}"));
            }
            _ => continue,
        };
        let (apart, mut most) = (difference(&scene, &first, &seen), AGREEMENT);
        for rounding in [1e-6, -1e-5] {
            if apart > most {
                let rounded = of(&nudged(&scene, rounding), View::default());
                most = most.max(5.0 * rounded.map_or(0.0, |it| difference(&scene, &first, &it)));
                outcome.kind = "ran, and is sensitive";
            }
        }
        if apart / most < best.0 / best.1 {
            best = (apart, most);
        }
        if apart <= most {
            break;
        }
    }
    outcome.note(law, best, time);
}

/// The scene with its fluid denser and its solids smaller by this share.
fn nudged(scene: &Scene, share: f64) -> Scene {
    let mut scene = scene.clone();
    scene.fluid.density *= 1.0 + share;
    scene.solids.iter_mut().for_each(|solid| solid.shape = solid.shape.scaled(1.0 - share));
    scene
}

fn try_case(seed: u64, is_alone: bool) -> Outcome {
    let mut dice = Dice::new(seed);
    let (mut scene, mut outcome) = (dice.scene(), Outcome { kind: "ran", ..Outcome::default() });
    if is_alone {
        println!("{}", scene.to_ron());
    }
    let units = dice.units();
    let in_units = units.on(&scene).scene(&scene);
    if scene.validate().is_ok() != in_units.validate().is_ok() {
        outcome.faults.push(format!(
            "it is refused in some units only: {:?}",
            [&scene, &in_units].map(Scene::validate).map(|it| it.map_err(|it| it.to_string()))
        ));
    }
    let Ok(solids) = scene.place_solids() else {
        return Outcome { kind: "refused", ..outcome };
    };
    let time = match account(&scene, &solids, &mut outcome) {
        Ok(time) => time,
        Err(failure) if NAMED_CAUSES.iter().any(|it| failure.to_string().contains(it)) => {
            return Outcome { kind: "stopped for a solid", ..outcome };
        }
        Err(failure) => {
            outcome.faults.push(failure.to_string());
            return Outcome { kind: "failed", ..outcome };
        }
    };

    (scene.solids, scene.fills) = (solids, Vec::new());
    let slides = matches!(scene.boundaries.top, Boundary::LeesEdwards { .. });
    let mut views = vec![("mirror", dice.mirror(slides))];
    let [across, up] = periodic(&scene);
    views.extend(across.then(|| ("translation", dice.translation([across, up && !slides]))));
    if views.iter().all(|view| comparable_until(&scene, &view.1) < time) {
        views.push(("units", units));
    }
    for view in views {
        if is_alone {
            println!("{view:?}");
        }
        compare(&scene, view, time, &mut outcome);
    }
    outcome
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

fn assert_sound(seeds: impl ExactSizeIterator<Item = u64>) {
    let (mut kinds, mut shares) = (BTreeMap::<_, usize>::new(), BTreeMap::<_, Vec<f64>>::new());
    let (count, mut failed) = (seeds.len(), Vec::new());
    for seed in seeds {
        let panicked =
            |_| Outcome { kind: "panicked", faults: vec!["a panic".into()], ..Outcome::default() };
        let outcome = catch_unwind(|| try_case(seed, count == 1)).unwrap_or_else(panicked);
        *kinds.entry(outcome.kind).or_default() += 1;
        outcome
            .shares
            .into_iter()
            .for_each(|(law, share)| shares.entry(law).or_default().push(share));
        outcome.faults.iter().for_each(|fault| println!("seed {seed}: {fault}"));
        failed.extend((!outcome.faults.is_empty()).then_some(seed));
    }
    println!("{kinds:?}");
    for (law, mut shares) in shares {
        shares.sort_by(f64::total_cmp);
        let at =
            [0.5, 0.9, 0.99, 1.0].map(|rank| shares[(rank * (shares.len() - 1) as f64) as usize]);
        println!(
            "{law}, {} times; share of the bound at 50, 90, 99 and 100%: {at:.3?}",
            shares.len()
        );
    }
    assert!(failed.is_empty(), "try each with MOLLIFY_CASES=1 and MOLLIFY_SEED: {failed:?}");
    assert!(count < 100 || 10 * kinds["ran"] > 9 * count, "too few scenes ran");
}

#[test]
fn a_drawn_scene_is_refused_or_keeps_its_mass_its_energy_and_its_symmetries() {
    let first = setting("MOLLIFY_SEED", 0);
    assert_sound((0..setting("MOLLIFY_CASES", 200) as usize).map(|k| first + k as u64));
}

#[test]
fn a_newcomer_of_round_sizes_finds_the_same_room_in_any_units() {
    assert_sound([1888, 2018].into_iter());
}

#[test]
fn a_crest_of_a_symmetric_flow_is_carried_alike_anywhere_in_the_box() {
    assert_sound([857, 1104, 1352, 1372, 1609, 1890].into_iter());
}

#[test]
fn the_rim_of_a_patch_is_carried_alike_along_each_axis() {
    assert_sound([105].into_iter());
}

#[test]
fn a_probe_a_cell_inside_an_obstacle_reads_the_same_in_any_units() {
    assert_sound([654, 890, 1346, 1943].into_iter());
}

#[test]
fn the_jet_of_an_inflow_that_is_hemmed_in_is_foreseen() {
    assert_sound([1062, 1687].into_iter());
}
