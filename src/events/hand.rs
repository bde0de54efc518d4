//! Grabbing and pinning. Both are pivots; the hand's is the one whose force has a limit.

use bevy_ecs::prelude::*;

use super::progress::{Hand, Progress, TOP_MACH};
use super::space::physics::boundary::{Seams, shifts};
use super::space::physics::flow::forces::{Flow, Forces};
use super::space::physics::state::{
    Body, Clock, LevelSet, ReferenceMap, Scheme, Settings, Tether, Tethers, Units,
};
use super::spoon;
use crate::scene::{Anchor, Point};

/// The radius of a grip as a share of its solid's half thickness, and the least radius in cells.
const GRIP: f64 = 0.4;
const LEAST_GRIP: f64 = 1.5;
/// The hand's greatest force, in shear moduli times half thicknesses: it stretches about twofold.
const STRENGTH: f64 = 2.0;
/// How far ahead of the held material the hand's spring is stretched at most, in cells.
const LEAD: f64 = 2.0;
/// The greatest speed at which a solid is carried, in speeds of its shear waves.
const HASTE: f64 = 2.5;

impl Hand {
    pub fn leash(&self) -> [Point; 2] {
        [self.place, self.goal]
    }
}

/// A pivot on the material nearest to `at` that lies well inside the solid, and the way from the
/// box to the solid's unwrapped path there.
fn catch(world: &World, solid: Entity, at: Point) -> Option<(Tether, [f64; 2])> {
    let (units, seams, slide) =
        (world.resource::<Units>(), world.resource::<Seams>(), world.resource::<Clock>().slide);
    let parts @ (body, set, _) =
        world.entity(solid).components::<(&Body, &LevelSet, &ReferenceMap)>();
    let radius = (GRIP * body.shape.half_thickness()).max(LEAST_GRIP);
    let deepest = set.rect.nodes().map(|node| set.phi[node]).fold(0.0, f32::min);
    let level = (-radius as f32).max(0.8 * deepest);
    let wanted = units.cells(at);
    let candidates = shifts(seams, set.rect).flat_map(|(dx, dj)| {
        let inner = set.rect.nodes().filter(move |&node| set.phi[node] <= level);
        inner.map(move |(i, j)| ([f64::from(i) + dx, f64::from(j + dj)], [dx, f64::from(dj)]))
    });
    let distance = |[x, y]: [f64; 2]| (x - wanted[0]).hypot(y - wanted[1]);
    let (node, shift) = candidates.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))?;
    let place = if distance(node) < 0.75 { wanted } else { node };
    let image = [0, 1].map(|axis| body.offset(slide)[axis] - shift[axis]);
    let at = units.point([place[0] + image[0], place[1] + image[1]]);
    Some((
        Tether::new(&Anchor::Pivot { at, radius: radius * units.length }, parts, units, slide)?,
        image,
    ))
}

pub(super) fn grab(world: &mut World, solid: Entity, at: Point) -> Option<()> {
    let (mut tether, image) = catch(world, solid, at)?;
    // `pull` gives it its strength.
    tether.limit = Some(0.0);
    let place =
        world.resource::<Units>().point([0, 1].map(|axis| tether.place[axis] - image[axis]));
    let hand = Hand { solid: world.get::<Body>(solid)?.id, goal: place, place, image };
    world.get_mut::<Tethers>(solid)?.0.push(tether);
    world.resource_mut::<Progress>().hand = Some(hand);
    Some(())
}

pub(super) fn release(world: &mut World) {
    world.resource_mut::<Progress>().hand = None;
    for mut tethers in world.query::<&mut Tethers>().iter_mut(world) {
        tethers.0.retain(|tether| tether.limit.is_none());
    }
}

/// A pin that would overlap another anchor is left out: their springs together would be too stiff.
pub(super) fn pin(world: &mut World, solid: Entity, at: Point) -> Option<()> {
    let (pin, _) = catch(world, solid, at)?;
    let cell = world.resource::<Units>().length;
    let overlaps = |other: &Tether| {
        let distance = (other.place[0] - pin.place[0]).hypot(other.place[1] - pin.place[1]) * cell;
        other.limit.is_none() && distance < other.anchor.disk().1 + pin.anchor.disk().1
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
    let Some((body, mut tethers)) = solids.iter_mut().find(|(body, _)| body.id == hand.solid)
    else {
        progress.hand = None;
        return;
    };
    let is_free = tethers.0.len() == 1;
    let Some(tether) = tethers.0.iter_mut().find(|tether| tether.limit.is_some()) else { return };
    let (thickness, radius) = (body.shape.half_thickness(), f64::from(body.radius()));
    let place = [0, 1].map(|axis| tether.place[axis] - hand.image[axis]);
    hand.place = units.point(place);

    let (goal, size) = (units.cells(hand.goal), units.size().map(f64::from));
    let margin = 0.5 * thickness + 2.0;
    let gap = [0, 1].map(|axis| goal[axis].min(size[axis] - margin).max(margin) - place[axis]);
    let distance = gap[0].hypot(gap[1]);
    let toward = |length: f64| gap.map(|gap| gap * (length / distance).min(1.0));
    // An implicit spring may close its whole lead in one step.
    let lead = toward(if scheme.is_implicit { TOP_MACH * f64::from(clock.horizon) } else { LEAD });
    let at = units.point([tether.place[0] + lead[0], tether.place[1] + lead[1]]);
    tether.anchor = Anchor::Pivot { at, radius: tether.anchor.disk().1 };
    tether.limit = Some(STRENGTH * f64::from(body.moduli.shear) * thickness * units.force());

    if is_free {
        let top_speed = TOP_MACH.min(HASTE * f64::from(body.moduli.shear_wave_speed()));
        let [u, v] = toward(2.0 * radius).map(|gap| gap / (2.0 * radius) * top_speed * units.speed);
        spoon::drag(
            (&mut forces, &flow),
            (&units, &scheme, &settings),
            hand.place,
            1.5 * radius * units.length,
            (u, v),
        );
    }
}
