//! The panels, the canvas and the dialogs, in egui.

mod bars;
mod camera;
mod canvas;
mod dialogs;
mod gallery;
mod inspect;
mod look;
mod outline;
mod physics;
mod plots;
mod theme;
mod toolbox;
mod tools;

use std::sync::Arc;
use std::time::{Duration, Instant};

use bevy_egui::egui::{self, Context, Key, Modifiers, Panel, ScrollArea, TextureId, Ui};

use super::easel::Easel;
use super::files::{Loaded, Source, Stamp};
use super::play::{self, Kit, Limits};
use super::worker::{Command, Report, Status, Worker};
use crate::paint::Picture;
use crate::scene::{Action, Scene, View};

/// The scene that is open, and all that goes with it.
struct Session {
    source: Source,
    stamp: Option<Stamp>,
    /// The scene at t = 0, without its events.
    scene: Arc<Scene>,
    limits: Limits,
    worker: Worker,
    easel: Easel,
    /// The latest that the worker has told; `None` for the first moments.
    status: Option<Box<Status>>,
    /// The revision that is on disk, if any is.
    saved: Option<u64>,
    /// Whether the user has saved to the source, so that doing so again needs no question.
    owns_file: bool,
    view: View,
    camera: camera::Camera,
    kit: Kit,
    selected: Option<u64>,
    history: plots::History,
    /// The index of the playing speed.
    speed: usize,
}

impl Session {
    fn new(Loaded { source, play, stamp, .. }: Loaded) -> Self {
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
            camera: camera::Camera::default(),
            kit: Kit::new(&scene, &limits),
            selected: None,
            history: plots::History::default(),
            speed: bars::NORMAL_SPEED,
            scene,
            limits,
        }
    }

    /// Sends an action, and shows a changed setting at once, so that its slider does not jump back.
    fn act(&mut self, action: Action) {
        if let Some(status) = &mut self.status {
            action.amend(&mut status.settings);
        }
        self.worker.send(Command::Act(action));
    }

    fn is_playing(&self) -> bool {
        self.status.as_ref().is_some_and(|status| status.playing)
    }

    fn is_unsaved(&self) -> bool {
        self.status.as_ref().is_some_and(|status| self.saved != Some(status.revision))
    }

    /// The scene that replays the play so far, in the present view.
    fn replay(&self) -> Option<Scene> {
        let status = self.status.as_ref()?;
        let played = (status.revision > 0).then_some(status.horizon);
        Some(Scene { view: self.view.clone(), ..play::replay(&self.scene, &status.script, played) })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Physics,
    Solid,
    View,
    Plots,
}

/// All the state of the window.
pub(super) struct Sandbox {
    session: Session,
    tool: tools::Tool,
    press: Option<tools::Press>,
    tab: Tab,
    /// The extension of the videos that are recorded.
    format: &'static str,
    dialogs: dialogs::Dialogs,
    /// A passing message, whether it is good news, and when it came.
    toast: Option<(String, bool, Instant)>,
    last_activity: Instant,
    /// Whether a menu was open as this frame began: the click that closes it does nothing else.
    had_menu: bool,
    styled: bool,
    quit: bool,
}

impl Sandbox {
    pub fn new(loaded: Loaded) -> Self {
        Self {
            dialogs: dialogs::Dialogs::showing(loaded.warning.clone()),
            session: Session::new(loaded),
            tool: tools::Tool::Spawn,
            press: None,
            tab: Tab::Physics,
            format: "mp4",
            toast: None,
            last_activity: Instant::now(),
            had_menu: false,
            styled: false,
            quit: false,
        }
    }

    pub fn title(&self) -> String {
        let mark = if self.session.is_unsaved() { "*" } else { "" };
        format!("{}{mark} - Mollify", self.session.source.name())
    }

    pub fn take_picture(&mut self) -> Option<Picture> {
        self.session.easel.take()
    }

    /// Whether nothing is moving, so that the window may be drawn seldom.
    pub fn is_idle(&self) -> bool {
        self.last_activity.elapsed() > Duration::from_secs(1) && !self.session.easel.is_busy()
    }

    pub fn has_quit(&self) -> bool {
        self.quit
    }

    pub fn show(&mut self, context: &Context, canvas: TextureId) {
        if !std::mem::replace(&mut self.styled, true) {
            theme::install(context);
        }
        self.had_menu = egui::Popup::is_any_open(context);
        while let Ok(report) = self.session.worker.reports.try_recv() {
            self.read(report);
        }
        self.read_keys(context);

        let whole = egui::UiBuilder::new().layer_id(egui::LayerId::background());
        let ui =
            &mut Ui::new(context.clone(), "window".into(), whole.max_rect(context.viewport_rect()));
        Panel::top("files").frame(theme::bar()).show(ui, |ui| self.top_bar(ui));
        Panel::bottom("transport").frame(theme::bar()).show(ui, |ui| self.session.transport(ui));
        let side =
            |panel: Panel, width| panel.frame(theme::side()).resizable(false).exact_size(width);
        side(Panel::left("tools"), 224.0).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.tool_panel(ui));
        });
        side(Panel::right("tabs"), 300.0).show(ui, |ui| self.tabs(ui));
        egui::CentralPanel::no_frame().show(ui, |ui| self.canvas(ui, canvas));
        self.dialogs(context);
    }

    fn tabs(&mut self, ui: &mut Ui) {
        let tabs = [
            (Tab::Physics, "Physics"),
            (Tab::Solid, "Solid"),
            (Tab::View, "View"),
            (Tab::Plots, "Plots"),
        ];
        theme::segments(ui, &mut self.tab, &tabs);
        ui.add_space(2.0);
        let area = ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false);
        area.show(ui, |ui| match self.tab {
            Tab::Physics => {
                if let Some(scene) = self.session.physics(ui) {
                    self.restart_as(scene);
                }
            }
            Tab::Solid => self.session.inspect(ui),
            Tab::View => self.session.look(ui),
            Tab::Plots => self.session.plots(ui),
        });
    }

    fn read(&mut self, report: Report) {
        self.last_activity = Instant::now();
        match report {
            Report::Status(status) => {
                self.session.history.record(&status, self.session.selected);
                self.session.status = Some(status);
            }
            Report::Done(news) => self.tell(news, true),
            Report::Refused(cause) => self.tell(cause, false),
            Report::Failed(cause) => self.dialogs.problem = Some(cause),
        }
    }

    fn tell(&mut self, message: String, is_good: bool) {
        self.toast = Some((message, is_good, Instant::now()));
    }

    fn read_keys(&mut self, context: &Context) {
        let (is_active, begins) = context.input(|input| {
            let presses =
                |event: &egui::Event| matches!(event, egui::Event::Key { pressed: true, .. });
            let key = input.events.iter().any(presses) && !input.pointer.any_down();
            (!input.events.is_empty(), key || input.pointer.any_pressed())
        });
        if is_active {
            self.last_activity = Instant::now();
        }
        if begins {
            self.session.worker.send(Command::Begin);
        }
        if context.egui_wants_keyboard_input() || self.dialogs.is_modal() {
            return;
        }
        let pressed = |modifiers, key| context.input_mut(|input| input.consume_key(modifiers, key));
        let (plain, command) = (Modifiers::NONE, Modifiers::COMMAND);
        if pressed(command | Modifiers::SHIFT, Key::S) {
            self.save_as();
        } else if pressed(command, Key::S) {
            self.save();
        } else if pressed(command, Key::O) {
            self.browse();
        } else if pressed(command, Key::Q) {
            self.ask_to_quit();
        } else if pressed(plain, Key::G) {
            self.dialogs.gallery.open();
        } else if pressed(plain, Key::R) {
            self.toggle_recording();
        } else if pressed(plain, Key::P) {
            self.save_picture();
        } else if pressed(plain, Key::F) {
            self.session.camera = camera::Camera::default();
        } else if pressed(plain, Key::V) {
            self.session.next_field();
        }
        for (modifiers, key, order) in [
            (command, Key::Z, Command::Undo),
            (plain, Key::Space, Command::Play(!self.session.is_playing())),
            (plain, Key::Period, Command::Step),
            (plain, Key::Home, Command::Reset),
        ] {
            if pressed(modifiers, key) {
                self.session.worker.send(order);
            }
        }
        for tool in tools::Tool::ALL {
            if pressed(plain, tool.key()) {
                *self.press.as_mut().map_or(&mut self.tool, |press| &mut press.next_tool) = tool;
            }
        }
    }
}
