//! What is kept of each anchor from step to step.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, PAIRS, Rect, Turn, per_axis};
use super::units::Units;
use crate::scene::Anchor;

/// An anchor at work.
#[derive(Clone, Debug)]
pub(crate) struct Tether {
    /// In the scene's units, on the solid's unwrapped path. Changing its `at` moves the target.
    pub anchor: Anchor,
    /// The greatest force that it exerts, in the scene's units.
    pub limit: Option<f64>,
    /// The reference map at its centre.
    pub material: [f64; AXES],
    /// How the held material was turned when it was caught.
    pub first_turn: Turn,
    /// How far a pivot has turned since.
    pub turned: Turn,
    /// Where the held material is, in cells, on the solid's unwrapped path.
    pub place: [f64; AXES],
    /// What the solid exerts on it, in the solver's units.
    pub force: [f64; AXES],
    pub torque: [f64; PAIRS],
}

impl Tether {
    /// The cells round it, on a patch that is `offset` from its solid's unwrapped path.
    pub fn surroundings(&self, offset: [f64; AXES], units: &Units) -> Rect {
        Rect::about(
            per_axis!(axis => self.place[axis] - offset[axis] - 0.5),
            self.anchor.ball().1 / units.length + 1.5,
        )
    }
}

/// All anchors of one solid.
#[derive(Component, Clone, Debug, Default)]
pub(crate) struct Tethers(pub Vec<Tether>);
