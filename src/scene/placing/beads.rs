//! Any shape as a clump of circles or spheres, which are quick to push apart.

use crate::scene::triple::{norm, scale, sub};
use crate::scene::{Point3, Shape};

/// A ball: its centre and its radius.
pub(super) type Bead = (Point3, f64);

/// A few balls that together cover the outline of `shape`. A ring's hole counts as filled.
pub(super) fn beads(shape: &Shape) -> Vec<Bead> {
    if let Shape::Disk { radius } | Shape::Ring { outer: radius, .. } | Shape::Sphere { radius } =
        *shape
    {
        return vec![([0.0; 3], radius)];
    }
    // How far the clump may stand out, as a share of the half thickness, and how much of that a
    // ball may use to lie deeper. A sharp edge in 3D would otherwise take hundreds.
    let (slack, leeway, count) = if shape.is_3d() { (0.1, 0.7, 192) } else { (0.04, 0.02, 256) };
    let slack = slack * shape.half_thickness();
    // The largest ball inside the shape that touches the outline at `point`.
    let inscribed = |point| {
        let normal = shape.normal3(point);
        let centre = |radius| sub(point, scale(normal, radius));
        let (mut fits, mut fails) = (0.0, shape.bounding_radius());
        for _ in 0..20 {
            let radius = (fits + fails) / 2.0;
            let is_inside = -shape.distance3(centre(radius)) > radius - leeway * slack;
            *(if is_inside { &mut fits } else { &mut fails }) = radius;
        }
        (point, centre(fits), if shape.is_3d() { -shape.distance3(centre(fits)) } else { fits })
    };
    let mut candidates: Vec<_> = shape.surface(count).into_iter().map(inscribed).collect();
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
