//! The weakly compressible solver: explicit, with sound and viscosity in substeps.

pub(crate) mod density;
pub(crate) mod frame;
pub(crate) mod momentum;
pub(crate) mod pace;
pub(crate) mod plan;
pub(crate) mod substeps;
