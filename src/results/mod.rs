//! What is measured, as plain data in the scene's units.

pub(crate) mod frame;
pub(crate) mod lattice;
pub(crate) mod part;
pub(crate) mod sample;
mod sent;
pub(crate) mod volume;
