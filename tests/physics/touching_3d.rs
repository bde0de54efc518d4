//! Contact, anchors and bonds in three dimensions, with both solvers.

use std::f64::consts::PI;

use mollify::measure::{Load, Sample, SolidSample};

use crate::end_of;

const SOLVERS: [&str; 2] = ["Acoustic", "Incompressible"];

fn end_with(solver: &str, fields: &str) -> Sample {
    end_of(&format!("({fields}, numerics: (solver: {solver}))"))
}

#[track_caller]
fn assert_near(value: f64, wanted: f64, share: f64) {
    assert!((value / wanted - 1.0).abs() < share, "{value} for {wanted}");
}

fn ball(radius: f64) -> f64 {
    4.0 / 3.0 * PI * radius.powi(3)
}

fn place(solid: &SolidSample) -> [f64; 3] {
    [solid.position.0, solid.position.1, solid.z]
}

fn force(load: &Load) -> [f64; 3] {
    [load.force.0, load.force.1, load.fz]
}

/// A vector whose x is along `axis`, and whose other parts follow in turn.
fn along(axis: usize, vector: [f64; 3]) -> String {
    let [x, y, z] = [3, 4, 5].map(|k| vector[(k - axis) % 3]);
    format!("({x}, {y}, {z})")
}

#[test]
fn a_glancing_collision_is_the_same_along_every_axis_and_in_a_mirror() {
    for solver in SOLVERS {
        let ends = [(0, 1.0), (1, 1.0), (2, 1.0), (0, -1.0)].map(|(axis, mirror)| {
            let sphere = |side: f64| {
                let at = along(axis, [0.65 * side * mirror, 0.15 * side, 0.1 * side]);
                let velocity = along(axis, [-side * mirror, 0.0, 0.0]);
                format!(r#"(shape: Sphere(radius: 0.5), at: {at}, velocity: {velocity}, material: "gel")"#)
            };
            let (min, max) = (along(axis, [-1.6, -1.1, -1.1]), along(axis, [1.6, 1.1, 1.1]));
            let end = end_with(
                solver,
                &format!(
                    r#"domain: (min: {min}, max: {max}, cells: {}), duration: 0.8, fluid: (viscosity: 0.01),
                       materials: {{"gel": (shear_modulus: 30, density: 5)}}, contact: (friction: 0.5), solids: [{}, {}]"#,
                    if axis == 0 { 32 } else { 22 },
                    sphere(1.0),
                    sphere(-1.0)
                ),
            );
            assert_eq!(end.overlap, 0.0);
            let [first, second] = [0, 1].map(|k| place(&end.solids[k]));
            assert!((0..3).all(|k| (first[k] + second[k]).abs() < 1e-3), "{first:?} {second:?}");
            [mirror * first[axis], first[(axis + 1) % 3], first[(axis + 2) % 3]]
        });
        assert!(ends[0][0] > 0.5 && ends[0][1] > 0.17, "{solver}: {ends:?}");
        for end in ends {
            assert!((0..3).all(|k| (end[k] - ends[0][k]).abs() < 2e-3), "{solver}: {ends:?}");
        }
    }
}

#[test]
fn the_box_bears_the_weight_of_a_sphere_that_rests_on_its_floor() {
    for solver in SOLVERS {
        let end = end_with(
            solver,
            r#"domain: (min: (-0.9, 0, -0.9), max: (0.9, 1.6, 0.9), cells: 18), duration: 2, gravity: (0, -3, 0),
               fluid: (viscosity: 0.2), materials: {"gel": (shear_modulus: 60, density: 2)},
               solids: [(shape: Sphere(radius: 0.5), at: (0, 0.7, 0), material: "gel")]"#,
        );
        assert_near(end.sides.iter().map(|side| side.force.1).sum(), -3.0 * ball(0.5), 0.05);
        assert!((0.6..0.8).contains(&end.solids[0].position.1), "{solver}: {:?}", end.solids);
    }
}

#[test]
fn a_sphere_slides_slips_or_rolls_down_a_slope_as_its_friction_allows() {
    // A contact this narrow bears a part of the couple, so the sphere rolls on a radius between
    // that of its outline and that at which forces act: 0.78 and 0.65 of it, by the solver.
    for (solver, least) in SOLVERS.into_iter().zip([0.85, 0.72]) {
        let [smooth, slipping, rolling] = [0.0, 0.008, 0.5].map(|friction| {
            let fields = format!(
                r#"domain: (min: (-0.875, 0, -0.875), max: (1.125, 1.5, 1.125), cells: 24), duration: 4,
                   gravity: (0.036, -1, 0.048), fluid: (viscosity: 0.005), contact: (friction: {friction}),
                   materials: {{"gel": (shear_modulus: 500, density: 30, viscosity: 3)}},
                   solids: [(shape: Sphere(radius: 0.5), at: (0, 0.66, 0), material: "gel")]"#
            );
            end_with(solver, &fields).solids.remove(0)
        });
        assert_near(slipping.position.0 / smooth.position.0, 1.0 - 0.008 / 0.06, 0.02);
        let radius = rolling.position.0 / (-0.5 * rolling.angle);
        assert!((least..1.0).contains(&radius), "{solver}: {radius}");
        let inertia = 0.4 / (radius * radius);
        assert_near(rolling.position.0 / smooth.position.0, 1.0 / (1.0 + inertia), 0.06);
    }
}

#[test]
fn a_turntable_turns_a_puck_on_its_axis_by_friction() {
    for solver in SOLVERS {
        let [smooth, rough] = [0.0, 0.5].map(|friction| {
            let fields = format!(
                r#"domain: (min: (-1, 0, -1), max: (1, 1.3, 1), cells: 20), duration: 3, gravity: (0, -2, 0),
                   boundaries: (bottom: Velocity("0.3*z", 0, "-0.3*x"), left: Open, right: Open, back: Open, front: Open),
                   fluid: (viscosity: 0.002), contact: (friction: {friction}),
                   materials: {{"gel": (shear_modulus: 50, density: 5, viscosity: 1)}},
                   solids: [(shape: Cylinder(length: 0.7, radius: 0.6), angle_degrees: 90, at: (0, 0.54, 0), material: "gel")]"#
            );
            end_with(solver, &fields).solids[0].spin_y
        });
        assert_near(rough, 0.3, 0.1);
        assert!(smooth.abs() < 0.02, "{solver}: {smooth}");
    }
}

#[test]
fn a_sphere_hangs_from_another_by_adhesion() {
    for solver in SOLVERS {
        let [loose, stuck] = [0.0, 0.5].map(|adhesion| {
            let fields = format!(
                r#"domain: (min: (-0.9, 0, -0.9), max: (0.9, 3.3, 0.9), cells: 18), duration: 1, gravity: (0, -1, 0),
                   fluid: (viscosity: 0.15), contact: (adhesion: {adhesion}),
                   materials: {{"gel": (shear_modulus: 100, density: 2)}},
                   solids: [(shape: Sphere(radius: 0.5), at: (0, 2.3, 0), material: "gel", anchors: [Fixed(at: (0, 2.3, 0), radius: 0.25)]),
                            (shape: Sphere(radius: 0.5), at: (0, 1.07, 0), material: "gel")]"#
            );
            end_with(solver, &fields)
        });
        let heights = [&loose, &stuck].map(|end| end.solids[1].position.1);
        assert!(heights[0] < 1.02 && heights[1] > 1.06, "{solver}: {heights:?}");
    }
}

#[test]
fn an_anchor_bears_the_weight_of_its_solid_and_the_torque_of_that() {
    for solver in SOLVERS {
        let end = end_with(
            solver,
            r#"domain: (min: (-1.2, -0.9, -0.9), max: (1.2, 0.9, 0.9), cells: 24), duration: 2, gravity: (0, -0.8, 0.6),
               fluid: (viscosity: 0.6), materials: {"gel": (shear_modulus: 300, density: 2)},
               solids: [(shape: Capsule(length: 0.6, radius: 0.5), at: (0, 0, 0), material: "gel",
                         anchors: [Fixed(at: (-0.3, 0, 0), radius: 0.3)])]"#,
        );
        let (load, [_, y, z]) = (&end.loads[0], force(&end.loads[0]));
        // The blur adds a twentieth to the mass of a solid that is ten cells thick.
        assert_near(y.hypot(z), ball(0.5) + 0.6 * PI * 0.25, 0.06);
        assert_near(y / z, -0.8 / 0.6, 0.01);
        assert_near(load.torque, 0.3 * y, 0.01);
        assert_near(load.torque_y, -0.3 * z, 0.01);
    }
}

#[test]
fn a_sphere_swings_on_a_pivot_until_it_hangs_beneath_it() {
    for solver in SOLVERS {
        let end = end_with(
            solver,
            r#"domain: (min: (-1.1, -1.1, -1.1), max: (1.1, 1.1, 1.1), cells: 20), duration: 16, gravity: (0, -1.6, 1.2),
               fluid: (viscosity: 0.12), materials: {"gel": (shear_modulus: 40, density: 2)},
               solids: [(shape: Sphere(radius: 0.6), at: (0.25, 0, 0), material: "gel",
                         anchors: [Pivot(at: (0, 0, 0), radius: 0.2)])]"#,
        );
        let (at, load) = (place(&end.solids[0]), &end.loads[0]);
        assert!((0..3).all(|k| (at[k] - [0.0, -0.2, 0.15][k]).abs() < 0.02), "{solver}: {at:?}");
        assert!([load.torque, load.torque_x, load.torque_y].iter().all(|it| it.abs() < 1e-6));
    }
}

#[test]
fn a_bonded_pillar_bends_as_a_beam_does() {
    for solver in SOLVERS {
        let end = end_with(
            solver,
            r#"domain: (min: (-0.9, 0, -0.9), max: (0.9, 3, 0.9), cells: 18), duration: 5, gravity: (0.6, 0, 0.8),
               fluid: (viscosity: 0.2), materials: {"gel": (shear_modulus: 300, density: 2)},
               solids: [(shape: Cylinder(length: 3, radius: 0.45), at: (0, 1, 0), angle_degrees: 90, material: "gel", bonded: true)],
               markers: [(at: (0, 2.3, 0))]"#,
        );
        // Timoshenko's beam under its own weight.
        let (length, y, area) = (2.5, 2.3, PI * 0.45 * 0.45);
        let bending = y * y * (6.0 * length * length - 4.0 * length * y + y * y) / 24.0;
        let wanted =
            bending / (900.0 * 0.45 * 0.45 / 4.0) + (length * y - y * y / 2.0) / (0.9 * 300.0);
        let tip = &end.markers[0];
        assert_near(tip.position.0.hypot(tip.z), wanted, 0.15);
        assert_near(tip.position.0 / tip.z, 0.75, 0.02);
        assert_near(end.sides.iter().map(|side| side.fz).sum(), 0.8 * area * length, 0.1);
    }
}

#[test]
fn the_arms_of_a_clip_bear_each_others_force_and_rub_by_coulombs_law() {
    let [smooth, rough] = [0.0, 0.15].map(|friction| {
        let fields = format!(
            r#"domain: (min: (-2.6, -1.2, -0.8), max: (1.6, 1.2, 0.8), cells: 42), duration: 8,
               fluid: (viscosity: 0.005), boundaries: (left: Open, right: Open), contact: (friction: {friction}),
               materials: {{"gel": (shear_modulus: 3, viscosity: 0.2)}},
               solids: [(shape: Extruded(shape: Polygon(points: [(-2.3, -0.9), (1.2, -0.9), (1.2, -0.25), (-1.8, -0.25),
                                         (-1.8, 0.25), (1.2, 0.25), (1.2, 0.9), (-2.3, 0.9)]), depth: 0.8),
                         at: (0, 0, 0), material: "gel", anchors: [
                   Fixed(at: (0.6, -0.6, 0), radius: 0.25),
                   Driven(at: (0.6, 0.6, 0), radius: 0.25, offset: (0, "-0.22*min(t/2, 1)", "0.025*max(t - 2, 0)")),
               ])]"#
        );
        let end = end_with("Acoustic", &fields);
        // What passes from arm to arm, without the flow's push on both.
        [0, 1, 2].map(|k| (force(&end.loads[0])[k] - force(&end.loads[1])[k]) / 2.0)
    });
    assert!(smooth[1] < -0.5, "{smooth:?}");
    assert_near((rough[2] - smooth[2]) / -rough[1], 0.15, 0.25);
}
