//! Upright rectangles.

use serde::{Deserialize, Serialize};

use super::vector::{Point, sub};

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
