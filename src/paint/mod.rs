//! Pictures of a [`Frame`], drawn on the CPU. Videos and the sandbox show the same ones.
//!
//! From back to front: the field in the colour map, tracers, obstacles and solids from their level
//! sets, the marks (arrows, contact forces, anchors, spoons, the hand), and the legend.
//! A 3D frame is drawn by rays, above the same legend.
//!
//! Many ranks paint together, each from its part of the frame, and the first gets the picture.

pub(crate) mod color;
mod field;
mod figure;
mod font;
pub(crate) mod legend;
mod marks;
mod picture;
pub(crate) mod rays;
mod resample;
mod scale;
#[cfg(test)]
pub(crate) mod tests;
mod viewport;

pub(crate) use color::{Rgb, material_colors};
pub use picture::Picture;
pub(crate) use scale::Scales;
pub(crate) use viewport::Viewport;

use crate::measure::Frame;
use crate::ranks;
use crate::scene::{Scene, View};

/// Draws the frames of one run. It remembers their scales, so that colours stay steady.
///
/// ```
/// use mollify::measure::Frame;
/// use mollify::paint::Painter;
///
/// fn save(painter: &mut Painter, frame: &Frame) -> std::io::Result<()> {
///     painter.paint(frame, 1280, 720).save_png("frame.png".as_ref())
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Painter {
    view: View,
    /// Decides how many digits of the time are shown, and how fast the camera circles.
    duration: f64,
    pub(crate) scales: Scales,
}

impl Painter {
    /// A painter with the view of `scene`.
    pub fn new(scene: &Scene) -> Self {
        Self { view: scene.view.clone(), duration: scene.duration, scales: Scales::default() }
    }

    /// Draws the following frames in another way.
    pub fn set_view(&mut self, view: &View) {
        if (view.field, view.cut.axis, &view.solute)
            != (self.view.field, self.view.cut.axis, &self.view.solute)
        {
            self.scales.forget_field();
        }
        self.view = view.clone();
    }

    /// Draws the whole domain, as large as fits in `width` by `height` pixels (at least 1 each).
    pub fn paint(&mut self, frame: &Frame, width: u32, height: u32) -> Picture {
        let size = [width.max(1), height.max(1)];
        let footer = if self.view.legend { legend::height(size[1]) } else { 0 };
        self.observe(frame);
        self.draw(frame, &Viewport::fit(&frame.domain, size, footer))
    }

    /// The width at which the domain of `scene` fills a picture that is `height` pixels high.
    pub(crate) fn natural_width(scene: &Scene, height: u32) -> u32 {
        let footer = if scene.view.legend { legend::height(height) } else { 0 };
        let aspect = match scene.domain.is_3d() {
            true => rays::lens::Lens::aspect(&scene.domain, &scene.view.camera),
            false => scene.domain.cells as f64 / scene.domain.rows() as f64,
        };
        let width = (f64::from(height - footer) * aspect).round() as u32;
        width.max(footer * legend::LEAST_ASPECT)
    }

    /// Lets the scales follow the run. Call it once for each new frame.
    pub(crate) fn observe(&mut self, frame: &Frame) {
        self.scales.observe(frame, &self.view);
    }

    /// Draws what `viewport` shows of `frame`, on the present scales. In 3D the view's camera
    /// decides that, and the viewport only the size.
    pub(crate) fn draw(&self, frame: &Frame, viewport: &Viewport) -> Picture {
        let mut picture = Picture::new(viewport.size, color::BACKDROP);
        let range = self.scales.range(&self.view);
        let colors = material_colors(&frame.extras.materials);
        if let Some(volume) = &frame.volume {
            let manner = rays::Manner {
                view: &self.view,
                colors: &colors,
                range,
                speed: self.scales.speed.limit(),
                force: self.scales.force.limit(),
                progress: frame.time / self.duration,
                radius: frame.radius() as f32,
            };
            rays::draw(&mut picture, viewport, (&frame.domain, volume), &manner);
        } else {
            field::draw(&mut picture, viewport, frame, &self.view, range);
            marks::draw_tracers(&mut picture, viewport, frame);
            figure::draw(&mut picture, viewport, frame, &self.view, &colors);
            gather_bands(&mut picture, viewport, frame);
            marks::draw(&mut picture, viewport, frame, &self.view, &self.scales);
        }
        if viewport.footer > 0 {
            let legend = legend::Legend {
                view: &self.view,
                range,
                colors: &colors,
                duration: self.duration,
            };
            legend.draw(&mut picture, viewport.footer, frame);
        }
        picture
    }
}

/// Gives the first rank the rows of pixels that show the others' cells.
fn gather_bands(picture: &mut Picture, viewport: &Viewport, frame: &Frame) {
    if frame.part.is_none() {
        return;
    }
    let ([_, rows], columns) = (field::band(viewport, frame), 0..picture.width() as usize);
    let own = rows.map(|y| (y, picture.row(y, &columns).as_flattened().to_vec())).collect();
    for (y, bytes) in ranks::concat_at_first(own) {
        picture.row(y, &columns).as_flattened_mut().copy_from_slice(&bytes);
    }
}
