//! What is asked of a video, and what can be made of that.

use std::path::{PathBuf, is_separator};

use serde::{Deserialize, Serialize};

use super::VideoError;
use crate::paint::Painter;
use crate::scene::Scene;

const DEFAULT_HEIGHT: u32 = 1080;
const LEAST_SIDE: u32 = 16;

/// Where a video goes, and its size and pace.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VideoSettings {
    /// An `.mp4` or `.gif` file, or a folder for PNG frames.
    pub path: PathBuf,
    /// Width and height in pixels. Left out, it is 1080 high and as wide as the domain needs.
    pub size: Option<(u32, u32)>,
    /// Frames per second.
    pub fps: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Mp4,
    Gif,
    Png,
}

/// Settings that have been checked and completed.
pub(super) struct Plan {
    pub format: Format,
    pub width: u32,
    pub height: u32,
    pub fps: f64,
    notes: Vec<String>,
}

impl VideoSettings {
    /// The default size, at 30 frames a second.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), size: None, fps: 30.0 }
    }

    /// Checks the settings without writing anything. Returns a note on each that has to be changed.
    pub fn check(&self, scene: &Scene) -> Result<Vec<String>, VideoError> {
        Ok(self.plan(scene)?.notes)
    }

    pub(super) fn plan(&self, scene: &Scene) -> Result<Plan, VideoError> {
        let refuse = |cause| Err(VideoError::Settings(cause));
        let format = self.format()?;
        let (name, long, short) = match format {
            Format::Mp4 => ("an MP4 video", 3840, 2160),
            Format::Gif => ("a GIF", 4096, 4096),
            Format::Png => ("a PNG frame", 8192, 8192),
        };
        let (width, height) = self.size.unwrap_or_else(|| {
            let width = Painter::natural_width(scene, DEFAULT_HEIGHT).clamp(LEAST_SIDE, 3840);
            (width.next_multiple_of(2), DEFAULT_HEIGHT)
        });
        if width.min(height) < LEAST_SIDE || width.max(height) > long || width.min(height) > short {
            return refuse(format!(
                "the size of {name} must be from {LEAST_SIDE}x{LEAST_SIDE} to {long}x{short}, \
                 not {width}x{height}"
            ));
        }
        if !(0.1..=240.0).contains(&self.fps) {
            return refuse(format!("the frame rate must be from 0.1 to 240, not {}", self.fps));
        }

        let even = (width.next_multiple_of(2), height.next_multiple_of(2));
        let mut plan = Plan { format, width: even.0, height: even.1, fps: self.fps, notes: vec![] };
        if even != (width, height) {
            plan.notes.push(format!(
                "the video's size is made even: {}x{} in place of {width}x{height}",
                even.0, even.1
            ));
        }
        if format == Format::Gif && self.fps > 50.0 {
            plan.fps = 50.0;
            plan.notes.push(format!("a GIF plays at most 50 frames a second, not {}", self.fps));
        }
        Ok(plan)
    }

    fn format(&self) -> Result<Format, VideoError> {
        let path = &self.path;
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_folder = path.is_dir() || path.to_string_lossy().ends_with(is_separator);
        // The dot in a name such as `frames_0.25` starts no extension.
        let has_type = extension.len() <= 4 && extension.starts_with(char::is_alphabetic);
        let cause = match extension.as_str() {
            "mp4" | "gif" if is_folder => "it is a folder",
            "mp4" => return Ok(Format::Mp4),
            "gif" => return Ok(Format::Gif),
            _ if is_folder => return Ok(Format::Png),
            _ if has_type || path.exists() || path.as_os_str().is_empty() => {
                "give an .mp4 or .gif file, or a folder for PNG frames"
            }
            _ => return Ok(Format::Png),
        };
        Err(VideoError::Settings(format!(
            "cannot write a video to \"{}\": {cause}",
            path.display()
        )))
    }
}
