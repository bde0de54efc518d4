//! Threads and vector instructions.

mod crowd;
pub(crate) mod eno;
mod simd;
mod team;

pub(crate) use simd::{
    Isa, LANES, Vector, prelude, simd_name, splat, total, vectorized, widest_isa,
};
pub(crate) use team::{CACHE, CORES, OwnCore, SHIFT, Team, each_by_row, join, per_thread};
