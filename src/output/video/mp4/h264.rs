//! Pictures as H.264, by OpenH264.

use std::io;

use fearless_simd::{Level, dispatch};
use openh264::OpenH264API;
use openh264::encoder::{
    BitRate, Complexity, Encoder, EncoderConfig, FrameRate, IntraFramePeriod, QpRange,
    RateControlMode, VuiConfig,
};
use openh264::formats::YUVSlices;

use crate::paint::Picture;

/// The quantiser. It is fixed, so that every frame is as sharp as the next.
const QUANTISER: u8 = 22;

/// From the standard's table A-1: ten times a level, and the macroblocks that it allows in a second.
const LEVELS: [(u8, f64); 9] = [
    (32, 216_000.0),
    (40, 245_760.0),
    (42, 522_240.0),
    (50, 589_824.0),
    (51, 983_040.0),
    (52, 2_073_600.0),
    (60, 4_177_920.0),
    (61, 8_355_840.0),
    (62, 16_711_680.0),
];
/// The frames in a second that the levels below 6 allow, however small they are.
const MOST_FPS_BELOW_6: f64 = 172.0;

/// What a NAL unit holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Predicted,
    Key,
    /// The parameter sets.
    Sequence,
    Picture,
    Other,
}

pub(super) fn kind_of(unit: &[u8]) -> Unit {
    match unit.first().map(|header| header & 0x1f) {
        Some(1) => Unit::Predicted,
        Some(5) => Unit::Key,
        Some(7) => Unit::Sequence,
        Some(8) => Unit::Picture,
        _ => Unit::Other,
    }
}

pub(super) struct H264 {
    encoder: Encoder,
    least_level: u8,
    planes: [Vec<u8>; 3],
}

impl H264 {
    /// Goes on with a stream that has `key_frames` already.
    pub fn new((width, height): (u32, u32), fps: f64, key_frames: usize) -> io::Result<Self> {
        let config = EncoderConfig::new()
            .rate_control_mode(RateControlMode::Bufferbased)
            .skip_frames(false)
            .qp(QpRange::new(QUANTISER, QUANTISER))
            .bitrate(BitRate::from_bps(20_000_000))
            .max_frame_rate(FrameRate::from_hz(fps.clamp(1.0, 60.0) as f32))
            .intra_frame_period(IntraFramePeriod::from_num_frames(60))
            .complexity(Complexity::Low)
            .scene_change_detect(false)
            .adaptive_quantization(false)
            .background_detection(false)
            .num_threads(1)
            .vui(VuiConfig::bt709());
        let mut encoder = Encoder::with_api_config(OpenH264API::from_source(), config)
            .map_err(io::Error::other)?;
        // Two key frames in a row must differ in `idr_pic_id`. The encoder counts it from the
        // start, in 16 bits and through any change of size, so tiny frames wind it on.
        let blank = [0; 16 * 16];
        let tiny = YUVSlices::new((&blank, &blank[..64], &blank[..64]), (16, 16), (16, 8, 8));
        for _ in 0..key_frames % (1 << 16) {
            encoder.encode(&tiny).map_err(io::Error::other)?;
            encoder.force_intra_frame();
        }
        let pixels = (width * height) as usize;
        let planes = [pixels, pixels / 4, pixels / 4].map(|length| vec![0; length]);
        Ok(Self { encoder, least_level: level_for_pace(width, height, fps), planes })
    }

    /// The NAL units of the next frame, each after its length.
    pub fn encode(&mut self, picture: &Picture) -> io::Result<Vec<u8>> {
        let (width, height) = (picture.width() as usize, picture.height() as usize);
        dispatch!(Level::new(), _ => to_yuv(picture.pixels(), width, &mut self.planes));
        let [y, u, v] = &self.planes;
        let source = YUVSlices::new((y, u, v), (width, height), (width, width / 2, width / 2));
        let stream = self.encoder.encode(&source).map_err(io::Error::other)?;
        let mut bytes = Vec::new();
        for layer in (0..stream.num_layers()).filter_map(|index| stream.layer(index)) {
            for marked in (0..layer.nal_count()).filter_map(|index| layer.nal_unit(index)) {
                // The start code is some zeros and a one.
                let unit =
                    &marked[marked.iter().position(|&byte| byte == 1).map_or(0, |n| n + 1)..];
                bytes.extend((unit.len() as u32).to_be_bytes());
                let start = bytes.len();
                bytes.extend(unit);
                if let (Unit::Sequence, [_, _, _, level, ..]) = (kind_of(unit), &mut bytes[start..])
                {
                    *level = self.least_level.max(*level);
                }
            }
        }
        Ok(bytes)
    }
}

/// OpenH264 chooses the level for the size, but knows no pace above 60 frames a second.
fn level_for_pace(width: u32, height: u32, fps: f64) -> u8 {
    let pace = f64::from(width.div_ceil(16) * height.div_ceil(16)) * fps;
    let allows =
        |&(level, most): &(u8, f64)| pace <= most && (level >= 60 || fps <= MOST_FPS_BELOW_6);
    LEVELS.into_iter().find(allows).map_or(62, |found| found.0)
}

/// Luma and the two half-size chroma planes of BT.709 in its limited range.
#[inline(always)]
fn to_yuv(pixels: &[[u8; 4]], width: usize, [y, u, v]: &mut [Vec<u8>; 3]) {
    for (luma, pixel) in y.iter_mut().zip(pixels) {
        let pixel = u32::from_le_bytes(*pixel);
        let (r, g, b) = (pixel & 0xff, (pixel >> 8) & 0xff, (pixel >> 16) & 0xff);
        *luma = ((11966 * r + 40254 * g + 4064 * b + (33 << 15)) >> 16) as u8;
    }
    let chroma = u.chunks_exact_mut(width / 2).zip(v.chunks_exact_mut(width / 2));
    for (rows, (u, v)) in pixels.chunks_exact(2 * width).zip(chroma) {
        let (upper, lower) = rows.split_at(width);
        let squares = upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0);
        for (([a, b], [c, d]), (u, v)) in squares.zip(u.iter_mut().zip(v)) {
            let word = |pixel: &[u8; 4]| u32::from_le_bytes(*pixel);
            let sum = |mask: u32| {
                (word(a) & mask) + (word(b) & mask) + (word(c) & mask) + (word(d) & mask)
            };
            let (red_and_blue, green) = (sum(0x00ff_00ff), sum(0xff00));
            let (r, g, b) =
                ((red_and_blue & 0xffff) as i32, (green >> 8) as i32, (red_and_blue >> 16) as i32);
            *u = ((-6596 * r - 22188 * g + 28784 * b + (257 << 17)) >> 18) as u8;
            *v = ((28784 * r - 26145 * g - 2639 * b + (257 << 17)) >> 18) as u8;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primaries_have_the_values_of_the_standard_colour_bars() {
        let bars = [
            ([255, 255, 255], [235, 128, 128]),
            ([0, 0, 0], [16, 128, 128]),
            ([255, 0, 0], [63, 102, 240]),
            ([0, 255, 0], [173, 42, 26]),
            ([0, 0, 255], [32, 240, 118]),
        ];
        for ([r, g, b], yuv) in bars {
            let mut planes = [vec![0; 4], vec![0], vec![0]];
            to_yuv(&[[r, g, b, 255]; 4], 2, &mut planes);
            assert_eq!(planes.map(|plane| plane[0]), yuv);
        }
    }

    fn units(mut bytes: &[u8]) -> Vec<&[u8]> {
        let mut units = Vec::new();
        while let Some((length, rest)) = bytes.split_first_chunk() {
            let unit;
            (unit, bytes) = rest.split_at(u32::from_be_bytes(*length) as usize);
            units.push(unit);
        }
        units
    }

    #[test]
    fn the_level_is_the_lowest_that_the_standard_allows() {
        for (size, fps, level) in [
            ((1280, 720), 60.0, 32),
            ((1280, 720), 120.0, 42),
            ((1920, 1080), 30.0, 40),
            ((1920, 1080), 60.0, 42),
            ((1920, 1080), 120.0, 51),
            ((1920, 1080), 144.0, 52),
            ((320, 240), 240.0, 60),
            ((3840, 2160), 1.0, 51),
            ((3840, 2160), 240.0, 61),
        ] {
            let picture = Picture::new([size.0, size.1], [9; 3]);
            let bytes = H264::new(size, fps, 0).unwrap().encode(&picture).unwrap();
            assert_eq!(units(&bytes)[0][3], level, "{size:?} at {fps}");
        }
    }

    #[test]
    fn a_stream_that_is_taken_up_at_a_key_frame_is_that_of_one_never_stopped() {
        for side in [16, 48] {
            let (size, picture) = ((side, side), Picture::new([side, side], [9; 3]));
            let mut whole = H264::new(size, 30.0, 0).unwrap();
            let frames: Vec<_> = (0..122).map(|_| whole.encode(&picture).unwrap()).collect();
            // The picture is the same, so nothing but `idr_pic_id` tells these apart.
            assert!(frames[0] != frames[60] && frames[60] != frames[120]);
            for key_frames in [1, 2] {
                let mut resumed = H264::new(size, 30.0, key_frames).unwrap();
                for frame in &frames[60 * key_frames..] {
                    assert_eq!(&resumed.encode(&picture).unwrap(), frame);
                }
            }
        }
    }
}
