//! Keeping the ranks equally busy: moving the cuts, and handing solids over.
//!
//! Each rank times only itself, and all decide from what they then tell each other.

use std::collections::BTreeMap;
use std::time::Instant;

use bevy_ecs::prelude::*;

use super::parts::{RankSpeeds, Work, home, recut};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Body, Clock, LevelSet, Scheme};
use super::speed::{Speed, Spent};
use super::state::SolidState;
use super::stored::{Filed, add_patches};
use crate::archive::{Archive, Draft, Flaw, Get, Put};
use crate::ranks::{self, Cuts, wire};

/// The most steps from one review to the next, and from one handing over to the next. A solid moves
/// half a cell in each at most.
const MOST_STEPS: u64 = 16;

/// Reviews come sooner if they then take this share of the time, or less.
const REVIEWING: f64 = 0.005;

/// Other cuts count as better if the stages would take this share of their time, or less.
const WORTHWHILE: f64 = 0.97;

/// What a move costs, over its own time: the next step has to find memory for what has come.
const AFTERMATH: f64 = 3.0;

/// The name of the solids in a letter.
const LETTER: &str = "moving";

/// What a rank remembers from one review to the next.
#[derive(Default)]
pub(super) struct Memo {
    /// The step at which it last looked, that of the next review, and that of the last handing over.
    last: Option<u64>,
    due: u64,
    handed: u64,
    /// The seconds of the last review, without its moves.
    review: f64,
    /// Its work on the grid in a step.
    load: f64,
    grid: Account,
    solids: Account,
}

/// What it remembers of one kind of work.
#[derive(Default)]
struct Account {
    speed: Speed,
    /// The seconds that better cuts would have saved, and those of the last move.
    lost: f64,
    moving: f64,
}

/// What each rank tells the others.
struct Report {
    /// The homes of its solids, each with the nodes of their patches.
    patches: Vec<(i32, usize)>,
    /// The seconds of a step, and of its last review.
    step: f64,
    review: f64,
    grid: Statement,
    solids: Statement,
}

/// What it tells them of one kind of work.
#[derive(Clone, Copy)]
struct Statement {
    speed: Option<f64>,
    /// The seconds of that since the last review, and those of the last move.
    spent: f64,
    moving: f64,
}

wire!(Report { patches, step, review, grid, solids });
wire!(Statement { speed, spent, moving });

impl Account {
    /// Takes in the `work` that was done in the seconds `spent`, while so many `passed`.
    fn settle(&mut self, work: f64, spent: f64, passed: f64) -> Statement {
        self.speed.add(work, spent, passed);
        Statement { speed: self.speed.get(), spent, moving: self.moving }
    }

    /// Whether to move to cuts with which the work takes this `share` of its time: once it has cost as
    /// much to stay, and some seconds `more`.
    fn is_time_to_move(&mut self, share: f64, all: &[Statement], more: f64) -> bool {
        let most = |of: fn(&Statement) -> f64| all.iter().map(of).fold(0.0, f64::max);
        let is_better = share <= WORTHWHILE;
        self.lost = if is_better { self.lost + (1.0 - share) * most(|it| it.spent) } else { 0.0 };
        is_better && self.lost >= AFTERMATH * most(|it| it.moving) + more
    }

    fn pay_for(&mut self, moving: impl FnOnce()) {
        let start = Instant::now();
        moving();
        (self.lost, self.moving) = (0.0, start.elapsed().as_secs_f64());
    }
}

type Solids = QueryState<(Entity, &'static LevelSet), With<Body>>;

pub(super) fn keep_balance(world: &mut World, solids: &mut Solids, mut memo: Local<Memo>) {
    let (steps, seams) = (world.resource::<Clock>().steps, *world.resource::<Seams>());
    // A run that has been resumed may be far from what its scene was cut for.
    let is_new = memo.last.is_none_or(|last| steps < last || steps > last + 1);
    if memo.last.replace(steps) == Some(steps) || !(is_new || steps >= memo.due) {
        return;
    }
    let reports = ranks::gather(memo.report(world, solids));

    let start = Instant::now();
    let most = |of: fn(&Report) -> f64| reports.iter().map(of).fold(0.0, f64::max);
    let pause = most(|it| it.review) / (REVIEWING * most(|it| it.step));
    memo.due = steps + pause.min(MOST_STEPS as f64) as u64;
    let is_implicit = world.resource::<Scheme>().is_implicit;
    let work = Work::new(&seams, is_implicit, reports.iter().flat_map(|it| it.patches.clone()));
    let (of_grid, of_solids): (Vec<_>, Vec<_>) =
        reports.iter().map(|it| (it.grid, it.solids)).unzip();
    let [on_grid, on_solids] =
        [&of_grid, &of_solids].map(|all| RankSpeeds::new(all.iter().map(|it| it.speed)));

    let better = work.cuts(&on_grid);
    let share = work.time(&better, &on_grid) / work.time(&Cuts::now(), &on_grid);
    // The incompressible solver then makes its workspace anew, which takes about a step.
    let more = if is_implicit { most(|it| it.step) } else { 0.0 };
    let will_recut =
        memo.grid.is_time_to_move(share, &of_grid, more) || (is_new && share <= WORTHWHILE);
    let cuts = if will_recut { better } else { Cuts::now() };
    memo.load = work.load(&cuts, ranks::rank());

    let homes = work.homes(cuts.clone(), &on_solids);
    let nodes = |rank: usize| reports[rank].patches.iter().map(|it| it.1).sum::<usize>() as f64;
    let share = work.solids_time(&homes, &on_solids) / on_solids.time(nodes);
    let is_late = is_new || steps >= memo.handed + MOST_STEPS;
    let will_hand_over = memo.solids.is_time_to_move(share, &of_solids, 0.0) || is_late;
    memo.review = start.elapsed().as_secs_f64();

    if will_recut {
        memo.grid.pay_for(|| recut(world, &cuts));
    }
    if will_hand_over {
        memo.handed = steps;
        memo.solids.pay_for(|| hand_over(world, solids, &homes));
    }
}

impl Memo {
    fn report(&mut self, world: &mut World, solids: &mut Solids) -> Report {
        let (seams, mut nodes) = (*world.resource::<Seams>(), BTreeMap::new());
        for (_, set) in solids.iter(world) {
            *nodes.entry(home(&seams, set)).or_insert(0) += set.rect.count();
        }
        let Spent { steps, in_all, on_grid, on_solids } =
            std::mem::take(&mut *world.get_resource_or_init());
        Report {
            step: in_all / steps.max(1.0),
            review: self.review,
            grid: self.grid.settle(steps * self.load, on_grid, in_all),
            solids: self.solids.settle(
                steps * nodes.values().sum::<usize>() as f64,
                on_solids,
                in_all,
            ),
            patches: nodes.into_iter().collect(),
        }
    }
}

/// Sends each solid to the rank that has its home by these cuts.
fn hand_over(world: &mut World, solids: &mut Solids, homes: &Cuts) {
    let (seams, mut leaving) = (*world.resource::<Seams>(), BTreeMap::<_, Vec<_>>::new());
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
