//! What passes a line or a plane, and what acts on it: gates, and the sides of the box.

use std::array::from_fn;

use std::borrow::Cow;

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::solids::Account;
use super::space::grid::{
    AXES, Axial, Node, Rect, Tally, joined, listed, others, pair_of, per_axis,
};
use super::space::physics::boundary::Sides;
use super::space::physics::state::{Clock, Party, Settings, Units};
use super::traction::Traction;
use super::{GateSample, SideSample, split};
use crate::scene::{Face, Gate};

/// The segment or the rectangle of a gate.
pub(crate) struct Opening {
    pub corner: [f64; AXES],
    pub edges: [[f64; AXES]; AXES - 1],
    /// The way that counts as positive, times its length or area.
    pub normal: [f64; AXES],
}

impl Opening {
    pub fn between([from, to]: [[f64; AXES]; 2]) -> Self {
        let way = to.minus(from);
        if AXES == 2 {
            let normal = way.with(0, way[1]).with(1, -way[0]);
            return Self { corner: from, edges: [way; AXES - 1], normal };
        }
        let size = way.map(f64::abs);
        let across = (0..AXES).fold(0, |least, k| if size[k] < size[least] { k } else { least });
        Self {
            corner: per_axis!(axis => from[axis].min(to[axis])),
            edges: others(across).map(|axis| [0.0; AXES].with(axis, size[axis])),
            normal: [0.0; AXES].with(across, size.with(across, 1.0).iter().product()),
        }
    }

    /// The point that lies these shares along its edges.
    pub fn at(&self, shares: [f64; AXES - 1]) -> [f64; AXES] {
        self.edges.iter().zip(shares).fold(self.corner, |at, (edge, it)| at.plus(edge.times(it)))
    }

    /// The shares at which an edge passes from cell to cell, with those of its ends.
    fn cuts(&self, edge: [f64; AXES]) -> Vec<f64> {
        let (from, to) = (self.corner, self.corner.plus(edge));
        let lines = |axis: usize| {
            let whole =
                from[axis].min(to[axis]).floor() as i32 + 1..from[axis].max(to[axis]).ceil() as i32;
            whole.map(move |line| ((f64::from(line) - from[axis]) / edge[axis]).min(1.0))
        };
        let mut shares: Vec<_> = (0..AXES).flat_map(lines).chain([0.0, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        shares
    }

    /// The middle of each part that lies in one cell, and its share of the whole.
    fn pieces(&self) -> impl Iterator<Item = ([f64; AXES], f64)> {
        let cuts = self.edges.map(|edge| self.cuts(edge));
        let counts = per_axis!(axis => cuts.get(axis).map_or(1, |it| it.len() as i32 - 1));
        Rect::cells(counts).nodes().map(move |piece| {
            let ends: [_; AXES - 1] = from_fn(|k| [0, 1].map(|n| cuts[k][piece[k] as usize + n]));
            let middle = self.at(ends.map(|[start, end]| start.midpoint(end)));
            (middle, ends.iter().map(|[start, end]| end - start).product())
        })
    }
}

/// The flow and the pressure at a gate. Within a cell each component of the velocity is linear
/// along its own axis, so the flows through two gates across one channel are the same.
pub(crate) fn gate(world: &World, gate: &Gate) -> GateSample {
    let (traction, units) = (Traction::of(world), world.resource::<Units>());
    let (size, velocity) = (traction.seams.size.map(f64::from), &traction.grid.fluid.velocity);
    let ends = gate.ends().map(|end| units.cells(end));
    let opening = Opening::between(ends.map(|end| per_axis!(k => end[k].clamp(0.0, size[k]))));
    let mut sums = Tally::default();
    for (at, share) in opening.pieces() {
        let cell = per_axis!(axis => at[axis].floor().min(size[axis] - 1.0) as i32);
        if traction.barrier.is_dry(cell) {
            continue;
        }
        sums.add(0, cell[1], || {
            let velocity = per_axis!(axis => {
                let [low, high] = [0, 1].map(|n| f64::from(velocity[axis][cell.toward(axis, n)]));
                low + (high - low) * (at[axis] - f64::from(cell[axis]))
            });
            [velocity.dot(opening.normal), traction.pressure_at(at), 1.0].map(|it| it * share)
        });
    }
    let [flow, pressure, wet] = sums.totals(1)[0];
    let pressure = pressure / wet.max(1e-12) * units.stress();
    GateSample { name: gate.name.clone(), flow_rate: flow_rate(flow, units), pressure, solids: 0 }
}

fn flow_rate(flow: f64, units: &Units) -> f64 {
    flow * units.speed * units.length.powi(AXES as i32 - 1)
}

pub(super) fn sides(world: &World, solids: &[Account]) -> Vec<SideSample> {
    let (traction, units) = (Traction::of(world), world.resource::<Units>());
    let mut sides = Cow::Borrowed(world.resource::<Sides>());
    if sides.unsteady {
        let time = world.resource::<Clock>().time;
        sides.to_mut().follow(&world.resource::<Settings>().boundaries, units, time);
    }
    let measure = |(side, sums): (&Face, Tally<SUMS>)| {
        let (axis, end) = (side.axis(), side.end());
        let [stress @ .., flow, pressure, count] = sums.totals(1)[0];
        let (pressing, pressure) =
            (stress.times(-1.0).with(axis, stress[axis]), pressure / count.max(1.0));
        let outward = if end == 0 { -1.0 } else { 1.0 };
        let mut force = pressing.times(outward);
        let touches = solids.iter().flat_map(|solid| &solid.touches);
        for touch in touches.filter(|touch| touch.with == Party::Side(axis, end)) {
            force = force.minus(touch.force.map(f64::from));
        }
        let (force, fz) = split::vector(force.times(units.force()));
        let (flow_rate, pressure) = (flow_rate(outward * flow, units), pressure * units.stress());
        SideSample { name: side.name(), force, fz, flow_rate, pressure }
    };
    let all = &Face::ALL[..2 * AXES];
    let sums: Vec<_> =
        all.par_iter().map(|it| on_side(traction, &sides, it.axis(), it.end())).collect();
    all.iter().zip(sums).map(measure).collect()
}

const SUMS: usize = AXES + 3;

/// The sums over the open faces of a side: of σ across it, with the sign of a pressure for its
/// normal part; of the velocity across it; of the pressure; and of 1.
fn on_side(traction: Traction, sides: &Sides, axis: usize, end: usize) -> Tally<SUMS> {
    let (seams, side) = (traction.seams, &sides.ends[axis][end]);
    let mut sums = Tally::default();
    let (depth, inward) = if end == 0 { (0, 1) } else { (seams.size[axis], -1) };
    for face in Rect::cells(seams.size).with(axis, depth..depth + 1).own().nodes() {
        if traction.barrier.is_closed(axis, face.with(axis, depth * i32::from(!seams.wraps[axis])))
        {
            continue;
        }
        let first = face.toward(axis, -(end as i32));
        let at_side = |of: &dyn Fn(Node) -> Option<f32>| {
            let near = f64::from(of(first).unwrap_or(0.0));
            match (side.velocity[axis].get(face), seams.wraps[axis]) {
                (_, true) => {
                    of(first.toward(axis, -inward)).map_or(near, |it| near.midpoint(it.into()))
                }
                (Some(None), _) => f64::from(side.pressure[face]),
                _ => of(first.toward(axis, inward))
                    .map_or(near, |it| 1.5 * near - 0.5 * f64::from(it)),
            }
        };
        let mut stress = [0.0; AXES];
        stress[axis] = at_side(&|cell| Some(-traction.normal(axis, cell)?)) + traction.ambient;
        for other in others(axis) {
            let shear = |edge| traction.shear(pair_of(axis, other), edge);
            stress[other] = f64::from(shear(face) + shear(face.toward(other, 1))) / 2.0;
        }
        let flow = f64::from(traction.grid.fluid.velocity[axis][face]);
        let pressure = at_side(&|cell| traction.pressure(cell)) + traction.ambient;
        sums.add(0, face[1], || listed![stress, [flow, pressure, 1.0]]);
    }
    sums
}
