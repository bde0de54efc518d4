//! A whole world of one dimension: setting it up, advancing it, its state and the stored form of that.

mod audit;
mod balance;
mod branch;
mod merge;
mod parts;
mod running;
mod schema;
mod speed;
mod state;
mod stored;

use super::space;

pub(crate) use branch::branch_off;
pub(crate) use merge::{give, merge};
pub(crate) use running::{
    advance_to, clock, expect_frames, fail, frame, is_asked_for, lose_next, sample, scheme, set_up,
    shorten_steps, step_aside,
};
pub(crate) use state::State;
pub(crate) use stored::Filed;
