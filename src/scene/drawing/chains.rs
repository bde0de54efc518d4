//! Loose lines joined into loops, and which of those are holes.

use std::collections::HashSet;

use i_overlay::core::fill_rule::FillRule;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::sketch::{Loops, ROUNDING, Sketch, extent, filled, place};
use crate::scene::error::brief;
use crate::scene::shape::contours::Contours;
use crate::scene::vector::{between, norm, sub};
use crate::scene::{Point, limits};

/// Free ends are joined if they are nearer than this share of the drawing.
const GAP: f64 = 2e-3;

fn length(line: &[Point]) -> f64 {
    line.array_windows().map(|&[a, b]| norm(sub(b, a))).sum()
}

/// Lines, and the junctions at which they end. The ends of line k are 2k and 2k + 1.
struct Graph {
    lines: Loops,
    /// For each end, its junction, which is named by one of the ends there.
    junction: Vec<usize>,
    /// For each junction, its ends that are not yet used.
    ends: Vec<Vec<usize>>,
}

impl Graph {
    fn new(lines: Loops, slack: f64) -> Self {
        let count = 2 * lines.len();
        let mut graph =
            Self { lines, junction: vec![usize::MAX; count], ends: vec![Vec::new(); count] };
        let tree = graph.tree(0..count);
        for end in 0..count {
            if graph.junction[end] == usize::MAX {
                for near in tree.locate_within_distance(graph.at(end).into(), slack * slack) {
                    graph.junction[near.data] = graph.junction[near.data].min(end);
                }
            }
        }
        // A line that is drawn twice counts once.
        let mut seen = HashSet::new();
        for (k, line) in graph.lines.iter().enumerate() {
            let [a, b] = [graph.junction[2 * k], graph.junction[2 * k + 1]];
            let middle = between(line[(line.len() - 1) / 2], line[line.len() / 2], 0.5);
            let mark = [middle.0, middle.1].map(|at| (at / (16.0 * slack)).round() as i64);
            if length(line) > slack && seen.insert((a.min(b), a.max(b), mark)) {
                graph.ends[a].push(2 * k);
                graph.ends[b].push(2 * k + 1);
            }
        }
        graph
    }

    fn at(&self, end: usize) -> Point {
        let line = &self.lines[end / 2];
        line[end % 2 * (line.len() - 1)]
    }

    fn tree(&self, ends: impl Iterator<Item = usize>) -> RTree<GeomWithData<[f64; 2], usize>> {
        RTree::bulk_load(ends.map(|end| GeomWithData::new(self.at(end).into(), end)).collect())
    }

    fn free(&self) -> Vec<usize> {
        (0..self.ends.len()).filter(|&junction| self.ends[junction].len() == 1).collect()
    }

    fn bridge_gaps(&mut self, widest: f64, sketch: &mut Sketch) {
        let tree = self.tree(self.free().into_iter());
        for junction in self.free() {
            let at = self.at(junction);
            let near = tree.nearest_neighbor_iter_with_distance_2(at.into());
            let mut near =
                near.take_while(|it| it.1 <= widest * widest).map(|it| (it.0.data, it.1));
            let [end] = self.ends[junction][..] else { continue };
            let is_partner = |&(other, _): &(usize, f64)| matches!(self.ends[other][..], [it] if it / 2 != end / 2 || (it != end && self.lines[it / 2].len() > 2));
            if let Some((other, square)) = near.find(is_partner) {
                sketch.note(format!(
                    "a gap of {} at {} is closed",
                    brief(square.sqrt()),
                    place(at)
                ));
                self.ends[junction].clear();
                self.ends[other].push(end);
                self.junction[end] = other;
            }
        }
    }

    /// Takes lines from `junction` on, for as long as `goes_on` holds of where they lead.
    fn walk(
        &mut self,
        mut junction: usize,
        goes_on: impl Fn(usize, &[usize]) -> bool,
    ) -> (Vec<Point>, usize) {
        let mut points = Vec::new();
        while let Some(end) = self.ends[junction].pop() {
            let line = &self.lines[end / 2];
            if end % 2 == 0 {
                points.extend(line)
            } else {
                points.extend(line.iter().rev())
            }
            junction = self.junction[end ^ 1];
            self.ends[junction].retain(|&other| other != end ^ 1);
            if !goes_on(junction, &self.ends[junction]) {
                break;
            }
        }
        (points, junction)
    }
}

/// The loops that `lines` form, in a drawing of this `size`.
pub(super) fn join(lines: Loops, size: f64, sketch: &mut Sketch) -> Result<Loops, String> {
    let mut graph = Graph::new(lines, ROUNDING * size);
    graph.bridge_gaps(GAP * size, sketch);
    for start in graph.free() {
        let (stray, _) = graph.walk(start, |_, ends| ends.len() == 1);
        let [from, .., to] = stray[..] else { continue };
        let ends = format!("from {} to {}", place(from), place(to));
        if norm(sub(to, from)) < length(&stray) / 2.0 {
            return Err(format!("its outline is open {ends}; close it, or pick a layer as `part`"));
        }
        sketch.note(format!("the line {ends} encloses nothing, and is left out"));
    }
    if let Some(fork) = (0..graph.ends.len()).find(|&it| graph.ends[it].len() % 2 == 1) {
        let (count, at) = (graph.ends[fork].len(), place(graph.at(fork)));
        return Err(format!("{count} lines meet at {at}, so it is not clear what they enclose"));
    }
    let mut loops = Loops::new();
    for start in 0..graph.ends.len() {
        while !graph.ends[start].is_empty() {
            loops.push(graph.walk(start, |junction, _| junction != start).0);
        }
    }
    Ok(loops)
}

/// Paints closed loops. One that lies wholly within another is a hole in it, or an island in a hole.
pub(super) fn paint_nested(loops: Loops, size: f64, sketch: &mut Sketch) -> Result<(), String> {
    /// The points of a loop that are tried.
    const TRIED: usize = 64;
    let mut areas = Vec::new();
    for points in loops {
        let area = Contours::new(filled(&vec![points], FillRule::NonZero));
        if area.loops.len() - area.holes > 1 {
            let at = place(extent(area.loops.iter().flatten()).at((0.5, 0.5)));
            sketch.note(format!(
                "the outline round {at} crosses itself, and all its lobes are filled"
            ));
        }
        areas.extend((area.area > 0.0).then_some(area));
    }
    areas.sort_by(|a, b| b.area.total_cmp(&a.area));
    let frame = |(k, it): (usize, &Contours)| {
        GeomWithData::new(Rectangle::from_corners(it.extent.min.into(), it.extent.max.into()), k)
    };
    let tree: RTree<GeomWithData<Rectangle<[f64; 2]>, _>> =
        RTree::bulk_load(areas.iter().enumerate().map(frame).collect());
    let mut depths: Vec<usize> = Vec::new();
    for (k, area) in areas.iter().enumerate() {
        let points = &area.loops[0];
        let holds = |&outer: &usize| {
            let mut tried = points.iter().step_by(points.len().div_ceil(TRIED));
            areas[outer].extent.holds(&area.extent)
                && tried.all(|&point| areas[outer].distance(point) < -ROUNDING * size)
        };
        let near = tree.locate_in_envelope_intersecting(AABB::from_point(points[0].into()));
        let mut larger: Vec<_> = near.map(|it| it.data).filter(|&other| other < k).collect();
        larger.sort_unstable();
        depths.push(larger.into_iter().rfind(holds).map_or(0, |outer| depths[outer] + 1));
        if depths[k] > limits::DRAWN_NESTING {
            return Err(format!(
                "its outlines are nested over the limit of {} deep",
                limits::DRAWN_NESTING
            ));
        }
    }
    let mut all: Vec<_> = depths.into_iter().zip(areas).collect();
    all.sort_by_key(|it| it.0);
    all.into_iter().for_each(|(depth, area)| sketch.paint(area.loops, depth % 2 == 1));
    Ok(())
}
