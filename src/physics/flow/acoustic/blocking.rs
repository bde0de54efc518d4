//! Obstacles in the acoustic solver: faces that the substeps leave alone, and cells with no pressure.

use super::space::grid::{AXES, Axial, Tally};
use bevy_ecs::prelude::*;

use super::space::physics::boundary::{Barrier, Seams, Sides, Site, own_runs};
use super::space::physics::state::{Cause, Fault, Fluid, Forcing};
use crate::ranks;

/// Gives moving obstacles' faces their velocity.
pub(super) fn drive(
    (seams, barrier, sides): (Res<Seams>, Res<Barrier>, Res<Sides>),
    mut fluid: ResMut<Fluid>,
    mut fault: ResMut<Fault>,
) {
    if !barrier.moves() {
        return;
    }
    barrier.prescribe(&mut fluid);
    let Some(face) = barrier.first_carried.filter(|_| !sides.has_outlet) else {
        return;
    };
    // What passes between two dry cells cancels.
    let dry = |cell| f64::from(barrier.is_dry(seams.cell(cell)));
    let mut pushed = Tally::default();
    for bearing in barrier.bearings.iter().filter(|it| it.drag.is_none()) {
        let [before, after] = bearing.face.cells();
        pushed.add(0, after[1], || {
            [f64::from(fluid.velocity[bearing.face.axis][after]) * (dry(before) - dry(after))]
        });
    }
    if barrier.traps(pushed.totals(1)[0][0] + f64::from(sides.inflow())) {
        fault.0 = Some((Cause::Trapped, face.index().map(f64::from)));
    }
}

/// Keeps the faces inside obstacles as they are, and the cells between those empty of pressure.
pub(super) fn block(barrier: Res<Barrier>, mut fluid: ResMut<Fluid>, mut forcing: ResMut<Forcing>) {
    for (mobility, runs) in forcing.mobility.iter_mut().zip(&barrier.closed) {
        own_runs(runs)
            .iter()
            .for_each(|(row, span)| mobility.row_mut(*row, span.clone()).fill(0.0));
    }
    for (row, span) in own_runs(&barrier.dry) {
        fluid.compression.row_mut(*row, span.clone()).fill(0.0);
    }
}

/// Gives each dry cell that a moving obstacle may uncover the pressure of the fluid beside it.
pub(super) fn wet((seams, barrier): (Res<Seams>, Res<Barrier>), mut fluid: ResMut<Fluid>) {
    if !barrier.moves() {
        return;
    }
    let Fluid { compression, settled, .. } = &mut *fluid;
    seams.fetch_halo([&mut *compression, &mut *settled], [1, 1]);
    for field in [&mut *compression, settled] {
        own_runs(&barrier.dry)
            .iter()
            .for_each(|(row, span)| field.row_mut(*row, span.clone()).fill(0.0));
        for face in barrier.bearings.iter().filter(|it| it.drag.is_none()).map(|it| it.face) {
            for cell in face
                .cells()
                .map(|cell| seams.cell(cell))
                .into_iter()
                .filter(|&it| ranks::is_own(it[1]) && barrier.is_dry(it))
            {
                let around = (0..AXES).flat_map(|axis| [-1, 1].map(|by| cell.toward(axis, by)));
                let wet = around.filter(|&cell| !barrier.is_dry(seams.cell(cell)));
                let sums = wet.fold((0.0, 0.0_f32), |all, cell| {
                    (all.0 + seams.read(field, Site::Centre, cell), all.1 + 1.0)
                });
                field[cell] = sums.0 / sums.1.max(1.0);
            }
        }
    }
    if seams.needs_finish() {
        seams.fill_centres_within(compression)
    } else {
        seams.fill_centres(compression)
    }
}
