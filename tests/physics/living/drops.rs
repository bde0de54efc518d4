//! Surface tension.

use std::f64::consts::PI;

use super::{SHEAR, SOLVERS, all, ball, expect, samples, size};

#[test]
fn a_drop_at_rest_has_laplaces_pressure_and_stirs_nothing() {
    for ((solver, inertia), axes) in
        [SOLVERS[0], SOLVERS[2]].into_iter().flat_map(|it| [(it, 2), (it, 3)])
    {
        let (domain, drop) = ball(axes, 1.75, 35);
        let end = crate::end_of(&format!(
            r#"({domain}, duration: 3, fluid: (viscosity: 0.3, inertia: {inertia}),
                numerics: (solver: {solver}), materials: {{"it": (surface_tension: 1)}},
                solids: [({drop})], probes: [(at: {}), (at: {})])"#,
            all(axes, 0.0),
            all(axes, 1.5)
        ));
        let (case, stray) = (format!("Laplace, {axes}D, {solver}"), 0.3 * end.max_speed);
        expect(&case, end.probes[0].pressure - end.probes[1].pressure, (axes - 1) as f64, 0.02);
        println!("{case}: stray currents of {stray:.1e} σ/μ");
        assert!(stray < 1e-3);
    }
}

#[test]
fn a_drop_rings_at_rayleighs_frequency() {
    for solver in ["Acoustic", "Incompressible"] {
        let scene = format!(
            r#"(domain: (min: (-3.5, -3.5), max: (3.5, 3.5), cells: 168), duration: 3,
                fluid: (viscosity: 1e-4), numerics: (solver: {solver}),
                materials: {{"it": (surface_tension: 1)}},
                solids: [(shape: Ellipse(radii: (1.04, 0.96154)), at: (0, 0), material: "it")])"#
        );
        let path = samples(&scene, (1..=30).map(|k| 0.1 * f64::from(k)));
        let length =
            |k: usize| path[k].solids[0].deformation * (2.0 * path[k].solids[0].tilt).cos();
        let passes = (0..29).filter(|&k| length(k) * length(k + 1) < 0.0);
        let round: Vec<_> =
            passes.map(|k| path[k].time + 0.1 / (1.0 - length(k + 1) / length(k))).collect();
        expect(&format!("ringing, {solver}"), PI / (round[1] - round[0]), 3_f64.sqrt(), 0.03);
    }
}

/// The first case of Hysing and others (2009).
#[test]
fn a_bubble_rises_as_in_the_benchmark() {
    for solver in ["Acoustic", "Incompressible"] {
        let scene = format!(
            r#"(domain: (min: (0, 0), max: (1, 2), cells: 64), duration: 3, gravity: (0, -0.98),
                fluid: (density: 1000, viscosity: 10), numerics: (solver: {solver}),
                boundaries: (left: Slip, right: Slip),
                materials: {{"it": (surface_tension: 24.5, density: 100, viscosity: 1)}},
                solids: [(shape: Disk(radius: 0.25), at: (0.5, 0.5), material: "it")])"#
        );
        let path = samples(&scene, (1..=30).map(|k| 0.1 * f64::from(k)));
        let bubbles = || path.iter().map(|sample| &sample.solids[0]);
        let fastest = bubbles().map(|it| it.velocity.1).fold(0.0, f64::max);
        let roundness = bubbles().map(|it| 2.0 * (PI * it.area).sqrt() / it.perimeter);
        expect(
            &format!("bubble's rise, {solver}"),
            path[29].solids[0].position.1 - 0.5,
            0.5819,
            0.03,
        );
        expect(&format!("bubble's speed, {solver}"), fastest, 0.2417, 0.03);
        expect(
            &format!("bubble's circularity, {solver}"),
            roundness.fold(1.0, f64::min),
            0.9013,
            0.01,
        );
    }
}

#[test]
fn sheared_drops_that_collide_keep_their_size_and_stay_apart() {
    for (solver, inertia) in [SOLVERS[0], SOLVERS[2]] {
        let scene = format!(
            r#"(domain: (min: (-3, -2.5), max: (3, 2.5), cells: 60), duration: 20, {SHEAR},
                fluid: (density: 0.2, viscosity: 1, inertia: {inertia}), numerics: (solver: {solver}),
                materials: {{"it": (surface_tension: 5)}},
                solids: [(shape: Disk(radius: 1), at: (-1.3, 2.4), material: "it"),
                         (shape: Disk(radius: 1), at: (1.3, 1.9), material: "it")])"#
        );
        let path = samples(&scene, (0..=20).map(f64::from));
        assert!(path.iter().any(|it| it.contacts > 0));
        assert!(path.iter().all(|it| it.overlap == 0.0 && it.solids.len() == 2));
        let change = |size: &f64| (size / super::size(&path[0]) - 1.0).abs();
        let worst = path.iter().map(size).max_by(|a, b| change(a).total_cmp(&change(b))).unwrap();
        expect(&format!("sheared area, {solver}"), worst, size(&path[0]), 0.01);
    }
}

/// Against a small elliptic bulge u, a disk answers with the stress 3Gu/R and its tension with 3σu/R².
/// The tension acts inside the outline, which is an error of first order.
#[test]
fn tension_rounds_a_soft_ellipse_as_far_as_its_elasticity_lets_it() {
    for (solver, inertia) in [SOLVERS[0], SOLVERS[2]] {
        let scene = format!(
            r#"(domain: (min: (-2, -2), max: (2, 2), cells: 80), duration: 10,
                fluid: (viscosity: 0.5, inertia: {inertia}), numerics: (solver: {solver}),
                materials: {{"it": (shear_modulus: 1, surface_tension: 1)}},
                solids: [(shape: Ellipse(radii: (1.1, 0.909)), at: (0, 0), material: "it")])"#
        );
        let path = samples(&scene, [0.0, 10.0]);
        let left = path[1].solids[0].deformation / path[0].solids[0].deformation;
        expect(&format!("rounded ellipse, {solver}"), left, 0.5, 0.08);
    }
}
