//! The incompressible solver with the other features, and the choice between the two solvers.

use std::f64::consts::PI;

use mollify::scene::Solver;
use mollify::simulation::{Snapshot, estimate};
use mollify::{Scene, Simulation};

use crate::{BUSY, distance, end_of, start};

/// Rigid, soft and anchored solids on a grid of odd sizes, with friction, events and a sliding seam.
const MIXED: &str = r#"(
    domain: (min: (0, 0), max: (67e-6, 45e-6), cells: 67), duration: 0.01,
    fluid: (density: 1000, viscosity: 1e-3, inertia: false),
    boundaries: (left: Periodic, right: Periodic,
                 bottom: LeesEdwards(shear_rate: 100), top: LeesEdwards(shear_rate: 100)),
    materials: {"glass": (rigid: true), "cell": (shear_modulus: 30)},
    solids: [(shape: Capsule(length: 10e-6, radius: 4e-6), at: (30e-6, 22e-6), material: "glass",
              anchors: [Pivot(at: (30e-6, 22e-6), radius: 2e-6)])],
    fills: [(shape: Disk(radius: 6e-6), material: "cell", pattern: Packed(area_fraction: 0.25)),
            (shape: Ellipse(radii: (7e-6, 4e-6)), material: "glass", pattern: Packed(area_fraction: 0.15))],
    contact: (friction: 0.3, range: 3e-6),
    events: [(time: 0.002, action: Remove(Id(1))), (time: 0.004, action: Viscosity(2e-3))],
)"#;

fn busy() -> String {
    BUSY.replace("probes:", "numerics: (solver: Incompressible), probes:")
        .replace("duration: 0.8", "duration: 0.4")
}

#[test]
fn threads_looks_and_checkpoints_change_no_bit() {
    for text in [MIXED.to_owned(), busy()] {
        let (scene, plain) = (Scene::from_ron(&text).unwrap(), end_of(&text));
        assert!(plain.contacts > 0);
        let mut watched = Simulation::with_threads(&scene, 3).unwrap();
        for k in 0..9 {
            watched.look_at(0.0613 * f64::from(k) * scene.duration, |look| look.frame()).unwrap();
        }
        let stored = postcard::to_stdvec(&watched.snapshot()).unwrap();
        assert!(watched.sample_at(scene.duration).unwrap() == plain);
        let mut resumed = start(&text);
        resumed.restore(&postcard::from_bytes::<Snapshot>(&stored).unwrap());
        assert!(resumed.sample_at(scene.duration).unwrap() == plain);
    }
}

#[test]
fn rigid_solids_keep_their_shape_among_soft_ones() {
    let (first, last) = (start(MIXED).sample_at(0.0).unwrap(), end_of(MIXED));
    for solid in last.solids.iter().filter(|solid| solid.material == "glass") {
        assert!(solid.max_stretch < 1.001, "{solid:?}");
        assert!(
            (solid.area / first.solids[solid.id as usize].area - 1.0).abs() < 0.01,
            "{solid:?}"
        );
    }
    assert!(
        distance(last.solids[0].position, (30e-6, 22e-6)) < 0.05e-6 && last.solids[0].angle < -0.05
    );
}

fn bead(material: &str, viscosity: f64) -> String {
    format!(
        r#"(domain: (min: (0, 0), max: (50e-6, 20e-6), cells: 75), duration: 0.01,
            fluid: (density: 1000, viscosity: {viscosity}),
            boundaries: (left: Velocity("6e-3*y/20e-6*(1 - y/20e-6)", 0), right: Open),
            materials: {{"it": ({material})}},
            solids: [(shape: Disk(radius: 5e-6), at: (15e-6, 10e-6), material: "it")])"#
    )
}

#[test]
fn neither_stiffness_nor_viscosity_adds_steps() {
    let rigid = end_of(&bead("rigid: true", 1e-3));
    for (shear, viscosity) in [(330.0, 1e-3), (1e6, 1e-3), (1e9, 1e-3), (1e9, 1.0), (3e4, 1.0)] {
        let soft = end_of(&bead(&format!("shear_modulus: {shear:e}"), viscosity));
        assert!(soft.step < 3 * rigid.step / 2, "{} steps at G = {shear}", soft.step);
        assert!((soft.solids[0].velocity.0 / rigid.solids[0].velocity.0 - 1.0).abs() < 0.005);
    }
}

/// Under one load, a solid's energy goes as one over its modulus.
#[test]
fn a_stiff_cell_gathers_no_false_strain_on_its_way() {
    let [soft, stiff] = [10.0, 330.0].map(|shear| {
        let scene =
            bead(&format!("shear_modulus: {shear}"), 1e-3).replace("cells: 75", "cells: 125");
        end_of(&scene).strain_energy * shear
    });
    assert!(stiff < 2.0 * soft, "{stiff} against {soft}");
}

/// The Reynolds number on a cell is 10⁻¹⁵.
#[test]
fn a_flow_too_slow_for_the_range_of_a_float_has_its_stress_and_its_energy() {
    let end = end_of(
        r#"(domain: (min: (0, 0), max: (8e-6, 4e-6), cells: 32), duration: 1e4,
            fluid: (density: 1000, viscosity: 100),
            boundaries: (left: Periodic, right: Periodic, top: Velocity(4e-10, 0)))"#,
    );
    let energy = 1000.0 * 32e-12 * 4e-10_f64.powi(2) / 6.0;
    assert!((end.fluid_stress.xy / 1e-2 - 1.0).abs() < 0.01, "{:?}", end.fluid_stress);
    assert!((end.kinetic_energy / energy - 1.0).abs() < 0.01, "{}", end.kinetic_energy);
}

#[test]
fn an_anchor_bears_the_weight_of_its_solid_however_stiff_that_is() {
    for material in
        ["shear_modulus: 1e3", "shear_modulus: 1e5", "shear_modulus: 1e9", "rigid: true"]
    {
        let end = end_of(&format!(
            r#"(domain: (min: (0, 0), max: (1e-3, 0.6e-3), cells: 60), duration: 0.5, gravity: (0, -10),
                fluid: (density: 1000, viscosity: 1e-2), materials: {{"it": ({material}, density: 2000)}},
                solids: [(shape: Rectangle(size: (0.6e-3, 0.2e-3)), at: (0.5e-3, 0.3e-3), material: "it",
                          anchors: [Fixed(at: (0.3e-3, 0.3e-3), radius: 0.08e-3)])])"#
        ));
        let weight = 1000.0 * 10.0 * 0.6e-3 * 0.2e-3;
        assert!((end.loads[0].force.1 / -weight - 1.0).abs() < 0.02, "{material}: {:?}", end.loads);
        assert!(
            (end.loads[0].torque / (-weight * 0.2e-3) - 1.0).abs() < 0.03,
            "{material}: {:?}",
            end.loads
        );
        assert!(end.step < 600, "{material}: {} steps", end.step);
    }
}

#[test]
fn a_strained_disk_relaxes_at_the_rate_of_theory_unasked() {
    // With the fluid's viscosity inside, its deformation decays as exp(−Gt/2μ).
    let mut simulation = start(
        r#"(domain: (min: (-6, -6), max: (6, 6), cells: 96), duration: 100,
            fluid: (viscosity: 1, inertia: false), materials: {"gel": (shear_modulus: 20)},
            boundaries: (left: Periodic, right: Periodic,
                         bottom: LeesEdwards(shear_rate: 1), top: LeesEdwards(shear_rate: 1)),
            solids: [(shape: Disk(radius: 1), at: (0, 0), material: "gel")],
            events: [(time: 1, action: Boundary(side: Top, to: LeesEdwards(shear_rate: 0)))])"#,
    );
    let [before, after] =
        [1.0, 1.15].map(|time| simulation.sample_at(time).unwrap().solids[0].deformation);
    let rate = (before / after).ln() / 0.15;
    assert!((rate / 10.0 - 1.0).abs() < 0.05, "{rate}");
}

#[test]
fn a_solid_with_its_own_bulk_modulus_shrinks_under_pressure() {
    // The body force against the left wall makes the pressure 1 at the disk.
    let end = end_of(
        r#"(domain: (min: (0, 0), max: (8, 4), cells: 80), duration: 2, body_force: (-0.2, 0),
            fluid: (viscosity: 1, inertia: false), boundaries: (right: Open),
            materials: {"foam": (shear_modulus: 5, bulk_modulus: 30)},
            solids: [(shape: Disk(radius: 1), at: (3, 2), material: "foam")])"#,
    );
    // In plane strain the modulus of the area is κ + G/3.
    let (shrinking, theory) = (1.0 - end.solids[0].area / PI, 1.0 / (30.0 + 5.0 / 3.0));
    assert!((shrinking / theory - 1.0).abs() < 0.15, "{shrinking} against {theory}");
}

#[test]
fn a_hand_and_a_spoon_move_things_without_inertia() {
    let with = |events: &str| {
        end_of(&format!(
            r#"(domain: (min: (0, 0), max: (8, 6), cells: 64), duration: 1, fluid: (viscosity: 1, inertia: false),
                materials: {{"gel": (shear_modulus: 50)}}, probes: [(at: (5, 1.5))],
                solids: [(shape: Disk(radius: 1), at: (2, 4), material: "gel")], events: [{events}])"#
        ))
    };
    let dragged =
        with("(time: 0, action: Grab(solid: Id(0), at: (2, 4))), (time: 0, action: Drag(5, 4))");
    assert!(distance(dragged.solids[0].position, (5.0, 4.0)) < 0.1, "{:?}", dragged.solids[0]);
    let stirred =
        with("(time: 0, action: Stir(at: (4, 1.5), radius: 0.8, velocity: (1, 0), duration: 2))");
    assert!(distance(stirred.probes[0].velocity, (1.0, 0.0)) < 0.05, "{:?}", stirred.probes);
}

#[test]
fn auto_takes_the_cheaper_of_the_solvers_that_are_right() {
    let chosen = |more: &str| {
        let scene = Scene::from_ron(&format!(
            "(domain: (min: (0, 0), max: (4, 1), cells: 128), duration: 9, {more})"
        ))
        .unwrap();
        estimate(&scene, &scene.place_solids().unwrap()).solver
    };
    let neck = "obstacles: [(shape: Rectangle(size: (2, 0.8)), at: (2, 0)), (shape: Rectangle(size: (2, 0.8)), at: (2, 1))]";
    for (more, solver) in [
        ("boundaries: (top: Velocity(1, 0))", Solver::Acoustic),
        ("boundaries: (top: Velocity(1e-7, 0))", Solver::Incompressible),
        ("boundaries: (top: Velocity(1e-7, 0)), fluid: (bulk_modulus: 1)", Solver::Acoustic),
        ("boundaries: (left: Velocity(1, 0), right: Open)", Solver::Acoustic),
        ("boundaries: (left: Velocity(\"sin(9*t)\", 0), right: Open)", Solver::Incompressible),
        (
            &format!(
                "boundaries: (left: Velocity(1, 0), right: Open), fluid: (viscosity: 1), {neck}"
            ),
            Solver::Incompressible,
        ),
        ("fluid: (inertia: false)", Solver::Incompressible),
        ("materials: {\"glass\": (rigid: true)}", Solver::Incompressible),
    ] {
        assert_eq!(chosen(more), solver, "{more}");
    }
}

#[test]
fn a_run_changes_over_when_a_clog_compresses_the_fluid() {
    // The valve is shut by an event, which no choice before the run foresees.
    let mut simulation = start(
        r#"(domain: (min: (0, 0), max: (3, 1), cells: 60), duration: 6, fluid: (viscosity: 0.02), flow: ("4*y*(1 - y)", 0),
            boundaries: (left: Velocity("4*y*(1 - y)", 0), right: Open), probes: [(at: (1, 0.5))],
            events: [(time: 2, action: Boundary(side: Right, to: Split([(to: 0.4, kind: Wall), (to: 0.6, kind: Open), (kind: Wall)])))])"#,
    );
    simulation.advance_to(2.0).unwrap();
    assert_eq!(simulation.solver(), Solver::Acoustic);
    let end = simulation.sample_at(6.0).unwrap();
    assert_eq!(simulation.solver(), Solver::Incompressible);
    assert!((end.probes[0].velocity.0 - 1.0).abs() < 0.01, "{:?}", end.probes);
}

#[test]
fn what_no_one_solver_can_do_is_refused_by_name() {
    for (more, path) in [
        ("fluid: (inertia: false), numerics: (solver: Acoustic)", "fluid.inertia"),
        ("materials: {\"a\": (rigid: true)}, numerics: (solver: Acoustic)", "materials.a.rigid"),
        ("materials: {\"a\": (rigid: true)}, fluid: (bulk_modulus: 1)", "fluid.bulk_modulus"),
        ("materials: {\"a\": (density: 2)}", "materials.a.shear_modulus"),
        ("fluid: (inertia: false, viscosity: 0)", "fluid.viscosity"),
        ("fluid: (inertia: false), events: [(time: 1, action: Viscosity(0))]", "events[0].action"),
        (
            "fluid: (inertia: false), body_force: (1, 0), boundaries: (left: Periodic, right: Periodic, top: Slip, bottom: Slip)",
            "body_force",
        ),
        ("contact: (range: 0.01)", "contact.range"),
    ] {
        let error = Scene::from_ron(&format!(
            "(domain: (min: (0, 0), max: (1, 1), cells: 32), duration: 2, {more})"
        ))
        .unwrap_err();
        assert_eq!(error.mistakes()[0].path, path, "{error}");
    }
}

#[test]
fn a_low_safety_shortens_the_steps_in_proportion() {
    let steps = |safety: f64| {
        let text = format!(
            "(domain: (min: (0, 0), max: (1, 1), cells: 24), duration: 2, boundaries: (top: Velocity(1, 0)),
              numerics: (solver: Incompressible, safety: {safety}))"
        );
        end_of(&text).step as f64
    };
    let ratio = steps(0.2) / steps(0.8);
    assert!((2.0..5.0).contains(&ratio), "{ratio}");
}
