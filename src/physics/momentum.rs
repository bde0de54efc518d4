//! The slow terms of the momentum balance, which are held through a step.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::blur::at_node;
use super::clock::Clock;
use super::eno;
use super::fluid::Fluid;
use super::forces::Acceleration;
use super::mixing::Mixture;
use super::settings::Settings;
use super::sides::Sides;
use super::units::Units;
use crate::grid::prelude::*;
use crate::grid::{Lanes, Run, Vector, Window, each_strip, reduce_strips, splat, vectorized};

/// Forces that are the same everywhere, along x and y.
#[derive(Clone, Copy)]
struct Loading {
    /// Per unit of density above the fluid's.
    gravity: [f32; 2],
    /// Per unit volume.
    body_force: [f32; 2],
    /// Per unit mass.
    uniform: [f32; 2],
}

/// Adds advection, the divergence of the elastic stress, buoyancy and the body force.
pub(super) fn slow_forces(
    (settings, units, clock): (Res<Settings>, Res<Units>, Res<Clock>),
    (sides, mixture): (Res<Sides>, Res<Mixture>),
    mut fluid: ResMut<Fluid>,
    mut acceleration: ResMut<Acceleration>,
) {
    let [nx, ny] = sides.size;
    predict_mid_step(&mut fluid, &sides, &clock);
    sides.fill_centres(&mut fluid.compression);

    let internal = |(x, y): (f64, f64), factor: f64| {
        [x, y].map(|f| (f * factor / units.force_density()) as f32)
    };
    let gravity = internal(settings.gravity, units.density);
    let mut body_force = internal(settings.body_force, 1.0);
    for axis in (0..2).filter(|&axis| sides.wraps[axis]) {
        // With no floor to bear the solids' weight, a uniform gradient of pressure does.
        body_force[axis] -= gravity[axis] * mixture.mean_excess_density;
    }
    let loading = Loading { gravity, body_force, uniform: acceleration.uniform };

    let Acceleration { force: [force_x, force_y], mobility: [along_x, along_y], .. } =
        &mut *acceleration;
    let [sound_squared, diffusivity] = reduce_strips(
        [force_x, force_y, along_x, along_y],
        ny + 1,
        |strip, windows| vectorized!(simd => on_strip(simd, strip, windows, &fluid, &mixture, loading, nx)),
        |first, second| [first[0].max(second[0]), first[1].max(second[1])],
    );
    (acceleration.sound_squared, acceleration.diffusivity) = (sound_squared, diffusivity);
}

/// Replaces the last step's mean velocity by a guess of this step's. Advection by the velocity at
/// the start of a step would act as a negative viscosity of v²Δt/2.
fn predict_mid_step(fluid: &mut Fluid, sides: &Sides, clock: &Clock) {
    let [nx, ny] = sides.size;
    let ahead = (clock.dt / clock.last_dt).min(1.5);
    let Fluid { u, v, mean_u, mean_v, .. } = fluid;
    each_strip([&mut *mean_u, &mut *mean_v], ny + 1, |strip, mut means| {
        vectorized!(simd => for (mean, now) in means.iter_mut().zip([&*u, &*v]) {
            for j in strip.clone() {
                let run = Run::new(simd, j, 0..nx + 1);
                let (now, mut mean) = (now.along(run), mean.write(run));
                for b in run.blocks() {
                    mean.set(b, now.get(b) + (now.get(b) - mean.get(b)) * ahead);
                }
            }
        });
    });
    sides.fill_velocity(mean_u, mean_v);
}

/// Returns the greatest square of the speed of sound, and the greatest kinematic viscosity.
#[inline(always)]
fn on_strip<S: Simd>(
    simd: S,
    strip: Range<i32>,
    [mut force_x, mut force_y, mut along_x, mut along_y]: [Window; 4],
    fluid: &Fluid,
    mixture: &Mixture,
    Loading { gravity, body_force, uniform }: Loading,
    nx: i32,
) -> [f32; 2] {
    let (mut sound, mut diffusivity) = (splat(simd, 0.0), splat(simd, 0.0));
    for j in strip {
        let run = Run::new(simd, j, 0..nx + 1);
        let (u, v) = (fluid.mean_u.around(run, 2), fluid.mean_v.around(run, 2));
        let (compression, density) =
            (fluid.compression.around(run, 1), mixture.density.around(run, 1));
        let (bulk, viscosity) = (mixture.bulk.around(run, 1), mixture.viscosity.around(run, 1));
        let (xx, yy, xy) =
            (mixture.xx.around(run, 1), mixture.yy.around(run, 1), mixture.xy.around(run, 1));
        let (mut force_x, mut force_y) = (force_x.write(run), force_y.write(run));
        let (mut along_x, mut along_y) = (along_x.write(run), along_y.write(run));
        let node_viscosity = mixture.node_viscosity.with_above(run);
        for b in run.blocks() {
            let mu = node_viscosity.get(b);
            let (shear, mu) = (at_node(&xy, b, 0, 0), mu.max(viscosity.get(b)));

            let rest = between(&density, b, -1, 0);
            let rho = rest * (between(&compression, b, -1, 0) + 1.0).max(0.2);
            let sideways = [between(&v, b, -1, 0), (v.at(b, -1, 1) + v.at(b, 0, 1)) * 0.5];
            let carried = advection(&u, b, [between(&u, b, -1, 0), between(&u, b, 1, 0)], sideways);
            let elastic = (xx.get(b) - xx.at(b, -1, 0)) + (at_node(&xy, b, 0, 1) - shear);
            let force = elastic
                + ((rest - 1.0) * gravity[0] + body_force[0])
                + rho * (uniform[0] - carried);
            force_x.set(b, run.clip(b, force_x.get(b) + force));
            let mobility = run.clip(b, 1.0 / rho);
            along_x.set(b, mobility);
            sound = sound.max(mobility * between(&bulk, b, -1, 0));
            let greatest = mu.max(viscosity.at(b, -1, 0)).max(node_viscosity.at(b, 0, 1));
            diffusivity = diffusivity.max(mobility * greatest);

            let rest = between(&density, b, 0, -1);
            let rho = rest * (between(&compression, b, 0, -1) + 1.0).max(0.2);
            let sideways = [between(&u, b, 0, -1), (u.at(b, 1, -1) + u.at(b, 1, 0)) * 0.5];
            let carried = advection(&v, b, sideways, [between(&v, b, 0, -1), between(&v, b, 0, 1)]);
            let elastic = (yy.get(b) - yy.at(b, 0, -1)) + (at_node(&xy, b, 1, 0) - shear);
            let force = elastic
                + ((rest - 1.0) * gravity[1] + body_force[1])
                + rho * (uniform[1] - carried);
            force_y.set(b, run.clip(b, force_y.get(b) + force));
            let mobility = run.clip(b, 1.0 / rho);
            along_y.set(b, mobility);
            sound = sound.max(mobility * between(&bulk, b, 0, -1));
            let greatest = mu.max(viscosity.at(b, 0, -1)).max(node_viscosity.at(b, 1, 0));
            diffusivity = diffusivity.max(mobility * greatest);
        }
    }
    [sound.reduce_max(), diffusivity.reduce_max()]
}

/// The mean of block `b` and its neighbour `(di, dj)`.
#[inline(always)]
fn between<S: Simd>(field: &Lanes<S>, b: usize, di: isize, dj: isize) -> Vector<S> {
    (field.get(b) + field.at(b, di, dj)) * 0.5
}

/// (v·∇)q, as the flux of `q` out of the volume round each value, less `q` times the flux of volume.
/// `speed_x` and `speed_y` are the velocities through that volume's low and high sides.
#[inline(always)]
fn advection<S: Simd>(
    q: &Lanes<S>,
    b: usize,
    speed_x: [Vector<S>; 2],
    speed_y: [Vector<S>; 2],
) -> Vector<S> {
    let row = [q.at(b, -2, 0), q.at(b, -1, 0), q.get(b), q.at(b, 1, 0), q.at(b, 2, 0)];
    let column = [q.at(b, 0, -2), q.at(b, 0, -1), q.get(b), q.at(b, 0, 1), q.at(b, 0, 2)];
    along_axis(row, speed_x) + along_axis(column, speed_y)
}

#[inline(always)]
fn along_axis<S: Simd>(q: [Vector<S>; 5], [low, high]: [Vector<S>; 2]) -> Vector<S> {
    let half = splat(low.simd, 0.5);
    high * (eno::at_face([q[1], q[2], q[3], q[4]], high, half) - q[2])
        - low * (eno::at_face([q[0], q[1], q[2], q[3]], low, half) - q[2])
}
