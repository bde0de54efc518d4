//! The box, the fluid and the other small parts of a scene.

use serde::{Deserialize, Serialize};

use super::triple::{is_default, join, split};
use super::{Point, Point3};

/// The box, and the grid of square cells that covers it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Domain {
    /// The lower left corner.
    pub min: Point,
    /// The upper right corner.
    pub max: Point,
    /// The number of cells along x.
    pub cells: usize,
    /// The least and the greatest z, which make the scene 3D.
    #[serde(default, skip_serializing_if = "is_default")]
    pub z: Option<(f64, f64)>,
}

impl Domain {
    /// The box from `min` to `max`, with `cells` cells along x.
    pub fn new(min: Point, max: Point, cells: usize) -> Self {
        Self { min, max, cells, z: None }
    }

    /// The same in three dimensions.
    pub fn new_3d(min: Point3, max: Point3, cells: usize) -> Self {
        Self { z: Some((min[2], max[2])), ..Self::new(split(min).0, split(max).0, cells) }
    }

    /// Whether it has three dimensions.
    pub fn is_3d(&self) -> bool {
        self.z.is_some()
    }

    /// The number of cells along z: the depth, rounded to whole cells; 1 in 2D.
    pub fn layers(&self) -> usize {
        self.z.map_or(1, |(min, max)| ((max - min) / self.spacing()).round() as usize)
    }

    /// 2 or 3.
    pub(crate) fn dimensions(&self) -> usize {
        2 + usize::from(self.is_3d())
    }

    /// The number of cells along each axis.
    pub(crate) fn counts(&self) -> [usize; 3] {
        [self.cells, self.rows(), self.layers()]
    }

    /// The number of cells in all.
    pub(crate) fn cell_count(&self) -> usize {
        self.counts().into_iter().fold(1, usize::saturating_mul)
    }

    /// `min` and `max`. In 2D both have a z of 0.
    pub(crate) fn corners(&self) -> [Point3; 2] {
        let (back, front) = self.z.unwrap_or_default();
        [join(self.min, back), join(self.max, front)]
    }

    /// The side of one cell.
    pub fn spacing(&self) -> f64 {
        (self.max.0 - self.min.0) / self.cells as f64
    }

    /// The number of cells along y: the height, rounded to whole cells.
    pub fn rows(&self) -> usize {
        ((self.max.1 - self.min.1) / self.spacing()).round() as usize
    }
}

/// A Newtonian fluid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Fluid {
    /// Mass per unit volume.
    pub density: f64,
    /// The dynamic viscosity μ.
    pub viscosity: f64,
    /// The bulk modulus λ. Left out, the fluid is incompressible, or close to it.
    pub bulk_modulus: Option<f64>,
    /// An artificial viscosity, added everywhere: in the solids too.
    pub damping: f64,
    /// Without inertia the flow is Stokes flow, and densities count for buoyancy alone.
    pub inertia: bool,
}

impl Default for Fluid {
    fn default() -> Self {
        Self { density: 1.0, viscosity: 0.01, bulk_modulus: None, damping: 0.0, inertia: true }
    }
}

/// A point where velocity and pressure are recorded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Probe {
    /// Its name in the results.
    #[serde(default)]
    pub name: String,
    /// Where it is.
    pub at: Point,
    /// In 3D, the z of `at`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub at_z: f64,
}

impl Probe {
    /// A probe of this name at `at`.
    pub fn new(name: impl Into<String>, at: Point) -> Self {
        Self { name: name.into(), at, at_z: 0.0 }
    }

    pub(crate) fn at3(&self) -> Point3 {
        join(self.at, self.at_z)
    }
}

/// A point of the material, fluid or solid, whose path is recorded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Marker {
    /// Its name in the results.
    #[serde(default)]
    pub name: String,
    /// Where it is at t = 0.
    pub at: Point,
    /// In 3D, the z of `at`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub at_z: f64,
}

impl Marker {
    /// A marker of this name that starts at `at`.
    pub fn new(name: impl Into<String>, at: Point) -> Self {
        Self { name: name.into(), at, at_z: 0.0 }
    }

    pub(crate) fn at3(&self) -> Point3 {
        join(self.at, self.at_z)
    }
}

/// A line at which the flow and the solids that cross it are recorded. Rightward counts as
/// positive, as seen from `from` toward `to`.
///
/// In 3D it is a rectangle parallel to a side of the box, of which `from` and `to` are opposite
/// corners. Positive is along the axis across it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Gate {
    /// Its name in the results.
    #[serde(default)]
    pub name: String,
    /// One end.
    pub from: Point,
    /// The other end.
    pub to: Point,
    /// In 3D, the z of `from`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub from_z: f64,
    /// In 3D, the z of `to`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub to_z: f64,
}

impl Gate {
    /// A gate of this name between two points.
    pub fn new(name: impl Into<String>, from: Point, to: Point) -> Self {
        Self { name: name.into(), from, to, from_z: 0.0, to_z: 0.0 }
    }

    pub(crate) fn ends(&self) -> [Point3; 2] {
        [join(self.from, self.from_z), join(self.to, self.to_z)]
    }
}

/// How solids push on each other and on walls.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Contact {
    /// Multiplies the default strength, which scales with the shear moduli.
    pub stiffness: f64,
    /// The strength k_rep itself, a stress, in place of the default.
    pub strength: Option<f64>,
    /// Coulomb's coefficient of friction.
    pub friction: f64,
    /// The work of adhesion between two solids, per unit length of contact.
    pub adhesion: f64,
    /// The gap between outlines at which repulsion begins; a few cells if left out.
    pub range: Option<f64>,
}

impl Default for Contact {
    fn default() -> Self {
        Self { stiffness: 1.0, strength: None, friction: 0.0, adhesion: 0.0, range: None }
    }
}

/// Settings of the method. The defaults suit nearly every scene.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Numerics {
    /// Half the width of the blurred interface, w_T, in cells.
    pub transition_width: f64,
    /// The share of the stable time step that is taken.
    pub safety: f64,
    /// What advances the velocity.
    pub solver: Solver,
}

/// A way to advance the velocity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Solver {
    /// The cheaper of those that are right for the scene.
    #[default]
    Auto,
    /// Explicit and weakly compressible. Sound, viscosity and stiffness limit its step.
    Acoustic,
    /// Implicit and incompressible. Only the motion limits its step.
    Incompressible,
}

impl Default for Numerics {
    fn default() -> Self {
        Self { transition_width: 1.5, safety: 0.8, solver: Solver::Auto }
    }
}

impl Solver {
    /// Its name in results and messages.
    pub(crate) fn name(self) -> &'static str {
        ["auto", "acoustic", "incompressible"][self as usize]
    }
}
