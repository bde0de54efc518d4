//! Gates, and the solids whose centroids cross them. Those are looked for after every step.

use std::array::from_fn;

use bevy_ecs::prelude::*;

use super::progress::{Progress, Script, Watched};
use super::space::grid::{AXES, Axial, Rect, in_space, norm, on_axes, per_axis};
use super::space::measure::lines::{self, Opening};
use super::space::measure::{Crossing, GateSample, SolidSample, solids, split};
use super::space::physics::boundary::{Reach, Seams, in_box, shifted, shifts};
use super::space::physics::state::{Clock, LevelSet, Tethers, Units, in_order};
use crate::ranks::{self, wire};
use crate::scene::{Action, Gate, Point3};

wire!(Watched { id, centroid });

/// The scene's gates.
#[derive(Resource)]
pub(super) struct Gates(pub Vec<Gate>);

/// Those and the ones that events have added, each with a name.
pub(super) fn all(world: &World) -> Vec<Gate> {
    let added =
        world.resource::<Script>().done(world.resource()).filter_map(|action| match action {
            Action::Gate { gate } => Some(gate),
            _ => None,
        });
    let named = |(number, gate): (usize, &Gate)| match gate.name.is_empty() {
        true => Gate { name: format!("gate{number}"), ..gate.clone() },
        false => gate.clone(),
    };
    world.resource::<Gates>().0.iter().chain(added).enumerate().map(named).collect()
}

/// Notes the crossings since it last ran. Running it again at the same time changes nothing.
pub(super) fn watch(world: &mut World) {
    let gates = all(world);
    if gates.is_empty() {
        return;
    }
    let seams = *world.resource::<Seams>();
    let under = Reach::of(&seams, world.query::<(&LevelSet, &Tethers)>().iter(world));
    let (units, seams, now) =
        (world.resource::<Units>(), world.resource::<Seams>(), world.resource::<Clock>().time);
    let reach = |gate: &Gate| {
        let [from, to] = gate.ends().map(|end| Rect::about(units.cells(end), 1.0));
        from.union(to)
    };
    let is_near = |set: &LevelSet| {
        let mut images = shifts(seams, set.rect).map(|shift| shifted(set.rect, shift));
        images.any(|rect| gates.iter().any(|gate| !reach(gate).intersection(rect).is_empty()))
    };
    let (progress, mut scratch) = (world.resource::<Progress>(), Default::default());
    let (mut watched, mut crossings) = (Vec::new(), Vec::new());
    let mut near = in_order(world);
    near.retain(|it| is_near(it.components::<&LevelSet>()));
    let flow = solids::flow_under(world, &under, &near);
    for solid in &near {
        let (sample, _) = solids::measure((world, &flow), solid, &mut scratch);
        if let Ok(index) = progress.watched.binary_search_by_key(&sample.id, |it| it.id) {
            let before = (progress.watched_at, progress.watched[index].centroid);
            crossings.extend(
                gates
                    .iter()
                    .filter_map(|gate| crossing(gate, before, (now, &sample), units, seams)),
            );
        }
        watched.push(Watched { id: sample.id, centroid: centroid(&sample) });
    }
    let (watched, crossings): (Vec<_>, Vec<_>) =
        ranks::gather((watched, crossings)).into_iter().unzip();
    let (mut watched, mut crossings) = (watched.concat(), crossings.concat());
    watched.sort_by_key(|it| it.id);
    crossings.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.id.cmp(&b.id)));
    let progress = &mut *world.resource_mut::<Progress>();
    progress.crossings.append(&mut crossings);
    (progress.watched, progress.watched_at) = (watched, now);
}

fn centroid(solid: &SolidSample) -> [f64; AXES] {
    on_axes(split::joined(solid.position, solid.z))
}

fn opening(gate: &Gate) -> Opening {
    Opening::between(gate.ends().map(on_axes))
}

/// The corners of a gate in space, in order round it.
pub(super) fn corners(gate: &Gate) -> [Point3; 4] {
    let shares = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    shares.map(|shares| in_space(opening(gate).at(from_fn(|edge| shares[edge]))))
}

fn crossing(
    gate: &Gate,
    (then, from): (f64, [f64; AXES]),
    (now, solid): (f64, &SolidSample),
    units: &Units,
    seams: &Seams,
) -> Option<Crossing> {
    let (opening, ends) = (opening(gate), [from, centroid(solid)]);
    let period = per_axis!(axis => f64::from(seams.wraps[axis]) * f64::from(seams.size[axis]) * units.length);
    // The way is seen from the copies of the box in which it starts and ends.
    let mut shifts = ends.into_iter().flat_map(|end| {
        let home = on_axes(in_box(units, seams, units.cells(in_space(end))));
        let whole = |shift: f64| if shift.abs() < 1e-6 * units.length { 0.0 } else { shift };
        let shift = home.minus(end).map(whole);
        let copies = move |lap: f64| per_axis!(axis => shift.toward(axis, lap * period[axis]));
        [0.0, -1.0, 1.0].into_iter().flat_map(copies)
    });
    shifts.find_map(|shift| {
        let [a, b] = ends.map(|end| end.plus(shift).minus(opening.corner));
        let [before, after] = [a, b].map(|end| end.dot(opening.normal));
        let share = ((before > 0.0) != (after > 0.0)).then(|| before / (before - after))?;
        let at = a.plus(b.minus(a).times(share));
        let along = opening.edges.map(|edge| at.dot(edge) / edge.dot(edge));
        let (position, z) = split::vector(opening.at(along));
        along.iter().all(|along| (0.0..1.0).contains(along)).then(|| Crossing {
            time: then + share * (now - then),
            gate: gate.name.clone(),
            id: solid.id,
            material: solid.material.clone(),
            position,
            z,
            speed: norm(on_axes(split::joined(solid.velocity, solid.vz))),
            area: solid.area,
            volume: solid.volume,
            deformation: solid.deformation,
            direction: if after > 0.0 { 1 } else { -1 },
        })
    })
}

pub(super) fn measure(world: &World) -> Vec<GateSample> {
    let crossings = &world.resource::<Progress>().crossings;
    let measure = |gate: &Gate| {
        let own = crossings.iter().filter(|crossing| crossing.gate == gate.name);
        GateSample {
            solids: own.map(|it| i64::from(it.direction)).sum(),
            ..lines::gate(world, gate)
        }
    };
    all(world).iter().map(measure).collect()
}
