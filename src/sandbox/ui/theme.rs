//! Colours, spacing and the small widgets that the panels share.

use std::ops::RangeInclusive;

use bevy_egui::egui::{
    self, Align, Button, Color32, Context, CornerRadius, DragValue, FontId, Frame, Layout, Margin,
    Painter, Pos2, Rect, RichText, Slider, SliderClamping, Stroke, TextStyle, Ui, vec2,
};

use crate::paint::Rgb;
use crate::scene::error::brief;

pub(super) const BACKDROP: Color32 = Color32::from_rgb(7, 8, 13);
pub(super) const PANEL: Color32 = Color32::from_rgb(19, 22, 31);
pub(super) const WELL: Color32 = Color32::from_rgb(12, 14, 21);
pub(super) const CONTROL: Color32 = Color32::from_rgb(36, 41, 56);
pub(super) const TEXT: Color32 = Color32::from_rgb(214, 219, 230);
pub(super) const DIM: Color32 = Color32::from_rgb(140, 149, 168);
pub(super) const BLUE: Color32 = Color32::from_rgb(86, 184, 240);
pub(super) const ORANGE: Color32 = Color32::from_rgb(250, 160, 80);
pub(super) const GREEN: Color32 = Color32::from_rgb(120, 214, 150);
pub(super) const RED: Color32 = Color32::from_rgb(248, 104, 104);

const LABEL_WIDTH: f32 = 74.0;
const NUMBER_WIDTH: f32 = 58.0;

pub(super) fn install(context: &Context) {
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        style.text_styles.insert(TextStyle::Body, FontId::proportional(13.5));
        style.text_styles.insert(TextStyle::Button, FontId::proportional(13.5));
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.5));
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.spacing.interact_size.y = 22.0;
        style.spacing.slider_rail_height = 4.0;
        style.spacing.window_margin = Margin::same(14);
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, PANEL, WELL);
        visuals.window_stroke = Stroke::new(1.0, CONTROL);
        visuals.selection.bg_fill = Color32::from_rgb(34, 98, 150);
        visuals.selection.stroke = Stroke::new(1.0, Color32::WHITE);
        visuals.handle_shape = egui::style::HandleShape::Circle;
        visuals.weak_text_color = Some(DIM);
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, CONTROL);
        widgets.noninteractive.fg_stroke.color = TEXT;
        let lit = Color32::from_rgb(54, 62, 84);
        for (widget, fill) in [
            (&mut widgets.inactive, CONTROL),
            (&mut widgets.hovered, lit),
            (&mut widgets.active, lit),
            (&mut widgets.open, lit),
        ] {
            (widget.bg_fill, widget.weak_bg_fill) = (lit, fill);
            widget.fg_stroke.color = TEXT;
            widget.bg_stroke = Stroke::NONE;
            widget.corner_radius = CornerRadius::same(4);
        }
    });
}

pub(super) fn bar() -> Frame {
    Frame::NONE.fill(PANEL).inner_margin(Margin::symmetric(12, 7))
}

pub(super) fn side() -> Frame {
    Frame::NONE.fill(PANEL).inner_margin(12)
}

pub(super) fn dialog() -> Frame {
    Frame::NONE.fill(PANEL).stroke((1.0, CONTROL)).corner_radius(10).inner_margin(18)
}

pub(super) fn color([r, g, b]: Rgb) -> Color32 {
    Color32::from_rgb(r, g, b)
}

pub(super) fn hex([r, g, b]: Rgb) -> String {
    format!("#{r:02x}{g:02x}{b:02x}")
}

pub(super) fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(6.0);
    ui.label(RichText::new(text.to_uppercase()).small().color(DIM).extra_letter_spacing(0.8));
}

pub(super) fn note(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).color(DIM));
}

/// A row of buttons of equal width, of which one is chosen. Returns whether the choice changed.
pub(super) fn segments<T: Copy + PartialEq>(
    ui: &mut Ui,
    value: &mut T,
    choices: &[(T, &str)],
) -> bool {
    let before = *value;
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding.x = 2.0;
        let width = (ui.available_width() + 3.0) / choices.len() as f32 - 3.0;
        for &(choice, name) in choices {
            if ui.add_sized([width, 24.0], Button::new(name).selected(*value == choice)).clicked() {
                *value = choice;
            }
        }
    });
    *value != before
}

/// A labelled row, with a tooltip on the label.
pub(super) fn row<R>(ui: &mut Ui, label: &str, tip: &str, body: impl FnOnce(&mut Ui) -> R) -> R {
    let contents = |ui: &mut Ui| {
        let width = LABEL_WIDTH.min(ui.available_width() / 4.0 + 5.0);
        ui.allocate_ui_with_layout(vec2(width, 22.0), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(width);
            ui.label(label).on_hover_text(tip);
        });
        body(ui)
    };
    ui.horizontal(contents).inner
}

/// A labelled slider with its number; logarithmic if the range is positive and wide. A value that
/// the scene has put beyond the range stays there until it is moved. Returns whether it changed.
pub(super) fn slider(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
) -> bool {
    let (low, high) = (*range.start(), *range.end());
    let mut edited = *value;
    let touched = row(ui, label, tip, |ui| {
        ui.spacing_mut().slider_width = ui.available_width() - NUMBER_WIDTH - 6.0;
        ui.spacing_mut().button_padding.x = 2.0;
        let logarithmic = low > 0.0 && high > 4.0 * low;
        let speed = if logarithmic { edited.max(low) / 100.0 } else { (high - low) / 300.0 };
        let slider = Slider::new(&mut edited, range).logarithmic(logarithmic).show_value(false);
        let slid = ui.add(slider.clamping(SliderClamping::Edits)).on_hover_text(tip).changed();
        let number = DragValue::new(&mut edited).speed(speed).update_while_editing(false);
        let number = number.max_decimals(30).custom_formatter(|value, _| brief(value));
        slid | ui.add_sized([NUMBER_WIDTH, 20.0], number).changed()
    });
    let edited = format!("{:.2e}", edited.max(low).min(high)).parse().unwrap_or(low);
    let changed = touched && edited != *value;
    if changed {
        *value = edited;
    }
    changed
}

/// A name at the left and a value at the right.
pub(super) fn fact(ui: &mut Ui, name: &str, value: &str) {
    ui.allocate_ui_with_layout(
        vec2(ui.available_width(), 14.0),
        Layout::left_to_right(Align::Center),
        |ui| {
            note(ui, name);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(value));
        },
    );
}

/// A line of text on a dark pill, kept within the painter's bounds.
pub(super) fn caption(painter: &Painter, centre: Pos2, text: &str, color: Color32) {
    let bounds = painter.clip_rect().shrink(16.0);
    let galley = painter.layout(text.into(), FontId::proportional(13.5), color, bounds.width());
    let corner = (centre - galley.size() / 2.0).min(bounds.max - galley.size()).max(bounds.min);
    let pill = Rect::from_min_size(corner, galley.size()).expand2(vec2(11.0, 6.0));
    painter.rect_filled(pill, 13.0, BACKDROP.gamma_multiply(0.88));
    painter.galley(corner, galley, color);
}
