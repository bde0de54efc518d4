//! Scenes as people save and type them give the same result as a clean one.

use std::fs;

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use mollify::scene::Scene;

use crate::desk::Desk;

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
        format!("# ! [ enable /* ] */ (implicit_some, unwrap_newtypes,) ]\n{EVERYTHING}"),
        format!("#![type = \"a[0]\"] #![schema = \"scene.ron\"]\n{EVERYTHING}"),
        format!("#![enable(unwrap_variant_newtypes)]\n{}", edited("region: (", "region: Some(")),
        EVERYTHING.replace("    ", "\u{200e}\u{85}\u{2028}\u{200f}"),
        edited("duration:", "r#duration:"),
        edited("top: Slip", "r#top: r#Slip"),
        edited("Disk(radius", "r#Disk(r#radius"),
        edited("à volonté", "à \\\n        volont\\u{e9}"),
        edited("cells: 128", "cells: 0x8_0"),
        edited("duration: 20", "duration: 2_0.0f64"),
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

#[test]
fn a_string_may_run_over_several_lines() {
    let scene = Scene::from_ron(&edited("sin(pi*y)", "sin(pi*y)\n + 2")).unwrap();
    assert_eq!(scene.flow.0.eval(0.0, 0.5, 0.0), 3.0);
    let scene = Scene::from_ron(&edited("à volonté", "à\r\n// volonté")).unwrap();
    assert_eq!(scene.title, "Gelée à\n// volonté");
    assert_eq!(Scene::from_ron(&scene.to_ron()).unwrap(), scene);
}

#[test]
fn an_unknown_attribute_or_extension_is_refused() {
    for (attribute, cause) in [
        ("#![enable(implicit_sum)]", "1:11: RON has no extension `implicit_sum`; did you mean"),
        ("#![enable(implicit_some, x)]", "1:26: RON has no extension `x`; the choices are"),
        ("#![allow(x)]", "1:4: expected `enable(..)`"),
        ("#![enable(implicit_some)", "expected `]`"),
        ("# a comment", "a comment starts with `//`"),
    ] {
        let message = Scene::from_ron(&format!("{attribute}\n{EVERYTHING}")).unwrap_err();
        assert!(message.to_string().contains(cause), "{message}");
    }
}

#[test]
fn a_code_page_is_never_guessed_in_silence() {
    let desk = Desk::new();
    let scene = "(domain: (min: (0, 0), max: (1, 1), cells: 8), duration: 1,\n title: \"NAME\")";
    for (encoding, name, status, loads) in [
        (GBK, "球", 0, false),
        (GBK, "软凝胶 A", 0, false),
        (BIG5, "凝膠", 0, false),
        (EUC_KR, "젤", 0, false),
        (SHIFT_JIS, "ゲル", 0, false),
        // Its second byte is a backslash.
        (SHIFT_JIS, "表", 2, false),
        (WINDOWS_1251, "гель", 0, false),
        (WINDOWS_1250, "żel", 0, true),
        (WINDOWS_1252, "«été» süß, 5 µm² à 90°", 0, true),
    ] {
        desk.write("a.ron", encoding.encode(&scene.replace("NAME", name)).0);
        desk.run("check a.ron", status).says("a.ron:2: the file is not Unicode").says("as UTF-8");
        assert_eq!(Scene::load(desk.path("a.ron")).is_ok(), loads, "{name}");
    }
    desk.write("a.ron", GBK.encode(&format!("// 软凝胶\n{scene}")).0);
    assert_eq!(Scene::load(desk.path("a.ron")).unwrap().title, "NAME");
    desk.write("a.ron", encoding_rs::ISO_2022_JP.encode(&scene.replace("NAME", "ゲル")).0);
    desk.run("check a.ron", 2).says("ISO-2022");
}
