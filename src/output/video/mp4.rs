//! H.264 in an MP4 file.
//!
//! The index of an MP4 can be written only at the end, so the frames are first gathered beside it
//! in `NAME.mp4.part`, as NAL units that each follow their length. The finished file's `mdat` box
//! holds the same bytes, so a video can be taken up again from either.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use fearless_simd::{Level, dispatch};
use muxide::api::{MuxerBuilder, VideoCodec};
use openh264::OpenH264API;
use openh264::encoder::{
    BitRate, Complexity, EncoderConfig, FrameRate, IntraFramePeriod, QpRange, RateControlMode,
    VuiConfig,
};
use openh264::formats::YUVSlices;

use super::spool::{Extent, Spool, frames_are_gone};
use super::{Encoder, Plan};
use crate::paint::Picture;

/// The quantiser. It is fixed, so that every frame is as sharp as the next.
const QUANTISER: u8 = 22;
/// The types of the NAL units that hold a predicted frame and a key frame.
const PREDICTED: u8 = 1;
const KEY: u8 = 5;

pub(super) struct Mp4 {
    path: PathBuf,
    spool: Spool,
    encoder: openh264::encoder::Encoder,
    size: (u32, u32),
    fps: f64,
    planes: [Vec<u8>; 3],
}

impl Mp4 {
    pub fn open(path: &Path, plan: &Plan, extent: Extent) -> io::Result<Self> {
        let part = path.with_added_extension("part");
        let spool = match Spool::open(&part, extent) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && extent.bytes > 0 => {
                unpack(path, &part, extent)?;
                Spool::open(&part, extent)?
            }
            other => other?,
        };
        let config = EncoderConfig::new()
            .rate_control_mode(RateControlMode::Bufferbased)
            .skip_frames(false)
            .qp(QpRange::new(QUANTISER, QUANTISER))
            .bitrate(BitRate::from_bps(20_000_000))
            .max_frame_rate(FrameRate::from_hz(plan.fps.clamp(1.0, 60.0) as f32))
            .intra_frame_period(IntraFramePeriod::from_num_frames(60))
            .complexity(Complexity::Low)
            .scene_change_detect(false)
            .adaptive_quantization(false)
            .background_detection(false)
            .num_threads(1)
            .vui(VuiConfig::bt709());
        let encoder =
            openh264::encoder::Encoder::with_api_config(OpenH264API::from_source(), config)
                .map_err(io::Error::other)?;
        let pixels = (plan.width * plan.height) as usize;
        let planes = [pixels, pixels / 4, pixels / 4].map(|length| vec![0; length]);
        let size = (plan.width, plan.height);
        Ok(Self { path: path.into(), spool, encoder, size, fps: plan.fps, planes })
    }
}

impl Encoder for Mp4 {
    fn encode(&mut self, picture: &Picture, _index: u64) -> io::Result<()> {
        let (width, height) = (picture.width() as usize, picture.height() as usize);
        dispatch!(Level::new(), _ => to_yuv(picture.pixels(), width, &mut self.planes));
        let [y, u, v] = &self.planes;
        let source = YUVSlices::new((y, u, v), (width, height), (width, width / 2, width / 2));
        let stream = self.encoder.encode(&source).map_err(io::Error::other)?;
        self.spool.append(&muxide::codec::h264::annexb_to_avcc(&stream.to_vec()))
    }

    fn sync(&mut self) -> io::Result<Extent> {
        self.spool.sync()
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        let Self { path, mut spool, size, fps, .. } = *self;
        let (part, draft) = (path.with_added_extension("part"), path.with_added_extension("tmp"));
        let bytes = spool.sync()?.bytes;
        drop(spool);
        if bytes > 0 {
            pack(&part, &draft, size, fps).and_then(|()| fs::rename(&draft, &path)).inspect_err(
                |_| {
                    let _ = fs::remove_file(&draft);
                },
            )?;
        }
        fs::remove_file(part)
    }
}

/// Writes the NAL units in `part` as the MP4 file `path`.
fn pack(part: &Path, path: &Path, (width, height): (u32, u32), fps: f64) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let mut muxer = MuxerBuilder::new(&mut file)
        .video(VideoCodec::H264, width, height, fps)
        .with_fast_start(true)
        .build()
        .map_err(io::Error::other)?;
    let mut units = BufReader::new(File::open(part)?);
    let (mut length, mut frame, mut frames) = ([0; 4], Vec::new(), 0.0);
    while !io::BufRead::fill_buf(&mut units)?.is_empty() {
        units.read_exact(&mut length)?;
        frame.extend([0, 0, 0, 1]);
        let start = frame.len();
        units.by_ref().take(u32::from_be_bytes(length).into()).read_to_end(&mut frame)?;
        if let Some(kind @ (PREDICTED | KEY)) = frame.get(start).map(|header| header & 0x1f) {
            muxer.write_video(frames / fps, &frame, kind == KEY).map_err(io::Error::other)?;
            frame.clear();
            frames += 1.0;
        }
    }
    muxer.finish().map_err(io::Error::other)?;
    file.into_inner()?.sync_all()
}

/// Copies the frames up to `extent` out of the finished video `path` into `part`.
fn unpack(path: &Path, part: &Path, extent: Extent) -> io::Result<()> {
    let mut file = File::open(path).map_err(|_| frames_are_gone())?;
    let mut header = [[0; 4]; 2];
    while &header[1] != b"mdat" {
        file.seek_relative((i64::from(u32::from_be_bytes(header[0])) - 8).max(0))?;
        file.read_exact(header.as_flattened_mut()).map_err(|_| frames_are_gone())?;
    }
    let start = file.stream_position()?;
    if !extent.begins(&file)? {
        return Err(frames_are_gone());
    }
    file.seek(SeekFrom::Start(start))?;
    io::copy(&mut file.take(extent.bytes), &mut File::create(part)?).map(drop)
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
}
