//! What is solid of an inverted obstacle in 3D.

use std::array::from_fn;

use super::cuboid::Cuboid;
use super::obstacle::REACH;
use super::shape::spatial::beyond;
use super::space::{Body, Space};
use super::triple::{Z, add, norm, split, sub};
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
        let copies: Vec<_> = space.laps(&body.extent(), 0.0).map(|lap| add(at, lap)).collect();
        let hollow = move |point: Point3| match &section {
            Some((solid, half)) => beyond([-solid.distance(split(point).0), point[2].abs() - half]),
            None => shape.distance3(point),
        };
        let distance = move |point: Point3| {
            let point = add(at, turn.apply(point));
            let within = inner.nearest(point);
            let each = copies.iter().map(|&copy| hollow(sub(turn.undo(sub(within, copy)), middle)));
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
