//! Solids that have grown enough to divide, and those that have shrunk away.
//!
//! The mother's outline is cut across its long axis. Each half becomes a new solid with her shape at
//! rest, strained into that half, and so rounds itself off.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Axial, Field, Rect, in_space, norm, per_axis};
use super::space::measure::moments::Moments;
use super::space::physics::despawn;
use super::space::physics::solid::area::weigh;
use super::space::physics::solid::{outline, rebuild, spawn};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Fault, Growing, LevelSet, Parent, ReferenceMap, Settings, Touches,
    Traits,
};
use crate::ranks;
use crate::scene::{Material, Shape};

/// The gap between the daughters, in cells.
const GAP: f64 = 1.5;

/// The radius to which their corners are rounded, in the mother's.
const ROUNDING: f64 = 0.35;

/// The most by which the outline moves out to make up for those, and the gap that it leaves to others.
const MOST_SWELLING: f64 = 1.0;
const LEAST_GAP: f64 = 0.75;

/// A newborn makes up for the rest while it grows by this share.
const CATCHING_UP: f32 = 0.05;

/// A shrinking solid is removed at this half thickness, in cells.
const THINNEST: f64 = 2.0;

type Point = [f64; AXES];

/// Decides in order of id, which so is the order of the daughters' ids too.
pub(super) fn divide(world: &mut World, solids: &mut QueryState<(&Body, &Growing)>) {
    let materials = &world.resource::<Settings>().materials;
    if materials.values().all(|material| material.growth.is_none()) {
        return;
    }
    let mut due = Vec::new();
    for (body, growing) in solids.iter(world) {
        let limit = materials.get(&body.material).and_then(Material::divide_at);
        let is_ripe = limit.is_some_and(|limit| growing.size >= limit && growing.fill == 1.0);
        let is_gone =
            growing.rate < 0.0 && body.shape.half_thickness() * f64::from(body.scale) < THINNEST;
        if is_gone || (is_ripe && body.shape.can_divide()) {
            due.push((body.id, is_gone));
        }
    }
    let mut due = ranks::concat(due);
    due.sort_unstable();
    for (id, is_gone) in due {
        if is_gone {
            despawn(world, id);
            continue;
        }
        let lost = spawn::find(world, id).and_then(|mother| {
            let place = world.get::<LevelSet>(mother)?.rect.centre();
            split(world, mother).is_none().then_some(place)
        });
        match ranks::first_some(lost) {
            Some(place) => world.resource_mut::<Fault>().0 = Some((Cause::SolidLost(id), place)),
            None => world.resource_mut::<Clock>().next_id += 2,
        }
    }
}

/// Replaces a solid by its daughters. Returns `None` if they would be too thin for the grid.
fn split(world: &mut World, entity: Entity) -> Option<()> {
    let (blur, clock, mother) =
        (*world.resource::<Blur>(), *world.resource::<Clock>(), world.entity(entity));
    let (body, set, touches, growing) =
        mother.components::<(&Body, &LevelSet, &Touches, &Growing)>();
    let (centre, whole) = survey(set);
    let (spreads, [longest, ..]) = whole.axes();
    // A round solid has no long axis but by the grid's errors, and takes the next of many directions.
    let across = match spreads[0] < 1.02 * spreads[AXES - 1] {
        true => body.turn.rotation().apply(direction(body.id)),
        false => longest,
    };
    let room = touches.0.iter().map(|touch| (f64::from(touch.gap) - LEAST_GAP) / 2.0);
    let room = room.fold(MOST_SWELLING, f64::min).max(0.0);
    let traits = Traits { relaxing: None, parent: Some(Parent(body.id)), ..Traits::of(mother) };
    let mut daughters = Vec::new();
    for (sign, id) in [-1.0, 1.0].into_iter().zip(clock.next_id..) {
        let half = Half { mother: set, centre, inward: across.times(sign) };
        let rounding = ROUNDING * f64::from(body.radius() * body.scale);
        let [least, most] = [0.0, MOST_SWELLING]
            .map(|swelling| survey(&half.level_set(swelling, rounding, blur)).1.size);
        let swelling =
            ((whole.size / 2.0 - least) / (most - least) * MOST_SWELLING).max(0.0).min(room);
        let mut set = half.level_set(swelling, rounding, blur);
        let mut growing = Growing { size: growing.size / 2.0, ..*growing };
        let mut body = Body { id, scale: growing.scale(), is_swollen: false, ..body.clone() };
        let mut map = strained_into(&set, &body, blur)?;
        rebuild::at_once(&body, &mut set, &mut map, blur).then_some(())?;
        let share = weigh(&set, &set.phi, 0.0, blur)[0] / body.present_rest_area(blur);
        growing.fill = share.powf(1.0 / AXES as f32).clamp(0.5, 1.0);
        let time = if growing.rate > 0.0 { CATCHING_UP / growing.rate } else { 100.0 * clock.dt };
        growing.filling = (1.0 - growing.fill) / time.max(1.0);
        body.scale = growing.scale();
        daughters.push(((body, set, map), Traits { growing: Some(growing), ..traits.clone() }));
    }
    world.despawn(entity);
    for (parts, traits) in daughters {
        traits.put_on(&mut world.spawn(parts));
    }
    Some(())
}

/// A unit vector. Those of successive numbers are spread evenly, and the first is along x.
fn direction(number: u64) -> Point {
    let share = |step: f64| (number as f64 * step).fract();
    let (sin, cos) = (std::f64::consts::TAU * share(0.618_033_988_75)).sin_cos();
    let z =
        if AXES == 2 { 0.0 } else { 2.0 * (share(std::f64::consts::SQRT_2) + 0.5).fract() - 1.0 };
    let level = (1.0 - z * z).sqrt();
    per_axis!(axis => [level * cos, level * sin, z][axis])
}

/// The centroid of what a level set holds, and its moments.
fn survey(set: &LevelSet) -> (Point, Moments) {
    let mut facets = Vec::new();
    outline::trace(&set.phi, set.rect, &mut facets);
    let moments = Moments::of(&facets);
    (moments.centroid.plus(set.rect.low.map(f64::from)), moments)
}

/// φ anywhere.
fn distance(set: &LevelSet, at: Point) -> f64 {
    let Rect { low, high } = set.rect;
    let within = per_axis!(k => at[k].clamp(f64::from(low[k]), f64::from(high[k]) - 1.001));
    set.phi.interpolate(within) + norm(at.minus(within))
}

/// What lies on one side of a plane through a solid.
#[derive(Clone, Copy)]
struct Half<'a> {
    mother: &'a LevelSet,
    centre: Point,
    inward: Point,
}

impl Half<'_> {
    fn level_set(self, swelling: f64, rounding: f64, blur: Blur) -> LevelSet {
        // The mother's φ is a distance only so far.
        let rounding = rounding.min(f64::from(blur.far()) - 1.0);
        LevelSet::new(self.mother.rect, blur, |at| {
            let outer = distance(self.mother, at) - swelling;
            let cut = GAP / 2.0 - at.minus(self.centre).dot(self.inward);
            let [outer, cut] = [outer, cut].map(|it| it + rounding);
            let corner = outer.max(0.0).hypot(cut.max(0.0)) + outer.max(cut).min(0.0);
            corner - rounding
        })
    }
}

/// A reference map that takes the outline of `set` onto the shape of `body`: the stretch that gives
/// the two the same moments, and along each ray from the centroid the factor that is then lacking.
fn strained_into(set: &LevelSet, body: &Body, blur: Blur) -> Option<ReferenceMap> {
    if set.bounds(-1.0).is_empty() {
        return None;
    }
    let (shape, rotation) = (&body.shape, body.turn.rotation());
    let (centre, now) = survey(set);
    let at_rest = LevelSet::new(Rect::about([0.0; AXES], shape.bounding_radius()), blur, |at| {
        shape.distance3(in_space(at))
    });
    let (now, at_rest) = (now.axes(), survey(&at_rest).1.axes());
    // A power of the matrix of second moments, times a vector.
    let stretched = |(spreads, axes): (Point, [Point; AXES]), power: f64, vector: Point| {
        let parts = (0..AXES).map(|k| axes[k].times(axes[k].dot(vector) * spreads[k].powf(power)));
        parts.fold([0.0; AXES], Axial::plus)
    };
    let mut map = ReferenceMap { xi: per_axis!(_axis => Field::default()) };
    map.xi.iter_mut().for_each(|field| field.reset(set.rect, 0.0));
    for node in set.rect.nodes() {
        let arm = node.map(f64::from).minus(centre);
        let affine = stretched(at_rest, 0.5, rotation.undo(stretched(now, -0.5, arm)));
        let mut factor = 1.0;
        if norm(arm) > 1e-3 {
            let own =
                exit(set.rect.size().into_iter().sum::<usize>() as f64 / norm(arm), |along| {
                    distance(set, centre.plus(arm.times(along)))
                });
            factor += (exit_of(shape, affine) / own - 1.0) * (1.0 / own).min(1.0);
        }
        map.xi
            .iter_mut()
            .zip(affine)
            .for_each(|(field, part)| field[node] = (part * factor) as f32);
    }
    Some(map)
}

/// The multiple of `way` that lies on the outline of a shape.
fn exit_of(shape: &Shape, way: Point) -> f64 {
    exit(2.0 * shape.bounding_radius() / norm(way), |along| {
        shape.distance3(in_space(way.times(along)))
    })
}

/// Where between 0 and `far` a `distance` turns positive.
fn exit(far: f64, distance: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.0_f64, far);
    for _ in 0..16 {
        let middle = low.midpoint(high);
        *(if distance(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low.midpoint(high)
}
