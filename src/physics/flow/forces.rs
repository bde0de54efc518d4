//! The forces of one step, and how a user's system adds to them.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use super::space::grid::{Rect, each_strip};
use super::space::physics::boundary::{Layout, Seams, shifts};
use super::space::physics::state::{
    Blur, Brake, Clock, Fluid, Forcing, LevelSet, Loads, Units, inside_one,
};
use crate::scene::Point;

/// A system parameter that reads the flow, in the scene's units.
#[derive(SystemParam)]
pub struct Flow<'w> {
    fluid: Res<'w, Fluid>,
    seams: Res<'w, Seams>,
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
        let [u, v] = self.seams.velocity_at(&self.fluid.velocity, self.units.cells(point));
        (u * self.units.speed, v * self.units.speed)
    }
}

/// A system parameter that adds forces in [`Stage::Forces`](crate::physics::Stage::Forces), in the scene's
/// units. A force lasts for one step.
#[derive(SystemParam)]
pub struct Forces<'w> {
    forcing: ResMut<'w, Forcing>,
    seams: Res<'w, Seams>,
    units: Res<'w, Units>,
    blur: Res<'w, Blur>,
}

impl Forces<'_> {
    /// Adds `force(point)` per unit volume on all that lies in the rectangle from `min` to `max`.
    pub fn add(&mut self, min: Point, max: Point, force: impl Fn(Point) -> Point) {
        let (units, [nx, ny]) = (*self.units, self.seams.size);
        let (min, max) = (units.cells(min), units.cells(max));
        let span = |axis: usize, n: i32| {
            let [low, high] = [min, max].map(|corner| corner[axis].clamp(0.0, f64::from(n)));
            low.round() as i32..high.round() as i32
        };
        for (i, j) in Rect::new(span(0, nx), span(1, ny)).nodes() {
            self.add_in_cell(i, j, force(units.point([f64::from(i) + 0.5, f64::from(j) + 0.5])));
        }
    }

    /// Adds `force(point)` within `radius` of `centre`, also across periodic seams.
    pub(crate) fn add_round(&mut self, centre: Point, radius: f64, force: impl Fn(Point) -> Point) {
        for ((i, j), corner) in self.cells_round(centre, radius) {
            self.add_in_cell(i, j, force(self.units.point(corner.map(|at| at + 0.5))));
        }
    }

    /// Adds `force(point)` per unit volume on the solid whose level set this is.
    pub fn add_on(&mut self, solid: &LevelSet, force: impl Fn(Point) -> Point) {
        let (units, [nx, ny]) = (*self.units, self.seams.size);
        for (dx, dj) in shifts(&self.seams.of(solid), solid.rect) {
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

    /// Draws all within `radius` of `centre` toward `velocity`, by `strength(point)` per unit volume
    /// and of the difference at the end of the step. It is for the incompressible solver.
    pub(crate) fn brake(
        &mut self,
        centre: Point,
        radius: f64,
        velocity: Point,
        strength: impl Fn(Point) -> f64,
    ) {
        let units = *self.units;
        for (face, corner) in self.cells_round(centre, radius) {
            for (axis, speed) in <[f64; 2]>::from(velocity).into_iter().enumerate() {
                let mut middle = corner;
                middle[1 - axis] += 0.5;
                let strength = strength(units.point(middle)) * units.time() / units.density;
                self.forcing.force[axis][face] += (strength * speed / units.speed) as f32;
                self.forcing.brakes.push(Brake { axis, face, strength: strength as f32 });
            }
        }
    }

    /// The cells of the box near a disk or its periodic images, each with where its lower left
    /// corner is beside the disk itself.
    fn cells_round(
        &self,
        centre: Point,
        radius: f64,
    ) -> impl Iterator<Item = ((i32, i32), [f64; 2])> + use<> {
        let (units, [nx, ny]) = (*self.units, self.seams.size);
        let reach = (radius / units.length + 1.0).min(f64::from(nx + ny));
        let rect = Rect::about(units.cells(centre).map(|at| at.clamp(-1e8, 1e8)), reach);
        shifts(&self.seams, rect).flat_map(move |(dx, dj)| {
            let cells = rect.moved(dx.round() as i32, dj).intersection(Rect::new(0..nx, 0..ny));
            cells.nodes().map(move |(i, j)| ((i, j), [f64::from(i) - dx, f64::from(j - dj)]))
        })
    }

    /// Shares a force among the faces of one cell.
    fn add_in_cell(&mut self, i: i32, j: i32, (x, y): Point) {
        let [x, y] = [x, y].map(|force| (force / self.units.force_density() / 2.0) as f32);
        let Seams { size, wraps, slide, .. } = *self.seams;
        let [along_x, along_y] = &mut self.forcing.force;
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

/// Adds every solid's loads to the step's forces.
pub(crate) fn deposit(
    (seams, layout): (Res<Seams>, Res<Layout>),
    loads: Query<&Loads>,
    mut forcing: ResMut<Forcing>,
) {
    let faces = seams.faces();
    each_strip(forcing.force.each_mut(), faces.j1, |strip, mut force| {
        let within = Rect::new(faces.columns(), strip.clone());
        for image in layout.solids_in_strip(strip.start) {
            let Ok(loads) = loads.get(image.entity) else { continue };
            for (di, weight) in image.columns() {
                for block in &loads.forces {
                    block.spread(&mut force, (di, image.shift.1), weight, within);
                }
            }
        }
    });
}
