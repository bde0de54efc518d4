//! Shapes in 3D that have no formula of their own.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Shape;
use crate::scene::Point3;

/// What was read from the file of a [`Shape::File3`].
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh(Arc<(Shape, f64)>);

impl Mesh {
    pub(super) fn outside(shape: Shape, radius: f64) -> Self {
        Self(Arc::new((shape, radius)))
    }

    pub(super) fn distance(&self, point: Point3) -> f64 {
        -self.0.0.distance3(point)
    }

    pub(super) fn bounding_radius(&self) -> f64 {
        self.0.1
    }

    pub(super) fn half_extent(&self) -> Point3 {
        [self.0.1; 3]
    }

    pub(super) fn half_thickness(&self) -> f64 {
        (self.0.1 - self.0.0.bounding_radius()) / 2.0
    }

    pub(super) fn volume(&self) -> f64 {
        Shape::Sphere { radius: self.0.1 }.area() - self.0.0.area()
    }

    pub(super) fn genus(&self) -> usize {
        self.0.0.holes()
    }
}

impl Serialize for Mesh {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Mesh {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(|it| Self(Arc::new(it)))
    }
}
