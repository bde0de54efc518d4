//! Copying the fields and outlines into a [`Frame`].

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::cells::Grid;
use super::frame::{AnchorMark, ContactMark, Figure, Frame};
use crate::grid::prelude::*;
use crate::grid::{Field, LANES, Run, vectorized};
use crate::physics::anchors::Tethers;
use crate::physics::clock::Clock;
use crate::physics::contact::Touches;
use crate::physics::layout::{Party, shifts};
use crate::physics::sides::Sides;
use crate::physics::solid::{self, Body, LevelSet, ReferenceMap};
use crate::physics::units::Units;
use crate::scene::{Anchor, Point};

/// The frame of a world that has been observed.
pub(crate) fn frame(world: &World) -> Frame {
    let (units, sides, time) =
        (world.resource::<Units>(), world.resource::<Sides>(), world.resource::<Clock>().time);
    let [u, v, vorticity, pressure, normal_stress, shear_stress] =
        grid_fields(Grid::of(world), units);
    let (mut solids, mut anchors, mut contacts) = (Vec::new(), Vec::new(), Vec::new());
    for solid in solid::in_order(world) {
        let (body, set, map, tethers, touches) =
            solid.components::<(&Body, &LevelSet, &ReferenceMap, &Tethers, &Touches)>();
        let reference = [&map.x, &map.y].map(|field| nodes(field, set));
        solids.push(Figure {
            material: body.material.clone(),
            reference,
            ..figure(body.id, body.radius(), set, sides)
        });
        let offset = body.offset(sides.slide);
        anchors.extend(tethers.0.iter().map(|tether| AnchorMark {
            at: in_box(units, sides, [0, 1].map(|axis| tether.place[axis] - offset[axis])),
            radius: tether.anchor.disk().1,
            angle: matches!(tether.anchor, Anchor::Pivot { .. }).then_some(tether.turned),
        }));
        contacts.extend(touches.0.iter().filter(|touch| touch.with > Party::Solid(body.id)).map(
            |touch| ContactMark {
                at: in_box(units, sides, touch.at.map(f64::from)),
                force: touch.force.map(|force| f64::from(force) * units.force()).into(),
            },
        ));
    }
    let obstacles = super::loads::obstacles(world).into_iter();
    let obstacles =
        obstacles.map(|(it, set)| figure(it.index as u64, it.radius, set, sides)).collect();
    Frame {
        time,
        domain: units.domain,
        u,
        v,
        vorticity,
        pressure,
        normal_stress,
        shear_stress,
        solids,
        obstacles,
        anchors,
        contacts,
        extras: crate::events::extras(world),
    }
}

/// u, v, vorticity, pressure, normal stress and shear stress.
fn grid_fields(grid: Grid, units: &Units) -> [Vec<f32>; 6] {
    let [nx, ny] = units.size();
    let mut fields = [(); 6].map(|()| vec![0.0; nx as usize * ny as usize]);
    let [speed, rate, stress] =
        [units.speed, 1.0 / units.time(), units.stress()].map(|unit| unit as f32);
    let [u, v, w, p, n, s] = fields.each_mut().map(|field| field.par_chunks_mut(nx as usize));
    (0..ny, u, v, w, p, n, s).into_par_iter().for_each(|(j, u, v, w, p, n, s)| {
        let mut rows = [u, v, w, p, n, s];
        vectorized!(simd => {
            let run = Run::new(simd, j, 0..nx);
            for b in run.blocks() {
                let cells = grid.cells(run, b);
                let values = [
                    cells.velocity[0] * speed,
                    cells.velocity[1] * speed,
                    cells.vorticity * rate,
                    cells.pressure() * stress,
                    (cells.stress(0) - cells.stress(1)) * (stress / 2.0),
                    cells.stress(2) * stress,
                ];
                for (row, values) in rows.iter_mut().zip(values) {
                    row[b * LANES..].iter_mut().zip(values.to_array()).for_each(|(to, value)| *to = value);
                }
            }
        });
    });
    fields
}

fn nodes(field: &Field, set: &LevelSet) -> Vec<f32> {
    field.row(set.rect.j0, set.rect.flat()).to_vec()
}

pub(crate) fn figure(id: u64, radius: f32, set: &LevelSet, sides: &Sides) -> Figure {
    let corner = |(x, y): (f64, i32)| [f64::from(set.rect.i0) + x, f64::from(set.rect.j0 + y)];
    Figure {
        id,
        material: String::new(),
        corners: shifts(sides, set.rect).map(corner).collect(),
        width: set.rect.width(),
        distance: nodes(&set.phi, set),
        reference: Default::default(),
        radius,
    }
}

/// The scene point in the box that a position on a patch stands for.
pub(crate) fn in_box(units: &Units, sides: &Sides, [mut x, mut y]: [f64; 2]) -> Point {
    let [nx, ny] = sides.size.map(f64::from);
    if sides.wraps[1] {
        (x, y) = (x - y.div_euclid(ny) * sides.slide, y.rem_euclid(ny));
    }
    units.point([if sides.wraps[0] { x.rem_euclid(nx) } else { x }, y])
}
