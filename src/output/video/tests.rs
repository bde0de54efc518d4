//! Videos of made-up frames, decoded again and compared with the pictures that went in.

use std::fs;
use std::ops::Range;
use std::path::Path;

use openh264::formats::YUVSource;

use super::*;
use crate::paint::Picture;
use crate::paint::tests::{frame, scene};

const NAMES: [&str; 3] = ["film.mp4", "film.gif", "frames"];

fn settings(path: PathBuf) -> VideoSettings {
    VideoSettings { size: Some((160, 144)), ..VideoSettings::new(path) }
}

fn push(video: &mut Video, times: Range<u32>) {
    times.for_each(|time| video.push(frame(time.into())).unwrap());
}

/// The green channel of every frame.
fn decode(path: &Path) -> Vec<Vec<u8>> {
    let mut frames = Vec::new();
    if path.is_dir() {
        for index in 0..fs::read_dir(path).unwrap().count() {
            let bytes = fs::read(path.join(format!("frame_{index:05}.png"))).unwrap();
            let mut reader = ::png::Decoder::new(io::Cursor::new(bytes)).read_info().unwrap();
            let mut rgb = vec![0; 160 * 144 * 3];
            reader.next_frame(&mut rgb).unwrap();
            frames.push(rgb.chunks(3).map(|pixel| pixel[1]).collect());
        }
    } else if path.extension().unwrap() == "gif" {
        let mut options = ::gif::DecodeOptions::new();
        options.set_color_output(::gif::ColorOutput::RGBA);
        let mut screen = vec![0; 160 * 144];
        for frame in options.read_info(fs::File::open(path).unwrap()).unwrap() {
            for (shown, pixel) in screen.iter_mut().zip(frame.unwrap().buffer.chunks(4)) {
                *shown = if pixel[3] == 0 { *shown } else { pixel[1] };
            }
            frames.push(screen.clone());
        }
    } else {
        let bytes = fs::read(path).unwrap();
        let mut units = &bytes[bytes.windows(4).position(|w| w == b"mdat").unwrap() + 12..];
        let mut decoder = openh264::decoder::Decoder::new().unwrap();
        while let Some((length, rest)) = units.split_first_chunk() {
            let unit;
            (unit, units) = rest.split_at(u32::from_be_bytes(*length) as usize);
            if let Some(yuv) = decoder.decode(&[&[0, 0, 0, 1], unit].concat()).unwrap() {
                let mut rgb = vec![0; yuv.rgb8_len()];
                yuv.write_rgb8(&mut rgb);
                frames.push(rgb.chunks(3).map(|pixel| pixel[1]).collect());
            }
        }
    }
    frames
}

/// Asserts that the video holds the frames of the times 0 to `count`, each once and in order.
fn assert_holds(path: &Path, count: u32) {
    let mut painter = Painter::new(&scene());
    let pictures: Vec<_> = (0..count).map(|t| painter.paint(&frame(t.into()), 160, 144)).collect();
    let frames = decode(path);
    assert_eq!(frames.len(), pictures.len(), "{path:?}");
    for (index, green) in frames.iter().enumerate() {
        let error = |picture: &Picture| -> usize {
            picture.pixels().iter().zip(green).map(|(a, b)| usize::from(a[1].abs_diff(*b))).sum()
        };
        assert_eq!((0..frames.len()).min_by_key(|&k| error(&pictures[k])), Some(index), "{path:?}");
        assert!(error(&pictures[index]) < 5 * green.len(), "{path:?} {index}");
    }
}

#[test]
fn a_finished_video_goes_on_from_a_mark() {
    let folder = tempfile::tempdir().unwrap();
    for name in NAMES {
        let settings = settings(folder.path().join(name));
        let mut video = Video::create(&settings, &scene()).unwrap();
        push(&mut video, 0..3);
        let mark = postcard::to_stdvec(&video.mark().unwrap()).unwrap();
        push(&mut video, 3..8);
        assert_eq!(video.finish().unwrap(), 8);
        assert_holds(&settings.path, 8);

        let mark = postcard::from_bytes(&mark).unwrap();
        let mut video = Video::resume(&settings, &scene(), &mark).unwrap();
        push(&mut video, 3..6);
        assert_eq!(video.finish().unwrap(), 6);
        assert_holds(&settings.path, 6);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), NAMES.len());
}

#[test]
fn a_video_that_was_cut_off_in_mid_frame_goes_on_from_a_mark() {
    let (first, second) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    for (name, spool) in [("film.mp4", "film.mp4.part"), ("film.gif", "film.gif")] {
        let mut video = Video::create(&settings(first.path().join(name)), &scene()).unwrap();
        push(&mut video, 0..3);
        let mark = video.mark().unwrap();
        push(&mut video, 3..5);
        video.mark().unwrap();
        let bytes = fs::read(first.path().join(spool)).unwrap();
        fs::write(second.path().join(spool), &bytes[..bytes.len() - 7]).unwrap();

        let settings = settings(second.path().join(name));
        let mut video = Video::resume(&settings, &scene(), &mark).unwrap();
        push(&mut video, 3..6);
        drop(video);
        assert_holds(&settings.path, 6);
    }
}

#[test]
fn a_video_that_was_replaced_is_not_touched() {
    let folder = tempfile::tempdir().unwrap();
    for name in &NAMES[..2] {
        let settings = settings(folder.path().join(name));
        let mut video = Video::create(&settings, &scene()).unwrap();
        push(&mut video, 0..2);
        let mark = video.mark().unwrap();
        drop(video);
        fs::write(&settings.path, "another film").unwrap();
        let error = Video::resume(&settings, &scene(), &mark).err().unwrap();
        assert!(error.to_string().contains("earlier frames"), "{error}");
        assert_eq!(fs::read(&settings.path).unwrap(), b"another film");
    }
}

#[test]
fn settings_are_mended_with_a_note_or_refused() {
    let check =
        |name: &str, size, fps| VideoSettings { path: name.into(), size, fps }.check(&scene());
    assert!(check("a.MP4", None, 30.0).unwrap().is_empty());
    assert!(check("a.mp4", Some((641, 361)), 30.0).unwrap()[0].contains("642x362"));
    assert!(check("a.gif", None, 60.0).unwrap()[0].contains("50"));
    assert!(check("frames_0.25", Some((8000, 8000)), 30.0).is_ok());
    for refused in [
        check("a.avi", None, 30.0),
        check("a.mp4", Some((4000, 100)), 30.0),
        check("a.gif", Some((0, 100)), 30.0),
        check("a.mp4", None, f64::NAN),
    ] {
        assert!(refused.unwrap_err().is_usage());
    }
}

#[test]
fn an_mp4_whose_frames_have_a_size_of_32_bits_goes_on_too() {
    let folder = tempfile::tempdir().unwrap();
    let settings = settings(folder.path().join("film.mp4"));
    let mut video = Video::create(&settings, &scene()).unwrap();
    push(&mut video, 0..1);
    let mark = video.mark().unwrap();
    video.finish().unwrap();
    let bytes = fs::read(&settings.path).unwrap();
    let name = bytes.windows(4).position(|name| name == b"mdat").unwrap();
    let (head, frames) = (&bytes[..name - 4], &bytes[name + 12..]);
    let size = (8 + frames.len() as u32).to_be_bytes();
    fs::write(&settings.path, [head, &size, b"mdat", frames].concat()).unwrap();

    let mut video = Video::resume(&settings, &scene(), &mark).unwrap();
    push(&mut video, 1..3);
    video.finish().unwrap();
    assert_holds(&settings.path, 3);
}
