//! Arrays, row loops and sums. There is no physics here.
//!
//! Lengths are in cells. A [`Node`] names the node at that position, the cell whose lowest corner
//! it is, that cell's low face across each axis, and its low edge across each pair of axes. In the
//! plane an edge is a node.
//!
//! Rows run along x. All rows of one y are a slab, which in the plane is one row, and threads share
//! strips of slabs. So do ranks.

mod algebra;
mod buffer;
mod field;
mod halo;
mod lanes;
mod multigrid;
mod patch;
mod prefetch;
mod shares;
mod sheet;
mod strips;
mod tally;
mod wrap;

use super::space;

pub(crate) use algebra::{
    Axial, Node, PAIR, PAIRS, Rotation, TENSOR, UNIT, as_vector, deviator, faces_at, in_space,
    joined, listed, multilinear, norm, on_axes, others, pair_of, spin_about, summed, swirl, wedge,
};
pub(crate) use field::{Field, GHOSTS, Values, Window};
pub(crate) use halo::{Wanted, fetch, fetch_fields, halo, in_grid};
pub(crate) use lanes::{Lanes, LanesMut, Run, Stack, read_all, set_bits, write_all};
pub(crate) use multigrid::{Equations, Multigrid, Stencil};
pub(crate) use patch::{Rect, Row};
pub(crate) use shares::{both_on, by_halves, each_on, each_within, fold_on, greatest_on};
pub(crate) use sheet::Sheet;
pub(crate) use space::axes::{
    AXES, COMPONENTS, STRIP, each_axis, each_pair, per_axis, per_component, per_other, per_pair,
};
pub(crate) use space::turn::{INERTIAS, MOMENTS, Turn, cofactors, inertia, spin_of};
pub(crate) use strips::{
    added, each_evenly, each_evenly_then, each_piece, each_rim, each_strip, fold_evenly,
    fold_evenly_then, fold_strips, has_deep_shares, reduce_strips, sum,
};
pub(crate) use tally::{ExactSum, Tally};
pub(crate) use wrap::{Spread, Wrap, slid_row};

pub(crate) use crate::machine::{
    CACHE, Chores, LANES, Vector, each_by_row, each_timed_share, eno, join, on_all_threads,
    per_thread, prelude, shares, side_by_side, splat, total, totals, vectorized, with_chores,
};
