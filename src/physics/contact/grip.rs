//! How one solid's nodes stand for the point of its outline at which friction acts.
//!
//! They lie beneath the outline, so they take a couple as well as the force; without it a solid
//! would roll on too small a radius. The same shares give that point's velocity.
//!
//! A contact may slip in one way for each pair of axes: along its normal, turned in their plane. In
//! space those three span the contact with none favoured, and leave room for a twist about the
//! normal. One limit on all three is then the ellipsoid of sliding and twisting.

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, LANES, Node, PAIRS, Row, Run, Vector, each_axis, each_pair, per_axis, per_pair,
    set_bits, splat, summed, swirl, vectorized,
};
use super::space::physics::state::Block;

/// A slip, a speed or a force in each way.
pub(super) type Ways = [f32; PAIRS];

/// The direction of each way.
pub(super) fn tangents(normal: [f32; AXES]) -> [[f32; AXES]; PAIRS] {
    per_pair!(way => swirl(per_pair!(pair => f32::from(pair == way)), normal))
}

pub(super) fn length(ways: Ways) -> f32 {
    ways.into_iter().fold(0.0, f32::hypot)
}

/// A velocity at nodes.
pub(super) trait Flow {
    /// That of the nodes in a row from `node` on, of which those with a bit in `lanes` count.
    fn velocities<S: Simd>(&self, simd: S, node: Node, lanes: u64) -> [Vector<S>; AXES];
}

/// Where a node is along each of the `tangents`.
#[inline(always)]
fn along(tangents: &[[f32; AXES]; PAIRS], node: Node) -> Ways {
    per_pair!(way => per_axis!(axis => node[axis] as f32).dot(tangents[way]))
}

pub(super) struct Grip<'a> {
    nodes: &'a [(Node, f32)],
    total: f32,
    normal: [f32; AXES],
    tangents: [[f32; AXES]; PAIRS],
    /// Where the nodes' middle is along each tangent.
    middle: Ways,
    /// The mean square of their distance from there.
    spread: f32,
    /// For each way, the couple as a force for each cell's distance along each tangent.
    couples: [[[f32; AXES]; PAIRS]; PAIRS],
    /// Likewise the part of that which twists.
    twists: [[[f32; AXES]; PAIRS]; PAIRS],
    /// The couple in each way per unit of force in each.
    arms: [Ways; PAIRS],
}

impl<'a> Grip<'a> {
    /// `offset` is how far along `normal` the outline is from a node.
    pub fn new(
        nodes: &'a [(Node, f32)],
        normal: [f32; AXES],
        offset: impl Fn(Node) -> f32,
    ) -> Self {
        let tangents = tangents(normal);
        let (mut total, mut depth, mut middle) = (0.0, 0.0, [0.0; PAIRS]);
        for &(node, weight) in nodes {
            (total, depth) = (total + weight, depth + weight * offset(node));
            let at = along(&tangents, node);
            each_pair!(way => middle[way] += weight * at[way]);
        }
        let (depth, middle) = (depth / total, middle.map(|sum| sum / total));
        let mut spreads = [[0.0; PAIRS]; PAIRS];
        for &(node, weight) in nodes {
            let at = along(&tangents, node);
            let arm = per_pair!(way => at[way] - middle[way]);
            each_pair!(p => each_pair!(q => spreads[p][q] += weight * (arm[p] * arm[q])));
        }
        let spreads = spreads.map(|row| row.map(|sum| sum / total));
        let slopes = slopes(spreads, depth);
        Self {
            nodes,
            total,
            normal,
            tangents,
            middle,
            spread: summed(per_pair!(way => spreads[way][way])),
            couples: slopes.map(|row| row.map(|slope| normal.map(|n| -n * slope))),
            twists: Default::default(),
            arms: slopes.map(|row| spreads.map(|column| dot(row, column))),
        }
    }

    /// Lets this and the other half of a contact bear a twist, as a force at the radius of the two.
    /// Both solids count it about the normal of the first.
    pub fn twist_with(&mut self, partner: Option<&mut Self>, is_first: bool) {
        if AXES == 2 {
            return;
        }
        let radius =
            partner.as_ref().map_or(self.spread, |it| it.spread.midpoint(self.spread)).sqrt();
        let (n, sign) = (self.normal, if is_first { 1.0 } else { -1.0 });
        let about = per_pair!(way => sign * [n[AXES - 1], -n[1], n[0]][way]);
        for grip in std::iter::once(self).chain(partner) {
            let turned = grip.tangents.map(|tangent| swirl(about, tangent).times(sign));
            let size = radius / grip.spread.max(1.0);
            grip.twists = about.map(|part| turned.map(|it| it.times(part * size)));
            each_pair!(p => each_pair!(q => grip.couples[p][q] = grip.couples[p][q].plus(grip.twists[p][q])));
        }
    }

    /// Where a node is from the middle, along each tangent.
    #[inline(always)]
    fn arm(&self, node: Node) -> Ways {
        let at = along(&self.tangents, node);
        per_pair!(way => at[way] - self.middle[way])
    }

    /// What a node of this weight takes of a unit force in one way.
    #[inline(always)]
    fn share(&self, way: usize, node: Node, weight: f32) -> [f32; AXES] {
        let (arm, couples) = (self.arm(node), &self.couples[way]);
        per_axis!(axis => {
            let couple = summed(per_pair!(k => arm[k] * couples[k][axis]));
            weight / self.total * (self.tangents[way][axis] + couple)
        })
    }

    /// The same of all ways, for the nodes in a row from `node` on.
    #[inline(always)]
    fn shares<S: Simd>(
        &self,
        simd: S,
        node: Node,
        weights: Vector<S>,
    ) -> [[Vector<S>; AXES]; PAIRS] {
        let at = Run::new(simd, Row::of(node), node[0]..node[0]).place(0, [0; AXES], [0.0; AXES]);
        let arm = per_pair!(way => summed(per_axis!(k => at[k] * self.tangents[way][k])) - self.middle[way]);
        let share = weights / splat(simd, self.total);
        per_pair!(way => per_axis!(axis => {
            let couple = summed(per_pair!(k => arm[k] * self.couples[way][k][axis]));
            share * (couple + self.tangents[way][axis])
        }))
    }

    /// Each node with its share of this `force` in one way.
    pub fn pulls(&self, way: usize, force: f32) -> impl Iterator<Item = (Node, [f32; AXES])> {
        self.nodes.iter().map(move |&(node, weight)| (node, self.share(way, node, force * weight)))
    }

    /// How fast the outline moves in each way, for `blocks` whose nodes have these weights.
    pub fn speeds(&self, weights: &[[f32; LANES]], blocks: &[Block], flow: &impl Flow) -> Ways {
        let mut sums = [0.0; PAIRS];
        vectorized!(simd => for (block, &weights) in blocks.iter().zip(weights) {
            let weights = Vector::load_array(simd, weights);
            let lanes = weights.simd_gt(0.0).to_bitmask();
            if lanes != 0 {
                let velocity = flow.velocities(simd, block.node, lanes);
                let shares = self.shares(simd, block.node, weights);
                let parts = per_pair!(way => shares[way].dot(velocity).to_array());
                for lane in set_bits(lanes) {
                    each_pair!(way => sums[way] += parts[way][lane]);
                }
            }
        });
        sums
    }

    /// The same of a wall, from its velocity in the `middle` of the contact and by each node.
    pub fn wall_speeds(&self, middle: [f32; AXES], velocity: impl Fn(Node) -> [f32; AXES]) -> Ways {
        let sliding = self.tangents.map(|tangent| middle.dot(tangent));
        self.nodes.iter().filter(|_| AXES > 2).fold(sliding, |sums, &(node, weight)| {
            let (arm, relative) = (self.arm(node), velocity(node).minus(middle));
            let twist = |way: usize| dot(arm, per_pair!(k => self.twists[way][k].dot(relative)));
            per_pair!(way => sums[way] + weight / self.total * twist(way))
        })
    }

    /// Adds a `force` to the `blocks` whose nodes have these weights.
    pub fn apply(&self, force: Ways, weights: &[[f32; LANES]], blocks: &mut [Block]) {
        vectorized!(simd => for (block, &weights) in blocks.iter_mut().zip(weights) {
            let shares = self.shares(simd, block.node, Vector::load_array(simd, weights));
            each_axis!(axis => {
                let mut sum = Vector::load_array(simd, block.parts[axis]);
                each_pair!(way => sum += shares[way][axis] * force[way]);
                block.parts[axis] = sum.to_array();
            });
        });
    }

    /// The moments of a `force` about a surface that is `lever` from the nodes.
    pub fn moments(&self, force: Ways, lever: f32) -> Ways {
        per_pair!(way => dot(force, per_pair!(k => f32::from(k == way) * lever + self.arms[way][k])))
    }
}

/// `depth` over the matrix of `spreads`. A contact that is too narrow to bear the couple, in any
/// direction, takes a part of it.
fn slopes(spreads: [Ways; PAIRS], depth: f32) -> [Ways; PAIRS] {
    let slope = |spread: f32| depth / spread.max(depth * depth).max(1.0);
    let mean_of = |parts: Ways| summed(parts) / (AXES - 1) as f32;
    let mean = mean_of(per_pair!(way => spreads[way][way]));
    let apart = (mean_of(spreads.map(|row| dot(row, row))) - mean * mean).max(0.0).sqrt();
    // There are two principal spreads at most, and any function of those is a straight line.
    let (least, most) = (mean - apart, mean + apart);
    let rise =
        if apart > 1e-3 * mean { (slope(most) - slope(least)) / (most - least) } else { 0.0 };
    per_pair!(p => per_pair!(q => {
        f32::from(p == q) * (slope(least) - rise * least) + rise * spreads[p][q]
    }))
}

#[inline(always)]
fn dot(a: Ways, b: Ways) -> f32 {
    summed(per_pair!(way => a[way] * b[way]))
}

#[cfg(test)]
mod tests {
    use super::super::space::grid::{Rect, norm, wedge};
    use super::*;

    impl<F: Fn(Node) -> [f32; AXES]> Flow for F {
        fn velocities<S: Simd>(&self, simd: S, node: Node, _: u64) -> [Vector<S>; AXES] {
            per_axis!(axis => splat(simd, self(node)[axis]))
        }
    }

    #[test]
    fn the_nodes_of_a_long_contact_move_as_its_point_on_the_outline_does() {
        let normal = per_axis!(axis => f32::from(axis == 1));
        let sheet = Rect::new(per_axis!(axis => [0..15, 4..5, 2..9][axis].clone()));
        let is_kept = |node: &Node| AXES == 2 || (node[0] - 2 * node[AXES - 1]).abs() < 9;
        let nodes: Vec<_> = sheet.nodes().filter(is_kept).map(|node| (node, 0.5)).collect();
        let places = || nodes.iter().map(|it| it.0.map(|at| at as f32));
        let middle = places().fold([0.0; AXES], Axial::plus).times(1.0 / nodes.len() as f32);
        let mut grip = Grip::new(&nodes, normal, |_| 1.2);
        grip.twist_with(None, true);

        let spin = per_pair!(pair => [0.3, -0.2, 0.5][pair]);
        let velocity = |at: [f32; AXES]| swirl(spin, at).plus([0.7; AXES]);
        let at_node = |node: Node| velocity(node.map(|at| at as f32));
        let at_outline = velocity(middle.plus(normal.times(1.2)));
        let block = |&(node, _): &(Node, f32)| Block { node, parts: Default::default() };
        let weights =
            vec![std::array::from_fn(|lane| if lane == 0 { 0.5 } else { 0.0 }); nodes.len()];
        let speeds = grip.speeds(&weights, &nodes.iter().map(block).collect::<Vec<_>>(), &at_node);
        let along = at_outline.minus(normal.times(at_outline.dot(normal)));
        assert!(norm(swirl(speeds, normal).minus(along)) < 1e-4, "{speeds:?}");

        let (sliding, wall) = (wedge(normal, along), grip.wall_speeds(at_outline, at_node));
        let twist = length(per_pair!(way => speeds[way] - sliding[way]));
        let wanted = if AXES == 2 { 0.0 } else { 0.2 * grip.spread.sqrt() };
        assert!((twist - wanted).abs() < 1e-4, "{twist}");
        assert!(length(per_pair!(way => speeds[way] - wall[way])) < 1e-4, "{wall:?}");
    }
}
