//! Checkpoints of every format go on, and none is taken on trust.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use mollify::measure::Sample;
use mollify::output::checkpoint::{self, CheckpointError};
use mollify::simulation::Snapshot;
use mollify::{Scene, Simulation};
use serde_json::{Value, json};

use crate::desk::{Desk, TABLES};

const RUNS: [&str; 2] = ["seam", "walls"];
const FORMATS: [&str; 2] = ["format_1.checkpoint", "format_2.checkpoint"];

pub fn kept(run: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/interface/kept").join(run)
}

/// A desk whose folder `old` holds a kept run with this checkpoint.
fn old_run(run: &str, checkpoint: impl AsRef<[u8]>) -> Desk {
    let desk = Desk::new();
    for file in TABLES.into_iter().chain((run == "walls").then_some("video.gif")) {
        desk.write(&format!("old/{file}"), fs::read(kept(run).join(file)).unwrap());
    }
    desk.write("old/checkpoints/000001.checkpoint", checkpoint);
    desk
}

pub fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The type, shape and bytes of each array in a file of format 2, as the manual describes it.
#[derive(Clone)]
pub struct Arrays(pub BTreeMap<String, (Value, Value, Vec<u8>)>);

impl Arrays {
    pub fn read(path: &Path) -> Self {
        let bytes = fs::read(path).unwrap();
        assert_eq!(&bytes[..12], b"MOLLIFY\n\x02\0\0\0");
        let length = u64::from_le_bytes(bytes[12..20].try_into().unwrap());
        let (header, data) = bytes[20..].split_at(length as usize);
        let header: BTreeMap<String, Value> = serde_json::from_slice(header).unwrap();
        let array = |(name, entry): (String, Value)| {
            let [start, end] = [0, 1].map(|k| entry["data_offsets"][k].as_u64().unwrap() as usize);
            (name, (entry["dtype"].clone(), entry["shape"].clone(), data[start..end].to_vec()))
        };
        Self(header.into_iter().map(array).collect())
    }

    /// The checkpoint that is written first when a kept run is resumed, which is of the same state.
    fn resaved(run: &str, format: &str) -> Self {
        let desk = old_run(run, fs::read(kept(run).join(format)).unwrap());
        desk.run("resume old", 0);
        Self::read(&desk.path("old/checkpoints/000002.checkpoint"))
    }

    pub fn bytes(&self) -> Vec<u8> {
        let (mut header, mut data) = (json!({}), Vec::new());
        for (name, (dtype, shape, bytes)) in &self.0 {
            let offsets = [data.len(), data.len() + bytes.len()];
            header[name] = json!({"dtype": dtype, "shape": shape, "data_offsets": offsets});
            data.extend(bytes);
        }
        let header = header.to_string().into_bytes();
        let length = (header.len() as u64).to_le_bytes();
        sealed([b"MOLLIFY\n\x02\0\0\0", &length[..], &header, &data].concat())
    }

    pub fn set(&mut self, name: &str, index: usize, value: f64) {
        let (dtype, _, bytes) = self.0.get_mut(name).unwrap();
        let new = match dtype.as_str().unwrap() {
            "U8" => vec![value as u8],
            "I32" => (value as i32).to_le_bytes().into(),
            "U32" => (value as u32).to_le_bytes().into(),
            "F32" => (value as f32).to_le_bytes().into(),
            "U64" => (value as u64).to_le_bytes().into(),
            _ => value.to_le_bytes().into(),
        };
        bytes[index * new.len()..][..new.len()].copy_from_slice(&new);
    }

    /// Changes the first of the texts under `name`.
    pub fn edit(&mut self, name: &str, from: &str, to: &str) {
        let lengths = format!("{name}/length");
        let first = u64::from_le_bytes(self.0[&lengths].2[..8].try_into().unwrap()) as usize;
        let (_, shape, bytes) = self.0.get_mut(name).unwrap();
        let old = String::from_utf8(bytes[..first].to_vec()).unwrap();
        assert!(old.contains(from), "no `{from}` in {old}");
        let new = old.replacen(from, to, 1);
        bytes.splice(..first, new.bytes());
        *shape = json!([bytes.len()]);
        self.set(&lengths, 0, new.len() as f64);
    }
}

pub fn load(bytes: &[u8]) -> Result<(Scene, Snapshot), CheckpointError> {
    let desk = Desk::new();
    desk.write("a.checkpoint", bytes);
    checkpoint::load(desk.path("a.checkpoint"))
}

#[track_caller]
pub fn assert_damaged(bytes: &[u8], words: &str) {
    let error = load(bytes).err().unwrap_or_else(|| panic!("no mistake is found in {words}"));
    assert!(matches!(error, CheckpointError::Damaged { .. }), "{error}");
    assert!(error.to_string().contains(words), "no `{words}` in: {error}");
}

pub fn start(scene: &Scene) -> Simulation {
    Simulation::with_threads(scene, 1).unwrap()
}

#[test]
fn runs_in_the_thick_of_events_go_on_from_every_format() {
    for (run, format) in RUNS.into_iter().flat_map(|run| FORMATS.map(|format| (run, format))) {
        let desk = old_run(run, fs::read(kept(run).join(format)).unwrap());
        desk.write("first/solids.csv", fs::read(kept(run).join("solids.csv")).unwrap());
        desk.run("resume old", 0).says("t = 0.25");
        for table in TABLES {
            let first = fs::read_to_string(kept(run).join(table)).unwrap();
            assert_eq!(desk.read(&format!("old/{table}")).lines().next(), first.lines().next());
            assert_eq!(
                desk.column(&format!("old/{table}"), "time").len() + 1,
                first.lines().count()
            );
        }
        // The solver may have been improved since, so the two agree only to a fifth of a cell.
        for name in ["time", "id", "x", "y"] {
            let [now, then] =
                ["old/solids.csv", "first/solids.csv"].map(|it| desk.numbers(it, name));
            assert!(
                now.iter().zip(then).all(|(now, then)| (now - then).abs() < 5e-3),
                "{run}: {name}"
            );
        }
    }
}

#[test]
fn a_device_goes_on_from_format_2() {
    let (scene, snapshot) = checkpoint::load(kept("device").join(FORMATS[1])).unwrap();
    let mut resumed = start(&scene);
    resumed.try_restore(&snapshot).unwrap();
    assert!(resumed.time() > 1e-3 && resumed.time() < 3e-3);
    let [now, anew] = [resumed, start(&scene)].map(|mut it| it.sample_at(4e-3).unwrap());
    let places = |it: &Sample| -> Vec<_> {
        it.solids
            .iter()
            .map(|it| it.position)
            .chain(it.markers.iter().map(|it| it.position))
            .collect()
    };
    assert_eq!((places(&now).len(), now.gates[0].solids, now.probes.len()), (5, 1, 1));
    for (now, anew) in places(&now).into_iter().zip(places(&anew)) {
        assert!((now.0 - anew.0).hypot(now.1 - anew.1) < 0.2 * scene.domain.spacing());
    }
}

#[test]
fn a_checkpoint_without_ghosts_gives_the_same_bits_from_any_step() {
    for run in RUNS {
        let (desk, scene) = (Desk::new(), Scene::load(kept(run).join("source.ron")).unwrap());
        let (mut first, expected) = (start(&scene), start(&scene).sample_at(0.4).unwrap());
        while first.time() < 0.35 {
            checkpoint::save(desk.path("a.checkpoint"), &scene, &first.snapshot()).unwrap();
            let mut second = start(&scene);
            second.try_restore(&checkpoint::load(desk.path("a.checkpoint")).unwrap().1).unwrap();
            assert!(second.sample_at(0.4).unwrap() == expected, "{run}, step {}", first.steps());
            (0..3).for_each(|_| first.step().unwrap());
        }
    }
}

#[test]
fn a_field_is_an_array_in_the_indices_of_the_grid() {
    let text = r#"(domain: (min: (0, 0), max: (6, 4), cells: 6), duration: 1, flow: ("x + 10*y", 0),
        fluid: (bulk_modulus: 1), boundaries: (left: Open, right: Open))"#;
    let (desk, scene) = (Desk::new(), Scene::from_ron(text).unwrap());
    checkpoint::save(desk.path("a.checkpoint"), &scene, &start(&scene).snapshot()).unwrap();
    let faces = (0..4).flat_map(|j| (0..7).map(move |i| (i + 10 * j + 5) as f32));
    let expected = (json!("F32"), json!([4, 7]), faces.flat_map(f32::to_le_bytes).collect());
    assert_eq!(Arrays::read(&desk.path("a.checkpoint")).0["state/fluid/velocity/x"], expected);
}

#[test]
fn an_optional_name_may_be_missing_and_an_unknown_one_is_passed_over() {
    let mut arrays = Arrays::resaved("seam", FORMATS[0]);
    let array = arrays.0.remove("state/clock/substeps").unwrap();
    arrays.0.insert("state/clock/of_a_later_release".into(), array);
    arrays.0.retain(|name, _| !name.starts_with("state/fluid/stress"));
    let (scene, snapshot) = load(&arrays.bytes()).unwrap();
    let mut simulation = start(&scene);
    simulation.restore(&snapshot);
    assert_eq!(simulation.substeps(), 0);
    assert_eq!(simulation.sample_at(0.3).unwrap().solids.len(), 4);

    arrays.0.remove("state/fluid/velocity/y");
    assert_damaged(&arrays.bytes(), "`state/fluid/velocity/y` is missing");
}

#[test]
fn a_wrong_value_under_a_good_checksum_is_named() {
    let sound = Arrays::resaved("walls", FORMATS[0]);
    assert!(load(&sound.bytes()).is_ok());
    for (name, index, value) in [
        ("units/length", 0, 0.5),
        ("units/speed", 0, 0.0),
        ("clock/time", 0, f64::NAN),
        ("clock/caution", 0, -1.0),
        ("clock/slide", 0, 3.0),
        ("blur/adhesive", 0, 2.0),
        ("fluid/velocity/x", 77, f64::INFINITY),
        ("solids/body/id", 1, 0.0),
        ("solids/body/id", 4, 9.0),
        ("solids/body/moduli/shear", 2, 0.0),
        ("solids/body/name/length", 0, 1e15),
        ("solids/level_set/patch", 0, -2e9),
        ("solids/level_set/spans", 1, 500.0),
        ("solids/level_set/distance", 300, f64::NAN),
        ("solids/contacts/with", 0, 9.0),
        ("events/dye/tracers/count", 0, 1e15),
    ] {
        let (mut arrays, name) = (sound.clone(), format!("state/{name}"));
        arrays.set(&name, index, value);
        assert_damaged(&arrays.bytes(), &name);
    }
    for (name, from, to, words) in [
        ("state/units/domain", "cells:80", "cells:0", "domain.cells"),
        ("state/settings/boundaries", "right:Open", "right:Periodic", "boundaries"),
        ("state/settings/contact", "friction:0.3", "friction:-1", "contact.friction"),
        ("state/events/obstacles", "radius:0.06", "radius:1e20", "obstacles[0].shape"),
        ("state/solids/body/shape", "size:(", "size:(-", "state/solids/body/shape"),
        ("scene", "cells: 80", "cells: 160", "80 x 40 cells"),
    ] {
        let mut arrays = sound.clone();
        arrays.edit(name, from, to);
        assert_damaged(&arrays.bytes(), words);
    }
    for shape in [json!([80, 40]), json!([40, 81]), json!([1_u64 << 62, 8])] {
        let mut arrays = sound.clone();
        arrays.0.get_mut("state/fluid/compression").unwrap().1 = shape;
        assert_damaged(&arrays.bytes(), "state/fluid/compression");
    }
}

#[test]
fn resume_checks_what_a_run_adds_to_a_checkpoint() {
    let sound = Arrays::resaved("walls", FORMATS[0]);
    let refuse = |words: &str, damage: &dyn Fn(&mut Arrays)| {
        let mut arrays = sound.clone();
        damage(&mut arrays);
        old_run("walls", arrays.bytes()).run("resume old", 1).says("damaged").says(words);
    };
    refuse("run/bookmark", &|it| it.edit("run/bookmark", "every:0.1", "every:0"));
    refuse("run/bookmark", &|it| it.edit("run/bookmark", "samples:3", "samples:9999999999"));
    refuse("fallback/clock/time", &|it| it.set("fallback/clock/time", 0, -1.0));
}

#[test]
fn format_1_is_checked_too() {
    let mut bytes = fs::read(kept("seam").join("format_1.checkpoint")).unwrap();
    bytes.truncate(bytes.len() - 4);
    assert_damaged(&sealed(bytes[..100_000].to_vec()), "not as expected");

    // The first field is followed by the place of (0, 0) in it, 208, and its stride, 96.
    let layout = bytes.windows(4).position(|it| it == [0xa0, 0x03, 0xc0, 0x01]).unwrap();
    bytes[layout + 3] = 0x7f;
    assert_damaged(&sealed(bytes), "`state/fluid/velocity/x` does not cover");
}

#[test]
fn a_snapshot_goes_through_serde() {
    let (scene, snapshot) = checkpoint::load(kept("seam").join(FORMATS[0])).unwrap();
    let copy = serde_json::from_str(&serde_json::to_string(&snapshot).unwrap()).unwrap();
    let [first, second] = [snapshot, copy].map(|snapshot: Snapshot| {
        let mut simulation = start(&scene);
        simulation.restore(&snapshot);
        simulation.sample_at(0.3).unwrap()
    });
    assert!(first == second);
    assert!(serde_json::from_str::<Snapshot>("[1, 2, 3]").is_err());
}

#[test]
fn a_snapshot_of_another_grid_is_refused_at_once_or_at_the_next_step() {
    let scene = |cells: u32, sides: &str| {
        let domain = format!("(min: (0, 0), max: (1, 1), cells: {cells})");
        Scene::from_ron(&format!("(domain: {domain}, duration: 1, boundaries: ({sides}))")).unwrap()
    };
    let mut simulation = start(&scene(16, "left: Periodic, right: Periodic"));
    for (other, words) in [
        (scene(8, "left: Periodic, right: Periodic"), "8 x 8 cells"),
        (scene(16, "left: Wall"), "periodic along no axis"),
    ] {
        let (own, foreign) = (simulation.snapshot(), start(&other).snapshot());
        assert!(simulation.try_restore(&foreign).unwrap_err().to_string().contains(words));
        simulation.step().unwrap();

        simulation.restore(&foreign);
        assert!(simulation.step().unwrap_err().to_string().contains("another grid"));
        assert!(simulation.sample_at(0.0).is_err());
        simulation.restore(&own);
        simulation.step().unwrap();
    }
}
