//! Shapes in their places: how far apart they are, and which are near each other.

use std::sync::Arc;

use super::vector::{add, heading, norm, scale, sub, turn, turn_back};
use super::{Obstacle, Point, Region, Scene, Shape, Solid};

/// The points that stand for an outline when two are compared.
const OUTLINE_POINTS: usize = 96;

/// A shape with points on its outline, shared by all the bodies of a fill.
pub(super) struct Template {
    pub shape: Shape,
    /// Empty for a disk, which is compared exactly.
    outline: Vec<Point>,
    bounding_radius: f64,
}

impl Template {
    pub fn new(shape: &Shape) -> Arc<Self> {
        let round = matches!(shape, Shape::Disk { .. });
        let outline = if round { Vec::new() } else { shape.outline(OUTLINE_POINTS) };
        Arc::new(Self { shape: shape.clone(), outline, bounding_radius: shape.bounding_radius() })
    }
}

/// A shape that is scaled, turned and placed.
#[derive(Clone)]
pub(super) struct Body {
    pub template: Arc<Template>,
    pub at: Point,
    pub heading: Point,
    pub size: f64,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Free,
    /// It may overlap obstacles and sides.
    Bonded,
    Obstacle,
}

impl Body {
    pub fn new(template: Arc<Template>, at: Point, angle_degrees: f64, size: f64) -> Self {
        Self { template, at, heading: heading(angle_degrees.to_radians()), size, role: Role::Free }
    }

    /// A solid at the size that it starts with.
    pub fn of_solid(solid: &Solid) -> Self {
        let size = solid.grow.map_or(1.0, |growth| growth.from);
        let role = if solid.bonded { Role::Bonded } else { Role::Free };
        Self { role, ..Self::new(Template::new(&solid.shape), solid.at, solid.angle_degrees, size) }
    }

    /// An obstacle where it is at t = 0.
    pub fn of_obstacle(obstacle: &Obstacle, scene: &Scene) -> Self {
        let template = Template::new(&obstacle.solid_shape(&scene.domain, &scene.boundaries));
        let body = Self::new(template, obstacle.origin(0.0), obstacle.angle_degrees, 1.0);
        Self { role: Role::Obstacle, ..body }
    }

    pub fn bounding_radius(&self) -> f64 {
        self.template.bounding_radius * self.size
    }

    fn local(&self, point: Point) -> Point {
        scale(turn_back(sub(point, self.at), self.heading), 1.0 / self.size)
    }

    pub fn distance(&self, point: Point) -> f64 {
        self.template.shape.distance(self.local(point)) * self.size
    }

    pub fn normal(&self, point: Point) -> Point {
        turn(self.template.shape.normal(self.local(point)), self.heading)
    }

    fn outline(&self) -> impl Iterator<Item = Point> {
        let place = |&point| add(self.at, scale(turn(point, self.heading), self.size));
        self.template.outline.iter().map(place)
    }

    /// Of a drawn obstacle, which has more corners than its outline can stand for.
    fn corners_near(&self, centre: Point, radius: f64) -> impl Iterator<Item = Point> {
        let drawn = self.template.shape.contours().filter(|_| self.role == Role::Obstacle);
        drawn.into_iter().flat_map(move |(contours, unit)| {
            let corners =
                contours.corners_near(scale(self.local(centre), 1.0 / unit), radius / unit);
            corners.map(move |corner| add(self.at, turn(scale(corner, unit), self.heading)))
        })
    }

    /// The least upright rectangle that holds the body.
    pub fn extent(&self) -> Region {
        let radius = if self.template.outline.is_empty() { self.bounding_radius() } else { 0.0 };
        let mut points = self.outline();
        let first = Region::around(points.next().unwrap_or(self.at), radius);
        points.fold(first, |Region { min, max }, (x, y)| Region {
            min: (min.0.min(x), min.1.min(y)),
            max: (max.0.max(x), max.1.max(y)),
        })
    }

    /// The distance to `other` moved by `shift`; negative if they overlap.
    fn gap(&self, other: &Body, shift: Point) -> f64 {
        let one_way = |from: &Body, to: &Body, shift| {
            if from.template.outline.is_empty() {
                return to.distance(add(from.at, shift)) - from.bounding_radius();
            }
            let corners = from.corners_near(sub(to.at, shift), 1.1 * to.bounding_radius());
            let points = from.outline().chain(corners);
            points.map(|point| to.distance(add(point, shift))).fold(f64::INFINITY, f64::min)
        };
        let back = scale(shift, -1.0);
        match (self.template.outline.is_empty(), other.template.outline.is_empty()) {
            (true, _) => one_way(self, other, back),
            (_, true) => one_way(other, self, shift),
            _ if self.coincides(other, shift) => -self.template.shape.half_thickness() * self.size,
            _ => one_way(self, other, back).min(one_way(other, self, shift)),
        }
    }

    /// Two copies in one place overlap wholly, though neither outline enters the other body.
    fn coincides(&self, other: &Body, shift: Point) -> bool {
        let tolerance = 0.5 * self.template.shape.half_thickness() * self.size;
        self.outline().all(|point| other.distance(sub(point, shift)).abs() < tolerance)
    }
}

/// The box, and along which axes it is periodic.
#[derive(Clone, Copy)]
pub(super) struct Space {
    pub region: Region,
    pub wraps: (bool, bool),
}

impl Space {
    /// A sliding seam counts as periodic: it has not yet slid at t = 0.
    pub fn of(scene: &Scene) -> Self {
        let (domain, sides) = (&scene.domain, &scene.boundaries);
        let top = domain.min.1 + domain.rows() as f64 * domain.spacing();
        let region = Region { min: domain.min, max: (domain.max.0, top) };
        Self { region, wraps: (sides.left.wraps(), sides.bottom.wraps()) }
    }

    /// What must be added to `point` to bring it into the box along the periodic axes.
    pub fn shift_inside(&self, point: Point) -> Point {
        let (offset, size) = (sub(point, self.region.min), self.region.size());
        let shift = |wraps, offset: f64, size: f64| match wraps {
            true => -size * (offset / size).floor(),
            false => 0.0,
        };
        (shift(self.wraps.0, offset.0, size.0), shift(self.wraps.1, offset.1, size.1))
    }

    /// The whole periods that bring the point `other` within `reach` of `point`.
    pub fn images(&self, point: Point, other: Point, reach: f64) -> impl Iterator<Item = Point> {
        let (offset, size) = (sub(point, other), self.region.size());
        let periods = |wraps, offset: f64, size: f64| match wraps {
            true => {
                ((offset - reach) / size).ceil() as i64..=((offset + reach) / size).floor() as i64
            }
            false => 0..=0,
        };
        let rows = periods(self.wraps.1, offset.1, size.1);
        periods(self.wraps.0, offset.0, size.0)
            .flat_map(move |i| rows.clone().map(move |j| (i as f64 * size.0, j as f64 * size.1)))
            .filter(move |&shift| norm(sub(offset, shift)) <= reach)
    }
}

/// Finds the circles that lie near a given one, by sorting them into bins.
pub(super) struct Bins {
    space: Space,
    counts: (i64, i64),
    bins: Vec<Vec<u32>>,
}

impl Bins {
    /// Bins that suit about `count` circles spread over the box.
    pub fn new(space: Space, count: usize) -> Self {
        let size = space.region.size();
        let side = (size.0 * size.1 / count.clamp(1, 1 << 20) as f64).sqrt();
        let along = |length: f64| ((length / side) as i64).clamp(1, 1 << 14);
        let counts = (along(size.0), along(size.1));
        Self { space, counts, bins: vec![Vec::new(); (counts.0 * counts.1) as usize] }
    }

    fn covered(&self, centre: Point, radius: f64) -> impl Iterator<Item = usize> + use<> {
        let Space { region, wraps } = self.space;
        let (offset, size) = (sub(centre, region.min), region.size());
        let range = |wraps, offset: f64, size: f64, count: i64| {
            let bin = |at: f64| (at / size * count as f64).floor().clamp(-1e15, 1e15) as i64;
            let (first, last) = (bin(offset - radius), bin(offset + radius));
            match wraps {
                true => first..=last.min(first + count - 1),
                false => first.clamp(0, count - 1)..=last.clamp(0, count - 1),
            }
        };
        let (nx, ny) = self.counts;
        let columns = range(wraps.0, offset.0, size.0, nx);
        range(wraps.1, offset.1, size.1, ny).flat_map(move |j| {
            columns.clone().map(move |i| (j.rem_euclid(ny) * nx + i.rem_euclid(nx)) as usize)
        })
    }

    pub fn insert(&mut self, index: usize, centre: Point, radius: f64) {
        for bin in self.covered(centre, radius) {
            self.bins[bin].push(index as u32);
        }
    }

    /// The indices, in order, of the circles that may meet this one.
    pub fn near(&self, centre: Point, radius: f64) -> Vec<usize> {
        let entries = self.covered(centre, radius).flat_map(|bin| &self.bins[bin]);
        let mut found: Vec<_> = entries.map(|&index| index as usize).collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// What a message calls the thing at `path`.
pub(super) fn label(path: String, name: &str) -> String {
    if name.is_empty() { path } else { format!("`{name}` ({path})") }
}

/// The bodies placed so far.
pub(super) struct Crowd {
    pub space: Space,
    pub bodies: Vec<Body>,
    /// What a message calls each body.
    pub labels: Vec<String>,
    pub bins: Bins,
}

impl Crowd {
    pub fn new(space: Space, expected: usize) -> Self {
        Self { space, bodies: Vec::new(), labels: Vec::new(), bins: Bins::new(space, expected) }
    }

    pub fn add(&mut self, body: Body, label: String) {
        self.labels.push(label);
        self.bins.insert(self.bodies.len(), body.at, body.bounding_radius());
        self.bodies.push(body);
    }

    /// The index of the first body that is nearer to `body` than `gap`, which may be negative.
    pub fn obstruction(&self, body: &Body, gap: f64) -> Option<usize> {
        let reach = body.bounding_radius() + gap.max(0.0);
        self.bins.near(body.at, reach).into_iter().find(|&index| {
            let other = &self.bodies[index];
            let mut images = self.space.images(body.at, other.at, reach + other.bounding_radius());
            (body.role, other.role) != (Role::Bonded, Role::Obstacle)
                && images.any(|shift| body.gap(other, shift) < gap)
        })
    }
}
