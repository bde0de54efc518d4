//! Who is next to whom: which sides of the box are joined, and how far a seam has slid.

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Rect, Wrap, per_axis};
use super::space::physics::state::{Clock, LevelSet, Units};
use crate::scene::{Boundaries, Boundary, Point};

/// The size of the box, and its periodic seams.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
pub(crate) struct Seams {
    /// The number of cells along each axis.
    pub size: [i32; AXES],
    /// Whether the two sides across each axis are joined.
    pub wraps: [bool; AXES],
    /// How fast the copy of the box above it slides to the right.
    pub slide_speed: f32,
    /// How far that copy has slid.
    pub slide: f64,
}

impl Seams {
    pub fn new(boundaries: &Boundaries, units: &Units, slide: f64) -> Self {
        let (size, wraps) = (units.size(), [boundaries.left.wraps(), boundaries.bottom.wraps()]);
        let slide_speed = match boundaries.top {
            Boundary::LeesEdwards { shear_rate } => {
                (shear_rate * units.time() * f64::from(size[1])) as f32
            }
            _ => 0.0,
        };
        Self { size, wraps, slide_speed, slide }
    }

    /// The cells whose low faces are all the faces of the box, each once.
    pub fn faces(&self) -> Rect {
        let [x, y] = [0, 1].map(|axis| 0..self.size[axis] + i32::from(!self.wraps[axis]));
        Rect::new(x, y)
    }
    /// The nodes in the box, which has no end along a periodic axis.
    pub fn extent(&self) -> Rect {
        let [x, y] = per_axis!(axis => if self.wraps[axis] { -(1 << 30)..1 << 30 } else { 0..self.size[axis] + 1 });
        Rect::new(x, y)
    }

    /// Those at which a patch has images.
    pub fn of(&self, set: &LevelSet) -> Self {
        Self { wraps: per_axis!(axis => self.wraps[axis] && !set.endless[axis]), ..*self }
    }

    /// The shortest of `arm` and its periodic copies.
    pub fn nearest(&self, arm: [f32; AXES]) -> [f32; AXES] {
        per_axis!(axis => {
            let size = self.size[axis] as f32;
            if self.wraps[axis] { arm[axis] - (arm[axis] / size).round() * size } else { arm[axis] }
        })
    }

    /// The cells of the box, as a block of values.
    pub fn cells(&self) -> Wrap {
        Wrap { size: self.size, wraps: self.wraps, slide: self.slide }
    }
}

/// The shifts by which a patch on `rect` shows in the box.
pub(crate) fn shifts(seams: &Seams, rect: Rect) -> impl Iterator<Item = (f64, i32)> + use<> {
    let ([nx, ny], [wraps_x, wraps_y], slide) = (seams.size, seams.wraps, seams.slide);
    let laps = if wraps_y { rect.j0.div_euclid(ny)..=(rect.j1 - 1).div_euclid(ny) } else { 0..=0 };
    laps.flat_map(move |lap| {
        let slid = (-f64::from(lap) * slide).rem_euclid(f64::from(nx));
        let (first, last) = (rect.i0 + slid.floor() as i32, rect.i1 - 1 + slid.ceil() as i32);
        let across = if wraps_x { first.div_euclid(nx)..=last.div_euclid(nx) } else { 0..=0 };
        across.map(move |k| (slid - f64::from(k * nx), -lap * ny))
    })
}

/// The scene point in the box that a position on a patch stands for.
pub(crate) fn in_box(units: &Units, seams: &Seams, [mut x, mut y]: [f64; 2]) -> Point {
    let [nx, ny] = seams.size.map(f64::from);
    if seams.wraps[1] {
        (x, y) = (x - y.div_euclid(ny) * seams.slide, y.rem_euclid(ny));
    }
    units.point([if seams.wraps[0] { x.rem_euclid(nx) } else { x }, y])
}

/// Lets the time of the step pass.
pub(crate) fn tick(units: Res<Units>, mut seams: ResMut<Seams>, mut clock: ResMut<Clock>) {
    clock.time = clock.next_time(&units);
    clock.slide += f64::from(clock.dt) * f64::from(seams.slide_speed);
    clock.steps += 1;
    clock.last_dt = clock.dt;
    seams.slide = clock.slide;
}
