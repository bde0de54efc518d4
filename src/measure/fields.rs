//! Copying the fields and outlines into a [`Frame`].

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::cells::Grid;
use super::space::grid::prelude::*;
use super::space::grid::{Field, LANES, Run, vectorized};
use super::space::physics::boundary::{Seams, Sides, in_box, shifts};
use super::space::physics::state::{
    Body, Clock, LevelSet, Party, ReferenceMap, Tethers, Touches, Units, in_order,
};
use crate::results::frame::{AnchorMark, ContactMark, Figure, Frame};
use crate::scene::Anchor;

/// The frame of a world that has been observed.
pub(crate) fn frame(world: &World) -> Frame {
    let (units, seams, time) =
        (world.resource::<Units>(), world.resource::<Seams>(), world.resource::<Clock>().time);
    let [u, v, vorticity, mut pressure, normal_stress, shear_stress] =
        grid_fields(Grid::of(world), units);
    let ambient = world.resource::<Sides>().ambient as f32;
    if ambient != 0.0 {
        pressure.iter_mut().for_each(|pressure| *pressure += ambient);
    }
    let (mut solids, mut anchors, mut contacts) = (Vec::new(), Vec::new(), Vec::new());
    for solid in in_order(world) {
        let (body, set, map, tethers, touches) =
            solid.components::<(&Body, &LevelSet, &ReferenceMap, &Tethers, &Touches)>();
        let reference = [&map.x, &map.y].map(|field| nodes(field, set));
        solids.push(Figure {
            material: body.material.clone(),
            reference,
            ..figure(body.id, body.radius(), set, seams)
        });
        let offset = body.offset(seams.slide);
        anchors.extend(tethers.0.iter().map(|tether| AnchorMark {
            at: in_box(units, seams, [0, 1].map(|axis| tether.place[axis] - offset[axis])),
            radius: tether.anchor.disk().1,
            angle: matches!(tether.anchor, Anchor::Pivot { .. }).then_some(tether.turned),
        }));
        contacts.extend(touches.0.iter().filter(|touch| touch.with > Party::Solid(body.id)).map(
            |touch| ContactMark {
                at: in_box(units, seams, touch.at.map(f64::from)),
                force: touch.force.map(|force| f64::from(force) * units.force()).into(),
            },
        ));
    }
    let obstacles = super::loads::obstacles(world).into_iter();
    let obstacles =
        obstacles.map(|(it, set)| figure(it.index as u64, it.radius, set, seams)).collect();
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
        extras: Default::default(),
        volume: None,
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

pub(crate) fn figure(id: u64, radius: f32, set: &LevelSet, seams: &Seams) -> Figure {
    let corner = |(x, y): (f64, i32)| [f64::from(set.rect.i0) + x, f64::from(set.rect.j0 + y)];
    Figure {
        id,
        material: String::new(),
        corners: shifts(&seams.of(set), set.rect).map(corner).collect(),
        width: set.rect.width(),
        distance: nodes(&set.phi, set),
        reference: Default::default(),
        radius,
    }
}
