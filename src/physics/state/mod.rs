//! The components and resources. Nothing here steps.

mod blur;
mod clock;
mod fault;
mod fluid;
mod forcing;
mod living;
mod loads;
mod mixture;
mod obstacle;
mod scheme;
mod sent;
mod settings;
mod solid;
mod tether;
mod touch;
mod units;

use super::space;

pub use crate::failure::Failure;
pub use solid::{Body, ElasticStress, LevelSet, ReferenceMap};

pub(crate) use crate::failure::Cause;
pub(crate) use blur::{
    ATTRACTION_RANGE, Blur, SKIN, at_centres, at_edge, bump, inside, inside_one, on_edges,
};
pub(crate) use clock::{Agenda, Aside, Clock};
pub(crate) use fault::{Fault, Findings};
pub(crate) use fluid::{Fluid, Ledger, fastest};
pub(crate) use forcing::{Brake, Forcing, Spare};
pub(crate) use living::{
    Growing, Outlook, Parent, Relaxing, Squirmer, StrainEnergy, Stroke, SurfaceForce, Tension,
    Traits,
};
pub(crate) use loads::{Block, Blocks, Loads, Spring};
pub(crate) use mixture::Mixture;
pub(crate) use obstacle::{Drive, Fixture, Turns};
pub(crate) use scheme::{COURANT, Scheme, USUAL_STEP};
pub(crate) use settings::Settings;
pub(crate) use solid::{CARRIED, Guest, Moduli, in_order};
pub(crate) use tether::{Tether, Tethers};
pub(crate) use touch::{Party, Touch, Touches};
pub(crate) use units::Units;
