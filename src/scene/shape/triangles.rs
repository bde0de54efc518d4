//! The exact distance to some triangles, and the side of them on which a point lies.

use rstar::{AABB, PointDistance, RTree, RTreeObject};

use crate::scene::Point3;
use crate::scene::triple::{add, cross, dot, scale, sub};

/// Corners in order, anticlockwise as seen from outside.
pub(in crate::scene) type Corners = [Point3; 3];

/// The normal of a triangle, as long as twice its area.
pub(in crate::scene) fn normal([a, b, c]: Corners) -> Point3 {
    cross(sub(b, a), sub(c, a))
}

struct Triangle {
    corners: Corners,
    index: usize,
}

impl RTreeObject for Triangle {
    type Envelope = AABB<Point3>;

    fn envelope(&self) -> AABB<Point3> {
        AABB::from_points(&self.corners)
    }
}

impl PointDistance for Triangle {
    fn distance_2(&self, point: &Point3) -> f64 {
        let ([a, b, c], normal) = (self.corners, normal(self.corners));
        let edges = [(a, b), (b, c), (c, a)].map(|(from, to)| (sub(*point, from), sub(to, from)));
        if edges.iter().all(|&(offset, way)| dot(cross(way, offset), normal) > 0.0) {
            return dot(edges[0].0, normal).powi(2) / dot(normal, normal);
        }
        let to_edge = |(offset, way): (Point3, Point3)| {
            let share = dot(offset, way) / dot(way, way).max(f64::MIN_POSITIVE);
            let rest = add(offset, scale(way, -share.clamp(0.0, 1.0)));
            dot(rest, rest)
        };
        edges.map(to_edge).into_iter().fold(f64::INFINITY, f64::min)
    }
}

impl Triangle {
    /// 1 if the ray from `point` along x leaves through it, −1 if it enters, and else 0.
    fn crossing(&self, point: Point3) -> i32 {
        // Both triangles of an edge must round alike, and a ray through it must go to one of them.
        let beside = |from: Point3, to: Point3| {
            let (a, b, sign) = if from[1..] < to[1..] { (from, to, 1.0) } else { (to, from, -1.0) };
            let (way, offset) = (sub(b, a), sub(point, a));
            let area = way[1] * offset[2] - way[2] * offset[1];
            let side = [area, -way[2], way[1]].into_iter().find(|&it| it != 0.0);
            (area.abs(), side.map_or(0, |it| (sign * it).signum() as i32))
        };
        let [a, b, c] = self.corners;
        let sides = [beside(b, c), beside(c, a), beside(a, b)];
        let ahead: f64 = (0..3).map(|k| sides[k].0 * (self.corners[k][0] - point[0])).sum();
        if ahead > 0.0 && sides.iter().all(|it| it.1 == sides[0].1) { sides[0].1 } else { 0 }
    }
}

pub(in crate::scene) struct Triangles(RTree<Triangle>);

impl Triangles {
    pub fn new(all: impl Iterator<Item = Corners>) -> Self {
        Self(RTree::bulk_load(
            all.enumerate().map(|(index, corners)| Triangle { corners, index }).collect(),
        ))
    }

    pub fn distance(&self, point: Point3) -> Option<f64> {
        let nearest = self.0.nearest_neighbor_iter_with_distance_2(point).next();
        nearest.map(|(_, square)| square.sqrt())
    }

    /// How often those of them that `count`, by their indices, wind round a point.
    pub fn winding(&self, point: Point3, count: impl Fn(usize) -> bool) -> i32 {
        let ray = AABB::from_corners(point, [f64::MAX, point[1], point[2]]);
        let met = self.0.locate_in_envelope_intersecting(ray).filter(|it| count(it.index));
        met.map(|it| it.crossing(point)).sum()
    }
}
