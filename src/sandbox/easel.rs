//! The thread that paints what the window shows.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Instant;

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
    /// Pixels per point of the window.
    pub density: f32,
}

/// Paints one picture at a time, so that a slow one skips frames and never holds up the panels.
pub(super) struct Easel {
    commissions: Sender<Commission>,
    pictures: Receiver<(Picture, (f64, f64))>,
    latest: Option<Commission>,
    /// When the picture that is under way was begun.
    busy: Option<Instant>,
    /// Until when a new frame alone is no reason to paint.
    rest: Instant,
    /// The last picture that was taken.
    pub shown: Option<Commission>,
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
            for Commission { frame, view, viewport, .. } in inbox {
                let _core = OwnCore::claim();
                painter.set_view(&view);
                let subject = Some((frame.time, view.field, view.cut, view.solute.clone()));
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
        Self {
            commissions,
            pictures,
            latest: None,
            busy: None,
            rest: Instant::now(),
            shown: None,
            range: (0.0, 1.0),
        }
    }

    /// Starts on `wanted`, unless that is the last picture or another is under way.
    pub fn ask(&mut self, wanted: Commission) {
        let is_done = self.latest.as_ref().is_some_and(|latest| {
            (Arc::ptr_eq(&latest.frame, &wanted.frame) || Instant::now() < self.rest)
                && (&latest.view, latest.viewport) == (&wanted.view, wanted.viewport)
        });
        if self.busy.is_none() && !is_done {
            self.busy = self.commissions.send(wanted.clone()).is_ok().then(Instant::now);
            self.latest = Some(wanted);
        }
    }

    pub fn take(&mut self) -> Option<Picture> {
        let (picture, range) = self.pictures.try_recv().ok()?;
        (self.shown, self.range) = (self.latest.clone(), range);
        // A 3D picture takes all the cores, which the solver is to have for half the time.
        let is_3d = self.shown.as_ref().is_some_and(|it| it.frame.volume.is_some());
        if let Some(began) = self.busy.take().filter(|_| is_3d) {
            self.rest = Instant::now() + began.elapsed();
        }
        Some(picture)
    }

    pub fn is_busy(&self) -> bool {
        self.busy.is_some()
    }
}
