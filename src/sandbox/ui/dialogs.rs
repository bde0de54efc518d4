//! Which dialogs are open, and what waits for them.

use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Instant;

use egui_file_dialog::FileDialog;

use super::gallery::Gallery;
use crate::sandbox::files::Loaded;

/// Something that ends the present play.
pub(super) enum Departure {
    Open(Box<Loaded>),
    Quit,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Errand {
    Open,
    SaveScene,
    SaveCheckpoint,
}

/// A play that another thread is getting ready, while the present one goes on.
pub(super) struct Loading {
    pub result: Receiver<Result<Loaded, String>>,
    /// Whether it is the present play in another form, so that nothing is lost.
    pub carries_on: bool,
}

#[derive(Default)]
pub(super) struct Dialogs {
    pub gallery: Gallery,
    /// A report that stays up until it is dismissed, or the scene is opened anew.
    pub problem: Option<String>,
    pub browser: Option<(FileDialog, Errand)>,
    pub loading: Option<Loading>,
    /// It waits for the answer to what shall become of the unsaved play.
    pub departure: Option<Departure>,
    pub last_watch: Option<Instant>,
}

impl Dialogs {
    pub fn showing(problem: Option<String>) -> Self {
        Self { problem, ..Self::default() }
    }

    pub fn is_modal(&self) -> bool {
        self.gallery.is_open || self.browser.is_some() || self.departure.is_some()
    }

    pub fn is_loading(&self) -> bool {
        self.loading.is_some()
    }

    pub fn load(
        &mut self,
        carries_on: bool,
        work: impl FnOnce() -> Result<Loaded, String> + Send + 'static,
    ) {
        let (outbox, result) = mpsc::channel();
        thread::spawn(move || drop(outbox.send(work())));
        self.loading = Some(Loading { result, carries_on });
    }
}
