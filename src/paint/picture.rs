//! The pixels, and the few ways of drawing lines and shapes on them.

use std::fs;
use std::io;
use std::ops::Range;
use std::path::Path;

use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform,
};

use super::Rgb;

/// An opaque picture in sRGB.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture(Pixmap);

impl Picture {
    pub(crate) fn new([width, height]: [u32; 2], [r, g, b]: Rgb) -> Self {
        let mut pixmap = Pixmap::new(width, height).expect("a viewport is never empty");
        pixmap.fill(Color::from_rgba8(r, g, b, 255));
        Self(pixmap)
    }

    /// Its width in pixels.
    pub fn width(&self) -> u32 {
        self.0.width()
    }

    /// Its height in pixels.
    pub fn height(&self) -> u32 {
        self.0.height()
    }

    /// Red, green, blue and alpha of each pixel, row by row from the upper left.
    pub fn pixels(&self) -> &[[u8; 4]] {
        self.0.data().as_chunks().0
    }

    /// Writes it as a PNG file.
    pub fn save_png(&self, path: &Path) -> io::Result<()> {
        let rgb: Vec<[u8; 3]> = self.pixels().iter().map(|&[r, g, b, _]| [r, g, b]).collect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width(), self.height());
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(rgb.as_flattened())?;
        writer.finish()?;
        fs::write(path, bytes)
    }

    pub(super) fn row(&mut self, y: usize, columns: &Range<usize>) -> &mut [[u8; 4]] {
        let start = y * self.width() as usize;
        &mut self.0.data_mut().as_chunks_mut().0[start + columns.start..start + columns.end]
    }

    pub(super) fn stroke(&mut self, path: PathBuilder, width: f32, color: Rgb, opacity: f32) {
        let (line_cap, line_join) = (LineCap::Round, LineJoin::Round);
        let stroke = Stroke { width, line_cap, line_join, ..Stroke::default() };
        if let Some(path) = path.finish() {
            self.0.stroke_path(&path, &paint(color, opacity), &stroke, Transform::identity(), None);
        }
    }

    pub(super) fn fill(&mut self, path: PathBuilder, color: Rgb, opacity: f32) {
        if let Some(path) = path.finish() {
            let paint = paint(color, opacity);
            self.0.fill_path(&path, &paint, FillRule::Winding, Transform::identity(), None);
        }
    }

    /// Draws a disk. Far quicker than a path, for marks that come by the thousand.
    pub(super) fn dot(&mut self, [x, y]: [f32; 2], radius: f32, color: Rgb, opacity: f32) {
        let span = |middle: f32, size: u32| {
            let end = ((middle + radius + 1.5) as usize).min(size as usize);
            ((middle - radius - 0.5) as usize).min(end)..end
        };
        let columns = span(x, self.width());
        for row in span(y, self.height()) {
            let dy = row as f32 + 0.5 - y;
            for (column, pixel) in columns.clone().zip(self.row(row, &columns)) {
                let dx = column as f32 + 0.5 - x;
                let cover = (radius + 0.5 - (dx * dx + dy * dy).sqrt()).clamp(0.0, 1.0) * opacity;
                for (old, new) in pixel.iter_mut().zip(color) {
                    *old = (f32::from(*old) * (1.0 - cover) + f32::from(new) * cover + 0.5) as u8;
                }
            }
        }
    }
}

fn paint([r, g, b]: Rgb, opacity: f32) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, (opacity * 255.0) as u8);
    paint
}
