//! What a case finds: values beside their references, and figures.

use mollify::paint::Picture;

use crate::plot::Plot;

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// For the tests: seconds.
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
    /// Any finite number will do, as the reference is a remark or there is none.
    Beside(&'static str),
}

impl Target {
    /// How far `ours` lies outside what is allowed; not positive if it lies inside.
    fn shortfall(self, ours: f64) -> f64 {
        match self {
            Self::Near(value, share) => (ours - value).abs() - share * value.abs(),
            Self::AtMost(most) => ours - most,
            Self::AtLeast(least) => least - ours,
            Self::Between(least, most) if ours < least.midpoint(most) => least - ours,
            Self::Between(_, most) => ours - most,
            Self::Beside(_) => 0.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Holds,
    /// It is off its target, but no further than it is known to be.
    Miss,
    Fails,
}

pub struct Row {
    what: String,
    grid: String,
    ours: f64,
    target: Target,
    known_miss: Option<f64>,
}

impl Row {
    /// Marks a row that is known to miss its target, with its value to four digits.
    pub fn misses_at(&mut self, known: impl Into<Option<f64>>) {
        self.known_miss = known.into();
    }

    /// How much further off it is than its known miss, in units of what may be noise: the rounding
    /// of that value, and 1% of the miss for another platform's last bits.
    fn worsening(&self) -> Option<f64> {
        let (known, shortfall) = self.known_miss.map(|it| (it, self.target.shortfall(it)))?;
        let noise = 5e-4 * known.abs() + 0.01 * shortfall.abs();
        Some((self.target.shortfall(self.ours) - shortfall) / noise)
    }

    /// What is not a finite number fails, whatever its target.
    pub fn verdict(&self) -> Verdict {
        if !self.ours.is_finite() {
            Verdict::Fails
        } else if self.target.shortfall(self.ours) <= 0.0 {
            Verdict::Holds
        } else if self.worsening().is_some_and(|worsening| worsening <= 1.0) {
            Verdict::Miss
        } else {
            Verdict::Fails
        }
    }

    /// Why it fails, or that its known miss is out of date.
    pub fn remark(&self) -> Option<String> {
        let (what, ours) = (format!("{} ({})", self.what, self.grid), self.ours);
        match (self.verdict(), self.known_miss) {
            (Verdict::Fails, None) => Some(format!("fails: {what} is {ours:.4e}")),
            (Verdict::Fails, Some(known)) => {
                Some(format!("fails: {what} is {ours:.4e}, worse than its known miss of {known}"))
            }
            (_, Some(known)) if self.worsening() < Some(-1.0) => Some(format!(
                "better: {what} is {ours:.4e}; change or remove its `misses_at({known})`"
            )),
            _ => None,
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
                match self.verdict() {
                    Verdict::Holds => String::new(),
                    _ => off(self.ours.clamp(least, most)),
                },
            ),
            Target::Beside(remark) => (remark.to_owned(), String::new()),
        };
        let verdict = match (self.verdict(), self.target) {
            (Verdict::Holds, Target::Beside(_)) => "",
            (Verdict::Holds, _) => "holds",
            (Verdict::Miss, _) => "**miss**",
            (Verdict::Fails, _) => "**fails**",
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
        if scene.domain.is_3d() {
            self.grid += &format!(" × {}", scene.domain.layers());
        }
    }

    pub fn on_grids(&mut self, cells: &[usize]) {
        self.grid = match cells {
            [first, .., last] => format!("{first}² to {last}²"),
            _ => format!("{0} × {0}", cells[0]),
        };
    }

    pub fn row(&mut self, what: impl Into<String>, ours: f64, target: Target) -> &mut Row {
        let (what, grid) = (what.into(), self.grid.clone());
        self.rows.push_mut(Row { what, grid, ours, target, known_miss: None })
    }

    /// Takes in the rows of another case, each under `name`. Of their misses, only those that are
    /// `known` by a part of their text count as known.
    pub fn adopt(&mut self, name: &str, other: Report, known: &[(&str, f64)]) {
        for row in other.rows {
            let known_miss = known.iter().find(|it| row.what.contains(it.0)).map(|it| it.1);
            self.rows.push(Row { what: format!("{name}: {}", row.what), known_miss, ..row });
        }
    }

    /// Whether it has rows, and none of them fails.
    pub fn passes(&self) -> bool {
        !self.rows.is_empty() && self.rows.iter().all(|row| row.verdict() != Verdict::Fails)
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

#[cfg(test)]
mod tests {
    use super::Target::{AtLeast, AtMost, Beside, Between, Near};
    use super::*;

    fn verdict(ours: f64, target: Target, known: Option<f64>) -> Verdict {
        let mut report = Report::new(Depth::Full);
        report.row("", ours, target).misses_at(known);
        let verdict = report.rows[0].verdict();
        assert_eq!(report.passes(), verdict != Verdict::Fails);
        assert_eq!(report.table().contains("fails"), verdict == Verdict::Fails);
        verdict
    }

    #[test]
    fn what_is_not_a_finite_number_fails_any_target() {
        for target in [Near(1.0, 0.1), AtMost(1.0), AtLeast(1.0), Between(0.0, 1.0), Beside("")] {
            assert_eq!(verdict(1.0, target, None), Verdict::Holds);
            for ours in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                assert_eq!(verdict(ours, target, None), Verdict::Fails);
                assert_eq!(verdict(ours, target, Some(2.0)), Verdict::Fails);
            }
        }
        assert_eq!(verdict(1.0, Near(f64::NAN, 0.1), None), Verdict::Fails);
    }

    #[test]
    fn a_miss_passes_only_if_it_is_known_and_no_worse() {
        for (target, known, better, worse) in [
            (Near(5.5, 0.1), 3.042, 3.1, 3.0),
            (Near(15.0, 0.1), 18.48, 18.0, 11.0),
            (AtMost(2.0), 7.997, 7.0, 8.1),
            (AtLeast(1.0), 0.7513, 0.8, 0.745),
            (Between(3.22, 3.24), 3.362, 3.3, 3.367),
        ] {
            assert_eq!(verdict(known, target, None), Verdict::Fails);
            assert_eq!(verdict(known, target, Some(known)), Verdict::Miss);
            assert_eq!(verdict(better, target, Some(known)), Verdict::Miss);
            assert_eq!(verdict(worse, target, Some(known)), Verdict::Fails);
        }
    }
}
