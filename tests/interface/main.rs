//! What users type and what they get back: scene files, the command line and result files.

mod fills;
mod mistakes;
mod properties;
mod reading;
