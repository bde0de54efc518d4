//! A copy of the whole state of a run, apart from the world that it runs in.

use std::fmt;

use bevy_ecs::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::embedding::is_3d;
use super::stored::{STATE, Stored};
use crate::archive::{Archive, Draft, Flaw};
use crate::dimensions::{by_dimension, three, two};
use crate::ranks::Cuts;
use crate::scene::{Boundaries, Domain, Scene};

/// The whole state of a [`Simulation`](crate::Simulation) between two steps.
///
/// It is serialized as the bytes of a checkpoint's arrays, which later releases read too.
#[derive(Clone)]
pub struct Snapshot(AnyState);

#[derive(Clone)]
pub(super) enum AnyState {
    Two(Box<two::world::State<'static>>),
    Three(Box<three::world::State<'static>>),
}

impl From<two::world::State<'static>> for AnyState {
    fn from(state: two::world::State<'static>) -> Self {
        Self::Two(Box::new(state))
    }
}

impl From<three::world::State<'static>> for AnyState {
    fn from(state: three::world::State<'static>) -> Self {
        Self::Three(Box::new(state))
    }
}

macro_rules! either {
    ($any:expr, $state:ident => $body:expr) => {
        match $any {
            AnyState::Two($state) => $body,
            AnyState::Three($state) => $body,
        }
    };
}

impl Snapshot {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        either!(&self.0, state => state.clock.time)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        either!(&self.0, state => state.bytes())
    }

    pub(super) fn new(state: impl Into<AnyState>) -> Self {
        Self(state.into())
    }

    pub(super) fn of(world: &World) -> Self {
        by_dimension!(is_3d(world) => Self::new(space::world::State::of(world).into_owned()))
    }

    pub(crate) fn read(stored: &Stored) -> Result<Self, Flaw> {
        let Stored { archive, name, is_3d, .. } = stored;
        by_dimension!(*is_3d => space::world::Filed(archive, name, None).read().map(Self::new))
    }

    /// Adds its arrays to `draft`, under `name`.
    pub(crate) fn add_to<'a>(&'a self, draft: &mut Draft<'a>, name: &str) {
        either!(&self.0, state => state.add_to(draft, name));
    }

    pub(super) fn cuts(&self) -> Cuts {
        either!(&self.0, state => state.cuts.clone())
    }

    pub(super) fn grid(&self) -> Grid {
        either!(&self.0, state => Grid::new(state.units.domain, &state.settings.boundaries))
    }

    /// Makes it the state of `world`, which has the same grid.
    pub(super) fn put_back(self, world: &mut World) {
        either!(self.0, state => state.put_back(world));
    }

    /// Likewise, a copy of it.
    pub(super) fn put_copy_back(&self, world: &mut World) {
        either!(&self.0, state => state.put_copy_back(world));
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
#[error("the snapshot is of {}, but the scene has {}", .0[0], .0[1])]
pub struct RestoreError(Box<[Grid; 2]>);

/// What a state must have in common with the world that it is put into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Grid {
    domain: Domain,
    wraps: [bool; 3],
}

impl Grid {
    fn new(domain: Domain, sides: &Boundaries) -> Self {
        Self { domain, wraps: [0, 1, 2].map(|axis| sides.side(axis, 0).wraps()) }
    }

    fn of_scene(scene: &Scene) -> Self {
        Self::new(scene.domain, &scene.boundaries)
    }

    pub fn of_world(world: &World) -> Self {
        by_dimension!(is_3d(world) => {
            use space::physics::state::{Settings, Units};
            Self::new(world.resource::<Units>().domain, &world.resource::<Settings>().boundaries)
        })
    }

    pub fn admit(self, found: Self) -> Result<(), RestoreError> {
        if found == self { Ok(()) } else { Err(RestoreError(Box::new([found, self]))) }
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (Domain { min, max, cells, z, .. }, rows) = (self.domain, self.domain.rows());
        match z {
            None => write!(f, "{cells} x {rows} cells from {min:?} to {max:?}")?,
            Some((back, front)) => {
                let (min, max) = ((min.0, min.1, back), (max.0, max.1, front));
                let layers = self.domain.layers();
                write!(f, "{cells} x {rows} x {layers} cells in 3D from {min:?} to {max:?}")?;
            }
        }
        let axes: Vec<_> =
            ["x", "y", "z"].into_iter().zip(self.wraps).filter(|it| it.1).map(|it| it.0).collect();
        let axes = if axes.is_empty() { "no axis".into() } else { axes.join(" and ") };
        write!(f, ", periodic along {axes}")
    }
}

impl Stored {
    /// Its simulated time, if it can be a state of a run of `scene`.
    pub fn time_in(&self, scene: &Scene) -> Result<f64, Flaw> {
        let Self { archive, name, is_3d, .. } = self;
        let outline = by_dimension!(*is_3d => Snapshot::new(space::world::Filed(archive, name, None).outline()?));
        let admitted = Grid::of_scene(scene).admit(outline.grid());
        admitted.map(|()| outline.time()).map_err(|error| Flaw::Wrong(error.to_string()))
    }
}
