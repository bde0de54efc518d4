//! The length of a step: as long as the flow, shear waves and sound allow.

use super::space::grid::AXES;
use bevy_ecs::prelude::*;

use super::space::physics::boundary::{Barrier, Seams, Sides};
use super::space::physics::contact::law::Law;
use super::space::physics::state::{
    Blur, Body, COURANT, Clock, Fluid, Moduli, Outlook, Settings, Tethers, Units,
};
use crate::ranks;

/// The longest step that the flow allows, whose greatest |u| + |v| + |w| is `speed`.
pub(crate) fn flow_limit(speed: f32, viscosity: f32, size: [i32; AXES]) -> f32 {
    /// Cells that sound may cross: beyond this the substeps are nearly all of the cost.
    const SOUND: f32 = 15.0;
    /// The share of the time that momentum takes to diffuse across the box.
    const DIFFUSION: f32 = 0.002;
    (COURANT / speed)
        .min(SOUND)
        .min(DIFFUSION * (size.into_iter().fold(i32::MAX, i32::min) as f32).powi(2) / viscosity)
}

/// The longest step through which the stress of a solid may be held, when it is as stiff as
/// `modulus`: either its shear waves cross less than a cell, or viscosity keeps it from ringing.
pub(crate) fn elastic_limit(moduli: Moduli, modulus: f32, fluid_viscosity: f32) -> f32 {
    let waves = (moduli.density / modulus).sqrt();
    0.7 * waves.max(moduli.viscosity.min(fluid_viscosity) / modulus)
}

/// Chooses the next step from the present state alone.
pub(crate) fn plan(
    (settings, units, blur): (Res<Settings>, Res<Units>, Res<Blur>),
    (seams, sides, fluid): (Res<Seams>, Res<Sides>, Res<Fluid>),
    (barrier, outlook): (Res<Barrier>, Res<Outlook>),
    solids: Query<(&Body, &Tethers)>,
    mut clock: ResMut<Clock>,
) {
    let viscosity = settings.fluid_viscosity(&units);
    let speed = fluid.top_sum.max(sides.top_speed.iter().sum()).max(barrier.top_speed);
    // An inflow that starts at once makes its jet as soon as sound gets there, which may take no whole step.
    let crossing = f64::from(seams.size.into_iter().fold(0, i32::max));
    let speed = if clock.time < crossing * units.time() { speed.max(outlook.jet) } else { speed };
    let mut dt = flow_limit(speed.max(seams.slide_speed.abs() / 2.0), viscosity, seams.size);
    let law = Law::new(&settings, &units, *blur);
    clock.shear_to_bulk = 0.0;
    for (body, tethers) in &solids {
        let moduli = body.moduli;
        let modulus = body.tangent_modulus.max(law.modulus(moduli));
        // An anchor is a spring on the solid as a whole, which viscosity does little to calm.
        dt = dt.min(elastic_limit(
            moduli,
            modulus,
            if tethers.0.is_empty() { viscosity } else { 0.0 },
        ));
        clock.shear_to_bulk =
            clock.shear_to_bulk.max(moduli.shear / (moduli.bulk - moduli.mapped_bulk()));
    }
    let own = (dt, clock.shear_to_bulk, solids.iter().any(|it| !it.1.0.is_empty()));
    (dt, clock.shear_to_bulk, clock.has_anchors) =
        ranks::reduce(own, |a, b| (a.0.min(b.0), a.1.max(b.1), a.2 || b.2));
    clock.dt = dt.min(clock.agenda.pace) * settings.safety as f32 * clock.caution;
}
