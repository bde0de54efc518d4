//! Who is next to whom: which sides of the box are joined, and how far a seam has slid.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::space::grid::{
    AXES, Axial, Field, Rect, Spread, Wanted, Wrap, fetch_fields, halo, in_grid, per_axis,
};
use super::space::physics::state::{Clock, LevelSet, Units};
use crate::ranks::{self, Cuts, Wire};
use crate::scene::{Boundaries, Boundary, Point3};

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
        let (size, wraps) = (units.size(), per_axis!(axis => boundaries.side(axis, 0).wraps()));
        let slide_speed = match boundaries.top {
            Boundary::LeesEdwards { shear_rate } => {
                (shear_rate * units.time() * f64::from(size[1])) as f32
            }
            _ => 0.0,
        };
        Self { size, wraps, slide_speed, slide }
    }

    /// Writes only a change, as all threads keep a copy in their caches.
    pub fn slide_to(&mut self, slide: f64) {
        if self.slide != slide {
            self.slide = slide;
        }
    }

    /// The cells whose low faces are all the faces of the box, each once.
    pub fn faces(&self) -> Rect {
        Rect::cells(per_axis!(axis => self.size[axis] + i32::from(!self.wraps[axis])))
    }

    /// The nodes in the box, which has no end along a periodic axis.
    pub fn extent(&self) -> Rect {
        Rect::new(
            per_axis!(axis => if self.wraps[axis] { -(1 << 30)..1 << 30 } else { 0..self.size[axis] + 1 }),
        )
    }

    /// Those at which a patch has images.
    pub fn of(&self, set: &LevelSet) -> Self {
        Self { wraps: per_axis!(axis => self.wraps[axis] && !set.endless[axis]), ..*self }
    }

    /// The axis and the end of each side that is not joined to its opposite.
    pub fn sides(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let wraps = self.wraps;
        (0..AXES).filter(move |&axis| !wraps[axis]).flat_map(|axis| [(axis, 0), (axis, 1)])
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
        Wrap { size: self.size, wraps: self.wraps, slide: self.slide, spread: Spread::Cut(0) }
    }

    /// The slabs of the grid that stand for any others.
    pub fn in_grid(&self, slabs: Range<i32>) -> Wanted {
        in_grid(slabs, self.size[1], self.wraps[1])
    }

    /// The stretches of `slabs` that lie in `within`, or in a periodic image of that.
    pub fn meeting(&self, slabs: Range<i32>, within: &Range<i32>) -> Vec<Range<i32>> {
        let ny = self.size[1];
        let laps = match self.wraps[1] && !within.is_empty() {
            true if within.len() as i32 >= ny => {
                return Vec::from_iter((!slabs.is_empty()).then_some(slabs));
            }
            true => {
                (slabs.start - within.end).div_euclid(ny)
                    ..(slabs.end - within.start).div_euclid(ny) + 1
            }
            false => 0..1,
        };
        let stretches = laps
            .map(|lap| ranks::shared(&slabs, &(within.start + lap * ny..within.end + lap * ny)));
        stretches.filter(|it| !it.is_empty()).collect()
    }

    /// The stretches of `slabs` that stand for this rank's, or for those up to `beyond` them.
    pub fn own_of(&self, slabs: Range<i32>, beyond: i32) -> Vec<Range<i32>> {
        match if self.wraps[1] { ranks::own_of(0..self.size[1]) } else { ranks::own() } {
            own if own.is_empty() => Vec::new(),
            own => self.meeting(slabs, &(own.start - beyond..own.end + beyond)),
        }
    }

    /// The slab of the grid that stands for a height in cells.
    pub fn slab_at(&self, y: f64) -> i32 {
        let j = y.clamp(-1e9, 1e9).floor() as i32;
        if self.wraps[1] { j.rem_euclid(self.size[1]) } else { j.clamp(0, self.size[1] - 1) }
    }

    /// Fetches the `depths` slabs below and above this rank's. It leaves the ghosts alone.
    pub fn fetch_halo<'a>(
        &self,
        fields: impl IntoIterator<Item = &'a mut Field>,
        depths: [i32; 2],
    ) {
        if ranks::are_many() {
            fetch_fields(fields, halo(&Cuts::now(), (self.size[1], self.wraps[1]), depths));
        }
    }

    /// What is found at each of some `places`, by the rank that has it.
    pub fn at_each<T: Wire + Send>(
        &self,
        places: &[[f64; AXES]],
        find: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        ranks::by_owner(places.len(), |k| self.slab_at(places[k][1]), find)
    }
}

/// What to add to an index of a patch. Only across a sliding seam is x not a whole number.
pub(crate) type Shift = [f64; AXES];

/// The shifts by which a patch on `rect` shows in the box.
pub(crate) fn shifts(seams: &Seams, rect: Rect) -> impl Iterator<Item = Shift> + use<> {
    let Seams { size, wraps, slide, .. } = *seams;
    let laps = move |axis: usize, first: i32, last: i32| match wraps[axis] {
        true => first.div_euclid(size[axis])..last.div_euclid(size[axis]) + 1,
        false => 0..1,
    };
    let rows = Rect::new(per_axis!(axis => laps(axis, rect.low[axis], rect.high[axis] - 1)));
    rows.rows().flat_map(move |row| {
        let slid = (-f64::from(row.j) * slide).rem_euclid(f64::from(size[0]));
        let across =
            laps(0, rect.low[0] + slid.floor() as i32, rect.high[0] - 1 + slid.ceil() as i32);
        across.map(move |i| {
            per_axis!(axis => f64::from(-row.at(i)[axis] * size[axis])).toward(0, slid)
        })
    })
}

/// The scene point in the box that a position on a patch stands for.
pub(crate) fn in_box(units: &Units, seams: &Seams, mut at: [f64; AXES]) -> Point3 {
    let size = seams.size.map(f64::from);
    if seams.wraps[1] {
        at[0] -= at[1].div_euclid(size[1]) * seams.slide;
    }
    units.point(per_axis!(axis => if seams.wraps[axis] { at[axis].rem_euclid(size[axis]) } else { at[axis] }))
}

/// Lets the time of the step pass.
pub(crate) fn tick(units: Res<Units>, mut seams: ResMut<Seams>, mut clock: ResMut<Clock>) {
    clock.time = clock.next_time(&units);
    clock.slide += f64::from(clock.dt) * f64::from(seams.slide_speed);
    clock.steps += 1;
    clock.last_dt = clock.dt;
    seams.slide_to(clock.slide);
}
