//! Pictures of frames that are made up, so that the right answer is known.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;
use crate::results::frame::{AnchorMark, ContactMark, Extras, Figure};
use crate::scene::{Domain, Field, Lines, Material};

const RED: &str = "#e04030";

/// The unit box on 32 cells, with one material.
pub(crate) fn scene() -> Scene {
    let mut scene = Scene::new(Domain::new((0.0, 0.0), (1.0, 1.0), 32), 1.0);
    let material = Material { color: Some(RED.into()), ..Material::new(1.0) };
    scene.materials.insert("gel".into(), material);
    scene
}

/// Vorticity that rises from −1 at the left to 1 at the right, and a disk of radius 6 cells that
/// starts at (0.5, 0.75) and sinks by a cell in unit time.
pub(crate) fn frame(time: f64) -> Frame {
    let nodes = |value: fn(f32, f32) -> f32| {
        (0..21 * 21).map(|k| value((k % 21 - 10) as f32, (k / 21 - 10) as f32)).collect()
    };
    let ramp: Vec<f32> = (0..32 * 32).map(|k| ((k % 32) as f32 - 15.5) / 16.0).collect();
    Frame {
        time,
        domain: scene().domain,
        u: ramp.clone(),
        v: ramp.clone(),
        vorticity: ramp.clone(),
        pressure: ramp.clone(),
        normal_stress: ramp.clone(),
        shear_stress: ramp,
        solutes: Vec::new(),
        solids: vec![Figure {
            id: 0,
            material: "gel".into(),
            corners: vec![[6.0, 14.0 - time]],
            width: 21,
            distance: nodes(|x, y| x.hypot(y) - 6.0),
            reference: [nodes(|x, _| x), nodes(|_, y| y)],
            radius: 6.0,
        }],
        obstacles: Vec::new(),
        anchors: vec![AnchorMark { at: (0.25, 0.25), radius: 0.1, angle: Some(PI / 2.0) }],
        contacts: vec![ContactMark { at: (0.5, 0.56), force: (0.0, 1.0) }],
        extras: Extras { materials: scene().materials, ..Extras::default() },
        volume: None,
        part: None,
    }
}

fn paint(view: View, size: u32) -> Picture {
    let view = View { legend: false, ..view };
    Painter::new(&Scene { view, ..scene() }).paint(&frame(0.0), size, size)
}

fn pixel(picture: &Picture, x: f64, y: f64) -> [u8; 4] {
    let (width, height) = (f64::from(picture.width()), f64::from(picture.height()));
    picture.pixels()[((1.0 - y) * height) as usize * width as usize + (x * width) as usize]
}

#[test]
fn a_disk_covers_its_area_at_any_zoom() {
    let view = View {
        field: Field::Material,
        outline: Some("#ffffff".into()),
        reference_map: Lines::Off,
        anchors: false,
        ..View::default()
    };
    for size in [200, 1000] {
        let picture = paint(view.clone(), size);
        let half_white = |pixel: &[u8; 4]| pixel[0] - color::WATER[0] > 255 - pixel[0];
        let chord = |row: &[[u8; 4]]| {
            Some(row.iter().rposition(half_white)? + 1 - row.iter().position(half_white)?)
        };
        let covered: usize = picture.pixels().chunks(size as usize).filter_map(chord).sum();
        let area = covered as f64 / f64::from(size * size);
        assert!((area / (PI * (6.0_f64 / 32.0).powi(2)) - 1.0).abs() < 0.01, "{size}: {area}");
    }
}

#[test]
fn things_are_drawn_where_they_are_with_y_up() {
    let picture = paint(View { range: Some((-1.0, 1.0)), ..View::default() }, 400);
    let [r, g, b, _] = pixel(&picture, 0.53, 0.78);
    assert!(r > 190 && g < 110 && b < 100, "the solid is red");
    assert_eq!(pixel(&picture, 0.25, 0.22), [0, 222, 235, 255], "the anchor is cyan");
    assert!(pixel(&picture, 0.25, 0.312)[1] < 20, "its dot has turned to the top");
    let expected = color::table(View::default().colormap())[color::LEVELS * 3 / 4];
    let found = pixel(&picture, 0.75, 0.1);
    assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 2), "{found:?} {expected:?}");
}

#[test]
fn dashes_leave_out_part_of_the_grid() {
    let bare = paint(View { reference_map: Lines::Off, ..View::default() }, 800);
    let inked = |reference_map| {
        let picture = paint(View { reference_map, ..View::default() }, 800);
        picture.pixels().iter().zip(bare.pixels()).filter(|(a, b)| a != b).count() as f64
    };
    assert!((0.5..0.8).contains(&(inked(Lines::Dashed) / inked(Lines::Solid))));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_viewport_gives_an_opaque_picture(
        size in [1..90_u32, 1..90_u32],
        footer in 0..40_u32,
        origin in [-300.0..300.0, -300.0..300.0],
        zoom in -3.0..6.0_f64,
        field in 0..5_usize,
    ) {
        let view = View { field: Field::ALL[field], arrows: true, contacts: true, ..View::default() };
        let mut painter = Painter::new(&Scene { view, ..scene() });
        painter.observe(&frame(0.0));
        let viewport = Viewport { size, footer: footer.min(size[1]), origin, zoom: zoom.exp() };
        let picture = painter.draw(&frame(0.0), &viewport);
        prop_assert_eq!([picture.width(), picture.height()], size);
        prop_assert!(picture.pixels().iter().all(|pixel| pixel[3] == 255));
    }
}
