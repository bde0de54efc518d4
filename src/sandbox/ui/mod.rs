//! The panels, the canvas and the dialogs, in egui.

mod bars;
mod camera;
mod canvas;
mod depth;
mod dialogs;
mod documents;
mod gallery;
mod history;
mod inspect;
mod living;
mod look;
mod outline;
mod physics;
mod plots;
mod pointer;
mod sides;
mod stage;
mod state;
mod steer;
mod theme;
mod toolbox;
mod tools;

use std::time::{Duration, Instant};

use bevy_egui::egui::{self, Context, Key, Modifiers, Panel, ScrollArea, TextureId, Ui};

use super::files::Loaded;
use super::worker::{Command, Report};
use crate::paint::Picture;
pub(super) use state::Sandbox;
use state::{Session, Tab};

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
            self.session.view.camera = self.session.scene.view.camera;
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
        if self.session.limits.is_3d {
            self.session.steer_by_keys(|key| pressed(plain, key));
        }
        for tool in tools::Tool::ALL {
            if pressed(plain, tool.key()) {
                *self.press.as_mut().map_or(&mut self.tool, |press| &mut press.next_tool) = tool;
            }
        }
    }
}
