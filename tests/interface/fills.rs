//! Fills put the right solids in the right places.

use mollify::scene::{Scene, Solid};

const PERIODIC: &str =
    "boundaries: (left: Periodic, right: Periodic, bottom: Periodic, top: Periodic),";

fn scene(cells: usize, rest: &str) -> Scene {
    let domain = format!("domain: (min: (0, 0), max: (1, 1), cells: {cells}), duration: 1");
    let materials = r#"materials: {"a": (shear_modulus: 1), "b": (shear_modulus: 9)}"#;
    Scene::from_ron(&format!("({domain}, {materials}, {rest})")).unwrap()
}

fn fill(shape: &str, pattern: &str, rest: &str) -> String {
    format!("(shape: {shape}, material: \"a\", pattern: {pattern}, {rest})")
}

/// The solids, once it is seen that a scene which lists them one by one is valid too.
fn placed(scene: &Scene) -> Vec<Solid> {
    let mut listed = scene.clone();
    (listed.solids, listed.fills) = (scene.place_solids().unwrap(), Vec::new());
    listed.validate().unwrap();
    listed.solids
}

fn area<'a>(solids: impl IntoIterator<Item = &'a Solid>) -> f64 {
    solids.into_iter().map(|solid| solid.shape.area()).sum()
}

#[test]
fn a_grid_has_a_solid_at_the_centre_of_each_part() {
    let grid = fill(
        "Disk(radius: 0.1)",
        "Grid(columns: 2, rows: 2)",
        "region: (min: (0, 0.5), max: (1, 1))",
    );
    let places: Vec<_> =
        placed(&scene(64, &format!("fills: [{grid}]"))).iter().map(|s| s.at).collect();
    assert_eq!(places, [(0.25, 0.625), (0.75, 0.625), (0.25, 0.875), (0.75, 0.875)]);
}

#[test]
fn a_packing_that_has_room_starts_at_rest() {
    let packed = fill("Disk(radius: 0.04)", "Packed(area_fraction: 0.4)", "");
    let scene = scene(150, &format!("{PERIODIC} fills: [{packed}]"));
    let sample = mollify::Simulation::new(&scene).unwrap().sample_at(0.3).unwrap();
    // Shear waves have the speed 1.
    assert!(sample.max_speed < 0.01, "{}", sample.max_speed);
}

#[test]
fn the_seed_alone_chooses_the_layout() {
    for pattern in
        ["Random(count: 30", "Packed(area_fraction: 0.6", "Grid(columns: 3, rows: 3, jitter: 0.05"]
    {
        let with_seed = |seed| {
            let fill = fill(
                "Disk(radius: 0.05)",
                &format!("{pattern}, seed: {seed})"),
                "size_spread: 0.2",
            );
            placed(&scene(128, &format!("fills: [{fill}]")))
        };
        assert_eq!(with_seed(1), with_seed(1));
        assert_ne!(with_seed(1), with_seed(2));
        assert!(with_seed(3).iter().all(|s| (0.04..=0.06).contains(&s.shape.bounding_radius())));
    }
}

#[test]
fn disks_pack_to_eight_tenths_at_full_size_and_beyond_by_growing() {
    for (fraction, grows) in [(0.5, false), (0.8, false), (0.9, true)] {
        let pattern = format!("Packed(area_fraction: {fraction}, seed: 4)");
        let fill = fill("Disk(radius: 0.04)", &pattern, "size_spread: 0.2");
        let solids = placed(&scene(375, &format!("{PERIODIC} fills: [{fill}]")));
        assert!((area(&solids) - fraction).abs() < 0.004);
        assert!(solids.iter().all(|solid| solid.grow.is_some() == grows), "{fraction}");
        assert!(solids.iter().filter_map(|solid| solid.grow).all(|growth| growth.from > 0.88));
        assert!(solids.iter().any(|solid| solid.at.0 < 0.02), "some lie across the seam");
    }
}

#[test]
fn every_shape_packs_around_obstacles_and_other_solids() {
    for shape in [
        "Disk(radius: 0.04)",
        "Ellipse(radii: (0.06, 0.03))",
        "Capsule(length: 0.12, radius: 0.02)",
        "Rectangle(size: (0.1, 0.06))",
        "Ring(inner: 0.02, outer: 0.06)",
        "Polygon(points: [(0, 0), (0.12, 0), (0, 0.12)], corner_radius: 0.01)",
        "Rotor(blades: 3, length: 0.05, radius: 0.02, fillet: 0.01)",
    ] {
        let others = r#"obstacles: [(shape: Rectangle(size: (0.2, 0.5)), at: (0.3, 0))],
            solids: [(shape: Ellipse(radii: (0.1, 0.05)), at: (0.7, 0.7), material: "b")]"#;
        let fill = fill(shape, "Packed(area_fraction: 0.55)", "size_spread: 0.1");
        let solids = placed(&scene(256, &format!("{others}, fills: [{fill}]")));

        assert!((area(&solids[1..]) / 0.95 - 0.55).abs() < 0.007, "{shape}");
    }
}

#[test]
fn packed_fills_mix_in_one_region() {
    let soft = fill("Disk(radius: 0.04)", "Packed(area_fraction: 0.55)", "");
    let stiff =
        fill("Disk(radius: 0.025)", "Packed(area_fraction: 0.15)", "").replace("\"a\"", "\"b\"");
    let solids = placed(&scene(256, &format!("fills: [{soft}, {stiff}]")));
    let stiff: Vec<_> = solids.iter().filter(|solid| solid.material == "b").collect();
    assert!((area(&solids) - 0.7).abs() < 0.004 && (area(stiff.clone()) - 0.15).abs() < 0.002);
    let left = stiff.iter().filter(|solid| solid.at.0 < 0.5).count() as f64 / stiff.len() as f64;
    assert!((0.3..0.7).contains(&left));
}

#[test]
fn ten_thousand_solids_are_packed() {
    let fill = fill("Disk(radius: 0.00485)", "Packed(area_fraction: 0.75)", "size_spread: 0.2");
    let solids = placed(&scene(2400, &format!("{PERIODIC} fills: [{fill}]")));
    assert!(solids.len() > 9900 && solids.iter().all(|solid| solid.grow.is_none()));
}

#[test]
fn a_packing_does_not_depend_on_the_units() {
    let layout = |origin: f64, unit: f64| {
        let (end, a, b) = (origin + unit, 0.08 * unit, 0.05 * unit);
        let fill = fill(&format!("Ellipse(radii: ({a}, {b}))"), "Packed(area_fraction: 0.6)", "");
        let text = format!(
            r#"(domain: (min: ({origin}, {origin}), max: ({end}, {end}), cells: 128), duration: 1,
            materials: {{"a": (shear_modulus: 1)}}, fills: [{fill}])"#
        );
        let solids = placed(&Scene::from_ron(&text).unwrap());
        solids.iter().map(|solid| (solid.at.0 - origin) / unit).collect::<Vec<_>>()
    };
    for other in [layout(0.0, 3e-5), layout(1e6, 1.0)] {
        assert!(other.iter().zip(layout(0.0, 1.0)).all(|(a, b)| (a - b).abs() < 1e-6));
    }
}

#[test]
fn a_fill_with_no_room_says_how_many_fit() {
    for (radius, pattern, cause) in [
        (0.1, "Random(count: 100)", "of 100 solids fit"),
        (0.1, "Grid(columns: 4, rows: 6)", "only 0 of 24 solids fit"),
        (0.1, "Packed(area_fraction: 0.99)", "of 32 solids fit"),
        (0.6, "Packed(area_fraction: 0.5)", "no solid fits"),
    ] {
        let fill = fill(&format!("Disk(radius: {radius})"), pattern, "");
        let message =
            scene(64, &format!("fills: [{fill}]")).place_solids().unwrap_err().to_string();
        assert!(message.starts_with("fills[0].pattern") && message.contains(cause), "{message}");
    }
}
