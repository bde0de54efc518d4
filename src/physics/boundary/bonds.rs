//! Solids that are clamped to sides and obstacles.
//!
//! There is one velocity, so the material within a wall moves with that wall by itself. What is
//! left is to keep contact from parting the two, and to give the material beyond a side its motion.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;

use super::obstacles::Fleet;
use super::seams::Seams;
use super::sides::{Sides, side_faces};
use super::space::grid::{AXES, Axial, Field, Node, Rect, Sheet, norm, others, per_axis};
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
    /// Where the origin of its shape was, and the matrix of its turn.
    origin: [f64; AXES],
    heading: [[f32; AXES]; AXES],
    /// 1 for that material and 0 for the rest, on the nodes where it began.
    is_root: Field,
    /// Likewise the distance to the obstacles, if it is in one.
    to_obstacles: Option<Field>,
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
        Rect::about(units.cells(solid.at3()), solid.shape.bounding_radius() / units.length + 4.0),
    );
    solid.rooted3(scene, |point| clearance(units.cells(point)) * units.length)
}

impl Bond {
    /// For a solid as it begins, with the origin of its shape at `origin`.
    pub fn new(world: &World, (body, set): (&Body, &LevelSet), origin: [f64; AXES]) -> Self {
        let (rect, far) = (set.rect, f64::from(world.resource::<Blur>().far()));
        let clearance = clearance(world, rect);
        let is_within = |node: Node, of_solid: f64, of_wall: f64| {
            rect.contains(node)
                && f64::from(set.phi[node]) < of_solid
                && clearance(node.map(f64::from)) < of_wall
        };
        let mut is_root = Field::default();
        is_root.reset(rect, 0.0);
        let mut pending: Vec<_> =
            rect.nodes().filter(|&node| is_within(node, 0.0, TOUCHING)).collect();
        while let Some(node) = pending.pop() {
            if rect.contains(node) && is_root[node] == 0.0 && is_within(node, 1.5, far + 1.0) {
                is_root[node] = 1.0;
                pending.extend((0..AXES).flat_map(|axis| [-1, 1].map(|by| node.toward(axis, by))));
            }
        }
        let heading = body.first_turn.rotation().0.map(|row| row.map(|part| part as f32));
        let distance =
            world.resource::<Fleet>().distance_in(rect, world.resource(), *world.resource());
        let mut to_obstacles = Field::default();
        to_obstacles.reset(rect, far as f32);
        for node in rect.nodes().filter(|&node| f64::from(set.phi[node]) < far) {
            to_obstacles[node] = distance(node.map(f64::from)).min(far) as f32;
        }
        let is_in_one = rect.nodes().any(|node| to_obstacles[node] < 0.0);
        Self { origin, heading, is_root, to_obstacles: is_in_one.then_some(to_obstacles), rect }
    }

    /// Where the material with this reference map began.
    fn first_place(&self, xi: [f32; AXES]) -> [f64; AXES] {
        per_axis!(axis => self.origin[axis] + f64::from(self.heading[axis].dot(xi)))
    }

    pub fn is_in_an_obstacle(&self) -> bool {
        self.to_obstacles.is_some()
    }

    /// The share that obstacles have of a cell round the material with this reference map.
    pub fn embedded_share(&self, xi: [f32; AXES]) -> f32 {
        let first = self.first_place(xi);
        let is_known = self.rect.grown(-1).contains(first.map(|at| at.round() as i32))
            && !norm(first).is_nan();
        let field = self.to_obstacles.as_ref().filter(|_| is_known);
        field.map_or(0.0, |it| (0.5 - it.interpolate(first) as f32).clamp(0.0, 1.0))
    }

    /// Whether the material at a node is of the root. It is asked only within a cell of the outline.
    pub fn holds(&self, map: &ReferenceMap, node: Node) -> bool {
        let first = self.first_place(per_axis!(axis => map.xi[axis][node]));
        let first = first.map(|at| at.round() as i32);
        self.rect.contains(first) && self.is_root[first] > 0.0
    }
}

/// Makes walls of the faces of the sides that a bonded solid lies on.
pub(crate) fn clamp_sides(world: &mut World, set: &LevelSet) {
    let seams = *world.resource::<Seams>();
    let phi = |node| if set.rect.contains(node) { set.phi[node] } else { f32::INFINITY };
    world.resource_scope(|world, mut sides: Mut<Sides>| {
        for (axis, end) in seams.sides() {
            let faces = side_faces(seams.size, axis, end);
            if sides.clamps[axis][end].rect() != faces {
                sides.clamps[axis][end] = Sheet::new(faces, |_| false);
            }
            for face in set.rect.with(axis, faces.span(axis)).nodes() {
                let corners = Rect::cells([2; AXES].with(axis, 1)).moved(face).nodes();
                let in_box = sides.node(face);
                let is_inside = seams.extent().contains(face) && faces.contains(in_box);
                if is_inside && corners.map(phi).sum::<f32>() < 0.0 {
                    sides.clamps[axis][end][in_box] = true;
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
    /// Sets the velocity on the faces of `patch` beyond the sides so that its nodes, each among
    /// some of them, move with the side.
    pub fn carry_beyond(&self, seams: &Seams, faces: Rect, patch: &mut [Field; AXES]) {
        for (axis, end) in seams.sides() {
            let (span, outward) = (faces.span(axis), if end == 0 { -1 } else { 1 });
            let mut depth = [0, seams.size[axis] - 1][end];
            while span.contains(&depth) && span.contains(&(depth + outward)) {
                for face in faces.with(axis, depth..depth + 1).nodes() {
                    for along in others(axis) {
                        if let Some(wall) = self.ends[axis][end].velocity[along][self.node(face)] {
                            patch[along][face.toward(axis, outward)] =
                                2.0 * wall - patch[along][face];
                        }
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
        let phi = |node| if set.rect.contains(node) { set.phi[node].clamp(-2.0, 2.0) } else { 2.0 };
        let found = (0..AXES).filter(|&axis| set.endless[axis]).find_map(|axis| {
            let differs =
                |&node: &Node| (phi(node) - phi(node.with(axis, seams.size[axis]))).abs() > 1.5;
            set.rect.with(axis, 0..1).nodes().find(differs)
        });
        if let Some(node) = found {
            fault.0 = Some((Cause::Unwound(body.id), node.map(f64::from)));
        }
    }
}
