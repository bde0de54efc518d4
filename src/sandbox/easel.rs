//! The thread that paints what the window shows.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use crate::machine::OwnCore;
use crate::measure::Frame;
use crate::paint::{Painter, Picture, Viewport};
use crate::scene::{Scene, View};

/// Everything that decides a picture.
#[derive(Clone)]
pub(super) struct Commission {
    pub frame: Arc<Frame>,
    pub view: View,
    pub viewport: Viewport,
}

/// Paints one picture at a time, so that a slow one skips frames and never holds up the panels.
pub(super) struct Easel {
    commissions: Sender<Commission>,
    pictures: Receiver<(Picture, (f64, f64))>,
    latest: Option<Commission>,
    busy: bool,
    /// The viewport of the last picture that was taken.
    pub shown: Option<Viewport>,
    /// The values at the ends of its colour bar.
    pub range: (f64, f64),
}

impl Easel {
    pub fn new(scene: &Scene) -> Self {
        let (commissions, inbox) = mpsc::channel::<Commission>();
        let (outbox, pictures) = mpsc::channel();
        let mut painter = Painter::new(scene);
        thread::spawn(move || {
            let mut observed = None;
            for Commission { frame, view, viewport } in inbox {
                let _core = OwnCore::claim();
                painter.set_view(&view);
                let subject = Some((frame.time, view.field));
                if observed != subject {
                    painter.observe(&frame);
                    observed = subject;
                }
                if outbox
                    .send((painter.draw(&frame, &viewport), painter.scales.range(&view)))
                    .is_err()
                {
                    break;
                }
            }
        });
        Self { commissions, pictures, latest: None, busy: false, shown: None, range: (0.0, 1.0) }
    }

    /// Starts on `wanted`, unless that is the last picture or another is under way.
    pub fn ask(&mut self, wanted: Commission) {
        let is_done = self.latest.as_ref().is_some_and(|latest| {
            Arc::ptr_eq(&latest.frame, &wanted.frame)
                && (&latest.view, latest.viewport) == (&wanted.view, wanted.viewport)
        });
        if !self.busy && !is_done {
            self.busy = self.commissions.send(wanted.clone()).is_ok();
            self.latest = Some(wanted);
        }
    }

    pub fn take(&mut self) -> Option<Picture> {
        let (picture, range) = self.pictures.try_recv().ok()?;
        (self.busy, self.range) = (false, range);
        self.shown = self.latest.as_ref().map(|latest| latest.viewport);
        Some(picture)
    }

    pub fn is_busy(&self) -> bool {
        self.busy
    }
}
