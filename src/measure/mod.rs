//! Measurements. They read the world and change nothing.

pub(crate) mod frame;
mod sample;

pub use frame::Frame;
pub use sample::{Layer, Load, ProbeSample, Sample, SolidSample, Stress};
