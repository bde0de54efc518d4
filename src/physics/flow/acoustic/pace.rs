//! How one step is divided into substeps.

use super::space::grid::AXES;
use super::space::physics::state::{Clock, Fluid, Forcing};

/// How one step is divided into substeps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub count: u32,
    pub dt: f32,
    /// A substep's share of the step.
    share: f32,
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
    /// dc²δt²(1 + 2 lookahead) + 4(d − 1)νδt (1 − memory)/(1 + memory) ≤ 1, in d dimensions.
    pub fn new(clock: &Clock, forcing: &Forcing, fluid: &Fluid, safety: f32) -> Self {
        /// The viscous term's factor. A wave of sound meets 2(d − 1)/d viscosities, and one of shear one.
        const VISCOUS: f32 = 4.0 * (AXES - 1) as f32;
        /// Enough to quiet the shortest sound waves.
        const LEAST_LOOKAHEAD: f32 = 0.05;
        /// What is left of the condition damps the shortest wave in each substep. From this many on,
        /// a smaller margin damps it enough in a step.
        const MANY: u32 = 8;
        let (sound_squared, speed) = (forcing.sound_squared, fluid.top_speed);
        // Advection and elasticity are held while sound goes through its cycle, and feed it as a
        // negative bulk viscosity would. This is that viscosity, over the bulk modulus.
        let feeding = clock.dt * (0.5 * speed + 0.7 * clock.shear_to_bulk);
        // The fluid's own viscosity undoes some of it. Half is relied on, as that stress may lag.
        // An anchor's springs feed sound too, and need all of it.
        let feeding = feeding - if clock.has_anchors { 0.0 } else { forcing.damping / 2.0 };
        let with = |count: u32| {
            let dt = clock.dt / count as f32;
            let (budget, parts) =
                if count < MANY { (safety, 4.0) } else { ((1.2 * safety).min(0.96), 5.0) };
            let budget = budget * clock.caution;
            let lookahead = (feeding / dt).max(LEAST_LOOKAHEAD);
            let left = budget - AXES as f32 * sound_squared * dt * dt * (1.0 + 2.0 * lookahead);
            let viscous = VISCOUS * forcing.diffusivity * dt;
            let eased = (left / viscous).clamp(0.0, 1.0);
            // Relax the stress only where viscosity would otherwise set the pace.
            let stable =
                left >= viscous || (left >= budget / parts && eased * (count + 1) as f32 >= 1.0);
            (
                stable,
                Self {
                    count,
                    dt,
                    share: 1.0 / count as f32,
                    lookahead,
                    memory: if left >= viscous { 0.0 } else { (1.0 - eased) / (1.0 + eased) },
                },
            )
        };
        (1..Self::MOST).map(with).find(|(stable, _)| *stable).unwrap_or_else(|| with(Self::MOST)).1
    }

    /// What a substep makes the mean velocity of: the mean so far, and the velocities before and after
    /// it. This is the trapezoidal rule, for which every second substep has all the values.
    pub fn weights(&self, substep: i32) -> [f32; 3] {
        let (left, whole) = (self.count as i32 - 1 - substep, self.share);
        let after = if left == 0 { whole / 2.0 } else { whole };
        match (substep == 0, left % 2 == 0) {
            (true, true) => [0.0, whole / 2.0, after],
            (true, false) => [0.0, whole / 2.0, 0.0],
            (false, true) => [1.0, whole, after],
            (false, false) => [0.0; 3],
        }
    }
}
