//! The shapes in 3D that have no variant of their own: their measures, and how they are stored.

use std::array::from_fn;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::polyhedron::Polyhedron;
use super::{Form, Mesh, Shape};
use crate::scene::Point3;
use crate::scene::packed_text::DAMAGED;
use crate::scene::triple::{add, norm, sub};

impl Shape {
    fn of_form(form: Form) -> Self {
        Shape::File3 { path: String::new(), scale: 1.0, contents: Some(Mesh(Arc::new(form))) }
    }

    /// A shape of any surface, which is from no file.
    pub(in crate::scene) fn of_polyhedron(polyhedron: Polyhedron) -> Self {
        Self::of_form(Form::Triangles(polyhedron.into()))
    }

    /// The triangles of a mesh that has been read, and the length of their unit.
    pub(in crate::scene) fn polyhedron(&self) -> Option<(&Polyhedron, f64)> {
        self.mesh().and_then(|(mesh, unit)| Some((mesh.polyhedron()?, unit)))
    }

    /// The same with its origin at `by`.
    pub(in crate::scene) fn moved(self, by: Point3) -> Self {
        if by == [0.0; 3] { self } else { Self::of_form(Form::Moved(self, by)) }
    }

    /// What has this signed distance, and lies among these `corners`.
    pub(in crate::scene) fn of_distance(
        distance: impl Fn(Point3) -> f64 + Send + Sync + 'static,
        corners: &[Point3],
    ) -> Self {
        let most =
            |of: &dyn Fn(Point3) -> f64| corners.iter().map(|&it| of(it)).fold(0.0, f64::max);
        let (half_extent, radius) = (from_fn(|k| most(&|it| it[k].abs())), most(&norm));
        Self::of_form(Form::Outside { distance: Box::new(distance), half_extent, radius })
    }
}

impl Mesh {
    pub(in crate::scene) fn new(polyhedron: Polyhedron) -> Self {
        Self(Arc::new(Form::Triangles(polyhedron.into())))
    }

    pub(in crate::scene) fn polyhedron(&self) -> Option<&Polyhedron> {
        if let Form::Triangles(polyhedron) = &*self.0 { Some(polyhedron) } else { None }
    }

    /// The same about its centroid.
    pub(in crate::scene) fn centred(&self) -> Self {
        self.polyhedron().map_or(self.clone(), |it| Self::new(it.centred()))
    }

    /// A checkpoint has the text once for each solid, and they all share what it gives.
    fn of_text(text: &str) -> Option<Self> {
        static KNOWN: Mutex<Vec<Weak<Form>>> = Mutex::new(Vec::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|it| it.strong_count() > 0);
        let is_same = |it: &Self| it.polyhedron().is_some_and(|it| it.text() == text);
        let found = known.iter().filter_map(Weak::upgrade).map(Self).find(is_same);
        found.or_else(|| {
            Polyhedron::of_text(text).map(Self::new).inspect(|it| known.push(Arc::downgrade(&it.0)))
        })
    }

    pub(super) fn distance(&self, point: Point3) -> f64 {
        match &*self.0 {
            Form::Triangles(it) => it.distance(point),
            Form::Moved(shape, by) => shape.distance3(sub(point, *by)),
            Form::Outside { distance, .. } => distance(point),
        }
    }

    pub(super) fn bounding_radius(&self) -> f64 {
        match &*self.0 {
            Form::Triangles(it) => it.bounding_radius,
            Form::Moved(shape, by) => shape.bounding_radius() + norm(*by),
            Form::Outside { radius, .. } => *radius,
        }
    }

    pub(super) fn half_extent(&self) -> Point3 {
        match &*self.0 {
            Form::Triangles(it) => from_fn(|k| it.extent.max[k].max(-it.extent.min[k])),
            Form::Moved(shape, by) => from_fn(|k| shape.half_extent()[k] + by[k].abs()),
            Form::Outside { half_extent, .. } => *half_extent,
        }
    }

    pub(super) fn half_thickness(&self) -> f64 {
        match &*self.0 {
            Form::Triangles(it) => it.half_thickness(),
            Form::Moved(shape, _) => shape.half_thickness(),
            Form::Outside { half_extent: [x, y, z], .. } => x.min(*y).min(*z),
        }
    }

    pub(super) fn volume(&self) -> f64 {
        const PARTS: u32 = 32;
        match &*self.0 {
            Form::Triangles(it) => it.volume,
            Form::Moved(shape, _) => shape.area(),
            Form::Outside { distance, half_extent: half, .. } => {
                let share = |k: u32| (2.0 * f64::from(k % PARTS) + 1.0) / f64::from(PARTS) - 1.0;
                let point = |index| from_fn(|k| half[k] * share(index / PARTS.pow(k as u32)));
                let inside =
                    (0..PARTS.pow(3)).filter(|&index| distance(point(index)) < 0.0).count();
                inside as f64 * half.iter().map(|it| 2.0 * it / f64::from(PARTS)).product::<f64>()
            }
        }
    }

    /// Points on it, as [`Shape::surface`] gives them.
    pub(super) fn points(&self, count: usize) -> Vec<Point3> {
        match &*self.0 {
            Form::Triangles(it) => it.surface(count * count / 12),
            Form::Moved(shape, by) => {
                shape.surface(count).into_iter().map(|it| add(it, *by)).collect()
            }
            Form::Outside { .. } => Vec::new(),
        }
    }

    pub(super) fn genus(&self) -> usize {
        match &*self.0 {
            Form::Triangles(it) => it.genus(),
            Form::Moved(shape, _) => shape.holes(),
            Form::Outside { .. } => 0,
        }
    }
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || match (&*self.0, &*other.0) {
                (Form::Triangles(a), Form::Triangles(b)) => a.text() == b.text(),
                (Form::Moved(a, from), Form::Moved(b, to)) => (a, from) == (b, to),
                _ => false,
            }
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Mesh(..)")
    }
}

/// Scenes and checkpoints hold it, so it never changes.
#[derive(Serialize, Deserialize)]
enum Stored {
    Triangles(String),
    Moved(Shape, Point3),
}

impl Serialize for Mesh {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &*self.0 {
            Form::Triangles(it) => Stored::Triangles(it.text().into()).serialize(serializer),
            Form::Moved(shape, by) => Stored::Moved(shape.clone(), *by).serialize(serializer),
            Form::Outside { .. } => Err(ser::Error::custom("the outside of a shape is not stored")),
        }
    }
}

impl<'de> Deserialize<'de> for Mesh {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Stored::deserialize(deserializer)? {
            Stored::Triangles(text) => {
                Self::of_text(&text).ok_or_else(|| de::Error::custom(DAMAGED))
            }
            Stored::Moved(shape, by) => Ok(Self(Arc::new(Form::Moved(shape, by)))),
        }
    }
}
