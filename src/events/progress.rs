//! The script of events, and how far it has got.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use crate::scene::{Event, Obstacle, Point};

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
    pub goal: Point,
    pub place: Point,
    /// From the box to the solid's unwrapped path, in cells.
    pub image: [f64; 2],
}

/// A disk that stirs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spoon {
    pub at: Point,
    pub radius: f64,
    pub velocity: Point,
    pub start: f64,
    pub end: f64,
}

/// A point of dye.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tracer {
    pub at: Point,
    /// Its velocity at the start of the last step.
    pub velocity: Option<Point>,
    pub color: [u8; 3],
}

/// All tracers, the oldest first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tracers {
    pub all: Vec<Tracer>,
    pub last_dt: f64,
}
