//! `sweep.svg`: one figure against the first path, with a line for each value of the others.

use std::ops::Range;
use std::path::Path;

use plotters::prelude::*;

use super::case::short_name;
use super::table::Row;
use crate::output::files::{self, FileError, OnFile};
use crate::scene::error::brief;

const FILE: &str = "sweep.svg";
/// The lines that the legend has room for.
const MOST_LABELS: usize = 19;
/// Okabe and Ito's colours, which colour-blind readers tell apart.
const COLORS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// How the values of the first path are laid along x.
enum Axis<'a> {
    Linear,
    Logarithmic,
    Named(Vec<&'a str>),
}

impl<'a> Axis<'a> {
    fn new(rows: &'a [Row]) -> Self {
        let mut values: Vec<_> = rows.iter().map(|row| row.case.values[0]).collect();
        values.dedup();
        let number = |value: &&str| value.parse().ok().filter(|number: &f64| number.is_finite());
        match values.iter().map(number).collect::<Option<Vec<_>>>().map(extremes) {
            Some((least, most)) if least > 0.0 && most >= 30.0 * least => Self::Logarithmic,
            Some(_) => Self::Linear,
            None => Self::Named(values),
        }
    }

    fn position(&self, value: &str) -> Option<f64> {
        match self {
            Self::Linear => value.parse().ok(),
            Self::Logarithmic => value.parse().ok().map(f64::log10),
            Self::Named(names) => names.iter().position(|name| *name == value).map(|k| k as f64),
        }
    }

    fn label(&self, x: f64) -> String {
        match self {
            Self::Linear => brief(x),
            _ if (x - x.round()).abs() > 1e-6 => String::new(),
            Self::Logarithmic => brief(10.0_f64.powf(x.round())),
            Self::Named(names) => names.get(x.round() as usize).copied().unwrap_or_default().into(),
        }
    }
}

/// A label, and points as x, y and the error of y.
type Line = (String, Vec<[f64; 3]>);

pub(super) fn write(
    out: &Path,
    paths: &[&str],
    rows: &[Row],
    column: Option<&str>,
) -> Result<(), FileError> {
    let any =
        |name: &&str| rows.iter().any(|row| row.summary[*name].as_f64().is_some_and(|v| v != 0.0));
    let usual = || ["relative_viscosity", "mean_deformation"].into_iter().find(any);
    let column = column.or_else(usual).unwrap_or("kinetic_energy");
    let axis = Axis::new(rows);
    let mut lines: Vec<Line> = Vec::new();
    for Row { case, summary } in rows.iter().filter(|row| row.is_finished()) {
        let Some((x, y)) = axis.position(case.values[0]).zip(summary[column].as_f64()) else {
            continue;
        };
        let point = [x, y, summary[format!("{column}_error")].as_f64().unwrap_or(0.0)];
        let others = paths.iter().zip(&case.values).skip(1);
        let label: Vec<_> =
            others.map(|(path, value)| format!("{} = {value}", short_name(path))).collect();
        let label = label.join(", ");
        match lines.iter_mut().find(|line| line.0 == label) {
            Some(line) => line.1.push(point),
            None => lines.push((label, vec![point])),
        }
    }
    lines.iter_mut().for_each(|line| line.1.sort_by(|a, b| a[0].total_cmp(&b[0])));
    let path = out.join(FILE);
    if lines.is_empty() {
        return files::remove(&path);
    }
    let mut svg = String::new();
    let drawn = draw(&mut svg, &lines, &axis, (paths[0], column));
    drawn.map_err(std::io::Error::other).on_file("draw", &path)?;
    files::replace_shared(&path, svg.as_bytes())
}

fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(least, most): (f64, f64), value| (least.min(value), most.max(value));
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

/// A range with a margin around the values, even if they are all the same.
fn padded(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    let (least, most) = extremes(values);
    let margin = (0.06 * (most - least)).max(0.005 * most.abs());
    let margin = if margin > 1e-100 { margin } else { 1.0 };
    least - margin..most + margin
}

fn draw(
    svg: &mut String,
    lines: &[Line],
    axis: &Axis,
    titles: (&str, &str),
) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let points = || lines.iter().flat_map(|line| &line.1);
    let xs = padded(points().map(|point| point[0]));
    let ys = padded(points().flat_map(|[_, y, error]| [y - error, y + error]));
    // Tick positions carry rounding errors, which show only next to zero.
    let tidy = |value: f64, range: &Range<f64>| {
        if value.abs() < 1e-9 * (range.end - range.start) { 0.0 } else { value }
    };
    let labelled = if lines[0].0.is_empty() { &[] } else { &lines[..lines.len().min(MOST_LABELS)] };
    let legend_width = labelled.iter().map(|line| 40 + 8 * line.0.len() as u32).max().unwrap_or(1);
    let area = SVGBackend::with_string(svg, (720 + legend_width, 500)).into_drawing_area();
    let (left, legend) = area.split_horizontally(720);
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&left)
        .margin(20)
        .x_label_area_size(50)
        .y_label_area_size(85)
        .build_cartesian_2d(xs.clone(), ys.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .label_style(("sans-serif", 16))
        .x_desc(titles.0)
        .y_desc(titles.1)
        .x_label_formatter(&|&x| axis.label(tidy(x, &xs)))
        .y_label_formatter(&|&y| brief(tidy(y, &ys)))
        .draw()?;
    for ((_, points), &color) in lines.iter().zip(COLORS.iter().cycle()) {
        let bar = |&[x, y, error]: &[f64; 3]| {
            ErrorBar::new_vertical(x, y - error, y, y + error, color.filled(), 7)
        };
        chart.draw_series(points.iter().map(bar))?;
        let line = LineSeries::new(points.iter().map(|p| (p[0], p[1])), color.stroke_width(2));
        chart.draw_series(line)?;
    }
    for (row, ((label, _), color)) in (1..).zip(labelled.iter().zip(COLORS.iter().cycle())) {
        let y = 10 + 24 * row;
        legend.draw(&PathElement::new([(0, y + 6), (20, y + 6)], color.stroke_width(2)))?;
        legend.draw(&Text::new(label.as_str(), (28, y), ("sans-serif", 16)))?;
    }
    area.present()
}
