//! The solver, compiled once for each number of dimensions.
//!
//! `grid`, `physics`, `measure` and `events` are written for any number of axes. Each folder here
//! makes them its own modules, beside the little that differs, and they reach it as `space`.

pub(crate) mod three;
pub(crate) mod two;
