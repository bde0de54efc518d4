//! Measurements and events in three dimensions, with both solvers and along every axis.

use std::array::from_fn;
use std::f64::consts::PI;
use std::fmt::Display;

use mollify::Simulation;
use mollify::measure::{Load, Sample, SolidSample};

use crate::start;

type Vector = [f64; 3];

const CUBE: &str = "min: (0, 0, 0), max: (1, 1, 1)";
const SIDES: [[&str; 2]; 3] = [["left", "right"], ["bottom", "top"], ["back", "front"]];

/// A scene, of which the fields are given, with each solver.
fn with_both(fields: &str) -> [Simulation; 2] {
    ["Acoustic", "Incompressible"].map(|it| start(&format!("({fields}, numerics: (solver: {it}))")))
}

fn ends(fields: &str) -> [Sample; 2] {
    with_both(fields).map(|mut it| it.sample_at(it.scene().duration).unwrap())
}

/// The same, with x taken to `axis`, and y and z to those that follow it.
fn along<T: Copy>(axis: usize, parts: [T; 3]) -> [T; 3] {
    from_fn(|k| parts[(k + 3 - axis) % 3])
}

fn text([x, y, z]: [impl Display; 3]) -> String {
    format!("({x}, {y}, {z})")
}

fn periodic(axes: impl IntoIterator<Item = usize>) -> String {
    axes.into_iter()
        .flat_map(|axis| SIDES[axis])
        .map(|side| format!("{side}: Periodic, "))
        .collect()
}

fn vector((x, y): (f64, f64), z: f64) -> Vector {
    [x, y, z]
}

fn place(solid: &SolidSample) -> Vector {
    vector(solid.position, solid.z)
}

fn torque(load: &Load) -> Vector {
    [load.torque_x, load.torque_y, load.torque]
}

fn distance(a: Vector, b: Vector) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

#[track_caller]
fn assert_near(value: f64, wanted: f64, share: f64) {
    assert!((value / wanted - 1.0).abs() < share, "{value} is not {wanted}");
}

#[track_caller]
fn assert_within(value: Vector, wanted: Vector, most: f64) {
    assert!(distance(value, wanted) < most, "{value:?} is not {wanted:?}");
}

#[test]
fn a_turned_ellipsoid_has_its_place_its_size_and_its_shape() {
    let (radii @ [a, b, c], angle) = ([0.72, 0.54, 0.36_f64], 50_f64.to_radians());
    for axis @ [x, y, z] in [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.48, -0.6, 0.64]] {
        for mut simulation in with_both(&format!(
            r#"domain: (min: (-1, 0, 2), max: (1, 2, 4), cells: 40), duration: 1, materials: {{"gel": (shear_modulus: 1)}},
               solids: [(shape: Ellipsoid(radii: {}), at: (0.01, 1.02, 2.97), axis: {}, angle_degrees: 50, material: "gel")],
               boundaries: ({}), flow: (0.1, -0.2, 0.3)"#,
            text(radii),
            text(axis),
            periodic(0..3),
        )) {
            let solid = &simulation.sample_at(0.0).unwrap().solids[0];
            assert_within(place(solid), [0.01, 1.02, 2.97], 1e-3);
            assert_within(vector(solid.velocity, solid.vz), [0.1, -0.2, 0.3], 1e-4);
            assert_near(solid.volume, 4.0 / 3.0 * PI * a * b * c, 0.01);
            assert_near(solid.deformation, (a - c) / (a + c), 0.01);
            // By elliptic integrals.
            assert_near(solid.perimeter, 3.6140, 0.01);
            let (sin, cos) = angle.sin_cos();
            let long = [cos + x * x * (1.0 - cos), z * sin + x * y * (1.0 - cos)];
            assert!((solid.tilt - long[1].atan2(long[0])).abs() < 0.005, "{solid:?}");
            assert_eq!(solid.area, 0.0);
        }
    }
}

#[test]
fn a_solid_in_a_turning_box_of_fluid_spins_with_it() {
    let flow = r#"("-0.6*z - 0.64*y", "0.64*x - 0.48*z", "0.48*y + 0.6*x")"#;
    let sides: String =
        SIDES.as_flattened().iter().map(|it| format!("{it}: Velocity{flow}, ")).collect();
    for end in ends(&format!(
        r#"domain: (min: (-1, -1, -1), max: (1, 1, 1), cells: 32), duration: 0.3, fluid: (viscosity: 0.1),
           flow: {flow}, boundaries: ({sides}), materials: {{"gel": (shear_modulus: 5)}},
           solids: [(shape: Ellipsoid(radii: (0.6, 0.5, 0.4)), at: (0, 0, 0), material: "gel")],
           markers: [(at: (0.4, 0, 0)), (at: (0, 0, 0.8))]"#
    )) {
        let solid = &end.solids[0];
        assert_within([solid.spin_x, solid.spin_y, solid.spin], [0.48, -0.6, 0.64], 0.02);
        assert_near(solid.angle, 2.0 * (0.64 * 0.15_f64.tan()).atan(), 0.02);
        // Rodrigues's formula.
        let (sin, rest) = (0.3_f64.sin(), 1.0 - 0.3_f64.cos());
        let turned = [
            [1.0 - 0.7696 * rest, 0.64 * sin - 0.288 * rest, 0.6 * sin + 0.3072 * rest]
                .map(|it| 0.4 * it),
            [0.3072 * rest - 0.6 * sin, -0.48 * sin - 0.384 * rest, 1.0 - 0.5904 * rest]
                .map(|it| 0.8 * it),
        ];
        for (marker, wanted) in end.markers.iter().zip(turned) {
            assert_within(vector(marker.position, marker.z), wanted, 0.003);
        }
    }
}

#[test]
fn couette_flow_has_its_stress_along_each_pair_of_axes() {
    for (flow, across) in [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)] {
        let unit = |size: f64| from_fn(|k| if k == flow { size } else { 0.0 });
        let profile =
            from_fn(|k| if k == flow { ["\"x/4\"", "\"y/4\"", "\"z/4\""][across] } else { "0" });
        for end in ends(&format!(
            "domain: (min: (0, 0, 0), max: (2, 2, 2), cells: 16), duration: 0.5, fluid: (density: 3, viscosity: 0.2),
             flow: {}, boundaries: ({} {}: Velocity{}), probes: [(at: (0.7, 0.7, 0.7))]",
            text(profile),
            periodic([flow, 3 - flow - across]),
            SIDES[across][1],
            text(unit(0.5)),
        )) {
            let (plane, rest) = (end.stress(), end.stress_z());
            let shear = from_fn(|pair| if pair + 1 == flow + across { 0.05 } else { 0.0 });
            assert_within([plane.xy, rest.xz, rest.yz], shear, 1e-5);
            assert_within([plane.xx, plane.yy, rest.zz], [0.0; 3], 1e-5);
            assert_near(end.dissipation, 0.05 * 0.25 * 8.0, 1e-4);
            assert_near(end.kinetic_energy, 1.0, 2e-3);
            assert_within(vector(end.momentum, end.momentum_z), unit(6.0), 1e-3);
            for (side, force) in end.sides[2 * across..].iter().zip([0.2, -0.2]) {
                assert_within(vector(side.force, side.fz), unit(force), 1e-4);
            }
            assert_within(vector(end.probes[0].velocity, end.probes[0].w), unit(0.175), 1e-5);
            for layer in &end.profile {
                let speed = if across == 1 { layer.y / 4.0 } else { 0.25 };
                assert_within(vector(layer.velocity, layer.w), unit(speed), 1e-5);
            }
            assert!(end.is_3d && end.profile.len() == 16);
        }
    }
}

#[test]
fn a_square_duct_passes_its_flow_and_its_walls_bear_the_pressure_drop() {
    for (axis, [inlet, outlet]) in SIDES.into_iter().enumerate() {
        let point = |parts| text(along(axis, parts));
        for end in ends(&format!(
            "domain: (min: (0, 0, 0), max: {}, cells: {}), duration: 2, fluid: (viscosity: 0.2, bulk_modulus: 400),
             boundaries: ({inlet}: Pressure(1.5), {outlet}: Pressure(1)), probes: [(at: {})],
             gates: [(from: {}, to: {}), (from: {}, to: {})]",
            point([0.5, 1.0, 1.0]),
            along(axis, [10, 20, 20])[0],
            point([0.25, 0.3, 0.6]),
            point([0.13, 0.0, 0.0]),
            point([0.13, 1.0, 1.0]),
            point([0.13, 0.5, 0.0]),
            point([0.13, 0.0, 0.5]),
        )) {
            let flow = 0.035_144 / 0.2;
            assert_near(end.gates[0].flow_rate, flow, 0.015);
            assert_near(end.gates[1].flow_rate, end.gates[0].flow_rate / 4.0, 1e-3);
            assert_near(end.sides[2 * axis].flow_rate, -flow, 0.015);
            assert_near(end.gates[0].pressure, 1.37, 1e-3);
            assert_near(end.probes[0].pressure, 1.25, 1e-3);
            assert_near(end.dissipation, 0.5 * flow, 0.015);
            let forces = [
                [-1.5, 0.0, 0.0],
                [1.0, 0.0, 0.0],
                [0.125, -0.625, 0.0],
                [0.125, 0.625, 0.0],
                [0.125, 0.0, -0.625],
                [0.125, 0.0, 0.625],
            ];
            for (k, force) in forces.into_iter().enumerate() {
                let side = &end.sides[(2 * axis + k) % 6];
                assert_within(vector(side.force, side.fz), along(axis, force), 2e-3);
            }
        }
    }
}

#[test]
fn an_obstacle_bears_the_force_on_the_fluid() {
    for end in ends(&format!(
        "domain: ({CUBE}, cells: 20), duration: 5, fluid: (viscosity: 0.2), body_force: (0.48, -0.6, 0.64),
         boundaries: ({}), obstacles: [(shape: Sphere(radius: 0.3), at: (0.5, 0.5, 0.9))]",
        periodic(0..3)
    )) {
        let (load, fluid) = (&end.loads[0], 1.0 - 4.0 / 3.0 * PI * 0.027);
        assert_within(vector(load.force, load.fz), [0.48, -0.6, 0.64].map(|it| it * fluid), 0.01);
        assert_within(torque(load), [0.0; 3], 1e-3);
    }
}

#[test]
fn a_sphere_that_spins_in_another_feels_stokess_torque() {
    let axis = [0.48, -0.6, 0.64];
    for end in ends(&format!(
        "domain: ({CUBE}, cells: 28), duration: 0.4, fluid: (viscosity: 0.1),
         obstacles: [(shape: Sphere(radius: 0.25), at: (0.5, 0.5, 0.5), axis: {}, spin: 1),
                     (shape: Sphere(radius: 0.45), at: (0.5, 0.5, 0.5), invert: true)]",
        text(axis)
    )) {
        let size = 8.0 * PI * 0.1 / (0.25_f64.powi(-3) - 0.45_f64.powi(-3));
        assert_within(torque(&end.loads[0]), axis.map(|it| -it * size), 0.04 * size);
        assert_within(torque(&end.loads[1]), axis.map(|it| it * size), 0.04 * size);
    }
}

#[test]
fn a_gate_counts_each_lap_and_a_marker_keeps_to_its_material() {
    for axis in 0..3 {
        let point = |parts| text(along(axis, parts));
        let gates = [
            [[0.5, 0.0, 0.0], [0.5, 1.0, 1.0]],
            [[1.0, 0.7, 0.2], [1.0, 0.3, 0.8]],
            [[0.5, 0.0, 0.0], [0.5, 1.0, 0.4]],
        ];
        let gates = gates.map(|[from, to]| format!("(from: {}, to: {})", point(from), point(to)));
        for end in ends(&format!(
            r#"domain: ({CUBE}, cells: 24), duration: 1.4, flow: {}, boundaries: ({}),
               materials: {{"gel": (shear_modulus: 2)}}, solids: [(shape: Sphere(radius: 0.25), at: {}, material: "gel")],
               markers: [(at: {}), (at: {})], gates: [{}]"#,
            point([-1.0, 0.0, 0.0]),
            periodic(0..3),
            point([0.7, 0.45, 0.55]),
            point([0.7, 0.55, 0.7]),
            point([0.2, 0.1, 0.9]),
            gates.join(", "),
        )) {
            assert_eq!(end.gates.iter().map(|it| it.solids).collect::<Vec<_>>(), [-2, -1, 0]);
            assert_near(end.gates[1].flow_rate, -0.24, 1e-3);
            for (crossing, (time, at)) in
                end.crossings.iter().zip([(0.2, 0.5), (0.7, 1.0), (1.2, 0.5)])
            {
                assert_near(crossing.time, time, 0.01);
                assert_near(crossing.speed, 1.0, 0.01);
                assert_near(crossing.volume, PI / 48.0, 0.03);
                assert_within(
                    vector(crossing.position, crossing.z),
                    along(axis, [at, 0.45, 0.55]),
                    0.003,
                );
            }
            assert_eq!(end.markers.len(), 2);
            for (marker, wanted) in end.markers.iter().zip([[-0.7, 0.55, 0.7], [-1.2, 0.1, 0.9]]) {
                assert_within(vector(marker.position, marker.z), along(axis, wanted), 0.003);
                assert_within(
                    vector(marker.velocity, marker.vz),
                    along(axis, [-1.0, 0.0, 0.0]),
                    0.01,
                );
            }
        }
    }
}

#[test]
fn of_an_endless_solid_one_period_counts_across_a_seam_too() {
    for mut simulation in with_both(&format!(
        r#"domain: (min: (0, 0, 0), max: (1, 1, 0.25), cells: 32), duration: 1,
           boundaries: ({}), materials: {{"gel": (shear_modulus: 2)}},
           solids: [(shape: Extruded(shape: Disk(radius: 0.25), depth: 0.25), at: (0.9, 0.5, 0.125), material: "gel", bonded: true)],
           obstacles: [(shape: Extruded(shape: Disk(radius: 0.1), depth: 1), at: (0.9, 0.5, 0.125))]"#,
        periodic([0, 2])
    )) {
        let solid = &simulation.sample_at(0.0).unwrap().solids[0];
        assert_within(place(solid), [0.9, 0.5, 0.125], 1e-3);
        assert_near(solid.volume, PI / 64.0, 0.01);
    }
}

const BALL: &str =
    r#"(name: "ball", shape: Sphere(radius: 0.2), at: (0.5, 0.5, 0.4), material: "gel")"#;

fn with_events(rest: &str, events: &str) -> [Simulation; 2] {
    with_both(&format!(
        r#"domain: (min: (0, 0, 0), max: (1, 1, 1.5), cells: 24), duration: 9, fluid: (viscosity: 0.02, bulk_modulus: 25),
           materials: {{"gel": (shear_modulus: 2, density: 2)}}, {rest}, events: [{events}]"#
    ))
}

#[test]
fn solids_and_obstacles_come_where_there_is_room_and_go() {
    for mut simulation in with_events(
        &format!("solids: [{BALL}]"),
        &format!(
            "(time: 0.02, action: Spawn(solid: {BALL})), (time: 0.04, action: Remove(At(0.5, 0.5, 0.4))),
             (time: 0.06, action: Build(obstacle: (shape: Sphere(radius: 0.15), at: (0.5, 0.5, 0.35)))),
             (time: 0.08, action: Demolish(0.5, 0.5, 0.1)), (time: 0.1, action: Demolish(0.5, 0.5, 0.35))"
        ),
    ) {
        let [both, one, built, gone] = [0.03, 0.05, 0.09, 0.11].map(|it| simulation.sample_at(it).unwrap());
        let gap = (distance(place(&both.solids[0]), place(&both.solids[1])) - 0.4) * 24.0;
        assert!((1.0..3.0).contains(&gap) && both.overlap == 0.0, "{gap}");
        assert_eq!(one.solids.iter().map(|it| it.id).collect::<Vec<_>>(), [1]);
        assert_eq!([one, built, gone].map(|it| it.loads.len()), [0, 1, 0]);
    }
}

#[test]
fn a_pour_scatters_along_z_at_its_rate_until_it_stops() {
    for mut simulation in with_events(
        "gravity: (0, 0, 0)",
        r#"(time: 0, action: Pour(solid: (shape: Sphere(radius: 0.17), at: (0.5, 0.5, 0.75), material: "gel"),
            rate: 20, until: 0.07, scatter: (0, 0, 0.45), seed: 3))"#,
    ) {
        assert_eq!(simulation.sample_at(0.04).unwrap().solids.len(), 1);
        let [first, second] = &simulation.sample_at(0.2).unwrap().solids[..] else { panic!() };
        assert_within(place(first), [0.5, 0.5, first.z], 1e-3);
        assert!((0.02..0.45).contains(&(first.z - 0.75).abs()), "{first:?}");
        assert!(distance(place(first), place(second)) > 0.34);
    }
}

#[test]
fn the_hand_brings_a_solid_to_its_goal_and_a_pin_bears_its_weight() {
    for mut simulation in with_events(
        &format!("solids: [{BALL}]"),
        r#"(time: 0, action: Grab(solid: Named("ball"), at: (0.5, 0.5, 0.4))), (time: 0, action: Drag(0.55, 0.45, 0.6)),
           (time: 0, action: Viscosity(0.1)), (time: 1.2, action: Release),
           (time: 1.2, action: Pin(solid: Id(0), at: (0.55, 0.45, 0.6))),
           (time: 1.2, action: Gravity(0, 0, -1)), (time: 3.2, action: Unpin(Id(0)))"#,
    ) {
        let [brought, held, fallen] = [1.19, 3.19, 4.2].map(|it| simulation.sample_at(it).unwrap());
        assert_within(place(&brought.solids[0]), [0.55, 0.45, 0.6], 0.02);
        assert_within(place(&held.solids[0]), [0.55, 0.45, 0.6], 0.03);
        // What still flows loads the walls.
        let borne = held.loads[0].fz + held.sides.iter().map(|side| side.fz).sum::<f64>();
        assert_near(borne, -4.0 / 3.0 * PI * 0.008, 0.04);
        assert!(fallen.solids[0].z < held.solids[0].z - 0.02 && fallen.loads.is_empty());
    }
}

#[test]
fn a_spoon_drags_the_fluid_along_while_it_lasts() {
    for mut simulation in with_events(
        "probes: [(at: (0.5, 0.5, 0.7))]",
        "(time: 0, action: Stir(at: (0.5, 0.5, 0.5), radius: 0.2, velocity: (0, 0, 0.5), duration: 0.5))",
    ) {
        let probe = &simulation.sample_at(0.4).unwrap().probes[0];
        assert!((0.25..0.55).contains(&probe.w), "{probe:?}");
        assert_within(vector(probe.velocity, 0.0), [0.0; 3], 1e-3);
        assert!(simulation.sample_at(2.0).unwrap().max_speed < probe.w / 2.0);
    }
}

#[test]
fn settings_changed_at_the_start_act_as_those_of_the_scene_do() {
    let changed = with_events(
        "gravity: (0, 0, 0)",
        "(time: 0, action: Boundary(side: Front, to: Velocity(0.3, 0.4, 0))), (time: 0, action: BodyForce(0, 0, 0.2)),
         (time: 0, action: Probe(probe: (at: (0.5, 0.5, 1.4))))",
    );
    let given = with_events(
        "boundaries: (front: Velocity(0.3, 0.4, 0)), body_force: (0, 0, 0.2), probes: [(at: (0.5, 0.5, 1.4))]",
        "",
    );
    for pair in changed.into_iter().zip(given) {
        let [found, wanted] = <[_; 2]>::from(pair).map(|mut it| it.sample_at(0.5).unwrap());
        assert_near(found.kinetic_energy, wanted.kinetic_energy, 0.01);
        assert_near(found.probes[0].pressure, wanted.probes[0].pressure, 0.01);
    }
}
