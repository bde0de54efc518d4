//! In 3D, checks that every flow which the scene asks for has a way to go, at every time of the run.

use std::collections::{BTreeMap, BTreeSet};

use super::findings::Findings;
use super::periods::{History, Period, refined};
use super::words;
use crate::scene::error::brief;
use crate::scene::terrain::gaps::RESOLVED;
use crate::scene::terrain::regions::Regions;
use crate::scene::terrain::volume::{MOST_FACES, Volume, axes_along, largest_side};
use crate::scene::triple::norm;
use crate::scene::{Boundary, Domain, Face, Formula, Point3, Scene};

/// The share by which the flows into and out of a closed region may differ.
const IMBALANCE: f64 = 0.01;
/// The share by which the grid may unbalance them without a warning.
const NOTED_IMBALANCE: f64 = 0.02;
/// The share of all prescribed flow that may fall between the faces of the grid.
const MOST_LOST: f64 = 0.05;
/// The least number of parts that a side is cut into each way, to sum its flow as it is written.
const PARTS: usize = 256;
/// How many times finer the grids are that tell a closed gap from a wall.
const FINER: [f64; 3] = [2.0, 4.0, 8.0];

/// The grid of a period.
struct Grid<'a> {
    period: &'a Period,
    volume: Volume,
    regions: Regions,
    /// The regions that have an outlet, each with the sides that it is open to.
    outlets: BTreeMap<usize, BTreeSet<usize>>,
}

/// A point at which a prescribed flow is summed.
struct Tap<'a> {
    side: Face,
    /// In cells.
    at: Point3,
    area: f64,
    velocity: [&'a Formula; 3],
}

/// The flows through some taps at one time.
#[derive(Clone, Copy)]
struct Flows {
    time: f64,
    /// In and out, each with the side and the place at which the most passes.
    ways: [(f64, Face, Point3); 2],
    /// A flow below this is a rounding error beside the speeds there, along the side too.
    noise: f64,
}

impl Flows {
    fn net(&self) -> f64 {
        self.ways[0].0 - self.ways[1].0
    }

    fn size(&self) -> f64 {
        self.ways[0].0.max(self.ways[1].0)
    }

    /// The side and the place at which the most of the excess passes.
    fn source(&self) -> (Face, Point3) {
        let (_, side, at) = self.ways[usize::from(self.net() < 0.0)];
        (side, at)
    }
}

/// A flow that is asked for, and that the grid cannot carry.
#[derive(Clone, Copy)]
enum Blockage {
    /// A region has no outlet, and what enters it is not what leaves. Whether it is the only one.
    Stranded(Flows, bool),
    /// A prescribed flow has no face.
    Faceless(Flows),
    /// The body force along this axis has no way through. That is a fault only if a finer grid has.
    Dammed(usize),
}

fn prescribed(kind: &Boundary, side: Face) -> Option<[&Formula; 3]> {
    kind.velocity().filter(|it| it[side.axis()].constant() != Some(0.0))
}

/// Whether any part of a side is of a kind that passes `test`.
fn has(period: &Period, test: impl Fn(&Boundary, Face) -> bool) -> bool {
    let kinds = |side: Face| side.kind(&period.sides).stretches((0.0, 0.0));
    Face::ALL.into_iter().any(|side| kinds(side).iter().any(|it| test(it.0, side)))
}

fn is_fed(period: &Period) -> bool {
    has(period, |kind, side| prescribed(kind, side).is_some())
}

impl<'a> Grid<'a> {
    fn new(history: &History, period: &'a Period, domain: Domain) -> Self {
        let volume = Volume::new(domain, &period.sides, history.standing(period));
        let regions = Regions::of(volume.size, volume.faces());
        let mut grid = Self { period, volume, regions, outlets: BTreeMap::new() };
        for side in Face::ALL {
            for region in grid.owners(side, Boundary::is_open).into_iter().flatten() {
                grid.outlets.entry(region).or_default().insert(side as usize);
            }
        }
        grid
    }

    fn kind(&self, side: Face, point: Point3) -> &'a Boundary {
        side.kind(&self.period.sides)
            .kind_at(self.volume.in_scene(point)[axes_along(side.axis())[0]])
    }

    /// For each face of a side, row by row, the region behind it if it is free and `is_wanted`.
    fn owners(&self, side: Face, is_wanted: impl Fn(&Boundary) -> bool) -> Vec<Option<usize>> {
        let (size, is_free) = (self.volume.size, self.volume.uncovered(side));
        let [columns, rows] = axes_along(side.axis()).map(|axis| size[axis]);
        let owner = |index: usize| {
            let middle = self
                .volume
                .on_side(side, [index % columns, index / columns].map(|k| k as f64 + 0.5));
            (is_wanted(self.kind(side, middle)) && is_free(middle)).then_some(())?;
            let [i, j, k] = [0, 1, 2].map(|axis| (middle[axis] as usize).min(size[axis] - 1));
            self.regions.run_at(i, k * size[1] + j).map(|run| self.regions.region_of(run))
        };
        (0..columns * rows).map(owner).collect()
    }

    /// The taps of each region, and under `None` those that have none. They sum the flow either as
    /// it `is_written`, or as the solver does.
    fn taps(&self, is_written: bool) -> BTreeMap<Option<usize>, Vec<Tap<'a>>> {
        let mut taps = BTreeMap::<_, Vec<_>>::new();
        for side in Face::ALL.into_iter().filter(|&side| {
            has(self.period, |kind, it| it == side && prescribed(kind, it).is_some())
        }) {
            let (owners, is_free) = (
                self.owners(side, |kind| prescribed(kind, side).is_some()),
                self.volume.uncovered(side),
            );
            let [columns, rows] = axes_along(side.axis()).map(|axis| self.volume.size[axis]);
            let [a, b] =
                [columns, rows].map(|count| if is_written { PARTS.div_ceil(count) } else { 1 });
            let area = self.volume.domain.spacing().powi(2) / (a * b) as f64;
            for (i, j) in (0..rows * b).flat_map(|j| (0..columns * a).map(move |i| (i, j))) {
                let at = self
                    .volume
                    .on_side(side, [(i as f64 + 0.5) / a as f64, (j as f64 + 0.5) / b as f64]);
                let Some(velocity) = prescribed(self.kind(side, at), side).filter(|_| is_free(at))
                else {
                    continue;
                };
                // At the rim of an opening, what is written may lie on a face that is closed.
                let near =
                    |k: usize, count: usize| [k, k.saturating_sub(1), (k + 1).min(count - 1)];
                let mut faces = near(j / b, rows)
                    .into_iter()
                    .flat_map(|j| near(i / a, columns).map(|i| j * columns + i));
                taps.entry(faces.find_map(|face| owners[face])).or_default().push(Tap {
                    side,
                    at,
                    area,
                    velocity,
                });
            }
        }
        taps
    }

    /// The flows through `taps` at some times of the period, or at the first if they do not change.
    fn flows(&self, taps: &[Tap], duration: f64) -> Vec<Flows> {
        let is_unsteady = taps.iter().any(|tap| tap.velocity[tap.side.axis()].depends_on_time());
        let at = |time| {
            let (mut flows, mut most) =
                (Flows { time, ways: [(0.0, Face::Left, [0.0; 3]); 2], noise: 0.0 }, [0.0; 2]);
            for (index, tap) in taps.iter().enumerate() {
                let velocity = tap.velocity.map(|it| it.eval3(self.volume.in_scene(tap.at), time));
                let speed = velocity[tap.side.axis()] * [1.0, -1.0][tap.side.end()];
                let way = usize::from(speed < 0.0);
                flows.ways[way].0 += speed.abs() * tap.area;
                flows.noise += 1e-8 * norm(velocity) * tap.area;
                // Of equal speeds, one that is far from the first and the last.
                let rank =
                    speed.abs() * (1.0 - 1e-6 * (index as f64 / taps.len() as f64 - 0.5).abs());
                if rank > most[way] {
                    (most[way], flows.ways[way].1, flows.ways[way].2) = (rank, tap.side, tap.at);
                }
            }
            flows
        };
        let times =
            self.period.times(8.0 * duration).take(if is_unsteady { usize::MAX } else { 1 });
        let all: Vec<_> = times.map(at).collect();
        let noise = all.iter().map(|flows| flows.noise).fold(0.0, f64::max);
        all.into_iter().map(|flows| Flows { noise, ..flows }).collect()
    }

    /// The worst flows of the first closed region whose inflow and outflow differ by this `share`.
    fn unbalanced(
        &self,
        taps: &BTreeMap<Option<usize>, Vec<Tap>>,
        share: f64,
        duration: f64,
    ) -> Option<Flows> {
        let mut closed =
            taps.iter().filter(|it| it.0.is_some_and(|region| !self.outlets.contains_key(&region)));
        closed.find_map(|(_, taps)| {
            let all = self
                .flows(taps, duration)
                .into_iter()
                .filter(|it| it.net().abs() > share * it.size() + it.noise);
            all.reduce(|a, b| if b.net().abs() > 2.0 * a.net().abs() { b } else { a })
        })
    }

    fn blockages(&self, duration: f64) -> Vec<Blockage> {
        let (taps, mut found) = (self.taps(true), Vec::new());
        let greatest = |taps: &Vec<Tap>| {
            self.flows(taps, duration).into_iter().max_by(|a, b| a.size().total_cmp(&b.size()))
        };
        if let Some(lost) = taps.get(&None).and_then(greatest)
            && lost.size()
                > MOST_LOST * taps.values().filter_map(greatest).map(|it| it.size()).sum::<f64>()
        {
            found.push(Blockage::Faceless(lost));
        }
        let is_whole =
            taps.keys().flatten().count() == 1 && !has(self.period, |kind, _| kind.is_open());
        found.extend(
            self.unbalanced(&taps, IMBALANCE, duration).map(|it| Blockage::Stranded(it, is_whole)),
        );
        let sides: BTreeSet<_> = self.outlets.values().flatten().collect();
        for axis in (0..3).filter(|&axis| self.period.body_force[axis] != 0.0) {
            let is_through = match self.volume.wraps[axis] {
                true => self.regions.any_winds(axis),
                false => sides.len() < 2 || self.outlets.values().any(|sides| sides.len() > 1),
            };
            found.extend((!is_through).then_some(Blockage::Dammed(axis)));
        }
        found
    }
}

/// The periods in which something drives a flow that may be blocked.
fn driven<'a>(scene: &Scene, history: &'a History) -> impl Iterator<Item = &'a Period> {
    let (is_bare, is_small) =
        (scene.obstacles.is_empty(), largest_side(&scene.domain) <= MOST_FACES);
    history
        .periods
        .iter()
        .filter(move |it| is_small && (is_fed(it) || (!is_bare && it.body_force != [0.0; 3])))
}

pub(super) fn check(scene: &Scene, found: &mut Findings) {
    let history = History::of(scene);
    found.extend(driven(scene, &history).find_map(|period| {
        let mut blockages =
            Grid::new(&history, period, scene.domain).blockages(scene.duration).into_iter();
        let (path, message) = blockages.find_map(|it| explain(scene, &history, period, it))?;
        Some((period.blame(scene, path.into()), message))
    }));
}

/// The path and the message of a blockage, unless it is no fault.
fn explain(
    scene: &Scene,
    history: &History,
    period: &Period,
    blockage: Blockage,
) -> Option<(&'static str, String)> {
    let effect = match blockage {
        Blockage::Dammed(axis) => {
            format!("the body force along {} drives no flow", ["x", "y", "z"][axis])
        }
        Blockage::Stranded(flows, _) | Blockage::Faceless(flows) => {
            let (side, at) =
                (flows.source().0.name(), words::place3(&scene.domain, flows.source().1));
            let when = if flows.time > 0.0 {
                format!("at t = {} ", brief(flows.time))
            } else {
                String::new()
            };
            match flows.net() > 0.0 {
                true => format!(
                    "{when}the inflow through the {side} side at {at} has no path to an outlet"
                ),
                false => format!("{when}the outflow through the {side} side at {at} has no supply"),
            }
        }
    };
    let is_alike = |other: &Blockage| match (blockage, *other) {
        (Blockage::Dammed(axis), other) => matches!(other, Blockage::Dammed(it) if it == axis),
        (_, other) => !matches!(other, Blockage::Dammed(_)),
    };
    let finer = FINER.into_iter().filter_map(|factor| refined(scene.domain, factor));
    let opens = |domain: &Domain| {
        !Grid::new(history, period, *domain).blockages(scene.duration).iter().any(is_alike)
    };
    if let Some(domain) = finer.filter(|it| largest_side(it) <= MOST_FACES / 16).find(opens) {
        let remedy = format!("widen it, or raise `cells` to {} or more", domain.cells);
        return Some((
            "domain.cells",
            format!("the grid closes a narrow gap, so {effect}; {remedy}"),
        ));
    }
    let message = match blockage {
        Blockage::Dammed(_) => return None,
        Blockage::Faceless(_) => format!(
            "{effect}: no open cell lies behind it; move the obstacles there, or widen the opening"
        ),
        Blockage::Stranded(flows, is_whole) => {
            let [t, inflow, outflow] = [flows.time, flows.ways[0].0, flows.ways[1].0].map(brief);
            let note =
                if scene.obstacles.is_empty() { "" } else { ", not counting what obstacles cover" };
            match is_whole {
                true => format!(
                    "the box is closed, but at t = {t} its inflow is {inflow} and its outflow {outflow}{note}; \
                     make them equal, or make an outlet `Open`"
                ),
                false => format!(
                    "{effect}: obstacles wall it in, and that part of the box has an inflow of {inflow} and an \
                     outflow of {outflow}; leave a gap of {RESOLVED} cells or more, or give it an `Open` side"
                ),
            }
        }
    };
    Some(("boundaries", message))
}

pub(super) fn warnings(scene: &Scene) -> Vec<String> {
    let history = History::of(scene);
    let unbalanced = driven(scene, &history).filter(|it| is_fed(it)).find_map(|period| {
        let grid = Grid::new(&history, period, scene.domain);
        let worst = grid.unbalanced(&grid.taps(false), NOTED_IMBALANCE, scene.duration)?;
        let [t, inflow, outflow] = [worst.time, worst.ways[0].0, worst.ways[1].0].map(brief);
        Some(format!(
            "on this grid the fluid at {} has an inflow of {inflow} and an outflow of {outflow} at \
             t = {t}, and no outlet for the difference; let the openings end on edges of cells, \
             raise `cells`, or make an outlet `Open`",
            words::place3(&scene.domain, worst.source().1)
        ))
    });
    unbalanced.into_iter().chain(narrows(scene, &history)).collect()
}

/// Of a way that is nowhere wide enough in its narrowest section, and of a side that is covered.
fn narrows(scene: &Scene, history: &History) -> Vec<String> {
    let period = &history.periods[0];
    let volume = Volume::new(scene.domain, &period.sides, history.standing(period));
    let throat = |axis: usize| {
        let is_passed = period.body_force[axis] != 0.0
            || has(period, |kind, side| {
                side.axis() == axis && (kind.is_open() || prescribed(kind, side).is_some())
            });
        let (_, at) =
            (is_passed && !volume.is_empty()).then(|| volume.areas(axis).into_iter().min())??;
        // The widest place may lie between the middles of the faces.
        let (width, middle) = volume.widest(axis, at).filter(|it| it.0 + 1.5 < RESOLVED)?;
        Some(format!(
            "the narrowest way along {}, by {} at {}, is about {}, where {RESOLVED} are advised, so the \
             flow through it cannot be trusted; widen it, or raise `cells`",
            ["x", "y", "z"][axis],
            words::obstacle(scene, volume.nearest(middle)?.0),
            words::place3(&volume.domain, middle),
            words::width(&volume.domain, width.ceil())
        ))
    };
    let covered = |side: Face| {
        side.kind(&period.sides)
            .velocity()
            .filter(|all| all.iter().any(|it| it.constant() != Some(0.0)))?;
        let ([columns, rows], is_free) =
            (axes_along(side.axis()).map(|axis| volume.size[axis]), volume.uncovered(side));
        let middle = |index: usize| {
            volume.on_side(side, [index % columns, index / columns].map(|k| k as f64 + 0.5))
        };
        let (index, _) = (0..columns * rows)
            .all(|index| !is_free(middle(index)))
            .then(|| volume.nearest(middle(0)))??;
        Some(format!(
            "the `Velocity` of the {} side has no effect, as obstacles such as {} cover all of it",
            side.name(),
            words::obstacle(scene, index)
        ))
    };
    (0..3).filter_map(throat).chain(Face::ALL.into_iter().filter_map(covered)).collect()
}
