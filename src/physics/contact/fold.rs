//! A solid that touches itself.
//!
//! One level set has no mid-surface with itself. Instead, pieces of the outline that face each other
//! push along the line between them, as far as they are nearer than they are at rest. The gap is
//! kept wider than that between two solids, since one level set cannot show one under a cell.

use super::space::physics::solid::outline;
use super::space::physics::solid::outline::Segment;
use super::space::physics::state::{
    Blur, Body, LevelSet, Loads, Party, ReferenceMap, Spring, Touch,
};

/// The gap at which flat faces bear k_rep/2, and under which they drift apart.
const LEAST_GAP: f32 = 1.5;

/// The gap at which repulsion begins.
const RANGE: f32 = 4.5;

/// How far apart the two points are by which friction grips a lobe, along the normal.
const GRIP: f32 = 1.5;

type Point = [f32; 2];

/// A piece of the outline.
#[derive(Clone, Copy)]
struct Bead {
    middle: Point,
    /// Outward.
    normal: Point,
    length: f32,
    /// Where its forces act, and where that point is at rest.
    bearing: Point,
    at_rest: Point,
    /// The least gap in front of it.
    gap: f32,
}

/// Two beads that push on each other.
#[derive(Clone, Copy)]
struct Strut {
    ends: [Point; 2],
    /// From the first end to the second.
    direction: Point,
    length: f32,
    force: f32,
    /// How fast that grows as it shortens.
    stiffness: f32,
    /// The length of outline that it stands for.
    width: f32,
    gap: f32,
    /// The same for all struts of one spot.
    spot: usize,
}

/// What the law says of one solid's contact with itself in this step.
pub(super) struct Terms<'a> {
    pub blur: Blur,
    /// k_rep.
    pub strength: f32,
    pub friction: f32,
    /// In the incompressible solver, the stiffest spring that may be held through a step.
    pub harmless: Option<f32>,
    pub drift_speed: f32,
    /// The last step's length, and its mean velocity at a node.
    pub elapsed: f32,
    pub velocity: &'a dyn Fn((i32, i32)) -> Point,
}

/// Memory that one thread uses for solid after solid.
#[derive(Default)]
pub(super) struct Folds {
    segments: Vec<Segment>,
    beads: Vec<Bead>,
    struts: Vec<Strut>,
    /// Vectors at nodes, by row and column.
    at_nodes: Vec<((i32, i32), Point)>,
}

impl Folds {
    /// Adds the forces and the drift of a solid's folds to `loads`, and a touch for each spot.
    pub fn repel(
        &mut self,
        (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        terms: &Terms,
        before: &[Touch],
        loads: &mut Loads,
        touches: &mut Vec<Touch>,
    ) {
        self.find_beads(set, map, body.scale, terms.blur);
        self.find_struts(terms);
        self.number_spots();
        let Self { struts, at_nodes, beads, .. } = self;
        for spot in struts.chunk_by(|a, b| a.spot == b.spot) {
            touches.push(press(spot, body, terms, before, at_nodes));
            let stiffness = spot.iter().map(|strut| strut.stiffness).sum();
            if terms.harmless.is_some_and(|harmless| stiffness > harmless) {
                loads.springs.push(spring(spot, stiffness));
            }
        }
        drain(at_nodes, |node, force| loads.push(node, force));
        for bead in beads.iter().filter(|bead| bead.gap < LEAST_GAP) {
            let speed = (LEAST_GAP - bead.gap) * terms.drift_speed * bead.length / 2.0;
            for depth in [0.0, 1.0, 2.0] {
                let drift = bead.normal.map(|n| -n * speed * (1.0 - depth / 3.0));
                spread(step(bead.middle, bead.normal, -depth), drift, at_nodes);
            }
        }
        drain(at_nodes, |node, drift| loads.push_drift(node, drift));
    }

    /// The pieces of the outline that have something other than open fluid in front of them.
    fn find_beads(&mut self, set: &LevelSet, map: &ReferenceMap, scale: f32, blur: Blur) {
        outline::trace(&set.phi, set.rect, &mut self.segments);
        let corner = [set.rect.i0 as f32, set.rect.j0 as f32];
        let read = |field: &super::space::grid::Field, [x, y]: Point| {
            field.interpolate(x.into(), y.into()) as f32
        };
        let ahead = (RANGE / 2.0 + 1.25).min(blur.far() - 1.5);
        self.beads.clear();
        for &[from, to] in &self.segments {
            let (along, length) = unit(from, to);
            let middle = [0, 1].map(|axis| corner[axis] + from[axis].midpoint(to[axis]));
            let (normal, inner) = ([along[1], -along[0]], set.rect.grown(-1));
            let probe = step(middle, normal, ahead);
            let is_known = inner.contains((probe[0] as i32, probe[1] as i32));
            if length > 1e-4 && is_known && read(&set.phi, probe) < ahead - 0.25 {
                let bearing = step(middle, normal, -blur.bearing());
                let at_rest = [&map.x, &map.y].map(|xi| read(xi, bearing) * scale);
                self.beads.push(Bead { middle, normal, length, bearing, at_rest, gap: f32::MAX });
            }
        }
    }

    fn find_struts(&mut self, terms: &Terms) {
        let (depth, beads) = (2.0 * terms.blur.bearing(), &mut self.beads);
        let stiffness = terms.strength / 2.0 / traction(LEAST_GAP + depth, RANGE + depth);
        self.struts.clear();
        for first in 0..beads.len() {
            for second in first + 1..beads.len() {
                let (a, b) = (beads[first], beads[second]);
                // The beads come row by row.
                if b.middle[1] - a.middle[1] > RANGE + 2.0 * depth + 1.0 {
                    break;
                }
                let opposed = -dot(a.normal, b.normal);
                if opposed <= 0.0 {
                    continue;
                }
                let (direction, length) = unit(a.bearing, b.bearing);
                let slack = (RANGE + depth).min(unit(a.at_rest, b.at_rest).1) - length;
                let facing = [dot(direction, a.normal), -dot(direction, b.normal)];
                let (across, gap) = unit(a.middle, b.middle);
                let is_in_front = dot(across, a.normal) > dot(across, b.normal);
                if slack <= 0.0 || facing[0].min(facing[1]) <= 0.0 || !is_in_front {
                    continue;
                }
                let weight = opposed * facing[0] * facing[1] * a.length * b.length;
                let (force, width) = (stiffness * slack * weight, weight / (RANGE + depth));
                let (ends, spot) = ([a.bearing, b.bearing], self.struts.len());
                let stiffness = stiffness * weight;
                self.struts.push(Strut {
                    ends,
                    direction,
                    length,
                    force,
                    stiffness,
                    width,
                    gap,
                    spot,
                });
                // A slot that is narrow at rest may stay so.
                let cramped = gap.max(LEAST_GAP - slack * opposed);
                (beads[first].gap, beads[second].gap) = (a.gap.min(cramped), b.gap.min(cramped));
            }
        }
    }

    /// Struts whose middles lie in cells that touch are of one spot.
    fn number_spots(&mut self) {
        let cell = |strut: &Strut| {
            let [x, y] = strut.middle().map(|at| at.floor() as i32);
            (y, x)
        };
        let mut cells: Vec<_> = self.struts.iter().map(cell).collect();
        cells.sort_unstable();
        cells.dedup();
        let mut spots = vec![None; cells.len()];
        for first in 0..cells.len() {
            let mut open = vec![first];
            while let Some(next) = open.pop() {
                if spots[next].is_none() {
                    spots[next] = Some(first);
                    let (j, i) = cells[next];
                    let around = (0..9).map(|k| (j + k / 3 - 1, i + k % 3 - 1));
                    open.extend(around.filter_map(|cell| cells.binary_search(&cell).ok()));
                }
            }
        }
        for strut in &mut self.struts {
            strut.spot = cells.binary_search(&cell(strut)).ok().and_then(|k| spots[k]).unwrap_or(0);
        }
        self.struts.sort_by_key(|strut| strut.spot);
    }
}

impl Strut {
    fn middle(&self) -> Point {
        step(self.ends[0], self.direction, self.length / 2.0)
    }

    fn tangent(&self) -> Point {
        [-self.direction[1], self.direction[0]]
    }

    /// Points of the two lobes, and the shares in which their velocities give the sliding at the
    /// strut's middle. A force in the same shares has neither a sum nor a torque.
    fn grips(&self) -> [(Point, f32); 4] {
        let ([first, second], lever) = (self.ends, self.length / 2.0 / GRIP);
        [
            (first, -1.0 - lever),
            (step(first, self.direction, -GRIP), lever),
            (second, 1.0 + lever),
            (step(second, self.direction, GRIP), -lever),
        ]
    }
}

/// Adds the forces of one spot to `at_nodes`. Its friction is one spring, as that of a pair is.
fn press(
    spot: &[Strut],
    body: &Body,
    terms: &Terms,
    before: &[Touch],
    at_nodes: &mut Vec<((i32, i32), Point)>,
) -> Touch {
    let load = spot.iter().map(|strut| strut.force).sum::<f32>().max(f32::MIN_POSITIVE);
    let mean =
        |of: &dyn Fn(&Strut) -> f32| spot.iter().map(|it| it.force / load * of(it)).sum::<f32>();
    let mut touch = Touch {
        with: Party::Solid(body.id),
        at: [0, 1].map(|axis| mean(&|strut| strut.middle()[axis])),
        force: [0.0; 2],
        virial: [0.0; 3],
        gap: spot.iter().map(|strut| strut.gap).fold(f32::MAX, f32::min),
        slip: 0.0,
    };
    let mut friction = 0.0;
    if terms.friction > 0.0 {
        let sliding = mean(&|strut| {
            let nodes = strut
                .grips()
                .into_iter()
                .flat_map(|(at, share)| corners(at).map(|(node, weight)| (node, weight * share)));
            nodes.map(|(node, weight)| weight * dot((terms.velocity)(node), strut.tangent())).sum()
        });
        // Soft enough for the step of the material, whose nodes the grips' levers load.
        let stiffness = body.moduli.shear * spot.iter().map(|strut| strut.width).sum::<f32>() / 8.0;
        let stiffness = stiffness.min(terms.harmless.unwrap_or(f32::MAX));
        let (limit, slid) = (terms.friction * load / stiffness, sliding * terms.elapsed);
        if limit.is_finite() {
            touch.slip = (touch.last_slip(before) + slid).clamp(-limit, limit);
            friction = stiffness * (touch.slip + slid).clamp(-limit, limit) / load;
        }
    }
    for strut in spot {
        let Strut { ends, direction: [x, y], force, length, .. } = *strut;
        spread(ends[0], [-force * x, -force * y], at_nodes);
        spread(ends[1], [force * x, force * y], at_nodes);
        for (virial, nn) in touch.virial.iter_mut().zip([x * x, y * y, x * y]) {
            *virial -= force * length * nn;
        }
        for (at, share) in strut.grips().into_iter().filter(|_| friction != 0.0) {
            spread(at, strut.tangent().map(|t| -t * share * force * friction), at_nodes);
        }
    }
    touch
}

/// The struts of one spot as one spring.
fn spring(spot: &[Strut], stiffness: f32) -> Spring {
    let mut shares = Vec::new();
    for strut in spot {
        for (end, sign) in strut.ends.into_iter().zip([1.0, -1.0]) {
            spread(
                end,
                strut.direction.map(|part| sign * part * strut.stiffness / stiffness),
                &mut shares,
            );
        }
    }
    let mut nodes: Vec<((i32, i32), Point)> = Vec::new();
    drain(&mut shares, |node, share| match nodes.last_mut() {
        Some((last, sum)) if *last == node => *sum = step(*sum, share, 1.0),
        _ => nodes.push((node, share)),
    });
    Spring { nodes, stiffness, ..Spring::default() }
}

/// The traction per unit stiffness between two straight rows of beads that are `apart`.
fn traction(apart: f32, reach: f32) -> f32 {
    const SLICES: u8 = 16;
    let width = 2.0 * (reach * reach - apart * apart).sqrt() / f32::from(SLICES);
    let slice = |k: u8| {
        let aside = (f32::from(k) + 0.5 - f32::from(SLICES) / 2.0) * width;
        let length = (apart * apart + aside * aside).sqrt();
        (reach - length) * (apart / length).powi(3) * width
    };
    (0..SLICES).map(slice).sum()
}

/// The four nodes round a point, with their bilinear weights.
fn corners([x, y]: Point) -> [((i32, i32), f32); 4] {
    let (i, j, s, t) = (x.floor() as i32, y.floor() as i32, x - x.floor(), y - y.floor());
    [
        ((i, j), (1.0 - s) * (1.0 - t)),
        ((i + 1, j), s * (1.0 - t)),
        ((i, j + 1), (1.0 - s) * t),
        ((i + 1, j + 1), s * t),
    ]
}

fn spread(at: Point, vector: Point, at_nodes: &mut Vec<((i32, i32), Point)>) {
    at_nodes.extend(corners(at).map(|(node, weight)| (node, vector.map(|part| part * weight))));
}

/// Hands the vectors on, row by row.
fn drain(at_nodes: &mut Vec<((i32, i32), Point)>, mut take: impl FnMut((i32, i32), Point)) {
    at_nodes.sort_by_key(|&((i, j), _)| (j, i));
    at_nodes.drain(..).for_each(|(node, vector)| take(node, vector));
}

fn dot(a: Point, b: Point) -> f32 {
    a[0] * b[0] + a[1] * b[1]
}

fn step(from: Point, direction: Point, distance: f32) -> Point {
    [0, 1].map(|axis| from[axis] + direction[axis] * distance)
}

/// The direction from one point to another, and their distance.
fn unit(from: Point, to: Point) -> (Point, f32) {
    let way = [to[0] - from[0], to[1] - from[1]];
    let length = dot(way, way).sqrt();
    (way.map(|part| part / length.max(1e-12)), length)
}
