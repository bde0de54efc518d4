//! The same bits, however a run is shared out, watched or interrupted.

use std::process::Command;

use mollify::{Scene, Simulation};

use crate::{BUSY, end_of, start};

#[test]
fn one_two_and_five_threads_give_the_same_bits() {
    for scene in [Scene::from_ron(BUSY).unwrap(), Scene::builtin("shear").unwrap()] {
        let [one, two, five] = [1, 2, 5].map(|threads| {
            Simulation::with_threads(&scene, threads).unwrap().sample_at(0.5).unwrap()
        });
        assert!(one.contacts > 0);
        assert!(one == two && one == five);
    }
}

#[test]
fn threads_that_share_one_tall_solid_give_the_same_bits() {
    let in_plane = r#"(domain: (min: (0, 0), max: (1, 2), cells: 100), duration: 1,
        fluid: (viscosity: 0.02), gravity: (0, -9),
        materials: {"gel": (shear_modulus: 2, density: 2)},
        solids: [(shape: Capsule(length: 1.5, radius: 0.12), at: (0.5, 1.05), angle_degrees: 70,
                  material: "gel")])"#;
    let in_space = r#"(domain: (min: (0, 0, 0), max: (0.4, 2, 0.4), cells: 32), duration: 1,
        fluid: (viscosity: 0.02), gravity: (0, -9, 0),
        materials: {"gel": (shear_modulus: 2, density: 2)},
        solids: [(shape: Ellipsoid(radii: (0.1, 0.8, 0.1)), at: (0.19, 1.05, 0.2), material: "gel")])"#;
    for (scene, time) in [(in_plane, 0.3), (in_space, 0.1)] {
        let scene = Scene::from_ron(scene).unwrap();
        let [one, two, three] = [1, 2, 3].map(|threads| {
            Simulation::with_threads(&scene, threads).unwrap().sample_at(time).unwrap()
        });
        assert!(one.solids[0].velocity.1 < -0.05);
        assert!(one == two && one == three);
    }
}

/// With few threads, those at the ends of a pass fill the ghosts beyond the walls; with many, one does
/// so after it. The last strip has from one row to all, and the sweeps are short or long.
#[test]
fn the_walls_along_the_rows_are_the_same_whichever_thread_fills_their_ghosts() {
    let sides = [
        r#"top: Velocity("0.5*sin(9*t + 3*x)", 0), bottom: Slip"#,
        r#"top: Open, bottom: Velocity(0.1, "0.4*x*(1 - x)")"#,
    ];
    for (round, rows) in [32, 33, 34, 35, 47].into_iter().enumerate() {
        let (height, sides) = (f64::from(rows) / 40.0, sides[round % 2]);
        let (top, shear) = (height - 0.17, [0.5, 40.0, 40.0][round % 3]);
        let rotor = "(shape: Disk(radius: 0.08), at: (0.8, 0.15), spin: 3)";
        let obstacles = if round < 2 { rotor } else { "" };
        let text = format!(
            r#"(domain: (min: (0, 0), max: (1, {height}), cells: 40), duration: 0.2,
            fluid: (viscosity: 0.02, bulk_modulus: 100), gravity: (0, -2), boundaries: ({sides}),
            materials: {{"gel": (shear_modulus: {shear}, density: 2, viscosity: 0.1)}},
            solids: [(shape: Disk(radius: 0.15), at: (0.3, 0.16), material: "gel"),
                     (shape: Disk(radius: 0.15), at: (0.6, {top}), material: "gel",
                      anchors: [Fixed(at: (0.6, {top}), radius: 0.06)])],
            obstacles: [{obstacles}], numerics: (solver: Acoustic))"#
        );
        let scene = Scene::from_ron(&text).unwrap();
        let [one, two, many] = [1, 2, 16].map(|threads| {
            Simulation::with_threads(&scene, threads).unwrap().sample_at(0.2).unwrap()
        });
        assert!(one.step > 4 && one.max_speed > 0.01, "with {rows} rows");
        assert!(one == two && one == many, "with {rows} rows");
    }
}

#[test]
fn every_instruction_set_gives_the_same_bytes() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("busy.ron"), BUSY).unwrap();
    let tables = ["widest", "avx2", "portable"].map(|level| {
        let mut run = Command::new(env!("CARGO_BIN_EXE_mollify"));
        run.args(["run", "busy.ron", "--quiet", "--every", "0.4", "--out", level]);
        assert!(run.env("MOLLIFY_SIMD", level).current_dir(&folder).status().unwrap().success());
        std::fs::read_to_string(folder.path().join(level).join("solids.csv")).unwrap()
    });
    assert!(tables[0] == tables[1] && tables[0] == tables[2]);
}

#[test]
fn looking_does_not_change_a_run() {
    let mut watched = start(BUSY);
    for k in 0..37 {
        watched.look_at(0.0213 * f64::from(k), |look| (look.sample(), look.frame())).unwrap();
    }
    assert!(watched.sample_at(0.8).unwrap() == end_of(BUSY));
}

#[test]
fn a_run_that_is_wound_back_repeats_itself() {
    let mut simulation = start(BUSY);
    simulation.advance_to(0.3).unwrap();
    let snapshot = simulation.snapshot();
    let first = simulation.sample_at(0.6).unwrap();
    assert!(simulation.despawn(2));
    simulation.advance_to(0.7).unwrap();
    simulation.restore(&snapshot);
    assert!(simulation.sample_at(0.6).unwrap() == first);
}
