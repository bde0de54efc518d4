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
