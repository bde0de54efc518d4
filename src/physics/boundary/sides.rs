//! The boundary conditions, evaluated along each side of the grid.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::seams::Seams;
use super::space::grid::{AXES, Axial, Node, Rect, Sheet, faces_at, others, per_axis};
use super::space::physics::state::{Body, Clock, Fluid, Forcing, Settings, Units};
use crate::ranks;
use crate::scene::{Boundaries, Boundary, Point3};

/// What the sides impose, in the solver's units.
#[derive(Resource, Clone, Default)]
pub(crate) struct Sides {
    size: [i32; AXES],
    /// The axes that have no sides.
    wraps: [bool; AXES],
    /// For each axis, the side at its low end and the one at its high end.
    pub ends: [[Side; 2]; AXES],
    /// Likewise, which faces of each side an obstacle covers. Those are walls, whatever the side.
    pub covers: [[Sheet<bool>; 2]; AXES],
    /// Likewise, to which faces a solid is bonded. Those let nothing through, and do not slip.
    pub clamps: [[Sheet<bool>; 2]; AXES],
    /// The pressure from which the solver counts, in the scene's units: of those that the sides have
    /// at first, the nearest to zero. An atmosphere would otherwise take all the digits.
    pub ambient: f64,
    /// Whether any side is `Open` or has a `Pressure`.
    pub has_outlet: bool,
    /// Whether any formula depends on time.
    pub unsteady: bool,
    /// The greatest size of each component that a side prescribes.
    pub top_speed: [f32; AXES],
}

/// One side that is not joined to its opposite.
#[derive(Clone, Default)]
pub(crate) struct Side {
    /// Each component, on its own faces. That across the side is `None` where the side is open, and
    /// one along it where fluid slips freely.
    pub velocity: [Sheet<Option<f32>>; AXES],
    /// For each face, the pressure on it where it is open, and else zero.
    pub pressure: Sheet<f32>,
    /// For each node, the distance to the nearest part of the side that stops solids.
    pub to_wall: Sheet<f32>,
    /// Whether fluid may pass any of its faces.
    pub is_crossed: bool,
    /// Its parts of [`Sides::has_outlet`], [`Sides::unsteady`] and [`Sides::top_speed`].
    is_open: bool,
    is_unsteady: bool,
    top_speed: [f32; AXES],
}

/// The faces that lie on one side of a grid of this size.
pub(crate) fn side_faces(size: [i32; AXES], axis: usize, end: usize) -> Rect {
    let depth = size[axis] * end as i32;
    Rect::cells(size).with(axis, depth..depth + 1)
}

/// The kind that holds at a point of a side across `axis`.
fn kind_at(boundary: &Boundary, axis: usize, point: Point3) -> &Boundary {
    boundary.kind_at(point[usize::from(axis == 0)])
}

/// The pressure at a point of a side across `axis`, if it is open there.
fn pressure(boundary: &Boundary, axis: usize, point: Point3, time: f64) -> Option<f64> {
    match kind_at(boundary, axis, point) {
        Boundary::Pressure(formula) => Some(formula.eval3(point, time)),
        kind => kind.is_open().then_some(0.0),
    }
}

impl Sides {
    pub fn new(boundaries: &Boundaries, units: &Units) -> Self {
        let wraps = per_axis!(axis => boundaries.side(axis, 0).wraps());
        let mut sides = Self { size: units.size(), wraps, ..Self::default() };
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        for (axis, end) in sides.each() {
            let faces = side_faces(sides.size, axis, end);
            for face in
                if sides.are_slabs_alike(boundaries, axis) { faces.first_slab() } else { faces }
                    .nodes()
            {
                let found = pressure(boundaries.side(axis, end), axis, units.face(axis, face), 0.0);
                range = found.map_or(range, |found| [range[0].min(found), range[1].max(found)]);
            }
        }
        sides.ambient = if range[0] <= range[1] { 0.0_f64.clamp(range[0], range[1]) } else { 0.0 };
        sides.evaluate(boundaries, units, 0.0);
        sides
    }

    /// The axis and the end of each.
    fn each(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        Seams { size: self.size, wraps: self.wraps, slide_speed: 0.0, slide: 0.0 }.sides()
    }

    /// Whether neither side across `axis` differs from one slab to the next.
    fn are_slabs_alike(&self, boundaries: &Boundaries, axis: usize) -> bool {
        self.covers[axis].iter().chain(&self.clamps[axis]).all(Sheet::are_slabs_alike)
            && (0..2).all(|end| boundaries.side(axis, end).is_alike_along_y())
    }

    /// Evaluates every side at the scene time `time`.
    pub fn evaluate(&mut self, boundaries: &Boundaries, units: &Units, time: f64) {
        self.evaluate_those(|_| true, boundaries, units, time);
    }

    /// The same when only the time has changed.
    pub fn follow(&mut self, boundaries: &Boundaries, units: &Units, time: f64) {
        if self.unsteady {
            self.evaluate_those(|side| side.is_unsteady, boundaries, units, time);
        }
    }

    fn evaluate_those(
        &mut self,
        is_due: impl Fn(&Side) -> bool,
        boundaries: &Boundaries,
        units: &Units,
        time: f64,
    ) {
        (self.has_outlet, self.unsteady, self.top_speed) = (false, false, [0.0; AXES]);
        for (axis, end) in self.each() {
            if is_due(&self.ends[axis][end]) {
                self.ends[axis][end] = self.evaluate_side(boundaries, axis, end, units, time);
            }
            let side = &self.ends[axis][end];
            self.has_outlet |= side.is_open;
            self.unsteady |= side.is_unsteady;
            self.top_speed = per_axis!(part => self.top_speed[part].max(side.top_speed[part]));
        }
    }

    fn evaluate_side(
        &self,
        boundaries: &Boundaries,
        axis: usize,
        end: usize,
        units: &Units,
        time: f64,
    ) -> Side {
        let (faces, size, wraps) = (side_faces(self.size, axis, end), self.size, self.wraps);
        let (boundary, are_alike) =
            (boundaries.side(axis, end), self.are_slabs_alike(boundaries, axis));
        let (mut is_open, mut is_unsteady, mut top_speed) = (false, false, [0.0_f32; AXES]);
        // The velocity's `part` at `place` on the side, by the kind that holds on the face `holder`.
        let mut velocity = |place: [f64; AXES], holder: Node, part: usize| {
            if self.covers[axis][end].get(holder) == Some(&true) {
                return Some(0.0);
            }
            let is_clamped = self.clamps[axis][end].get(holder) == Some(&true);
            let kind = kind_at(boundary, axis, units.face(axis, holder));
            match kind.velocity() {
                Some(formulas) if !(is_clamped && part == axis) => {
                    let value =
                        (formulas[part].eval3(units.point(place), time) / units.speed) as f32;
                    let speed = if value.is_nan() { f32::INFINITY } else { value.abs() };
                    is_unsteady |= formulas[part].depends_on_time();
                    top_speed[part] = top_speed[part].max(speed);
                    Some(value)
                }
                _ if is_clamped => Some(0.0),
                _ if kind.is_open() => {
                    is_unsteady |= matches!(kind, Boundary::Pressure(it) if it.depends_on_time());
                    is_open = true;
                    None
                }
                _ if matches!(kind, Boundary::Slip) && part != axis => None,
                _ => Some(0.0),
            }
        };
        let middle =
            |face: Node| per_axis!(k => f64::from(face[k]) + if k == axis { 0.0 } else { 0.5 });
        let velocity = std::array::from_fn(|part| {
            if part == axis {
                return Sheet::by_slabs(faces, are_alike, |face| {
                    velocity(middle(face), face, axis)
                });
            }
            // A node between two sections belongs to both alike, or a mirrored scene would differ.
            Sheet::by_slabs(faces.with(part, 0..size[part] + 1), are_alike, |node| {
                let of_section = |back: i32| match node[part] - back {
                    at if wraps[part] => {
                        let holder = node.with(part, at.rem_euclid(size[part]));
                        velocity(
                            middle(holder).with(part, f64::from(holder[part] + back)),
                            holder,
                            part,
                        )
                    }
                    at => velocity(
                        middle(node).toward(part, -0.5),
                        faces.nearest(node.with(part, at)),
                        part,
                    ),
                };
                match [1, 0].map(of_section) {
                    [Some(first), Some(second)] => Some((first + second) / 2.0),
                    [first, second] => first.or(second),
                }
            })
        });

        let across: &Sheet<_> = &velocity[axis];
        let pressure = Sheet::by_slabs(faces, are_alike, |face| {
            let found = across[face]
                .is_none()
                .then(|| pressure(boundary, axis, units.face(axis, face), time));
            found.flatten().map_or(0.0, |found| ((found - self.ambient) / units.stress()) as f32)
        });
        if pressure.values().iter().any(|pressure| !pressure.is_finite()) {
            top_speed[axis] = f32::INFINITY;
        }
        let is_crossed = across.values().iter().any(|&speed| speed != Some(0.0));
        let to_wall = self.distances_to_wall(across, axis, end);
        // Rows of ghosts are filled several times as fast from one value.
        let velocity = velocity.map(Sheet::compacted);
        Side { velocity, pressure, to_wall, is_crossed, is_open, is_unsteady, top_speed }
    }

    /// In steps along the axes.
    fn distances_to_wall(
        &self,
        across: &Sheet<Option<f32>>,
        axis: usize,
        end: usize,
    ) -> Sheet<f32> {
        let outward = if end == 0 { -1.0 } else { 1.0 };
        let nodes = Rect::corners(self.size).with(axis, across.rect().span(axis));
        let are_alike = across.are_slabs_alike();
        let mut to_wall = Sheet::by_slabs(nodes, are_alike, |node| {
            let stops = |face| across[face].is_some_and(|speed| speed * outward <= 0.0);
            if faces_at(node, axis).into_iter().any(stops) { 0.0 } else { f32::from(i16::MAX) }
        });
        let nodes = if are_alike { nodes.first_slab() } else { nodes };
        for along in others(axis).into_iter().filter(|&along| along != 1 || !are_alike) {
            let last = self.size[along];
            for first in nodes.with(along, 0..1).nodes() {
                let mut reach = |to: i32, from: i32, way: f32| {
                    let [to, from] = [to, from].map(|k| first.with(along, k));
                    to_wall[to] = to_wall[to].min(to_wall[from] + way);
                };
                for lap in 0..=usize::from(self.wraps[along]) {
                    if lap > 0 {
                        reach(0, last, 0.0);
                        reach(last, 0, 0.0);
                    }
                    (0..last).for_each(|k| reach(k + 1, k, 1.0));
                    (0..last).rev().for_each(|k| reach(k, k + 1, 1.0));
                }
            }
        }
        to_wall
    }

    /// Calls `visit` with the axis, the index and the velocity of each face that a side prescribes,
    /// in these `slabs`.
    pub fn each_closed_face(&self, slabs: Range<i32>, mut visit: impl FnMut(usize, Node, f32)) {
        for (axis, end) in self.each() {
            let closed = self.ends[axis][end].velocity[axis].within(slabs.clone());
            closed
                .for_each(|(face, speed)| speed.iter().for_each(|&speed| visit(axis, face, speed)));
        }
    }

    /// Whether a side resists a uniform flow along `axis`.
    pub fn holds_back(&self, axis: usize) -> bool {
        self.ends
            .iter()
            .flatten()
            .any(|side| side.velocity[axis].values().iter().any(Option::is_some))
    }

    /// The distance along a side from the node that is beside `node` to the nearest part of that
    /// side that stops solids.
    pub fn to_wall(&self, axis: usize, end: usize, node: Node) -> f32 {
        self.ends[axis][end].to_wall[self.node(node)]
    }

    /// The node of the box that stands for any other.
    pub fn node(&self, node: Node) -> Node {
        per_axis!(axis => {
            let (at, n) = (node[axis], self.size[axis]);
            if self.wraps[axis] { at.rem_euclid(n) } else { at.clamp(0, n) }
        })
    }

    /// A place where a side's formula has no finite value.
    pub fn undefined(&self) -> Option<[f64; AXES]> {
        if self.top_speed.iter().all(|speed| speed.is_finite()) {
            return None;
        }
        self.each().find_map(|(axis, end)| {
            let Side { velocity, pressure, .. } = &self.ends[axis][end];
            let parts = std::iter::once(axis).chain(others(axis));
            let speeds =
                parts.flat_map(|part| velocity[part].iter().map(|it| (it.0, it.1.unwrap_or(0.0))));
            let mut all = speeds.chain(pressure.iter().map(|it| (it.0, *it.1)));
            all.find(|it| !it.1.is_finite()).map(|it| it.0.map(f64::from))
        })
    }

    /// Adds the pressure on the open faces to their force. Each has half a cell to move.
    pub fn press(&self, forcing: &mut Forcing) {
        for (axis, end) in self.each().filter(|_| self.has_outlet) {
            for (face, pressure) in self.ends[axis][end].pressure.own().filter(|it| *it.1 != 0.0) {
                forcing.force[axis][face] += [2.0, -2.0][end] * pressure;
            }
        }
    }

    /// The flow that the sides prescribe into the box.
    pub fn inflow(&self) -> f32 {
        let sum = |axis: usize, end: usize| {
            self.ends[axis][end].velocity[axis].iter().filter_map(|it| *it.1).sum::<f32>()
        };
        (0..AXES).map(|axis| sum(axis, 0) - sum(axis, 1)).sum()
    }

    /// Sets the velocity across every side that prescribes it.
    pub fn prescribe(&self, fluid: &mut Fluid) {
        self.each_closed_face(ranks::own(), |axis, face, speed| fluid.set_face(axis, face, speed));
    }
}

/// Brings all that derives from the settings up to date.
pub(crate) fn take_in(
    settings: Res<Settings>,
    units: Res<Units>,
    clock: Res<Clock>,
    (mut seams, mut sides): (ResMut<Seams>, ResMut<Sides>),
    mut bodies: Query<&mut Body>,
) {
    let evaluate = if settings.is_changed() { Sides::evaluate } else { Sides::follow };
    evaluate(&mut sides, &settings.boundaries, &units, clock.time);
    seams.set_if_neq(Seams::new(&settings.boundaries, &units, clock.slide));
    if settings.is_changed() {
        for mut body in &mut bodies {
            if let Some(material) = settings.moduli(&body.material, &units) {
                body.make_of(material);
            }
        }
    }
}
