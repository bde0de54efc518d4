//! Where the domain lies in a picture.

use std::ops::Range;

use crate::scene::{Domain, Point};

/// The map from the grid to pixels, whose y points down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Viewport {
    /// The picture's width and height; neither is zero.
    pub size: [u32; 2],
    /// How many rows at the bottom hold the legend.
    pub footer: u32,
    /// Where the lower left corner of the domain lies.
    pub origin: [f64; 2],
    /// Pixels per cell.
    pub zoom: f64,
}

impl Viewport {
    /// The whole domain, centred above the footer.
    pub fn fit(domain: &Domain, size: [u32; 2], footer: u32) -> Self {
        let room = [f64::from(size[0]), f64::from(size[1].saturating_sub(footer).max(1))];
        let cells = [domain.cells as f64, domain.rows() as f64];
        let zoom = (room[0] / cells[0]).min(room[1] / cells[1]);
        let origin = [(room[0] - zoom * cells[0]) / 2.0, (room[1] + zoom * cells[1]) / 2.0];
        Self { size, footer, origin, zoom }
    }

    /// The place of a point given in cells from the lower left corner.
    pub fn of_cell(&self, [i, j]: [f64; 2]) -> [f64; 2] {
        [self.origin[0] + i * self.zoom, self.origin[1] - j * self.zoom]
    }

    /// The place of a point of the scene.
    pub fn of_point(&self, domain: &Domain, (x, y): Point) -> [f32; 2] {
        let h = domain.spacing();
        self.of_cell([(x - domain.min.0) / h, (y - domain.min.1) / h]).map(|p| p as f32)
    }

    /// The columns and rows of pixels that show the domain between two corners, given in cells.
    pub(super) fn pixels(
        &self,
        domain: &Domain,
        low: [f64; 2],
        high: [f64; 2],
    ) -> [Range<usize>; 2] {
        let [left, bottom] = self.of_cell(low.map(|cell| cell.max(0.0)));
        let high = [high[0].min(domain.cells as f64), high[1].min(domain.rows() as f64)];
        let [right, top] = self.of_cell(high);
        let span = |from: f64, to: f64, size: u32| {
            let end = (to.round() as usize).min(size as usize);
            (from.round() as usize).min(end)..end
        };
        [span(left, right, self.size[0]), span(top, bottom, self.height())]
    }

    /// The height above the footer.
    pub(super) fn height(&self) -> u32 {
        self.size[1].saturating_sub(self.footer)
    }

    /// The width of a fine line in pixels: it grows with the picture, but not with the zoom.
    pub(super) fn hairline(&self) -> f32 {
        (self.size[1] as f32 / 900.0).max(0.8)
    }
}
