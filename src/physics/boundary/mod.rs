//! What bounds the flow: the box's seams and sides, obstacles, anchors and bonds; and the cuts
//! between ranks.

pub(crate) mod anchors;
mod barrier;
pub(crate) mod bonds;
mod gather;
pub(crate) mod ghosts;
pub(crate) mod guests;
pub(crate) mod layout;
pub(crate) mod obstacles;
pub(crate) mod reach;
mod relief;
pub(crate) mod seams;
pub(crate) mod sides;
mod survey;
mod underlay;

use super::space;

pub(crate) use anchors::{Held, STIFFNESS};
pub(crate) use barrier::{Barrier, Bearing, Face, MOST_DRAG, Rim, gaps, in_row, own_runs};
pub(crate) use bonds::{Bond, Bonds};
pub(crate) use gather::Site;
pub(crate) use ghosts::Halves;
pub(crate) use layout::{Image, Layout, shifted};
pub(crate) use reach::Reach;
pub(crate) use relief::SHOWN_BEYOND;
pub(crate) use seams::{Seams, in_box, shifts};
pub(crate) use sides::Sides;
pub(crate) use underlay::Underlay;
