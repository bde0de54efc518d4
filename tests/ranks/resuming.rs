//! Checkpoints belong to no number of ranks.

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::desk::Desk;
use crate::launch::signal;

#[test]
fn a_run_goes_on_with_any_other_number_of_ranks() {
    for (scene, every, solver) in [
        ("ranks/scenes/chip.ron", 1e-4, "Acoustic"),
        ("interface/crowded_3d.ron", 0.04, "Incompressible"),
    ] {
        let desk = Desk::with_scene(scene);
        let run = |out: &str, until: f64| {
            format!(
                "run scene.ron --out {out} --every {every} --until {until:e} --set numerics.solver={solver}"
            )
        };
        desk.run(&run("whole", 4.0 * every), 0);
        desk.run_on(3, &run("parts", every), 0);
        desk.run(&format!("resume parts --until {:e}", 2.0 * every), 0);
        desk.run_on(4, &format!("resume parts --until {:e}", 4.0 * every), 0);
        desk.assert_same_tables("whole", "parts");
    }
}

#[test]
fn a_branch_is_the_same_on_many_ranks() {
    let desk = Desk::with_scene("ranks/scenes/sheared.ron");
    desk.run_on(2, "run scene.ron --out trunk --until 5e-5 --every 5e-5", 0);
    let branch =
        |out: &str| format!("resume trunk --out {out} --until 1e-4 --set fluid.viscosity=3e-3");
    desk.run(&branch("1"), 0);
    desk.run_on(3, &branch("3"), 0);
    desk.assert_same_tables("1", "3");
}

#[test]
fn killing_a_rank_at_any_moment_loses_nothing() {
    const OPTIONS: &str = "--every 0.02 --checkpoint-every 0.007 --fields";
    let (desk, mut random) =
        (Desk::with_scene("ranks/scenes/bed.ron"), ChaCha8Rng::seed_from_u64(1));
    desk.run(&format!("run scene.ron --out whole {OPTIONS}"), 0);
    let mut command = format!("run scene.ron --out killed {OPTIONS}");
    for (round, ranks) in [3, 2, 4, 2].into_iter().enumerate() {
        let mut run = desk.start(ranks, &command);
        desk.await_file(&mut run, &format!("killed/fields/grid_{:06}.pvti", 2 * round + 1));
        std::thread::sleep(Duration::from_millis(random.random_range(0..40)));
        signal(&run, round % ranks, "KILL");
        assert!(!run.wait_with_output().unwrap().status.success());
        command = "resume killed".into();
    }
    desk.run_on(3, &command, 0);
    desk.assert_same_tables("whole", "killed");
    assert_eq!(
        desk.read("whole/fields.pvd").replace(".vt", ".pvt"),
        desk.read("killed/fields.pvd")
    );
}

#[test]
fn a_signal_to_any_rank_stops_all_with_a_checkpoint() {
    let desk = Desk::with_scene("ranks/scenes/bed.ron");
    let mut run = desk.start(3, "run scene.ron --out stopped --every 0.11");
    desk.await_file(&mut run, "stopped/history.csv");
    signal(&run, 2, "TERM");
    let printed = crate::desk::Printed::of(run.wait_with_output().unwrap(), 130);
    assert_eq!(printed.err.matches("interrupted at").count(), 1);
    assert_eq!(desk.summary("stopped")["status"], "interrupted");
    desk.run("resume stopped", 0);
    desk.run("run scene.ron --out whole --every 0.11", 0);
    desk.assert_same_tables("whole", "stopped");
}
