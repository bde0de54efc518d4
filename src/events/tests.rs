//! Each kind of event, in a small box in the plane.

use super::events::room::{GAP, Newcomer, figure_at};
use super::grid::Turn;
use super::measure::Sample;
use crate::paint::tests::frame;
use crate::scene::{Point, Scene, Shape};
use crate::simulation::Simulation;

const BALL: &str = r#"(name: "ball", shape: Disk(radius: 0.12), at: (0.5, 0.5), material: "gel")"#;

fn text(rest: &str, events: &str) -> String {
    format!(
        r#"(
            domain: (min: (0, 0), max: (1, 1), cells: 48),
            duration: 5,
            fluid: (viscosity: 0.01, bulk_modulus: 25),
            materials: {{"gel": (shear_modulus: 1, density: 2)}},
            {rest}
            events: [{events}],
        )"#
    )
}

fn start(rest: &str, events: &str) -> Simulation {
    Simulation::with_threads(&Scene::from_ron(&text(rest, events)).unwrap(), 1).unwrap()
}

fn with_ball(events: &str) -> Simulation {
    start(&format!("solids: [{BALL}],"), events)
}

fn ball_at(simulation: &mut Simulation, time: f64) -> (f64, f64) {
    simulation.sample_at(time).unwrap().solids[0].position
}

#[test]
fn solids_come_and_go_at_their_times_and_keep_clear_of_each_other() {
    let mut simulation = with_ball(&format!(
        "(time: 0.4, action: Remove(At(0.5, 0.5))), (time: 0.2, action: Spawn(solid: {BALL}))"
    ));
    let ids = |sample: &Sample| sample.solids.iter().map(|solid| solid.id).collect::<Vec<_>>();
    assert_eq!(ids(&simulation.sample_at(0.19).unwrap()), [0]);
    let sample = simulation.sample_at(0.3).unwrap();
    assert_eq!(ids(&sample), [0, 1]);
    let (x, y) = sample.solids[1].position;
    assert!((0.26..0.32).contains(&(x - 0.5).hypot(y - 0.5)) && sample.overlap == 0.0);
    assert_eq!(ids(&simulation.sample_at(0.5).unwrap()), [1]);
}

#[test]
fn a_pour_feeds_an_inlet_at_its_rate_until_it_stops() {
    let mut simulation = start(
        "flow: (0.5, 0), boundaries: (left: Velocity(0.5, 0), right: Open, bottom: Slip, top: Slip),",
        r#"(time: 0, action: Pour(solid: (shape: Disk(radius: 0.07), at: (0.1, 0.5), material: "gel"),
            rate: 2, until: 2.2, scatter: (0, 0.3), size_spread: 0.2))"#,
    );
    let sample = simulation.sample_at(3.0).unwrap();
    assert_eq!(sample.solids.last().unwrap().id, 4);
    assert!(sample.solids.len() < 5, "the first have left by the outlet");
}

#[test]
fn the_hand_brings_a_solid_to_its_goal_and_a_pin_holds_it_against_gravity() {
    let mut simulation = with_ball(
        r#"(time: 0, action: Grab(solid: Named("ball"), at: (0.5, 0.5))),
           (time: 0, action: Drag(0.7, 0.7)),
           (time: 2, action: Release),
           (time: 2, action: Pin(solid: Id(0), at: (0.7, 0.7))),
           (time: 2, action: Gravity(0, -1)),
           (time: 3, action: Unpin(Id(0)))"#,
    );
    for time in [2.0, 3.0] {
        let (x, y) = ball_at(&mut simulation, time);
        assert!((x - 0.7).hypot(y - 0.7) < 0.02, "{time}: {x} {y}");
    }
    assert!(ball_at(&mut simulation, 5.0).1 < 0.62);
}

#[test]
fn a_change_of_material_turns_sinking_into_rising() {
    let mut simulation = with_ball(
        r#"(time: 0, action: Gravity(0, -1)),
           (time: 0.5, action: Material(name: "cork", to: (shear_modulus: 1, density: 0.5))),
           (time: 0.5, action: Recast(solid: Id(0), material: "cork"))"#,
    );
    let mut fall = |time| simulation.sample_at(time).unwrap().solids[0].velocity.1;
    assert!(fall(0.45) < -0.02 && fall(2.0) > 0.02);
}

#[test]
fn settings_changed_at_the_start_act_as_those_of_the_scene_do() {
    let mut changed = start(
        "",
        "(time: 0, action: Boundary(side: Top, to: Velocity(0.5, 0))), (time: 0, action: Viscosity(0.05))",
    );
    let mut scene = Scene::from_ron(&text("boundaries: (top: Velocity(0.5, 0)),", "")).unwrap();
    scene.fluid.viscosity = 0.05;
    let expected =
        Simulation::with_threads(&scene, 1).unwrap().sample_at(0.5).unwrap().kinetic_energy;
    let found = changed.sample_at(0.5).unwrap().kinetic_energy;
    assert!(expected > 1e-3 && (found / expected - 1.0).abs() < 1e-4, "{found} {expected}");
}

#[test]
fn a_spoon_drags_the_fluid_along_while_it_lasts() {
    let mut simulation = start(
        "probes: [(at: (0.5, 0.5))],",
        "(time: 0, action: Stir(at: (0.3, 0.5), radius: 0.15, velocity: (0.5, 0), duration: 0.5))",
    );
    let (u, v) = simulation.sample_at(0.4).unwrap().probes[0].velocity;
    assert!((0.25..0.55).contains(&u) && v.abs() < 0.01, "{u} {v}");
    assert!(simulation.sample_at(2.0).unwrap().max_speed < u / 2.0);
}

#[test]
fn a_stretched_solid_that_is_made_far_stiffer_does_not_snap_back() {
    let mut simulation = start(
        &format!(
            r#"flow: ("sin(2*pi*x)*cos(2*pi*y)", "-cos(2*pi*x)*sin(2*pi*y)"), solids: [{BALL}],"#
        ),
        r#"(time: 0, action: Material(name: "gel", to: (shear_modulus: 0.05))),
           (time: 0.15, action: Material(name: "gel", to: (shear_modulus: 12)))"#,
    );
    assert!(simulation.sample_at(0.15).unwrap().solids[0].max_stretch > 1.5);
    let samples: Vec<_> =
        (8..100).map(|k| simulation.sample_at(0.02 * f64::from(k)).unwrap()).collect();
    assert!(samples.iter().all(|sample| sample.max_speed < 0.3 * 5.0), "beyond Mach 0.3");
    assert!(samples[91].solids[0].deformation < 0.03);
}

#[test]
fn tracers_ride_a_uniform_flow_through_a_periodic_seam() {
    let mut simulation = start(
        "flow: (0.5, 0), boundaries: (left: Periodic, right: Periodic, bottom: Slip, top: Slip),",
        "(time: 0, action: Dye(at: (0.8, 0.5), radius: 0.05, count: 50))",
    );
    let mut tracers = |time| simulation.look_at(time, |look| look.frame()).unwrap().extras.tracers;
    let (before, after) = (tracers(0.0), tracers(1.0));
    assert_eq!(after.len(), 50);
    for ((from, _), (to, _)) in before.into_iter().zip(after) {
        assert!((to.0 - (from.0 - 0.5)).hypot(to.1 - from.1) < 1e-4, "{from:?} {to:?}");
    }
}

#[test]
fn a_snapshot_in_the_thick_of_events_continues_bit_for_bit() {
    let events = format!(
        r#"(time: 0, action: Grab(solid: Id(0), at: (0.45, 0.5))), (time: 0, action: Drag(0.2, 0.8)),
           (time: 0, action: Dye(at: (0.3, 0.3), radius: 0.1)),
           (time: 0.1, action: Build(obstacle: (shape: Disk(radius: 0.06), at: (0.8, 0.2)))),
           (time: 0.1, action: Pour(solid: {BALL}, rate: 4, scatter: (0.3, 0.3))),
           (time: 0.2, action: Stir(at: (0.2, 0.2), radius: 0.1, velocity: (0.5, 0), duration: 1)),
           (time: 0.5, action: Demolish(0.8, 0.2))"#
    );
    let (mut first, mut second) = (with_ball(&events), with_ball(&events));
    assert_eq!(first.sample_at(0.3).unwrap().loads.len(), 2, "the obstacle and the hand");
    let bytes = postcard::to_stdvec(&first.snapshot()).unwrap();
    second.restore(&postcard::from_bytes(&bytes).unwrap());
    let end = |simulation: &mut Simulation| {
        simulation.look_at(0.8, |look| (look.sample(), look.frame().extras.tracers)).unwrap()
    };
    let expected = end(&mut first);
    assert_eq!(expected.0.loads.len(), 1);
    assert!(end(&mut second) == expected);
}

#[test]
fn mistakes_in_events_are_named_with_their_lines() {
    let events = r#"
        (time: -1, action: Viscosity(-2)),
        (time: 1, action: Remove(Named("bal"))),
        (time: 1, action: Recast(solid: Id(0), material: "late")),
        (time: 2, action: Material(name: "late", to: (shear_modulus: 0))),
        (time: 3, action: Boundary(side: Left, to: Periodic)),"#;
    let error = Scene::from_ron(&text(&format!("solids: [{BALL}],"), events)).unwrap_err();
    let found: Vec<_> =
        error.mistakes().iter().map(|m| (&m.path[..], m.place.as_ref().unwrap().line)).collect();
    let expected = [
        ("events[0].time", 8),
        ("events[0].action", 8),
        ("events[1].action", 9),
        ("events[2].action.material", 10),
        ("events[3].action.to.shear_modulus", 11),
        ("events[4].action.to", 12),
    ];
    assert_eq!(found, expected, "{error}");
    assert!(error.to_string().contains("did you mean `ball`"));

    // Flows are judged once the events themselves are sound.
    let inflow = "\n(time: 4, action: Boundary(side: Left, to: Velocity(1, 0)))";
    let error = Scene::from_ron(&text("", inflow)).unwrap_err();
    let [only] = error.mistakes() else { panic!("{error}") };
    assert_eq!((&only.path[..], only.place.as_ref().unwrap().line), ("events[0].action.to", 8));
}

fn room(radius: f64, at: Point) -> Option<Point> {
    let frame = frame(0.0);
    let newcomer = Newcomer { shape: Shape::Disk { radius }, at: at.into(), turn: Turn::default() };
    newcomer.nearest_room(newcomer.usual_reach(), &frame.domain, &frame.solids)
}

#[test]
fn a_free_place_is_kept_and_a_taken_one_is_moved_just_clear() {
    let (radius, h) = (0.1, 1.0 / 32.0);
    assert_eq!(room(radius, (0.31, 0.27)), Some((0.31, 0.27)));
    let (x, y) = room(radius, (0.5, 0.7)).unwrap();
    let gap = ((x - 0.5).hypot(y - 0.75) - radius) / h - 6.0;
    assert!((1.0..3.5).contains(&gap) && y < 0.5, "{x} {y} {gap}");
    let (x, _) = room(radius, (-0.1, 0.3)).unwrap();
    assert!((GAP..GAP + 1.0).contains(&((x - radius) / h)));
    assert_eq!(room(0.4, (0.5, 0.5)), None);
}

#[test]
fn a_figure_is_found_under_a_point() {
    let frame = frame(0.0);
    let found = |point| figure_at(&frame.solids, &frame.domain, point, 0.0).is_some();
    assert!(found((0.6, 0.8)) && !found((0.75, 0.75)) && !found((-3.0, 1e30)));
}
