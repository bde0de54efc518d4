//! Rigid obstacles: an entity with a level set for each, and one [`Barrier`] for them all.

use std::cell::Cell;

use bevy_ecs::prelude::*;

use super::barrier::Barrier;
use super::seams::Seams;
use super::sides::Sides;
use super::space::grid::{AXES, Axial, Rect, Turn, norm, on_axes, per_axis, spin_about};
use super::space::physics::state::{
    Blur, Cause, Clock, Drive, Fault, Fixture, Fluid, LevelSet, Scheme, Settings, Turns, Units,
};
use super::survey::{self, Findings, Placed};
use crate::scene::{Obstacle, Shape};

/// An obstacle is surveyed at whole multiples of this many cells, so that a slow one is surveyed
/// seldom, and what the grid sees of it follows from the time alone.
const GRAIN: f64 = 1.0 / 64.0;

/// The obstacles, and where they were last surveyed.
#[derive(Resource, Default)]
pub(crate) struct Fleet {
    members: Vec<Member>,
    still: Option<Findings>,
    moves: bool,
}

struct Member {
    obstacle: Obstacle,
    /// What is solid of it, in cells.
    shape: Shape,
    entity: Entity,
    /// Its origin in cells, and its angle about its axis.
    pose: Option<([f64; AXES], f64)>,
}

impl Member {
    fn pose_at(&self, time: f64, turned: f64, units: &Units, seams: &Seams) -> ([f64; AXES], f64) {
        let (obstacle, grained) =
            (&self.obstacle, |it: f64, grain: f64| (it / grain).round() * grain);
        let [start, mut origin] = [0.0, time].map(|time| units.cells(obstacle.origin3(time)));
        for axis in (0..AXES).filter(|_| obstacle.travels()) {
            let (moved, period) =
                (grained(origin[axis] - start[axis], GRAIN), f64::from(seams.size[axis]));
            origin[axis] = start[axis]
                + if seams.wraps[axis] { moved % period } else { moved.clamp(-1e7, 1e7) };
        }
        let reach = obstacle.shape.bounding_radius() / units.length;
        let turned = if self.shape.is_round() { 0.0 } else { grained(turned, GRAIN / reach) };
        (origin, obstacle.angle_degrees.to_radians() + turned)
    }

    fn placed(&self, index: usize) -> Placed<'_> {
        let (origin, angle) = self.pose.unwrap_or_default();
        let rotation = Turn::about(self.obstacle.axis(), angle).rotation();
        Placed { index, shape: &self.shape, origin, rotation }
    }
}

impl Fleet {
    /// The distance from a point to the nearest obstacle that comes into `region`, in cells.
    pub(super) fn distance_in(
        &self,
        region: Rect,
        seams: &Seams,
        blur: Blur,
    ) -> impl Fn([f64; AXES]) -> f64 {
        let (seams, all) =
            (*seams, self.members.iter().enumerate().map(|(index, it)| it.placed(index)));
        let mut near: Vec<_> =
            all.flat_map(|placed| copies(placed, seams.size, seams.wraps, blur)).collect();
        if seams.wraps == [false; AXES] {
            let radius = norm(region.size().map(|n| n as f64)) / 2.0;
            near.retain(|copy| copy.distance(region.centre()) < radius + f64::from(blur.far()));
        }
        move |point| {
            let wrapped = |axis: usize| point[axis].rem_euclid(f64::from(seams.size[axis]));
            let point =
                per_axis!(axis => if seams.wraps[axis] { wrapped(axis) } else { point[axis] });
            near.iter().map(|copy| copy.distance(point)).fold(f64::MAX, f64::min)
        }
    }

    /// Drops the survey of those that stand still, which is of this rank's slabs.
    pub fn forget(&mut self) {
        self.still = None;
    }

    /// Whether any formula of their motion depends on time.
    pub fn is_unsteady(&self) -> bool {
        self.moves
            && self
                .members
                .iter()
                .flat_map(|it| it.obstacle.formulas())
                .any(|it| it.depends_on_time())
    }
}

/// Puts obstacles into a world that has its fluid, in place of those that it has.
pub(crate) fn place(world: &mut World, obstacles: &[Obstacle]) {
    for old in world.remove_resource::<Fleet>().unwrap_or_default().members {
        world.despawn(old.entity);
    }
    let (units, sides) =
        (*world.resource::<Units>(), world.resource::<Settings>().boundaries.clone());
    let member = |(index, obstacle): (usize, &Obstacle)| {
        let shape = obstacle.solid_shape(&units.domain, &sides).scaled(1.0 / units.length);
        let size = shape.area() / std::f64::consts::PI;
        let radius = if AXES == 2 { size.sqrt() } else { (0.75 * size).cbrt() } as f32;
        let fixture = Fixture { index, name: obstacle.name.clone(), centre: [0.0; AXES], radius };
        Member { obstacle: obstacle.clone(), shape, entity: world.spawn(fixture).id(), pose: None }
    };
    let members = obstacles.iter().enumerate().map(member).collect();
    let mut fleet = Fleet { members, still: None, moves: obstacles.iter().any(Obstacle::moves) };
    let time = world.resource::<Clock>().time;
    survey_anew(world, &mut fleet, time, true);
    world.insert_resource(fleet);
    follow(world);
    world.resource_scope(|world, mut fluid: Mut<Fluid>| {
        world.resource::<Sides>().prescribe(&mut fluid);
        world.resource::<Barrier>().prescribe(&mut fluid);
    });
}

/// Brings level sets, barrier and sides up to date, if an obstacle is not where it was.
fn survey_anew(world: &mut World, fleet: &mut Fleet, time: f64, is_first: bool) {
    let (units, seams) = (*world.resource::<Units>(), *world.resource::<Seams>());
    let (blur, Seams { size, wraps, .. }) =
        (Blur { adhesive: true, ..*world.resource::<Blur>() }, seams);
    let mut has_moved = is_first;
    for (index, member) in fleet.members.iter_mut().enumerate() {
        let pose @ (origin, angle) =
            member.pose_at(time, world.resource::<Turns>().of(index), &units, &seams);
        if !(origin.iter().sum::<f64>() + angle).is_finite() {
            world.resource_mut::<Fault>().0 =
                Some((Cause::Formula, units.cells(member.obstacle.at3())));
            member.pose.get_or_insert((units.cells(member.obstacle.at3()), 0.0));
            if !is_first {
                continue;
            }
        } else if member.pose.replace(pose) == Some(pose) {
            continue;
        }
        let (placed, mut entity) = (member.placed(index), world.entity_mut(member.entity));
        entity.insert(level_set(placed, size, wraps, blur));
        entity.get_mut::<Fixture>().into_iter().for_each(|mut it| it.centre = placed.origin);
        has_moved = true;
    }
    if !has_moved {
        return;
    }
    let [mut all, moving]: [Vec<_>; 2] = [false, true].map(|moves| {
        let members = fleet.members.iter().enumerate().filter(|it| it.1.obstacle.moves() == moves);
        members.flat_map(|(index, it)| copies(it.placed(index), size, wraps, blur)).collect()
    });
    let still = all.len();
    all.extend(moving);
    let barrier = survey::barrier(&all, (still, &mut fleet.still), size, wraps);
    if is_first || world.resource::<Sides>().covers != barrier.covers {
        world.resource_scope(|world, mut sides: Mut<Sides>| {
            sides.covers.clone_from(&barrier.covers);
            sides.evaluate(&world.resource::<Settings>().boundaries, &units, time);
        });
    }
    world.insert_resource(barrier);
}

/// Puts the obstacles where they are at a time, with their velocity `lead` from now.
fn follow_with(world: &mut World, at: f64, lead: f64) {
    if !world.resource::<Fleet>().moves {
        return;
    }
    world.resource_scope(|world, mut fleet: Mut<Fleet>| {
        survey_anew(world, &mut fleet, at, false);
        let units = *world.resource::<Units>();
        let time = world.resource::<Clock>().time + lead * units.time();
        let drive = |member: &Member| {
            let (velocity, spin) =
                member.obstacle.velocity3(time, 1e-3 * units.time() + 1e-9 * time);
            let velocity = on_axes(velocity).map(|it| (it / units.speed) as f32);
            let spin = spin_about(member.obstacle.axis(), spin * units.time()).map(|it| it as f32);
            Drive { centre: member.pose.unwrap_or_default().0, velocity, spin }
        };
        let drives: Vec<_> = fleet.members.iter().map(drive).collect();
        match drives.iter().find(|it| !it.velocity.iter().chain(&it.spin).sum::<f32>().is_finite())
        {
            Some(drive) => world.resource_mut::<Fault>().0 = Some((Cause::Formula, drive.centre)),
            // Only a change of its faces counts as one.
            None => world.resource_mut::<Barrier>().bypass_change_detection().set_drives(drives),
        }
    });
}

/// Between steps.
pub(crate) fn follow(world: &mut World) {
    follow_with(world, world.resource::<Clock>().time, 0.0);
}

/// During a step they are where it ends, so that the flow suits them when it is measured.
pub(crate) fn lead(world: &mut World) {
    let (scheme, clock) = (world.resource::<Scheme>(), world.resource::<Clock>());
    let end = if scheme.is_implicit { clock.time } else { clock.next_time(world.resource()) };
    follow_with(world, end, scheme.lead(clock));
}

/// Turns the obstacles through the step that is about to pass, by Simpson's rule.
pub(crate) fn turn(
    (units, clock, fleet): (Res<Units>, Res<Clock>, Res<Fleet>),
    mut turns: ResMut<Turns>,
) {
    if !fleet.moves {
        return;
    }
    let dt = clock.next_time(&units) - clock.time;
    turns.0.resize(fleet.members.len(), 0.0);
    for (turned, member) in turns.0.iter_mut().zip(&fleet.members) {
        let Some(spin) = &member.obstacle.spin else { continue };
        let at = |share: f64| spin.eval(0.0, 0.0, clock.time + share * dt);
        *turned += dt * (at(0.0) + 4.0 * at(0.5) + at(1.0)) / 6.0;
    }
}

/// The copies of an obstacle along the `periodic` axes that come near the box, itself among them.
fn copies(placed: Placed, size: [i32; AXES], periodic: [bool; AXES], blur: Blur) -> Vec<Placed> {
    let reach = placed.shape.bounding_radius() + f64::from(blur.margin());
    let laps = per_axis!(axis => {
        let (at, period) = (placed.origin[axis], f64::from(size[axis]));
        let (first, last) = ((-reach - at) / period, (period + reach - at) / period);
        if periodic[axis] { first.ceil() as i32..last.floor() as i32 + 1 } else { 0..1 }
    });
    let copy = |laps: [i32; AXES]| {
        let origin =
            per_axis!(axis => placed.origin[axis] + f64::from(laps[axis]) * f64::from(size[axis]));
        Placed { origin, ..placed }
    };
    Rect::new(laps).nodes().map(copy).collect()
}

/// An obstacle may be far larger than the box, as a curved wall is. Its patch then covers only the
/// box, and along a periodic axis holds the union of its copies.
fn level_set(placed: Placed, size: [i32; AXES], wraps: [bool; AXES], blur: Blur) -> LevelSet {
    let radius = placed.shape.bounding_radius().min(1e8);
    let own = Rect::about(placed.origin, radius);
    let folded = per_axis!(axis => wraps[axis] && 2.0 * radius >= f64::from(size[axis]));
    let spans = per_axis!(axis => match wraps[axis] {
        true if folded[axis] => 0..size[axis] + 1,
        true => own.span(axis),
        false => own.low[axis].max(-blur.margin())..own.high[axis].min(size[axis] + 1 + blur.margin()),
    });
    // One that is far outside the box has a patch of one node, on its way in.
    let search = Rect::new(
        spans.map(|span| if span.is_empty() { span.start..span.start + 1 } else { span }),
    );
    let mut copies = copies(placed, size, folded, blur);
    let reach = norm(search.size().map(|n| n as f64)) / 2.0;
    copies.retain(|copy| copy.distance(search.centre()) < reach + 3.0 * f64::from(blur.margin()));
    // Far from the outline, the last distance says all that is kept of the next.
    let last = Cell::new(([0.0; AXES], 0.0_f64));
    LevelSet::new(search, blur, |at| {
        let (from, distance) = last.get();
        let left = at.minus(from).iter().fold(distance.abs(), |left, way| left - way.abs());
        if left <= f64::from(blur.far()) {
            last.set((at, copies.iter().map(|copy| copy.distance(at)).fold(f64::MAX, f64::min)));
        }
        last.get().1
    })
}
