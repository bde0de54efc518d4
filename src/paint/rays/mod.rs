//! Pictures of a 3D frame. A ray for each pixel strides through the solids' level sets, so they are
//! smooth at any zoom. Obstacles and the cut plane are veils over what it meets.

pub(crate) mod lens;
mod light;
mod marks;
pub(crate) mod piece;
mod shade;
pub(crate) mod slice;
#[cfg(test)]
pub(crate) mod tests;
mod trace;

use std::collections::BTreeMap;

use glam::Vec3;
use rayon::prelude::*;

use super::color::{BACKDROP, Rgb, WHITE};
use super::picture::Picture;
use super::viewport::Viewport;
use crate::results::volume::{Form, Volume};
use crate::scene::{Colormap, Domain, Field, View};
use lens::Lens;
use light::Light;
use piece::Piece;
use shade::Shader;
use slice::Plane;
use trace::Tracer;

/// How a frame is to look.
pub(super) struct Manner<'a> {
    pub view: &'a View,
    pub colors: &'a BTreeMap<String, Rgb>,
    /// The ends of the colour map, and the speed and the force of the longest arrow and bar.
    pub range: (f64, f64),
    pub speed: f64,
    pub force: f64,
    /// The share of the scene's duration that has passed.
    pub progress: f64,
    /// The mean radius of the solids, in cells.
    pub radius: f32,
}

/// The part of the box in which solids and obstacles show.
pub(crate) fn room(lens: &Lens, plane: Plane, view: &View) -> [Vec3; 2] {
    let mut room = [Vec3::ZERO, lens.size];
    if view.cut.clip {
        room[usize::from(lens.eye[plane.axis] > plane.at)][plane.axis] = plane.at;
    }
    room
}

fn pieces(forms: &[Form], room: [Vec3; 2]) -> Vec<Piece<'_>> {
    forms.par_iter().enumerate().flat_map_iter(|(k, form)| Piece::all(form, k, room)).collect()
}

pub(super) fn draw(
    picture: &mut Picture,
    viewport: &Viewport,
    (domain, volume): (&Domain, &Volume),
    manner: &Manner,
) {
    let (view, pixels, hairline) =
        (manner.view, [viewport.size[0], viewport.height()], viewport.hairline());
    if pixels[1] == 0 {
        return;
    }
    let lens = Lens::new(domain, &view.camera, manner.progress, pixels);
    let (plane, size) = (Plane::new(domain, &view.cut), pixels.map(|count| count as usize));
    let room = room(&lens, plane, view);
    let [solids, obstacles] = [&volume.solids, &volume.obstacles].map(|forms| pieces(forms, room));
    let shader = Shader::new(
        (volume, domain.spacing()),
        (view, manner.range),
        (lens, plane, hairline),
        manner.colors,
        Light::new(&lens, &solids, manner.radius),
    );
    let shows_field = view.field != Field::Material && view.cut.opacity != Some(0.0);
    let tracer =
        Tracer { lens, plane, shows_field, solids: &solids, obstacles: &obstacles, shader };
    let mut sights = tracer.picture(size);

    let mut canvas = marks::Canvas { sights: &mut sights, size, lens, hairline, room };
    canvas.edges(shows_field.then_some(plane));
    if view.arrows {
        let on_paper = shows_field && view.colormap() == Colormap::Paper;
        canvas.arrows(volume, plane, manner.speed, if on_paper { BACKDROP } else { WHITE });
    }
    if view.contacts {
        canvas.contacts(volume, manner.force, manner.radius);
    }
    if view.anchors {
        canvas.anchors(volume);
    }
    canvas.extras(volume);
    for (y, row) in sights.chunks_exact(size[0]).enumerate() {
        for (pixel, sight) in picture.row(y, &(0..size[0])).iter_mut().zip(row) {
            let [r, g, b] = (sight.color * 255.0 + 0.5).to_array().map(|part| part as u8);
            *pixel = [r, g, b, 255];
        }
    }
}
