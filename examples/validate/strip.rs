//! Pictures side by side, as one small PNG file.

use color_quant::NeuQuant;
use mollify::paint::Picture;

use crate::Result;

/// The pictures must be of one size.
pub fn png(pictures: &[Picture]) -> Result<Vec<u8>> {
    let (width, height) = (pictures[0].width(), pictures[0].height());
    let row = |y: u32| (y * width) as usize..((y + 1) * width) as usize;
    let pixels: Vec<[u8; 4]> = (0..height)
        .flat_map(|y| pictures.iter().flat_map(move |picture| &picture.pixels()[row(y)]))
        .copied()
        .collect();
    let palette = NeuQuant::new(1, 256, pixels.as_flattened());
    let indices: Vec<u8> = pixels.iter().map(|pixel| palette.index_of(pixel) as u8).collect();

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width * pictures.len() as u32, height);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.color_map_rgb());
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.write_header()?.write_image_data(&indices)?;
    Ok(bytes)
}
