//! The field behind everything else, in its colour map.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::color::{self, LEVELS};
use super::resample::{Stretched, quantise, taps};
use super::{Picture, Viewport};
use crate::measure::Frame;
use crate::scene::view::Shown;
use crate::scene::{Field, View};

/// The value of `field` in one cell. In f64, since squares in odd units can leave the range of f32.
#[inline]
pub(super) fn value(frame: &Frame, (field, solute): Shown, cell: usize) -> f64 {
    let length = |a: f32, b: f32| (f64::from(a).powi(2) + f64::from(b).powi(2)).sqrt();
    match field {
        Field::Pressure => frame.pressure[cell].into(),
        Field::Vorticity => frame.vorticity[cell].into(),
        Field::Speed => length(frame.u[cell], frame.v[cell]),
        Field::ShearStress => length(frame.normal_stress[cell], frame.shear_stress[cell]),
        Field::Solute => frame.solutes.get(solute).map_or(0.0, |it| it.1[cell].into()),
        Field::Material => 0.0,
    }
}

/// The columns and the rows of the pixels that show the cells which `frame` answers for.
pub(super) fn band(viewport: &Viewport, frame: &Frame) -> [Range<usize>; 2] {
    let [own, _] = frame.rows();
    viewport.pixels(&frame.domain, [0.0, own.start as f64], [f64::INFINITY, own.end as f64])
}

pub(super) fn draw(
    picture: &mut Picture,
    viewport: &Viewport,
    frame: &Frame,
    view: &View,
    (low, high): (f64, f64),
) {
    let domain = &frame.domain;
    let [columns, rows] = band(viewport, frame);
    if columns.is_empty() || rows.is_empty() {
        return;
    }
    if view.field == Field::Material {
        let [r, g, b] = color::WATER;
        rows.for_each(|y| picture.row(y, &columns).fill([r, g, b, 255]));
        return;
    }

    // A spike far beyond the range would ring in the cubic, so it is cut off first.
    let shown = view.shown(&frame.solutes);
    let level = |cell: usize| {
        let share = (value(frame, shown, cell) - low) / (high - low);
        share.clamp(-0.25, 1.25) as f32 * (LEVELS - 1) as f32
    };
    let levels: Vec<f32> = (0..frame.u.len()).map(level).collect();
    let [x, y] = viewport.of_cell([0.5, 0.5]);
    let across = taps(columns.clone(), x, viewport.zoom, domain.cells);
    let (mut down, [_, held]) =
        (taps(rows.clone(), y, -viewport.zoom, domain.rows()), frame.rows());
    down.iter_mut().for_each(|tap| tap.count_from(held.start));
    let stretched = Stretched::cubic(&levels, domain.cells, [&across, &down]);
    let table = color::table(view.colormap());
    let mut line = vec![0.0; columns.len()];
    dispatch!(Level::new(), _ => for (y, tap) in rows.zip(&down) {
        stretched.cubic_row(tap, &mut line);
        for (pixel, &level) in picture.row(y, &columns).iter_mut().zip(&line) {
            *pixel = table[quantise(level, (LEVELS - 1) as f32) as usize % LEVELS];
        }
    });
}
