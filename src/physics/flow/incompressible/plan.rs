//! The length of a step: as long as the motion allows, and short enough to follow the flow's changes.

use bevy_ecs::prelude::*;

use super::goal::unseen;
use super::space::physics::boundary::obstacles::Fleet;
use super::space::physics::boundary::{Barrier, Seams, Sides};
use super::space::physics::flow::force_field::ForceField;
use super::space::physics::state::{
    Body, COURANT, Clock, Fluid, Scheme, Settings, Tethers, USUAL_STEP, Units,
};
use crate::ranks;

/// The share by which the strength of the flow may change in a step.
const CHANGE: f32 = 0.04;

/// That share is of the recent strength, which is forgotten at this rate per step, so that a flow
/// which dies away is followed for some e-folds and then let go,
const MEMORY: f32 = 0.985;
/// and which is at least this share of the greatest since the last sudden change.
const QUIET: f32 = 0.02;

/// A step is at most this many times the time for which the last one looked ahead.
const GROWTH: f32 = 1.3;

/// The first step after a sudden change, as a share of the time for which it looks ahead.
const FIRST: f32 = 1.0 / 64.0;

/// The shortest and the longest step that accuracy asks for, in those of the expected speed.
const RANGE: [f32; 2] = [0.01, 1000.0];

/// A step is lengthened beyond the usual only until a solid is this many viscosities stiff over it.
const STIFFEST: f32 = 1e5;

pub(super) fn plan(
    (settings, units, scheme): (Res<Settings>, Res<Units>, Res<Scheme>),
    (seams, sides, fluid): (Res<Seams>, Res<Sides>, Res<Fluid>),
    (barrier, fleet, field): (Res<Barrier>, Res<Fleet>, Res<ForceField>),
    solids: Query<(&Body, &Tethers)>,
    mut clock: ResMut<Clock>,
) {
    let (mut motion, mut is_driven) =
        (fluid.top_sum.max(seams.slide_speed.abs() / 2.0), sides.unsteady);
    motion = motion.max(sides.top_speed.iter().sum()).max(barrier.top_speed);
    is_driven |= fleet.is_unsteady() || field.is_unsteady();
    let (viscosity, mut longest) = (settings.fluid_viscosity(&units), RANGE[1] * USUAL_STEP);
    for (body, tethers) in &solids {
        is_driven |= tethers.0.iter().any(|it| it.anchor.offset3().is_some());
        if !body.is_unyielding {
            longest = longest.min((STIFFEST * viscosity / body.moduli.shear).max(USUAL_STEP));
        }
        if body.scale < 1.0 {
            motion = motion.max(4.0 * body.growth * body.shape.bounding_radius() as f32);
        }
    }
    let both = |a: (f32, f32, bool), b: (f32, f32, bool)| (a.0.max(b.0), a.1.min(b.1), a.2 || b.2);
    let (motion, longest, is_driven) = ranks::reduce((motion, longest, is_driven), both);
    // A formula may do anything between two steps, so it is looked at often.
    let watch = if is_driven { scheme.watch } else { f32::MAX };
    let [shortest, longest] = [(RANGE[0] * USUAL_STEP).min(watch / 200.0), longest.min(watch)];
    let accurate = match scheme.calm_steps {
        0 => USUAL_STEP.min(watch / 8.0),
        _ => scheme.accurate_step.clamp(shortest, longest).max(clock.agenda.least),
    };
    let safety = settings.safety as f32 * clock.caution;
    let horizon = (safety
        * accurate.min(COURANT / motion).min(clock.agenda.longest).min(clock.agenda.pace))
    .min(GROWTH * scheme.last_horizon);
    let dt = if scheme.calm_steps == 0 { horizon * FIRST } else { horizon };
    (clock.horizon, clock.dt) = (horizon, dt);
    // The step ends on an event that falls within it.
    if clock.next_time(&units) > clock.agenda.next {
        clock.dt =
            (((clock.agenda.next - clock.time) / units.time()) as f32).next_up().max(dt * 1e-3);
    }
}

/// The norm of the gradient of the currents in a solid's skin, over one step. No extrapolated stress
/// is quite in balance, so the skin slips in each step by a share of the strain.
pub(super) fn slip(body: &Body) -> f32 {
    /// That share, in cells.
    const SLIP: f32 = 0.25;
    let surface = body.rest_area / body.shape.half_thickness() as f32;
    if body.is_unyielding { 0.0 } else { SLIP * body.strain() * body.skin.powi(2) * surface.sqrt() }
}

/// Takes note of a step that was `share` of the one solved for, and left the flow at this strength,
/// within this error and with at most this [`slip`].
pub(super) fn judge(
    scheme: &mut Scheme,
    (clock, seams, safety): (&Clock, &Seams, f32),
    [activity, error, slip]: [f32; 3],
    share: f32,
) {
    if scheme.calm_steps == 0 {
        scheme.accurate_step = clock.horizon / 8.0;
        (scheme.recent_activity, scheme.peak_activity) = (activity, 0.0);
    } else {
        // The first solution after a change may be no more than its shock.
        scheme.peak_activity = scheme.peak_activity.max(activity);
        let recent = (scheme.recent_activity * MEMORY)
            .min(scheme.peak_activity)
            .max(QUIET * scheme.peak_activity);
        scheme.recent_activity = recent.max(activity);
        let unseen = unseen(seams.size) / clock.horizon.max(USUAL_STEP);
        // Those currents quicken as the step shortens, which is no reason to shorten it further.
        let currents = (slip / scheme.last_horizon).min(scheme.activity);
        let doubt = error + unseen + currents * (scheme.last_horizon / clock.horizon - 1.0).abs();
        let change = ((activity - scheme.activity).abs() - doubt).max(0.0)
            / scheme.recent_activity.max(f32::MIN_POSITIVE);
        let interval = (clock.dt / share).max(clock.horizon / 2.0);
        let wanted = (interval * CHANGE / change).max(clock.horizon / 2.0);
        // However small a share of it is taken, the next step must be free to grow.
        let taken = clock.caution * (2.0 * safety).min(1.0);
        scheme.accurate_step = wanted.min(2.0 * GROWTH * clock.horizon / taken).max(0.0);
    }
    scheme.activity += (activity - scheme.activity) * share;
    (scheme.last_horizon, scheme.last_interval) = (clock.horizon, clock.dt);
    scheme.calm_steps = scheme.calm_steps.saturating_add(1);
}
