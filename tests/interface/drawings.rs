//! Shapes from SVG, DXF and PNG files, each against the area and the place that it was drawn with.

use std::f64::consts::PI;

use mollify::scene::{Point, Shape};
use png::{BitDepth, ColorType};

use crate::desk::{Desk, TABLES};

fn read(name: &str, bytes: impl AsRef<[u8]>, part: Option<&str>) -> Result<Shape, String> {
    let desk = Desk::new();
    desk.write(name, bytes);
    Shape::file(desk.path(name).to_str().unwrap(), 1.0, part).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_is(shape: &Shape, area: f64, inside: &[Point], outside: &[Point]) {
    assert!((shape.area() / area - 1.0).abs() < 0.005, "{} is not {area}", shape.area());
    inside.iter().for_each(|&at| assert!(shape.distance(at) < 0.0, "{at:?} is outside"));
    outside.iter().for_each(|&at| assert!(shape.distance(at) > 0.0, "{at:?} is inside"));
}

fn svg(body: &str) -> String {
    format!(
        r#"<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
           xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"
           width="210mm" height="105mm" viewBox="10 20 100 50">{body}</svg>"#
    )
}

#[test]
fn an_svg_looks_as_it_was_drawn() {
    let of = |body: &str| read("a.svg", svg(body), None).unwrap();
    let corner = of(r#"<rect x="10" y="20" width="20" height="10"/>"#);
    assert_is(&corner, 200.0, &[(1.0, 49.0), (19.0, 41.0)], &[(1.0, 1.0), (21.0, 45.0)]);
    let used = of(r##"<defs><circle id="c" r="2"/></defs><g transform="translate(40 40) scale(2)">
                      <use xlink:href="#c"/><use href="#c" x="10" transform="rotate(90)"/></g>"##);
    assert_is(&used, 32.0 * PI, &[(30.0, 30.0), (30.0, 10.0)], &[(30.0, 20.0)]);
    let frame = "M20 30h30v30h-30zM30 40h10v10h-10z";
    let holed = of(&format!(r#"<path fill-rule="evenodd" d="{frame}"/>"#));
    assert_is(&holed, 800.0, &[(12.0, 25.0)], &[(25.0, 25.0)]);
    assert_is(&of(&format!(r#"<path d="{frame}"/>"#)), 900.0, &[(25.0, 25.0)], &[]);
    let channel =
        of(r#"<style>.a{fill:none;stroke:#000;stroke-width:4;stroke-linecap:round}</style>
                        <path class="a" d="M30 45a20 20 0 0 1 40 0"/>"#);
    assert_is(&channel, 84.0 * PI, &[(40.0, 45.0)], &[(40.0, 30.0)]);
    let bow_tie = of(r#"<path d="M20 30L40 50V30L20 50z"/>"#);
    assert_is(&bow_tie, 200.0, &[(12.0, 30.0), (28.0, 30.0)], &[(20.0, 38.0)]);
}

#[test]
fn a_part_is_picked_by_its_id_or_its_layer() {
    let text = svg(
        r#"<g inkscape:label="Posts" transform="translate(5)"><circle cx="25" cy="45" r="5"/></g>
                      <rect id="wall" x="60" y="20" width="10" height="50"/>"#,
    );
    let of = |part| read("a.svg", &text, Some(part));
    assert_is(&of("Posts").unwrap(), 25.0 * PI, &[(24.0, 25.0)], &[(55.0, 25.0)]);
    assert_is(&of("wall").unwrap(), 500.0, &[(55.0, 25.0)], &[(24.0, 25.0)]);
    assert!(of("Post").unwrap_err().contains("`Posts`"));
}

/// A DXF file from its group codes and values, which are parted by spaces.
pub fn dxf(blocks: &str, entities: &str) -> String {
    let all = format!(
        "0 SECTION 2 HEADER 9 $ACADVER 1 AC1015 0 ENDSEC 0 SECTION 2 BLOCKS {blocks} 0 ENDSEC \
         0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    );
    all.split_whitespace().map(|word| format!("{word}\r\n")).collect()
}

pub const POST: &str = "0 BLOCK 2 post 10 1 20 1 0 CIRCLE 8 0 10 1 20 1 40 1 0 ENDBLK";

/// A wall round an array of six posts.
pub const CHAMBER: &str = "0 LWPOLYLINE 8 wall 90 4 70 1 10 0 20 0 42 0 10 30 20 0 10 30 20 20 10 0 20 20 \
    0 INSERT 8 posts 2 POST 10 5 20 5 41 2 42 2 50 0 70 3 71 2 44 10 45 10";

fn line([a, b, c, d]: [f64; 4]) -> String {
    format!("0 LINE 10 {a} 20 {b} 11 {c} 21 {d} ")
}

#[test]
fn an_array_that_reaches_beyond_all_measure_is_refused() {
    for spacing in ["1.0101010101e45", "1.0101010101e65", "1.7e160", "1.7e300"] {
        let chamber = CHAMBER.replace("45 10", &format!("45 {spacing}"));
        let message = read("a.dxf", dxf(POST, &chamber), None).unwrap_err();
        assert!(message.contains("not a usable number"), "{message}");
    }
}

#[test]
fn a_speck_that_is_lost_in_rounding_is_left_out() {
    let wall = "0 LWPOLYLINE 90 4 70 1 10 0 20 0 10 30 20 0 10 30 20 20 10 0 20 20";
    for place in 1..30 {
        for speck in [
            format!("0 CIRCLE 10 {place}.1 20 7.3 40 1e-40"),
            format!("0 CIRCLE 10 {place}.1 20 7.3 40 1e-15"),
            format!(
                "0 LWPOLYLINE 90 2 70 1 43 1e-40 10 {place}.1 20 0 42 1 10 {place}.1 20 1e-30 42 1"
            ),
        ] {
            let shape = read("a.dxf", dxf("", &format!("{wall} {speck}")), None).unwrap();
            assert_is(&shape, 600.0, &[(15.0, 10.0)], &[(31.0, 10.0)]);
        }
    }
}

#[test]
fn a_dxf_has_arcs_splines_arrays_and_loose_lines() {
    let of = |entities: &str| read("a.DXF", dxf(POST, entities), None).unwrap();
    let slot = of("0 LWPOLYLINE 90 4 70 1 10 0 20 0 10 10 20 0 42 1 10 10 20 4 10 0 20 4 42 1");
    assert_is(&slot, 40.0 + 4.0 * PI, &[(11.9, 2.0), (-1.9, 2.0)], &[(11.9, 0.1)]);
    let sides = [[0., 0., 10., 0.], [0., 4., 10., 4.], [0., 4., 0., 0.001]].map(line).concat();
    let loose = of(&format!("{sides} 0 ARC 10 10 20 2 40 2 50 270 51 90"));
    assert_is(&loose, 40.0 + 2.0 * PI, &[(11.9, 2.0)], &[(-0.1, 2.0)]);
    // A parabola encloses two thirds of the rectangle round it.
    let knots = "40 0 40 0 40 0 40 1 40 1 40 1";
    let arch = format!(
        "0 SPLINE 70 8 71 2 72 6 73 3 {knots} 10 0 20 0 30 0 10 3 20 6 30 0 10 6 20 0 30 0"
    );
    assert_is(
        &of(&format!("{arch} {}", line([0., 0., 6., 0.]))),
        12.0,
        &[(3.0, 2.9)],
        &[(3.0, 3.1)],
    );

    assert_is(&of(CHAMBER), 600.0 - 24.0 * PI, &[(10.0, 10.0)], &[(25.0, 15.0), (5.0, 6.9)]);
    let posts = read("a.dxf", dxf(POST, CHAMBER), Some("Posts")).unwrap();
    assert_is(&posts, 24.0 * PI, &[(25.0, 15.0)], &[(10.0, 10.0)]);
}

/// A disk of radius 12.3 about (20.4, 30.7), in 64 × 48 pixels. `paint` gets the share it covers.
fn picture(color: ColorType, depth: BitDepth, paint: fn(f64) -> Vec<u8>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 64, 48);
    encoder.set_color(color);
    encoder.set_depth(depth);
    if color == ColorType::Indexed {
        encoder.set_palette(vec![0, 0, 0, 20, 0, 90]);
        encoder.set_trns(vec![0, 255]);
    }
    let pixel = |k: i32| {
        let (x, y) = (f64::from(k % 64) + 0.5, 47.5 - f64::from(k / 64));
        paint((12.8 - (x - 20.4).hypot(y - 30.7)).clamp(0.0, 1.0))
    };
    let pixels: Vec<_> = (0..64 * 48).flat_map(pixel).collect();
    encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
    bytes
}

#[test]
fn a_png_has_an_outline_finer_than_its_pixels() {
    use {BitDepth::*, ColorType::*};
    let deep = |it: f64| (((1.0 - it) * 65535.0) as u16).to_be_bytes().repeat(3);
    for (bytes, fineness) in [
        (picture(Grayscale, Eight, |it| vec![((1.0 - it) * 255.0) as u8]), 0.05),
        (picture(Rgb, Sixteen, deep), 0.05),
        (picture(Rgba, Eight, |it| vec![0, 0, 0, (it * 255.0) as u8]), 0.05),
        (picture(GrayscaleAlpha, Eight, |it| vec![255, (it * 255.0) as u8]), 0.05),
        (picture(Indexed, Eight, |it| vec![u8::from(it > 0.5)]), 0.2),
    ] {
        let shape = read("a.png", bytes, None).unwrap();
        let round = (0..63).map(|k| (f64::from(k) / 10.0).sin_cos());
        let off = round.map(|(sin, cos)| shape.distance((20.4 + 12.3 * cos, 30.7 + 12.3 * sin)));
        let typical = (off.map(|it| it * it).sum::<f64>() / 63.0).sqrt();
        assert!(typical < fineness, "{typical}");
    }
}

#[test]
fn what_cannot_be_drawn_is_refused_with_its_cause() {
    let nested = svg(&("<g>".repeat(5000) + &"</g>".repeat(5000)));
    let own = "0 BLOCK 2 a 0 INSERT 2 a 0 ENDBLK";
    let open = [[0., 0., 10., 0.], [10., 0., 10., 4.]].map(line).concat();
    for (name, text, cause) in [
        ("a.svg", nested, "nested over the limit"),
        ("a.svg", svg("<rect"), "not valid XML"),
        ("a.svg", svg(r#"<image href="small.ron" width="9" height="9"/>"#), "`image` is left out"),
        ("a.dxf", dxf(own, "0 INSERT 2 a"), "holds itself"),
        ("a.dxf", dxf(POST, "0 INSERT 2 post 70 30000 71 30000"), "over the limit"),
        ("a.dxf", dxf("", &open), "(0, 0)"),
        ("a.dxf", dxf("", "0 SPLINE 71 1 10 0 20 0 10 1 20 1"), "has no points"),
        ("a.png", "GIF89a".into(), "not a valid PNG"),
        ("a.pdf", String::new(), ".svg, .dxf or .png"),
    ] {
        let error = read(name, text, None).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn results_stay_whole_when_their_files_are_gone() {
    let desk = Desk::new();
    desk.write(
        "chip/mask.svg",
        svg(r#"<path d="M10 25h100v40h-100z"/><circle cx="70" cy="45" r="6" fill="white"/>"#),
    );
    desk.write("chip/cells.csv", "x,y\n25,22\n");
    desk.write(
        "chip/chip.ron",
        r#"(domain: (min: (0, 0), max: (100e-6, 50e-6), cells: 80), duration: 4e-3,
            fluid: (density: 1000, viscosity: 1e-3), boundaries: (left: Pressure(2), right: Pressure(0)),
            obstacles: [(shape: File(path: "mask.svg", scale: 1e-6), at: (0, 0), invert: true)],
            materials: {"cell": (shear_modulus: 300)},
            fills: [(shape: Disk(radius: 7e-6), material: "cell", pattern: Table(path: "cells.csv", scale: 1e-6))])"#,
    );
    let printed = desk.run("check chip/chip.ron --picture seen.png", 0).out;
    assert!(printed.contains("x from 0 to 0.0001, y from 5e-6 to 4.5e-5"), "{printed}");
    assert!(desk.path("seen.png").exists());
    desk.run("run chip/chip.ron --every 1e-3 --out whole", 0);
    desk.run("run chip/chip.ron --every 1e-3 --out half --until 2e-3", 0);
    std::fs::remove_dir_all(desk.path("chip")).unwrap();
    desk.run("resume half --until 4e-3", 0);
    desk.run("run whole/scene.ron --every 1e-3 --out again", 0);
    desk.assert_same("whole", "half", &TABLES);
    desk.assert_same("whole", "again", &TABLES);
}
