//! Solids placed by the hundred.

mod beads;
mod packed;
mod place;
mod relax;

use serde::{Deserialize, Serialize};

use super::vector::sub;
use super::{Point, Shape, Solid};

/// Many solids of one shape and material.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Fill {
    /// The name that all its solids have in the results.
    #[serde(default)]
    pub name: String,
    /// The outline of a solid of the middle size.
    pub shape: Shape,
    /// The name of their material.
    pub material: String,
    /// Where they go; the whole domain if left out.
    #[serde(default)]
    pub region: Option<Region>,
    /// How they are laid out.
    pub pattern: Pattern,
    /// Sizes are drawn evenly from 1 ± this.
    #[serde(default)]
    pub size_spread: f64,
    /// How far each is turned. Left out, a grid is not turned and the others are turned at random.
    #[serde(default)]
    pub angle_degrees: Option<f64>,
    /// Their velocity. With neither this nor `spin`, they start with the flow around them.
    #[serde(default)]
    pub velocity: Option<Point>,
    /// Their angular velocity.
    #[serde(default)]
    pub spin: Option<f64>,
}

impl Fill {
    /// Solids of one size, all over the domain.
    pub fn new(shape: Shape, material: impl Into<String>, pattern: Pattern) -> Self {
        Self {
            name: String::new(),
            shape,
            material: material.into(),
            region: None,
            pattern,
            size_spread: 0.0,
            angle_degrees: None,
            velocity: None,
            spin: None,
        }
    }

    fn solid(&self, at: Point, angle_degrees: f64, size: f64) -> Solid {
        let plain = Solid::new(self.shape.scaled(size), at, &self.material);
        let (name, velocity, spin) = (self.name.clone(), self.velocity, self.spin);
        Solid { name, angle_degrees, velocity, spin, ..plain }
    }

    /// How many solids it has; for `Packed`, about as many as it has without obstacles.
    pub(super) fn nominal_count(&self, domain: Region) -> usize {
        match self.pattern {
            Pattern::Grid { columns, rows, .. } => columns.saturating_mul(rows),
            Pattern::Random { count, .. } => count,
            Pattern::Packed { area_fraction, .. } => {
                let mean_area = self.shape.area() * (1.0 + self.size_spread.powi(2) / 3.0);
                let area = domain.shared_area(&self.region.unwrap_or(domain));
                (area_fraction * area / mean_area).round() as usize
            }
        }
    }
}

/// How a fill is laid out. The same seed gives the same layout.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Pattern {
    /// One solid at the centre of each part of the region, row by row from the lower left.
    Grid {
        /// The number of parts along x.
        columns: usize,
        /// The number of parts along y.
        rows: usize,
        /// Each is shifted at random by up to this length, along x and along y.
        #[serde(default)]
        jitter: f64,
        /// Chooses the shifts and sizes.
        #[serde(default)]
        seed: u64,
    },
    /// Dropped one by one wherever there is room, which stops at about half the area.
    Random {
        /// The number of solids.
        count: usize,
        /// Chooses the places and sizes.
        #[serde(default)]
        seed: u64,
    },
    /// Pushed apart until they fit, together with all other packed fills.
    Packed {
        /// The share of the region, less its obstacles, that this fill covers.
        area_fraction: f64,
        /// Chooses the places and sizes.
        #[serde(default)]
        seed: u64,
    },
}

/// An upright rectangle.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Region {
    /// The lower left corner.
    pub min: Point,
    /// The upper right corner.
    pub max: Point,
}

impl Region {
    /// The square that just holds a circle.
    pub(super) fn around((x, y): Point, radius: f64) -> Self {
        Self { min: (x - radius, y - radius), max: (x + radius, y + radius) }
    }

    pub(super) fn size(&self) -> Point {
        sub(self.max, self.min)
    }

    /// The point at these shares of the width and the height.
    pub(super) fn at(&self, shares: Point) -> Point {
        (self.min.0 + shares.0 * self.size().0, self.min.1 + shares.1 * self.size().1)
    }

    /// The same with `margin` added on every side.
    pub(super) fn grown(&self, margin: f64) -> Self {
        Self { min: Self::around(self.min, margin).min, max: Self::around(self.max, margin).max }
    }

    /// The least that also holds a point.
    pub(super) fn with(&self, (x, y): Point) -> Self {
        let Self { min, max } = *self;
        Self { min: (min.0.min(x), min.1.min(y)), max: (max.0.max(x), max.1.max(y)) }
    }

    /// The same, but endless along the chosen axes.
    pub(super) fn endless(mut self, along: (bool, bool)) -> Self {
        if along.0 {
            (self.min.0, self.max.0) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        if along.1 {
            (self.min.1, self.max.1) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        self
    }

    /// The part that lies in `other`; its size is negative if there is none.
    pub(super) fn within(&self, other: &Region) -> Self {
        Self {
            min: (self.min.0.max(other.min.0), self.min.1.max(other.min.1)),
            max: (self.max.0.min(other.max.0), self.max.1.min(other.max.1)),
        }
    }

    pub(super) fn shared_area(&self, other: &Region) -> f64 {
        let (width, height) = self.within(other).size();
        width.max(0.0) * height.max(0.0)
    }

    pub(super) fn holds(&self, other: &Region) -> bool {
        let (below, above) = (sub(other.min, self.min), sub(self.max, other.max));
        [below.0, below.1, above.0, above.1].iter().all(|room| *room >= 0.0)
    }
}
