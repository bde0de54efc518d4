//! Adds a force as a Bevy system: a magnet in the middle of the box draws the solids of one material.

use bevy_ecs::prelude::*;
use mollify::physics::{Body, Flow, Forces, LevelSet, Stage};
use mollify::{Scene, Simulation};

const SCENE: &str = r#"(
    domain: (min: (-1, -1), max: (1, 1), cells: 160),
    duration: 4,
    materials: {"iron": (shear_modulus: 1), "glass": (shear_modulus: 1)},
    fills: [
        (shape: Disk(radius: 0.12), material: "iron", pattern: Random(count: 6, seed: 1)),
        (shape: Disk(radius: 0.12), material: "glass", pattern: Random(count: 6, seed: 2)),
    ],
)"#;

fn magnet(flow: Flow, mut forces: Forces, solids: Query<(&Body, &LevelSet)>) {
    let strength = 2.0 * flow.time().min(1.0);
    for (_, solid) in solids.iter().filter(|(body, _)| body.material() == "iron") {
        forces.add_on(solid, |(x, y)| (-strength * x, -strength * y));
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut simulation = Simulation::new(&Scene::from_ron(SCENE)?)?;
    simulation.add_systems(Stage::Forces, magnet);
    for time in [0.0, 2.0, 4.0] {
        let solids = simulation.sample_at(time)?.solids;
        for material in ["iron", "glass"] {
            let own = solids.iter().filter(|solid| solid.material == material);
            let sum: f64 = own.map(|solid| solid.position.0.hypot(solid.position.1)).sum();
            println!("t = {time}: {material} is {:.2} from the magnet", sum / 6.0);
        }
    }
    Ok(())
}
