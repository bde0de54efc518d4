//! The whole state of a run, apart from the world that it runs in.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use crate::events::Progress;
use crate::physics::anchors::Tethers;
use crate::physics::blur::Blur;
use crate::physics::clock::Clock;
use crate::physics::contact::Touches;
use crate::physics::failure::Fault;
use crate::physics::fluid::Fluid;
use crate::physics::settings::Settings;
use crate::physics::sides::Sides;
use crate::physics::solid::{self, Body, LevelSet, ReferenceMap};
use crate::physics::units::Units;

type SolidState = (Body, LevelSet, ReferenceMap, Tethers, Touches);

/// The whole state of a [`Simulation`](super::Simulation) between two steps.
#[derive(Clone, Serialize, Deserialize)]
pub struct Snapshot {
    units: Units,
    blur: Blur,
    clock: Clock,
    settings: Settings,
    fluid: Fluid,
    /// In order of id.
    solids: Vec<SolidState>,
    events: Progress,
}

impl Snapshot {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let patches =
            self.solids.iter().map(|(_, set, ..)| 3 * set.phi.bytes() + size_of::<SolidState>());
        Fluid::FIELDS * self.fluid.u.bytes() + patches.sum::<usize>() + self.events.bytes()
    }

    pub(super) fn take(world: &World) -> Self {
        let copy = |solid: EntityRef| {
            let (body, set, map, tethers, touches) =
                solid.components::<(&Body, &LevelSet, &ReferenceMap, &Tethers, &Touches)>();
            (body.clone(), set.clone(), map.clone(), tethers.clone(), touches.clone())
        };
        Self {
            units: *world.resource(),
            blur: *world.resource(),
            clock: *world.resource(),
            settings: world.resource::<Settings>().clone(),
            fluid: world.resource::<Fluid>().clone(),
            solids: solid::in_order(world).into_iter().map(copy).collect(),
            events: world.resource::<Progress>().clone(),
        }
    }

    /// A solid that is still there keeps its entity, and whatever else a user has put on that.
    pub(super) fn put_back(self, world: &mut World) {
        self.events.put_back(world);
        let mut sides = world.resource_mut::<Sides>();
        sides.evaluate(&self.settings.boundaries, &self.units, self.clock.time);
        sides.slide = self.clock.slide;
        world.insert_resource(self.units);
        world.insert_resource(self.blur);
        world.insert_resource(self.clock);
        world.insert_resource(self.fluid);
        world.insert_resource(Fault::default());
        world.resource_mut::<Settings>().set_if_neq(self.settings);

        let mut bodies = world.query::<(&Body, Entity)>();
        let mut present: BTreeMap<u64, Entity> =
            bodies.iter(world).map(|(body, entity)| (body.id, entity)).collect();
        for state in self.solids {
            match present.remove(&state.0.id) {
                Some(entity) => world.entity_mut(entity).insert(state).id(),
                None => world.spawn(state).id(),
            };
        }
        for entity in present.into_values() {
            world.despawn(entity);
        }
    }
}
