//! Seeded scenes that mix all kinds of living matter with each other, with contact and with every kind
//! of side, in any units. `MOLLIFY_CASES` sets their number.

use mollify::measure::Sample;
use mollify::output::checkpoint;
use mollify::{Scene, Simulation};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::SOLVERS;

/// The scene of a seed, with `l` as its unit of length and `t` as that of time.
fn scene(seed: u64, [l, t]: [f64; 2]) -> Scene {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (is_3d, (solver, inertia)) = (seed % 4 == 3, SOLVERS[seed as usize % 3]);
    let point = |[x, y, z]: [f64; 3], unit: f64| match is_3d {
        true => format!("({:e}, {:e}, {:e})", x * unit, y * unit, z * unit),
        false => format!("({:e}, {:e})", x * unit, y * unit),
    };
    let (speed, stress) = (l / t, (l / t).powi(2));
    let sides = match random.random_range(0..3) {
        0 => format!("top: Velocity{}", point([0.5, 0.0, 0.0], speed)),
        1 => "left: Periodic, right: Periodic, bottom: Periodic, top: Periodic".to_owned(),
        _ => format!(
            "left: Periodic, right: Periodic, bottom: LeesEdwards(shear_rate: {0:e}), top: LeesEdwards(shear_rate: {0:e})",
            0.3 / t
        ),
    };
    let (mut materials, mut solids) = (String::new(), String::new());
    for (index, at) in [[1.4, 1.45, 1.5], [3.7, 1.6, 1.5], [2.5, 3.55, 1.5]].into_iter().enumerate()
    {
        let mut maybe =
            |share: f64, text: String| if random.random_bool(share) { text } else { String::new() };
        let elastic = [
            format!("shear_modulus: {:e},", 8.0 * stress),
            maybe(0.5, format!("relaxation: (time: {:e}, share: 0.6),", 0.3 * t)),
            maybe(0.5, format!(r#"active_stretch: "1 + 0.1*y/{l:e}*sin(2*x/{l:e} - 4*t/{t:e})","#)),
            maybe(0.3, format!("surface_tension: {:e},", stress * l)),
        ];
        let rate = format!(r#"rate: "(0.3 + 0.3*a - 0.01*pressure/{stress:e})/{t:e}""#);
        let rest = [
            maybe(0.5, format!("growth: ({rate}, divide_at: 1.3),")),
            maybe(0.3, format!("density: 2, viscosity: {:e},", 2.0 * speed * l)),
        ];
        let liquid = maybe(0.3, format!("surface_tension: {:e},", 3.0 * stress * l));
        let squirm = maybe(0.4, format!("squirm: (b1: {speed:e}, b2: {:e})", -speed));
        let kind = if liquid.is_empty() { elastic.concat() } else { liquid };
        materials += &format!(
            r#""m{index}": ({kind} {} solutes: {{"a": (source: "-a/{t:e}", diffusivity: {:e}), "b": (source: "a/{t:e}")}}),"#,
            rest.concat(),
            10_f64.powi(random.random_range(-4..2)) * speed * l
        );
        let shape = if is_3d { "Sphere" } else { "Disk" };
        let angle = random.random_range(0..360);
        solids += &format!(
            r#"(shape: {shape}(radius: {l:e}), at: {}, angle_degrees: {angle}, material: "m{index}", {squirm}),"#,
            point(at, l)
        );
    }
    let [a, b] = [(); 2].map(|()| 10_f64.powi(random.random_range(-3..4)) * speed * l);
    let text = format!(
        r#"(domain: (min: {}, max: {}, cells: {}), duration: {:e}, boundaries: ({sides}),
            fluid: (density: 1, viscosity: {:e}, inertia: {inertia}), numerics: (solver: {solver}),
            solutes: {{"a": (diffusivity: {a:e}, initial: "step(x - 2.01*{l:e})"), "b": (diffusivity: {b:e})}},
            materials: {{{materials}}}, solids: [{solids}])"#,
        point([0.0; 3], l),
        point([5.5, 5.0, 3.0], l),
        if is_3d { 33 } else { 44 },
        20.0 * t,
        0.5 * speed * l,
    );
    Scene::from_ron(&text).unwrap_or_else(|error| panic!("{error} in {text}"))
}

fn total(sample: &Sample) -> f64 {
    sample.solutes.iter().map(|it| it.1).sum()
}

#[test]
fn a_mixed_scene_conserves_its_solutes_and_repeats_itself_from_a_checkpoint_and_in_other_units() {
    let cases = std::env::var("MOLLIFY_CASES").map_or(9, |it| it.parse().unwrap());
    let (folder, mut daughters) = (tempfile::tempdir().unwrap(), 0);
    for seed in 0..cases {
        println!("seed {seed}");
        let (plain, path) = (scene(seed, [1.0; 2]), folder.path().join("saved"));
        let mut simulation = Simulation::with_threads(&plain, 1).unwrap();
        let first = simulation.sample_at(0.0).unwrap();
        let early = simulation.sample_at(0.3).unwrap();
        simulation.advance_to(0.7).unwrap();
        checkpoint::save(&path, &plain, &simulation.snapshot()).unwrap();
        let (end, frame) = simulation.look_at(1.0, |look| (look.sample(), look.frame())).unwrap();
        assert!(!format!("{end:?}").contains("NaN") && end.overlap < 0.5, "{end:?}");
        assert!(
            (total(&end) / total(&first) - 1.0).abs() < 1e-5,
            "{:?}",
            [&first.solutes, &end.solutes]
        );
        assert!(end.solutes[1].1 > 0.01 * total(&end));
        assert!(
            ["a", "b"].iter().all(|name| frame.solute(name).unwrap().iter().all(|&c| c >= 0.0))
        );
        daughters += end.solids.iter().filter(|solid| solid.parent.is_some()).count();

        let (stored, snapshot) = checkpoint::load(&path).unwrap();
        let mut resumed = Simulation::with_threads(&stored, 3).unwrap();
        resumed.restore(&snapshot);
        assert!(resumed.sample_at(1.0).unwrap() == end);

        let units @ [length, time] = [1e-5, 1e-3];
        let small = Simulation::with_threads(&scene(seed, units), 1)
            .unwrap()
            .sample_at(0.3 * time)
            .unwrap();
        for (small, plain) in small.solids.iter().zip(&early.solids) {
            let place = (small.position.0 / length, small.position.1 / length);
            assert!(crate::distance(place, plain.position) < 0.01, "{small:?} {plain:?}");
        }
    }
    assert!(daughters > 0);
}

#[test]
fn a_wrong_value_is_refused_with_its_place() {
    let disk = r#"shape: Disk(radius: 1), at: (0, 0), material: "it""#;
    let ring = r#"shape: Ring(inner: 0.5, outer: 1.5), at: (0, 0), material: "it""#;
    let anchored = &format!("{disk}, anchors: [Fixed(at: (0, 0), radius: 0.3)]");
    let (gel, food) = ("shear_modulus: 1", r#""food": (diffusivity: 1)"#);
    let with = |more: &str| format!("{gel}, {more}");
    for (material, solid, solute, words) in [
        ("surface_tension: -1".into(), disk, food, ["surface_tension", "negative"]),
        ("rigid: true, surface_tension: 1".into(), disk, food, ["surface_tension", "rigid"]),
        ("surface_tension: 1".into(), anchored, food, ["solids[0].anchors", "liquid"]),
        (with("relaxation: (time: 1, share: 2)"), disk, food, ["relaxation.share", "between"]),
        (with(r#"active_stretch: "x""#), disk, food, ["active_stretch", "must be from"]),
        (with(r#"growth: (rate: "fod")"#), disk, food, ["growth.rate", "did you mean `food`"]),
        (with(r#"growth: (rate: "sinn(t)")"#), disk, food, ["growth.rate", "`sin`"]),
        (with("growth: (rate: 1, divide_at: 2)"), ring, food, ["solids[0].shape", "divide"]),
        (with(r#"solutes: {"fod": (source: 1)}"#), disk, food, ["solutes", "`food`"]),
        (
            gel.into(),
            disk,
            r#""food": (diffusivity: 1, initial: "x")"#,
            ["initial", "must be from 0"],
        ),
        (gel.into(), disk, r#""a<b": (diffusivity: 1)"#, ["solutes", "letters"]),
        (gel.into(), disk, r#""pressure": (diffusivity: 1)"#, ["solutes", "another name"]),
        (
            gel.into(),
            disk,
            r#""a": (diffusivity: 1, boundaries: (back: 1))"#,
            ["boundaries.back", "2D"],
        ),
    ] {
        let text = format!(
            r#"(domain: (min: (-2, -2), max: (2, 2), cells: 32), duration: 1, solutes: {{{solute}}},
                materials: {{"it": ({material})}}, solids: [({solid})])"#
        );
        let message = Scene::from_ron(&text).unwrap_err().to_string();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn a_formula_that_fails_in_a_run_stops_it_by_name() {
    for (material, words) in [
        (r#"growth: (rate: "ln(food)")"#, "growth.rate"),
        (r#"solutes: {"food": (source: "1/food")}"#, "source of food"),
        (r#"solutes: {"food": (source: "1 + 1e4*food")}"#, "too great"),
    ] {
        let mut simulation = crate::start(&format!(
            r#"(domain: (min: (-2, -2), max: (2, 2), cells: 32), duration: 1,
                solutes: {{"food": (diffusivity: 1)}}, materials: {{"it": (shear_modulus: 1, {material})}},
                solids: [(shape: Disk(radius: 1), at: (0, 0), material: "it")])"#
        ));
        let message = simulation.sample_at(1.0).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
