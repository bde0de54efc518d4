//! The amounts and concentrations of the solutes.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, Rect, multilinear};
use super::space::physics::boundary::{Barrier, Seams, Site};
use super::space::physics::solute::amount;
use super::space::physics::state::{Fluid, Settings, Units};

fn named(world: &World) -> impl Iterator<Item = (String, &Field)> {
    world.resource::<Settings>().solutes.keys().cloned().zip(&world.resource::<Fluid>().solutes)
}

/// How much of each is in the box.
pub(super) fn totals(world: &World) -> Vec<(String, f64)> {
    let units = world.resource::<Units>();
    let cell = units.length.powi(AXES as i32);
    named(world).map(|(name, field)| (name, amount(field, units.size()) * cell)).collect()
}

/// Their concentrations at a place in cells. Cells within obstacles do not count.
pub(super) fn at(world: &World, place: [f64; AXES]) -> Vec<f64> {
    let (seams, barrier) = (world.resource::<Seams>(), world.resource::<Barrier>());
    let (place, wet) =
        (place.map(|at| at - 0.5), |cell| f64::from(!barrier.is_dry(seams.cell(cell))));
    let mean = |field| {
        let sum =
            multilinear(place, |cell| wet(cell) * f64::from(seams.read(field, Site::Centre, cell)));
        sum / multilinear(place, wet).max(1e-12)
    };
    world.resource::<Fluid>().solutes.iter().map(mean).collect()
}

/// Their concentrations in some `cells`, with x running fastest and z slowest.
pub(super) fn fields(world: &World, cells: Rect) -> Vec<(String, Vec<f32>)> {
    let mut rows: Vec<_> = cells.rows().filter(|_| named(world).next().is_some()).collect();
    rows.sort_by_key(|row| (row.k, row.j));
    let copy = |field: &Field| {
        rows.iter().flat_map(|&row| field.row(row, cells.columns())).copied().collect()
    };
    named(world).map(|(name, field)| (name, copy(field))).collect()
}
