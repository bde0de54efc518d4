//! Markers. One in a solid is found from the reference map, and one in the fluid is carried by it.

use bevy_ecs::prelude::*;

use super::progress::{Mark, Progress};
use super::space::measure::MarkerSample;
use super::space::physics::boundary::{Seams, shifts};
use super::space::physics::flow::forces::Flow;
use super::space::physics::state::{Body, Fluid, LevelSet, ReferenceMap, Units, in_order};
use crate::scene::{Marker, Point};

/// A marker this many cells outside an outline was meant to be on it.
const ON_OUTLINE: f64 = 0.25;

type Solid<'a> = (&'a Body, &'a LevelSet, &'a ReferenceMap);

fn reference(map: &ReferenceMap, [x, y]: [f64; 2]) -> [f64; 2] {
    [map.x.interpolate(x, y), map.y.interpolate(x, y)]
}

fn is_on(set: &LevelSet, at: [f64; 2]) -> bool {
    at.iter().all(|at| at.is_finite())
        && set.rect.grown(-2).contains((at[0].round() as i32, at[1].round() as i32))
}

/// Marks the material that is now at the marker's place.
pub(super) fn add(world: &mut World, marker: &Marker) {
    let (units, seams) = (world.resource::<Units>(), world.resource::<Seams>());
    let (place, solids) = (units.cells(marker.at), in_order(world));
    let images =
        solids.iter().map(EntityRef::components::<Solid>).flat_map(|solid @ (_, set, _)| {
            let places = shifts(&seams.of(set), set.rect)
                .map(|(dx, dj)| [place[0] - dx, place[1] - f64::from(dj)]);
            places
                .filter(|&at| is_on(set, at))
                .map(move |at| (set.phi.interpolate(at[0], at[1]), at, solid))
        });
    let deepest = images.filter(|it| it.0 < ON_OUTLINE).min_by(|a, b| a.0.total_cmp(&b.0));
    let number = world.resource::<Progress>().marks.len();
    let name = if marker.name.is_empty() { format!("marker{number}") } else { marker.name.clone() };
    let mut mark = Mark { name, solid: None, material: [0.0; 2], at: marker.at, last: None };
    if let Some((_, at, (body, _, map))) = deepest {
        let offset = body.offset(seams.slide);
        let shift = [0, 1].map(|axis| (place[axis] - at[axis] - offset[axis]) * units.length);
        (mark.solid, mark.material, mark.at) = (Some(body.id), reference(map, at), shift.into());
    }
    world.resource_mut::<Progress>().marks.push(mark);
}

/// Where on its patch a solid has this `material`: at the nearest node, and then by Newton's method.
fn locate((_, set, map): Solid, material: [f64; 2]) -> Option<[f64; 2]> {
    let apart =
        |node| (f64::from(map.x[node]) - material[0]).hypot(f64::from(map.y[node]) - material[1]);
    let inside = set.rect.grown(-2).nodes().filter(|&node| set.phi[node] < 0.0);
    let (i, j) = inside.min_by(|&a, &b| apart(a).total_cmp(&apart(b)))?;
    let mut at = [i, j].map(f64::from);
    for _ in 0..8 {
        let xi = |dx: f64, dy: f64| reference(map, [at[0] + dx, at[1] + dy]);
        let slope = |dx: f64, dy: f64| [0, 1].map(|k| xi(dx, dy)[k] - xi(-dx, -dy)[k]);
        let ([a, c], [b, d], [x, y]) =
            (slope(0.5, 0.0), slope(0.0, 0.5), [0, 1].map(|k| material[k] - xi(0.0, 0.0)[k]));
        let step = [d * x - b * y, a * y - c * x].map(|it| (it / (a * d - b * c)).clamp(-1.0, 1.0));
        let next = [at[0] + step[0], at[1] + step[1]];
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
    for mark in progress
        .marks
        .iter_mut()
        .filter(|it| it.solid.is_none() && is_in_box(&units, &seams, it.at))
    {
        let ((u, v), dt) = (flow.velocity(mark.at), flow.dt());
        let [old_u, old_v, last_dt] = mark.last.replace([u, v, dt]).unwrap_or([u, v, dt]);
        let ahead = (0.5 * dt / last_dt).min(1.0);
        mark.at = (
            mark.at.0 + dt * (u + ahead * (u - old_u)),
            mark.at.1 + dt * (v + ahead * (v - old_v)),
        );
    }
}

fn is_in_box(units: &Units, seams: &Seams, at: Point) -> bool {
    /// A marker on a wall is not lost to the errors of its steps.
    const SLACK: f64 = 0.25;
    let cells = units.cells(at);
    (0..2).all(|axis| {
        seams.wraps[axis] || (-SLACK..=f64::from(seams.size[axis]) + SLACK).contains(&cells[axis])
    })
}

/// Those whose material is still there.
pub(super) fn measure(world: &World) -> Vec<MarkerSample> {
    let (units, seams, marks) =
        (world.resource::<Units>(), world.resource::<Seams>(), &world.resource::<Progress>().marks);
    let solids = if marks.is_empty() { Vec::new() } else { in_order(world) };
    let measure = |mark: &Mark| {
        let position = match mark.solid {
            None => Some(mark.at).filter(|&at| is_in_box(units, seams, at))?,
            Some(id) => {
                let index =
                    solids.binary_search_by_key(&id, |it| it.components::<&Body>().id).ok()?;
                let solid = solids[index].components::<Solid>();
                let (at, offset) = (locate(solid, mark.material)?, solid.0.offset(seams.slide));
                let (x, y) = units.point([at[0] + offset[0], at[1] + offset[1]]);
                (x + mark.at.0, y + mark.at.1)
            }
        };
        let velocity =
            seams.velocity_at(&world.resource::<Fluid>().velocity, units.cells(position));
        Some(MarkerSample {
            name: mark.name.clone(),
            position,
            velocity: velocity.map(|it| it * units.speed).into(),
            ..Default::default()
        })
    };
    marks.iter().filter_map(measure).collect()
}
