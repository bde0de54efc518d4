//! The built-in scenes, with a picture of each.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use bevy_egui::egui::{
    Align2, Color32, ColorImage, Context, FontId, Id, Modal, Pos2, Rect, ScrollArea, Sense,
    TextureHandle, TextureOptions, Ui, pos2, vec2,
};

use super::theme;
use crate::paint::{Painter, Picture};
use crate::scene::{Field, Lines, Scene, View};
use crate::simulation::Simulation;

/// The size of a scene's picture, and the height of the text below it, in points.
const PICTURE: [u32; 2] = [170, 104];
const TEXT_HEIGHT: f32 = 72.0;

#[derive(Default)]
pub(super) struct Gallery {
    pub is_open: bool,
    /// The title and the picture of each scene, as they come in.
    arrivals: Option<Receiver<(&'static str, String, Picture)>>,
    cards: BTreeMap<&'static str, (String, TextureHandle)>,
}

impl Gallery {
    pub fn open(&mut self) {
        self.is_open = true;
        self.arrivals.get_or_insert_with(|| {
            let (outbox, arrivals) = mpsc::channel();
            thread::spawn(move || {
                Scene::builtin_names().filter_map(card).try_for_each(|c| outbox.send(c))
            });
            arrivals
        });
    }

    /// Returns the name of the scene that was clicked.
    pub fn show(&mut self, context: &Context) -> Option<&'static str> {
        if !self.is_open {
            return None;
        }
        for (name, title, picture) in self.arrivals.iter().flat_map(Receiver::try_iter) {
            let size = [picture.width() as usize, picture.height() as usize];
            let image = ColorImage::from_rgba_premultiplied(size, picture.pixels().as_flattened());
            self.cards
                .insert(name, (title, context.load_texture(name, image, TextureOptions::LINEAR)));
        }
        let room = context.viewport_rect().size() - vec2(80.0, 120.0);
        let columns = ((room.x / (PICTURE[0] as f32 + 18.0)) as usize).clamp(1, 6);
        let names: Vec<_> = Scene::builtin_names().collect();
        let mut chosen = None;
        let modal = Modal::new(Id::new("gallery")).frame(theme::dialog()).show(context, |ui| {
            ui.heading("Built-in scenes");
            ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y).show(ui, |ui| {
                for row in names.chunks(columns) {
                    ui.horizontal(|ui| {
                        for &name in row {
                            chosen = chosen.or(self.show_card(ui, name).then_some(name));
                        }
                    });
                }
            });
        });
        self.is_open = chosen.is_none() && !modal.should_close();
        chosen
    }

    fn show_card(&self, ui: &mut Ui, name: &str) -> bool {
        let size = vec2(PICTURE[0] as f32, PICTURE[1] as f32);
        let (rect, response) =
            ui.allocate_exact_size(size + vec2(12.0, TEXT_HEIGHT + 6.0), Sense::click());
        let painter = ui.painter_at(rect);
        painter.rect_filled(
            rect,
            6.0,
            if response.hovered() { theme::CONTROL } else { theme::WELL },
        );
        let picture = Rect::from_min_size(rect.min + vec2(6.0, 6.0), size);
        let text = picture.left_bottom() + vec2(2.0, 5.0);
        painter.text(text, Align2::LEFT_TOP, name, FontId::proportional(14.0), Color32::WHITE);
        if let Some((title, texture)) = self.cards.get(name) {
            let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
            painter.image(texture.id(), picture, whole, Color32::WHITE);
            let title =
                painter.layout(title.clone(), FontId::proportional(11.5), theme::DIM, size.x - 4.0);
            painter.galley(text + vec2(0.0, 20.0), title, theme::DIM);
        }
        response.clicked()
    }
}

/// The scene at its start, drawn twice as fine as it is shown.
fn card(name: &'static str) -> Option<(&'static str, String, Picture)> {
    let mut scene = Scene::builtin(name).ok()?;
    let frame = Simulation::with_threads(&scene, 1).ok()?.look_at(0.0, |look| look.frame()).ok()?;
    scene.view = View {
        field: Field::Material,
        reference_map: Lines::Off,
        legend: false,
        camera: scene.view.camera,
        ..View::default()
    };
    Some((
        name,
        scene.title.clone(),
        Painter::new(&scene).paint(&frame, 2 * PICTURE[0], 2 * PICTURE[1]),
    ))
}
