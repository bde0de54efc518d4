//! Scenes as people save and type them give the same result as a clean one.

use std::fs;

use mollify::scene::Scene;

pub const EVERYTHING: &str = include_str!("everything.ron");

/// The full scene with one piece of its text replaced.
pub fn edited(old: &str, new: &str) -> String {
    assert!(EVERYTHING.contains(old), "the scene has no {old}");
    EVERYTHING.replacen(old, new, 1)
}

#[test]
fn every_encoding_gives_the_same_scene() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", EVERYTHING.replace('\n', "\r\n"));
    let files: [Vec<u8>; 6] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(EVERYTHING, u16::to_le_bytes),
        utf16(EVERYTHING, u16::to_be_bytes),
        // Windows-1252 agrees with Unicode on every character of this scene.
        EVERYTHING.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ma scène.ron");
    for bytes in files {
        fs::write(&path, bytes).unwrap();
        assert_eq!(Scene::load(&path).unwrap(), Scene::from_ron(EVERYTHING).unwrap());
    }
}

#[test]
fn a_stray_byte_in_utf8_is_refused_with_its_line() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, [EVERYTHING.as_bytes(), b"// caf\xe9"].concat()).unwrap();
    let message = Scene::load(&file).unwrap_err().to_string();
    assert!(message.contains("line 35 is not valid UTF-8"), "{message}");
}

#[test]
fn every_spelling_gives_the_same_scene() {
    for text in [
        EVERYTHING.replace(' ', "\u{a0}"),
        EVERYTHING.replace('\n', "\r"),
        EVERYTHING.replace("    ", "\t\u{200b}"),
        edited("(\n    version", "#![enable(implicit_some)]\nScene(\n    version"),
        edited("domain: (", "domain: Domain /* a /* nested */ comment */ ("),
        edited("bulk_modulus: 25", "bulk_modulus: Some(25.0)"),
        edited("viscosity: 0.001", "viscosity: 1e-3"),
        edited("viscosity: 0.001", "viscosity: +1.0E-03"),
        edited("at: (0.5, 0.5)", "at: (.5, .5,)"),
        edited("cells: 128", "cells: 128.0"),
        edited("-9.81", "−9.81"),
        edited("\"#e07a5f\"", "r##\"#e07a5f\"##"),
    ] {
        assert_eq!(Scene::from_ron(&text), Scene::from_ron(EVERYTHING), "{text}");
    }
}

#[test]
fn a_saved_scene_leaves_out_what_was_never_said() {
    let text = Scene::from_ron(EVERYTHING).unwrap().to_ron();
    assert!(text.contains("\n    domain: (min: (0, 0), max: (2, 1), cells: 128),\n"), "{text}");
    assert!(!["None", "Some", "\"\"", "[]"].iter().any(|noise| text.contains(noise)), "{text}");
    assert!(text.lines().all(|line| line.chars().count() <= 100));
}

#[test]
fn built_in_scenes_are_valid_and_can_be_saved() {
    for name in Scene::builtin_names() {
        let scene = Scene::builtin(name).unwrap();
        assert_eq!(Scene::from_ron(&scene.to_ron()).unwrap(), scene, "{name}");
        assert!(!scene.title.is_empty(), "{name} needs a title for `mollify scenes`");
    }
}
