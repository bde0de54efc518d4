//! The built-in scenes of living matter, beside the same solids when they are passive.

use std::time::Instant;

use mollify::scene::{Material, Shape, Solid};
use mollify::{Scene, Simulation};

use crate::{Result, spread};

const ROUNDS: usize = 5;
const STEPS: usize = 100;

/// Each scene, and the share of its duration at which it is timed.
const CASES: [(&str, f64); 4] =
    [("emulsion", 0.1), ("fish", 0.1), ("squirmers", 0.05), ("colony", 0.85)];

/// The same scene with no solutes, in which each solid is plain rubber. The colony's cells stand where
/// they do in the `living` run.
fn passive(living: &mut Simulation) -> Result<Scene> {
    let mut scene = living.scene().clone();
    let divides = scene.materials.values().any(|it| it.growth.is_some());
    scene.solutes.clear();
    scene.view = Default::default();
    scene.numerics.solver = living.solver();
    scene.fills.iter_mut().for_each(|fill| fill.squirm = None);
    for material in scene.materials.values_mut() {
        let mut plain = Material::new(material.shear_modulus.max(material.surface_tension));
        (plain.density, plain.viscosity) = (material.density, material.viscosity);
        *material = plain;
    }
    if divides {
        let cells = living.sample_at(living.time())?.solids;
        let apart = |a: (f64, f64), b: (f64, f64)| (a.0 - b.0).hypot(a.1 - b.1);
        let disks = cells.iter().map(|cell| {
            let others = cells.iter().filter(|other| other.id != cell.id);
            let room =
                others.map(|other| apart(cell.position, other.position)).fold(f64::MAX, f64::min);
            Solid::new(Shape::Disk { radius: 0.48 * room }, cell.position, &cell.material)
        });
        scene.solids = disks.collect();
    }
    Ok(scene)
}

fn seconds(simulation: &mut Simulation) -> Result<f64> {
    let start = Instant::now();
    (0..STEPS).try_for_each(|_| simulation.step())?;
    Ok(start.elapsed().as_secs_f64())
}

pub fn report() -> Result {
    for (name, share) in CASES {
        let scene = Scene::builtin(name)?;
        let mut living = Simulation::with_threads(&scene, 1)?;
        living.advance_to(share * scene.duration)?;
        let mut passive = Simulation::with_threads(&passive(&mut living)?, 1)?;
        seconds(&mut passive)?;
        let (mut ratios, start) = (Vec::new(), living.snapshot());
        for _ in 0..ROUNDS {
            living.restore(&start);
            ratios.push(seconds(&mut living)? / seconds(&mut passive)?);
        }
        println!("{name}: a step takes {} times as long as with passive solids", spread(ratios));
    }
    Ok(())
}
