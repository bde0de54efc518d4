//! The shape with which a bonded or an endless solid is simulated in 3D.
//!
//! One with flat ends is made longer, which is exact. Any other gets a new surface of triangles.

use std::array::from_fn;

use super::bond::{ROOTS, TOUCHING};
use super::cuboid::Cuboid;
use super::shape::marching::surface_of;
use super::shape::polyhedron::Polyhedron;
use super::space::{Body, Space, Template};
use super::triple::{Z, add, along, dot, lattice, scale, sub, uphill};
use super::{Point3, Scene, Shape, Solid};

/// The points on each way round a surface that are tried against the walls.
const POINTS: usize = 192;

struct Rooting<'a> {
    solid: &'a Solid,
    body: Body,
    cell: f64,
    period: Point3,
    endless: [bool; 3],
    /// What it may take up with its roots, and must along the axes on which it is endless.
    room: Cuboid,
    clearance: &'a dyn Fn(Point3) -> f64,
}

impl Solid {
    /// If it is a free `Extruded` solid as deep as a box that is periodic along z, the deeper shape
    /// whose ends stay out of the box.
    pub(crate) fn endless_prism(&self, scene: &Scene) -> Option<Shape> {
        let Shape::Extruded { shape, .. } = &self.shape else { return None };
        let is_upright = self.axis() == Z || self.angle_degrees == 0.0;
        let is_plain = !self.bonded && self.grow.is_none() && self.anchors.is_empty();
        (is_upright && is_plain && self.endless_in3(scene) == [false, false, true]).then(|| {
            let ([min, max], z) = (scene.domain.corners(), self.at3()[2]);
            let half = (z - min[2]).max(max[2] - z) + Self::spare(scene, 0.0, max[2] - min[2]);
            Shape::Extruded { shape: shape.clone(), depth: 2.0 * half }
        })
    }

    /// As [`rooted`](Self::rooted), in either dimension.
    pub(crate) fn rooted3(&self, scene: &Scene, clearance: impl Fn(Point3) -> f64) -> Shape {
        if !scene.domain.is_3d() {
            return self.rooted(scene, |(x, y)| clearance([x, y, 0.0]));
        }
        let (space, body, cell) = (Space::of(scene), Body::of_solid(self), scene.domain.spacing());
        let (endless, extent, period) =
            (self.endless_in3(scene), body.extent(), space.bounds.size());
        let shown = extent.within(&space.bounds);
        let across =
            (0..3).filter(|&k| !endless[k]).map(|k| shown.size()[k]).fold(f64::MAX, f64::min);
        let mut room = extent.grown((ROOTS[0] + 1.0) * cell + 0.02 * body.bounding_radius());
        for k in (0..3).filter(|&k| endless[k]) {
            let wide = space.bounds.grown(Self::spare(scene, across, period[k]));
            (room.min[k], room.max[k]) = (wide.min[k], wide.max[k]);
        }
        let clearance = &|point| clearance(add(point, space.shift_inside(point)));
        let rooting = Rooting { solid: self, body, cell, period, endless, room, clearance };
        rooting.lengthened(scene, shown).unwrap_or_else(|| rooting.resurfaced())
    }
}

impl Rooting<'_> {
    /// It with longer ends, if that is all that it needs. `shown` is its extent within the box.
    fn lengthened(&self, scene: &Scene, shown: Cuboid) -> Option<Shape> {
        let Self { solid, ref body, cell, mut endless, room, clearance, .. } = *self;
        let (mut shape, mut more) = (solid.shape.clone(), [[0.0; 2]; 3]);
        if let Shape::Extruded { shape: section, .. } = &mut shape
            && (solid.axis() == Z || solid.angle_degrees == 0.0)
            && !(endless[0] && endless[1])
        {
            // Its section takes root only in walls that go along all of its depth.
            let inner = shown.grown(-cell);
            let depths = || (0..=8).map(|k| inner.at([f64::from(k) / 8.0; 3])[2]);
            let clearance =
                |(x, y)| depths().map(|z| clearance([x, y, z])).fold(f64::MIN, f64::max);
            **section =
                Solid { shape: (**section).clone(), ..solid.clone() }.rooted(scene, clearance);
            (endless[0], endless[1]) = (false, false);
        }
        let (points, half) = (solid.shape.surface(POINTS), solid.shape.half_extent());
        for (own, more) in more.iter_mut().enumerate() {
            let Some(straight) = shape.straight(own) else { continue };
            if let Some((axis, is_backward)) = body.turn.image_of(own).filter(|it| endless[it.0]) {
                let ends = [body.at[axis] - room.min[axis], room.max[axis] - body.at[axis]];
                *more = from_fn(|end| (ends[end ^ usize::from(is_backward)] - straight).max(0.0));
                endless[axis] = false;
            } else if straight == half[own] {
                *more = [-1.0, 1.0].map(|way| {
                    let face =
                        || points.iter().filter(|it| way * it[own] > (1.0 - 1e-6) * straight);
                    let at = |depth: f64| {
                        face().map(move |&it| {
                            clearance(body.place(add(it, scale(along(own), way * depth)))) / cell
                        })
                    };
                    let rests = at(0.0).all(|it| it < TOUCHING)
                        && at(0.0).any(|it| it > TOUCHING - ROOTS[0]);
                    let mut depths = ROOTS.into_iter().map(|depth| (depth + TOUCHING) * cell);
                    depths.find(|&depth| rests && at(depth).all(|it| it < 0.0)).unwrap_or(0.0)
                });
            }
        }
        let (longer, middle) = shape.lengthened(more);
        let longer = longer.moved(middle);
        let body = Body { template: Template::new(&longer), ..body.clone() };
        let rests = |point: Point3| {
            ((TOUCHING - ROOTS[2]) * cell..TOUCHING * cell).contains(&clearance(point))
                && dot(body.normal(point), uphill(clearance, point, 1e-3 * cell)) < -0.75
        };
        let is_done = endless == [false; 3]
            && !longer.surface(POINTS).into_iter().any(|it| rests(body.place(it)));
        is_done.then_some(longer)
    }

    fn resurfaced(&self) -> Shape {
        let Self { ref body, cell, period, endless, room, clearance, .. } = *self;
        let middle = body.extent().middle();
        let distance = |point: Point3| {
            // Copies that only abut might leave a slit.
            let copy = |laps: [i64; 3]| {
                from_fn(|k| {
                    let (offset, lap) = ((point[k] - middle[k]) / period[k], laps[k] as f64);
                    let wrapped =
                        middle[k] + (offset - offset.round() + lap) * (period[k] - 0.02 * cell);
                    if endless[k] { wrapped } else { point[k] }
                })
            };
            let laps = lattice(endless.map(|it| -i64::from(it)..=i64::from(it)));
            laps.map(|laps| body.distance(copy(laps))).fold(f64::INFINITY, f64::min)
        };
        let is_root = |point: Point3| {
            let depth = 1.01 * TOUCHING * cell - clearance(point);
            (0.0..(ROOTS[0] + TOUCHING) * cell).contains(&depth)
                && distance(add(point, scale(uphill(clearance, point, 1e-3 * cell), depth))) < 0.0
        };
        let is_inside = |point| match distance(point) {
            ..0.0 => true,
            near => near < (ROOTS[0] + 1.0) * cell && is_root(point),
        };
        let (points, facets) = surface_of(is_inside, room, 0.5 * cell);
        let own = |point| body.turn.undo(sub(point, body.at)).map(|at| (at / cell) as f32);
        let whole =
            Polyhedron::new(Default::default(), points.into_iter().map(own).collect(), facets);
        if whole.volume > 0.0 {
            Shape::of_polyhedron(whole).scaled(cell)
        } else {
            self.solid.shape.clone()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CELL: f64 = 1.0 / 32.0;

    /// The distance to a solid that is bonded to the floor of a box that is periodic along x and z,
    /// in cells, and its shape.
    fn rooted(solid: &str) -> (impl Fn(Point3) -> f64 + use<>, Shape) {
        let scene = Scene::from_ron(&format!(
            "(domain: (min: (0, 0, 0), max: (1, 1, 1), cells: 32), duration: 1, \
             boundaries: (left: Periodic, right: Periodic, back: Periodic, front: Periodic), \
             materials: {{\"gel\": (shear_modulus: 1)}}, solids: [({solid}, material: \"gel\", bonded: true)])"
        ))
        .unwrap_or_else(|error| panic!("{error}"));
        let shape = scene.solids[0].rooted3(&scene, |[_, y, _]| y.min(1.0 - y));
        assert_eq!(ron::from_str::<Shape>(&ron::to_string(&shape).unwrap()).unwrap(), shape);
        let body = Body::of_solid(&Solid { shape: shape.clone(), ..scene.solids[0].clone() });
        (move |point| body.distance(point) / CELL, shape)
    }

    #[test]
    fn what_stands_on_a_wall_takes_root_and_is_the_same_above() {
        for (solid, is_exact) in [
            ("shape: Box(size: (0.3, 0.4, 0.3))", true),
            ("shape: Cylinder(length: 0.4, radius: 0.15), angle_degrees: -90", true),
            ("shape: Extruded(shape: Rectangle(size: (0.3, 0.4)), depth: 0.3)", true),
            (
                "shape: Extruded(shape: Disk(radius: 0.15), depth: 0.4), axis: (1, 0, 0), angle_degrees: 90",
                true,
            ),
            ("shape: Sphere(radius: 0.2)", false),
        ] {
            let (distance, shape) = rooted(&format!("{solid}, at: (0.5, 0.2, 0.5)"));
            assert_eq!((shape.polyhedron().is_none(), shape.holes()), (is_exact, 0), "{solid}");
            assert!(distance([0.5, 0.0, 0.5]) < -2.0, "{solid}");
            assert!(distance([0.5, -5.0 * CELL, 0.5]) > 0.0, "{solid}");
            assert!((distance([0.5, 0.4 + CELL, 0.5]) - 1.0).abs() < 0.03, "{solid}");
        }
    }

    #[test]
    fn a_coating_goes_on_beyond_the_box_without_a_joint() {
        for solid in [
            "shape: Box(size: (1, 0.25, 1))",
            "shape: Extruded(shape: Rectangle(size: (1, 0.25)), depth: 1)",
            "shape: Extruded(shape: Rectangle(size: (1, 1)), depth: 0.25), axis: (1, 0, 0), angle_degrees: 90",
        ] {
            let (distance, shape) = rooted(&format!("{solid}, at: (0.3, 0.125, 0.5)"));
            assert_eq!(shape.holes(), 0);
            for [x, z] in [[0.8, 0.5], [0.3, 0.0], [-0.2, 1.0], [1.3, -0.3]] {
                assert!(
                    (distance([x, 0.25 - 3.0 * CELL, z]) + 3.0).abs() < 0.05,
                    "{solid} at {x}, {z}"
                );
                assert!(distance([x, 0.0, z]) < -2.5, "{solid} at {x}, {z}");
            }
        }
    }
}
