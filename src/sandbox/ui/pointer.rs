//! What the pointer does on the scene, with each tool.

use std::time::{Duration, Instant};

use bevy_egui::egui::{Color32, CursorIcon, Painter, Pos2, Shape as Drawing, Stroke, vec2};

use super::camera::Screen;
use super::state::{Sandbox, Session, Tab};
use super::theme::caption;
use super::tools::{Press, Tool};
use super::{outline, theme};
use crate::events::room::{Newcomer, figure_at};
use crate::measure::Frame;
use crate::results::frame::Figure;
use crate::sandbox::play::Gesture;
use crate::sandbox::worker::Command;
use crate::scene::{
    Action, Domain, Gate, Growth, Marker, Obstacle, Point, Probe, Shape, Solid, Which,
};

/// How long the button is held still before pouring starts.
const POUR_AFTER: Duration = Duration::from_millis(450);
/// How far the pointer may stray in a click, and the drag that throws hardest, in points.
const CLICK_SLACK: f32 = 8.0;
const FULL_THROW: f32 = 140.0;
/// The least half thickness at which a solid starts to swell, in cells.
const SMALLEST_SEED: f64 = 3.0;

/// What the tools see and draw on in one frame of the window.
pub(super) struct Stage<'a> {
    pub frame: &'a Frame,
    pub screen: Screen,
    pub painter: &'a Painter,
    pub pointer: Pos2,
    /// The point of the scene under the pointer.
    pub point: Point,
}

impl Stage<'_> {
    fn solid(&self) -> Option<&Figure> {
        figure_at(&self.frame.solids, &self.frame.domain, self.point, 1.5)
    }

    fn obstacle(&self) -> Option<&Figure> {
        figure_at(&self.frame.obstacles, &self.frame.domain, self.point, -0.5)
    }

    fn is_on_anchor(&self) -> bool {
        let reach = |radius: f64| self.screen.length(radius) + 3.0;
        let anchors = &self.frame.anchors;
        anchors.iter().any(|a| self.screen.of_point(a.at).distance(self.pointer) < reach(a.radius))
    }

    /// `solid` at the nearest free place. In a crowd it starts small, and swells to make room.
    fn room_for(&self, solid: &Solid) -> Option<Solid> {
        let thickness = solid.shape.half_thickness() / self.frame.domain.spacing();
        let can_start_at =
            |&from: &f64| !solid.material.is_empty() && from * thickness >= SMALLEST_SEED;
        let seeds = [0.6, 0.4, 0.25].into_iter().filter(can_start_at);
        [None].into_iter().chain(seeds.map(|from| Some(Growth { from, time: None }))).find_map(
            |grow| {
                let solid = Solid { grow, ..solid.clone() };
                let newcomer = Newcomer::of(&solid);
                let figures = self.frame.solids.iter().chain(&self.frame.obstacles);
                let at = newcomer.nearest_room(
                    newcomer.usual_reach() / 2.0,
                    &self.frame.domain,
                    figures,
                )?;
                Some(Solid { at, ..solid })
            },
        )
    }

    fn highlight(&self, figure: Option<&Figure>, color: Color32, cursor: CursorIcon) {
        if let Some(figure) = figure {
            outline::figure(self.painter, figure, &self.screen, Stroke::new(2.5, color));
            self.painter.ctx().set_cursor_icon(cursor);
        }
    }

    /// Shows where `solid` would go, and returns that place.
    fn preview(&self, solid: &Solid) -> Option<Pos2> {
        let draw = |solid: &Solid, stroke| {
            let (shape, at) = (Newcomer::of(solid).shape, self.screen.of_point(solid.at));
            let radius = self.screen.length(shape.bounding_radius());
            outline::shape(self.painter, &shape, at, radius, solid.angle_degrees, stroke);
            at + vec2(0.0, radius + 20.0)
        };
        let room = self.room_for(solid);
        if room.as_ref() != Some(solid) {
            let below = draw(solid, Stroke::new(1.5, theme::RED));
            let text = match &room {
                Some(Solid { grow: None, .. }) => "Taken: it goes to the nearest free place",
                Some(_) => "Crowded: it starts small in the nearest gap, and swells",
                None => "No room near here",
            };
            let lowest =
                room.as_ref().map_or(below, |room| draw(room, Stroke::NONE)).y.max(below.y);
            caption(self.painter, Pos2::new(below.x, lowest), text, theme::TEXT);
        }
        let room = room?;
        draw(&room, Stroke::new(4.0, theme::BACKDROP));
        draw(&room, Stroke::new(2.0, Color32::WHITE));
        Some(self.screen.of_point(room.at))
    }
}

impl Sandbox {
    pub(super) fn hover(&self, stage: &Stage) {
        let session = &self.session;
        match self.tool {
            Tool::Spawn => drop(stage.preview(&session.kit.solid(stage.point))),
            Tool::Draw | Tool::Measure => {
                stage.painter.ctx().set_cursor_icon(CursorIcon::Crosshair)
            }
            Tool::Grab => stage.highlight(stage.solid(), Color32::WHITE, CursorIcon::Grab),
            Tool::Stir | Tool::Dye => {
                let color = if self.tool == Tool::Dye {
                    theme::color(session.kit.dye)
                } else {
                    theme::TEXT
                };
                let radius = stage.screen.length(session.kit.brush);
                stage.painter.circle_stroke(stage.pointer, radius, Stroke::new(1.5, color));
            }
            Tool::Pin | Tool::Select => {
                stage.highlight(stage.solid(), Color32::WHITE, CursorIcon::PointingHand);
                if self.tool == Tool::Pin && stage.is_on_anchor() {
                    caption(stage.painter, stage.pointer + vec2(0.0, 34.0), "Unpin", theme::TEXT);
                }
            }
            Tool::Delete => {
                stage.highlight(
                    stage.solid().or(stage.obstacle()),
                    theme::RED,
                    CursorIcon::PointingHand,
                );
            }
        }
    }

    pub(super) fn press(&mut self, stage: &Stage) {
        let (session, at) = (&mut self.session, stage.point);
        let solid = stage.solid().map(|figure| figure.id);
        let mut gesture = None;
        match (self.tool, solid.map(Which::Id)) {
            (Tool::Grab, Some(solid)) => {
                session.act(Action::Grab { solid, at });
                gesture = Some(Gesture::Drag);
            }
            (Tool::Pin, Some(solid)) if stage.is_on_anchor() => session.act(Action::Unpin(solid)),
            (Tool::Pin, Some(solid)) => session.act(Action::Pin { solid, at }),
            (Tool::Stir, _) => gesture = Some(Gesture::Stir { radius: session.kit.brush }),
            (Tool::Dye, _) => session.drop_dye(at),
            (Tool::Select, _) => {
                session.selected = solid;
                self.tab = Tab::Solid;
            }
            _ => {}
        }
        if let Some(gesture) = &gesture {
            session.worker.send(Command::Hold(gesture.clone(), at));
        }
        let (since, trail) = (Instant::now(), vec![at]);
        self.press = Some(Press {
            since,
            next_tool: self.tool,
            trail,
            has_moved: false,
            gesture,
            deleted: Vec::new(),
        });
    }

    pub(super) fn drag(&mut self, stage: &Stage) {
        let (Some(press), session) = (&mut self.press, &mut self.session) else { return };
        let distance_to = |point: Point| stage.screen.of_point(point).distance(stage.pointer);
        let last = press.trail[press.trail.len() - 1];
        press.has_moved |= distance_to(press.trail[0]) > CLICK_SLACK;
        match self.tool {
            Tool::Spawn if press.gesture.is_none() => {
                let solid = session.kit.solid(press.trail[0]);
                let can_pour = session.is_playing() && session.kit.material.is_some();
                if can_pour && !press.has_moved && press.since.elapsed() > POUR_AFTER {
                    session.supply_material();
                    press.gesture =
                        Some(Gesture::Pour(Box::new(stage.room_for(&solid).unwrap_or(solid))));
                } else if let Some(from) = stage.preview(&solid).filter(|_| press.has_moved) {
                    let pull = stage.pointer - stage.screen.of_point(solid.at);
                    let arrow = pull.normalized() * pull.length().min(FULL_THROW);
                    stage.painter.arrow(from, arrow, Stroke::new(2.0, Color32::WHITE));
                }
            }
            Tool::Draw => {
                if distance_to(last) > 3.0 && press.trail.len() < 2000 {
                    press.trail.push(stage.point);
                }
                let line = press.trail.iter().map(|&point| stage.screen.of_point(point)).collect();
                stage.painter.add(Drawing::line(line, Stroke::new(2.5, Color32::WHITE)));
            }
            Tool::Measure if press.has_moved => {
                let ends = [stage.screen.of_point(press.trail[0]), stage.pointer];
                stage.painter.line_segment(ends, Stroke::new(2.5, Color32::WHITE));
            }
            Tool::Dye if distance_to(last) > stage.screen.length(session.kit.brush) => {
                press.trail.push(stage.point);
                session.drop_dye(stage.point);
            }
            Tool::Delete => {
                let solid = stage.solid().map(|figure| (figure.id, false));
                let target = solid.or(stage.obstacle().map(|figure| (figure.id, true)));
                if let Some(target @ (id, is_obstacle)) =
                    target.filter(|t| !press.deleted.contains(t))
                {
                    press.deleted.push(target);
                    let (x, y) = stage.point;
                    session.act(if is_obstacle {
                        Action::Demolish(x, y)
                    } else {
                        Action::Remove(Which::Id(id))
                    });
                }
            }
            _ => {}
        }
        if let Some(gesture) = &press.gesture {
            session.worker.send(Command::Hold(gesture.clone(), stage.point));
            if !session.is_playing() {
                let text = "Paused: press Space to let time pass";
                caption(stage.painter, stage.pointer + vec2(0.0, 40.0), text, theme::TEXT);
            }
        }
        match self.tool {
            Tool::Grab if press.gesture.is_some() => {
                stage.painter.ctx().set_cursor_icon(CursorIcon::Grabbing)
            }
            Tool::Stir | Tool::Dye => self.hover(stage),
            _ => {}
        }
    }

    pub(super) fn release(&mut self, stage: &Stage) {
        let Some(press) = self.press.take() else { return };
        let session = &mut self.session;
        let limits = session.limits;
        let mut solid = session.kit.solid(press.trail[0]);
        match std::mem::replace(&mut self.tool, press.next_tool) {
            _ if press.gesture.is_some() => return session.worker.send(Command::LetGo),
            Tool::Spawn if press.has_moved => {
                let pull = stage.pointer - stage.screen.of_point(solid.at);
                let throw = pull / pull.length().max(FULL_THROW);
                let speed = |share: f32| limits.round(f64::from(share) * limits.speed);
                solid.velocity = Some((speed(throw.x), speed(-throw.y)));
            }
            Tool::Spawn => {}
            Tool::Measure => {
                self.tab = Tab::Plots;
                return session.measure(press.trail[0], press.has_moved.then_some(stage.point));
            }
            Tool::Draw => {
                let Some((centre, points)) = outline::polygon(&press.trail, 3.0 * limits.cell)
                else {
                    return self.tell("Draw a larger outline".into(), false);
                };
                let points = points.into_iter().map(|point| limits.snap(point)).collect();
                let shape =
                    Shape::Polygon { points, corner_radius: limits.round(4.0 * limits.cell) };
                solid = Solid::new(shape, limits.snap(centre), solid.material);
            }
            _ => return,
        }
        match stage.room_for(&solid) {
            Some(solid) => session.place(Solid { at: limits.snap(solid.at), ..solid }),
            None => self.tell("There is no room for that near here".into(), false),
        }
    }
}

impl Session {
    fn place(&mut self, solid: Solid) {
        if self.kit.material.is_some() {
            self.supply_material();
            self.act(Action::Spawn { solid });
        } else {
            let Solid { name, shape, at, angle_degrees, .. } = solid;
            self.act(Action::Build {
                obstacle: Obstacle { name, angle_degrees, ..Obstacle::new(shape, at) },
            });
        }
    }

    /// Adds the chosen material to the scene, if it is not there yet.
    fn supply_material(&mut self) {
        let Some((name, status)) = self.kit.material.clone().zip(self.status.as_ref()) else {
            return;
        };
        let spare = self.kit.spare_materials.get(&name);
        if let Some(to) = spare.filter(|_| !status.settings.materials.contains_key(&name)).cloned()
        {
            self.act(Action::Material { name, to });
        }
    }

    /// Places a gate if there is a second point, and else a probe or a marker.
    fn measure(&mut self, from: Point, to: Option<Point>) {
        let (Domain { min, max, .. }, limits) = (self.scene.domain, self.limits);
        let within = |point| {
            let (x, y) = limits.snap(point);
            (x.clamp(min.0, max.0), y.clamp(min.1, max.1))
        };
        let number = self.status.as_ref().map_or(0, |it| it.sample.probes.len());
        self.act(match to {
            Some(to) => Action::Gate { gate: Gate::new("", within(from), within(to)) },
            None if self.kit.marks => Action::Marker { marker: Marker::new("", within(from)) },
            None => Action::Probe { probe: Probe::new(format!("probe{number}"), within(from)) },
        });
    }

    fn drop_dye(&mut self, at: Point) {
        let (radius, color) = (self.kit.brush, theme::hex(self.kit.dye));
        self.act(Action::Dye { at, radius, color, count: 700 });
    }
}
