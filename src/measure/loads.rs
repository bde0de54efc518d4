//! What fluid and solids exert on obstacles and anchors.

use bevy_ecs::prelude::*;

use super::Load;
use super::cells::Grid;
use super::space::physics::boundary::Bearing;
use super::space::physics::state::{Body, Fixture, LevelSet, Party, Tethers, Touches, Units};
use super::traction::Traction;

/// All obstacles, in the scene's order.
pub(super) fn obstacles(world: &World) -> Vec<(&Fixture, &LevelSet)> {
    let Some(mut query) = world.try_query::<(&Fixture, &LevelSet)>() else { return Vec::new() };
    let mut obstacles: Vec<_> = query.iter(world).collect();
    obstacles.sort_by_key(|(obstacle, _)| obstacle.index);
    obstacles
}

pub(super) fn measure(world: &World, solids: &[EntityRef]) -> Vec<Load> {
    let units = world.resource::<Units>();
    let load = |name: String, [x, y, torque]: [f64; 3]| Load {
        name,
        force: (x * units.force(), y * units.force()),
        torque: torque * units.energy(),
        ..Default::default()
    };
    let mut loads = Vec::new();
    let obstacles = obstacles(world);
    for (&(obstacle, _), sums) in obstacles.iter().zip(on_obstacles(world, &obstacles, solids)) {
        let name = if obstacle.name.is_empty() {
            format!("obstacle{}", obstacle.index)
        } else {
            obstacle.name.clone()
        };
        loads.push(load(name, sums));
    }
    for (body, tethers) in solids.iter().map(EntityRef::components::<(&Body, &Tethers)>) {
        for (index, tether) in tethers.0.iter().enumerate() {
            let solid =
                if body.name.is_empty() { format!("solid{}", body.id) } else { body.name.clone() };
            loads.push(load(
                format!("{solid}/anchor{index}"),
                [tether.force[0], tether.force[1], tether.torque],
            ));
        }
    }
    loads
}

/// The force and the torque on each: the momentum that its faces keep from the flow.
fn on_obstacles(
    world: &World,
    obstacles: &[(&Fixture, &LevelSet)],
    solids: &[EntityRef],
) -> Vec<[f64; 3]> {
    let traction @ Traction { seams, barrier, grid, ambient } = Traction::of(world);
    let Grid { fluid, mixture, is_implicit } = grid;
    let kept = |face| if is_implicit { barrier.capped_share(face) } else { 1.0 };
    let mut sums = vec![[0.0; 3]; obstacles.len()];
    let mut add = |obstacle: usize, [x, y]: [f32; 2], arm: [f32; 2], factor: f64| {
        let terms = [x, y, arm[0] * y - arm[1] * x];
        sums[obstacle]
            .iter_mut()
            .zip(terms)
            .for_each(|(sum, term)| *sum += f64::from(term) * factor);
    };
    for bearing @ &Bearing { face, obstacle, arm, drag } in &barrier.bearings {
        let (axis, [before, after @ (i, j)]) = (face.axis, face.cells());
        let along = |force: f32| if axis == 0 { [force, 0.0] } else { [0.0, force] };
        if let Some(drag) = drag {
            let slip = fluid.velocity[axis][after] - barrier.speed_at(bearing);
            add(
                obstacle,
                along(drag * kept(face) * mixture.viscosity_on(axis, after) * slip),
                arm,
                1.0,
            );
            continue;
        }
        let [low, high] = [before, after].map(|cell| traction.normal(axis, cell));
        let shear =
            traction.shear(if axis == 0 { (i, j + 1) } else { (i + 1, j) }) - traction.shear(after);
        add(obstacle, along((high.unwrap_or(0.0) - low.unwrap_or(0.0)) + shear), arm, 1.0);
        add(obstacle, along(f32::from(low.is_some()) - f32::from(high.is_some())), arm, ambient);
    }
    for touch in solids.iter().flat_map(|solid| &solid.components::<&Touches>().0) {
        let Party::Obstacle(index) = touch.with else { continue };
        let arm = [0, 1].map(|axis| touch.at[axis] - obstacles[index].0.centre[axis] as f32);
        add(index, touch.force.map(|force| -force), seams.nearest(arm), 1.0);
    }
    sums
}
