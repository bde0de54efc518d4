//! The controls of the camera and the cut plane of a 3D scene.

use bevy_egui::egui::{Key, PointerButton, Response, Ui};

use super::camera::Screen;
use super::depth::magnify;
use super::state::Session;
use super::theme::{heading, row, segments, slider};
use crate::paint::rays::slice::Plane;
use crate::scene::{Axis, Camera, Cut};

const DEGREES_PER_POINT: f64 = 0.35;

impl Session {
    /// Follows the other buttons and the wheel.
    pub(super) fn steer(&mut self, ui: &Ui, response: &Response, screen: &Screen) {
        let Some(depth) = screen.depth.filter(|_| response.hovered() || response.dragged()) else {
            return;
        };
        let (scroll, pinch, is_shifted) = ui
            .input(|input| (input.smooth_scroll_delta, input.zoom_delta(), input.modifiers.shift));
        let (camera, drag) = (&mut self.view.camera, response.drag_delta());
        if drag.length() > 0.0 && !response.dragged_by(PointerButton::Primary) {
            if is_shifted || response.dragged_by(PointerButton::Middle) {
                depth.pan(camera, glam::Vec2::new(drag.x, drag.y) * screen.density);
            } else {
                depth.orbit(camera, [-drag.x, drag.y].map(|it| f64::from(it) * DEGREES_PER_POINT));
            }
        }
        if pinch != 1.0 || scroll.y != 0.0 {
            magnify(camera, (pinch * (scroll.y / 500.0).exp()).into());
        }
        // With Shift the wheel scrolls sideways.
        if scroll.x != 0.0 && is_shifted {
            self.move_cut(f64::from(scroll.x) / 40.0);
        }
    }

    pub(super) fn steer_by_keys(&mut self, pressed: impl Fn(Key) -> bool) {
        for (key, axis) in [(Key::X, Axis::X), (Key::Y, Axis::Y), (Key::Z, Axis::Z)] {
            if pressed(key) {
                self.view.cut = Cut { axis, at: None, ..self.view.cut };
            }
        }
        for (key, cells) in [(Key::ArrowUp, 1.0), (Key::ArrowDown, -1.0)] {
            while pressed(key) {
                self.move_cut(cells);
            }
        }
        self.view.cut.clip ^= pressed(Key::C);
    }

    /// Where the cut plane lies, in cells.
    fn cut_cells(&self) -> f64 {
        Plane::new(&self.scene.domain, &self.view.cut).at.into()
    }

    fn move_cut(&mut self, cells: f64) {
        self.place_cut(self.cut_cells() + cells);
    }

    fn place_cut(&mut self, cells: f64) {
        let (axis, [min, max]) = (self.view.cut.axis as usize, self.scene.domain.corners());
        let [at] = self.limits.snap([min[axis] + cells * self.limits.cell]);
        self.view.cut.at = Some(at.clamp(min[axis], max[axis]));
    }

    pub(super) fn cut_controls(&mut self, ui: &mut Ui) {
        heading(ui, "Cut plane");
        let cut = &mut self.view.cut;
        row(ui, "Across", "The axis across it (X, Y, Z)", |ui| {
            if segments(ui, &mut cut.axis, &[(Axis::X, "x"), (Axis::Y, "y"), (Axis::Z, "z")]) {
                cut.at = None;
            }
        });
        let domain = self.scene.domain;
        let cells = [domain.cells, domain.rows(), domain.layers()][cut.axis as usize] as f64;
        let (mut share, tip) = (
            self.cut_cells() / cells,
            "Its share of the way through the box (Up, Down, Shift+wheel)",
        );
        if slider(ui, "Place", tip, &mut share, 0.0..=1.0) {
            self.place_cut(share * cells);
        }
        ui.checkbox(&mut self.view.cut.clip, "Cut away the near side (C)");
    }

    pub(super) fn depth_controls(&mut self, ui: &mut Ui) {
        heading(ui, "Camera");
        let (view, whole) = (&mut self.view, 0.0..=1.0);
        let Camera { azimuth_degrees, elevation_degrees, orbit_degrees, zoom, .. } =
            &mut view.camera;
        slider(ui, "Azimuth", "Degrees round the box", azimuth_degrees, -180.0..=180.0);
        slider(ui, "Elevation", "Degrees above the box", elevation_degrees, -90.0..=90.0);
        let tip = "How many degrees it circles in the scene's duration";
        slider(ui, "Orbit", tip, orbit_degrees, -720.0..=720.0);
        slider(ui, "Zoom", "At 1 the box fills the picture", zoom, Camera::ZOOMS);

        heading(ui, "Opacity");
        slider(ui, "Obstacles", "How much they hide", &mut view.obstacle_opacity, whole.clone());
        let mut follows = view.cut.opacity.is_none();
        if ui.checkbox(&mut follows, "The cut is clear where the field is weak").changed() {
            view.cut.opacity = (!follows).then_some(1.0);
        }
        if let Some(opacity) = &mut view.cut.opacity {
            slider(ui, "Cut plane", "How much it hides", opacity, whole);
        }
    }
}
