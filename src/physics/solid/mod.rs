//! Each solid by itself: its stress, its transport, its band, its coming and going.

pub(crate) mod area;
pub(crate) mod law;
mod motion;
pub(crate) mod outline;
pub(crate) mod passage;
pub(crate) mod rebuild;
pub(crate) mod spawn;
pub(crate) mod strain;
pub(crate) mod stress;
pub(crate) mod transport;

use super::space;
