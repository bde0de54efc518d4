//! The slow terms of the momentum balance, which are held through a step.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Field, Run, UNIT, Window, each_axis, per_axis, reduce_strips, splat, vectorized,
};
use super::space::physics::boundary::{Seams, Sides};
use super::space::physics::flow::advection::{advection, between, extrapolate};
use super::space::physics::flow::loading::Loading;
use super::space::physics::state::{
    Clock, Fluid, Forcing, Mixture, Settings, Spare, Units, at_node,
};

/// Adds advection, the divergence of the elastic stress, buoyancy and the body force.
pub(crate) fn slow_forces(
    (settings, units, clock): (Res<Settings>, Res<Units>, Res<Clock>),
    (seams, sides, mixture): (Res<Seams>, Res<Sides>, Res<Mixture>),
    mut spare: ResMut<Spare>,
    mut fluid: ResMut<Fluid>,
    mut forcing: ResMut<Forcing>,
) {
    let [nx, ny] = seams.size;
    let mid_step = &mut spare.0;
    // Advection by the velocity at the start of a step would act as a viscosity of −v²Δt/2.
    extrapolate(&fluid, (clock.dt / clock.last_dt).min(1.5), seams.size, mid_step);
    sides.fill_velocity(&seams, mid_step);
    seams.fill_centres(&mut fluid.compression);

    let loading = (Loading::new(&settings, &units, &seams, &mixture), forcing.uniform);

    let Forcing { force: [force_x, force_y], mobility: [along_x, along_y], .. } = &mut *forcing;
    let [sound_squared, diffusivity] = reduce_strips(
        [force_x, force_y, along_x, along_y],
        ny + 1,
        |strip, windows| vectorized!(simd => on_strip(simd, strip, windows, (&fluid, mid_step), &mixture, loading, nx)),
        |first, second| [first[0].max(second[0]), first[1].max(second[1])],
    );
    (forcing.sound_squared, forcing.diffusivity) = (sound_squared, diffusivity);
}

/// Returns the greatest square of the speed of sound, and the greatest kinematic viscosity.
#[inline(always)]
fn on_strip<S: Simd>(
    simd: S,
    strip: Range<i32>,
    mut windows: [Window; 2 * AXES],
    (fluid, mid_step): (&Fluid, &[Field; AXES]),
    mixture: &Mixture,
    (Loading { gravity, body_force }, uniform): (Loading, [f32; AXES]),
    nx: i32,
) -> [f32; 2] {
    let (mut sound, mut diffusivity) = (splat(simd, 0.0), splat(simd, 0.0));
    let (forces, mobilities) = windows.split_at_mut(AXES);
    for j in strip {
        let run = Run::new(simd, j, 0..nx + 1);
        let velocity = per_axis!(axis => mid_step[axis].around(run, 2));
        let (compression, density) =
            (fluid.compression.around(run, 1), mixture.density.around(run, 1));
        let (bulk, viscosity) = (mixture.bulk.around(run, 1), mixture.viscosity.around(run, 1));
        let (shear, node_viscosity) =
            (mixture.xy.around(run, 1), mixture.node_viscosity.with_above(run));
        each_axis!(axis => {
            let normal = [&mixture.xx, &mixture.yy][axis].around(run, 1);
            let (mut force, mut mobility) = (forces[axis].write(run), mobilities[axis].write(run));
            let (di, dj) = UNIT[1 - axis];
            for b in run.blocks() {
                let rest = between(&density, b, axis, -1);
                let rho = rest * (between(&compression, b, axis, -1) + 1.0).max(0.2);
                let elastic = (normal.get(b) - normal.toward(b, axis, -1))
                    + (at_node(&shear, b, di as isize, dj as isize) - at_node(&shear, b, 0, 0));
                let slow = elastic
                    + ((rest - 1.0) * gravity[axis] + body_force[axis])
                    + rho * (uniform[axis] - advection(&velocity, b, axis));
                force.set(b, run.clip(b, force.get(b) + slow));
                let inverse = run.clip(b, 1.0 / rho);
                mobility.set(b, inverse);
                sound = sound.max(inverse * between(&bulk, b, axis, -1));
                let at_centres = viscosity.get(b).max(viscosity.toward(b, axis, -1));
                let at_nodes = node_viscosity.get(b).max(node_viscosity.toward(b, 1 - axis, 1));
                diffusivity = diffusivity.max(inverse * at_centres.max(at_nodes));
            }
        });
    }
    [sound.reduce_max(), diffusivity.reduce_max()]
}
