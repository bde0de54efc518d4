//! Named, typed arrays in a file, and the way from Rust's types to them. There is no physics here.
//!
//! The macros name the other items without a path, so import all of them with `*`.

mod arrays;
mod columns;
mod common;
mod draft;

pub(crate) use arrays::{Archive, Flaw};
pub(crate) use columns::{
    Bare, Get, Numbers, Put, numbers, record, record_put, text, text_put, wrapper,
};
pub(crate) use draft::Draft;
