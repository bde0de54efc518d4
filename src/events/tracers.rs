//! Dye, as points that the flow carries.

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::progress::{Progress, Tracer, Tracers};
use super::space::physics::boundary::{Seams, in_box};
use super::space::physics::flow::forces::Flow;
use super::space::physics::state::Units;
use crate::scene::{Point, limits};

impl Tracers {
    /// Spreads `count` tracers evenly over a disk, as a sunflower does its seeds.
    /// The oldest tracers make way for them if need be.
    pub fn drop_disk(&mut self, (x, y): Point, radius: f64, color: [u8; 3], count: u32) {
        const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
        self.all.extend((0..count).map(f64::from).map(|k| {
            let (r, (sin, cos)) =
                (radius * ((k + 0.5) / f64::from(count)).sqrt(), (k * GOLDEN_ANGLE).sin_cos());
            Tracer { at: (x + r * cos, y + r * sin), velocity: None, color }
        }));
        self.all.drain(..self.all.len().saturating_sub(limits::TRACERS));
    }

    pub fn marks(&self) -> Vec<(Point, [u8; 3])> {
        self.all.iter().map(|tracer| (tracer.at, tracer.color)).collect()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.all[..])
    }
}

/// A step of the second-order Adams–Bashforth method, which needs one velocity per tracer.
pub(super) fn carry(
    mut progress: ResMut<Progress>,
    (units, seams): (Res<Units>, Res<Seams>),
    flow: Flow,
) {
    let Tracers { all, last_dt } = &mut progress.tracers;
    let dt = flow.dt();
    let ahead = (0.5 * dt / std::mem::replace(last_dt, dt)).min(1.0);
    let size = seams.size.map(f64::from);
    all.par_iter_mut().with_min_len(512).for_each(|tracer| {
        let (u, v) = flow.velocity(tracer.at);
        let (old_u, old_v) = tracer.velocity.replace((u, v)).unwrap_or((u, v));
        let (x, y) = tracer.at;
        tracer.at = (x + dt * (u + ahead * (u - old_u)), y + dt * (v + ahead * (v - old_v)));
        let cells = units.cells(tracer.at);
        if (0..2).any(|axis| seams.wraps[axis] && !(0.0..size[axis]).contains(&cells[axis])) {
            (tracer.at, tracer.velocity) = (in_box(&units, &seams, cells), None);
        }
    });
    all.retain(|tracer| {
        let cells = units.cells(tracer.at);
        (0..2).all(|axis| seams.wraps[axis] || (0.0..=size[axis]).contains(&cells[axis]))
    });
}
