//! Obstacles at a sliding seam.

use super::findings::Findings;
use super::periods::History;
use super::words;
use crate::scene::terrain::gaps::{Bounds, Gap, is_narrow};
use crate::scene::terrain::union::{Block, Terrain};
use crate::scene::{Boundary, Scene};

/// From this many cells away, an obstacle drags on faces beyond the seam.
const REACH: f64 = 0.5;

/// Each obstacle that stands while the seam slides, unless it is the same all along x.
fn uneven(scene: &Scene, is_near: impl Fn(&Block) -> bool) -> Vec<Block> {
    let history = History::of(scene);
    let slides = |kind: &Boundary| matches!(*kind, Boundary::LeesEdwards { shear_rate } if shear_rate != 0.0);
    let Some(period) = history.periods.iter().find(|period| slides(&period.sides.top)) else {
        return Vec::new();
    };
    let blocks = history
        .standing(period)
        .map(|(index, it)| Block::new(index, it, &scene.domain, &scene.boundaries));
    blocks.filter(|block| is_near(block) && !is_even(scene, block)).collect()
}

/// Whether the obstacle and its copies cover every line along x either wholly or not at all.
fn is_even(scene: &Scene, block: &Block) -> bool {
    let width = scene.domain.cells as f64;
    let alone = Terrain::new(scene.domain, &scene.boundaries, [(0, &scene.obstacles[block.index])]);
    if block.extent.size().0 < width - alone.touch() {
        return false;
    }
    let rims = [block.extent.min.1, block.extent.max.1].map(|y| alone.wrapped((0.0, y)).0.1);
    let halves = (0..2 * alone.size[1]).map(|k| k as f64 / 2.0);
    let mut lines: Vec<_> = halves.chain(rims).collect();
    lines.sort_by(f64::total_cmp);
    let stretches = alone.open_stretches(1, &lines, 0.5);
    stretches.iter().all(|open| open.is_empty() || open[..] == [(0.0, width)])
}

pub(super) fn check(scene: &Scene, found: &mut Findings) {
    let height = scene.domain.rows() as f64;
    let is_near = |it: &Block| it.extent.min.1 <= REACH || it.extent.max.1 >= height - REACH;
    for block in uneven(scene, is_near) {
        let side = if block.extent.min.1 <= REACH { "bottom" } else { "top" };
        let message = format!(
            "{} lies on the sliding seam at the {side}, which would tear it apart; keep it more than \
             half a cell from the seam, or make it the same all along x",
            words::obstacle(scene, block.index)
        );
        found.add(&format!("obstacles[{}].at", block.index), message);
    }
}

/// The gap that is left when the lowest obstacle's copy slides past the highest.
pub(super) fn passing_gap(scene: &Scene) -> Option<Gap> {
    let height = scene.domain.rows() as f64;
    let blocks =
        uneven(scene, |it| is_narrow(it.extent.min.1) || is_narrow(height - it.extent.max.1));
    let high = blocks.iter().max_by(|a, b| a.extent.max.1.total_cmp(&b.extent.max.1))?;
    let low = blocks.iter().min_by(|a, b| a.extent.min.1.total_cmp(&b.extent.min.1))?;
    let width = height - high.extent.max.1 + low.extent.min.1;
    let (bounds, middle) =
        (Bounds::Passing(high.index, low.index), (high.extent.at((0.5, 0.5)).0, height));
    is_narrow(width).then_some(Gap { bounds, middle, width, way: (1.0, 0.0), length: 0.0 })
}
