//! The scene as a whole.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::triple::{is_default, join, split};
use super::{
    Action, Boundaries, Boundary, Contact, Domain, Event, Fill, Fluid, Formula, Gate, Marker,
    Material, Numerics, Obstacle, Point, Point3, Probe, Solid, Solute, View,
};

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
    /// In 3D, the z of `gravity`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub gravity_z: f64,
    /// A force per unit volume, on fluid and solids alike.
    #[serde(default)]
    pub body_force: Point,
    /// In 3D, the z of `body_force`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub body_force_z: f64,
    /// A further force per unit volume, as formulas in `x`, `y` and `t`.
    #[serde(default)]
    pub force_field: (Formula, Formula),
    /// In 3D, the z of `force_field`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub force_field_z: Formula,
    /// The velocity at t = 0.
    #[serde(default)]
    pub flow: (Formula, Formula),
    /// In 3D, the z of `flow`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub flow_z: Formula,
    /// What happens at each side of the box.
    #[serde(default)]
    pub boundaries: Boundaries,
    /// The materials that solids are made of, by name.
    #[serde(default)]
    pub materials: BTreeMap<String, Material>,
    /// What is dissolved in fluid and solids, by name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub solutes: BTreeMap<String, Solute>,
    /// Solids placed one by one.
    #[serde(default)]
    pub solids: Vec<Solid>,
    /// Solids placed by the hundred.
    #[serde(default)]
    pub fills: Vec<Fill>,
    /// Rigid bodies that stand, or move as they are told.
    #[serde(default)]
    pub obstacles: Vec<Obstacle>,
    /// Points where velocity and pressure are recorded.
    #[serde(default)]
    pub probes: Vec<Probe>,
    /// Points of the material whose paths are recorded.
    #[serde(default)]
    pub markers: Vec<Marker>,
    /// Lines at which the flow and the solids that cross are recorded.
    #[serde(default)]
    pub gates: Vec<Gate>,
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
pub(crate) struct Stored(pub bool);

impl PartialEq for Stored {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

fn format_version() -> u32 {
    FORMAT_VERSION
}

pub(super) fn newer_format(version: u32) -> String {
    format!(
        "the scene is in format version {version}, but this release reads only up to version \
         {FORMAT_VERSION}; install a newer mollify"
    )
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
            force_field: Default::default(),
            flow: Default::default(),
            gravity_z: 0.0,
            body_force_z: 0.0,
            force_field_z: Formula::default(),
            flow_z: Formula::default(),
            boundaries: Boundaries::default(),
            materials: BTreeMap::new(),
            solutes: BTreeMap::new(),
            solids: Vec::new(),
            fills: Vec::new(),
            obstacles: Vec::new(),
            probes: Vec::new(),
            markers: Vec::new(),
            gates: Vec::new(),
            contact: Contact::default(),
            numerics: Numerics::default(),
            view: View::default(),
            events: Vec::new(),
            is_stored: Stored(false),
        }
    }

    pub(crate) fn gravity3(&self) -> Point3 {
        join(self.gravity, self.gravity_z)
    }

    pub(crate) fn set_gravity3(&mut self, to: Point3) {
        (self.gravity, self.gravity_z) = split(to);
    }

    pub(crate) fn body_force3(&self) -> Point3 {
        join(self.body_force, self.body_force_z)
    }

    pub(crate) fn set_body_force3(&mut self, to: Point3) {
        (self.body_force, self.body_force_z) = split(to);
    }

    pub(crate) fn flow3(&self) -> [Formula; 3] {
        [&self.flow.0, &self.flow.1, &self.flow_z].map(Formula::clone)
    }

    pub(crate) fn force_field3(&self) -> [Formula; 3] {
        [&self.force_field.0, &self.force_field.1, &self.force_field_z].map(Formula::clone)
    }
}

impl Action {
    /// If this changes a setting, makes that change in `scene` and returns true.
    pub(crate) fn amend(&self, scene: &mut Scene) -> bool {
        match &*self.in_space() {
            &Self::Gravity3(x, y, z) => scene.set_gravity3([x, y, z]),
            &Self::BodyForce3(x, y, z) => scene.set_body_force3([x, y, z]),
            &Self::Viscosity(viscosity) => scene.fluid.viscosity = viscosity,
            &Self::Damping(damping) => scene.fluid.damping = damping,
            &Self::Contact { to } => scene.contact = to,
            Self::Material { name, to } => drop(scene.materials.insert(name.clone(), to.clone())),
            // The two sides of a sliding seam are one thing.
            Self::Boundary3 { to: to @ Boundary::LeesEdwards { .. }, .. } => {
                (scene.boundaries.bottom, scene.boundaries.top) = (to.clone(), to.clone());
            }
            Self::Boundary3 { side, to } => {
                *scene.boundaries.side_mut(side.axis(), side.end()) = to.clone()
            }
            _ => return false,
        }
        true
    }
}
