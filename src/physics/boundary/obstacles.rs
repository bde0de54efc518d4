//! Rigid obstacles: an entity with a level set for each, and one [`Barrier`] for them all.

use bevy_ecs::prelude::*;

use super::barrier::{Barrier, Placed};
use super::seams::Seams;
use super::sides::Sides;
use crate::grid::Rect;
use crate::physics::state::{Blur, Clock, Fixture, Fluid, Forcing, LevelSet, Settings, Units};
use crate::scene;

/// Puts the scene's obstacles into a world that has its fluid.
pub(crate) fn place(world: &mut World, obstacles: &[scene::Obstacle]) {
    let (units, blur) =
        (*world.resource::<Units>(), Blur { adhesive: true, ..*world.resource::<Blur>() });
    let Seams { size, wraps, .. } = *world.resource();
    let shapes: Vec<_> = obstacles.iter().map(|it| it.shape.scaled(1.0 / units.length)).collect();
    let mut all = Vec::new();
    for (index, (obstacle, shape)) in obstacles.iter().zip(&shapes).enumerate() {
        let (sin, cos) = obstacle.angle_degrees.to_radians().sin_cos();
        let placed = Placed { index, shape, origin: units.cells(obstacle.at), heading: [cos, sin] };
        all.extend(copies(placed, size, wraps, blur));
        let radius = (shape.area() / std::f64::consts::PI).sqrt() as f32;
        let body = Fixture { index, name: obstacle.name.clone(), centre: placed.origin, radius };
        world.spawn((body, level_set(placed, size, wraps, blur)));
    }
    let barrier = Barrier::new(&all, size, wraps);

    let (time, settings) = (world.resource::<Clock>().time, world.resource::<Settings>().clone());
    world.resource_scope(|world, mut sides: Mut<Sides>| {
        sides.covers.clone_from(&barrier.covers);
        sides.evaluate(&settings.boundaries, &units, time);
        let fluid = &mut *world.resource_mut::<Fluid>();
        sides.prescribe(fluid);
        stop_flow(&barrier, fluid);
    });
    world.insert_resource(barrier);
}

/// The copies of an obstacle along the `periodic` axes that come near the box, itself among them.
fn copies(placed: Placed, size: [i32; 2], periodic: [bool; 2], blur: Blur) -> Vec<Placed> {
    let reach = placed.shape.bounding_radius() + f64::from(blur.margin());
    let [x, y] = [0, 1].map(|axis| {
        let (at, period) = (placed.origin[axis], f64::from(size[axis]));
        let (first, last) = ((-reach - at) / period, (period + reach - at) / period);
        if periodic[axis] { first.ceil() as i32..last.floor() as i32 + 1 } else { 0..1 }
    });
    let copy = |(i, j): (i32, i32)| {
        let laps = [i, j].map(f64::from);
        let origin = [0, 1].map(|axis| placed.origin[axis] + laps[axis] * f64::from(size[axis]));
        Placed { origin, ..placed }
    };
    Rect::new(x, y).nodes().map(copy).collect()
}

/// An obstacle may be far larger than the box, as a curved wall is. Its patch then covers only the
/// box, and along a periodic axis holds the union of its copies.
fn level_set(placed: Placed, size: [i32; 2], wraps: [bool; 2], blur: Blur) -> LevelSet {
    let radius = placed.shape.bounding_radius().min(1e8);
    let own = Rect::about(placed.origin, radius);
    let folded = [0, 1].map(|axis| wraps[axis] && 2.0 * radius >= f64::from(size[axis]));
    let [x, y] = [(0, own.columns()), (1, own.rows())].map(|(axis, own)| match wraps[axis] {
        true if folded[axis] => 0..size[axis] + 1,
        true => own,
        false => own.start.max(-blur.margin())..own.end.min(size[axis] + 1 + blur.margin()),
    });
    let search = Rect::new(x, y);
    let mut copies = copies(placed, size, folded, blur);
    let reach = (search.width() as f64).hypot(search.height() as f64) / 2.0;
    copies.retain(|copy| copy.distance(search.centre()) < reach + 3.0 * f64::from(blur.margin()));
    LevelSet::new(search, blur, |x, y| {
        copies.iter().map(|copy| copy.distance([x, y])).fold(f64::MAX, f64::min)
    })
}

/// Brings the faces inside obstacles to rest.
pub(crate) fn stop_flow(barrier: &Barrier, fluid: &mut Fluid) {
    for (axis, runs) in barrier.closed.iter().enumerate() {
        for (j, span) in runs {
            span.clone().for_each(|i| fluid.set_face(axis, (i, *j), 0.0));
        }
    }
}

/// Keeps the faces inside obstacles at rest, and the cells between those empty of pressure.
pub(crate) fn block(barrier: Res<Barrier>, mut fluid: ResMut<Fluid>, mut forcing: ResMut<Forcing>) {
    for (mobility, runs) in forcing.mobility.iter_mut().zip(&barrier.closed) {
        runs.iter().for_each(|(j, span)| mobility.row_mut(*j, span.clone()).fill(0.0));
    }
    for (j, span) in &barrier.dry {
        fluid.compression.row_mut(*j, span.clone()).fill(0.0);
    }
}
