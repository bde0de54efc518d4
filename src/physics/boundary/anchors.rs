//! Anchors: stiff springs that pull a disk of material toward where it should be.
//!
//! A spring acts on the displacement that the reference map shows, so nothing can creep through it,
//! as material does when velocities are overwritten inside a sharp circle.

use bevy_ecs::prelude::*;

use super::seams::Seams;
use super::space::grid::{AXES, Rect, per_axis};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Fault, Fluid, LevelSet, Loads, ReferenceMap, Tether, Tethers, Units,
    inside_one, unwrapped,
};
use crate::scene::{Anchor, Point};

/// The springs' stiffness per node, in shear moduli: as stiff as the solid's own step allows.
pub(crate) const STIFFNESS: f64 = 2.0;

/// Strain reaches this far into the springs, so they reach as far beyond the anchor's radius.
const PENETRATION: f64 = 0.7;

impl Tether {
    /// Catches the material that is now at the anchor's `at`. `None` if that is off the patch.
    pub fn new(
        anchor: &Anchor,
        (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        units: &Units,
        slide: f64,
    ) -> Option<Self> {
        let (place, offset) = (units.cells(anchor.disk().0), body.offset(slide));
        let (x, y) = (place[0] - offset[0], place[1] - offset[1]);
        if !set.rect.grown(-2).contains((x.round() as i32, y.round() as i32)) {
            return None;
        }
        let xi = |dx: f64, dy: f64| [&map.x, &map.y].map(|field| field.interpolate(x + dx, y + dy));
        let [left, right, below, above] =
            [xi(-1.0, 0.0), xi(1.0, 0.0), xi(0.0, -1.0), xi(0.0, 1.0)];
        let sine = (above[0] - below[0]) - (right[1] - left[1]);
        Some(Self {
            anchor: anchor.clone(),
            limit: None,
            material: xi(0.0, 0.0),
            first_angle: sine.atan2((right[0] - left[0]) + (above[1] - below[1])),
            turned: 0.0,
            place,
            force: [0.0; 2],
            torque: 0.0,
        })
    }

    /// Whether it holds material, and not only the edge of it, at `offset` from its target.
    pub fn holds(&self, body: &Body, [x, y]: [f64; 2], units: &Units) -> bool {
        let ((sin, cos), scale) =
            ((self.first_angle + self.turned).sin_cos(), f64::from(body.scale));
        let xi = (
            self.material[0] + (cos * x + sin * y) / scale,
            self.material[1] + (cos * y - sin * x) / scale,
        );
        x.hypot(y) < self.anchor.disk().1 / units.length && body.shape.distance(xi) * scale < -0.5
    }

    /// Where the anchor is at the scene time `time`.
    pub fn target(&self, time: f64) -> Point {
        let ((x, y), _) = self.anchor.disk();
        match &self.anchor {
            Anchor::Driven { offset, .. } => {
                (x + offset.0.eval(x, y, time), y + offset.1.eval(x, y, time))
            }
            _ => (x, y),
        }
    }
}

/// A node that an anchor holds.
pub(crate) struct Held {
    pub node: (i32, i32),
    pub weight: f64,
    /// From the anchor's centre, in the shape at rest.
    pub arm: [f64; 2],
    /// Where it is from the target; in the acoustic solver, where it will be a step from now.
    pub ahead: [f64; 2],
}

pub(crate) fn hold(
    (units, blur, clock): (Res<Units>, Res<Blur>, Res<Clock>),
    (seams, fluid): (Res<Seams>, Res<Fluid>),
    mut solids: Query<(&Body, &LevelSet, &ReferenceMap, &mut Tethers, &mut Loads)>,
    mut fault: ResMut<Fault>,
    mut held: Local<Vec<Held>>,
) {
    // A spring held through a step would excite its own ringing; looking a step ahead damps it.
    let dt = f64::from(clock.dt);
    for (body, set, map, mut tethers, mut loads) in &mut solids {
        let offset = body.offset(clock.slide);
        let on_patch = |[x, y]: [f64; 2]| [x - offset[0], y - offset[1]];
        for tether in &mut tethers.0 {
            let target = on_patch(units.cells(tether.target(clock.next_time(&units))));
            if !target.iter().all(|coordinate| coordinate.is_finite()) {
                fault.0 = Some((Cause::Formula, tether.place));
                continue;
            }
            tether.find_held((body, set, map), (*blur, offset), (target, &units), &mut held);
            for Held { node, ahead, .. } in held.iter_mut() {
                let velocity = seams.velocity_at_node(&fluid.velocity, *node).map(f64::from);
                let at = [node.0, node.1].map(f64::from);
                *ahead = per_axis!(axis => at[axis] + velocity[axis] * dt - target[axis]);
            }
            if !held.is_empty() {
                let stiffness = STIFFNESS * f64::from(body.moduli.shear);
                let lag = tether.pull(&held, stiffness, &units, &mut loads);
                tether.place = [0, 1].map(|axis| target[axis] + lag[axis] + offset[axis]);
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
            (f64::from(body.scale), self.anchor.disk().1 / units.length + PENETRATION);
        let nearby =
            Rect::about(per_axis!(axis => self.place[axis] - offset[axis]), 1.25 * radius + 4.0);
        held.clear();
        for node @ (i, j) in nearby.intersection(set.rect.grown(-1)).nodes() {
            let xi = [map.x[node], map.y[node]].map(f64::from);
            let arm = per_axis!(axis => (xi[axis] - self.material[axis]) * scale);
            let square = arm[0] * arm[0] + arm[1] * arm[1];
            if square > (radius + 1.0).powi(2) {
                continue;
            }
            let beyond = square.sqrt() - radius;
            let weight =
                f64::from(inside_one(beyond as f32) * inside_one(set.phi[node] + blur.inset + 0.5));
            if weight > 0.0 {
                held.push(Held {
                    node,
                    weight,
                    arm,
                    ahead: [f64::from(i) - target[0], f64::from(j) - target[1]],
                });
            }
        }
    }

    /// Adds the springs' forces to `loads`, and returns how far the material is from the target.
    fn pull(
        &mut self,
        held: &[Held],
        stiffness: f64,
        units: &Units,
        loads: &mut Loads,
    ) -> [f64; 2] {
        let weight: f64 = held.iter().map(|node| node.weight).sum();

        if matches!(self.anchor, Anchor::Pivot { .. }) {
            // The turn that leaves the springs with no torque about the target.
            let [cosine, sine] = weighted_sum(held, |&Held { arm: a, ahead: b, .. }| {
                [a[0] * b[0] + a[1] * b[1], a[0] * b[1] - a[1] * b[0]]
            });
            self.turned = unwrapped(sine.atan2(cosine) - self.first_angle, self.turned);
        }
        let (sin, cos) = (self.first_angle + self.turned).sin_cos();
        let stretch = |&Held { arm: [x, y], ahead, .. }: &Held| {
            [ahead[0] - (cos * x - sin * y), ahead[1] - (sin * x + cos * y)]
        };
        let lag = weighted_sum(held, stretch).map(|sum| sum / weight);
        let full = stiffness * weight * lag[0].hypot(lag[1]) * units.force();
        let stiffness = stiffness * self.limit.map_or(1.0, |limit| (limit / full).min(1.0));
        (self.force, self.torque) = ([0.0; 2], 0.0);
        for node in held {
            let [x, y] = stretch(node).map(|stretch| stiffness * node.weight * stretch);
            loads.push(node.node, [-x as f32, -y as f32]);
            self.force = [self.force[0] + x, self.force[1] + y];
            self.torque += node.ahead[0] * y - node.ahead[1] * x;
        }
        lag
    }
}

pub(crate) fn weighted_sum(held: &[Held], of: impl Fn(&Held) -> [f64; 2]) -> [f64; 2] {
    held.iter().fold([0.0; 2], |sum, node| {
        let [x, y] = of(node);
        [sum[0] + node.weight * x, sum[1] + node.weight * y]
    })
}
