//! Shapes in their places: how far apart they are, and which are near each other.

use std::array::from_fn;
use std::sync::Arc;

use super::cuboid::Cuboid;
use super::triple::{add, join, lattice, norm, scale, split, sub};
use super::turn::Turn;
use super::{Domain, Obstacle, Point3, Region, Scene, Shape, Solid, vector};

/// The points that stand for an outline when two are compared.
const OUTLINE_POINTS: usize = 96;

/// A shape with points on its outline, shared by all the bodies of a fill.
pub(super) struct Template {
    pub shape: Shape,
    /// A disk or a sphere is compared exactly, and has no points.
    is_ball: bool,
    outline: Vec<Point3>,
    bounding_radius: f64,
}

impl Template {
    pub fn new(shape: &Shape) -> Arc<Self> {
        let is_ball = matches!(shape, Shape::Disk { .. } | Shape::Sphere { .. });
        let outline = if is_ball { Vec::new() } else { shape.surface(OUTLINE_POINTS) };
        Arc::new(Self {
            shape: shape.clone(),
            is_ball,
            outline,
            bounding_radius: shape.bounding_radius(),
        })
    }
}

/// A shape that is scaled, turned and placed.
#[derive(Clone)]
pub(super) struct Body {
    pub template: Arc<Template>,
    pub at: Point3,
    pub turn: Turn,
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

/// A unit vector, and an angle about it in degrees.
pub(super) type Pose = (Point3, f64);

impl Body {
    pub fn new(template: Arc<Template>, at: Point3, (axis, degrees): Pose, size: f64) -> Self {
        Self { template, at, turn: Turn::new(axis, degrees.to_radians()), size, role: Role::Free }
    }

    /// A solid at the size that it starts with.
    pub fn of_solid(solid: &Solid) -> Self {
        let size = solid.grow.map_or(1.0, |growth| growth.from);
        let role = if solid.bonded { Role::Bonded } else { Role::Free };
        let pose = (solid.axis(), solid.angle_degrees);
        Self { role, ..Self::new(Template::new(&solid.shape), solid.at3(), pose, size) }
    }

    /// A shape in the place that an obstacle has at t = 0.
    pub fn in_place_of(obstacle: &Obstacle, shape: &Shape) -> Self {
        let pose = (obstacle.axis(), obstacle.angle_degrees);
        Self {
            role: Role::Obstacle,
            ..Self::new(Template::new(shape), obstacle.origin3(0.0), pose, 1.0)
        }
    }

    /// What is solid of an obstacle, where it is at t = 0.
    pub fn of_obstacle(obstacle: &Obstacle, scene: &Scene) -> Self {
        Self::in_place_of(obstacle, &obstacle.solid_shape(&scene.domain, &scene.boundaries))
    }

    pub fn bounding_radius(&self) -> f64 {
        self.template.bounding_radius * self.size
    }

    fn local(&self, point: Point3) -> Point3 {
        scale(self.turn.undo(sub(point, self.at)), 1.0 / self.size)
    }

    pub fn distance(&self, point: Point3) -> f64 {
        self.template.shape.distance3(self.local(point)) * self.size
    }

    pub fn normal(&self, point: Point3) -> Point3 {
        self.turn.apply(self.template.shape.normal3(self.local(point)))
    }

    /// A point that is given in the shape's own coordinates.
    pub fn place(&self, point: Point3) -> Point3 {
        add(self.at, scale(self.turn.apply(point), self.size))
    }

    fn outline(&self) -> impl Iterator<Item = Point3> {
        self.template.outline.iter().map(|&point| self.place(point))
    }

    /// Of a drawn obstacle, which has more corners than its outline can stand for.
    fn corners_near(&self, centre: Point3, radius: f64) -> impl Iterator<Item = Point3> {
        let drawn =
            self.template.shape.section().contours().filter(|_| self.role == Role::Obstacle);
        drawn.into_iter().flat_map(move |(contours, unit)| {
            let (centre, z) = split(self.local(centre));
            let half = self.template.shape.half_extent()[2];
            let corners = contours.corners_near(vector::scale(centre, 1.0 / unit), radius / unit);
            corners.map(move |corner| {
                self.place(join(vector::scale(corner, unit), z.clamp(-half, half)))
            })
        })
    }

    /// The least upright box that holds the body.
    pub fn extent(&self) -> Cuboid {
        let radius = if self.template.outline.is_empty() { self.bounding_radius() } else { 0.0 };
        let (mut points, dimensions) =
            (self.outline(), 2 + usize::from(self.template.shape.is_3d()));
        let first = Cuboid::point(points.next().unwrap_or(self.at), dimensions).grown(radius);
        points.fold(first, |all, point| all.with(point))
    }

    /// The distance to `other` moved by `shift`; negative if they overlap.
    fn gap(&self, other: &Body, shift: Point3) -> f64 {
        let one_way = |from: &Body, to: &Body, shift| {
            if from.template.is_ball {
                return to.distance(add(from.at, shift)) - from.bounding_radius();
            }
            let corners = from.corners_near(sub(to.at, shift), 1.1 * to.bounding_radius());
            let points = from.outline().chain(corners);
            points.map(|point| to.distance(add(point, shift))).fold(f64::INFINITY, f64::min)
        };
        let back = scale(shift, -1.0);
        match (self.template.is_ball, other.template.is_ball) {
            (true, _) => one_way(self, other, back),
            (_, true) => one_way(other, self, shift),
            _ if self.coincides(other, shift) => -self.template.shape.half_thickness() * self.size,
            _ => one_way(self, other, back).min(one_way(other, self, shift)),
        }
    }

    /// Two copies in one place overlap wholly, though neither outline enters the other body.
    fn coincides(&self, other: &Body, shift: Point3) -> bool {
        let tolerance = 0.5 * self.template.shape.half_thickness() * self.size;
        self.outline().all(|point| other.distance(sub(point, shift)).abs() < tolerance)
    }
}

/// The box, and along which axes it is periodic.
#[derive(Clone, Copy)]
pub(super) struct Space {
    pub bounds: Cuboid,
    pub wraps: [bool; 3],
}

impl Space {
    /// A sliding seam counts as periodic: it has not yet slid at t = 0.
    pub fn of(scene: &Scene) -> Self {
        Self::new(&scene.domain, scene.boundaries.wraps())
    }

    /// The box as the grid rounds it.
    pub fn new(domain: &Domain, wraps: [bool; 3]) -> Self {
        let mut bounds = Cuboid::of(domain);
        for k in bounds.axes().skip(1) {
            bounds.max[k] = bounds.min[k] + domain.counts()[k] as f64 * domain.spacing();
        }
        Self { bounds, wraps: from_fn(|k| wraps[k] && k < bounds.dimensions) }
    }

    /// A region with no periodic side.
    pub fn closed(region: Region) -> Self {
        Self { bounds: Cuboid::new(region, None), wraps: [false; 3] }
    }

    /// What must be added to `point` to bring it into the box along the periodic axes.
    pub fn shift_inside(&self, point: Point3) -> Point3 {
        let (offset, size) = (sub(point, self.bounds.min), self.bounds.size());
        from_fn(|k| if self.wraps[k] { -size[k] * (offset[k] / size[k]).floor() } else { 0.0 })
    }

    /// The whole periods that bring the point `other` within `reach` of `point`.
    pub fn images(&self, point: Point3, other: Point3, reach: f64) -> impl Iterator<Item = Point3> {
        let (offset, size) = (sub(point, other), self.bounds.size());
        let periods = |k: usize| match self.wraps[k] {
            true => {
                ((offset[k] - reach) / size[k]).ceil() as i64
                    ..=((offset[k] + reach) / size[k]).floor() as i64
            }
            false => 0..=0,
        };
        lattice(from_fn(periods))
            .map(move |laps| from_fn(|k| laps[k] as f64 * size[k]))
            .filter(move |&shift| norm(sub(offset, shift)) <= reach)
    }

    /// The whole periods by which an `extent` comes within `margin` of the box.
    pub fn laps(&self, extent: &Cuboid, margin: f64) -> impl Iterator<Item = Point3> + use<> {
        let (Cuboid { min, max, .. }, size) = (self.bounds.grown(margin), self.bounds.size());
        let periods = |k: usize| match self.wraps[k] {
            true => {
                ((min[k] - extent.max[k]) / size[k]).ceil() as i64
                    ..=((max[k] - extent.min[k]) / size[k]).floor() as i64
            }
            false => 0..=0,
        };
        lattice(from_fn(periods)).map(move |laps| from_fn(|k| laps[k] as f64 * size[k]))
    }
}

/// Finds the balls that lie near a given one, by sorting them into bins.
pub(super) struct Bins {
    space: Space,
    counts: [i64; 3],
    bins: Vec<Vec<u32>>,
}

impl Bins {
    /// Bins that suit about `count` balls spread over the box.
    pub fn new(space: Space, count: usize) -> Self {
        let (bounds, dimensions) = (space.bounds, space.bounds.dimensions);
        let side = (bounds.volume() / count.clamp(1, 1 << 20) as f64).powf(1.0 / dimensions as f64);
        let most = if dimensions == 2 { 1 << 14 } else { 1 << 10 };
        let counts = bounds.size().map(|length| ((length / side) as i64).clamp(1, most));
        Self { space, counts, bins: vec![Vec::new(); counts.iter().product::<i64>() as usize] }
    }

    fn covered(&self, centre: Point3, radius: f64) -> impl Iterator<Item = usize> + use<> {
        let Space { bounds, wraps } = self.space;
        let (offset, size, counts) = (sub(centre, bounds.min), bounds.size(), self.counts);
        let range = |k: usize| {
            if counts[k] == 1 {
                return 0..=0;
            }
            let bin = |at: f64| (at / size[k] * counts[k] as f64).floor().clamp(-1e15, 1e15) as i64;
            let (first, last) = (bin(offset[k] - radius), bin(offset[k] + radius));
            match wraps[k] {
                true => first..=last.min(first + counts[k] - 1),
                false => first.clamp(0, counts[k] - 1)..=last.clamp(0, counts[k] - 1),
            }
        };
        lattice(from_fn(range)).map(move |bin| {
            (0..3).fold(0, |index, k| index * counts[k] + bin[k].rem_euclid(counts[k])) as usize
        })
    }

    pub fn insert(&mut self, index: usize, centre: Point3, radius: f64) {
        for bin in self.covered(centre, radius) {
            self.bins[bin].push(index as u32);
        }
    }

    /// The indices, in order, of the balls that may meet this one.
    pub fn near(&self, centre: Point3, radius: f64) -> Vec<usize> {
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
