//! The parts of the sides that move or let fluid through, and that no obstacle covers.

use super::union::{Terrain, component, point_on};
use crate::scene::vector::between;
use crate::scene::{Boundaries, Boundary, Formula, Point, Side};

/// How finely the sides are searched for obstacles.
const STEP: f64 = 1.0 / 16.0;

/// An uncovered stretch of a side that is open or has a `Velocity`.
pub(crate) struct Opening<'a> {
    pub side: Side,
    /// `None` for an outlet.
    pub velocity: Option<[&'a Formula; 2]>,
    /// That of an outlet, unless it is zero.
    pub pressure: Option<&'a Formula>,
    /// Its ends along the side, in cells.
    pub(in crate::scene) span: (f64, f64),
    /// Its ends in the scene's coordinates.
    ends: [Point; 2],
}

impl Opening<'_> {
    /// The point at a `share` of its length, in the scene's coordinates.
    pub fn at(&self, share: f64) -> Point {
        between(self.ends[0], self.ends[1], share)
    }

    /// In cells.
    pub(in crate::scene) fn width(&self) -> f64 {
        self.span.1 - self.span.0
    }

    /// Its middle, in cells.
    pub(in crate::scene) fn middle(&self, terrain: &Terrain) -> Point {
        let axis = self.side.axis();
        let across = (self.side.end() * terrain.size[axis]) as f64;
        point_on(axis, across, self.span.0.midpoint(self.span.1))
    }

    /// The velocity across it, along the axis, unless that is free or plainly zero as at a lid.
    pub(in crate::scene) fn prescribed(&self) -> Option<&Formula> {
        Some(self.velocity?[self.side.axis()]).filter(|across| across.constant() != Some(0.0))
    }

    pub(in crate::scene) fn lets_through(&self) -> bool {
        self.velocity.is_none() || self.prescribed().is_some()
    }
}

impl Terrain {
    /// The openings in `sides`, in order along each side.
    pub fn openings<'a>(&self, sides: &'a Boundaries) -> Vec<Opening<'a>> {
        let (min, max, spacing) = (self.domain.min, self.domain.max, self.domain.spacing());
        let mut openings = Vec::new();
        for side in Side::ALL {
            let (axis, kind) = (side.axis(), side.kind(sides));
            if !matches!(kind, Boundary::Velocity(..) | Boundary::Split(_)) && !kind.is_open() {
                continue;
            }
            let line = (side.end() * self.size[axis]) as f64;
            let uncovered = self.open_stretches(axis, &[line], STEP).remove(0);
            let across = component([min, max][side.end()], axis);
            let (start, end) = (component(min, 1 - axis), component(max, 1 - axis));
            // A side keeps the length that is written, though the height is rounded.
            let in_scene = |cells: f64| match cells < self.size[1 - axis] as f64 {
                true => start + cells * spacing,
                false => end,
            };
            for (kind, from, to) in kind.stretches((start, end)) {
                let (velocity, pressure) = match kind {
                    Boundary::Velocity(u, v) => (Some([u, v]), None),
                    Boundary::Open => (None, None),
                    Boundary::Pressure(pressure) => (None, Some(pressure)),
                    _ => continue,
                };
                for &(low, high) in &uncovered {
                    let along = [from.max(in_scene(low)), to.min(in_scene(high))];
                    let span = along.map(|at| (at - start) / spacing).into();
                    let ends = along.map(|at| point_on(axis, across, at));
                    let opening = Opening { side, velocity, pressure, span, ends };
                    if opening.width() > self.touch() {
                        openings.push(opening);
                    }
                }
            }
        }
        openings
    }
}
