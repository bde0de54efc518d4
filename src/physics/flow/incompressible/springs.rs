//! The springs of contacts and anchors, as rows of the matrix on the faces of the grid.

use std::ops::Range;

use super::space::grid::{AXES, Field, Node, others};
use super::space::physics::boundary::Seams;
use super::space::physics::state::Spring;

/// The number of faces across one axis that meet at a node.
const MEETING: i32 = 1 << (AXES - 1);

/// One spring.
struct Row {
    taps: Range<usize>,
    compliance: f32,
    /// About how fast a unit force stretches it against the fluid alone.
    mobility: f32,
}

/// A face that a spring pulls on, and by how much.
#[derive(Clone, Copy)]
struct Tap {
    face: Node,
    axis: usize,
    weight: f32,
}

#[derive(Default)]
pub(super) struct Springs {
    rows: Vec<Row>,
    taps: Vec<Tap>,
}

impl Springs {
    pub fn clear(&mut self) {
        self.rows.clear();
        self.taps.clear();
    }

    /// Adds a spring in a fluid of this viscosity and mass per step, and returns its right-hand
    /// side. A face at which `fixed` gives a velocity cannot be pulled.
    pub fn add(
        &mut self,
        spring: &Spring,
        (seams, horizon): (&Seams, f32),
        (viscosity, mass): (f32, f32),
        fixed: impl Fn(usize, Node) -> Option<f32>,
    ) -> f32 {
        let (first, mut rate, mut squares, mut sizes) = (self.taps.len(), spring.rate, 0.0, 0.0);
        for &(node, pull) in &spring.nodes {
            let square = pull.iter().map(|part| part * part).sum::<f32>();
            (squares, sizes) = (squares + square, sizes + square.sqrt());
            for (axis, n) in (0..AXES).flat_map(|axis| (0..MEETING).map(move |n| (axis, n))) {
                let mut face = node;
                others(axis)
                    .into_iter()
                    .enumerate()
                    .for_each(|(bit, other)| face[other] -= n >> bit & 1);
                let (faces, jump) = seams.images(axis, face);
                for (face, share) in faces {
                    let weight = share * pull[axis] / MEETING as f32;
                    rate -= weight * (jump + fixed(axis, face).unwrap_or(0.0));
                    if weight != 0.0 && fixed(axis, face).is_none() {
                        self.taps.push(Tap { face, axis, weight });
                    }
                }
            }
        }
        // A force that is spread over some nodes moves them as a wave of about their breadth.
        let nodes = sizes * sizes / f32::max(squares, f32::MIN_POSITIVE);
        let area = nodes.max(1.0).powf(2.0 / AXES as f32);
        let mobility = squares / (mass + viscosity * std::f32::consts::TAU / area);
        let compliance = 1.0 / (spring.stiffness * horizon).max(1e-30);
        self.rows.push(Row { taps: first..self.taps.len(), compliance, mobility });
        rate
    }

    /// How fast each spring is stretched by a velocity.
    pub fn rates<'a>(&'a self, velocity: &'a [Field; AXES]) -> impl Iterator<Item = f32> + 'a {
        let part = |tap: &Tap| f64::from(tap.weight * velocity[tap.axis][tap.face]);
        self.rows
            .iter()
            .map(move |row| self.taps[row.taps.clone()].iter().map(part).sum::<f64>() as f32)
    }

    /// For each spring, about the force that changes its equation by one.
    pub fn impedances(&self, scale: f32) -> impl Iterator<Item = f32> {
        self.rows.iter().map(move |row| 1.0 / (row.compliance + row.mobility / scale))
    }

    /// Adds the springs' part of the matrix times `velocity` and `forces` to `pulls`, makes `slack`
    /// that of their own rows, and returns what both add to the dot product.
    pub fn multiply(
        &self,
        (velocity, forces): (&[Field; AXES], &[f32]),
        (pulls, slack): (&mut [Field; AXES], &mut Vec<f32>),
    ) -> f64 {
        slack.clear();
        let mut dot = 0.0;
        for ((row, rate), &force) in self.rows.iter().zip(self.rates(velocity)).zip(forces) {
            for tap in &self.taps[row.taps.clone()] {
                pulls[tap.axis][tap.face] += tap.weight * force;
            }
            slack.push(rate - row.compliance * force);
            dot += f64::from(force * (2.0 * rate - row.compliance * force));
        }
        dot
    }
}
