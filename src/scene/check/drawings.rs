//! What is said of the files that a scene names.

use crate::scene::error::brief;
use crate::scene::space::{Body, Template, label};
use crate::scene::vector::{add, heading, scale, turn};
use crate::scene::{Point, Region, Scene, Shape};

/// A wall of fewer cells may leak, and a part of a solid may be lost.
const THINNEST: [f64; 2] = [1.5, 3.0];

/// A shape of the scene that comes from a file.
struct Placed<'a> {
    label: String,
    shape: &'a Shape,
    path: &'a str,
    notes: &'a [String],
    at: Point,
    angle_degrees: f64,
    /// What of it is solid, and the least thickness that the grid shows of that.
    solid: (Shape, f64),
}

fn all(scene: &Scene) -> impl Iterator<Item = Placed<'_>> {
    let obstacles = scene.obstacles.iter().enumerate().map(|(k, it)| {
        let solid = (it.solid_shape(&scene.domain, &scene.boundaries), THINNEST[0]);
        (
            label(format!("obstacles[{k}]"), &it.name),
            &it.shape,
            (it.origin(0.0), it.angle_degrees),
            solid,
        )
    });
    let solids = scene.solids.iter().enumerate().map(|(k, it)| {
        (
            label(format!("solids[{k}]"), &it.name),
            &it.shape,
            (it.at, it.angle_degrees),
            (it.shape.clone(), THINNEST[1]),
        )
    });
    let fills = scene.fills.iter().enumerate().map(|(k, it)| {
        (
            label(format!("fills[{k}]"), &it.name),
            &it.shape,
            ((0.0, 0.0), 0.0),
            (it.shape.clone(), THINNEST[1]),
        )
    });
    obstacles.chain(solids).chain(fills).filter_map(|(label, shape, (at, angle_degrees), solid)| {
        let Shape::File { path, contents: Some(drawing), .. } = shape else { return None };
        Some(Placed {
            label,
            shape,
            path,
            notes: &drawing.origin().notes,
            at,
            angle_degrees,
            solid,
        })
    })
}

impl Placed<'_> {
    fn thin_part(&self, scene: &Scene) -> Option<String> {
        let ((contours, unit), cell, least) =
            (self.solid.0.contours()?, scene.domain.spacing(), self.solid.1);
        let placed = |point| {
            add(self.at, turn(scale(point, unit), heading(self.angle_degrees.to_radians())))
        };
        let inner = Region { min: scene.domain.min, max: scene.domain.max }.grown(-least * cell);
        let thin = contours
            .thin_places(0.99 * least * cell / unit)
            .map(|(at, depth)| (placed(at), depth * unit / cell));
        let shown = thin
            .filter(|it| self.label.contains("fills[") || inner.holds(&Region::around(it.0, 0.0)));
        let ((x, y), cells) =
            shown.max_by(|a, b| a.1.total_cmp(&b.1).reverse().then(a.0.0.total_cmp(&b.0.0)))?;
        Some(format!(
            "{} has a part of {} cells across at ({}, {}), where {least} are needed, so the grid may \
             lose it; raise `cells`, or mend {}",
            self.label,
            brief(cells),
            brief(x),
            brief(y),
            self.path
        ))
    }
}

pub(super) fn warnings(scene: &Scene) -> Vec<String> {
    let mut warnings = Vec::new();
    for placed in all(scene) {
        warnings.extend(placed.notes.iter().map(|note| format!("in {}, {note}", placed.path)));
        warnings.extend(placed.thin_part(scene));
    }
    for table in scene.fills.iter().filter_map(|fill| fill.contents.as_ref()) {
        warnings.extend(table.0.notes.iter().map(|note| format!("in {}, {note}", table.0.path)));
    }
    warnings.dedup();
    warnings
}

impl Scene {
    /// A line for each drawing, with its extent in the scene's units.
    pub(crate) fn drawings(&self) -> Vec<String> {
        let describe = |it: Placed| {
            let Region { min, max } =
                Body::new(Template::new(it.shape), it.at, it.angle_degrees, 1.0).extent();
            let [left, right, bottom, top] = [min.0, max.0, min.1, max.1].map(brief);
            let loops = it.shape.contours().map_or(0, |it| it.0.loops.len());
            let plural = if loops == 1 { "" } else { "s" };
            format!(
                "{} as {}: {loops} outline{plural}, x from {left} to {right}, y from {bottom} to {top}",
                it.path, it.label
            )
        };
        all(self).map(describe).collect()
    }
}
