//! Growth: a solid's shape at rest gets larger, evenly, at the rate that its material's formula gives
//! for the means over it.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, each_by_row};
use super::space::physics::boundary::{Reach, Seams, Sides, Underlay};
use super::space::physics::solid::area::weigh_on_grid;
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Fault, Fluid, Growing, LevelSet, Scheme, Settings, Units,
};

/// The share of the pressure that is new in each step. Without inertia the pressure answers the rate
/// at once, and the two would swing.
const HEEDED: f32 = 0.1;

pub(crate) fn grow(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (scheme, seams, sides, reach): (Res<Scheme>, Res<Seams>, Res<Sides>, Res<Reach>),
    mut fluid: ResMut<Fluid>,
    mut solids: Query<(&mut Body, &LevelSet, &mut Growing)>,
    mut fault: ResMut<Fault>,
) {
    if settings.materials.values().all(|it| it.growth.is_none()) {
        return;
    }
    let Fluid { stress, compression, solutes, .. } = &mut *fluid;
    let pressure =
        if scheme.is_implicit { &mut stress[..AXES] } else { std::slice::from_mut(compression) };
    reach.fetch(&seams, pressure.iter_mut().chain(solutes));
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, growing)| {
            let material = settings.materials.get(&body.material);
            let Some(growth) = material.and_then(|it| it.growth.as_ref()) else { return };
            growing.size *= f64::from(growing.rate * clock.dt).exp();
            growing.fill = (growing.fill + growing.filling * clock.dt).min(1.0);
            body.scale = growing.scale();
            let mean = |field: &Field, depth: f32| {
                let [area, sum] =
                    weigh_on_grid(set, &Underlay::of_centres(&seams, field), depth, *blur);
                sum / area.max(1e-6)
            };
            if growth.rate.uses("pressure") {
                // Only the material within where contact acts bears all of the load.
                let thickness = body.shape.half_thickness() as f32 * body.scale;
                let depth = (blur.bearing() + 1.0).min(thickness / 2.0);
                let normal = || fluid.stress[..AXES].iter().map(|field| mean(field, depth));
                let now = match scheme.is_implicit {
                    true => -normal().sum::<f32>() / AXES as f32,
                    false => mean(&fluid.compression, depth) * body.moduli.bulk,
                };
                growing.pressure += (now - growing.pressure) * HEEDED;
            }
            let rate = growth.rate.eval(|name| match name {
                "t" => clock.time,
                "pressure" => f64::from(growing.pressure) * units.stress() + sides.ambient,
                _ => {
                    let mut solutes = settings.solutes.keys().zip(&fluid.solutes);
                    let field = solutes.find(|it| it.0 == name).map(|it| it.1);
                    field.map_or(f64::NAN, |field| mean(field, 0.0).into())
                }
            });
            growing.rate = (rate * units.time()) as f32;
        },
    );
    let broken = solids.iter().filter(|solid| !solid.2.rate.is_finite());
    if let Some((body, set, _)) = broken.min_by_key(|solid| solid.0.id) {
        fault.0 =
            Some((Cause::Rate("growth.rate".into(), body.material.clone()), set.rect.centre()));
        solids.iter_mut().for_each(|mut solid| solid.2.rate = 0.0);
    }
}
