//! What goes wrong on one rank ends all, with one message.

use crate::desk::{Desk, Printed, SMALL};

#[track_caller]
fn says_once(printed: &Printed, words: &str) {
    assert!(
        printed.err.matches(words).count() == 1 && !printed.err.contains("panicked"),
        "{}",
        printed.err
    );
}

#[test]
fn bad_input_is_refused_once() {
    let desk = Desk::new();
    says_once(&desk.run_on(3, "run small.ron --set fluid.viscosity=-1", 2), "error:");
    says_once(&desk.run_on(3, "run small.ron --no-such-option", 2), "error:");
    says_once(&desk.run_on(3, "resume nowhere", 2), "holds no checkpoint");
    desk.run("run small.ron --out taken --until 0.01 --every 1", 0);
    says_once(&desk.run_on(3, "run small.ron --out taken", 2), "holds other results");
}

#[test]
fn a_scene_that_one_rank_lacks_or_has_otherwise_is_refused() {
    let desk = Desk::new();
    desk.write("other.ron", SMALL.replace("0.5, density", "0.6, density"));
    says_once(&desk.with_second("run small.ron", "exec \"$0\" run lost.ron", 2), "on rank 1");
    says_once(
        &desk.with_second("run small.ron", "exec \"$0\" run other.ron", 2),
        "ranks 0 and 1 differ",
    );
}

#[test]
fn an_instability_in_one_part_ends_the_run_as_it_does_alone() {
    let desk = Desk::new();
    let run = |out: &str| {
        format!(
            "run small.ron --out {out} --every 0.01 --set fluid.bulk_modulus=25 --set boundaries.top.0=1000*step(t-0.02)"
        )
    };
    desk.run(&run("1"), 1);
    says_once(&desk.run_on(3, &run("3"), 1), "the run failed");
    assert_eq!(
        desk.summary("1")["error"].as_str().unwrap().lines().next(),
        desk.summary("3")["error"].as_str().unwrap().lines().next()
    );
    desk.assert_same_tables("1", "3");
}

#[test]
fn a_solid_that_is_crushed_on_one_rank_is_named() {
    let desk = Desk::new();
    let driven = "Driven(at: (0.7, 0.5), radius: 0.05, offset: (0, \"3*t\"))";
    desk.write("scene.ron", SMALL.replace("Fixed(at: (0.7, 0.5), radius: 0.05)", driven));
    desk.run("run scene.ron --out 1 --every 0.05", 1);
    says_once(
        &desk.run_on(3, "run scene.ron --out 3 --every 0.05", 1),
        "was forced into the top wall",
    );
    desk.assert_same_tables("1", "3");
}

#[test]
fn a_file_that_one_rank_cannot_write_stops_all_and_can_be_resumed() {
    let desk = Desk::new();
    let options = "--until 0.3 --every 0.1 --checkpoint-every 0.1 --fields";
    std::fs::create_dir_all(desk.path("full/fields/grid_000002.1.vti.part")).unwrap();
    let printed = desk.run_on(2, &format!("run small.ron --out full {options}"), 1);
    says_once(&printed, "cannot write");
    std::fs::remove_dir(desk.path("full/fields/grid_000002.1.vti.part")).unwrap();
    desk.run_on(3, "resume full", 0);
    desk.run(&format!("run small.ron --out whole {options}"), 0);
    desk.assert_same_tables("whole", "full");
}

#[cfg(target_os = "linux")]
#[test]
fn a_disk_that_fills_up_under_a_checkpoint_stops_all_and_can_be_resumed() {
    let desk = Desk::new();
    // Its checkpoints are larger than the writer's buffer, so it fails while the others still give.
    let options = "--until 0.02 --every 0.01 --set domain.cells=256";
    std::fs::create_dir_all(desk.path("full/checkpoints")).unwrap();
    let draft = desk.path("full/checkpoints/000001.checkpoint.part");
    std::os::unix::fs::symlink("/dev/full", draft).unwrap();
    says_once(&desk.run_on(3, &format!("run small.ron --out full {options}"), 1), "cannot write");
    desk.run_on(2, "resume full", 0);
    desk.run(&format!("run small.ron --out whole {options}"), 0);
    desk.assert_same_tables("whole", "full");
}
