//! The slow terms of the momentum balance, which are held through a step.

use bevy_ecs::prelude::*;

use super::constraints;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, GHOSTS, PAIR, Rect, Stack, Window, each_axis, each_evenly_then, each_pair,
    fold_evenly, joined, listed, pair_of, per_axis, per_other, per_pair, splat, summed, vectorized,
    write_all,
};
use super::space::physics::boundary::anchors::Anchors;
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::flow::advection::{advection, begin_extrapolating, between};
use super::space::physics::flow::forces::SolidLoads;
use super::space::physics::flow::loading::Loading;
use super::space::physics::state::{
    Clock, Fluid, Forcing, Mixture, Settings, Spare, Units, at_edge,
};
use crate::ranks;

/// Guesses the velocity at mid-step, in the spare fields. Each thread then finds the loads of the
/// anchors in its slabs.
pub(crate) fn look_ahead(
    (clock, seams, sides): (Res<Clock>, Res<Seams>, Res<Sides>),
    mut anchors: Anchors,
    mut spare: ResMut<Spare>,
    mut fluid: ResMut<Fluid>,
) {
    // Advection by the velocity at the start of a step would act as a viscosity of −v²Δt/2.
    let (ahead, mid_step) = ((clock.dt / clock.last_dt).min(1.5), &mut spare.0);
    let Fluid { velocity, mean_velocity, compression, .. } = &mut *fluid;
    let fields: [_; 1 + AXES] = listed![[&mut *compression], &mut *mid_step];
    anchors.hold_during(velocity, |velocity, chores| {
        each_evenly_then(
            fields,
            seams.size[1] + 1,
            |slabs, [mut compression, mut guess @ ..]| {
                seams.begin_centres(&mut compression, slabs.clone());
                let flow = [velocity, &*mean_velocity];
                begin_extrapolating(flow, ahead, (&seams, &sides), slabs, &mut guess);
            },
            |share, [mut compression, mut guess @ ..]| {
                for end in seams.ends_of(share) {
                    sides.end_velocity(&seams, &mut guess, end, GHOSTS);
                    seams.end_centres(&mut compression, end, 1);
                }
                chores(share);
            },
        );
    });
    if seams.needs_finish() {
        sides.finish_velocity(&seams, mid_step);
        seams.finish_centres([compression], 1);
    }
}

/// Adds advection, the divergence of the elastic stress, buoyancy and the body force, and imposes the
/// [`constraints`].
pub(crate) fn slow_forces(
    (settings, units, clock): (Res<Settings>, Res<Units>, Res<Clock>),
    (mut seams, mut sides): (ResMut<Seams>, ResMut<Sides>),
    (mixture, mid_step, loads): (Res<Mixture>, Res<Spare>, SolidLoads),
    mut fluid: ResMut<Fluid>,
    mut forcing: ResMut<Forcing>,
) {
    constraints::follow_sides((&settings, &units, &clock), &mut seams, &mut sides);
    let (nodes, around) = (Rect::corners(seams.size), (&*seams, &*sides, &loads));
    let loading = (Loading::new(&settings, &units, &seams, &mixture), forcing.uniform);
    let Fluid { velocity, mean_velocity, compression, .. } = &mut *fluid;
    let Forcing { force, mobility, .. } = &mut *forcing;
    let (flow, mixture) = ((&*compression, &mid_step.0), &*mixture);
    let extremes =
        |a: [f32; 4], b: [f32; 4]| [a[0].max(b[0]), a[1].max(b[1]), a[2].max(b[2]), a[3].min(b[3])];
    let own = fold_evenly(
        listed![force, mobility, velocity, mean_velocity],
        nodes.high[1],
        move |strip, mut windows| {
            let to = windows.first_chunk_mut().expect("the force and the mobility come first");
            let faces = nodes.with(1, strip.clone());
            let found = vectorized!(simd => on_strip(simd, faces, to, flow, mixture, loading));
            constraints::impose(around, strip, windows);
            found
        },
        extremes,
    );
    sides.press(&mut forcing);
    let [sound_squared, diffusivity, stiffest, thinnest] =
        ranks::reduce(own.unwrap_or([0.0, 0.0, 0.0, f32::MAX]), extremes);
    (forcing.sound_squared, forcing.diffusivity) = (sound_squared, diffusivity);
    forcing.damping = thinnest / stiffest;
}

/// Returns the greatest square of the speed of sound, kinematic viscosity and bulk modulus, and the
/// least viscosity.
#[inline(always)]
fn on_strip<S: Simd>(
    simd: S,
    faces: Rect,
    windows: &mut [Window; 2 * AXES],
    (compression, mid_step): (&Field, &[Field; AXES]),
    mixture: &Mixture,
    (Loading { gravity, body_force }, uniform): (Loading, [f32; AXES]),
) -> [f32; 4] {
    let (mut sound, mut diffusivity) = (splat(simd, 0.0), splat(simd, 0.0));
    let (mut thinnest, mut stiffest) = (splat(simd, f32::MAX), splat(simd, 0.0));
    for j in faces.slabs() {
        let stack = Stack::new(simd, faces.with(1, j..j + 1), faces.high[0] - 1);
        let (run, row) = (stack.run, stack.row);
        let velocity = per_axis!(axis => mid_step[axis].around(run, 2));
        let (compression, density) = (compression.around(run, 1), mixture.density.around(run, 1));
        let (bulk, viscosity) = (mixture.bulk.around(run, 1), mixture.viscosity.around(run, 1));
        let shear = per_pair!(pair => mixture.stress[AXES + pair].around(run, 1));
        let edges = per_pair!(pair => mixture.edge_viscosity[pair].with_above(run));
        let normal = per_axis!(axis => mixture.stress[axis].around(run, 1));
        let mut to = write_all(windows, run);
        for start in stack.starts() {
            for column in row.blocks() {
                let b = start + column;
                let live = row.live(column);
                // In space this reads more runs at once than a processor follows by itself. Each field's
                // highest slab is the one that comes from memory.
                if AXES > 2 {
                    let next = stack.after(b, 2);
                    each_axis!(axis => {
                        velocity[axis].prefetch(stack.after(b, 3), 2);
                        normal[axis].prefetch(next, 0);
                        to[axis].prefetch(next);
                        to[AXES + axis].prefetch(next);
                    });
                    each_pair!(pair => {
                        let above = isize::from(PAIR[pair][0] == 1 || PAIR[pair][1] == 1);
                        shear[pair].prefetch(next, above);
                        edges[pair].prefetch(next, above);
                    });
                    for field in [&compression, &density, &bulk, &viscosity] {
                        field.prefetch(next, 0);
                    }
                }
                thinnest = live.select(thinnest.min(viscosity.get(b)), thinnest);
                stiffest = live.select(stiffest.max(bulk.get(b)), stiffest);
                each_axis!(axis => {
                    let rest = between(&density, b, axis, -1);
                    let rho = rest * (between(&compression, b, axis, -1) + 1.0).max(0.2);
                    let mut thickest = viscosity.get(b).max(viscosity.toward(b, axis, -1));
                    let sheared = per_other!(axis, other => {
                        let (pair, next) = (pair_of(axis, other), [0; AXES].with(other, 1));
                        thickest = thickest.max(edges[pair].get(b).max(edges[pair].at(b, next)));
                        at_edge(&shear[pair], b, pair, next) - at_edge(&shear[pair], b, pair, [0; AXES])
                    });
                    let elastic = (normal[axis].get(b) - normal[axis].toward(b, axis, -1)) + summed(sheared);
                    let slow = elastic
                        + ((rest - 1.0) * gravity[axis] + body_force[axis])
                        + rho * (uniform[axis] - advection(&velocity, b, axis));
                    to[axis].set(b, row.clip(column, to[axis].get(b) + slow));
                    let inverse = row.clip(column, 1.0 / rho);
                    to[AXES + axis].set(b, inverse);
                    sound = sound.max(inverse * between(&bulk, b, axis, -1));
                    diffusivity = diffusivity.max(inverse * thickest);
                });
            }
        }
    }
    [sound.reduce_max(), diffusivity.reduce_max(), stiffest.reduce_max(), thinnest.reduce_min()]
}
