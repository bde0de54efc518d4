//! Any shape as a clump of circles, which are quick to push apart.

use crate::scene::vector::{norm, scale, sub};
use crate::scene::{Point, Shape};

/// How far the clump may stand out from the shape, as a share of its half thickness.
const SLACK: f64 = 0.04;

/// A circle: its centre and its radius.
pub(super) type Bead = (Point, f64);

/// A few circles that together cover the outline of `shape`. A ring's hole counts as filled.
pub(super) fn beads(shape: &Shape) -> Vec<Bead> {
    if let Shape::Disk { radius } | Shape::Ring { outer: radius, .. } = *shape {
        return vec![((0.0, 0.0), radius)];
    }
    let slack = SLACK * shape.half_thickness();
    // The largest circle inside the shape that touches the outline at `point`.
    let inscribed = |point| {
        let normal = shape.normal(point);
        let centre = |radius| sub(point, scale(normal, radius));
        let (mut fits, mut fails) = (0.0, shape.bounding_radius());
        for _ in 0..20 {
            let radius = (fits + fails) / 2.0;
            let is_inside = -shape.distance(centre(radius)) > radius - 0.02 * slack;
            *(if is_inside { &mut fits } else { &mut fails }) = radius;
        }
        (point, centre(fits), fits)
    };
    let mut candidates: Vec<_> = shape.outline(256).into_iter().map(inscribed).collect();
    // Radii are compared coarsely, so that rounding errors do not choose among equals.
    candidates.sort_by_key(|candidate| -(candidate.2 / slack * 7.3) as i64);
    let mut beads: Vec<Bead> = Vec::new();
    for (point, centre, radius) in candidates {
        if !beads.iter().any(|bead| norm(sub(point, bead.0)) <= bead.1) {
            beads.push((centre, radius + slack));
        }
    }
    beads
}
