//! The script of events, and how far it has got.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::space::grid::AXES;
use super::space::measure::Crossing;
use crate::scene::{Action, Event, Obstacle};

/// The Mach number at which the hand moves at most.
pub(crate) const TOP_MACH: f64 = 0.2;

/// The events of a run, in the order in which they happen.
#[derive(Resource, Clone, Debug)]
pub(crate) struct Script(pub Arc<Vec<Event>>);

impl Script {
    pub fn new(events: &[Event]) -> Self {
        let mut events = events.to_vec();
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
        Self(Arc::new(events))
    }

    /// What has been done so far.
    pub fn done(&self, progress: &Progress) -> impl Iterator<Item = &Action> {
        self.0.iter().take(progress.happened).map(|event| &event.action)
    }
}

/// How far the script has got, and what its events have set going.
#[derive(Resource, Clone, Debug, Default)]
pub(crate) struct Progress {
    /// The number of events that have happened.
    pub happened: usize,
    pub feeds: Vec<Feed>,
    pub hand: Option<Hand>,
    pub spoons: Vec<Spoon>,
    pub tracers: Tracers,
    /// The scene's obstacles, as events have left them.
    pub obstacles: Vec<Obstacle>,
    pub marks: Vec<Mark>,
    /// The solids that are near a gate, in order of id, and when they were last looked at.
    pub watched: Vec<Watched>,
    pub watched_at: f64,
    pub crossings: Vec<Crossing>,
}

/// A marker at work.
#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub name: String,
    /// The solid that it is in, if any.
    pub solid: Option<u64>,
    /// Its reference map in that.
    pub material: [f64; AXES],
    /// Where it is in the fluid; in a solid, what to add to its place on that one's path.
    pub at: [f64; AXES],
    /// In the fluid, its velocity at the start of the last step, and that step's length.
    pub last: Option<[f64; AXES + 1]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Watched {
    pub id: u64,
    /// On its unwrapped path.
    pub centroid: [f64; AXES],
}

/// A spawn or a pour that is not yet done.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Feed {
    /// The index of its event in the script.
    pub event: usize,
    pub due: f64,
    pub tries: u64,
}

/// The hand, while it holds a solid.
#[derive(Clone, Debug)]
pub(crate) struct Hand {
    pub solid: u64,
    /// Where it pulls toward, and where the held material is.
    pub goal: [f64; AXES],
    pub place: [f64; AXES],
    /// From the box to the solid's unwrapped path, in cells.
    pub image: [f64; AXES],
}

/// A disk or a ball that stirs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spoon {
    pub at: [f64; AXES],
    pub radius: f64,
    pub velocity: [f64; AXES],
    pub start: f64,
    pub end: f64,
}

/// A point of dye.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tracer {
    pub at: [f64; AXES],
    /// Its velocity at the start of the last step.
    pub velocity: Option<[f64; AXES]>,
    pub color: [u8; 3],
}

/// All tracers, the oldest first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tracers {
    pub all: Vec<Tracer>,
    pub last_dt: f64,
}
