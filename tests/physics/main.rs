//! What must hold in every scene: symmetries, conservation and repeatability.
//! The cases with known answers are the tests of `examples/validate`.

mod changes;
mod devices;
mod drawn;
mod incompressible;
mod incompressible_3d;
mod living;
mod long_sides;
mod materials;
mod measures_3d;
mod obstacles;
mod properties;
mod repeatability;
mod symmetry;
mod symmetry_3d;
mod touching;
mod touching_3d;

use mollify::measure::Sample;
use mollify::{Scene, Simulation};

/// Solids that meet each other, a wall, an obstacle and a seam, under every contact law.
const BUSY: &str = r#"(
    domain: (min: (0, 0), max: (1.25, 1), cells: 90), duration: 0.8,
    fluid: (viscosity: 0.004), gravity: (1, -4),
    boundaries: (left: Periodic, right: Periodic, top: Velocity("sin(4*t)", 0)),
    materials: {"soft": (shear_modulus: 0.6, density: 2), "firm": (shear_modulus: 2, density: 3)},
    solids: [(shape: Capsule(length: 0.2, radius: 0.07), at: (0.3, 0.3), material: "firm",
              anchors: [Pivot(at: (0.3, 0.3), radius: 0.04)])],
    fills: [(shape: Disk(radius: 0.1), material: "soft", pattern: Packed(area_fraction: 0.45, seed: 3))],
    obstacles: [(shape: Disk(radius: 0.08), at: (0.9, 0.3))],
    probes: [(at: (0.5, 0.5))],
    contact: (friction: 0.3, adhesion: 0.002),
)"#;

fn start(scene: &str) -> Simulation {
    Simulation::with_threads(&Scene::from_ron(scene).unwrap(), 1).unwrap()
}

fn end_of(scene: &str) -> Sample {
    let mut simulation = start(scene);
    simulation.sample_at(simulation.scene().duration).unwrap()
}

fn distance(a: (f64, f64), b: (f64, f64)) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}
