//! The velocity, and the solvers that advance it.

pub(crate) mod acoustic;
mod advection;
pub(crate) mod forces;
pub(crate) mod scales;
