//! What is drawn over the field and the solids: arrows, contact forces, anchors and tools.

use tiny_skia::PathBuilder;

use super::color::{BACKDROP, CYAN, GOLD, WHITE};
use super::{Picture, Rgb, Scales, Viewport};
use crate::measure::Frame;
use crate::ranks;
use crate::scene::{Colormap, Field, View};

/// About how many arrows stand one above another in a picture.
const ARROW_ROWS: f64 = 24.0;

pub(super) fn draw(
    picture: &mut Picture,
    viewport: &Viewport,
    frame: &Frame,
    view: &View,
    scales: &Scales,
) {
    if view.arrows {
        let on_paper = view.colormap() == Colormap::Paper && view.field != Field::Material;
        let color = if on_paper { BACKDROP } else { WHITE };
        arrows(picture, viewport, frame, scales.speed.limit(), color);
    }
    if view.contacts {
        contacts(picture, viewport, frame, scales.force.limit());
    }
    if view.anchors {
        anchors(picture, viewport, frame);
    }
    instruments(picture, viewport, frame);
    tools(picture, viewport, frame);
}

fn instruments(picture: &mut Picture, viewport: &Viewport, frame: &Frame) {
    let (domain, hairline) = (&frame.domain, viewport.hairline());
    for [from, to] in
        frame.extras.gates.iter().map(|ends| ends.map(|end| viewport.of_point(domain, end)))
    {
        let mut path = PathBuilder::new();
        path.move_to(from[0], from[1]);
        path.line_to(to[0], to[1]);
        picture.stroke(path, 1.5 * hairline, GOLD, 0.8);
    }
    for at in frame.extras.markers.iter().map(|&at| viewport.of_point(domain, at)) {
        picture.dot(at, 4.0 * hairline, BACKDROP, 0.8);
        picture.dot(at, 2.5 * hairline, GOLD, 1.0);
    }
}

pub(super) fn draw_tracers(picture: &mut Picture, viewport: &Viewport, frame: &Frame) {
    let radius =
        (0.2 * viewport.zoom as f32).clamp(1.3 * viewport.hairline(), 4.0 * viewport.hairline());
    for &(at, color) in &frame.extras.tracers {
        picture.dot(viewport.of_point(&frame.domain, at), radius, color, 0.8);
    }
}

/// The spoons that stir, and a line from the solid that is held to where it is being pulled.
fn tools(picture: &mut Picture, viewport: &Viewport, frame: &Frame) {
    let (domain, hairline) = (&frame.domain, viewport.hairline());
    for &(at, radius) in &frame.extras.spoons {
        let radius = (radius / domain.spacing() * viewport.zoom) as f32;
        picture.dot(viewport.of_point(domain, at), radius, WHITE, 0.14);
    }
    if let Some([from, to]) =
        frame.extras.hand.map(|ends| ends.map(|end| viewport.of_point(domain, end)))
    {
        let mut path = PathBuilder::new();
        path.move_to(from[0], from[1]);
        path.line_to(to[0], to[1]);
        picture.stroke(path, 2.0 * hairline, WHITE, 0.9);
        picture.dot(to, 4.0 * hairline, WHITE, 1.0);
    }
}

/// Arrows on a lattice of cells; one for the speed `limit` nearly reaches the next.
fn arrows(picture: &mut Picture, viewport: &Viewport, frame: &Frame, limit: f64, color: Rgb) {
    let (columns, rows) = (frame.domain.cells, frame.domain.rows());
    let wanted = f64::from(viewport.height()).max(480.0) / ARROW_ROWS;
    let stride = ((wanted / viewport.zoom).round() as usize).max(1);
    let full_length = 0.9 * stride as f64 * viewport.zoom;
    let lattice = |count: usize| ((count - 1) % stride / 2..count).step_by(stride);
    let hairline = viewport.hairline();
    let cells: Vec<_> = lattice(rows).flat_map(|j| lattice(columns).map(move |i| (i, j))).collect();
    let [_, held] = frame.rows();
    let velocity = |k: usize| {
        frame
            .velocity()
            .map(|part| f64::from(part[(cells[k].1 - held.start) * columns + cells[k].0]))
    };
    let velocities = ranks::by_owner(cells.len(), |k| cells[k].1 as i32, velocity);
    for (&(i, j), [u, v]) in cells.iter().zip(velocities) {
        let [x, y] = viewport.of_cell([i as f64 + 0.5, j as f64 + 0.5]).map(|p| p as f32);
        let speed = u.hypot(v);
        let length = (full_length * (speed / limit).min(1.2)) as f32;
        let in_view = (0.0..viewport.size[0] as f32).contains(&x)
            && (0.0..viewport.height() as f32).contains(&y);
        if !(in_view && speed.is_finite() && length > 1.0) {
            continue;
        }
        let (cos, sin) = ((u / speed) as f32, (-v / speed) as f32);
        let (tip, head) = (length / 2.0, (0.45 * length).min(7.5 * hairline));
        let (neck, barb, shaft) = (tip - head, 0.42 * head, (0.6 * hairline).min(0.2 * head));
        let mut path = PathBuilder::new();
        path.move_to(x + tip * cos, y + tip * sin);
        let half = [(neck, barb), (neck, shaft), (-tip, shaft)];
        for (a, b) in half.into_iter().chain(half.into_iter().rev().map(|(a, b)| (a, -b))) {
            path.line_to(x + a * cos - b * sin, y + a * sin + b * cos);
        }
        path.close();
        picture.fill(path, color, 0.75);
    }
}

/// A bar along each contact force, whose area grows with it, so that force chains stand out.
fn contacts(picture: &mut Picture, viewport: &Viewport, frame: &Frame, limit: f64) {
    let radius = (frame.radius() * viewport.zoom).min(f64::from(viewport.height()) / 12.0);
    for contact in &frame.contacts {
        let force = contact.force.0.hypot(contact.force.1);
        let size = radius * (force / limit).min(1.5).sqrt();
        if size < 1.0 || !force.is_finite() {
            continue;
        }
        let [x, y] = viewport.of_point(&frame.domain, contact.at);
        let [dx, dy] = [contact.force.0, -contact.force.1].map(|f| (0.8 * size * f / force) as f32);
        let mut path = PathBuilder::new();
        path.move_to(x - dx, y - dy);
        path.line_to(x + dx, y + dy);
        let width = 0.18 * size as f32;
        picture.stroke(path.clone(), width + 2.0 * viewport.hairline(), BACKDROP, 0.6);
        picture.stroke(path, width, GOLD, 1.0);
    }
}

fn anchors(picture: &mut Picture, viewport: &Viewport, frame: &Frame) {
    for anchor in &frame.anchors {
        let [x, y] = viewport.of_point(&frame.domain, anchor.at);
        let radius = (anchor.radius / frame.domain.spacing() * viewport.zoom) as f32;
        picture.dot([x, y], radius + viewport.hairline(), BACKDROP, 0.5);
        picture.dot([x, y], radius, CYAN, 1.0);
        if let Some(angle) = anchor.angle {
            let (sin, cos) = (angle as f32).sin_cos();
            let at = [x + 0.62 * radius * cos, y - 0.62 * radius * sin];
            picture.dot(at, 0.18 * radius, BACKDROP, 1.0);
        }
    }
}
