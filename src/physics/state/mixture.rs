//! What the grid holds of fluid and solids together.

use bevy_ecs::prelude::*;

use super::space::grid::{
    AXES, Axial, Field, Node, PAIRS, TENSOR, joined, listed, others, pair_of, summed,
};

/// The blend of fluid and solids, at cell centres. Along y it has one layer of ghosts.
#[derive(Resource)]
pub(crate) struct Mixture {
    /// The solids' share of the mass.
    pub solid_fraction: Field,
    /// The density without compression.
    pub density: Field,
    pub viscosity: Field,
    /// The viscosity on the edges across each pair of axes.
    pub edge_viscosity: [Field; PAIRS],
    /// The pressure per unit of compression.
    pub bulk: Field,
    /// The stress that is held through a step.
    pub stress: [Field; TENSOR],
    /// The mean of `density`, less the fluid's.
    pub mean_excess_density: f32,
}

impl Mixture {
    /// The number of fields above.
    pub const FIELDS: usize = 4 + PAIRS + TENSOR;

    pub fn new(size: [i32; AXES]) -> Self {
        let field = |_| Field::grid(size);
        let [solid_fraction, density, viscosity, bulk] = std::array::from_fn(field);
        let (edge_viscosity, stress) = (std::array::from_fn(field), std::array::from_fn(field));
        Self {
            solid_fraction,
            density,
            viscosity,
            edge_viscosity,
            bulk,
            stress,
            mean_excess_density: 0.0,
        }
    }

    pub fn fields_mut(&mut self) -> [&mut Field; Self::FIELDS] {
        let Self { solid_fraction, density, viscosity, edge_viscosity, bulk, stress, .. } = self;
        listed![[solid_fraction, density, viscosity, bulk], edge_viscosity, stress]
    }

    /// The viscosity on the low face of a cell, across `axis`.
    #[inline(always)]
    pub fn viscosity_on(&self, axis: usize, face: Node) -> f32 {
        let both = |other: usize| {
            let edges = &self.edge_viscosity[pair_of(axis, other)];
            edges[face] + edges[face.toward(other, 1)]
        };
        summed(others(axis).map(both)) / (2 * (AXES - 1)) as f32
    }
}
