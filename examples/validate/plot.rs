//! Small plots of lines and points. The benchmarks use them too.

use plotters::prelude::*;

type Points = Vec<(f64, f64)>;

const COLORS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

pub struct Plot {
    titles: [&'static str; 2],
    logarithmic: [bool; 2],
    /// A name, then a line and points of the same colour; either may be empty.
    series: Vec<(String, Points, Points)>,
}

impl Plot {
    pub fn new(x: &'static str, y: &'static str) -> Self {
        Self { titles: [x, y], logarithmic: [false; 2], series: Vec::new() }
    }

    pub fn logarithmic(self, logarithmic: [bool; 2]) -> Self {
        Self { logarithmic, ..self }
    }

    pub fn add(&mut self, name: impl Into<String>, line: Points, points: Points) {
        self.series.push((name.into(), line, points));
    }

    pub fn caption(&self) -> String {
        format!("{} against {}", self.titles[1], self.titles[0])
    }

    pub fn svg(&self) -> Result<String, Box<dyn std::error::Error>> {
        let warp = |axis: usize, at: f64| if self.logarithmic[axis] { at.log10() } else { at };
        let place = |&(x, y): &(f64, f64)| (warp(0, x), warp(1, y));
        let label = |axis: usize, at: f64| match self.logarithmic[axis] {
            true => format!("{:.1e}", 10_f64.powf(at)).parse().unwrap_or(0.0).to_string(),
            false => ((at * 1e9).round() / 1e9 + 0.0).to_string(),
        };
        let [xs, ys] = [0, 1].map(|axis| {
            let all = self.series.iter().flat_map(|(_, line, points)| line.iter().chain(points));
            let values = all.map(|point| <[f64; 2]>::from(place(point))[axis]);
            let (low, high) =
                values.fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)));
            let margin = (0.05 * (high - low)).max(1e-9);
            low - margin..high + margin
        });

        let mut svg = String::new();
        let longest = self.series.iter().map(|series| series.0.chars().count()).max().unwrap_or(0);
        let size = (470 + 6 * longest as u32, 290);
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        let (left, legend) = area.split_horizontally(430);
        let mut chart = ChartBuilder::on(&left)
            .margin(12)
            .x_label_area_size(38)
            .y_label_area_size(66)
            .build_cartesian_2d(xs, ys)?;
        chart
            .configure_mesh()
            .x_labels(7)
            .y_labels(7)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(("sans-serif", 14))
            .x_desc(self.titles[0])
            .y_desc(self.titles[1])
            .x_label_formatter(&|&x| label(0, x))
            .y_label_formatter(&|&y| label(1, y))
            .draw()?;
        for (k, (name, line, points)) in self.series.iter().enumerate() {
            let (color, y) = (COLORS[k % COLORS.len()], 24 + 20 * k as i32);
            let dot = |at| Circle::new(at, 3, color.filled());
            chart.draw_series(LineSeries::new(line.iter().map(place), color.stroke_width(2)))?;
            chart.draw_series(points.iter().map(place).map(dot))?;
            if !line.is_empty() {
                legend.draw(&PathElement::new([(0, y), (20, y)], color.stroke_width(2)))?;
            }
            if !points.is_empty() {
                legend.draw(&Circle::new((10, y), 3, color.filled()))?;
            }
            legend.draw(&Text::new(name.as_str(), (26, y - 5), ("sans-serif", 14)))?;
        }
        area.present()?;
        drop((chart, left, legend, area));
        Ok(svg)
    }
}
