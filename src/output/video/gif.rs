//! An animated GIF that loops.
//!
//! A new palette for each frame would shimmer, so one is kept for as long as it fits the pictures.
//! Pixels that have not changed are left transparent, which compresses well.

use std::io;
use std::path::Path;

use color_quant::NeuQuant;

use super::spool::{Extent, Spool};
use super::{Encoder, Plan};
use crate::paint::Picture;

/// The palette's last entry, which stands for the pixel of the frame before.
const UNCHANGED: u8 = 255;
/// Colours are looked up by this many of the high bits of red, green and blue.
const BITS: u32 = 7;

pub(super) struct Gif {
    spool: Spool,
    encoder: gif::Encoder<Vec<u8>>,
    fps: f64,
    palette: Option<Palette>,
    /// What the frames so far add up to, in the present palette.
    shown: Vec<u8>,
}

impl Gif {
    pub fn open(path: &Path, plan: &Plan, extent: Extent) -> io::Result<Self> {
        let mut encoder = gif::Encoder::new(Vec::new(), plan.width as u16, plan.height as u16, &[])
            .map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        if extent.bytes > 0 {
            encoder.get_mut().clear();
        }
        let spool = Spool::open(path, extent)?;
        Ok(Self { spool, encoder, fps: plan.fps, palette: None, shown: Vec::new() })
    }
}

impl Encoder for Gif {
    fn encode(&mut self, picture: &Picture, index: u64) -> io::Result<()> {
        let pixels = picture.pixels();
        self.palette.take_if(|palette| palette.error(pixels) > 1.5 * palette.first_error + 4.0);
        let palette = self.palette.get_or_insert_with(|| {
            self.shown = vec![UNCHANGED; pixels.len()];
            Palette::new(pixels)
        });
        let change = |(pixel, shown): (&[u8; 4], &mut u8)| {
            let entry = palette.entry(pixel);
            if std::mem::replace(shown, entry) == entry { UNCHANGED } else { entry }
        };
        // Delays are whole hundredths of a second, so the rounding is spread over the frames.
        let start = |index: u64| (index as f64 * 100.0 / self.fps).round();
        let frame = gif::Frame {
            buffer: pixels.iter().zip(&mut self.shown).map(change).collect::<Vec<_>>().into(),
            width: picture.width() as u16,
            height: picture.height() as u16,
            delay: (start(index + 1) - start(index)) as u16,
            dispose: gif::DisposalMethod::Keep,
            transparent: Some(UNCHANGED),
            palette: Some(palette.colors.clone()),
            ..gif::Frame::default()
        };
        self.encoder.write_frame(&frame).map_err(io::Error::other)?;
        self.spool.append(&std::mem::take(self.encoder.get_mut()))
    }

    fn sync(&mut self) -> io::Result<Extent> {
        self.spool.sync()
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.spool.append(&self.encoder.into_inner().map_err(io::Error::other)?)?;
        self.spool.sync().map(drop)
    }
}

struct Palette {
    /// Red, green and blue of all 256 entries.
    colors: Vec<u8>,
    quantiser: NeuQuant,
    /// The nearest entry for each key, or `UNCHANGED` if it has not been asked for yet.
    nearest: Vec<u8>,
    /// The error in the picture that it was made for.
    first_error: f64,
}

impl Palette {
    fn new(pixels: &[[u8; 4]]) -> Self {
        // Each colour is shown to the quantiser as often as the root of its count, or else the
        // background would take most of the palette.
        let mut counts = vec![0_u32; 1 << (3 * BITS)];
        let mut samples = Vec::new();
        for pixel in pixels {
            let count = &mut counts[key(pixel)];
            *count += 1;
            if count.isqrt().pow(2) == *count {
                samples.push(*pixel);
            }
        }
        let samples = samples.repeat(60_000_usize.div_ceil(samples.len()));
        let every = (samples.len() / 60_000).clamp(1, 30) as i32;
        let quantiser = NeuQuant::new(every, UNCHANGED.into(), samples.as_flattened());
        let mut colors = quantiser.color_map_rgb();
        colors.extend([0; 3]);
        let nearest = vec![UNCHANGED; counts.len()];
        let mut palette = Self { colors, quantiser, nearest, first_error: 0.0 };
        palette.first_error = palette.error(pixels);
        palette
    }

    fn entry(&mut self, pixel: &[u8; 4]) -> u8 {
        let entry = &mut self.nearest[key(pixel)];
        if *entry == UNCHANGED {
            *entry = self.quantiser.index_of(pixel) as u8;
        }
        *entry
    }

    /// The mean squared distance from a sample of the pixels to their entries.
    fn error(&mut self, pixels: &[[u8; 4]]) -> f64 {
        let squared_distance = |pixel: &[u8; 4]| {
            let start = 3 * usize::from(self.entry(pixel));
            let color = self.colors[start..start + 3].iter();
            color.zip(pixel).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum::<f64>()
        };
        let sum: f64 = pixels.iter().step_by(31).map(squared_distance).sum();
        sum / pixels.len().div_ceil(31) as f64
    }
}

fn key(pixel: &[u8; 4]) -> usize {
    pixel[..3].iter().fold(0, |key, channel| (key << BITS) | usize::from(channel >> (8 - BITS)))
}
