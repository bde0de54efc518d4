//! Obstacles that overlap each other, their own copies and the sides are one union.

use mollify::measure::Sample;

use crate::{distance, end_of};

fn total_load(sample: &Sample) -> (f64, f64) {
    sample.loads.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.force.0, sum.1 + it.force.1))
}

#[test]
fn walls_that_overlap_their_own_copies_give_poiseuilles_flow() {
    for (length, shift) in [(1.0, 0.0), (3.0, 0.0), (40.5, 0.02)] {
        let end = end_of(&format!(
            r#"(domain: (min: (0, -0.25), max: (1, 1.25), cells: 16), duration: 2,
                fluid: (viscosity: 1), body_force: (8, 0), boundaries: (left: Periodic, right: Periodic),
                obstacles: [(shape: Rectangle(size: ({length}, 0.5)), at: (0.5, {})),
                            (shape: Rectangle(size: ({length}, 0.5)), at: (0.5, {}))])"#,
            shift - 0.25,
            shift + 1.25
        ));
        let rate: f64 = end.profile.iter().map(|row| row.velocity.0 / 16.0).sum();
        assert!((rate * 1.5 - 1.0).abs() < 0.01, "{rate} at length {length}");
        assert!((total_load(&end).0 - 8.0).abs() < 1e-3, "{:?}", end.loads);
        assert!(end.loads.iter().all(|load| (load.force.0 - 4.0).abs() < 0.17));
    }
}

#[test]
fn no_flow_enters_behind_a_step_that_covers_half_the_inlet() {
    let with = |inlet: &str| {
        end_of(&format!(
            r#"(domain: (min: (0, 0), max: (4, 1), cells: 80), duration: 10, fluid: (viscosity: 0.05),
                boundaries: (left: {inlet}, right: Open), probes: [(at: (0.4, 0.2))],
                obstacles: [(shape: Rectangle(size: (1, 0.5)), at: (0.5, 0.25))])"#
        ))
    };
    let (covered, split) =
        (with("Velocity(1, 0)"), with("Split([(to: 0.5, kind: Wall), (kind: Velocity(1, 0))])"));
    assert!((covered.loads[0].force.0 - 0.58).abs() < 0.02, "{:?}", covered.loads);
    assert!(distance(covered.loads[0].force, split.loads[0].force) < 0.02);
    assert!(distance(covered.momentum, split.momentum) < 0.01);
    assert_eq!(covered.probes[0].pressure, 0.0);
}

#[test]
fn a_floor_of_pieces_bears_and_drags_a_solid_as_one_piece_does() {
    let on = |pieces: &[(f64, f64)]| {
        let piece = |(from, to): &(f64, f64)| {
            format!(
                "(shape: Rectangle(size: ({}, 40e-6)), at: ({}, 0.6e-6))",
                to - from,
                from.midpoint(*to)
            )
        };
        end_of(&format!(
            r#"(domain: (min: (0, 0), max: (160e-6, 100e-6), cells: 64), duration: 2e-3,
                fluid: (density: 1000, viscosity: 1e-3), gravity: (1500, -5000), contact: (friction: 0.2),
                boundaries: (left: Periodic, right: Periodic),
                materials: {{"gel": (shear_modulus: 1000, density: 2000)}},
                solids: [(shape: Disk(radius: 25e-6), at: (70e-6, 52e-6), material: "gel")],
                obstacles: [{}])"#,
            pieces.iter().map(piece).collect::<Vec<_>>().join(", ")
        ))
    };
    let whole = on(&[(-20e-6, 180e-6)]);
    for pieces in [
        &[(0.0, 80e-6), (80e-6, 160e-6)][..],
        &[(-30e-6, 110e-6), (50e-6, 170e-6), (50e-6, 170e-6)],
    ] {
        let pieced = on(pieces);
        let apart = distance(whole.solids[0].position, pieced.solids[0].position);
        assert!(apart < 0.05 * 2.5e-6, "{apart}");
        let loads = [&whole, &pieced].map(total_load);
        assert!(distance(loads[0], loads[1]) < 0.01 * loads[0].1.abs(), "{loads:?}");
    }
}

#[test]
fn an_obstacle_that_barely_rises_from_a_moving_side_is_a_wall_at_rest() {
    // Couette's flow between the lid and a coat a fifth of a cell thick.
    let end = end_of(
        "(domain: (min: (0, 0), max: (1, 1), cells: 10), duration: 2, fluid: (viscosity: 1),
          boundaries: (left: Periodic, right: Periodic, bottom: Velocity(-3, 0), top: Velocity(1, 0)),
          obstacles: [(shape: Rectangle(size: (2, 0.4)), at: (0.5, -0.18))])",
    );
    assert!(end.profile.iter().all(|row| (row.velocity.0 - (row.y - 0.02) / 0.98).abs() < 1e-3));
    assert!((end.loads[0].force.0 * 0.98 - 1.0).abs() < 2e-3, "{:?}", end.loads);
}

#[test]
fn the_smallest_grids_carry_a_uniform_stream() {
    let seams = ["Periodic", "LeesEdwards(shear_rate: 0)"];
    for (cells, seam) in (4..8).flat_map(|cells| seams.map(|seam| (cells, seam))) {
        let end = end_of(&format!(
            "(domain: (min: (0, 0), max: (1, 1), cells: {cells}), duration: 1, flow: (0.5, 1),
              boundaries: (left: Periodic, right: Periodic, bottom: {seam}, top: {seam}))"
        ));
        assert!(distance(end.momentum, (0.5, 1.0)) < 1e-5);
    }
}
