//! Upright boxes, in two dimensions or in three.

use std::array::from_fn;
use std::ops::Range;

use super::triple::{Point3, join, split, sub};
use super::{Domain, Region};

/// An upright box. In 2D its z is 0, and plays no part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cuboid {
    pub min: Point3,
    pub max: Point3,
    pub dimensions: usize,
}

impl Cuboid {
    /// A region, with the range of z that it has in 3D.
    pub fn new(region: Region, z: Option<(f64, f64)>) -> Self {
        let (back, front) = z.unwrap_or_default();
        let dimensions = if z.is_some() { 3 } else { 2 };
        Self { min: join(region.min, back), max: join(region.max, front), dimensions }
    }

    /// The box as it is written.
    pub fn of(domain: &Domain) -> Self {
        Self::new(Region { min: domain.min, max: domain.max }, domain.z)
    }

    pub fn point(at: Point3, dimensions: usize) -> Self {
        Self { min: at, max: at, dimensions }
    }

    pub fn axes(&self) -> Range<usize> {
        0..self.dimensions
    }

    /// As it is seen along z.
    pub fn flat(&self) -> Region {
        Region { min: split(self.min).0, max: split(self.max).0 }
    }

    pub fn size(&self) -> Point3 {
        sub(self.max, self.min)
    }

    /// The point at these shares of its sides.
    pub fn at(&self, shares: Point3) -> Point3 {
        from_fn(|k| self.min[k] + shares[k] * self.size()[k])
    }

    pub fn middle(&self) -> Point3 {
        self.at([0.5; 3])
    }

    pub fn corners(self) -> impl Iterator<Item = Point3> {
        (0..1 << self.dimensions)
            .map(move |bits| from_fn(|k| [self.min, self.max][bits >> k & 1][k]))
    }

    /// The same with other ends along each of its axes.
    fn changed(mut self, ends: impl Fn(usize, f64, f64) -> (f64, f64)) -> Self {
        for k in self.axes() {
            (self.min[k], self.max[k]) = ends(k, self.min[k], self.max[k]);
        }
        self
    }

    pub fn moved(&self, by: Point3) -> Self {
        self.changed(|k, min, max| (min + by[k], max + by[k]))
    }

    /// The same with `margin` added on every side.
    pub fn grown(&self, margin: f64) -> Self {
        self.changed(|_, min, max| (min - margin, max + margin))
    }

    /// The least that also holds a point.
    pub fn with(&self, point: Point3) -> Self {
        self.changed(|k, min, max| (min.min(point[k]), max.max(point[k])))
    }

    /// The same, but endless along the chosen axes.
    pub fn endless(&self, along: [bool; 3]) -> Self {
        self.changed(
            |k, min, max| if along[k] { (f64::NEG_INFINITY, f64::INFINITY) } else { (min, max) },
        )
    }

    /// The part that lies in `other`; its size is negative if there is none.
    pub fn within(&self, other: &Self) -> Self {
        self.changed(|k, min, max| (min.max(other.min[k]), max.min(other.max[k])))
    }

    /// Its area in 2D.
    pub fn volume(&self) -> f64 {
        self.axes().map(|k| self.size()[k].max(0.0)).product()
    }

    pub fn shared_volume(&self, other: &Self) -> f64 {
        self.within(other).volume()
    }

    pub fn holds(&self, other: &Self) -> bool {
        self.has(other.min) && self.has(other.max)
    }

    pub fn has(&self, point: Point3) -> bool {
        self.axes().all(|k| (self.min[k]..=self.max[k]).contains(&point[k]))
    }

    /// The point in it that is nearest to `point`.
    pub fn nearest(&self, point: Point3) -> Point3 {
        from_fn(|k| point[k].max(self.min[k]).min(self.max[k]))
    }

    /// Its ranges for a message, with each number as `show` writes it.
    pub fn spans(&self, show: impl Fn(f64) -> String) -> String {
        let span = |k: usize| {
            format!("{} from {} to {}", ["x", "y", "z"][k], show(self.min[k]), show(self.max[k]))
        };
        let last = self.dimensions - 1;
        format!("{} and {}", (0..last).map(span).collect::<Vec<_>>().join(", "), span(last))
    }
}
