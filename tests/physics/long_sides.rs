//! Boxes that are long along y, as those are that many ranks share.

use mollify::measure::Sample;
use mollify::{Scene, Simulation};

use crate::end_of;

/// A cell that rolls along a belt, in a channel whose other side lets water through. `Y` is no change.
const BELT: &str = r#"(domain: (min: (0, 0), max: (32e-6, 48e-6), cells: 32), duration: 2e-5,
    fluid: (density: 1000, viscosity: 1e-3), gravity: (-4e5, 0), numerics: (solver: SOLVER),
    boundaries: (left: Velocity(0, "0.3*cos(1e5*t)Y"), right: Pressure("20*sin(1e5*t)Y"),
                 bottom: Periodic, top: Periodic),
    materials: {"cell": (shear_modulus: 500, density: 2000)}, contact: (friction: 0.3),
    solids: [(shape: Disk(radius: 7e-6), at: (8e-6, 44e-6), material: "cell")])"#;

const DUCT: &str = r#"(domain: (min: (0, 0, 0), max: (20e-6, 28e-6, 20e-6), cells: 20), duration: 4e-6,
    fluid: (density: 1000, viscosity: 1e-3), gravity: (0, 0, -4e5), numerics: (solver: SOLVER),
    boundaries: (back: Velocity(0, "1.5e4*xY", 0), left: Velocity("5e3*zY", 0, 0), right: Open,
                 front: Slip, top: Open),
    materials: {"cell": (shear_modulus: 500, density: 2000)}, contact: (friction: 0.3),
    solids: [(shape: Sphere(radius: 5e-6), at: (10e-6, 14e-6, 6e-6), material: "cell")])"#;

#[test]
fn a_side_that_is_kept_as_one_slab_acts_as_one_that_is_spelled_out() {
    for (scene, solver) in
        [BELT, DUCT].into_iter().flat_map(|it| [(it, "Acoustic"), (it, "Incompressible")])
    {
        let scene = scene.replace("SOLVER", solver);
        let [kept, spelled] = ["", " + 1e-25*y"].map(|term| end_of(&scene.replace('Y', term)));
        assert!(kept.solids[0].deformation > 0.03 && kept.solids[0].velocity.1 > 1e-3, "{solver}");
        assert!(kept == spelled, "{solver}");
    }
}

#[test]
fn cells_collide_at_the_far_end_of_the_longest_box_as_in_a_short_one() {
    let at_top_of = |rows: u32| -> Sample {
        let text = format!(
            r#"(domain: (min: (0, -{rows}e-6), max: (24e-6, 0), cells: 24), duration: 3e-6,
            fluid: (density: 1000, viscosity: 1e-3, bulk_modulus: 1e6), numerics: (solver: Acoustic),
            materials: {{"cell": (shear_modulus: 4e3, density: 3000)}}, contact: (friction: 0.3),
            solids: [(shape: Disk(radius: 6e-6), at: (10e-6, -8e-6), material: "cell"),
                     (shape: Disk(radius: 6e-6), at: (13e-6, -22e-6), material: "cell", velocity: (0, 2))])"#
        );
        let scene = Scene::from_ron(&text).unwrap();
        Simulation::new(&scene).unwrap().sample_at(scene.duration).unwrap()
    };
    let [short, long] = [512, 131_072].map(at_top_of);
    assert!(short.contacts > 0 && long.contacts == short.contacts);
    for (short, long) in short.solids.iter().zip(&long.solids) {
        assert!(crate::distance(short.position, long.position) < 0.01e-6, "{short:?} {long:?}");
        assert!(crate::distance(short.velocity, long.velocity) < 0.01, "{short:?} {long:?}");
    }
}

#[test]
fn a_box_or_a_solid_beyond_the_limits_of_cells_is_refused() {
    let refusal = |[x, y, z]: [u32; 3], radius: u32| {
        let text = format!(
            r#"(domain: (min: (0, 0, 0), max: ({x}, {y}, {z}), cells: {x}), duration: 1,
            materials: {{"gel": (shear_modulus: 1)}},
            solids: [(shape: Sphere(radius: {radius}), at: ({}, {}, {}), material: "gel")])"#,
            x / 2,
            y / 2,
            z / 2
        );
        Scene::from_ron(&text).err().map(|error| error.to_string())
    };
    assert_eq!(refusal([128, 131_072, 128], 8), None);
    assert!(refusal([64, 131_073, 64], 8).unwrap().contains("limit of 131072 a side"));
    assert!(refusal([129, 131_072, 128], 8).unwrap().contains("2147483648 in all"));
    assert!(refusal([1280; 3], 600).unwrap().contains("the box round it is over the limit"));
}
