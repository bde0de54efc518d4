//! Solids, what they are made of and what holds them.

use serde::{Deserialize, Serialize};

use super::{Formula, Point, Shape};

/// A neo-Hookean material, or a rigid one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Material {
    /// The shear modulus G. A rigid material needs none, and then has 0.
    #[serde(default)]
    pub shear_modulus: f64,
    /// Mass per unit volume; the fluid's if left out.
    #[serde(default)]
    pub density: Option<f64>,
    /// The bulk modulus κ; the fluid's if left out.
    #[serde(default)]
    pub bulk_modulus: Option<f64>,
    /// The dynamic viscosity inside the solid; the fluid's if left out.
    #[serde(default)]
    pub viscosity: Option<f64>,
    /// Its colour in pictures, as `"#rrggbb"`.
    #[serde(default)]
    pub color: Option<String>,
    /// Whether it does not deform at all.
    #[serde(default)]
    pub rigid: bool,
}

impl Material {
    /// A material that differs from the fluid only in having a shear modulus.
    pub fn new(shear_modulus: f64) -> Self {
        Self {
            shear_modulus,
            density: None,
            bulk_modulus: None,
            viscosity: None,
            color: None,
            rigid: false,
        }
    }

    /// A material that differs from the fluid only in being rigid.
    pub fn rigid() -> Self {
        Self { rigid: true, ..Self::new(0.0) }
    }

    /// Its shear modulus, unless it is rigid.
    pub(crate) fn elasticity(&self) -> Option<f64> {
        (!self.rigid).then_some(self.shear_modulus)
    }
}

/// One soft solid, as it starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Solid {
    /// Its name in the results.
    #[serde(default)]
    pub name: String,
    /// Its outline at rest.
    pub shape: Shape,
    /// Where the origin of the shape is put.
    pub at: Point,
    /// How far the shape is turned, anticlockwise.
    #[serde(default)]
    pub angle_degrees: f64,
    /// The name of its material.
    pub material: String,
    /// Its velocity. With neither this nor `spin`, it starts with the flow around it.
    #[serde(default)]
    pub velocity: Option<Point>,
    /// Its angular velocity, anticlockwise, in radians per unit time.
    #[serde(default)]
    pub spin: Option<f64>,
    /// What holds it.
    #[serde(default)]
    pub anchors: Vec<Anchor>,
    /// Lets it start smaller than `shape` and swell to it, as a jammed packing needs.
    #[serde(default)]
    pub grow: Option<Growth>,
    /// Whether it may overlap sides and obstacles, and is clamped to them wherever it does.
    #[serde(default)]
    pub bonded: bool,
}

impl Solid {
    /// A free solid that starts with the flow around it.
    pub fn new(shape: Shape, at: Point, material: impl Into<String>) -> Self {
        Self {
            name: String::new(),
            shape,
            at,
            angle_degrees: 0.0,
            material: material.into(),
            velocity: None,
            spin: None,
            anchors: Vec::new(),
            grow: None,
            bonded: false,
        }
    }
}

/// How a solid swells to its full size, taking in the fluid around it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Growth {
    /// Its size at the start, as a share of its full size (in length).
    pub from: f64,
    /// The time it takes; chosen from its material if left out.
    #[serde(default)]
    pub time: Option<f64>,
}

/// A disk of material that is held. `at` is in scene coordinates when the solid appears.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Anchor {
    /// Neither moves nor turns.
    Fixed {
        /// The centre of the held disk.
        at: Point,
        /// Its radius.
        radius: f64,
    },
    /// Turns freely about its centre.
    Pivot {
        /// The centre of the held disk.
        at: Point,
        /// Its radius.
        radius: f64,
    },
    /// Follows a path without turning.
    Driven {
        /// The centre of the held disk.
        at: Point,
        /// Its radius.
        radius: f64,
        /// How far it has moved from `at`, as formulas in `t`.
        offset: (Formula, Formula),
    },
}

impl Anchor {
    /// The centre and the radius of the held disk.
    pub fn disk(&self) -> (Point, f64) {
        let (Anchor::Fixed { at, radius }
        | Anchor::Pivot { at, radius }
        | Anchor::Driven { at, radius, .. }) = self;
        (*at, *radius)
    }
}
