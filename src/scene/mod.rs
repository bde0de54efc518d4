//! What a scene file says, as plain data. Nothing here knows of the ECS or the solver.
//!
//! Values are in the scene's own units, whichever consistent set they are; x points right, y up.

mod boundary;
pub(crate) mod check;
pub(crate) mod error;
mod event;
mod fill;
mod formula;
pub(crate) mod limits;
mod shape;
mod solid;
mod space;
pub(crate) mod terrain;
pub(crate) mod text;
mod throat;
mod vector;
pub(crate) mod view;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use boundary::{Boundaries, Boundary, Section};
pub use error::{Mistake, Place, SceneError};
pub use event::{Action, Event, Side, Which};
pub use fill::{Fill, Pattern, Region};
pub use formula::Formula;
pub use shape::Shape;
pub use solid::{Anchor, Growth, Material, Obstacle, Solid};
pub use view::{Colormap, Field, Lines, View};

/// A position or a vector, `(x, y)`.
pub type Point = (f64, f64);

/// The newest scene format that this release reads, and the one it writes.
pub const FORMAT_VERSION: u32 = 1;

/// Everything that defines a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scene {
    /// The format that the file is written in.
    #[serde(default = "format_version")]
    pub version: u32,
    /// One line that says what the scene shows.
    #[serde(default)]
    pub title: String,
    /// The box and its grid.
    pub domain: Domain,
    /// The simulated time at which a run ends.
    pub duration: f64,
    /// The fluid that fills the box.
    #[serde(default)]
    pub fluid: Fluid,
    /// The acceleration of gravity. It acts as buoyancy: the fluid's own weight is left out.
    #[serde(default)]
    pub gravity: Point,
    /// A force per unit volume, on fluid and solids alike.
    #[serde(default)]
    pub body_force: Point,
    /// The velocity at t = 0.
    #[serde(default)]
    pub flow: (Formula, Formula),
    /// What happens at each side of the box.
    #[serde(default)]
    pub boundaries: Boundaries,
    /// The materials that solids are made of, by name.
    #[serde(default)]
    pub materials: BTreeMap<String, Material>,
    /// Solids placed one by one.
    #[serde(default)]
    pub solids: Vec<Solid>,
    /// Solids placed by the hundred.
    #[serde(default)]
    pub fills: Vec<Fill>,
    /// Rigid bodies that never move.
    #[serde(default)]
    pub obstacles: Vec<Obstacle>,
    /// Points where velocity and pressure are recorded.
    #[serde(default)]
    pub probes: Vec<Probe>,
    /// How solids push on each other and on walls.
    #[serde(default)]
    pub contact: Contact,
    /// Settings of the method.
    #[serde(default)]
    pub numerics: Numerics,
    /// How the scene is drawn.
    #[serde(default)]
    pub view: View,
    /// What happens at set times.
    #[serde(default)]
    pub events: Vec<Event>,
    #[serde(skip)]
    pub(crate) is_stored: Stored,
}

/// Whether a scene comes from a checkpoint. Its run is under way, so its layout is not judged again:
/// a later release may refuse what an earlier one began. It is no part of what the scene says.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stored(bool);

impl PartialEq for Stored {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

fn format_version() -> u32 {
    FORMAT_VERSION
}

impl Scene {
    /// A box of still fluid with walls all round.
    pub fn new(domain: Domain, duration: f64) -> Self {
        Self {
            version: FORMAT_VERSION,
            title: String::new(),
            domain,
            duration,
            fluid: Fluid::default(),
            gravity: (0.0, 0.0),
            body_force: (0.0, 0.0),
            flow: Default::default(),
            boundaries: Boundaries::default(),
            materials: BTreeMap::new(),
            solids: Vec::new(),
            fills: Vec::new(),
            obstacles: Vec::new(),
            probes: Vec::new(),
            contact: Contact::default(),
            numerics: Numerics::default(),
            view: View::default(),
            events: Vec::new(),
            is_stored: Stored(false),
        }
    }
}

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
}

impl Domain {
    /// The box from `min` to `max`, with `cells` cells along x.
    pub fn new(min: Point, max: Point, cells: usize) -> Self {
        Self { min, max, cells }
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

/// A weakly compressible Newtonian fluid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Fluid {
    /// Mass per unit volume.
    pub density: f64,
    /// The dynamic viscosity μ.
    pub viscosity: f64,
    /// The bulk modulus λ. Left out, it is chosen so that the flow is close to incompressible.
    pub bulk_modulus: Option<f64>,
    /// An artificial viscosity, added everywhere: in the solids too.
    pub damping: f64,
}

impl Default for Fluid {
    fn default() -> Self {
        Self { density: 1.0, viscosity: 0.01, bulk_modulus: None, damping: 0.0 }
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
}

impl Probe {
    /// A probe of this name at `at`.
    pub fn new(name: impl Into<String>, at: Point) -> Self {
        Self { name: name.into(), at }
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
}

impl Default for Contact {
    fn default() -> Self {
        Self { stiffness: 1.0, strength: None, friction: 0.0, adhesion: 0.0 }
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
}

impl Default for Numerics {
    fn default() -> Self {
        Self { transition_width: 1.5, safety: 0.8 }
    }
}
