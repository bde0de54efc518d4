//! Many soft solids in a fluid, by the reference map technique.

#![warn(missing_docs)]

pub mod measure;
pub mod output;
pub mod paint;
pub mod scene;
