//! Obstacles and sides in combination: what is found before a run.

use std::time::Instant;

use mollify::output::checkpoint;
use mollify::simulation::estimate;
use mollify::{Scene, Simulation};

use crate::desk::Desk;

const CHANNEL: &str = r#"left: Velocity("4*y*(1 - y)", 0), right: Open"#;
const PERIODIC: &str = "left: Periodic, right: Periodic";
const SLIDING: &str = "left: Periodic, right: Periodic, bottom: LeesEdwards(shear_rate: 1), \
                       top: LeesEdwards(shear_rate: 1)";

/// A box of 2 × 1 with cells of 0.05.
fn scene(sides: &str, obstacles: &str, rest: &str) -> String {
    format!(
        "(domain: (min: (0, 0), max: (2, 1), cells: 40), duration: 1, fluid: (viscosity: 0.1),
          boundaries: ({sides}), obstacles: [{obstacles}], {rest})"
    )
}

fn block(left: f64, right: f64, bottom: f64, top: f64) -> String {
    let (size, at) = ((right - left, top - bottom), (left.midpoint(right), bottom.midpoint(top)));
    format!("(shape: Rectangle(size: {size:?}), at: {at:?}),")
}

fn disk(radius: f64, x: f64, y: f64) -> String {
    format!("(shape: Disk(radius: {radius}), at: ({x}, {y})),")
}

/// A wall across the channel, with a slit.
fn slit(x: f64, y: f64, width: f64) -> String {
    block(x - 0.2, x + 0.2, -1.0, y - width / 2.0) + &block(x - 0.2, x + 0.2, y + width / 2.0, 2.0)
}

/// Whether `check` accepts a scene, and its warnings or errors.
fn check(text: &str, options: &str) -> (bool, String) {
    let desk = Desk::new();
    desk.write("a.ron", text);
    let output = desk.command(&format!("check a.ron {options}")).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(0 | 2)), "{text}\n{said}");
    (output.status.success(), said)
}

#[track_caller]
fn assert_says(text: &str, is_accepted: bool, words: &[&str]) -> String {
    let (accepted, said) = check(text, "");
    assert!(accepted == is_accepted && words.iter().all(|it| said.contains(it)), "{text}\n{said}");
    said
}

#[track_caller]
fn assert_silent(text: &str, options: &str) {
    assert_eq!(check(text, options), (true, String::new()), "{text}");
}

#[track_caller]
fn advised_cells(said: &str) -> usize {
    let rest = said.split("raise `cells` to ").nth(1).expect(said);
    rest.split(',').next().unwrap().parse().unwrap()
}

#[test]
fn a_polygon_with_needless_points_runs_as_the_plain_one_does() {
    let end = |points: &str| {
        let shape = format!("shape: Polygon(points: [{points}], corner_radius: 0.04)");
        let rest = format!(
            r#"materials: {{"gel": (shear_modulus: 1)}},
               solids: [({shape}, at: (0.1, 0.1), material: "gel")],
               fills: [({shape}, material: "gel", pattern: Packed(area_fraction: 0.1))],
               events: [(time: 0, action: Spawn(solid: ({shape}, at: (1, 0.6), material: "gel"))),
                        (time: 0, action: Build(obstacle: ({shape}, at: (1.4, 0.2))))]"#
        );
        let text = scene(CHANNEL, &format!("({shape}, at: (0.6, 0.3))"), &rest);
        let scene = Scene::from_ron(&text.replace("cells: 40", "cells: 80"));
        Simulation::with_threads(&scene.unwrap(), 1).unwrap().sample_at(0.05).unwrap()
    };
    let plain = end("(0, 0), (0.4, 0), (0.2, 0.3)");
    assert_eq!((plain.solids.len(), plain.loads.len()), (5, 2));
    for points in [
        "(0, 0), (0.4, 0), (0.2, 0.3), (0, 0)",
        "(0, 0), (0.4, 0), (0.2, 0.3), (1e-9, -1e-9)",
        "(0, 0), (0, 0), (0.01, 0), (0.3, 0), (0.4, 0), (0.4, 0), (0.3, 0.15), (0.2, 0.3)",
    ] {
        assert!(end(points) == plain, "{points}");
    }
}

#[test]
fn a_polygon_with_no_area_or_a_spike_is_refused_by_its_own_points() {
    let polygon =
        |points| scene("", &format!("(shape: Polygon(points: [{points}]), at: (0, 0))"), "");
    assert_says(&polygon("(0, 0), (1, 1), (1, 1), (0, 0)"), false, &["no area"]);
    assert_says(&polygon("(1, 1), (1, 1), (1, 1)"), false, &["no area"]);
    assert_says(&polygon("(0, 0), (1, 0), (1, 0.5), (1, 1), (1, 0.7)"), false, &["crosses"]);
    assert_says(&polygon("(0, 0), (0, 0), (1, 1), (1, 0), (0, 1)"), false, &["points 0 and 3"]);
}

#[test]
fn a_slit_of_one_cell_is_named_wherever_it_lies_and_the_advised_cells_pass_the_flow() {
    for (y, is_open) in [(0.5, false), (0.51, true), (0.525, true)] {
        let text = scene(CHANNEL, &slit(1.0, y, 0.05), "probes: [(at: (1.9, 0.5))]");
        let place = format!("between obstacles[0] and obstacles[1] at (1, {y}) is 0.05 wide");
        let said = assert_says(&text, is_open, &[&place]);
        assert_eq!(said.contains("no path to an outlet"), !is_open);
        assert_eq!(advised_cells(&said), 160);
        assert_silent(&text, "--cells 160");
    }
    let desk = Desk::new();
    desk.write("a.ron", scene(CHANNEL, &slit(1.0, 0.5, 0.05), ""));
    desk.run("run a.ron", 2).says("a.ron:2:").says("raise `cells` to 160");
}

#[test]
fn a_closed_gap_is_found_in_any_units_and_far_from_the_origin() {
    for (unit, origin) in [(1e-5, 0.0), (1e-5, 0.25), (1e3, 5e6)] {
        let at = |x: f64, y: f64| (origin + x * unit, origin + y * unit);
        let post = |y| format!("(shape: Disk(radius: {:e}), at: {:?})", 0.49 * unit, at(1.0, y));
        let text = format!(
            "(domain: (min: {:?}, max: {:?}, cells: 40), duration: 1, fluid: (density: 1000),
              boundaries: (left: Velocity({unit:e}, 0), right: Open), obstacles: [{}, {}])",
            at(0.0, 0.0),
            at(2.0, 1.0),
            post(0.0),
            post(1.0)
        );
        let said = assert_says(&text, false, &["or 0.4 cells", "no path to an outlet"]);
        let x = said.split(" at (").nth(1).unwrap().split(',').next().unwrap();
        assert!((x.parse::<f64>().unwrap() - at(1.0, 0.5).0).abs() < 0.01 * unit, "{said}");
        assert_eq!(advised_cells(&said), 400);
        assert!(!check(&text, "--cells 400").1.contains("gap"));
    }
}

#[test]
fn every_kind_of_gap_is_named_with_its_width_and_the_cells_that_resolve_it() {
    let turned =
        |shape, x, y, angle| format!("(shape: {shape}, at: ({x}, {y}), angle_degrees: {angle}),");
    let square = "Rectangle(size: (0.28284271, 0.28284271))";
    let ring = turned("Ring(inner: 0.2, outer: 0.3)", 1.0, 0.5, 0);
    let hook = "Polygon(points: [(0, 0), (0.5, 0), (0.5, 0.2), (0.1, 0.2), (0.1, 0.26), (0.5, 0.26), \
                (0.5, 0.4), (0, 0.4)])";
    let rotor = "Rotor(blades: 3, length: 0.2, radius: 0.08, fillet: 0.05)";
    let pair = "between obstacles[0] and obstacles[1] at";
    for (sides, obstacles, words) in [
        ("", disk(0.2, 0.77, 0.5) + &disk(0.2, 1.23, 0.5), format!("{pair} (1, 0.5)")),
        ("", disk(0.2, 1.01, 0.26), "and the bottom side at (1.01, 0.03)".into()),
        (CHANNEL, disk(0.2, 1.74, 0.5), "and the right side at (1.97, 0.5)".into()),
        ("", turned(square, 1.0, 0.74, 45), "and the top side at (1, 0.97)".into()),
        (
            "",
            turned(square, 0.77, 0.5, 45) + &turned(square, 1.23, 0.5, 45),
            format!("{pair} (1, 0.5)"),
        ),
        ("", turned("Ellipse(radii: (0.3, 0.1))", 1.0, 0.36, 90), "side at (1, 0.03)".into()),
        ("", turned(rotor, 1.0, 0.66, 90), "and the top side at (1, 0.97)".into()),
        ("", ring.clone() + &disk(0.14, 1.0, 0.5), pair.into()),
        ("", ring + &disk(0.1, 1.04, 0.5), format!("{pair} (1.17, 0.5)")),
        ("", turned(hook, 0.8, 0.3, 0), "within obstacles[0] at (1.125, 0.53)".into()),
        (
            PERIODIC,
            turned("Capsule(length: 1.74, radius: 0.1)", 0.5, 0.5, 0),
            "its periodic copy at (1.5, 0.5)".into(),
        ),
        (PERIODIC, disk(0.1, 0.1, 0.5) + &disk(0.1, 1.84, 0.5), format!("{pair} (1.97, 0.5)")),
        (PERIODIC, block(-500.0, 500.0, 0.06, 0.5), "and the bottom side".into()),
        (
            SLIDING,
            disk(0.1, 0.5, 0.13) + &disk(0.1, 1.5, 0.87),
            "the sliding copy of obstacles[0]".into(),
        ),
        (CHANNEL, block(1.5, 3.0, 0.06, 2.0), "0.03)".into()),
        (
            "left: Split([(to: 0.47, kind: Wall), (to: 0.53, kind: Velocity(1, 0)), (kind: Wall)]), right: Open",
            String::new(),
            "opening in the left side at (0, 0.5)".into(),
        ),
    ] {
        let text = scene(sides, &obstacles, "");
        let said = assert_says(&text, true, &[&words, "is 0.06 wide, or 1.2 cells"]);
        assert_eq!(advised_cells(&said), 134, "{said}");
        assert_silent(&text, "--cells 134");
    }
}

#[test]
fn outlines_that_touch_or_overlap_leave_no_gap() {
    let tilted =
        |angle| format!("(shape: Rectangle(size: (1, 0.2)), at: (1, 0.1), angle_degrees: {angle})");
    for obstacles in [
        disk(0.2, 0.81, 0.5) + &disk(0.2, 1.2, 0.5),
        disk(0.2, 0.8, 0.5) + &disk(0.2, 1.2, 0.5),
        disk(0.3, 1.0, 0.3),
        disk(0.3, 1.0, 0.29),
        disk(30.0, 1.0, -29.7),
        disk(0.2, 0.1, 0.51),
        tilted(3),
        block(0.0, 1.0, 0.0, 0.5) + &block(1.0, 1.3, 0.0, 0.47) + &block(0.4, 0.6, 0.5, 0.53 + 0.1),
        // A third obstacle fills what would be a gap.
        disk(0.2, 0.77, 0.5) + &disk(0.2, 1.23, 0.5) + &disk(0.15, 1.0, 0.5),
        // A gap outside the box.
        disk(0.3, 0.67, -0.2) + &disk(0.3, 1.33, -0.2),
        "(shape: Rotor(blades: 8, length: 0.25, radius: 0.04), at: (1, 0.5))".into(),
        "(shape: Polygon(points: [(0, 0), (0.6, 0), (0.6, 0.2), (0.1, 0.22), (0.6, 0.25), (0, 0.4)]), at: (0.7, 0.3))".into(),
    ] {
        assert_silent(&scene(CHANNEL, &obstacles, ""), "");
    }
    let walls = block(-1.0, 5.0, -0.5, 0.2) + &block(-20.0, 20.0, 0.8, 1.5);
    assert_silent(&scene(PERIODIC, &walls, "body_force: (1, 0)"), "");
}

#[test]
fn the_gap_that_is_blamed_is_the_narrowest_on_the_widest_way() {
    let wall = |x: f64, slits: [(f64, f64); 2]| {
        let [(a, first), (b, second)] = slits.map(|(y, width)| (y, width / 2.0));
        let parts = [(-1.0, a - first), (a + first, b - second), (b + second, 2.0)];
        parts.map(|(bottom, top)| block(x - 0.1, x + 0.1, bottom, top)).concat()
    };
    let obstacles = disk(0.1, 0.3, 0.145)
        + &wall(0.8, [(0.3, 0.04), (0.7, 0.002)])
        + &wall(1.4, [(0.3, 0.001), (0.7, 0.025)]);
    let text = scene(CHANNEL, &obstacles, "");
    let said = assert_says(&text, false, &["obstacles[5] and obstacles[6] at (1.4, 0.7)"]);
    assert_eq!(advised_cells(&said), 320);
    assert!(check(&text, "--cells 320").0);
}

#[test]
fn a_closed_gap_that_bends_or_lies_in_a_side_is_blamed_too() {
    let bent = block(0.8, 1.2, -1.0, 0.29)
        + &block(1.01, 1.2, 0.0, 0.69)
        + &block(0.8, 0.99, 0.31, 1.0)
        + &block(0.8, 1.2, 0.71, 2.0);
    let pinhole =
        |kind| format!("Split([(to: 0.49, kind: Wall), (to: 0.51, kind: {kind}), (kind: Wall)])");
    for (sides, obstacles, words) in [
        (CHANNEL.into(), bent, "the gap between"),
        (
            format!("left: Velocity(1, 0), right: {}", pinhole("Open")),
            "".into(),
            "right side at (2, 0.5)",
        ),
        (
            format!("left: {}, right: Open", pinhole("Velocity(1, 0)")),
            "".into(),
            "left side at (0, 0.5)",
        ),
    ] {
        let text = scene(&sides, &obstacles, "");
        let said = assert_says(&text, false, &[words, "0.4 cells", "no path"]);
        assert_silent(&text, &format!("--cells {}", advised_cells(&said)));
    }
}

#[test]
fn a_body_force_may_rest_on_a_wall_but_not_on_a_closed_gap() {
    for sides in [PERIODIC, "left: Open, right: Open"] {
        let text = scene(sides, &slit(1.0, 0.5, 0.04), "body_force: (1, 0)");
        let said = assert_says(&text, false, &["at (1, 0.5)", "body force along x drives no flow"]);
        assert_silent(&text, &format!("--cells {}", advised_cells(&said)));
        assert_silent(&scene(sides, &slit(1.0, 0.5, -0.1), "body_force: (1, 0)"), "");
    }
}

#[test]
fn a_flow_that_obstacles_wall_in_is_refused_with_the_wall() {
    let wall = disk(0.1, 0.4, 0.5) + &block(0.9, 1.1, 0.0, 1.0);
    let words = ["inflow through the left side at (0, 0.5) has no path", "ends at obstacles[1]"];
    assert_says(&scene(CHANNEL, &wall, ""), false, &words);
    let words = ["outflow through the right side at (2, 0.5) has no supply", "obstacles[1]"];
    assert_says(&scene("left: Open, right: Velocity(1, 0)", &wall, ""), false, &words);
    assert_says(
        &scene("left: Velocity(1, 0), right: Velocity(1, 0)", &wall, ""),
        false,
        &["has no"],
    );
    let plug = block(1.8, 2.0, 0.0, 1.0);
    assert_says(&scene(CHANNEL, &plug, ""), false, &["obstacles[0] covers the `Open` right side"]);
    let shelf = block(-0.5, 1.6, 0.4, 0.6);
    let sides = format!("{PERIODIC}, bottom: Velocity(0, 1), top: Open");
    assert_says(&scene(&sides, &shelf, ""), false, &["bottom side", "ends at obstacles[0]"]);
    let words = ["`Velocity` of the left side has no effect"];
    assert_says(&scene(CHANNEL, &block(0.0, 0.2, 0.0, 1.0), ""), true, &words);
}

#[test]
fn each_closed_part_must_balance_what_obstacles_leave_open() {
    let step = block(0.0, 0.5, 0.0, 0.5);
    assert_silent(&scene("left: Velocity(1, 0), right: Velocity(0.5, 0)", &step, ""), "");
    let words = ["inflow is 0.5 and its outflow 1, not counting what obstacles cover"];
    assert_says(&scene("left: Velocity(1, 0), right: Velocity(1, 0)", &step, ""), false, &words);
    let text =
        scene("left: Velocity(1, 0), right: Velocity(0.48, 0)", &block(0.0, 0.5, 0.0, 0.52), "");
    assert_says(&text, true, &["on this grid", "inflow of 0.5 and an outflow of 0.48"]);

    let shelf = block(-1.0, 3.0, 0.4, 0.6);
    let lanes =
        |left, right| format!("left: Velocity(\"{left}\", 0), right: Velocity(\"{right}\", 0)");
    assert_silent(&scene(&lanes("y", "y"), &shelf, ""), "");
    assert_says(&scene(&lanes("y", "1 - y"), &shelf, ""), false, &["that part of the box"]);
}

#[test]
fn events_are_judged_by_the_layout_of_their_time() {
    let gate = block(0.9, 1.1, 0.0, 1.0);
    let opened = "events: [(time: 0.5, action: Demolish(1, 0.5))]";
    let from = |time| format!("left: Velocity(\"step(t - {time})\", 0), right: Open");
    assert_silent(&scene(&from(0.5), &gate, opened), "");
    assert_says(&scene(&from(0.4), &gate, opened), false, &["at t = 0.4", "no path"]);

    let inlet = "events: [(time: 0.5, action: Boundary(side: Left, to: Velocity(1, 0)))]";
    assert_says(&scene("right: Open", &gate, inlet), false, &["events[0].action.to", "no path"]);
    let text = scene("right: Open", &slit(1.0, 0.5, 0.05), inlet);
    assert_says(&text, false, &["events[0].action.to", "raise `cells` to 160"]);
    let uncovered = "events: [(time: 0.5, action: Demolish(0.2, 0.2))]";
    let text = scene(
        "left: Velocity(1, 0), right: Velocity(0.5, 0)",
        &block(0.0, 0.5, 0.0, 0.5),
        uncovered,
    );
    assert_says(&text, false, &["events[0].action", "inflow is 1 and its outflow 0.5"]);

    let plugged = slit(1.0, 0.5, 0.1) + &block(0.7, 1.3, 0.3, 0.7);
    assert_silent(&scene("", &plugged, ""), "");
    assert_says(
        &scene("", &plugged, opened),
        true,
        &["from t = 0.5, the gap between obstacles[0]"],
    );
    let build =
        |y| format!("events: [(time: 0.5, action: Build(obstacle: {}))]", disk(0.2, 1.0, y));
    let text = scene(CHANNEL, "", &build(0.35));
    let said = assert_says(&text, true, &["the obstacle of events[0] and the bottom side"]);
    assert_silent(&text, &format!("--cells {}", advised_cells(&said)));
    assert_says(&scene(CHANNEL, "", &build(0.1)), true, &["elsewhere or not at all"]);
}

#[test]
fn only_an_obstacle_that_is_the_same_all_along_x_may_lie_on_a_sliding_seam() {
    let words = ["obstacles[0] lies on the sliding seam"];
    let leaning = "(shape: Rectangle(size: (6, 0.3)), at: (1, 0), angle_degrees: 1)";
    let notched = "(shape: Capsule(length: 1.9, radius: 0.1), at: (1, 0))";
    for obstacle in
        [&disk(0.2, 1.0, 0.9), &disk(0.2, 1.0, 0.2), &block(0.0, 1.9, -0.1, 0.1), leaning, notched]
    {
        assert_says(&scene(SLIDING, obstacle, ""), false, &words);
    }
    for obstacle in [block(0.0, 2.0, -0.1, 0.13), block(-9.0, 9.0, 0.8, 1.0), disk(0.2, 1.0, 0.5)] {
        assert_silent(&scene(SLIDING, &obstacle, ""), "");
    }
    let (still, post) = (SLIDING.replace("rate: 1", "rate: 0"), disk(0.2, 1.0, 0.9));
    assert_silent(&scene(&still, &post, ""), "");
    let start =
        "events: [(time: 0.5, action: Boundary(side: Top, to: LeesEdwards(shear_rate: 1)))]";
    assert_says(&scene(&still, &post, start), false, &words);
}

#[test]
fn ten_thousand_obstacles_on_a_billion_cells_are_judged_in_seconds() {
    let post = |k: u32| {
        let shape =
            ["Disk(radius: 0.4)", "Ellipse(radii: (0.4, 0.3))", "Rectangle(size: (0.6, 0.5))"];
        let (shape, x, y) = (shape[k as usize % 3], k % 100, k / 100);
        format!("(shape: {shape}, at: ({x}.5, {y}.5), angle_degrees: {k}),")
    };
    let posts: String = (0..10_000).map(post).collect();
    let text =
        scene("left: Velocity(1, 0), right: Open", &(posts + &block(50.0, 50.2, -1.0, 101.0)), "");
    let start = Instant::now();
    let error = Scene::from_ron(&text.replace("(2, 1), cells: 40", "(100, 100), cells: 32768"));
    assert!(error.unwrap_err().to_string().contains("ends at obstacles[10000]"));
    assert!(start.elapsed().as_secs() < 60, "{:?}", start.elapsed());
}

#[test]
fn no_built_in_scene_has_a_narrow_gap() {
    for name in Scene::builtin_names() {
        let said = Desk::new().run(&format!("check {name}"), 0).err;
        assert!(!said.contains("gap") && !said.contains("opening"), "{name}: {said}");
    }
}

#[test]
fn a_checkpoint_opens_though_its_scene_would_now_be_refused() {
    let mut scene = Scene::from_ron(&scene(CHANNEL, &slit(1.0, 0.525, 0.05), "")).unwrap();
    let snapshot = Simulation::with_threads(&scene, 1).unwrap().snapshot();
    scene.obstacles.iter_mut().for_each(|obstacle| obstacle.at.1 -= 0.025);
    assert!(Simulation::with_threads(&scene, 1).is_err());
    let desk = Desk::new();
    checkpoint::save(desk.path("a.checkpoint"), &scene, &snapshot).unwrap();
    let (stored, _) = checkpoint::load(desk.path("a.checkpoint")).unwrap();
    assert!(stored == scene && Simulation::with_threads(&stored, 1).is_ok());
}

#[test]
fn the_expected_speed_counts_periodic_copies_and_not_what_is_covered() {
    let expected = |sides: &str, obstacles: &str, rest| {
        estimate(&Scene::from_ron(&scene(sides, obstacles, rest)).unwrap(), &[])
    };
    let is_near = |ours: f64, right: f64| assert!((ours / right - 1.0).abs() < 0.01, "{ours}");
    // The inlet is fastest behind the step, and the channel only widens.
    is_near(
        expected("left: Velocity(\"2 - 2*y\", 0), right: Open", &block(0.0, 1.0, 0.0, 0.5), "")
            .speed,
        1.0,
    );
    // The copy takes up as much of the way as the part that is in the box.
    let sides = "left: Velocity(1, 0), right: Open, bottom: Periodic, top: Periodic";
    is_near(expected(sides, &disk(0.4, 1.0, 0.0), "").speed, 5.0);
    is_near(expected(sides, &block(1.0, 1.1, 0.25, 0.75), "").speed, 2.0);
    let jet = "left: Split([(to: 0.505, kind: Wall), (to: 0.53, kind: Velocity(3, 0)), (kind: Wall)]), right: Open";
    is_near(expected(jet, "", "").speed, 3.0);
    // A plug bears the force on the whole length, which may compress the fluid by 1%.
    let plug = expected(PERIODIC, &block(1.0, 1.2, -1.0, 2.0), "body_force: (0.01, 0)");
    assert!(plug.bulk_modulus > 0.9 * 0.02 / 0.01, "{plug:?}");
}

#[test]
fn a_periodic_seam_neither_halves_a_gap_nor_turns_a_solid_away() {
    let [middle, seam] = [1.0, 0.0].map(|x| {
        let text = scene(
            &format!("{PERIODIC}, bottom: Velocity(0, 1), top: Open"),
            &format!("(shape: Rectangle(size: (1.4, 0.1)), at: ({}, 0.7))", 1.0 - x),
            &format!(
                r#"materials: {{"gel": (shear_modulus: 500)}}, solids: [(at: ({x}, 0.3), material: "gel",
                   shape: Polygon(points: [(-0.5, -0.2), (0.1, -0.2), (0.1, 0.2), (-0.5, 0.2)]))]"#
            ),
        );
        let scene = Scene::from_ron(&text).unwrap();
        estimate(&scene, &scene.solids).bulk_modulus
    });
    assert!((middle / seam - 1.0).abs() < 1e-3, "{middle} and {seam}");
}

#[test]
fn a_probe_inside_an_obstacle_is_named() {
    let with_probe =
        |x: f64| scene(CHANNEL, &disk(0.2, 1.0, 0.5), &format!("probes: [(at: ({x}, 0.5))]"));
    assert_says(&with_probe(1.1), true, &["probes[0] is inside obstacles[0]"]);
    assert_silent(&with_probe(1.2), "");
}
