//! DXF, through the crate of that name. What is closed is inside, and a wide line is a channel.

use std::collections::{BTreeSet, HashMap};
use std::f64::consts::TAU;

use dxf::entities::{Entity, EntityType, Insert, Spline};
use dxf::{Block, Drawing, Vector};
use i_overlay::core::fill_rule::FillRule;
use kurbo::{Affine, BezPath, Cap, Join, Stroke};

use super::chains;
use super::curves::{self, flatten};
use super::sketch::{Budget, Sketch, filled, place};
use crate::scene::error::did_you_mean;
use crate::scene::vector::{norm, sub};
use crate::scene::{Point, limits};

pub(super) fn read(bytes: &[u8], part: Option<&str>) -> Result<Sketch, String> {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    if bytes.starts_with(b"AC10") {
        return Err("it is a DWG file; save it as DXF".into());
    }
    let is_utf8 = std::str::from_utf8(bytes).is_ok();
    let encoding = if is_utf8 { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    let drawing = Drawing::load_with_encoding(&mut &bytes[..], encoding)
        .map_err(|error| format!("it is not valid DXF: {error}"))?;
    let mut reader = Reader {
        blocks: drawing.blocks().map(|block| (block.name.to_lowercase(), block)).collect(),
        hidden: drawing
            .layers()
            .filter(|it| !it.is_layer_on)
            .map(|it| it.name.to_lowercase())
            .collect(),
        part: part.map(str::to_lowercase),
        ..Reader::default()
    };
    for entity in drawing.entities() {
        reader.entity(entity, Affine::IDENTITY, "0", 0)?;
    }
    let Reader { lines, bands, layers, mut sketch, .. } = reader;
    if let Some(part) =
        part.filter(|part| layers.iter().all(|it| it.to_lowercase() != part.to_lowercase()))
    {
        return Err(format!("it has nothing on a layer `{part}`; {}", did_you_mean(part, layers)));
    }
    if bytes.split(|&byte| byte == b'\n').any(|line| line.trim_ascii() == b"HATCH") {
        sketch.note("hatches are left out, and only the lines round them count");
    }

    let hull = lines.iter().chain(&bands).map(BezPath::control_box).reduce(|a, b| a.union(b));
    let size = hull.map_or(0.0, |hull| hull.width().max(hull.height()));
    let (mut budget, mut closed, mut open) = (Budget::default(), Vec::new(), Vec::new());
    for path in &lines {
        for line in flatten(path, size, &mut budget)? {
            let is_closed =
                line.len() > 3 && norm(sub(line[0], line[line.len() - 1])) <= 1e-9 * size;
            if is_closed { closed.push(line) } else { open.push(line) }
        }
    }
    closed.extend(chains::join(open, size, &mut sketch)?);
    chains::paint_nested(closed, size, &mut sketch)?;
    for band in &bands {
        sketch.paint(filled(&flatten(band, size, &mut budget)?, FillRule::NonZero), false);
    }
    Ok(sketch)
}

#[derive(Default)]
struct Reader<'a> {
    /// Names are in lower case here, as the format ignores their case.
    blocks: HashMap<String, &'a Block>,
    hidden: BTreeSet<String>,
    part: Option<String>,
    /// Those that have anything on them.
    layers: BTreeSet<&'a str>,
    lines: Vec<BezPath>,
    /// What is filled whatever lies round it.
    bands: Vec<BezPath>,
    budget: Budget,
    sketch: Sketch,
}

fn flat(point: &dxf::Point) -> Point {
    (point.x, point.y)
}

/// An entity that faces away is seen mirrored.
fn facing(normal: &Vector) -> Affine {
    if normal.z < 0.0 { Affine::FLIP_X } else { Affine::IDENTITY }
}

/// The angle from `start` anticlockwise to `end`; a whole turn if they are the same.
fn sweep(start: f64, end: f64) -> f64 {
    Some((end - start).rem_euclid(TAU)).filter(|&sweep| sweep > 1e-9).unwrap_or(TAU)
}

fn arc(frame: Affine, start: f64, end: f64) -> BezPath {
    let mut path = BezPath::new();
    curves::arc(&mut path, frame, start, sweep(start, end));
    path
}

/// Each corner comes with the bulge of the way to the next.
fn polyline(corners: &[(Point, f64)], is_closed: bool) -> BezPath {
    let mut path = BezPath::new();
    let Some(first) = corners.first() else { return path };
    path.move_to(first.0);
    let next = corners.iter().skip(1).chain(is_closed.then_some(first));
    corners.iter().zip(next).for_each(|(from, to)| curves::bulge(&mut path, from.0, to.0, from.1));
    if is_closed {
        path.close_path();
    }
    path
}

fn straight(points: impl IntoIterator<Item = Point>, is_closed: bool) -> BezPath {
    polyline(&points.into_iter().map(|point| (point, 0.0)).collect::<Vec<_>>(), is_closed)
}

fn spline(it: &Spline) -> Result<BezPath, String> {
    let [controls, mut fit] =
        [&it.control_points, &it.fit_points].map(|all| all.iter().map(flat).collect::<Vec<_>>());
    let Some(&first) = controls.first() else {
        if fit.is_empty() {
            return Err("a spline in it has no points with an x, a y and a z".into());
        }
        let repeats = fit.len() > 2 && fit.first() == fit.last();
        fit.truncate(fit.len() - usize::from(repeats));
        return Ok(curves::through(&fit, it.is_closed() || repeats));
    };
    let points = curves::spline(
        it.degree_of_curve as usize,
        &it.knot_values,
        (&controls, &it.weight_values),
    );
    let points = points.ok_or_else(|| {
        format!("the knots of the spline at {} do not fit its points", place(first))
    })?;
    Ok(straight(points, it.is_closed()))
}

impl<'a> Reader<'a> {
    /// `layer` is that of the insert which the entity is in.
    fn entity(
        &mut self,
        entity: &'a Entity,
        frame: Affine,
        layer: &'a str,
        depth: usize,
    ) -> Result<(), String> {
        self.budget.spend(1)?;
        let layer = if entity.common.layer == "0" { layer } else { &entity.common.layer };
        if entity.common.is_in_paper_space || !entity.common.is_visible {
            return Ok(());
        }
        if let EntityType::Insert(insert) = &entity.specific {
            return self.insert(insert, frame, layer, depth);
        }
        self.layers.insert(layer);
        let name = layer.to_lowercase();
        if self.part.as_ref().map_or_else(|| self.hidden.contains(&name), |part| *part != name) {
            return Ok(());
        }
        let circle = |centre, radius, normal| {
            facing(normal) * Affine::translate(flat(centre)) * Affine::scale(radius)
        };
        let (path, width) = match &entity.specific {
            EntityType::Line(it) => (straight([flat(&it.p1), flat(&it.p2)], false), 0.0),
            EntityType::Circle(it) => {
                (arc(circle(&it.center, it.radius, &it.normal), 0.0, 0.0), 0.0)
            }
            EntityType::Arc(it) => {
                let frame = circle(&it.center, it.radius, &it.normal);
                (arc(frame, it.start_angle.to_radians(), it.end_angle.to_radians()), 0.0)
            }
            EntityType::Ellipse(it) => {
                let (Vector { x, y, .. }, minor) =
                    (it.major_axis.clone(), it.minor_axis_ratio * it.normal.z.signum());
                let frame = Affine::new([x, y, -y * minor, x * minor, it.center.x, it.center.y]);
                (arc(frame, it.start_parameter, it.end_parameter), 0.0)
            }
            EntityType::LwPolyline(it) => {
                let corners: Vec<_> =
                    it.vertices.iter().map(|it| ((it.x, it.y), it.bulge)).collect();
                let widths = it.vertices.iter().flat_map(|it| [it.starting_width, it.ending_width]);
                let width = self.width(widths, it.constant_width);
                (facing(&it.extrusion_direction) * polyline(&corners, it.is_closed()), width)
            }
            EntityType::Polyline(it) if !(it.is_3d_polygon_mesh() || it.is_polyface_mesh()) => {
                let vertices = || it.vertices().filter(|it| !it.is_spline_frame_control_point());
                let corners: Vec<_> = vertices().map(|it| (flat(&it.location), it.bulge)).collect();
                let widths = vertices().flat_map(|it| [it.starting_width, it.ending_width]);
                let width = self.width(widths, it.default_starting_width);
                (facing(&it.normal) * polyline(&corners, it.is_closed()), width)
            }
            EntityType::Spline(it) => (spline(it)?, 0.0),
            EntityType::Solid(it) => {
                let corners =
                    [&it.first_corner, &it.second_corner, &it.fourth_corner, &it.third_corner];
                self.bands.push(
                    frame * facing(&it.extrusion_direction) * straight(corners.map(flat), true),
                );
                return Ok(());
            }
            EntityType::Polyline(_)
            | EntityType::Region(_)
            | EntityType::Solid3D(_)
            | EntityType::Face3D(_)
            | EntityType::MLine(_) => {
                self.sketch.note(
                    "regions, meshes and multiple lines are left out; explode them into lines",
                );
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.budget.spend(path.elements().len().saturating_sub(1))?;
        let hull = path.control_box();
        if !(path.is_finite() && hull.width() + hull.height() + width < limits::MAGNITUDE) {
            return Err("it has a coordinate that is not a usable number".into());
        } else if width > 0.0 {
            let style = Stroke::new(width).with_caps(Cap::Butt).with_join(Join::Miter);
            self.bands.push(frame * curves::stroked(&path, &style));
        } else if !path.is_empty() {
            self.lines.push(frame * path);
        }
        Ok(())
    }

    /// The one width of a polyline.
    fn width(&mut self, widths: impl Iterator<Item = f64>, usual: f64) -> f64 {
        let widths: Vec<_> = widths.chain([usual]).filter(|&width| width > 0.0).collect();
        let greatest = widths.iter().copied().fold(0.0, f64::max);
        if widths.iter().any(|&width| width < 0.999 * greatest) {
            self.sketch.note("a line whose width varies is taken at its widest; draw its outline");
        }
        greatest
    }

    fn insert(
        &mut self,
        it: &Insert,
        frame: Affine,
        layer: &'a str,
        depth: usize,
    ) -> Result<(), String> {
        let name = &it.name;
        let block = *self
            .blocks
            .get(&name.to_lowercase())
            .ok_or_else(|| format!("it inserts the block `{name}`, which it lacks"))?;
        if depth >= limits::DRAWN_NESTING {
            let limit = limits::DRAWN_NESTING;
            return Err(format!(
                "its block `{name}` holds itself, or is nested over the limit of {limit} deep"
            ));
        }
        if !block.xref_path_name.is_empty() && block.entities.is_empty() {
            self.sketch
                .note(format!("the block `{name}` is in another file, and is left out; bind it"));
        }
        let [columns, rows] = [it.column_count, it.row_count].map(|count| count.max(1));
        self.budget.spend(columns as usize * rows as usize)?;
        let placed = frame
            * facing(&it.extrusion_direction)
            * Affine::translate(flat(&it.location))
            * Affine::rotate(it.rotation.to_radians());
        let own = Affine::scale_non_uniform(it.x_scale_factor, it.y_scale_factor)
            * Affine::translate(flat(&block.base_point)).inverse();
        for (i, j) in (0..columns).flat_map(|i| (0..rows).map(move |j| (i, j))) {
            let step = Affine::translate((
                f64::from(i) * it.column_spacing,
                f64::from(j) * it.row_spacing,
            ));
            for entity in &block.entities {
                self.entity(entity, placed * step * own, layer, depth + 1)?;
            }
        }
        Ok(())
    }
}
