//! A solid that touches itself.
//!
//! One level set has no mid-surface with itself. Instead, pieces of the outline that face each other
//! push along the line between them, as far as they are nearer than they are at rest. The gap is
//! kept wider than that between two solids, since one level set cannot show one under a cell.

use std::f32::consts::PI;

use super::friction::limited;
use super::grip::{Ways, tangents};
use super::space::grid::{
    AXES, Axial, COMPONENTS, Field, Node, PAIRS, Rect, Row, TENSOR, norm, per_axis, per_pair,
    summed,
};
use super::space::physics::solid::outline::{self, Facet};
use super::space::physics::state::{
    Blur, Body, LevelSet, Loads, Party, ReferenceMap, Spring, Touch,
};

/// The gap at which flat faces bear k_rep/2, and under which they drift apart.
const LEAST_GAP: f32 = 1.5;

/// The gap at which repulsion begins.
const RANGE: f32 = 4.5;

/// How far apart the two points are by which friction grips a lobe, along the normal.
const GRIP: f32 = 1.5;

type Point = [f32; AXES];

/// A piece of the outline.
#[derive(Clone, Copy)]
struct Bead {
    middle: Point,
    /// Outward.
    normal: Point,
    /// Its length, or in space its area.
    size: f32,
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
    /// The size of the outline that it stands for.
    width: f32,
    gap: f32,
    /// The same for all struts of one spot.
    spot: usize,
}

/// All struts of one bead. In space it has hundreds, so they act as one that ends in their middle.
#[derive(Clone, Copy, Default)]
struct Bundle {
    /// The sums of their forces as vectors, and of their forces per length.
    force: Point,
    tension: f32,
    stiffness: f32,
    width: f32,
    gap: Option<f32>,
}

impl Bundle {
    /// Takes half of a strut, of which the bead is the first end if `sign` is 1.
    fn add(&mut self, strut: &Strut, sign: f32) {
        self.force = step(self.force, strut.direction, sign * strut.force / 2.0);
        self.tension += strut.force / strut.length / 2.0;
        self.stiffness += strut.stiffness / 2.0;
        self.width += strut.width / 2.0;
        self.gap = Some(self.gap.map_or(strut.gap, |gap| gap.min(strut.gap)));
    }

    fn strut(&self, bead: &Bead) -> Option<Strut> {
        let Self { stiffness, width, .. } = *self;
        let (gap, (direction, force)) = (self.gap?, unit([0.0; AXES], self.force));
        let length = force / self.tension;
        let ends = [bead.bearing, step(bead.bearing, direction, length)];
        (force > 1e-12).then_some(Strut {
            ends,
            direction,
            length,
            force,
            stiffness,
            width,
            gap,
            spot: 0,
        })
    }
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
    pub velocity: &'a dyn Fn(Node) -> Point,
}

/// Memory that one thread uses for solid after solid.
#[derive(Default)]
pub(super) struct Folds {
    facets: Vec<Facet>,
    beads: Vec<Bead>,
    struts: Vec<Strut>,
    bundles: Vec<Bundle>,
    /// Vectors at nodes.
    at_nodes: Vec<(Node, Point)>,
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
            let speed = (LEAST_GAP - bead.gap) * terms.drift_speed * bead.size / 2.0;
            for depth in [0.0, 1.0, 2.0] {
                let drift = bead.normal.map(|n| -n * speed * (1.0 - depth / 3.0));
                spread(step(bead.middle, bead.normal, -depth), drift, at_nodes);
            }
        }
        drain(at_nodes, |node, drift| loads.push_drift(node, drift));
    }

    /// The pieces of the outline that have something other than open fluid in front of them.
    fn find_beads(&mut self, set: &LevelSet, map: &ReferenceMap, scale: f32, blur: Blur) {
        outline::trace(&set.phi, set.rect, &mut self.facets);
        let corner = set.rect.low.map(|at| at as f32);
        let read = |field: &Field, at: Point| field.interpolate(at.map(f64::from)) as f32;
        let ahead = (RANGE / 2.0 + 1.25).min(blur.far() - 1.5);
        self.beads.clear();
        for facets in self.facets.chunk_by(is_of_one_bead) {
            let (middle, outward) = joined(facets);
            let (middle, (normal, size)) = (corner.plus(middle), unit([0.0; AXES], outward));
            let probe = step(middle, normal, ahead);
            let is_known = set.rect.grown(-1).contains(probe.map(|at| at as i32));
            if size > 1e-4 && is_known && read(&set.phi, probe) < ahead - 0.25 {
                let bearing = step(middle, normal, -blur.bearing());
                let at_rest = map.xi.each_ref().map(|xi| read(xi, bearing) * scale);
                self.beads.push(Bead { middle, normal, size, bearing, at_rest, gap: f32::MAX });
            }
        }
    }

    fn find_struts(&mut self, terms: &Terms) {
        let (depth, beads) = (2.0 * terms.blur.bearing(), &mut self.beads);
        let stiffness = terms.strength / 2.0 / traction(LEAST_GAP + depth, RANGE + depth);
        self.struts.clear();
        self.bundles.clear();
        self.bundles.resize(if AXES == 2 { 0 } else { beads.len() }, Bundle::default());
        for first in 0..beads.len() {
            for second in first + 1..beads.len() {
                let (a, b) = (beads[first], beads[second]);
                // The beads come slab by slab.
                if b.middle[1] - a.middle[1] > RANGE + 2.0 * depth + 1.0 {
                    break;
                }
                let (opposed, way) = (-a.normal.dot(b.normal), b.bearing.minus(a.bearing));
                if opposed <= 0.0 || way.dot(way) > (RANGE + depth + 0.01).powi(2) {
                    continue;
                }
                let (direction, length) = unit(a.bearing, b.bearing);
                let slack = (RANGE + depth).min(unit(a.at_rest, b.at_rest).1) - length;
                let facing = [direction.dot(a.normal), -direction.dot(b.normal)];
                let (across, gap) = unit(a.middle, b.middle);
                let is_in_front = across.dot(a.normal) > across.dot(b.normal);
                if slack <= 0.0 || facing[0].min(facing[1]) <= 0.0 || !is_in_front {
                    continue;
                }
                let weight = opposed * facing[0] * facing[1] * a.size * b.size;
                let strut = Strut {
                    ends: [a.bearing, b.bearing],
                    direction,
                    length,
                    force: stiffness * slack * weight,
                    stiffness: stiffness * weight,
                    width: weight / (RANGE + depth).powi(AXES as i32 - 1),
                    gap,
                    spot: 0,
                };
                if AXES == 2 {
                    self.struts.push(strut);
                } else {
                    self.bundles[first].add(&strut, 1.0);
                    self.bundles[second].add(&strut, -1.0);
                }
                // A slot that is narrow at rest may stay so.
                let cramped = gap.max(LEAST_GAP - slack * opposed);
                (beads[first].gap, beads[second].gap) = (a.gap.min(cramped), b.gap.min(cramped));
            }
        }
        let bundles = self.bundles.iter().zip(&self.beads);
        self.struts.extend(bundles.filter_map(|(bundle, bead)| bundle.strut(bead)));
    }

    /// Struts whose middles lie in cells that touch are of one spot.
    fn number_spots(&mut self) {
        let cell = |strut: &Strut| in_order(strut.middle().map(|at| at.floor() as i32));
        let mut cells: Vec<_> = self.struts.iter().map(cell).collect();
        cells.sort_unstable();
        cells.dedup();
        let mut spots = vec![None; cells.len()];
        for first in 0..cells.len() {
            let mut open = vec![first];
            while let Some(next) = open.pop() {
                if spots[next].is_none() {
                    spots[next] = Some(first);
                    let (row, i) = cells[next];
                    let around = Rect::one(row.at(i)).grown(1).nodes().map(in_order);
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

    /// How fast the lobes slide in each way.
    fn sliding(&self, velocity: &dyn Fn(Node) -> Point) -> Ways {
        let (tangents, mut sums) = (tangents(self.direction), [0.0; PAIRS]);
        for (at, share) in self.grips() {
            for (node, weight) in corners(at) {
                let velocity = velocity(node);
                sums = per_pair!(way => sums[way] + weight * share * velocity.dot(tangents[way]));
            }
        }
        sums
    }
}

/// Adds the forces of one spot to `at_nodes`. Its friction is one spring, as that of a pair is.
fn press(
    spot: &[Strut],
    body: &Body,
    terms: &Terms,
    before: &[Touch],
    at_nodes: &mut Vec<(Node, Point)>,
) -> Touch {
    let load = spot.iter().map(|strut| strut.force).sum::<f32>().max(f32::MIN_POSITIVE);
    let mean =
        |of: &dyn Fn(&Strut) -> f32| spot.iter().map(|it| it.force / load * of(it)).sum::<f32>();
    let mut touch = Touch {
        with: Party::Solid(body.id),
        at: per_axis!(axis => mean(&|strut| strut.middle()[axis])),
        force: [0.0; AXES],
        virial: [0.0; TENSOR],
        gap: spot.iter().map(|strut| strut.gap).fold(f32::MAX, f32::min),
        slip: [0.0; PAIRS],
    };
    let mut friction = [0.0; PAIRS];
    if terms.friction > 0.0 {
        let sliding = spot.iter().fold([0.0; PAIRS], |sums: Ways, strut| {
            let speeds = strut.sliding(terms.velocity);
            per_pair!(way => sums[way] + strut.force / load * speeds[way])
        });
        // Soft enough for the step of the material, whose nodes the grips' levers load.
        let stiffness = body.moduli.shear * spot.iter().map(|strut| strut.width).sum::<f32>() / 8.0;
        let stiffness = stiffness.min(terms.harmless.unwrap_or(f32::MAX));
        let (limit, slid) =
            (terms.friction * load / stiffness, sliding.map(|speed| speed * terms.elapsed));
        if limit.is_finite() {
            let further = |slip: Ways| limited(per_pair!(way => slip[way] + slid[way]), limit);
            touch.slip = further(touch.last_slip(before));
            friction = further(touch.slip).map(|stretch| stiffness * stretch / load);
        }
    }
    for strut in spot {
        let Strut { ends, direction, force, length, .. } = *strut;
        spread(ends[0], direction.times(-force), at_nodes);
        spread(ends[1], direction.times(force), at_nodes);
        for (virial, [a, b]) in touch.virial.iter_mut().zip(COMPONENTS) {
            *virial -= force * length * (direction[a] * direction[b]);
        }
        for (at, share) in strut.grips().into_iter().filter(|_| friction != [0.0; PAIRS]) {
            let tangents = tangents(direction);
            let part = |axis: usize| per_pair!(way => -tangents[way][axis] * share * force * friction[way]);
            spread(at, per_axis!(axis => summed(part(axis))), at_nodes);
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
    let mut nodes: Vec<(Node, Point)> = Vec::new();
    drain(&mut shares, |node, share| match nodes.last_mut() {
        Some((last, sum)) if *last == node => *sum = step(*sum, share, 1.0),
        _ => nodes.push((node, share)),
    });
    Spring { nodes, stiffness, ..Spring::default() }
}

/// Whether two facets are parts of one piece of a surface in one cell.
fn is_of_one_bead(first: &Facet, second: &Facet) -> bool {
    let cell = |facet: &Facet| centroid(facet).map(f32::floor);
    AXES > 2
        && cell(first) == cell(second)
        && outline::normal(first).dot(outline::normal(second)) >= 0.0
}

fn centroid(facet: &Facet) -> Point {
    per_axis!(axis => summed(facet.map(|corner| corner[axis])) / AXES as f32)
}

/// The middle of some facets, and their outward normal times their size.
fn joined(facets: &[Facet]) -> (Point, Point) {
    let first = centroid(&facets[0]);
    let (mut moment, mut outward, mut sizes) = ([0.0; AXES], [0.0; AXES], f32::MIN_POSITIVE);
    for facet in facets {
        let (normal, size) = (outline::normal(facet), norm(outline::normal(facet)));
        moment = step(moment, centroid(facet).minus(first), size);
        (outward, sizes) = (outward.plus(normal), sizes + size);
    }
    (first.plus(moment.map(|sum| sum / sizes)), outward)
}

/// The traction per unit stiffness between two flat faces of beads that are `apart`.
fn traction(apart: f32, reach: f32) -> f32 {
    const SLICES: u8 = 16;
    let width = 2.0 * (reach * reach - apart * apart).sqrt() / f32::from(SLICES);
    let slice = |k: u8| {
        let aside = (f32::from(k) + 0.5 - f32::from(SLICES) / 2.0) * width;
        let length = (apart * apart + aside * aside).sqrt();
        // In space a slice is half of a ring.
        let round = if AXES == 2 { 1.0 } else { PI * aside.abs() };
        (reach - length) * (apart / length).powi(3) * width * round
    };
    (0..SLICES).map(slice).sum()
}

/// The nodes round a point, with their weights in a linear interpolation.
fn corners(at: Point) -> [(Node, f32); 1 << AXES] {
    let (low, part) = (at.map(|at| at.floor() as i32), at.map(|at| at - at.floor()));
    std::array::from_fn(|n| {
        let steps = per_axis!(axis => n >> axis & 1);
        let weights = per_axis!(axis => [1.0 - part[axis], part[axis]][steps[axis]]);
        (low.plus(steps.map(|step| step as i32)), weights.iter().product())
    })
}

/// What sorts nodes row by row.
fn in_order(node: Node) -> (Row, i32) {
    (Row::of(node), node[0])
}

fn spread(at: Point, vector: Point, at_nodes: &mut Vec<(Node, Point)>) {
    at_nodes.extend(corners(at).map(|(node, weight)| (node, vector.map(|part| part * weight))));
}

/// Hands the vectors on, row by row.
fn drain(at_nodes: &mut Vec<(Node, Point)>, mut take: impl FnMut(Node, Point)) {
    at_nodes.sort_by_key(|&(node, _)| in_order(node));
    at_nodes.drain(..).for_each(|(node, vector)| take(node, vector));
}

fn step(from: Point, direction: Point, distance: f32) -> Point {
    from.plus(direction.times(distance))
}

/// The direction from one point to another, and their distance.
fn unit(from: Point, to: Point) -> (Point, f32) {
    let way = to.minus(from);
    let length = way.dot(way).sqrt();
    (way.map(|part| part / length.max(1e-12)), length)
}
