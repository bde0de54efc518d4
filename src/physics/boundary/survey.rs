//! Finding the faces that obstacles close, and the walls beside the open ones.
//!
//! Each rank surveys its own slabs. All are told which faces are closed, as runs along the rows.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::barrier::{Barrier, Bearing, Face, Rim};
use super::sides::side_faces;
use super::space::grid::{
    AXES, Axial, Node, Rect, Rotation, Row, Sheet, in_grid, in_space, norm, others, per_axis,
};
use super::space::physics::state::Blur;
use crate::ranks;
use crate::scene::Shape;

/// A face this near to an outline is on it, so that rounding opens no slit between two obstacles
/// that abut.
const ON_OUTLINE: f64 = 1e-6;

/// A wall is taken to be at least this far from a face that is open.
const LEAST_DISTANCE: f64 = 1e-3;

/// A wall is looked for this far to either hand of the way to the next face. A way that only
/// grazes an obstacle meets none, but one along the joint of two does.
const ASIDE: f64 = 1e-5;

/// Less drag than this is that of a wall which lies on the next face.
const LEAST_DRAG: f64 = 1e-4;

/// An obstacle or one of its periodic copies, in cells.
#[derive(Clone, Copy)]
pub(crate) struct Placed<'a> {
    pub index: usize,
    pub shape: &'a Shape,
    pub origin: [f64; AXES],
    pub rotation: Rotation,
}

impl Placed<'_> {
    /// Its copies along the `periodic` axes that come near the box, itself among them.
    pub fn copies(self, size: [i32; AXES], periodic: [bool; AXES], blur: Blur) -> Vec<Self> {
        let reach = self.shape.bounding_radius() + f64::from(blur.margin());
        let laps = per_axis!(axis => {
            let (at, period) = (self.origin[axis], f64::from(size[axis]));
            let (first, last) = ((-reach - at) / period, (period + reach - at) / period);
            if periodic[axis] { first.ceil() as i32..last.floor() as i32 + 1 } else { 0..1 }
        });
        let copy = |laps: [i32; AXES]| {
            let origin = per_axis!(axis => self.origin[axis] + f64::from(laps[axis]) * f64::from(size[axis]));
            Self { origin, ..self }
        };
        Rect::new(laps).nodes().map(copy).collect()
    }

    fn arm(&self, point: [f64; AXES]) -> [f64; AXES] {
        point.minus(self.origin)
    }

    pub fn distance(&self, point: [f64; AXES]) -> f64 {
        self.shape.distance3(in_space(self.rotation.undo(self.arm(point))))
    }

    /// The share of the way `from` a point outside it `to` one inside, at which it is met.
    /// Depth says nothing of that where it abuts another obstacle, so only signs are used.
    fn meets(&self, [from, to]: [[f64; AXES]; 2]) -> Option<f64> {
        let is_in =
            |share: f64| self.distance(from.plus(to.minus(from).times(share))) <= ON_OUTLINE;
        let halve = |[low, high]: [f64; 2], _| match low.midpoint(high) {
            middle if is_in(middle) => [low, middle],
            middle => [middle, high],
        };
        is_in(1.0).then(|| (0..24).fold([0.0, 1.0], halve)[1])
    }

    /// Calls `visit` on the nodes of `rect`, but for parts that are all further away than `reach`.
    pub fn each_near(&self, rect: Rect, reach: f64, visit: &mut impl FnMut(Node)) {
        let size = rect.size();
        let radius = norm(size.map(|n| n as f64)) / 2.0;
        if rect.is_empty() || self.distance(rect.centre()) > radius + reach {
            return;
        }
        if rect.count() <= 16 {
            return rect.nodes().for_each(visit);
        }
        let axis = (0..AXES).max_by_key(|&axis| size[axis]).unwrap_or(0);
        let (span, middle) = (rect.span(axis), rect.low[axis].midpoint(rect.high[axis]));
        let halves = [span.start..middle, middle..span.end].map(|half| rect.with(axis, half));
        halves.into_iter().for_each(|half| self.each_near(half, reach, visit));
    }
}

/// The survey of the obstacles that stand still, kept while others move.
#[derive(Clone)]
pub(super) struct Findings {
    /// For each closed face, the number of the copy that it lies deepest in; slab by slab.
    owners: Vec<Vec<Option<u32>>>,
    /// For a face and each of its ways, the drag of the nearest wall and whose that is,
    /// to either hand.
    walls: BTreeMap<Face, [[(f64, u32); 2]; 2 * AXES]>,
}

/// The barrier of `copies`, of which the first `still` never move and may be `known`.
pub(super) fn barrier(
    copies: &[Placed],
    (still, known): (usize, &mut Option<Findings>),
    size: [i32; AXES],
    wraps: [bool; AXES],
) -> Barrier {
    if copies.is_empty() {
        return Barrier::default();
    }
    let blank = || {
        let mut owners = vec![Vec::new(); size[1] as usize + 1];
        for j in near(size, wraps, 2).flatten() {
            owners[j as usize] = vec![None; AXES * Rect::corners(size).with(1, 0..1).count()];
        }
        owners
    };
    let Findings { owners, walls } =
        known.clone().unwrap_or_else(|| Findings { owners: blank(), walls: BTreeMap::new() });
    let (mut survey, numbered) = (Survey { copies, size, wraps, owners, walls }, (0..).zip(copies));
    if known.is_none() {
        numbered.clone().take(still).for_each(|(number, copy)| survey.add(number, copy));
        *known = (still < copies.len())
            .then(|| Findings { owners: survey.owners.clone(), walls: survey.walls.clone() });
    }
    numbered.skip(still).for_each(|(number, copy)| survey.add(number, copy));
    survey.close_pockets();
    survey.into_barrier(still)
}

/// This rank's slabs, and those up to `depth` beyond them.
fn near(size: [i32; AXES], wraps: [bool; AXES], depth: i32) -> impl Iterator<Item = Range<i32>> {
    let own = Rect::cells(size).own();
    in_grid(if own.is_empty() { 0..0 } else { own.grown(depth).slabs() }, size[1], wraps[1])
        .into_iter()
}

/// What is known of the faces while obstacles are added.
struct Survey<'a> {
    copies: &'a [Placed<'a>],
    size: [i32; AXES],
    wraps: [bool; AXES],
    /// As in [`Findings`].
    owners: Vec<Vec<Option<u32>>>,
    walls: BTreeMap<Face, [[(f64, u32); 2]; 2 * AXES]>,
}

impl Survey<'_> {
    fn faces(&self, axis: usize) -> Rect {
        Rect::cells(self.size.toward(axis, i32::from(!self.wraps[axis])))
    }

    /// Where a face is in `owners`, unless it lies beyond a side.
    fn slot(&self, face: Face) -> Option<[usize; 2]> {
        let wrapped =
            |at: i32, k: usize| if self.wraps[k] { at.rem_euclid(self.size[k]) } else { at };
        let index = per_axis!(k => wrapped(face.index()[k], k));
        let slot = || {
            [
                index[1] as usize,
                AXES * Rect::corners(self.size).number(index.with(1, 0)) + face.axis,
            ]
        };
        self.faces(face.axis).contains(index).then(slot)
    }

    fn owner(&self, face: Face) -> Option<u32> {
        self.slot(face).and_then(|[j, k]| self.owners[j][k])
    }

    fn is_open(&self, face: Face) -> bool {
        self.slot(face).is_some_and(|[j, k]| self.owners[j][k].is_none())
    }

    fn is_on_side(&self, face: Face) -> bool {
        let depth = face.index()[face.axis];
        !self.wraps[face.axis] && (depth == 0 || depth == self.size[face.axis])
    }

    fn add(&mut self, number: u32, copy: &Placed) {
        let (size, wraps) = (self.size, self.wraps);
        for (axis, slabs) in
            (0..AXES).flat_map(|axis| near(size, wraps, 2).map(move |it| (axis, it)))
        {
            let faces = self.faces(axis);
            copy.each_near(
                faces.with(1, ranks::shared(&faces.slabs(), &slabs)),
                1.5,
                &mut |cell| {
                    let face = Face::new(axis, cell);
                    match copy.distance(face.middle()) {
                        here if here <= ON_OUTLINE => self.close(face, number, here),
                        here if here < 1.0 && ranks::is_own(cell[1]) => {
                            self.note_walls(face, number)
                        }
                        _ => {}
                    }
                },
            );
        }
    }

    /// Of two that are as deep, the first obstacle keeps the face, in its nearest copy.
    fn close(&mut self, face: Face, number: u32, distance: f64) {
        let (Some([j, k]), middle) = (self.slot(face), face.middle()) else { return };
        let new = &self.copies[number as usize];
        let yields = |old: &Placed| {
            let reach = |copy: &Placed| copy.arm(middle).map(f64::abs).iter().sum::<f64>();
            let lead = old.distance(middle) - distance;
            lead > ON_OUTLINE
                || (lead > -ON_OUTLINE && old.index == new.index && reach(new) < reach(old))
        };
        if self.owners[j][k].is_none_or(|old| yields(&self.copies[old as usize])) {
            self.owners[j][k] = Some(number);
        }
    }

    fn note_walls(&mut self, face: Face, number: u32) {
        for (way, (along, by)) in ways().enumerate() {
            let next = face.moved(along, by);
            for (hand, aside) in [-ASIDE, ASIDE].into_iter().enumerate() {
                let mut ends = [face, next].map(Face::middle);
                others(along)
                    .into_iter()
                    .for_each(|other| ends = ends.map(|end| end.toward(other, aside)));
                let Some(share) = self.copies[number as usize].meets(ends) else { continue };
                let mut drag = 1.0 / share.max(LEAST_DISTANCE) - 1.0;
                if self.slot(next).is_none() {
                    // The ghost beyond a side already stands for a wall half a cell away.
                    drag = if along == face.axis { 0.0 } else { drag - 1.0 };
                }
                if drag > LEAST_DRAG {
                    let known = &mut self.walls.entry(face).or_default()[way][hand];
                    if drag > known.0 + LEAST_DRAG {
                        *known = (drag, number);
                    }
                }
            }
        }
    }

    /// Closes the faces on the sides that lead into a cell with no other way out, as where an
    /// obstacle meets an inlet at a shallow angle.
    fn close_pockets(&mut self) {
        let cells = Rect::cells(self.size);
        let outermost = (0..AXES).rev().flat_map(|axis| {
            let pair = move |cell: Node| [cell, cell.with(axis, cells.high[axis] - 1)];
            cells.with(axis, 0..1).nodes().flat_map(pair)
        });
        let slabs: Vec<_> = near(self.size, self.wraps, 1).collect();
        for cell in outermost.filter(|cell| slabs.iter().any(|it| it.contains(&cell[1]))) {
            let faces = Face::of_cell(cell);
            if faces.iter().all(|&face| self.is_on_side(face) || !self.is_open(face)) {
                let owner = faces.iter().find_map(|&face| self.owner(face));
                for [j, k] in faces.map(|face| self.slot(face)).into_iter().flatten() {
                    self.owners[j][k] = self.owners[j][k].or(owner);
                }
            }
        }
    }

    fn bearing(&self, face: Face, number: u32, drag: Option<f32>) -> Bearing {
        let copy = &self.copies[number as usize];
        let arm = copy.arm(face.middle()).map(|arm| arm as f32);
        Bearing { face, obstacle: copy.index, arm, drag }
    }

    /// A face with its owner, if it is closed and bears the stress of the two cells and the edges round it.
    fn wetted(&self, face: Face) -> Option<(Face, u32)> {
        let owner = self.owner(face)?;
        let beside =
            ways().filter(|way| way.0 != face.axis).map(|(along, by)| face.moved(along, by));
        let mut around = face.cells().into_iter().flat_map(Face::of_cell).chain(beside);
        around.any(|other| self.is_open(other)).then_some((face, owner))
    }

    fn into_barrier(self, still: usize) -> Barrier {
        let is_dry = |cell| Face::of_cell(cell).iter().all(|&face| !self.is_open(face));
        let closed = per_axis!(axis => runs(self.faces(axis).own(), |cell| !self.is_open(Face::new(axis, cell))));
        let (mut wetted, mut carried) = (BTreeSet::new(), Vec::new());
        for (axis, runs) in closed.iter().enumerate() {
            for cell in runs.iter().flat_map(|(row, span)| span.clone().map(|i| row.at(i))) {
                let face = Face::new(axis, cell);
                let mover =
                    self.owner(face).filter(|&it| it as usize >= still && !self.is_on_side(face));
                carried.extend(mover.map(|owner| self.bearing(face, owner, None)));
                wetted.extend(self.wetted(face));
            }
        }
        // The faces above this rank's last cells are another's.
        let own = Rect::cells(self.size).own();
        let above = if self.wraps[1] { own.high[1] % self.size[1] } else { own.high[1] };
        if !own.is_empty() && !ranks::is_own(above) {
            let faces = own.with(1, above..above + 1).nodes().map(|cell| Face::new(1, cell));
            wetted.extend(faces.filter_map(|face| self.wetted(face)));
        }
        let wetted: Vec<_> =
            wetted.into_iter().map(|(face, owner)| self.bearing(face, owner, None)).collect();
        let (mut dragged, mut rims) = (Vec::new(), Vec::new());
        for (&face, walls) in self.walls.iter().filter(|(face, _)| self.is_open(**face)) {
            let walls = walls.map(|[left, right]| if right.0 < left.0 { right } else { left });
            let total = walls.iter().map(|wall| wall.0).sum::<f64>() as f32;
            rims.push(Rim { face, drag: total, speed: 0.0 });
            for (&(drag, owner), (along, by)) in walls.iter().zip(ways()).filter(|it| it.0.0 > 0.0)
            {
                // An obstacle that coats a side also bears what the ghost beyond it drags.
                let of_side = if self.slot(face.moved(along, by)).is_none() { 2.0 } else { 0.0 };
                dragged.push(self.bearing(face, owner, Some((drag + of_side) as f32)));
            }
        }
        let own = (
            !(wetted.is_empty() && dragged.is_empty()),
            carried.len(),
            carried.first().map(|it| it.face),
        );
        let (is_felt, carried_count, first_carried) = ranks::reduce(own, |a, b| {
            (a.0 || b.0, a.1 + b.1, a.2.into_iter().chain(b.2).min_by_key(|face| face.axis))
        });
        let mut barrier = Barrier {
            closed: closed.map(ranks::concat),
            dry: ranks::concat(runs(Rect::cells(self.size).own(), is_dry)),
            is_felt,
            carried_count,
            first_carried,
            bearings: [wetted, dragged].concat(),
            rims: vec![Vec::new(); self.size[1] as usize + 1],
            carried,
            ..Barrier::default()
        };
        rims.into_iter().for_each(|rim| barrier.rims[rim.face.index()[1] as usize].push(rim));
        barrier.covers = per_axis!(axis => [0, 1].map(|end| {
            let in_box = |face: Node| if self.wraps[axis] { face.with(axis, 0) } else { face };
            let (faces, are_bare) = (side_faces(self.size, axis, end), barrier.closed[axis].is_empty());
            Sheet::by_slabs(faces, are_bare, |face| barrier.is_closed(axis, in_box(face)))
        }));
        barrier
    }
}

/// Each axis with a step along it.
fn ways() -> impl Iterator<Item = (usize, i32)> {
    (0..AXES).flat_map(|axis| [(axis, -1), (axis, 1)])
}

/// The stretches of the rows of `rect` on which `holds`.
fn runs(rect: Rect, holds: impl Fn(Node) -> bool) -> Vec<(Row, Range<i32>)> {
    let mut runs: Vec<(Row, Range<i32>)> = Vec::new();
    for (own, i) in rect.nodes().filter(|&node| holds(node)).map(|node| (Row::of(node), node[0])) {
        match runs.last_mut() {
            Some((row, span)) if (*row, span.end) == (own, i) => span.end += 1,
            _ => runs.push((own, i..i + 1)),
        }
    }
    runs
}
