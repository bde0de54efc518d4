//! Spawns and pours: solids that are still to come, when their time is up and there is room.

use bevy_ecs::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::progress::{Feed, Progress, Script};
use super::room::{Newcomer, room_for};
use super::space::grid::{Axial, in_space, on_axes};
use super::space::physics::solid::spawn::spawn;
use super::space::physics::state::{Clock, Units};
use crate::scene::{Action, Solid};

/// How far sound travels, in cells, before a solid that found no room tries again.
const PATIENCE: f64 = 30.0;

impl Feed {
    pub fn new(event: usize, due: f64) -> Self {
        Self { event, due, tries: 0 }
    }

    /// Adds the solids that are due. Returns whether more are to come, which are then due later.
    fn deliver(&mut self, world: &mut World, action: &Action) -> bool {
        let now = world.resource::<Clock>().time;
        let retry = (now + PATIENCE * world.resource::<Units>().time()).max(now.next_up());
        while self.due <= now {
            match *action.in_space() {
                Action::Spawn { ref solid } => {
                    self.due = retry;
                    return !place(world, solid.clone(), None);
                }
                Action::Pour3 { ref solid, rate, until, scatter, size_spread, seed } => {
                    if until.is_some_and(|until| self.due >= until) {
                        return false;
                    }
                    let mut random = ChaCha8Rng::seed_from_u64(seed);
                    random.set_stream(self.tries);
                    self.tries += 1;
                    let mut either_way = |most: f64| most * (2.0 * random.random::<f64>() - 1.0);
                    let mut drop = Solid {
                        shape: solid.shape.scaled(1.0 + either_way(size_spread)),
                        ..solid.clone()
                    };
                    drop.shift(in_space(on_axes(scatter).map(either_way)));
                    let placed = place(world, drop, Some(solid.shape.bounding_radius()));
                    self.due = if placed { self.due + 1.0 / rate } else { retry };
                }
                _ => return false,
            }
        }
        true
    }
}

pub(super) fn run(world: &mut World, script: &Script) {
    let mut feeds = std::mem::take(&mut world.resource_mut::<Progress>().feeds);
    feeds.retain_mut(|feed| {
        script.0.get(feed.event).is_some_and(|event| feed.deliver(world, &event.action))
    });
    world.resource_mut::<Progress>().feeds = feeds;
}

/// Adds `solid` at the nearest free place, and returns whether there was one.
fn place(world: &mut World, mut solid: Solid, reach: Option<f64>) -> bool {
    let newcomer = Newcomer::of(&solid);
    let Some(at) = room_for(world, &newcomer, reach.unwrap_or(newcomer.usual_reach())) else {
        return false;
    };
    solid.shift(in_space(at.minus(newcomer.at)));
    spawn(world, &solid).is_ok()
}
