//! What fluid and solids exert on obstacles and anchors.

use bevy_ecs::prelude::*;

use super::cells::Grid;
use super::space::grid::{AXES, Axial, PAIRS, added, as_vector, others, pair_of, summed, wedge};
use super::space::physics::boundary::Bearing;
use super::space::physics::state::{Body, Fixture, LevelSet, Party, Tethers, Touches, Units};
use super::traction::Traction;
use super::{Load, split};

/// All obstacles, in the scene's order.
pub(super) fn obstacles(world: &World) -> Vec<(&Fixture, &LevelSet)> {
    let Some(mut query) = world.try_query::<(&Fixture, &LevelSet)>() else { return Vec::new() };
    let mut obstacles: Vec<_> = query.iter(world).collect();
    obstacles.sort_by_key(|(obstacle, _)| obstacle.index);
    obstacles
}

pub(super) fn measure(world: &World, solids: &[EntityRef]) -> Vec<Load> {
    let units = world.resource::<Units>();
    let load = |name: String, (force, torque): ([f64; AXES], [f64; PAIRS])| {
        let (force, fz) = split::vector(force.times(units.force()));
        let [torque_x, torque_y, torque] = as_vector(torque.map(|it| it * units.energy()));
        Load { name, force, fz, torque, torque_x, torque_y }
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
            loads.push(load(format!("{solid}/anchor{index}"), (tether.force, tether.torque)));
        }
    }
    loads
}

/// The force and the torque on each: the momentum that its faces keep from the flow.
fn on_obstacles(
    world: &World,
    obstacles: &[(&Fixture, &LevelSet)],
    solids: &[EntityRef],
) -> Vec<([f64; AXES], [f64; PAIRS])> {
    let traction @ Traction { seams, barrier, grid, ambient } = Traction::of(world);
    let Grid { fluid, mixture, is_implicit } = grid;
    let kept = |face| if is_implicit { barrier.capped_share(face) } else { 1.0 };
    let mut sums = vec![([0.0; AXES], [0.0; PAIRS]); obstacles.len()];
    let mut add = |obstacle: usize, force: [f32; AXES], arm: [f32; AXES], factor: f64| {
        let (scaled, sum) = (|term: f32| f64::from(term) * factor, &mut sums[obstacle]);
        *sum = (sum.0.plus(force.map(scaled)), added(sum.1, wedge(arm, force).map(scaled)));
    };
    for bearing @ &Bearing { face, obstacle, arm, drag } in &barrier.bearings {
        let (axis, [before, after]) = (face.axis, face.cells());
        let along = |force: f32| [0.0; AXES].with(axis, force);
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
        let shear = summed(others(axis).map(|other| {
            let pair = pair_of(axis, other);
            traction.shear(pair, after.toward(other, 1)) - traction.shear(pair, after)
        }));
        add(obstacle, along((high.unwrap_or(0.0) - low.unwrap_or(0.0)) + shear), arm, 1.0);
        add(obstacle, along(f32::from(low.is_some()) - f32::from(high.is_some())), arm, ambient);
    }
    for touch in solids.iter().flat_map(|solid| &solid.components::<&Touches>().0) {
        let Party::Obstacle(index) = touch.with else { continue };
        let arm = touch.at.minus(obstacles[index].0.centre.map(|at| at as f32));
        add(index, touch.force.map(|force| -force), seams.nearest(arm), 1.0);
    }
    sums
}
