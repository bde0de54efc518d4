//! The forces of one step, and how a user's system adds to them.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use super::blur::{Blur, inside_one};
use super::clock::Clock;
use super::fluid::Fluid;
use super::sides::Sides;
use super::solid::LevelSet;
use super::units::Units;
use crate::grid::{Field, Rect};
use crate::scene::Point;

/// What the substeps need to change the velocity, on faces: first along x, then along y.
#[derive(Resource)]
pub(crate) struct Acceleration {
    /// The force per unit volume that is held through the step.
    pub force: [Field; 2],
    /// The inverse of the density; zero on a face that may not change.
    pub mobility: [Field; 2],
    /// An acceleration of all that is in the box.
    pub uniform: [f32; 2],
    /// The greatest square of the speed of sound.
    pub sound_squared: f32,
    /// The greatest kinematic viscosity.
    pub diffusivity: f32,
}

impl Acceleration {
    /// The number of fields above.
    pub const FIELDS: usize = 4;

    pub fn new([nx, ny]: [i32; 2]) -> Self {
        let field = || Field::grid(nx, ny);
        Self {
            force: [field(), field()],
            mobility: [field(), field()],
            uniform: [0.0; 2],
            sound_squared: 1.0,
            diffusivity: 0.0,
        }
    }
}

/// A system parameter that reads the flow, in the scene's units.
#[derive(SystemParam)]
pub struct Flow<'w> {
    fluid: Res<'w, Fluid>,
    sides: Res<'w, Sides>,
    units: Res<'w, Units>,
    clock: Res<'w, Clock>,
}

impl Flow<'_> {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// The length of the step that is being taken.
    pub fn dt(&self) -> f64 {
        f64::from(self.clock.dt) * self.units.time()
    }

    /// The velocity at `point`, of fluid or solid.
    pub fn velocity(&self, point: Point) -> Point {
        let [u, v] = self.fluid.velocity_at(&self.sides, self.units.cells(point));
        (u * self.units.speed, v * self.units.speed)
    }
}

/// A system parameter that adds forces in [`Stage::Forces`](super::Stage::Forces), in the scene's
/// units. A force lasts for one step.
#[derive(SystemParam)]
pub struct Forces<'w> {
    acceleration: ResMut<'w, Acceleration>,
    sides: Res<'w, Sides>,
    units: Res<'w, Units>,
    blur: Res<'w, Blur>,
}

impl Forces<'_> {
    /// Adds `force(point)` per unit volume on all that lies in the rectangle from `min` to `max`.
    pub fn add(&mut self, min: Point, max: Point, force: impl Fn(Point) -> Point) {
        let (units, [nx, ny]) = (*self.units, self.sides.size);
        let (min, max) = (units.cells(min), units.cells(max));
        let span = |axis: usize, n: i32| {
            let [low, high] = [min, max].map(|corner| corner[axis].clamp(0.0, f64::from(n)));
            low.round() as i32..high.round() as i32
        };
        for (i, j) in Rect::new(span(0, nx), span(1, ny)).nodes() {
            self.add_in_cell(i, j, force(units.point([f64::from(i) + 0.5, f64::from(j) + 0.5])));
        }
    }

    /// Adds `force(point)` per unit volume on the solid whose level set this is.
    pub fn add_on(&mut self, solid: &LevelSet, force: impl Fn(Point) -> Point) {
        let (units, [nx, ny]) = (*self.units, self.sides.size);
        for (dx, dj) in super::layout::shifts(&self.sides, solid.rect) {
            for (i, j) in solid.rect.rows().flat_map(|j| solid.body(j).map(move |i| (i, j))) {
                let phi = solid.phi.interpolate(f64::from(i) + 0.5, f64::from(j) + 0.5);
                let share = f64::from(inside_one(phi as f32 / self.blur.width));
                let (i, j) = (i + dx.round() as i32, j + dj);
                if share > 0.0 && Rect::new(0..nx, 0..ny).contains((i, j)) {
                    let (x, y) = force(units.point([f64::from(i) + 0.5, f64::from(j) + 0.5]));
                    self.add_in_cell(i, j, (share * x, share * y));
                }
            }
        }
    }

    /// Shares a force among the faces of one cell.
    fn add_in_cell(&mut self, i: i32, j: i32, (x, y): Point) {
        let [x, y] = [x, y].map(|force| (force / self.units.force_density() / 2.0) as f32);
        let Sides { size, wraps, slide, .. } = *self.sides;
        let [along_x, along_y] = &mut self.acceleration.force;
        along_x[(i, j)] += x;
        along_x[(if wraps[0] { (i + 1) % size[0] } else { i + 1 }, j)] += x;
        along_y[(i, j)] += y;
        if wraps[1] && j + 1 == size[1] {
            along_y[((f64::from(i) - slide.round()).rem_euclid(f64::from(size[0])) as i32, 0)] += y;
        } else {
            along_y[(i, j + 1)] += y;
        }
    }
}
