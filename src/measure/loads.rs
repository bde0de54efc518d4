//! What fluid and solids exert on obstacles and anchors.

use bevy_ecs::prelude::*;

use super::Load;
use super::cells::Grid;
use crate::grid::{Run, vectorized};
use crate::physics::anchors::Tethers;
use crate::physics::contact::Touches;
use crate::physics::layout::Party;
use crate::physics::obstacles::{Face, Obstacle};
use crate::physics::sides::Sides;
use crate::physics::solid::{Body, LevelSet};
use crate::physics::units::Units;

/// All obstacles, in the scene's order.
pub(super) fn obstacles(world: &World) -> Vec<(&Obstacle, &LevelSet)> {
    let Some(mut query) = world.try_query::<(&Obstacle, &LevelSet)>() else { return Vec::new() };
    let mut obstacles: Vec<_> = query.iter(world).collect();
    obstacles.sort_by_key(|(obstacle, _)| obstacle.index);
    obstacles
}

/// Whether obstacles close all four faces of a cell, which then has no pressure to speak of.
pub(super) fn is_walled_in(world: &World, i: i32, j: i32) -> bool {
    obstacles(world).iter().any(|(obstacle, set)| {
        let closed = |(axis, i, j)| {
            obstacle.inside.iter().any(|face| (face.axis, face.i, face.j) == (axis, i, j))
        };
        set.rect.contains((i, j))
            && set.phi[(i, j)] < 1.0
            && [(0, i, j), (0, i + 1, j), (1, i, j), (1, i, j + 1)].into_iter().all(closed)
    })
}

pub(super) fn measure(world: &World, solids: &[EntityRef]) -> Vec<Load> {
    let units = world.resource::<Units>();
    let load = |name: String, [x, y, torque]: [f64; 3]| Load {
        name,
        force: (x * units.force(), y * units.force()),
        torque: torque * units.energy(),
    };
    let mut loads = Vec::new();
    for (obstacle, _) in obstacles(world) {
        let name = if obstacle.name.is_empty() {
            format!("obstacle{}", obstacle.index)
        } else {
            obstacle.name.clone()
        };
        loads.push(load(name, on_obstacle(world, obstacle, solids)));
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

/// The force and the torque: the momentum that the obstacle's faces keep from the flow.
fn on_obstacle(world: &World, obstacle: &Obstacle, solids: &[EntityRef]) -> [f64; 3] {
    let (grid, sides) = (Grid::of(world), world.resource::<Sides>());
    let (Grid { fluid, mixture }, [nx, ny]) = (grid, sides.size);
    let normal = |axis: usize, i: i32, j: i32| {
        let within =
            |at: i32, n: i32, wraps| if wraps { at.rem_euclid(n) } else { at.clamp(0, n - 1) };
        let (i, j) = (within(i, nx, sides.wraps[0]), within(j, ny, sides.wraps[1]));
        vectorized!(simd => grid.cells(Run::new(simd, j, i..i + 1), 0).stress(axis)[0])
    };
    let shear = |i: i32, j: i32| {
        let at_node = |cells: &crate::grid::Field| {
            cells.interpolate(f64::from(i) - 0.5, f64::from(j) - 0.5) as f32
        };
        let rate =
            (fluid.u[(i, j)] - fluid.u[(i, j - 1)]) + (fluid.v[(i, j)] - fluid.v[(i - 1, j)]);
        at_node(&mixture.viscosity) * rate + at_node(&mixture.xy)
    };
    let mut sum = [0.0; 3];
    let mut add = |[x, y]: [f32; 2], arm: [f32; 2]| {
        sum = [
            sum[0] + f64::from(x),
            sum[1] + f64::from(y),
            sum[2] + f64::from(arm[0] * y - arm[1] * x),
        ];
    };
    let along = |axis: usize, force: f32| if axis == 0 { [force, 0.0] } else { [0.0, force] };
    for &Face { axis, i, j, arm, .. } in &obstacle.inside {
        let (di, dj) = if axis == 0 { (1, 0) } else { (0, 1) };
        let divergence = (normal(axis, i, j) - normal(axis, i - di, j - dj))
            + (shear(i + dj, j + di) - shear(i, j));
        add(along(axis, divergence), arm);
    }
    for &Face { axis, i, j, arm, links } in &obstacle.rim {
        add(
            along(axis, links * mixture.viscosity[(i, j)] * [&fluid.u, &fluid.v][axis][(i, j)]),
            arm,
        );
    }
    let touches = solids.iter().flat_map(|solid| &solid.components::<&Touches>().0);
    for touch in touches.filter(|touch| touch.with == Party::Obstacle(obstacle.index)) {
        let arm = [0, 1].map(|axis| {
            let (arm, size) =
                (touch.at[axis] - obstacle.centre[axis] as f32, sides.size[axis] as f32);
            if sides.wraps[axis] { arm - (arm / size).round() * size } else { arm }
        });
        add(touch.force.map(|force| -force), arm);
    }
    sum
}
