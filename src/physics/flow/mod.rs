//! The velocity, and the solvers that advance it.

pub(crate) mod acoustic;
mod advection;
pub(crate) mod choice;
pub(crate) mod forces;
pub(crate) mod handover;
pub(crate) mod incompressible;
mod loading;
pub(crate) mod scales;
pub(crate) mod solver;
