//! What holds for any text and any scene, tried on seeded random ones.

use mollify::scene::{Formula, Scene};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use crate::reading::EVERYTHING;

pub fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub const SCRAPS: &[&str] = &[
    "",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    "\"",
    "\\",
    "r#\"",
    "“",
    "'",
    "/*",
    "//",
    "#!",
    "-",
    "0",
    "1e308",
    "1e-320",
    "NaN",
    "99999999999999999999",
    "Some(",
    "None",
    "Periodic",
    "é",
    "\n",
    "\u{1b}",
    "..",
    "b'",
    "()",
    "a:",
    "x^",
    "min(",
];

/// A formula with no more parentheses than it needs, its precedence, and its value at x = 0.7.
fn formula() -> impl Strategy<Value = (String, u8, f64)> {
    let leaves = select(&[("x", 0.7), ("2", 2.0), ("3e-1", 0.3), ("pi", std::f64::consts::PI)][..]);
    let leaves = leaves.prop_map(|(text, value)| (text.to_owned(), 5, value));
    leaves.prop_recursive(5, 30, 2, |inner| {
        (0..8, inner.clone(), inner).prop_map(|(kind, a, b)| {
            let part = |(text, own, _): &(String, u8, f64), least| match *own < least {
                true => format!("({text})"),
                false => text.clone(),
            };
            let join = |symbol, rank| format!("{}{symbol}{}", part(&a, rank), part(&b, rank + 1));
            match kind {
                0 => (join(" + ", 1), 1, a.2 + b.2),
                1 => (join(" - ", 1), 1, a.2 - b.2),
                2 => (join("*", 2), 2, a.2 * b.2),
                3 => (join("/", 2), 2, a.2 / b.2),
                4 => (format!("-{}", part(&a, 3)), 3, -a.2),
                5 => (format!("{}^-2", part(&a, 5)), 4, a.2.powf(-2.0)),
                6 => (format!("max({}, {})", a.0, b.0), 5, a.2.max(b.2)),
                _ => (format!("sin({})", a.0), 5, a.2.sin()),
            }
        })
    })
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn no_damage_to_a_scene_makes_the_reader_panic(
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, select(SCRAPS)), 1..4),
    ) {
        let mut text = EVERYTHING.to_owned();
        for (at, length, scrap) in edits {
            let start = text.floor_char_boundary(at.index(text.len()));
            text.replace_range(start..text.floor_char_boundary(start + length), scrap);
        }
        match Scene::from_ron(&text) {
            Ok(scene) => prop_assert_eq!(Scene::from_ron(&scene.to_ron()), Ok(scene)),
            Err(error) => {
                prop_assert!(error.mistakes().iter().all(|mistake| mistake.place.is_some()));
                prop_assert!(error.report(false).starts_with("error: scene:"));
            }
        }
    }

    #[test]
    fn no_jumble_is_taken_for_a_scene(scraps in prop::collection::vec(select(SCRAPS), 0..12)) {
        let text = scraps.concat();
        prop_assert!(!Scene::from_ron(&text).unwrap_err().report(true).is_empty());
        if let Err(error) = text.parse::<Formula>() {
            prop_assert!(error.to_string().contains(&text));
        }
    }

    #[test]
    fn formulas_have_their_usual_meaning((text, _, value) in formula()) {
        let found = text.parse::<Formula>().unwrap().eval(0.7, 0.0, 0.0);
        prop_assert!(found == value || !value.is_finite() || (found / value - 1.0).abs() < 1e-9);
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn saving_and_loading_gives_the_same_scene(
        name in "(.|[\\n\\r\u{a0}\u{feff}“\\x00]){0,12}",
        real in prop_oneof![1e-20..1e20, 1e-20..1e-10, 0.0..1.0, Just(1e15), Just(1e16)],
        seed in any::<u64>(),
    ) {
        let mut scene = Scene::from_ron(EVERYTHING).unwrap();
        scene.materials.insert(name.clone(), mollify::scene::Material::new(real));
        scene.solids[0].material.clone_from(&name);
        scene.fills[0].pattern = mollify::scene::Pattern::Random { count: 3, seed };
        scene.fills[0].angle_degrees = Some(0.0);
        (scene.title, scene.gravity, scene.flow.1) = (name, (-real, real), (-real).into());
        prop_assert_eq!(Scene::from_ron(&scene.to_ron()), Ok(scene));
    }
}
