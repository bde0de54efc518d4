//! Checks of shapes, solids, anchors and obstacles.

use super::findings::Findings;
use super::living;
use super::sides::{check_formula, sample_times};
use crate::scene::error::{brief, coordinate, did_you_mean};
use crate::scene::shape::{hub_length, polygon};
use crate::scene::space::{Body, Crowd, Role, Space, label};
use crate::scene::triple::norm;
use crate::scene::{Anchor, Formula, Obstacle, Point, Point3, Scene, Shape, Solid, limits};

/// The least radius of an obstacle or an anchor, in cells, that is sure to cover a node.
const THINNEST_RIGID: f64 = 0.75;
/// How deep, in cells, outlines may cross and still count as touching.
const TOUCH: f64 = 0.05;

const OFFSETS: [&str; 3] = ["offset[0]", "offset[1]", "offset[2]"];

pub(super) const UNREAD: &str = "the file has not been read; call `Scene::read_files`";

/// The least half thickness of a solid, in cells, that is sure to leave a node inside the blur.
pub(in crate::scene) fn least_half_thickness(scene: &Scene) -> f64 {
    (0.5 * scene.numerics.transition_width + 0.75).max(1.5)
}

pub(super) fn check_all(scene: &Scene, grid: Option<Space>, found: &mut Findings) {
    let mut crowd = grid.map(|space| Crowd::new(space, scene.solids.len() + scene.obstacles.len()));
    for (index, obstacle) in scene.obstacles.iter().enumerate() {
        if found.is_plenty() {
            break;
        }
        let path = || format!("obstacles[{index}]");
        if found.within(path, |found| check_obstacle(scene, obstacle, grid, found))
            && let Some(crowd) = &mut crowd
        {
            crowd.add(Body::of_obstacle(obstacle, scene), label(path(), &obstacle.name));
        }
    }
    for (index, solid) in scene.solids.iter().enumerate() {
        if found.is_plenty() {
            break;
        }
        let path = || format!("solids[{index}]");
        let check = |found: &mut Findings| {
            if let Some(body) = check_solid(scene, solid, grid, found)
                && let Some(crowd) = &mut crowd
            {
                let label = label(path(), &solid.name);
                let is_prism = solid.endless_prism(scene).is_some();
                match misfit_of((&body, is_prism), crowd, scene.domain.spacing()) {
                    Some(cause) => found.add("at", format!("{label} {cause}")),
                    None => crowd.add(body, label),
                }
            }
        };
        found.within(path, check);
    }
}

/// Why a body cannot stand where it is, as the rest of a sentence about it.
pub(in crate::scene) fn misfit(body: &Body, crowd: &Crowd, spacing: f64) -> Option<String> {
    misfit_of((body, false), crowd, spacing)
}

/// The same for a body that may be a prism which has no end along z.
fn misfit_of((body, is_prism): (&Body, bool), crowd: &Crowd, spacing: f64) -> Option<String> {
    let Space { bounds: region, wraps } = crowd.space;
    let (extent, bounds) = (body.extent(), region.grown(TOUCH * spacing));
    let fills =
        |k: usize| wraps[k] && extent.size()[k] + (2.0 - TOUCH) * spacing > region.size()[k];
    let is_in = bounds.has(extent.middle()) || bounds.has(body.at);
    let is_free = body.role == Role::Free;
    if is_free && !(bounds.endless(wraps).holds(&extent) && is_in) {
        Some(format!(
            "reaches outside the domain: it spans {}",
            extent.spans(|at| coordinate(at, spacing))
        ))
    } else if is_free && extent.axes().filter(|&k| !(is_prism && k == 2)).any(fills) {
        Some("would touch itself across the periodic sides; make the box larger".into())
    } else {
        let other = crowd.obstruction(body, -TOUCH * spacing)?;
        Some(format!("overlaps {}", crowd.labels[other]))
    }
}

/// Checks all but the solid's place, and gives its body if that is well defined.
pub(super) fn check_solid(
    scene: &Scene,
    solid: &Solid,
    grid: Option<Space>,
    found: &mut Findings,
) -> Option<Body> {
    check_material_name(scene, &solid.material, found);
    found.point3("velocity", solid.velocity3());
    found.finite("spin", solid.spin);
    let mut sound = check_pose(&solid.shape, solid.at3(), (solid.axis, solid.angle_degrees), found);
    if let Some(growth) = solid.grow {
        sound &= found.between("grow.from", growth.from, 0.1, 1.0);
        found.positive("grow.time", growth.time);
    }
    let body = grid.filter(|&space| sound && check_reach(&solid.shape, space, found));
    let body = body.map(|_| Body::of_solid(solid));
    check_one_piece(&solid.shape, found);
    let rule = "a bonded solid cannot `grow`";
    found.require(!(solid.bonded && solid.grow.is_some()), "bonded", rule);
    if let Some(body) = &body {
        check_thickness(&solid.shape.scaled(body.size), scene, least_half_thickness(scene), found);
        living::check_solid(scene, (solid, least_half_thickness(scene)), found);
        let (domain, most) = (&scene.domain, limits::CELLS_ROUND_A_SOLID);
        let cells = || body.extent().volume() / domain.spacing().powi(domain.dimensions() as i32);
        if domain.cell_count() > most && cells() > most as f64 {
            found.add("shape", format!("the box round it is over the limit of {most} cells"));
        }
    }
    for (index, anchor) in solid.anchors.iter().enumerate() {
        let check = |found: &mut Findings| check_anchor(scene, anchor, body.as_ref(), found);
        found.within(|| format!("anchors[{index}]"), check);
    }
    body
}

fn check_anchor(scene: &Scene, anchor: &Anchor, body: Option<&Body>, found: &mut Findings) {
    let (at, radius) = anchor.ball();
    if (found.point3("at", at) & found.positive("radius", radius))
        && let Some(body) = body
    {
        if body.distance(at) > 0.0 {
            let distance = brief(body.distance(at));
            let hint = "`at` is in scene coordinates";
            found.add("at", format!("the anchor is {distance} outside its solid; {hint}"));
        }
        let least = THINNEST_RIGID * scene.domain.spacing();
        if radius < least {
            found.add("radius", format!("is too small for the grid, which needs {}", brief(least)));
        }
    }
    check_in_time(scene, OFFSETS.into_iter().zip(anchor.offset3().into_iter().flatten()), found);
}

fn check_in_time<'a>(
    scene: &Scene,
    formulas: impl IntoIterator<Item = (&'a str, &'a Formula)>,
    found: &mut Findings,
) {
    for (path, formula) in formulas {
        if formula.depends_on_place() {
            found.add(path, format!("the formula \"{formula}\" may depend only on `t`"));
        } else {
            check_formula(formula, path, sample_times(scene).map(|t| ([0.0; 3], t)), found);
        }
    }
}

pub(super) fn check_obstacle(
    scene: &Scene,
    obstacle: &Obstacle,
    grid: Option<Space>,
    found: &mut Findings,
) {
    let offsets = OFFSETS.into_iter().zip(obstacle.offset3().into_iter().flatten());
    let formulas = offsets.chain(obstacle.spin.iter().map(|spin| ("spin", spin)));
    if found.passes(|found| check_in_time(scene, formulas, found))
        & check_pose(
            &obstacle.shape,
            obstacle.at3(),
            (obstacle.axis, obstacle.angle_degrees),
            found,
        )
        && let Some(space) = grid
        && check_reach(&obstacle.shape, space, found)
    {
        let rule =
            "an inverted obstacle cannot move in a periodic box, as its copies would fill that";
        if obstacle.invert
            && obstacle.moves()
            && !found.require(space.wraps == [false; 3], "invert", rule)
        {
            return;
        }
        if !obstacle.invert {
            check_thickness(&obstacle.shape, scene, THINNEST_RIGID, found);
        }
        let extent = Body::in_place_of(obstacle, &obstacle.shape).extent();
        // One that travels may come in later.
        if space.bounds.shared_volume(&extent) == 0.0 && (obstacle.invert || !obstacle.travels()) {
            let spans = format!("it spans {}", extent.spans(brief));
            found.add("at", format!("the obstacle is wholly outside the domain: {spans}"));
        } else if obstacle.invert
            && obstacle.solid_shape(&scene.domain, &scene.boundaries).area() == 0.0
        {
            found.add(
                "invert",
                "the shape covers the whole domain, so nothing is solid; is its scale right?",
            );
        }
    }
}

/// A drawing of several pieces is no one solid.
pub(super) fn check_one_piece(shape: &Shape, found: &mut Findings) {
    if let Some((mesh, _)) = shape.polyhedron().filter(|it| it.0.shells.len() > 1) {
        let (point, volume) =
            mesh.shells.iter().fold(mesh.shells[0], |a, &b| if b.1 < a.1 { b } else { a });
        let (count, at) = (mesh.shells.len(), point.map(brief).join(", "));
        let cause = match volume < 0.0 {
            true => format!("a solid can have no closed cavity, but the mesh has one at ({at})"),
            false => {
                format!("a solid is one piece, but the mesh has {count}, one of them at ({at})")
            }
        };
        found.add("shape", cause);
    }
    let Some((contours, _)) = shape.section().contours() else { return };
    let mut pieces = contours.loops.iter().filter(|points| polygon::signed_area(points) > 0.0);
    if let Some(&(x, y)) = pieces.nth(1).and_then(|points| points.first()) {
        let (count, x, y) = (pieces.count() + 2, brief(x), brief(y));
        let cause =
            format!("a solid is one piece, but the drawing has {count}, one of them at ({x}, {y})");
        found.add("shape", cause + "; pick one as `part`");
    }
}

pub(super) fn check_material_name(scene: &Scene, name: &str, found: &mut Findings) {
    if !scene.materials.contains_key(name) {
        let hint = match scene.materials.is_empty() {
            true => format!("add `materials: {{{name:?}: (shear_modulus: 1)}}`"),
            false => did_you_mean(name, scene.materials.keys().map(String::as_str)),
        };
        found.add("material", format!("unknown material `{name}`; {hint}"));
    }
}

fn check_pose(
    shape: &Shape,
    at: Point3,
    (axis, angle_degrees): (Option<Point3>, f64),
    found: &mut Findings,
) -> bool {
    check_shape(shape, found)
        & found.point3("at", at)
        & found.finite("angle_degrees", angle_degrees)
        & check_axis(axis, found)
}

pub(super) fn check_axis(axis: Option<Point3>, found: &mut Findings) -> bool {
    let has_length = axis.is_none_or(|it| norm(it) >= 1.0 / limits::MAGNITUDE);
    found.point3("axis", axis)
        && found.require(has_length, "axis", "has no direction, as it is zero")
}

pub(super) fn check_thickness(shape: &Shape, scene: &Scene, least: f64, found: &mut Findings) {
    let cells = shape.half_thickness() / scene.domain.spacing();
    if cells < least * (1.0 - 1e-9) {
        let needed = brief((scene.domain.cells as f64 * least / cells).ceil());
        let message = format!(
            "is too thin for the grid: {} cells across, where {} are needed; make it thicker, or \
             raise `cells` to {needed}",
            brief(2.0 * cells),
            brief(2.0 * least)
        );
        found.add("shape", message);
    }
}

/// A shape far larger than the box would have countless periodic images.
pub(super) fn check_reach(shape: &Shape, space: Space, found: &mut Findings) -> bool {
    let (size, radius) = (space.bounds.size(), shape.bounding_radius());
    let periods = space.bounds.axes().filter(|&k| space.wraps[k]).map(|k| radius / size[k]);
    let fits = match space.bounds.dimensions {
        2 => {
            periods.clone().all(|it| it <= if periods.clone().count() == 2 { 32.0 } else { 512.0 })
        }
        _ => periods.map(|it| it.max(0.5)).product::<f64>() <= 1024.0,
    };
    let message = "reaches far outside the domain; are both in the same units?";
    found.require(fits && radius <= 1e4 * size.iter().sum::<f64>(), "shape", message)
}

pub(super) fn check_shape(shape: &Shape, found: &mut Findings) -> bool {
    let check = |found: &mut Findings| {
        let _ = match *shape {
            Shape::Disk { radius } | Shape::Sphere { radius } => found.positive("radius", radius),
            Shape::Ellipse { radii } => {
                found.positive("radii", radii.0) && found.positive("radii", radii.1)
            }
            Shape::Capsule { length, radius } | Shape::Capsule3 { length, radius } => {
                found.not_negative("length", length) & found.positive("radius", radius)
            }
            Shape::Rectangle { size, corner_radius } => {
                found.positive("size", size.0)
                    && found.positive("size", size.1)
                    && found.between("corner_radius", corner_radius, 0.0, size.0.min(size.1) / 2.0)
            }
            Shape::Ring { inner, outer } => {
                (found.positive("inner", inner) & found.positive("outer", outer))
                    && found.require(inner < outer, "inner", "must be less than `outer`")
            }
            Shape::Polygon { ref points, corner_radius } => {
                found.not_negative("corner_radius", corner_radius) & check_polygon(points, found)
            }
            Shape::File { scale, ref contents, .. } => {
                found.positive("scale", scale) & found.require(contents.is_some(), "path", UNREAD)
            }
            Shape::File3 { scale, .. } => {
                found.positive("scale", scale)
                    & found.require(shape.polyhedron().is_some(), "path", UNREAD)
            }
            Shape::Ellipsoid { radii } => radii.iter().all(|&it| found.positive("radii", it)),
            Shape::Cylinder { length, radius } => {
                found.positive("length", length) & found.positive("radius", radius)
            }
            Shape::Box { size: size @ [a, b, c], corner_radius } => {
                size.iter().all(|&it| found.positive("size", it))
                    && found.between("corner_radius", corner_radius, 0.0, a.min(b).min(c) / 2.0)
            }
            Shape::Torus { radius, tube } => {
                (found.positive("radius", radius) & found.positive("tube", tube))
                    && found.require(tube < radius, "tube", "must be less than `radius`")
            }
            Shape::Extruded { ref shape, depth } => {
                found.positive("depth", depth)
                    & (found.require(!shape.is_3d(), "shape", "only a 2D shape can be extruded")
                        && check_shape(shape, found))
            }
            Shape::Rotor { blades, length, radius, fillet } => {
                let rule = "leaves no room between the blades; use longer or fewer blades, or a \
                            smaller `radius` or `fillet`";
                (found.between("blades", blades.into(), 1.0, limits::BLADES.into())
                    & found.positive("length", length)
                    & found.positive("radius", radius)
                    & found.not_negative("fillet", fillet))
                    && found.require(
                        hub_length(blades, radius, fillet) <= length * (1.0 + 1e-9),
                        "length",
                        rule,
                    )
            }
        };
    };
    found.within(|| "shape".into(), check)
}

fn check_polygon(points: &[Point], found: &mut Findings) -> bool {
    if !points.iter().all(|&point| found.point("points", point)) {
        return false;
    }
    let (count, most) = (points.len(), limits::POLYGON_POINTS);
    let kept = polygon::corner_indices(points);
    let corners: Vec<_> = kept.iter().map(|&k| points[k]).collect();
    let cause = if count < 3 {
        format!("a polygon needs at least 3 points, but has {count}")
    } else if kept.len() > most || count > 2 * most + 1 {
        format!("{count} points are over the limit of {most}")
    } else if kept.len() < 3 {
        format!("its {count} points enclose no area: they are repeated, or lie on one line")
    } else if let Some((i, j)) = polygon::crossing(&corners) {
        format!(
            "the outline crosses itself: the edges from points {} and {} meet",
            kept[i], kept[j]
        )
    } else {
        return true;
    };
    found.require(false, "points", &cause)
}
