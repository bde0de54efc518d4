//! The springs by which the incompressible solver takes a stiff contact implicitly.
//!
//! A spring is of the whole pair, so only one of the two solids adds it.

use std::f32::consts::PI;

use super::pair::Pair;
use super::press::Weights;
use super::space::grid::{AXES, Axial, Node, PAIRS, per_axis, wedge};
use super::space::physics::state::Spring;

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

/// Adds the springs that resist the closing of a contact's gap along `normal`.
pub(super) fn add_springs(
    pair: &Pair,
    weights: &Weights,
    (normal, stiffness): ([f32; AXES], f32),
    springs: &mut Vec<Spring>,
) {
    let nodes = || {
        let halves = weights.nodes.iter().zip([1.0 / weights.totals[0], -1.0 / weights.totals[1]]);
        halves.flat_map(|(nodes, scale)| nodes.iter().map(move |&(node, it)| (node, it * scale)))
    };
    let closing = nodes().map(|(node, share)| (node, normal.times(share)));
    springs.push(Spring { nodes: closing.collect(), stiffness, ..Spring::default() });

    // Waves run along the contact in the plane of each pair of axes, so that none is favoured.
    for plane in 0..PAIRS {
        let along =
            |node: Node| wedge(normal, per_axis!(k => (node[k] - pair.rect.low[k]) as f32))[plane];
        let mean = |of: &dyn Fn(f32) -> f32| {
            let parts = weights.nodes[0].iter().map(|&(node, weight)| weight * of(along(node)));
            parts.sum::<f32>() / weights.totals[0]
        };
        let middle = mean(&|at| at);
        let spread = mean(&|at| (at - middle).powi(2)).sqrt();
        for wave in 1..=(spread / SPREAD_PER_WAVE).min(MOST_WAVES) as u8 {
            // Each surface moves along its own normal, so that a disk may roll.
            let rocking = nodes().map(|(node, share)| {
                let phi = |node| if share > 0.0 { pair.own.phi[node] } else { pair.other_at(node) };
                let phase = ((along(node) - middle) / (3.5 * spread) + 0.5).clamp(0.0, 1.0);
                let size = share.abs() * (PI * f32::from(wave) * phase).cos() / 2.0;
                let slope =
                    per_axis!(axis => phi(node.toward(axis, 1)) - phi(node.toward(axis, -1)));
                (node, slope.times(size))
            });
            springs.push(Spring {
                nodes: rocking.collect(),
                stiffness: 2.0 * stiffness,
                ..Spring::default()
            });
        }
    }
}
