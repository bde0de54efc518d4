//! The inspector's rows for drops, swimmers and solids that grow or relax.

use std::fmt::Display;
use std::str::FromStr;

use bevy_egui::egui::{TextEdit, Ui};

use super::theme::{note, row, slider};
use crate::sandbox::play::Limits;
use crate::scene::{Material, SceneError, Squirm};

/// Edits what a material has beyond a passive one. Returns whether it changed.
pub(super) fn material(ui: &mut Ui, to: &mut Material, limits: &Limits) -> bool {
    let mut edited = false;
    if to.surface_tension > 0.0 {
        let range = limits.surface_tension();
        edited |= slider(ui, "Tension", "Of its outline", &mut to.surface_tension, range);
    }
    if let Some(relaxation) = &mut to.relaxation {
        let times = 0.01 * limits.pace..=100.0 * limits.pace;
        edited |= slider(ui, "Relaxes in", "The time of relaxation", &mut relaxation.time, times);
        let tip = "The share of the shear stress that relaxes";
        edited |= slider(ui, "Share", tip, &mut relaxation.share, 0.0..=1.0);
    }
    if let Some(stretch) = &mut to.active_stretch {
        edited |= formula(ui, "Stretch", "The length that it wants along its own x", stretch);
    }
    if let Some(growth) = &mut to.growth {
        edited |= formula(ui, "Growth", "Relative, and per unit time", &mut growth.rate);
        if let Some(multiple) = &mut growth.divide_at {
            edited |= slider(ui, "Divides at", "A multiple of its first size", multiple, 1.5..=4.0);
        }
    }
    edited
}

/// Edits the slip along a solid, and returns it if it changed.
pub(super) fn squirm(ui: &mut Ui, mut to: Squirm, limits: &Limits) -> Option<Squirm> {
    let speeds = || -limits.round(limits.speed)..=limits.round(limits.speed);
    let edited = slider(ui, "Slip", "b1, by which it swims", &mut to.b1, speeds())
        | slider(ui, "Pull", "b2; a pusher's is negative", &mut to.b2, speeds());
    edited.then_some(to)
}

/// A formula as text, which is taken once it is entered and can be read.
fn formula<T>(ui: &mut Ui, label: &str, tip: &str, value: &mut T) -> bool
where
    T: Display + FromStr<Err = SceneError>,
{
    let (shown, id) = (value.to_string(), ui.id().with((label, value.to_string())));
    let mut text = ui.data(|data| data.get_temp::<String>(id)).unwrap_or_else(|| shown.clone());
    let field = row(ui, label, tip, |ui| ui.add(TextEdit::singleline(&mut text)));
    let read = (text != shown && !field.has_focus()).then(|| text.parse::<T>());
    ui.data_mut(|data| data.insert_temp(id, text));
    match read {
        Some(Ok(new)) => {
            ui.data_mut(|data| data.remove::<String>(id));
            *value = new;
            return true;
        }
        Some(Err(error)) => note(ui, &error.to_string()),
        None => {}
    }
    false
}
