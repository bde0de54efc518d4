//! Coulomb friction: a spring along the contact, which slips once its force reaches the limit
//! (Cundall and Strack, Géotechnique 29, 1979).

use super::super::fluid::Site;
use super::super::layout::Party;
use super::super::loads::Block;
use super::pair::{Pair, Weights};
use super::{Surroundings, Touch};
use crate::grid::LANES;

impl Surroundings<'_> {
    /// Adds friction to `touch` and to its `blocks` of force. `slip` is the last step's.
    pub(super) fn rub(
        &self,
        pair: &Pair,
        weights: &Weights,
        slip: f32,
        touch: &mut Touch,
        blocks: &mut [Block],
    ) {
        let load = touch.force[0].hypot(touch.force[1]);
        let own = self.mean_velocity(blocks, &weights.own, weights.totals[0]);
        let other = match pair.party {
            Party::Solid(_) => Some(self.mean_velocity(blocks, &weights.other, weights.totals[1])),
            Party::Obstacle(_) => Some([0.0; 2]),
            Party::Side(axis, end) => {
                let along = &self.sides.ends[axis][end].along;
                let node = (touch.at[1 - axis].round().max(0.0) as usize).min(along.len() - 1);
                along[node].map(|speed| if axis == 0 { [0.0, speed] } else { [speed, 0.0] })
            }
        };
        // A `Slip` side has no friction.
        let Some(other) = other.filter(|_| load > 0.0) else { return };
        let normal = touch.force.map(|force| -force / load);
        let tangent = [-normal[1], normal[0]];
        let sliding = (other[0] - own[0]) * tangent[0] + (other[1] - own[1]) * tangent[1];

        // As stiff as a layer of the material, which the step is already short enough for.
        let squares: f32 = weights.own.iter().chain(&weights.other).flatten().map(|w| w * w).sum();
        let nodes = (weights.totals[0] + weights.totals[1]).powi(2) / squares;
        let stiffness = pair.shear * nodes / 8.0;
        let limit = self.law.friction * load / stiffness;
        let elapsed = if self.clock.steps == 0 { 0.0 } else { self.clock.last_dt };
        touch.slip = (slip + sliding * elapsed).clamp(-limit, limit);
        // Looking a step ahead damps the spring, which being held through the step would excite.
        let force = stiffness * (touch.slip + sliding * elapsed).clamp(-limit, limit);

        for (block, own) in blocks.iter_mut().zip(&weights.own) {
            for (lane, weight) in own.iter().enumerate() {
                block.x[lane] += weight / weights.totals[0] * force * tangent[0];
                block.y[lane] += weight / weights.totals[0] * force * tangent[1];
            }
        }
        let moment = force * weights.lever;
        for axis in 0..2 {
            touch.force[axis] += force * tangent[axis];
            touch.virial[axis] += moment * normal[axis] * tangent[axis];
        }
        touch.virial[2] += moment * (normal[0] * tangent[1] + normal[1] * tangent[0]) / 2.0;
    }

    /// The last step's velocity, averaged over nodes with these weights.
    fn mean_velocity(&self, blocks: &[Block], weights: &[[f32; LANES]], total: f32) -> [f32; 2] {
        let u = |i, j| self.sides.read(&self.fluid.mean_u, Site::LeftFace, i, j);
        let v = |i, j| self.sides.read(&self.fluid.mean_v, Site::BottomFace, i, j);
        let mut sum = [0.0; 2];
        for (&Block { i, j, .. }, weights) in blocks.iter().zip(weights) {
            for (i, weight) in (i..).zip(weights).filter(|(_, weight)| **weight > 0.0) {
                sum[0] += weight * (u(i, j) + u(i, j - 1));
                sum[1] += weight * (v(i, j) + v(i - 1, j));
            }
        }
        sum.map(|sum| sum / (2.0 * total))
    }
}
