//! The parts of a scene that may change between steps.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;

use super::solid::Moduli;
use super::units::Units;
use crate::scene::living::Solutes;
use crate::scene::{Boundaries, Boundary, Contact, Material, Point3, Scene};

/// A drop's contacts are those of a solid whose shear modulus is its tension over this many cells.
/// They then bear the pressure of a drop that is two cells in radius.
const DROP_CONTACT: f64 = 6.0;

/// Values in the scene's units. Change them freely between steps; the step adapts.
/// Which sides are joined to their opposites must stay as it is.
#[derive(Resource, Clone, Debug, PartialEq)]
pub(crate) struct Settings {
    pub viscosity: f64,
    pub damping: f64,
    pub gravity: Point3,
    pub body_force: Point3,
    pub boundaries: Boundaries,
    pub materials: BTreeMap<String, Material>,
    pub contact: Contact,
    pub safety: f64,
    /// Their names must stay as they are.
    pub solutes: Solutes,
}

impl Settings {
    pub fn new(scene: &Scene) -> Self {
        Self {
            viscosity: scene.fluid.viscosity,
            damping: scene.fluid.damping,
            gravity: scene.gravity3(),
            body_force: scene.body_force3(),
            boundaries: scene.boundaries.clone(),
            materials: scene.materials.clone(),
            contact: scene.contact,
            safety: scene.numerics.safety,
            solutes: scene.solutes.clone(),
        }
    }

    /// Whether there is a force on all matter, or a side that may move the fluid.
    pub fn drives(&self) -> bool {
        let is_still = |side: usize| {
            let side = self.boundaries.side(side / 2, side % 2);
            matches!(side, Boundary::Wall | Boundary::Slip | Boundary::Periodic | Boundary::Open)
        };
        [self.gravity, self.body_force] != [[0.0; 3]; 2] || !(0..6).all(is_still)
    }

    /// What all viscosities gain: the damping, and the thickening unless a drive has come since.
    pub fn added_viscosity(&self, units: &Units) -> f64 {
        self.damping + if units.thickening > 0.0 && !self.drives() { units.thickening } else { 0.0 }
    }

    /// The fluid's viscosity, damping included, in the solver's units.
    pub fn fluid_viscosity(&self, units: &Units) -> f32 {
        ((self.viscosity + self.added_viscosity(units)) / units.viscosity()) as f32
    }

    /// The material of this name in the solver's units, with its defaults filled in.
    pub fn moduli(&self, name: &str, units: &Units) -> Option<Moduli> {
        let material = self.materials.get(name)?;
        let viscosity = material.viscosity.filter(|_| !material.rigid).unwrap_or(self.viscosity)
            + self.added_viscosity(units);
        let of_drop =
            material.is_liquid().then(|| material.surface_tension / (DROP_CONTACT * units.length));
        Some(Moduli {
            is_liquid: material.is_liquid(),
            shear: of_drop
                .or(material.elasticity())
                .map_or(Moduli::RIGID, |shear| (shear / units.stress()) as f32)
                .min(Moduli::RIGID),
            is_rigid: material.rigid,
            has_own_bulk: material.bulk_modulus.is_some(),
            bulk: material.bulk_modulus.map_or(1.0, |bulk| bulk / units.stress()) as f32,
            density: material.density.map_or(1.0, |density| density / units.density) as f32,
            viscosity: (viscosity / units.viscosity()) as f32,
        })
    }
}
