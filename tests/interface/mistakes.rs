//! Each mistake in a scene is reported with its line and its cause.

use mollify::scene::Scene;

use crate::reading::{EVERYTHING, edited};

/// Each case replaces a piece of the scene, and expects one mistake on that line with these words.
fn assert_causes(cases: &[(&str, &str, &str)]) {
    let mut failures = String::new();
    for (old, new, cause) in cases {
        let line = EVERYTHING.lines().position(|line| line.contains(old)).unwrap() + 1;
        let Err(error) = Scene::from_ron(&edited(old, new)) else {
            panic!("{new} was accepted");
        };
        let message = error.to_string();
        let is_placed = message.starts_with(&format!("scene:{line}:"));
        if !(is_placed && message.contains(cause) && error.mistakes().len() == 1) {
            failures += &format!("{new} on line {line} gave {message}\n");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn slips_of_form_are_explained() {
    assert_causes(&[
        ("viscosity: 0.001", "viscocity: 0.001", "did you mean `viscosity`?"),
        ("duration:", "Duration:", "did you mean `duration`?"),
        ("shear_modulus:", "modulus:", "did you mean `shear_modulus`?"),
        ("damping: 0", "zzz: 0", "the choices are `density`"),
        ("Disk(radius: 0.1)", "Disc(radius: 0.1)", "did you mean `Disk`?"),
        ("Disk(radius: 0.1)", "Disk(raduis: 0.1)", "did you mean `radius`?"),
        ("Disk(radius: 0.1)", "Disk(0.1)", "such as `radius: 1`"),
        ("(0, -9.81)", "(x: 0, y: -9.81)", "leave out `x:`"),
        ("density: 1.25", "youngs_modulus: 1", "give `shear_modulus`"),
        ("top: Slip", "top: slip", "did you mean `Slip`?"),
        ("top: Slip", "top: \"Slip\"", "without quotes"),
        ("viscosity: 0.001", "viscosity: 0,001", "decimal comma"),
        ("-9.81", "-9,81", "write `-9.81`"),
        ("\"ball\"", "“ball”", "curly quotes"),
        ("\"ball\"", "\"ball”", "curly quote"),
        ("\"ball\"", "'ball'", "single quotes"),
        ("\"ball\"", "ball", "double quotes"),
        ("\"flap\"", "\"flap", "never closed"),
        ("\"wake\"", "\"wake", "never closed"),
        ("duration: 20,", "duration: 20", "comma is missing"),
        ("duration: 20", "duration: 20 s", "no units"),
        ("duration: 20", "duration: 20s", "unit"),
        ("duration: 20", "duration: \"20\"", "number"),
        ("duration: 20", "duration = 20", "`:`"),
        ("duration: 20", "duration: 1/3", "arithmetic"),
        ("duration: 20", "duration: 20, duration: 3", "repeated"),
        ("cells: 128", "cells: 12.5", "whole number"),
        ("cells: 128", "cells: -128", "negative"),
        (", cells: 128", "", "`cells` is missing"),
        ("(0, -9.81)", "-9.81", "parentheses"),
        ("(0, -9.81)", "(0, -9.81, 0)", "too many"),
        ("(0, -9.81)", "(0)", "pair"),
        ("(0, -9.81)", "(0, -9.81]", "`)`"),
        ("sin(pi*y)", "sin(pi*z)", "\"sin(pi*z)\""),
        ("\"sin(pi*y)\"", "sin", "formula in double quotes"),
        ("version: 1", "version: 2, novelty: true", "newer"),
        ("\"soft gel\": (", "\"soft gel\": (shear_modulus: 1), \"soft gel\": (", "repeated"),
    ]);
}

#[test]
fn mistakes_of_meaning_are_explained() {
    assert_causes(&[
        ("density: 1,", "density: 0,", "fluid.density: must be positive"),
        ("shear_modulus: 0.1", "shear_modulus: -0.1", "must be positive, but is -0.1"),
        ("duration: 20", "duration: NaN", "finite"),
        ("duration: 20", "duration: 1e999", "finite"),
        ("#e07a5f", "orange", "#rrggbb"),
        ("\"soft gel\", spin", "\"sofft gel\", spin", "did you mean `soft gel`?"),
        ("name: \"flap\"", "name: \"ball\"", "repeated"),
        ("at: (0.5, 0.5)", "at: (0.5, 0.95)", "outside the domain"),
        ("at: (0.5, 0.5)", "at: (0.3, 0.5)", "`ball` (solids[0]) overlaps `post`"),
        ("radius: 0.1)", "radius: 0.01)", "too thin"),
        ("top: Slip", "top: Periodic", "`bottom`, must be too"),
        ("to: 1,", "to: 3,", "between 0 and 2"),
        ("at: (1, 0.15)", "at: (0, 0.15)", "outside its solid"),
        ("at: (0.35, 0.5)", "at: (3, 0.5)", "outside the domain"),
        ("4*y*(1 - y)", "1/y", "\"1/y\" gives inf"),
        ("max: (2, 1), cells", "max: (2, -1), cells", "above and right"),
        ("Disk(radius: 0.1)", "Ring(inner: 0.2, outer: 0.1)", "less than `outer`"),
        (
            "Disk(radius: 0.1)",
            "Polygon(points: [(0, 0), (1, 1), (1, 0), (0, 1)])",
            "crosses itself",
        ),
    ]);
}

#[test]
fn limits_are_named() {
    let deep = format!("duration: {}", "(".repeat(100_000));
    let long = "y + ".repeat(1000) + "y";
    assert_causes(&[
        ("cells: 128", "cells: 1000000000", "limit"),
        ("duration: 20", &deep, "limit of 32"),
        ("sin(pi*y)", &long, "limit of 2000"),
    ]);
    let crowded = edited("count: 12", "count: 2000000");
    for text in [crowded, " ".repeat(17 << 20)] {
        assert!(Scene::from_ron(&text).unwrap_err().to_string().contains("limit"));
    }
}

#[test]
fn overlapping_solids_are_both_named() {
    for (old, new) in [
        ("at: (0.5, 0.5)", "at: (0.9, 0.4)"),
        ("Disk(radius: 0.1), at: (0.5, 0.5)", "Capsule(length: 0.3, radius: 0.05), at: (1, 0.3)"),
        (
            "Disk(radius: 0.1), at: (0.5, 0.5)",
            "Capsule(length: 0.3, radius: 0.05), angle_degrees: 90, at: (1, 0.3)",
        ),
    ] {
        let message = Scene::from_ron(&edited(old, new)).unwrap_err().to_string();
        assert!(message.contains("`flap` (solids[1]) overlaps `ball` (solids[0])"), "{message}");
    }
}

#[test]
fn a_closed_box_must_balance() {
    let message = Scene::from_ron(&edited("Open", "Velocity(0.5, 0)")).unwrap_err().to_string();
    assert!(message.contains("inflow is 0.6667 and its outflow 0.5;"), "{message}");
    Scene::from_ron(&edited("Open", "Velocity(\"2/3\", 0)")).unwrap();
    assert!(Scene::from_ron(&edited("Open", "Velocity(\"2/3*cos(t)\", 0)")).is_err());
}

#[test]
fn all_mistakes_are_reported_at_once_with_their_lines_shown() {
    let text = edited("viscosity: 0.001", "viscocity: 0,001")
        .replace("Capsule", "Capsul")
        .replace("density: 1.25", "density: -1")
        .replace("at: (0.35, 0.5)", "at: (9, 9)");
    let error = Scene::from_ron(&text).unwrap_err();
    let lines: Vec<_> = error.mistakes().iter().map(|m| m.place.as_ref().unwrap().line).collect();
    assert_eq!(lines, [7, 7, 22, 18, 30], "{error}");
    let report = error.report(false);

    assert!(report.contains("18 |         \"soft gel\": (shear_modulus: 0.1, density: -1,"));
    assert!(report.contains(" ^^^^^^^^^^^\n"));
}
