//! What the pointer does on the scene, with each tool.

use std::time::{Duration, Instant};

use bevy_egui::egui::{Color32, CursorIcon, Shape as Drawing, Stroke, vec2};
use glam::DVec3;

use super::stage::{Stage, Target};
use super::state::{Sandbox, Session, Tab};
use super::theme::caption;
use super::tools::{Press, Tool};
use super::{outline, theme};
use crate::paint::rays::slice::Plane;
use crate::sandbox::play::Gesture;
use crate::sandbox::worker::Command;
use crate::scene::{Action, Gate, Marker, Obstacle, Point3, Probe, Shape, Solid, Which};

/// How long the button is held still before pouring starts.
const POUR_AFTER: Duration = Duration::from_millis(450);
/// How far the pointer may stray in a click, and the drag that throws hardest, in points.
const CLICK_SLACK: f32 = 8.0;
const FULL_THROW: f32 = 140.0;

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
                let radius = stage.screen.length(session.kit.brush, stage.point);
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
        let (session, target) = (&mut self.session, stage.solid());
        let held = target.filter(|_| matches!(self.tool, Tool::Grab | Tool::Pin));
        let at = held.map_or(stage.point, |it| session.limits.snap(it.at));
        let solid = target.map(|target| target.id);
        let mut gesture = None;
        match (self.tool, solid.map(Which::Id)) {
            (Tool::Grab, Some(solid)) => {
                session.act(Action::Grab3 { solid, at });
                gesture = Some(Gesture::Drag);
            }
            (Tool::Pin, Some(solid)) if stage.is_on_anchor() => session.act(Action::Unpin(solid)),
            (Tool::Pin, Some(solid)) => session.act(Action::Pin3 { solid, at }),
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
        let distance_to = |point: Point3| stage.screen.of_point(point).distance(stage.pointer);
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
                    let pull = stage.pointer - stage.screen.of_point(solid.at3());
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
            Tool::Dye if distance_to(last) > stage.screen.length(session.kit.brush, last) => {
                press.trail.push(stage.point);
                session.drop_dye(stage.point);
            }
            // In 3D, what comes to light behind the last one stays until the pointer moves on.
            Tool::Delete
                if press.deleted.is_empty()
                    || stage.screen.depth.is_none()
                    || distance_to(last) > CLICK_SLACK =>
            {
                let is_new = |it: &Target| !press.deleted.contains(&(it.id, it.is_obstacle));
                if let Some(Target { id, is_obstacle, at }) =
                    stage.solid().or(stage.obstacle()).filter(is_new)
                {
                    press.deleted.push((id, is_obstacle));
                    press.trail.push(stage.point);
                    let [x, y, z] = session.limits.snap(at);
                    session.act(if is_obstacle {
                        Action::Demolish3(x, y, z)
                    } else {
                        Action::Remove(Which::Id(id))
                    });
                }
            }
            _ => {}
        }
        if let Some(gesture) = &press.gesture {
            let point = match stage.screen.depth.filter(|_| *gesture == Gesture::Drag) {
                Some(depth) => session
                    .limits
                    .snap(depth.beside(stage.screen.pixel(stage.pointer), press.trail[0])),
                None => stage.point,
            };
            session.worker.send(Command::Hold(gesture.clone(), point));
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
                let pull = stage.pointer - stage.screen.of_point(solid.at3());
                let way = (DVec3::from(stage.point) - DVec3::from(solid.at3())).normalize_or_zero();
                let throw = way * f64::from((pull.length() / FULL_THROW).min(1.0)) * limits.speed;
                solid.set_velocity3(Some(throw.to_array().map(|speed| limits.round(speed))));
            }
            Tool::Spawn => {}
            Tool::Measure => {
                self.tab = Tab::Plots;
                return session.measure(press.trail[0], press.has_moved.then_some(stage.point));
            }
            Tool::Draw => match session.drawn(&press.trail, solid.material) {
                Some(drawn) => solid = drawn,
                None => return self.tell("Draw a larger outline".into(), false),
            },
            _ => return,
        }
        match stage.room_for(&solid) {
            Some(mut solid) => {
                solid.set_at3(limits.snap(solid.at3()));
                session.place(solid);
            }
            None => self.tell("There is no room for that near here".into(), false),
        }
    }
}

impl Session {
    fn place(&mut self, solid: Solid) {
        if self.kit.material.is_some() {
            self.supply_material();
            self.worker.send(Command::Place(Box::new(solid)));
        } else {
            let Solid { name, shape, at, at_z, angle_degrees, axis, .. } = solid;
            self.act(Action::Build {
                obstacle: Obstacle { name, at_z, angle_degrees, axis, ..Obstacle::new(shape, at) },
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

    /// The cut plane; in 2D, the plane of the scene.
    fn plane(&self) -> Plane {
        match self.limits.is_3d {
            true => Plane::new(&self.scene.domain, &self.view.cut),
            false => Plane { axis: 2, at: 0.0 },
        }
    }

    /// The solid within a freehand outline. In 3D it is a plate that lies in the cut plane.
    fn drawn(&self, trail: &[Point3], material: String) -> Option<Solid> {
        let (limits, plane) = (self.limits, self.plane());
        let ([a, b], mut at) = (plane.axes(), trail[0]);
        let stroke: Vec<_> = trail.iter().map(|point| (point[a], point[b])).collect();
        let (centre, points) = outline::polygon(&stroke, 3.0 * limits.cell)?;
        let points = points.into_iter().map(|point| limits.snap(point.into()).into()).collect();
        let shape = Shape::Polygon { points, corner_radius: limits.round(4.0 * limits.cell) };
        let mut solid = Solid::new(shape, centre, material);
        if limits.is_3d {
            let depth = limits.round(8.0 * limits.cell);
            solid.shape = Shape::Extruded { shape: Box::new(solid.shape), depth };
            (solid.axis, solid.angle_degrees) =
                [(Some([1.0; 3]), 120.0), (Some([1.0, 0.0, 0.0]), 90.0), (None, 0.0)][plane.axis];
        }
        (at[a], at[b]) = centre;
        solid.set_at3(limits.snap(at));
        Some(solid)
    }

    /// Places a gate if there is a second point, and else a probe or a marker.
    fn measure(&mut self, from: Point3, to: Option<Point3>) {
        let ([min, max], plane) = (self.scene.domain.corners(), self.plane());
        let within = |point: Point3| DVec3::from(point).min(max.into()).max(min.into()).to_array();
        let ([x, y, at_z], number) =
            (within(from), self.status.as_ref().map_or(0, |it| it.sample.probes.len()));
        self.act(match to.map(within) {
            Some(mut to) => {
                let mut from = [x, y, at_z];
                // A gate in 3D is parallel to a side, and this one reaches through the box.
                if self.limits.is_3d {
                    let [a, b] = plane.axes();
                    let across =
                        if (to[a] - from[a]).abs() < (to[b] - from[b]).abs() { a } else { b };
                    to[across] = from[across];
                    (from[plane.axis], to[plane.axis]) = (min[plane.axis], max[plane.axis]);
                }
                let flat = Gate::new("", (from[0], from[1]), (to[0], to[1]));
                Action::Gate { gate: Gate { from_z: from[2], to_z: to[2], ..flat } }
            }
            None if self.kit.marks => {
                Action::Marker { marker: Marker { at_z, ..Marker::new("", (x, y)) } }
            }
            None => Action::Probe {
                probe: Probe { at_z, ..Probe::new(format!("probe{number}"), (x, y)) },
            },
        });
    }

    fn drop_dye(&mut self, at: Point3) {
        let (radius, color) = (self.kit.brush, theme::hex(self.kit.dye));
        self.act(match self.kit.solute.clone() {
            Some(solute) => {
                Action::Dissolve3 { solute, at, radius, concentration: self.kit.concentration }
            }
            None => Action::Dye3 { at, radius, color, count: 700 },
        });
    }
}
