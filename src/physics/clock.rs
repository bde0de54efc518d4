//! Time, and the choice of the step and its substeps.

use bevy_ecs::prelude::*;

use super::anchors::Tethers;
use super::blur::Blur;
use super::contact::Law;
use super::fluid::Fluid;
use super::forces::Acceleration;
use super::settings::Settings;
use super::sides::Sides;
use super::solid::{Body, Moduli};
use super::units::Units;

/// Where the run stands.
#[derive(Resource, Clone, Copy, Debug)]
pub(crate) struct Clock {
    /// In the scene's units.
    pub time: f64,
    pub steps: u64,
    pub substeps: u64,
    /// The step that is planned or under way.
    pub dt: f32,
    pub last_dt: f32,
    /// How far the box above a sliding seam has moved, in cells.
    pub slide: f64,
    /// Multiplies the scene's `safety`; less than 1 after a failure.
    pub caution: f32,
    /// The greatest ratio of a solid's shear modulus to its bulk modulus.
    pub shear_to_bulk: f32,
    /// The id of the next solid.
    pub next_id: u64,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            time: 0.0,
            steps: 0,
            substeps: 0,
            dt: 0.0,
            last_dt: f32::MAX,
            slide: 0.0,
            caution: 1.0,
            shear_to_bulk: 0.0,
            next_id: 0,
        }
    }
}

impl Clock {
    /// The scene time at the end of the step.
    pub fn next_time(&self, units: &Units) -> f64 {
        self.time + f64::from(self.dt) * units.time()
    }
}

/// The longest step that the flow allows, whose greatest |u| + |v| is `speed`.
pub(crate) fn flow_limit(speed: f32, viscosity: f32, [nx, ny]: [i32; 2]) -> f32 {
    /// Cells that the flow may cross in a step.
    const COURANT: f32 = 0.5;
    /// Cells that sound may cross: beyond this the substeps are nearly all of the cost.
    const SOUND: f32 = 15.0;
    /// The share of the time that momentum takes to diffuse across the box.
    const DIFFUSION: f32 = 0.002;
    (COURANT / speed).min(SOUND).min(DIFFUSION * (nx.min(ny) as f32).powi(2) / viscosity)
}

/// The longest step through which the stress of a solid may be held, when it is as stiff as
/// `modulus`: either its shear waves cross less than a cell, or viscosity keeps it from ringing.
pub(crate) fn elastic_limit(moduli: Moduli, modulus: f32, fluid_viscosity: f32) -> f32 {
    let waves = (moduli.density / modulus).sqrt();
    0.7 * waves.max(moduli.viscosity.min(fluid_viscosity) / modulus)
}

/// Chooses the next step from the present state alone.
pub(super) fn plan(
    (settings, units, blur): (Res<Settings>, Res<Units>, Res<Blur>),
    (sides, fluid): (Res<Sides>, Res<Fluid>),
    solids: Query<(&Body, &Tethers)>,
    mut clock: ResMut<Clock>,
) {
    let viscosity = settings.fluid_viscosity(&units);
    let speed = fluid.top_sum.max(sides.top_speed.iter().sum());
    let mut dt = flow_limit(speed.max(sides.slide_speed.abs() / 2.0), viscosity, sides.size);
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
    clock.dt = dt * settings.safety as f32 * clock.caution;
}

pub(super) fn tick(units: Res<Units>, mut sides: ResMut<Sides>, mut clock: ResMut<Clock>) {
    clock.time = clock.next_time(&units);
    clock.slide += f64::from(clock.dt) * f64::from(sides.slide_speed);
    clock.steps += 1;
    clock.last_dt = clock.dt;
    sides.slide = clock.slide;
}

/// How one step is divided into substeps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    pub count: u32,
    pub dt: f32,
    /// The pressure is taken this many substeps ahead, which is a bulk viscosity: it damps sound
    /// and leaves a flow without divergence alone.
    pub lookahead: f32,
    /// The share of the viscous stress that is kept from the last substep.
    ///
    /// This relaxation is a form of super-time-stepping. A steady stress is exact, and `n` substeps
    /// span `n(n + 1)` of those that plain viscosity would allow, while lagging by half a step.
    pub memory: f32,
}

impl Pace {
    /// More substeps than any sound state needs.
    const MOST: u32 = 4096;

    /// The fewest substeps that are stable. For the shortest wave the condition is
    /// 2c²δt²(1 + 2 lookahead) + 4νδt (1 − memory)/(1 + memory) ≤ 1.
    pub fn new(clock: &Clock, acceleration: &Acceleration, fluid: &Fluid, safety: f32) -> Self {
        /// Enough to quiet the shortest sound waves.
        const LEAST_LOOKAHEAD: f32 = 0.05;
        let budget = safety * clock.caution;
        let (sound_squared, speed) = (acceleration.sound_squared, fluid.top_speed);
        // Advection and elasticity are held while sound goes through its cycle, and feed it as a
        // negative bulk viscosity would. This is that viscosity, over the bulk modulus.
        let feeding = clock.dt * (0.5 * speed + 0.7 * clock.shear_to_bulk);
        let with = |count: u32| {
            let dt = clock.dt / count as f32;
            let lookahead = (feeding / dt).max(LEAST_LOOKAHEAD);
            let left = budget - 2.0 * sound_squared * dt * dt * (1.0 + 2.0 * lookahead);
            let viscous = 4.0 * acceleration.diffusivity * dt;
            let eased = (left / viscous).clamp(0.0, 1.0);
            // Relax the stress only where viscosity would otherwise set the pace.
            let stable =
                left >= viscous || (left >= budget / 4.0 && eased * (count + 1) as f32 >= 1.0);
            (
                stable,
                Self {
                    count,
                    dt,
                    lookahead,
                    memory: if left >= viscous { 0.0 } else { (1.0 - eased) / (1.0 + eased) },
                },
            )
        };
        (1..Self::MOST).map(with).find(|(stable, _)| *stable).unwrap_or_else(|| with(Self::MOST)).1
    }
}
