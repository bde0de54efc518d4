//! The longest step that follows tension, strokes, relaxation and growth.

use bevy_ecs::prelude::*;

use super::space::physics::boundary::Sides;
use super::space::physics::state::{
    Body, Clock, Growing, Outlook, Relaxing, Scheme, Settings, Stroke, Tension, Units,
};
use crate::ranks;
use crate::scene::Material;

/// Steps in the time of relaxation.
const PER_RELAXATION: f32 = 20.0;

/// A stiffness over one step of this share of the viscosity does not show in the flow.
const UNFELT: f32 = 0.02;

/// The share by which a solid may grow in a step; and in a closed box with the acoustic solver, which
/// takes what a solid gains from all that is there, and needs some steps to give the solid its own back.
const MOST_GROWTH: [f32; 2] = [0.01, 0.002];

/// A rate of growth or a solute is looked at at least this often in a run, as it may change while
/// nothing moves.
const FEWEST_STEPS: f64 = 500.0;

type Living<'a> = AnyOf<(&'a Tension, &'a Stroke, &'a Relaxing, &'a Growing)>;

pub(crate) fn limit_step(
    (settings, units, scheme, outlook): (Res<Settings>, Res<Units>, Res<Scheme>, Res<Outlook>),
    solids: Query<(&Body, Living)>,
    sides: Res<Sides>,
    mut clock: ResMut<Clock>,
) {
    let viscosity = settings.fluid_viscosity(&units);
    let watch = (outlook.duration / FEWEST_STEPS / units.time()) as f32;
    let mut pace = if settings.solutes.is_empty() { f32::MAX } else { watch };
    let most_growth = MOST_GROWTH[usize::from(!scheme.is_implicit && !sides.has_outlet)];
    let mut has_jitter = false;
    for (body, (tension, stroke, relaxing, growing)) in &solids {
        if let Some(tension) = tension {
            // The shortest capillary wave that the smoothed curvature feels must either take some
            // steps to swing, or more than one to creep back.
            let mass = if scheme.has_inertia { 1.0 + body.moduli.density } else { 0.0 };
            let swinging = 0.6 * (mass / tension.strength).sqrt();
            let creeping = 2.0 * (viscosity + body.moduli.viscosity) / tension.strength;
            pace = pace.min(swinging.max(creeping));
        }
        if let Some(stroke) = stroke {
            pace = pace.min(stroke.pace);
            // The errors of a large strain make a stiff solid jitter by as much in any step, however short.
            has_jitter |= body.moduli.shear * stroke.pace.min(watch) > UNFELT * viscosity;
        }
        if let Some(it) = relaxing.filter(|_| !body.is_unyielding) {
            let unfelt = UNFELT * viscosity / (it.share * body.moduli.shear);
            pace = pace.min((it.time / PER_RELAXATION).max(unfelt.min(watch)));
        }
        if let Some(growing) = growing {
            pace = pace.min(watch).min(most_growth / growing.divergence().abs());
        }
    }
    if settings.materials.values().any(Material::is_living) {
        (pace, has_jitter) = ranks::reduce((pace, has_jitter), |a, b| (a.0.min(b.0), a.1 || b.1));
    }
    clock.agenda.pace = pace;
    clock.agenda.least = if has_jitter { pace.min(watch) / 2.0 } else { 0.0 };
}
