//! When a solve is good enough.

use bevy_ecs::prelude::*;

use crate::physics::state::{Body, Clock, Scheme, USUAL_STEP};

/// The error that is accepted, in the norm of dissipation: as a share of the flow's,
const TOLERANCE: f64 = 5e-3;
/// and of the first guess's, so that a small solid in a large flow is not passed over.
const REDUCTION: f64 = 0.2;
/// Neither need be less than this share of the first guess's error, or after a sudden change that,
const FROM_AFAR: [f64; 2] = [1e-3, 3e-5];
/// or than this share of the recent flow, which rounding errors reach.
const ROUNDING: f64 = 2e-5;

/// A flow that moves things by no more cells than this in a step need not be followed. One that
/// has come to rest has nothing else to go by.
pub(super) const UNSEEN: f32 = 5e-4;

/// The iterations after which an error is accepted just because it is [`UNSEEN`].
const PATIENCE: u32 = 30;

pub(super) struct Goal {
    accepted: f64,
    unseen: f64,
}

impl Goal {
    /// For a solve whose guess has the error `first`, in a fluid of this `viscosity`.
    pub fn new(
        first: f64,
        viscosity: f32,
        (clock, scheme): (&Clock, &Scheme),
        solids: &Query<&Body>,
    ) -> Self {
        let norm = |gradient: f32| f64::from(viscosity).sqrt() * f64::from(gradient);
        let per_step = |cells: f32| norm(cells / clock.horizon.max(USUAL_STEP));
        // The rounding errors of the reference maps are strains that no velocity can undo.
        let elastic = || solids.iter().filter(|body| !body.is_unyielding);
        let largest = elastic().map(|body| body.rest_area).fold(0.0, f32::max);
        let least = (FROM_AFAR[usize::from(scheme.calm_steps == 0)] * first)
            .max(ROUNDING * norm(scheme.recent_activity))
            .max(
                per_step(f32::EPSILON * largest * (elastic().count() as f32).sqrt())
                    .min(first * REDUCTION),
            );
        let accepted = (TOLERANCE * norm(scheme.activity)).min(REDUCTION * first).max(least);
        Self { accepted, unseen: per_step(UNSEEN + f32::EPSILON * largest) }
    }

    pub fn is_met(&self, error: f64, iterations: u32) -> bool {
        error <= self.accepted || (iterations >= PATIENCE && error <= self.unseen)
    }
}
