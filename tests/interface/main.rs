//! What users type and what they get back: scene files, the command line and result files.

mod accepted;
mod checkpoints;
mod commands;
mod desk;
mod fills;
mod geometry;
mod imports;
mod manual;
mod mistakes;
mod properties;
mod reading;
mod results;
mod resuming;
mod sweeps;
