//! The forces of one step, and how a user's system adds to them.

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;
use bevy_ecs::system::SystemParam;

use super::space::grid::{
    AXES, Axial, Node, Rect, Window, each_axis, each_evenly, in_space, on_axes, per_axis,
    vectorized,
};
use super::space::physics::boundary::{Layout, Seams, shifts};
use super::space::physics::state::{
    Blur, Brake, Clock, Fluid, Forcing, Guest, LevelSet, Loads, Units, inside_one,
};
use crate::ranks;
use crate::scene::{Point, Point3};

/// A system parameter that reads the flow, in the scene's units.
#[derive(SystemParam)]
pub struct Flow<'w> {
    #[system_param(validation_message = "it is for a 2D scene; a 3D one has `physics3d::Flow`")]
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
    pub fn velocity(&self, (x, y): Point) -> Point {
        let [u, v, _] = self.velocity3([x, y, 0.0]);
        (u, v)
    }

    /// The same with z, which counts for nothing in the plane.
    pub fn velocity3(&self, point: Point3) -> Point3 {
        let velocity = self.seams.velocity_at(&self.fluid.velocity, self.units.cells(point));
        in_space(velocity.times(self.units.speed))
    }

    /// The velocities at points on any rank.
    pub(crate) fn velocities(&self, points: impl Iterator<Item = [f64; AXES]>) -> Vec<[f64; AXES]> {
        let places: Vec<_> = points.map(|point| self.units.cells(in_space(point))).collect();
        let at = |k: usize| {
            self.seams.velocity_at(&self.fluid.velocity, places[k]).times(self.units.speed)
        };
        if places.is_empty() { Vec::new() } else { self.seams.at_each(&places, at) }
    }
}

/// A system parameter that adds forces in [`Stage::Forces`](crate::physics::Stage::Forces), in the scene's
/// units. A force lasts for one step.
#[derive(SystemParam)]
pub struct Forces<'w> {
    #[system_param(validation_message = "it is for a 2D scene; a 3D one has `physics3d::Forces`")]
    forcing: ResMut<'w, Forcing>,
    seams: Res<'w, Seams>,
    units: Res<'w, Units>,
    blur: Res<'w, Blur>,
}

/// A force that is given in the plane, as one that is the same at every z.
fn at_every_z(force: impl Fn(Point) -> Point) -> impl Fn(Point3) -> Point3 {
    move |[x, y, _]| {
        let (x, y) = force((x, y));
        [x, y, 0.0]
    }
}

fn centre_of(cell: Node) -> [f64; AXES] {
    cell.map(|at| f64::from(at) + 0.5)
}

impl Forces<'_> {
    /// Adds `force(point)` per unit volume on all that lies in the rectangle from `min` to `max`.
    pub fn add(&mut self, min: Point, max: Point, force: impl Fn(Point) -> Point) {
        self.add3([min.0, min.1, f64::MIN], [max.0, max.1, f64::MAX], at_every_z(force));
    }

    /// The same with z, which counts for nothing in the plane.
    pub fn add3(&mut self, min: Point3, max: Point3, force: impl Fn(Point3) -> Point3) {
        let (units, size) = (*self.units, self.seams.size);
        let [low, high] = [min, max].map(|corner| {
            per_axis!(axis => units.cells(corner)[axis].clamp(0.0, f64::from(size[axis])).round() as i32)
        });
        for cell in (Rect { low, high }).nodes() {
            self.add_in_cell(cell, || force(units.point(centre_of(cell))));
        }
    }

    /// Adds `force(point)` within `radius` of `centre`, also across periodic seams.
    pub(crate) fn add_round(
        &mut self,
        centre: Point3,
        radius: f64,
        force: impl Fn(Point3) -> Point3,
    ) {
        let units = *self.units;
        for (cell, corner) in self.cells_round(centre, radius) {
            self.add_in_cell(cell, || force(units.point(corner.map(|at| at + 0.5))));
        }
    }

    /// Adds `force(point)` per unit volume on the solid whose level set this is.
    pub fn add_on(&mut self, solid: &LevelSet, force: impl Fn(Point) -> Point) {
        self.add_on3(solid, at_every_z(force));
    }

    /// The same with z, which counts for nothing in the plane.
    pub fn add_on3(&mut self, solid: &LevelSet, force: impl Fn(Point3) -> Point3) {
        let (units, cells) = (*self.units, Rect::cells(self.seams.size));
        for shift in shifts(&self.seams.of(solid), solid.rect) {
            for own in solid.rect.rows().flat_map(|row| solid.body(row).map(move |i| row.at(i))) {
                let phi = solid.phi.interpolate(centre_of(own));
                let share = f64::from(inside_one(phi as f32 / self.blur.width));
                let cell = own.plus(shift.map(|shift| shift.round() as i32));
                if share > 0.0 && cells.contains(cell) {
                    self.add_in_cell(cell, || {
                        force(units.point(centre_of(cell))).map(|it| share * it)
                    });
                }
            }
        }
    }

    /// Draws all within `radius` of `centre` toward `velocity`, by `strength(point)` per unit volume
    /// and of the difference at the end of the step. It is for the incompressible solver.
    pub(crate) fn brake(
        &mut self,
        centre: Point3,
        radius: f64,
        velocity: Point3,
        strength: impl Fn(Point3) -> f64,
    ) {
        let units = *self.units;
        for (face, corner) in self.cells_round(centre, radius) {
            for (axis, speed) in on_axes(velocity).into_iter().enumerate() {
                let middle = corner.map(|at| at + 0.5).with(axis, corner[axis]);
                let strength = strength(units.point(middle)) * units.time()
                    / (units.density * units.heaviness);
                if ranks::is_own(face[1]) {
                    self.forcing.force[axis][face] += (strength * speed / units.speed) as f32;
                }
                self.forcing.brakes.push(Brake { axis, face, strength: strength as f32 });
            }
        }
    }

    /// The cells of the box near a ball or its periodic images, each with where its lowest corner
    /// is beside the ball itself.
    fn cells_round(
        &self,
        centre: Point3,
        radius: f64,
    ) -> impl Iterator<Item = (Node, [f64; AXES])> + use<> {
        let (units, size) = (*self.units, self.seams.size);
        let reach = (radius / units.length + 1.0).min(f64::from(size.iter().sum::<i32>()));
        let rect = Rect::about(units.cells(centre).map(|at| at.clamp(-1e8, 1e8)), reach);
        shifts(&self.seams, rect).flat_map(move |shift| {
            let cells =
                rect.moved(shift.map(|it| it.round() as i32)).intersection(Rect::cells(size));
            cells.nodes().map(move |cell| (cell, cell.map(f64::from).minus(shift)))
        })
    }

    /// Shares a force among the faces of one cell, unless this rank has none of them.
    fn add_in_cell(&mut self, cell: Node, force: impl FnOnce() -> Point3) {
        if !ranks::is_own(cell[1]) && !ranks::is_own(self.seams.cell(cell.toward(1, 1))[1]) {
            return;
        }
        let half = on_axes(force()).map(|force| (force / self.units.force_density() / 2.0) as f32);
        let Seams { size, wraps, slide, .. } = *self.seams;
        each_axis!(axis => {
            let mut next = cell.toward(axis, 1);
            if wraps[axis] && next[axis] == size[axis] {
                next[axis] = 0;
                if axis == 1 {
                    next[0] = (f64::from(cell[0]) - slide.round()).rem_euclid(f64::from(size[0])) as i32;
                }
            }
            self.forcing.force[axis][cell] += half[axis];
            self.forcing.force[axis][next] += half[axis];
        });
    }
}

/// The forces on all solids that show in this rank's slabs.
#[derive(SystemParam)]
pub(crate) struct SolidLoads<'w, 's> {
    layout: Res<'w, Layout>,
    loads: Query<'w, 's, &'static Loads, Allow<Guest>>,
}

impl SolidLoads<'_, '_> {
    /// Adds them to the `force` on some `faces`, which lie in one strip.
    pub fn add_to(&self, force: &mut [Window; AXES], faces: Rect) {
        for image in self.layout.solids_in_strip(faces.low[1]) {
            let Ok(loads) = self.loads.get(image.entity) else { continue };
            for (by, weight) in image.parts() {
                let slabs = faces.low[1] - by[1]..faces.high[1] + 1 - by[1];
                vectorized!(simd => for block in loads.forces.within(slabs) {
                    block.spread(simd, force, by, weight, faces);
                });
            }
        }
    }
}

/// Adds every solid's loads to the step's forces.
pub(crate) fn deposit(seams: Res<Seams>, loads: SolidLoads, mut forcing: ResMut<Forcing>) {
    let faces = seams.faces();
    each_evenly(forcing.force.each_mut(), faces.high[1], |strip, mut force| {
        loads.add_to(&mut force, faces.with(1, strip));
    });
}
