//! Shapes with flat ends, which can be made longer without any other change.

use super::Shape;
use crate::scene::Point3;

impl Shape {
    /// How far along one of its own axes, to either side, it has the same section.
    pub(in crate::scene) fn straight(&self, axis: usize) -> Option<f64> {
        match (self, axis) {
            (Shape::Cylinder { length, .. } | Shape::Capsule3 { length, .. }, 0) => {
                Some(length / 2.0)
            }
            (Shape::Extruded { depth, .. }, 2) => Some(depth / 2.0),
            (Shape::Box { size, corner_radius }, _) => Some(size[axis] / 2.0 - corner_radius),
            _ => None,
        }
    }

    /// The same with `more` at the low and the high end of each [straight](Self::straight) axis,
    /// and where its middle then is.
    pub(in crate::scene) fn lengthened(&self, more: [[f64; 2]; 3]) -> (Self, Point3) {
        let (mut longer, both) = (self.clone(), more.map(|[low, high]| low + high));
        match &mut longer {
            Shape::Cylinder { length, .. } | Shape::Capsule3 { length, .. } => *length += both[0],
            Shape::Extruded { depth, .. } => *depth += both[2],
            Shape::Box { size, .. } => (0..3).for_each(|k| size[k] += both[k]),
            _ => {}
        }
        (longer, more.map(|[low, high]| (high - low) / 2.0))
    }
}
