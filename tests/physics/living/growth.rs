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

/// A chamber of 5 × 4 µm with one cell of 1 kPa in water, which stops growing at 100 Pa.
fn chamber(division: &str, events: &str) -> String {
    format!(
        r#"(domain: (min: (0, 0), max: (5e-6, 4e-6), cells: 50), duration: 12000,
            fluid: (density: 1000, viscosity: 1e-3), probes: [(at: (2.5e-6, 2e-6))], events: [{events}],
            materials: {{"cell": (shear_modulus: 1e3, growth: (rate: "5e-4*(1 - pressure/100)", {division}))}},
            solids: [(shape: Disk(radius: 0.8e-6), at: (2.4e-6, 2.1e-6), material: "cell")])"#
    )
}

#[test]
fn cells_in_water_grow_freely_and_then_press_on_a_chamber_until_they_stop() {
    for division in ["", "divide_at: 2"] {
        let path = samples(&chamber(division, ""), [0.0, 1200.0, 11000.0, 12000.0]);
        expect("free growth in water", size(&path[1]) / size(&path[0]), 0.6_f64.exp(), 0.02);
        expect("growth in a full chamber", size(&path[3]) / size(&path[2]), 1.0, 0.01);
        let fraction = size(&path[3]) / 20e-12;
        assert!((0.5..0.9).contains(&fraction) && path[3].overlap == 0.0);
        assert_eq!(path[3].solids.len() > 2, !division.is_empty());
        // A pressure p in a solid of modulus G stores about p²/G.
        let stored = path[3].strain_energy / size(&path[3]);
        assert!((1.0..100.0).contains(&stored), "{stored} Pa");
    }
}

#[test]
fn a_daughter_that_is_free_loses_the_strain_of_her_birth() {
    let end = &samples(&chamber("divide_at: 2", ""), [2000.0])[0];
    let strain = (end.strain_energy / size(end) / 1e3).sqrt();
    assert!(end.solids.len() == 2 && strain < 0.01, "{strain}");
}

/// The stress on the sides is some times Couette's, and would be a million times that in the thick fluid.
#[test]
fn a_fluid_that_was_thickened_for_growth_is_water_again_once_it_is_driven() {
    let lid = "(time: 100, action: Boundary(side: Top, to: Velocity(1e-9, 0)))";
    let end = &samples(&chamber("", lid), [200.0])[0];
    let stress = end.sides.iter().map(|it| it.force.0.abs()).fold(0.0, f64::max) / 5e-6;
    assert!((1.0..100.0).contains(&(stress / (1e-3 * 1e-9 / 4e-6))), "{stress} Pa");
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
