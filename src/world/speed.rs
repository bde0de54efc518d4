//! How fast this rank is, on the grid and on its solids, by the clock on the wall.

use std::time::Instant;

use bevy_ecs::prelude::*;

use crate::machine::{self, ALL_CORES};
use crate::ranks;

/// The seconds over which a speed is averaged. Over fewer, the work would chase passing stalls.
const MEMORY: f64 = 0.25;

/// The seconds that steps have taken.
#[derive(Resource, Default)]
pub(super) struct Spent {
    pub steps: f64,
    /// With the waiting for other ranks.
    pub in_all: f64,
    pub on_grid: f64,
    pub on_solids: f64,
}

/// Takes a `step`, which on many ranks adds to what is [`Spent`].
pub(super) fn timed<R>(world: &mut World, step: impl FnOnce(&mut World) -> R) -> R {
    if !ranks::are_many() {
        return step(world);
    }
    let (start, talk, solids) = (Instant::now(), ranks::time_on_link(), machine::time_by_row());
    let result = step(world);
    let (all, solids) = (start.elapsed(), machine::time_by_row() - solids);
    let grid = all.saturating_sub(solids + (ranks::time_on_link() - talk));
    let mut spent = world.get_resource_or_init::<Spent>();
    spent.steps += 1.0;
    spent.in_all += all.as_secs_f64();
    spent.on_grid += grid.as_secs_f64();
    spent.on_solids += solids.as_secs_f64();
    result
}

/// Work, and the seconds that it took. Both fade with their age.
#[derive(Default)]
pub(super) struct Speed {
    work: f64,
    seconds: f64,
}

impl Speed {
    /// Adds what was done while the time `passed`.
    pub fn add(&mut self, work: f64, seconds: f64, passed: f64) {
        let kept = MEMORY / (MEMORY + passed);
        (self.work, self.seconds) = match work > 0.0 {
            true => (self.work * kept + work, self.seconds * kept + seconds),
            false => (0.0, 0.0),
        };
    }

    /// The work in a second, if that is known. It is not where the ranks take turns on the cores.
    pub fn get(&self) -> Option<f64> {
        let has_cores = ranks::on_this_machine() * rayon::current_num_threads() <= *ALL_CORES;
        Some(self.work / self.seconds).filter(|speed| has_cores && speed.is_normal())
    }
}
