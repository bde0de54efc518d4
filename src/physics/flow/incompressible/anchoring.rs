//! Anchors as a few springs: one for each way in which the held material may move as a whole.
//!
//! The blend makes that material stiff, so it has no other way.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, per_axis};
use super::space::physics::boundary::{Held, STIFFNESS, weighted_sum};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Fault, LevelSet, Loads, ReferenceMap, Scheme, Spring, Tether,
    Tethers, Units, unwrapped,
};
use super::workspace::Workspace;

/// The springs of an anchor that does not turn; a pivot lacks the last.
const WAYS: usize = AXES + 1;

pub(super) fn hold(
    (units, blur, clock, scheme): (Res<Units>, Res<Blur>, Res<Clock>, Res<Scheme>),
    mut solids: Query<(&Body, &LevelSet, &ReferenceMap, &mut Tethers, &mut Loads)>,
    mut fault: ResMut<Fault>,
    mut held: Local<Vec<Held>>,
) {
    let ahead = clock.time + f64::from(clock.horizon) * units.time();
    for (body, set, map, mut tethers, mut loads) in &mut solids {
        let offset = body.offset(clock.slide);
        for (index, tether) in tethers.0.iter_mut().enumerate() {
            let target = units.cells(tether.target(ahead));
            let target = per_axis!(axis => target[axis] - offset[axis]);
            if !target.iter().all(|coordinate| coordinate.is_finite()) {
                fault.0 = Some((Cause::Formula, tether.place));
                continue;
            }
            tether.find_held((body, set, map), (*blur, offset), (target, &units), &mut held);
            if held.len() >= WAYS {
                // The hand gives way as a contact does.
                let modulus = body.moduli.shear.min(if tether.limit.is_some() {
                    scheme.firmness
                } else {
                    f32::MAX
                });
                let step = (&*units, clock.horizon, f64::from(modulus));
                let lag = add_springs((index, tether), &held, step, &mut loads.springs);
                tether.place = per_axis!(axis => target[axis] + lag[axis] + offset[axis]);
            }
        }
    }
}

/// Returns how far the anchor's centre is from its target.
fn add_springs(
    (index, tether): (usize, &mut Tether),
    held: &[Held],
    (units, horizon, modulus): (&Units, f32, f64),
    springs: &mut Vec<Spring>,
) -> [f64; AXES] {
    let weight: f64 = held.iter().map(|node| node.weight).sum();
    let mean = |of: &dyn Fn(&Held) -> [f64; 2]| weighted_sum(held, of).map(|sum| sum / weight);
    let (centre, middle) = (mean(&|node| node.arm), mean(&|node| node.ahead));
    let [cosine, sine] = mean(&|node| {
        let [a, b] = [(node.arm, centre), (node.ahead, middle)]
            .map(|(at, from)| [at[0] - from[0], at[1] - from[1]]);
        [a[0] * b[0] + a[1] * b[1], a[0] * b[1] - a[1] * b[0]]
    });
    let turned = unwrapped(sine.atan2(cosine) - tether.first_angle, tether.turned);
    let (sin, cos) = (tether.first_angle + turned).sin_cos();
    let lever = [cos * centre[0] - sin * centre[1], sin * centre[0] + cos * centre[1]];
    let lag = per_axis!(axis => middle[axis] - lever[axis]);

    // A node's share of the angular velocity, and of the velocity at the anchor's centre.
    let across = |node: &Held| [middle[1] - node.ahead[1], node.ahead[0] - middle[0]];
    let gyration = mean(&|node| across(node).map(|arm| arm * arm)).iter().sum::<f64>().max(0.1);
    let turning = |node: &Held| across(node).map(|arm| arm * node.weight / (weight * gyration));
    let moving = |node: &Held, axis: usize| {
        let mut share = turning(node).map(|share| share * [lever[1], -lever[0]][axis]);
        share[axis] += node.weight / weight;
        share
    };

    let stiffness = STIFFNESS * modulus * weight;
    let full = stiffness * lag[0].hypot(lag[1]) * units.force();
    let stiffness = stiffness * tether.limit.map_or(1.0, |limit| (limit / full).min(1.0));
    let mut add = |way: usize,
                   stretch: f64,
                   stiffness: f64,
                   force: f64,
                   share: &dyn Fn(&Held) -> [f64; 2]| {
        springs.push(Spring {
            nodes: held
                .iter()
                .map(|node| (node.node, share(node).map(|share| share as f32)))
                .collect(),
            stiffness: stiffness as f32,
            rate: -stretch as f32 / horizon,
            force: force as f32,
            anchor: Some((index, way)),
            clamp: None,
        });
    };
    for (axis, &lag) in lag.iter().enumerate() {
        add(axis, lag, stiffness, tether.force[axis], &|node| moving(node, axis));
    }
    match tether.anchor {
        crate::scene::Anchor::Pivot { .. } => tether.turned = turned,
        _ => add(AXES, turned, stiffness * gyration, tether.torque, &turning),
    }
    lag
}

/// Tells each anchor the force and the torque that it bears.
pub(super) fn note_loads(
    workspace: Res<Workspace>,
    mut solids: Query<(&Body, &Loads, &mut Tethers)>,
) {
    let mut sprung: Vec<_> =
        solids.iter_mut().filter(|(_, loads, _)| !loads.springs.is_empty()).collect();
    sprung.sort_unstable_by_key(|(body, ..)| body.id);
    let mut forces = workspace.solution.springs.iter().map(|&force| f64::from(force));
    for (_, loads, mut tethers) in sprung {
        for (spring, force) in loads.springs.iter().zip(&mut forces) {
            match spring.anchor {
                Some((index, AXES)) => tethers.0[index].torque = force,
                Some((index, axis)) => tethers.0[index].force[axis] = force,
                None => {}
            }
        }
    }
}
