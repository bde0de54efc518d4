//! What happens at set times. The sandbox saves a play as these, and people write them by hand.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::triple::join;
use super::{
    Boundaries, Boundary, Contact, Gate, Marker, Material, Obstacle, Point, Point3, Probe, Solid,
    Squirm,
};

/// Something that happens at a set time.
///
/// It takes effect before the first step that starts at or after its time. Events of the same time
/// happen in the order in which they are listed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Event {
    /// When it happens.
    pub time: f64,
    /// What happens.
    pub action: Action,
}

impl Event {
    /// `action` at `time`.
    pub fn new(time: f64, action: Action) -> Self {
        Self { time, action }
    }
}

/// What an [`Event`] does. One that names a solid which is not there does nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Action {
    /// Adds a solid at the free place nearest to its `at`, waiting for room if there is none near.
    Spawn {
        /// The new solid.
        solid: Solid,
    },
    /// Adds one solid after another, each as soon as it is due and there is room for it.
    Pour {
        /// What they are like, and the middle of the spout.
        solid: Solid,
        /// How many in unit time.
        rate: f64,
        /// When it stops; never, if left out.
        #[serde(default)]
        until: Option<f64>,
        /// How far from `at` they may appear, either way along x and along y.
        #[serde(default)]
        scatter: Point,
        /// Sizes are drawn evenly from 1 ± this.
        #[serde(default)]
        size_spread: f64,
        /// Decides the places and sizes.
        #[serde(default)]
        seed: u64,
    },
    /// Turns a solid into fluid.
    Remove(Which),
    /// Takes hold of a solid, and lets go of any other.
    Grab {
        /// The solid.
        solid: Which,
        /// Where it is held: the point of the solid that is nearest to this.
        at: Point,
    },
    /// Pulls what is held toward `(x, y)`, no faster and no harder than the solid can bear.
    Drag(f64, f64),
    /// Lets go. The solid keeps its velocity.
    Release,
    /// Holds a solid where it is, at a point about which it can turn.
    Pin {
        /// The solid.
        solid: Which,
        /// Where it is held: the point of the solid that is nearest to this.
        at: Point,
    },
    /// Takes every pin and anchor out of a solid.
    Unpin(Which),
    /// Moves a spoon in a straight line, dragging along whatever it passes through.
    Stir {
        /// Where it starts.
        at: Point,
        /// Its radius.
        radius: f64,
        /// Its velocity.
        velocity: Point,
        /// How long it moves.
        duration: f64,
    },
    /// Drops a disk of tracers, which the flow carries and which do not act on it.
    Dye {
        /// The centre of the disk.
        at: Point,
        /// Its radius.
        radius: f64,
        /// Their colour, as `"#rrggbb"`.
        #[serde(default = "white")]
        color: String,
        /// Their number.
        #[serde(default = "tracers")]
        count: u32,
    },
    /// Removes all tracers.
    ClearDye,
    /// Changes the acceleration of gravity.
    Gravity(f64, f64),
    /// Changes the force per unit volume.
    BodyForce(f64, f64),
    /// Changes the fluid's viscosity, and that of the materials that have none of their own.
    Viscosity(f64),
    /// Changes the artificial viscosity.
    Damping(f64),
    /// Changes one side of the box. Periodic sides stay periodic.
    Boundary {
        /// The side.
        side: Side,
        /// What happens there from now on.
        to: Boundary,
    },
    /// Changes how solids push on each other.
    Contact {
        /// All the new settings.
        to: Contact,
    },
    /// Adds a material, or changes one in all the solids that are made of it.
    Material {
        /// Its name.
        name: String,
        /// All its new properties.
        to: Material,
    },
    /// Changes what one solid is made of.
    Recast {
        /// The solid.
        solid: Which,
        /// The name of its new material.
        material: String,
    },
    /// Adds an obstacle at the free place nearest to its `at`, if there is one near.
    Build {
        /// The new obstacle.
        obstacle: Obstacle,
    },
    /// Removes the obstacle that covers the point `(x, y)`.
    Demolish(f64, f64),
    /// Records at one more point from now on.
    Probe {
        /// The new probe.
        probe: Probe,
    },
    /// Follows the material that is now at a point.
    Marker {
        /// The new marker.
        marker: Marker,
    },
    /// Records at one more line from now on.
    Gate {
        /// The new gate.
        gate: Gate,
    },
    /// `Pour` in 3D.
    Pour3 {
        /// What they are like, and the middle of the spout.
        solid: Solid,
        /// How many in unit time.
        rate: f64,
        /// When it stops; never, if left out.
        #[serde(default)]
        until: Option<f64>,
        /// How far from `at` they may appear, either way along each axis.
        #[serde(default)]
        scatter: Point3,
        /// Sizes are drawn evenly from 1 ± this.
        #[serde(default)]
        size_spread: f64,
        /// Decides the places and sizes.
        #[serde(default)]
        seed: u64,
    },
    /// `Grab` in 3D.
    Grab3 {
        /// The solid.
        solid: Which,
        /// Where it is held: the point of the solid that is nearest to this.
        at: Point3,
    },
    /// `Pin` in 3D.
    Pin3 {
        /// The solid.
        solid: Which,
        /// Where it is held: the point of the solid that is nearest to this.
        at: Point3,
    },
    /// `Stir` in 3D.
    Stir3 {
        /// Where it starts.
        at: Point3,
        /// Its radius.
        radius: f64,
        /// Its velocity.
        velocity: Point3,
        /// How long it moves.
        duration: f64,
    },
    /// `Dye` in 3D.
    Dye3 {
        /// The centre of the ball.
        at: Point3,
        /// Its radius.
        radius: f64,
        /// Their colour, as `"#rrggbb"`.
        #[serde(default = "white")]
        color: String,
        /// Their number.
        #[serde(default = "tracers")]
        count: u32,
    },
    /// `Boundary` in 3D.
    Boundary3 {
        /// The side.
        side: Face,
        /// What happens there from now on.
        to: Boundary,
    },
    /// `Drag` in 3D.
    Drag3(f64, f64, f64),
    /// `Gravity` in 3D.
    Gravity3(f64, f64, f64),
    /// `BodyForce` in 3D.
    BodyForce3(f64, f64, f64),
    /// `Demolish` in 3D.
    Demolish3(f64, f64, f64),
    /// Adds a solute within a disk.
    Dissolve {
        /// The name of the solute.
        solute: String,
        /// The centre of the disk.
        at: Point,
        /// Its radius.
        radius: f64,
        /// What is added to the concentration there.
        concentration: f64,
    },
    /// `Dissolve` in 3D.
    Dissolve3 {
        /// The name of the solute.
        solute: String,
        /// The centre of the ball.
        at: Point3,
        /// Its radius.
        radius: f64,
        /// What is added to the concentration there.
        concentration: f64,
    },
    /// Changes the slip along a solid.
    Squirm {
        /// The solid.
        solid: Which,
        /// Its slip from now on.
        to: Squirm,
    },
}

impl Action {
    /// The same in its 3D form, if it has one: what carries actions out need know only those.
    /// Solids, obstacles and each [`Which`] stay as they are, as their methods serve both.
    pub(crate) fn in_space(&self) -> Cow<'_, Self> {
        let lift = |point| join(point, 0.0);
        Cow::Owned(match *self {
            Self::Pour { ref solid, rate, until, scatter, size_spread, seed } => Self::Pour3 {
                solid: solid.clone(),
                rate,
                until,
                scatter: lift(scatter),
                size_spread,
                seed,
            },
            Self::Grab { ref solid, at } => Self::Grab3 { solid: solid.clone(), at: lift(at) },
            Self::Pin { ref solid, at } => Self::Pin3 { solid: solid.clone(), at: lift(at) },
            Self::Stir { at, radius, velocity, duration } => {
                Self::Stir3 { at: lift(at), radius, velocity: lift(velocity), duration }
            }
            Self::Dye { at, radius, ref color, count } => {
                Self::Dye3 { at: lift(at), radius, color: color.clone(), count }
            }
            Self::Dissolve { ref solute, at, radius, concentration } => {
                Self::Dissolve3 { solute: solute.clone(), at: lift(at), radius, concentration }
            }
            Self::Boundary { side, ref to } => {
                Self::Boundary3 { side: Face::ALL[side as usize], to: to.clone() }
            }
            Self::Drag(x, y) => Self::Drag3(x, y, 0.0),
            Self::Gravity(x, y) => Self::Gravity3(x, y, 0.0),
            Self::BodyForce(x, y) => Self::BodyForce3(x, y, 0.0),
            Self::Demolish(x, y) => Self::Demolish3(x, y, 0.0),
            _ => return Cow::Borrowed(self),
        })
    }

    /// Whether it is the 3D form of an action.
    pub(super) fn is_3d(&self) -> bool {
        use Action::*;
        matches!(
            self,
            Pour3 { .. }
                | Grab3 { .. }
                | Pin3 { .. }
                | Stir3 { .. }
                | Dye3 { .. }
                | Dissolve3 { .. }
                | Boundary3 { .. }
                | Drag3(..)
                | Gravity3(..)
                | BodyForce3(..)
                | Demolish3(..)
        )
    }

    /// The solid that it is done to, and the path to that.
    pub(super) fn target(&self) -> Option<(&'static str, &Which)> {
        use Action::*;
        match self {
            Remove(which) | Unpin(which) => Some(("", which)),
            Grab { solid, .. }
            | Grab3 { solid, .. }
            | Pin { solid, .. }
            | Pin3 { solid, .. }
            | Squirm { solid, .. }
            | Recast { solid, .. } => Some(("solid", solid)),
            _ => None,
        }
    }

    /// The inverse of [`in_space`](Self::in_space): the same in its 2D form, without any z.
    #[cfg(feature = "sandbox")]
    pub(crate) fn in_plane(self) -> Self {
        let flat = |[x, y, _]: Point3| (x, y);
        match self {
            Self::Pour3 { solid, rate, until, scatter, size_spread, seed } => {
                Self::Pour { solid, rate, until, scatter: flat(scatter), size_spread, seed }
            }
            Self::Grab3 { solid, at } => Self::Grab { solid, at: flat(at) },
            Self::Pin3 { solid, at } => Self::Pin { solid, at: flat(at) },
            Self::Stir3 { at, radius, velocity, duration } => {
                Self::Stir { at: flat(at), radius, velocity: flat(velocity), duration }
            }
            Self::Dye3 { at, radius, color, count } => {
                Self::Dye { at: flat(at), radius, color, count }
            }
            Self::Dissolve3 { solute, at, radius, concentration } => {
                Self::Dissolve { solute, at: flat(at), radius, concentration }
            }
            Self::Boundary3 { side, to } if side.axis() < 2 => {
                Self::Boundary { side: Side::ALL[side as usize], to }
            }
            Self::Drag3(x, y, _) => Self::Drag(x, y),
            Self::Gravity3(x, y, _) => Self::Gravity(x, y),
            Self::BodyForce3(x, y, _) => Self::BodyForce(x, y),
            Self::Demolish3(x, y, _) => Self::Demolish(x, y),
            same => same,
        }
    }
}

fn white() -> String {
    "#ffffff".into()
}

fn tracers() -> u32 {
    1000
}

/// One of the solids.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Which {
    /// The one with this id in the results.
    Id(u64),
    /// The first with this name.
    Named(String),
    /// The one that covers the point `(x, y)` at the time.
    At(f64, f64),
    /// `At` in 3D.
    At3(f64, f64, f64),
}

impl Which {
    /// The point, if it is told by one.
    pub(crate) fn place(&self) -> Option<Point3> {
        match *self {
            Self::At(x, y) => Some([x, y, 0.0]),
            Self::At3(x, y, z) => Some([x, y, z]),
            _ => None,
        }
    }
}

/// One side of a box in 3D.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Face {
    /// At the least x.
    Left,
    /// At the greatest x.
    Right,
    /// At the least y.
    Bottom,
    /// At the greatest y.
    Top,
    /// At the least z.
    Back,
    /// At the greatest z.
    Front,
}

impl Face {
    pub(crate) const ALL: [Self; 6] =
        [Self::Left, Self::Right, Self::Bottom, Self::Top, Self::Back, Self::Front];

    /// Its field in `boundaries`.
    pub(crate) fn name(self) -> &'static str {
        ["left", "right", "bottom", "top", "back", "front"][self as usize]
    }

    /// The axis across it.
    pub(crate) fn axis(self) -> usize {
        self as usize / 2
    }

    /// 0 at the low end of that axis, and 1 at the high end.
    pub(crate) fn end(self) -> usize {
        self as usize % 2
    }

    pub(crate) fn kind(self, boundaries: &Boundaries) -> &Boundary {
        boundaries.side(self.axis(), self.end())
    }
}

/// One side of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    /// At the least x.
    Left,
    /// At the greatest x.
    Right,
    /// At the least y.
    Bottom,
    /// At the greatest y.
    Top,
}

impl Side {
    pub(crate) const ALL: [Self; 4] = [Self::Left, Self::Right, Self::Bottom, Self::Top];

    /// Its field in `boundaries`.
    pub(crate) fn name(self) -> &'static str {
        ["left", "right", "bottom", "top"][self as usize]
    }

    /// The axis across it.
    pub(crate) fn axis(self) -> usize {
        self as usize / 2
    }

    /// 0 at the low end of that axis, and 1 at the high end.
    pub(crate) fn end(self) -> usize {
        self as usize % 2
    }

    /// Its normal, into the box.
    pub(super) fn inward(self) -> Point {
        [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)][self as usize]
    }

    pub(crate) fn kind(self, boundaries: &Boundaries) -> &Boundary {
        boundaries.side(self.axis(), self.end())
    }
}
