//! Gates, and the solids whose centroids cross them. Those are looked for after every step.

use bevy_ecs::prelude::*;

use super::progress::{Progress, Script, Watched};
use super::space::grid::Rect;
use super::space::measure::{Crossing, GateSample, SolidSample, lines, solids};
use super::space::physics::boundary::{Seams, in_box, shifted, shifts};
use super::space::physics::state::{Clock, LevelSet, Units, in_order};
use crate::scene::{Action, Gate, Point};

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
    let (units, seams, now) =
        (world.resource::<Units>(), world.resource::<Seams>(), world.resource::<Clock>().time);
    let reach = |gate: &Gate| {
        Rect::about(units.cells(gate.from), 1.0).union(Rect::about(units.cells(gate.to), 1.0))
    };
    let is_near = |set: &LevelSet| {
        let mut images = shifts(seams, set.rect).map(|shift| shifted(set.rect, shift));
        images.any(|rect| gates.iter().any(|gate| !reach(gate).intersection(rect).is_empty()))
    };
    let (progress, mut scratch) = (world.resource::<Progress>(), Default::default());
    let (mut watched, mut crossings) = (Vec::new(), Vec::new());
    for solid in in_order(world).iter().filter(|it| is_near(it.components::<&LevelSet>())) {
        let (sample, _) = solids::measure(world, solid, &mut scratch);
        if let Ok(index) = progress.watched.binary_search_by_key(&sample.id, |it| it.id) {
            let before = (progress.watched_at, progress.watched[index].centroid);
            crossings.extend(
                gates
                    .iter()
                    .filter_map(|gate| crossing(gate, before, (now, &sample), units, seams)),
            );
        }
        watched.push(Watched { id: sample.id, centroid: sample.position });
    }
    crossings.sort_by(|a, b| a.time.total_cmp(&b.time));
    let progress = &mut *world.resource_mut::<Progress>();
    progress.crossings.append(&mut crossings);
    (progress.watched, progress.watched_at) = (watched, now);
}

fn crossing(
    gate: &Gate,
    (then, from): (f64, Point),
    (now, solid): (f64, &SolidSample),
    units: &Units,
    seams: &Seams,
) -> Option<Crossing> {
    let way = (gate.to.0 - gate.from.0, gate.to.1 - gate.from.1);
    // The way is seen from the copies of the box in which it starts and ends.
    [from, solid.position].into_iter().find_map(|end| {
        let home = in_box(units, seams, units.cells(end));
        let whole = |shift: f64| if shift.abs() < 1e-6 * units.length { 0.0 } else { shift };
        let shift = (whole(home.0 - end.0), whole(home.1 - end.1));
        let copies = [0.0, -1.0, 1.0].into_iter().flat_map(|lap| [(lap, 0.0), (0.0, lap)]);
        let period = [0, 1]
            .map(|axis| f64::from(seams.wraps[axis]) * f64::from(seams.size[axis]) * units.length);
        copies.map(|lap| (shift.0 + lap.0 * period[0], shift.1 + lap.1 * period[1])).find_map(
            |shift| {
                let [a, b] = [from, solid.position]
                    .map(|it| (it.0 + shift.0 - gate.from.0, it.1 + shift.1 - gate.from.1));
                let [before, after] = [a, b].map(|it| it.0 * way.1 - it.1 * way.0);
                let share = ((before > 0.0) != (after > 0.0)).then(|| before / (before - after))?;
                let at = (a.0 + share * (b.0 - a.0), a.1 + share * (b.1 - a.1));
                let along = (at.0 * way.0 + at.1 * way.1) / (way.0 * way.0 + way.1 * way.1);
                (0.0..1.0).contains(&along).then(|| Crossing {
                    time: then + share * (now - then),
                    gate: gate.name.clone(),
                    id: solid.id,
                    material: solid.material.clone(),
                    position: (gate.from.0 + along * way.0, gate.from.1 + along * way.1),
                    speed: solid.velocity.0.hypot(solid.velocity.1),
                    area: solid.area,
                    deformation: solid.deformation,
                    direction: if after > 0.0 { 1 } else { -1 },
                    ..Default::default()
                })
            },
        )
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
