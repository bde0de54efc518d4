//! Coulomb friction: a spring along the contact, which slips once its force reaches the limit
//! (Cundall and Strack, Géotechnique 29, 1979).

use super::pair::Pair;
use super::press::Weights;
use super::space::grid::{AXES, Field, LANES};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::state::{Block, Party, Spring, Touch};
use super::stiff::{Lookahead, weighted};

/// How one solid's nodes stand for the point of its outline at which friction acts.
///
/// They lie beneath the outline, so they take a couple as well as the force; without it a solid
/// would roll on too small a radius. The same shares give that point's velocity.
struct Grip {
    tangent: [f32; 2],
    /// The couple, as a force along the normal for each cell's distance along the tangent.
    couple: [f32; 2],
    /// Where the nodes' middle is along the tangent.
    middle: f32,
    /// The couple per unit of force.
    arm: f32,
    total: f32,
}

impl Grip {
    /// `offset` is how far along `normal` the outline is from a node.
    fn new(
        (blocks, weights): (&[Block], &[[f32; LANES]]),
        normal: [f32; 2],
        offset: impl Fn((i32, i32)) -> f32,
    ) -> Self {
        let tangent = [-normal[1], normal[0]];
        let total: f32 = weighted(blocks, weights).map(|node| node.1).sum();
        let mean = |of: &dyn Fn((i32, i32)) -> f32| {
            weighted(blocks, weights).map(|(node, weight)| weight * of(node)).sum::<f32>() / total
        };
        let along = |(i, j): (i32, i32)| i as f32 * tangent[0] + j as f32 * tangent[1];
        let (middle, depth) = (mean(&along), mean(&offset));
        // A contact too narrow to bear the couple takes a part of it.
        let spread = mean(&|node| (along(node) - middle).powi(2));
        let slope = depth / spread.max(depth * depth).max(1.0);
        Self { tangent, couple: normal.map(|n| -n * slope), middle, arm: slope * spread, total }
    }

    /// What a node of this weight takes of a unit force along the tangent.
    fn share(&self, (i, j): (i32, i32), weight: f32) -> [f32; 2] {
        let along = i as f32 * self.tangent[0] + j as f32 * self.tangent[1] - self.middle;
        [0, 1].map(|axis| weight / self.total * (self.tangent[axis] + along * self.couple[axis]))
    }
}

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
    pub fn velocity(&self, node: (i32, i32)) -> [f32; AXES] {
        self.seams.velocity_at_node(self.mean_velocity, node)
    }

    /// Adds friction to `touch` and to its `blocks` of force. `slip` is the last step's, and
    /// `wall` the velocity of an obstacle there.
    pub(super) fn rub(
        &self,
        pair: &Pair,
        weights: &Weights,
        (slip, wall): (f32, [f32; AXES]),
        touch: &mut Touch,
        blocks: &mut [Block],
    ) -> Option<Spring> {
        let load = touch.force[0].hypot(touch.force[1]);
        if load == 0.0 {
            return None;
        }
        let normal = touch.force.map(|force| -force / load);
        let grip = Grip::new((blocks, &weights.own), normal, |node| -pair.own.phi[node]);
        let tangent = grip.tangent;
        let mut partner = None;
        let other = match pair.party {
            Party::Solid(_) => {
                let offset = |(i, j)| pair.other[(i - pair.shift.0, j - pair.shift.1)];
                let grip = partner.insert(Grip::new((blocks, &weights.other), normal, offset));
                Some(self.speed(grip, blocks, &weights.other))
            }
            Party::Obstacle(_) => Some(wall[0] * tangent[0] + wall[1] * tangent[1] + 0.0),
            Party::Side(axis, end) => {
                let along = &self.sides.ends[axis][end].along;
                let node = self.sides.node(1 - axis, touch.at[1 - axis].round() as i32);
                along[node].map(|speed| speed * tangent[1 - axis])
            }
        };
        // A `Slip` side has no friction.
        let other = other?;
        let sliding = other - self.speed(&grip, blocks, &weights.own);

        // As stiff as a layer of the material, which the step is already short enough for.
        let squares: f32 = weights.own.iter().chain(&weights.other).flatten().map(|w| w * w).sum();
        let nodes = (weights.totals[0] + weights.totals[1]).powi(2) / squares;
        let halves = if pair.is_of_solids() { 2.0 } else { 1.0 };
        let stiffness = pair.shear * nodes / (4.0 * halves);
        let limit = self.friction * load / stiffness;
        let elapsed = self.elapsed;
        touch.slip = (slip + sliding * elapsed).clamp(-limit, limit);
        // Looking a step ahead damps the spring, which being held through the step would excite.
        let stretch = touch.slip + sliding * self.lookahead.map_or(elapsed, |it| it.horizon);
        let force = stiffness * stretch.clamp(-limit, limit);
        // An implicit spring is as much softer as makes it slip at the limit.
        let secant = stiffness * (limit / stretch.abs()).min(1.0);
        let is_stiff = self.lookahead.is_some_and(|it| secant > it.calm() / 4.0);
        let held = if is_stiff { secant * touch.slip } else { force };

        for (block, own) in blocks.iter_mut().zip(&weights.own) {
            for (lane, &weight) in own.iter().enumerate() {
                let [x, y] = grip.share((block.i + lane as i32, block.j), weight);
                block.x[lane] += held * x;
                block.y[lane] += held * y;
            }
        }
        let moment = force * (weights.lever + grip.arm);
        for axis in 0..2 {
            touch.force[axis] += force * tangent[axis];
            touch.virial[axis] += moment * normal[axis] * tangent[axis];
        }
        touch.virial[2] += moment * (normal[0] * tangent[1] + normal[1] * tangent[0]) / 2.0;
        is_stiff.then(|| {
            let own = weighted(blocks, &weights.own)
                .map(|(node, weight)| (node, grip.share(node, weight)));
            let others = partner.iter().flat_map(|grip| {
                weighted(blocks, &weights.other)
                    .map(|(node, weight)| (node, grip.share(node, -weight)))
            });
            let rate = if partner.is_some() { 0.0 } else { other };
            Spring {
                nodes: own.chain(others).collect(),
                stiffness: secant,
                rate,
                force: held - force,
                ..Spring::default()
            }
        })
    }

    /// How fast the outline moved along the tangent in the last step.
    fn speed(&self, grip: &Grip, blocks: &[Block], weights: &[[f32; LANES]]) -> f32 {
        let part = |(node, weight)| {
            let ([x, y], [u, v]) = (grip.share(node, weight), self.velocity(node));
            x * u + y * v
        };
        weighted(blocks, weights).map(part).sum()
    }
}
