//! Sweeps run every combination once.

use std::process::{Command, Stdio};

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
        let printed = Printed::of(command.env("SLURM_ARRAY_TASK_ID", task).output().unwrap(), 0);
        printed.says(&format!("process {task} of 2, going by SLURM_ARRAY_TASK_COUNT"));
        printed.says("makes 1 of the 2 runs");
        assert_eq!(printed.err.contains("belong to other processes"), task == "2");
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

/// A command as Open MPI would start it.
fn as_rank(desk: &Desk, arguments: &str, rank: usize, ranks: usize) -> Command {
    let mut command = desk.command(arguments);
    command.env("OMPI_COMM_WORLD_RANK", rank.to_string());
    command.env("OMPI_COMM_WORLD_SIZE", ranks.to_string());
    command
}

#[test]
fn sharing_can_be_turned_off() {
    let desk = Desk::new();
    Printed::of(as_rank(&desk, SWEEP, 5, 2).output().unwrap(), 2).says("--no-share");
    let alone = as_rank(&desk, &format!("{SWEEP} --no-share"), 1, 2).output().unwrap();
    assert!(!Printed::of(alone, 0).err.contains("process"));
    assert_eq!(column(&desk, "status"), ["finished"; 2]);
}

#[test]
fn only_the_last_rank_to_end_reports_a_failure_in_its_exit_status() {
    let desk = Desk::new();
    let sweep = "sweep small.ron --until 0.1 --every 0.05 --set fluid.bulk_modulus=25 \
                 --vary boundaries.top.0=1000*step(t-0.02),1";
    // The second time, the summaries that are there must not pass for those of ranks that have ended.
    for _ in 0..2 {
        Printed::of(as_rank(&desk, sweep, 0, 3).output().unwrap(), 0).says("error:");
        Printed::of(as_rank(&desk, sweep, 2, 3).output().unwrap(), 0).says("makes 0 of the 2");
        Printed::of(as_rank(&desk, sweep, 1, 3).output().unwrap(), 1)
            .says("1 of the 2 runs failed");
        assert_eq!(column(&desk, "status"), ["failed", "finished"]);
    }
}

#[test]
fn ranks_that_end_together_leave_a_whole_table_and_nothing_else() {
    let desk = Desk::new();
    let titles = (0..24).map(|k| format!("t{k}")).collect::<Vec<_>>().join(",");
    let sweep = format!("sweep small.ron --until 1e-6 --every 1 --quiet --vary title={titles}");
    let start = |rank| as_rank(&desk, &sweep, rank, 8).stderr(Stdio::piped()).spawn().unwrap();
    for rank in (0..8).map(start).collect::<Vec<_>>() {
        assert_eq!(Printed::of(rank.wait_with_output().unwrap(), 0).err, "");
    }
    assert_eq!(column(&desk, "status"), ["finished"; 24]);
    assert_eq!(desk.list(OUT).len(), 24 + 2);
}

#[test]
fn a_run_keeps_to_the_cores_of_its_job() {
    let desk = Desk::new();
    let mut command = desk.command("run small.ron --until 1e-6 --every 1");
    command.env_remove("RAYON_NUM_THREADS").env("SLURM_CPUS_ON_NODE", "1");
    Printed::of(command.output().unwrap(), 0).says(" 1 thread,");
}
