//! What a scene file says, as plain data. Nothing here knows of the ECS or the solver.
//!
//! Values are in the scene's own units, whichever consistent set they are; x points right, y up.

mod attach;
pub(crate) mod bond;
mod boundary;
pub(crate) mod check;
mod cuboid;
mod decode;
mod drawing;
pub(crate) mod error;
mod event;
mod fill;
mod formula;
pub(crate) mod limits;
pub(crate) mod living;
mod obstacle;
mod outside;
mod packed_text;
mod path;
mod placing;
mod region;
mod roots;
mod settings;
mod shape;
mod solid;
mod space;
mod table;
pub(crate) mod terrain;
pub(crate) mod text;
pub(crate) mod throat;
pub(crate) mod triple;
mod turn;
mod vector;
pub(crate) mod view;
pub(crate) mod whole;

pub use boundary::{Boundaries, Boundary, Section};
pub use error::{Mistake, Place, SceneError};
pub use event::{Action, Event, Face, Side, Which};
pub use fill::{Fill, Pattern};
pub(crate) use formula::Batch;
pub use formula::{Formula, Rate};
pub use living::{Proliferation, Relaxation, Solute, SoluteInside, SoluteSides, Squirm};
pub use obstacle::Obstacle;
pub use region::Region;
pub use settings::{Contact, Domain, Fluid, Gate, Marker, Numerics, Probe, Solver};
pub use shape::drawn::Drawing;
pub use shape::{Mesh, Shape};
pub use solid::{Anchor, Growth, Material, Solid};
pub use table::{Table, TablePath};
pub use triple::Point3;
pub use vector::Point;
pub use view::{Axis, Camera, Colormap, Cut, Field, Lines, View};
pub use whole::{FORMAT_VERSION, Scene};
