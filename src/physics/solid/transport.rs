//! Transport of each solid's reference map and level set.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::motion::Motion;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, GHOSTS, Lanes, PAIR, PAIRS, Rect, Run, Vector, Window, each_axis,
    each_by_row, each_pair, each_within, eno, greatest_on, joined, listed, others, per_axis,
    per_pair, per_thread, splat, summed, vectorized, write_all,
};
use super::space::physics::boundary::{Reach, Seams, Sides, Underlay};
use super::space::physics::state::{
    Blur, Body, CARRIED, Clock, Fluid, LevelSet, Loads, Party, ReferenceMap, Scheme, Tethers,
    Touches, Units,
};

/// φ and the carried fields before the move.
#[derive(Default)]
struct Before {
    /// With ghosts, since the band reaches the rim of the patch. Those after a row are before the next.
    phi: Field,
    carried: [Field; CARRIED],
}

per_thread!(with_before: Before);
per_thread!(with_velocity: [Field; AXES]);

const STILL: [f32; AXES] = [0.0; AXES];

/// ∂ξ/∂t + v·∇ξ = 0, and the same for φ, with the step's mean velocity and the contacts' drift.
pub(crate) fn carry_solids(
    (clock, blur, mut fluid): (Res<Clock>, Res<Blur>, ResMut<Fluid>),
    (seams, sides, reach): (Res<Seams>, Res<Sides>, Res<Reach>),
    mut solids: Query<(&mut Body, &Loads, &mut LevelSet, &mut ReferenceMap)>,
) {
    let patches = solids.iter().map(|solid| solid.2.rect.grown(1));
    let flow = Underlay::for_moving(&seams, &mut fluid.mean_velocity, &reach, patches);
    each_by_row(
        &mut solids,
        |solid| solid.2.row(),
        |(body, loads, set, map)| {
            let_time_pass(body, set, clock.dt);
            let faces = set.rect.grown(1);
            map.prefetch(set);
            if let Some(velocity) = flow.in_place(faces).filter(|_| loads.drift.is_empty()) {
                velocity.iter().for_each(|part| part.prefetch(faces));
                return carry((body, set, map), velocity, (clock.dt, STILL), *blur);
            }
            with_velocity(|velocity| {
                flow.gather(faces, velocity);
                if body.is_bonded {
                    sides.carry_beyond(&seams, faces, velocity);
                }
                add_drift(loads, faces, velocity);
                carry((body, set, map), velocity, (clock.dt, STILL), *blur);
            });
        },
    );
}

/// The same with the velocity at the start of the step, a field that moves along with each solid.
/// One that is unyielding takes only its rigid part.
///
/// A free solid also goes on accelerating as it has. Without that it would spiral out of any vortex;
/// with it, a contact or an anchor that is stiff over a step would ring.
pub(crate) fn carry_as_bodies(
    (units, clock, blur, scheme): (Res<Units>, Res<Clock>, Res<Blur>, Res<Scheme>),
    (seams, sides, mut fluid): (Res<Seams>, Res<Sides>, ResMut<Fluid>),
    mut solids: Query<(&mut Body, (&Tethers, &Touches), &mut LevelSet, &mut ReferenceMap)>,
) {
    let reach = Reach::of(&seams, solids.iter().map(|it| (it.2, it.1.0)));
    let patches = solids.iter().map(|solid| solid.2.rect.grown(1));
    let flow = Underlay::for_moving(&seams, &mut fluid.velocity, &reach, patches);
    let ahead = (clock.dt / (2.0 * scheme.last_interval)).min(1.0);
    each_by_row(
        &mut solids,
        |solid| solid.2.row(),
        |(body, (tethers, touches), set, map)| {
            let_time_pass(body, set, clock.dt);
            // A rigid solid yields a little in the solve, which must not move it off its anchors.
            let held = tethers.0.iter().filter(|it| body.is_unyielding && it.limit.is_none());
            let held = held.map(|it| it.surroundings(body.offset(clock.slide), &units));
            let mut parts =
                held.reduce(Rect::union).into_iter().chain([seams.extent().grown(-1), set.rect]);
            let meets_one = touches.0.iter().any(|it| matches!(it.with, Party::Solid(_)));
            let is_free = tethers.0.is_empty() && !meets_one && !body.is_bonded;
            let (last, mut now) = (body.last_velocity.take(), None);
            // Fills in the velocity, and returns how fast that field itself moves.
            let mut find = |set: &LevelSet, velocity: &mut [Field; AXES]| {
                let faces = set.rect.grown(1);
                flow.gather(faces, velocity);
                if body.is_bonded {
                    sides.carry_beyond(&seams, faces, velocity);
                }
                let motion = parts.find_map(|part| Motion::of(set, velocity, part));
                let Some(motion) = motion.filter(|_| body.is_unyielding || !body.is_bonded) else {
                    return STILL;
                };
                if body.is_unyielding {
                    motion.impose(body.divergence, set, velocity);
                }
                now = (is_free && scheme.calm_steps > 1).then_some(motion.velocity);
                let Some(gain) = now.zip(last).map(|(now, last)| now.minus(last).times(ahead))
                else {
                    return motion.velocity;
                };
                for (field, gain) in velocity.iter_mut().zip(gain) {
                    field.stretch_mut(faces, faces.slabs()).iter_mut().for_each(|it| *it += gain);
                }
                motion.velocity.plus(gain)
            };
            with_velocity(|velocity| {
                let frame = find(set, velocity);
                carry((body, set, map), velocity, (clock.dt, frame), *blur);
            });
            body.last_velocity = now;
        },
    );
}

/// A solid that a wall holds by springs is not free either.
pub(crate) fn note_springs(mut solids: Query<(&mut Body, &Loads)>) {
    for (mut body, _) in solids.iter_mut().filter(|it| !it.1.springs.is_empty()) {
        body.last_velocity = None;
    }
}

/// Moves solids by their contacts' drift alone.
pub(crate) fn drift_apart(
    (clock, blur): (Res<Clock>, Res<Blur>),
    mut solids: Query<(&Body, &Loads, &mut LevelSet, &mut ReferenceMap, &Tethers)>,
) {
    // A rigid solid would drift as a whole, and so off what holds it.
    let is_stuck = |body: &Body, tethers: &Tethers| {
        body.is_unyielding && (body.is_bonded || tethers.0.iter().any(|it| it.limit.is_none()))
    };
    let cramped = solids.iter_mut().filter(|it| !it.1.drift.is_empty() && !is_stuck(it.0, it.4));
    each_by_row(
        cramped,
        |solid| solid.2.row(),
        |(body, loads, set, map, _)| {
            with_velocity(|velocity| {
                let faces = set.rect.grown(1);
                velocity.iter_mut().for_each(|field| field.reset(faces, 0.0));
                add_drift(loads, faces, velocity);
                if let Some(motion) =
                    Motion::of(set, velocity, faces).filter(|_| body.is_unyielding)
                {
                    motion.impose(0.0, set, velocity);
                }
                carry((body, set, map), velocity, (clock.dt, STILL), *blur);
            });
        },
    );
}

fn add_drift(loads: &Loads, faces: Rect, velocity: &mut [Field; AXES]) {
    vectorized!(simd => for block in loads.drift.iter() {
        block.spread(simd, velocity, [0; AXES], 1.0, faces);
    });
}

fn let_time_pass(body: &mut Body, set: &mut LevelSet, dt: f32) {
    body.scale = (body.scale + body.growth * dt).min(body.scale.max(1.0));
    body.harden(dt);
    set.age += dt;
}

/// Moves a solid along x by less than a cell.
pub(crate) fn nudge(
    body: &Body,
    set: &mut LevelSet,
    map: &mut ReferenceMap,
    distance: f32,
    blur: Blur,
) {
    with_velocity(|velocity| {
        each_axis!(axis => velocity[axis].reset(set.rect.grown(1), if axis == 0 { distance } else { 0.0 }));
        carry((body, set, map), velocity, (1.0, STILL), blur);
    });
}

/// Moves a solid for a time with a `velocity` that covers the faces of its patch, and that itself moves
/// as a frame does.
fn carry(
    (body, set, map): (&Body, &mut LevelSet, &mut ReferenceMap),
    velocity: &[Field; AXES],
    (dt, frame): (f32, [f32; AXES]),
    blur: Blur,
) {
    with_before(|before| {
        before.remember(set, map, blur);
        let rift = set.is_folded.then(|| body.rift() / body.scale);
        let mut phi = std::mem::take(&mut set.phi);
        let fields = listed![[&mut phi], map.carried_mut()];
        let longest = greatest_on(
            set.rect,
            fields,
            |slabs, mut to| vectorized!(simd => before.carry_rows(simd, (set, slabs), &mut to, (velocity, dt, frame), blur, rift)),
        );
        (set.phi, set.moved) = (phi, set.moved + longest);
    });
}

impl Before {
    /// Each thread copies the rows that it will carry.
    fn remember(&mut self, set: &LevelSet, map: &ReferenceMap, blur: Blur) {
        let rect = set.rect;
        let padded = Rect { high: rect.high.plus([GHOSTS; AXES].with(1, 0)), ..rect };
        self.phi.frame(padded, blur.far());
        self.carried.iter_mut().for_each(|field| field.cover(rect));
        let copies: [_; 1 + CARRIED] = listed![[&mut self.phi], &mut self.carried];
        each_within(rect, copies, |slabs, [mut phi, copies @ ..]| {
            phi.stretch_mut(padded, slabs.clone()).fill(blur.far());
            for row in rect.rows_in(&slabs) {
                phi.row_mut(row, rect.columns()).copy_from_slice(set.phi.row(row, rect.columns()));
            }
            for (mut copy, field) in copies.into_iter().zip(map.carried()) {
                copy.stretch_mut(rect, slabs.clone())
                    .copy_from_slice(field.stretch(rect, slabs.clone()));
            }
        });
    }

    /// Returns the longest move in the blurred solid.
    #[inline(always)]
    fn carry_rows<S: Simd>(
        &self,
        simd: S,
        (set, slabs): (&LevelSet, Range<i32>),
        [new_phi, new @ ..]: &mut [Window; 1 + CARRIED],
        (velocity, dt, frame): (&[Field; AXES], f32, [f32; AXES]),
        blur: Blur,
        rift: Option<f32>,
    ) -> f32 {
        let mut longest = splat(simd, 0.0);
        for row in set.rect.rows_in(&slabs).filter(|&row| !set.band(row).is_empty()) {
            let run = Run::new(simd, row, set.band(row));
            let velocity = per_axis!(axis => velocity[axis].around(run, 1));
            let (phi, mut new_phi) = (self.phi.around(run, 2), new_phi.write(run));
            let old = self.carried.each_ref().map(
                #[inline(always)]
                |field| field.around(run, 2),
            );
            let mut new = write_all(new, run);
            for b in run.blocks() {
                let shift = displacement(&velocity, b, dt, frame);
                new_phi.merge(b, moved(Stencil::of(&phi, b), shift).min(blur.far()));
                let carried = phi.get(b).simd_lt(blur.carried()) & run.live(b);
                if carried.any_true() {
                    if let Some(rift) = rift {
                        let mut xi = per_axis!(axis => Stencil::of(&old[axis], b));
                        keep_to_own_lobe(&mut xi, phi.get(b), rift);
                        each_axis!(axis => new[axis].set_where(b, carried, moved(xi[axis], shift)));
                    } else {
                        each_axis!(axis => new[axis].set_where(b, carried, moved(Stencil::of(&old[axis], b), shift)));
                    }
                    for (old, new) in old[AXES..].iter().zip(&mut new[AXES..]) {
                        new.set_where(b, carried, moved(Stencil::of(old, b), shift));
                    }
                    longest = carried.select(longest.max(shift.dot(shift)), longest);
                }
            }
        }
        longest.reduce_max().sqrt()
    }
}

/// How far the material that ends the step on each node has come. Without the second-order term
/// a spinning solid would swell.
#[inline(always)]
fn displacement<S: Simd>(
    velocity: &[Lanes<S>; AXES],
    b: usize,
    dt: f32,
    frame: [f32; AXES],
) -> [Vector<S>; AXES] {
    const FACES: f32 = (1 << (AXES - 1)) as f32;
    let way = per_axis!(axis => round_node(&velocity[axis], b, axis, 0)[0] * (dt / FACES));
    let back = per_axis!(axis => way[axis] + frame[axis] * dt);
    per_axis!(axis => {
        let (own, here) = (&velocity[axis], round_node(&velocity[axis], b, axis, 0));
        let slopes = per_axis!(along => match along == axis {
            true => (round_node(own, b, axis, 1)[0] - round_node(own, b, axis, -1)[0]) * (0.5 / FACES),
            false => here[along + usize::from(along < axis)] * (2.0 / FACES),
        });
        way[axis] - back.dot(slopes) * (dt / 2.0)
    })
}

/// Of the faces across `axis` that meet at the node `steps` along it: their sum, and then the sum of
/// their differences along each other axis.
#[inline(always)]
fn round_node<S: Simd>(faces: &Lanes<S>, b: usize, axis: usize, steps: isize) -> [Vector<S>; AXES] {
    let (own, others) = ([0; AXES].with(axis, steps), others(axis));
    let (p, q) = (faces.at(b, own), faces.at(b, own.with(others[0], -1)));
    if AXES == 2 {
        return per_axis!(k => if k == 0 { p + q } else { p - q });
    }
    let behind = own.with(others[AXES - 2], -1);
    let (r, s) = (faces.at(b, behind), faces.at(b, behind.with(others[0], -1)));
    per_axis!(k => [(p + q) + (r + s), (p - q) + (r - s), (p + q) - (r + s)][k])
}

/// The values round a node that its transport reads.
#[derive(Clone, Copy)]
struct Stencil<S: Simd> {
    /// Five in a line along each axis.
    lines: [[Vector<S>; 5]; AXES],
    /// Four times the mixed derivative along each pair of them.
    twist: [Vector<S>; PAIRS],
}

impl<S: Simd> Stencil<S> {
    #[inline(always)]
    fn of(q: &Lanes<S>, b: usize) -> Self {
        let twist = per_pair!(pair => {
            let [x, y] = PAIR[pair];
            (q.beside(b, (x, 1), (y, 1)) - q.beside(b, (x, -1), (y, 1)))
                - (q.beside(b, (x, 1), (y, -1)) - q.beside(b, (x, -1), (y, -1)))
        });
        Self { lines: per_axis!(axis => q.line(b, axis)), twist }
    }
}

/// Replaces the values of ξ that belong to another lobe of a fold, being more than `rift` from
/// their neighbour's, by the straight line through the node's own side. Nodes that lie a stencil's
/// reach inside the outline have no such neighbour.
#[inline(always)]
fn keep_to_own_lobe<S: Simd>(xi: &mut [Stencil<S>; AXES], phi: Vector<S>, rift: f32) {
    let (zero, exposed) = (splat(phi.simd, 0.0), phi.simd_gt(-2.0));
    for axis in 0..AXES {
        let lines = per_axis!(part => xi[part].lines[axis]);
        let mut cut = [exposed; 4];
        for k in 0..4 {
            let jump = per_axis!(part => lines[part][k + 1] - lines[part][k]);
            cut[k] &= jump.dot(jump).simd_gt(rift * rift);
        }
        for stencil in xi.iter_mut() {
            let q = &mut stencil.lines[axis];
            let (before, after) =
                (cut[1].select(zero, q[2] - q[1]), cut[2].select(zero, q[3] - q[2]));
            q[1] = cut[1].select(q[2] - after, q[1]);
            q[3] = cut[2].select(q[2] + before, q[3]);
            q[0] = (cut[0] | cut[1]).select(q[1] * 2.0 - q[2], q[0]);
            q[4] = (cut[2] | cut[3]).select(q[3] * 2.0 - q[2], q[4]);
        }
    }
    each_pair!(pair => {
        let twist = per_axis!(part => xi[part].twist[pair]);
        let is_cut = exposed & twist.dot(twist).simd_gt(rift * rift);
        each_axis!(part => xi[part].twist[pair] = is_cut.select(zero, twist[part]));
    });
}

/// The values that lay `shift` behind each node.
#[inline(always)]
fn moved<S: Simd>(Stencil { lines, twist }: Stencil<S>, shift: [Vector<S>; AXES]) -> Vector<S> {
    let along = summed(per_axis!(axis => eno::change(lines[axis], shift[axis])));
    let across =
        per_pair!(pair => shift[PAIR[pair][0]] * shift[PAIR[pair][1]] * 0.25 * twist[pair]);
    lines[0][2] + (along + summed(across))
}
