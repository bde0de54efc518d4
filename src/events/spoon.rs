//! Stirring: a moving disk within which the velocity relaxes toward the disk's own.

use bevy_ecs::prelude::*;

use super::progress::{Progress, Spoon};
use super::space::grid::{AXES, Axial, in_space, on_axes};
use super::space::physics::flow::forces::{Flow, Forces};
use super::space::physics::state::{Scheme, Settings, Units};
use crate::scene::Point3;

/// The time in which the fluid takes on a spoon's velocity, in passages of sound across its radius.
/// Much less would start a sound wave rather than a flow.
const GRIP: f64 = 2.0;

/// Against viscosity a spoon is a porous body, into which the flow reaches this share of its radius.
const DEPTH: f64 = 0.1;

impl Spoon {
    /// Where it is at `time`, if it is still in the fluid.
    pub fn place(&self, time: f64) -> Option<[f64; AXES]> {
        let age = time - self.start;
        (time < self.end).then_some(self.at.plus(self.velocity.times(age)))
    }
}

pub(super) fn stir(
    mut progress: ResMut<Progress>,
    (units, scheme, settings): (Res<Units>, Res<Scheme>, Res<Settings>),
    flow: Flow,
    mut forces: Forces,
) {
    progress.spoons.retain(|spoon| flow.time() < spoon.end);
    for spoon in &progress.spoons {
        if let Some(centre) = spoon.place(flow.time()) {
            drag(
                (&mut forces, &flow),
                (&units, &scheme, &settings),
                centre,
                spoon.radius,
                spoon.velocity,
            );
        }
    }
}

/// Draws what lies within `radius` of `centre` toward `velocity`, the more the nearer it is.
pub(super) fn drag(
    (forces, flow): (&mut Forces, &Flow),
    (units, scheme, settings): (&Units, &Scheme, &Settings),
    centre: [f64; AXES],
    radius: f64,
    velocity: [f64; AXES],
) {
    let weight = |point: Point3| {
        let arm = on_axes(point).minus(centre);
        let off_centre = arm.dot(arm) / (radius * radius);
        (1.0 - off_centre * off_centre).max(0.0).powi(2)
    };
    let time = GRIP * radius / units.speed;
    if scheme.is_implicit {
        let inertial = if scheme.has_inertia { units.density / time } else { 0.0 };
        let rate = inertial
            + (settings.viscosity + settings.added_viscosity(units)) / (DEPTH * radius).powi(2);
        return forces
            .brake(in_space(centre), radius, in_space(velocity), |point| rate * weight(point));
    }
    // The force is held through the step, so it must not overshoot, even in a solid of
    // 0.4 times the density.
    let rate = units.density / time.max(2.5 * flow.dt());
    forces.add_round(in_space(centre), radius, |point| {
        in_space(velocity.minus(on_axes(flow.velocity3(point))).times(rate * weight(point)))
    });
}
