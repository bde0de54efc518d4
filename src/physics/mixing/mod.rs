//! The blend of fluid and solids on the grid.

pub(crate) mod blend;
pub(crate) mod viscosity;

use super::space;
