//! Shows the solved stress to the measurements.

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{Run, each_strip, per_axis, splat, vectorized};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Fluid, Mixture};
use super::system::shear_rates;

/// Makes the mixture's held stress what the solved one has beyond viscosity and pressure. A stiff
/// solid's strain is too small to tell its stress, and a rigid one has none.
pub(super) fn show_stress(seams: Res<Seams>, fluid: Res<Fluid>, mut mixture: ResMut<Mixture>) {
    let [nx, ny] = seams.size;
    let Mixture { viscosity, node_viscosity, xx, yy, xy, solid_fraction, .. } = &mut *mixture;
    each_strip([&mut *xx, &mut *yy, &mut *xy], ny, |strip, [mut xx, mut yy, mut xy]| {
        vectorized!(simd => for j in strip {
            let (run, zero) = (Run::new(simd, j, 0..nx), splat(simd, 0.0));
            let velocity = per_axis!(axis => fluid.velocity[axis].around(run, 1));
            let (centres, nodes) = (viscosity.along(run), node_viscosity.with_above(run));
            let solved = [fluid.xx.along(run), fluid.yy.along(run), fluid.xy.with_above(run)];
            let (solid, mut to) = (solid_fraction.around(run, 1), [xx.write(run), yy.write(run), xy.write(run)]);
            for b in run.blocks() {
                let normal = (solved[0].get(b) - solved[1].get(b)) * 0.5 - centres.get(b) * shear_rates(&velocity, b)[0];
                let mut shear = zero;
                for (di, dj) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                    let [u, v] = &velocity;
                    let rate = (u.at(b, di, dj) - u.at(b, di, dj - 1)) + (v.at(b, di, dj) - v.at(b, di - 1, dj));
                    shear += (solved[2].at(b, di, dj) - nodes.at(b, di, dj) * rate) * 0.25;
                }
                // Elsewhere the difference is one of rounding.
                let is_solid = solid.get(b).simd_gt(0.0) & run.live(b);
                to[0].set(b, is_solid.select(normal, zero));
                to[1].set(b, is_solid.select(-normal, zero));
                to[2].set(b, is_solid.select(shear, zero));
            }
        });
    });
    seams.fill_centres(xy);
    seams.fill_normal_stress(xx, yy);
}
