//! PNG. The outline runs where the picture is halfway from its lightest to its darkest.

use std::collections::BTreeMap;
use std::io::Cursor;

use i_overlay::core::overlay_rule::OverlayRule;
use png::{BitDepth, Decoder, Limits, Transformations};

use super::sketch::{Budget, Loops, Sketch, combined, rectangle};
use crate::scene::shape::contours::simplified;
use crate::scene::vector::between;
use crate::scene::{Point, Region, limits};

/// A picture is blank if its darkness varies by less than this.
const LEAST_CONTRAST: f32 = 0.05;

/// The outline is kept within this share of a pixel.
const FINENESS: f64 = 0.02;

/// How dark each pixel is, from −1 to 1, row by row from the top.
struct Picture {
    size: [i32; 2],
    darkness: Vec<f32>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Sketch, String> {
    let picture = Picture::decode(bytes)?;
    let frame = Region { min: (0.0, 0.0), max: picture.size.map(f64::from).into() };
    let mut sketch = Sketch::default();
    sketch.paint(combined(&picture.trace()?, &rectangle(frame), OverlayRule::Intersect), false);
    Ok(sketch)
}

impl Picture {
    fn decode(bytes: &[u8]) -> Result<Self, String> {
        let invalid = |error: png::DecodingError| format!("it is not a valid PNG: {error}");
        let mut decoder =
            Decoder::new_with_limits(Cursor::new(bytes), Limits { bytes: 8 * limits::PIXELS });
        decoder.set_transformations(Transformations::EXPAND);
        let (width, height) = decoder.read_header_info().map_err(invalid)?.size();
        if width as usize * height as usize > limits::PIXELS {
            return Err(format!(
                "{width} × {height} pixels are over the limit of {}",
                limits::PIXELS
            ));
        }
        let mut reader = decoder.read_info().map_err(invalid)?;
        let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut samples).map_err(invalid)?;
        let (channels, step) =
            (frame.color_type.samples(), 1 + usize::from(frame.bit_depth == BitDepth::Sixteen));
        let pixels = || {
            samples[..frame.buffer_size()].chunks_exact(channels * step).map(|pixel| {
                // An 8-bit value, written twice, is the same share in 16 bits.
                let at = |k: usize| {
                    f32::from(u16::from_be_bytes([pixel[k * step], pixel[(k + 1) * step - 1]]))
                        / 65535.0
                };
                let light = if channels < 3 {
                    at(0)
                } else {
                    0.299 * at(0) + 0.587 * at(1) + 0.114 * at(2)
                };
                (1.0 - light, if channels % 2 == 0 { at(channels - 1) } else { 1.0 })
            })
        };
        let range = |values: &[f32]| {
            values.iter().fold((1.0_f32, 0.0_f32), |all, &it| (all.0.min(it), all.1.max(it)))
        };
        let mut darkness: Vec<_> = pixels().map(|(dark, opacity)| dark * opacity).collect();
        if range(&darkness).1 < LEAST_CONTRAST && pixels().any(|(_, opacity)| opacity < 0.5) {
            // White on nothing.
            darkness = pixels().map(|(_, opacity)| opacity).collect();
        }
        let (low, high) =
            Some(range(&darkness)).filter(|it| it.1 - it.0 >= LEAST_CONTRAST).unwrap_or((0.0, 1.0));
        darkness.iter_mut().for_each(|it| *it = 2.0 * (*it - low) / (high - low) - 1.0);
        Ok(Self { size: [frame.width as i32, frame.height as i32], darkness })
    }

    /// With y up. The picture goes on for some pixels beyond its edges, and is then blank.
    fn at(&self, [i, j]: [i32; 2]) -> f32 {
        let [width, height] = self.size;
        if !((-RIM..width + RIM).contains(&i) && (-RIM..height + RIM).contains(&j)) {
            return -1.0;
        }
        self.darkness[(height - 1 - j.clamp(0, height - 1)) as usize * width as usize
            + i.clamp(0, width - 1) as usize]
    }

    /// Marching squares. The outline passes between a dark pixel and a light one beside it.
    fn trace(&self) -> Result<Loops, String> {
        let (mut next, mut budget) = (BTreeMap::new(), Budget::default());
        for (i, j) in (-RIM - 1..self.size[1] + RIM)
            .flat_map(|j| (-RIM - 1..self.size[0] + RIM).map(move |i| (i, j)))
        {
            let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
            let values = corners.map(|corner| self.at(corner));
            let is_dark = |k: usize| values[k % 4] > 0.0;
            for from in (0..4).filter(|&k| is_dark(k) && !is_dark(k + 1)) {
                // At a saddle the mean decides whether the dark corners are joined.
                let order = if values.iter().sum::<f32>() >= 0.0 { [1, 2, 3] } else { [3, 2, 1] };
                let to =
                    order.into_iter().map(|k| from + k).find(|&k| !is_dark(k) && is_dark(k + 1));
                let to = to.map_or([corners[0]; 2], |k| [corners[(k + 1) % 4], corners[k % 4]]);
                next.insert([corners[from], corners[(from + 1) % 4]], to);
                budget.spend(1)?;
            }
        }
        let mut loops = Loops::new();
        while let Some((first, mut pair)) = next.pop_first() {
            let mut pairs = vec![first];
            while let Some(following) = next.remove(&pair) {
                pairs.push(std::mem::replace(&mut pair, following));
            }
            loops.push(simplified(&self.smoothed(&pairs), FINENESS));
        }
        Ok(loops)
    }

    /// Where the outline passes between each pair. Grey tells that; between black and white only
    /// the neighbours do, through Taubin's smoothing, which shrinks nothing.
    fn smoothed(&self, pairs: &[[[i32; 2]; 2]]) -> Vec<Point> {
        const PASSES: usize = 12;
        let ends =
            |pair: &[[i32; 2]; 2]| pair.map(|[i, j]| (f64::from(i) + 0.5, f64::from(j) + 0.5));
        let first = |pair: &[[i32; 2]; 2]| {
            let ([dark, light], [from, to]) = (pair.map(|it| f64::from(self.at(it))), ends(pair));
            // The shares of the two pixels that are covered add up to the way to the outline.
            between(from, to, (0.5 + (dark + light) / 2.0).clamp(0.0, 1.0))
        };
        let (mut points, n): (Vec<_>, _) = (pairs.iter().map(first).collect(), pairs.len());
        let is_sharp = pairs.iter().flatten().all(|&pixel| self.at(pixel).abs() > 0.99);
        for weight in [0.5, -0.5].repeat(if is_sharp { PASSES } else { 0 }) {
            let moved = |k: usize| {
                let middle = between(points[(k + n - 1) % n], points[(k + 1) % n], 0.5);
                between(points[k], middle, weight)
            };
            points = (0..n).map(moved).collect();
        }
        points
    }
}

/// Pixels beyond the edges, so that smoothing rounds no corner at an edge.
const RIM: i32 = 8;
