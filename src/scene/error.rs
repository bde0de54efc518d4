//! What is wrong with a scene, and where.

use std::fmt;
use std::ops::Range;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource};

/// Further mistakes are counted but not kept.
pub(super) const MOST_MISTAKES: usize = 50;
/// Three lines that are longer than this are not shown.
const LONGEST_EXCERPT: usize = 1000;

/// Everything that is wrong with a scene.
///
/// It displays as one line for each mistake; [`report`](Self::report) shows the scene's lines too.
#[derive(Clone, Debug, PartialEq)]
pub struct SceneError(pub(super) Mistakes);

/// One thing that is wrong with a scene.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mistake {
    /// The value at fault, such as `solids[2].shape.radius`; empty if there is none.
    pub path: String,
    /// The cause, and what to change.
    pub message: String,
    /// Where it is, if the scene came from text.
    pub place: Option<Place>,
}

/// A place in a scene file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// The file's path, or the name of the built-in scene.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// The line between its neighbours, and the bytes of them that are at fault.
    excerpt: Option<(String, Range<usize>)>,
}

impl Place {
    /// Where the bytes `span` of `text` are.
    pub(super) fn new(file: &str, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = |at: usize| text[..at].rfind('\n').map_or(0, |found| found + 1);
        let line_end = |at: usize| text[at..].find('\n').map_or(text.len(), |found| at + found);
        let (first, last) = (line_start(start), line_end(start));
        let (above, below) =
            (line_start(first.saturating_sub(1)), line_end(text.len().min(last + 1)));
        let end = text.floor_char_boundary(span.end).clamp(start, last);
        // Control characters would reach the terminal as commands.
        let printable =
            |c: char| if c.is_control() && c != '\n' { " ".repeat(c.len_utf8()) } else { c.into() };
        Self {
            file: file.into(),
            line: text[..first].matches('\n').count() + 1,
            column: text[first..start].chars().count() + 1,
            excerpt: (below - above <= LONGEST_EXCERPT).then(|| {
                (text[above..below].chars().map(printable).collect(), start - above..end - above)
            }),
        }
    }
}

impl SceneError {
    /// One mistake in the value at `path`.
    pub(crate) fn new(path: impl Into<String>, message: impl Into<String>) -> Self {
        let mut mistakes = Mistakes::default();
        mistakes.add(path, message);
        Self(mistakes)
    }

    /// The mistakes, of which there is at least one.
    pub fn mistakes(&self) -> &[Mistake] {
        &self.0.kept
    }

    /// Every mistake with its line of the scene underlined, in terminal colours if `color` is set.
    pub fn report(&self, color: bool) -> String {
        let theme = if color { GraphicalTheme::unicode() } else { GraphicalTheme::none() };
        let handler = GraphicalReportHandler::new_themed(theme);
        let handler = handler.with_context_lines(1).with_wrap_lines(false);
        let mut report = String::new();
        for mistake in self.mistakes() {
            report += &format!("error: {mistake}\n");
            let Some(Place { file, line, excerpt: Some((text, span)), .. }) = &mistake.place else {
                continue;
            };
            // The blank lines give the excerpt its number.
            let blank = line.saturating_sub(2);
            let source = NamedSource::new(file, "\n".repeat(blank) + text + " ");
            let whole = LabeledSpan::underline(blank + span.start..blank + span.end);
            let diagnostic = MietteDiagnostic::new("").with_label(whole);
            let diagnostic = miette::Report::new(diagnostic).with_source_code(source);
            let mut drawn = String::new();
            if handler.render_report(&mut drawn, diagnostic.as_ref()).is_ok() {
                report.extend(drawn.split_inclusive('\n').skip(2));
            }
        }
        if self.0.omitted > 0 {
            report += &format!("and at least {} more mistakes\n", self.0.omitted);
        }
        report
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(Place { file, line, column, .. }) = &self.place {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        if !self.path.is_empty() {
            write!(f, "{}: ", self.path)?;
        }
        f.write_str(&self.message)
    }
}

impl fmt::Display for SceneError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut lines: Vec<_> = self.mistakes().iter().map(Mistake::to_string).collect();
        lines.extend(
            (self.0.omitted > 0).then(|| format!("and at least {} more mistakes", self.0.omitted)),
        );
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for SceneError {}

/// Gathers mistakes, so that they are all reported at once.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Mistakes {
    pub(super) kept: Vec<Mistake>,
    omitted: usize,
}

impl Mistakes {
    /// Notes a mistake in the value at `path`, such as `events[2].time`.
    pub fn add(&mut self, path: impl Into<String>, message: impl Into<String>) {
        self.push(Mistake { path: path.into(), message: message.into(), place: None });
    }

    pub(super) fn push(&mut self, mistake: Mistake) {
        if self.is_full() {
            self.omitted += 1;
        } else {
            self.kept.push(mistake);
        }
    }

    pub(super) fn append(&mut self, other: SceneError) {
        self.omitted += other.0.omitted;
        other.0.kept.into_iter().for_each(|mistake| self.push(mistake));
    }

    /// How many have been noted.
    pub fn count(&self) -> usize {
        self.kept.len() + self.omitted
    }

    /// Whether further mistakes would only be counted.
    pub(super) fn is_full(&self) -> bool {
        self.kept.len() >= MOST_MISTAKES
    }

    /// An error, if there is any mistake.
    pub fn into_result(self) -> Result<(), SceneError> {
        if self.kept.is_empty() { Ok(()) } else { Err(SceneError(self)) }
    }
}

/// The name among `known` that `word` is most likely a slip for.
pub(crate) fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |name: &str| name.chars().take(64).collect::<String>().to_lowercase();
    let word = plain(word);
    let likeness = |name: &str| {
        let name = plain(name);
        let part = word.len().min(name.len()) > 2 && (name.contains(&word) || word.contains(&name));
        let likeness = strsim::normalized_damerau_levenshtein(&word, &name);
        if part && likeness < 0.7 { 0.6 } else { likeness }
    };
    let scored = known.into_iter().map(|name| (likeness(name), name));
    scored.filter(|(score, _)| *score >= 0.5).min_by(|a, b| b.0.total_cmp(&a.0)).map(|best| best.1)
}

/// The rest of a sentence about what a 2D scene cannot have.
pub(super) const ONLY_3D: &str = "is for a 3D scene, whose `domain` has corners of three numbers";

/// The nearest of the `known` names as a question, or else a list of them.
pub(crate) fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().take(1000).collect();
    match nearest(word, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "there are none to choose from".into(),
        None => format!("the choices are `{}`", known[..known.len().min(40)].join("`, `")),
    }
}

/// `value` to the given number of significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    let by_text = || format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    rounded_quickly(value, digits).unwrap_or_else(by_text)
}

/// The same by way of a whole number, where that is sure to give it. Tables have thousands in a sample.
fn rounded_quickly(value: f64, digits: usize) -> Option<f64> {
    // No higher power of ten is exact.
    let powers = std::iter::successors(Some(1.0), |power| Some(power * 10.0)).take(23);
    let least = powers.clone().nth(digits - 1).filter(|_| digits <= 9)?;
    let (power, scaled) = powers.map(|it| (it, it * value.abs())).find(|it| it.1 >= least)?;
    let is_sure =
        (least + 1.0..10.0 * least).contains(&scaled) && (scaled.fract() - 0.5).abs() > 1e-6;
    is_sure.then(|| (scaled.round() / power).copysign(value))
}

/// A number to four significant digits, for messages.
pub(crate) fn brief(value: f64) -> String {
    with_digits(value, 4)
}

/// A coordinate for messages, with the digits that tell cells apart even far from the origin.
pub(crate) fn coordinate(value: f64, spacing: f64) -> String {
    with_digits(value, (((value / spacing).abs().log10() + 2.0) as usize).clamp(4, 16))
}

fn with_digits(value: f64, digits: usize) -> String {
    let rounded = rounded(value, digits);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_quick_way_of_rounding_gives_the_bits_of_the_way_by_text() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(9);
        let mut quick = 0;
        for round in 0..60_000 {
            let digits = random.random_range(1..12);
            let whole = 10_f64.powi(digits as i32);
            // Any number, one halfway between two results, and one beside a power of ten.
            let any = random.random_range(-whole..whole);
            let value = [any, any.floor() + 0.5, whole - any / whole][round % 3];
            let value = value * 10_f64.powi(random.random_range(-30..4));
            let by_text: f64 = format!("{value:.*e}", digits - 1).parse().unwrap();
            assert_eq!(rounded(value, digits).to_bits(), by_text.to_bits(), "{value} to {digits}");
            quick += usize::from(rounded_quickly(value, digits).is_some());
        }
        assert!(quick > 5000, "{quick}");
        assert!(rounded(f64::NAN, 8).is_nan() && rounded(f64::MAX, 8).is_finite());
        assert_eq!([0.0, f64::INFINITY].map(|it| rounded(it, 8)), [0.0, f64::INFINITY]);
    }
}
