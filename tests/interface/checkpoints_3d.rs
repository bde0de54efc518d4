//! A 3D run stops and goes on as a 2D one does, and neither takes what belongs to the other.

use bevy_app::App;
use bevy_ecs::prelude::*;
use mollify::output::checkpoint;
use mollify::physics::{self, SpawnError, Stage};
use mollify::scene::{Shape, Solid, Solver};
use mollify::{MollifyPlugin, Scene, Simulation, physics3d};
use serde_json::json;

use crate::checkpoints::{Arrays, assert_damaged, load, start};
use crate::desk::{Desk, SMALL, TABLES};

const CROWDED: &str = include_str!("crowded_3d.ron");
const BALL: &str = r#"(
    domain: (min: (0, 0, 0), max: (1, 1, 1), cells: 20), duration: 1, fluid: (bulk_modulus: 25),
    materials: {"gel": (shear_modulus: 1)},
    solids: [(shape: Sphere(radius: 0.25), at: (0.5, 0.5, 0.5), material: "gel")],
)"#;

fn scene(text: &str) -> Scene {
    Scene::from_ron(text).unwrap()
}

fn arrays_of(simulation: &Simulation) -> Arrays {
    let desk = Desk::new();
    let path = desk.path("a.checkpoint");
    checkpoint::save(&path, simulation.scene(), &simulation.snapshot()).unwrap();
    Arrays::read(&path)
}

fn goes_on_from_a_snapshot_and_a_checkpoint(solver: Solver) {
    let mut scene = scene(CROWDED);
    scene.numerics.solver = solver;
    let mut first = start(&scene);
    let early = first.sample_at(0.12).unwrap();
    assert!(early.contacts > 0 && first.solver() == solver);
    let (snapshot, saved) = (first.snapshot(), arrays_of(&first).bytes());
    let end = |it: &mut Simulation| (it.sample_at(0.17).unwrap(), arrays_of(it).bytes());
    let expected = end(&mut first);
    assert_eq!(expected.0.solids.len(), 3);

    first.restore(&snapshot);
    assert!(end(&mut first) == expected);
    let (scene, snapshot) = load(&saved).unwrap();
    let mut second = Simulation::with_threads(&scene, 2).unwrap();
    second.try_restore(&snapshot).unwrap();
    assert!(end(&mut second) == expected);
}

#[test]
fn the_acoustic_solver_goes_on_from_a_snapshot_and_a_checkpoint() {
    goes_on_from_a_snapshot_and_a_checkpoint(Solver::Acoustic);
}

#[test]
fn the_incompressible_solver_goes_on_from_a_snapshot_and_a_checkpoint() {
    goes_on_from_a_snapshot_and_a_checkpoint(Solver::Incompressible);
}

#[test]
fn a_resumed_run_a_branch_and_a_sweep_are_the_unbroken_run() {
    let desk = Desk::new();
    desk.write("crowded.ron", CROWDED);
    desk.run("run crowded.ron --every 0.03 --until 0.09 --out whole", 0);
    desk.run("run crowded.ron --every 0.03 --until 0.06 --out parts", 0);
    desk.run("resume parts --until 0.09 --out renamed --set title=\"other\"", 0);
    desk.run("resume parts --until 0.09 --out slipping --set boundaries.front=Slip", 0);
    desk.run("resume parts --until 0.09 --out no --set flow=(0,0,1)", 2).says("cannot change");
    desk.run("resume parts --until 0.09 --threads 2", 0);
    desk.assert_same("whole", "parts", &TABLES);
    let is_tail = |branch: &str| {
        let table = desk.read(&format!("{branch}/solids.csv"));
        desk.read("whole/solids.csv")
            .ends_with(table.lines().last().map(|it| format!("{it}\n")).unwrap().as_str())
    };
    assert!(is_tail("renamed") && !is_tail("slipping"));

    desk.run(
        "sweep crowded.ron --every 0.03 --until 0.09 --vary contact.friction=0.5 --out all",
        0,
    );
    let run = format!("all/{}", desk.column("all/sweep.csv", "run")[0]);
    desk.assert_same("whole", &run, &TABLES);
}

#[test]
fn a_field_is_an_array_of_z_y_and_x() {
    let text = r#"(domain: (min: (0, 0, 0), max: (6, 4, 5), cells: 6), duration: 1,
        flow: (0, 0, "2*x + 20*y + 100*z"), fluid: (bulk_modulus: 1),
        boundaries: (back: Open, front: Open))"#;
    let arrays = arrays_of(&start(&scene(text)));
    let rows = (0..6).flat_map(|k| (0..4).map(move |j| 20 * j + 100 * k + 11));
    let faces = rows.flat_map(|first| (0..6).map(move |i| (first + 2 * i) as f32));
    let expected = (json!("F32"), json!([6, 4, 6]), faces.flat_map(f32::to_le_bytes).collect());
    assert_eq!(arrays.0["state/fluid/velocity/z"], expected);
    assert_eq!(arrays.0["state/fluid/stress/xz"].1, json!([6, 4, 7]));
}

#[test]
fn a_wrong_value_under_a_good_checksum_is_named() {
    let mut simulation = start(&scene(CROWDED));
    simulation.advance_to(0.06).unwrap();
    let sound = arrays_of(&simulation);
    assert!(load(&sound.bytes()).is_ok());
    for (name, index, value) in [
        ("fluid/velocity/z", 77, f64::INFINITY),
        ("fluid/stress/yz", 77, f64::NAN),
        ("solids/body/angle", 4, 3.0),
        ("solids/anchors/turned", 1, 3.0),
        ("solids/level_set/patch", 2, -2e9),
        ("solids/level_set/spans", 1, 500.0),
        ("solids/level_set/endless", 2, 2.0),
        ("solids/contacts/with", 0, 9.0),
    ] {
        let (mut arrays, name) = (sound.clone(), format!("state/{name}"));
        arrays.set(&name, index, value);
        assert_damaged(&arrays.bytes(), &name);
    }
    for (name, from, to, words) in [
        ("state/settings/boundaries", "right:", "back:Periodic,right:", "boundaries"),
        ("state/solids/body/shape", "Sphere", "Disk", "another dimension"),
        ("state/units/domain", ",z:Some((0.0,0.75))", "", "state/settings/gravity"),
    ] {
        let mut arrays = sound.clone();
        arrays.edit(name, from, to);
        assert_damaged(&arrays.bytes(), words);
    }
    let mut arrays = sound.clone();
    arrays.0.get_mut("state/fluid/compression").unwrap().1 = json!([24, 18, 30]);
    assert_damaged(&arrays.bytes(), "state/fluid/compression");
    arrays = sound;
    arrays.0.remove("state/solids/reference_map/z");
    assert_damaged(&arrays.bytes(), "`state/solids/reference_map/z` is missing");
}

#[test]
fn a_state_of_the_other_dimension_is_refused() {
    for [own, other] in [[BALL, SMALL], [SMALL, BALL]] {
        let (mut simulation, foreign) = (start(&scene(own)), start(&scene(other)).snapshot());
        let error = simulation.try_restore(&foreign).unwrap_err().to_string();
        assert!(error.contains("20 x 20 x 20 cells in 3D"), "{error}");
        simulation.restore(&foreign);
        assert!(simulation.step().unwrap_err().to_string().contains("another grid"));

        let desk = Desk::new();
        checkpoint::save(desk.path("a.checkpoint"), &scene(own), &foreign).unwrap();
        assert_damaged(&std::fs::read(desk.path("a.checkpoint")).unwrap(), "cells in 3D");
    }
}

#[test]
fn a_system_acts_in_its_own_dimension_and_is_refused_in_the_other() {
    fn push(
        flow: physics3d::Flow,
        mut forces: physics3d::Forces,
        all: Query<&physics3d::LevelSet>,
    ) {
        assert!(flow.dt() > 0.0 && flow.velocity3([0.5; 3])[2] >= 0.0);
        all.iter().for_each(|solid| forces.add_on3(solid, |_| [0.0, 0.0, 1.0]));
    }
    let mut simulation = start(&scene(BALL));
    simulation.add_systems(Stage::Forces, push);
    assert!(simulation.sample_at(0.1).unwrap().solids[0].vz > 0.02);

    let refusal = |text: &str, add: &dyn Fn(&mut Simulation)| {
        let mut simulation = start(&scene(text));
        add(&mut simulation);
        simulation.sample_at(0.1).unwrap_err().to_string()
    };
    let forces = refusal(BALL, &|it| it.add_systems(Stage::Forces, |_: physics::Forces| {}));
    let bodies = refusal(BALL, &|it| it.add_systems(Stage::Forces, |_: Query<&physics::Body>| {}));
    assert!(forces == bodies && forces.ends_with("Use those of `physics3d`"), "{forces}");
    let spatial = refusal(SMALL, &|it| it.add_systems(Stage::Forces, push));
    assert!(spatial.ends_with("Use those of `physics`"), "{spatial}");
}

#[test]
fn an_app_steps_a_3d_world_and_changes_its_solids() {
    let (mut app, scene) = (App::new(), scene(BALL));
    let world = app.add_plugins(MollifyPlugin::new(&scene).unwrap()).world_mut();
    physics::step(world).unwrap();
    assert!(physics::despawn(world, 0) && !physics::despawn(world, 0));
    let disk = Solid::new(Shape::Disk { radius: 0.25 }, (0.5, 0.5), "gel");
    assert_eq!(physics::spawn(world, &disk), Err(SpawnError::OtherDimension));
    assert_eq!(physics::spawn(world, &scene.solids[0]), Ok(1));
    physics::step(world).unwrap();
    assert_eq!(world.query::<&physics3d::Body>().single(world).unwrap().id(), 1);
}
