//! Solids that come and go, forces that drive the flow, and runs that fail.

use std::f64::consts::PI;

use bevy_ecs::prelude::*;
use mollify::physics::{Forces, LevelSet, SpawnError, Stage};
use mollify::scene::{Shape, Solid};

use crate::{distance, end_of, start};

const EMPTY: &str = r#"(domain: (min: (0, 0), max: (1, 1), cells: 64), duration: 1,
    boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic),
    materials: {"gel": (shear_modulus: 1, density: 2)})"#;

fn disk(radius: f64, at: (f64, f64)) -> Solid {
    Solid::new(Shape::Disk { radius }, at, "gel")
}

#[test]
fn solids_come_and_go_between_steps_and_no_id_is_used_twice() {
    let mut simulation = start(EMPTY);
    assert_eq!(simulation.spawn(&disk(0.15, (0.25, 0.25))), Ok(0));
    simulation.advance_to(0.1).unwrap();
    assert_eq!(simulation.spawn(&disk(0.2, (0.7, 0.7))), Ok(1));
    assert!(simulation.despawn(0) && !simulation.despawn(0));
    assert_eq!(simulation.spawn(&disk(0.15, (0.25, 0.25))), Ok(2));
    let solids = simulation.sample_at(0.3).unwrap().solids;
    assert_eq!(solids.iter().map(|solid| solid.id).collect::<Vec<_>>(), [1, 2]);
    assert!((solids[0].area / (PI * 0.04) - 1.0).abs() < 0.005);
}

#[test]
fn a_solid_that_cannot_be_simulated_is_refused() {
    let mut simulation = start(EMPTY);
    assert_eq!(simulation.spawn(&disk(0.002, (0.5, 0.5))), Err(SpawnError::TooThin));
    assert_eq!(simulation.spawn(&disk(0.1, (f64::NAN, 0.5))), Err(SpawnError::Misplaced));
    let unknown = Solid::new(Shape::Disk { radius: 0.1 }, (0.5, 0.5), "tar");
    assert_eq!(simulation.spawn(&unknown), Err(SpawnError::UnknownMaterial("tar".into())));
    assert!(simulation.sample_at(0.1).unwrap().solids.is_empty());
}

#[test]
fn a_users_force_adds_its_impulse_to_the_momentum() {
    let mut simulation = start(EMPTY);
    simulation.spawn(&disk(0.2, (0.9, 0.9))).unwrap();
    simulation.add_systems(Stage::Forces, |mut forces: Forces, solids: Query<&LevelSet>| {
        solids.iter().for_each(|solid| forces.add_on(solid, |_| (1.0, 0.0)));
        forces.add((0.0, 0.5), (0.5, 1.0), |_| (0.0, -0.2));
    });
    let momentum = simulation.sample_at(1.0).unwrap().momentum;
    assert!(distance(momentum, (PI * 0.04, -0.05)) < 1e-3, "{momentum:?}");
}

#[test]
fn a_body_force_drives_poiseuilles_flow() {
    let end = end_of(
        "(domain: (min: (0, -1), max: (1, 1), cells: 24), duration: 6, fluid: (viscosity: 0.4, damping: 0.1),
          body_force: (1, 0), boundaries: (left: Periodic, right: Periodic))",
    );
    assert_eq!(end.profile.len(), 48);
    assert!(end.profile.iter().all(|row| (row.velocity.0 - (1.0 - row.y * row.y)).abs() < 2e-3));
}

#[test]
fn an_oscillating_wall_drives_stokes_layer() {
    let end = end_of(
        r#"(domain: (min: (0, 0), max: (1, 8), cells: 16), duration: 25.132741, fluid: (viscosity: 1),
            boundaries: (left: Periodic, right: Periodic, bottom: Velocity("sin(2*t)", 0)))"#,
    );
    let error = |y: f64, u: f64| (u + (-y).exp() * y.sin()).abs();
    let worst = end.profile.iter().map(|row| error(row.y, row.velocity.0)).fold(0.0, f64::max);
    assert!(worst < 0.01, "{worst}");
}

#[test]
fn solids_settle_through_a_periodic_box_that_does_not_fall_itself() {
    let scene = EMPTY.replace("duration: 1,", "duration: 1, gravity: (0, -2),");
    let mut simulation = start(&scene);
    simulation.spawn(&disk(0.2, (0.5, 0.5))).unwrap();
    let end = simulation.sample_at(4.0).unwrap();
    let weight = 2.0 * PI * 0.04;
    assert!(
        end.solids[0].position.1 < 0.0 && end.momentum.1.abs() < 0.01 * weight * 4.0,
        "{end:?}"
    );
}

#[test]
fn an_anchor_bears_the_weight_of_its_solid() {
    let end = end_of(
        r#"(domain: (min: (0, 0), max: (1, 1), cells: 64), duration: 4, gravity: (0, -1),
            fluid: (viscosity: 0.1), materials: {"gel": (shear_modulus: 5, density: 2)},
            solids: [(shape: Disk(radius: 0.25), at: (0.5, 0.5), material: "gel",
                      anchors: [Fixed(at: (0.4, 0.5), radius: 0.1)])])"#,
    );
    let (load, weight) = (&end.loads[0], PI * 0.0625);
    assert!(distance(load.force, (0.0, -weight)) < 0.02 * weight, "{load:?}");
    assert!((load.torque / (-0.1 * weight) - 1.0).abs() < 0.03, "{load:?}");
}

#[test]
fn a_solid_leaves_through_an_outlet_without_disturbing_the_stream() {
    let mut simulation = start(
        r#"(domain: (min: (0, 0), max: (2, 1), cells: 96), duration: 2, flow: (1, 0),
            boundaries: (left: Velocity(1, 0), right: Open, bottom: Slip, top: Slip),
            materials: {"gel": (shear_modulus: 1)},
            solids: [(shape: Disk(radius: 0.25), at: (1.2, 0.5), material: "gel")])"#,
    );
    let samples: Vec<_> =
        (0..20).map(|k| simulation.sample_at(0.1 * f64::from(k)).unwrap()).collect();
    assert!(samples[5].solids.len() == 1 && samples[19].solids.is_empty());
    let fastest = samples.iter().map(|sample| sample.max_speed).fold(0.0, f64::max);
    assert!(fastest < 1.1, "{fastest}");
}

#[test]
fn a_flow_that_outruns_sound_fails_with_its_time_and_a_remedy() {
    let scene = EMPTY.replace("duration: 1,", "duration: 1, fluid: (bulk_modulus: 1),");
    let mut simulation = start(&scene);
    let push = |mut forces: Forces| forces.add((0.0, 0.0), (1.0, 1.0), |_| (1.0, 0.0));
    simulation.add_systems(Stage::Forces, push);
    let failure = simulation.advance_to(3.0).unwrap_err();
    assert!((failure.time() - 1.5).abs() < 0.1 && failure.to_string().contains("bulk_modulus"));
    assert_eq!(simulation.step(), Err(failure));
}
