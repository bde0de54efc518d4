//! Results keep what lies in the x–y plane apart from the rest.

use super::space::grid::{AXES, COMPONENTS, TENSOR, in_space};
use super::{Stress, StressZ};
use crate::scene::Point;
pub(crate) use crate::scene::triple::{join as joined, split as point};

/// Its x and y, and its z, which is zero in the plane.
pub(crate) fn vector(vector: [f64; AXES]) -> (Point, f64) {
    point(in_space(vector))
}

pub(super) fn stress(tensor: [f64; TENSOR]) -> (Stress, StressZ) {
    let part = |axes| COMPONENTS.iter().position(|it| *it == axes).map_or(0.0, |k| tensor[k]);
    (
        Stress { xx: part([0, 0]), xy: part([0, 1]), yy: part([1, 1]) },
        StressZ { xz: part([0, 2]), yz: part([1, 2]), zz: part([2, 2]) },
    )
}
