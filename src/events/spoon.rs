//! Stirring: a moving disk within which the velocity relaxes toward the disk's own.

use bevy_ecs::prelude::*;

use super::progress::{Progress, Spoon};
use super::space::physics::flow::forces::{Flow, Forces};
use super::space::physics::state::{Scheme, Settings, Units};
use crate::scene::Point;

/// The time in which the fluid takes on a spoon's velocity, in passages of sound across its radius.
/// Much less would start a sound wave rather than a flow.
const GRIP: f64 = 2.0;

/// Against viscosity a spoon is a porous body, into which the flow reaches this share of its radius.
const DEPTH: f64 = 0.1;

impl Spoon {
    /// Where it is at `time`, if it is still in the fluid.
    pub fn place(&self, time: f64) -> Option<Point> {
        let age = time - self.start;
        (time < self.end)
            .then_some((self.at.0 + age * self.velocity.0, self.at.1 + age * self.velocity.1))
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
    centre: Point,
    radius: f64,
    velocity: Point,
) {
    let weight = |point: Point| {
        let off_centre =
            ((point.0 - centre.0).powi(2) + (point.1 - centre.1).powi(2)) / (radius * radius);
        (1.0 - off_centre * off_centre).max(0.0).powi(2)
    };
    let time = GRIP * radius / units.speed;
    if scheme.is_implicit {
        let inertial = if scheme.has_inertia { units.density / time } else { 0.0 };
        let rate = inertial + (settings.viscosity + settings.damping) / (DEPTH * radius).powi(2);
        return forces.brake(centre, radius, velocity, |point| rate * weight(point));
    }
    // The force is held through the step, so it must not overshoot, even in a solid of
    // 0.4 times the density.
    let rate = units.density / time.max(2.5 * flow.dt());
    forces.add_round(centre, radius, |point| {
        let (weight, (u, v)) = (rate * weight(point), flow.velocity(point));
        (weight * (velocity.0 - u), weight * (velocity.1 - v))
    });
}
