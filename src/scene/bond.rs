//! The shape with which a bonded solid is simulated.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;

use super::drawing::sketch::{Loops, combined, filled, rectangle};
use super::shape::polygon::{edges, signed_area};
use super::space::{Body, Space};
use super::vector::{add, between, dot, heading, left_of, norm, scale, sub, turn, turn_back, unit};
use super::{Face, Point, Point3, Scene, Shape, Solid};

/// A solid that comes within this many cells of a wall is bonded to it there.
pub(crate) const TOUCHING: f64 = 0.5;

/// How deep, in cells, it must reach into the wall for its blur to be hidden.
pub(super) const ROOTS: [f64; 3] = [3.0, 2.0, 1.0];

impl Solid {
    /// Whether its material has an `active_stretch`.
    pub(crate) fn is_active(&self, scene: &Scene) -> bool {
        scene.materials.get(&self.material).is_some_and(|it| it.active_stretch.is_some())
    }

    /// Whether it reaches all round the box along each periodic axis, as a coating does.
    pub(crate) fn endless_in3(&self, scene: &Scene) -> [bool; 3] {
        let (Space { bounds, wraps }, cell) = (Space::of(scene), scene.domain.spacing());
        let (length, period) = (Body::of_solid(self).extent().size(), bounds.size());
        std::array::from_fn(|k| wraps[k] && length[k] > period[k] - 1e-3 * cell)
    }

    pub(crate) fn endless_in(&self, scene: &Scene) -> [bool; 2] {
        let [x, y, _] = self.endless_in3(scene);
        [x, y]
    }

    /// How far beyond the box an endless one must go on, if it is `across` thick.
    pub(super) fn spare(scene: &Scene, across: f64, period: f64) -> f64 {
        // It is moved back by a period when its wall has carried it that far, or it has swum.
        let is_carried = scene.obstacles.iter().any(|it| it.travels())
            || scene.solids.iter().any(|it| it.is_active(scene))
            || Face::ALL.iter().any(|it| it.kind(&scene.boundaries).velocity().is_some());
        let largest =
            scene.nominal_solids().filter(|it| !it.0.bonded).map(|it| it.0.shape.bounding_radius());
        (1.5 * across).max(16.0 * scene.domain.spacing())
            + 2.0 * largest.fold(0.0, f64::max)
            + if is_carried { period / 2.0 } else { 0.0 }
    }

    /// Points all over its surface, about a cell apart, in the scene's coordinates.
    pub(super) fn placed_surface(&self, cell: f64) -> Vec<Point3> {
        let (body, count) = (Body::of_solid(self), 16.0 * self.shape.bounding_radius() / cell);
        self.shape
            .surface(count.clamp(96.0, 640.0) as usize)
            .into_iter()
            .map(|it| body.place(it))
            .collect()
    }

    /// Its outline in the scene's coordinates, with edges no longer than half a cell.
    pub(super) fn placed_loops(&self, cell: f64) -> Loops {
        let heading = heading(self.angle_degrees.to_radians());
        let parted = |(a, b): (Point, Point)| {
            let parts = (2.0 * norm(sub(b, a)) / cell).clamp(1.0, 1e6).ceil();
            (0..parts as u32)
                .map(move |k| add(self.at, turn(between(a, b, f64::from(k) / parts), heading)))
        };
        let loops = self.shape.loops(1e-3 * cell);
        loops.iter().map(|points| edges(points).flat_map(parted).collect()).collect()
    }

    /// Its shape, with roots where it only touches a wall, and with as many periods as an endless
    /// one needs for its ends to stay out of the box. `clearance` is the distance to the walls.
    pub(crate) fn rooted(&self, scene: &Scene, clearance: impl Fn(Point) -> f64) -> Shape {
        let cell = scene.domain.spacing();
        let mut loops = self.placed_loops(cell);
        let roots = roots(&loops, cell, clearance);
        let endless = self.endless_in(scene).iter().position(|&it| it);
        if roots.is_empty() && endless.is_none() {
            return self.shape.clone();
        }
        loops.extend(roots);
        loops = filled(&loops, FillRule::NonZero);
        if let Some(axis) = endless {
            loops = self.repeated(&loops, axis, scene);
        }
        let heading = heading(self.angle_degrees.to_radians());
        let own = |points: &Vec<Point>| {
            points.iter().map(|&it| turn_back(sub(it, self.at), heading)).collect()
        };
        let whole = Shape::of_loops(loops.iter().map(own).collect());
        Shape::of_loops(whole.loops(2e-3 * cell))
    }

    fn repeated(&self, loops: &Loops, axis: usize, scene: &Scene) -> Loops {
        let (region, cell) = (Space::of(scene).bounds.flat(), scene.domain.spacing());
        let (way, extent) = ([(1.0, 0.0), (0.0, 1.0)][axis], Body::of_solid(self).extent().flat());
        let (period, across) =
            (dot(region.size(), way), dot(extent.within(&region).size(), (way.1, way.0)));
        let spare = Self::spare(scene, across, period);
        let laps = ((spare + norm(sub(extent.at((0.5, 0.5)), region.at((0.5, 0.5))))) / period)
            .ceil() as i32
            + 1;
        // Copies that only abut might leave a slit.
        let stretched = |point: Point| {
            add(
                point,
                scale(way, 4e-3 * cell / period * dot(sub(point, extent.at((0.5, 0.5))), way)),
            )
        };
        let copy = |lap: i32| {
            let moved =
                move |&point: &Point| add(stretched(point), scale(way, f64::from(lap) * period));
            loops.iter().map(move |points| points.iter().map(moved).collect())
        };
        let mut kept = extent.with(region.min).with(region.max).grown(2.0 * ROOTS[0] * cell);
        match axis {
            0 => (kept.min.0, kept.max.0) = (region.min.0 - spare, region.max.0 + spare),
            _ => (kept.min.1, kept.max.1) = (region.min.1 - spare, region.max.1 + spare),
        }
        combined(&(-laps..=laps).flat_map(copy).collect(), &rectangle(kept), OverlayRule::Intersect)
    }
}

/// What lies between each edge that rests on a wall, and the depth of the roots beneath it.
fn roots(loops: &Loops, cell: f64, clearance: impl Fn(Point) -> f64) -> Loops {
    let inward = |point: Point| {
        let slope = |step: Point| clearance(sub(point, step)) - clearance(add(point, step));
        unit((slope((1e-3 * cell, 0.0)), slope((0.0, 1e-3 * cell))))
    };
    let foot = |point: Point| {
        let feet = ROOTS.map(|depth| {
            add(point, scale(inward(point), (clearance(point) + depth * cell).max(0.0)))
        });
        // Midway between two walls there is no way in.
        feet.into_iter()
            .find(|&foot| norm(foot).is_finite() && clearance(foot) < 0.0)
            .unwrap_or(point)
    };
    let rests = |&(a, b): &(Point, Point)| {
        let middle = between(a, b, 0.5);
        ((TOUCHING - ROOTS[0]) * cell..TOUCHING * cell).contains(&clearance(middle))
            && dot(unit(left_of(sub(a, b))), inward(middle)) > 0.5
    };
    let root = |(a, b): (Point, Point)| {
        let mut corners = vec![b, a, foot(a), foot(b)];
        if signed_area(&corners) < 0.0 {
            corners.reverse();
        }
        corners
    };
    loops.iter().flat_map(|points| edges(points)).filter(rests).map(root).collect()
}
