//! Where there is room for a new solid.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, Node, Rect, Sheet, Turn, in_space, on_axes, per_axis};
use super::space::measure::split;
use super::space::physics::boundary::{Seams, shifts};
use super::space::physics::state::{LevelSet, Units};
use crate::ranks;
use crate::results::frame::Figure;
use crate::scene::{Domain, Point, Shape, Solid};

/// The least gap to other solids, obstacles and the sides, in cells.
pub(crate) const GAP: f64 = 2.0;

/// Round sizes put nodes exactly at a limit, where the rounding of a scene's units must not decide.
const TIE: f64 = 1e-6;

/// A shape that is looking for room.
pub(crate) struct Newcomer {
    pub shape: Shape,
    pub at: [f64; AXES],
    pub turn: Turn,
}

impl Newcomer {
    /// A solid at the size that it starts with.
    pub fn of(solid: &Solid) -> Self {
        let shape = solid.shape.scaled(solid.grow.map_or(1.0, |growth| growth.from));
        let turn = Turn::about(solid.axis(), solid.angle_degrees.to_radians());
        Self { shape, at: on_axes(solid.at3()), turn }
    }

    /// How far from its place it looks, unless it has to stay at a spout.
    pub fn usual_reach(&self) -> f64 {
        8.0 * self.shape.bounding_radius()
    }

    /// The free place that is nearest to `at` and within `reach` of it, in steps of whole cells:
    /// `at` itself if that is free. The shape has to lie wholly inside the box.
    fn nearest(
        &self,
        reach: f64,
        domain: &Domain,
        fill: impl FnOnce(&mut Map),
    ) -> Option<[f64; AXES]> {
        let h = domain.spacing();
        let last = on_axes([domain.cells, domain.rows(), domain.layers()]).map(|n| n as i32);
        let centre = self.at.minus(on_axes(domain.corners()[0])).map(|at| at / h);
        let diagonal = f64::from(last.iter().sum::<i32>());
        let radius = self.shape.bounding_radius() / h + GAP + 1.0;
        if radius > 2.0 * diagonal || centre.iter().any(|c| c.abs() > 4.0 * diagonal) {
            return None;
        }
        let (radius, reach) =
            ((radius + TIE) as i32, (reach / h + TIE).clamp(1.0, diagonal) as i32);
        let (home, rotation) = (centre.map(|c| (c + TIE).round() as i32), self.turn.rotation());

        let distance = |node: Node| {
            let arm = node.map(f64::from).minus(centre).times(h);
            (node, self.shape.distance3(in_space(rotation.undo(arm))) / h)
        };
        let near = Rect::one(home).grown(radius).nodes().map(distance);
        let mut footprint: Vec<_> = near.filter(|&(_, distance)| distance < GAP - TIE).collect();
        // Most places are ruled out by the rim, so that is tried first.
        footprint.sort_by(|a, b| b.1.total_cmp(&a.1));

        let window =
            Rect::one(home).grown(radius + reach).intersection(Rect::corners(last).grown(-1));
        let mut map = Map(Sheet::new(window, |_| false));
        fill(&mut map);
        let is_free = |shift: Node| footprint.iter().all(|(node, _)| map.is_free(node.plus(shift)));
        let square = |length: i32| i64::from(length).pow(2);
        let (mut best, mut least) = (None, square(reach) + 1);
        for radius in 0..=reach {
            for shift in ring(radius) {
                let distance = shift.map(square).iter().sum();
                if distance < least && is_free(shift) {
                    (best, least) = (Some(shift), distance);
                }
            }
            if square(radius) >= least {
                break;
            }
        }
        best.map(|shift| self.at.plus(shift.map(f64::from).times(h)))
    }

    /// The same among the figures of a picture.
    #[allow(dead_code, reason = "it is for the sandbox, in the plane")]
    pub fn nearest_room<'a>(
        &self,
        reach: f64,
        domain: &Domain,
        figures: impl IntoIterator<Item = &'a Figure>,
    ) -> Option<Point> {
        let fill = |map: &mut Map| {
            for figure in figures {
                let size = [figure.width, figure.distance.len() / figure.width, 1];
                let rect = Rect::cells(on_axes(size).map(|n| n as i32));
                for &[x, y] in &figure.corners {
                    map.take(rect, on_axes([x, y, 0.0]), |node| {
                        figure.distance[rect.number(node)] < 0.5
                    });
                }
            }
        };
        self.nearest(reach, domain, fill).map(|at| split::vector(at).0)
    }
}

/// The nodes on the sides of a square or a cube round the origin.
fn ring(radius: i32) -> impl Iterator<Item = Node> {
    let side = Rect::one([0; AXES]).grown(radius).with(AXES - 1, -radius..1 - radius);
    side.nodes().flat_map(move |node| {
        let across = move |axis: usize, at| node.with(AXES - 1, node[axis]).with(axis, at);
        let low = per_axis!(axis => across(axis, -radius));
        low.into_iter().rev().chain(per_axis!(axis => across(axis, radius)))
    })
}

/// Which grid nodes are taken, in a window that leaves out the sides of the box.
struct Map(Sheet<bool>);

impl Map {
    /// Takes the inside of a patch on `rect`, whose first node shows at `corner`.
    fn take(&mut self, rect: Rect, corner: [f64; AXES], is_taken: impl Fn(Node) -> bool) {
        let by = corner.map(|at| at.round() as i32).minus(rect.low);
        for node in rect.moved(by).intersection(self.0.rect()).nodes() {
            self.0[node] |= is_taken(node.minus(by));
        }
    }

    /// Takes what any other rank has taken.
    fn share(&mut self) {
        if !ranks::are_many() {
            return;
        }
        let own = self.0.values().contains(&true).then(|| self.0.values().to_vec());
        for taken in ranks::gather(own).into_iter().flatten() {
            self.0.rect().nodes().zip(taken).for_each(|(node, is_taken)| self.0[node] |= is_taken);
        }
    }

    fn is_free(&self, node: Node) -> bool {
        self.0.rect().contains(node) && !self.0[node]
    }
}

/// Where the first node of a patch shows in the box.
fn corners(set: &LevelSet, seams: &Seams) -> impl Iterator<Item = [f64; AXES]> {
    shifts(&seams.of(set), set.rect).map(|shift| set.rect.low.map(f64::from).plus(shift))
}

/// The level set at the node nearest to a place in the box, if its patch reaches there.
pub(super) fn distance_at(set: &LevelSet, seams: &Seams, place: [f64; AXES]) -> Option<f32> {
    let distances = corners(set, seams).filter_map(|corner| {
        let steps = place.minus(corner).map(|steps| steps.round().clamp(-1.0, 1e9) as i32);
        let node = set.rect.low.plus(steps);
        set.rect.contains(node).then(|| set.phi[node])
    });
    distances.min_by(f32::total_cmp)
}

/// The figure that covers `point`, or comes within `slack` cells of it.
#[allow(dead_code, reason = "it is for the sandbox, in the plane")]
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
pub(crate) fn room_for(world: &World, newcomer: &Newcomer, reach: f64) -> Option<[f64; AXES]> {
    newcomer.nearest(reach, &world.resource::<Units>().domain, |map| {
        let mut sets = world.try_query::<&LevelSet>();
        for set in sets.iter_mut().flat_map(|sets| sets.iter(world)) {
            for corner in corners(set, world.resource()) {
                map.take(set.rect, corner, |node| set.is_below(node, 0.5));
            }
        }
        map.share();
    })
}
