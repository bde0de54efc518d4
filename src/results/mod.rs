//! What is measured, as plain data in the scene's units.

pub(crate) mod frame;
pub(crate) mod lattice;
pub(crate) mod sample;
pub(crate) mod volume;
