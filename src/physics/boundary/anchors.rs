//! Anchors: stiff springs that pull a disk or a ball of material toward where it should be.
//!
//! A spring acts on the displacement that the reference map shows, so nothing can creep through it,
//! as material does when velocities are overwritten inside a sharp circle.

use bevy_ecs::prelude::*;

use super::reach::Reach;
use super::seams::Seams;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, MOMENTS, Node, PAIRS, Rect, Run, Turn, faces_at, in_space, norm, per_axis,
    per_pair, set_bits, summed, vectorized, wedge,
};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Fault, Fluid, LevelSet, Loads, ReferenceMap, Tether, Tethers, Units,
    inside_one,
};
use crate::scene::{Anchor, Formula, Point3};

/// The springs' stiffness per node, in shear moduli: as stiff as the solid's own step allows.
pub(crate) const STIFFNESS: f64 = 2.0;

/// Strain reaches this far into the springs, so they reach as far beyond the anchor's radius.
const PENETRATION: f64 = 0.7;

impl Tether {
    /// Where it is now on its solid's patch, and the nodes round that at which it may want material.
    pub fn wanted(&self, body: &Body, units: &Units, clock: &Clock) -> ([f64; AXES], Rect) {
        let target = units.cells(self.target(clock.time)).minus(body.offset(clock.slide));
        let radius = (self.anchor.ball().1 / units.length).min(body.shape.bounding_radius() * 2.0);
        (target, Rect::about(target.map(|at| at.clamp(-1e8, 1e8)), radius))
    }

    /// Catches the material that is now at the anchor's `at`. `None` if that is off the patch.
    pub fn new(
        anchor: &Anchor,
        (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        units: &Units,
        slide: f64,
    ) -> Option<Self> {
        let (place, offset) = (units.cells(anchor.ball().0), body.offset(slide));
        let at = place.minus(offset);
        if !set.rect.grown(-2).contains(at.map(|at| at.round() as i32)) {
            return None;
        }
        let xi = |at: [f64; AXES]| map.xi.each_ref().map(|field| field.interpolate(at));
        let slopes = per_axis!(axis => xi(at.toward(axis, 1.0)).minus(xi(at.toward(axis, -1.0))));
        // In space the fit must start from near by. In the plane whole turns would only cost digits.
        let near = if AXES == 2 { Turn::default() } else { body.turn };
        Some(Self {
            anchor: anchor.clone(),
            limit: None,
            material: xi(at),
            first_turn: Turn::fit(Turn::moments(slopes), Turn::default(), near),
            turned: Turn::default(),
            place,
            force: [0.0; AXES],
            torque: [0.0; PAIRS],
        })
    }

    /// Whether it holds material, and not only the edge of it, at `offset` from its target.
    pub fn holds(&self, body: &Body, offset: [f64; AXES], units: &Units) -> bool {
        let (rotation, scale) =
            (self.first_turn.then(self.turned).rotation(), f64::from(body.scale));
        let xi = self.material.plus(rotation.undo(offset).map(|part| part / scale));
        norm(offset) < self.anchor.ball().1 / units.length
            && body.shape.distance3(in_space(xi)) * scale < -0.5
    }

    /// Where the anchor is at the scene time `time`.
    pub fn target(&self, time: f64) -> Point3 {
        let (at, _) = self.anchor.ball();
        let moved = |offset: [&Formula; 3]| [0, 1, 2].map(|k| at[k] + offset[k].eval3(at, time));
        self.anchor.offset3().map_or(at, moved)
    }
}

/// A node that an anchor holds.
pub(crate) struct Held {
    pub node: Node,
    pub weight: f64,
    /// From the anchor's centre, in the shape at rest.
    pub arm: [f64; AXES],
    /// Where it is from the target; in the acoustic solver, where it will be a step from now.
    pub ahead: [f64; AXES],
}

pub(crate) fn hold(
    (units, blur, clock): (Res<Units>, Res<Blur>, Res<Clock>),
    (seams, reach, mut fluid): (Res<Seams>, Res<Reach>, ResMut<Fluid>),
    mut solids: Query<(&Body, &LevelSet, &ReferenceMap, &mut Tethers, &mut Loads)>,
    mut fault: ResMut<Fault>,
    (mut held, mut flow): (Local<Vec<Held>>, Local<[Field; AXES]>),
) {
    reach.fetch_for_anchors(&seams, &mut fluid.velocity);
    // A spring held through a step would excite its own ringing; looking a step ahead damps it.
    let dt = f64::from(clock.dt);
    for (body, set, map, mut tethers, mut loads) in &mut solids {
        let offset = body.offset(clock.slide);
        for tether in &mut tethers.0 {
            let target = units.cells(tether.target(clock.next_time(&units))).minus(offset);
            if !target.iter().all(|coordinate| coordinate.is_finite()) {
                fault.0 = Some((Cause::Formula, tether.place));
                continue;
            }
            tether.find_held((body, set, map), (*blur, offset), (target, &units), &mut held);
            let nodes = held.iter().map(|it| Rect::one(it.node)).reduce(Rect::union);
            if let Some(nodes) = nodes {
                seams.gather_velocity(&fluid.velocity, nodes.grown(1), &mut flow);
            }
            for Held { node, ahead, .. } in held.iter_mut() {
                let velocity = per_axis!(axis => {
                    let faces = faces_at(*node, axis).map(|face| flow[axis][face]);
                    f64::from(summed(faces) / faces.len() as f32)
                });
                let at = node.map(f64::from);
                *ahead = per_axis!(axis => at[axis] + velocity[axis] * dt - target[axis]);
            }
            if !held.is_empty() {
                let stiffness = STIFFNESS * f64::from(body.moduli.shear);
                let lag = tether.pull(&held, stiffness, &units, &mut loads);
                tether.place = target.plus(lag).plus(offset);
            }
        }
    }
}

impl Tether {
    /// Finds the nodes that it holds, on a patch that is `offset` from its solid's unwrapped path.
    pub fn find_held(
        &self,
        (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        (blur, offset): (Blur, [f64; AXES]),
        (target, units): ([f64; AXES], &Units),
        held: &mut Vec<Held>,
    ) {
        let (scale, radius) =
            (f64::from(body.scale), self.anchor.ball().1 / units.length + PENETRATION);
        let nearby =
            Rect::about(per_axis!(axis => self.place[axis] - offset[axis]), 1.25 * radius + 4.0);
        held.clear();
        let mut look_at = |node: Node, is_whole: bool| {
            let arm =
                per_axis!(axis => (f64::from(map.xi[axis][node]) - self.material[axis]) * scale);
            let share = || {
                let beyond = arm.dot(arm).sqrt() - radius;
                inside_one(beyond as f32) * inside_one(set.phi[node] + blur.inset + 0.5)
            };
            let weight = if is_whole { 1.0 } else { f64::from(share()) };
            if weight > 0.0 {
                held.push(Held { node, weight, arm, ahead: node.map(f64::from).minus(target) });
            }
        };
        let nearby = nearby.intersection(set.rect.grown(-1));
        let [core, reach] =
            [-1.1, 1.1].map(|more| ((radius + more).max(0.0) / scale).powi(2) as f32);
        vectorized!(simd => for row in nearby.rows().filter(|_| !nearby.is_empty()) {
            let run = Run::new(simd, row, nearby.columns());
            let (phi, xi) = (set.phi.along(run), per_axis!(axis => map.xi[axis].along(run)));
            for b in run.blocks() {
                let arm = per_axis!(axis => xi[axis].get(b) - self.material[axis] as f32);
                let is_near = arm.dot(arm).simd_lt(reach) & run.live(b);
                let whole = (arm.dot(arm).simd_lt(core) & phi.get(b).simd_lt(-blur.inset - 1.6)).to_bitmask();
                for k in set_bits(is_near.to_bitmask()) {
                    look_at(run.node(b).toward(0, k as i32), whole >> k & 1 == 1);
                }
            }
        });
    }

    /// Adds the springs' forces to `loads`, and returns how far the material is from the target.
    fn pull(
        &mut self,
        held: &[Held],
        stiffness: f64,
        units: &Units,
        loads: &mut Loads,
    ) -> [f64; AXES] {
        let weight: f64 = held.iter().map(|node| node.weight).sum();

        if self.anchor.is_pivot() {
            // The turn that leaves the springs with no torque about the target.
            let moments = weighted_sum(held, |node| Held::moments(node.arm, node.ahead));
            self.turned = Turn::fit(moments, self.first_turn, self.turned);
        }
        let rotation = self.first_turn.then(self.turned).rotation();
        let stretch = |node: &Held| node.ahead.minus(rotation.apply(node.arm));
        let lag = weighted_sum(held, stretch).map(|sum| sum / weight);
        let full = stiffness * weight * norm(lag) * units.force();
        let stiffness = stiffness * self.limit.map_or(1.0, |limit| (limit / full).min(1.0));
        (self.force, self.torque) = ([0.0; AXES], [0.0; PAIRS]);
        for node in held {
            let force = stretch(node).times(stiffness * node.weight);
            loads.push(node.node, force.map(|part| -part as f32));
            self.force = self.force.plus(force);
            self.torque = per_pair!(pair => self.torque[pair] + wedge(node.ahead, force)[pair]);
        }
        lag
    }
}

impl Held {
    /// What shows the turn of material that is at `arm` at rest, and `ahead` now.
    pub fn moments(arm: [f64; AXES], ahead: [f64; AXES]) -> [f64; MOMENTS] {
        Turn::moments(ahead.map(|now| arm.times(now)))
    }
}

pub(crate) fn weighted_sum<const N: usize>(
    held: &[Held],
    of: impl Fn(&Held) -> [f64; N],
) -> [f64; N] {
    held.iter().fold([0.0; N], |sum, node| {
        let part = of(node);
        std::array::from_fn(|k| sum[k] + node.weight * part[k])
    })
}
