//! Seeded random collisions.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::{distance, start};

const SHAPES: &[&str] = &[
    "Disk(radius: 0.2)",
    "Ellipse(radii: (0.23, 0.15))",
    "Capsule(length: 0.2, radius: 0.12)",
    "Rectangle(size: (0.36, 0.28), corner_radius: 0.06)",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 16,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_collision_makes_no_energy_and_keeps_momentum_areas_and_distance(
        shapes in [select(SHAPES), select(SHAPES)],
        angles in [0..180, 0..180],
        (offset, modulus, density) in (-0.15..0.15, 3.0..30.0, 2.0..8.0),
        friction in select(&[0.0, 0.5][..]),
    ) {
        let mut simulation = start(&format!(
            r#"(domain: (min: (0, -0.5), max: (1.5, 0.5), cells: 120), duration: 0.5,
                fluid: (viscosity: 0.002), contact: (friction: {friction}),
                boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic),
                materials: {{"gel": (shear_modulus: {modulus}, density: {density})}},
                solids: [
                    (shape: {}, at: (0.5, 0), angle_degrees: {}, material: "gel", velocity: (1, 0)),
                    (shape: {}, at: (1, {offset}), angle_degrees: {}, material: "gel", velocity: (-0.5, 0)),
                ])"#,
            shapes[0], angles[0], shapes[1], angles[1],
        ));
        let first = simulation.sample_at(0.0).unwrap();
        for k in 1..=10 {
            let now = simulation.sample_at(0.05 * f64::from(k)).unwrap();
            let energy = now.kinetic_energy + now.strain_energy + now.compression_energy;
            prop_assert!(energy < first.kinetic_energy);
            let drift = distance(now.momentum, first.momentum) / (density * first.solids[0].area);
            prop_assert!(drift < 0.01, "{drift}");
            prop_assert!(now.overlap < 0.5);
            for (first, now) in first.solids.iter().zip(&now.solids) {
                prop_assert!((now.area / first.area - 1.0).abs() < 0.03);
            }
        }
    }
}

#[test]
fn a_ringing_disk_makes_no_energy_however_heavy_it_is_and_however_short_the_step() {
    for (density, safety) in [(10, 0.2), (100, 0.2), (1000, 0.8)] {
        let mut simulation = start(&format!(
            r#"(domain: (min: (0, 0), max: (1, 1), cells: 64), duration: 3,
                fluid: (viscosity: 0.0001), numerics: (safety: {safety}),
                flow: ("0.5*sin(2*pi*x)*cos(2*pi*y)", "-0.5*cos(2*pi*x)*sin(2*pi*y)"),
                materials: {{"gel": (shear_modulus: {density}, density: {density})}},
                solids: [(shape: Disk(radius: 0.2), at: (0.5, 0.5), material: "gel")])"#
        ));
        let energies = [0.0, 1.0, 2.0, 3.0].map(|time| {
            let now = simulation.sample_at(time).unwrap();
            now.kinetic_energy + now.strain_energy + now.compression_energy
        });
        assert!(energies.is_sorted_by(|a, b| a > b), "density {density}: {energies:?}");
    }
}

#[test]
fn a_solid_that_is_pushed_through_a_pore_keeps_its_area() {
    let mut simulation = start(
        r#"(domain: (min: (0, 0), max: (2, 1), cells: 96), duration: 2, fluid: (viscosity: 0.1),
            boundaries: (left: Velocity("2*y*(1 - y)*tanh(5*t)", 0), right: Open),
            materials: {"gel": (shear_modulus: 10)},
            solids: [(shape: Disk(radius: 0.2), at: (0.4, 0.5), material: "gel")],
            obstacles: [(shape: Disk(radius: 0.38), at: (1, 0)), (shape: Disk(radius: 0.38), at: (1, 1))])"#,
    );
    let samples = (0..40).map(|k| simulation.sample_at(0.05 * f64::from(k)).unwrap());
    let solids = samples.map(|mut sample| sample.solids.remove(0));
    let path: Vec<_> = solids.take_while(|solid| solid.position.0 < 1.4).collect();
    assert!(path.last().unwrap().position.0 > 1.2);
    for solid in &path {
        assert!((solid.area / path[0].area - 1.0).abs() < 0.03, "{solid:?}");
    }
}
