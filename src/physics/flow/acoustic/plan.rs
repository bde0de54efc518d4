//! The length of a step: as long as the flow, shear waves and sound allow.

use super::space::grid::{AXES, Rect};
use bevy_ecs::prelude::*;

use super::space::physics::boundary::{Barrier, Seams, Sides};
use super::space::physics::contact::law::Law;
use super::space::physics::state::{
    Blur, Body, COURANT, Clock, Fluid, Moduli, Outlook, Settings, Tethers, Units,
};
use crate::ranks::{self, wire};

/// The longest step that a flow of this `speed` allows, in a box of which solids fill the share `filled`.
pub(crate) fn flow_limit(speed: f32, viscosity: f32, size: [i32; AXES], filled: f32) -> f32 {
    /// Cells that sound may cross: beyond this the substeps are most of the cost.
    const SOUND: f32 = 15.0;
    /// By what share solids that fill the box add to the rest of the cost. In space the substeps
    /// outweigh them.
    const CROWDING: f32 = if AXES == 2 { 1.5 } else { 0.0 };
    /// The share of the time that momentum takes to diffuse across the box.
    const DIFFUSION: f32 = 0.002;
    (COURANT / speed)
        .min(SOUND * (1.0 + CROWDING * filled))
        .min(DIFFUSION * (size.into_iter().fold(i32::MAX, i32::min) as f32).powi(2) / viscosity)
}

/// The speed that limits the step. Advection needs the greatest |u| + |v| + |w|, unless the cells'
/// Reynolds number is below 2, where viscosity damps what it would feed. Then it is enough that nothing
/// moves too far: in the plane the transport is stable for half a cell in any direction.
/// Sides and obstacles move at up to the speed `driven`.
fn pacing_speed(fluid: &Fluid, driven: f32, least_diffusivity: f32, safety: f32) -> f32 {
    // Such a flow gains little speed within a step, and so needs less of the margin; but not beside an
    // inflow, a wall or an obstacle that moves, whose speed viscosity passes on at once.
    let spared = if driven > 0.0 { 1.0 } else { (1.0 / safety).clamp(1.0, 1.2) };
    let (top, sum) = (fluid.top_speed, fluid.top_sum);
    let longest = if AXES == 2 { top.hypot(sum - top) / spared } else { sum };
    let reynolds = sum / least_diffusivity;
    (sum * reynolds / 2.0).max(longest).min(sum).max(driven)
}

/// What a step's length takes from the solids.
#[derive(Clone, Copy)]
struct Survey {
    dt: f32,
    shear_to_bulk: f32,
    has_anchors: bool,
    /// The least kinematic viscosity, be it the fluid's.
    diffusivity: f32,
    /// Whole cells, whose sum is the same in any order.
    cells: u64,
}

wire!(Survey { dt, shear_to_bulk, has_anchors, diffusivity, cells });

impl Survey {
    fn with(self, other: Self) -> Self {
        Self {
            dt: self.dt.min(other.dt),
            shear_to_bulk: self.shear_to_bulk.max(other.shear_to_bulk),
            has_anchors: self.has_anchors || other.has_anchors,
            diffusivity: self.diffusivity.min(other.diffusivity),
            cells: self.cells + other.cells,
        }
    }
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
    let (viscosity, safety) = (settings.fluid_viscosity(&units), settings.safety as f32);
    let law = Law::new(&settings, &units, *blur);
    let of_solid = |(body, tethers): (&Body, &Tethers)| {
        let (moduli, has_anchors) = (body.moduli, !tethers.0.is_empty());
        let modulus = body.tangent_modulus.max(law.modulus(moduli));
        Survey {
            // An anchor is a spring on the solid as a whole, which viscosity does little to calm.
            dt: elastic_limit(moduli, modulus, if has_anchors { 0.0 } else { viscosity }),
            shear_to_bulk: moduli.shear / (moduli.bulk - moduli.mapped_bulk()),
            has_anchors,
            diffusivity: moduli.viscosity / moduli.density,
            cells: body.rest_area as u64,
        }
    };
    let none = Survey {
        dt: f32::MAX,
        shear_to_bulk: 0.0,
        has_anchors: false,
        diffusivity: viscosity,
        cells: 0,
    };
    let solids = ranks::reduce(solids.iter().map(of_solid).fold(none, Survey::with), Survey::with);
    (clock.shear_to_bulk, clock.has_anchors) = (solids.shear_to_bulk, solids.has_anchors);

    let driven = barrier.top_speed.max(sides.top_speed.iter().sum());
    let speed = pacing_speed(&fluid, driven, solids.diffusivity, safety);
    // An inflow that starts at once makes its jet as soon as sound gets there, which may take no whole step.
    let crossing = f64::from(seams.size.into_iter().fold(0, i32::max));
    let speed = if clock.time < crossing * units.time() { speed.max(outlook.jet) } else { speed };
    let filled = (solids.cells as f32 / Rect::cells(seams.size).count() as f32).min(1.0);
    let dt = flow_limit(speed.max(seams.slide_speed.abs() / 2.0), viscosity, seams.size, filled);
    clock.dt = dt.min(solids.dt).min(clock.agenda.pace) * safety * clock.caution;
}
