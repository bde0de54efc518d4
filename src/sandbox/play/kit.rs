//! What the tools are set to: the shapes, sizes and materials on offer.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::Limits;
use crate::paint::Rgb;
use crate::scene::{Material, Point3, Proliferation, Scene, SceneError, Shape, Solid, Squirm};

/// The names of the shapes on offer.
pub(super) const SHAPES: [&str; 8] =
    ["Disk", "Ellipse", "Capsule", "Rectangle", "Ring", "Triangle", "Star", "Rotor"];
const SHAPES_3D: [&str; 8] =
    ["Sphere", "Ellipsoid", "Capsule", "Cylinder", "Box", "Torus", "Star", "Rotor"];

/// A solid of this material squirms.
const SWIMMER: &str = "swimmer";

/// No shape is offered with less than this half thickness, in cells.
const THINNEST: f64 = 3.5;

pub(in crate::sandbox) struct Kit {
    /// An index into its [`names`](Self::names).
    pub shape: usize,
    /// A drawing with the area of the unit disk, which takes the place of that.
    pub drawing: Option<Shape>,
    /// Whether a click places a marker, and not a probe.
    pub marks: bool,
    /// The radius of the disk with the same area.
    pub size: f64,
    pub angle_degrees: f64,
    /// The name of a material; `None` builds obstacles.
    pub material: Option<String>,
    /// Materials that join the scene when they are first used.
    pub spare_materials: BTreeMap<String, Material>,
    /// The radius of the spoon and of a drop of dye.
    pub brush: f64,
    pub dye: Rgb,
    /// The solute that takes the place of dye, and how much of it a drop adds.
    pub solute: Option<String>,
    pub concentration: f64,
    limits: Limits,
}

impl Kit {
    pub fn new(scene: &Scene, limits: &Limits) -> Self {
        let material = |stiffness: f64, density: f64, color: &str| Material {
            density: Some(limits.round(density * limits.density)),
            color: Some(color.into()),
            ..Material::new(limits.round(stiffness * limits.bulk_modulus))
        };
        let size = limits.round((limits.length / 18.0).max(5.0 * limits.cell));
        let tension = limits.round(0.004 * limits.bulk_modulus * size);
        let drop = Material { color: Some("#ffc857".into()), ..Material::liquid(tension) };
        // A cell stops growing when it is squeezed, or a colony would burst the box.
        let (rate, stall) = (*limits.growth_rate().end() / 4.0, 0.01 * limits.bulk_modulus);
        let rate = format!(
            "{:e}*max(0, min(1, 1 - pressure/{:e}))",
            limits.round(rate),
            limits.round(stall)
        );
        let growth = rate.parse().ok().map(|rate| Proliferation { divide_at: Some(2.0), rate });
        let spare = [
            ("drop", drop),
            (SWIMMER, material(0.1, 1.0, "#58c7f3")),
            ("cell", Material { growth, ..material(0.02, 1.0, "#52d6b5") }),
            ("jelly", material(0.02, 1.5, "#f06ba8")),
            ("float", material(0.02, 0.6, "#b4e05a")),
            ("rubber", material(0.15, 2.2, "#a08cf5")),
        ];
        let spare = spare.into_iter().filter(|(name, _)| !scene.materials.contains_key(*name));
        Self {
            shape: 0,
            drawing: None,
            marks: false,
            size,
            angle_degrees: 0.0,
            material: Some("jelly".into()),
            spare_materials: spare.map(|(name, material)| (name.into(), material)).collect(),
            brush: limits.round((limits.length / 16.0).max(3.0 * limits.cell)),
            dye: [255, 244, 200],
            solute: None,
            concentration: 1.0,
            limits: *limits,
        }
    }

    /// Makes the drawing in a file the chosen shape.
    pub fn take_drawing(&mut self, path: &str) -> Result<(), SceneError> {
        let drawing = Shape::file(path, 1.0, None)?.centred();
        self.drawing = Some(drawing.scaled((PI / drawing.area()).sqrt()));
        Ok(())
    }

    /// The sizes at which the chosen shape is resolved by the grid and fits the box.
    pub fn sizes(&self) -> RangeInclusive<f64> {
        let unit = self.chosen(1.0, |length| length);
        let least = THINNEST * self.limits.cell / unit.half_thickness();
        self.limits.round(least)..=self.limits.round((self.limits.length / 5.0).max(1.2 * least))
    }

    pub fn brushes(&self) -> RangeInclusive<f64> {
        let least = 3.0 * self.limits.cell;
        self.limits.round(least)..=self.limits.round((self.limits.length / 5.0).max(1.2 * least))
    }

    /// The chosen solid at `at`. Its material has no name if an obstacle is chosen.
    pub fn solid(&self, [x, y, at_z]: Point3) -> Solid {
        let size = self.size.max(*self.sizes().start());
        let shape = self.chosen(size, |length| self.limits.round(length));
        let material = self.material.clone().unwrap_or_default();
        let squirm = (material == SWIMMER)
            .then(|| Squirm::new(self.limits.round(0.3 * self.limits.speed), 0.0));
        Solid {
            angle_degrees: self.angle_degrees,
            at_z,
            squirm,
            ..Solid::new(shape, (x, y), material)
        }
    }

    pub fn names(&self) -> [&'static str; 8] {
        if self.limits.is_3d { SHAPES_3D } else { SHAPES }
    }

    /// One of the shapes on offer, about as large as the unit disk or ball.
    pub fn unit_shape(&self, index: usize) -> Shape {
        self.offered(index, |length| length)
    }

    fn offered(&self, index: usize, size: impl Fn(f64) -> f64) -> Shape {
        if self.limits.is_3d { shape_3d(index, size) } else { shape(index, size) }
    }

    fn chosen(&self, size: f64, round: impl Fn(f64) -> f64) -> Shape {
        match self.drawing.as_ref().map(|drawing| drawing.scaled(size)) {
            Some(flat) if self.limits.is_3d => {
                Shape::Extruded { shape: Box::new(flat), depth: round(size) }
            }
            Some(drawing) => drawing,
            None => self.offered(self.shape, |length| round(length * size)),
        }
    }
}

fn shape_3d(index: usize, size: impl Fn(f64) -> f64) -> Shape {
    match SHAPES_3D[index] {
        "Sphere" => Shape::Sphere { radius: size(1.0) },
        "Ellipsoid" => Shape::Ellipsoid { radii: [1.5, 0.82, 0.82].map(size) },
        "Capsule" => Shape::Capsule3 { length: size(1.8), radius: size(0.7) },
        "Cylinder" => Shape::Cylinder { length: size(2.1), radius: size(0.8) },
        "Box" => Shape::Box { size: [size(1.65); 3], corner_radius: size(0.35) },
        "Torus" => Shape::Torus { radius: size(1.05), tube: size(0.48) },
        _ => Shape::Extruded { depth: size(1.3), shape: Box::new(shape(index, size)) },
    }
}

fn shape(index: usize, size: impl Fn(f64) -> f64) -> Shape {
    let star = |corners: u32, radii: [f64; 2], corner_radius: f64| {
        let corner = |k: u32| {
            let (sin, cos) = (2.0 * PI * f64::from(k) / f64::from(corners)).sin_cos();
            // The rounding keeps a coordinate that should be zero from being 1e-16.
            let along = |share: f64| size((share * radii[k as usize % 2] * 1e6).round() / 1e6);
            (along(sin), along(cos))
        };
        Shape::Polygon {
            points: (0..corners).map(corner).collect(),
            corner_radius: size(corner_radius),
        }
    };
    match SHAPES[index] {
        "Disk" => Shape::Disk { radius: size(1.0) },
        "Ellipse" => Shape::Ellipse { radii: (size(1.35), size(0.75)) },
        "Capsule" => Shape::Capsule { length: size(2.0), radius: size(0.55) },
        "Rectangle" => Shape::Rectangle { size: (size(2.0), size(1.6)), corner_radius: size(0.35) },
        "Ring" => Shape::Ring { inner: size(0.55), outer: size(1.3) },
        "Triangle" => star(3, [1.6, 1.6], 0.4),
        "Star" => star(10, [1.7, 0.85], 0.25),
        _ => Shape::Rotor { blades: 4, length: size(1.1), radius: size(0.36), fillet: size(0.25) },
    }
}
