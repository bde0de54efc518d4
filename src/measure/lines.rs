//! What passes a line, and what acts on it: gates, and the sides of the box.

use bevy_ecs::prelude::*;

use super::space::physics::boundary::Sides;
use super::space::physics::state::{Clock, Party, Settings, Touches, Units};
use super::traction::Traction;
use super::{GateSample, SideSample};
use crate::scene::{Gate, Side};

/// The flow and the pressure at a gate. Within a cell each component of the velocity is linear
/// along its own axis, so the flows through two gates across one channel are the same.
pub(crate) fn gate(world: &World, gate: &Gate) -> GateSample {
    let (traction, units) = (Traction::of(world), world.resource::<Units>());
    let (size, velocity) = (traction.seams.size.map(f64::from), &traction.grid.fluid.velocity);
    let [from, to] = [gate.from, gate.to]
        .map(|end| units.cells(end))
        .map(|end| [0, 1].map(|k| end[k].clamp(0.0, size[k])));
    let way = [to[0] - from[0], to[1] - from[1]];
    let lines = |axis: usize| {
        let whole =
            from[axis].min(to[axis]).floor() as i32 + 1..from[axis].max(to[axis]).ceil() as i32;
        whole.map(move |line| (f64::from(line) - from[axis]) / way[axis])
    };
    let mut shares: Vec<_> = lines(0).chain(lines(1)).chain([0.0, 1.0]).collect();
    shares.sort_by(f64::total_cmp);
    let (mut flow, mut pressure, mut wet) = (0.0, 0.0, 0.0);
    for &[start, end] in shares.array_windows() {
        let at = [0, 1].map(|axis| from[axis] + way[axis] * start.midpoint(end));
        let [i, j] = [0, 1].map(|axis| at[axis].floor().min(size[axis] - 1.0) as i32);
        if traction.barrier.is_dry((i, j)) {
            continue;
        }
        let [u, v] = [(0, (i + 1, j), i), (1, (i, j + 1), j)].map(|(axis, next, first)| {
            let [low, high] = [(i, j), next].map(|face| f64::from(velocity[axis][face]));
            low + (high - low) * (at[axis] - f64::from(first))
        });
        flow += (u * way[1] - v * way[0]) * (end - start);
        pressure += traction.pressure_at(at) * (end - start);
        wet += end - start;
    }
    let (flow_rate, pressure) =
        (flow * units.speed * units.length, pressure / wet.max(1e-12) * units.stress());
    GateSample { name: gate.name.clone(), flow_rate, pressure, solids: 0 }
}

pub(super) fn sides(world: &World, solids: &[EntityRef]) -> Vec<SideSample> {
    let (traction, units, mut sides) =
        (Traction::of(world), world.resource::<Units>(), world.resource::<Sides>().clone());
    if sides.unsteady {
        sides.evaluate(
            &world.resource::<Settings>().boundaries,
            units,
            world.resource::<Clock>().time,
        );
    }
    let measure = |side: Side| {
        let (axis, end) = (side.axis(), side.end());
        let [pressing, dragging, flow, pressure] = on_side(traction, &sides, axis, end);
        let outward = if end == 0 { -1.0 } else { 1.0 };
        let mut force = [-outward * dragging; 2];
        force[axis] = outward * pressing;
        let touches = solids.iter().flat_map(|solid| &solid.components::<&Touches>().0);
        for touch in touches.filter(|touch| touch.with == Party::Side(axis, end)) {
            force = [0, 1].map(|k| force[k] - f64::from(touch.force[k]));
        }
        SideSample {
            name: side.name(),
            force: force.map(|force| force * units.force()).into(),
            flow_rate: outward * flow * units.speed * units.length,
            pressure: pressure * units.stress(),
            ..Default::default()
        }
    };
    Side::ALL.map(measure).into()
}

/// The sums of −σ across a side, of σxy and of the velocity across it; and the mean pressure.
fn on_side(traction: Traction, sides: &Sides, axis: usize, end: usize) -> [f64; 4] {
    let (seams, mut sums, mut count) = (traction.seams, [0.0; 4], 0.0_f64);
    let point = |k: i32, depth: i32| if axis == 0 { (depth, k) } else { (k, depth) };
    let (depth, inward) = if end == 0 { (0, 1) } else { (seams.size[axis], -1) };
    let (side, first) = (&sides.ends[axis][end], depth - end as i32);
    for k in 0..seams.size[1 - axis] {
        let face = point(k, depth * i32::from(!seams.wraps[axis]));
        if traction.barrier.is_closed(axis, face) {
            continue;
        }
        let at_side = |of: &dyn Fn((i32, i32)) -> Option<f32>| {
            let near = f64::from(of(point(k, first)).unwrap_or(0.0));
            match (side.across.get(k as usize), seams.wraps[axis]) {
                (_, true) => {
                    of(point(k, first - inward)).map_or(near, |it| near.midpoint(it.into()))
                }
                (Some(None), _) => f64::from(side.pressure[k as usize]),
                _ => {
                    of(point(k, first + inward)).map_or(near, |it| 1.5 * near - 0.5 * f64::from(it))
                }
            }
        };
        let terms = [
            at_side(&|cell| Some(-traction.normal(axis, cell)?)) + traction.ambient,
            f64::from(traction.shear(point(k, depth)) + traction.shear(point(k + 1, depth))) / 2.0,
            traction.grid.fluid.velocity[axis][point(k, depth)].into(),
            at_side(&|cell| traction.pressure(cell)) + traction.ambient,
        ];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        count += 1.0;
    }
    [sums[0], sums[1], sums[2], sums[3] / count.max(1.0)]
}
