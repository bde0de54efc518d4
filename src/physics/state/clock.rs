//! Where the run stands in time.

use bevy_ecs::prelude::*;

use super::units::Units;

/// Where the run stands.
#[derive(Resource, Clone, Copy, Debug)]
pub(crate) struct Clock {
    /// In the scene's units.
    pub time: f64,
    pub steps: u64,
    pub substeps: u64,
    /// The step that is planned or under way.
    pub dt: f32,
    pub last_dt: f32,
    /// How far the box above a sliding seam has moved, in cells.
    pub slide: f64,
    /// Multiplies the scene's `safety`; less than 1 after a failure.
    pub caution: f32,
    /// The greatest ratio of a solid's shear modulus to its bulk modulus.
    pub shear_to_bulk: f32,
    /// Whether any solid has an anchor, as the acoustic solver's plan found.
    pub has_anchors: bool,
    /// The id of the next solid.
    pub next_id: u64,
    /// The time for which the planned step's implicit terms look ahead. A step that is cut short
    /// keeps it.
    pub horizon: f32,
    pub agenda: Agenda,
}

/// Whether the step under way is only taken for a look, and will be undone.
#[derive(Resource, Default, PartialEq)]
pub(crate) struct Aside(pub bool);

/// What events ask of a step that may be long.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Agenda {
    /// The scene time at which something is next due.
    pub next: f64,
    /// The longest step that follows what they move.
    pub longest: f32,
    /// The longest that follows living matter, with either solver.
    pub pace: f32,
    /// The incompressible solver takes a step of this length however much the flow changes in it.
    pub least: f32,
}

impl Default for Agenda {
    fn default() -> Self {
        Self { next: f64::INFINITY, longest: f32::MAX, pace: f32::MAX, least: 0.0 }
    }
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            time: 0.0,
            steps: 0,
            substeps: 0,
            dt: 0.0,
            last_dt: f32::MAX,
            slide: 0.0,
            caution: 1.0,
            shear_to_bulk: 0.0,
            has_anchors: false,
            next_id: 0,
            horizon: 0.0,
            agenda: Agenda::default(),
        }
    }
}

impl Clock {
    /// The scene time at the end of the step.
    pub fn next_time(&self, units: &Units) -> f64 {
        self.time + f64::from(self.dt) * units.time()
    }
}
