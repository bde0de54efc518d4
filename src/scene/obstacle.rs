//! Rigid bodies that stand, or move as they are told.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use i_overlay::core::overlay_rule::OverlayRule;
use serde::{Deserialize, Serialize};

use super::drawing::sketch::{Loops, combined, rectangle};
use super::triple::{self, Z, is_default, join, split};
use super::turn::Turn;
use super::vector::{add, heading, norm, sub, turn, turn_back};
use super::{Boundaries, Domain, Formula, Point, Point3, Region, Shape};

/// An inverted shape that ends within this many cells of a side reaches it.
pub(super) const REACH: f64 = 0.05;
/// How far, in cells, the outline of an inverted shape may be from the true one.
const FINENESS: f64 = 1e-3;

/// A rigid body whose motion is given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Obstacle {
    /// Its name in the results.
    #[serde(default)]
    pub name: String,
    /// Its outline.
    pub shape: Shape,
    /// Where the origin of the shape is put.
    pub at: Point,
    /// In 3D, the z of `at`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub at_z: f64,
    /// How far the shape is turned, anticlockwise.
    #[serde(default)]
    pub angle_degrees: f64,
    /// In 3D, what `angle_degrees` and `spin` turn about; z if left out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub axis: Option<Point3>,
    /// Whether all but the shape is solid.
    #[serde(default)]
    pub invert: bool,
    /// How far it has moved from `at`, as formulas in `t`.
    #[serde(default)]
    pub offset: Option<(Formula, Formula)>,
    /// In 3D, the z of `offset`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub offset_z: Formula,
    /// How fast it turns about its origin, anticlockwise, in radians per unit time: a formula in `t`.
    #[serde(default)]
    pub spin: Option<Formula>,
    #[serde(skip)]
    pub(crate) complement: Complement,
}

/// The last complement that was worked out, and for what. It is no part of what a scene says.
#[derive(Clone, Default)]
pub(crate) struct Complement(Arc<Mutex<Option<(Setting, Shape)>>>);

/// All that a complement depends on: the shape, its pose, whether it moves, and the box.
type Setting = (Shape, (Point3, Point3, f64), bool, Domain, [bool; 3]);

impl PartialEq for Complement {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Complement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("..")
    }
}

impl Obstacle {
    /// One that stands still, with its origin at `at`.
    pub fn new(shape: Shape, at: Point) -> Self {
        let (name, complement) = Default::default();
        Self {
            name,
            shape,
            at,
            angle_degrees: 0.0,
            invert: false,
            offset: None,
            spin: None,
            complement,
            at_z: 0.0,
            axis: None,
            offset_z: Formula::default(),
        }
    }

    pub(crate) fn at3(&self) -> Point3 {
        join(self.at, self.at_z)
    }

    pub(crate) fn set_at3(&mut self, to: Point3) {
        (self.at, self.at_z) = split(to);
    }

    /// The unit vector about which it is turned, and spins.
    pub(crate) fn axis(&self) -> Point3 {
        self.axis.map_or(Z, triple::unit)
    }

    pub(crate) fn offset3(&self) -> Option<[&Formula; 3]> {
        self.offset.as_ref().map(|(x, y)| [x, y, &self.offset_z])
    }

    pub(crate) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.offset3().into_iter().flatten().chain(&self.spin)
    }

    pub(crate) fn travels(&self) -> bool {
        self.offset3().into_iter().flatten().any(Formula::depends_on_time)
    }

    pub(crate) fn moves(&self) -> bool {
        self.travels() || self.spin.as_ref().is_some_and(|spin| spin.constant() != Some(0.0))
    }

    /// Where its origin is at a time.
    pub(crate) fn origin(&self, time: f64) -> Point {
        split(self.origin3(time)).0
    }

    pub(crate) fn origin3(&self, time: f64) -> Point3 {
        let offset = self.offset3().map(|all| all.map(|it| it.eval(0.0, 0.0, time)));
        offset.map_or(self.at3(), |offset| triple::add(self.at3(), offset))
    }

    /// The velocity of its origin over a `moment` to either side of a time, and its spin then.
    pub(crate) fn velocity3(&self, time: f64, moment: f64) -> (Point3, f64) {
        let (from, to) = ((time - moment).max(0.0), time + moment);
        let rate = |it: &Formula| (it.eval(0.0, 0.0, to) - it.eval(0.0, 0.0, from)) / (to - from);
        let velocity = self.offset3().map_or([0.0; 3], |all| all.map(rate));
        (velocity, self.spin.as_ref().map_or(0.0, |spin| spin.eval(0.0, 0.0, time)))
    }

    /// Whether it covers `point` at a time, by which it has turned by `turned` radians.
    pub(crate) fn covers(&self, point: Point, time: f64, turned: f64) -> bool {
        let heading = heading(self.angle_degrees.to_radians() + turned);
        (self.shape.distance(turn_back(sub(point, self.origin(time)), heading)) <= 0.0)
            != self.invert
    }

    pub(crate) fn covers3(&self, point: Point3, time: f64, turned: f64) -> bool {
        if !self.shape.is_3d() {
            return self.covers(split(point).0, time, turned);
        }
        let (from, angle) =
            (triple::sub(point, self.origin3(time)), self.angle_degrees.to_radians() + turned);
        (self.shape.distance3(Turn::new(self.axis(), angle).undo(from)) <= 0.0) != self.invert
    }

    /// The shape of what is solid, as far as it matters in this box.
    pub(crate) fn solid_shape(&self, domain: &Domain, sides: &Boundaries) -> Shape {
        if !self.invert {
            return self.shape.clone();
        }
        let (pose, wraps) = ((self.origin3(0.0), self.axis(), self.angle_degrees), sides.wraps());
        let setting = (self.shape.clone(), pose, self.moves(), *domain, wraps);
        let mut known = self.complement.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|known| known.0 != setting);
        let complement = || match domain.is_3d() {
            true => self.outside(domain, wraps),
            false => self.complement_in(domain, [wraps[0], wraps[1]]),
        };
        known.get_or_insert_with(|| (setting, complement())).1.clone()
    }

    pub(super) fn complement_in(&self, domain: &Domain, wraps: [bool; 2]) -> Shape {
        let (cell, origin) = (domain.spacing(), self.origin(0.0));
        let size = (domain.cells as f64 * cell, domain.rows() as f64 * cell);
        let loops = self.shape.loops(FINENESS * cell);
        if self.moves() {
            let outer =
                4.0 * (norm(sub(origin, domain.min)) + norm(size)) + self.shape.bounding_radius();
            return match self.shape {
                Shape::Disk { radius } => Shape::Ring { inner: radius, outer },
                _ => Shape::of_loops(combined(
                    &rectangle(Region::around((0.0, 0.0), outer)),
                    &loops,
                    OverlayRule::Difference,
                )),
            };
        }
        // It is the box less the shape and its copies, so that a channel may end on a side.
        let (heading, reach) =
            (heading(self.angle_degrees.to_radians()), self.shape.bounding_radius());
        let place = sub(origin, domain.min);
        let laps = |wraps: bool, at: f64, period: f64| match wraps {
            true => {
                ((-reach - at) / period).ceil() as i32
                    ..=((period + reach - at) / period).floor() as i32
            }
            false => 0..=0,
        };
        let inner = Region { min: (0.0, 0.0), max: size }.grown(-REACH * cell);
        let mut copies = Loops::new();
        for (i, j) in laps(wraps[0], place.0, size.0)
            .flat_map(|i| laps(wraps[1], place.1, size.1).map(move |j| (i, j)))
        {
            let shift = add(place, (f64::from(i) * size.0, f64::from(j) * size.1));
            copies.extend(
                loops
                    .iter()
                    .map(|it| it.iter().map(|&point| add(turn(point, heading), shift)).collect()),
            );
        }
        let outward = |at: f64, length: f64| match () {
            () if at < 1.1 * REACH * cell => -REACH * cell,
            () if at > length - 1.1 * REACH * cell => length + REACH * cell,
            () => at,
        };
        let own = |(x, y): Point| {
            turn_back(sub((outward(x, size.0), outward(y, size.1)), place), heading)
        };
        let solid = combined(&rectangle(inner), &copies, OverlayRule::Difference);
        Shape::of_loops(
            solid.into_iter().map(|points| points.into_iter().map(own).collect()).collect(),
        )
    }
}
