//! What a case finds: values beside their references, and figures.

use mollify::paint::Picture;

use crate::plot::Plot;

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// For the tests: seconds.
    #[cfg_attr(not(test), expect(dead_code))]
    Coarse,
    Full,
}

/// What a value is held against.
#[derive(Clone, Copy)]
pub enum Target {
    /// A reference, and the share of it by which ours may differ.
    Near(f64, f64),
    AtMost(f64),
    AtLeast(f64),
    Between(f64, f64),
    /// No verdict, as the reference is a remark or there is none.
    Beside(&'static str),
}

pub struct Row {
    what: String,
    grid: String,
    ours: f64,
    target: Target,
}

impl Row {
    pub fn holds(&self) -> bool {
        match self.target {
            Target::Near(value, share) => (self.ours / value - 1.0).abs() <= share,
            Target::AtMost(most) => self.ours <= most,
            Target::AtLeast(least) => self.ours >= least,
            Target::Between(least, most) => (least..=most).contains(&self.ours),
            Target::Beside(_) => true,
        }
    }

    fn markdown(&self) -> String {
        let off = |from: f64| format!("{:+.1}%", 100.0 * (self.ours / from - 1.0));
        let (reference, error) = match self.target {
            Target::Near(value, share) => {
                (format!("{} ± {}%", brief(value), brief(100.0 * share)), off(value))
            }
            Target::AtMost(most) => (format!("≤ {}", brief(most)), String::new()),
            Target::AtLeast(least) => (format!("≥ {}", brief(least)), String::new()),
            Target::Between(least, most) => (
                format!("{} to {}", brief(least), brief(most)),
                if self.holds() { String::new() } else { off(self.ours.clamp(least, most)) },
            ),
            Target::Beside(remark) => (remark.to_owned(), String::new()),
        };
        let verdict = match self.target {
            Target::Beside(_) => "",
            _ if self.holds() => "holds",
            _ => "**miss**",
        };
        let (what, grid, ours) = (&self.what, &self.grid, brief(self.ours));
        format!("| {what} | {grid} | {ours} | {reference} | {error} | {verdict} |\n")
    }
}

/// Four significant digits at most, and two for small numbers, which are errors.
pub fn brief(value: f64) -> String {
    let rounded = |digits: usize| format!("{value:.digits$e}").parse().unwrap_or(value) + 0.0;
    match value.abs() {
        size if size != 0.0 && size < 1e-4 => format!("{value:.0e}"),
        size if size < 0.01 => rounded(1).to_string(),
        _ => rounded(3).to_string(),
    }
}

pub enum Figure {
    Plot(Plot),
    /// Pictures side by side, and what they show.
    Strip(String, Vec<Picture>),
}

pub struct Report {
    depth: Depth,
    grid: String,
    pub rows: Vec<Row>,
    /// With the stems of their files.
    pub figures: Vec<(String, Figure)>,
}

impl Report {
    pub fn new(depth: Depth) -> Self {
        Self { depth, grid: String::new(), rows: Vec::new(), figures: Vec::new() }
    }

    pub fn is_full(&self) -> bool {
        self.depth == Depth::Full
    }

    pub fn pick<T>(&self, coarse: T, full: T) -> T {
        if self.is_full() { full } else { coarse }
    }

    /// The rows that follow were measured on this scene's grid.
    pub fn on(&mut self, scene: &mollify::Scene) {
        self.grid = format!("{} × {}", scene.domain.cells, scene.domain.rows());
    }

    pub fn on_grids(&mut self, cells: &[usize]) {
        self.grid = match cells {
            [first, .., last] => format!("{first}² to {last}²"),
            _ => format!("{0} × {0}", cells[0]),
        };
    }

    pub fn row(&mut self, what: impl Into<String>, ours: f64, target: Target) {
        self.rows.push(Row { what: what.into(), grid: self.grid.clone(), ours, target });
    }

    pub fn plot(&mut self, stem: &str, plot: Plot) {
        self.figures.push((stem.to_owned(), Figure::Plot(plot)));
    }

    pub fn strip(&mut self, stem: &str, caption: &str, pictures: Vec<Picture>) {
        self.figures.push((stem.to_owned(), Figure::Strip(caption.to_owned(), pictures)));
    }

    pub fn table(&self) -> String {
        let rows: String = self.rows.iter().map(Row::markdown).collect();
        format!("| | cells | ours | reference | error | |\n|---|---|---|---|---|---|\n{rows}")
    }
}
