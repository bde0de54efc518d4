//! The processes that share one run: what they tell each other, and which slabs each has.
//!
//! A process is alone unless the command line has joined it to others. It then has every slab, and
//! all that is here hands back what it was given. Otherwise each rank must make the same calls in
//! the same order, so whatever decides on a call must be known to all alike.

mod cuts;
mod link;
#[cfg(feature = "mpi")]
mod mpi;
mod remote;
mod talk;
mod wire;

#[cfg(feature = "mpi")]
pub(crate) use self::mpi::join;
pub(crate) use cuts::{Cuts, by_owner, is_own, own, own_of, shared};
pub(crate) use link::{
    Traffic, are_many, count, is_first, leave, on_this_machine, rank, time_on_link,
};
pub(crate) use remote::{Ask, ask_at_first};
pub(crate) use talk::{
    agree, any, concat, concat_at_first, deliver, first_some, from_first, gather, gather_at_first,
    reduce, trade, trade_in_place, traffic,
};
pub(crate) use wire::{Wire, wire};
