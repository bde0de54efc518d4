//! The nodes at which a solid is near one other party.

use std::ops::Range;

use super::law::{Influence, LEAST_GAP, fading};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, LANES, Node, Rect, Row, Run, per_axis, splat, vectorized,
};
use super::space::physics::state::{Block, Blocks, Blur, LevelSet, Party, bump, inside};

/// The drift fades out this far from the mid-surface.
const DRIFT_REACH: f32 = 3.5;

/// A solid, and something near it.
pub(super) struct Pair<'a> {
    pub party: Party,
    /// Whether this solid comes first of the two.
    pub is_first: bool,
    pub own: &'a LevelSet,
    /// The other level set, and what to add to its indices.
    pub other: &'a Field,
    pub shift: Node,
    /// What `other` is of, unless it is a union or a copy.
    pub source: Option<&'a LevelSet>,
    /// Where `other` is a union: the number of the party that is nearest to each node, and the
    /// first and the last of those that push as this one.
    pub claim: Option<(&'a Field, [f32; 2])>,
    /// The nodes at which both level sets and their gradients are known.
    pub rect: Rect,
    /// The nodes that bear a force. A contact that reaches all round the box bears it once.
    pub lap: Option<Rect>,
    pub blur: Blur,
    /// The shear modulus of the two together.
    pub shear: f32,
    /// How fast outlines drift apart, per cell that their gap is too small.
    pub drift_speed: f32,
}

/// What [`LANES`] nodes in a row, from `node` on, have to do with a contact.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub node: Node,
    /// A bit for each node that is near both parties.
    pub near: u16,
    /// How much each takes part as a node of this solid, and as one of the other.
    pub weights: [[f32; LANES]; 2],
    /// n₁₂, which points away from this solid.
    pub normal: [[f32; LANES]; AXES],
    /// The distance from the mid-surface, or from a wall.
    pub lever: [f32; LANES],
    /// The distance between the outlines, at the nodes by the mid-surface.
    pub gap: [f32; LANES],
}

impl Pair<'_> {
    pub fn is_of_solids(&self) -> bool {
        matches!(self.party, Party::Solid(_))
    }

    /// The other level set at a node.
    pub fn other_at(&self, node: Node) -> f32 {
        self.other[node.minus(self.shift)]
    }

    /// The columns of a row at which the two may be near.
    #[inline(always)]
    fn columns(&self, row: Row) -> Range<i32> {
        let within = |a: Range<i32>, b: Range<i32>| a.start.max(b.start)..a.end.min(b.end);
        let own = within(self.own.band(row), self.rect.columns());
        // In the plane patches share few rows, and looking takes longer than it saves.
        let Some(source) = self.source.filter(|_| AXES > 2) else { return own };
        let other = source.band(row.moved(self.shift.times(-1)));
        within(own, other.start + self.shift[0]..other.end + self.shift[0])
    }

    /// Finds the nodes within a `field`, and the solid's `drift` if asked for.
    pub fn survey(&self, field: Influence, pieces: &mut Vec<Piece>, drift: Option<&mut Blocks>) {
        pieces.clear();
        vectorized!(simd => self.survey_with(simd, field, pieces, drift));
    }

    #[inline(always)]
    fn survey_with<S: Simd>(
        &self,
        simd: S,
        field: Influence,
        pieces: &mut Vec<Piece>,
        mut drift: Option<&mut Blocks>,
    ) {
        let (blur, zero, is_of_solids) = (self.blur, splat(simd, 0.0), self.is_of_solids());
        let (width, reach) = (field.width, field.reach(blur));
        for row in self.rect.rows() {
            let span = self.columns(row);
            if span.is_empty() {
                continue;
            }
            let run = Run::new(simd, row, span);
            let (own, other) = (
                self.own.phi.around(run, 1),
                self.other.around(run.moved(self.shift.times(-1)), 1),
            );
            for b in run.blocks() {
                let (phi_1, phi_2) = (own.get(b), other.get(b));
                let (between, gap) = ((phi_1 - phi_2) * 0.5, phi_1 + phi_2);
                let near = gap.simd_lt(reach) & between.abs().simd_lt(width.max(DRIFT_REACH));
                let mut near = near & phi_1.max(phi_2).simd_lt(blur.far()) & run.live(b);
                if let Some((nearest, [first, last])) = self.claim {
                    let number = nearest.along(run).get(b);
                    near &= number.simd_ge(first) & number.simd_le(last);
                }
                if !near.any_true() {
                    continue;
                }
                let slope = per_axis!(axis => {
                    (own.toward(b, axis, 1) - own.toward(b, axis, -1))
                        - (other.toward(b, axis, 1) - other.toward(b, axis, -1))
                });
                let inverse = 1.0 / slope.dot(slope).sqrt().max(1e-3);
                let n = per_axis!(axis => near.select(slope[axis] * inverse, zero));

                let lack = near.select((LEAST_GAP - gap).max(0.0), zero);
                if let Some(drift) = drift.as_deref_mut()
                    && lack.simd_gt(0.0).any_true()
                {
                    let speed = lack * bump(between * (1.0 / DRIFT_REACH)) * -self.drift_speed;
                    let parts = per_axis!(axis => (speed * n[axis]).to_array());
                    drift.push(Block { node: run.node(b), parts });
                }
                if let Some(lap) = self.lap {
                    let i = run.count_from(run.column(b) as f32);
                    near &= i.simd_ge(lap.low[0] as f32) & i.simd_lt(lap.high[0] as f32);
                    if !lap.contains(row.at(lap.low[0])) || !near.any_true() {
                        continue;
                    }
                }

                let depths = [phi_1 + blur.bearing(), phi_2 + blur.bearing()];
                let (influence, [own, partner]) = match field.range {
                    Some(range) => {
                        (fading(gap * (1.0 / range)), [bump(depths[0]), bump(depths[1])])
                    }
                    None => (
                        bump(between * (1.0 / width)) * (1.0 / width),
                        [inside(depths[0]), inside(depths[1])],
                    ),
                };
                // Inside a union its level set shows the parts, so only the solid's nodes count.
                let partner = if is_of_solids { partner } else { zero };
                let by_middle = near & between.abs().simd_lt(1.0);
                pieces.push(Piece {
                    node: run.node(b),
                    near: near.to_bitmask() as u16,
                    weights: [
                        near.select(influence * own, zero).to_array(),
                        near.select(influence * partner, zero).to_array(),
                    ],
                    normal: per_axis!(axis => n[axis].to_array()),
                    lever: near
                        .select(if is_of_solids { -between } else { phi_2 }, zero)
                        .to_array(),
                    gap: by_middle.select(gap, splat(simd, f32::MAX)).to_array(),
                });
            }
        }
    }
}
