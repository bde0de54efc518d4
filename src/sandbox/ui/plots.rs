//! The tab that plots the measures of the play so far.

use bevy_egui::egui::{Align, Color32, FontId, Layout, RichText, TextStyle, Ui, vec2};
use egui_plot::{GridInput, GridMark, Line, Plot};

use super::Session;
use super::history::Record;
use super::theme::{BLUE, GREEN, ORANGE, fact, heading};
use crate::measure::Layer;
use crate::paint::legend::ticks;
use crate::sandbox::worker::Status;
use crate::scene::error::brief;

/// A line's name, colour and points. A line without a name is labelled with its last value.
pub(super) type Series<'a> = (&'a str, Color32, Vec<[f64; 2]>);

pub(super) fn chart(ui: &mut Ui, title: &str, height: f32, lines: Vec<Series>) {
    let row = vec2(ui.available_width(), 18.0);
    ui.allocate_ui_with_layout(row, Layout::left_to_right(Align::Max), |ui| {
        ui.label(title);
        ui.with_layout(Layout::right_to_left(Align::Max), |ui| {
            for (name, color, points) in lines.iter().rev() {
                let last = || points.last().map(|point| brief(point[1])).unwrap_or_default();
                let text = if name.is_empty() { last() } else { (*name).into() };
                ui.label(RichText::new(text).color(*color));
            }
        });
    });
    ui.scope(|ui| {
        ui.style_mut().text_styles.insert(TextStyle::Body, FontId::proportional(10.5));
        Plot::new(title)
            .height(height + 16.0)
            .allow_drag(false)
            .allow_zoom(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false)
            .allow_axis_zoom_drag(false)
            .x_grid_spacer(round_marks)
            .y_grid_spacer(round_marks)
            .grid_spacing(8.0..=1500.0)
            .include_y(0.0)
            .y_axis_min_width(38.0)
            .y_axis_formatter(|mark, _| brief(mark.value))
            .x_axis_formatter(|mark, _| brief(mark.value))
            .show(ui, |plot| {
                for (name, color, points) in lines {
                    plot.line(Line::new(name, points).color(color).width(1.5));
                }
            });
    });
}

/// A few round values. Their step is overstated, since labels fade as it gets small.
fn round_marks(GridInput { bounds: (low, high), .. }: GridInput) -> Vec<GridMark> {
    ticks(low, high)
        .into_iter()
        .map(|(value, _)| GridMark { value, step_size: high - low })
        .collect()
}

impl Session {
    pub(super) fn plots(&mut self, ui: &mut Ui) {
        let Some(Status { sample, .. }) = self.status.as_deref() else { return };
        let history = &self.history;
        let single = |ui: &mut Ui, title, value: fn(&Record) -> f64| {
            let series = history.series(value);
            if !series.is_empty() {
                chart(ui, title, 70.0, vec![("", BLUE, series)]);
            }
        };
        let parts = |names: &[&'static str], value: fn(&Record, usize) -> f64| {
            let lines = names.iter().zip([BLUE, ORANGE, GREEN]).enumerate();
            lines
                .map(|(k, (&name, color))| (name, color, history.series(|r| value(r, k))))
                .collect()
        };

        heading(ui, "Over time");
        let titles = [
            ["Flow at gates", "Solids past gates"],
            ["Speed at probes", "Pressure at probes"],
            ["x of markers", "y of markers"],
        ];
        for (kind, measure) in (0..titles.len()).flat_map(|kind| [(kind, 0), (kind, 1)]) {
            let lines =
                history.of_instruments(kind, measure).into_iter().zip([BLUE, ORANGE, GREEN]);
            let lines: Vec<_> =
                lines.map(|((name, points), color)| (name, color, points)).collect();
            if !lines.is_empty() {
                chart(ui, titles[kind][measure], 70.0, lines);
            }
        }
        chart(ui, "Energy", 90.0, parts(&["kinetic", "strain"], |record, k| record.energies[k]));
        chart(
            ui,
            "Shear stress",
            90.0,
            parts(&["fluid", "elastic", "contact"], |r, k| r.shear_stress[k]),
        );
        single(ui, "Relative viscosity", |record| record.relative_viscosity);
        single(ui, "Normal stress difference", |record| record.normal_difference);
        single(ui, "Second normal stress difference", |record| record.second_difference);
        single(ui, "Contacts", |record| record.contacts);
        single(ui, "Mean contact force", |record| record.contact_force);

        heading(ui, "Against height");
        let profile = |value: fn(&Layer) -> f64| {
            sample.profile.iter().map(|layer| [layer.y, value(layer)]).collect()
        };
        chart(
            ui,
            "Mean velocity",
            70.0,
            vec![("along x", BLUE, profile(|layer| layer.velocity.0))],
        );
        chart(
            ui,
            "Solid fraction",
            70.0,
            vec![(" ", ORANGE, profile(|layer| layer.solid_fraction))],
        );

        if !sample.loads.is_empty() {
            heading(ui, "Force on obstacles and anchors");
            for load in sample.loads.iter().take(20) {
                let parts = [load.force.0, load.force.1, load.fz].map(brief);
                let parts = parts[..if sample.is_3d { 3 } else { 2 }].join(", ");
                fact(ui, &load.name, &format!("({parts})"));
            }
        }
        heading(ui, "Now");
        fact(ui, "Solids", &sample.solids.len().to_string());
        fact(ui, "Greatest speed", &brief(sample.max_speed));
        fact(ui, "Time step", &brief(sample.dt));
    }
}
