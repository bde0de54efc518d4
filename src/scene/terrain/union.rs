//! All obstacles and their periodic copies, as one body.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::scene::shape::pieces::Piece;
use crate::scene::space::{Bins, Space};
use crate::scene::triple::join;
use crate::scene::vector::{add, heading, left_of, norm, scale, sub, turn, turn_back};
use crate::scene::{Boundaries, Domain, Obstacle, Point, Region, Scene, Shape};

/// How far beyond the box copies are kept, and how far [`Terrain::nearest`] sees.
pub(in crate::scene) const SIGHT: f64 = 4.0;
/// The solver blocks a face whose midpoint is within this of an obstacle, so that rounding errors
/// do not decide for one that lies on an outline.
pub(crate) const SKIN: f64 = 1e-3;
/// How far the arcs that stand for an ellipse may be from it.
const ROUNDNESS: f64 = 1e-3;

/// The point at `across` on `axis`, and at `along` on the other axis.
pub(in crate::scene) fn point_on(axis: usize, across: f64, along: f64) -> Point {
    if axis == 0 { (across, along) } else { (along, across) }
}

pub(in crate::scene) fn component(point: Point, axis: usize) -> f64 {
    [point.0, point.1][axis]
}

/// An obstacle, or a periodic copy of one.
pub(in crate::scene) struct Block {
    /// The number that its obstacle was given.
    pub index: usize,
    pub extent: Region,
    at: Point,
    heading: Point,
    outline: Rc<(Shape, OnceCell<Vec<Piece>>)>,
}

impl Block {
    /// The obstacle where it is at t = 0.
    pub fn new(index: usize, obstacle: &Obstacle, domain: &Domain, sides: &Boundaries) -> Self {
        let per_cell = 1.0 / domain.spacing();
        let shape = obstacle.solid_shape(domain, sides).scaled(per_cell);
        let at = scale(sub(obstacle.origin(0.0), domain.min), per_cell);
        let heading = heading(obstacle.angle_degrees.to_radians());
        let (extent, outline) = (Region::around(at, 0.0), Rc::new((shape, OnceCell::new())));
        let block = Self { index, extent, at, heading, outline };
        let both = |all: Region, one: Region| all.with(one.min).with(one.max);
        let found = match block.outline.0.contours() {
            Some((contours, unit)) => {
                let placed =
                    |&point| Region::around(add(at, turn(scale(point, unit), heading)), 0.0);
                contours.loops.iter().flatten().map(placed).reduce(both)
            }
            None => block.pieces().map(|piece| piece.extent()).reduce(both),
        };
        Self { extent: found.unwrap_or(extent), ..block }
    }

    pub fn distance(&self, point: Point) -> f64 {
        self.outline.0.distance(turn_back(sub(point, self.at), self.heading))
    }

    pub fn pieces(&self) -> impl Iterator<Item = Piece> {
        let (shape, pieces) = &*self.outline;
        pieces
            .get_or_init(|| shape.pieces(ROUNDNESS))
            .iter()
            .map(|piece| piece.placed(self.heading, self.at))
    }

    /// Whether two parts of its outline can face each other across a gap.
    pub fn may_face_itself(&self) -> bool {
        matches!(self.outline.0, Shape::Polygon { .. } | Shape::File { .. })
    }

    /// Itself and its copies, as far as they come within sight of the box.
    fn copies(&self, size: Point, wraps: [bool; 2]) -> impl Iterator<Item = Self> {
        let laps = move |axis: usize| {
            let [low, high, period] =
                [self.extent.min, self.extent.max, size].map(|it| component(it, axis));
            let first = ((-2.0 * SIGHT - high) / period).ceil() as i32;
            let last = ((period + 2.0 * SIGHT - low) / period).floor() as i32;
            if wraps[axis] { first..=last } else { 0..=0 }
        };
        let copy = move |lap: [i32; 2]| {
            let shift = (f64::from(lap[0]) * size.0, f64::from(lap[1]) * size.1);
            let extent =
                Region { min: add(self.extent.min, shift), max: add(self.extent.max, shift) };
            Self { extent, at: add(self.at, shift), outline: self.outline.clone(), ..*self }
        };
        let all = laps(0).flat_map(move |i| laps(1).map(move |j| copy([i, j])));
        all.filter(move |copy| copy.distance(scale(size, 0.5)) < norm(size) / 2.0 + 2.0 * SIGHT)
    }

    /// For a drawing, the stretches of k for which the line of `points` is within about `skin` of
    /// it. They may overlap.
    fn chords(&self, points: impl Fn(f64) -> Point, skin: f64) -> Option<Vec<(f64, f64)>> {
        let (contours, unit) = self.outline.0.contours()?;
        let own = |k: f64| scale(turn_back(sub(points(k), self.at), self.heading), 1.0 / unit);
        let way = sub(own(1.0), own(0.0));
        let slack = skin / (unit * norm(way));
        let beside =
            |hand: f64| contours.chords(add(own(0.0), scale(left_of(way), hand * slack)), way);
        Some(
            [-1.0, 1.0]
                .into_iter()
                .flat_map(beside)
                .map(|it| (it.0 - slack, it.1 + slack))
                .collect(),
        )
    }

    /// The first and the last k of each row of the `points`, for k in `span`, that are within
    /// `skin` of it. Points are `step` apart, so the distance at one says how many to skip.
    pub fn covered(
        &self,
        points: impl Fn(f64) -> Point,
        step: f64,
        (first, last): (i64, i64),
        skin: f64,
        mut found: impl FnMut(i64, i64),
    ) {
        if let Some(chords) = self.chords(&points, skin) {
            let whole = chords
                .iter()
                .map(|it| (first.max(it.0.ceil() as i64), last.min(it.1.floor() as i64)));
            return whole.filter(|it| it.0 <= it.1).for_each(|(from, to)| found(from, to));
        }
        let (mut k, mut start) = (first, None);
        while k <= last {
            let distance = self.distance(points(k as f64)) - skin;
            if distance <= 0.0 {
                start.get_or_insert(k);
            } else if let Some(start) = start.take() {
                found(start, k - 1);
            }
            k += (distance.abs() / step).clamp(1.0, 1e12) as i64;
        }
        if let Some(start) = start {
            found(start, last);
        }
    }
}

/// The obstacles in a box.
pub(crate) struct Terrain {
    pub(in crate::scene) domain: Domain,
    pub(in crate::scene) size: [usize; 2],
    /// A sliding seam counts as periodic, as it is before it has slid.
    pub(in crate::scene) wraps: [bool; 2],
    pub(in crate::scene) blocks: Vec<Block>,
    bins: Bins,
}

impl Terrain {
    /// That of a valid scene at t = 0.
    pub fn of(scene: &Scene) -> Self {
        Self::new(scene.domain, &scene.boundaries, scene.obstacles.iter().enumerate())
    }

    pub(in crate::scene) fn new<'a>(
        domain: Domain,
        sides: &Boundaries,
        obstacles: impl IntoIterator<Item = (usize, &'a Obstacle)>,
    ) -> Self {
        let (size, wraps) =
            ([domain.cells, domain.rows()], [sides.left.wraps(), sides.bottom.wraps()]);
        let region = Region { min: (0.0, 0.0), max: (size[0] as f64, size[1] as f64) };
        let mut blocks = Vec::new();
        for (index, obstacle) in obstacles {
            blocks.extend(Block::new(index, obstacle, &domain, sides).copies(region.max, wraps));
        }
        let mut bins = Bins::new(Space::closed(region), blocks.len());
        for (k, block) in blocks.iter().enumerate() {
            let seen = block.extent.within(&region.grown(2.0 * SIGHT));
            bins.insert(
                k,
                join(seen.at((0.5, 0.5)), 0.0),
                seen.size().0.max(seen.size().1).max(0.0) / 2.0,
            );
        }
        Self { domain, size, wraps, blocks, bins }
    }

    pub(in crate::scene) fn region(&self) -> Region {
        Region { min: (0.0, 0.0), max: (self.size[0] as f64, self.size[1] as f64) }
    }

    /// Outlines that are nearer than this were meant to touch. It is the same length on all but
    /// the finest grids, so that more cells bring no new gaps to light.
    pub(in crate::scene) fn touch(&self) -> f64 {
        (1e-5 * self.size[0].max(self.size[1]) as f64).clamp(2.0 * SKIN, 0.05)
    }

    /// The same place in the box, and the periods by which `point` is beyond it.
    pub(in crate::scene) fn wrapped(&self, point: Point) -> (Point, [i32; 2]) {
        let [(x, i), (y, j)] = [0, 1].map(|axis| {
            let (at, period) = (component(point, axis), self.size[axis] as f64);
            let lap = if self.wraps[axis] { (at / period).floor() } else { 0.0 };
            (at - lap * period, lap as i32)
        });
        ((x, y), [i, j])
    }

    /// The index of the obstacle that is nearest to `point` within sight, and its distance.
    pub(in crate::scene) fn nearest(&self, point: Point) -> Option<(usize, f64)> {
        let point = self.wrapped(point).0;
        let near = self.bins.near(join(point, 0.0), SIGHT).into_iter().map(|k| &self.blocks[k]);
        near.filter(|block| block.extent.grown(SIGHT).holds(&Region::around(point, 0.0)))
            .map(|block| (block.index, block.distance(point)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The distance to the nearest obstacle or unjoined side, up to `SIGHT`; negative beyond one.
    pub(in crate::scene) fn clearance(&self, point: Point) -> f64 {
        let to_sides = (0..2).filter(|&axis| !self.wraps[axis]).map(|axis| {
            component(point, axis).min(self.size[axis] as f64 - component(point, axis))
        });
        to_sides.chain(self.nearest(point).map(|nearest| nearest.1)).fold(SIGHT, f64::min)
    }

    /// For each of the lines across `axis` at the rising coordinates `lines`, the stretches that no
    /// obstacle covers. Their ends are exact, but one that is shorter than `step` may be missed.
    pub(in crate::scene) fn open_stretches(
        &self,
        axis: usize,
        lines: &[f64],
        step: f64,
    ) -> Vec<Vec<(f64, f64)>> {
        let (length, touch) = (self.size[1 - axis] as f64, self.touch());
        let mut covered = vec![Vec::new(); lines.len()];
        for block in &self.blocks {
            let Region { min, max } = block.extent.grown(touch);
            let [first, last] =
                [min, max].map(|it| lines.partition_point(|&line| line < component(it, axis)));
            let span = (
                (component(min, 1 - axis).max(0.0) / step).floor() as i64,
                (component(max, 1 - axis).min(length) / step).ceil() as i64,
            );
            for (&line, covered) in lines[first..last].iter().zip(&mut covered[first..last]) {
                let points = |k: f64| point_on(axis, line, k * step);
                if let Some(chords) = block.chords(points, touch) {
                    covered.extend(chords.iter().map(|it| (it.0 * step, it.1 * step)));
                    continue;
                }
                let edge = |inside: i64, way: f64| {
                    let halves = std::iter::successors(Some(way / 2.0), |it| Some(it / 2.0));
                    let is_in = |k: &f64| block.distance(points(*k)) <= touch;
                    let onward = |k: f64, by: f64| Some(k + by).filter(is_in).unwrap_or(k);
                    step * halves.take(12).fold(inside as f64, onward)
                };
                block.covered(points, step, span, touch, |from, to| {
                    covered.push((edge(from, -1.0), edge(to, 1.0)));
                });
            }
        }
        let uncovered = |mut covered: Vec<(f64, f64)>| {
            covered.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (mut open, mut from) = (Vec::new(), 0.0);
            for (start, end) in covered.into_iter().chain([(length, length)]) {
                // The skin in which outlines touch is given back, so that widths are true.
                if start.min(length) - from > touch {
                    open.push(((from - touch).max(0.0), (start + touch).min(length)));
                }
                from = end.max(from);
            }
            open
        };
        covered.into_iter().map(uncovered).collect()
    }
}
