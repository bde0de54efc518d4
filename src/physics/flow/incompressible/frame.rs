//! The mean velocity along an axis on which nothing holds the fluid back.
//!
//! Without inertia no equation fixes it, and with little the errors of the solve would add up.
//! Setting it is a change of frame, and alters no relative motion.

use bevy_ecs::prelude::*;

use super::space::grid::{
    AXES, Field, Rect, Run, added, each_strip, splat, sum, total, vectorized,
};
use super::space::physics::boundary::{Barrier, Seams, Sides};
use super::space::physics::flow::advection::between;
use super::space::physics::state::{
    Clock, Fluid, Forcing, Ledger, Mixture, Scheme, Settings, Tethers, Units,
};
use super::workspace::{Stride, Workspace};
use crate::ranks;

/// The mass of the box, and the sums over its faces of `field` and of the density times it.
fn sums(field: &Field, axis: usize, density: Option<&Field>, size: [i32; AXES]) -> [f64; 2] {
    let of_row = |row| {
        vectorized!(simd => {
            let run = Run::new(simd, row, 0..size[0]);
            let (field, density) = (field.along(run), density.map(|it| it.with_below(run)));
            let [mut mass, mut weighted] = [splat(simd, 0.0); 2];
            for b in run.blocks() {
                let rho = if let Some(it) = &density { between(it, b, axis, -1) } else { splat(simd, 1.0) };
                mass += run.clip(b, rho);
                weighted += run.clip(b, rho * field.get(b));
            }
            [total(mass), total(weighted)].map(f64::from)
        })
    };
    sum(size[1] as usize, |j| {
        Rect::cells(size).rows_in(&(j as i32..j as i32 + 1)).map(of_row).fold([0.0; 2], added)
    })
}

/// What weights the mean. Across a sliding seam the momentum along it is not conserved.
fn weights<'a>(
    scheme: &Scheme,
    seams: &Seams,
    mixture: &'a Mixture,
    axis: usize,
) -> Option<&'a Field> {
    (scheme.has_inertia && (axis != 0 || seams.slide_speed == 0.0)).then_some(&mixture.density)
}

/// Runs while the step's forces are only those from outside.
pub(super) fn note_momentum(
    (settings, units, clock, scheme): (Res<Settings>, Res<Units>, Res<Clock>, Res<Scheme>),
    (seams, sides, barrier): (Res<Seams>, Res<Sides>, Res<Barrier>),
    (mixture, forcing): (Res<Mixture>, Res<Forcing>),
    solids: Query<&Tethers>,
    (mut fluid, mut workspace): (ResMut<Fluid>, ResMut<Workspace>),
) {
    let is_held = barrier.is_felt
        || !forcing.brakes.is_empty()
        || ranks::any(solids.iter().any(|it| !it.0.is_empty()));
    let before = fluid.ledger.take().filter(|_| scheme.calm_steps > 0);
    let mut ledger = Ledger { momentum: [0.0; AXES], contents: 0 };
    for axis in 0..AXES {
        workspace.drift[axis] = None;
        if is_held || !seams.wraps[axis] || sides.holds_back(axis) || sides.has_outlet {
            continue;
        }
        let [mass, found] =
            sums(&fluid.velocity[axis], axis, weights(&scheme, &seams, &mixture, axis), seams.size);
        let body_force = settings.body_force[axis] / units.force_density();
        let pushes = scheme.has_inertia.then(|| sums(&forcing.force[axis], axis, None, seams.size));
        let force = pushes.map_or(0.0, |[cells, pushed]| pushed + cells * body_force);
        let momentum = before.map_or(found, |it| it.momentum[axis]);
        ledger.momentum[axis] = momentum + force * f64::from(clock.dt);
        let interval = f64::from(Stride::new(&scheme, &clock).interval);
        workspace.drift[axis] = Some((momentum + force * interval) / mass);
    }
    fluid.ledger = workspace.drift.iter().any(Option::is_some).then_some(ledger);
}

pub(super) fn hold_momentum(
    (scheme, seams, mixture): (Res<Scheme>, Res<Seams>, Res<Mixture>),
    mut workspace: ResMut<Workspace>,
) {
    let Workspace { drift, solution, .. } = &mut *workspace;
    let cells = Rect::cells(seams.size);
    for (axis, velocity) in solution.velocity.iter_mut().enumerate() {
        let Some(wanted) = drift[axis] else { continue };
        let [mass, found] =
            sums(velocity, axis, weights(&scheme, &seams, &mixture, axis), seams.size);
        let change = (wanted - found / mass) as f32;
        each_strip([velocity], seams.size[1], |strip, [mut velocity]| {
            for row in cells.rows_in(&strip) {
                velocity.row_mut(row, cells.columns()).iter_mut().for_each(|it| *it += change);
            }
        });
    }
}
