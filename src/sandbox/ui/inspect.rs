//! The tab for the selected solid: its measures and its material.

use bevy_egui::egui::{ComboBox, Ui};

use super::Session;
use super::theme::{self, fact, heading, hex, note, row, slider};
use crate::paint::material_colors;
use crate::scene::error::brief;
use crate::scene::{Action, Which};

impl Session {
    pub(super) fn inspect(&mut self, ui: &mut Ui) {
        let Some(status) = &self.status else { return };
        let Some(solid) = status.sample.solids.iter().find(|s| Some(s.id) == self.selected) else {
            ui.add_space(6.0);
            return note(
                ui,
                "Click a solid with the Select tool (8) to follow it and to edit its material.",
            );
        };
        let (solid, materials) = (solid.clone(), status.settings.materials.clone());
        let (fluid, limits) = (status.settings.fluid, self.limits);
        let mut color =
            material_colors(&materials).get(&solid.material).copied().unwrap_or_default();

        heading(ui, format!("Solid {} {}", solid.id, solid.name).trim_end());
        let mut name = solid.material.clone();
        let recolored = row(ui, "Material", "What this solid is made of", |ui| {
            let menu = ComboBox::from_id_salt("material").width(ui.available_width() - 64.0);
            menu.selected_text(&solid.material).show_ui(ui, |ui| {
                for choice in materials.keys() {
                    ui.selectable_value(&mut name, choice.clone(), choice);
                }
            });
            ui.spacing_mut().interact_size.x = 58.0;
            ui.color_edit_button_srgb(&mut color).changed()
        });
        let which = Which::Id(solid.id);
        let Some(mut to) = materials.get(&solid.material).cloned() else { return };
        if name != solid.material {
            return self.act(Action::Recast { solid: which, material: name });
        }

        let optional = |ui: &mut Ui, label, tip, value: &mut Option<f64>, default, range| {
            let mut shown = value.unwrap_or(default);
            let changed = slider(ui, label, tip, &mut shown, range);
            *value = changed.then_some(shown).or(*value);
            changed
        };
        let edited = (to.elasticity().is_some()
            && slider(
                ui,
                "Stiffness",
                "The shear modulus",
                &mut to.shear_modulus,
                limits.shear_modulus(),
            ))
            | optional(
                ui,
                "Density",
                "Mass per unit volume",
                &mut to.density,
                fluid.density,
                limits.solid_density(),
            )
            | optional(
                ui,
                "Viscosity",
                "Inside the solid",
                &mut to.viscosity,
                fluid.viscosity,
                limits.viscosity(),
            )
            | super::living::material(ui, &mut to, &limits);
        if let Some(to) = solid.squirm.and_then(|it| super::living::squirm(ui, it, &limits)) {
            self.act(Action::Squirm { solid: which.clone(), to });
        }
        if edited || recolored {
            to.color = Some(hex(color));
            self.act(Action::Material { name: name.clone(), to: to.clone() });
        }
        let solids = self.status.iter().flat_map(|status| &status.sample.solids);
        let sharers = solids.filter(|other| other.material == name).count();
        if sharers > 1 {
            ui.horizontal(|ui| {
                note(ui, &format!("Shared by {sharers} solids."));
                if ui.button("Make it its own").on_hover_text("Edit this solid alone").clicked() {
                    let mut copies = (2_u64..).map(|number| format!("{name} {number}"));
                    let name =
                        copies.find(|name| !materials.contains_key(name)).unwrap_or_default();
                    to.color = Some(hex(color));
                    self.act(Action::Material { name: name.clone(), to });
                    self.act(Action::Recast { solid: which, material: name });
                }
            });
        }

        let size = if limits.is_3d { "Volume" } else { "Area" };
        for (index, title) in ["Speed", "Deformation", size].into_iter().enumerate() {
            let series = self.history.of_solid(solid.id, index);
            super::plots::chart(ui, title, 70.0, vec![("", theme::BLUE, series)]);
        }
        fact(ui, "Greatest stretch", &brief(solid.max_stretch));
        fact(ui, "Contacts", &solid.contacts.to_string());
    }
}
