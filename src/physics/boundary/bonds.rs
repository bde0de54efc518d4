//! Solids that are clamped to sides and obstacles.
//!
//! There is one velocity, so the material within a wall moves with that wall by itself. What is
//! left is to keep contact from parting the two, and to give the material beyond a side its motion.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;

use super::obstacles::Fleet;
use super::seams::Seams;
use super::sides::Sides;
use super::space::grid::{AXES, Field, Rect, per_axis};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Fault, LevelSet, ReferenceMap, Settings, Units,
};
use crate::scene::bond::TOUCHING;
use crate::scene::{Scene, Shape, Solid};

/// The bond of each bonded solid, by id. They follow from the scene, and never change.
#[derive(Resource, Default)]
pub(crate) struct Bonds(pub BTreeMap<u64, Bond>);

/// The material of one solid that is at its root, or within the reach of contact from there.
pub(crate) struct Bond {
    /// Where the origin of its shape was, and the cosine and the sine of its angle.
    origin: [f64; AXES],
    heading: [f32; 2],
    /// 1 for that material and 0 for the rest, on the nodes where it began.
    is_root: Field,
    rect: Rect,
}

/// The distance to the nearest side or obstacle, in cells, for points near `region`.
fn clearance(world: &World, region: Rect) -> impl Fn([f64; AXES]) -> f64 {
    let seams = world.resource::<Seams>();
    let to_obstacles = world.resource::<Fleet>().distance_in(region, seams, *world.resource());
    move |point| {
        let to_sides = (0..AXES).filter(|&axis| !seams.wraps[axis]);
        let to_sides =
            to_sides.map(|axis| point[axis].min(f64::from(seams.size[axis]) - point[axis]));
        to_sides.fold(to_obstacles(point), f64::min)
    }
}

/// The shape with which a bonded solid is simulated, in the scene's units.
pub(crate) fn rooted_shape(world: &World, scene: &Scene, solid: &Solid) -> Shape {
    let units = world.resource::<Units>();
    let clearance = clearance(
        world,
        Rect::about(units.cells(solid.at), solid.shape.bounding_radius() / units.length + 4.0),
    );
    solid.rooted(scene, |point| clearance(units.cells(point)) * units.length)
}

impl Bond {
    /// For a solid as it begins, with the origin of its shape at `origin`.
    pub fn new(world: &World, (body, set): (&Body, &LevelSet), origin: [f64; AXES]) -> Self {
        let (rect, far) = (set.rect, f64::from(world.resource::<Blur>().far()));
        let clearance = clearance(world, rect);
        let is_within = |node @ (i, j), of_solid: f64, of_wall: f64| {
            rect.contains(node)
                && f64::from(set.phi[node]) < of_solid
                && clearance([i, j].map(f64::from)) < of_wall
        };
        let mut is_root = Field::default();
        is_root.reset(rect, 0.0);
        let mut pending: Vec<_> =
            rect.nodes().filter(|&node| is_within(node, 0.0, TOUCHING)).collect();
        while let Some(node @ (i, j)) = pending.pop() {
            if rect.contains(node) && is_root[node] == 0.0 && is_within(node, 1.5, far + 1.0) {
                is_root[node] = 1.0;
                pending.extend([(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]);
            }
        }
        let (sin, cos) = body.first_angle.sin_cos();
        Self { origin, heading: [cos as f32, sin as f32], is_root, rect }
    }

    /// Whether the material at a node is of the root. It is asked only within a cell of the outline.
    pub fn holds(&self, map: &ReferenceMap, node: (i32, i32)) -> bool {
        let ([x, y], [cos, sin]) = ([map.x[node], map.y[node]], self.heading);
        let arm = [cos * x - sin * y, sin * x + cos * y];
        let [i, j] = per_axis!(axis => (self.origin[axis] + f64::from(arm[axis])).round() as i32);
        self.rect.contains((i, j)) && self.is_root[(i, j)] > 0.0
    }
}

/// Makes walls of the faces of the sides that a bonded solid lies on.
pub(crate) fn clamp_sides(world: &mut World, set: &LevelSet) {
    let seams = *world.resource::<Seams>();
    world.resource_scope(|world, mut sides: Mut<Sides>| {
        for (axis, end) in
            (0..AXES).filter(|&axis| !seams.wraps[axis]).flat_map(|it| [(it, 0), (it, 1)])
        {
            let (depth, length) = (seams.size[axis] * end as i32, seams.size[1 - axis]);
            let node = |k: i32| if axis == 0 { (depth, k) } else { (k, depth) };
            let phi =
                |k: i32| if set.rect.contains(node(k)) { set.phi[node(k)] } else { f32::MAX / 2.0 };
            sides.clamps[axis][end].resize(length as usize, false);
            for k in [set.rect.rows(), set.rect.columns()][axis].clone() {
                if phi(k) + phi(k + 1) < 0.0 && (seams.wraps[1 - axis] || (0..length).contains(&k))
                {
                    sides.clamps[axis][end][k.rem_euclid(length) as usize] = true;
                }
            }
        }
        sides.evaluate(
            &world.resource::<Settings>().boundaries,
            world.resource::<Units>(),
            world.resource::<Clock>().time,
        );
    });
}

impl Sides {
    /// Sets the velocity on the faces of `patch` beyond the sides so that its nodes, each between
    /// two of them, move with the side.
    pub fn carry_beyond(&self, seams: &Seams, faces: Rect, patch: &mut [Field; AXES]) {
        for (axis, end) in
            (0..AXES).filter(|&axis| !seams.wraps[axis]).flat_map(|it| [(it, 0), (it, 1)])
        {
            let (spans, outward) = ([faces.columns(), faces.rows()], if end == 0 { -1 } else { 1 });
            let face = |k: i32, depth: i32| if axis == 0 { (depth, k) } else { (k, depth) };
            let mut depth = [0, seams.size[axis] - 1][end];
            while spans[axis].contains(&depth) && spans[axis].contains(&(depth + outward)) {
                for k in spans[1 - axis].clone() {
                    if let Some(wall) = self.ends[axis][end].along[self.node(1 - axis, k)] {
                        let along = &mut patch[1 - axis];
                        along[face(k, depth + outward)] = 2.0 * wall - along[face(k, depth)];
                    }
                }
                depth += outward;
            }
        }
    }
}

/// Notices an end of an endless solid that has come into the box.
pub(crate) fn watch_ends(
    seams: Res<Seams>,
    solids: Query<(&Body, &LevelSet)>,
    mut fault: ResMut<Fault>,
) {
    for (body, set) in &solids {
        let Some(axis) = set.endless.iter().position(|&it| it) else { continue };
        let node = |k: i32, depth: i32| if axis == 0 { (depth, k) } else { (k, depth) };
        let phi = |node| if set.rect.contains(node) { set.phi[node].clamp(-2.0, 2.0) } else { 2.0 };
        let differs = |&k: &i32| (phi(node(k, 0)) - phi(node(k, seams.size[axis]))).abs() > 1.5;
        if let Some((i, j)) =
            [set.rect.rows(), set.rect.columns()][axis].clone().find(differs).map(|k| node(k, 0))
        {
            fault.0 = Some((Cause::Unwound(body.id), [i, j].map(f64::from)));
        }
    }
}
