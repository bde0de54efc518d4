//! The solver's own units, so that a scene at any scale or place loses nothing in `f32`.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Node, in_space, per_axis};
use crate::scene::{Domain, Formula, Point3};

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
    /// How many times its true inertia all matter has. That keeps a flow whose inertia is far too small
    /// to show within the range of an `f32`.
    pub heaviness: f64,
    /// The viscosity that all matter gains while nothing but growth moves it.
    pub thickening: f64,
}

impl Units {
    pub fn new(domain: Domain, density: f64, bulk_modulus: f64) -> Self {
        let (length, speed) = (domain.spacing(), (bulk_modulus / density).sqrt());
        Self { domain, length, density, speed, heaviness: 1.0, thickening: 0.0 }
    }

    pub fn time(&self) -> f64 {
        self.length / self.speed
    }

    /// The fluid's bulk modulus.
    pub fn stress(&self) -> f64 {
        self.density * self.heaviness * self.speed * self.speed
    }

    pub fn viscosity(&self) -> f64 {
        self.stress() * self.time()
    }

    /// In two dimensions every force is per unit depth.
    pub fn force(&self) -> f64 {
        self.stress() * self.length.powi(AXES as i32 - 1)
    }

    /// A force per unit length, or an energy per unit area.
    pub fn tension(&self) -> f64 {
        self.stress() * self.length
    }

    pub fn force_density(&self) -> f64 {
        self.stress() / self.length
    }

    pub fn energy(&self) -> f64 {
        self.force() * self.length
    }

    /// A scene position, in cells from the lowest corner.
    pub fn cells(&self, point: Point3) -> [f64; AXES] {
        let [min, _] = self.domain.corners();
        per_axis!(axis => (point[axis] - min[axis]) / self.length)
    }

    /// The inverse of [`Units::cells`].
    pub fn point(&self, cells: [f64; AXES]) -> Point3 {
        let [min, _] = self.domain.corners();
        in_space(per_axis!(axis => min[axis] + cells[axis] * self.length))
    }

    /// The scene position of the middle of a cell's low face across `axis`.
    pub fn face(&self, axis: usize, face: Node) -> Point3 {
        self.point(per_axis!(k => f64::from(face[k]) + if k == axis { 0.0 } else { 0.5 }))
    }

    /// A formula's value on each face across `axis`, at a `time` and in some `unit`.
    pub fn on_faces(
        &self,
        axis: usize,
        (formula, time): (&Formula, f64),
        unit: f64,
    ) -> impl Fn(Node) -> f32 {
        let at = move |face| (formula.eval3(self.face(axis, face), time) / unit) as f32;
        let uniform = (!formula.depends_on_place()).then(|| at([0; AXES]));
        move |face| uniform.unwrap_or_else(|| at(face))
    }

    /// The number of cells along each axis.
    pub fn size(&self) -> [i32; AXES] {
        let domain = &self.domain;
        per_axis!(axis => [domain.cells, domain.rows(), domain.layers()][axis] as i32)
    }
}
