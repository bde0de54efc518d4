//! What is measured, as plain data in the scene's units.

pub(crate) mod frame;
pub(crate) mod sample;
#[allow(dead_code)]
pub(crate) mod volume;
