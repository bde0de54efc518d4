//! Any scene that is accepted runs its first steps.

use mollify::Simulation;
use mollify::scene::Scene;
use proptest::prelude::*;
use proptest::sample::select;

use crate::properties::config;

const SIDES: &[&str] = &[
    "",
    "top: Velocity(1, 0), left: Slip",
    "left: Velocity(\"4*y*(1 - y)*cos(t)\", 0), right: Open",
    "left: Open, right: Open, top: Open, bottom: Open",
    "left: Split([(to: 0.5, kind: Velocity(0.2, 0)), (kind: Slip)]), top: Split([(to: 0.5, kind: Wall), (kind: Velocity(0, 0.2))])",
    "left: Periodic, right: Periodic",
    "left: Periodic, right: Periodic, bottom: Periodic, top: Periodic",
    "left: Periodic, right: Periodic, bottom: LeesEdwards(shear_rate: -1), top: LeesEdwards(shear_rate: -1)",
];
const SHAPES: &[&str] = &[
    "Disk(radius: 0.05)",
    "Disk(radius: 0.3)",
    "Ellipse(radii: (0.2, 0.05))",
    "Capsule(length: 0.5, radius: 0.05)",
    "Rectangle(size: (0.2, 0.1))",
    "Ring(inner: 0.01, outer: 0.15)",
    "Polygon(points: [(-0.1, -0.05), (0.3, 0), (-0.1, 0.15)])",
    "Rotor(blades: 3, length: 0.15, radius: 0.05)",
];
const PATTERNS: &[&str] = &["Random(count: 0)", "Random(count: 3)", "Packed(area_fraction: 0.5)"];

fn decades(least: f64, most: f64) -> impl Strategy<Value = f64> {
    (least..most).prop_map(|exponent| 10_f64.powf(exponent))
}

fn solid() -> impl Strategy<Value = String> {
    let extras = select(&["", "velocity: (1, -2)", "spin: 5", "Fixed", "Pivot", "Driven"][..]);
    (select(SHAPES), 0.1..0.9, 0.1..0.9, 0..360, extras).prop_map(|(shape, x, y, angle, extra)| {
        let held = format!("at: ({x}, {y}), radius: 0.04");
        let extra = match extra {
            "Fixed" | "Pivot" => format!("anchors: [{extra}({held})]"),
            "Driven" => format!("anchors: [Driven({held}, offset: (\"0.1*sin(t)\", 0))]"),
            _ => extra.into(),
        };
        format!(
            "(shape: {shape}, at: ({x}, {y}), angle_degrees: {angle}, material: \"a\", {extra})"
        )
    })
}

prop_compose! {
    fn scene()(
        (cells, sides, gravity) in (32..56, select(SIDES), select(&[0.0, 9.81][..])),
        (viscosity, modulus, density) in (decades(-4.0, 1.0), decades(-2.0, 3.0), decades(-1.0, 1.5)),
        (width, friction, adhesion) in (0.5..6.0, select(&[0.0, 0.5][..]), select(&[0.0, 0.01][..])),
        solids in prop::collection::vec(solid(), 0..3),
        (shape, pattern) in (select(SHAPES), select(PATTERNS)),
        obstacle in prop::option::weighted(0.3, (select(SHAPES), 0.0..1.0)),
    ) -> String {
        let obstacle = obstacle.map(|(shape, y)| format!("(shape: {shape}, at: (0.1, {y}))"));
        format!(
            "(domain: (min: (0, 0), max: (1, 1), cells: {cells}), duration: 1, boundaries: ({sides}),
              gravity: (0, -{gravity}), fluid: (viscosity: {viscosity}), probes: [(at: (1, 0))],
              materials: {{\"a\": (shear_modulus: {modulus}, density: {density})}},
              numerics: (transition_width: {width}), obstacles: [{}], solids: [{}],
              contact: (friction: {friction}, adhesion: {adhesion}),
              fills: [(shape: {shape}, material: \"a\", pattern: {pattern})])",
            obstacle.unwrap_or_default(),
            solids.join(", "),
        )
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 20, ..config(120) })]

    #[test]
    fn an_accepted_scene_runs_its_first_steps(text in scene()) {
        let accepted = Scene::from_ron(&text).ok().filter(|scene| scene.place_solids().is_ok());
        prop_assume!(accepted.is_some());
        let mut simulation = Simulation::with_threads(&accepted.unwrap(), 1)?;
        for _ in 0..5 {
            simulation.step()?;
        }
        let sample = format!("{:?}", simulation.sample_at(0.0)?);
        prop_assert!(!sample.contains("NaN") && !sample.contains("inf"), "{sample}");
    }
}
