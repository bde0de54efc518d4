//! The room that obstacles leave the fluid: its gaps, its openings in the sides, and which of its
//! cells are joined. Lengths are in cells here, and places are from the box's lower left corner.
//!
//! The work follows the length of the outlines, not the area of the grid. In 3D it follows the rows.

pub(super) mod gaps;
pub(crate) mod openings;
pub(super) mod regions;
pub(crate) mod union;
pub(in crate::scene) mod volume;
