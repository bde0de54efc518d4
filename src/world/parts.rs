//! Which slabs and which solids a rank should have. No result depends on it.
//!
//! Ranks wait for each other between the stages of the grid and those of the solids, so a surplus
//! in one cannot make up for a lack in the other. Each is therefore shared out by itself, and by the
//! ranks' speeds at it.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, GHOSTS, Rect, STRIP, fetch};
use super::space::physics::boundary::Seams;
use super::space::physics::scratch;
use super::space::physics::state::{Blur, Fluid, LevelSet, Units};
use crate::ranks::{self, Cuts};
use crate::scene::{Scene, Solid};

/// The work of blending a node of a patch into the grid, in all that for a cell: with the acoustic
/// solver, and with the other.
const BLENDING: [f64; 2] = [0.25, 0.03];

/// Solids are taken from the rank that has their slabs if that leaves the busiest this share of
/// its solids' work, or less.
const WORTH_SENDING: f64 = 0.97;

/// The slab that decides which rank has a solid.
pub(super) fn home(seams: &Seams, set: &LevelSet) -> i32 {
    seams.slab_at(set.rect.centre()[1])
}

/// The speed of each rank, as a share of the usual one.
pub(super) struct RankSpeeds(Vec<f64>);

impl RankSpeeds {
    /// A slow rank sheds work down to this share, as far as a busy twin hyperthread slows a core.
    const LEAST: f64 = 0.6;

    /// From the speeds that are known. The usual one is their median, and none counts as faster, since
    /// a rank's memory grows with its part.
    pub fn new(speeds: impl Iterator<Item = Option<f64>> + Clone) -> Self {
        let mut known: Vec<_> = speeds.clone().flatten().collect();
        known.sort_by(f64::total_cmp);
        let share = |speed: f64| (speed / known[known.len() / 2]).clamp(Self::LEAST, 1.0);
        Self(speeds.map(|speed| speed.map_or(1.0, share)).collect())
    }

    /// The time that the last to end takes, when each rank has this `work`.
    pub fn time(&self, work: impl Fn(usize) -> f64) -> f64 {
        self.0.iter().enumerate().map(|(rank, speed)| work(rank) / speed).fold(0.0, f64::max)
    }
}

/// Where the work is.
pub(super) struct Work {
    /// The nodes of the patches that have their homes below each slab, and then of all.
    nodes_below: Vec<f64>,
    /// The cells in a slab, and the work of blending a node.
    cells: f64,
    blending: f64,
}

impl Work {
    /// For `patches` that each have a home and a number of nodes.
    pub fn new(
        seams: &Seams,
        is_implicit: bool,
        patches: impl Iterator<Item = (i32, usize)>,
    ) -> Self {
        let mut nodes_below = vec![0.0; seams.size[1] as usize + 1];
        patches.for_each(|(slab, count)| nodes_below[slab as usize + 1] += count as f64);
        (1..nodes_below.len()).for_each(|slab| nodes_below[slab] += nodes_below[slab - 1]);
        let cells = Rect::cells(seams.size).with(1, 0..1).count() as f64;
        Self { nodes_below, cells, blending: BLENDING[usize::from(is_implicit)] }
    }

    fn slabs(&self) -> i32 {
        self.nodes_below.len() as i32 - 1
    }

    /// The cells and the nodes that a rank has.
    fn of(&self, cuts: &Cuts, rank: usize) -> [f64; 2] {
        let slabs = ranks::shared(&(0..self.slabs()), &cuts.of(rank));
        let [start, end] = [slabs.start, slabs.end].map(|slab| self.nodes_below[slab as usize]);
        [slabs.len() as f64 * self.cells, end - start]
    }

    /// A rank's work on the grid, as a number of cells.
    pub fn load(&self, cuts: &Cuts, rank: usize) -> f64 {
        let [cells, nodes] = self.of(cuts, rank);
        cells + nodes * self.blending
    }

    /// The time of the grid's stages, likewise.
    pub fn time(&self, cuts: &Cuts, speeds: &RankSpeeds) -> f64 {
        speeds.time(|rank| self.of(cuts, rank)[0]) + self.solids_time(cuts, speeds) * self.blending
    }

    /// That of the solids' stages, as a number of nodes, if their homes are shared out by `cuts`.
    pub fn solids_time(&self, cuts: &Cuts, speeds: &RankSpeeds) -> f64 {
        speeds.time(|rank| self.of(cuts, rank)[1])
    }

    /// The quickest of some cuts of the grid, which mind the solids more and more.
    pub fn cuts(&self, speeds: &RankSpeeds) -> Cuts {
        // The last strip takes in the slabs that do not fill another.
        let starts = (0..(self.slabs() / STRIP).max(1)).map(|strip| strip * STRIP);
        let minding = |share: f64| {
            let below = |slab: i32| {
                f64::from(slab) * self.cells
                    + self.nodes_below[slab as usize] * self.blending * share
            };
            let work = Vec::from_iter(starts.clone().chain([self.slabs()]).map(below));
            Cuts::even(&work, STRIP, &speeds.0)
        };
        let all = [0.0, 0.25, 0.5, 1.0, 2.0].map(minding).into_iter();
        all.min_by(|a, b| self.time(a, speeds).total_cmp(&self.time(b, speeds))).unwrap_or_default()
    }

    /// The cuts by which the solids' homes are shared out, where the grid has these.
    pub fn homes(&self, grid: Cuts, speeds: &RankSpeeds) -> Cuts {
        let time = |cuts: &Cuts| self.solids_time(cuts, speeds);
        let even = Cuts::even(&self.nodes_below, 1, &speeds.0);
        if time(&even) < WORTH_SENDING * time(&grid) { even } else { grid }
    }
}

/// Cuts the grid for the start of a scene, before any field is made.
pub(super) fn cut_for(scene: &Scene, solids: &[Solid], units: &Units, is_implicit: bool) {
    if ranks::are_many() {
        let (seams, margin) = (Seams::new(&scene.boundaries, units, 0.0), Blur::of(scene).margin());
        let patch = |solid: &Solid| {
            let side = (solid.shape.area().powf(1.0 / AXES as f64) / units.length) as usize;
            (
                seams.slab_at(units.cells(solid.at3())[1]),
                (side + 2 * margin as usize).pow(AXES as u32),
            )
        };
        let speeds = RankSpeeds(vec![1.0; ranks::count()]);
        Work::new(&seams, is_implicit, solids.iter().map(patch)).cuts(&speeds).adopt();
    }
}

/// Puts `cuts` in force. Each rank gets the fluid in its new slabs, and lets go of the rest.
pub(super) fn recut(world: &mut World, cuts: &Cuts) {
    let (before, size) = (Cuts::now(), world.resource::<Units>().size());
    if *cuts == before {
        return;
    }
    cuts.adopt();
    let wanted = |rank| [ranks::shared(&(-GHOSTS..size[1] + 1 + GHOSTS), &cuts.of(rank)), 0..0];
    let fluid = &mut *world.resource_mut::<Fluid>();
    let hand_over = |field: &mut Field| {
        fetch(&mut [field.window()], &before, wanted);
        field.keep_own(size);
    };
    fluid.fields_mut().into_iter().for_each(hand_over);
    fluid.solutes.iter_mut().for_each(hand_over);
    scratch::fit(world);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_rank_sheds_work_within_a_bound_and_a_fast_one_gains_none_by_itself() {
        let speeds = |known: &[Option<f64>]| RankSpeeds::new(known.iter().copied()).0;
        assert_eq!(speeds(&[Some(8.0), Some(6.0)]), [1.0, 0.75]);
        assert_eq!(
            speeds(&[Some(1.0), Some(8.0), Some(90.0), None, Some(8.0)]),
            [0.6, 1.0, 1.0, 1.0, 1.0]
        );
        assert_eq!(speeds(&[None; 3]), [1.0; 3]);
    }
}
