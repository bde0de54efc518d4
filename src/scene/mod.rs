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
mod path;
mod placing;
mod region;
mod settings;
mod shape;
mod solid;
mod space;
pub(crate) mod terrain;
pub(crate) mod text;
mod throat;
mod vector;
pub(crate) mod view;
mod whole;

pub use boundary::{Boundaries, Boundary, Section};
pub use error::{Mistake, Place, SceneError};
pub use event::{Action, Event, Side, Which};
pub use fill::{Fill, Pattern};
pub use formula::Formula;
pub use region::Region;
pub use settings::{Contact, Domain, Fluid, Numerics, Probe, Solver};
pub use shape::Shape;
pub use solid::{Anchor, Growth, Material, Obstacle, Solid};
pub use vector::Point;
pub use view::{Colormap, Field, Lines, View};
pub use whole::{FORMAT_VERSION, Scene};
