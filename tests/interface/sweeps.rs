//! Sweeps run every combination once.

use crate::desk::{Desk, Printed, TABLES};

const SWEEP: &str = "sweep small.ron --until 0.1 --every 0.05 --vary gravity=(0,-1),(0,-2)";
const OUT: &str = "runs/small-sweep";

fn column(desk: &Desk, name: &str) -> Vec<String> {
    desk.column(&format!("{OUT}/sweep.csv"), name)
}

#[test]
fn a_sweep_gathers_every_combination_and_goes_on_where_it_left_off() {
    let desk = Desk::new();
    desk.run(&format!("{SWEEP} --vary fluid.viscosity=0.01"), 0);
    let printed = desk.run(&format!("{SWEEP} --vary fluid.viscosity=0.01,0.02"), 0);
    assert_eq!(printed.err.matches("is done already").count(), 2);
    assert_eq!(column(&desk, "gravity"), ["(0,-1)", "(0,-1)", "(0,-2)", "(0,-2)"]);
    assert_eq!(column(&desk, "fluid.viscosity"), ["0.01", "0.02", "0.01", "0.02"]);
    assert_eq!(column(&desk, "status"), ["finished"; 4]);
    assert!(desk.read(&format!("{OUT}/sweep.svg")).contains("viscosity = 0.02"));

    let last = format!("{OUT}/{}", column(&desk, "run")[3]);
    std::fs::remove_file(desk.path(&last).join("summary.json")).unwrap();
    desk.run(&format!("{SWEEP} --vary fluid.viscosity=0.01,0.02"), 0).says("resuming");
    let alone = "--until 0.1 --every 0.05 --set gravity.1=-2 --set fluid.viscosity=0.02";
    desk.run(&format!("run small.ron --out alone {alone}"), 0);
    desk.assert_same("alone", &last, &TABLES);
    assert_eq!(
        column(&desk, "kinetic_energy")[3],
        desk.summary("alone")["kinetic_energy"].to_string()
    );
}

#[test]
fn each_task_of_a_slurm_array_takes_its_share() {
    let desk = Desk::new();
    for (task, statuses) in [("2", ["pending", "finished"]), ("1", ["finished"; 2])] {
        let mut command = desk.command(SWEEP);
        command.envs([("SLURM_ARRAY_TASK_MIN", "1"), ("SLURM_ARRAY_TASK_COUNT", "2")]);
        Printed::of(command.env("SLURM_ARRAY_TASK_ID", task).output().unwrap(), 0);
        assert_eq!(column(&desk, "status"), statuses);
    }
}

#[test]
fn a_bad_value_or_a_changed_scene_is_refused_before_any_run() {
    let desk = Desk::new();
    desk.run(&format!("{SWEEP} --vary fluid.density=1,-1"), 2).says("--vary fluid.density=-1");
    assert!(desk.list("runs").is_empty());
    desk.run(SWEEP, 0);
    desk.run(&format!("{SWEEP} --cells 40"), 2).says("--force");
    desk.run(&format!("{SWEEP} --cells 40 --force"), 0);
    assert_eq!(desk.summary(&format!("{OUT}/{}", column(&desk, "run")[0]))["cells"], 40);
}

#[test]
fn one_failed_run_does_not_stop_the_others() {
    let desk = Desk::new();
    let lids = "--set fluid.bulk_modulus=25 --vary boundaries.top.0=1000*step(t-0.02),1";
    desk.run(&format!("sweep small.ron --until 0.1 --every 0.05 {lids}"), 1).says("1 of the 2");
    assert_eq!(column(&desk, "status"), ["failed", "finished"]);

    let fill = r#"--set fills.0=(shape:Disk(radius:0.1),material:"gel",pattern:Random(count:1))"#;
    let crowded =
        format!("sweep small.ron --until 0.01 --every 1 {fill} --vary fills.0.pattern.count=99,1");
    for _ in 0..2 {
        desk.run(&crowded, 1).says("of 99 solids fit");
        assert_eq!(column(&desk, "status"), ["failed", "finished"]);
    }
}
