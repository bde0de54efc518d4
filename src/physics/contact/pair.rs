//! One solid's half of one contact.

use super::super::blur::{Blur, bump, inside};
use super::super::layout::Party;
use super::super::loads::{Block, Loads};
use super::super::solid::LevelSet;
use super::Touch;
use super::law::Influence;
use crate::grid::prelude::*;
use crate::grid::{Field, LANES, Rect, Run, Vector, splat, total, vectorized};

/// Outlines nearer than this drift apart: one velocity field cannot part them once they cross.
pub(super) const LEAST_GAP: f32 = 0.25;

/// The drift fades out this far from the mid-surface.
const DRIFT_REACH: f32 = 3.5;

/// A solid, and something near it.
pub(super) struct Pair<'a> {
    pub party: Party,
    pub own: &'a LevelSet,
    /// The other level set, and what to add to its indices.
    pub other: &'a Field,
    pub shift: (i32, i32),
    /// The nodes at which both level sets and their gradients are known.
    pub rect: Rect,
    pub blur: Blur,
    /// The shear modulus of the two together.
    pub shear: f32,
    /// How fast outlines drift apart, per cell that their gap is too small.
    pub drift_speed: f32,
}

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

impl Pair<'_> {
    /// Adds the solid's forces in one field to `loads`; with those of repulsion, its drift too.
    pub fn exert(
        &self,
        field: Influence,
        loads: &mut Loads,
        weights: &mut Weights,
    ) -> Option<Touch> {
        vectorized!(simd => self.exert_with(simd, field, loads, weights))
    }

    #[inline(always)]
    fn exert_with<S: Simd>(
        &self,
        simd: S,
        Influence { strength, width }: Influence,
        loads: &mut Loads,
        weights: &mut Weights,
    ) -> Option<Touch> {
        let (blur, zero, first) = (self.blur, splat(simd, 0.0), loads.forces.len());
        let (reach, drifts) = (2.0 * (width - blur.bearing()) + 1.0, strength >= 0.0);
        let is_solid = matches!(self.party, Party::Solid(_));

        weights.own.clear();
        weights.other.clear();
        let ([mut own_sum, mut other_sum, mut lever], mut gap) = ([zero; 3], splat(simd, f32::MAX));
        let [mut own_normal, mut normal, mut place] = [[zero; 2]; 3];
        for j in self.rect.rows() {
            let span = self.own.band(j);
            let span = span.start.max(self.rect.i0)..span.end.min(self.rect.i1);
            if span.is_empty() {
                continue;
            }
            let run = Run::new(simd, j, span);
            let (own, other) = (
                self.own.phi.around(run, 1),
                self.other.around(run.moved(-self.shift.0, -self.shift.1), 1),
            );
            for b in run.blocks() {
                let (phi_1, phi_2) = (own.get(b), other.get(b));
                let between = (phi_1 - phi_2) * 0.5;
                let near =
                    (phi_1 + phi_2).simd_lt(reach) & between.abs().simd_lt(width.max(DRIFT_REACH));
                let near = near & phi_1.max(phi_2).simd_lt(blur.far()) & run.live(b);
                if !near.any_true() {
                    continue;
                }
                // n₁₂, which points away from this solid.
                let x =
                    (own.at(b, 1, 0) - own.at(b, -1, 0)) - (other.at(b, 1, 0) - other.at(b, -1, 0));
                let y =
                    (own.at(b, 0, 1) - own.at(b, 0, -1)) - (other.at(b, 0, 1) - other.at(b, 0, -1));
                let inverse = 1.0 / (x * x + y * y).sqrt().max(1e-3);
                let n = [near.select(x * inverse, zero), near.select(y * inverse, zero)];

                gap = (near & between.abs().simd_lt(1.0)).select(gap.min(phi_1 + phi_2), gap);
                let lack = near.select((LEAST_GAP - (phi_1 + phi_2)).max(0.0), zero);
                if drifts && lack.simd_gt(0.0).any_true() {
                    let speed = lack * bump(between * (1.0 / DRIFT_REACH)) * -self.drift_speed;
                    loads.drift.push(block(run, b, [speed * n[0], speed * n[1]]));
                }

                let influence = near.select(bump(between * (1.0 / width)), zero) * (1.0 / width);
                let (w_1, w_2) = (
                    influence * inside(phi_1 + blur.bearing()),
                    influence * inside(phi_2 + blur.bearing()),
                );
                if !(w_1 + w_2).simd_gt(0.0).any_true() {
                    continue;
                }
                own_sum += w_1;
                other_sum += w_2;
                lever += w_1 * if is_solid { -between } else { phi_2 };
                let from_corner = [
                    run.count_from((run.column(b) - self.rect.i0) as f32),
                    splat(simd, (j - self.rect.j0) as f32),
                ];
                for axis in 0..2 {
                    own_normal[axis] += w_1 * n[axis];
                    normal[axis] += (w_1 + w_2) * n[axis];
                    place[axis] += (w_1 + w_2) * from_corner[axis];
                }
                loads.forces.push(block(run, b, [w_1 * n[0], w_1 * n[1]]));
                weights.own.push(w_1.to_array());
                weights.other.push(w_2.to_array());
            }
        }
        let (own_sum, other_sum) = (total(own_sum), total(other_sum));
        if own_sum < 1e-6 || (is_solid && other_sum < 1e-6) {
            loads.forces.truncate(first);
            return None;
        }
        weights.totals = [own_sum, other_sum];
        weights.lever = total(lever) / own_sum;

        // Both halves are brought to one size and one mean direction, which each of them finds
        // alike, so the pair's forces sum to zero.
        let both = own_sum + other_sum;
        let size = strength * if is_solid { 2.0 * own_sum * other_sum / both } else { own_sum };
        let normal = [total(normal[0]) / both, total(normal[1]) / both];
        let turn = [
            normal[0] - total(own_normal[0]) / own_sum,
            normal[1] - total(own_normal[1]) / own_sum,
        ];
        for (block, &weight) in loads.forces[first..].iter_mut().zip(&weights.own) {
            let weight = Vector::load_array(simd, weight);
            block.x = ((Vector::load_array(simd, block.x) + weight * turn[0]) * (-size / own_sum))
                .to_array();
            block.y = ((Vector::load_array(simd, block.y) + weight * turn[1]) * (-size / own_sum))
                .to_array();
        }
        let moment = -size * weights.lever;
        Some(Touch {
            with: self.party,
            at: [
                self.rect.i0 as f32 + total(place[0]) / both,
                self.rect.j0 as f32 + total(place[1]) / both,
            ],
            force: normal.map(|n| -size * n),
            virial: [normal[0] * normal[0], normal[1] * normal[1], normal[0] * normal[1]]
                .map(|nn| moment * nn),
            gap: gap.reduce_min(),
            slip: 0.0,
        })
    }
}

#[inline(always)]
fn block<S: Simd>(run: Run<S>, b: usize, [x, y]: [Vector<S>; 2]) -> Block {
    Block { i: run.column(b), j: run.j, x: x.to_array(), y: y.to_array() }
}
