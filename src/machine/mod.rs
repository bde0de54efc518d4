//! Threads and vector instructions.

mod crowd;
pub(crate) mod eno;
mod host;
mod post;
mod seats;
mod shares;
mod simd;
mod speeds;
mod team;

pub(crate) use host::{ALL_CORES, CACHE, CORES};
pub(crate) use shares::{
    Chores, each_share, each_timed_share, on_all_threads, shares, shares_by, side_by_side,
    with_chores,
};
pub(crate) use simd::{
    Isa, LANES, Vector, align_stack, prelude, simd_name, splat, total, totals, vectorized,
    widest_isa,
};
pub(crate) use speeds::Term;
pub(crate) use team::{OwnCore, Team, each_by_row, join, per_thread, time_by_row};

/// Something for each of a few threads. A short stage has no time to ask for memory.
pub(crate) type Few<T> = smallvec::SmallVec<[T; 8]>;

/// `unrolled!(k: [0, 1] => value)` is the array of the value for each `k`, written out.
/// With braces it is a statement for each.
macro_rules! unrolled {
    ($index:ident: [$($value:expr),+] => $body:expr) => {
        [$({
            let $index: usize = $value;
            $body
        }),+]
    };
    ($index:ident: {$($value:expr),+} => $body:expr) => {{
        $(
            let $index: usize = $value;
            $body;
        )+
    }};
}
pub(crate) use unrolled;
