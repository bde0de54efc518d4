//! Pan and zoom, and the map between the scene and the screen.

use bevy_egui::egui::{Pos2, Rect, Vec2, vec2};

use super::depth::Depth;
use crate::paint::Viewport;
use crate::scene::{Domain, Point3};

/// The margin round the whole domain, in points.
const MARGIN: f64 = 14.0;
/// The height of the legend, in points.
const FOOTER: f32 = 50.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Camera {
    /// 1 shows the whole domain.
    zoom: f64,
    /// From the middle of the domain to the point in the middle of the canvas, in cells.
    pan: [f64; 2],
}

impl Default for Camera {
    fn default() -> Self {
        Self { zoom: 1.0, pan: [0.0; 2] }
    }
}

impl Camera {
    pub fn viewport(&self, domain: &Domain, canvas: Vec2, density: f32, legend: bool) -> Viewport {
        let size =
            [canvas.x, canvas.y].map(|points| ((points * density).round() as u32).clamp(1, 8192));
        let footer = if legend { ((FOOTER * density) as u32).min(size[1] / 2) } else { 0 };
        let room = [f64::from(size[0]), f64::from(size[1] - footer)];
        let cells = [domain.cells as f64, domain.rows() as f64];
        let fit =
            |axis: usize| (room[axis] - 2.0 * MARGIN * f64::from(density)).max(1.0) / cells[axis];
        let zoom = self.zoom * fit(0).min(fit(1));
        let middle = [0, 1].map(|axis| (cells[axis] / 2.0 + self.pan[axis]) * zoom);
        Viewport {
            size,
            footer,
            zoom,
            origin: [room[0] / 2.0 - middle[0], room[1] / 2.0 + middle[1]],
        }
    }

    /// Moves the scene by `drag`, and magnifies it by `factor` about `pointer`.
    pub fn steer(&mut self, screen: &Screen, drag: Vec2, factor: f64, pointer: Pos2) {
        let zoom = (self.zoom * factor).clamp(0.5, (screen.domain.cells as f64 / 8.0).max(4.0));
        let Viewport { size, footer, .. } = screen.viewport;
        let middle = screen.corner
            + vec2(size[0] as f32, (size[1] - footer) as f32) / (2.0 * screen.density);
        let shift = (pointer - middle) * (1.0 - self.zoom / zoom) as f32 - drag;
        let cells = f64::from(screen.density) / screen.viewport.zoom;
        let half = [screen.domain.cells, screen.domain.rows()].map(|count| count as f64 / 2.0);
        self.pan[0] = (self.pan[0] + f64::from(shift.x) * cells).clamp(-half[0], half[0]);
        self.pan[1] = (self.pan[1] - f64::from(shift.y) * cells).clamp(-half[1], half[1]);
        self.zoom = zoom;
    }
}

/// A viewport in its place in the window.
#[derive(Clone, Copy)]
pub(super) struct Screen {
    pub viewport: Viewport,
    pub domain: Domain,
    /// The upper left corner of the picture.
    pub corner: Pos2,
    /// Pixels per point.
    pub density: f32,
    /// In 3D this, and not the viewport, says where things are.
    pub depth: Option<Depth>,
}

impl Screen {
    pub fn picture(&self) -> Rect {
        let [width, height] = self.viewport.size;
        Rect::from_min_size(self.corner, vec2(width as f32, height as f32) / self.density)
    }

    pub fn of_cell(&self, cell: [f64; 2]) -> Pos2 {
        self.corner + Vec2::from(self.viewport.of_cell(cell).map(|p| p as f32)) / self.density
    }

    pub fn of_pixel(&self, pixel: glam::Vec2) -> Pos2 {
        self.corner + vec2(pixel.x, pixel.y) / self.density
    }

    pub fn pixel(&self, position: Pos2) -> glam::Vec2 {
        glam::Vec2::new(position.x - self.corner.x, position.y - self.corner.y) * self.density
    }

    pub fn of_point(&self, point: Point3) -> Pos2 {
        self.of_pixel(match &self.depth {
            Some(Depth { lens, .. }) => lens.pixel(lens.cell(point)),
            None => self.viewport.of_point(&self.domain, (point[0], point[1])).into(),
        })
    }

    /// The point under `position`; in 3D, that of the cut plane.
    pub fn point(&self, position: Pos2) -> Point3 {
        let pixel = self.pixel(position);
        if let Some(depth) = &self.depth {
            return depth.on_cut(pixel);
        }
        let (origin, unit) = (self.viewport.origin, self.domain.spacing() / self.viewport.zoom);
        [
            self.domain.min.0 + (f64::from(pixel.x) - origin[0]) * unit,
            self.domain.min.1 + (origin[1] - f64::from(pixel.y)) * unit,
            0.0,
        ]
    }

    /// A length at a point of the scene, in points.
    pub fn length(&self, length: f64, at: Point3) -> f32 {
        let zoom =
            self.depth.map_or(self.viewport.zoom as f32, |it| it.lens.scale(it.lens.cell(at)));
        (length / self.domain.spacing()) as f32 * zoom / self.density
    }
}

#[cfg(test)]
mod tests {
    use bevy_egui::egui::pos2;

    use super::*;

    #[test]
    fn zooming_keeps_the_point_under_the_pointer() {
        let domain = Domain::new((5.0, -1.0), (7.0, 0.0), 200);
        let screen = |camera: &Camera| {
            let viewport = camera.viewport(&domain, vec2(700.0, 500.0), 2.0, true);
            Screen { viewport, domain, corner: pos2(200.0, 40.0), density: 2.0, depth: None }
        };
        let (mut camera, pointer) = (Camera::default(), pos2(400.0, 200.0));
        let point = screen(&camera).point(pointer);
        camera.steer(&screen(&camera), Vec2::ZERO, 3.0, pointer);
        assert!(screen(&camera).of_point(point).distance(pointer) < 0.01);
        camera.steer(&screen(&camera), vec2(10.0, 20.0), 1.0, pointer);
        assert!(screen(&camera).of_point(point).distance(pointer + vec2(10.0, 20.0)) < 0.01);
    }
}
