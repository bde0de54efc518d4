//! The narrow places, found from the outlines alone and so wherever the grid lies.
//!
//! A gap is a chord through the fluid that is normal to an outline at both ends, and at which the
//! width is least. The corner between two outlines that meet has no such chord.

use std::collections::HashSet;

use super::openings::Opening;
use super::union::{SIGHT, Terrain, point_on};
use crate::scene::shape::pieces::{Arc, Flat, Piece};
use crate::scene::space::{Bins, Space};
use crate::scene::triple::join;
use crate::scene::vector::{add, dot, left_of, norm, scale, sub};
use crate::scene::{Point, Region, Side};

/// The cells across a gap that are advised. A slit of n passes 2/n² too much at a given pressure.
pub(in crate::scene) const RESOLVED: f64 = SIGHT;
/// Widths are compared to within this, which is above the error of an ellipse's arcs.
const SLACK: f64 = 5e-3;

/// What bounds a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::scene) enum Bounds {
    /// Two obstacles, or two parts of one.
    Obstacles(usize, usize),
    /// An obstacle and its own periodic copy.
    Copies(usize),
    /// Two obstacles that pass each other at a sliding seam.
    Passing(usize, usize),
    /// An obstacle and the side with this place in `Side::ALL`.
    Side(usize, usize),
    /// The ends of an inlet or an outlet in that side.
    Opening(usize),
}

#[derive(Clone, Copy, Debug)]
pub(in crate::scene) struct Gap {
    pub bounds: Bounds,
    pub middle: Point,
    pub width: f64,
    /// The direction of the way through it.
    pub way: Point,
    /// How far it goes on at this width.
    pub length: f64,
}

pub(in crate::scene) fn is_narrow(width: f64) -> bool {
    width < RESOLVED - SLACK
}

/// How two pieces face each other.
enum Facing {
    /// Along one chord: from this point of the first, along this normal.
    Once(Point, Point),
    /// Along the normals of all this piece, as far as the other piece goes.
    Along(Piece),
}

/// The least width between the fronts of two pieces, if a chord that is normal to both has it.
fn facing(first: &Piece, second: &Piece) -> Option<(f64, Facing)> {
    match (first, second) {
        (Piece::Arc(a), Piece::Arc(b)) => arcs_facing(a, b),
        (Piece::Arc(arc), Piece::Flat(flat)) | (Piece::Flat(flat), Piece::Arc(arc)) => {
            let normal = scale(flat.normal, -1.0);
            let (point, edge) = (arc.point_with(normal), sub(flat.to, flat.from));
            let (offset, length) = (sub(point, flat.from), norm(edge));
            let is_over = (-1e-6..=length + 1e-6).contains(&(dot(offset, edge) / length));
            (arc.radius >= 0.0 && arc.has_normal(normal) && is_over)
                .then(|| (dot(offset, flat.normal), Facing::Once(point, normal)))
        }
        (Piece::Flat(a), Piece::Flat(b)) => {
            if norm(add(a.normal, b.normal)) > 1e-6 {
                return None;
            }
            let way = left_of(a.normal);
            let span = |flat: &Flat| {
                let [p, q] = [flat.from, flat.to].map(|end| dot(sub(end, a.from), way));
                (p.min(q), p.max(q))
            };
            let (from, to) = (span(a).0.max(span(b).0), span(a).1.min(span(b).1));
            let [start, end] = [from, to].map(|along| add(a.from, scale(way, along)));
            let shared = Piece::Flat(Flat { from: start, to: end, ..*a });
            (from < to)
                .then(|| (dot(sub(shared.at(0.5).0, b.from), b.normal), Facing::Along(shared)))
        }
    }
}

fn arcs_facing(a: &Arc, b: &Arc) -> Option<(f64, Facing)> {
    let (offset, radii) = (sub(b.centre, a.centre), a.radius + b.radius);
    let apart = norm(offset);
    let hand = match [a, b].iter().filter(|arc| arc.radius < 0.0).count() {
        0 => 1.0,
        1 if radii < 0.0 => -1.0,
        _ => return None,
    };
    if apart < 1e-6 {
        return Some((-radii, Facing::Along(Piece::Arc(*a))));
    }
    let normal = scale(offset, hand / apart);
    (a.has_normal(normal) && b.has_normal(scale(normal, -1.0)))
        .then(|| (hand * apart - radii, Facing::Once(a.point_with(normal), normal)))
}

/// Whose a piece is.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Block(usize),
    Side(Side),
}

impl Terrain {
    /// The gaps of fewer than `RESOLVED` cells among the obstacles and the sides. A slit is found
    /// at its middle and at each mouth.
    pub(in crate::scene) fn gaps(&self) -> Vec<Gap> {
        let around = self.region().grown(RESOLVED / 2.0);
        let pieces = self.pieces(around);
        let (size, count) = (self.region().size(), pieces.len().max(1));
        let step = (size.0 * size.1 / count as f64).sqrt().max(RESOLVED);
        let space = Space::closed(self.region());
        let mut bins = Bins::new(space, (size.0 * size.1 / (step * step)) as usize);
        let mut gaps = Vec::new();
        for (k, (owner, piece)) in pieces.iter().enumerate() {
            let radius = piece.length().min(step) / 2.0;
            let beads: Vec<_> =
                piece.parts_in(around, step).into_iter().map(|share| piece.at(share).0).collect();
            let mut near: Vec<_> = beads
                .iter()
                .flat_map(|&bead| bins.near(join(bead, 0.0), radius + RESOLVED))
                .collect();
            near.sort_unstable();
            near.dedup();
            for (other, earlier) in near.into_iter().map(|index| &pieces[index]) {
                if let Some(bounds) = self.bounds(*other, *owner) {
                    gaps.extend(self.gap_between(earlier, piece, bounds));
                }
            }
            beads.into_iter().for_each(|bead| bins.insert(k, join(bead, 0.0), radius));
        }
        gaps
    }

    /// The inlets and outlets of fewer than `RESOLVED` cells.
    pub(in crate::scene) fn narrow_openings(&self, openings: &[Opening]) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for opening in openings.iter().filter(|opening| opening.lets_through()) {
            // Sections that follow each other make one opening, as do its parts at a seam.
            let (side, period) = (opening.side, self.size[1 - opening.side.axis()] as f64);
            let lap = if self.wraps[1 - side.axis()] { period } else { 0.0 };
            let meet = |end: f64, start: f64| {
                [0.0, lap].iter().any(|lap| (end - lap - start).abs() <= self.touch())
            };
            let neighbours = openings.iter().filter(|other| {
                (other.side, other.velocity.is_some()) == (side, opening.velocity.is_some())
                    && other.lets_through()
                    && (meet(other.span.1, opening.span.0) || meet(opening.span.1, other.span.0))
            });
            if is_narrow(opening.width()) {
                let width = opening.width() + neighbours.map(Opening::width).sum::<f64>();
                let (bounds, middle) = (Bounds::Opening(side as usize), opening.middle(self));
                let gap = Gap { bounds, middle, width, way: side.inward(), length: 0.0 };
                gaps.extend(is_narrow(width).then_some(gap));
            }
        }
        gaps
    }

    fn pieces(&self, around: Region) -> Vec<(Owner, Piece)> {
        let sides = Side::ALL.into_iter().filter(|side| !self.wraps[side.axis()]).map(|side| {
            let (axis, size) = (side.axis(), self.size.map(|cells| cells as f64));
            let [from, to] = [-RESOLVED, size[1 - axis] + RESOLVED]
                .map(|along| point_on(axis, side.end() as f64 * size[axis], along));
            (Owner::Side(side), Piece::Flat(Flat { from, to, normal: side.inward() }))
        });
        let outlines = self
            .blocks
            .iter()
            .enumerate()
            .flat_map(|(k, block)| block.pieces().map(move |piece| (Owner::Block(k), piece)));
        let is_near = |piece: &Piece| around.shared_area(&piece.extent().grown(SLACK)) > 0.0;
        // The copies of a wall that is many periods long all run through the box on one line.
        let mut lines = HashSet::new();
        let is_new = |(owner, piece): &(Owner, Piece)| {
            let (Owner::Block(k), Piece::Flat(flat)) = (owner, piece) else { return true };
            let reach = piece.extent().grown(SLACK).within(&around);
            let marks = [reach.min, reach.max, flat.normal, (dot(flat.from, flat.normal), 0.0)];
            let marks = marks.map(|(x, y)| [x, y].map(|it| (it * 1e6).round() as i64));
            lines.insert((self.blocks[*k].index, marks))
        };
        outlines.filter(|(_, piece)| is_near(piece)).filter(is_new).chain(sides).collect()
    }

    fn bounds(&self, earlier: Owner, later: Owner) -> Option<Bounds> {
        let Owner::Block(first) = earlier else { return None };
        let index = self.blocks[first].index;
        match later {
            Owner::Side(side) => Some(Bounds::Side(index, side as usize)),
            Owner::Block(same) if same == first => {
                self.blocks[first].may_face_itself().then_some(Bounds::Obstacles(index, index))
            }
            Owner::Block(other) if self.blocks[other].index == index => Some(Bounds::Copies(index)),
            Owner::Block(other) => Some(Bounds::Obstacles(index, self.blocks[other].index)),
        }
    }

    fn gap_between(&self, first: &Piece, second: &Piece, bounds: Bounds) -> Option<Gap> {
        let (width, facing) = facing(first, second)?;
        if width <= self.touch() || !is_narrow(width) {
            return None;
        }
        let gap_at = |(point, normal): (Point, Point)| {
            let (middle, way) = (add(point, scale(normal, width / 2.0)), left_of(normal));
            // Nothing else reaches into it, and it is more than a dent: fluid lies before and behind.
            let is_gap = self.region().grown(SLACK).holds(&Region::around(middle, 0.0))
                && self.clearance(middle) > (width / 2.0 - SLACK).max(width / 4.0)
                && [width, -width]
                    .iter()
                    .all(|&by| self.clearance(add(middle, scale(way, by))) > 0.0);
            is_gap.then_some(Gap { bounds, middle, width, way, length: 0.0 })
        };
        let piece = match facing {
            Facing::Once(point, normal) => return gap_at((point, normal)),
            Facing::Along(piece) => piece,
        };
        let faces = |normal| match second {
            Piece::Arc(arc) => arc.has_normal(scale(normal, -1.0)),
            Piece::Flat(_) => true,
        };
        let gap_of = |share: f64| Some(piece.at(share)).filter(|it| faces(it.1)).and_then(gap_at);
        let parts = piece.parts_in(self.region().grown(width / 2.0), 1.0).into_iter();
        let mut open = parts.map(|share| (share, gap_of(share))).skip_while(|it| it.1.is_none());
        let (start, gap) = open.next()?;
        let end = open.take_while(|it| it.1.is_some()).last().map_or(start, |it| it.0);
        let gap = gap_of(start.midpoint(end)).or(gap)?;
        Some(Gap { length: (end - start) * piece.length(), ..gap })
    }
}
