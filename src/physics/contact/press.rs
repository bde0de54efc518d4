//! One solid's half of the normal force at one spot.

use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::mask32x16;

use super::pair::{Pair, Piece};
use super::space::grid::prelude::*;
use super::space::grid::{LANES, Run, Vector, splat, total, vectorized};
use super::space::physics::state::{Block, Touch};
use super::spots::Strand;

/// A spot whose mean normal is shorter than this is curved through more than a right angle.
const FLAT: f32 = 0.9;

/// A curved spot is shared among these directions, each of which is a contact of its own.
const SECTORS: [[f32; 2]; 8] = {
    let r = FRAC_1_SQRT_2;
    [[1., 0.], [r, r], [0., 1.], [-r, r], [-1., 0.], [-r, -r], [0., -1.], [r, -r]]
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
    own_normal: [f32; 2],
    /// Both weights times the normal, and times the position from the pair's first node.
    normal: [f32; 2],
    place: [f32; 2],
    /// Not a sum.
    gap: f32,
}

/// A part of a spot that has one normal.
#[derive(Clone, Copy)]
pub(super) struct Facet {
    sector: Option<[f32; 2]>,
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
        let Sums { weights: [own, other], normal: [x, y], .. } = whole.sums;
        if x * x + y * y >= (FLAT * (own + other)).powi(2) {
            return visit(whole);
        }
        SECTORS.into_iter().filter_map(|sector| facet(Some(sector))).for_each(visit);
    }

    /// The two weights of a strand's nodes in one sector or in all, and their normals.
    #[inline(always)]
    fn nodes<S: Simd>(
        self,
        simd: S,
        strand: &Strand,
        sector: Option<[f32; 2]>,
    ) -> [[Vector<S>; 2]; 2] {
        let Piece { weights, normal, .. } = &self.pieces[strand.piece];
        let n = [Vector::load_array(simd, normal[0]), Vector::load_array(simd, normal[1])];
        let mut share = splat(simd, 1.0);
        if let Some(sector) = sector {
            let mut all = splat(simd, 1e-12);
            for direction in SECTORS {
                all += toward(n, direction);
            }
            share = toward(n, sector) / all;
        }
        let share =
            mask32x16::from_bitmask(simd, strand.lanes.into()).select(share, splat(simd, 0.0));
        [
            [
                Vector::load_array(simd, weights[0]) * share,
                Vector::load_array(simd, weights[1]) * share,
            ],
            n,
        ]
    }

    #[inline(always)]
    fn sums<S: Simd>(self, simd: S, sector: Option<[f32; 2]>) -> Sums {
        let (zero, corner) = (splat(simd, 0.0), self.pair.rect);
        let (mut lever, mut gap) = (zero, splat(simd, f32::MAX));
        let [mut weights, mut own_normal, mut normal, mut place] = [[zero; 2]; 4];
        for strand in self.strands {
            let (piece, [w, n]) = (&self.pieces[strand.piece], self.nodes(simd, strand, sector));
            let from_corner = [
                Run::new(simd, 0, 0..0).count_from((piece.i - corner.i0) as f32),
                splat(simd, (piece.j - corner.j0) as f32),
            ];
            lever += w[0] * Vector::load_array(simd, piece.lever);
            let lanes = mask32x16::from_bitmask(simd, strand.lanes.into());
            gap = lanes.select(gap.min(Vector::load_array(simd, piece.gap)), gap);
            for k in 0..2 {
                weights[k] += w[k];
                own_normal[k] += w[0] * n[k];
                normal[k] += (w[0] + w[1]) * n[k];
                place[k] += (w[0] + w[1]) * from_corner[k];
            }
        }
        Sums {
            weights: totals(weights),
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
        forces: &mut Vec<Block>,
        weights: &mut Weights,
    ) -> Touch {
        let (Facet { sector, sums }, pair) = (facet, self.pair);
        let ([own, other], lever) = (sums.weights, sums.lever / sums.weights[0]);
        let size =
            strength * if pair.is_of_solids() { 2.0 * own * other / (own + other) } else { own };
        let [normal, place] =
            [sums.normal, sums.place].map(|sum| sum.map(|sum| sum / (own + other)));
        let turn = [0, 1].map(|axis| normal[axis] - sums.own_normal[axis] / own);
        weights.own.clear();
        weights.other.clear();
        (weights.totals, weights.lever) = (sums.weights, lever);
        vectorized!(simd => for strand in self.strands {
            let (Piece { i, j, .. }, [w, n]) = (self.pieces[strand.piece], self.nodes(simd, strand, sector));
            if (w[0] + w[1]).simd_gt(0.0).any_true() {
                let x = (w[0] * (n[0] + turn[0]) * (-size / own)).to_array();
                let y = (w[0] * (n[1] + turn[1]) * (-size / own)).to_array();
                forces.push(Block { i, j, x, y });
                weights.own.push(w[0].to_array());
                weights.other.push(w[1].to_array());
            }
        });
        let (corner, to_wall) =
            ([pair.rect.i0, pair.rect.j0], if pair.is_of_solids() { 0.0 } else { lever });
        Touch {
            with: pair.party,
            at: [0, 1].map(|axis| corner[axis] as f32 + place[axis] + to_wall * normal[axis]),
            force: normal.map(|n| -size * n),
            virial: [normal[0] * normal[0], normal[1] * normal[1], normal[0] * normal[1]]
                .map(|nn| -size * lever * nn),
            gap: sums.gap,
            slip: 0.0,
        }
    }
}

/// A hat over the normals about `direction`, which ends at the next sectors.
#[inline(always)]
fn toward<S: Simd>(normal: [Vector<S>; 2], direction: [f32; 2]) -> Vector<S> {
    (normal[0] * direction[0] + normal[1] * direction[1] - FRAC_1_SQRT_2).max(0.0)
}

#[inline(always)]
fn totals<S: Simd>([first, second]: [Vector<S>; 2]) -> [f32; 2] {
    [total(first), total(second)]
}
