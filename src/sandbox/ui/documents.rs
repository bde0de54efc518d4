//! Opening, saving and quitting, and the questions and reports that go with them.

use std::path::{Path, PathBuf};
use std::sync::mpsc::TryRecvError;
use std::time::{Duration, Instant};

use bevy_egui::egui::{
    Align2, Area, Button, Context, Id, Label, Modal, Order, RichText, ScrollArea, vec2,
};
use egui_file_dialog::{DialogState, FileDialog};

use super::dialogs::{Departure, Errand};
use super::tools::Tool;
use super::{Sandbox, Session, theme};
use crate::sandbox::files::{Loaded, Source, save_scene};
use crate::sandbox::play::Play;
use crate::sandbox::worker::{Command, Report};
use crate::scene::Scene;

const DRAWINGS: [&str; 3] = ["svg", "dxf", "png"];
const WATCH_EVERY: Duration = Duration::from_millis(400);

impl Sandbox {
    pub(in crate::sandbox) fn ask_to_quit(&mut self) {
        // The video is finished even if the question is never answered.
        self.session.worker.send(Command::StopRecording);
        self.dialogs.departure = Some(Departure::Quit);
    }

    pub(super) fn browse(&mut self) {
        let dialog = FileDialog::new()
            .add_file_filter_extensions("Scenes and checkpoints", vec!["ron", "checkpoint"])
            .add_file_filter_extensions("Drawings", DRAWINGS.into());
        let mut dialog = dialog.default_file_filter("Scenes and checkpoints").title("Open");
        dialog = self.placed(dialog);
        dialog.pick_file();
        self.dialogs.browser = Some((dialog, Errand::Open));
    }

    /// Asks for a name the first time: a file that a person wrote has comments that would be lost.
    pub(super) fn save(&mut self) {
        match self.session.source.clone() {
            Source::File(path) if self.session.owns_file => self.write_scene(path),
            _ => self.save_as(),
        }
    }

    pub(super) fn save_as(&mut self) {
        let stem = self.session.source.name();
        let name = if stem.ends_with("-play") { stem } else { format!("{stem}-play") };
        self.ask_for_name("Save the scene", &format!("{name}.ron"), Errand::SaveScene);
    }

    pub(super) fn save_checkpoint(&mut self) {
        let name = format!("{}.checkpoint", self.session.source.name());
        self.ask_for_name("Save a checkpoint", &name, Errand::SaveCheckpoint);
    }

    fn ask_for_name(&mut self, title: &str, name: &str, errand: Errand) {
        let mut dialog = self.placed(FileDialog::new().title(title).default_file_name(name));
        dialog.save_file();
        self.dialogs.browser = Some((dialog, errand));
    }

    fn placed(&self, dialog: FileDialog) -> FileDialog {
        let folder = match &self.session.source {
            Source::File(path) | Source::Checkpoint(path) => path.parent().filter(|f| f.is_dir()),
            Source::Builtin(_) => None,
        };
        let dialog = dialog.anchor(Align2::CENTER_CENTER, [0.0, 0.0]).default_size([700.0, 400.0]);
        dialog.initial_directory(folder.unwrap_or(Path::new(".")).into())
    }

    fn write_scene(&mut self, path: PathBuf) {
        let session = &mut self.session;
        let Some(scene) = session.replay() else { return };
        if let Err(error) = save_scene(&path, &scene) {
            self.dialogs.problem = Some(format!("cannot write {}: {error}", path.display()));
            self.dialogs.departure = None;
            return;
        }
        let news = format!("Saved {}", path.display());
        session.source = Source::File(path);
        (session.stamp, session.owns_file) = (session.source.stamp(), true);
        session.saved = session.status.as_ref().map(|status| status.revision);
        self.tell(news, true);
        // What was waiting for this to be saved need not ask again.
        if let Some(departure) = self.dialogs.departure.take() {
            self.depart(departure);
        }
    }

    /// Starts again from t = 0 with `scene`, which holds all that the user did.
    pub(super) fn restart_as(&mut self, scene: Scene) {
        let (source, stamp) = (self.session.source.clone(), self.session.stamp);
        self.dialogs.load(true, move || {
            Ok(Loaded {
                source,
                stamp,
                warning: None,
                play: Play::new(scene).map_err(|error| error.report(false))?,
            })
        });
    }

    /// Gives the Spawn tool the file as its shape, if it is a drawing.
    fn takes_as_drawing(&mut self, path: &Path) -> bool {
        let is_of = |kind: &&str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(kind));
        if ["stl", "obj"].iter().any(is_of) {
            self.tell(
                "A mesh cannot be spawned: name it in a scene file, as a `File` shape".into(),
                false,
            );
            return true;
        }
        if !DRAWINGS.iter().any(is_of) {
            return false;
        }
        match self.session.kit.take_drawing(&path.to_string_lossy()) {
            Ok(()) => {
                self.tool = Tool::Spawn;
                self.tell(
                    "Choose its size and a material or `obstacle`, and click to place it".into(),
                    true,
                );
            }
            Err(error) => self.tell(error.to_string(), false),
        }
        true
    }

    pub(super) fn dialogs(&mut self, context: &Context) {
        let dropped =
            context.input(|input| input.raw.dropped_files.first().map(|f| f.path().to_owned()));
        let dropped = dropped.filter(|path| !self.takes_as_drawing(path));
        let chosen = self.dialogs.gallery.show(context).map(|name| Source::Builtin(name.into()));
        let picked = self.show_browser(context).filter(|path| !self.takes_as_drawing(path));
        if let Some(source) =
            dropped.or(picked).map(Source::at).or(chosen).or_else(|| self.changed_file())
        {
            self.dialogs.load(false, || source.load());
        }
        self.finish_loading();
        if self.dialogs.browser.is_none() {
            self.show_question(context);
        }
        if !self.dialogs.is_modal() {
            self.show_problem(context);
        }
    }

    /// Returns the file to open, once one is picked.
    fn show_browser(&mut self, context: &Context) -> Option<PathBuf> {
        let (dialog, errand) = self.dialogs.browser.as_mut()?;
        dialog.update(context);
        let (errand, path) = (*errand, dialog.take_picked());
        if *dialog.state() != DialogState::Open {
            self.dialogs.browser = None;
        }
        let ending_in = |path: PathBuf, extension: &str| match path.extension() {
            Some(given) if given == extension => path,
            // The dialog has asked about overwriting only the name that was typed.
            _ if path.with_added_extension(extension).exists() => path,
            _ => path.with_added_extension(extension),
        };
        match errand {
            Errand::Open => return path,
            Errand::SaveScene => self.write_scene(ending_in(path?, "ron")),
            Errand::SaveCheckpoint => {
                let path = ending_in(path?, "checkpoint");
                self.session.worker.send(Command::SaveCheckpoint(path, self.session.view.clone()));
            }
        }
        None
    }

    /// The open file, if it has changed on disk since it was last looked at.
    fn changed_file(&mut self) -> Option<Source> {
        if self.dialogs.is_loading()
            || self.dialogs.last_watch.is_some_and(|t| t.elapsed() < WATCH_EVERY)
        {
            return None;
        }
        self.dialogs.last_watch = Some(Instant::now());
        let stamp = self.session.source.stamp()?;
        (self.session.stamp.replace(stamp) != Some(stamp)).then(|| {
            self.session.owns_file = false;
            self.session.source.clone()
        })
    }

    fn finish_loading(&mut self) {
        let Some(loading) = self.dialogs.loading.take() else { return };
        match loading.result.try_recv() {
            Ok(Ok(loaded)) if loading.carries_on => {
                self.depart(Departure::Open(Box::new(loaded)));
                self.session.saved = None;
            }
            Ok(Ok(loaded)) => {
                self.dialogs.problem = None;
                self.dialogs.departure = Some(Departure::Open(Box::new(loaded)));
            }
            Ok(Err(report)) => self.dialogs.problem = Some(report),
            Err(TryRecvError::Empty) => self.dialogs.loading = Some(loading),
            Err(TryRecvError::Disconnected) => {}
        }
    }

    fn show_question(&mut self, context: &Context) {
        let Some(departure) = self.dialogs.departure.take() else { return };
        if !self.session.is_unsaved() {
            return self.depart(departure);
        }
        let question = match &departure {
            Departure::Quit => "Save your play before quitting?".into(),
            Departure::Open(new) if new.source == self.session.source => {
                format!("Save your play before reloading {}?", new.source.name())
            }
            Departure::Open(new) => format!("Save your play before opening {}?", new.source.name()),
        };
        let modal = Modal::new(Id::new("unsaved")).frame(theme::dialog()).show(context, |ui| {
            ui.heading(question);
            theme::note(ui, "What you did is saved with the scene, so that it can be replayed.");
            ui.add_space(8.0);
            let buttons = [
                Button::new("Save…").selected(true),
                Button::new("Don't save"),
                Button::new("Cancel"),
            ];
            ui.horizontal(|ui| {
                buttons.map(|button| ui.add(button.min_size(vec2(0.0, 26.0))).clicked())
            })
            .inner
        });
        match modal.inner {
            [_, true, _] => self.depart(departure),
            [_, _, true] => {}
            _ if modal.should_close() => {}
            [save, ..] => {
                self.dialogs.departure = Some(departure);
                if save {
                    self.save();
                }
            }
        }
    }

    fn depart(&mut self, departure: Departure) {
        self.session.worker.stop();
        self.dialogs.problem = None;
        let last_reports: Vec<_> = self.session.worker.reports.try_iter().collect();
        for report in last_reports {
            match (report, &departure) {
                (Report::Failed(cause), Departure::Quit) => eprintln!("error: {cause}"),
                (Report::Done(news), Departure::Quit) => eprintln!("{news}"),
                (report, _) => self.read(report),
            }
        }
        match departure {
            Departure::Quit => self.quit = true,
            Departure::Open(loaded) => {
                self.dialogs.problem = loaded.warning.clone();
                let old = std::mem::replace(&mut self.session, Session::new(*loaded));
                if old.source == self.session.source {
                    self.session.camera = old.camera;
                }
                self.press = None;
            }
        }
    }

    fn show_problem(&mut self, context: &Context) {
        let Some(problem) = &self.dialogs.problem else { return };
        let area = Area::new(Id::new("problem")).order(Order::Foreground);
        let width = (context.viewport_rect().width() - 600.0).clamp(420.0, 760.0);
        let shown = area.anchor(Align2::CENTER_BOTTOM, [-38.0, -100.0]).show(context, |ui| {
            let frame = theme::dialog().stroke((1.0, theme::RED));
            let contents = frame.show(ui, |ui| {
                ui.set_width(width);
                ScrollArea::vertical().max_height(260.0).show(ui, |ui| {
                    ui.add(
                        Label::new(RichText::new(problem.trim_end()).monospace()).selectable(true),
                    );
                });
                ui.button("Dismiss").clicked()
            });
            contents.inner
        });
        if shown.inner {
            self.dialogs.problem = None;
        }
    }
}
