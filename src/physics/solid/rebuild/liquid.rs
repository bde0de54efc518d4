//! The rebuild of a drop, whose outline is all that it remembers.

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, Rect, Run, Turn, each_axis, per_axis, splat, summed, total, vectorized,
};
use super::space::physics::state::{Body, LevelSet, ReferenceMap, inside};

/// Takes the waves of two to four cells out of `phi` near the outline. Tension does not feel them, so a
/// flow that shortens the outline would crumple it. A fourth difference leaves a circle all but alone.
pub(super) fn iron(phi: &mut Field, spare: &mut Field, rect: Rect) {
    vectorized!(simd => each_axis!(axis => {
        spare.copy_from(phi);
        let run = Run::new(simd, rect.first_row(), rect.flat());
        let (old, mut new) = (spare.around(run, 2), phi.write(run));
        for b in run.blocks() {
            let [p, q, r, s, t] = old.line(b, axis);
            let wrinkle = (((p + t) - (q + s) * 4.0 + r * 6.0) * (1.0 / 16.0)).max(-0.25).min(0.25);
            new.merge(b, r.abs().simd_lt(2.25).select(r - wrinkle, r));
        }
    }));
}

/// Gives the nodes beside the outline of `set` the distance that the `old` φ and its slope say. That to
/// the traced polygon would cut the corners anew in every rebuild, and round the drop off.
pub(super) fn keep_outline(old: &Field, set: &mut LevelSet) {
    vectorized!(simd => {
        let run = Run::new(simd, set.rect.first_row(), set.rect.flat());
        let (old, mut new) = (old.around(run, 1), set.phi.write(run));
        for b in run.blocks() {
            let slope = per_axis!(axis => (old.toward(b, axis, 1) - old.toward(b, axis, -1)) * 0.5);
            let (own, traced) = (old.get(b) / slope.dot(slope).max(0.25).sqrt(), new.get(b));
            let share = ((1.6 - traced.abs()) * (1.0 / 0.6)).max(0.0).min(1.0);
            new.merge(b, traced + (own - traced).max(-0.1).min(0.1) * share);
        }
    });
}

/// Makes ξ that of a rigid body which has the drop's centroid, and this `turn`.
pub(super) fn forget_strain((body, set, map): (&Body, &LevelSet, &mut ReferenceMap), turn: Turn) {
    let (rotation, rect) = (turn.rotation().0, set.rect);
    vectorized!(simd => {
        let (mut size, mut sums) = (splat(simd, 0.0), [splat(simd, 0.0); AXES]);
        for row in rect.rows() {
            let run = Run::new(simd, row, set.body(row));
            let phi = set.phi.along(run);
            for b in run.blocks() {
                let share = run.clip(b, inside(phi.get(b)));
                size += share;
                sums = sums.plus(run.place(b, rect.low, [0.0; AXES]).times(share));
            }
        }
        let back = per_axis!(axis => -total(sums[axis]) / total(size).max(1e-6));
        each_axis!(part => {
            map.xi[part].reset(rect, 0.0);
            for row in rect.rows() {
                let run = Run::new(simd, row, rect.columns());
                let mut xi = map.xi[part].write(run);
                for b in run.blocks() {
                    let arm = run.place(b, rect.low, back);
                    xi.merge(b, summed(per_axis!(k => arm[k] * (rotation[k][part] as f32 / body.scale))));
                }
            }
        });
    });
}
