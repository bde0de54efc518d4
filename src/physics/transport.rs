//! Transport of each solid's reference map and level set.

use bevy_ecs::prelude::*;

use super::blur::Blur;
use super::clock::Clock;
use super::fluid::{Fluid, Site};
use super::loads::Loads;
use super::sides::Sides;
use super::solid::{Body, LevelSet, ReferenceMap};
use super::{eno, per_thread};
use crate::grid::prelude::*;
use crate::grid::{Field, Lanes, Run, Vector, each_by_row, splat, vectorized};

#[derive(Default)]
struct Scratch {
    /// On the faces of the patch.
    velocity: [Field; 2],
    /// φ and ξ before the move.
    before: [Field; 3],
}

per_thread!(with_scratch: Scratch);

/// ∂ξ/∂t + v·∇ξ = 0, and the same for φ.
pub(super) fn carry_solids(
    (clock, blur, sides, fluid): (Res<Clock>, Res<Blur>, Res<Sides>, Res<Fluid>),
    mut solids: Query<(&mut Body, &Loads, &mut LevelSet, &mut ReferenceMap)>,
) {
    each_by_row(
        &mut solids,
        |solid| solid.2.row(),
        |(body, loads, set, map)| {
            body.scale = (body.scale + body.growth * clock.dt).min(1.0);
            body.harden(clock.dt);
            with_scratch(|scratch| {
                let faces = set.rect.grown(1);
                sides.gather(&fluid.mean_u, Site::LeftFace, faces, &mut scratch.velocity[0]);
                sides.gather(&fluid.mean_v, Site::BottomFace, faces, &mut scratch.velocity[1]);
                for block in &loads.drift {
                    block.spread(&mut scratch.velocity, (0, 0), 1.0, faces);
                }
                scratch.carry(set, map, clock.dt, *blur);
            });
            set.age += clock.dt;
        },
    );
}

/// Moves a solid along x by less than a cell.
pub(super) fn nudge(set: &mut LevelSet, map: &mut ReferenceMap, distance: f32, blur: Blur) {
    with_scratch(|scratch| {
        scratch.velocity[0].reset(set.rect.grown(1), distance);
        scratch.velocity[1].reset(set.rect.grown(1), 0.0);
        scratch.carry(set, map, 1.0, blur);
    });
}

impl Scratch {
    fn carry(&mut self, set: &mut LevelSet, map: &mut ReferenceMap, dt: f32, blur: Blur) {
        for (copy, field) in self.before.iter_mut().zip([&set.phi, &map.x, &map.y]) {
            copy.copy_from(field);
        }
        set.moved += vectorized!(simd => self.carry_rows(simd, set, map, dt, blur));
    }

    /// Returns the longest move in the blurred solid.
    #[inline(always)]
    fn carry_rows<S: Simd>(
        &self,
        simd: S,
        set: &mut LevelSet,
        map: &mut ReferenceMap,
        dt: f32,
        blur: Blur,
    ) -> f32 {
        let mut longest = splat(simd, 0.0);
        for j in set.rect.rows() {
            let run = Run::new(simd, j, set.band(j));
            let (u, v) = (self.velocity[0].around(run, 1), self.velocity[1].around(run, 1));
            let [phi, xi_x, xi_y] = &self.before;
            let (phi, xi_x, xi_y) = (phi.around(run, 2), xi_x.around(run, 2), xi_y.around(run, 2));
            let (mut new_phi, mut new_x, mut new_y) =
                (set.phi.write(run), map.x.write(run), map.y.write(run));
            for b in run.blocks() {
                let shift = displacement(&u, &v, b, dt);
                new_phi
                    .set(b, run.live(b).select(moved(&phi, b, shift).min(blur.far()), phi.get(b)));
                let carried = phi.get(b).simd_lt(blur.carried()) & run.live(b);
                if carried.any_true() {
                    new_x.set(b, carried.select(moved(&xi_x, b, shift), xi_x.get(b)));
                    new_y.set(b, carried.select(moved(&xi_y, b, shift), xi_y.get(b)));
                    longest = carried
                        .select(longest.max(shift[0] * shift[0] + shift[1] * shift[1]), longest);
                }
            }
        }
        longest.reduce_max().sqrt()
    }
}

/// How far the material that ends the step on each node has come. Without the second-order term
/// a spinning solid would swell.
#[inline(always)]
fn displacement<S: Simd>(u: &Lanes<S>, v: &Lanes<S>, b: usize, dt: f32) -> [Vector<S>; 2] {
    let (x, y) =
        ((u.get(b) + u.at(b, 0, -1)) * (dt / 2.0), (v.get(b) + v.at(b, -1, 0)) * (dt / 2.0));
    let du_dx = ((u.at(b, 1, 0) + u.at(b, 1, -1)) - (u.at(b, -1, 0) + u.at(b, -1, -1))) * 0.25;
    let dv_dy = ((v.at(b, 0, 1) + v.at(b, -1, 1)) - (v.at(b, 0, -1) + v.at(b, -1, -1))) * 0.25;
    let (du_dy, dv_dx) = (u.get(b) - u.at(b, 0, -1), v.get(b) - v.at(b, -1, 0));
    [x - (x * du_dx + y * du_dy) * (dt / 2.0), y - (x * dv_dx + y * dv_dy) * (dt / 2.0)]
}

/// The values that lay `shift` behind each node.
#[inline(always)]
fn moved<S: Simd>(q: &Lanes<S>, b: usize, [x, y]: [Vector<S>; 2]) -> Vector<S> {
    let row = [q.at(b, -2, 0), q.at(b, -1, 0), q.get(b), q.at(b, 1, 0), q.at(b, 2, 0)];
    let column = [q.at(b, 0, -2), q.at(b, 0, -1), q.get(b), q.at(b, 0, 1), q.at(b, 0, 2)];
    let twist = (q.at(b, 1, 1) - q.at(b, -1, 1)) - (q.at(b, 1, -1) - q.at(b, -1, -1));
    q.get(b) + ((eno::change(row, x) + eno::change(column, y)) + x * y * 0.25 * twist)
}
