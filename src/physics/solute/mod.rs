//! Solutes: ∂c/∂t + ∇·(cv) = ∇·(D∇c) + source, on the whole grid.
//!
//! Each is held at cell centres, in the scene's units. What one cell loses its neighbour gains, and no
//! cell gives more than it has.

mod carry;
mod diffuse;
mod inside;
mod workspace;

use super::space;

use bevy_ecs::prelude::*;

use crate::ranks;
use crate::scene::Solute;
use inside::{Inside, Solids};
use space::grid::{AXES, Axial, Field, Multigrid, Rect, each_strip, norm, sum};
use space::physics::boundary::sides::side_faces;
use space::physics::boundary::{Barrier, Layout, Seams, Sides, shifts};
use space::physics::state::{Cause, Clock, Fault, Fluid, Scheme, Settings, Units};
use workspace::{Port, Reaction, Workspace, is_sound};

/// The fields that a scene with solutes needs beside three for each, with the multigrid's.
pub(crate) const SOLUTE_FIELDS: usize = 2 * AXES + 9;

/// It takes no memory until there is a solute.
#[derive(Resource, Default)]
pub(crate) struct Scratch(Option<Workspace>);

/// Gives the fluid its solutes at t = 0. There are none within obstacles.
pub(crate) fn dissolve(world: &mut World) {
    let (units, solutes) =
        (*world.resource::<Units>(), world.resource::<Settings>().solutes.clone());
    let cells = Rect::cells(units.size());
    for (name, solute) in solutes {
        let (mut field, barrier) = (Field::grid(cells.high), world.resource::<Barrier>());
        each_strip([&mut field], cells.high[1], |strip, [mut field]| {
            for cell in cells.with(1, strip).nodes().filter(|&cell| !barrier.is_dry(cell)) {
                let centre = units.point(cell.map(|at| f64::from(at) + 0.5));
                field[cell] = solute.initial.eval3(centre, 0.0) as f32;
            }
        });
        if let Some(cell) = cells.own().nodes().find(|&cell| !is_sound(field[cell])) {
            world.resource_mut::<Fault>().0 = Some((Cause::Solute(name), cell.map(f64::from)));
        }
        world.resource_mut::<Fluid>().solutes.push(field);
    }
}

/// Adds to the concentration of a solute within a ball, whose centre and radius are in cells.
pub(crate) fn add(
    world: &mut World,
    name: &str,
    (centre, radius): ([f64; AXES], f64),
    more: f32,
) -> Option<()> {
    let index = world.resource::<Settings>().solutes.keys().position(|it| it == name)?;
    world.resource_scope(|world, mut fluid: Mut<Fluid>| {
        let (seams, barrier) = (world.resource::<Seams>(), world.resource::<Barrier>());
        let radius = radius.min(seams.size.iter().sum::<i32>().into());
        let rect = Rect::about(centre.map(|at| at.clamp(-1e8, 1e8)), radius + 2.0);
        let (cells, field) = (Rect::cells(seams.size), fluid.solutes.get_mut(index)?);
        each_strip([field], cells.high[1], |strip, [mut field]| {
            for shift in shifts(seams, rect) {
                let near = rect
                    .moved(shift.map(|by| by as i32))
                    .intersection(cells.with(1, strip.clone()));
                for cell in near.nodes().filter(|&cell| !barrier.is_dry(cell)) {
                    let arm = cell.map(|at| f64::from(at) + 0.5).minus(shift).minus(centre);
                    field[cell] += more * (radius + 0.5 - norm(arm)).clamp(0.0, 1.0) as f32;
                }
            }
        });
        Some(())
    })
}

/// Takes the solutes through the step whose velocity has just been found.
pub(crate) fn advance(
    (settings, units, clock, scheme): (Res<Settings>, Res<Units>, Res<Clock>, Res<Scheme>),
    (seams, sides, barrier, layout): (Res<Seams>, Res<Sides>, Res<Barrier>, Res<Layout>),
    solids: Solids,
    (mut fluid, mut fault): (ResMut<Fluid>, ResMut<Fault>),
    mut scratch: ResMut<Scratch>,
) {
    if fluid.solutes.is_empty() || !fluid.top_speed.is_finite() {
        return;
    }
    let work = scratch.0.get_or_insert_with(|| Workspace {
        grid: Multigrid::new(seams.cells(), seams.size),
        faces: std::array::from_fn(|_| Field::grid(seams.size)),
        cells: std::array::from_fn(|_| Field::grid(seams.size)),
        reactions: Vec::new(),
    });
    let Fluid { velocity, mean_velocity, solutes: fields, .. } = &mut *fluid;
    // The incompressible solver has let the time pass already.
    let (velocity, ahead) =
        if scheme.is_implicit { (velocity, -0.5) } else { (mean_velocity, 0.5) };
    let elapsed = f64::from(clock.dt) * units.time();
    let time = clock.time + ahead * elapsed;
    let ports = settings.solutes.values().map(|it| ports(it, (&seams, &sides), (&units, time)));
    let ports: Vec<_> = ports.collect();
    let unsound = ports.iter().enumerate().find_map(|(solute, ports)| {
        let port = ports.iter().find(|port| !port.held.is_none_or(is_sound))?;
        Some(([solute, port.axis, port.end], port.face))
    });
    if let Some(([solute, ..], face)) =
        ranks::gather(unsound).into_iter().flatten().min_by_key(|it| it.0)
    {
        let name = settings.solutes.keys().nth(solute).cloned().unwrap_or_default();
        fault.0 = Some((Cause::Solute(name), face.map(f64::from)));
        return;
    }

    // The substeps have done this already.
    if scheme.is_implicit {
        seams.fetch_halo(&mut velocity[1..2], [0, 1]);
    }
    let flow = carry::Flow::new(&seams, velocity, clock.dt);
    fields.iter_mut().zip(&ports).for_each(|(field, ports)| flow.carry(field, ports, work));

    // All sources are taken from the same concentrations, so that what one solute loses another can gain.
    let inside =
        Inside { settings: &settings, units: &units, layout: &layout, solids, time, elapsed };
    work.reactions.resize_with(fields.len(), || Reaction::new(seams.size));
    for (index, reaction) in work.reactions.iter_mut().enumerate() {
        if let Some(found) = inside.react(index, fields, reaction) {
            fault.0 = Some(found);
            return;
        }
    }
    for (index, name) in settings.solutes.keys().enumerate() {
        inside.resistance(index, &mut work.cells);
        if !diffuse::diffuse(&mut fields[index], (index, &ports[index]), (&seams, &barrier), work) {
            fault.0 = Some((Cause::Undiffused(name.clone()), Rect::corners(seams.size).centre()));
            return;
        }
    }
}

/// This rank's faces on the sides of the box that no obstacle covers.
fn ports(
    solute: &Solute,
    (seams, sides): (&Seams, &Sides),
    (units, time): (&Units, f64),
) -> Vec<Port> {
    let mut ports = Vec::new();
    for (axis, end) in seams.sides() {
        let (formula, speeds) =
            (solute.boundaries.side(axis, end), &sides.ends[axis][end].velocity[axis]);
        let faces = side_faces(seams.size, axis, end).own().nodes();
        let faces = faces.filter(|&face| sides.covers[axis][end].get(face) != Some(&true));
        let all = faces.map(|face| {
            let held = formula.map(|it| it.eval3(units.face(axis, face), time) as f32);
            Port { axis, end, face, held, is_open: speeds[face].is_none() }
        });
        // Nothing passes a sealed wall.
        ports.extend(all.filter(|port| port.held.is_some() || speeds[port.face] != Some(0.0)));
    }
    ports
}

/// The sum of a field over all cells.
pub(crate) fn amount(field: &Field, size: [i32; AXES]) -> f64 {
    let cells = Rect::cells(size);
    let slab = |j: usize| {
        let rows = cells.rows_in(&(j as i32..j as i32 + 1));
        [rows.flat_map(|row| field.row(row, cells.columns())).map(|&it| f64::from(it)).sum()]
    };
    sum(size[1] as usize, slab)[0]
}
