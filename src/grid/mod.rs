//! Arrays, row loops, threads and SIMD. There is no physics here, and no `unsafe` anywhere else.
//!
//! Lengths are in cells. The index `(i, j)` names the node at that position, the cell whose lower
//! left corner it is, and that cell's left and bottom faces.

mod field;
mod lanes;
mod multigrid;
mod patch;
mod shares;
mod strips;
mod wrap;

use super::space;

pub(crate) use field::{Field, GHOSTS, Plane, Window};
pub(crate) use lanes::{Lanes, Run, read_all, write_all};
pub(crate) use multigrid::{Equations, Multigrid, Stencil};
pub(crate) use patch::Rect;
pub(crate) use shares::{both_on, greatest_on};
pub(crate) use space::axes::{AXES, UNIT, each_axis, per_axis};
pub(crate) use strips::{STRIP, added, each_piece, each_strip, reduce_strips, sum};
pub(crate) use wrap::{Wrap, slid_row};

pub(crate) use crate::machine::{
    CACHE, LANES, Vector, each_by_row, eno, join, per_thread, prelude, splat, total, vectorized,
};
