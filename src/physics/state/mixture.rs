//! What the grid holds of fluid and solids together.

use bevy_ecs::prelude::*;

use super::space::grid::Field;

/// The blend of fluid and solids, at cell centres.
#[derive(Resource)]
pub(crate) struct Mixture {
    /// The solids' share of the mass.
    pub solid_fraction: Field,
    /// The density without compression.
    pub density: Field,
    pub viscosity: Field,
    /// The viscosity at nodes.
    pub node_viscosity: Field,
    /// The pressure per unit of compression.
    pub bulk: Field,
    /// The stress that is held through a step: σxx.
    pub xx: Field,
    /// Likewise σyy.
    pub yy: Field,
    /// Likewise σxy.
    pub xy: Field,
    /// The mean of `density`, less the fluid's.
    pub mean_excess_density: f32,
}

impl Mixture {
    /// The number of fields above.
    pub const FIELDS: usize = 8;

    pub fn new([nx, ny]: [i32; 2]) -> Self {
        let [solid_fraction, density, viscosity, node_viscosity, bulk, xx, yy, xy] =
            std::array::from_fn(|_| Field::grid(nx, ny));
        Self {
            solid_fraction,
            density,
            viscosity,
            node_viscosity,
            bulk,
            xx,
            yy,
            xy,
            mean_excess_density: 0.0,
        }
    }

    /// The viscosity on the low face of a cell, across `axis`.
    #[inline(always)]
    pub fn viscosity_on(&self, axis: usize, (i, j): (i32, i32)) -> f32 {
        let end = if axis == 0 { (i, j + 1) } else { (i + 1, j) };
        (self.node_viscosity[(i, j)] + self.node_viscosity[end]) / 2.0
    }
}
