//! The springs by which the incompressible solver takes a stiff contact implicitly.
//!
//! A spring is of the whole pair, so only one of the two solids adds it.

use std::f32::consts::PI;

use super::pair::Pair;
use super::press::Weights;
use super::space::grid::{AXES, LANES, UNIT};
use super::space::physics::state::{Block, Spring};

/// A contact is held through the step if it is no stiffer over that than this many times the fluid.
const HARMLESS: f32 = 4.0;

/// A wide contact gets one more spring, for a wave along it, per this spread of its nodes in cells.
const SPREAD_PER_WAVE: f32 = 4.0;
const MOST_WAVES: f32 = 8.0;

/// A step of the incompressible solver, as contact sees it.
#[derive(Clone, Copy)]
pub(super) struct Lookahead {
    pub horizon: f32,
    /// What the fluid opposes to the motion of a few cells: its viscosity and its inertia.
    pub impedance: f32,
    pub viscosity: f32,
}

impl Lookahead {
    /// The stiffest spring that needs no solving for.
    pub fn harmless(self) -> f32 {
        HARMLESS * self.impedance / self.horizon
    }

    /// The stiffest that stays calm meanwhile. Outlines lag by half a step, which feeds a spring's
    /// ringing, and inertia does not take that out.
    pub fn calm(self) -> f32 {
        HARMLESS * self.viscosity / self.horizon
    }
}

/// The nodes that have a weight, each with it.
pub(super) fn weighted<'a>(
    blocks: &'a [Block],
    weights: &'a [[f32; LANES]],
) -> impl Iterator<Item = ((i32, i32), f32)> + 'a {
    let all = blocks.iter().zip(weights).flat_map(|(block, weights)| {
        (block.i..).zip(weights).map(|(i, &weight)| ((i, block.j), weight))
    });
    all.filter(|node| node.1 > 0.0)
}

/// Adds the springs that resist the closing of a contact's gap along `normal`.
pub(super) fn add_springs(
    pair: &Pair,
    (blocks, weights): (&[Block], &Weights),
    (normal, stiffness): ([f32; AXES], f32),
    springs: &mut Vec<Spring>,
) {
    let sides =
        [(&weights.own, 1.0 / weights.totals[0]), (&weights.other, -1.0 / weights.totals[1])];
    let nodes = || {
        let halves = sides.into_iter().take(1 + usize::from(pair.is_of_solids()));
        halves.flat_map(|(own, scale)| {
            weighted(blocks, own).map(move |(node, weight)| (node, weight * scale))
        })
    };
    let closing = nodes().map(|(node, share)| (node, normal.map(|n| n * share)));
    springs.push(Spring { nodes: closing.collect(), stiffness, ..Spring::default() });

    let along = |(i, j): (i32, i32)| {
        (j - pair.rect.j0) as f32 * normal[0] - (i - pair.rect.i0) as f32 * normal[1]
    };
    let mean = |of: &dyn Fn(f32) -> f32| {
        weighted(blocks, &weights.own).map(|(node, weight)| weight * of(along(node))).sum::<f32>()
            / weights.totals[0]
    };
    let middle = mean(&|at| at);
    let spread = mean(&|at| (at - middle).powi(2)).sqrt();
    for wave in 1..=(spread / SPREAD_PER_WAVE).min(MOST_WAVES) as u8 {
        // Each surface moves along its own normal, so that a disk may roll.
        let rocking = nodes().map(|(node @ (i, j), share)| {
            let (phi, (i, j)) = if share > 0.0 {
                (&pair.own.phi, node)
            } else {
                (pair.other, (i - pair.shift.0, j - pair.shift.1))
            };
            let phase = ((along(node) - middle) / (3.5 * spread) + 0.5).clamp(0.0, 1.0);
            let size = share.abs() * (PI * f32::from(wave) * phase).cos() / 2.0;
            (node, UNIT.map(|(di, dj)| size * (phi[(i + di, j + dj)] - phi[(i - di, j - dj)])))
        });
        springs.push(Spring {
            nodes: rocking.collect(),
            stiffness: 2.0 * stiffness,
            ..Spring::default()
        });
    }
}
