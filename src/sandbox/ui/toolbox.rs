//! The panel at the left: the tools and their settings.

use bevy_egui::egui::{Button, Color32, RichText, Sense, Stroke, Ui, vec2};
use glam::DVec3;

use super::tools::Tool;
use super::{Sandbox, Session, outline, theme};
use crate::paint::material_colors;
use crate::scene::{Action, Field, Shape};

const DYES: [[u8; 3]; 6] = [
    [255, 244, 200],
    [255, 110, 170],
    [120, 240, 150],
    [110, 200, 255],
    [255, 190, 60],
    [200, 150, 255],
];

impl Sandbox {
    pub(super) fn tool_panel(&mut self, ui: &mut Ui) {
        let width = (ui.available_width() - 6.0) / 2.0;
        for pair in Tool::ALL.chunks(2) {
            ui.horizontal(|ui| {
                for &tool in pair {
                    let button = Button::new(tool.name()).selected(self.tool == tool);
                    let button = button.right_text(RichText::new(tool.key().name()).small());
                    let response = ui.add(button.min_size(vec2(width, 30.0)));
                    if response.on_hover_text(tool.hint()).clicked() {
                        self.tool = tool;
                    }
                }
            });
        }
        ui.add_space(2.0);
        theme::note(ui, self.tool.hint());
        let session = &mut self.session;
        match self.tool {
            Tool::Spawn => {
                session.shape_picker(ui);
                session.material_picker(ui);
            }
            Tool::Draw => session.material_picker(ui),
            Tool::Stir => session.brush(ui, "Spoon"),
            Tool::Dye => session.dye_picker(ui),
            Tool::Measure => {
                theme::heading(ui, "A click places");
                ui.radio_value(&mut session.kit.marks, false, "a probe, which stays");
                ui.radio_value(&mut session.kit.marks, true, "a marker, which is carried");
            }
            Tool::Grab | Tool::Pin | Tool::Delete | Tool::Select => {}
        }
        let mut advice = "Scroll to zoom, right-drag to pan, F to see it all.";
        if session.limits.is_3d {
            session.cut_controls(ui);
            advice = "Right-drag to orbit, with Shift to pan. Scroll to zoom, F to go back.";
        }
        theme::heading(ui, "Look around");
        theme::note(ui, advice);
    }
}

impl Session {
    fn shape_picker(&mut self, ui: &mut Ui) {
        theme::heading(ui, "Shape");
        let size = vec2((ui.available_width() - 18.0) / 4.0, 36.0);
        for first in [0, 4] {
            ui.horizontal(|ui| {
                for (index, name) in self.kit.names().into_iter().enumerate().skip(first).take(4) {
                    let button = Button::new("")
                        .selected(self.kit.drawing.is_none() && self.kit.shape == index);
                    let response = ui.add_sized(size, button).on_hover_text(name);
                    let (shape, stroke) =
                        (self.kit.unit_shape(index), Stroke::new(1.4, theme::TEXT));
                    let (middle, radius) =
                        (response.rect.center(), 9.0 * shape.bounding_radius() as f32);
                    if shape.is_3d() {
                        let place = |at: DVec3| {
                            let (x, y) =
                                (0.9 * at.x - 0.45 * at.z, 0.15 * at.x - 0.95 * at.y + 0.3 * at.z);
                            middle + 10.0 * vec2(x as f32, y as f32)
                        };
                        outline::wires(
                            ui.painter(),
                            &shape,
                            place,
                            Stroke { width: 1.0, ..stroke },
                        );
                    } else {
                        outline::shape(ui.painter(), &shape, middle, radius, 0.0, stroke);
                    }
                    if response.clicked() {
                        (self.kit.shape, self.kit.drawing) = (index, None);
                    }
                }
            });
        }
        match &self.kit.drawing {
            Some(Shape::File { path, .. }) => theme::note(ui, &format!("Drawing: {path}")),
            _ => theme::note(ui, "Or drop an SVG, DXF or PNG file on the window."),
        };
        let (sizes, tip) = (self.kit.sizes(), "The radius of a disk or a ball as large");
        let mut size = self.kit.size.max(*sizes.start());
        if theme::slider(ui, "Size", tip, &mut size, sizes) {
            self.kit.size = size;
        }
        theme::slider(ui, "Angle", "In degrees", &mut self.kit.angle_degrees, -180.0..=180.0);
    }

    fn material_picker(&mut self, ui: &mut Ui) {
        let Some(status) = &self.status else { return };
        theme::heading(ui, "Material");
        let mut materials = self.kit.spare_materials.clone();
        materials.extend(status.settings.materials.clone());
        let colors = material_colors(&materials);
        let choices = materials.iter().map(|(name, material)| {
            let density = material.density.unwrap_or(self.limits.density);
            let stiffness = material.elasticity().map(|modulus| format!("Shear modulus {modulus}"));
            let tip = format!(
                "{}, density {density}",
                stiffness.as_deref().unwrap_or(if material.rigid { "Rigid" } else { "A liquid" })
            );
            (Some(name.clone()), colors.get(name).map_or(theme::DIM, |&c| theme::color(c)), tip)
        });
        let obstacle = (None, Color32::from_rgb(110, 118, 134), "Rigid, and never moves".into());
        let choices: Vec<_> = choices.chain([obstacle]).collect();
        let width = (ui.available_width() - 6.0) / 2.0;
        for pair in choices.chunks(2) {
            ui.horizontal(|ui| {
                for (name, color, tip) in pair {
                    let text =
                        (RichText::new("⏺").color(*color), name.as_deref().unwrap_or("obstacle"));
                    let button = Button::new(text).selected(self.kit.material == *name).truncate();
                    let button = button.right_text("").min_size(vec2(width, 24.0));
                    if ui.add_sized([width, 24.0], button).on_hover_text(tip).clicked() {
                        self.kit.material.clone_from(name);
                    }
                }
            });
        }
    }

    fn brush(&mut self, ui: &mut Ui, name: &str) {
        theme::heading(ui, name);
        let radii = self.kit.brushes();
        theme::slider(ui, "Radius", "In the scene's units", &mut self.kit.brush, radii);
    }

    fn dye_picker(&mut self, ui: &mut Ui) {
        self.brush(ui, "Drop");
        ui.horizontal(|ui| {
            for dye in DYES {
                let (rect, response) = ui.allocate_exact_size(vec2(28.0, 28.0), Sense::click());
                ui.painter().circle_filled(rect.center(), 9.5, theme::color(dye));
                if self.kit.dye == dye && self.kit.solute.is_none() {
                    ui.painter().circle_stroke(rect.center(), 12.5, Stroke::new(1.5, theme::TEXT));
                }
                if response.clicked() {
                    (self.kit.dye, self.kit.solute) = (dye, None);
                }
            }
        });
        for name in self.scene.solutes.keys() {
            let choice = ui.selectable_label(self.kit.solute.as_ref() == Some(name), name);
            if choice.on_hover_text("Adds this solute, in place of dye").clicked() {
                self.view.show(Field::Solute);
                (self.kit.solute, self.view.solute) = (Some(name.clone()), Some(name.clone()));
            }
        }
        if self.kit.solute.is_some() {
            let tip = "What a drop adds to the concentration";
            theme::slider(ui, "Amount", tip, &mut self.kit.concentration, 0.01..=10.0);
        }
        if ui.button("Clear the dye").clicked() {
            self.act(Action::ClearDye);
        }
    }
}
