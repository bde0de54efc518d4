//! What the tools see and draw on in one frame of the window.

use bevy_egui::egui::{Color32, CursorIcon, Painter, Pos2, Stroke, vec2};
use glam::{DQuat, DVec3};

use super::camera::Screen;
use super::theme::caption;
use super::{outline, theme};
use crate::events::room::{Newcomer, figure_at};
use crate::measure::Frame;
use crate::results::lattice::Spot;
use crate::results::volume::{Form, Volume};
use crate::sandbox::play::seeds;
use crate::scene::{Point3, Solid};

/// A solid or an obstacle under the pointer.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub id: u64,
    pub is_obstacle: bool,
    /// Where it is pointed at.
    pub at: Point3,
}

pub(super) struct Stage<'a> {
    pub frame: &'a Frame,
    pub screen: Screen,
    pub painter: &'a Painter,
    pub pointer: Pos2,
    /// The point of the scene under the pointer; in 3D, that of the cut plane.
    pub point: Point3,
}

fn forms(volume: &Volume, are_obstacles: bool) -> &[Form] {
    if are_obstacles { &volume.obstacles } else { &volume.solids }
}

/// Draws round the solid or the obstacle with this id.
pub(super) fn encircle(
    painter: &Painter,
    (frame, screen): (&Frame, &Screen),
    (id, is_obstacle): (u64, bool),
    stroke: Stroke,
) {
    if let Some((volume, depth)) = frame.volume.as_ref().zip(screen.depth) {
        let form = forms(volume, is_obstacle).iter().find(|form| form.id == id);
        for ends in form.into_iter().flat_map(|form| depth.silhouette(form)) {
            painter.line_segment(ends.map(|end| screen.of_pixel(end)), stroke);
        }
    } else {
        let figures = if is_obstacle { &frame.obstacles } else { &frame.solids };
        if let Some(figure) = figures.iter().find(|figure| figure.id == id) {
            outline::figure(painter, figure, screen, stroke);
        }
    }
}

impl Stage<'_> {
    pub fn solid(&self) -> Option<Target> {
        self.target(false)
    }

    pub fn obstacle(&self) -> Option<Target> {
        self.target(true)
    }

    fn target(&self, is_obstacle: bool) -> Option<Target> {
        let Self { frame, screen, point, .. } = self;
        let (id, at) = match frame.volume.as_ref().zip(screen.depth) {
            Some((volume, depth)) => {
                depth.pick(forms(volume, is_obstacle), screen.pixel(self.pointer))?
            }
            None => {
                let (figures, slack) =
                    if is_obstacle { (&frame.obstacles, -0.5) } else { (&frame.solids, 1.5) };
                (figure_at(figures, &frame.domain, (point[0], point[1]), slack)?.id, *point)
            }
        };
        Some(Target { id, is_obstacle, at })
    }

    pub fn is_on_anchor(&self) -> bool {
        let flat = self.frame.anchors.iter().map(|it| ([it.at.0, it.at.1, 0.0], it.radius));
        let deep = self.frame.volume.iter().flat_map(|it| &it.anchors).map(|it| (it.at, it.radius));
        flat.chain(deep).any(|(at, radius)| {
            self.screen.of_point(at).distance(self.pointer) < self.screen.length(radius, at) + 3.0
        })
    }

    /// `solid` at the nearest free place. In a crowd it starts small, and swells to make room.
    ///
    /// In 3D the search takes too long for every frame, so it is left to the play. An obstacle,
    /// which that does not move, may be built only clear of the solids.
    pub fn room_for(&self, solid: &Solid) -> Option<Solid> {
        if let Some(volume) = &self.frame.volume {
            let is_blocked = solid.material.is_empty() && self.meets(solid, &volume.solids);
            return (!is_blocked).then(|| solid.clone());
        }
        seeds(solid, self.frame.domain.spacing()).find_map(|solid| {
            let newcomer = Newcomer::of(&solid);
            let figures = self.frame.solids.iter().chain(&self.frame.obstacles);
            let at =
                newcomer.nearest_room(newcomer.usual_reach() / 2.0, &self.frame.domain, figures)?;
            Some(Solid { at, ..solid })
        })
    }

    /// Whether `solid` would come within a cell of any of `forms`, or lie in one.
    fn meets(&self, solid: &Solid, forms: &[Form]) -> bool {
        let (spacing, back) = (self.frame.domain.spacing(), turn(solid).inverse());
        let centre =
            (DVec3::from(solid.at3()) - DVec3::from(self.frame.domain.corners()[0])) / spacing;
        let radius = solid.shape.bounding_radius() / spacing + 1.0;
        forms.iter().any(|form| {
            let last = DVec3::from(form.size.map(|nodes| nodes as f64 - 1.0));
            let places = form.corners.iter().map(|&corner| centre - DVec3::from(corner));
            places.filter(|at| at.clamp(DVec3::ZERO, last).distance(*at) < radius).any(|at| {
                let mut arms = form.surface.iter().map(|it| DVec3::from(it[0].map(f64::from)) - at);
                Spot::new(form.size, at.as_vec3()).value(&form.distance) < 0.0
                    || arms.any(|arm| {
                        arm.length() < radius
                            && solid.shape.distance3((back * arm * spacing).into()) < spacing
                    })
            })
        })
    }

    pub fn highlight(&self, target: Option<Target>, color: Color32, cursor: CursorIcon) {
        if let Some(Target { id, is_obstacle, .. }) = target {
            let stroke = Stroke::new(2.5, color);
            encircle(self.painter, (self.frame, &self.screen), (id, is_obstacle), stroke);
            self.painter.ctx().set_cursor_icon(cursor);
        }
    }

    /// Draws the shape of `solid` in its place, and returns a position below it.
    fn sketch(&self, solid: &Solid, stroke: Stroke) -> Pos2 {
        let (shape, at) = (solid.shape.scaled(solid.grow.map_or(1.0, |it| it.from)), solid.at3());
        let (middle, radius) =
            (self.screen.of_point(at), self.screen.length(shape.bounding_radius(), at));
        if self.screen.depth.is_some() {
            let place =
                |arm: DVec3| self.screen.of_point((DVec3::from(at) + turn(solid) * arm).into());
            outline::wires(self.painter, &shape, place, stroke);
        } else {
            outline::shape(self.painter, &shape, middle, radius, solid.angle_degrees, stroke);
        }
        middle + vec2(0.0, radius + 20.0)
    }

    /// Shows where `solid` would go, and returns that place.
    pub fn preview(&self, solid: &Solid) -> Option<Pos2> {
        let room = self.room_for(solid);
        let is_in_the_way = |it: &Volume| {
            self.meets(solid, &it.solids)
                || !solid.material.is_empty() && self.meets(solid, &it.obstacles)
        };
        let is_taken = self.frame.volume.as_ref().is_some_and(is_in_the_way);
        if is_taken || room.as_ref() != Some(solid) {
            let below = self.sketch(solid, Stroke::new(1.5, theme::RED));
            let text = match &room {
                Some(Solid { grow: None, .. }) => "Taken: it goes to the nearest free place",
                Some(_) => "Crowded: it starts small in the nearest gap, and swells",
                None => "No room near here",
            };
            let lowest =
                room.as_ref().map_or(below, |it| self.sketch(it, Stroke::NONE)).y.max(below.y);
            caption(self.painter, Pos2::new(below.x, lowest), text, theme::TEXT);
        }
        let room = room?;
        if !is_taken {
            self.sketch(&room, Stroke::new(4.0, theme::BACKDROP));
            self.sketch(&room, Stroke::new(2.0, Color32::WHITE));
        }
        Some(self.screen.of_point(room.at3()))
    }
}

fn turn(solid: &Solid) -> DQuat {
    DQuat::from_axis_angle(solid.axis().into(), solid.angle_degrees.to_radians())
}
