//! Solids, what they are made of and what holds them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::triple::{Z, add, is_default, join, split, unit};
use super::{Formula, Point, Point3, Proliferation, Relaxation, Shape, SoluteInside, Squirm};

/// A neo-Hookean material, a rigid one or a liquid.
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
    /// The tension of its outline. With no shear modulus it is then a liquid.
    #[serde(default, skip_serializing_if = "is_default")]
    pub surface_tension: f64,
    /// How its shear stress relaxes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub relaxation: Option<Relaxation>,
    /// The length that it wants along the x of its shape at rest, in that shape's coordinates.
    #[serde(default, skip_serializing_if = "is_default")]
    pub active_stretch: Option<Formula>,
    /// How its solids grow and divide.
    #[serde(default, skip_serializing_if = "is_default")]
    pub growth: Option<Proliferation>,
    /// What each solute does inside it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub solutes: BTreeMap<String, SoluteInside>,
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
            surface_tension: 0.0,
            relaxation: None,
            active_stretch: None,
            growth: None,
            solutes: BTreeMap::new(),
        }
    }

    /// A material that differs from the fluid only in being rigid.
    pub fn rigid() -> Self {
        Self { rigid: true, ..Self::new(0.0) }
    }

    /// A liquid that differs from the fluid only in being parted from it by this tension.
    pub fn liquid(surface_tension: f64) -> Self {
        Self { surface_tension, ..Self::new(0.0) }
    }

    /// Whether its bodies are drops.
    pub(crate) fn is_liquid(&self) -> bool {
        !self.rigid && self.shear_modulus == 0.0 && self.surface_tension > 0.0
    }

    /// Whether its solids need any component beyond those of a passive one.
    pub(crate) fn is_living(&self) -> bool {
        self.surface_tension > 0.0
            || self.relaxation.is_some()
            || self.active_stretch.is_some()
            || self.growth.is_some()
    }

    pub(crate) fn divide_at(&self) -> Option<f64> {
        self.growth.as_ref()?.divide_at
    }

    /// Its shear modulus, unless it is rigid or a liquid.
    pub(crate) fn elasticity(&self) -> Option<f64> {
        (!self.rigid && !self.is_liquid()).then_some(self.shear_modulus)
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
    /// In 3D, the z of `at`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub at_z: f64,
    /// How far the shape is turned, anticlockwise.
    #[serde(default)]
    pub angle_degrees: f64,
    /// In 3D, what `angle_degrees` and `spin` turn about; z if left out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub axis: Option<Point3>,
    /// The name of its material.
    pub material: String,
    /// Its velocity. With neither this nor `spin`, it starts with the flow around it.
    #[serde(default)]
    pub velocity: Option<Point>,
    /// In 3D, the z of `velocity`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub velocity_z: f64,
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
    /// The slip along it, by which it swims.
    #[serde(default, skip_serializing_if = "is_default")]
    pub squirm: Option<Squirm>,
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
            squirm: None,
            at_z: 0.0,
            axis: None,
            velocity_z: 0.0,
        }
    }

    pub(crate) fn at3(&self) -> Point3 {
        join(self.at, self.at_z)
    }

    pub(crate) fn set_at3(&mut self, to: Point3) {
        (self.at, self.at_z) = split(to);
    }

    /// Moves it together with its anchors.
    pub(crate) fn shift(&mut self, by: Point3) {
        self.set_at3(add(self.at3(), by));
        self.anchors.iter_mut().for_each(|it| it.move_to(add(it.ball().0, by)));
    }

    pub(crate) fn velocity3(&self) -> Option<Point3> {
        self.velocity.map(|it| join(it, self.velocity_z))
    }

    pub(crate) fn set_velocity3(&mut self, to: Option<Point3>) {
        (self.velocity, self.velocity_z) = (to.map(|it| split(it).0), to.map_or(0.0, |it| it[2]));
    }

    /// The unit vector about which it is turned, and spins.
    pub(crate) fn axis(&self) -> Point3 {
        self.axis.map_or(Z, unit)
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
    /// `Fixed` in 3D.
    Fixed3 {
        /// The centre of the held ball.
        at: Point3,
        /// Its radius.
        radius: f64,
    },
    /// `Pivot` in 3D.
    Pivot3 {
        /// The centre of the held ball.
        at: Point3,
        /// Its radius.
        radius: f64,
    },
    /// `Driven` in 3D.
    Driven3 {
        /// The centre of the held ball.
        at: Point3,
        /// Its radius.
        radius: f64,
        /// How far it has moved from `at`, as formulas in `t`.
        offset: [Formula; 3],
    },
}

impl Anchor {
    /// The centre and the radius of the held disk.
    pub fn disk(&self) -> (Point, f64) {
        let (at, radius) = self.ball();
        (split(at).0, radius)
    }

    pub(crate) fn pivot_at(at: Point3, radius: f64, is_3d: bool) -> Self {
        if is_3d { Self::Pivot3 { at, radius } } else { Self::Pivot { at: split(at).0, radius } }
    }

    /// The centre and the radius of what is held.
    pub(crate) fn ball(&self) -> (Point3, f64) {
        match *self {
            Self::Fixed { at, radius }
            | Self::Pivot { at, radius }
            | Self::Driven { at, radius, .. } => (join(at, 0.0), radius),
            Self::Fixed3 { at, radius }
            | Self::Pivot3 { at, radius }
            | Self::Driven3 { at, radius, .. } => (at, radius),
        }
    }

    pub(crate) fn move_to(&mut self, to: Point3) {
        match self {
            Self::Fixed { at, .. } | Self::Pivot { at, .. } | Self::Driven { at, .. } => {
                *at = split(to).0
            }
            Self::Fixed3 { at, .. } | Self::Pivot3 { at, .. } | Self::Driven3 { at, .. } => {
                *at = to
            }
        }
    }

    /// The path of a driven one.
    pub(crate) fn offset3(&self) -> Option<[&Formula; 3]> {
        match self {
            Self::Driven { offset: (x, y), .. } => Some([x, y, Formula::ZERO]),
            Self::Driven3 { offset, .. } => Some(offset.each_ref()),
            _ => None,
        }
    }

    pub(crate) fn is_pivot(&self) -> bool {
        matches!(self, Self::Pivot { .. } | Self::Pivot3 { .. })
    }

    pub(crate) fn is_3d(&self) -> bool {
        matches!(self, Self::Fixed3 { .. } | Self::Pivot3 { .. } | Self::Driven3 { .. })
    }
}
