//! How a failure is noticed.

use bevy_ecs::prelude::*;

use super::boundary::{Seams, Sides};
use super::state::{Cause, Clock, Failure, Fault, Fluid, Units};
use crate::grid::Rect;

/// Beyond this many speeds of sound the flow is not one that the method describes.
const MOST_MACH: f32 = 1.5;

/// Whether the world is fit to step and to measure. One that is not stays so until it is restored.
pub(crate) fn check(world: &World) -> Result<(), Failure> {
    let (units, clock) = (world.resource::<Units>(), world.resource::<Clock>());
    let (fluid, sides) = (world.resource::<Fluid>(), world.resource::<Sides>());
    let found = if let Some(fault) = world.resource::<Fault>().0.clone() {
        fault
    } else if let Some(place) = sides.undefined() {
        (Cause::Formula, place)
    } else if fluid.top_speed > MOST_MACH || !fluid.excess.is_finite() {
        (Cause::Runaway, fastest(fluid, world.resource()))
    } else {
        return Ok(());
    };
    Err(Failure::new(clock.time, units.point(found.1), found.0))
}

/// The middle of the cells whose speed is not a number, or else the fastest cell.
pub(crate) fn fastest(fluid: &Fluid, seams: &Seams) -> [f64; 2] {
    let cells = || Rect::new(0..seams.size[0], 0..seams.size[1]).nodes();
    let speed = |cell| fluid.velocity[0][cell].abs() + fluid.velocity[1][cell].abs();
    let one = |(i, j): (i32, i32)| Rect::new(i..i + 1, j..j + 1);
    let broken = cells().filter(|&cell| !speed(cell).is_finite()).map(one).reduce(Rect::union);
    let fastest = || cells().max_by(|&a, &b| speed(a).total_cmp(&speed(b))).map(one);
    broken.or_else(fastest).unwrap_or_default().centre()
}
