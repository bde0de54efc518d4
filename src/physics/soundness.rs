//! What no solid may undergo unnoticed: to be forced into a wall, or to tear or fuse.

use bevy_ecs::prelude::*;

use super::anchors::{Tether, Tethers};
use super::clock::Clock;
use super::contact::Touches;
use super::failure::{Cause, Fault};
use super::layout::{Image, Layout, Party, shifted, shifts};
use super::obstacles::Obstacle;
use super::outline::Segment;
use super::sides::Sides;
use super::solid::{Body, LevelSet};
use super::units::Units;
use crate::grid::Rect;
use crate::scene::Anchor;

/// Outlines that have crossed by more cells than this are held together by more than contact bears.
const DEEPEST: f32 = 1.0;

/// A loop of the outline round fewer cells than this is a speck at a corner, and no piece or hole.
const SPECK: f32 = 4.0;

type Solids<'w, 's> = Query<'w, 's, (&'static Body, &'static Touches, &'static Tethers)>;
type Obstacles<'w, 's> = Query<'w, 's, (&'static Obstacle, &'static LevelSet)>;

pub(super) fn watch_walls(
    (units, clock, sides, layout): (Res<Units>, Res<Clock>, Res<Sides>, Res<Layout>),
    solids: Solids,
    obstacles: Obstacles,
    mut fault: ResMut<Fault>,
) {
    let watch =
        Watch { units: &units, clock: &clock, sides: &sides, layout: &layout, solids, obstacles };
    let found = watch.solids.iter().filter_map(|(body, touches, tethers)| {
        let driven = tethers.0.iter().filter(|it| matches!(it.anchor, Anchor::Driven { .. }));
        let driven =
            driven.filter(|_| !touches.0.is_empty()).find_map(|it| watch.in_the_way(body, it));
        let crossed = || touches.0.iter().find(|touch| touch.gap < -DEEPEST);
        let (into, at) = driven.or_else(|| crossed().map(|it| (it.with, it.at.map(f64::from))))?;
        Some((body.id, into, at, driven.is_some()))
    });
    if let Some((id, into, at, is_driven)) = found.min_by_key(|found| (!found.3, found.0)) {
        let [solid, into] = [Party::Solid(id), into].map(|party| watch.name(party));
        let cause =
            if is_driven { Cause::Driven { solid, into } } else { Cause::Forced { solid, into } };
        fault.0 = Some((cause, at));
    }
}

struct Watch<'a> {
    units: &'a Units,
    clock: &'a Clock,
    sides: &'a Sides,
    layout: &'a Layout,
    solids: Solids<'a, 'a>,
    obstacles: Obstacles<'a, 'a>,
}

impl Watch<'_> {
    /// Where an anchor is now, on its solid's patch.
    fn target(&self, body: &Body, tether: &Tether) -> [f64; 2] {
        let (target, offset) =
            (self.units.cells(tether.target(self.clock.time)), body.offset(self.clock.slide));
        [0, 1].map(|axis| target[axis] - offset[axis])
    }

    /// What lies where an anchor wants the material that it holds, and where that is.
    fn in_the_way(&self, body: &Body, tether: &Tether) -> Option<(Party, [f64; 2])> {
        let (target, radius) =
            (self.target(body, tether), tether.anchor.disk().1 / self.units.length);
        let rect = Rect::about(
            target.map(|at| at.clamp(-1e8, 1e8)),
            radius.min(body.shape.bounding_radius() * 2.0),
        );
        let held = || {
            let nodes = rect.nodes().map(|(i, j)| [i, j].map(f64::from));
            nodes.filter(|at| tether.holds(body, [0, 1].map(|k| at[k] - target[k]), self.units))
        };
        let wall = held().find_map(|at| Some((self.wall_at(at)?, at)));
        wall.or_else(|| {
            shifts(self.sides, rect).find_map(|(dx, dj)| {
                self.layout.near(shifted(rect, (dx, dj))).find_map(|image| {
                    let shift = [dx - image.shift.0, f64::from(dj - image.shift.1)];
                    let is_taken =
                        |at: &[f64; 2]| self.takes(image, [0, 1].map(|k| at[k] + shift[k]));
                    let at =
                        (image.party != Party::Solid(body.id)).then(|| held().find(is_taken))??;
                    Some((image.party, at))
                })
            })
        })
    }

    fn wall_at(&self, at: [f64; 2]) -> Option<Party> {
        let is_behind = |&(axis, end): &(usize, usize)| {
            let depth = [-at[axis], at[axis] - f64::from(self.sides.size[axis])][end];
            let is_wall = || self.sides.to_wall(axis, end, at[1 - axis] as i32) == 0.0;
            !self.sides.wraps[axis] && (0.0..2.0).contains(&depth) && is_wall()
        };
        let side = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(is_behind);
        side.map(|(axis, end)| Party::Side(axis, end))
    }

    /// Whether a point of an image's patch is in an obstacle, or where an anchor holds a solid.
    fn takes(&self, image: &Image, at: [f64; 2]) -> bool {
        if let Ok((_, set)) = self.obstacles.get(image.entity) {
            return set.rect.grown(-1).contains((at[0] as i32, at[1] as i32))
                && set.phi.interpolate(at[0], at[1]) < 0.0;
        }
        self.solids.get(image.entity).is_ok_and(|(body, _, tethers)| {
            tethers.0.iter().filter(|tether| tether.limit.is_none()).any(|tether| {
                let target = self.target(body, tether);
                tether.holds(body, [0, 1].map(|k| at[k] - target[k]), self.units)
            })
        })
    }

    fn name(&self, party: Party) -> String {
        let (kind, number, name) = match party {
            Party::Side(axis, end) => {
                return format!("the {} wall", [["left", "right"], ["bottom", "top"]][axis][end]);
            }
            Party::Solid(id) => {
                ("solid", id, self.solids.iter().find(|it| it.0.id == id).map(|it| &it.0.name))
            }
            Party::Obstacle(index) => {
                let found = self.obstacles.iter().find(|it| it.0.index == index);
                ("obstacle", index as u64, found.map(|it| &it.0.name))
            }
        };
        match name.filter(|name| !name.is_empty()) {
            Some(name) => format!("{kind} {number} ({name:?})"),
            None => format!("{kind} {number}"),
        }
    }
}

/// What is wrong with a solid whose outline is `segments`, and where from its patch's first node.
/// `turns` is the number of its loops that run anticlockwise, less those that run the other way.
pub(super) fn wrong_topology(
    body: &Body,
    segments: &[Segment],
    turns: i32,
) -> Option<(Cause, [f32; 2])> {
    let holes = usize::from(body.shape.holes());
    if turns == 1 - holes as i32 {
        return None;
    }
    let mut loops = loops(segments);
    loops.retain(|(area, _)| area.abs() > SPECK);
    loops.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    let nth =
        |sign: f32, n: usize| loops.iter().filter(|it| it.0 * sign > 0.0).nth(n).map(|it| it.1);
    let torn = nth(1.0, 1).map(|at| (Cause::Torn(body.id), at));
    torn.or(nth(-1.0, holes).map(|at| (Cause::Fused(body.id), at)))
}

/// The signed area of each closed loop, and the mean of its points.
fn loops(segments: &[Segment]) -> Vec<(f32, [f32; 2])> {
    let (mut left, mut loops) = (segments.to_vec(), Vec::new());
    while let Some([start, mut end]) = left.pop() {
        let (mut area, mut sum, mut count) = (0.0, start, 1.0);
        loop {
            let apart = |point: [f32; 2]| (point[0] - end[0]).abs() + (point[1] - end[1]).abs();
            let nearest =
                (0..left.len()).min_by(|&a, &b| apart(left[a][0]).total_cmp(&apart(left[b][0])));
            let Some(next) = nearest.filter(|&next| apart(left[next][0]) < 1e-2) else { break };
            let [from, to] = left.swap_remove(next).map(|[x, y]| [x - start[0], y - start[1]]);
            area += (from[0] * to[1] - from[1] * to[0]) / 2.0;
            (sum, count) = ([sum[0] + end[0], sum[1] + end[1]], count + 1.0);
            end = [to[0] + start[0], to[1] + start[1]];
        }
        loops.push((area, sum.map(|sum| sum / count)));
    }
    loops
}
