//! Checks that every flow which the scene asks for has a way to go, at every time of the run.

use super::blockage::{Blockage, Grid};
use super::budget::{self, Flows, Port};
use super::findings::Findings;
use super::periods::{History, Period, refined};
use super::{ducts, narrows, words};
use crate::scene::error::brief;
use crate::scene::terrain::gaps::{Bounds, Gap, RESOLVED};
use crate::scene::terrain::union::{Block, Terrain, component, point_on};
use crate::scene::{Domain, Formula, Point, Scene, Side};

/// The share by which the grid may unbalance a closed box without a warning.
const NOTED_IMBALANCE: f64 = 0.02;
/// The compression that it may cause over the run in a closed part of the box.
const NOTED_COMPRESSION: f64 = 0.01;
/// A grid that resolves every gap is advised if it has at most this many times the cells needed.
const AFFORDABLE: usize = 4;

/// Gives the first answer of `judge` for any period in which something drives a flow.
fn first_in<T>(
    scene: &Scene,
    history: &History,
    mut judge: impl FnMut(&Grid, &Period) -> Option<T>,
) -> Option<T> {
    let inner = Terrain::new(scene.domain, &scene.boundaries, []).region().grown(-RESOLVED);
    let is_inner = |index: usize| {
        inner.holds(
            &Block::new(index, &scene.obstacles[index], &scene.domain, &scene.boundaries).extent,
        )
    };
    let mut known: Option<(Grid, f64)> = None;
    for period in history.periods.iter().filter(|period| is_driven(scene, period)) {
        // Demolition away from the sides only joins regions, so what passed before it passes still.
        if let Some((grid, since)) = &known {
            let is_gone =
                |&index: &usize| *since < history.ends[index] && history.ends[index] <= period.from;
            let gone: Vec<_> = (0..history.ends.len()).filter(is_gone).collect();
            if gone.iter().all(|&index| is_inner(index)) {
                match judge(grid, period) {
                    None => continue,
                    answer if gone.is_empty() => return answer,
                    _ => {}
                }
            }
        }
        let grid = Grid::new(history.terrain(period, scene.domain));
        if let Some(answer) = judge(&grid, period) {
            return Some(answer);
        }
        known = Some((grid, period.from));
    }
    None
}

fn is_driven(scene: &Scene, period: &Period) -> bool {
    let bare = Terrain::new(scene.domain, &period.sides, []);
    period.body_force != [0.0; 3]
        || bare.openings(&period.sides).iter().any(|opening| opening.prescribed().is_some())
}

pub(super) fn check(scene: &Scene, found: &mut Findings) {
    if scene.domain.is_3d() {
        return ducts::check(scene, found);
    }
    let history = History::of(scene);
    let judge = |grid: &Grid, period: &Period| {
        let mut blockages = grid.blockages(period, scene.duration).into_iter();
        let (path, message) =
            blockages.find_map(|it| explain(scene, &history, grid, period, it))?;
        Some((period.blame(scene, path), message))
    };
    found.extend(first_in(scene, &history, judge));
}

/// The path and the message of a blockage, unless it is no fault.
fn explain(
    scene: &Scene,
    history: &History,
    grid: &Grid,
    period: &Period,
    blockage: Blockage,
) -> Option<(String, String)> {
    let ports = grid.ports(period);
    let effect = match blockage {
        Blockage::Stranded(_, flows) | Blockage::Faceless(flows) => stranded(grid, &ports, &flows),
        Blockage::Dammed(axis) => {
            format!("the body force along {} drives no flow", ["x", "y"][axis])
        }
    };
    let culprit = grid.culprit(blockage, period);
    let remedy = culprit.and_then(|gap| remedy(scene, history, period, blockage, &gap));
    let message = match (culprit.zip(remedy), blockage) {
        (Some((gap, remedy)), _) => {
            let (name, width) = (words::gap(scene, &gap), words::width(&scene.domain, gap.width));
            let message =
                format!("{name} is {width}, and the grid closes it, so {effect}; {remedy}");
            return Some((path_of(&gap), message));
        }
        (None, Blockage::Dammed(_)) => return None,
        (None, Blockage::Faceless(_)) => {
            format!(
                "{effect}: obstacles block every cell behind it; move them, or let them cover it"
            )
        }
        (None, Blockage::Stranded(run, flows)) => walled_in(scene, grid, period, run, &flows),
    };
    Some(("boundaries".into(), message))
}

fn path_of(gap: &Gap) -> String {
    match gap.bounds {
        Bounds::Opening(side) => format!("boundaries.{}", Side::ALL[side].name()),
        Bounds::Obstacles(_, index)
        | Bounds::Passing(_, index)
        | Bounds::Copies(index)
        | Bounds::Side(index, _) => format!("obstacles[{index}].at"),
    }
}

/// What to do about a closed gap, unless finer grids show that opening it would not help.
fn remedy(
    scene: &Scene,
    history: &History,
    period: &Period,
    blockage: Blockage,
    gap: &Gap,
) -> Option<String> {
    let is_alike = |other: &Blockage| match (blockage, *other) {
        (Blockage::Dammed(axis), other) => matches!(other, Blockage::Dammed(it) if it == axis),
        (_, other) => !matches!(other, Blockage::Dammed(_)),
    };
    let (mut domain, mut width) = (scene.domain, gap.width);
    // Each round more than doubles the cells, so their limit soon ends it.
    while let Some(finer) = refined(domain, RESOLVED / width) {
        let grid = Grid::new(history.terrain(period, finer));
        let Some(left) = grid.blockages(period, scene.duration).into_iter().find(is_alike) else {
            let is_affordable = |all: &Domain| all.cells <= AFFORDABLE * finer.cells;
            let advised = narrows::resolving(scene, finer).filter(is_affordable).unwrap_or(finer);
            return Some(format!("raise `cells` to {}, or widen it", advised.cells));
        };
        (domain, width) = (finer, grid.culprit(left, period)?.width);
    }
    Some("no grid is fine enough, so widen it".into())
}

/// The side and the place, in cells, at which the most of the excess passes.
fn source(terrain: &Terrain, ports: &[Port], flows: &Flows) -> (Side, Point) {
    let tap = flows.chief[usize::from(flows.net() < 0.0)];
    let opening = &ports[tap.port].opening;
    let (axis, along) = (opening.side.axis(), opening.span.0 + tap.share * opening.width());
    (opening.side, point_on(axis, component(opening.middle(terrain), axis), along))
}

fn stranded(grid: &Grid, ports: &[Port], flows: &Flows) -> String {
    let (side, at) = source(&grid.terrain, ports, flows);
    let (side, at) = (side.name(), words::place(&grid.terrain.domain, at));
    let when =
        if flows.time > 0.0 { format!("at t = {} ", brief(flows.time)) } else { String::new() };
    match flows.net() > 0.0 {
        true => {
            format!("{when}the inflow through the {side} side at {at} has no path to an outlet")
        }
        false => format!("{when}the outflow through the {side} side at {at} has no supply"),
    }
}

/// Why a region is closed, when no gap is the reason.
fn walled_in(scene: &Scene, grid: &Grid, period: &Period, run: usize, flows: &Flows) -> String {
    let (terrain, regions, ports) = (&grid.terrain, &grid.regions, grid.ports(period));
    let [t, inflow, outflow] = [flows.time, flows.inflow, flows.outflow].map(brief);
    let effect = stranded(grid, &ports, flows);
    let name_at = |point| terrain.nearest(point).map(|nearest| words::obstacle(scene, nearest.0));

    let mut faces = ports.iter().flat_map(|port| &port.faces);
    if faces.any(|face| regions.region_of(face.1) != run) {
        let end = regions.furthest(run, source(terrain, &ports, flows).0.inward());
        let wall = end.and_then(|end| Some((name_at(end)?, words::place(&scene.domain, end))));
        let wall = wall
            .map_or("obstacles wall it in".into(), |(it, at)| format!("it ends at {it} near {at}"));
        return format!(
            "{effect}: {wall}, and that part of the box has an inflow of {inflow} and an outflow of \
             {outflow}; leave a gap of {RESOLVED} cells or more, or give it an `Open` side"
        );
    }
    let bare = Terrain::new(scene.domain, &period.sides, []);
    let written = bare.openings(&period.sides);
    if let Some(outlet) = written.iter().find(|opening| opening.velocity.is_none()) {
        let name = name_at(outlet.middle(terrain)).unwrap_or("an obstacle".into());
        let side = outlet.side.name();
        return format!("{effect}: {name} covers the `Open` {side} side; leave a part of it free");
    }
    let widths = written.iter().filter(|it| it.lets_through()).map(|it| it.width());
    let covered = widths.sum::<f64>() - ports.iter().map(|it| it.opening.width()).sum::<f64>();
    let note = if covered > terrain.touch() { ", not counting what obstacles cover" } else { "" };
    format!(
        "the box is closed, but at t = {t} its inflow is {inflow} and its outflow {outflow}{note}; \
         make them equal, or make an outlet `Open`"
    )
}

pub(super) fn warnings(scene: &Scene) -> Vec<String> {
    let history = History::of(scene);
    let unbalanced = first_in(scene, &history, |grid, period| unbalanced(scene, grid, period));
    unbalanced.into_iter().chain(covered_side(scene, &history)).collect()
}

/// Flows that agree as they are written may not agree on the faces of the grid.
fn unbalanced(scene: &Scene, grid: &Grid, period: &Period) -> Option<String> {
    let ports = grid.ports(period);
    budget::chambers(&grid.terrain, &grid.regions, &ports).into_iter().find_map(|(run, chamber)| {
        let all = budget::flows(&ports, &chamber.faces, period.times(scene.duration));
        // The solver takes a mean compression out of the whole box only.
        let mut faces = ports.iter().flat_map(|port| &port.faces);
        let is_part = faces.any(|face| grid.regions.region_of(face.1) != run);
        let area = grid.regions.area(run) as f64 * scene.domain.spacing().powi(2);
        let net = all.iter().map(Flows::net).sum::<f64>() / all.len() as f64;
        let piles_up = is_part && net.abs() * (period.until - period.from) > NOTED_COMPRESSION * area;
        let worst = all.iter().max_by(|a, b| a.net().abs().total_cmp(&b.net().abs()))?;
        (piles_up || worst.differ_by(NOTED_IMBALANCE)).then(|| {
            let [t, inflow, outflow] = [worst.time, worst.inflow, worst.outflow].map(brief);
            let at = words::place(&scene.domain, source(&grid.terrain, &ports, worst).1);
            format!(
                "on this grid the fluid at {at} has an inflow of {inflow} and an outflow of {outflow} \
                 at t = {t}, and no outlet for the difference; let the openings end on edges of \
                 cells, raise `cells`, or make an outlet `Open`"
            )
        })
    })
}

/// A side whose velocity never reaches the fluid.
fn covered_side(scene: &Scene, history: &History) -> Option<String> {
    let last = history.periods.last()?;
    let has_velocity = |terrain: &Terrain| {
        let openings = terrain.openings(&last.sides);
        let moves = |it: &Formula| it.constant() != Some(0.0);
        let moving =
            openings.iter().filter(|it| it.velocity.is_some_and(|it| it.into_iter().any(moves)));
        moving.map(|opening| (opening.side, opening.middle(terrain))).collect::<Vec<_>>()
    };
    let written = has_velocity(&Terrain::new(scene.domain, &last.sides, []));
    let terrain = (!written.is_empty()).then(|| history.terrain(last, scene.domain))?;
    let open = has_velocity(&terrain);
    let (side, middle) = written.into_iter().find(|it| open.iter().all(|open| open.0 != it.0))?;
    Some(format!(
        "the `Velocity` of the {} side has no effect, as obstacles such as {} cover all of it",
        side.name(),
        words::obstacle(scene, terrain.nearest(middle)?.0)
    ))
}
