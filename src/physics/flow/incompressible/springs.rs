//! The springs of contacts and anchors, as rows of the matrix on the faces of the grid.
//!
//! A row is on the rank that has its solid. Where it pulls on another's faces, that one tells it
//! their velocity, and is told the force.

use std::collections::BTreeMap;
use std::ops::Range;

use super::space::grid::{AXES, ExactSum, Field, Node, others};
use super::space::physics::boundary::Seams;
use super::space::physics::state::Spring;
use crate::ranks::{self, Cuts, Wire, wire};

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
    /// The solid's id, which orders the pulls on one face.
    solid: u64,
    /// The place of its force in a list of this rank's rows, followed by the taps of other ranks.
    slot: usize,
}

wire!(Tap { face, axis, weight, solid, slot });

#[derive(Default)]
pub(super) struct Springs {
    rows: Vec<Row>,
    taps: Vec<Tap>,
    /// Whether any rank has one.
    exist: bool,
    /// For each other rank, the taps of these rows that lie in its slabs, and those of its rows that
    /// lie in this rank's.
    ties: BTreeMap<usize, [Vec<Tap>; 2]>,
    /// If there are any such, all the taps in this rank's slabs.
    acting: Vec<Tap>,
}

impl Springs {
    /// Makes way for those of a new step, of which this rank `has_some`.
    pub fn clear(&mut self, has_some: bool) {
        self.rows.clear();
        self.taps.clear();
        self.ties.clear();
        self.exist = ranks::any(has_some);
    }

    pub fn exist(&self) -> bool {
        self.exist
    }

    /// Tells the other ranks of the taps in their slabs, once all are added.
    pub fn tie(&mut self) {
        if !self.exist || !ranks::are_many() {
            return;
        }
        let cuts = Cuts::now();
        self.acting.clear();
        for &tap in &self.taps {
            match cuts.owner(tap.face[1]) {
                rank if rank == ranks::rank() => self.acting.push(tap),
                rank => self.ties.entry(rank).or_default()[0].push(tap),
            }
        }
        let letters: Vec<_> =
            self.ties.iter().map(|(&rank, it)| (rank, it[0].to_bytes())).collect();
        for (rank, bytes) in ranks::deliver(&letters) {
            self.ties.entry(rank).or_default()[1] = Wire::take(&mut &bytes[..]);
        }
        let foreign = self.ties.values().flat_map(|it| &it[1]).zip(self.rows.len()..);
        self.acting.extend(foreign.map(|(&tap, slot)| Tap { slot, ..tap }));
        self.acting.sort_by_key(|tap| tap.solid);
    }

    /// Makes `velocity` right on all taps of this rank's rows. Returns the force on each tap of the
    /// others, given the `forces` of the rows.
    pub fn fetch(&self, velocity: &mut [Field; AXES], forces: Option<&[f32]>) -> Vec<f32> {
        let letter = |(&rank, [lent, hosted]): (&usize, &[Vec<Tap>; 2])| {
            let mut bytes = Vec::new();
            hosted.iter().for_each(|tap| velocity[tap.axis][tap.face].put(&mut bytes));
            forces
                .iter()
                .for_each(|forces| lent.iter().for_each(|tap| forces[tap.slot].put(&mut bytes)));
            (rank, bytes)
        };
        let (letters, mut foreign) = (Vec::from_iter(self.ties.iter().map(letter)), Vec::new());
        let received = ranks::trade(&letters, &Vec::from_iter(self.ties.keys().copied()));
        for ([lent, _], bytes) in self.ties.values().zip(received) {
            let mut values = bytes.chunks(size_of::<f32>()).map(|mut it| f32::take(&mut it));
            lent.iter()
                .zip(&mut values)
                .for_each(|(tap, speed)| velocity[tap.axis][tap.face] = speed);
            foreign.extend(values);
        }
        foreign
    }

    /// The sum over all ranks of a term for each row.
    pub fn total(&self, terms: impl Iterator<Item = f32>) -> f64 {
        let mut sum = ExactSum::default();
        terms.for_each(|term| sum.add(term));
        if self.exist { sum.total() } else { 0.0 }
    }

    /// Adds a spring in a fluid of this viscosity and mass per step, and returns its right-hand
    /// side. A face at which `fixed` gives a velocity cannot be pulled.
    pub fn add(
        &mut self,
        (solid, spring): (u64, &Spring),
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
                        self.taps.push(Tap { face, axis, weight, solid, slot: self.rows.len() });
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

    /// How fast each spring is stretched by a velocity that has been [fetched](Self::fetch).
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
        (velocity, forces): (&mut [Field; AXES], &[f32]),
        (pulls, slack): (&mut [Field; AXES], &mut Vec<f32>),
    ) -> f64 {
        let all = [forces, &self.fetch(velocity, Some(forces))].concat();
        for tap in if self.ties.is_empty() { &self.taps } else { &self.acting } {
            pulls[tap.axis][tap.face] += tap.weight * all[tap.slot];
        }
        slack.clear();
        self.total(self.rows.iter().zip(self.rates(velocity)).zip(forces).map(
            |((row, rate), &force)| {
                slack.push(rate - row.compliance * force);
                force * (2.0 * rate - row.compliance * force)
            },
        ))
    }
}
