//! Finds a flow that has no way to go on the grid, and the gap that is to blame.

use std::collections::BTreeSet;

use super::budget::{self, Flows, Port};
use super::narrows::SURELY_OPEN;
use super::periods::Period;
use crate::scene::terrain::gaps::Gap;
use crate::scene::terrain::regions::Regions;
use crate::scene::terrain::union::Terrain;
use crate::scene::vector::{norm, sub};

/// The share of all prescribed flow that may fall between the faces of the grid, with a warning.
const MOST_LOST: f64 = 0.05;

/// The grid of a period.
pub(super) struct Grid {
    pub terrain: Terrain,
    pub regions: Regions,
}

/// A flow that is asked for, and that the grid cannot carry.
#[derive(Clone, Copy)]
pub(super) enum Blockage {
    /// The region of this run has no outlet, and what enters it is not what leaves.
    Stranded(usize, Flows),
    /// An opening with a prescribed flow has no face.
    Faceless(Flows),
    /// The body force along this axis has no way through the box. That is a fault only if a closed
    /// gap is the reason: fluid may well rest against a wall.
    Dammed(usize),
}

impl Grid {
    pub fn new(terrain: Terrain) -> Self {
        Self { regions: Regions::new(&terrain), terrain }
    }

    pub fn ports<'a>(&self, period: &'a Period) -> Vec<Port<'a>> {
        budget::ports(&self.terrain, &self.regions, period)
    }

    pub fn blockages(&self, period: &Period, duration: f64) -> Vec<Blockage> {
        let ports = self.ports(period);
        let flows = |taps: &[_]| budget::flows(&ports, taps, period.times(duration));
        let taps = |port| budget::written_taps(&self.terrain, &ports, port);
        let mut found = Vec::new();

        let prescribed = || (0..ports.len()).filter(|&k| ports[k].opening.velocity.is_some());
        let lost: Vec<_> =
            prescribed().filter(|&k| ports[k].faces.is_empty()).flat_map(taps).collect();
        let size = |flows: &Flows| flows.inflow + flows.outflow;
        let greatest = |taps| flows(taps).into_iter().max_by(|a, b| size(a).total_cmp(&size(b)));
        if let Some(lost) = greatest(&lost)
            && let Some(all) = greatest(&prescribed().flat_map(taps).collect::<Vec<_>>())
            && size(&lost) > MOST_LOST * size(&all)
        {
            found.push(Blockage::Faceless(lost));
        }
        for (region, chamber) in budget::chambers(&self.terrain, &self.regions, &ports) {
            let worst = flows(&chamber.written).into_iter().filter(Flows::is_unbalanced);
            let worst =
                worst.reduce(|a, b| if b.net().abs() > 2.0 * a.net().abs() { b } else { a });
            found.extend(worst.map(|flows| Blockage::Stranded(region, flows)));
        }
        for axis in (0..2).filter(|&axis| period.body_force[axis] != 0.0) {
            let is_through = match self.terrain.wraps[axis] {
                true => self.regions.any_winds(axis),
                false => {
                    outlets(&ports).len() < 2 || links_outlets(&self.regions, &outlets(&ports))
                }
            };
            found.extend((!is_through).then_some(Blockage::Dammed(axis)));
        }
        found
    }

    /// The narrowest gap on the widest way that would relieve a blockage, if there is such a way.
    pub fn culprit(&self, blockage: Blockage, period: &Period) -> Option<Gap> {
        let (terrain, ports) = (&self.terrain, self.ports(period));
        let mut gaps = terrain.gaps();
        gaps.extend(terrain.narrow_openings(&terrain.openings(&period.sides)));
        gaps.retain(|gap| gap.width < SURELY_OPEN);
        // A slit is named by its middle, not by a mouth.
        let rank = |gap: &Gap| gap.width + 1e-4 * gap.length.min(1.0);
        gaps.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        if let Blockage::Faceless(flows) = blockage {
            let opening = &ports[flows.chief[usize::from(flows.net() < 0.0)].port].opening;
            let apart = |gap: &Gap| norm(sub(gap.middle, opening.middle(terrain)));
            gaps.retain(|gap| apart(gap) < opening.width() / 2.0 + 1.0);
            return gaps.into_iter().min_by(|a, b| apart(a).total_cmp(&apart(b)));
        }

        let mut regions = self.regions.clone();
        let outlets = outlets(&ports);
        let faces = ports.iter().flat_map(|port| &port.faces);
        let others: BTreeSet<_> = faces.map(|face| regions.region_of(face.1)).collect();
        let is_relieved = |regions: &Regions, run: usize| match blockage {
            Blockage::Stranded(own, _) => {
                let region = regions.region_of(own);
                others.iter().any(|&other| other != own && regions.region_of(other) == region)
            }
            Blockage::Dammed(axis) if terrain.wraps[axis] => regions.winds(run, axis),
            _ => links_outlets(regions, &outlets),
        };
        let mut bent = Vec::new();
        for gap in gaps {
            match self.regions.ends(terrain, &gap) {
                [Some(before), Some(behind)] => {
                    regions.join(before, behind);
                    if is_relieved(&regions, before.0) {
                        return Some(gap);
                    }
                }
                [before, behind] => bent.push((gap, before.or(behind))),
            }
        }
        // Where a gap bends or leaves the box, only a finer grid can tell what it leads to.
        let borders = |end: Option<(usize, _)>| match (blockage, end) {
            (Blockage::Stranded(own, _), Some(end)) => {
                regions.region_of(end.0) == regions.region_of(own)
            }
            _ => true,
        };
        bent.retain(|it| borders(it.1));
        bent.iter().find(|it| it.1.is_some()).or(bent.first()).map(|it| it.0)
    }
}

/// For each outlet, the runs behind its faces.
fn outlets(ports: &[Port]) -> Vec<Vec<usize>> {
    let outlets = ports.iter().filter(|port| port.opening.velocity.is_none());
    outlets.map(|port| port.faces.iter().map(|face| face.1).collect()).collect()
}

/// Whether any region has two outlets.
fn links_outlets(regions: &Regions, outlets: &[Vec<usize>]) -> bool {
    let mut seen = BTreeSet::new();
    outlets.iter().any(|runs| {
        let own: BTreeSet<_> = runs.iter().map(|&run| regions.region_of(run)).collect();
        own.into_iter().any(|region| !seen.insert(region))
    })
}
