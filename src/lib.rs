//! Many soft solids in a fluid, by the reference map technique.
//!
//! Data flows one way. A [`scene`] says what to simulate. A [`Simulation`] holds it in a Bevy world,
//! which the stages of [`physics`] advance. [`measure`] reads that world, [`paint`] draws what was
//! read, and [`output`] writes it to files.

#![warn(missing_docs)]
#![deny(unsafe_code)]

pub mod cli;
mod dimensions;
mod failure;
mod machine;
pub mod output;
pub mod paint;
mod results;
#[cfg(feature = "sandbox")]
pub mod sandbox;
pub mod scene;
pub mod simulation;
mod stages;

use dimensions::two::{events, grid};
pub use dimensions::two::{measure, physics};
pub use scene::Scene;
pub use simulation::{MollifyPlugin, Simulation};
