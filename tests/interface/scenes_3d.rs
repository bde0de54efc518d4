//! Scenes in three dimensions: their text, their checks, their shapes and their fills.

use std::f64::consts::PI;

use mollify::scene::{Point3, Shape, Solid};
use mollify::{Scene, simulation::estimate};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::desk::Desk;

const PERIODIC: &str = "boundaries: (left: Periodic, right: Periodic, bottom: Periodic, \
                        top: Periodic, back: Periodic, front: Periodic)";

/// A unit cube of 32 cells with the material `gel`, and `more`.
pub fn cube(more: &str) -> String {
    format!(
        "(domain: (min: (0, 0, 0), max: (1, 1, 1), cells: 32), duration: 1,\n\
         materials: {{\"gel\": (shear_modulus: 1)}},\n{more})"
    )
}

fn square(more: &str) -> String {
    cube(more).replace("(0, 0, 0), max: (1, 1, 1)", "(0, 0), max: (1, 1)")
}

pub fn placed(text: &str) -> Vec<Solid> {
    let scene = Scene::from_ron(text).and_then(|scene| scene.place_solids());
    scene.unwrap_or_else(|error| panic!("{text}\n{error}"))
}

/// Asserts that the first mistake of `text` is at `path`, and has `words`.
pub fn refused(text: &str, path: &str, words: &str) {
    let error = Scene::from_ron(text).and_then(|scene| scene.place_solids()).expect_err(text);
    let first = &error.mistakes()[0];
    assert!(first.path == path && first.message.contains(words), "{text}\n{}: {error}", first.path);
}

fn centre(solid: &Solid) -> Point3 {
    [solid.at.0, solid.at.1, solid.at_z]
}

/// The distance to a solid as it starts, by Rodrigues' formula.
fn distance(solid: &Solid, point: Point3) -> f64 {
    let (k, (sin, cos)) =
        (solid.axis.unwrap_or([0.0, 0.0, 1.0]), (-solid.angle_degrees.to_radians()).sin_cos());
    let size = solid.grow.map_or(1.0, |it| it.from);
    let p = [0, 1, 2].map(|i| (point[i] - centre(solid)[i]) / size);
    let along = (0..3).map(|i| k[i] * p[i]).sum::<f64>() * (1.0 - cos);
    let across = |i: usize| k[(i + 1) % 3] * p[(i + 2) % 3] - k[(i + 2) % 3] * p[(i + 1) % 3];
    size * solid.shape.distance3([0, 1, 2].map(|i| p[i] * cos + across(i) * sin + k[i] * along))
}

fn lattice(count: u32) -> impl Iterator<Item = Point3> {
    let share = move |k: u32| (f64::from(k % count) + 0.5) / f64::from(count);
    (0..count.pow(3)).map(move |k| [k, k / count, k / count / count].map(share))
}

const EVERYTHING: &str = r#"
    gravity: (0, -1, 0.5), body_force: (0, 0, 2), flow: (0, "z", "x*y"), force_field: (0, 0, "sin(t)"),
    boundaries: (left: Split([(to: 0.5, kind: Velocity(1, 0, "z")), (kind: Wall)]), right: Open,
        back: Slip, front: Velocity(1, 0, 0)),
    solids: [
        (name: "a", shape: Capsule(length: 0.1, radius: 0.06), at: (0.2, 0.2, 0.3), material: "gel",
            axis: (1, 1, 0), angle_degrees: 30, velocity: Some((0, 0, 1)),
            anchors: [Fixed(at: (0.2, 0.2, 0.3), radius: 0.03), Pivot(at: (0.2, 0.2, 0.3), radius: 0.03),
                Driven(at: (0.2, 0.2, 0.3), radius: 0.03, offset: (0, 0, "t"))]),
        (shape: Extruded(shape: Capsule(length: 0.1, radius: 0.06), depth: 0.2), at: (0.2, 0.5, 0.3), material: "gel"),
        (shape: Extruded(shape: Polygon(points: [(0, 0), (0.3, 0), (0, 0.3)]), depth: 0.2), at: (0.1, 0.65, 0.3), material: "gel"),
    ],
    fills: [
        (shape: Sphere(radius: 0.06), material: "gel", region: (min: (0.5, 0, 0.5), max: (1, 0.5, 1)),
            pattern: Grid(columns: 1, rows: 2, layers: 2), velocity: (1, 2, 3)),
        (shape: Ellipsoid(radii: (0.06, 0.07, 0.08)), material: "gel", pattern: Packed(volume_fraction: 0.01)),
    ],
    obstacles: [(shape: Box(size: (0.1, 0.2, 0.3)), at: (0.7, 0.7, 0.3), offset: (0, 0, "0.1*t"), spin: 1, axis: (0, 1, 0))],
    probes: [(at: (0.5, 0.5, 0))], markers: [(at: (0.5, 0.5, 0.9))],
    gates: [(from: (0.5, 0, 0), to: (0.5, 1, 1))],
    events: [
        (time: 0.1, action: Gravity(0, 0, -1)), (time: 0.1, action: BodyForce(1, 0, 0)),
        (time: 0.2, action: Grab(solid: At(0.2, 0.2, 0.3), at: (0.2, 0.2, 0.3))),
        (time: 0.2, action: Drag(0.3, 0.3, 0.3)), (time: 0.3, action: Pin(solid: Named("a"), at: (0, 0, 0))),
        (time: 0.3, action: Remove(At(0.2, 0.5, 0.3))), (time: 0.4, action: Demolish(0.7, 0.7, 0.3)),
        (time: 0.4, action: Stir(at: (0, 0, 0), radius: 0.1, velocity: (0, 0, 1), duration: 1)),
        (time: 0.4, action: Dye(at: (0.5, 0.5, 0.5), radius: 0.1)),
        (time: 0.5, action: Boundary(side: Back, to: Velocity(0, 1, 0))),
        (time: 0.5, action: Contact(to: (friction: 0.5))),
        (time: 0.5, action: Pour(solid: (shape: Torus(radius: 0.15, tube: 0.06), at: (0.5, 0.5, 0.5), material: "gel"),
            rate: 1, scatter: (0, 0, 0.1))),
        (time: 0.6, action: Build(obstacle: (shape: Cylinder(length: 0.2, radius: 0.1), at: (0.5, 0.5, 0.5)))),
        (time: 0.6, action: Gate(gate: (from: (0, 0, 0.5), to: (1, 1, 0.5)))),
    ],
"#;

#[test]
fn triples_are_read_and_written_back() {
    let scene = Scene::from_ron(&cube(EVERYTHING)).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!((scene.domain.layers(), scene.gravity, scene.gravity_z), (32, (0.0, -1.0), 0.5));
    assert_eq!(scene.flow_z.eval3([2.0, 3.0, 0.0], 0.0), 6.0);
    assert_eq!((scene.fills[0].region_z, scene.gates[0].to_z), (Some((0.5, 1.0)), 1.0));
    let text = scene.to_ron();
    assert!(!text.contains("_z") && !text.contains("3("), "{text}");
    assert!(text.contains("at: (0.5, 0.5, 0)") && text.contains("Gravity(0, 0, -1)"), "{text}");
    assert_eq!(Scene::from_ron(&text).unwrap(), scene);
    assert_eq!(ron::from_str::<Scene>(&ron::to_string(&scene).unwrap()).unwrap(), scene);
    assert_eq!(scene.place_solids().unwrap().len(), 3 + 4 + 7);
}

#[test]
fn what_has_the_wrong_dimensions_is_named_with_its_line() {
    let solid =
        |shape: &str, at: &str| format!("solids: [(shape: {shape}, at: {at}, material: \"gel\")]");
    let event = |action: &str| format!("events: [(time: 0, action: {action})]");
    for (text, path, words) in [
        (cube("gravity: (0, -1)"), "gravity", "needs three values"),
        (cube("gravity: (0, -9,81, 0)"), "gravity", "decimal comma"),
        (cube("flow: (0, 0, \"2x\")"), "flow[2]", "cannot read the formula"),
        (cube("flow: (0, 0, \"1/z\")"), "flow[2]", "z = 0"),
        (cube("boundaries: (top: Velocity(1, 0))"), "boundaries.top", "needs three values"),
        (cube("boundaries: (back: Periodic)"), "boundaries.back", "`front`"),
        (cube(&solid("Sphere(radius: 0.2)", "(0.5, 0.5)")), "solids[0].at", "needs three values"),
        (cube(&solid("Box(size: (0.2, 0.2))", "(0.5, 0.5, 0.5)")), "solids[0].shape.size", "three"),
        (cube(&solid("Disk(radius: 0.2)", "(0.5, 0.5, 0.5)")), "solids[0].shape", "use `Sphere`"),
        (cube(&event("Drag(1, 2)")), "events[0].action", "needs three values"),
        (square("gravity: (0, -1, 0)"), "gravity[2]", "3D scene"),
        (square("flow: (\"z\", 0)"), "flow[0]", "3D scene"),
        (square("boundaries: (back: Wall)"), "boundaries.back", "3D scene"),
        (square("boundaries: (front: Slip)"), "boundaries.front", "3D scene"),
        (square(&solid("Sphere(radius: 0.2)", "(0.5, 0.5)")), "solids[0].shape", "3D scene"),
        (square(&event("Boundary(side: Back, to: Slip)")), "events[0].action.side", "3D scene"),
    ] {
        refused(&text, path, words);
        let error = Scene::from_ron(&text).unwrap_err();
        assert!(error.to_string().contains("scene:3:"), "{error}");
    }
}

#[test]
fn solids_and_instruments_must_fit() {
    let ball = |radius: f64, at: &str| {
        format!("(shape: Sphere(radius: {radius}), at: ({at}), material: \"gel\")")
    };
    let solids =
        |all: &[String], more: &str| cube(&format!("solids: [{}], {more}", all.join(", ")));
    let (near, far) = (ball(0.2, "0.5, 0.5, 0.25"), ball(0.2, "0.5, 0.5, 0.75"));
    assert_eq!(placed(&solids(&[near.clone(), far.clone()], "")).len(), 2);
    refused(
        &solids(&[near.clone(), ball(0.2, "0.5, 0.5, 0.6")], ""),
        "solids[1].at",
        "overlaps solids[0]",
    );
    refused(&solids(&[ball(0.2, "0.5, 0.5, 0.9")], ""), "solids[0].at", "z from 0.7 to 1.1");
    refused(
        &solids(&[near.clone(), ball(0.2, "0.5, 0.5, 0.95")], PERIODIC),
        "solids[1].at",
        "overlaps",
    );
    refused(&solids(&[ball(0.03, "0.5, 0.5, 0.5")], ""), "solids[0].shape", "too thin");
    let rod = "obstacles: [(shape: Cylinder(length: 0.5, radius: 0.05), at: (0.5, 0.5, 0.75), angle_degrees: 90, axis: ";
    assert_eq!(
        placed(&solids(&[ball(0.2, "0.5, 0.5, 0.35")], &format!("{rod}(0, 0, 1))]"))).len(),
        1
    );
    refused(
        &solids(&[ball(0.2, "0.5, 0.5, 0.35")], &format!("{rod}(0, 1, 0))]")),
        "solids[0].at",
        "obstacles[0]",
    );
    refused(&cube(&format!("{rod}(0, 0, 0))]")), "obstacles[0].axis", "zero");
    refused(&cube("probes: [(at: (0.5, 0.5, 2))]"), "probes[0].at", "outside");
    refused(&cube("gates: [(from: (0, 0, 0), to: (1, 1, 1))]"), "gates[0].to", "parallel");
    refused(&cube("").replace("cells: 32", "cells: 2000"), "domain.cells", "2000 × 2000 × 2000");
}

#[test]
fn a_tube_as_long_as_the_box_is_open_at_both_ends() {
    let fed = "boundaries: (left: Velocity(1, 0, 0), right: Open)";
    let round = "boundaries: (left: Periodic, right: Periodic), body_force: (1, 0, 0)";
    for shape in [
        "Cylinder(length: LENGTH, radius: 0.3)",
        "Box(size: (LENGTH, 0.6, 0.6))",
        "Extruded(shape: Rectangle(size: (LENGTH, 0.6)), depth: 1)",
    ] {
        let tube = |length: &str, more: &str| {
            let shape = shape.replace("LENGTH", length);
            cube(&format!(
                "obstacles: [(shape: {shape}, at: (0.5, 0.5, 0.5), invert: true)], {more}"
            ))
        };
        let ball = |y: f64| {
            format!(
                "{round}, solids: [(shape: Sphere(radius: 0.2), at: (0.02, {y}, 0.5), material: \"gel\")]"
            )
        };
        placed(&tube("1", fed));
        placed(&tube("1", &ball(0.5)));
        refused(&tube("1", &ball(0.65)), "solids[0].at", "overlaps obstacles[0]");
        refused(&tube("0.9", &ball(0.5)), "solids[0].at", "overlaps obstacles[0]");
    }
}

#[test]
fn every_flow_needs_a_way_along_whichever_axis() {
    for (axis, [low, high]) in
        [["left", "right"], ["bottom", "top"], ["back", "front"]].into_iter().enumerate()
    {
        let triple = |along: &str, across: &str| {
            [0, 1, 2].map(|k| if k == axis { along } else { across }).join(", ")
        };
        let sides = |outlet: &str| {
            format!("boundaries: ({low}: Velocity({}), {high}: {outlet})", triple("1", "0"))
        };
        // The mean of this profile over the side is 1.
        let [a, b] = [1, 2].map(|k| ["x", "y", "z"][(axis + k) % 3]);
        let profile = format!("\"36*{a}*(1 - {a})*{b}*(1 - {b})\"");
        placed(&cube(&sides(&format!("Velocity({})", triple(&profile, "0")))));
        refused(
            &cube(&sides(&format!("Velocity({})", triple("0.5", "0")))),
            "boundaries",
            "inflow is 1 and its outflow 0.5",
        );
        let wall = |width: &str| {
            let shape = format!("Box(size: ({}))", triple("0.1", width));
            cube(&format!("{}, obstacles: [(shape: {shape}, at: (0.5, 0.5, 0.5))]", sides("Open")))
        };
        placed(&wall("0.7"));
        refused(&wall("1"), "boundaries", &format!("inflow through the {low} side"));
        refused(&wall("0.98"), "domain.cells", "the grid closes a narrow gap");
    }
}

fn shapes() -> Vec<(Shape, f64)> {
    let ring = Box::new(Shape::Ring { inner: 0.2, outer: 0.4 });
    vec![
        (Shape::Sphere { radius: 0.4 }, 0.268_083),
        (Shape::Ellipsoid { radii: [0.2, 0.45, 0.3] }, 0.113_097),
        (Shape::Capsule3 { length: 0.4, radius: 0.2 }, 0.083_776),
        (Shape::Cylinder { length: 0.6, radius: 0.3 }, 0.169_646),
        (Shape::Box { size: [0.4, 0.6, 0.8], corner_radius: 0.0 }, 0.192),
        (Shape::Box { size: [0.6; 3], corner_radius: 0.3 }, 0.113_097),
        (Shape::Torus { radius: 0.3, tube: 0.15 }, 0.133_240),
        (Shape::Extruded { shape: ring, depth: 0.5 }, 0.06 * PI),
    ]
}

#[test]
fn a_shape_has_its_volume_and_a_true_distance() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (shape, volume) in shapes() {
        let inside = |point: Point3| {
            (0.5 - 60.0 * shape.distance3(point.map(|it| it - 0.5))).clamp(0.0, 1.0)
        };
        let counted = lattice(60).map(inside).sum::<f64>() / 216e3;
        assert!((shape.area() / volume - 1.0).abs() < 1e-4, "{shape:?}");
        assert!((counted / volume - 1.0).abs() < 0.01, "{shape:?}: {counted}");
        // A step of the distance down its slope lands on the surface, and no slope is steeper than 1.
        for _ in 0..300 {
            let point: Point3 = [(); 3].map(|()| random.random_range(-0.7..0.7));
            let moved = |k: usize, by: f64| {
                shape.distance3([0, 1, 2].map(|i| point[i] + by * f64::from(i == k)))
            };
            let (slope, distance) = (
                [0, 1, 2].map(|k| (moved(k, 1e-7) - moved(k, -1e-7)) / 2e-7),
                shape.distance3(point),
            );
            let foot = [0, 1, 2].map(|k| point[k] - distance * slope[k]);
            assert!(
                (slope.iter().map(|it| it * it).sum::<f64>() - 1.0).abs() < 1e-4,
                "{shape:?} at {point:?}"
            );
            assert!(shape.distance3(foot).abs() < 1e-5, "{shape:?} at {point:?}");
            assert!(
                foot.iter().map(|it| it * it).sum::<f64>().sqrt() < shape.bounding_radius() + 1e-5
            );
            assert!(
                (shape.scaled(2.0).distance3(point.map(|it| 2.0 * it)) - 2.0 * distance).abs()
                    < 1e-9
            );
        }
    }
    let ellipsoid = &shapes()[1].0;
    assert!((ellipsoid.distance3([0.0; 3]) + 0.2).abs() < 1e-9);
    assert!((ellipsoid.distance3([0.0, 1.0, 0.0]) - 0.55).abs() < 1e-9);
}

#[test]
fn spheres_are_packed_to_the_fraction_and_apart() {
    let sliding = PERIODIC.replace(
        "bottom: Periodic, top: Periodic",
        "bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1)",
    );
    for (fraction, sides) in [(0.2, ""), (0.6, ""), (0.4, PERIODIC), (0.6, &sliding)] {
        let fill = format!(
            "(shape: Sphere(radius: 0.125), material: \"gel\", pattern: Packed(volume_fraction: {fraction}, seed: 3))"
        );
        let text = cube(&format!("fills: [{fill}], {sides}")).replace("cells: 32", "cells: 64");
        let solids = placed(&text);
        assert_eq!(solids.len(), (fraction / (4.0 / 3.0 * PI / 512.0)).round() as usize);
        assert_eq!(solids, placed(&text));
        assert_ne!(solids, placed(&text.replace("seed: 3", "seed: 4")));
        let radius = 0.125 * solids[0].grow.map_or(1.0, |it| it.from);
        assert!(radius > 0.1 && (fraction > 0.4 || radius == 0.125), "{radius}");
        for (k, a) in solids.iter().enumerate() {
            assert!(
                !sides.is_empty() || centre(a).iter().all(|at| (radius..1.0 - radius).contains(at))
            );
            for b in &solids[..k] {
                let apart = [0, 1, 2]
                    .map(|i| centre(a)[i] - centre(b)[i])
                    .map(|it| if sides.is_empty() { it } else { it - it.round() });
                assert!(
                    apart.iter().map(|it| it * it).sum::<f64>().sqrt() > 2.0 * radius + 0.2 / 64.0
                );
            }
        }
    }
}

#[test]
fn no_two_solids_of_any_shape_share_a_point() {
    let post = "obstacles: [(shape: Cylinder(length: 1, radius: 0.1), at: (0.5, 0.5, 0.5))]";
    for shape in [
        "Ellipsoid(radii: (0.2, 0.1, 0.08))",
        "Box(size: (0.2, 0.25, 0.15))",
        "Torus(radius: 0.12, tube: 0.05)",
        "Cylinder(length: 0.3, radius: 0.08)",
    ] {
        for pattern in ["Random(count: 10)", "Packed(volume_fraction: 0.2)"] {
            let fill = format!(
                "(shape: {shape}, material: \"gel\", pattern: {pattern}, size_spread: 0.1)"
            );
            let solids = placed(
                &cube(&format!("fills: [{fill}], {post}")).replace("cells: 32", "cells: 64"),
            );
            assert!(
                solids.len() >= 10
                    && solids.iter().any(|it| it.axis.is_some_and(|axis| axis[0].abs() > 0.5))
            );
            for point in lattice(48) {
                let count = solids.iter().filter(|it| distance(it, point) < 0.0).count();
                let is_in_post = (point[1] - 0.5).hypot(point[2] - 0.5) < 0.1;
                assert!(count + usize::from(is_in_post) <= 1, "{fill} at {point:?}");
            }
        }
    }
}

#[test]
fn a_grid_goes_layer_by_layer_and_a_table_has_z() {
    let fill = |pattern: &str| {
        cube(&format!(
            "fills: [(shape: Sphere(radius: 0.1), material: \"gel\", pattern: {pattern})]"
        ))
    };
    let places: Vec<_> =
        placed(&fill("Grid(columns: 2, rows: 1, layers: 2)")).iter().map(centre).collect();
    assert_eq!(
        places,
        [[0.25, 0.5, 0.25], [0.75, 0.5, 0.25], [0.25, 0.5, 0.75], [0.75, 0.5, 0.75]]
    );

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("beads.csv");
    let text = fill(&format!("Table(path: {path:?}, scale: 0.1)"));
    std::fs::write(&path, "x,y\n5,5\n").unwrap();
    refused(&text, "fills[0].pattern.path", "no column `z`");
    std::fs::write(&path, "x,y,z,vz,radius\n5,5,2.5,10,2\n5,5,7.5,,\n").unwrap();
    let saved = Scene::from_ron(&text).unwrap().to_ron();
    drop(folder);
    let solids = placed(&saved);
    assert_eq!((centre(&solids[0]), solids[0].velocity_z), ([0.5, 0.5, 0.25], 1.0));
    assert_eq!((&solids[0].shape, solids[1].velocity), (&Shape::Sphere { radius: 0.2 }, None));
}

#[test]
fn the_expected_speed_is_that_of_the_known_flow_along_any_axis() {
    let speed = |text: &str| estimate(&Scene::from_ron(text).unwrap(), &[]).speed;
    // A neck of a quarter of the section.
    let neck = |low: &str, high: &str, velocity: &str, size: &str| {
        speed(&cube(&format!(
            "boundaries: ({low}: Velocity({velocity}), {high}: Open), obstacles: [(shape: Box(size: ({size})), at: (0.5, 0.5, 0.5))]"
        )))
    };
    assert_eq!(neck("left", "right", "1, 0, 0", "0.1, 1, 0.75"), 4.0);
    assert_eq!(neck("back", "front", "0, 0, 1", "0.75, 1, 0.1"), 4.0);
    // Poiseuille's flow between the back and the front.
    let slot = "boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic), fluid: (viscosity: 1), body_force: (0, 8, 0)";
    assert_eq!(speed(&cube(slot)), 1.0);
}

#[test]
fn check_describes_a_3d_scene_whose_triples_can_be_set() {
    let desk = Desk::new();
    desk.write(
        "a.ron",
        cube("solids: [(shape: Sphere(radius: 0.25), at: (0.5, 0.5, 0.5), material: \"gel\")]"),
    );
    let check = |more: &str, status| {
        desk.run(&format!("check a.ron --set domain.cells=104 {more}"), status)
    };
    for (more, words) in [
        ("", "104 x 104 x 104 cells"),
        ("", "volume fraction 0.065"),
        ("--set domain.max[2]=2 --set gravity[2]=1 --set boundaries.back=Slip", "104 x 104 x 208"),
        ("--set solids[0].axis=(1,0,0) --set boundaries.top=Velocity(0,0,1)", "at the speed 1"),
    ] {
        let printed = check(more, 0).out;
        assert!(printed.contains(words), "{more}: {printed}");
    }
    check("--set solids[0].at[2]=0.9", 2).says("z from 0.65 to 1.15");
    check("--set gravity=(0,1)", 2).says("needs three values");
    check("--set domain.cells=1024 --set fluid.inertia=false", 2).says("of memory");
}

#[test]
fn the_spaces_in_a_corner_tell_a_decimal_comma_from_a_third_number() {
    let scene = |corners: &str| format!("(domain: ({corners}, cells: 16), duration: 1)");
    for corners in ["min: (0,0,0), max: (1,1,1)", "min: (0,0, 0), max: (1, 1, 1)"] {
        assert!(Scene::from_ron(&scene(corners)).unwrap().domain.is_3d());
    }
    refused(&scene("min: (0,5, 0), max: (1,5, 1)"), "domain.min", "decimal comma");
    let desk = Desk::new();
    desk.write("a.ron", scene("min: (0,0,0), max: (1,1,1)"));
    let printed = desk.run("check a.ron --set domain.cells=104 --set domain.max[2]=2", 0).out;
    assert!(printed.contains("104 x 104 x 208"), "{printed}");
}
