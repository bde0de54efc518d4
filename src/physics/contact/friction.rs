//! Coulomb friction: a spring along the contact, which slips once its force reaches the limit
//! (Cundall and Strack, Géotechnique 29, 1979).

use super::grip::{Flow, Grip, Ways, length, tangents};
use super::pair::Pair;
use super::press::Weights;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, LANES, Node, PAIR, PAIRS, Rect, Row, Run, Vector, each_axis, each_pair,
    norm, others, per_axis, per_pair, set_bits,
};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::{Loads, Party, Spring, Touch};
use super::stiff::Lookahead;

/// The last step's motion, which is what friction resists.
#[derive(Clone, Copy)]
pub(super) struct Sliding<'a> {
    /// Coulomb's coefficient.
    pub friction: f32,
    /// The length of the last step.
    pub elapsed: f32,
    pub seams: &'a Seams,
    pub sides: &'a Sides,
    pub mean_velocity: &'a [Field; AXES],
    pub lookahead: Option<Lookahead>,
}

impl Sliding<'_> {
    pub fn velocity(&self, node: Node) -> [f32; AXES] {
        self.seams.velocity_at_node(self.mean_velocity, node)
    }

    /// Adds friction to `touch`, and to its blocks of force from `first` on. `slip` is the last
    /// step's, and `obstacle` the velocity of one at any place.
    pub(super) fn rub(
        &self,
        pair: &Pair,
        weights: &Weights,
        (slip, obstacle): (Ways, impl Fn([f32; AXES]) -> [f32; AXES]),
        touch: &mut Touch,
        (loads, first): (&mut Loads, usize),
    ) {
        let load = norm(touch.force);
        if load == 0.0 {
            return;
        }
        let normal = touch.force.map(|force| -force / load);
        let (tangents, blocks) = (tangents(normal), &mut loads.forces[first..]);
        let mut grip = Grip::new(&weights.nodes[0], normal, |node| -pair.own.phi[node]);
        let mut partner = (pair.is_of_solids())
            .then(|| Grip::new(&weights.nodes[1], normal, |node| pair.other_at(node)));
        grip.twist_with(partner.as_mut(), pair.is_first);
        let wall = |place| match pair.party {
            Party::Side(axis, end) => self.side_velocity((axis, end), place),
            _ => Some(obstacle(place)),
        };
        let other = match &partner {
            Some(partner) => partner.speeds(&weights.other, blocks, self),
            None => {
                // A `Slip` side has no friction.
                let Some(middle) = wall(touch.at) else { return };
                grip.wall_speeds(middle, |node| {
                    wall(per_axis!(k => node[k] as f32)).unwrap_or(middle)
                })
            }
        };
        let own = grip.speeds(&weights.own, blocks, self);
        let sliding = per_pair!(way => other[way] - own[way]);

        // As stiff as a layer of the material, which the step is already short enough for.
        let squares: f32 = weights.nodes.iter().flatten().map(|(_, w)| w * w).sum();
        let nodes = (weights.totals[0] + weights.totals[1]).powi(2) / squares;
        let halves = if pair.is_of_solids() { 2.0 } else { 1.0 };
        let stiffness = pair.shear * nodes / (4.0 * halves);
        let limit = self.friction * load / stiffness;
        touch.slip = limited(per_pair!(way => slip[way] + sliding[way] * self.elapsed), limit);
        // Looking a step ahead damps the spring, which being held through the step would excite.
        let ahead = self.lookahead.map_or(self.elapsed, |it| it.horizon);
        let stretch = per_pair!(way => touch.slip[way] + sliding[way] * ahead);
        let force = limited(stretch, limit).map(|stretch| stiffness * stretch);
        // An implicit spring is as much softer as makes it slip at the limit.
        let secant = stiffness * (limit / length(stretch)).min(1.0);
        let is_stiff = self.lookahead.is_some_and(|it| secant > it.calm() / 4.0);
        let held = if is_stiff { touch.slip.map(|slip| secant * slip) } else { force };

        grip.apply(held, &weights.own, blocks);
        let moments = grip.moments(force, weights.lever);
        for ((force, moment), tangent) in force.into_iter().zip(moments).zip(tangents) {
            each_axis!(axis => {
                touch.force[axis] += force * tangent[axis];
                touch.virial[axis] += moment * normal[axis] * tangent[axis];
            });
            each_pair!(pair => {
                let [a, b] = PAIR[pair];
                let shear = normal[a] * tangent[b] + normal[b] * tangent[a];
                touch.virial[AXES + pair] += moment * shear / 2.0;
            });
        }
        for way in (0..PAIRS).filter(|_| is_stiff && pair.is_first) {
            let others = partner.iter().flat_map(|grip| grip.pulls(way, -1.0));
            loads.springs.push(Spring {
                nodes: grip.pulls(way, 1.0).chain(others).collect(),
                stiffness: secant,
                rate: if partner.is_some() { 0.0 } else { other[way] },
                force: held[way] - force[way],
                ..Spring::default()
            });
        }
    }

    /// The velocity along a side at the place on it that is nearest, unless fluid slips there.
    fn side_velocity(&self, (axis, end): (usize, usize), at: [f32; AXES]) -> Option<[f32; AXES]> {
        others(axis).into_iter().try_fold([0.0; AXES], |velocity, along| {
            let point =
                per_axis!(k => (if k == along { at[k].round() } else { at[k].floor() }) as i32);
            Some(
                velocity.with(
                    along,
                    self.sides.ends[axis][end].velocity[along][self.sides.node(point)]?,
                ),
            )
        })
    }
}

impl Flow for Sliding<'_> {
    #[inline(always)]
    fn velocities<S: Simd>(&self, simd: S, node: Node, lanes: u64) -> [Vector<S>; AXES] {
        let Seams { size, wraps, slide, slide_speed } = *self.seams;
        let has_slid = slide != 0.0 || slide_speed != 0.0;
        let first = per_axis!(axis => match node[axis] {
            at if (0..size[axis]).contains(&at) || !wraps[axis] || (axis == 1 && has_slid) => at,
            at => at.rem_euclid(size[axis]),
        });
        let (inner, last) = (Rect { low: [1; AXES], high: size }, lanes.ilog2() as i32);
        if !inner.contains(first) || first[0] + last >= size[0] {
            let mut parts = [[0.0; LANES]; AXES];
            for lane in set_bits(lanes) {
                let velocity = self.velocity(node.toward(0, lane as i32));
                each_axis!(axis => parts[axis][lane] = velocity[axis]);
            }
            return per_axis!(axis => Vector::load_array(simd, parts[axis]));
        }
        let run = Run::new(simd, Row::of(first), first[0]..first[0] + 1);
        per_axis!(axis => {
            let (faces, steps) = (self.mean_velocity[axis].with_below(run), others(axis));
            let both = faces.get(0) + faces.toward(0, steps[0], -1);
            match steps[..] {
                [a, b] => (both + faces.toward(0, b, -1) + faces.beside(0, (a, -1), (b, -1))) * 0.25,
                _ => both * 0.5,
            }
        })
    }
}

/// A spring's `stretch`, shortened to `limit` if it is longer.
pub(super) fn limited(stretch: Ways, limit: f32) -> Ways {
    let length = length(stretch);
    if length > limit { stretch.map(|part| part / length * limit) } else { stretch }
}
