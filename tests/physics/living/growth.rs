//! Growth and division.

use std::f64::consts::LN_2;

use mollify::scene::Solver;

use super::{SOLVERS, ball, expect, samples, size};

#[test]
fn free_growth_is_exponential_and_free_of_stress() {
    for ((solver, inertia), axes) in SOLVERS.into_iter().flat_map(|it| [(it, 2), (it, 3)]).take(5) {
        let (domain, solid) = if axes == 2 { ball(2, 4.0, 64) } else { ball(3, 2.25, 30) };
        let scene = format!(
            r#"({domain}, duration: 100, fluid: (viscosity: 1, inertia: {inertia}), solids: [({solid})],
                numerics: (solver: {solver}), materials: {{"it": (shear_modulus: 10, growth: (rate: 0.1))}})"#
        );
        let path = samples(&scene, [0.0, 10.0]);
        expect(
            &format!("growth, {axes}D, {solver}"),
            size(&path[1]) / size(&path[0]),
            1_f64.exp(),
            0.02,
        );
        assert!(path[1].solids[0].max_stretch < 1.01, "{:?}", path[1].solids);
    }
}

#[test]
fn confined_growth_builds_the_pressure_that_stops_it() {
    for (solver, inertia) in [SOLVERS[0], SOLVERS[2]] {
        let (domain, solid) = ball(2, 1.5, 48);
        let scene = format!(
            r#"({domain}, duration: 30, fluid: (viscosity: 1, inertia: {inertia}), solids: [({solid})],
                numerics: (solver: {solver}), probes: [(at: (0, 0))],
                materials: {{"it": (shear_modulus: 10, growth: (rate: "0.1*(1 - pressure/2)"))}})"#
        );
        let path = samples(&scene, [2.0, 25.0, 30.0]);
        let pressures: Vec<_> = path.iter().map(|it| it.probes[0].pressure).collect();
        // The middle bears more than the mean, as the corners are free.
        assert!(
            pressures[0] < pressures[2] / 5.0 && (2.0..3.5).contains(&pressures[2]),
            "{pressures:?}"
        );
        assert!((size(&path[2]) / size(&path[1]) - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_cell_grows_on_the_food_that_it_finds_and_one_that_shrinks_is_removed() {
    let scene = r#"(domain: (min: (-4, -2), max: (4, 2), cells: 64), duration: 10, fluid: (viscosity: 1),
        boundaries: (top: Open), solutes: {"food": (diffusivity: 1000, boundaries: (left: 0, right: 2))},
        materials: {"it": (shear_modulus: 10, growth: (rate: "0.1*food/(1 + food)")),
                    "sick": (shear_modulus: 10, growth: (rate: -0.5))},
        solids: [(shape: Disk(radius: 1), at: (0, 0), material: "it"),
                 (shape: Disk(radius: 0.6), at: (3, 0), material: "sick")])"#;
    let path = samples(scene, [0.0, 10.0]);
    assert_eq!(path[1].solids.len(), 1);
    expect("growth on food", path[1].solids[0].area / path[0].solids[0].area, 0.5_f64.exp(), 0.02);
}

#[test]
fn daughters_share_their_mother_and_name_her() {
    // Growth this fast is for the acoustic solver only if sound is faster than usual.
    let cases = [
        (SOLVERS[0], ", bulk_modulus: 3200", "shear_modulus: 10", 0.05),
        (("Auto", true), "", "shear_modulus: 10", 0.02),
        (SOLVERS[2], "", "shear_modulus: 10", 0.05),
        (SOLVERS[2], "", "surface_tension: 3", 0.05),
    ];
    for ((solver, inertia), bulk, material, bound) in cases {
        let (domain, solid) = ball(2, 4.5, 63);
        let scene = format!(
            r#"({domain}, duration: 100, fluid: (viscosity: 1, inertia: {inertia}{bulk}), solids: [({solid})],
                numerics: (solver: {solver}), probes: [(at: (0, 0))],
                materials: {{"it": ({material}, growth: (rate: {LN_2}, divide_at: 2))}})"#
        );
        let path = samples(&scene, [0.0, 0.95, 1.5, 2.6]);
        let family =
            |k: usize| path[k].solids.iter().map(|it| (it.id, it.parent)).collect::<Vec<_>>();
        assert_eq!(family(1), [(0, None)]);
        assert_eq!(family(2), [(1, Some(0)), (2, Some(0))]);
        assert_eq!(family(3), [(3, Some(1)), (4, Some(1)), (5, Some(2)), (6, Some(2))]);
        assert!(path.iter().all(|it| it.overlap == 0.0));
        let case = format!("two divisions, {solver}, {material}");
        expect(&case, size(&path[3]) / size(&path[0]), 2.6_f64.exp2(), bound);
    }
}

/// It is 10¹¹ times as stiff as the stress of the water that it pushes away.
#[test]
fn a_bacterium_of_its_true_stiffness_divides_in_water() {
    let scene = r#"(domain: (min: (0, 0), max: (8e-6, 6e-6), cells: 72), duration: 5400,
        fluid: (density: 1000, viscosity: 1e-3), boundaries: (top: Open),
        materials: {"coli": (shear_modulus: 1e5, growth: (rate: 5e-4, divide_at: 2))},
        solids: [(shape: Capsule(length: 1e-6, radius: 0.55e-6), at: (4e-6, 2e-6), angle_degrees: 20, material: "coli")])"#;
    let path = samples(scene, [0.0, 3400.0]);
    assert!(path[1].solids.len() == 4 && path[1].step < 1000, "{} steps", path[1].step);
    expect("a colony in water", size(&path[1]) / size(&path[0]), 1.7_f64.exp(), 0.02);
    for daughter in &path[1].solids {
        expect("a daughter's shape", daughter.deformation, path[0].solids[0].deformation, 0.03);
    }
}

#[test]
fn a_newcomer_that_grows_too_fast_for_sound_brings_the_other_solver() {
    let mut simulation = crate::start(
        r#"(domain: (min: (-4, -4), max: (4, 4), cells: 64), duration: 3, fluid: (viscosity: 0.1),
            boundaries: (top: Velocity(1, 0)), materials: {"it": (shear_modulus: 1, growth: (rate: 0.5))},
            events: [(time: 0.5, action: Spawn(solid: (shape: Disk(radius: 1), at: (0, 0), material: "it")))])"#,
    );
    let [first, last] = [0.6, 2.6].map(|time| {
        let solver = simulation.solver();
        (solver, size(&simulation.sample_at(time).unwrap()))
    });
    assert_eq!([first.0, last.0], [Solver::Acoustic, Solver::Incompressible]);
    expect("a newcomer's growth", last.1 / first.1, 1_f64.exp(), 0.02);
}
