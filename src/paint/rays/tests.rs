//! Pictures of volumes that are made up, so that the right answer is known.

use glam::{Mat3, Vec2, Vec3};
use proptest::prelude::*;

use super::lens::Lens;
use crate::measure::Frame;
use crate::paint::{Painter, Picture, color};
use crate::results::volume::{AnchorMark3, ContactMark3, Form, Volume};
use crate::scene::{Axis, Camera, Cut, Domain, Field, Lines, Material, Scene, View};

const CELLS: usize = 32;

fn form(centre: Vec3, reach: Vec3, radius: f32, distance: impl Fn(Vec3) -> f32) -> Form {
    let (corner, size) =
        ((centre - reach).floor(), (2.0 * reach).to_array().map(|it| it as usize + 3));
    let form = Form { corners: vec![corner.as_dvec3().into()], size, radius, ..Form::default() };
    Form { distance: nodes(&form, |at| distance(at - centre).min(5.0)), ..form }
}

fn nodes(form: &Form, value: impl Fn(Vec3) -> f32) -> Vec<f32> {
    let ([nx, ny, nz], corner) = (form.size, Vec3::from(form.corners[0].map(|it| it as f32)));
    let place = |n: usize| Vec3::from([n % nx, n / nx % ny, n / (nx * ny)].map(|it| it as f32));
    (0..nx * ny * nz).map(|n| value(corner + place(n))).collect()
}

/// A ball that has been deformed by the inverse of `back`.
fn deformed(id: u64, centre: Vec3, radius: f32, back: Mat3) -> Form {
    let distance = |at: Vec3| {
        let rest = back * at;
        (rest.length() - radius) / (back.transpose() * rest.normalize_or(Vec3::X)).length()
    };
    let form = form(centre, Vec3::splat(1.3 * radius + 2.0), radius, distance);
    let reference = [0, 1, 2].map(|axis| nodes(&form, |at| (back * (at - centre))[axis]));
    Form { id, material: "gel".into(), reference, ..form }
}

pub(crate) fn ball(id: u64, centre: Vec3, radius: f32) -> Form {
    deformed(id, centre, radius, Mat3::IDENTITY)
}

fn cuboid(at: Vec3, half: Vec3) -> f32 {
    let beyond = at.abs() - half;
    beyond.max(Vec3::ZERO).length() + beyond.max_element().min(0.0)
}

fn scene(view: View) -> Scene {
    let mut scene = Scene::new(Domain::new_3d([0.0; 3], [1.0; 3], CELLS), 1.0);
    let material = Material { color: Some("#e04030".into()), ..Material::new(1.0) };
    scene.materials.insert("gel".into(), material);
    Scene { view, ..scene }
}

/// A pressure that rises from −1 at the left to 1 at the right, in a flow that turns about z.
fn frame(time: f64, solids: Vec<Form>, obstacles: Vec<Form>) -> Frame {
    let along = |stride: usize| -> Vec<f32> {
        (0..CELLS.pow(3)).map(|n| ((n / stride % CELLS) as f32 - 15.5) / 16.0).collect()
    };
    let volume = Volume {
        size: [CELLS; 3],
        velocity: [along(CELLS).iter().map(|y| -y).collect(), along(1), vec![0.0; CELLS.pow(3)]],
        pressure: along(1),
        stress: along(1),
        solids,
        obstacles,
        anchors: vec![AnchorMark3 { at: [0.2; 3], radius: 0.05 }],
        contacts: vec![ContactMark3 { at: [0.5; 3], force: [0.0, 1.0, 1.0] }],
        ..Volume::default()
    };
    let (scene, flat) = (scene(View::default()), vec![0.0; CELLS * CELLS]);
    let mut frame = Frame::new_3d(time, scene.domain, volume, [flat.clone(), flat]);
    frame.extras.materials = scene.materials;
    frame
}

fn plain() -> View {
    let view = View { legend: false, anchors: false, reference_map: Lines::Off, ..View::default() };
    View { field: Field::Material, ..view }
}

fn paint(view: &View, frame: &Frame) -> Picture {
    Painter::new(&scene(view.clone())).paint(frame, 300, 300)
}

fn lens(view: &View) -> Lens {
    Lens::new(&scene(plain()).domain, &view.camera, 0.0, [300; 2])
}

fn pixel(picture: &Picture, at: Vec2) -> [u8; 4] {
    picture.pixels()[at.x as usize + 300 * at.y as usize]
}

fn is_red([r, _, b, _]: [u8; 4]) -> bool {
    u32::from(r) > u32::from(b) + 10
}

#[test]
fn a_ball_covers_its_disk_where_the_camera_sees_it() {
    let camera = Camera { azimuth_degrees: 0.0, elevation_degrees: 0.0, ..Camera::default() };
    let (view, centre) = (View { camera, ..plain() }, Vec3::new(19.0, 20.3, 16.0));
    let picture = paint(&view, &frame(0.0, vec![ball(0, centre, 8.0)], vec![]));
    let red = (0..300 * 300).map(|n| Vec2::new((n % 300) as f32, (n / 300) as f32) + 0.5);
    let red: Vec<_> = red.filter(|&at| is_red(pixel(&picture, at))).collect();
    let (middle, lens) = (red.iter().sum::<Vec2>() / red.len() as f32, lens(&view));
    let area = std::f32::consts::PI * (8.0 * lens.scale(centre)).powi(2);
    assert!((red.len() as f32 / area - 1.0).abs() < 0.02, "{} {area}", red.len());
    assert!(middle.distance(lens.pixel(centre)) < 0.5 && middle.x > 160.0 && middle.y < 140.0);
}

#[test]
fn the_cut_shows_the_field_in_the_colours_of_the_legend() {
    let cut = Cut { axis: Axis::Y, at: Some(0.25), opacity: Some(1.0), clip: false };
    for (field, cut, at, range) in [
        (Field::Pressure, cut, Vec3::new(24.0, 8.0, 20.0), (-1.0, 1.0)),
        (Field::Vorticity, Cut { axis: Axis::Z, ..cut }, Vec3::new(20.0, 16.0, 8.0), (-8.0, 8.0)),
    ] {
        let view = View { field, cut, range: Some(range), ..plain() };
        let found = pixel(&paint(&view, &frame(0.0, vec![], vec![])), lens(&view).pixel(at));
        let expected = color::table(view.colormap())[color::LEVELS * 3 / 4];
        assert!(
            found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 3),
            "{found:?} {expected:?}"
        );
    }
}

#[test]
fn a_solid_shows_through_an_obstacle_unless_that_is_opaque() {
    let centre = Vec3::splat(16.0);
    let shell = form(centre, Vec3::splat(14.0), 12.0, |at| {
        cuboid(at, Vec3::splat(12.0)).max(8.0 - at.length())
    });
    let frame = frame(0.0, vec![ball(0, centre, 6.0)], vec![shell]);
    let shows = |view: View| is_red(pixel(&paint(&view, &frame), lens(&view).pixel(centre)));
    let (opaque, cut) =
        (View { obstacle_opacity: 1.0, ..plain() }, Cut { clip: true, ..Cut::default() });
    assert!(shows(plain()) && !shows(opaque.clone()) && shows(View { cut, ..opaque }));
}

#[test]
fn a_ball_casts_a_shadow_and_shows_its_grid() {
    let (centre, view) = (Vec3::new(12.0, 8.0, 22.0), plain());
    let (empty, frame) =
        (frame(0.0, vec![], vec![]), frame(0.0, vec![ball(0, centre, 5.0)], vec![]));
    let (bare, floor) = (paint(&view, &frame), lens(&view).pixel(Vec3::new(14.0, 0.0, 19.0)));
    assert!(pixel(&bare, floor)[2] + 10 < pixel(&paint(&view, &empty), floor)[2]);
    let inked = |reference_map| {
        let picture = paint(&View { reference_map, ..plain() }, &frame);
        picture.pixels().iter().zip(bare.pixels()).filter(|(a, b)| a != b).count()
    };
    assert!(100 < inked(Lines::Dashed) && inked(Lines::Dashed) < inked(Lines::Solid));
}

#[test]
fn the_camera_circles_with_time_and_threads_change_no_bit() {
    let at = |time| frame(time, vec![ball(0, Vec3::splat(10.0), 6.0)], vec![]);
    let from = |azimuth_degrees, orbit_degrees| View {
        camera: Camera { azimuth_degrees, orbit_degrees, ..Camera::default() },
        legend: false,
        ..View::default()
    };
    let on = |threads, view: View, time| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| paint(&view, &at(time)))
    };
    assert!(on(1, from(10.0, 180.0), 0.5) == on(3, from(100.0, 180.0), 0.0));
    assert!(on(1, from(10.0, 180.0), 0.5) != on(1, from(10.0, 180.0), 0.0));
}

#[test]
fn the_flat_fields_of_a_frame_are_its_middle_cut() {
    let frame = frame(0.0, vec![ball(3, Vec3::new(16.0, 16.0, 14.5), 6.0)], vec![]);
    assert!(frame.vorticity().iter().all(|curl| (curl - 4.0).abs() < 1e-4));
    let (id, (x, y)) = frame.material_at((0.6, 0.5)).unwrap();
    assert!(id == 3 && (x - 0.1).hypot(y) < 1e-6);
    assert!(frame.material_at((0.5 + 5.8 / 32.0, 0.5)).is_none());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_camera_and_cut_give_an_opaque_picture(
        size in [1..70_u32, 1..70_u32],
        turns in [-4..4, -2..3],
        zoom in -2.3..4.6_f64,
        look_at in proptest::option::of([0.0..1.0, 0.0..1.0, 0.0..1.0]),
        (axis, at, clip) in (0..3_usize, 0..=2, any::<bool>()),
        field in 0..5_usize,
    ) {
        let [azimuth_degrees, elevation_degrees] = turns.map(|eighths| 45.0 * f64::from(eighths));
        let camera = Camera { azimuth_degrees, elevation_degrees, zoom: zoom.exp(), look_at, ..Camera::default() };
        let cut = Cut { axis: [Axis::X, Axis::Y, Axis::Z][axis], at: Some(f64::from(at) / 2.0), opacity: None, clip };
        let view = View { field: Field::ALL[field], arrows: true, contacts: true, opacity: Some(0.5), camera, cut, ..View::default() };
        let post = form(Vec3::splat(20.0), Vec3::splat(16.0), 4.0, |at| cuboid(at, Vec3::new(3.0, 14.0, 3.0)));
        let frame = frame(0.0, vec![ball(0, Vec3::new(2.0, 16.0, 30.0), 6.0)], vec![post]);
        let picture = Painter::new(&scene(view)).paint(&frame, size[0], size[1]);
        prop_assert_eq!([picture.width(), picture.height()], size);
        prop_assert!(picture.pixels().iter().all(|pixel| pixel[3] == 255));
    }
}
