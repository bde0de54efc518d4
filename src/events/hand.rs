//! Grabbing and pinning. Both are pivots; the hand's is the one whose force has a limit.

use std::f64::consts::PI;

use bevy_ecs::prelude::*;

use super::progress::{Hand, Progress, TOP_MACH};
use super::space::grid::{AXES, Axial, in_space, norm, on_axes, per_axis};
use super::space::physics::boundary::{Seams, shifts};
use super::space::physics::flow::forces::{Flow, Forces};
use super::space::physics::state::{
    Body, Clock, LevelSet, ReferenceMap, Scheme, Settings, Tether, Tethers, Units,
};
use super::spoon;
use crate::ranks::{self, wire};
use crate::scene::{Anchor, Point3};

/// The radius of a grip as a share of its solid's half thickness, and the least radius in cells.
const GRIP: f64 = 0.4;
const LEAST_GRIP: f64 = 1.5;
/// The hand's greatest force is the shear modulus times a cross-section, at which it stretches about
/// twofold. This is the section of a disk or a sphere of unit radius.
const SECTION: f64 = if AXES == 2 { 2.0 } else { PI };
/// How far ahead of the held material the hand's spring is stretched at most, in cells.
const LEAD: f64 = 2.0;
/// The greatest speed at which a solid is carried, in speeds of its shear waves.
const HASTE: f64 = 2.5;

wire!(Hand { solid, goal, place, image });

impl Hand {
    pub fn leash(&self) -> [Point3; 2] {
        [self.place, self.goal].map(in_space)
    }
}

/// A pivot on the material nearest to `at` that lies well inside the solid, and the way from the
/// box to the solid's unwrapped path there.
fn catch(world: &World, solid: Entity, at: Point3) -> Option<(Tether, [f64; AXES])> {
    let (units, seams, slide) =
        (world.resource::<Units>(), world.resource::<Seams>(), world.resource::<Clock>().slide);
    let parts @ (body, set, _) =
        world.entity(solid).components::<(&Body, &LevelSet, &ReferenceMap)>();
    let radius = (GRIP * body.shape.half_thickness()).max(LEAST_GRIP);
    let deepest = set.rect.nodes().map(|node| set.phi[node]).fold(0.0, f32::min);
    let level = (-radius as f32).max(0.8 * deepest);
    let wanted = units.cells(at);
    let candidates = shifts(seams, set.rect).flat_map(|shift| {
        let inner = set.rect.nodes().filter(move |&node| set.phi[node] <= level);
        inner.map(move |node| (node.map(f64::from).plus(shift), shift))
    });
    // A round place is often midway between nodes, and no rounding error is to choose among them.
    let rounded = wanted.map(|at| (at * 65536.0).round() / 65536.0);
    let distance = |at: [f64; AXES]| norm(at.minus(rounded));
    let (node, shift) = candidates.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))?;
    let place = if distance(node) < 0.75 { wanted } else { node };
    let image = body.offset(slide).minus(shift);
    let pivot = Anchor::pivot_at(units.point(place.plus(image)), radius * units.length, AXES == 3);
    Some((Tether::new(&pivot, parts, units, slide)?, image))
}

pub(super) fn grab(world: &mut World, solid: Entity, at: Point3) -> Option<Hand> {
    let (mut tether, image) = catch(world, solid, at)?;
    // `pull` gives it its strength.
    tether.limit = Some(0.0);
    let place = on_axes(world.resource::<Units>().point(tether.place.minus(image)));
    let hand = Hand { solid: world.get::<Body>(solid)?.id, goal: place, place, image };
    world.get_mut::<Tethers>(solid)?.0.push(tether);
    Some(hand)
}

pub(super) fn release(world: &mut World) {
    world.resource_mut::<Progress>().hand = None;
    for mut tethers in world.query::<&mut Tethers>().iter_mut(world) {
        tethers.0.retain(|tether| tether.limit.is_none());
    }
}

/// A pin that would overlap another anchor is left out: their springs together would be too stiff.
pub(super) fn pin(world: &mut World, solid: Entity, at: Point3) -> Option<()> {
    let (pin, _) = catch(world, solid, at)?;
    let cell = world.resource::<Units>().length;
    let overlaps = |other: &Tether| {
        let distance = norm(other.place.minus(pin.place)) * cell;
        other.limit.is_none() && distance < other.anchor.ball().1 + pin.anchor.ball().1
    };
    let tethers = &mut world.get_mut::<Tethers>(solid)?.0;
    (!tethers.iter().any(overlaps)).then(|| tethers.push(pin))
}

pub(super) fn unpin(world: &mut World, solid: Entity) -> Option<()> {
    world.get_mut::<Tethers>(solid)?.0.retain(|tether| tether.limit.is_some());
    Some(())
}

/// Moves the hand's spring toward its goal. A soft solid could bear only a slow pull through the
/// fluid, so the hand also carries the fluid round a free solid along with it.
pub(super) fn pull(
    mut progress: ResMut<Progress>,
    (units, clock, scheme, settings): (Res<Units>, Res<Clock>, Res<Scheme>, Res<Settings>),
    mut solids: Query<(&Body, &mut Tethers)>,
    flow: Flow,
    mut forces: Forces,
) {
    let Some(hand) = &mut progress.hand else { return };
    let held = solids.iter_mut().find(|(body, _)| body.id == hand.solid);
    let led =
        held.map(|(body, mut tethers)| lead(hand, (body, &mut tethers), (&units, &clock, &scheme)));
    let Some((place, drag)) = ranks::first_some(led.map(|drag| (hand.place, drag))) else {
        progress.hand = None;
        return;
    };
    hand.place = place;
    if let Some((radius, velocity)) = drag {
        spoon::drag((&mut forces, &flow), (&units, &scheme, &settings), place, radius, velocity);
    }
}

/// Moves the spring. If the solid is free, returns within what radius the fluid is carried along,
/// and at what velocity.
fn lead(
    hand: &mut Hand,
    (body, tethers): (&Body, &mut Tethers),
    (units, clock, scheme): (&Units, &Clock, &Scheme),
) -> Option<(f64, [f64; AXES])> {
    let is_free = tethers.0.len() == 1;
    let tether = tethers.0.iter_mut().find(|tether| tether.limit.is_some())?;
    let (thickness, radius) = (body.shape.half_thickness(), f64::from(body.radius()));
    let place = tether.place.minus(hand.image);
    hand.place = on_axes(units.point(place));

    let (goal, size) = (units.cells(in_space(hand.goal)), units.size().map(f64::from));
    let margin = 0.5 * thickness + 2.0;
    let gap = per_axis!(axis => goal[axis].min(size[axis] - margin).max(margin) - place[axis]);
    let distance = norm(gap);
    let toward = |length: f64| gap.map(|gap| gap * (length / distance).min(1.0));
    // An implicit spring may close its whole lead in one step.
    let lead = toward(if scheme.is_implicit { TOP_MACH * f64::from(clock.horizon) } else { LEAD });
    tether.anchor.move_to(units.point(tether.place.plus(lead)));
    let stress = SECTION * f64::from(body.moduli.shear);
    tether.limit = Some(stress * thickness.powi(AXES as i32 - 1) * units.force());

    is_free.then(|| {
        let top_speed = TOP_MACH.min(HASTE * f64::from(body.moduli.shear_wave_speed()));
        let velocity =
            toward(2.0 * radius).map(|gap| gap / (2.0 * radius) * top_speed * units.speed);
        (1.5 * radius * units.length, velocity)
    })
}
