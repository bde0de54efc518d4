//! What a closed surface of triangles encloses.

use std::array::from_fn;
use std::f64::consts::{GOLDEN_RATIO, SQRT_2};
use std::sync::OnceLock;

use super::drawn::Origin;
use super::lattice::Lattice;
use super::triangles::{Corners, Triangles, normal};
use crate::scene::cuboid::Cuboid;
use crate::scene::packed_text::{pack, unpack_text};
use crate::scene::triple::{add, along, cross, dot, lattice, norm, scale, sub, unit};
use crate::scene::{Point3, limits};

/// The indices of a triangle's corners, anticlockwise as seen from outside.
pub(in crate::scene) type Facet = [u32; 3];

pub(in crate::scene) struct Polyhedron {
    pub origin: Origin,
    points: Vec<[f32; 3]>,
    pub facets: Vec<Facet>,
    pub extent: Cuboid,
    pub bounding_radius: f64,
    pub volume: f64,
    /// For each closed part of the surface, a point on it and the volume that it adds.
    pub shells: Vec<(Point3, f64)>,
    triangles: OnceLock<Triangles>,
    /// If it has open ends, the triangles that are left as walls.
    walls: Option<Triangles>,
    lattice: OnceLock<Lattice>,
    half_thickness: OnceLock<f64>,
    text: OnceLock<String>,
}

/// For each of the `facets`, the number of the part that it belongs to. Parts are counted in order.
pub(in crate::scene) fn parts(facets: &[Facet], points: usize) -> Vec<usize> {
    fn root(parents: &mut [usize], mut k: usize) -> usize {
        while parents[k] != k {
            parents[k] = parents[parents[k]];
            k = parents[k];
        }
        k
    }
    let (mut parents, mut numbers, mut count) =
        (Vec::from_iter(0..points), vec![None; points], 0..);
    for facet in facets {
        let [a, b, c] = facet.map(|k| root(&mut parents, k as usize));
        (parents[b], parents[c]) = (a, a);
    }
    let number = |facet: &Facet| {
        *numbers[root(&mut parents, facet[0] as usize)]
            .get_or_insert_with(|| count.next().unwrap_or(0))
    };
    facets.iter().map(number).collect()
}

/// The signed volume between a triangle and a point.
pub(in crate::scene) fn cone(corners: Corners, tip: Point3) -> f64 {
    let [a, b, c] = corners.map(|it| sub(it, tip));
    dot(a, cross(b, c)) / 6.0
}

impl Polyhedron {
    /// Every point must be a corner, and every corner a point.
    pub fn new(origin: Origin, points: Vec<[f32; 3]>, facets: Vec<Facet>) -> Self {
        let all = || points.iter().map(|it| it.map(f64::from));
        let extent = all()
            .fold(Cuboid::point(all().next().unwrap_or_default(), 3), |extent, it| extent.with(it));
        let mut shells = Vec::new();
        for (facet, part) in facets.iter().zip(parts(&facets, points.len())) {
            let corners = facet.map(|k| points[k as usize].map(f64::from));
            shells.resize(shells.len().max(part + 1), (corners[0], 0.0));
            shells[part].1 += cone(corners, shells[part].0);
        }
        let (bounding_radius, volume) =
            (all().map(norm).fold(0.0, f64::max), shells.iter().map(|it| it.1).sum());
        let (triangles, walls, lattice, half_thickness, text) = Default::default();
        Self {
            origin,
            points,
            facets,
            extent,
            bounding_radius,
            volume,
            shells,
            triangles,
            walls,
            lattice,
            half_thickness,
            text,
        }
    }

    fn corners(&self) -> impl Iterator<Item = Corners> + Clone {
        self.facets.iter().map(|facet| facet.map(|k| self.points[k as usize].map(f64::from)))
    }

    /// The same about its centroid.
    pub fn centred(&self) -> Self {
        let tip = self.extent.middle();
        let moment =
            |corners: Corners| scale(corners.into_iter().fold(tip, add), cone(corners, tip) / 4.0);
        let centroid = scale(self.corners().map(moment).fold([0.0; 3], add), 1.0 / self.volume);
        let moved =
            self.points.iter().map(|it| sub(it.map(f64::from), centroid).map(|at| at as f32));
        Self::new(self.origin.clone(), moved.collect(), self.facets.clone())
    }

    /// The same, but with distances only to the triangles that pass `is_wall`.
    pub fn opened(&self, is_wall: impl Fn(&Corners) -> bool) -> Self {
        let walls = Some(Triangles::new(self.corners().filter(is_wall)));
        Self { walls, ..Self::new(self.origin.clone(), self.points.clone(), self.facets.clone()) }
    }

    fn triangles(&self) -> &Triangles {
        self.triangles.get_or_init(|| Triangles::new(self.corners()))
    }

    /// How often the surface winds round a point: 1 inside, and 0 outside.
    pub fn winding(&self, point: Point3) -> i32 {
        self.triangles().winding(point, |_| true)
    }

    fn exact_distance(&self, point: Point3) -> f64 {
        if !norm(point).is_finite() {
            return f64::INFINITY;
        }
        let distance = self.walls.as_ref().unwrap_or(self.triangles()).distance(point);
        distance.unwrap_or(norm(self.extent.size()))
            * if self.winding(point) > 0 { -1.0 } else { 1.0 }
    }

    pub fn distance(&self, point: Point3) -> f64 {
        self.lattice
            .get_or_init(|| Lattice::around(&self.extent))
            .distance(point, |it| self.exact_distance(it))
    }

    /// The number of holes that go through it, by Euler's formula.
    pub fn genus(&self) -> usize {
        (2 * self.shells.len() + self.facets.len() / 2).saturating_sub(self.points.len()) / 2
    }

    /// About `count` points that are spread evenly over the surface, each with its normal.
    pub fn spread(&self, count: usize) -> Vec<(Point3, Point3)> {
        let each = self.corners().map(|it| norm(normal(it))).sum::<f64>() / count as f64;
        let (mut spread, mut covered) = (Vec::new(), 0.0);
        for corners @ [a, b, c] in self.corners() {
            covered += norm(normal(corners));
            while (spread.len() as f64 + 0.5) * each < covered {
                let [u, v] =
                    [GOLDEN_RATIO, SQRT_2].map(|step| (step * (spread.len() as f64 + 0.5)).fract());
                let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
                spread.push((
                    add(a, add(scale(sub(b, a), u), scale(sub(c, a), v))),
                    unit(normal(corners)),
                ));
            }
        }
        spread
    }

    /// Points all over it, with some of its corners and its outermost ones.
    pub fn surface(&self, count: usize) -> Vec<Point3> {
        let points = || self.points.iter().map(|it| it.map(f64::from));
        let outermost = lattice(from_fn(|_| -1..=1)).filter_map(|way| {
            let reach = |point: &Point3| dot(*point, way.map(|it| it as f64));
            points().max_by(|a, b| reach(a).total_cmp(&reach(b)))
        });
        let some = points().step_by(self.points.len().div_ceil(count).max(1));
        self.spread(count).into_iter().map(|it| it.0).chain(some).chain(outermost).collect()
    }

    /// The radius of the largest ball within it.
    pub fn half_thickness(&self) -> f64 {
        *self.half_thickness.get_or_init(|| {
            let with_depth = |point| (-self.exact_distance(point), point);
            let deeper = |a: (f64, Point3), b: (f64, Point3)| if b.0 > a.0 { b } else { a };
            let size = norm(self.extent.size());
            let beneath = |(point, normal): (Point3, Point3)| {
                (1..12).map(move |k| sub(point, scale(normal, size / f64::from(1 << k))))
            };
            let mut best = self
                .spread(24)
                .into_iter()
                .flat_map(beneath)
                .map(with_depth)
                .fold((0.0, [0.0; 3]), deeper);
            let mut step = best.0;
            for _ in 0..24 {
                let ways = (0..3).map(along).chain([
                    [1.0; 3],
                    [1.0, 1.0, -1.0],
                    [1.0, -1.0, 1.0],
                    [-1.0, 1.0, 1.0],
                ]);
                let around =
                    ways.flat_map(|way| [step, -step].map(|by| add(best.1, scale(way, by))));
                let next = around.map(with_depth).fold(best, deeper);
                step /= if next.0 > best.0 { 1.0 } else { 2.0 };
                best = next;
            }
            best.0
        })
    }

    /// A place where it is thinner than `least`, if it is so over more than its sharpest edges.
    pub fn thin_place(&self, least: f64) -> Option<Point3> {
        const COUNT: usize = 1000;
        let is_thin = |&(point, normal): &(Point3, Point3)| {
            [0.25, 0.5, 1.0]
                .iter()
                .any(|share| self.winding(sub(point, scale(normal, share * least))) <= 0)
        };
        let thin: Vec<_> = self.spread(COUNT).into_iter().filter(is_thin).collect();
        (thin.len() > COUNT / 20).then(|| thin[thin.len() / 2].0)
    }

    /// Scenes and checkpoints hold this, so it never changes.
    pub fn text(&self) -> &str {
        self.text.get_or_init(|| pack(&(&self.origin, &self.points, &self.facets)))
    }

    /// The inverse of [`text`](Self::text), unless that is damaged.
    pub fn of_text(text: &str) -> Option<Self> {
        let (origin, points, facets): (Origin, Vec<[f32; 3]>, Vec<Facet>) = unpack_text(text)?;
        let is_sound = facets.len() <= 2 * limits::TRIANGLES
            && facets.as_flattened().iter().all(|&k| (k as usize) < points.len())
            && points.as_flattened().iter().all(|at| at.is_finite());
        let whole = is_sound
            .then(|| Self { text: text.to_owned().into(), ..Self::new(origin, points, facets) });
        whole.filter(|it| it.volume > 0.0)
    }
}
