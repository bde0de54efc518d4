//! One solid's half of the normal force at one spot.

use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::mask32x16;

use super::pair::{Pair, Piece};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, COMPONENTS, LANES, Node, PAIRS, Row, Run, Vector, each_axis, per_axis, set_bits,
    splat, summed, total, totals, vectorized,
};
use super::space::physics::state::{Block, Blocks, Touch};
use super::spots::Strand;

/// A spot whose mean normal is shorter than this is curved through more than a right angle.
const FLAT: f32 = 0.9;

/// A curved spot is shared among these directions, each of which is a contact of its own.
/// They are the eight in the plane of each pair of axes.
const SECTORS: &[[f32; 3]] = {
    const R: f32 = FRAC_1_SQRT_2;
    #[rustfmt::skip]
    const ALL: [[f32; 3]; 18] = [
        [1., 0., 0.], [R, R, 0.], [0., 1., 0.], [-R, R, 0.],
        [-1., 0., 0.], [-R, -R, 0.], [0., -1., 0.], [R, -R, 0.],
        [0., 0., 1.], [R, 0., R], [0., R, R], [-R, 0., R], [0., -R, R],
        [0., 0., -1.], [R, 0., -R], [0., R, -R], [-R, 0., -R], [0., -R, -R],
    ];
    ALL.split_at(2 * AXES * AXES).0
};

/// How much each node takes part in a contact, for each block of its forces.
#[derive(Default)]
pub(super) struct Weights {
    pub own: Vec<[f32; LANES]>,
    pub other: Vec<[f32; LANES]>,
    /// The sums of the two.
    pub totals: [f32; 2],
    /// The mean distance of the solid's own nodes from the mid-surface, or from a wall.
    pub lever: f32,
    /// The solid's nodes that have a weight, and the other's, once they have been listed.
    pub nodes: [Vec<(Node, f32)>; 2],
}

impl Weights {
    /// Lists the nodes of the contact whose forces are `blocks`.
    pub fn list(&mut self, blocks: &[Block]) {
        vectorized!(simd => for (nodes, weights) in self.nodes.iter_mut().zip([&self.own, &self.other]) {
            nodes.clear();
            for (block, weights) in blocks.iter().zip(weights) {
                let lanes = set_bits(Vector::load_array(simd, *weights).simd_gt(0.0).to_bitmask());
                nodes.extend(lanes.map(|lane| (block.node.toward(0, lane as i32), weights[lane])));
            }
        });
    }
}

/// The nodes of one place at which a pair touches.
#[derive(Clone, Copy)]
pub(super) struct Spot<'a> {
    pub pair: &'a Pair<'a>,
    pub pieces: &'a [Piece],
    pub strands: &'a [Strand],
}

/// Sums over the nodes of a contact.
#[derive(Clone, Copy)]
struct Sums {
    /// Of the solid's weights, and of the other's.
    weights: [f32; 2],
    /// The solid's weights times the lever, and times the normal.
    lever: f32,
    own_normal: [f32; AXES],
    /// Both weights times the normal, and times the position from the pair's first node.
    normal: [f32; AXES],
    place: [f32; AXES],
    /// Not a sum.
    gap: f32,
}

/// A part of a spot that has one normal.
#[derive(Clone, Copy)]
pub(super) struct Facet {
    sector: Option<[f32; 3]>,
    sums: Sums,
}

impl Spot<'_> {
    /// Calls `visit` on each part of the spot that bears a force.
    pub fn each_facet(self, mut visit: impl FnMut(Facet)) {
        let facet = |sector| {
            let sums = vectorized!(simd => self.sums(simd, sector));
            let [own, other] = sums.weights;
            let bears = own >= 1e-6 && (other >= 1e-6 || !self.pair.is_of_solids());
            bears.then_some(Facet { sector, sums })
        };
        let Some(whole) = facet(None) else { return };
        let Sums { weights: [own, other], normal, .. } = whole.sums;
        if normal.dot(normal) >= (FLAT * (own + other)).powi(2) {
            return visit(whole);
        }
        SECTORS.iter().filter_map(|&sector| facet(Some(sector))).for_each(visit);
    }

    /// The two weights of a strand's nodes in one sector or in all, and their normals.
    #[inline(always)]
    fn nodes<S: Simd>(
        self,
        simd: S,
        strand: &Strand,
        sector: Option<[f32; 3]>,
    ) -> ([Vector<S>; 2], [Vector<S>; AXES]) {
        let Piece { weights, normal, .. } = &self.pieces[strand.piece];
        let n = per_axis!(axis => Vector::load_array(simd, normal[axis]));
        let mut share = splat(simd, 1.0);
        if let Some(sector) = sector {
            share = toward(n, sector);
            if share.simd_gt(0.0).any_true() {
                let mut all = splat(simd, 1e-12);
                for &direction in SECTORS {
                    all += toward(n, direction);
                }
                share /= all;
            }
        }
        let share =
            mask32x16::from_bitmask(simd, strand.lanes.into()).select(share, splat(simd, 0.0));
        let [own, other] = *weights;
        ([Vector::load_array(simd, own) * share, Vector::load_array(simd, other) * share], n)
    }

    #[inline(always)]
    fn sums<S: Simd>(self, simd: S, sector: Option<[f32; 3]>) -> Sums {
        let (zero, corner) = (splat(simd, 0.0), self.pair.rect.low);
        let (mut lever, mut gap) = (zero, splat(simd, f32::MAX));
        let (mut weights, [mut own_normal, mut normal, mut place]) = ([zero; 2], [[zero; AXES]; 3]);
        for strand in self.strands {
            let (piece, (w, n)) = (&self.pieces[strand.piece], self.nodes(simd, strand, sector));
            let run = Run::new(simd, Row::of(piece.node), piece.node[0]..piece.node[0]);
            let from_corner = run.place(0, corner, [0.0; AXES]);
            lever += w[0] * Vector::load_array(simd, piece.lever);
            let lanes = mask32x16::from_bitmask(simd, strand.lanes.into());
            gap = lanes.select(gap.min(Vector::load_array(simd, piece.gap)), gap);
            weights = [weights[0] + w[0], weights[1] + w[1]];
            each_axis!(axis => {
                own_normal[axis] += w[0] * n[axis];
                normal[axis] += (w[0] + w[1]) * n[axis];
                place[axis] += (w[0] + w[1]) * from_corner[axis];
            });
        }
        Sums {
            weights: [total(weights[0]), total(weights[1])],
            lever: total(lever),
            own_normal: totals(own_normal),
            normal: totals(normal),
            place: totals(place),
            gap: gap.reduce_min(),
        }
    }

    /// Adds the solid's `forces` on one facet, in a field of this `strength`.
    ///
    /// Both halves are brought to one size and one mean direction, which each of them finds alike,
    /// so the pair's forces sum to zero.
    pub fn press(
        self,
        facet: Facet,
        strength: f32,
        forces: &mut Blocks,
        weights: &mut Weights,
    ) -> Touch {
        let (Facet { sector, sums }, pair) = (facet, self.pair);
        let ([own, other], lever) = (sums.weights, sums.lever / sums.weights[0]);
        let size =
            strength * if pair.is_of_solids() { 2.0 * own * other / (own + other) } else { own };
        let [normal, place] =
            [sums.normal, sums.place].map(|sum| sum.map(|sum| sum / (own + other)));
        let turn = per_axis!(axis => normal[axis] - sums.own_normal[axis] / own);
        weights.own.clear();
        weights.other.clear();
        (weights.totals, weights.lever) = (sums.weights, lever);
        vectorized!(simd => for strand in self.strands {
            let (node, (w, n)) = (self.pieces[strand.piece].node, self.nodes(simd, strand, sector));
            if (w[0] + w[1]).simd_gt(0.0).any_true() {
                let parts = per_axis!(axis => (w[0] * (n[axis] + turn[axis]) * (-size / own)).to_array());
                forces.push(Block { node, parts });
                weights.own.push(w[0].to_array());
                weights.other.push(w[1].to_array());
            }
        });
        let (corner, to_wall) = (pair.rect.low, if pair.is_of_solids() { 0.0 } else { lever });
        Touch {
            with: pair.party,
            at: per_axis!(axis => corner[axis] as f32 + place[axis] + to_wall * normal[axis]),
            force: normal.map(|n| -size * n),
            virial: COMPONENTS.map(|[a, b]| -size * lever * (normal[a] * normal[b])),
            gap: sums.gap,
            slip: [0.0; PAIRS],
        }
    }
}

/// A hat over the normals about `direction`, which ends at the next sectors.
#[inline(always)]
fn toward<S: Simd>(normal: [Vector<S>; AXES], direction: [f32; 3]) -> Vector<S> {
    (summed(per_axis!(axis => normal[axis] * direction[axis])) - FRAC_1_SQRT_2).max(0.0)
}
