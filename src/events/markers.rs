//! Markers. One in a solid is found from the reference map, and one in the fluid or a drop is carried by it.

use bevy_ecs::prelude::*;

use super::progress::{Mark, Progress};
use super::space::grid::{AXES, Axial, Node, cofactors, in_space, norm, on_axes, per_axis};
use super::space::measure::{MarkerSample, split};
use super::space::physics::boundary::{Seams, shifts};
use super::space::physics::flow::forces::Flow;
use super::space::physics::state::{Body, Fluid, LevelSet, ReferenceMap, Units, in_order};
use super::tracers::extrapolated;
use crate::ranks;
use crate::scene::Marker;

/// A marker this many cells outside an outline was meant to be on it.
const ON_OUTLINE: f64 = 0.25;

type Solid<'a> = (&'a Body, &'a LevelSet, &'a ReferenceMap);

fn reference(map: &ReferenceMap, at: [f64; AXES]) -> [f64; AXES] {
    per_axis!(axis => map.xi[axis].interpolate(at))
}

fn is_on(set: &LevelSet, at: [f64; AXES]) -> bool {
    at.iter().all(|at| at.is_finite())
        && set.rect.grown(-2).contains(at.map(|at| at.round() as i32))
}

/// Marks the material that is now at the marker's place.
pub(super) fn add(world: &mut World, marker: &Marker) {
    let (units, seams) = (world.resource::<Units>(), world.resource::<Seams>());
    let (place, solids) = (units.cells(marker.at3()), in_order(world));
    let images =
        solids.iter().map(EntityRef::components::<Solid>).flat_map(|solid @ (_, set, _)| {
            let places = shifts(&seams.of(set), set.rect).map(|shift| place.minus(shift));
            places.filter(|&at| is_on(set, at)).map(move |at| (set.phi.interpolate(at), at, solid))
        });
    let marked = |(depth, at, (body, _, map)): (f64, [f64; AXES], Solid)| {
        let shift = place.minus(at).minus(body.offset(seams.slide)).times(units.length);
        (depth, body.id, reference(map, at), shift)
    };
    let found = ranks::concat(
        images.filter(|it| it.0 < ON_OUTLINE && !it.2.0.moduli.is_liquid).map(marked).collect(),
    );
    let deepest = found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let number = world.resource::<Progress>().marks.len();
    let name = if marker.name.is_empty() { format!("marker{number}") } else { marker.name.clone() };
    let mut mark =
        Mark { name, solid: None, material: [0.0; AXES], at: on_axes(marker.at3()), last: None };
    if let Some((_, id, material, shift)) = deepest {
        (mark.solid, mark.material, mark.at) = (Some(id), material, shift);
    }
    world.resource_mut::<Progress>().marks.push(mark);
}

/// Where on its patch a solid has this `material`: at the nearest node, and then by Newton's method.
fn locate((_, set, map): Solid, material: [f64; AXES]) -> Option<[f64; AXES]> {
    let apart = |node: Node| norm(per_axis!(axis => f64::from(map.xi[axis][node])).minus(material));
    let inside = set.rect.grown(-2).nodes().filter(|&node| set.phi[node] < 0.0);
    let mut at = inside.min_by(|&a, &b| apart(a).total_cmp(&apart(b)))?.map(f64::from);
    for _ in 0..8 {
        let xi = |axis: usize, by: f64| reference(map, at.toward(axis, by));
        let slopes = per_axis!(axis => xi(axis, 0.5).minus(xi(axis, -0.5)));
        let (minors, miss) = (cofactors(slopes), material.minus(reference(map, at)));
        let step =
            minors.map(|minor| (minor.dot(miss) / minors[0].dot(slopes[0])).clamp(-1.0, 1.0));
        let next = at.plus(step);
        at = if is_on(set, next) { next } else { at };
    }
    Some(at)
}

/// A step of the second-order Adams–Bashforth method for those in the fluid.
pub(super) fn carry(
    mut progress: ResMut<Progress>,
    (units, seams): (Res<Units>, Res<Seams>),
    flow: Flow,
) {
    let is_carried = |it: &&mut Mark| it.solid.is_none() && is_in_box(&units, &seams, it.at);
    let carried: Vec<_> = progress.marks.iter_mut().filter(is_carried).collect();
    let (velocities, dt) = (flow.velocities(carried.iter().map(|it| it.at)), flow.dt());
    for (mark, velocity) in carried.into_iter().zip(velocities) {
        let now = std::array::from_fn(|k| velocity.get(k).copied().unwrap_or(dt));
        let [old @ .., last_dt] = mark.last.replace(now).unwrap_or(now);
        let ahead = (0.5 * dt / last_dt).min(1.0);
        mark.at = mark.at.plus(extrapolated(velocity, old, ahead).times(dt));
    }
}

fn is_in_box(units: &Units, seams: &Seams, at: [f64; AXES]) -> bool {
    /// A marker on a wall is not lost to the errors of its steps.
    const SLACK: f64 = 0.25;
    let cells = units.cells(in_space(at));
    (0..AXES).all(|axis| {
        seams.wraps[axis] || (-SLACK..=f64::from(seams.size[axis]) + SLACK).contains(&cells[axis])
    })
}

/// Those whose material is still there.
pub(super) fn measure(world: &World) -> Vec<MarkerSample> {
    let (units, seams, marks) =
        (world.resource::<Units>(), world.resource::<Seams>(), &world.resource::<Progress>().marks);
    if marks.is_empty() {
        return Vec::new();
    }
    let solids = in_order(world);
    let position = |mark: &Mark| match mark.solid {
        None => Some(mark.at).filter(|&at| ranks::is_first() && is_in_box(units, seams, at)),
        Some(id) => {
            let index = solids.binary_search_by_key(&id, |it| it.components::<&Body>().id).ok()?;
            let solid = solids[index].components::<Solid>();
            let (at, offset) = (locate(solid, mark.material)?, solid.0.offset(seams.slide));
            Some(on_axes(units.point(at.plus(offset))).plus(mark.at))
        }
    };
    let own = marks.iter().enumerate().filter_map(|(k, mark)| Some((k, position(mark)?)));
    let mut found = ranks::concat(own.collect());
    found.sort_by_key(|it| it.0);
    let places: Vec<_> = found.iter().map(|it| units.cells(in_space(it.1))).collect();
    let velocities = seams
        .at_each(&places, |k| seams.velocity_at(&world.resource::<Fluid>().velocity, places[k]));
    let sample = |((index, position), velocity): ((usize, _), [f64; AXES])| {
        let ((position, z), (velocity, vz)) =
            (split::vector(position), split::vector(velocity.times(units.speed)));
        MarkerSample { name: marks[index].name.clone(), position, z, velocity, vz }
    };
    found.into_iter().zip(velocities).map(sample).collect()
}
