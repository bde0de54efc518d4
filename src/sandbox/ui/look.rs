//! The tab that sets the view: the same settings as a scene's `view`.

use bevy_egui::egui::{Button, DragValue, Mesh, Rect, Ui, pos2, vec2};

use super::Session;
use super::theme::{self, heading, hex, row, segments, slider};
use crate::paint::color;
use crate::scene::error::brief;
use crate::scene::view::parse_color;
use crate::scene::{Colormap, Field, Lines, View};

impl Session {
    pub(super) fn next_field(&mut self) {
        let mut fields = Field::ALL
            .into_iter()
            .filter(|&field| field != Field::Solute || !self.scene.solutes.is_empty())
            .skip_while(|&field| field != self.view.field);
        let next = fields.nth(1).unwrap_or(Field::ALL[0]);
        self.view.show(next);
    }

    pub(super) fn look(&mut self, ui: &mut Ui) {
        let (view, is_3d) = (&mut self.view, self.limits.is_3d);

        heading(ui, "Field (V)");
        let mut field = view.field;
        let names = ["Vorticity", "Speed", "Pressure", "Shear stress", "Material"];
        let fields: Vec<_> = Field::ALL.into_iter().zip(names).collect();
        segments(ui, &mut field, &fields[..3]);
        segments(ui, &mut field, &fields[3..]);
        view.show(field);
        for (index, name) in self.scene.solutes.keys().enumerate() {
            let is_chosen = view.solute.as_ref().map_or(index == 0, |it| it == name);
            if ui.selectable_label(field == Field::Solute && is_chosen, name).clicked() {
                view.show(Field::Solute);
                view.solute = Some(name.clone());
            }
        }
        ui.add_enabled_ui(field != Field::Material, |ui| colors(ui, view, self.easel.range));

        heading(ui, "Solids");
        let mut opacity = if is_3d { view.opacity.unwrap_or(1.0) } else { view.opacity() };
        if slider(ui, "Opacity", "How much their colour hides the field", &mut opacity, 0.0..=1.0) {
            view.opacity = Some(opacity);
        }
        row(ui, "Grid", "The reference map, which shows strain and spin", |ui| {
            let choices = [(Lines::Off, "Off"), (Lines::Solid, "Solid"), (Lines::Dashed, "Dashed")];
            segments(ui, &mut view.reference_map, &choices);
        });
        row(ui, "Outline", "A tint of the material, or one colour for all", |ui| {
            let mut is_fixed = view.outline.is_some();
            let mut color = view.outline.as_deref().and_then(parse_color).unwrap_or([255; 3]);
            let toggled = ui.checkbox(&mut is_fixed, "One colour").changed();
            if toggled | (is_fixed && ui.color_edit_button_srgb(&mut color).changed()) {
                view.outline = is_fixed.then(|| hex(color));
            }
        });

        heading(ui, "Show");
        ui.checkbox(&mut view.arrows, "Velocity arrows");
        ui.checkbox(&mut view.contacts, "Contact forces");
        ui.checkbox(&mut view.anchors, "Anchors and pins");
        ui.checkbox(&mut view.legend, "Time and colour bar");

        if is_3d {
            self.depth_controls(ui);
        }
    }
}

/// The choice of a colour map and its range, which is `shown` at present.
fn colors(ui: &mut Ui, view: &mut View, shown: (f64, f64)) {
    use Colormap::*;
    heading(ui, "Colours");
    let size = vec2((ui.available_width() - 12.0) / 3.0, 26.0);
    for maps in [[Aurora, Dusk, Paper], [Lagoon, Ember, Gray]] {
        ui.horizontal(|ui| {
            for map in maps {
                let response = ui.add_sized(size, Button::new("").selected(view.colormap() == map));
                swatch(ui, response.rect.shrink(4.0), map);
                if response.on_hover_text(format!("{map:?}")).clicked() {
                    view.colormap = Some(map);
                }
            }
        });
    }
    row(ui, "Range", "The values at the ends of the colour bar", |ui| {
        let mut is_fixed = view.range.is_some();
        let (mut low, mut high) = view.range.unwrap_or(shown);
        ui.checkbox(&mut is_fixed, "Fixed");
        let speed = (high - low) / 200.0;
        ui.spacing_mut().button_padding.x = 2.0;
        for end in [&mut low, &mut high] {
            let number =
                DragValue::new(end).speed(speed).max_decimals(30).update_while_editing(false);
            let number = number.custom_formatter(|value, _| brief(value));
            is_fixed |= ui.add_sized([60.0, 20.0], number).changed();
        }
        if low < high && (high - low).is_finite() {
            view.range = is_fixed.then_some((low, high));
        }
    });
}

fn swatch(ui: &Ui, rect: Rect, map: Colormap) {
    const BANDS: u32 = 16;
    let (table, mut mesh) = (color::table(map), Mesh::default());
    for k in 0..=BANDS {
        let [r, g, b, _] = table[k as usize * (table.len() - 1) / BANDS as usize];
        let x = rect.left() + rect.width() * k as f32 / BANDS as f32;
        mesh.colored_vertex(pos2(x, rect.top()), theme::color([r, g, b]));
        mesh.colored_vertex(pos2(x, rect.bottom()), theme::color([r, g, b]));
    }
    (0..2 * BANDS).for_each(|k| mesh.add_triangle(k, k + 1, k + 2));
    ui.painter().add(mesh);
}
