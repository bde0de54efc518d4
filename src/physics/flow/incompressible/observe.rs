//! Shows the solved stress to the measurements.

use bevy_ecs::prelude::*;

use super::shears::{normal_stress, normals, sliding, stretching};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, PAIR, Rect, Run, each_axis, each_pair, each_strip, per_axis, per_other, per_pair,
    splat, vectorized, write_all,
};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Fluid, Mixture};

/// Makes the mixture's held stress what the solved one has beyond viscosity and pressure. A stiff
/// solid's strain is too small to tell its stress, and a rigid one has none.
pub(super) fn show_stress(
    seams: Res<Seams>,
    mut fluid: ResMut<Fluid>,
    mut mixture: ResMut<Mixture>,
) {
    seams.fetch_halo(&mut fluid.stress[AXES..], [0, 1]);
    let cells = Rect::cells(seams.size);
    let Mixture { viscosity, edge_viscosity, stress, solid_fraction, .. } = &mut *mixture;
    each_strip(stress.each_mut(), seams.size[1], |strip, mut to| {
        vectorized!(simd => for row in cells.rows_in(&strip) {
            let (run, zero) = (Run::new(simd, row, cells.columns()), splat(simd, 0.0));
            let velocity = per_axis!(axis => fluid.velocity[axis].around(run, 1));
            let (centres, edges) = (viscosity.along(run), per_pair!(pair => edge_viscosity[pair].with_above(run)));
            let normal = per_axis!(axis => fluid.stress[axis].along(run));
            let shear = per_pair!(pair => fluid.stress[AXES + pair].with_above(run));
            let (solid, mut to) = (solid_fraction.along(run), write_all(&mut to, run));
            for b in run.blocks() {
                // Elsewhere the difference is one of rounding.
                let is_solid = solid.get(b).simd_gt(0.0) & run.live(b);
                let (solved, rates) = (normals(per_axis!(axis => normal[axis].get(b))), normals(stretching(&velocity, b)));
                let parts = per_other!(0, k => solved[k - 1] * 0.5 - centres.get(b) * rates[k - 1]);
                each_axis!(axis => to[axis].set(b, is_solid.select(normal_stress(parts, axis), zero)));
                each_pair!(pair => {
                    let mut mean = zero;
                    for (first, second) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                        let by = [0; AXES].with(PAIR[pair][0], first).with(PAIR[pair][1], second);
                        mean += (shear[pair].at(b, by) - edges[pair].at(b, by) * sliding(&velocity, b, pair, by)) * 0.25;
                    }
                    to[AXES + pair].set(b, is_solid.select(mean, zero));
                });
            }
        });
    });
    let (normal, shear) = stress.split_at_mut(AXES);
    shear.iter_mut().for_each(|field| seams.fill_centres(field));
    seams.fill_normal_stress(normal);
}
