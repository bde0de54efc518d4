//! What fluid and solids exert on obstacles and anchors.

use bevy_ecs::prelude::*;

use super::cells::Grid;
use super::solids::Account;
use super::space::grid::{
    AXES, Axial, PAIRS, Tally, added, as_vector, joined, listed, others, pair_of, summed, wedge,
};
use super::space::physics::boundary::Bearing;
use super::space::physics::state::{Fixture, LevelSet, Party, Units};
use super::traction::Traction;
use super::{Load, split};

/// All obstacles, in the scene's order.
pub(super) fn obstacles(world: &World) -> Vec<(&Fixture, &LevelSet)> {
    let Some(mut query) = world.try_query::<(&Fixture, &LevelSet)>() else { return Vec::new() };
    let mut obstacles: Vec<_> = query.iter(world).collect();
    obstacles.sort_by_key(|(obstacle, _)| obstacle.index);
    obstacles
}

pub(super) fn measure(world: &World, solids: &[Account]) -> Vec<Load> {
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
    for Account { sample: body, anchors, .. } in solids {
        for (index, &borne) in anchors.iter().enumerate() {
            let solid =
                if body.name.is_empty() { format!("solid{}", body.id) } else { body.name.clone() };
            loads.push(load(format!("{solid}/anchor{index}"), borne));
        }
    }
    loads
}

/// The force and the torque on each: the momentum that its faces keep from the flow.
fn on_obstacles(
    world: &World,
    obstacles: &[(&Fixture, &LevelSet)],
    solids: &[Account],
) -> Vec<([f64; AXES], [f64; PAIRS])> {
    let traction @ Traction { seams, barrier, grid, ambient } = Traction::of(world);
    let Grid { fluid, mixture, is_implicit } = grid;
    let kept = |face| if is_implicit { barrier.capped_share(face) } else { 1.0 };
    let terms = |force: [f32; AXES], arm: [f32; AXES], factor: f64| -> [f64; AXES + PAIRS] {
        let all: [f32; AXES + PAIRS] = listed![force, wedge(arm, force)];
        all.map(|term| f64::from(term) * factor)
    };
    let on_face = |bearing @ &Bearing { face, arm, drag, .. }: &Bearing| {
        let (axis, [before, after]) = (face.axis, face.cells());
        let along = |force: f32| [0.0; AXES].with(axis, force);
        if let Some(drag) = drag {
            let slip = fluid.velocity[axis][after] - barrier.speed_at(bearing);
            return terms(
                along(drag * kept(face) * mixture.viscosity_on(axis, after) * slip),
                arm,
                1.0,
            );
        }
        let [low, high] = [before, after].map(|cell| traction.normal(axis, cell));
        let shear = summed(others(axis).map(|other| {
            let pair = pair_of(axis, other);
            traction.shear(pair, after.toward(other, 1)) - traction.shear(pair, after)
        }));
        let stressed = terms(along((high.unwrap_or(0.0) - low.unwrap_or(0.0)) + shear), arm, 1.0);
        added(
            stressed,
            terms(along(f32::from(low.is_some()) - f32::from(high.is_some())), arm, ambient),
        )
    };
    let mut sums = Tally::default();
    for bearing in &barrier.bearings {
        sums.add(bearing.obstacle, bearing.face.index()[1], || on_face(bearing));
    }
    let mut sums = sums.totals(obstacles.len());
    for touch in solids.iter().flat_map(|solid| &solid.touches) {
        let Party::Obstacle(index) = touch.with else { continue };
        let arm = touch.at.minus(obstacles[index].0.centre.map(|at| at as f32));
        sums[index] =
            added(sums[index], terms(touch.force.map(|force| -force), seams.nearest(arm), 1.0));
    }
    sums.iter()
        .map(|it| (joined(it[..AXES].iter().copied()), joined(it[AXES..].iter().copied())))
        .collect()
}
