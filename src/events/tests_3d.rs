//! What a frame in space shows of a run and its events.

use super::grid::{Axial, norm};
use crate::scene::Scene;
use crate::simulation::Simulation;

#[test]
fn a_frame_has_fields_surfaces_and_marks_in_their_places() {
    let scene = Scene::from_ron(
        r#"(
            domain: (min: (0, 0, 0), max: (1, 1.25, 1.5), cells: 24), duration: 1,
            fluid: (viscosity: 0.04), flow: ("0.4*y", 0, "0.3*y"),
            boundaries: (left: Periodic, right: Periodic, back: Periodic, front: Periodic, top: Velocity(0.5, 0, 0.375)),
            materials: {"gel": (shear_modulus: 1)},
            solids: [(shape: Ellipsoid(radii: (0.2, 0.25, 0.3)), at: (0.5, 0.5, 1.45), material: "gel",
                      anchors: [Pivot(at: (0.5, 0.5, 1.45), radius: 0.1)])],
            gates: [(from: (0.1, 0.5, 0.9), to: (0.3, 0.5, 0.2))], markers: [(at: (0.2, 1, 0.7))],
            events: [(time: 0, action: Dye(at: (0.5, 1.05, 1.4), radius: 0.15, count: 500))],
        )"#,
    );
    let mut simulation = Simulation::with_threads(&scene.unwrap(), 1).unwrap();
    let mut volume = |time| simulation.look_at(time, |look| look.frame()).unwrap().volume.unwrap();
    let (first, later) = (volume(0.0), volume(0.1));
    let cell = first.index([3, 26, 17]);
    assert!((first.velocity[2][cell] - 0.3 * 26.5 / 24.0).abs() < 1e-5);
    assert!((first.stress[cell] - 0.04 * 0.5).abs() < 1e-5, "{}", first.stress[cell]);

    let form = &first.solids[0];
    let corner = *form.corners.iter().max_by(|a, b| a[2].total_cmp(&b[2])).unwrap();
    let centre = [0.5, 0.5, 1.45].times(24.0).minus(corner);
    assert!(form.corners.len() == 2 && form.surface.len() > 500);
    for point in form.surface.as_flattened() {
        let [x, y, z] = point.map(f64::from).minus(centre);
        assert!((norm([x / 4.8, y / 6.0, z / 7.2]) - 1.0).abs() < 0.02);
        let node @ [i, j, k] = point.map(|at| at.round() as usize);
        let index = i + form.size[0] * (j + form.size[1] * k);
        let at_rest = form.reference.each_ref().map(|part| f64::from(part[index]));
        assert!(form.distance[index].abs() < norm(node.map(|at| at as f32).minus(*point)) + 0.1);
        assert!(norm(node.map(|at| at as f64).minus(centre).minus(at_rest)) < 0.01);
    }
    assert!(norm(first.anchors[0].at.minus([0.5, 0.5, 1.45])) < 1e-3);
    assert!(norm(first.extras.markers[0].minus([0.2, 1.0, 0.7])) < 1e-9);
    let gate = [[0.1, 0.5, 0.2], [0.3, 0.5, 0.2], [0.3, 0.5, 0.9], [0.1, 0.5, 0.9]];
    assert!(first.extras.gates[0].iter().zip(gate).all(|(a, b)| norm(a.minus(b)) < 1e-9));

    let wrapped = |way: [f64; 3]| way.with(2, (way[2] + 0.75).rem_euclid(1.5) - 0.75);
    let mut squares = [0.0; 3];
    for (&(from, _), &(to, _)) in first.extras.tracers.iter().zip(&later.extras.tracers) {
        let way = wrapped(to.minus(from));
        assert!(norm(way.minus([0.04, 0.0, 0.03].times(from[1]))) < 3e-3, "{from:?} {to:?}");
        assert!((0.0..1.5).contains(&to[2]));
        let arm = wrapped(from.minus([0.5, 1.05, 1.4]));
        squares = squares.plus(arm.map(|part| (part / 0.15).powi(2) / 500.0));
    }
    assert!(norm(squares.minus([0.2; 3])) < 0.01, "those of an even ball, not {squares:?}");
}
