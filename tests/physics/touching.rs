//! Solids that touch themselves, touch in several places, or are forced where they cannot go.

use std::f64::consts::PI;

use mollify::measure::Sample;

use crate::{end_of, start};

/// The runs of solid along the vertical line at `x`.
fn crossings(simulation: &mut mollify::Simulation, time: f64, x: f64) -> usize {
    let frame = simulation.look_at(time, |look| look.frame()).unwrap();
    let (min, max) = (frame.domain().min.1, frame.domain().max.1);
    let heights = (0..2000).map(|k| min + (max - min) * f64::from(k) / 2000.0);
    let inside: Vec<_> =
        heights.map(|y| frame.material_at((x, y)).is_some_and(|it| it.0 == 0)).collect();
    inside.windows(2).filter(|pair| pair[1] && !pair[0]).count()
}

#[test]
fn a_cell_that_folds_round_a_post_keeps_its_lobes_apart_and_unfolds() {
    let mut simulation = start(
        r#"(domain: (min: (0, -2), max: (6, 2), cells: 120), duration: 14, fluid: (density: 0.5, viscosity: 1),
            boundaries: (left: Velocity("tanh(3*t)*step(7 - t) - 0.15*step(t - 7)", 0), right: Open, top: Slip, bottom: Slip),
            materials: {"cell": (shear_modulus: 3)},
            obstacles: [(shape: Disk(radius: 0.12), at: (3, 0))],
            solids: [(shape: Disk(radius: 0.8), at: (1.5, 0), material: "cell")])"#,
    );
    for time in [5.0, 7.0] {
        for x in [3.3, 3.6, 3.9, 4.1] {
            assert_eq!(crossings(&mut simulation, time, x), 2, "at x = {x}, t = {time}");
        }
    }
    let solid = simulation.sample_at(14.0).unwrap().solids.remove(0);
    assert!((solid.area / (PI * 0.64) - 1.0).abs() < 0.01, "{solid:?}");
    assert!((solid.perimeter / (PI * 1.6) - 1.0).abs() < 0.04, "{solid:?}");
}

#[test]
fn a_ring_that_is_pinched_flat_keeps_its_hole_and_springs_back() {
    let mut simulation = start(
        r#"(domain: (min: (-2.5, -1.5), max: (2.5, 1.5), cells: 125), duration: 16,
            fluid: (viscosity: 0.1), boundaries: (left: Open, right: Open), contact: (friction: 0.3),
            materials: {"gel": (shear_modulus: 3), "hard": (shear_modulus: 10)},
            solids: [
                (shape: Ring(inner: 0.6, outer: 0.95), at: (0, -0.45), material: "gel"),
                (shape: Disk(radius: 0.35), at: (0, 1), material: "hard",
                 anchors: [Driven(at: (0, 1), radius: 0.3, offset: (0, "-0.75*(1 - cos(pi*min(t, 12)/6))"))]),
            ])"#,
    );
    // Its two walls are thicker at rest than the room that is left for them.
    assert_eq!(crossings(&mut simulation, 6.0, 0.0), 2);
    let ring = simulation.sample_at(16.0).unwrap().solids.remove(0);
    assert!((ring.area / (PI * (0.9025 - 0.36)) - 1.0).abs() < 0.01, "{ring:?}");
    assert!(
        ring.deformation < 0.03 && (ring.perimeter / (PI * 3.1) - 1.0).abs() < 0.02,
        "{ring:?}"
    );
}

#[test]
fn a_capsule_that_is_bent_double_over_a_pin_straightens_again() {
    let mut simulation = start(
        r#"(domain: (min: (0, -0.006), max: (0.016, 0.006), cells: 96), duration: 0.6, gravity: (10, 0),
            fluid: (density: 1000, viscosity: 0.02), boundaries: (right: Open, bottom: Open, top: Open),
            materials: {"gel": (shear_modulus: 60, density: 2000)},
            solids: [(shape: Capsule(length: 0.01, radius: 8e-4), at: (0.003, 0), angle_degrees: 90, material: "gel")],
            obstacles: [(shape: Disk(radius: 1.5e-4), at: (0.0045, 0))],
            events: [(time: 0.3, action: Gravity(0, 0))])"#,
    );
    let straight = simulation.sample_at(0.0).unwrap().solids.remove(0);
    assert_eq!(crossings(&mut simulation, 0.3, 0.008), 2);
    let solid = simulation.sample_at(0.6).unwrap().solids.remove(0);
    assert!((solid.area / straight.area - 1.0).abs() < 0.01, "{solid:?}");
    assert!(solid.deformation > 0.9 * straight.deformation, "{solid:?}");
}

#[test]
fn the_arms_of_a_clip_bear_each_others_force_and_rub_by_coulombs_law() {
    let forces = |friction: f64| {
        let end = end_of(&format!(
            r#"(domain: (min: (-2.6, -1), max: (1.8, 1), cells: 110), duration: 50,
                fluid: (viscosity: 0.005), boundaries: (left: Open, right: Open), contact: (friction: {friction}),
                materials: {{"gel": (shear_modulus: 3, viscosity: 0.05)}},
                solids: [(shape: Polygon(points: [(-2.2, -0.7), (1.2, -0.7), (1.2, -0.15), (-1.9, -0.15),
                                                  (-1.9, 0.15), (1.2, 0.15), (1.2, 0.7), (-2.2, 0.7)]),
                          at: (0, 0), material: "gel", anchors: [
                    Fixed(at: (0.6, -0.5), radius: 0.18),
                    Driven(at: (0.6, 0.5), radius: 0.18, offset: ("0.006*max(t - 10, 0)", "-0.25*min(t/8, 1)")),
                ])])"#
        ));
        assert_eq!((end.contacts, end.overlap), (0, 0.0));
        (end.loads[0].force, end.loads[1].force)
    };
    let (smooth, rough) = (forces(0.0), forces(0.15));
    assert!(smooth.0.1 < -0.2 && (smooth.0.1 / smooth.1.1 + 1.0).abs() < 0.05, "{smooth:?}");
    let coefficient = (rough.0.0 - smooth.0.0) / -rough.0.1;
    assert!((coefficient / 0.15 - 1.0).abs() < 0.1, "{coefficient}: {smooth:?} {rough:?}");
}

/// A heavy disk that swells until it is wedged, and is then pulled down by `gravity`.
fn wedged(jaws: &str, obstacles: &str, friction: f64, gravity: f64) -> Sample {
    end_of(&format!(
        r#"(domain: (min: (-2, -2), max: (2, 2), cells: 80), duration: 12, fluid: (viscosity: 0.05),
            boundaries: (bottom: Open, top: Open), contact: (friction: {friction}),
            materials: {{"gel": (shear_modulus: 5, density: 2), "firm": (shear_modulus: 20)}},
            events: [(time: 3, action: Gravity(0, -{gravity}))], obstacles: [{obstacles}],
            solids: [(shape: Disk(radius: 0.62), at: (0, 0), material: "gel", grow: (from: 0.8, time: 1)), {jaws}])"#
    ))
}

/// Two jaws that are joined at the height `top`.
fn fork(top: f64) -> String {
    format!(
        "shape: Polygon(points: [(-1.2, -1.3), (-0.6, -1.3), (-0.6, {top}), (0.6, {top}), (0.6, -1.3),
                                 (1.2, -1.3), (1.2, {0}), (-1.2, {0})]), at: (0, 0)",
        top + 0.5
    )
}

#[test]
fn friction_holds_a_disk_that_is_wedged_between_two_jaws_of_one_obstacle() {
    // They are joined beyond the outlet, or suction would hold the disk.
    let fall =
        |friction| -wedged("", &format!("({})", fork(2.5)), friction, 0.1).solids[0].position.1;
    let cell = 0.05;
    assert!(fall(0.5).abs() < 0.25 * cell && fall(0.0) > 4.0 * cell);
}

#[test]
fn two_jaws_of_one_solid_press_a_disk_as_two_solids_do() {
    let held = |x: f64| format!("Fixed(at: ({x}, 0), radius: 0.2)");
    let jaw = |x: f64| {
        let shape = "shape: Rectangle(size: (0.6, 2.6)), material: \"firm\"";
        format!("({shape}, at: ({}, 0), anchors: [{}])", 0.9 * x, held(0.95 * x))
    };
    let joined =
        format!(r#"({}, material: "firm", anchors: [{}, {}])"#, fork(1.0), held(-0.95), held(0.95));
    let [one, two] =
        [joined, format!("{}, {}", jaw(-1.0), jaw(1.0))].map(|jaws| wedged(&jaws, "", 0.5, 0.0));
    assert_eq!((one.contacts, two.contacts), (1, 2));
    let stresses = [one.contact_stress.xx, two.contact_stress.xx];
    assert!((stresses[0] / stresses[1] - 1.0).abs() < 0.1, "{stresses:?}");
}

#[test]
fn a_disk_that_fills_a_ring_presses_alike_in_all_directions() {
    let end = end_of(
        r#"(domain: (min: (-1.5, -1.5), max: (1.5, 1.5), cells: 75), duration: 3, fluid: (viscosity: 0.2),
            materials: {"gel": (shear_modulus: 5)},
            solids: [(shape: Disk(radius: 0.62), at: (0, 0), material: "gel"),
                     (shape: Ring(inner: 0.68, outer: 1.1), at: (0, 0), material: "gel")])"#,
    );
    let stress = end.contact_stress;
    assert!(stress.xx < 0.0 && (stress.xx / stress.yy - 1.0).abs() < 1e-3, "{stress:?}");
    assert_eq!((end.contacts, end.solids[0].contacts), (1, 1));
    assert!(end.mean_contact_force > 0.1 && end.solids[0].position.0.abs() < 1e-4);
}

#[test]
fn a_solid_that_is_driven_into_anything_but_an_outlet_stops_the_run() {
    let driven = |more: &str, other: &str| {
        start(&format!(
            r#"(domain: (min: (0, 0), max: (1, 1), cells: 64), duration: 6, fluid: (viscosity: 0.02),
                materials: {{"gel": (shear_modulus: 1)}}, {more}
                solids: [(shape: Disk(radius: 0.15), at: (0.3, 0.5), material: "gel",
                          anchors: [Driven(at: (0.3, 0.5), radius: 0.1, offset: ("0.2*t", 0))]), {other}])"#
        ))
        .sample_at(6.0)
    };
    let block = r#"(name: "block", shape: Disk(radius: 0.15), at: (0.8, 0.5)"#;
    let solid =
        format!(r#"{block}, material: "gel", anchors: [Fixed(at: (0.8, 0.5), radius: 0.1)])"#);
    // Each with the time at which the anchor's rim arrives.
    for (more, other, what, time) in [
        (String::new(), "", "the right wall", 3.0),
        ("boundaries: (right: Velocity(-0.01, 0), left: Open),".into(), "", "the right wall", 3.0),
        (format!("obstacles: [{block})],"), "", "obstacle 0 (\"block\")", 1.25),
        (String::new(), &solid, "solid 1 (\"block\")", 1.5),
    ] {
        let failure = driven(&more, other).unwrap_err();
        assert!(
            failure.to_string().contains(&format!("solid 0 was forced into {what}")),
            "{failure}"
        );
        assert!((failure.time() - time).abs() < 0.15, "{failure}");
    }
    assert!(driven("boundaries: (right: Open),", "").unwrap().solids.is_empty());
}

#[test]
fn a_solid_that_is_drawn_in_two_stops_the_run() {
    let failure = start(
        r#"(domain: (min: (0, 0), max: (6, 0.6), cells: 180), duration: 12, fluid: (viscosity: 0.02),
            materials: {"gel": (shear_modulus: 1)},
            solids: [(shape: Capsule(length: 0.35, radius: 0.12), at: (0.5, 0.3), material: "gel", anchors: [
                Fixed(at: (0.325, 0.3), radius: 0.1), Driven(at: (0.675, 0.3), radius: 0.1, offset: ("0.4*t", 0))])])"#,
    )
    .sample_at(12.0)
    .unwrap_err();
    assert!(failure.to_string().contains("solid 0 was drawn out thinner"), "{failure}");
}

#[test]
fn a_step_that_scatters_a_solid_is_a_failure_and_no_panic() {
    let mut scene = mollify::Scene::from_ron(include_str!("../interface/everything.ron")).unwrap();
    scene.body_force = (4294967296.0, 0.0);
    scene.fills[0].region.as_mut().unwrap().max.1 = 0.5;
    let mut simulation = mollify::Simulation::with_threads(&scene, 1).unwrap();
    assert!((0..3).try_for_each(|_| simulation.step()).is_err());
}

/// The README's first command. Its floor and lid would draw disks of half the modulus into threads.
#[test]
fn the_built_in_suspension_runs_to_its_end() {
    let sample = end_of(include_str!("../../scenes/suspension.ron"));
    assert_eq!(sample.solids.len(), 104);
    assert!(sample.overlap < 0.5, "{}", sample.overlap);
}
