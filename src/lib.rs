//! Many soft solids in a fluid, by the reference map technique.
//!
//! Data flows one way. A [`scene`] says what to simulate. A [`Simulation`] holds it in a Bevy world,
//! which the stages of [`physics`] advance. [`measure`] reads that world, [`paint`] draws what was
//! read, and [`output`] writes it to files.

#![warn(missing_docs)]
#![deny(unsafe_code)]

mod archive;
pub mod cli;
mod dimensions;
mod failure;
mod machine;
pub mod output;
pub mod paint;
pub mod physics3d;
mod ranks;
mod results;
#[cfg(feature = "sandbox")]
pub mod sandbox;
pub mod scene;
pub mod simulation;
mod stages;

#[cfg(feature = "sandbox")]
use dimensions::two::events;
pub use dimensions::two::measure;
pub use scene::Scene;
pub use simulation::{MollifyPlugin, Simulation};

pub mod physics {
    //! The reference map technique, as a Bevy schedule.
    //!
    //! The functions and the stages serve 2D and 3D scenes. The components and the system
    //! parameters are those of 2D ones; [`physics3d`](crate::physics3d) has the others.

    pub use crate::dimensions::two::physics::flow::forces::{Flow, Forces};
    pub use crate::dimensions::two::physics::state::{Body, ElasticStress, LevelSet, ReferenceMap};
    pub use crate::failure::{Failure, SpawnError};
    pub use crate::simulation::MollifyPlugin;
    pub use crate::simulation::embedding::{despawn, spawn, step};
    pub use crate::stages::{Between, Prepare, Stage, Step};
}
