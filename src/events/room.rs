//! Where there is room for a new solid.

use bevy_ecs::prelude::*;

use super::space::measure::fields::figure;
use super::space::physics::boundary::Seams;
use super::space::physics::state::{LevelSet, Units};
use crate::results::frame::Figure;
use crate::scene::{Domain, Point, Shape, Solid};

/// The least gap to other solids, obstacles and the sides, in cells.
const GAP: f64 = 2.0;

/// Round sizes put nodes exactly at a limit, where the rounding of a scene's units must not decide.
const TIE: f64 = 1e-6;

/// A shape that is looking for room.
pub(crate) struct Newcomer {
    pub shape: Shape,
    pub at: Point,
    pub angle_degrees: f64,
}

impl Newcomer {
    /// A solid at the size that it starts with.
    pub fn of(solid: &Solid) -> Self {
        let shape = solid.shape.scaled(solid.grow.map_or(1.0, |growth| growth.from));
        Self { shape, at: solid.at, angle_degrees: solid.angle_degrees }
    }

    /// How far from its place it looks, unless it has to stay at a spout.
    pub fn usual_reach(&self) -> f64 {
        8.0 * self.shape.bounding_radius()
    }

    /// The free place that is nearest to `at` and within `reach` of it, in steps of whole cells:
    /// `at` itself if that is free. The shape has to lie wholly inside the box.
    pub fn nearest_room<'a>(
        &self,
        reach: f64,
        domain: &Domain,
        figures: impl IntoIterator<Item = &'a Figure>,
    ) -> Option<Point> {
        let h = domain.spacing();
        let last = [domain.cells as i64, domain.rows() as i64];
        let centre = [(self.at.0 - domain.min.0) / h, (self.at.1 - domain.min.1) / h];
        let diagonal = (last[0] + last[1]) as f64;
        let radius = self.shape.bounding_radius() / h + GAP + 1.0;
        if radius > 2.0 * diagonal || centre.iter().any(|c| c.abs() > 4.0 * diagonal) {
            return None;
        }
        let (radius, reach) =
            ((radius + TIE) as i64, (reach / h + TIE).clamp(1.0, diagonal) as i64);
        let home = centre.map(|c| (c + TIE).round() as i64);

        let (sin, cos) = self.angle_degrees.to_radians().sin_cos();
        let mut footprint: Vec<([i64; 2], f64)> = square(radius)
            .map(|[i, j]| {
                let x = ((home[0] + i) as f64 - centre[0]) * h;
                let y = ((home[1] + j) as f64 - centre[1]) * h;
                ([i, j], self.shape.distance((x * cos + y * sin, y * cos - x * sin)) / h)
            })
            .filter(|&(_, distance)| distance < GAP - TIE)
            .collect();
        // Most places are ruled out by the rim, so that is tried first.
        footprint.sort_by(|a, b| b.1.total_cmp(&a.1));

        let map = Map::new(home, radius + reach, last, figures);
        let is_free = |[di, dj]: [i64; 2]| {
            footprint.iter().all(|([i, j], _)| map.is_free([home[0] + di + i, home[1] + dj + j]))
        };
        let mut best = None;
        let mut least = reach * reach + 1;
        for ring in 0..=reach {
            for shift in (-ring..=ring).flat_map(|k| [[k, -ring], [-ring, k], [ring, k], [k, ring]])
            {
                let distance = shift[0] * shift[0] + shift[1] * shift[1];
                if distance < least && is_free(shift) {
                    (best, least) = (Some(shift), distance);
                }
            }
            if ring * ring >= least {
                break;
            }
        }
        best.map(|[i, j]| (self.at.0 + i as f64 * h, self.at.1 + j as f64 * h))
    }
}

fn square(radius: i64) -> impl Iterator<Item = [i64; 2]> {
    (-radius..=radius).flat_map(move |j| (-radius..=radius).map(move |i| [i, j]))
}

/// Which grid nodes are taken, in a window that leaves out the sides of the box.
struct Map {
    low: [i64; 2],
    size: [i64; 2],
    taken: Vec<bool>,
}

impl Map {
    fn new<'a>(
        middle: [i64; 2],
        radius: i64,
        last: [i64; 2],
        figures: impl IntoIterator<Item = &'a Figure>,
    ) -> Self {
        let low = middle.map(|m| (m - radius).max(1));
        let size =
            [0, 1].map(|axis| ((middle[axis] + radius + 1).min(last[axis]) - low[axis]).max(0));
        let mut map = Self { low, size, taken: vec![false; (size[0] * size[1]) as usize] };
        for figure in figures {
            let extent = [figure.width, figure.distance.len() / figure.width].map(|n| n as i64);
            for corner in figure.corners.iter().map(|corner| corner.map(|c| c.round() as i64)) {
                let apart =
                    |a: usize| corner[a] >= low[a] + size[a] || corner[a] + extent[a] <= low[a];
                if apart(0) || apart(1) {
                    continue;
                }
                for (k, _) in (0..).zip(&figure.distance).filter(|(_, d)| **d < 0.5) {
                    let node = [corner[0] + k % extent[0], corner[1] + k / extent[0]];
                    if let Some(index) = map.index(node) {
                        map.taken[index] = true;
                    }
                }
            }
        }
        map
    }

    fn index(&self, node: [i64; 2]) -> Option<usize> {
        let [i, j] = [node[0] - self.low[0], node[1] - self.low[1]];
        let inside = (0..self.size[0]).contains(&i) && (0..self.size[1]).contains(&j);
        inside.then(|| (j * self.size[0] + i) as usize)
    }

    fn is_free(&self, node: [i64; 2]) -> bool {
        self.index(node).is_some_and(|index| !self.taken[index])
    }
}

/// The figure that covers `point`, or comes within `slack` cells of it.
pub(crate) fn figure_at<'a>(
    figures: &'a [Figure],
    domain: &Domain,
    point: Point,
    slack: f32,
) -> Option<&'a Figure> {
    let h = domain.spacing();
    let cell = [(point.0 - domain.min.0) / h, (point.1 - domain.min.1) / h];
    let distances = figures.iter().flat_map(|figure| {
        figure.corners.iter().filter_map(move |corner| {
            let [i, j] = [0, 1].map(|axis| (cell[axis] - corner[axis]).round());
            let inside = (0.0..figure.width as f64).contains(&i) && (0.0..1e9).contains(&j);
            let index = inside.then(|| j as usize * figure.width + i as usize)?;
            Some((figure, *figure.distance.get(index)?))
        })
    });
    distances.filter(|(_, d)| *d <= slack).min_by(|a, b| a.1.total_cmp(&b.1)).map(|found| found.0)
}

/// The free place for `newcomer` that is nearest to its own, and within `reach` of that.
pub(crate) fn room_for(world: &World, newcomer: &Newcomer, reach: f64) -> Option<Point> {
    let seams = world.resource::<Seams>();
    let outlines = |mut sets: QueryState<&LevelSet>| {
        sets.iter(world).map(|set| figure(0, 0.0, set, seams)).collect()
    };
    let figures: Vec<Figure> = world.try_query().map(outlines).unwrap_or_default();
    newcomer.nearest_room(reach, &world.resource::<Units>().domain, &figures)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paint::tests::frame;

    fn room(radius: f64, at: Point) -> Option<Point> {
        let frame = frame(0.0);
        let newcomer = Newcomer { shape: Shape::Disk { radius }, at, angle_degrees: 0.0 };
        newcomer.nearest_room(newcomer.usual_reach(), &frame.domain, &frame.solids)
    }

    #[test]
    fn a_free_place_is_kept_and_a_taken_one_is_moved_just_clear() {
        let (radius, h) = (0.1, 1.0 / 32.0);
        assert_eq!(room(radius, (0.31, 0.27)), Some((0.31, 0.27)));
        let (x, y) = room(radius, (0.5, 0.7)).unwrap();
        let gap = ((x - 0.5).hypot(y - 0.75) - radius) / h - 6.0;
        assert!((1.0..3.5).contains(&gap) && y < 0.5, "{x} {y} {gap}");
        let (x, _) = room(radius, (-0.1, 0.3)).unwrap();
        assert!((GAP..GAP + 1.0).contains(&((x - radius) / h)));
        assert_eq!(room(0.4, (0.5, 0.5)), None);
    }

    #[test]
    fn a_figure_is_found_under_a_point() {
        let frame = frame(0.0);
        let found = |point| figure_at(&frame.solids, &frame.domain, point, 0.0).is_some();
        assert!(found((0.6, 0.8)) && !found((0.75, 0.75)) && !found((-3.0, 1e30)));
    }
}
