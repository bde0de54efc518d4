//! Keeping the ranks equally busy: moving the cuts, and handing solids over.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;

use super::parts::{Work, home, recut};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Body, Clock, LevelSet, Scheme};
use super::state::SolidState;
use super::stored::{Filed, add_patches};
use crate::archive::{Archive, Draft, Flaw, Get, Put};
use crate::ranks::{self, Cuts};

/// Steps from one handing over to the next. A solid moves half a cell in each at most.
const HAND_OVER_EVERY: u64 = 8;

/// Steps from one look at the cuts to the next.
const CUT_EVERY: u64 = 64;

/// The cuts move if the grid's stages then take this share of their time, or less.
const WORTHWHILE: f64 = 0.95;

/// The name of the solids in a letter.
const LETTER: &str = "moving";

pub(super) fn keep_balance(
    world: &mut World,
    solids: &mut QueryState<(Entity, &LevelSet), With<Body>>,
    mut last: Local<Option<u64>>,
) {
    let (steps, seams) = (world.resource::<Clock>().steps, *world.resource::<Seams>());
    // A run that has been resumed may be far from what its scene was cut for.
    let is_new = last.is_none_or(|last| steps < last || steps > last + 1);
    if last.replace(steps) == Some(steps) || !(is_new || steps.is_multiple_of(HAND_OVER_EVERY)) {
        return;
    }
    let mut nodes = BTreeMap::new();
    for (_, set) in solids.iter(world) {
        *nodes.entry(home(&seams, set)).or_insert(0) += set.rect.count();
    }
    let patches = ranks::concat(nodes.into_iter().collect()).into_iter();
    let work = Work::new(&seams, world.resource::<Scheme>().is_implicit, patches);
    if is_new || steps.is_multiple_of(CUT_EVERY) {
        let cuts = work.cuts();
        if work.time(&cuts) <= WORTHWHILE * work.time(&Cuts::now()) {
            recut(world, &cuts);
        }
    }
    let (homes, mut leaving) = (work.homes(Cuts::now()), BTreeMap::<_, Vec<_>>::new());
    for (entity, set) in solids.iter(world) {
        leaving.entry(homes.owner(home(&seams, set))).or_default().push(entity);
    }
    leaving.remove(&ranks::rank());
    let letters: Vec<_> =
        leaving.iter().map(|(&rank, solids)| (rank, pack(world, solids))).collect();
    leaving.into_values().flatten().for_each(|entity| _ = world.despawn(entity));
    for (_, bytes) in ranks::deliver(&letters) {
        unpack(world, bytes).expect("the same program packed them");
    }
}

/// Solids travel as they are stored, so that nothing of their state is left behind.
fn pack(world: &World, entities: &[Entity]) -> Vec<u8> {
    let solids: Vec<_> =
        entities.iter().map(|&entity| SolidState::of(world.entity(entity))).collect();
    let mut draft = Draft::default();
    solids.put_one(&format!("{LETTER}/solids"), &mut draft);
    add_patches(&solids, &mut draft, LETTER);
    draft.into_bytes().expect("it is written to memory")
}

fn unpack(world: &mut World, bytes: Vec<u8>) -> Result<(), Flaw> {
    let archive = Archive::from_bytes(bytes)?;
    let mut solids = Vec::<SolidState>::get_one(&format!("{LETTER}/solids"), &archive)?;
    Filed(&archive, LETTER, None).fill_patches(&mut solids, *world.resource(), |_| true)?;
    solids.into_iter().for_each(|solid| solid.put_on(&mut world.spawn_empty()));
    Ok(())
}
