//! Which slabs and which solids a rank should have. No result depends on it.
//!
//! Ranks wait for each other between the stages of the grid and those of the solids, so a surplus
//! in one cannot make up for a lack in the other. Each is therefore shared out by itself.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, GHOSTS, Rect, STRIP, fetch};
use super::space::physics;
use super::space::physics::boundary::Seams;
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

/// Where the work is.
pub(super) struct Work {
    /// The nodes of the patches that have each slab for their home.
    nodes: Vec<f64>,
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
        let mut nodes = vec![0.0; seams.size[1] as usize];
        patches.for_each(|(slab, count)| nodes[slab as usize] += count as f64);
        let cells = Rect::cells(seams.size).with(1, 0..1).count() as f64;
        Self { nodes, cells, blending: BLENDING[usize::from(is_implicit)] }
    }

    /// The most nodes that any rank has.
    fn most_nodes(&self, cuts: &Cuts) -> f64 {
        let mut sums = vec![0.0; cuts.parts()];
        (0..).zip(&self.nodes).for_each(|(slab, nodes)| sums[cuts.owner(slab)] += nodes);
        sums.into_iter().fold(0.0, f64::max)
    }

    /// The time of the grid's stages, as a number of cells.
    pub fn time(&self, cuts: &Cuts) -> f64 {
        let slabs = (0..cuts.parts())
            .map(|rank| ranks::shared(&(0..self.nodes.len() as i32), &cuts.of(rank)).len());
        slabs.max().unwrap_or(0) as f64 * self.cells + self.most_nodes(cuts) * self.blending
    }

    /// The quickest of some cuts of the grid, which mind the solids more and more.
    pub fn cuts(&self) -> Cuts {
        // The last strip takes in the slabs that do not fill another.
        let strips = (self.nodes.len() / STRIP as usize).max(1);
        let minding = |share: f64| {
            let mut work = vec![0.0; strips];
            for (slab, nodes) in self.nodes.iter().enumerate() {
                work[(slab / STRIP as usize).min(strips - 1)] +=
                    self.cells + nodes * self.blending * share;
            }
            Cuts::even(&work, STRIP)
        };
        let all = [0.0, 0.25, 0.5, 1.0, 2.0].map(minding).into_iter();
        all.min_by(|a, b| self.time(a).total_cmp(&self.time(b))).unwrap_or_default()
    }

    /// The cuts by which the solids' homes are shared out, where the grid has these.
    pub fn homes(&self, grid: Cuts) -> Cuts {
        let even = Cuts::even(&self.nodes, 1);
        if self.most_nodes(&even) < WORTH_SENDING * self.most_nodes(&grid) { even } else { grid }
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
        Work::new(&seams, is_implicit, solids.iter().map(patch)).cuts().adopt();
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
    let hand_over = |field: &mut Field| {
        fetch(&mut [field.window()], &before, wanted);
        *field = field.own_part(size);
    };
    let mut fluid = world.resource_mut::<Fluid>();
    fluid.fields_mut().into_iter().for_each(hand_over);
    fluid.solutes.iter_mut().for_each(hand_over);
    physics::renew_scratch(world);
}
