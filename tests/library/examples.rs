//! The examples of the first release. Their copies in `release_1` are never changed.
//!
//! A plain `cargo test` builds them. For this test alone, first run `cargo build --examples`.

use std::process::Command;

use tempfile::TempDir;

/// Runs an example in an empty folder. Returns the numbers in each line that it prints.
fn run(example: &str) -> (Vec<Vec<f64>>, TempDir) {
    let test = std::env::current_exe().unwrap();
    let program = test.ancestors().nth(2).unwrap().join(format!("examples/release_1_{example}"));
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new(program).env("RAYON_NUM_THREADS", "1").current_dir(&folder).output();
    let output = output.expect("the examples are built, as a plain `cargo test` does");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let numbers = |line: &str| line.split([' ', ':', ',', '(', ')']).flat_map(str::parse).collect();
    (String::from_utf8(output.stdout).unwrap().lines().map(numbers).collect(), folder)
}

#[test]
fn the_ring_sinks_and_is_painted() {
    let (lines, folder) = run("scene_in_code");
    let heights: Vec<_> = lines[..4].iter().map(|line| line[1]).collect();
    assert!(
        heights[0] == 1.1 && heights[1] < 1.0 && (0.1..0.5).contains(&heights[3]),
        "{heights:?}"
    );
    let picture = std::fs::read(folder.path().join("ring.png")).unwrap();
    assert_eq!(picture[16..24], [480_u32, 750].map(u32::to_be_bytes).concat());
}

#[test]
fn the_magnet_draws_the_iron_and_not_the_glass() {
    let distances: Vec<_> = run("own_force").0.iter().map(|line| line[1]).collect();
    let [iron_at_first, _, _, _, iron, glass] = distances[..] else { panic!("{distances:?}") };
    assert!(iron < 0.7 * iron_at_first && iron < 0.7 * glass, "{distances:?}");
}

#[test]
fn the_leaf_goes_round_the_cavity_of_another_app() {
    let lines = run("embedded").0;
    assert!(lines.iter().flat_map(|line| &line[1..]).all(|at| (0.0..1.0).contains(at)));
    assert!(
        lines.iter().any(|line| line[1] > 0.7) && lines.iter().any(|line| line[2] < 0.8),
        "{lines:?}"
    );
}
