//! The standard linear solid.

use super::{SOLVERS, ball, expect, samples};

/// The solid wants to be longer than a very thick fluid lets it become.
#[test]
fn a_held_strain_relaxes_as_the_closed_form_says() {
    for ((solver, inertia), axes) in SOLVERS.into_iter().zip([2, 2, 2]).chain([(SOLVERS[0], 3)]) {
        let (domain, solid) = ball(axes, 1.6, 24);
        let scene = format!(
            r#"({domain}, duration: 3, fluid: (density: 1e4, viscosity: 1e4, inertia: {inertia}),
                numerics: (solver: {solver}), solids: [({solid})], materials: {{"it":
                (shear_modulus: 1, active_stretch: 1.05, relaxation: (time: 1, share: 0.7))}})"#
        );
        let path = samples(&scene, [0.1, 1.0, 3.0]);
        let stress = |k: usize| path[k].elastic_stress.xx - path[k].elastic_stress.yy;
        let left = |k: usize| 1.0 - 0.7 * (1.0 - (-path[k].time).exp());
        for k in [1, 2] {
            expect(
                &format!("relaxation, {axes}D, {solver}"),
                stress(k) / stress(0),
                left(k) / left(0),
                0.03,
            );
        }
    }
}

/// A straining flow puts a steady stress on the disk. It ends as one of the lasting modulus does.
#[test]
fn a_held_stress_makes_it_creep_as_the_closed_form_says() {
    let run = |material: &str| {
        let ((domain, solid), side) = (ball(2, 5.0, 80), r#"Velocity("x", "-y")"#);
        let scene = format!(
            r#"({domain}, duration: 4, fluid: (viscosity: 0.02, inertia: false), solids: [({solid})],
                boundaries: (left: {side}, right: {side}, bottom: {side}, top: {side}),
                materials: {{"it": ({material})}})"#
        );
        samples(&scene, [0.5, 2.0, 4.0])
    };
    let lasting = run("shear_modulus: 1")[0].solids[0].deformation;
    for sample in run("shear_modulus: 2, relaxation: (time: 1, share: 0.5)") {
        let expected = 1.0 - 0.5 * (-sample.time / 2.0).exp();
        expect("creep", sample.solids[0].deformation / lasting, expected, 0.03);
    }
}

#[test]
fn a_rigid_rotation_makes_no_stress() {
    let ((domain, solid), side) = (ball(2, 2.0, 40), r#"Velocity("-y", "x")"#);
    let end = crate::end_of(&format!(
        r#"({domain}, duration: 7, fluid: (viscosity: 1, inertia: false), solids: [({solid})],
            boundaries: (left: {side}, right: {side}, bottom: {side}, top: {side}),
            materials: {{"it": (shear_modulus: 1, relaxation: (time: 1, share: 0.9))}})"#
    ));
    expect("angle of the rotation", end.solids[0].angle, 7.0, 0.01);
    // That is a strain of 0.2%.
    assert!(end.strain_energy < 2.0 * 0.002_f64.powi(2) * end.solids[0].area, "{end:?}");
}
