//! Where each patch shows on the grid, and which patches meet.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::seams::{Seams, shifts};
use super::space::grid::{Rect, STRIP};
use super::space::physics::state::{Body, Fixture, LevelSet, Party};

/// The side of a bin of the cell list, in cells.
const BIN: i32 = 32;

/// One place where a patch shows: itself, or a copy beyond a periodic seam.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Image {
    pub entity: Entity,
    pub party: Party,
    /// What to add to an index of the patch. Across a sliding seam x is not a whole number.
    pub shift: (f64, i32),
    /// The patch's nodes on the grid.
    pub rect: Rect,
    /// That of its level set.
    pub endless: [bool; 2],
}

impl Image {
    /// The whole shifts along x that stand for this image, with their weights.
    pub fn columns(&self) -> impl Iterator<Item = (i32, f32)> + use<> {
        let whole = self.shift.0.floor();
        let part = (self.shift.0 - whole) as f32;
        [(whole as i32, 1.0 - part), (whole as i32 + 1, part)].into_iter().filter(|c| c.1 > 0.0)
    }

    /// The rows of the patch that show in `strip`.
    pub fn rows_in(&self, strip: &Range<i32>) -> Range<i32> {
        strip.start.max(self.rect.j0) - self.shift.1..strip.end.min(self.rect.j1) - self.shift.1
    }
}

/// All images, and for each strip and each bin those that cross it, in order of party.
#[derive(Resource, Default)]
pub(crate) struct Layout {
    images: Vec<Image>,
    strips: Vec<Vec<u32>>,
    bins: Vec<Vec<u32>>,
    size: [i32; 2],
}

impl Layout {
    /// The images of solids that cross the strip which starts at `row`.
    pub fn solids_in_strip(&self, row: i32) -> impl Iterator<Item = &Image> {
        self.strips[(row / STRIP) as usize].iter().map(|&k| &self.images[k as usize])
    }

    /// The images whose patches meet `rect`. One may come more than once.
    pub fn near(&self, rect: Rect) -> impl Iterator<Item = &Image> {
        bins(self.size, rect)
            .flat_map(|bin| &self.bins[bin])
            .map(|&k| &self.images[k as usize])
            .filter(move |image| !image.rect.intersection(rect).is_empty())
    }
}

/// The bins that `rect` meets; those at the sides take in all beyond them.
fn bins([nx, ny]: [i32; 2], rect: Rect) -> impl Iterator<Item = usize> {
    let span = |nodes: Range<i32>, n: i32| {
        nodes.start.clamp(0, n) / BIN..(nodes.end - 1).clamp(0, n) / BIN + 1
    };
    let bins = Rect::new(span(rect.columns(), nx), span(rect.rows(), ny));
    bins.nodes().map(move |(i, j)| (j * (nx / BIN + 1) + i) as usize)
}

/// The nodes that `rect` covers once it is shifted.
pub(crate) fn shifted(rect: Rect, (x, y): (f64, i32)) -> Rect {
    rect.moved(x.floor() as i32, y).union(rect.moved(x.ceil() as i32, y))
}

pub(crate) fn lay_out(
    seams: Res<Seams>,
    solids: Query<(Entity, &Body, &LevelSet)>,
    obstacles: Query<(Entity, &Fixture, &LevelSet)>,
    mut layout: ResMut<Layout>,
) {
    let Layout { images, strips, bins: lists, size } = &mut *layout;
    let [nx, ny] = seams.size;
    *size = seams.size;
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

    strips.resize_with((ny / STRIP + 1) as usize, Vec::new);
    lists.resize_with(((nx / BIN + 1) * (ny / BIN + 1)) as usize, Vec::new);
    strips.iter_mut().chain(lists.iter_mut()).for_each(Vec::clear);
    for (k, image) in (0..).zip(images.iter()) {
        bins(seams.size, image.rect).for_each(|bin| lists[bin].push(k));
        let rows = image.rect.j0.max(0)..image.rect.j1.min(ny + 1);
        if matches!(image.party, Party::Solid(_)) && !rows.is_empty() {
            (rows.start / STRIP..=(rows.end - 1) / STRIP)
                .for_each(|strip| strips[strip as usize].push(k));
        }
    }
}
