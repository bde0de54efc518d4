//! Lines and dots among the solids: the box's edges, arrows, contact forces, anchors and tools.

use glam::{DVec3, Vec2, Vec3};

use super::lens::{Lens, corners};
use super::shade::vector;
use super::slice::Plane;
use super::trace::Sight;
use crate::paint::color::{BACKDROP, CYAN, GOLD, Rgb, WHITE};
use crate::ranks;
use crate::results::lattice::Spot;
use crate::results::volume::Volume;

const EDGE: Rgb = [150, 162, 190];
/// About how many arrows stand in a row along the longer side of the cut plane.
const ARROWS: f32 = 22.0;

/// How a mark is drawn.
#[derive(Clone, Copy)]
struct Pen {
    color: Rgb,
    /// In pixels.
    width: f32,
    opacity: f32,
    /// The share of that which is left behind a solid.
    hidden: f32,
}

pub(super) struct Canvas<'a> {
    pub sights: &'a mut [Sight],
    pub size: [usize; 2],
    pub lens: Lens,
    pub hairline: f32,
    /// The part of the box in which solids show, and with them their anchors and contacts.
    pub room: [Vec3; 2],
}

impl Canvas<'_> {
    fn pen(&self, color: Rgb, hairlines: f32, opacity: f32, hidden: f32) -> Pen {
        Pen { color, width: hairlines * self.hairline, opacity, hidden }
    }

    fn shows(&self, point: [f64; 3]) -> bool {
        let at = self.lens.cell(point);
        at.clamp(self.room[0], self.room[1]).distance(at) < 1.0
    }

    fn line(&mut self, ends: [Vec3; 2], pen: Pen) {
        let [from, to] = ends.map(|end| self.lens.pixel(end));
        let [near, far] = ends.map(|end| self.lens.scale(end));
        let (way, reach) = (to - from, pen.width / 2.0 + 0.5);
        if !(way.is_finite() && reach.is_finite()) {
            return;
        }
        let span = |low: f32, high: f32, count: usize| {
            (low - reach) as usize..count.min((high + reach + 1.0) as usize)
        };
        for y in span(from.y.min(to.y), from.y.max(to.y), self.size[1]) {
            let [a, b] = [(-1.0, 0.0), (1.0, 1.0)].map(|(side, end)| {
                let share = (y as f32 + 0.5 + side * reach - from.y) / way.y;
                from.x + way.x * if way.y.abs() < 1e-3 { end } else { share.clamp(0.0, 1.0) }
            });
            for x in span(a.min(b), a.max(b), self.size[0]) {
                let off = Vec2::new(x as f32 + 0.5, y as f32 + 0.5) - from;
                let share = (off.dot(way) / way.length_squared().max(1e-9)).clamp(0.0, 1.0);
                let cover = (reach - off.distance(way * share)).clamp(0.0, 1.0);
                let at = ends[0].lerp(ends[1], share * far / (near + share * (far - near)));
                // A mark that lies on a surface is in front of it.
                let depth = at.distance(self.lens.eye) - 0.3 - 3.0 * reach / near;
                let sight = &mut self.sights[x + y * self.size[0]];
                let clear = match depth {
                    _ if depth > sight.depth => pen.hidden,
                    _ if depth > sight.veil.0 => (1.0 - sight.veil.1).max(pen.hidden),
                    _ => 1.0,
                };
                sight.color = sight.color.lerp(vector(pen.color), cover * clear * pen.opacity);
            }
        }
    }

    fn dot(&mut self, at: Vec3, pen: Pen) {
        self.line([at, at], pen);
    }

    fn ring(&mut self, corners: [Vec3; 4], pen: Pen) {
        (0..4).for_each(|k| self.line([corners[k], corners[(k + 1) % 4]], pen));
    }

    pub fn edges(&mut self, plane: Option<Plane>) {
        let corners = corners([Vec3::ZERO, self.lens.size]);
        for (k, axis) in (0..8).flat_map(|k| [1, 2, 4].map(|bit| (k, bit))) {
            if k & axis == 0 {
                self.line([corners[k], corners[k | axis]], self.pen(EDGE, 1.3, 0.6, 0.0));
            }
        }
        if let Some(plane) = plane {
            self.ring(plane.corners(self.lens.size), self.pen(EDGE, 1.0, 0.35, 0.0));
        }
    }

    /// Arrows on the cut plane; one for the speed `limit` nearly reaches the next.
    pub fn arrows(&mut self, volume: &Volume, plane: Plane, limit: f64, color: Rgb) {
        let (sides, pen) =
            (plane.axes().map(|it| self.lens.size[it]), self.pen(color, 1.3, 0.8, 0.0));
        let stride = (sides[0].max(sides[1]) / ARROWS).max(1.0);
        let [across, up] = sides.map(|side| {
            let count = (side / stride).max(1.0) as usize;
            (0..count).map(move |k| (k as f32 + 0.5) * side / count as f32)
        });
        let places: Vec<_> =
            up.flat_map(|b| across.clone().map(move |a| plane.point([a, b]))).collect();
        let ([nx, _, nz], rows) = (volume.size, volume.rows());
        let velocity = |k: usize| {
            let spot =
                Spot::new([nx, rows.len(), nz], places[k] - 0.5 - Vec3::Y * rows.start as f32);
            volume.velocity.each_ref().map(|it| f64::from(spot.value(it)))
        };
        let velocities = ranks::by_owner(places.len(), |k| places[k].y as i32, velocity);
        for (&at, velocity) in places.iter().zip(velocities.into_iter().map(DVec3::from)) {
            let arrow = (velocity / limit).clamp_length_max(1.2).as_vec3() * 0.9 * stride;
            if arrow.length() * self.lens.scale(at) > 1.5 {
                let (tip, barb) = (at + arrow / 2.0, 0.16 * arrow.cross(self.lens.ahead));
                for tail in [-arrow, barb - 0.35 * arrow, -barb - 0.35 * arrow] {
                    self.line([tip + tail, tip], pen);
                }
            }
        }
    }

    /// A bar along each contact force, whose area grows with it. They show through the solids.
    pub fn contacts(&mut self, volume: &Volume, limit: f64, radius: f32) {
        let radius = radius.min(self.lens.size.max_element() / 12.0);
        for contact in &volume.contacts {
            let (at, force) = (self.lens.cell(contact.at), DVec3::from(contact.force));
            let size = radius * (force.length() / limit).min(1.5).sqrt() as f32;
            let (half, pixels) =
                (0.8 * size * force.normalize_or_zero().as_vec3(), size * self.lens.scale(at));
            if pixels >= 1.0 && self.shows(contact.at) {
                let pen = Pen { color: GOLD, width: 0.15 * pixels, opacity: 1.0, hidden: 0.7 };
                self.line([at - half, at + half], pen);
            }
        }
    }

    pub fn anchors(&mut self, volume: &Volume) {
        for anchor in &volume.anchors {
            if self.shows(anchor.at) {
                self.ball(anchor.at, anchor.radius, CYAN, 1.0, 0.6);
            }
        }
    }

    fn ball(&mut self, at: [f64; 3], radius: f64, color: Rgb, opacity: f32, hidden: f32) {
        let at = self.lens.cell(at);
        let width = 2.0 * self.lens.length(radius) * self.lens.scale(at);
        self.dot(at, Pen { color, width, opacity, hidden });
    }

    /// Tracers, gates, markers, spoons and the hand.
    pub fn extras(&mut self, volume: &Volume) {
        let (extras, lens) = (&volume.extras, self.lens);
        for &(at, color) in &extras.tracers {
            self.dot(lens.cell(at), self.pen(color, 2.6, 0.8, 0.0));
        }
        for gate in &extras.gates {
            self.ring(gate.map(|corner| lens.cell(corner)), self.pen(GOLD, 1.5, 0.8, 0.15));
        }
        for &at in &extras.markers {
            self.dot(lens.cell(at), self.pen(BACKDROP, 8.0, 0.8, 0.6));
            self.dot(lens.cell(at), self.pen(GOLD, 5.0, 1.0, 0.6));
        }
        for &(at, radius) in &extras.spoons {
            self.ball(at, radius, WHITE, 0.14, 0.5);
        }
        if let Some(ends) = extras.hand.map(|ends| ends.map(|end| lens.cell(end))) {
            self.line(ends, self.pen(WHITE, 2.0, 0.9, 0.6));
            self.dot(ends[1], self.pen(WHITE, 8.0, 1.0, 0.6));
        }
    }
}
