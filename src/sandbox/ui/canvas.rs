//! The scene in the middle of the window. Only what happens on it reaches the tools.

use std::time::Duration;

use bevy_egui::egui::{
    Color32, Event, PointerButton, Pos2, Rect, Response, Sense, Stroke, StrokeKind, TextureId, Ui,
    Vec2, pos2, vec2,
};

use super::camera::Screen;
use super::pointer::Stage;
use super::theme::caption;
use super::{Sandbox, outline, theme};
use crate::sandbox::easel::Commission;

const TOAST_TIME: Duration = Duration::from_secs(5);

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
        let viewport = |camera: &super::camera::Camera| {
            camera.viewport(&domain, response.rect.size(), density, session.view.legend)
        };
        let mut screen = Screen { viewport: viewport(&session.camera), domain, corner, density };
        if let Some(pointer) = response.hover_pos() {
            let pans = response.dragged() && !response.dragged_by(PointerButton::Primary);
            let drag = if pans { response.drag_delta() } else { Vec2::ZERO };
            let factor = ui.input(|i| i.zoom_delta() * (i.smooth_scroll_delta.y / 500.0).exp());
            session.camera.steer(&screen, drag, factor.into(), pointer);
        }
        let viewport = viewport(&session.camera);
        session.easel.ask(Commission {
            frame: frame.clone(),
            view: session.view.clone(),
            viewport,
        });

        let Some(shown) = session.easel.shown else { return };
        screen.viewport = shown;
        let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
        painter.image(texture, screen.picture(), whole, Color32::WHITE);
        let above_legend =
            screen.picture().with_max_y(screen.picture().max.y - shown.footer as f32 / density);
        let painter = painter.with_clip_rect(above_legend);
        let top_right = screen.of_cell([domain.cells as f64, domain.rows() as f64]);
        let edges = Rect::from_two_pos(screen.of_cell([0.0; 2]), top_right);
        painter.rect_stroke(edges, 0.0, Stroke::new(1.0, theme::CONTROL), StrokeKind::Outside);
        if let Some(figure) = frame.solids.iter().find(|figure| Some(figure.id) == session.selected)
        {
            outline::figure(&painter, figure, &screen, Stroke::new(3.0, Color32::YELLOW));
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
