//! Videos: H.264 in MP4, GIF, or a folder of PNG frames.
//!
//! Frames are painted and encoded on a thread of their own, while the solver goes on. Whatever is
//! written only ever grows, so a [`Mark`] is enough to go back to an earlier frame and carry on.

mod encoder;
mod error;
mod gif;
mod mp4;
mod png;
mod settings;
mod spool;
#[cfg(test)]
mod tests;

use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use serde::{Deserialize, Serialize};

use encoder::Encoder;
pub use error::VideoError;
pub use settings::VideoSettings;
use settings::{Format, Plan};
use spool::Extent;

use crate::machine::OwnCore;
use crate::measure::Frame;
use crate::paint::{Painter, Picture, Scales};
use crate::ranks;
use crate::scene::{Scene, View};

/// How many frames may wait to be painted before [`Video::push`] blocks. In 3D none may, as each
/// is as large as the solver's state.
const QUEUE: usize = 3;

/// How far a video had got at one moment: what [`Video::resume`] needs to go on from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    frames: u64,
    extent: Extent,
    scales: Scales,
}

enum Order {
    Frame(Box<Frame>),
    /// A frame that is painted, and the scales after it.
    Painted(Picture, Scales),
    View(View),
    Mark(SyncSender<Mark>),
}

/// A video that is being written. Dropping it finishes the file too, but hides any error.
pub struct Video {
    path: PathBuf,
    /// Many ranks paint together, to this size, and only the first has a worker.
    shared: Option<(Painter, [u32; 2])>,
    worker: Option<(SyncSender<Order>, JoinHandle<io::Result<u64>>)>,
}

impl Video {
    /// Starts a video of `scene`, in place of any that is at the path.
    pub fn create(settings: &VideoSettings, scene: &Scene) -> Result<Self, VideoError> {
        Self::resume(settings, scene, &Mark::default())
    }

    /// Goes on from `mark`, whether the video was finished since or its process was killed.
    /// Frames after the mark are dropped. The settings must be those that it was started with.
    pub fn resume(
        settings: &VideoSettings,
        scene: &Scene,
        mark: &Mark,
    ) -> Result<Self, VideoError> {
        let plan = settings.plan(scene)?;
        let path = settings.path.clone();
        let mut painter = Painter::new(scene);
        painter.scales = mark.scales;
        let shared = ranks::are_many().then(|| (painter.clone(), [plan.width, plan.height]));
        if !ranks::is_first() {
            return Ok(Self { path, shared, worker: None });
        }
        let start = || {
            if let Some(folder) = path.parent() {
                std::fs::create_dir_all(folder)?;
            }
            let encoder: Box<dyn Encoder> = match plan.format {
                Format::Mp4 => Box::new(mp4::Mp4::open(&path, &plan, mark.extent)?),
                Format::Gif => Box::new(gif::Gif::open(&path, &plan, mark.extent)?),
                Format::Png => Box::new(png::Folder::open(&path, mark.frames)?),
            };
            let (orders, queue) = mpsc::sync_channel(if scene.domain.is_3d() { 0 } else { QUEUE });
            let frames = mark.frames;
            let work = move || work(&queue, painter, encoder, &plan, frames);
            Ok((orders, thread::Builder::new().name("video".into()).spawn(work)?))
        };
        match start() {
            Ok(worker) => Ok(Self { path, shared, worker: Some(worker) }),
            Err(cause) => Err(VideoError::Write { path, cause }),
        }
    }

    /// Adds a frame. An error may be that of an earlier one.
    pub fn push(&mut self, frame: Frame) -> Result<(), VideoError> {
        let Some((painter, [width, height])) = &mut self.shared else {
            return self.order(Order::Frame(Box::new(frame)));
        };
        let painted = Order::Painted(painter.paint(&frame, *width, *height), painter.scales);
        if ranks::is_first() { self.order(painted) } else { Ok(()) }
    }

    /// Draws the following frames in another way.
    pub fn set_view(&mut self, view: &View) -> Result<(), VideoError> {
        self.order(Order::View(view.clone()))
    }

    /// Waits until all frames so far are on the disk, and says how far that is.
    pub fn mark(&mut self) -> Result<Mark, VideoError> {
        let (reply, answer) = mpsc::sync_channel(1);
        self.order(Order::Mark(reply))?;
        answer.recv().map_err(|_| self.failure())
    }

    /// Completes the file, and returns the number of frames in it.
    pub fn finish(mut self) -> Result<u64, VideoError> {
        self.join()
    }

    fn order(&mut self, order: Order) -> Result<(), VideoError> {
        match &self.worker {
            Some((orders, _)) if orders.send(order).is_ok() => Ok(()),
            _ => Err(self.failure()),
        }
    }

    /// Why the worker has stopped taking orders.
    fn failure(&mut self) -> VideoError {
        self.join().err().unwrap_or_else(|| self.stopped())
    }

    fn stopped(&self) -> VideoError {
        let cause = io::Error::other("its encoder has stopped after an earlier error");
        VideoError::Write { path: self.path.clone(), cause }
    }

    fn join(&mut self) -> Result<u64, VideoError> {
        let (orders, thread) = self.worker.take().ok_or_else(|| self.stopped())?;
        drop(orders);
        let outcome = thread.join().map_err(|_| self.stopped())?;
        outcome.map_err(|cause| VideoError::Write { path: self.path.clone(), cause })
    }
}

impl Drop for Video {
    fn drop(&mut self) {
        let _ = self.join();
    }
}

fn work(
    queue: &Receiver<Order>,
    mut painter: Painter,
    mut encoder: Box<dyn Encoder>,
    plan: &Plan,
    mut frames: u64,
) -> io::Result<u64> {
    for order in queue {
        match order {
            Order::Frame(frame) => {
                let _core = OwnCore::claim();
                encoder.encode(&painter.paint(&frame, plan.width, plan.height), frames)?;
                frames += 1;
            }
            Order::Painted(picture, scales) => {
                let _core = OwnCore::claim();
                encoder.encode(&picture, frames)?;
                (frames, painter.scales) = (frames + 1, scales);
            }
            Order::View(view) => painter.set_view(&view),
            Order::Mark(reply) => {
                let _ =
                    reply.send(Mark { frames, extent: encoder.sync()?, scales: painter.scales });
            }
        }
    }
    encoder.finish()?;
    Ok(frames)
}
