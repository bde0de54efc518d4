//! Forces that are the same everywhere.

use super::space::grid::{AXES, on_axes};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Mixture, Settings, Units};

#[derive(Clone, Copy)]
pub(crate) struct Loading {
    /// Per unit of density above the fluid's.
    pub gravity: [f32; AXES],
    /// Per unit volume.
    pub body_force: [f32; AXES],
}

impl Loading {
    pub fn new(settings: &Settings, units: &Units, seams: &Seams, mixture: &Mixture) -> Self {
        let internal = |vector: [f64; 3], factor: f64| {
            on_axes(vector).map(|f| (f * factor / units.force_density()) as f32)
        };
        let gravity = internal(settings.gravity, units.density);
        let mut body_force = internal(settings.body_force, 1.0);
        for axis in (0..AXES).filter(|&axis| seams.wraps[axis]) {
            // With no floor to bear the solids' weight, a uniform gradient of pressure does.
            body_force[axis] -= gravity[axis] * mixture.mean_excess_density;
        }
        Self { gravity, body_force }
    }
}
