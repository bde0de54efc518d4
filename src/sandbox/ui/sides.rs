//! The controls for the sides of the box.

use bevy_egui::egui::{ComboBox, Id, TextEdit, Ui};

use super::Session;
use super::theme::{note, row, slider};
use crate::scene::{Boundary, Face, Formula};

const KINDS: [&str; 5] = ["Wall", "Slip", "Velocity", "Open", "Pressure"];

/// A field of text for a formula. Returns the new one, once it is entered and can be read.
fn formula(ui: &mut Ui, (side, name): (Face, &str), present: &Formula) -> Option<Formula> {
    let id = Id::new((side as usize, name, present.to_string()));
    let mut text = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| present.to_string());
    let tip = "A number, or a formula in the coordinates and t";
    let response = row(ui, name, tip, |ui| ui.add(TextEdit::singleline(&mut text).id(id.with(0))));
    let read = text.trim().parse::<f64>().map(Formula::from).or_else(|_| text.parse::<Formula>());
    if let Err(error) = &read {
        note(ui, &error.to_string());
    }
    ui.data_mut(|data| data.insert_temp(id, text));
    read.ok().filter(|new| response.lost_focus() && new != present)
}

impl Session {
    /// Returns what the side is to become.
    pub(super) fn side(&self, ui: &mut Ui, side: Face, boundary: &Boundary) -> Option<Boundary> {
        let name = format!("{side:?}");
        let present = match boundary {
            Boundary::Wall => KINDS[0],
            Boundary::Slip => KINDS[1],
            Boundary::Velocity(..) | Boundary::Velocity3(..) => KINDS[2],
            Boundary::Open => KINDS[3],
            Boundary::Pressure(_) => KINDS[4],
            Boundary::Split(_) => "In parts",
            &Boundary::LeesEdwards { mut shear_rate } if side == Face::Top => {
                let domain = &self.scene.domain;
                let most =
                    self.limits.round(2.0 * self.limits.speed / (domain.max.1 - domain.min.1));
                let tip = "The rate at which top and bottom slide past each other";
                let changed = slider(ui, "Shear rate", tip, &mut shear_rate, -most..=most);
                return changed.then_some(Boundary::LeesEdwards { shear_rate });
            }
            Boundary::LeesEdwards { .. } => return None,
            Boundary::Periodic => {
                row(ui, &name, "This side is set in the scene file", |ui| note(ui, "periodic"));
                return None;
            }
        };
        let mut chosen = present;
        row(ui, &name, "What happens at this side", |ui| {
            ComboBox::from_id_salt(&name).selected_text(present).show_ui(ui, |ui| {
                KINDS.into_iter().for_each(|kind| _ = ui.selectable_value(&mut chosen, kind, kind));
            })
        });
        let zero = Formula::default;
        let blank = [
            Boundary::Wall,
            Boundary::Slip,
            self.moving([zero(), zero(), zero()]),
            Boundary::Open,
            Boundary::Pressure(zero()),
        ];
        let new = KINDS.into_iter().zip(blank).find(|it| it.0 == chosen && chosen != present);
        new.map(|it| it.1).or(self.values(ui, side, boundary))
    }

    fn moving(&self, [u, v, w]: [Formula; 3]) -> Boundary {
        if self.limits.is_3d { Boundary::Velocity3(u, v, w) } else { Boundary::Velocity(u, v) }
    }

    fn values(&self, ui: &mut Ui, side: Face, boundary: &Boundary) -> Option<Boundary> {
        if let Boundary::Pressure(pressure) = boundary {
            return formula(ui, (side, "  p"), pressure).map(Boundary::Pressure);
        }
        let mut parts = boundary.velocity()?.map(Formula::clone);
        let names = ["  u", "  v", "  w"].into_iter().take(if self.limits.is_3d { 3 } else { 2 });
        for (name, part) in names.zip(&mut parts) {
            if let Some(new) = formula(ui, (side, name), part) {
                *part = new;
            }
        }
        let (along, most) = (usize::from(side.axis() == 0), self.limits.round(self.limits.speed));
        let tip = "The speed of this side along itself";
        if let Some(mut speed) = parts[along].constant()
            && slider(ui, "  Slide", tip, &mut speed, -most..=most)
        {
            parts[along] = speed.into();
        }
        Some(self.moving(parts)).filter(|new| new != boundary)
    }
}
