//! Where the time of a run goes.

use std::time::Instant;

use bevy_ecs::prelude::*;
use mollify::physics::{Stage, Step};
use mollify::scene::Solver;
use mollify::{Scene, Simulation};

use crate::{Result, machine, peak_mebibytes};

/// What an acoustic substep loads and stores for a cell, in 2D and in 3D.
const SUBSTEP_BYTES: [f64; 2] = [112.0, 184.0];

/// The seconds spent in each stage, and last those between steps.
#[derive(Resource)]
struct Watch(Instant, Vec<f64>);

pub fn report(name: &str, cells: Option<usize>) -> Result {
    let mut scene = match name {
        "rmt3d" => Scene::from_ron(crate::rmt3d::SCENE)?,
        "spheres" => Scene::from_ron(&crate::scale::scene_3d(1000))?,
        _ => Scene::builtin(name)?,
    };
    scene.domain.cells = cells.unwrap_or(scene.domain.cells);
    let mut simulation = Simulation::new(&scene)?;
    let (world, stages) = (simulation.world_mut(), Stage::ALL);
    world.insert_resource(Watch(Instant::now(), vec![0.0; stages.len() + 1]));
    for ended in 0..=stages.len() {
        let lap = move |mut watch: ResMut<Watch>| {
            watch.1[ended] += watch.0.elapsed().as_secs_f64();
            watch.0 = Instant::now();
        };
        let lap = match (stages.get(ended), stages.get(ended + 1)) {
            (Some(&stage), Some(&next)) => lap.after(stage).before(next),
            (Some(&last), None) => lap.after(last),
            (None, _) => lap.before(stages[0]),
        };
        world.resource_mut::<Schedules>().add_systems(Step, lap);
    }
    simulation.advance_to(scene.duration)?;

    let (seconds, steps) = (&simulation.world().resource::<Watch>().1, simulation.steps());
    let total: f64 = seconds.iter().sum();
    let updates =
        (scene.domain.cells * scene.domain.rows() * scene.domain.layers()) as f64 * steps as f64;
    println!(
        "{name}: {total:.1} s, {:.2} s per unit of time, {steps} steps of {:.1} substeps, {} threads, {}",
        total / scene.duration,
        simulation.substeps() as f64 / steps as f64,
        simulation.threads(),
        simulation.simd(),
    );
    peak_mebibytes("self").inspect(|peak| println!("peak memory: {peak:.0} MiB"));
    println!("\n| stage | ns per cell and step | share |\n|---|---|---|");
    let names = stages.iter().map(|stage| format!("{stage:?}")).chain(["between steps".into()]);
    for (name, part) in names.zip(seconds).chain([("all".into(), &total)]) {
        println!("| {name} | {:.1} | {:.0}% |", 1e9 * part / updates, 100.0 * part / total);
    }
    if simulation.solver() == Solver::Acoustic {
        let stage = stages.iter().position(|&it| it == Stage::Substeps).ok_or("no substeps")?;
        let each = seconds[stage] / (updates / steps as f64 * simulation.substeps() as f64);
        let rate = SUBSTEP_BYTES[usize::from(scene.domain.is_3d())] / each;
        let memory = *machine::MEMORY;
        println!(
            "\na substep: {:.2} ns a cell and {:.0} GB/s, which is {:.2} of the memory's {:.0} GB/s",
            1e9 * each,
            rate / 1e9,
            rate / memory,
            memory / 1e9
        );
    }
    Ok(())
}
