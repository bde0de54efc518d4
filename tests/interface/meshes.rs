//! Shapes from STL and OBJ files.

use std::f64::consts::{PI, TAU};

use mollify::Scene;
use mollify::scene::{Point3, SceneError, Shape};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::desk::Desk;
use crate::scenes_3d::{cube, placed, refused};

type Triangles = Vec<[Point3; 3]>;

/// The surface through the points `at(i, j)`, of which there are `count` each way.
fn net(count: u32, at: impl Fn(u32, u32) -> Point3) -> Triangles {
    let quad = |(i, j)| {
        [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]]
    };
    (0..count).flat_map(|i| (0..count).map(move |j| (i, j))).flat_map(quad).collect()
}

fn torus(count: u32) -> Triangles {
    net(count, |i, j| {
        let [(y, x), (up, out)] =
            [i, j].map(|k| (TAU * f64::from(k % count) / f64::from(count)).sin_cos());
        [x * (0.3 + 0.1 * out), y * (0.3 + 0.1 * out), 0.1 * up]
    })
}

fn block(min: Point3, max: Point3) -> Triangles {
    let face = |(axis, end): (usize, u32)| {
        net(1, move |i, j| {
            let ends = if end == 1 { [end, i, j] } else { [end, j, i] };
            [0, 1, 2].map(|k| [min, max][ends[(k + 3 - axis) % 3] as usize][k])
        })
    };
    (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]).flat_map(face).collect()
}

fn binary(triangles: &Triangles) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid is how many binary files begin\n").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for corners in triangles {
        bytes.extend([0; 12]);
        bytes.extend(corners.as_flattened().iter().flat_map(|&at| (at as f32).to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

fn text(triangles: &Triangles) -> Vec<u8> {
    let facet = |corners: &[Point3; 3]| {
        let corners = corners.map(|[x, y, z]| format!("  VERTEX {x:e} {y:e} {z:e}\r\n")).concat();
        format!("FACET NORMAL NaN 0 0\r\n OUTER LOOP\r\n{corners} ENDLOOP\r\nENDFACET\r\n")
    };
    let solid = |part: &[[Point3; 3]]| {
        format!("SOLID\r\n{}ENDSOLID\r\n", part.iter().map(facet).collect::<String>())
    };
    triangles.chunks(1000).map(solid).collect::<String>().into_bytes()
}

fn obj(triangles: &Triangles) -> Vec<u8> {
    let face = |corners: &[Point3; 3]| {
        corners.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat() + "f -3/1/1 -2/1/1 -1/1/1\n"
    };
    ("mtllib absent.mtl\nusemtl gel\n".to_owned() + &triangles.iter().map(face).collect::<String>())
        .into_bytes()
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Shape, SceneError> {
    let desk = Desk::new();
    desk.write(name, bytes);
    Shape::file(desk.path(name).to_str().unwrap(), 1.0, None)
}

/// Asserts that two shapes have the same distance within `tolerance`, and 2% of it.
fn assert_alike(shape: &Shape, truth: &Shape, tolerance: f64) {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for k in 0..2000 {
        // Half of the points are in line with corners and edges.
        let point = [(); 3].map(|()| random.random_range(-0.6..0.6_f64));
        let point = if k % 2 == 0 { point.map(|at| (at * 8.0).round() / 8.0) } else { point };
        let (ours, true_one) = (shape.distance3(point), truth.distance3(point));
        assert!(
            (ours - true_one).abs() < tolerance + 0.02 * true_one.abs(),
            "{point:?}: {ours}, not {true_one}"
        );
    }
}

#[test]
fn every_format_gives_the_volume_and_the_distances() {
    let (ring, brick) = (torus(96), block([-0.25, -0.125, -0.375], [0.25, 0.125, 0.375]));
    for (name, write) in
        [("a.stl", binary as fn(&Triangles) -> Vec<u8>), ("b.STL", text), ("c.obj", obj)]
    {
        let shape = read(name, write(&ring)).unwrap();
        assert!((shape.area() / (2.0 * PI * PI * 0.003) - 1.0).abs() < 2e-3, "{name}");
        assert_alike(&shape, &Shape::Torus { radius: 0.3, tube: 0.1 }, 5e-4);
        let shape = read(name, write(&brick)).unwrap();
        assert!((shape.area() - 0.09375).abs() < 1e-12, "{name}");
        assert_alike(&shape, &Shape::Box { size: [0.5, 0.25, 0.75], corner_radius: 0.0 }, 5e-4);
    }
}

#[test]
fn a_face_of_many_corners_may_be_concave() {
    let ell = vec![(0.4, 0.0), (0.1, 0.0), (0.1, 0.4), (-0.3, 0.4), (-0.3, -0.3), (0.4, -0.3)];
    let points = [-0.2, 0.2]
        .map(|z| ell.iter().map(|(x, y)| format!("v {x} {y} {z}\n")).collect::<String>());
    let walls =
        (0..6).map(|k| format!("f {} {} {} {}\n", k + 1, (k + 1) % 6 + 1, (k + 1) % 6 + 7, k + 7));
    let file = points.concat()
        + "f 6 5 4 3 2 1\nf 7 8 9 10 11 12 # the top\n"
        + &walls.collect::<String>();
    let section = Box::new(Shape::Polygon { points: ell, corner_radius: 0.0 });
    assert_alike(
        &read("ell.obj", file).unwrap(),
        &Shape::Extruded { shape: section, depth: 0.4 },
        5e-4,
    );
}

#[test]
fn holes_cracks_and_flipped_triangles_are_mended() {
    let whole = read("a.stl", binary(&torus(32))).unwrap();
    for seed in 0..8 {
        let (mut random, mut triangles) = (ChaCha8Rng::seed_from_u64(seed), torus(32));
        triangles.shuffle(&mut random);
        triangles.truncate(triangles.len() - 10 * seed as usize);
        triangles.extend_from_within(..5);
        for corners in &mut triangles {
            if random.random_bool(seed as f64 / 7.0) {
                corners.reverse();
            }
            corners[0][0] += random.random_range(0.0..1e-6) * (seed % 2) as f64;
        }
        let shape =
            read("a.stl", binary(&triangles)).unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!((shape.area() / whole.area() - 1.0).abs() < 1e-3, "{seed}");
        assert_alike(&shape, &whole, 2e-3);
    }
}

#[test]
fn what_cannot_be_mended_is_named_with_its_place() {
    let unit = || block([0.0; 3], [1.0; 3]);
    for (triangles, words) in [
        (unit()[..10].to_vec(), "open about (0.5, 0.5, 1)"),
        (
            [unit(), block([1.0, 1.0, 0.0], [2.0, 2.0, 1.0])].concat(),
            "4 triangles meet at the edge from (1, 1, ",
        ),
        ([unit(), block([0.5; 3], [1.5; 3])].concat(), "passes through itself near ("),
        (Vec::new(), "no triangles"),
        (block([0.0; 3], [1.0, f64::NAN, 1.0]), "not a number"),
    ] {
        let error = read("a.stl", binary(&triangles)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    let hollow = read("a.stl", binary(&[unit(), block([0.25; 3], [0.75; 3])].concat())).unwrap();
    assert!((hollow.area() - 0.875).abs() < 1e-12 && hollow.distance3([0.5; 3]) > 0.2);
}

#[test]
fn a_damaged_file_is_refused_or_gives_a_sound_shape() {
    let (mut random, mut counts) = (ChaCha8Rng::seed_from_u64(0), [0; 2]);
    for (name, sound) in
        [("a.stl", binary(&torus(6))), ("b.stl", text(&torus(6))), ("c.obj", obj(&torus(6)))]
    {
        for round in 0..150 {
            let mut bytes = sound.clone();
            for _ in 0..=round % 3 {
                let at = random.random_range(0..bytes.len());
                bytes[at] = if round % 2 == 0 {
                    random.random()
                } else {
                    sound[random.random_range(0..sound.len())]
                };
            }
            if round % 10 == 0 {
                bytes.truncate(random.random_range(0..bytes.len()));
            }
            let shape = read(name, bytes);
            counts[usize::from(shape.is_ok())] += 1;
            assert!(shape.iter().all(|it| it.area() > 0.0 && it.distance3([0.1; 3]).is_finite()));
        }
    }
    assert!(counts[0] > 50 && counts[1] > 50, "{counts:?}");
}

#[test]
fn a_scene_keeps_its_mesh_and_a_fill_centres_it() {
    let desk = Desk::new();
    desk.write("brick.stl", binary(&block([10.0; 3], [12.0, 13.0, 12.0])));
    desk.write("two.stl", binary(&[block([0.0; 3], [2.0; 3]), block([3.0; 3], [5.0; 3])].concat()));
    let fill = |name: &str, scale: f64| {
        let shape = format!("File(path: {:?}, scale: {scale})", desk.path(name));
        cube(&format!(
            "fills: [(shape: {shape}, material: \"gel\", pattern: Packed(volume_fraction: 0.12))]"
        ))
    };
    refused(&fill("two.stl", 0.1), "fills[0].shape", "one piece, but the mesh has 2");
    refused(&fill("brick.stl", 0.04), "fills[0].shape", "2.56 cells across");
    let scene = Scene::from_ron(&fill("brick.stl", 0.1)).unwrap();
    std::fs::remove_file(desk.path("brick.stl")).unwrap();
    assert_eq!(Scene::from_ron(&scene.to_ron()).unwrap(), scene);
    let solids = placed(&scene.to_ron());
    assert_eq!(solids.len(), 10);
    assert_alike(&solids[0].shape, &Shape::Box { size: [0.2, 0.3, 0.2], corner_radius: 0.0 }, 5e-4);
}

#[test]
fn an_inverted_mesh_is_a_channel_with_open_ends() {
    let desk = Desk::new();
    desk.write("duct.obj", obj(&block([0.0, 0.2, 0.2], [1.0, 0.8, 0.8])));
    let duct = |x: f64, more: &str| {
        let shape = format!("File(path: {:?})", desk.path("duct.obj"));
        cube(&format!("obstacles: [(shape: {shape}, at: ({x}, 0, 0), invert: true)], {more}"))
    };
    let ball = |x: f64, y: f64| {
        format!(
            "boundaries: (left: Periodic, right: Periodic), solids: [(shape: Sphere(radius: 0.2), at: ({x}, {y}, 0.5), material: \"gel\")]"
        )
    };
    let fed = "boundaries: (left: Velocity(1, 0, 0), right: Open)";
    placed(&duct(0.0, fed));
    refused(&duct(-0.1, fed), "boundaries", "has no path to an outlet");
    for x in [0.0, 0.25] {
        placed(&duct(x, &ball(x, 0.5)));
        refused(&duct(x, &ball(x, 0.65)), "solids[0].at", "overlaps obstacles[0]");
    }
}
