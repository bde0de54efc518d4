//! A copy of the whole state of a run, apart from the world that it runs in.

use std::fmt;

use bevy_ecs::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::archive::{Archive, Draft, Flaw};
use super::state::State;
use super::stored::{STATE, Stored};
use crate::physics::state::{Settings, Units};
use crate::scene::{Boundaries, Domain, Scene};

/// The whole state of a [`Simulation`](crate::Simulation) between two steps.
///
/// It is serialized as the bytes of a checkpoint's arrays, which later releases read too.
#[derive(Clone)]
pub struct Snapshot(pub(super) State<'static>);

impl Snapshot {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.0.clock.time
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    pub(crate) fn read(stored: &Stored) -> Result<Self, Flaw> {
        stored.read().map(Self)
    }

    /// Adds its arrays to `draft`, under `name`.
    pub(crate) fn add_to<'a>(&'a self, draft: &mut Draft<'a>, name: &str) {
        self.0.add_to(draft, name);
    }
}

impl Serialize for Snapshot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut draft = Draft::default();
        self.add_to(&mut draft, STATE);
        draft.into_bytes().map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Snapshot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let read = |bytes| Self::read(&Stored::checked(&Archive::from_bytes(bytes)?, STATE)?);
        read(Vec::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

/// Why a snapshot cannot be restored: it is of a run on another grid.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the snapshot is of {found}, but the scene has {expected}")]
pub struct RestoreError {
    found: Grid,
    expected: Grid,
}

/// What a state must have in common with the world that it is put into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Grid {
    domain: Domain,
    wraps: [bool; 2],
}

impl Grid {
    fn new(domain: Domain, sides: &Boundaries) -> Self {
        Self { domain, wraps: [sides.left.wraps(), sides.bottom.wraps()] }
    }

    pub fn of_scene(scene: &Scene) -> Self {
        Self::new(scene.domain, &scene.boundaries)
    }

    pub fn of_world(world: &World) -> Self {
        Self::new(world.resource::<Units>().domain, &world.resource::<Settings>().boundaries)
    }

    pub fn admit(self, state: &State) -> Result<(), RestoreError> {
        let found = Self::new(state.units.domain, &state.settings.boundaries);
        if found == self { Ok(()) } else { Err(RestoreError { found, expected: self }) }
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (Domain { min, max, cells, .. }, rows) = (self.domain, self.domain.rows());
        let axes: Vec<_> =
            ["x", "y"].into_iter().zip(self.wraps).filter(|it| it.1).map(|it| it.0).collect();
        let axes = if axes.is_empty() { "no axis".into() } else { axes.join(" and ") };
        write!(f, "{cells} x {rows} cells from {min:?} to {max:?}, periodic along {axes}")
    }
}

impl Stored {
    /// Its simulated time, if it can be a state of a run of `scene`.
    pub fn time_in(&self, scene: &Scene) -> Result<f64, Flaw> {
        let outline = self.outline()?;
        Grid::of_scene(scene).admit(&outline).map_err(|error| Flaw::Wrong(error.to_string()))?;
        Ok(outline.clock.time)
    }
}
