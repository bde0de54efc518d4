//! Dye, as points that the flow carries.

use std::f64::consts::SQRT_2;

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::progress::{Progress, Tracer, Tracers};
use super::space::grid::{AXES, Axial, in_space, on_axes};
use super::space::physics::boundary::{Seams, in_box};
use super::space::physics::flow::forces::Flow;
use super::space::physics::state::Units;
use crate::scene::{Point3, limits};

impl Tracers {
    /// Spreads `count` tracers evenly over a disk or a ball, as a sunflower does its seeds.
    /// The oldest tracers make way for them if need be.
    pub fn drop_round(&mut self, centre: [f64; AXES], radius: f64, color: [u8; 3], count: u32) {
        const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
        self.all.extend((0..count).map(f64::from).map(|k| {
            let (share, (sin, cos)) = ((k + 0.5) / f64::from(count), (k * GOLDEN_ANGLE).sin_cos());
            let (r, z) = match AXES {
                2 => (share.sqrt(), 0.0),
                _ => (share.cbrt(), 2.0 * ((k + 0.5) * SQRT_2).fract() - 1.0),
            };
            let across = (1.0 - z * z).sqrt();
            let at = centre.plus(on_axes([across * cos, across * sin, z]).times(radius * r));
            Tracer { at, velocity: None, color }
        }));
        self.all.drain(..self.all.len().saturating_sub(limits::TRACERS));
    }

    pub fn marks(&self) -> impl Iterator<Item = (Point3, [u8; 3])> {
        self.all.iter().map(|tracer| (in_space(tracer.at), tracer.color))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.all[..])
    }
}

/// The mean velocity of a step by the second-order Adams–Bashforth method, which looks `ahead` by
/// that share of the time since the `old` one.
pub(super) fn extrapolated(velocity: [f64; AXES], old: [f64; AXES], ahead: f64) -> [f64; AXES] {
    velocity.plus(velocity.minus(old).times(ahead))
}

pub(super) fn carry(
    mut progress: ResMut<Progress>,
    (units, seams): (Res<Units>, Res<Seams>),
    flow: Flow,
) {
    let Tracers { all, last_dt } = &mut progress.tracers;
    let dt = flow.dt();
    let ahead = (0.5 * dt / std::mem::replace(last_dt, dt)).min(1.0);
    let size = seams.size.map(f64::from);
    let velocities = flow.velocities(all.iter().map(|tracer| tracer.at));
    all.par_iter_mut().zip(velocities).with_min_len(512).for_each(|(tracer, velocity)| {
        let old = tracer.velocity.replace(velocity).unwrap_or(velocity);
        tracer.at = tracer.at.plus(extrapolated(velocity, old, ahead).times(dt));
        let cells = units.cells(in_space(tracer.at));
        if (0..AXES).any(|axis| seams.wraps[axis] && !(0.0..size[axis]).contains(&cells[axis])) {
            (tracer.at, tracer.velocity) = (on_axes(in_box(&units, &seams, cells)), None);
        }
    });
    all.retain(|tracer| {
        let cells = units.cells(in_space(tracer.at));
        (0..AXES).all(|axis| seams.wraps[axis] || (0.0..=size[axis]).contains(&cells[axis]))
    });
}
