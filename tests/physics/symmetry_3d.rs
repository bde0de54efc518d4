//! In three dimensions the acoustic solver prefers no axis, and no way of sharing out its work.

use mollify::measure::Sample;
use mollify::{Scene, Simulation};

/// A turning paddle, a heavy bead and a spinning one in a stream, between a lid and an outlet. What
/// is along the axis `a` here is along `order[a]` in the scene.
fn stream(order: [usize; 3]) -> String {
    let triple = |parts: [&str; 3]| {
        let part = |axis| parts[order.iter().position(|&to| to == axis).unwrap()];
        format!("({}, {}, {})", part(0), part(1), part(2))
    };
    let [along, up, across] =
        order.map(|axis| [["left", "right"], ["bottom", "top"], ["back", "front"]][axis]);
    format!(
        r#"(domain: (min: (0, 0, 0), max: {}, cells: {}), duration: 0.4,
            fluid: (viscosity: 0.05, bulk_modulus: 100), gravity: {},
            boundaries: ({}: Velocity{}, {}: Open, {}: Slip, {}: Velocity{}, {}: Periodic, {}: Periodic),
            materials: {{"gel": (shear_modulus: 2, density: 2, viscosity: 0.2)}},
            obstacles: [(shape: Box(size: {}), at: {}, axis: {}, spin: 1)],
            solids: [(shape: Sphere(radius: 0.3), at: {}, material: "gel", velocity: {}),
                     (shape: Ellipsoid(radii: {}), at: {}, material: "gel", axis: {}, spin: 2)])"#,
        triple(["2", "1.5", "1.25"]),
        [32, 24, 20][order.iter().position(|&to| to == 0).unwrap()],
        triple(["0", "-1", "0.3"]),
        along[0],
        triple(["0.3", "0", "0"]),
        along[1],
        up[0],
        up[1],
        triple(["0.3", "0", "0.4"]),
        across[0],
        across[1],
        triple(["0.3", "0.3", "0.5"]),
        triple(["1.51", "0.49", "0.61"]),
        triple(["0", "0", "1"]),
        triple(["0.6", "0.5", "0.1"]),
        triple(["0", "0.5", "0"]),
        triple(["0.36", "0.26", "0.3"]),
        triple(["0.8", "1.08", "0.45"]),
        triple(["0.6", "0", "0.8"]),
    )
}

fn end(text: &str, threads: usize) -> Sample {
    let scene = Scene::from_ron(text).unwrap();
    Simulation::with_threads(&scene, threads).unwrap().sample_at(scene.duration).unwrap()
}

#[test]
fn exchanging_axes_changes_nothing() {
    let plain = end(&stream([0, 1, 2]), 1);
    let parts = |sample: &Sample| {
        let (solids, load) = (sample.solids.iter(), &sample.loads[0]);
        let vectors = solids.flat_map(|it| {
            [
                [it.position.0, it.position.1, it.z],
                [it.velocity.0, it.velocity.1, it.vz],
                [it.spin_x, it.spin_y, it.spin],
            ]
        });
        vectors.chain([[load.force.0, load.force.1, load.fz]]).collect::<Vec<_>>()
    };
    assert!(plain.contacts > 0 && plain.strain_energy > 0.0);
    for order in [[1, 2, 0], [2, 0, 1]] {
        let turned = end(&stream(order), 1);
        for (plain, turned) in parts(&plain).into_iter().zip(parts(&turned)) {
            assert!(
                (0..3).all(|axis| (plain[axis] - turned[order[axis]]).abs() < 1e-3),
                "{plain:?} {turned:?}"
            );
        }
        assert!((turned.kinetic_energy / plain.kinetic_energy - 1.0).abs() < 1e-3);
    }
}

#[test]
fn threads_change_no_bit() {
    for order in [[1, 2, 0], [0, 1, 2]] {
        assert_eq!(end(&stream(order), 1), end(&stream(order), 2));
    }
}

#[test]
fn a_shear_wave_decays_alike_wherever_it_lies_in_a_box_of_many_tiles() {
    // Rows this long leave the cache room for only a few of them.
    for sides in ["Periodic", "Slip"] {
        let text = format!(
            r#"(domain: (min: (0, 0, 0), max: (16, 0.125, 0.5), cells: 1024), duration: 0.06,
                fluid: (viscosity: 0.01, bulk_modulus: 400), flow: ("cos(4*pi*z)", 0, 0),
                boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic, back: {sides}, front: {sides}),
                probes: [{}])"#,
            (0..32)
                .map(|k| format!("(at: (1, 0.06, {})),", (f64::from(k) + 0.5) / 64.0))
                .collect::<String>()
        );
        let probes = end(&text, 1).probes;
        let shares: Vec<_> = probes
            .iter()
            .map(|it| it.velocity.0 / (4.0 * std::f64::consts::PI * it.z).cos())
            .collect();
        let exact = (-0.06 * 0.01 * 16.0 * std::f64::consts::PI.powi(2)).exp();
        assert!(shares.iter().all(|share| (share - shares[0]).abs() < 1e-3 && (share / exact - 1.0).abs() < 0.01), "{shares:?}");
    }
}
