//! Warnings of gaps that the grid closes or barely resolves, at any time of the run.

use std::collections::BTreeMap;

use super::periods::{History, in_order, refined};
use super::{seam, words};
use crate::scene::error::brief;
use crate::scene::space::Space;
use crate::scene::terrain::gaps::{Bounds, Gap, RESOLVED};
use crate::scene::terrain::union::{Block, Terrain};
use crate::scene::{Action, Boundaries, Domain, Obstacle, Scene};

/// Further gaps are only counted.
const MOST_NAMED: usize = 3;
/// A narrower gap than this, in cells, may hold no chain of open faces.
pub(super) const SURELY_OPEN: f64 = 1.5;
/// An obstacle that is built nearer than this to anything, in cells, is moved.
const BUILDING_ROOM: f64 = 1.5;

/// What the obstacles and the sides come to over a whole run.
#[derive(Default)]
struct Survey {
    /// The narrowest gap for each pair of bounds, and the time at which it appears.
    gaps: BTreeMap<Bounds, (Gap, f64)>,
    /// The events that build where there is no room.
    crowded: Vec<usize>,
}

impl Survey {
    fn of(scene: &Scene) -> Self {
        let (mut survey, history) = (Self::default(), History::of(scene));
        let first = &history.periods[0];
        let mut terrain = history.terrain(first, scene.domain);
        survey.note(terrain.gaps(), 0.0);
        survey.note(seam::passing_gap(scene), 0.0);
        let mut seen: Option<&Boundaries> = None;
        for period in &history.periods {
            if seen.is_some_and(|sides| *sides != period.sides) {
                terrain = history.terrain(period, scene.domain);
            }
            if seen.replace(&period.sides) != Some(&period.sides) {
                survey.note(terrain.narrow_openings(&terrain.openings(&period.sides)), period.from);
            }
        }

        let mut standing: Vec<_> = scene.obstacles.iter().enumerate().collect();
        for (index, event) in in_order(scene) {
            match &event.action {
                Action::Build { obstacle } => {
                    let built = (scene.obstacles.len() + index, obstacle);
                    if !has_room(scene, built, &standing) {
                        survey.crowded.push(index);
                        continue;
                    }
                    standing.push(built);
                    survey.note(gaps_at(scene, built, &standing), event.time);
                }
                &Action::Demolish(x, y) => {
                    if let Some(k) =
                        standing.iter().position(|it| it.1.covers((x, y), event.time, 0.0))
                    {
                        let gone = standing.remove(k);
                        survey.note(gaps_at(scene, gone, &standing), event.time);
                    }
                }
                _ => {}
            }
        }
        survey
    }

    fn note(&mut self, gaps: impl IntoIterator<Item = Gap>, time: f64) {
        for gap in gaps {
            let (known, since) = self.gaps.entry(gap.bounds).or_insert((gap, time));
            // A slit is named by its middle, not by a mouth.
            let is_as_wide = (gap.width - known.width).abs() < 1e-4;
            if if is_as_wide { gap.length > known.length } else { gap.width < known.width } {
                (*known, *since) = (gap, if is_as_wide { *since } else { time });
            }
        }
    }

    fn narrowest(&self) -> Option<f64> {
        self.gaps.values().map(|(gap, _)| gap.width).reduce(f64::min)
    }
}

/// The terrain of those of `all` that may come near `one`.
fn surroundings(scene: &Scene, one: &Obstacle, all: &[(usize, &Obstacle)]) -> Terrain {
    let reach = one.shape.bounding_radius() + 2.0 * RESOLVED * scene.domain.spacing();
    let space = Space::of(scene);
    let is_near = |it: &Obstacle| {
        it.invert
            || one.invert
            || space
                .images(one.at3(), it.at3(), reach + it.shape.bounding_radius())
                .next()
                .is_some()
    };
    Terrain::new(scene.domain, &scene.boundaries, all.iter().copied().filter(|it| is_near(it.1)))
}

/// The gaps among `all` that are at or beside the place of `one`.
fn gaps_at(scene: &Scene, one: (usize, &Obstacle), all: &[(usize, &Obstacle)]) -> Vec<Gap> {
    let place = Terrain::new(scene.domain, &scene.boundaries, [one]);
    let terrain = surroundings(scene, one.1, all);
    let mut gaps = terrain.gaps();
    gaps.extend(terrain.narrow_openings(&terrain.openings(&scene.boundaries)));
    gaps.retain(|gap| place.nearest(gap.middle).is_some_and(|it| it.1 <= RESOLVED / 2.0));
    gaps
}

fn has_room(scene: &Scene, new: (usize, &Obstacle), all: &[(usize, &Obstacle)]) -> bool {
    let (block, terrain) = (
        Block::new(new.0, new.1, &scene.domain, &scene.boundaries),
        surroundings(scene, new.1, all),
    );
    let is_clear = block.pieces().all(|piece| {
        let points = piece.parts_in(terrain.region(), 0.5).into_iter().map(|it| piece.at(it).0);
        points.into_iter().all(|point| terrain.clearance(point) >= BUILDING_ROOM)
    });
    let engulfs =
        |other: &Block| other.pieces().take(1).any(|it| block.distance(it.at(0.5).0) < 0.0);
    terrain.region().grown(-BUILDING_ROOM).holds(&block.extent)
        && is_clear
        && !terrain.blocks.iter().any(engulfs)
}

/// The coarsest grid found, from `domain` on, on which no gap is narrow.
///
/// It is tried, as a rounded height moves the top, and finer cells make room for what is built.
pub(super) fn resolving(scene: &Scene, domain: Domain) -> Option<Domain> {
    let mut layout = Scene {
        boundaries: scene.boundaries.clone(),
        obstacles: scene.obstacles.clone(),
        events: scene.events.clone(),
        ..Scene::new(domain, scene.duration)
    };
    for _ in 0..6 {
        let Some(width) = Survey::of(&layout).narrowest() else { return Some(layout.domain) };
        layout.domain = refined(layout.domain, RESOLVED / width)?;
    }
    None
}

pub(super) fn warnings(scene: &Scene) -> Vec<String> {
    let survey = Survey::of(scene);
    let mut gaps: Vec<_> = survey.gaps.values().collect();
    gaps.sort_by(|a, b| a.0.width.total_cmp(&b.0.width));
    let mut warnings = Vec::new();
    for (rank, (gap, time)) in gaps.iter().enumerate().take(MOST_NAMED) {
        let grid = refined(scene.domain, RESOLVED / gap.width);
        let grid =
            grid.and_then(|grid| if rank == 0 { resolving(scene, grid) } else { Some(grid) });
        let remedy = match grid {
            Some(grid) => format!("raise `cells` to {}, or widen or close it", grid.cells),
            None => "no grid is fine enough, so widen or close it".into(),
        };
        let harm = match gap.width < SURELY_OPEN {
            true => "the grid may close it",
            false => "the flow through it cannot be trusted",
        };
        let when = if *time > 0.0 { format!("from t = {}, ", brief(*time)) } else { String::new() };
        warnings.push(format!(
            "{when}{} is {}, where {RESOLVED} are advised, so {harm}; {remedy}",
            words::gap(scene, gap),
            words::width(&scene.domain, gap.width),
        ));
    }
    if let Some(more) = gaps.len().checked_sub(MOST_NAMED).filter(|&more| more > 0) {
        let verb = if more == 1 { "gap is" } else { "gaps are" };
        warnings.push(format!("{more} more {verb} under {RESOLVED} cells wide"));
    }
    if let [first, rest @ ..] = &survey.crowded[..] {
        let others =
            if rest.is_empty() { String::new() } else { format!(", like {} more", rest.len()) };
        warnings.push(format!(
            "{} is not clear of the sides and the other obstacles{others}, so it will be built \
             elsewhere or not at all; keep it 2 cells from them",
            words::obstacle(scene, scene.obstacles.len() + first)
        ));
    }
    warnings
}
