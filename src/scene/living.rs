//! What makes a solid more than passive rubber, and the solutes that it lives on.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::triple::is_default;
use super::{Formula, Point3, Rate, Shape};

/// Makes a material a standard linear solid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Relaxation {
    /// The time in which the relaxing part of a held strain's stress falls by the factor e.
    pub time: f64,
    /// The share of the shear stress that relaxes.
    pub share: f64,
}

impl Relaxation {
    /// This `share` of the shear stress relaxes in this `time`.
    pub fn new(time: f64, share: f64) -> Self {
        Self { time, share }
    }
}

/// The slip b1 sin θ + b2 sin 2θ/2 of the fluid along a solid, with θ from the solid's own +x.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Squirm {
    /// A disk swims at half of this speed, and a sphere at two thirds.
    pub b1: f64,
    /// Of the sign of `b1` it makes a puller, and of the other a pusher.
    #[serde(default)]
    pub b2: f64,
}

impl Squirm {
    /// The slip with these two modes.
    pub fn new(b1: f64, b2: f64) -> Self {
        Self { b1, b2 }
    }
}

/// How the solids of a material grow, and when they divide.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Proliferation {
    /// The relative growth of area or volume per unit time, in `t`, `pressure` and the solutes.
    pub rate: Rate,
    /// The multiple of its shape's area or volume at which a solid divides; never if left out.
    #[serde(default)]
    pub divide_at: Option<f64>,
}

impl Proliferation {
    /// Growth at this rate, with no division.
    pub fn new(rate: Rate) -> Self {
        Self { rate, divide_at: None }
    }
}

/// Something dissolved, which the flow carries and which diffuses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Solute {
    /// In the fluid, and in every material that gives none of its own.
    pub diffusivity: f64,
    /// The concentration at t = 0.
    #[serde(default)]
    pub initial: Formula,
    /// The sides at which the concentration is held.
    #[serde(default, skip_serializing_if = "is_default")]
    pub boundaries: SoluteSides,
}

impl Solute {
    /// One that is nowhere at first, and held at no side.
    pub fn new(diffusivity: f64) -> Self {
        Self { diffusivity, initial: Formula::default(), boundaries: SoluteSides::default() }
    }
}

/// The concentration at each side of the box. Nothing diffuses through a side that has none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SoluteSides {
    /// At the least x.
    pub left: Option<Formula>,
    /// At the greatest x.
    pub right: Option<Formula>,
    /// At the least y.
    pub bottom: Option<Formula>,
    /// At the greatest y.
    pub top: Option<Formula>,
    /// In 3D, at the least z.
    pub back: Option<Formula>,
    /// In 3D, at the greatest z.
    pub front: Option<Formula>,
}

impl SoluteSides {
    pub(crate) const NAMES: [[&str; 2]; 3] =
        [["left", "right"], ["bottom", "top"], ["back", "front"]];

    pub(crate) fn side(&self, axis: usize, end: usize) -> Option<&Formula> {
        let Self { left, right, bottom, top, back, front } = self;
        [[left, right], [bottom, top], [back, front]][axis][end].as_ref()
    }
}

/// What a solute does inside a material.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SoluteInside {
    /// The fluid's if left out.
    pub diffusivity: Option<f64>,
    /// What is added to the concentration per unit time, in `x`, `y`, `z`, `t` and the solutes.
    pub source: Option<Rate>,
}

/// The solutes of a scene, by name.
pub(crate) type Solutes = BTreeMap<String, Solute>;

/// Samples that are this share of a span apart miss no period of a formula.
const GOLDEN: f64 = 0.618_033_988_75;

impl Shape {
    /// Some points all over its inside.
    pub(crate) fn inner_points(&self) -> Vec<Point3> {
        let (radius, depth) = (self.bounding_radius(), f64::from(self.is_3d()));
        let steps = [GOLDEN, std::f64::consts::SQRT_2, 3_f64.sqrt()];
        let points = (1..8192).map(|k| {
            let [x, y, z] = steps.map(|step| (2.0 * (f64::from(k) * step).fract() - 1.0) * radius);
            [x, y, z * depth]
        });
        points.filter(|&point| self.distance3(point) < 0.0).take(48).collect()
    }

    /// Whether it is convex, and its own mirror image along each axis, so that half of it can be
    /// mapped onto the whole.
    pub(crate) fn can_divide(&self) -> bool {
        use Shape::*;
        matches!(self, Disk { .. } | Ellipse { .. } | Capsule { .. } | Rectangle { .. })
            || matches!(self, Sphere { .. } | Ellipsoid { .. } | Capsule3 { .. })
            || matches!(self, Cylinder { .. } | Box { .. })
    }
}

/// How fast an `active_stretch` changes in a `shape` at most: per unit time, and in radians per unit
/// time.
pub(crate) fn stroke_rates(stretch: &Formula, shape: &Shape, duration: f64) -> [f64; 2] {
    if !stretch.depends_on_time() {
        return [0.0; 2];
    }
    let (mut steepest, mut widest, dt) = (0.0_f64, f64::MIN_POSITIVE, 1e-6 * duration);
    for point in shape.inner_points() {
        let (mut least, mut most) = (f64::MAX, f64::MIN);
        for t in (0..32).map(|k| (f64::from(k) * GOLDEN).fract() * duration) {
            let now = stretch.eval3(point, t);
            steepest = steepest.max((stretch.eval3(point, t + dt) - now).abs() / dt);
            (least, most) = (least.min(now), most.max(now));
        }
        widest = widest.max((most - least) / 2.0);
    }
    // A formula with a jump has no bound on its slope.
    let radians = (steepest / widest).min(1e5 / duration);
    [radians * widest, radians]
}
