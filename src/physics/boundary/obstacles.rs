//! Rigid obstacles: an entity with a level set for each, and one [`Barrier`] for them all.

use std::collections::BTreeMap;
use std::ops::Range;

use bevy_ecs::prelude::*;

use super::barrier::Barrier;
use super::reach::Reach;
use super::relief::{Relief, SHOWN_BEYOND};
use super::seams::Seams;
use super::sides::Sides;
use super::space::grid::{AXES, Rect, Turn, norm, on_axes, per_axis, spin_about};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Drive, Fault, Fixture, Fluid, LevelSet, Scheme, Settings, Tethers,
    Turns, Units,
};
use super::survey::{self, Findings, Placed};
use crate::ranks;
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
    /// For each slab of its level set, whether this rank has worked it out.
    is_known: Vec<bool>,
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

    /// Works out those of the `wanted` slabs of its level set that are not yet known.
    fn reveal(
        &mut self,
        set: &mut LevelSet,
        wanted: Vec<Range<i32>>,
        (seams, blur): (&Seams, Blur),
    ) {
        let first = set.rect.low[1];
        let is_new = |&j: &i32| !std::mem::replace(&mut self.is_known[(j - first) as usize], true);
        let slabs: Vec<_> = wanted.into_iter().flatten().filter(is_new).collect();
        if !slabs.is_empty() {
            let relief = Relief::new(self.placed(0), seams, blur);
            slabs.into_iter().for_each(|j| relief.fill(set, j..j + 1));
        }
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
            all.flat_map(|placed| placed.copies(seams.size, seams.wraps, blur)).collect();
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
        let radius = shape.mean_radius() as f32;
        let fixture = Fixture { index, name: obstacle.name.clone(), centre: [0.0; AXES], radius };
        Member {
            obstacle: obstacle.clone(),
            shape,
            entity: world.spawn(fixture).id(),
            pose: None,
            is_known: Vec::new(),
        }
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
    let mut moved = Vec::new();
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
        moved.push(index);
    }
    if !is_first && moved.is_empty() {
        return;
    }
    let barrier = survey(world, fleet, &moved);
    if is_first || world.resource::<Sides>().covers != barrier.covers {
        world.resource_scope(|world, mut sides: Mut<Sides>| {
            sides.covers.clone_from(&barrier.covers);
            sides.evaluate(&world.resource::<Settings>().boundaries, &units, time);
        });
    }
    world.insert_resource(barrier);
}

/// Gives new level sets to those that have `moved`, and returns the barrier of all.
fn survey(world: &mut World, fleet: &mut Fleet, moved: &[usize]) -> Barrier {
    let seams @ Seams { size, wraps, .. } = *world.resource::<Seams>();
    let blur = Blur { adhesive: true, ..*world.resource::<Blur>() };
    let inside = |&index: &usize| {
        Some((
            index,
            Relief::new(fleet.members[index].placed(index), &seams, blur).own_inside(&seams)?,
        ))
    };
    let mut insides = BTreeMap::<usize, Rect>::new();
    for (index, part) in ranks::concat(moved.iter().filter_map(inside).collect()) {
        insides.entry(index).and_modify(|all| *all = all.union(part)).or_insert(part);
    }
    for &index in moved {
        let member = &mut fleet.members[index];
        let mut set = Relief::new(member.placed(index), &seams, blur).blank(insides.remove(&index));
        member.is_known = vec![false; set.rect.slabs().len()];
        let shown = seams.own_of(set.rect.slabs(), SHOWN_BEYOND);
        member.reveal(&mut set, shown, (&seams, blur));
        let mut entity = world.entity_mut(member.entity);
        entity.insert(set);
        entity
            .get_mut::<Fixture>()
            .into_iter()
            .for_each(|mut it| it.centre = member.placed(index).origin);
    }
    let [mut all, moving]: [Vec<_>; 2] = [false, true].map(|moves| {
        let members = fleet.members.iter().enumerate().filter(|it| it.1.obstacle.moves() == moves);
        members.flat_map(|(index, it)| it.placed(index).copies(size, wraps, blur)).collect()
    });
    let still = all.len();
    all.extend(moving);
    survey::barrier(&all, (still, &mut fleet.still), size, wraps)
}

/// Surveys them where they are, for a rank that has been given other slabs.
pub(crate) fn survey_again(world: &mut World) {
    world.resource_scope(|world, mut fleet: Mut<Fleet>| {
        fleet.still = None;
        let all = Vec::from_iter(0..fleet.members.len());
        let mut barrier = survey(world, &mut fleet, &all);
        if world.resource::<Barrier>().moves() {
            barrier.set_drives(world.resource::<Barrier>().drives.clone());
        }
        world.insert_resource(barrier);
    });
}

/// Works out the level sets under this rank's solids, and where their anchors want them.
pub(crate) fn reveal(
    (seams, blur, reach): (Res<Seams>, Res<Blur>, Res<Reach>),
    (units, clock): (Res<Units>, Res<Clock>),
    solids: Query<(&Body, &Tethers)>,
    mut fleet: ResMut<Fleet>,
    mut sets: Query<&mut LevelSet>,
) {
    let Some(under) = reach.all.get(ranks::rank()).filter(|_| !fleet.members.is_empty()) else {
        return;
    };
    let mut wanted = vec![under.clone()];
    for (body, tethers) in &solids {
        let driven = tethers.0.iter().filter(|it| it.anchor.offset3().is_some());
        wanted.extend(driven.map(|it| it.wanted(body, &units, &clock).1.grown(1).slabs()));
    }
    for member in &mut fleet.members {
        let Ok(mut set) = sets.get_mut(member.entity) else { continue };
        let slabs = wanted.iter().flat_map(|it| seams.meeting(set.rect.slabs(), it)).collect();
        member.reveal(&mut set, slabs, (&seams, *blur));
    }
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
