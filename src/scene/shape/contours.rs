//! Any number of closed loops of straight edges, with the inside on their left.

use std::sync::OnceLock;

use rstar::{AABB, PointDistance, RTree, RTreeObject, SelectionFunction};

use super::polygon::{edges, from_segment, rectangle_inradius, signed_area};
use crate::scene::vector::{add, between, cross, dot, left_of, norm, scale, sub, unit};
use crate::scene::{Point, Region};

/// Loops that do not cross: anticlockwise round a piece, and clockwise round a hole.
pub(in crate::scene) struct Contours {
    pub loops: Vec<Vec<Point>>,
    pub extent: Region,
    pub area: f64,
    pub half_thickness: f64,
    pub bounding_radius: f64,
    pub holes: usize,
    tree: OnceLock<RTree<Edge>>,
}

#[derive(Clone, Copy)]
struct Edge {
    from: Point,
    to: Point,
    /// Its loop, and its place in that.
    index: [u32; 2],
}

impl Edge {
    fn outward(&self) -> Point {
        outward(self.from, self.to)
    }
}

fn outward(from: Point, to: Point) -> Point {
    unit(left_of(sub(from, to)))
}

impl RTreeObject for Edge {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners(self.from.into(), self.to.into())
    }
}

impl PointDistance for Edge {
    fn distance_2(&self, &point: &[f64; 2]) -> f64 {
        let offset = from_segment(self.from, self.to, point.into());
        dot(offset, offset)
    }
}

/// Selects the edges that an endless line crosses: a point of it, and its direction.
struct Line(Point, Point);

impl Line {
    fn side(&self, point: Point) -> f64 {
        cross(self.1, sub(point, self.0))
    }
}

impl SelectionFunction<Edge> for &Line {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 2]>) -> bool {
        let ([left, bottom], [right, top]) = (envelope.lower(), envelope.upper());
        let sides =
            [(left, bottom), (right, bottom), (left, top), (right, top)].map(|it| self.side(it));
        sides.iter().any(|&side| side > 0.0) && sides.iter().any(|&side| side <= 0.0)
    }

    fn should_unpack_leaf(&self, edge: &Edge) -> bool {
        (self.side(edge.from) > 0.0) != (self.side(edge.to) > 0.0)
    }
}

impl Contours {
    /// Points that repeat, and loops round nothing, are left out.
    pub fn new(mut loops: Vec<Vec<Point>>) -> Self {
        for points in &mut loops {
            points.dedup();
            points.truncate(
                points.len() - usize::from(points.len() > 1 && points.first() == points.last()),
            );
        }
        loops.retain(|points| points.len() >= 3 && signed_area(points) != 0.0);
        let points = || loops.iter().flatten().copied();
        let first = Region::around(points().next().unwrap_or_default(), 0.0);
        let area: f64 = loops.iter().map(|points| signed_area(points)).sum();
        let perimeter = loops.iter().flat_map(|it| edges(it)).map(|(a, b)| norm(sub(b, a))).sum();
        Self {
            extent: points().fold(first, |all, point| all.with(point)),
            area,
            half_thickness: rectangle_inradius(area, perimeter),
            bounding_radius: points().map(norm).fold(0.0, f64::max),
            holes: loops.iter().filter(|points| signed_area(points) < 0.0).count(),
            tree: OnceLock::new(),
            loops,
        }
    }

    fn tree(&self) -> &RTree<Edge> {
        self.tree.get_or_init(|| {
            let all = self.loops.iter().zip(0..).flat_map(|(points, number)| {
                let edge = move |((from, to), k)| Edge { from, to, index: [number, k] };
                edges(points).zip(0..).map(edge)
            });
            RTree::bulk_load(all.collect())
        })
    }

    /// The signed distance. The side of the nearest edge, or of both at a corner, gives the sign.
    pub fn distance(&self, point: Point) -> f64 {
        let is_usable = dot(point, point).is_finite();
        let Some(edge) = is_usable.then(|| self.tree().nearest_neighbor(point.into())).flatten()
        else {
            return f64::INFINITY;
        };
        let (points, k) = (&self.loops[edge.index[0] as usize], edge.index[1] as usize);
        let (way, n) = (sub(edge.to, edge.from), points.len());
        let normal = match dot(sub(point, edge.from), way) / dot(way, way) {
            ..=0.0 => add(edge.outward(), outward(points[(k + n - 1) % n], edge.from)),
            1.0.. => add(edge.outward(), outward(edge.to, points[(k + 2) % n])),
            _ => edge.outward(),
        };
        let offset = from_segment(edge.from, edge.to, point);
        norm(offset).copysign(dot(offset, normal))
    }

    /// The stretches of s, in order, for which `start + s way` is inside.
    pub fn chords(&self, start: Point, way: Point) -> Vec<(f64, f64)> {
        let line = Line(start, way);
        let meeting = |edge: &Edge| {
            let [before, after] = [edge.from, edge.to].map(|end| line.side(end));
            dot(sub(between(edge.from, edge.to, before / (before - after)), start), way)
                / dot(way, way)
        };
        let mut met: Vec<_> =
            self.tree().locate_with_selection_function(&line).map(meeting).collect();
        met.sort_by(f64::total_cmp);
        met.as_chunks().0.iter().map(|&[from, to]| (from, to)).collect()
    }

    fn edges_in(&self, region: Region) -> impl Iterator<Item = &Edge> {
        let envelope = AABB::from_corners(region.min.into(), region.max.into());
        self.tree().locate_in_envelope_intersecting(envelope)
    }

    /// All corners within `radius` of `centre`, and some more.
    pub fn corners_near(&self, centre: Point, radius: f64) -> impl Iterator<Item = Point> {
        self.edges_in(Region::around(centre, radius)).map(|edge| edge.from)
    }

    /// The places, with the thickness there, at which two edges lie back to back within `least`.
    pub fn thin_places(&self, least: f64) -> impl Iterator<Item = (Point, f64)> {
        /// The cosine of the angle above which two edges are a corner, and no thin wall.
        const PARALLEL: f64 = 0.95;
        self.tree().iter().filter_map(move |edge| {
            let (middle, inward) = (between(edge.from, edge.to, 0.5), scale(edge.outward(), -1.0));
            let line = Line(middle, inward);
            let reach = Region::around(middle, 0.0).with(add(middle, scale(inward, least)));
            let backs = self.edges_in(reach).filter(|other| {
                (&line).should_unpack_leaf(other) && dot(other.outward(), inward) > PARALLEL
            });
            let depths =
                backs.map(|it| dot(sub(it.from, middle), it.outward()) / dot(inward, it.outward()));
            let depth = depths.filter(|depth| (0.0..least).contains(depth)).reduce(f64::min)?;
            Some((add(middle, scale(inward, depth / 2.0)), depth))
        })
    }

    pub fn centroid(&self) -> Point {
        let corner = self.extent.min;
        let moment = |(a, b)| {
            let (a, b) = (sub(a, corner), sub(b, corner));
            scale(add(a, b), cross(a, b) / (6.0 * self.area))
        };
        self.loops.iter().flat_map(|points| edges(points)).map(moment).fold(corner, add)
    }
}

/// The same loop with fewer points, none of which was further than `tolerance` from it
/// (Douglas and Peucker).
pub(in crate::scene) fn simplified(points: &[Point], tolerance: f64) -> Vec<Point> {
    /// Longer stretches are halved, so that no outline takes a quadratic time.
    const LONGEST: usize = 4096;
    let n = points.len();
    let lowest =
        (0..n).min_by(|&a, &b| (points[a].0 + points[a].1).total_cmp(&(points[b].0 + points[b].1)));
    let Some(first) = lowest else { return Vec::new() };
    let (mut kept, mut pending) = (Vec::new(), vec![(first, first + n)]);
    while let Some((from, to)) = pending.pop() {
        let off = |k: usize| norm(from_segment(points[from % n], points[to % n], points[k % n]));
        let split = match to - from > LONGEST {
            true => Some(from.midpoint(to)),
            false => {
                let furthest =
                    (from + 1..to).map(|k| (k, off(k))).max_by(|a, b| a.1.total_cmp(&b.1));
                furthest.filter(|it| it.1 > tolerance).map(|it| it.0)
            }
        };
        match split {
            Some(k) => pending.extend([(k, to), (from, k)]),
            None => kept.push(points[from % n]),
        }
    }
    kept
}
