//! The scene in the middle of the window. Only what happens on it reaches the tools.

use std::time::{Duration, Instant};

use bevy_egui::egui::{
    Color32, Event, PointerButton, Pos2, Rect, Response, Sense, Shape, Stroke, StrokeKind,
    TextureId, Ui, Vec2, pos2, vec2,
};

use super::camera::Screen;
use super::depth::Depth;
use super::stage::{Stage, encircle};
use super::theme::caption;
use super::{Sandbox, Session, theme};
use crate::sandbox::easel::Commission;
use crate::sandbox::worker::Command;

const TOAST_TIME: Duration = Duration::from_secs(5);
/// For how long after a change of the view a 3D scene is drawn at half the size.
const HASTE_TIME: Duration = Duration::from_millis(300);

impl Sandbox {
    pub(super) fn canvas(&mut self, ui: &mut Ui, texture: TextureId) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
        painter.rect_filled(response.rect, 0.0, theme::BACKDROP);
        let session = &mut self.session;
        let Some(status) = &session.status else { return };
        let (frame, is_untouched) = (status.frame.clone(), status.revision == 0);
        let (domain, density) = (frame.domain, ui.pixels_per_point());

        // On a whole pixel, or else the picture would be blurred.
        let corner = (response.rect.min * density).round() / density;
        let (size, duration) = (response.rect.size(), session.scene.duration);
        let place = |Commission { frame, view, viewport, density }: &Commission| Screen {
            viewport: *viewport,
            domain,
            corner,
            density: *density,
            depth: domain
                .is_3d()
                .then(|| Depth::new(&domain, view, frame.time / duration, viewport)),
        };
        let commission = |session: &Session, density| Commission {
            frame: frame.clone(),
            view: session.view.clone(),
            viewport: session.camera.viewport(&domain, size, density, session.view.legend),
            density,
        };
        let screen = place(&commission(session, density));
        if domain.is_3d() {
            session.steer(ui, &response, &screen);
        } else if let Some(pointer) = response.hover_pos() {
            let pans = response.dragged() && !response.dragged_by(PointerButton::Primary);
            let drag = if pans { response.drag_delta() } else { Vec2::ZERO };
            let factor = ui.input(|i| i.zoom_delta() * (i.smooth_scroll_delta.y / 500.0).exp());
            session.camera.steer(&screen, drag, factor.into(), pointer);
        }
        if session.view != session.told.0 {
            session.told = (session.view.clone(), Instant::now());
            session.worker.send(Command::View(session.view.clone()));
        }
        let is_dragged = response.dragged() && session.is_playing();
        let is_hasty = domain.is_3d() && (is_dragged || session.told.1.elapsed() < HASTE_TIME);
        let wanted = commission(session, if is_hasty { density / 2.0 } else { density });
        session.easel.ask(wanted);

        let Some(shown) = session.easel.shown.clone() else { return };
        let (screen, picture) = (place(&shown), place(&shown).picture());
        let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
        painter.image(texture, picture, whole, Color32::WHITE);
        let above_legend =
            picture.with_max_y(picture.max.y - shown.viewport.footer as f32 / shown.density);
        let painter = painter.with_clip_rect(above_legend);
        if let Some(Depth { lens, plane, .. }) = screen.depth {
            // The tools act on the cut plane even when it shows no field.
            let corners = plane.corners(lens.size).map(|at| screen.of_pixel(lens.pixel(at)));
            let stroke = Stroke::new(1.0, theme::BLUE.gamma_multiply(0.5));
            painter.add(Shape::closed_line(corners.into(), stroke));
        } else {
            let top_right = screen.of_cell([domain.cells as f64, domain.rows() as f64]);
            let edges = Rect::from_two_pos(screen.of_cell([0.0; 2]), top_right);
            painter.rect_stroke(edges, 0.0, Stroke::new(1.0, theme::CONTROL), StrokeKind::Outside);
        }
        // Pictures of a 3D scene lag, and one points at what one sees.
        let frame = if domain.is_3d() { shown.frame } else { frame };
        if let Some(id) = session.selected {
            encircle(&painter, (&frame, &screen), (id, false), Stroke::new(3.0, Color32::YELLOW));
        }

        let limits = session.limits;
        let stage = |pointer: Pos2| {
            let point = limits.snap(screen.point(pointer));
            Stage { frame: &frame, screen, painter: &painter, pointer, point }
        };
        self.follow_pointer(ui, &response, stage);

        let top = above_legend.center_top() + vec2(0.0, 40.0);
        self.toast.take_if(|(.., since)| since.elapsed() > TOAST_TIME);
        if let Some((text, is_good, _)) = &self.toast {
            caption(&painter, top, text, if *is_good { theme::GREEN } else { theme::ORANGE });
        } else if self.dialogs.is_loading() {
            caption(&painter, top, "Opening…", theme::TEXT);
        } else if is_untouched && self.press.is_none() {
            caption(&painter, top, self.tool.hint(), theme::TEXT);
        }
    }

    /// Hands the tools each event of the pointer, so that a slow frame loses no click or stroke.
    fn follow_pointer<'a>(
        &mut self,
        ui: &Ui,
        response: &Response,
        stage: impl Fn(Pos2) -> Stage<'a>,
    ) {
        let is_on_canvas = |position: Pos2| {
            let layer = ui.ctx().layer_id_at(position);
            response.rect.contains(position) && layer.is_none_or(|layer| layer == response.layer_id)
        };
        let was_covered = self.dialogs.is_modal() || self.had_menu;
        let (events, position, is_down) = ui.input(|input| {
            (input.events.clone(), input.pointer.latest_pos(), input.pointer.primary_down())
        });
        let mut hidden = ui.painter().clone();
        hidden.set_invisible();
        for event in events {
            match event {
                Event::PointerButton { pos, button: PointerButton::Primary, pressed, .. } => {
                    if pressed && is_on_canvas(pos) && !was_covered {
                        self.press(&stage(pos));
                    }
                    self.drag(&Stage { painter: &hidden, ..stage(pos) });
                    if !pressed {
                        self.release(&stage(pos));
                    }
                }
                Event::PointerMoved(pos) if self.tool != super::tools::Tool::Spawn => {
                    self.drag(&Stage { painter: &hidden, ..stage(pos) });
                }
                _ => {}
            }
        }
        match position {
            Some(position) if self.press.is_some() && is_down => self.drag(&stage(position)),
            _ if self.press.is_some() && !is_down => {
                self.release(&stage(position.unwrap_or_default()))
            }
            Some(position) if response.hovered() && !was_covered => self.hover(&stage(position)),
            _ => {}
        }
    }
}
