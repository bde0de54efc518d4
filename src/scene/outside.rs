//! What is solid of an inverted obstacle in 3D.

use std::array::from_fn;

use super::cuboid::Cuboid;
use super::obstacle::REACH;
use super::shape::spatial::beyond;
use super::shape::triangles::Corners;
use super::space::{Body, Space};
use super::triple::{Z, add, norm, scale, split, sub};
use super::{Domain, Obstacle, Point3, Shape};

impl Obstacle {
    /// The box less the shape and its periodic copies. An end that reaches a side is open.
    pub(super) fn outside(&self, domain: &Domain, wraps: [bool; 3]) -> Shape {
        let (space, body) = (Space::new(domain, wraps), Body::in_place_of(self, &self.shape));
        let (at, turn, bounds) = (body.at, body.turn, space.bounds);
        if self.moves() {
            let radius =
                4.0 * (norm(sub(at, bounds.min)) + norm(bounds.size())) + body.bounding_radius();
            let corners: Vec<_> = Cuboid::point([0.0; 3], 3).grown(radius).corners().collect();
            let shape = self.shape.clone();
            return Shape::of_distance(
                move |it| (-shape.distance3(it)).max(norm(it) - radius),
                &corners,
            );
        }
        let [inner, outer] = [-REACH, REACH].map(|cells| bounds.grown(cells * domain.spacing()));
        let (mut space, mut more) = (space, [[0.0; 2]; 3]);
        for (own, more) in more.iter_mut().enumerate() {
            let Some((half, (axis, is_backward))) =
                self.shape.straight(own).zip(turn.image_of(own))
            else {
                continue;
            };
            let mut reaches =
                [at[axis] - half <= inner.min[axis], at[axis] + half >= inner.max[axis]];
            if wraps[axis] {
                reaches = [2.0 * half >= inner.size()[axis]; 2];
                space.wraps[axis] &= !reaches[0];
            }
            let far = 2.0 * norm(bounds.size()) + (at[axis] - bounds.min[axis]).abs();
            *more = from_fn(|end| if reaches[end ^ usize::from(is_backward)] { far } else { 0.0 });
        }
        let (shape, middle) = self.shape.lengthened(more);
        let section = match &shape {
            Shape::Extruded { shape, depth } if self.axis() == Z || self.angle_degrees == 0.0 => {
                let flat = Obstacle { shape: (**shape).clone(), ..self.clone() };
                (space.wraps[0], space.wraps[1]) = (false, false);
                Some((flat.complement_in(domain, [wraps[0], wraps[1]]), depth / 2.0))
            }
            _ => None,
        };
        let ends = ends(&body.extent(), &inner, wraps, REACH * domain.spacing());
        let opened = self.shape.polyhedron().map(|(mesh, unit)| {
            let is_wall = |corners: &Corners| {
                let all = corners.map(|it| body.place(scale(it, unit)));
                (0..3).all(|k| {
                    all.iter().any(|it| it[k] > ends.min[k])
                        && all.iter().any(|it| it[k] < ends.max[k])
                })
            };
            Shape::of_polyhedron(mesh.opened(is_wall)).scaled(unit)
        });
        let (shape, slit) = (opened.unwrap_or(shape), 4.0 * REACH * domain.spacing());
        let copies: Vec<_> = space.laps(&body.extent(), 0.0).collect();
        let hollow = move |point: Point3| match &section {
            Some((solid, half)) => beyond([-solid.distance(split(point).0), point[2].abs() - half]),
            None => shape.distance3(point),
        };
        let distance = move |point: Point3| {
            let point = add(at, turn.apply(point));
            let within = inner.nearest(point);
            let each = copies.iter().map(|&lap| {
                // Copies that only abut might leave a slit.
                let (own, near) = (sub(within, lap), ends.nearest(sub(within, lap)));
                let own = if norm(sub(own, near)) <= slit { near } else { own };
                hollow(sub(turn.undo(sub(own, at)), middle))
            });
            let walls =
                from_fn::<_, 3, _>(|k| (outer.min[k] - point[k]).max(point[k] - outer.max[k]));
            beyond([-each.fold(f64::INFINITY, f64::min), beyond(walls)])
        };
        Shape::of_distance(
            distance,
            &outer.corners().map(|it| turn.undo(sub(it, at))).collect::<Vec<_>>(),
        )
    }
}

/// The box beyond which a shape of this `extent` has no walls: the `inner` one, but along a periodic
/// axis the shape's own ends if it is as long as that, and else none.
fn ends(extent: &Cuboid, inner: &Cuboid, wraps: [bool; 3], slack: f64) -> Cuboid {
    let (mut ends, own) = (inner.endless(wraps), extent.grown(-slack));
    for k in (0..3).filter(|&k| wraps[k] && extent.size()[k] >= inner.size()[k]) {
        (ends.min[k], ends.max[k]) = (own.min[k], own.max[k]);
    }
    ends
}
