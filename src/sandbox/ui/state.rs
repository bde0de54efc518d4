//! All that the window remembers from frame to frame.

use std::sync::Arc;
use std::time::Instant;

use super::history::History;
use super::{camera, dialogs, tools};
use crate::sandbox::easel::Easel;
use crate::sandbox::files::{Loaded, Source, Stamp};
use crate::sandbox::play::{self, Kit, Limits};
use crate::sandbox::worker::{Command, Status, Worker};
use crate::scene::{Action, Scene, View};

/// The playing speeds, and their labels.
pub(super) const SPEEDS: [(f64, &str); 7] = [
    (0.1, "0.1×"),
    (0.25, "0.25×"),
    (0.5, "0.5×"),
    (1.0, "1×"),
    (2.0, "2×"),
    (4.0, "4×"),
    (f64::INFINITY, "Fastest"),
];
const NORMAL_SPEED: usize = 3;

/// The scene that is open, and all that goes with it.
pub(super) struct Session {
    pub source: Source,
    pub stamp: Option<Stamp>,
    /// The scene at t = 0, without its events.
    pub scene: Arc<Scene>,
    pub limits: Limits,
    pub worker: Worker,
    pub easel: Easel,
    /// The latest that the worker has told; `None` for the first moments.
    pub status: Option<Box<Status>>,
    /// The revision that is on disk, if any is.
    pub saved: Option<u64>,
    /// Whether the user has saved to the source, so that doing so again needs no question.
    pub owns_file: bool,
    pub view: View,
    /// The view that the worker was last told of, and when.
    pub told: (View, Instant),
    pub camera: camera::Camera,
    pub kit: Kit,
    pub selected: Option<u64>,
    pub history: History,
    /// The index of the playing speed.
    pub speed: usize,
}

impl Session {
    pub fn new(Loaded { source, play, stamp, .. }: Loaded) -> Self {
        let (scene, limits) = (play.scene.clone(), play.limits);
        let playing = !matches!(source, Source::Checkpoint(_));
        Self {
            source,
            stamp,
            easel: Easel::new(&scene),
            worker: Worker::start(play, playing),
            status: None,
            saved: Some(0),
            owns_file: false,
            view: scene.view.clone(),
            told: (scene.view.clone(), Instant::now()),
            camera: camera::Camera::default(),
            kit: Kit::new(&scene, &limits),
            selected: None,
            history: History::default(),
            speed: NORMAL_SPEED,
            scene,
            limits,
        }
    }

    /// Sends an action, and shows a changed setting at once, so that its slider does not jump back.
    pub fn act(&mut self, action: Action) {
        if let Some(status) = &mut self.status {
            action.amend(&mut status.settings);
        }
        self.worker.send(Command::Act(action));
    }

    pub fn is_playing(&self) -> bool {
        self.status.as_ref().is_some_and(|status| status.playing)
    }

    pub fn is_unsaved(&self) -> bool {
        self.status.as_ref().is_some_and(|status| self.saved != Some(status.revision))
    }

    /// The scene that replays the play so far, in the present view.
    pub fn replay(&self) -> Option<Scene> {
        let status = self.status.as_ref()?;
        let played = (status.revision > 0).then_some(status.horizon);
        Some(Scene { view: self.view.clone(), ..play::replay(&self.scene, &status.script, played) })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tab {
    Physics,
    Solid,
    View,
    Plots,
}

/// All the state of the window.
pub(in crate::sandbox) struct Sandbox {
    pub(super) session: Session,
    pub(super) tool: tools::Tool,
    pub(super) press: Option<tools::Press>,
    pub(super) tab: Tab,
    /// The extension of the videos that are recorded.
    pub(super) format: &'static str,
    pub(super) dialogs: dialogs::Dialogs,
    /// A passing message, whether it is good news, and when it came.
    pub(super) toast: Option<(String, bool, Instant)>,
    pub(super) last_activity: Instant,
    /// Whether a menu was open as this frame began: the click that closes it does nothing else.
    pub(super) had_menu: bool,
    pub(super) styled: bool,
    pub(super) quit: bool,
}
