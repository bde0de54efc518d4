//! However a run is stopped, resuming it gives the bytes of one that never was.

use std::fs;
use std::process::{Child, Stdio};
use std::time::Duration;

use mollify::Simulation;
use mollify::output::checkpoint;
use mollify::scene::Scene;

use crate::desk::{Desk, Printed, SMALL, TABLES};

const RUN: &str = "run small.ron --every 0.05 --checkpoint-every 0.12";

/// Starts a command, and lets it write `samples` samples to the folder `b`.
fn start(desk: &Desk, arguments: &str, samples: usize) -> Child {
    let mut child = desk.command(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let rows =
        || fs::read_to_string(desk.path("b/history.csv")).map_or(0, |text| text.lines().count());
    while rows() <= samples && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn a_killed_run_resumes_to_the_same_tables_fields_and_video() {
    let desk = Desk::new();
    let run =
        |out| format!("{RUN} --until 2 --out {out} --fields --video {out}/v.mp4 --size 96x96");
    desk.run(&run("a"), 0);
    for (arguments, samples) in [(run("b"), 1), ("resume b".into(), 9), ("resume b".into(), 23)] {
        let mut child = start(&desk, &arguments, samples);
        child.kill().unwrap();
        child.wait().unwrap();
    }
    fs::rename(desk.path("b"), desk.path("moved")).unwrap();
    desk.run("resume moved --threads 2", 0);
    desk.assert_same("a", "moved", &TABLES);
    desk.assert_same("a", "moved", &["scene.ron", "fields.pvd", "fields/grid_000040.vti"]);
    let frames = |out: &str| {
        let video = fs::read(desk.path(out).join("v.mp4")).unwrap();
        let table = video.windows(4).position(|name| name == b"stsz").unwrap();
        u32::from_be_bytes(video[table + 12..table + 16].try_into().unwrap())
    };
    assert_eq!([frames("a"), frames("moved")], [41, 41]);
    assert_eq!(desk.list("moved/checkpoints").iter().filter(|f| f.ends_with("point")).count(), 3);
}

#[test]
fn a_finished_run_can_be_extended() {
    let desk = Desk::new();
    desk.run(&format!("{RUN} --out a --until 0.5"), 0);
    desk.run(&format!("{RUN} --out b --until 0.17"), 0);
    desk.run("resume b --until 0.1", 2).says("has reached");
    desk.run("resume b --every 0.3", 2).says("--every");
    desk.run("resume b --until 0.3 --every 0.05", 0);
    desk.run("resume b --until 0.5", 0);
    desk.run("resume b", 0);
    desk.assert_same("a", "b", &TABLES);
    desk.assert_same("a", "b", &["scene.ron"]);
}

#[test]
fn a_damaged_checkpoint_is_named_and_the_one_before_it_is_used() {
    let desk = Desk::new();
    desk.run(&format!("{RUN} --out a --until 0.5"), 0);
    desk.run(&format!("{RUN} --out b --until 0.3"), 0);
    let files = desk.list("b/checkpoints");
    let mut bytes = fs::read(desk.path(&files[2])).unwrap();
    bytes[5000] ^= 1;
    desk.write(&files[2], &bytes);
    desk.write(&files[1], &bytes[..100]);
    let name = |index: usize| files[index].rsplit('/').next().unwrap();
    desk.run("resume b --until 0.5", 0).says(name(2)).says(name(1)).says("damaged");
    desk.assert_same("a", "b", &TABLES);

    let table = desk.read("b/solids.csv");
    desk.write("b/solids.csv", table.replace(',', ";"));
    desk.run("resume b", 1).says("solids.csv has been cut or changed");
    desk.write("b/solids.csv", table);
    desk.run("resume b", 0);
}

#[test]
fn two_runs_cannot_write_to_one_folder() {
    let desk = Desk::new();
    let mut first = start(&desk, "run small.ron --out b --until 10000 --every 1", 1);
    let others =
        ["run small.ron --out b --force", "resume b"].map(|line| desk.command(line).output());
    first.kill().unwrap();
    first.wait().unwrap();
    for output in others {
        Printed::of(output.unwrap(), 2).says("another run");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_ends_the_run_with_a_checkpoint_and_a_whole_video() {
    for signal in ["INT", "TERM"] {
        let desk = Desk::new();
        let run = "run small.ron --out b --until 10000 --every 0.5 --video b.gif --size 64x64";
        let child = start(&desk, run, 2);
        let kill = format!("kill -s {signal} {}", child.id());
        std::process::Command::new("sh").args(["-c", &kill]).status().unwrap();
        Printed::of(child.wait_with_output().unwrap(), 130).says("mollify resume b");
        assert_eq!(desk.summary("b")["status"], "interrupted");
        assert_eq!(fs::read(desk.path("b.gif")).unwrap().last(), Some(&b';'));
        let (_, snapshot) =
            checkpoint::load(desk.path(desk.list("b/checkpoints").last().unwrap())).unwrap();
        assert_eq!(desk.summary("b")["time"], snapshot.time());

        let until = snapshot.time() + 0.6;
        desk.run(&format!("resume b --until {until}"), 0);
        desk.run(&format!("run small.ron --out a --until {until} --every 0.5"), 0);
        desk.assert_same("a", "b", &TABLES);
    }
}

/// A limit on the size of files fails a write halfway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_spoils_nothing() {
    let desk = Desk::new();
    let run = "run small.ron --until 1 --every 0.002 --checkpoint-every 0.3";
    let limited = format!("trap '' XFSZ; ulimit -f 700; exec \"$0\" {run} --out b --threads 1");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &limited, env!("CARGO_BIN_EXE_mollify")]).current_dir(desk.path("."));
    Printed::of(shell.output().unwrap(), 1).says("cannot write b/profiles.csv").says("resume");
    assert_eq!(desk.summary("b")["status"], "failed");
    let samples = desk.column("b/history.csv", "time").len();
    assert_eq!(desk.column("b/profiles.csv", "time").len(), 48 * samples);
    desk.run("resume b", 0);
    desk.run(&format!("{run} --out a"), 0);
    desk.assert_same("a", "b", &TABLES);
    desk.run("run small.ron --out small.ron/inside", 1).says("cannot create small.ron/inside");
}

#[test]
fn a_checkpoint_on_its_own_continues_bit_for_bit() {
    let (desk, scene) = (Desk::new(), Scene::from_ron(SMALL).unwrap());
    let mut first = Simulation::with_threads(&scene, 1).unwrap();
    first.advance_to(0.1).unwrap();
    checkpoint::save(desk.path("a.checkpoint"), &scene, &first.snapshot()).unwrap();
    let (scene, snapshot) = checkpoint::load(desk.path("a.checkpoint")).unwrap();
    let mut second = Simulation::with_threads(&scene, 1).unwrap();
    second.restore(&snapshot);
    assert_eq!(first.sample_at(0.2), second.sample_at(0.2));

    let mut bytes = fs::read(desk.path("a.checkpoint")).unwrap();
    bytes[8] += 1;
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    desk.write("a.checkpoint", bytes);
    assert!(
        checkpoint::load(desk.path("a.checkpoint")).err().unwrap().to_string().contains("newer")
    );
}

#[test]
fn a_scene_and_a_run_of_format_version_1_still_open() {
    let desk = Desk::new();
    let kept = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/interface/version_1");
    desk.write("source.ron", fs::read(kept.join("source.ron")).unwrap());
    for file in TABLES.into_iter().chain(["checkpoints/000001.checkpoint"]) {
        desk.write(&format!("old/{file}"), fs::read(kept.join("run").join(file)).unwrap());
    }
    desk.run("resume old --until 0.3", 0).says("resuming");
    desk.run("run source.ron --out new --every 0.1", 0);
    // The solver may have been improved since, so the two agree only closely.
    for name in ["time", "x", "y"] {
        let [old, new] =
            ["old/solids.csv", "new/solids.csv"].map(|table| desk.numbers(table, name));
        assert_eq!(old.len(), 8);
        assert!(old.iter().zip(new).all(|(old, new)| (old - new).abs() < 2e-3));
    }
}
