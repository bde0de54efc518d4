//! The solver's own units, so that a scene at any scale or place loses nothing in `f32`.

use bevy_ecs::prelude::*;

use crate::scene::{Domain, Point};

/// What one of the solver's units is worth in the scene's. Fixed for a whole run.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    pub domain: Domain,
    /// The side of a cell.
    pub length: f64,
    /// The fluid's density.
    pub density: f64,
    /// The fluid's speed of sound, or ten times the expected speed if a run begins incompressible.
    pub speed: f64,
}

impl Units {
    pub fn new(domain: Domain, density: f64, bulk_modulus: f64) -> Self {
        Self { domain, length: domain.spacing(), density, speed: (bulk_modulus / density).sqrt() }
    }

    pub fn time(&self) -> f64 {
        self.length / self.speed
    }

    /// The fluid's bulk modulus.
    pub fn stress(&self) -> f64 {
        self.density * self.speed * self.speed
    }

    pub fn viscosity(&self) -> f64 {
        self.stress() * self.time()
    }

    /// Per unit depth, as every force in two dimensions is.
    pub fn force(&self) -> f64 {
        self.stress() * self.length
    }

    pub fn force_density(&self) -> f64 {
        self.stress() / self.length
    }

    pub fn energy(&self) -> f64 {
        self.force() * self.length
    }

    /// A scene position, in cells from the lower left corner.
    pub fn cells(&self, (x, y): Point) -> [f64; 2] {
        [(x - self.domain.min.0) / self.length, (y - self.domain.min.1) / self.length]
    }

    /// The inverse of [`Units::cells`].
    pub fn point(&self, [x, y]: [f64; 2]) -> Point {
        (self.domain.min.0 + x * self.length, self.domain.min.1 + y * self.length)
    }

    /// The number of cells along x and y.
    pub fn size(&self) -> [i32; 2] {
        [self.domain.cells as i32, self.domain.rows() as i32]
    }
}
