//! Pressures, force fields, obstacles that move, bonded solids and instruments, with both solvers.

use std::f64::consts::{PI, TAU};

use mollify::measure::Sample;
use mollify::{Scene, Simulation};

use crate::{distance, end_of};

/// The ends of a scene, of which the fields are given, with each solver.
fn with_both(fields: &str) -> [Sample; 2] {
    ["Acoustic", "Incompressible"]
        .map(|it| end_of(&format!("({fields}, numerics: (solver: {it}))")))
}

#[track_caller]
fn assert_near(value: f64, wanted: f64, share: f64) {
    assert!((value / wanted - 1.0).abs() < share, "{value} is not {wanted}");
}

#[test]
fn a_force_field_drives_kolmogorovs_flow() {
    for end in with_both(
        r#"domain: (min: (0, 0), max: (0.5e-3, 1e-3), cells: 20), duration: 0.2,
           fluid: (density: 1000, viscosity: 1e-3), body_force: (1, 0),
           force_field: ("40*sin(2*pi*y/1e-3) * min(t/0.02, 1) - 1", 0), probes: [(at: (0, 0.25e-3))],
           boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic)"#,
    ) {
        assert_near(end.probes[0].velocity.0, 40.0 / 1e-3 / (TAU / 1e-3).powi(2), 0.01);
    }
}

#[test]
fn outlets_share_a_flow_as_their_resistances_say() {
    // A wall parts the channel into slits of 20 and 40 µm, each with a pressure of its own.
    for end in with_both(
        "domain: (min: (0, 0), max: (80e-6, 70e-6), cells: 48), duration: 1.5e-3,
         fluid: (density: 1000, viscosity: 1e-3),
         boundaries: (left: Split([(to: 25e-6, kind: Pressure(5)), (kind: Pressure(0))]), right: Pressure(1)),
         obstacles: [(shape: Rectangle(size: (200e-6, 10e-6)), at: (40e-6, 25e-6))],
         gates: [(from: (30e-6, 0), to: (30e-6, 25e-6)), (from: (30e-6, 25e-6), to: (30e-6, 70e-6))]",
    ) {
        let slit = |drop: f64, width: f64| drop / 80e-6 * width.powi(3) / 12e-3;
        assert_near(end.gates[0].flow_rate, slit(4.0, 20e-6), 0.02);
        assert_near(end.gates[1].flow_rate, slit(-1.0, 40e-6), 0.02);
        assert_near(end.gates[0].pressure, 3.5, 0.01);
        assert_near(end.sides[1].flow_rate, slit(4.0, 20e-6) + slit(-1.0, 40e-6), 0.03);
        let on_walls = end.sides[2].force.0 + end.sides[3].force.0 + end.loads[0].force.0;
        assert_near(on_walls, 4.0 * 20e-6 - 40e-6, 0.03);
    }
}

#[test]
fn a_gate_counts_each_lap_and_a_marker_keeps_to_its_material() {
    for end in with_both(
        r#"domain: (min: (0, 0), max: (1, 0.6), cells: 50), duration: 2.5, flow: (1, 0),
           boundaries: (left: Periodic, right: Periodic, bottom: Slip, top: Slip),
           materials: {"gel": (shear_modulus: 2)}, solids: [(shape: Disk(radius: 0.15), at: (0.3, 0.3), material: "gel")],
           markers: [(at: (0.3, 0.45)), (at: (0.7, 0.1))],
           gates: [(from: (0.5, 0), to: (0.5, 0.6)), (from: (1, 0.6), to: (1, 0)), (from: (0.5, 0), to: (0.5, 0.2))]"#,
    ) {
        assert_eq!(end.gates.iter().map(|it| it.solids).collect::<Vec<_>>(), [3, -2, 0]);
        assert_near(end.gates[1].flow_rate, -0.6, 1e-3);
        for (crossing, time) in end.crossings.iter().zip([0.2, 0.7, 1.2, 1.7, 2.2]) {
            assert_near(crossing.time, time, 0.01);
            assert_near(crossing.area, PI * 0.15 * 0.15, 0.01);
        }
        assert!(distance(end.markers[0].position, (2.8, 0.45)) < 0.01, "{:?}", end.markers);
        assert!(distance(end.markers[1].position, (3.2, 0.1)) < 0.01, "{:?}", end.markers);
    }
}

#[test]
fn a_tray_lifts_a_solid_and_bears_its_weight_in_the_mean() {
    let disk = r#"(shape: Disk(radius: 0.12), at: (0.5, 0.4), material: "gel")"#;
    for solver in ["Acoustic", "Incompressible"] {
        let [laden, empty] = [disk, ""].map(|solids| {
            let text = format!(
                r#"(domain: (min: (0, 0), max: (1, 1), cells: 72), duration: 5, fluid: (viscosity: 0.02), gravity: (0, -2),
                    materials: {{"gel": (shear_modulus: 10, density: 2, viscosity: 0.3)}}, solids: [{solids}],
                    obstacles: [(shape: Capsule(length: 0.3, radius: 0.04), at: (0.5, 0.2), offset: (0, "0.04*t"))],
                    numerics: (solver: {solver}))"#
            );
            let mut simulation = Simulation::new(&Scene::from_ron(&text).unwrap()).unwrap();
            // The tray crosses three cells in this time.
            let times = (0..30).rev().map(|k| 5.0 - f64::from(k) / (10.0 * 72.0 * 0.04));
            let samples = times.map(|time| simulation.sample_at(time));
            samples.collect::<Result<Vec<_>, _>>().unwrap()
        });
        let load = |run: &[Sample]| run.iter().map(|it| it.loads[0].force.1).sum::<f64>() / 30.0;
        assert_near(load(&empty) - load(&laden), 2.0 * PI * 0.12 * 0.12, 0.1);
        assert!((0.56..0.6).contains(&laden[29].solids[0].position.1), "{:?}", laden[29].solids);
        assert!(laden.iter().all(|it| it.overlap == 0.0));
    }
}

#[test]
fn a_belt_carries_a_solid_by_friction() {
    let speeds = [0.0, 0.8].map(|friction| {
        with_both(&format!(
            r#"domain: (min: (0, 0), max: (1, 0.6), cells: 70), duration: 1.5, fluid: (viscosity: 0.001),
               gravity: (0, -4), boundaries: (left: Periodic, right: Periodic), contact: (friction: {friction}),
               materials: {{"gel": (shear_modulus: 30, density: 5, viscosity: 1)}},
               solids: [(shape: Capsule(length: 0.2, radius: 0.08), at: (0.5, 0.22), material: "gel")],
               obstacles: [(shape: Rectangle(size: (2, 0.2)), at: (0.5, 0), offset: ("0.2*t", 0))]"#
        ))
        .map(|end| end.solids[0].velocity.0)
    });
    for (slippery, rough) in speeds[0].into_iter().zip(speeds[1]) {
        assert_near(rough, 0.2, 0.05);
        assert!(slippery < 0.15, "{slippery}");
    }
}

#[test]
fn a_coating_is_sheared_by_the_stress_over_its_modulus() {
    for end in with_both(
        r#"domain: (min: (0, 0), max: (40e-6, 60e-6), cells: 32), duration: 4e-3, fluid: (density: 1000, viscosity: 2e-3),
           boundaries: (left: Periodic, right: Periodic, top: Velocity(0.04, 0)), materials: {"gel": (shear_modulus: 20)},
           solids: [(shape: Rectangle(size: (40e-6, 20e-6)), at: (20e-6, 10e-6), material: "gel", bonded: true)],
           markers: [(at: (39.5e-6, 15e-6))]"#,
    ) {
        assert_near(end.markers[0].position.0 - 39.5e-6, 15e-6 * 2.0 / 20.0, 0.05);
        assert_near(end.sides[2].force.0, 2.0 * 40e-6, 0.03);
    }
}

/// A flap on a stirrer, a pillar on the floor, and a cell that meets both.
const STIRRED: &str = r#"domain: (min: (0, 0), max: (1.2, 1), cells: 84), duration: 1.5, fluid: (viscosity: 0.02),
    boundaries: (left: Periodic, right: Periodic), force_field: ("0.5*y", 0), contact: (friction: 0.2),
    materials: {"gel": (shear_modulus: 8)}, gates: [(from: (0.8, 0), to: (0.8, 1))],
    obstacles: [(shape: Disk(radius: 0.1), at: (0.5, 0.6), spin: "2*min(2*t, 1)")],
    solids: [(shape: Capsule(length: 0.2, radius: 0.06), at: (0.35, 0.6), material: "gel", bonded: true),
             (shape: Capsule(length: 0.2, radius: 0.06), at: (1, 0.05), angle_degrees: 90, material: "gel", bonded: true),
             (shape: Disk(radius: 0.09), at: (0.5, 0.3), material: "gel")],
    markers: [(at: (0.44, 0.6)), (at: (0.25, 0.6)), (at: (1, 0.01))]"#;

#[test]
fn bonded_solids_keep_to_what_holds_them() {
    for end in with_both(STIRRED) {
        let [root, tip, foot] = [0, 1, 2].map(|k| end.markers[k].position);
        let turned = |radius: f64| (0.5 - radius * 2.5_f64.cos(), 0.6 - radius * 2.5_f64.sin());
        assert!(distance(root, turned(0.06)) < 0.005 && distance(foot, (1.0, 0.01)) < 0.003);
        // The flap trails in the fluid, and keeps its length.
        assert!(distance(tip, turned(0.25)) < 0.1 && tip.1 < turned(0.25).1, "{tip:?}");
        assert_near(distance(tip, (0.5, 0.6)), 0.25, 0.03);
        assert_eq!(end.overlap, 0.0);
    }
}

#[test]
fn a_device_gives_the_same_bits_on_more_threads_and_through_a_snapshot() {
    for solver in ["Acoustic", "Incompressible"] {
        let scene = Scene::from_ron(&format!("({STIRRED}, numerics: (solver: {solver}))")).unwrap();
        let [mut one, mut three] = [1, 3].map(|it| Simulation::with_threads(&scene, it).unwrap());
        one.advance_to(0.3).unwrap();
        three.restore(&one.snapshot());
        assert_eq!(one.sample_at(0.6).unwrap(), three.sample_at(0.6).unwrap());
    }
}

/// Timoshenko's beam under its own weight, along the grid and at a slant to it.
#[test]
fn a_beam_of_eight_cells_bends_as_theory_says_at_any_slant() {
    for degrees in [0.0_f64, 12.0, 30.0] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let along = |length: f64| format!("({:e}, {:e})", length * 1e-5 * cos, length * 1e-5 * sin);
        let end = end_of(&format!(
            r#"(domain: (min: (-3.03e-5, -2.04e-5), max: (16.97e-5, 12.96e-5), cells: 160), duration: 0.02,
                boundaries: (left: Open, right: Open, bottom: Open, top: Open),
                fluid: (density: 1000, viscosity: 1e-3, inertia: false), gravity: ({}, {}),
                materials: {{"gel": (shear_modulus: 1e4, density: 2000)}}, markers: [(at: {})],
                obstacles: [(shape: Rectangle(size: (2e-5, 2e-5)), at: {}, angle_degrees: {degrees})],
                solids: [(shape: Rectangle(size: (16.5e-5, 1e-5)), at: {}, angle_degrees: {degrees},
                          material: "gel", bonded: true)])"#,
            10.0 * sin,
            -10.0 * cos,
            along(16.0),
            along(-1.0),
            along(7.75)
        ));
        let (x, y) = end.markers[0].position;
        let (load, length) = (1e4, 16e-5_f64);
        let sag = load * (3.0 * length.powi(4) / (8.0 * 1e4 * 1e-10) + 0.6 * length.powi(2) / 1e4);
        assert_near(x * sin - y * cos, sag, 0.05);
    }
}

#[test]
fn a_beam_that_is_swung_for_long_keeps_its_area() {
    let scene = Scene::from_ron(
        r#"(domain: (min: (-0.02, -0.07), max: (0.16, 0.07), cells: 72), duration: 1.6,
            boundaries: (right: Open, bottom: Open, top: Open), numerics: (solver: Incompressible),
            fluid: (density: 1000, viscosity: 1), materials: {"rubber": (shear_modulus: 4e5, density: 1e4)},
            obstacles: [(shape: Disk(radius: 0.02), at: (0, 0), spin: "4*sin(10*pi*t)")],
            solids: [(shape: Rectangle(size: (0.12, 0.02)), at: (0.07, 0), material: "rubber", bonded: true)])"#,
    );
    let mut simulation = Simulation::new(&scene.unwrap()).unwrap();
    let [early, late] = [0.4, 1.6].map(|time| simulation.sample_at(time).unwrap().solids[0].area);
    assert_near(late, early, 0.002);
}

/// The same theory for one that an anchor holds. Most of the excess is what the anchor gives way.
#[test]
fn an_anchored_beam_of_eight_cells_bends_within_a_fifth_of_theory_with_the_acoustic_solver() {
    for degrees in [0.0_f64, 20.0] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let along = |length: f64| format!("({}, {})", length * cos, length * sin);
        let end = end_of(&format!(
            r#"(domain: (min: (-2.03, -2.54), max: (13.97, 6.46), cells: 128), duration: 100,
                fluid: (density: 0.1, viscosity: 2), gravity: ({}, {}), numerics: (solver: Acoustic),
                boundaries: (left: Open, right: Open, bottom: Open, top: Open),
                materials: {{"gel": (shear_modulus: 200, density: 0.2)}}, markers: [(at: {})],
                solids: [(shape: Rectangle(size: (13.5, 1)), at: {}, angle_degrees: {degrees}, material: "gel",
                          anchors: [Fixed(at: {}, radius: 0.9)])])"#,
            0.1 * sin,
            -0.1 * cos,
            along(12.0),
            along(5.25),
            along(-0.75)
        ));
        let ((x, y), length) = (end.markers[0].position, 12.0_f64);
        let sag = 0.01 / 200.0 * (3.0 * length.powi(4) / 8.0 + 0.6 * length.powi(2));
        assert_near(x * sin - y * cos, sag, 0.2);
    }
}

/// Its steps are short, so that its stiffness over one is no help.
#[test]
fn a_stiff_beam_in_a_fast_stream_does_not_shake_itself_apart() {
    for density in [200, 10_000] {
        let end = end_of(&format!(
            r#"(domain: (min: (0.2, 0.17), max: (0.48, 0.23), cells: 112), duration: 0.2, flow: (1.5, 0),
                fluid: (density: 1000, viscosity: 1), gravity: (0, -1), numerics: (solver: Incompressible),
                boundaries: (left: Velocity(1.5, 0), right: Open, top: Slip, bottom: Slip),
                materials: {{"rubber": (shear_modulus: 4e5, density: {density})}},
                obstacles: [(shape: Disk(radius: 0.02), at: (0.24, 0.2))],
                solids: [(shape: Rectangle(size: (0.16, 0.02)), at: (0.32, 0.2), material: "rubber",
                          bonded: true, velocity: (0, 0))])"#
        ));
        assert!(end.solids[0].max_stretch < 1.02, "{:?}", end.solids);
    }
}

#[test]
fn a_bead_in_a_turning_cup_keeps_to_its_circle() {
    let end = end_of(
        r#"(domain: (min: (-1.05e-4, -1.05e-4), max: (1.05e-4, 1.05e-4), cells: 72), duration: 1.9,
            fluid: (density: 1000, viscosity: 1e-3, inertia: false), materials: {"bead": (rigid: true)},
            obstacles: [(shape: Disk(radius: 1e-4), at: (0, 0), invert: true, spin: 10)],
            solids: [(shape: Disk(radius: 1.6e-5), at: (5e-5, 0), material: "bead")])"#,
    );
    assert_near(distance(end.solids[0].position, (0.0, 0.0)), 5e-5, 0.01);
}
