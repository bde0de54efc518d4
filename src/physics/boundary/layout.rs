//! Where each patch shows on the grid, and which patches meet.

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::seams::{Seams, Shift, shifts};
use super::space::grid::{AXES, Axial, Node, Rect, Row, STRIP, per_axis};
use super::space::physics::state::{Body, Fixture, Guest, LevelSet, Party};

/// The side of a bin of the cell list, in cells.
const BIN: i32 = 32;

/// One place where a patch shows: itself, or a copy beyond a periodic seam.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Image {
    pub entity: Entity,
    pub party: Party,
    pub shift: Shift,
    /// The patch's nodes on the grid.
    pub rect: Rect,
    /// That of its level set.
    pub endless: [bool; AXES],
}

impl Image {
    /// The whole shift at or before its own, and the part of a cell that is left along x.
    #[inline(always)]
    pub fn whole(&self) -> (Node, f32) {
        let whole = self.shift.map(|shift| shift as i32).with(0, self.shift[0].floor() as i32);
        (whole, (self.shift[0] - f64::from(whole[0])) as f32)
    }

    /// The whole shifts that stand for this image, with their weights.
    pub fn parts(&self) -> impl Iterator<Item = (Node, f32)> + use<> {
        let (whole, part) = self.whole();
        [(whole, 1.0 - part), (whole.toward(0, 1), part)].into_iter().filter(|it| it.1 > 0.0)
    }

    /// The rows of the patch that show in rows of `within`.
    #[inline(always)]
    pub fn rows_in(&self, within: Rect) -> impl Iterator<Item = Row> + use<> {
        self.rect.intersection(within).moved(self.shift.map(|shift| -shift as i32)).rows()
    }
}

/// All images, and for each strip and each bin those that cross it, in order of party.
#[derive(Resource, Default)]
pub(crate) struct Layout {
    images: Vec<Image>,
    strips: Vec<Vec<u32>>,
    bins: Vec<Vec<u32>>,
    size: [i32; AXES],
}

impl Layout {
    /// The images of solids that cross the strip which starts at `slab`.
    pub fn solids_in_strip(&self, slab: i32) -> impl Iterator<Item = &Image> {
        self.strips[(slab / STRIP) as usize].iter().map(|&k| &self.images[k as usize])
    }

    /// The images whose patches meet `rect`. One may come more than once.
    pub fn near(&self, rect: Rect) -> impl Iterator<Item = &Image> {
        bins(self.size, rect)
            .flat_map(|bin| &self.bins[bin])
            .map(|&k| &self.images[k as usize])
            .filter(move |image| !image.rect.intersection(rect).is_empty())
    }
}

fn all_bins(size: [i32; AXES]) -> Rect {
    Rect::corners(size.map(|n| n / BIN))
}

/// The bins that `rect` meets; those at the sides take in all beyond them.
fn bins(size: [i32; AXES], rect: Rect) -> impl Iterator<Item = usize> {
    let bin = |axis: usize, at: i32| at.clamp(0, size[axis]) / BIN;
    let bins =
        Rect::new(per_axis!(axis => bin(axis, rect.low[axis])..bin(axis, rect.high[axis] - 1) + 1));
    bins.nodes().map(move |bin| all_bins(size).number(bin))
}

/// The nodes that `rect` covers once it is shifted.
pub(crate) fn shifted(rect: Rect, shift: Shift) -> Rect {
    let moved = |x: f64| rect.moved(shift.with(0, x).map(|shift| shift as i32));
    moved(shift[0].floor()).union(moved(shift[0].ceil()))
}

pub(crate) fn lay_out(
    seams: Res<Seams>,
    solids: Query<(Entity, &Body, &LevelSet), Allow<Guest>>,
    obstacles: Query<(Entity, &Fixture, &LevelSet)>,
    mut layout: ResMut<Layout>,
    mut images: Local<Vec<Image>>,
) {
    let solids = solids.iter().map(|(entity, body, set)| (entity, Party::Solid(body.id), set));
    let obstacles =
        obstacles.iter().map(|(entity, it, set)| (entity, Party::Obstacle(it.index), set));
    images.clear();
    for (entity, party, set) in solids.chain(obstacles) {
        for shift in shifts(&seams.of(set), set.rect) {
            images.push(Image {
                entity,
                party,
                shift,
                rect: shifted(set.rect, shift),
                endless: set.endless,
            });
        }
    }
    // The order of entities changes as solids come and go; that of the sums must not.
    if !images.is_sorted_by_key(|image| image.party) {
        images.sort_by_key(|image| image.party);
    }
    // Lists that are written anew would have to go to the other threads' caches again.
    if *images == layout.images && layout.size == seams.size {
        return;
    }

    std::mem::swap(&mut layout.images, &mut images);
    let (Layout { images, strips, bins: lists, size }, ny) = (&mut *layout, seams.size[1]);
    *size = seams.size;
    strips.resize_with((ny / STRIP + 1) as usize, Vec::new);
    lists.resize_with(all_bins(seams.size).count(), Vec::new);
    strips.iter_mut().chain(lists.iter_mut()).for_each(Vec::clear);
    for (k, image) in (0..).zip(images.iter()) {
        bins(seams.size, image.rect).for_each(|bin| lists[bin].push(k));
        let slabs = image.rect.low[1].max(0)..image.rect.high[1].min(ny + 1);
        if matches!(image.party, Party::Solid(_)) && !slabs.is_empty() {
            (slabs.start / STRIP..=(slabs.end - 1) / STRIP)
                .for_each(|strip| strips[strip as usize].push(k));
        }
    }
}
