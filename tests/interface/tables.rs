//! Solids from CSV files, as spreadsheets save them.

use mollify::Scene;
use mollify::scene::Solid;

use crate::desk::Desk;

fn solids(table: impl AsRef<[u8]>) -> Result<Vec<Solid>, String> {
    let desk = Desk::new();
    desk.write("cells.csv", table);
    desk.write(
        "a.ron",
        r#"(domain: (min: (0, 0), max: (100e-6, 50e-6), cells: 200), duration: 1,
            materials: {"soft": (shear_modulus: 1), "firm": (shear_modulus: 9)},
            fills: [(shape: Disk(radius: 5e-6), material: "soft", pattern: Table(path: "cells.csv", scale: 1e-6))])"#,
    );
    Scene::load(desk.path("a.ron")).and_then(|it| it.place_solids()).map_err(|it| it.to_string())
}

#[test]
fn a_table_means_the_same_however_it_was_saved() {
    let plain = "x,y,radius,material,name\n20.5,25,7.25,firm,Zoë\n60,30.5,,,\n";
    let wanted = solids(plain).unwrap();
    let [first, second] = &wanted[..] else { panic!("{wanted:?}") };
    assert!((first.at.0 - 20.5e-6).abs() + (first.shape.bounding_radius() - 7.25e-6).abs() < 1e-18);
    assert_eq!([&first.name, &first.material, &second.material], ["Zoë", "firm", "soft"]);
    assert_eq!(second.shape.bounding_radius(), 5e-6);
    let wide = plain.replace(',', "\t").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for table in [
        "\u{feff}Cells of 3 May;;\r\n\r\nName;X (µm);Y (µm);RADIUS;Material\r\nZoë;20,5;25;7,25;firm\r\n;;;;\r\n;60;30,5;;".into(),
        "id, X, Y, Radius, Material, Name\r1,\"20,5\",25,\"7,25\",firm,Zoë\r2,60,\"30,5\"\r".into(),
        [vec![0xff, 0xfe], wide].concat(),
    ] {
        assert_eq!(solids(table).unwrap(), wanted);
    }
}

#[test]
fn a_mistake_in_a_table_is_named_with_its_line() {
    for (table, words) in [
        ("x,y\n20,25\n60,abc\n", ["line 3", "`abc`"]),
        ("x,y\n20,5,25,5\n", ["line 2", "decimal commas"]),
        ("x,y\n20,25\n22,25\n", ["line 3", "overlaps"]),
        ("x,y\n20,25\n\n600,25\n", ["line 4", "outside"]),
        ("x,y,material\n20,25,frim\n", ["line 2", "`firm`"]),
        ("x,y\nNaN,25\n", ["line 2", "not a plain number"]),
        ("a,b\n20,25\n", ["cells.csv", "`x` and `y`"]),
    ] {
        let error = solids(table).unwrap_err();
        assert!(words.iter().all(|it| error.contains(it)), "{error}");
    }
}
