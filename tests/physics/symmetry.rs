//! Mirrors, quarter turns and rest.

use mollify::scene::Point;

use crate::{distance, end_of};

/// Two solids collide under a lid, all seen through `map`. `lid` is the side that the top becomes,
/// and `handedness` is −1 if the map is a mirror.
fn seen_through(map: fn(Point) -> Point, lid: &str, handedness: f64) -> String {
    format!(
        r#"(domain: (min: (-0.5, -0.5), max: (0.5, 0.5), cells: 80), duration: 0.8,
            fluid: (viscosity: 0.005, bulk_modulus: 50), gravity: {:?},
            boundaries: ({lid}: Velocity{:?}),
            materials: {{"gel": (shear_modulus: 1, density: 3)}},
            solids: [
                (shape: Disk(radius: 0.15), at: {:?}, material: "gel", velocity: {:?}),
                (shape: Disk(radius: 0.12), at: {:?}, material: "gel", spin: {}),
            ],
            obstacles: [(shape: Disk(radius: 0.06), at: {:?})])"#,
        map((0.0, -2.0)),
        map((1.0, 0.0)),
        map((-0.11, 0.13)),
        map((0.5, -1.0)),
        map((0.03, -0.22)),
        3.0 * handedness,
        map((0.31, 0.02)),
    )
}

#[test]
fn a_mirrored_or_turned_scene_gives_the_mirrored_or_turned_result() {
    let plain = end_of(&seen_through(|point| point, "top", 1.0));
    assert_eq!(plain.contacts, 1);
    type View = (fn(Point) -> Point, &'static str, f64);
    let views: [View; 4] = [
        (|(x, y)| (-x, y), "top", -1.0),
        (|(x, y)| (x, -y), "bottom", -1.0),
        (|(x, y)| (y, x), "right", -1.0),
        (|(x, y)| (-y, x), "left", 1.0),
    ];
    for (map, lid, handedness) in views {
        let seen = end_of(&seen_through(map, lid, handedness));
        for (plain, seen) in plain.solids.iter().zip(&seen.solids) {
            let apart = distance(map(plain.position), seen.position);
            assert!(apart < 1e-4, "{apart} apart with the lid at the {lid}");
            assert!((handedness * plain.angle - seen.angle).abs() < 2e-3);
        }
        assert!(distance(map(plain.loads[0].force), seen.loads[0].force) < 1e-3);
    }
}

#[test]
fn fluid_and_solids_at_rest_stay_at_rest() {
    // They have the fluid's density, so gravity does nothing.
    let scene = |duration| {
        format!(
            r#"(domain: (min: (0, 0), max: (1, 1), cells: 96), duration: {duration}, gravity: (0, -10),
                materials: {{"gel": (shear_modulus: 1)}},
                solids: [
                    (shape: Disk(radius: 0.15), at: (0.27, 0.3), material: "gel"),
                    (shape: Rotor(blades: 3, length: 0.15, radius: 0.06), at: (0.6, 0.7),
                     angle_degrees: 17, material: "gel", anchors: [Pivot(at: (0.6, 0.7), radius: 0.04)]),
                ],
                obstacles: [(shape: Disk(radius: 0.1), at: (0.75, 0.2))])"#
        )
    };
    let [start, before, after] = [1e-9, 4.0, 10.0].map(|duration| end_of(&scene(duration)));
    assert!(after.max_speed < 1e-4, "{}", after.max_speed);
    for ((start, before), after) in start.solids.iter().zip(&before.solids).zip(&after.solids) {
        // The first rebuild replaces the exact outline by its polygon.
        assert!(distance(start.position, before.position) < 0.01 / 96.0);
        assert!(distance(before.position, after.position) < 1e-6);
        assert!((after.area / before.area - 1.0).abs() < 1e-4);
    }
}

#[test]
fn a_uniform_stream_carries_a_solid_through_the_corner_of_a_periodic_box_unchanged() {
    let solid = &end_of(
        r#"(domain: (min: (0, 0), max: (1, 1), cells: 64), duration: 2, flow: (1, 0.5),
            boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic),
            materials: {"gel": (shear_modulus: 1, density: 2)},
            solids: [(shape: Ellipse(radii: (0.3, 0.2)), at: (0.5, 0.75), material: "gel")])"#,
    )
    .solids[0];
    assert!(distance(solid.position, (2.5, 1.75)) < 2e-3, "{solid:?}");
    assert!((solid.deformation - 0.2).abs() < 3e-3 && solid.angle.abs() < 3e-3, "{solid:?}");
}

#[test]
fn a_spoon_and_a_split_side_work_across_a_periodic_seam() {
    let [middle, seam] = [(16, "(to: 16, kind: Slip), (kind: Wall)"), (0, "(to: 16, kind: Wall), (kind: Slip)")]
        .map(|(x, sections)| {
            crate::end_of(&format!(
                "(domain: (min: (0, 0), max: (32, 16), cells: 32), duration: 8,
                  fluid: (viscosity: 0.5, bulk_modulus: 100), probes: [(at: ({x}, 1))],
                  boundaries: (left: Periodic, right: Periodic, bottom: Split([{sections}])),
                  events: [(time: 0, action: Stir(at: ({x}, 3), radius: 3, velocity: (-0.8, 0), duration: 6))])"
            ))
        });
    assert!(middle.probes[0].velocity.0 < -0.02, "{:?}", middle.probes);
    assert!(crate::distance(middle.probes[0].velocity, seam.probes[0].velocity) < 1e-4);
    assert!((middle.kinetic_energy / seam.kinetic_energy - 1.0).abs() < 1e-4);
}
