//! Going on from a checkpoint with changed values, and the tables of a device.

use crate::desk::Desk;

/// Water between walls 40 µm apart, which passes 0.0533 mm²/s under a pascal.
const CHANNEL: &str = r#"(
    domain: (min: (0, 0), max: (100e-6, 40e-6), cells: 60), duration: 4e-3,
    fluid: (density: 1000, viscosity: 1e-3), boundaries: (left: Pressure(1), right: Pressure(0)),
    markers: [(name: "=speck", at: (10e-6, 20e-6))],
    gates: [(name: "outlet", from: (90e-6, 0), to: (90e-6, 40e-6))],
)"#;

#[track_caller]
fn assert_passes(desk: &Desk, folder: &str, times: f64) {
    let flow = desk.numbers(&format!("{folder}/gates.csv"), "flow_rate").pop().unwrap();
    assert!((flow / (times * 5.333e-8) - 1.0).abs() < 0.01, "{flow}");
}

fn trunk() -> Desk {
    let desk = Desk::new();
    desk.write("channel.ron", CHANNEL);
    desk.run("run channel.ron --out trunk --every 1e-3", 0);
    desk
}

#[test]
fn a_branch_takes_its_new_values_and_leaves_the_trunk() {
    let desk = trunk();
    let files = || {
        let names = [desk.list("trunk"), desk.list("trunk/checkpoints")].concat();
        names.into_iter().map(|it| (std::fs::read(desk.path(&it)).ok(), it)).collect::<Vec<_>>()
    };
    let before = files();
    desk.run("resume trunk --out twice --set boundaries.left=Pressure(2) --until 6e-3", 0);
    desk.run("resume twice --until 8e-3", 0);
    desk.run("resume trunk --out no --set domain.cells=90 --until 1", 2).says("cannot change");
    desk.run("resume trunk --out trunk --force --until 1", 2).says("folder of its own");
    assert!(before == files());
    assert_passes(&desk, "trunk", 1.0);
    assert_passes(&desk, "twice", 2.0);
    assert!(desk.numbers("twice/history.csv", "time")[0] >= 4e-3);
    assert_eq!(desk.column("twice/markers.csv", "name")[0], "'=speck");
}

#[test]
fn a_branch_that_changes_nothing_is_the_run_itself() {
    let desk = trunk();
    desk.run("resume trunk --out same --until 6e-3", 0);
    desk.run("resume trunk --until 6e-3", 0);
    for table in ["history", "markers", "gates", "sides"] {
        let [whole, branch] = ["trunk", "same"].map(|it| desk.read(&format!("{it}/{table}.csv")));
        let (_, rows) = branch.split_once('\n').unwrap();
        assert!(!rows.is_empty() && whole.ends_with(rows), "{table}");
    }
}

#[test]
fn a_sweep_starts_from_a_checkpoint() {
    let desk = trunk();
    desk.run("sweep trunk --vary fluid.viscosity=2e-3,4e-3 --until 6e-3 --out thicker", 0);
    let folders = desk.column("thicker/sweep.csv", "run");
    assert_passes(&desk, &format!("thicker/{}", folders[0]), 0.5);
    assert_passes(&desk, &format!("thicker/{}", folders[1]), 0.25);
}
