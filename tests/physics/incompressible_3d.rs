//! The incompressible solver in space, on small grids.

use std::f64::consts::PI;

use mollify::measure::Sample;
use mollify::{Scene, Simulation};

use crate::{end_of, start};

const PERIODIC: &str = "left: Periodic, right: Periodic, bottom: Periodic, top: Periodic,
                        back: Periodic, front: Periodic";

/// The sides at the ends of each axis.
const SIDES: [[&str; 2]; 3] = [["left", "right"], ["bottom", "top"], ["back", "front"]];

/// A point or a vector whose x is turned into the axis `first`, its y into the next, and so on.
fn turned(vector: [impl ToString; 3], first: usize) -> String {
    let mut parts = vector.map(|part| part.to_string());
    parts.rotate_right(first);
    format!("({})", parts.join(", "))
}

fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found} against {expected}");
}

#[test]
fn a_pressure_drives_poiseuilles_flow_through_a_square_duct_along_any_axis() {
    for (axis, [inlet, outlet]) in SIDES.into_iter().enumerate() {
        let end = end_of(&format!(
            r#"(domain: (min: (0, 0, 0), max: {}, cells: {}), duration: 1,
                fluid: (viscosity: 1, inertia: false),
                boundaries: ({inlet}: Pressure(2), {outlet}: Open), probes: [(at: {})])"#,
            turned([2, 1, 1], axis),
            if axis == 0 { 40 } else { 20 },
            turned([1.0, 0.5, 0.5], axis),
        ));
        let (probe, side) = (&end.probes[0], end.sides.iter().find(|it| it.name == outlet));
        // The sums of Boussinesq's series.
        assert_near([probe.velocity.0, probe.velocity.1, probe.w][axis], 0.07367, 0.01);
        assert_near(side.unwrap().flow_rate.abs(), 0.035144, 0.015);
        assert_near(probe.pressure, 1.0, 0.005);
    }
}

#[test]
fn a_cubic_array_of_spheres_has_the_drag_of_zick_and_homsy() {
    let radius = (0.125 * 0.75 / PI).cbrt();
    let sphere = format!("shape: Sphere(radius: {radius}), at: (0.5, 0.5, 0.5)");
    let obstacle = format!("obstacles: [({sphere})]");
    let held = format!(
        r#"materials: {{"glass": (rigid: true)}},
           solids: [({sphere}, material: "glass", anchors: [Fixed(at: (0.5, 0.5, 0.5), radius: 0.15)])]"#
    );
    for sphere in [obstacle, held] {
        let end = end_of(&format!(
            "(domain: (min: (0, 0, 0), max: (1, 1, 1), cells: 32), duration: 1, {sphere},
              fluid: (viscosity: 1, inertia: false), body_force: (0, 0, 1), boundaries: ({PERIODIC}))"
        ));
        let speed = end.profile.iter().map(|layer| layer.w).sum::<f64>() / end.profile.len() as f64;
        assert_near(1.0 / (6.0 * PI * radius * speed), 4.292, 0.03);
    }
}

fn sheared(at: &str, duration: f64) -> String {
    format!(
        r#"(domain: (min: (-3, -3, -3), max: (3, 3, 3), cells: 36), duration: {duration},
            fluid: (viscosity: 1, inertia: false), materials: {{"gel": (shear_modulus: 5)}},
            boundaries: (left: Periodic, right: Periodic, back: Periodic, front: Periodic,
                         bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1)),
            solids: [(shape: Sphere(radius: 1), at: {at}, material: "gel")])"#
    )
}

#[test]
fn a_soft_sphere_in_shear_takes_roscoes_shape_also_across_the_seams() {
    for at in ["(0, 0, 0)", "(2.6, 2.8, -2.7)"] {
        let mut simulation = start(&sheared(at, 2.5));
        let [first, end] = [0.0, 2.5].map(|time| simulation.sample_at(time).unwrap());
        assert_near(end.solids[0].deformation, 0.2273, 0.05);
        assert_near(end.solids[0].tilt.to_degrees(), 32.2, 0.05);
        assert_near(end.solids[0].volume, first.solids[0].volume, 0.01);
    }
}

#[test]
fn a_sphere_with_its_own_bulk_modulus_shrinks_under_pressure() {
    // The body force against the left wall makes the pressure 1 at the sphere.
    let mut simulation = start(
        r#"(domain: (min: (0, 0, 0), max: (6, 4, 4), cells: 36), duration: 1, body_force: (-0.25, 0, 0),
            fluid: (viscosity: 1, inertia: false), boundaries: (right: Open),
            materials: {"foam": (shear_modulus: 5, bulk_modulus: 30)},
            solids: [(shape: Sphere(radius: 1), at: (2, 2, 2), material: "foam")])"#,
    );
    let [before, after] =
        [0.0, 1.0].map(|time| simulation.sample_at(time).unwrap().solids[0].volume);
    assert_near(1.0 - after / before, 1.0 / 30.0, 0.05);
}

/// A heavy, a thin and a rigid solid pass an obstacle between a wall and a side that slips.
fn channel(first: usize) -> String {
    let side = |axis: usize, end: usize| SIDES[(axis + first) % 3][end];
    let at = |point: [f64; 3]| turned(point, first);
    format!(
        r#"(domain: (min: (0, 0, 0), max: {}, cells: {}), duration: 0.15,
            fluid: (viscosity: 0.05), gravity: {}, flow: {},
            numerics: (solver: Incompressible),
            boundaries: ({}: Velocity{}, {}: Open, {}: Slip, {}: Periodic, {}: Periodic),
            materials: {{"heavy": (shear_modulus: 8, density: 3), "glass": (rigid: true),
                         "thin": (shear_modulus: 5, viscosity: 0.005, bulk_modulus: 400)}},
            solids: [(shape: Sphere(radius: 0.2), at: {}, material: "heavy"),
                     (shape: Sphere(radius: 0.2), at: {}, material: "thin"),
                     (shape: Sphere(radius: 0.18), at: {}, material: "glass")],
            obstacles: [(shape: Sphere(radius: 0.15), at: {})])"#,
        at([1.5, 1.125, 0.875]),
        [36, 21, 27][first],
        at([0.0, -2.0, 1.0]),
        at([1.0, 0.0, 0.0]),
        side(0, 0),
        at([1.0, 0.0, 0.2]),
        side(0, 1),
        side(1, 1),
        side(2, 0),
        side(2, 1),
        at([0.4, 0.35, 0.41]),
        at([0.45, 0.78, 0.8]),
        at([1.02, 0.76, 0.3]),
        at([1.01, 0.3, 0.62]),
    )
}

#[test]
fn exchanging_the_axes_changes_nothing() {
    let velocities = |end: &Sample, first: usize| -> Vec<f64> {
        let parts = end.solids.iter().map(|it| [it.velocity.0, it.velocity.1, it.vz]);
        parts.flat_map(|parts| [0, 1, 2].map(|axis| parts[(axis + first) % 3])).collect()
    };
    let plain = end_of(&channel(0));
    for first in [1, 2] {
        let end = end_of(&channel(first));
        for (found, expected) in velocities(&end, first).into_iter().zip(velocities(&plain, 0)) {
            assert!((found - expected).abs() < 2e-4, "{found} against {expected}");
        }
        assert_near(end.strain_energy, plain.strain_energy, 0.01);
    }
}

#[test]
fn threads_change_no_bit() {
    for text in [channel(0), sheared("(2.6, 2.8, -2.7)", 0.2)] {
        let scene = Scene::from_ron(&text).unwrap();
        let mut shared = Simulation::with_threads(&scene, 2).unwrap();
        assert!(shared.sample_at(scene.duration).unwrap() == end_of(&text));
    }
}

#[test]
fn a_solve_takes_about_as_many_iterations_as_in_the_plane() {
    let flat = r#"(domain: (min: (-3, -3), max: (3, 3), cells: 36), duration: 1,
        fluid: (viscosity: 1, inertia: false), materials: {"gel": (shear_modulus: 5)},
        boundaries: (left: Periodic, right: Periodic,
                     bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1)),
        solids: [(shape: Disk(radius: 1), at: (0, 0), material: "gel")])"#;
    let [plane, space] = [flat, &sheared("(0, 0, 0)", 1.0)].map(|text| {
        let mut simulation = start(text);
        simulation.advance_to(1.0).unwrap();
        simulation.substeps() as f64 / simulation.steps() as f64
    });
    assert!(space < 1.5 * plane, "{space} against {plane}");
}
