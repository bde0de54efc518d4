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
