//! Anchors as a few springs: one for each way in which the held material may move as a whole.
//!
//! The blend makes that material stiff, so it has no other way.

use bevy_ecs::prelude::*;

use super::space::grid::{
    AXES, Axial, LANES, Node, PAIRS, Turn, added, inertia, norm, per_axis, per_pair, spin_of,
    summed, swirl,
};
use super::space::physics::boundary::{Held, STIFFNESS};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Fault, LevelSet, Loads, ReferenceMap, Scheme, Spring, Tether,
    Tethers, Units,
};
use super::workspace::Workspace;

/// The springs of an anchor that does not turn; a pivot has one for each axis alone.
const WAYS: usize = AXES + PAIRS;

/// The least moment of inertia of the held material, per unit of its mass.
const LEAST_GYRATION: f64 = 0.1;

/// A node that an anchor holds.
struct HeldNode {
    node: Node,
    weight: f64,
    /// From the anchor's centre, in the shape at rest.
    arm: [f64; AXES],
    /// Where it is from the target.
    ahead: [f64; AXES],
}

impl HeldNode {
    fn all_of(held: &Held, target: [f64; AXES]) -> impl Iterator<Item = Self> {
        (0..LANES).filter(|&lane| held.weight[lane] > 0.0).map(move |lane| {
            let (node, arm) =
                (held.node.toward(0, lane as i32), per_axis!(k => held.arm[k][lane].into()));
            Self {
                node,
                weight: held.weight[lane].into(),
                arm,
                ahead: node.map(f64::from).minus(target),
            }
        })
    }
}

fn weighted_sum<const N: usize>(held: &[HeldNode], of: impl Fn(&HeldNode) -> [f64; N]) -> [f64; N] {
    held.iter().fold([0.0; N], |sum, node| added(sum, of(node).map(|part| node.weight * part)))
}

pub(super) fn hold(
    (units, blur, clock, scheme): (Res<Units>, Res<Blur>, Res<Clock>, Res<Scheme>),
    mut solids: Query<(&Body, &LevelSet, &ReferenceMap, &mut Tethers, &mut Loads)>,
    mut fault: ResMut<Fault>,
    mut blocks: Local<Vec<Held>>,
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
            tether.find_held((body, set, map), (*blur, offset), &units, &mut blocks);
            let held: Vec<_> = blocks.iter().flat_map(|it| HeldNode::all_of(it, target)).collect();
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
    held: &[HeldNode],
    (units, horizon, modulus): (&Units, f32, f64),
    springs: &mut Vec<Spring>,
) -> [f64; AXES] {
    let weight: f64 = held.iter().map(|node| node.weight).sum();
    let mean =
        |of: &dyn Fn(&HeldNode) -> [f64; AXES]| weighted_sum(held, of).map(|sum| sum / weight);
    let (centre, middle) = (mean(&|node| node.arm), mean(&|node| node.ahead));
    let arm = |node: &HeldNode| node.ahead.minus(middle);
    let moments = weighted_sum(held, |node| {
        Turn::moments(arm(node).map(|now| node.arm.minus(centre).times(now)))
    });
    let turned = Turn::fit(moments.map(|sum| sum / weight), tether.first_turn, tether.turned);
    let lever = tether.first_turn.then(turned).rotation().apply(centre);
    let lag = middle.minus(lever);

    // A node's share of each part of the spin, and of the velocity at the anchor's centre.
    let squares = summed(mean(&|node| arm(node).map(|arm| arm * arm)));
    let gyration = (squares * (2.0 / AXES as f64)).max(LEAST_GYRATION);
    let unit = |way: usize| per_pair!(pair => f64::from(pair == way));
    let tensor = weighted_sum(held, |node| inertia(arm(node))).map(|sum| sum / (weight * gyration));
    // In the plane `gyration` is all of the inertia.
    let spins = per_pair!(way => match AXES {
        2 => unit(way),
        _ => spin_of(unit(way), tensor, LEAST_GYRATION / gyration),
    });
    let turning = |node: &HeldNode, way: usize| {
        swirl(spins[way], arm(node)).map(|across| across * node.weight / (weight * gyration))
    };
    let moving = |node: &HeldNode, axis: usize| {
        let parts = per_pair!(way => turning(node, way).times(-swirl(unit(way), lever)[axis]));
        per_axis!(k => summed(parts.map(|part| part[k]))).toward(axis, node.weight / weight)
    };

    let stiffness = STIFFNESS * modulus * weight;
    let full = stiffness * norm(lag) * units.force();
    let stiffness = stiffness * tether.limit.map_or(1.0, |limit| (limit / full).min(1.0));
    let mut add = |way: usize,
                   stretch: f64,
                   stiffness: f64,
                   force: f64,
                   share: &dyn Fn(&HeldNode) -> [f64; AXES]| {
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
    if tether.anchor.is_pivot() {
        tether.turned = turned;
    } else {
        for (way, (angle, torque)) in turned.angles().into_iter().zip(tether.torque).enumerate() {
            add(AXES + way, angle, stiffness * gyration, torque, &|node| turning(node, way));
        }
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
                Some((index, way @ AXES..)) => tethers.0[index].torque[way - AXES] = force,
                Some((index, axis)) => tethers.0[index].force[axis] = force,
                None => {}
            }
        }
    }
}
