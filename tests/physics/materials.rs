//! What must not change a solid: its own viscosity, having grown, or the flow that it is held in.

use crate::{end_of, start};

#[test]
fn a_stiff_disk_settles_at_faxens_speed_whatever_its_own_viscosity() {
    for ratio in [0.01, 1.0, 30.0, 1000.0] {
        let mut simulation = start(&format!(
            r#"(domain: (min: (0, 0), max: (1, 2), cells: 80), duration: 2, gravity: (0, -8),
                fluid: (viscosity: 0.2, bulk_modulus: 200),
                materials: {{"gel": (shear_modulus: 10, density: 1.5, viscosity: {})}},
                solids: [(shape: Disk(radius: 0.15), at: (0.5, 1.05), material: "gel")])"#,
            0.2 * ratio
        ));
        let [high, low] =
            [1.0, 2.0].map(|time| simulation.sample_at(time).unwrap().solids[0].position.1);
        assert!(((high - low) / (8.0 * 0.00606) - 1.0).abs() < 0.03, "{} at {ratio}", high - low);
    }
}

#[test]
fn a_grown_disk_deforms_as_one_that_began_at_full_size() {
    let [born, grown] = ["", "grow: (from: 0.3, time: 0.5)"].map(|grow| {
        end_of(&format!(
            r#"(domain: (min: (-8, -8), max: (8, 8), cells: 160), duration: 3,
                fluid: (density: 0.05, viscosity: 1), flow: ("y", 0),
                boundaries: (left: Periodic, right: Periodic,
                             bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1)),
                materials: {{"gel": (shear_modulus: 20)}},
                solids: [(shape: Disk(radius: 1), at: (0, 0), material: "gel", {grow})])"#
        ))
        .solids
        .remove(0)
    });
    assert!((grown.deformation / 0.0498 - 1.0).abs() < 0.05, "{grown:?}");
    assert!((grown.deformation / born.deformation - 1.0).abs() < 0.015, "{grown:?} {born:?}");
    assert!((grown.area / born.area - 1.0).abs() < 0.002, "{grown:?} {born:?}");
}

#[test]
fn an_anchored_flap_starts_at_rest() {
    let mut simulation = start(
        r#"(domain: (min: (-3, 0), max: (3, 4), cells: 150), duration: 0.5, fluid: (viscosity: 1), flow: (10, 0),
            boundaries: (left: Velocity(10, 0), right: Open), materials: {"flap": (shear_modulus: 2e5, density: 1000)},
            solids: [(shape: Rectangle(size: (0.2, 1)), at: (0, 0.5), material: "flap",
                      anchors: [Fixed(at: (0, 0.08), radius: 0.08)])])"#,
    );
    let path =
        (0..=50).map(|k| simulation.sample_at(0.01 * f64::from(k)).unwrap().solids[0].position.0);
    let peak = path.fold(0.0, f64::max);
    assert!((peak - 0.16).abs() < 0.015, "{peak}");
}

/// The springs of an anchor are held through a step, and would feed the shortest sound waves. That
/// shows first on a fine grid, as a stretch of 1.12 where the flow makes one of 1.02.
#[test]
fn a_wide_anchor_does_not_ring() {
    let mut scene = mollify::Scene::builtin("rotor").unwrap();
    scene.domain.cells = 600;
    let sample = mollify::Simulation::new(&scene).unwrap().sample_at(0.2).unwrap();
    assert!(sample.solids[0].max_stretch < 1.04, "{:?}", sample.solids);
}
