//! Which solver advances the velocity, and what the incompressible one remembers of its steps.

use bevy_ecs::prelude::*;

use super::clock::Clock;

/// Cells that the flow may cross in a step, before `safety`.
pub(crate) const COURANT: f32 = 0.5;

/// The step at the speed that the solver's units expect.
pub(crate) const USUAL_STEP: f32 = 10.0 * COURANT;

/// In the solver's units.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scheme {
    /// Whether the solver is the incompressible one.
    pub is_implicit: bool,
    /// Whether the acoustic solver hands over to that when it turns out to be wrong.
    pub may_change: bool,
    /// The scene time at which it did.
    pub changed_at: Option<f64>,
    pub has_inertia: bool,
    /// The greatest shear modulus that contacts go by. It suits the loads, and grows if they do.
    pub firmness: f32,
    /// The stress that the flow is likely to put on a solid, which grows with it.
    pub load: f32,
    /// The least gap of the contacts that `firmness` limits, when it was last looked at.
    pub least_gap: f32,
    /// The longest step while a formula depends on time.
    pub watch: f32,
    /// The steps since the start, or since the scene last changed suddenly.
    pub calm_steps: u32,
    /// The last step's length, and the time for which it looked ahead.
    pub last_interval: f32,
    pub last_horizon: f32,
    /// The step in which the flow changes by as much as it may.
    pub accurate_step: f32,
    /// The strength of the flow, as the norm of its gradient: now, of late, and at its greatest.
    pub activity: f32,
    pub recent_activity: f32,
    pub peak_activity: f32,
    /// The factor on a V-cycle that the last solve needed.
    pub boost: f32,
}

impl Default for Scheme {
    /// The acoustic solver, for good.
    fn default() -> Self {
        Self {
            is_implicit: false,
            may_change: false,
            changed_at: None,
            has_inertia: true,
            firmness: 1.0,
            load: 1.0,
            least_gap: 0.0,
            watch: USUAL_STEP,
            calm_steps: 0,
            last_interval: USUAL_STEP,
            last_horizon: USUAL_STEP,
            accurate_step: USUAL_STEP,
            activity: 0.0,
            recent_activity: 0.0,
            peak_activity: 0.0,
            boost: 1.0,
        }
    }
}

impl Scheme {
    /// Takes note of a sudden change, across which no step may extrapolate.
    pub fn disturb(&mut self) {
        self.calm_steps = 0;
    }

    /// The time from the last velocity to the one that the incompressible solver solves for.
    ///
    /// The pressure of a step that is much shorter than the last would be mostly that one's error,
    /// so a longer one is solved for, and the state is interpolated.
    pub fn interval(&self, clock: &Clock) -> f32 {
        let is_lengthened = self.has_inertia && self.calm_steps > 1;
        if is_lengthened { clock.dt.max(clock.horizon / 2.0) } else { clock.dt }
    }

    /// From the clock's time during a step to that at which what drives the flow is taken.
    pub fn lead(&self, clock: &Clock) -> f64 {
        f64::from(if self.is_implicit { self.interval(clock) - clock.dt } else { clock.dt / 2.0 })
    }

    /// The greatest shear modulus that contacts and growth go by.
    pub fn stiffest(&self) -> f32 {
        if self.is_implicit { self.firmness } else { f32::MAX }
    }
}
