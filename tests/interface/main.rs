//! What users type and what they get back: scene files, the command line and result files.

mod accepted;
mod branches;
mod checkpoints;
mod checkpoints_3d;
mod commands;
mod desk;
mod drawings;
mod fills;
mod fuzz;
mod geometry;
mod imports;
mod manual;
mod meshes;
mod mistakes;
mod properties;
mod reading;
mod results;
mod resuming;
mod scenes_3d;
mod sweeps;
mod tables;
