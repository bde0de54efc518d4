//! The union of all obstacles, as the grid sees it. Faces inside it move as it does; those beside
//! it feel its wall where it truly is.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, Node, Rect, Row, Sheet, per_axis};
use super::space::physics::state::{Drive, Fluid};
use crate::ranks;
use crate::ranks::wire;

/// The greatest drag on a face in the incompressible solver, whose multigrid would stumble on
/// more. It puts a wall at least a thirtieth of a cell from an open face.
pub(crate) const MOST_DRAG: f32 = 30.0;

/// The low face of a cell across `axis`. They are in order of row, then of axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Face {
    j: i32,
    k: i32,
    pub axis: usize,
    i: i32,
}

wire!(Face { j, k, axis, i });

impl Face {
    pub fn new(axis: usize, cell: Node) -> Self {
        let Row { j, k } = Row::of(cell);
        Self { j, axis, k, i: cell[0] }
    }

    #[inline(always)]
    pub fn index(self) -> Node {
        Row { j: self.j, k: self.k }.at(self.i)
    }

    /// The cells before and after it.
    pub fn cells(self) -> [Node; 2] {
        [self.moved(self.axis, -1).index(), self.index()]
    }

    pub fn middle(self) -> [f64; AXES] {
        per_axis!(k => f64::from(self.index()[k]) + if k == self.axis { 0.0 } else { 0.5 })
    }

    pub fn moved(self, along: usize, by: i32) -> Self {
        Self::new(self.axis, self.index().toward(along, by))
    }

    pub(super) fn of_cell(cell: Node) -> [Self; 2 * AXES] {
        std::array::from_fn(|n| Self::new(n / 2, cell.toward(n / 2, n as i32 % 2)))
    }
}

/// A face through which the flow loads one obstacle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bearing {
    pub face: Face,
    pub obstacle: usize,
    /// From the obstacle's origin.
    pub arm: [f32; AXES],
    /// `None` for a face inside it, and else its share of that face's [drag](Rim).
    pub drag: Option<f32>,
}

/// Which faces and cells the obstacles take from the flow. Every rank has all runs and covers, but
/// the single faces of its own slabs only.
#[derive(Resource, Default)]
pub(crate) struct Barrier {
    /// For each axis, the closed faces as a row and its columns.
    pub closed: [Vec<(Row, Range<i32>)>; AXES],
    /// Likewise the cells that have no open face, and so no pressure.
    pub dry: Vec<(Row, Range<i32>)>,
    /// For each axis and end, which faces of that side of the box are closed.
    pub covers: [[Sheet<bool>; 2]; AXES],
    /// Whether any rank has a bearing.
    pub is_felt: bool,
    pub bearings: Vec<Bearing>,
    /// For each slab.
    pub(super) rims: Vec<Vec<Rim>>,
    /// The closed faces of the obstacles that move.
    pub(super) carried: Vec<Bearing>,
    /// Of those of all ranks: how many there are, and the first.
    pub(super) carried_count: usize,
    pub first_carried: Option<Face>,
    /// For each obstacle, unless none moves.
    pub drives: Vec<Drive>,
    /// The greatest sum of the sizes of the velocity's components, of an obstacle in the box.
    pub top_speed: f32,
}

/// An open face that is next to a wall.
#[derive(Clone, Copy)]
pub(crate) struct Rim {
    pub face: Face,
    /// The viscous stencil takes the wall to be at the next face, a whole cell away. For walls
    /// that are θ away, the drag that it lacks is the sum of 1/θ − 1, in viscosities.
    pub drag: f32,
    /// What that draws it toward: the obstacle's velocity, if the face were a part of it.
    pub speed: f32,
}

/// The runs in this rank's slabs.
pub(crate) fn own_runs(runs: &[(Row, Range<i32>)]) -> &[(Row, Range<i32>)] {
    let before = |j: i32| runs.partition_point(|run| run.0.j < j);
    &runs[before(ranks::own().start)..before(ranks::own().end)]
}

/// Those in one row.
pub(crate) fn in_row(runs: &[(Row, Range<i32>)], row: Row) -> impl Iterator<Item = Range<i32>> {
    let rest = &runs[runs.partition_point(|run| run.0 < row)..];
    rest.iter().take_while(move |run| run.0 == row).map(|run| run.1.clone())
}

/// What some `runs` of one row leave of `columns`.
pub(crate) fn gaps(
    runs: impl Iterator<Item = Range<i32>>,
    columns: Range<i32>,
) -> impl Iterator<Item = Range<i32>> {
    let runs = runs.chain(std::iter::once(columns.end..columns.end));
    let gaps =
        runs.scan(columns.start, |from, run| Some(std::mem::replace(from, run.end)..run.start));
    gaps.filter(|gap| !gap.is_empty())
}

fn covers(runs: &[(Row, Range<i32>)], node: Node) -> bool {
    let (i, own) = (node[0], Row::of(node));
    let next = runs.partition_point(|(row, span)| (*row, span.end) <= (own, i));
    runs.get(next).is_some_and(|(row, span)| *row == own && span.contains(&i))
}

impl Barrier {
    #[inline(always)]
    pub fn rims_in_slab(&self, j: i32) -> &[Rim] {
        self.rims.get(j as usize).map_or(&[], Vec::as_slice)
    }

    /// Those in some rows of one slab.
    #[inline(always)]
    pub fn rims_in(&self, rows: Rect) -> &[Rim] {
        let rims = self.rims_in_slab(rows.low[1]);
        let before = |k: i32| rims.partition_point(|rim| rim.face.k < k);
        &rims[before(rows.layers().start)..before(rows.layers().end)]
    }

    /// The share of a face's drag that [`MOST_DRAG`] leaves.
    pub fn capped_share(&self, face: Face) -> f32 {
        let rim = self.rims_in_slab(face.j).iter().find(|it| it.face == face);
        rim.map_or(1.0, |it| (MOST_DRAG / it.drag).min(1.0))
    }

    pub fn is_dry(&self, cell: Node) -> bool {
        covers(&self.dry, cell)
    }

    pub fn is_closed(&self, axis: usize, face: Node) -> bool {
        covers(&self.closed[axis], face)
    }

    pub fn moves(&self) -> bool {
        !self.drives.is_empty()
    }

    /// The velocity across a face, if it were a part of its obstacle.
    pub fn speed_at(&self, bearing: &Bearing) -> f32 {
        self.drives
            .get(bearing.obstacle)
            .map_or(0.0, |drive| drive.at(bearing.arm)[bearing.face.axis])
    }

    /// The closed faces that move, each with its velocity.
    pub fn moving_faces(&self) -> impl Iterator<Item = (Face, f32)> {
        self.carried.iter().map(|bearing| (bearing.face, self.speed_at(bearing)))
    }

    pub(super) fn set_drives(&mut self, drives: Vec<Drive>) {
        self.drives = drives;
        let size = |it: &Bearing| self.drives[it.obstacle].at(it.arm).map(f32::abs).iter().sum();
        self.top_speed = ranks::reduce(self.carried.iter().map(size).fold(0.0, f32::max), f32::max);
        for walls in self.bearings.chunk_by(|a, b| a.face == b.face) {
            let sum = |of: &dyn Fn(&Bearing) -> f32| {
                walls.iter().map(|it| it.drag.unwrap_or(0.0) * of(it)).sum::<f32>()
            };
            let (speed, face) = (sum(&|it| self.speed_at(it)) / sum(&|_| 1.0), walls[0].face);
            let slab = &mut self.rims[face.j as usize];
            if let Ok(place) = slab.binary_search_by_key(&face, |rim| rim.face) {
                slab[place].speed = speed;
            }
        }
    }

    /// Gives the closed faces the velocity of their obstacles.
    pub fn prescribe(&self, fluid: &mut Fluid) {
        for (axis, runs) in self.closed.iter().enumerate() {
            for (row, span) in own_runs(runs) {
                span.clone().for_each(|i| fluid.set_face(axis, row.at(i), 0.0));
            }
        }
        self.moving_faces()
            .for_each(|(face, speed)| fluid.set_face(face.axis, face.index(), speed));
    }

    /// Whether obstacles that push this much fluid per unit time into a part of the box with no
    /// outlet do more than the grid errs by, where they pass a wall.
    pub fn traps(&self, flow: f64) -> bool {
        // In space they pass it along a line, which is about as long as they are wide.
        let line = if AXES == 2 { 1.0 } else { (self.carried_count as f64 / AXES as f64).cbrt() };
        self.top_speed > 0.0 && flow.abs() > 4.0 * line * f64::from(self.top_speed)
    }
}
