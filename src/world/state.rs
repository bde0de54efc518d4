//! The parts of a world that last from step to step. All else is worked out from them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use bevy_ecs::prelude::*;

use super::parts::recut;
use super::space::events::progress::Progress;
use super::space::grid::{each_by_row, join};
use super::space::physics::boundary::{Seams, Sides, obstacles};
use super::space::physics::scratch;
use super::space::physics::state::{
    Blur, Body, Clock, Fault, Fluid, LevelSet, ReferenceMap, Scheme, Settings, Tethers, Touches,
    Traits, Turns, Units, in_order,
};
use crate::ranks::Cuts;

/// The state between two steps, either borrowed from a world or a copy of its own.
#[derive(Clone)]
pub(crate) struct State<'a> {
    pub units: Units,
    pub blur: Blur,
    pub clock: Clock,
    pub scheme: Scheme,
    pub settings: Cow<'a, Settings>,
    pub fluid: Cow<'a, Fluid>,
    /// In order of id.
    pub solids: Vec<SolidState<'a>>,
    pub events: Cow<'a, Progress>,
    pub turns: Turns,
    /// Of a run on many ranks, it holds one rank's slabs by these cuts, and that one's solids.
    pub cuts: Cuts,
}

#[derive(Clone)]
pub(crate) struct SolidState<'a> {
    pub body: Cow<'a, Body>,
    pub set: Cow<'a, LevelSet>,
    pub map: Cow<'a, ReferenceMap>,
    pub tethers: Cow<'a, Tethers>,
    pub touches: Cow<'a, Touches>,
    pub traits: Traits,
}

fn owned<T: Clone>(part: Cow<T>) -> Cow<'static, T> {
    Cow::Owned(part.into_owned())
}

impl<'a> SolidState<'a> {
    pub fn of(solid: EntityRef<'a>) -> Self {
        let (body, set, map, tethers, touches) =
            solid.components::<(&Body, &LevelSet, &ReferenceMap, &Tethers, &Touches)>();
        Self {
            body: Cow::Borrowed(body),
            set: Cow::Borrowed(set),
            map: Cow::Borrowed(map),
            tethers: Cow::Borrowed(tethers),
            touches: Cow::Borrowed(touches),
            traits: Traits::of(solid),
        }
    }

    pub fn put_on(self, entity: &mut EntityWorldMut) {
        let Self { body, set, map, tethers, touches, traits } = self;
        entity.insert((
            body.into_owned(),
            set.into_owned(),
            map.into_owned(),
            tethers.into_owned(),
            touches.into_owned(),
        ));
        traits.put_on(entity);
    }
}

impl<'a> State<'a> {
    pub fn of(world: &'a World) -> Self {
        Self {
            units: *world.resource(),
            blur: *world.resource(),
            clock: *world.resource(),
            scheme: *world.resource(),
            settings: Cow::Borrowed(world.resource()),
            fluid: Cow::Borrowed(world.resource()),
            solids: in_order(world).into_iter().map(SolidState::of).collect(),
            events: Cow::Borrowed(world.resource()),
            turns: world.resource::<Turns>().clone(),
            cuts: Cuts::now(),
        }
    }

    pub fn into_owned(self) -> State<'static> {
        let Self { units, blur, clock, scheme, settings, fluid, solids, events, turns, cuts } =
            self;
        let copy = |SolidState { body, set, map, tethers, touches, traits }| SolidState {
            body: owned(body),
            set: owned(set),
            map: owned(map),
            tethers: owned(tethers),
            touches: owned(touches),
            traits,
        };
        let (settings, fluid, events) = (owned(settings), owned(fluid), owned(events));
        State {
            units,
            blur,
            clock,
            scheme,
            settings,
            fluid,
            solids: solids.into_iter().map(copy).collect(),
            events,
            turns,
            cuts,
        }
    }

    /// As [`into_owned`](Self::into_owned), with the fields copied by the threads of this pool.
    pub fn copy_in_team(mut self) -> State<'static> {
        let copy = |solid: &mut &mut SolidState| _ = (solid.set.to_mut(), solid.map.to_mut());
        join(|| self.fluid.to_mut(), || each_by_row(&mut self.solids, |it| it.set.row(), copy));
        self.into_owned()
    }

    /// A copy in which the fields of the flow and of the solids are empty.
    pub(super) fn without_fields(&self) -> State<'_> {
        let solids = self.solids.iter().map(|solid| SolidState {
            body: Cow::Borrowed(&solid.body),
            set: Cow::Owned(LevelSet {
                phi: Default::default(),
                spans: solid.set.spans.clone(),
                ..*solid.set
            }),
            map: Cow::Owned(ReferenceMap::default()),
            tethers: Cow::Borrowed(&solid.tethers),
            touches: Cow::Borrowed(&solid.touches),
            traits: solid.traits.clone(),
        });
        let fluid = Fluid {
            velocity: Default::default(),
            mean_velocity: Default::default(),
            compression: Default::default(),
            settled: Default::default(),
            stress: Default::default(),
            solutes: self.fluid.solutes.clone(),
            ..*self.fluid
        };
        State {
            settings: Cow::Borrowed(&self.settings),
            fluid: Cow::Owned(fluid),
            solids: solids.collect(),
            events: Cow::Borrowed(&self.events),
            turns: self.turns.clone(),
            cuts: self.cuts.clone(),
            ..*self
        }
    }

    /// Makes it the state of `world`, which has the same grid. A solid that is still there keeps
    /// its entity, and whatever else a user has put on that.
    pub fn put_back(self, world: &mut World) {
        recut(world, &self.cuts);
        self.events.into_owned().put_back(world);
        let is_alike = *world.resource::<Units>() == self.units
            && *world.resource::<Settings>() == *self.settings;
        let evaluate = if is_alike { Sides::follow } else { Sides::evaluate };
        evaluate(
            &mut world.resource_mut(),
            &self.settings.boundaries,
            &self.units,
            self.clock.time,
        );
        world.insert_resource(Seams::new(&self.settings.boundaries, &self.units, self.clock.slide));
        world.insert_resource(self.units);
        world.insert_resource(self.blur);
        world.insert_resource(self.clock);
        world.insert_resource(self.scheme);
        world.insert_resource(self.fluid.into_owned());
        world.insert_resource(Fault::default());
        world.resource_mut::<Settings>().set_if_neq(self.settings.into_owned());
        world.insert_resource(self.turns);
        obstacles::follow(world);
        scratch::let_go(world);

        let mut present = entities(world);
        for solid in self.solids {
            let entity = present.remove(&solid.body.id).unwrap_or_else(|| world.spawn_empty().id());
            solid.put_on(&mut world.entity_mut(entity));
        }
        for entity in present.into_values() {
            world.despawn(entity);
        }
    }
}

/// The entity of each solid, by id.
pub(super) fn entities(world: &mut World) -> BTreeMap<u64, Entity> {
    let mut bodies = world.query::<(&Body, Entity)>();
    bodies.iter(world).map(|(body, entity)| (body.id, entity)).collect()
}
