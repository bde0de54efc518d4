//! The tab with the settings of the fluid, the forces, the sides and the contacts.

use bevy_egui::egui::{Button, DragValue, Id, Ui};

use super::Session;
use super::theme::{heading, row, slider};
use crate::scene::{Action, Face, Point3, Scene};

impl Session {
    /// Returns a scene to start again with, if the user has asked for another grid.
    pub(super) fn physics(&mut self, ui: &mut Ui) -> Option<Scene> {
        let mut now = self.status.as_ref()?.settings.clone();
        let limits = self.limits;

        heading(ui, "Fluid");
        let (fluid, viscosities) = (&mut now.fluid, limits.viscosity());
        let most_damping = limits.round(viscosities.end() / 10.0);
        if slider(ui, "Viscosity", "The dynamic viscosity", &mut fluid.viscosity, viscosities) {
            self.act(Action::Viscosity(fluid.viscosity));
        }
        let tip = "An artificial viscosity, in the solids too";
        if slider(ui, "Damping", tip, &mut fluid.damping, 0.0..=most_damping) {
            self.act(Action::Damping(fluid.damping));
        }

        heading(ui, "Forces");
        let axes = &["x", "y", "z"][..if limits.is_3d { 3 } else { 2 }];
        let vector = |ui: &mut Ui, name: &str, tip, [mut value, first]: [Point3; 2], most: f64| {
            let (most, before) = (first.into_iter().map(f64::abs).fold(most, f64::max), value);
            for (axis, part) in axes.iter().zip(&mut value) {
                slider(ui, &format!("{name} {axis}"), tip, part, -most..=most);
            }
            (value != before).then_some(value)
        };
        let tip = "It moves whatever is denser or lighter than the fluid";
        let gravity = [now.gravity3(), self.scene.gravity3()];
        if let Some([x, y, z]) = vector(ui, "Gravity", tip, gravity, limits.gravity()) {
            self.act(Action::Gravity3(x, y, z));
        }
        let (push, most) =
            ([now.body_force3(), self.scene.body_force3()], limits.body_force(now.fluid.viscosity));
        let tip = "A body force per unit volume, which drives a periodic channel";
        if let Some([x, y, z]) = vector(ui, "Push", tip, push, most) {
            self.act(Action::BodyForce3(x, y, z));
        }

        heading(ui, "Sides");
        let sides = [Face::Top, Face::Bottom, Face::Left, Face::Right, Face::Back, Face::Front];
        for side in sides.into_iter().take(2 * axes.len()) {
            let boundary = side.kind(&now.boundaries);
            if let Some(to) = ui.push_id(side as u8, |ui| self.side(ui, side, boundary)).inner {
                self.act(Action::Boundary3 { side, to });
            }
        }

        heading(ui, "Contact");
        let contact = &mut now.contact;
        let softest =
            now.materials.values().filter_map(|material| material.elasticity()).reduce(f64::min);
        let most_adhesion = limits.round(softest.unwrap_or(0.0) * 2.0 * limits.cell);
        let repulsion = match (&mut contact.strength, self.scene.contact.strength) {
            (Some(strength), Some(first)) => {
                slider(ui, "Strength", "The stress k_rep", strength, first / 2.0..=first * 4.0)
            }
            _ => {
                let tip = "Multiplies the default repulsion";
                slider(ui, "Stiffness", tip, &mut contact.stiffness, 0.5..=3.0)
            }
        };
        let tip = "The work of adhesion per unit length of contact, or per area in 3D";
        if repulsion
            | slider(ui, "Friction", "Coulomb's coefficient", &mut contact.friction, 0.0..=1.0)
            | slider(ui, "Adhesion", tip, &mut contact.adhesion, 0.0..=most_adhesion)
        {
            self.act(Action::Contact { to: *contact });
        }

        heading(ui, "Grid");
        self.grid(ui)
    }

    fn grid(&mut self, ui: &mut Ui) -> Option<Scene> {
        let present = self.scene.domain.cells;
        let id = Id::new(("cells", present));
        let mut cells = ui.data(|data| data.get_temp(id)).unwrap_or(present);
        let asked = row(ui, "Cells", "The number of cells along x", |ui| {
            ui.add(DragValue::new(&mut cells).range(16..=4096.max(present)));
            let button = ui.add_enabled(cells != present, Button::new("Replay on this grid"));
            button.on_hover_text("Start again, and repeat all that you did").clicked()
        });
        ui.data_mut(|data| data.insert_temp(id, cells));
        let mut scene = asked.then(|| self.replay())??;
        scene.domain.cells = cells;
        Some(scene)
    }
}
