//! The velocity, and the solvers that advance it.

pub(crate) mod acoustic;
mod advection;
pub(crate) mod choice;
mod drives;
pub(crate) mod force_field;
pub(crate) mod forces;
pub(crate) mod handover;
pub(crate) mod incompressible;
mod loading;
pub(crate) mod scales;
pub(crate) mod solver;
mod thickening;
mod vigour;

use super::space;
