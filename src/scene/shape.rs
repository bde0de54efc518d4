//! Outlines at rest, as signed distances.

use serde::{Deserialize, Serialize};

use super::Point;

/// An outline about its own origin, before it is turned and placed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Shape {
    /// A disk.
    Disk {
        /// Its radius.
        radius: f64,
    },
}

impl Shape {
    /// The signed distance from `point` to the outline, negative inside.
    pub fn distance(&self, point: Point) -> f64 {
        let Shape::Disk { radius } = self;
        (point.0 * point.0 + point.1 * point.1).sqrt() - radius
    }

    /// The radius of a circle about the origin that holds the shape.
    pub fn bounding_radius(&self) -> f64 {
        let Shape::Disk { radius } = self;
        *radius
    }

    /// The same shape, `factor` times as large.
    pub fn scaled(&self, factor: f64) -> Shape {
        let Shape::Disk { radius } = self;
        Shape::Disk { radius: radius * factor }
    }
}
