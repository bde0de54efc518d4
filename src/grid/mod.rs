//! Arrays, row loops, threads and SIMD. There is no physics here, and no `unsafe` anywhere else.
//!
//! Lengths are in cells. The index `(i, j)` names the node at that position, the cell whose lower
//! left corner it is, and that cell's left and bottom faces.

mod axes;
mod crowd;
pub(crate) mod eno;
mod field;
mod lanes;
mod multigrid;
mod patch;
mod shares;
mod simd;
mod strips;
mod team;
mod wrap;

pub(crate) use axes::{AXES, UNIT, each_axis, per_axis};
pub(crate) use field::{Field, GHOSTS, Plane, Window};
pub(crate) use lanes::{Lanes, Run, read_all, write_all};
pub(crate) use multigrid::{Equations, Multigrid, Stencil};
pub(crate) use patch::Rect;
pub(crate) use shares::{both_on, greatest_on};
pub(crate) use simd::{
    Isa, LANES, Vector, prelude, simd_name, splat, total, vectorized, widest_isa,
};
pub(crate) use strips::{STRIP, added, each_piece, each_strip, reduce_strips, sum};
pub(crate) use team::{CACHE, CORES, OwnCore, SHIFT, Team, each_by_row, join, per_thread};
pub(crate) use wrap::{Wrap, slid_row};
