//! Squirmers, and solids that bend themselves.

use std::f64::consts::TAU;

use super::{SOLVERS, ball, expect, samples};
use crate::distance;

#[test]
fn a_squirmer_swims_along_its_x_at_the_speed_of_theory_and_pushes_nothing_on() {
    let (stiff, rigid) = ("shear_modulus: 300", "rigid: true");
    let cases = [
        (2, SOLVERS[0], stiff, 0),
        (2, SOLVERS[1], stiff, 1),
        (2, SOLVERS[2], rigid, -3),
        (3, SOLVERS[2], rigid, 1),
    ];
    for (axes, (solver, inertia), material, b2) in cases {
        let (domain, solid) = if axes == 2 { ball(2, 10.0, 160) } else { ball(3, 4.0, 56) };
        let depth = if axes == 2 { "" } else { "back: Periodic, front: Periodic" };
        let scene = format!(
            r#"({domain}, duration: 1, fluid: (density: 0.05, viscosity: 1, inertia: {inertia}),
                boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic, {depth}),
                numerics: (solver: {solver}), materials: {{"it": ({material})}},
                solids: [({solid}, angle_degrees: 30, squirm: (b1: 1, b2: {b2}))])"#
        );
        let path = samples(&scene, [0.5, 1.0]);
        let [from, to] = [0, 1].map(|k| path[k].solids[0].position);
        let expected = if axes == 2 { 0.5 } else { 2.0 / 3.0 };
        expect(&format!("squirmer, {axes}D, {solver}"), distance(from, to) / 0.5, expected, 0.05);
        assert!(((to.1 - from.1).atan2(to.0 - from.0).to_degrees() - 30.0).abs() < 1.0);
        assert!(path[1].solids[0].angle.abs() < 0.01);
    }
}

#[test]
fn a_squirmer_leaves_through_an_outlet_unharmed() {
    for (solver, inertia) in SOLVERS {
        let scene = format!(
            r#"(domain: (min: (0, 0), max: (60e-6, 48e-6), cells: 60), duration: 0.015,
                fluid: (density: 1000, viscosity: 1e-3, inertia: {inertia}), boundaries: (right: Open),
                numerics: (solver: {solver}), materials: {{"gel": (shear_modulus: 5)}},
                solids: [(shape: Disk(radius: 6e-6), at: (44e-6, 22e-6), angle_degrees: 15, material: "gel",
                          squirm: (b1: 4e-3))])"#
        );
        let path = samples(&scene, (0..=30).map(|k| 5e-4 * f64::from(k)));
        let seen: Vec<_> = path.iter().filter_map(|it| it.solids.first()).collect();
        assert!(path[30].solids.is_empty() && seen[seen.len() - 1].position.0 > 57e-6, "{solver}");
        assert!(seen.iter().all(|it| (it.area / seen[0].area - 1.0).abs() < 0.1), "{solver}");
    }
}

/// Without inertia the walls bear all the force that there is.
#[test]
fn a_swimmer_exerts_no_net_force() {
    let waving = r#", active_stretch: "1 + 0.3*y*sin(3*x - 5*t)""#;
    for (stroke, slip) in [(waving, ""), ("", ", squirm: (b1: 1, b2: 1)")] {
        let end = crate::end_of(&format!(
            r#"(domain: (min: (-3, -2), max: (3, 2), cells: 72), duration: 0.3,
                fluid: (viscosity: 1, inertia: false), materials: {{"it": (shear_modulus: 20{stroke})}},
                solids: [(shape: Capsule(length: 2, radius: 0.5), at: (0.4, 0.3), angle_degrees: 20, material: "it"{slip})])"#
        ));
        let net =
            end.sides.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.force.0, sum.1 + it.force.1));
        let each: f64 = end.sides.iter().map(|it| distance(it.force, (0.0, 0.0))).sum();
        assert!(each > 0.05 && distance(net, (0.0, 0.0)) < 0.02 * each, "{net:?} of {each}");
    }
}

/// The faces of a sheet that is 2h thick also move to and fro, by hk times its amplitude b. By Blake's
/// formula for such a surface, Taylor's speed (ω/k)(bk)²/2 takes the factor 1 − 2hk − (hk)².
#[test]
fn taylors_sheet_swims_against_its_wave() {
    for (solver, inertia) in [SOLVERS[0], SOLVERS[2]] {
        let scene = format!(
            r#"(domain: (min: (0, -3.926991), max: (6.2831853, 3.926991), cells: 112), duration: 13,
                fluid: (density: 0.2, viscosity: 1, inertia: {inertia}), numerics: (solver: {solver}),
                boundaries: (left: Periodic, right: Periodic), markers: [(at: (3, 0))],
                materials: {{"it": (shear_modulus: 1000, active_stretch: "1 + 0.2*y*sin(x - t)")}},
                solids: [(shape: Rectangle(size: (6.2831853, 0.5)), at: (3.14159265, 0), material: "it", bonded: true)])"#
        );
        let path = samples(&scene, (0..=16).map(|k| TAU * (0.25 + f64::from(k) / 16.0)));
        let places: Vec<_> = path.iter().map(|it| it.markers[0].position).collect();
        let mean = places[..16].iter().map(|it| it.1).sum::<f64>() / 16.0;
        let square = places[..16].iter().map(|it| (it.1 - mean).powi(2)).sum::<f64>() / 8.0;
        expect(
            &format!("Taylor's sheet, {solver}"),
            (places[16].0 - places[0].0) / TAU,
            -square / 2.0 * (1.0 - 0.5 - 0.0625),
            0.1,
        );
    }
}

/// The body is stiff enough to have the shape that it wants. A softer one would lag behind that, more
/// in some places than in others, and so truly swim.
#[test]
fn without_inertia_a_stroke_that_is_the_same_backwards_goes_nowhere() {
    let [scallop, eel] = ["sin(t)*sin(1.2*x + 1)", "sin(1.2*x - t)"].map(|stroke| {
        let scene = format!(
            r#"(domain: (min: (-3.5, -2), max: (3.5, 2), cells: 140), duration: 30,
                fluid: (viscosity: 1, inertia: false),
                materials: {{"it": (shear_modulus: 10000, active_stretch: "1 + 0.6*y*{stroke}")}},
                solids: [(shape: Capsule(length: 5, radius: 0.25), at: (0, 0), material: "it")])"#
        );
        let path = samples(&scene, [0.5 * TAU, 1.5 * TAU]);
        distance(path[0].solids[0].position, path[1].solids[0].position)
    });
    println!("in a stroke the scallop goes {scallop:.4}, and the eel {eel:.4}");
    assert!(scallop < 0.05 * eel);
}
