//! The bar above the scene, for files and recording, and the one below it, for time.

use bevy_egui::egui::{Align, Button, ComboBox, Label, Layout, RichText, Slider, Ui, vec2};

use super::state::{SPEEDS, Sandbox, Session};
use super::theme;
use crate::output::video::VideoSettings;
use crate::paint::Painter;
use crate::sandbox::files::unused_path;
use crate::sandbox::worker::Command;
use crate::scene::Scene;
use crate::scene::error::brief;

impl Sandbox {
    pub(super) fn top_bar(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            if ui.button("Gallery").on_hover_text("The built-in scenes (G)").clicked() {
                self.dialogs.gallery.open();
            }
            let tip = "Open a scene or a checkpoint (Ctrl+O), or drop one on the window";
            if ui.button("Open").on_hover_text(tip).clicked() {
                self.browse();
            }
            ui.menu_button("Save", |ui| {
                let item = |ui: &mut Ui, name, keys, tip| {
                    ui.add(Button::new(name).shortcut_text(keys)).on_hover_text(tip).clicked()
                };
                let tip = "The scene with all that you did, for `mollify run` to replay";
                if item(ui, "Scene", "Ctrl+S", tip) {
                    self.save();
                }
                if item(ui, "Scene as…", "Ctrl+Shift+S", tip) {
                    self.save_as();
                }
                if item(ui, "Checkpoint…", "", "The whole state at this instant, to go on from") {
                    self.save_checkpoint();
                }
            });
            ui.add_space(10.0);
            ui.label(RichText::new(self.session.source.name()).strong());
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.recorder(ui);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    let title = RichText::new(&self.session.scene.title).color(theme::DIM);
                    ui.add(Label::new(title).truncate());
                });
            });
        });
    }

    fn recorder(&mut self, ui: &mut Ui) {
        if ui.button("Picture").on_hover_text("Save this instant as a PNG (P)").clicked() {
            self.save_picture();
        }
        let recorded = self.session.status.as_ref().and_then(|status| status.recorded);
        ui.add_enabled_ui(recorded.is_none(), |ui| {
            let format = ComboBox::from_id_salt("format").width(58.0);
            format.selected_text(self.format.to_uppercase()).show_ui(ui, |ui| {
                for extension in ["mp4", "gif"] {
                    ui.selectable_value(&mut self.format, extension, extension.to_uppercase());
                }
            });
        });
        let button = match recorded {
            Some(seconds) => {
                let text = RichText::new(format!("⏹ Stop  {seconds:.1} s")).color(theme::BACKDROP);
                Button::new(text).fill(theme::RED)
            }
            None => Button::new((RichText::new("⏺").color(theme::RED), "Record")),
        };
        let tip = "Record a video, with frames evenly spaced in simulated time (R)";
        if ui.add(button).on_hover_text(tip).clicked() {
            self.toggle_recording();
        }
    }

    pub(super) fn toggle_recording(&mut self) {
        let session = &self.session;
        if session.status.as_ref().is_some_and(|status| status.recorded.is_some()) {
            return session.worker.send(Command::StopRecording);
        }
        let mut settings = VideoSettings::new(unused_path(&session.source.name(), self.format));
        if self.format == "gif" {
            settings.size = Some((Painter::natural_width(&session.scene, 480).min(1920), 480));
        }
        let interval = SPEEDS[session.speed].0.min(4.0) * session.limits.pace / settings.fps;
        session.worker.send(Command::Record(settings, session.view.clone(), interval));
    }

    pub(super) fn save_picture(&mut self) {
        let session = &self.session;
        let Some(status) = &session.status else { return };
        let scene = Scene { view: session.view.clone(), ..(*session.scene).clone() };
        let width = Painter::natural_width(&scene, 1440).min(8192);
        let path = unused_path(&session.source.name(), "png");
        match Painter::new(&scene).paint(&status.frame, width, 1440).save_png(&path) {
            Ok(()) => self.tell(format!("Saved {}", path.display()), true),
            Err(error) => {
                self.dialogs.problem = Some(format!("cannot write {}: {error}", path.display()));
            }
        }
    }
}

impl Session {
    pub(super) fn transport(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let playing = self.is_playing();
            let can_undo = self.status.as_ref().is_some_and(|status| status.can_undo);
            let play = if playing { "⏸ Pause" } else { "▶ Play" };
            for (name, tip, enabled, command) in [
                (play, "Pause or go on (Space)", true, Command::Play(!playing)),
                ("Step", "Take one step (.)", true, Command::Step),
                ("Reset", "Start again, without what you did (Home)", true, Command::Reset),
                ("Undo", "Go back to before your last action (Ctrl+Z)", can_undo, Command::Undo),
            ] {
                let width = if name == play { 74.0 } else { 0.0 };
                let button = Button::new(name).min_size(vec2(width, 0.0));
                if ui.add_enabled(enabled, button).on_hover_text(tip).clicked() {
                    self.worker.send(command);
                }
            }
            self.speed_menu(ui);
            ui.add_space(6.0);
            self.timeline(ui);
        });
    }

    fn speed_menu(&mut self, ui: &mut Ui) {
        let before = self.speed;
        let menu = ComboBox::from_id_salt("speed").width(72.0).selected_text(SPEEDS[before].1);
        let tip = format!("At 1×, a second is {} of simulated time", brief(self.limits.pace));
        let choices = |ui: &mut Ui| {
            for (index, (_, name)) in SPEEDS.into_iter().enumerate() {
                ui.selectable_value(&mut self.speed, index, name);
            }
        };
        menu.height(300.0).show_ui(ui, choices).response.on_hover_text(tip);
        if self.speed != before {
            self.worker.send(Command::Pace(SPEEDS[self.speed].0 * self.limits.pace));
        }
    }

    fn timeline(&mut self, ui: &mut Ui) {
        let Some(status) = &self.status else { return };
        let mut time = status.goal.unwrap_or(status.sample.time);
        ui.spacing_mut().slider_width = (ui.available_width() - 300.0).max(60.0);
        let end = status.horizon.max(f64::MIN_POSITIVE);
        let slider = Slider::new(&mut time, 0.0..=end).show_value(false).smart_aim(false);
        let response = ui.add(slider.trailing_fill(true).max_decimals(300));
        let response = response.on_hover_text("Drag to rewind. What you did happens again.");
        if response.changed() && response.is_pointer_button_down_on() {
            self.worker.send(Command::Play(false));
            self.worker.send(Command::Seek(time));
        }
        ui.add_space(4.0);
        ui.label(format!("t = {}", brief(status.sample.time)));
        let (steps, simulated) = status.rates;
        let rates = match (status.goal, status.playing) {
            (Some(_), _) => "catching up…".into(),
            (None, false) => "paused".into(),
            (None, true) => {
                format!("{steps:.0} steps/s  ·  {}× real time", brief(self.limits.round(simulated)))
            }
        };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| theme::note(ui, &rates));
    }
}
