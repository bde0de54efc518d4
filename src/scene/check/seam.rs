//! Obstacles at a sliding seam.

use super::findings::Findings;
use super::periods::History;
use super::words;
use crate::scene::space::{Body, Space};
use crate::scene::terrain::gaps::{Bounds, Gap, is_narrow};
use crate::scene::terrain::union::{Block, Terrain};
use crate::scene::terrain::volume::Volume;
use crate::scene::{Boundary, Obstacle, Scene};

/// From this many cells away, an obstacle drags on faces beyond the seam.
const REACH: f64 = 0.5;

/// Each obstacle that stands while the seam slides.
fn sliding(scene: &Scene) -> Vec<(usize, &Obstacle)> {
    let history = History::of(scene);
    let slides = |kind: &Boundary| matches!(*kind, Boundary::LeesEdwards { shear_rate } if shear_rate != 0.0);
    let period = history.periods.iter().find(|period| slides(&period.sides.top));
    period.map_or(Vec::new(), |period| history.standing(period).collect())
}

/// Those of them that are near, unless they are the same all along x.
fn uneven(scene: &Scene, is_near: impl Fn(&Block) -> bool) -> Vec<Block> {
    let blocks = sliding(scene)
        .into_iter()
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

/// In 3D, those that lie on the seam and are not the same all along x, and whether at the bottom.
fn torn(scene: &Scene) -> Vec<(usize, bool)> {
    let inner = Space::of(scene).bounds.grown(-REACH * scene.domain.spacing());
    let judge = |(index, obstacle): (usize, &Obstacle)| {
        let extent = Body::of_obstacle(obstacle, scene).extent();
        let is_low = extent.min[1] <= inner.min[1];
        (is_low || extent.max[1] >= inner.max[1]).then_some(())?;
        let alone = Volume::new(scene.domain, &scene.boundaries, [(0, obstacle)]);
        let is_even =
            alone.faces().iter().flatten().flatten().all(|open| open.len() == alone.size[0]);
        (!is_even).then_some((index, is_low))
    };
    sliding(scene).into_iter().filter_map(judge).collect()
}

pub(super) fn check(scene: &Scene, found: &mut Findings) {
    let height = scene.domain.rows() as f64;
    let is_near = |it: &Block| it.extent.min.1 <= REACH || it.extent.max.1 >= height - REACH;
    let all = match scene.domain.is_3d() {
        true => torn(scene),
        false => {
            uneven(scene, is_near).iter().map(|it| (it.index, it.extent.min.1 <= REACH)).collect()
        }
    };
    for (index, is_low) in all {
        let side = if is_low { "bottom" } else { "top" };
        let message = format!(
            "{} lies on the sliding seam at the {side}, which would tear it apart; keep it more than \
             half a cell from the seam, or make it the same all along x",
            words::obstacle(scene, index)
        );
        found.add(&format!("obstacles[{index}].at"), message);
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
