//! What is said of the files that a scene names.

use crate::scene::cuboid::Cuboid;
use crate::scene::error::brief;
use crate::scene::space::{Body, Pose, Template, label};
use crate::scene::triple::{Z, add, join};
use crate::scene::turn::Turn;
use crate::scene::vector::scale;
use crate::scene::{Point3, Scene, Shape};

/// A wall of fewer cells may leak, and a part of a solid may be lost.
const THINNEST: [f64; 2] = [1.5, 3.0];

/// A shape of the scene that comes from a file.
struct Placed<'a> {
    label: String,
    shape: &'a Shape,
    path: &'a str,
    notes: &'a [String],
    at: Point3,
    pose: Pose,
    /// What of it is solid, and the least thickness that the grid shows of that.
    solid: (Shape, f64),
}

fn all(scene: &Scene) -> impl Iterator<Item = Placed<'_>> {
    let obstacles = scene.obstacles.iter().enumerate().map(|(k, it)| {
        let solid = (it.solid_shape(&scene.domain, &scene.boundaries), THINNEST[0]);
        let place = (it.origin3(0.0), (it.axis(), it.angle_degrees));
        (label(format!("obstacles[{k}]"), &it.name), &it.shape, place, solid)
    });
    let solids = scene.solids.iter().enumerate().map(|(k, it)| {
        let place = (it.at3(), (it.axis(), it.angle_degrees));
        (label(format!("solids[{k}]"), &it.name), &it.shape, place, (it.shape.clone(), THINNEST[1]))
    });
    let fills = scene.fills.iter().enumerate().map(|(k, it)| {
        let place = ([0.0; 3], (Z, 0.0));
        (label(format!("fills[{k}]"), &it.name), &it.shape, place, (it.shape.clone(), THINNEST[1]))
    });
    obstacles.chain(solids).chain(fills).filter_map(|(label, shape, (at, pose), solid)| {
        let origin = match shape.section() {
            Shape::File { contents: Some(drawing), .. } => drawing.origin(),
            _ => &shape.polyhedron()?.0.origin,
        };
        Some(Placed { label, shape, path: &origin.path, notes: &origin.notes, at, pose, solid })
    })
}

impl Placed<'_> {
    fn thin_mesh(&self, scene: &Scene) -> Option<String> {
        let ((mesh, unit), least) = (self.solid.0.polyhedron()?, self.solid.1);
        let at = mesh.thin_place(0.99 * least * scene.domain.spacing() / unit)?;
        Some(format!(
            "{} has a part of under {least} cells across, at ({}) in {}, so the grid may lose it; raise `cells`",
            self.label,
            at.map(brief).join(", "),
            self.path
        ))
    }

    fn thin_part(&self, scene: &Scene) -> Option<String> {
        let ((contours, unit), cell, least) =
            (self.solid.0.section().contours()?, scene.domain.spacing(), self.solid.1);
        let turn = Turn::new(self.pose.0, self.pose.1.to_radians());
        let placed = |point| add(self.at, turn.apply(join(scale(point, unit), 0.0)));
        let inner = Cuboid::of(&scene.domain).grown(-least * cell);
        let thin = contours
            .thin_places(0.99 * least * cell / unit)
            .map(|(at, depth)| (placed(at), depth * unit / cell));
        let shown = thin.filter(|it| self.label.contains("fills[") || inner.has(it.0));
        let (at, cells) =
            shown.max_by(|a, b| a.1.total_cmp(&b.1).reverse().then(a.0[0].total_cmp(&b.0[0])))?;
        Some(format!(
            "{} has a part of {} cells across at ({}), where {least} are needed, so the grid may \
             lose it; raise `cells`, or mend {}",
            self.label,
            brief(cells),
            at.map(brief)[..inner.dimensions].join(", "),
            self.path
        ))
    }
}

pub(super) fn warnings(scene: &Scene) -> Vec<String> {
    let mut warnings = Vec::new();
    for placed in all(scene) {
        warnings.extend(placed.notes.iter().map(|note| format!("in {}, {note}", placed.path)));
        warnings.extend(placed.thin_part(scene).or_else(|| placed.thin_mesh(scene)));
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
            let extent = Body::new(Template::new(it.shape), it.at, it.pose, 1.0).extent();
            let loops = it.shape.section().contours().map_or(0, |it| it.0.loops.len());
            let plural = if loops == 1 { "" } else { "s" };
            let spans = extent.spans(brief).replace(" and", ",");
            let parts = match it.shape.polyhedron() {
                Some((mesh, _)) => {
                    format!("{} triangles, volume {}", mesh.facets.len(), brief(it.shape.area()))
                }
                None => format!("{loops} outline{plural}"),
            };
            format!("{} as {}: {parts}, {spans}", it.path, it.label)
        };
        all(self).map(describe).collect()
    }
}
