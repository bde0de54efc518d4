//! Programs that were written for the first release compile and work unchanged.

mod examples;
mod names;
