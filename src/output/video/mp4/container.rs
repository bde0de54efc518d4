//! The MP4 file around the frames. Only their index is ever held in memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::num::NonZeroU32;
use std::path::Path;

use shiguredo_mp4::TrackKind;
use shiguredo_mp4::bitstream::h264::{H264SampleEntryConfig, LengthSize, build_avc1_box};
use shiguredo_mp4::boxes::SampleEntry;
use shiguredo_mp4::mux::{
    Mp4FileMuxer, Mp4FileMuxerOptions, Sample, estimate_maximum_moov_box_size,
};

use super::h264::{Unit, kind_of};
use crate::output::video::spool::{Extent, frames_are_gone};

/// The length of a frame on the file's clock.
const TICKS: u32 = 1000;

/// What is in a file of NAL units that each follow their length.
#[derive(Default)]
pub(super) struct Index {
    /// The bytes of each frame, and whether it is a key frame.
    frames: Vec<(usize, bool)>,
    /// The latest parameter sets.
    sequence: Vec<u8>,
    picture: Vec<u8>,
}

impl Index {
    pub fn of(part: &Path) -> io::Result<Self> {
        let mut units = BufReader::new(File::open(part)?);
        let (mut index, mut bytes) = (Self::default(), 0);
        while !units.fill_buf()?.is_empty() {
            let mut length = [0; 4];
            units.read_exact(&mut length)?;
            let length = u32::from_be_bytes(length);
            bytes += 4 + length as usize;
            let kind = kind_of(units.fill_buf()?);
            let mut skipped = i64::from(length);
            match kind {
                Unit::Sequence | Unit::Picture => {
                    let set = if kind == Unit::Sequence {
                        &mut index.sequence
                    } else {
                        &mut index.picture
                    };
                    set.clear();
                    skipped -= units.by_ref().take(length.into()).read_to_end(set)? as i64;
                }
                Unit::Key | Unit::Predicted => {
                    index.frames.push((std::mem::take(&mut bytes), kind == Unit::Key));
                }
                Unit::Other => {}
            }
            units.seek_relative(skipped)?;
        }
        Ok(index)
    }

    pub fn key_frames(&self) -> usize {
        self.frames.iter().filter(|frame| frame.1).count()
    }

    /// Writes all of the file but the frames, and leaves it at the place for them. The index comes
    /// first, so that the video can play while it is being downloaded.
    fn write(
        &self,
        file: &mut File,
        fps: f64,
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        let config = H264SampleEntryConfig { length_size: LengthSize::FourBytes };
        let sets = [&self.sequence, &self.picture].map(std::slice::from_ref);
        let mut entry = Some(SampleEntry::Avc1(build_avc1_box(sets[0], sets[1], &config)?));
        let mut muxer = Mp4FileMuxer::with_options(Mp4FileMuxerOptions {
            reserved_moov_box_size: estimate_maximum_moov_box_size(&[self.frames.len()]),
            ..Default::default()
        })?;
        let timescale = NonZeroU32::new((fps * f64::from(TICKS)).round() as u32);
        let timescale = timescale.ok_or("the frame rate is zero")?;
        let start = muxer.initial_boxes_bytes().len() as u64;
        let mut data_offset = start;
        for &(data_size, keyframe) in &self.frames {
            muxer.append_sample(&Sample {
                track_kind: TrackKind::Video,
                sample_entry: entry.take(),
                keyframe,
                timescale,
                duration: TICKS,
                composition_time_offset: None,
                data_offset,
                data_size,
            })?;
            data_offset += data_size as u64;
        }
        for (offset, bytes) in muxer.finalize()?.offset_and_bytes_pairs() {
            file.seek(SeekFrom::Start(offset))?;
            file.write_all(bytes)?;
        }
        file.seek(SeekFrom::Start(start))?;
        Ok(())
    }
}

/// Writes the NAL units in `part` as the MP4 file `path`.
pub(super) fn pack(part: &Path, path: &Path, fps: f64) -> io::Result<()> {
    let mut file = File::create(path)?;
    Index::of(part)?.write(&mut file, fps).map_err(io::Error::other)?;
    io::copy(&mut File::open(part)?, &mut file)?;
    file.sync_all()
}

/// Copies the frames up to `extent` out of the finished video `path` into `part`.
pub(super) fn unpack(path: &Path, part: &Path, extent: Extent) -> io::Result<()> {
    let mut file = File::open(path).map_err(|_| frames_are_gone())?;
    let start = find_frames(&mut file).map_err(|_| frames_are_gone())?;
    if !extent.begins(&file)? {
        return Err(frames_are_gone());
    }
    file.seek(SeekFrom::Start(start))?;
    io::copy(&mut file.take(extent.bytes), &mut File::create(part)?).map(drop)
}

/// Goes to the contents of the `mdat` box, and returns that position.
fn find_frames(file: &mut File) -> io::Result<u64> {
    loop {
        let mut header = [[0; 4]; 2];
        file.read_exact(header.as_flattened_mut())?;
        let size = i64::from(u32::from_be_bytes(header[0]));
        match &header[1] {
            // A size of 1 says that the true one follows, in 64 bits.
            b"mdat" => return file.seek(SeekFrom::Current(if size == 1 { 8 } else { 0 })),
            _ if size < 8 => return Err(io::ErrorKind::InvalidData.into()),
            _ => file.seek_relative(size - 8)?,
        }
    }
}

#[cfg(test)]
mod tests {
    use shiguredo_mp4::demux::{Input, Mp4FileDemuxer};

    use super::*;
    use crate::output::video::mp4::h264::H264;
    use crate::paint::Picture;

    #[test]
    fn frames_beyond_4_gib_are_indexed() {
        const LARGE: u32 = 1 << 30;
        let folder = tempfile::tempdir().unwrap();
        let (part, path) = (folder.path().join("part"), folder.path().join("film.mp4"));
        let first =
            H264::new((32, 32), 30.0, 0).unwrap().encode(&Picture::new([32, 32], [9; 3])).unwrap();
        // The frames after the first are holes in the file, which take no room on the disk.
        let mut units = File::create(&part).unwrap();
        units.write_all(&first).unwrap();
        for _ in 0..6 {
            units.write_all(&(LARGE - 4).to_be_bytes()).and(units.write_all(&[1])).unwrap();
            units.seek_relative(i64::from(LARGE) - 5).unwrap();
        }
        let mut file = File::create(&path).unwrap();
        Index::of(&part).unwrap().write(&mut file, 29.97).unwrap();
        let (start, head) = (file.stream_position().unwrap(), std::fs::read(&path).unwrap());
        assert_eq!(find_frames(&mut File::open(&path).unwrap()).unwrap(), start);
        let bytes = first.len() as u64 + 6 * u64::from(LARGE);
        assert_eq!(head[head.len() - 8..], (16 + bytes).to_be_bytes());

        let mut demuxer = Mp4FileDemuxer::new();
        while let Some(wanted) = demuxer.required_input() {
            let position = wanted.position;
            demuxer.handle_input(Input { position, data: &head[position as usize..] });
        }
        let mut frames = Vec::new();
        while let Some(sample) = demuxer.next_sample().unwrap() {
            let seconds = sample.timestamp as f64 / f64::from(sample.track.timescale.get());
            frames.push((sample.data_offset + sample.data_size as u64, seconds));
        }
        assert_eq!((frames.len(), frames[6].0), (7, start + bytes));
        assert!((frames[6].1 - 6.0 / 29.97).abs() < 1e-12);
    }
}
