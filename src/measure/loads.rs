//! What fluid and solids exert on obstacles and anchors.

use bevy_ecs::prelude::*;

use super::Load;
use super::cells::Grid;
use crate::grid::{Rect, Run, vectorized};
use crate::physics::boundary::{Barrier, Bearing, Face, Seams};
use crate::physics::state::{Body, Fixture, LevelSet, Party, Tethers, Touches, Units};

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
    let (grid, seams, barrier) =
        (Grid::of(world), world.resource::<Seams>(), world.resource::<Barrier>());
    let (Grid { fluid, mixture, is_implicit }, [nx, ny]) = (grid, seams.size);
    let normal = |axis: usize, i: i32, j: i32| {
        let within = |at: i32, n: i32, wraps| if wraps { at.rem_euclid(n) } else { at };
        let (i, j) = (within(i, nx, seams.wraps[0]), within(j, ny, seams.wraps[1]));
        if !Rect::new(0..nx, 0..ny).contains((i, j)) || barrier.is_dry((i, j)) {
            return 0.0;
        }
        vectorized!(simd => grid.cells(Run::new(simd, j, i..i + 1), 0).stress(axis)[0])
    };
    let shear = |i: i32, j: i32| {
        let rate = (fluid.velocity[0][(i, j)] - fluid.velocity[0][(i, j - 1)])
            + (fluid.velocity[1][(i, j)] - fluid.velocity[1][(i - 1, j)]);
        let elastic = mixture.xy.interpolate(f64::from(i) - 0.5, f64::from(j) - 0.5) as f32;
        mixture.node_viscosity[(i, j)] * rate + elastic
    };
    let kept = |face| if is_implicit { barrier.capped_share(face) } else { 1.0 };
    let mut sums = vec![[0.0; 3]; obstacles.len()];
    let mut add = |obstacle: usize, [x, y]: [f32; 2], arm: [f32; 2]| {
        let terms = [x, y, arm[0] * y - arm[1] * x];
        sums[obstacle].iter_mut().zip(terms).for_each(|(sum, term)| *sum += f64::from(term));
    };
    for &Bearing { face: Face { axis, i, j }, obstacle, arm, drag } in &barrier.bearings {
        let (di, dj) = if axis == 0 { (1, 0) } else { (0, 1) };
        let mut force = [0.0; 2];
        force[axis] = match drag {
            Some(drag) => {
                drag * kept(Face { axis, i, j })
                    * mixture.viscosity_on(axis, (i, j))
                    * fluid.velocity[axis][(i, j)]
            }
            None => {
                (normal(axis, i, j) - normal(axis, i - di, j - dj))
                    + (shear(i + dj, j + di) - shear(i, j))
            }
        };
        add(obstacle, force, arm);
    }
    for touch in solids.iter().flat_map(|solid| &solid.components::<&Touches>().0) {
        let Party::Obstacle(index) = touch.with else { continue };
        let arm = [0, 1].map(|axis| {
            let (arm, size) =
                (touch.at[axis] - obstacles[index].0.centre[axis] as f32, seams.size[axis] as f32);
            if seams.wraps[axis] { arm - (arm / size).round() * size } else { arm }
        });
        add(index, touch.force.map(|force| -force), arm);
    }
    sums
}
