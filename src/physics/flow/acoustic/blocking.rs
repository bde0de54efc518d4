//! Obstacles in the acoustic solver: faces that the substeps leave alone, and cells with no pressure.

use super::space::grid::{AXES, Axial};
use bevy_ecs::prelude::*;

use super::space::physics::boundary::{Barrier, Seams, Sides, Site};
use super::space::physics::state::{Cause, Fault, Fluid, Forcing};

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
    let Some((face, _)) = barrier.moving_faces().next().filter(|_| !sides.has_outlet) else {
        return;
    };
    // What passes between two dry cells cancels.
    let dry = |cell| f64::from(barrier.is_dry(seams.cell(cell)));
    let wetted = barrier
        .bearings
        .iter()
        .filter(|it| it.drag.is_none() && fluid.velocity[it.face.axis][it.face.index()] != 0.0);
    let pushed = wetted.map(|it| {
        let [before, after] = it.face.cells();
        f64::from(barrier.speed_at(it)) * (dry(before) - dry(after))
    });
    if barrier.traps(pushed.sum::<f64>() + f64::from(sides.inflow())) {
        fault.0 = Some((Cause::Trapped, face.index().map(f64::from)));
    }
}

/// Keeps the faces inside obstacles as they are, and the cells between those empty of pressure.
pub(super) fn block(barrier: Res<Barrier>, mut fluid: ResMut<Fluid>, mut forcing: ResMut<Forcing>) {
    for (mobility, runs) in forcing.mobility.iter_mut().zip(&barrier.closed) {
        runs.iter().for_each(|(row, span)| mobility.row_mut(*row, span.clone()).fill(0.0));
    }
    for (row, span) in &barrier.dry {
        fluid.compression.row_mut(*row, span.clone()).fill(0.0);
    }
}

/// Gives each dry cell that a moving obstacle may uncover the pressure of the fluid beside it.
pub(super) fn wet((seams, barrier): (Res<Seams>, Res<Barrier>), mut fluid: ResMut<Fluid>) {
    if !barrier.moves() {
        return;
    }
    let Fluid { compression, settled, .. } = &mut *fluid;
    for field in [compression, settled] {
        barrier.dry.iter().for_each(|(row, span)| field.row_mut(*row, span.clone()).fill(0.0));
        for face in barrier.bearings.iter().filter(|it| it.drag.is_none()).map(|it| it.face) {
            for cell in face
                .cells()
                .map(|cell| seams.cell(cell))
                .into_iter()
                .filter(|&it| barrier.is_dry(it))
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
}
