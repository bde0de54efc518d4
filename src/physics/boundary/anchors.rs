//! Anchors: stiff springs that pull a disk or a ball of material toward where it should be.
//!
//! A spring acts on the displacement that the reference map shows, so nothing can creep through it,
//! as material does when velocities are overwritten inside a sharp circle.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use super::reach::Reach;
use super::seams::Seams;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Chores, Field, LANES, Node, PAIRS, Rect, Row, Run, Turn, Vector, each_axis,
    faces_at, in_space, norm, on_all_threads, per_axis, per_pair, per_thread, splat, total, totals,
    vectorized, wedge, with_chores,
};
use super::space::physics::state::{
    Block, Blur, Body, Cause, Clock, Fault, Findings, Fluid, LevelSet, Loads, ReferenceMap, Tether,
    Tethers, Units, inside,
};
use super::underlay::Underlay;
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

/// [`LANES`] nodes in a row, from `node` on, of which an anchor holds some.
pub(crate) struct Held {
    pub node: Node,
    pub weight: [f32; LANES],
    /// From the anchor's centre, in the shape at rest.
    pub arm: [[f32; LANES]; AXES],
    /// Where each will be from the target, a step from now. Only the acoustic solver finds that.
    ahead: [[f32; LANES]; AXES],
}

/// The nodes that an anchor holds, and the velocity round them where it cannot be read in place.
#[derive(Default)]
struct Scratch {
    held: Vec<Held>,
    copy: [Field; AXES],
}

per_thread!(with_scratch: Scratch);

type Anchored<'a> = (&'a Body, &'a LevelSet, &'a ReferenceMap, &'a mut Tethers, &'a mut Loads);

/// The anchors of this rank's solids.
#[derive(SystemParam)]
pub(crate) struct Anchors<'w, 's> {
    units: Res<'w, Units>,
    blur: Res<'w, Blur>,
    clock: Res<'w, Clock>,
    seams: Res<'w, Seams>,
    reach: Res<'w, Reach>,
    solids: Query<'w, 's, Anchored<'static>>,
    fault: ResMut<'w, Fault>,
}

impl Anchors<'_, '_> {
    /// Adds their forces in this step to the solids' loads, as the chores of a `pass` that reads the velocity.
    pub fn hold_during<R>(
        &mut self,
        faces: &mut [Field; AXES],
        pass: impl FnOnce(&[Field; AXES], Chores) -> R,
    ) -> R {
        self.reach.fetch_for_anchors(&self.seams, &mut *faces);
        let velocity = Underlay::of_velocity(&self.seams, faces);
        let (now, findings) = ((&*self.units, *self.blur, &*self.clock), Findings::default());
        let anchored = self.solids.iter_mut().filter_map(|solid| {
            let slab = solid.3.0.first()?.place[1] - solid.0.unwrap[1];
            Some((slab as i32, solid))
        });
        let result = with_chores(
            anchored,
            |(body, set, map, mut tethers, mut loads)| {
                for tether in &mut tethers.0 {
                    if !tether.hold((body, set, map), &velocity, now, &mut loads) {
                        findings.add(body.id, (Cause::Formula, tether.place));
                    }
                }
            },
            |chores| pass(faces, chores),
        );
        findings.report(&mut self.fault);
        result
    }
}

pub(crate) fn hold(mut anchors: Anchors, mut fluid: ResMut<Fluid>) {
    anchors.hold_during(&mut fluid.velocity, |_, chores| on_all_threads(chores));
}

impl Tether {
    /// Adds its forces in this step to `loads`. Returns false if its formula gives no place.
    fn hold(
        &mut self,
        solid @ (body, ..): (&Body, &LevelSet, &ReferenceMap),
        velocity: &Underlay<AXES>,
        (units, blur, clock): (&Units, Blur, &Clock),
        loads: &mut Loads,
    ) -> bool {
        let offset = body.offset(clock.slide);
        // A spring held through a step would excite its own ringing; looking a step ahead damps it.
        let target = units.cells(self.target(clock.next_time(units))).minus(offset);
        if !target.iter().all(|coordinate| coordinate.is_finite()) {
            return false;
        }
        with_scratch(|Scratch { held, copy }| {
            self.find_held(solid, (blur, offset), units, held);
            let blocks = held.iter().map(|it| Rect::one(it.node).with(0, it.columns()));
            let Some(nodes) = blocks.reduce(Rect::union) else { return };
            let flow = velocity.in_place(nodes.grown(1)).unwrap_or_else(|| {
                velocity.gather(nodes.grown(1), copy);
                copy
            });
            let stiffness = STIFFNESS * f64::from(body.moduli.shear);
            let lag = vectorized!(simd => {
                for held in held.iter_mut() {
                    held.look_ahead(simd, flow, clock.dt, target);
                }
                self.pull(simd, held, stiffness, units, loads)
            });
            self.place = target.plus(lag).plus(offset);
        });
        true
    }

    /// Finds the nodes that it holds, on a patch that is `offset` from its solid's unwrapped path.
    pub fn find_held(
        &self,
        (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        (blur, offset): (Blur, [f64; AXES]),
        units: &Units,
        held: &mut Vec<Held>,
    ) {
        let radius = self.anchor.ball().1 / units.length + PENETRATION;
        let nearby = Rect::about(self.place.minus(offset), 1.25 * radius + 4.0);
        let nearby = nearby.intersection(set.rect.grown(-1));
        let centre = self.material.map(|part| part as f32);
        let rest = self.material.minus(centre.map(f64::from)).map(|part| part as f32);
        held.clear();
        vectorized!(simd => for row in nearby.rows().filter(|_| !nearby.is_empty()) {
            let run = Run::new(simd, row, nearby.columns());
            let (phi, xi) = (set.phi.along(run), per_axis!(axis => map.xi[axis].along(run)));
            for b in run.blocks() {
                let arm = per_axis!(axis => (xi[axis].get(b) - centre[axis] - rest[axis]) * body.scale);
                let beyond = arm.dot(arm).sqrt() - radius as f32;
                let is_near = beyond.simd_lt(1.0) & run.live(b);
                if !is_near.any_true() {
                    continue;
                }
                let weight = inside(beyond) * inside(phi.get(b) + blur.inset + 0.5);
                let (is_held, zero) = (is_near & weight.simd_gt(0.0), splat(simd, 0.0));
                if is_held.any_true() {
                    held.push(Held {
                        node: run.node(b),
                        weight: is_held.select(weight, zero).to_array(),
                        arm: per_axis!(axis => is_held.select(arm[axis], zero).to_array()),
                        ahead: [[0.0; LANES]; AXES],
                    });
                }
            }
        });
    }

    /// Adds the springs' forces to `loads`, and returns how far the material is from the target.
    #[inline(always)]
    fn pull<S: Simd>(
        &mut self,
        simd: S,
        held: &[Held],
        stiffness: f64,
        units: &Units,
        loads: &mut Loads,
    ) -> [f64; AXES] {
        let zero = splat(simd, 0.0);
        if self.anchor.is_pivot() {
            // The turn that leaves the springs with no torque about the target.
            let mut sums = [[zero; AXES]; AXES];
            for held in held {
                let (weight, arm, ahead) = held.load(simd);
                each_axis!(now => sums[now] = sums[now].plus(arm.times(weight * ahead[now])));
            }
            let moments = Turn::moments(per_axis!(now => totals(sums[now]).map(f64::from)));
            self.turned = Turn::fit(moments, self.first_turn, self.turned);
        }
        let rotation = self.first_turn.then(self.turned).rotation().0;
        let rotation = per_axis!(row => per_axis!(k => splat(simd, rotation[row][k] as f32)));
        let (mut weights, mut pulls, mut torques) = (zero, [zero; AXES], [zero; PAIRS]);
        let first = loads.forces.len();
        for held in held {
            let (weight, arm, ahead) = held.load(simd);
            let pull = per_axis!(axis => (ahead[axis] - rotation[axis].dot(arm)) * weight);
            (weights, pulls) = (weights + weight, pulls.plus(pull));
            torques = per_pair!(pair => torques[pair] + wedge(ahead, pull)[pair]);
            loads
                .forces
                .push(Block { node: held.node, parts: per_axis!(axis => pull[axis].to_array()) });
        }
        let pull = totals(pulls).map(f64::from);
        let full = stiffness * norm(pull) * units.force();
        let stiffness = stiffness * self.limit.map_or(1.0, |limit| (limit / full).min(1.0));
        for block in &mut loads.forces[first..] {
            block.parts.as_flattened_mut().iter_mut().for_each(|part| *part *= -stiffness as f32);
        }
        self.force = pull.times(stiffness);
        self.torque = totals(torques).map(|sum| f64::from(sum) * stiffness);
        pull.times(1.0 / f64::from(total(weights)))
    }
}

impl Held {
    #[inline(always)]
    fn columns(&self) -> Range<i32> {
        self.node[0]..self.node[0] + LANES as i32
    }

    /// The weights, the arms, and where the nodes will be.
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> (Vector<S>, [Vector<S>; AXES], [Vector<S>; AXES]) {
        (
            Vector::load_array(simd, self.weight),
            per_axis!(axis => Vector::load_array(simd, self.arm[axis])),
            per_axis!(axis => Vector::load_array(simd, self.ahead[axis])),
        )
    }

    #[inline(always)]
    fn look_ahead<S: Simd>(&mut self, simd: S, flow: &[Field; AXES], dt: f32, target: [f64; AXES]) {
        let run = Run::new(simd, Row::of(self.node), self.columns());
        let place =
            run.place(0, self.node, per_axis!(k => (f64::from(self.node[k]) - target[k]) as f32));
        let is_held = Vector::load_array(simd, self.weight).simd_gt(0.0);
        each_axis!(axis => {
            let (velocity, faces) = (flow[axis].around(run, 1), faces_at([0; AXES], axis));
            let mut sum = splat(simd, 0.0);
            for face in faces {
                sum += velocity.at(0, per_axis!(k => face[k] as isize));
            }
            let ahead = place[axis] + sum * (dt / faces.len() as f32);
            self.ahead[axis] = is_held.select(ahead, splat(simd, 0.0)).to_array();
        });
    }
}
