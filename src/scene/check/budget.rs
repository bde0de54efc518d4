//! What the sides put into each region of fluid, and take out of it.

use std::collections::{BTreeMap, BTreeSet};

use super::periods::Period;
use crate::scene::terrain::openings::Opening;
use crate::scene::terrain::regions::Regions;
use crate::scene::terrain::union::Terrain;
use crate::scene::vector::{dot, norm};

/// The share by which the flows into and out of a closed region may differ.
const IMBALANCE: f64 = 0.005;
/// The parts that a whole side is cut into, to sum its flow.
const PARTS: f64 = 512.0;

/// An opening, with the faces that the grid gives it: where each is, and its cell's run.
pub(super) struct Port<'a> {
    pub opening: Opening<'a>,
    pub faces: Vec<(f64, usize)>,
}

pub(super) fn ports<'a>(terrain: &Terrain, regions: &Regions, period: &'a Period) -> Vec<Port<'a>> {
    let openings = terrain.openings(&period.sides).into_iter().filter(Opening::lets_through);
    openings.map(|opening| Port { faces: regions.faces(terrain, &opening), opening }).collect()
}

/// A point at which a flow is summed.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    pub port: usize,
    /// Where it is, as a share of the opening.
    pub share: f64,
    /// The length that it stands for.
    length: f64,
}

/// The flows through some taps at one time.
#[derive(Clone, Copy)]
pub(super) struct Flows {
    pub time: f64,
    pub inflow: f64,
    pub outflow: f64,
    /// The taps that pass the most each way.
    pub chief: [Tap; 2],
    /// A flow below this is a rounding error beside the speeds there, along the side too.
    noise: f64,
}

impl Flows {
    pub fn net(&self) -> f64 {
        self.inflow - self.outflow
    }

    pub fn differ_by(&self, share: f64) -> bool {
        self.net().abs() > share * self.inflow.max(self.outflow) + self.noise
    }

    pub fn is_unbalanced(&self) -> bool {
        self.differ_by(IMBALANCE)
    }
}

/// Simpson's points along an opening, which sum the flow as it is written.
pub(super) fn written_taps(terrain: &Terrain, ports: &[Port], port: usize) -> Vec<Tap> {
    let opening = &ports[port].opening;
    let share = opening.width() / terrain.size[1 - opening.side.axis()] as f64;
    let parts = 2 * (share * PARTS / 2.0).ceil().max(4.0) as usize;
    let part = opening.width() * terrain.domain.spacing() / parts as f64;
    let weight = |k| if k == 0 || k == parts { 1.0 } else { [2.0, 4.0][k % 2] } / 3.0;
    let tap = |k| Tap { port, share: k as f64 / parts as f64, length: weight(k) * part };
    (0..=parts).map(tap).collect()
}

/// The taps of one region with no outlet.
#[derive(Default)]
pub(super) struct Chamber {
    /// They sum the flow as it is written.
    pub written: Vec<Tap>,
    /// They sum it as the solver does.
    pub faces: Vec<Tap>,
}

/// The regions that have a prescribed flow and no outlet.
pub(super) fn chambers(
    terrain: &Terrain,
    regions: &Regions,
    ports: &[Port],
) -> BTreeMap<usize, Chamber> {
    let outlets = ports.iter().filter(|port| port.opening.velocity.is_none());
    let drained: BTreeSet<_> =
        outlets.flat_map(|port| &port.faces).map(|face| regions.region_of(face.1)).collect();
    let mut chambers = BTreeMap::<_, Chamber>::new();
    for (port, Port { opening, faces }) in ports.iter().enumerate() {
        if opening.velocity.is_none() || faces.is_empty() {
            continue;
        }
        for &(along, run) in faces {
            let share = (along - opening.span.0) / opening.width();
            let tap = Tap { port, share, length: terrain.domain.spacing() };
            chambers.entry(regions.region_of(run)).or_default().faces.push(tap);
        }
        for tap in written_taps(terrain, ports, port) {
            let along = opening.span.0 + tap.share * opening.width();
            let nearest = faces.partition_point(|face| face.0 + 0.5 < along).min(faces.len() - 1);
            chambers.entry(regions.region_of(faces[nearest].1)).or_default().written.push(tap);
        }
    }
    chambers.retain(|region, _| !drained.contains(region));
    chambers
}

/// The flows through `taps` at each of the `times`, or at the first if they do not change.
pub(super) fn flows(ports: &[Port], taps: &[Tap], times: impl Iterator<Item = f64>) -> Vec<Flows> {
    let Some(&first) = taps.first() else { return Vec::new() };
    let formulas = |tap: &Tap| ports[tap.port].opening.velocity;
    let is_unsteady = taps.iter().filter_map(formulas).flatten().any(|it| it.depends_on_time());
    let at = |time| {
        let mut flows = Flows { time, inflow: 0.0, outflow: 0.0, chief: [first; 2], noise: 0.0 };
        let mut most = [0.0; 2];
        for tap in taps {
            let opening = &ports[tap.port].opening;
            let (Some([u, v]), (x, y)) = (opening.velocity, opening.at(tap.share)) else {
                continue;
            };
            let velocity = (u.eval(x, y, time), v.eval(x, y, time));
            let speed = dot(velocity, opening.side.inward());
            flows.inflow += speed.max(0.0) * tap.length;
            flows.outflow -= speed.min(0.0) * tap.length;
            flows.noise += 1e-8 * norm(velocity) * tap.length;
            // Of equal speeds, that in the middle of the opening.
            let (way, rank) = (usize::from(speed < 0.0), 1.0 - 1e-6 * (tap.share - 0.5).abs());
            if speed.abs() * rank > most[way] {
                (most[way], flows.chief[way]) = (speed.abs() * rank, *tap);
            }
        }
        flows
    };
    let mut all: Vec<_> = times.take(if is_unsteady { usize::MAX } else { 1 }).map(at).collect();
    let noise = all.iter().map(|flows| flows.noise).fold(0.0, f64::max);
    all.iter_mut().for_each(|flows| flows.noise = noise);
    all
}
