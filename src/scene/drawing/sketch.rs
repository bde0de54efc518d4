//! Areas that are painted over each other, and the one outline that is left.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::overlay::FloatOverlay;
use i_overlay::float::simplify::SimplifyShape;

use crate::scene::error::brief;
use crate::scene::shape::contours::simplified;
use crate::scene::shape::polygon::{edges, signed_area};
use crate::scene::vector::{norm, sub};
use crate::scene::{Point, Region, limits};

/// Coordinates that are nearer than this share of the drawing were meant to be the same.
pub(super) const ROUNDING: f64 = 1e-6;

/// How often a drawing may turn from painting to erasing, or back.
const MOST_TURNS: usize = 200;

/// Further notes on one drawing are left out.
const MOST_NOTES: usize = 5;

pub(in crate::scene) type Loops = Vec<Vec<Point>>;

fn arrays(loops: &Loops) -> Vec<Vec<[f64; 2]>> {
    loops.iter().map(|points| points.iter().map(|&point| point.into()).collect()).collect()
}

fn flat(shapes: Vec<Vec<Vec<[f64; 2]>>>) -> Loops {
    shapes.into_iter().flatten().map(|it| it.into_iter().map(Point::from).collect()).collect()
}

/// What `rule` fills of any loops, as loops that do not cross and have it on their left.
pub(in crate::scene) fn filled(loops: &Loops, rule: FillRule) -> Loops {
    flat(arrays(loops).simplify_shape(rule))
}

/// The union, the difference or the intersection of two areas.
pub(in crate::scene) fn combined(first: &Loops, second: &Loops, rule: OverlayRule) -> Loops {
    let mut overlay = FloatOverlay::with_subj_and_clip(&arrays(first), &arrays(second));
    flat(overlay.overlay(rule, FillRule::NonZero))
}

pub(in crate::scene) fn rectangle(Region { min, max }: Region) -> Loops {
    vec![vec![min, (max.0, min.1), max, (min.0, max.1)]]
}

pub(super) fn extent<'a>(points: impl IntoIterator<Item = &'a Point>) -> Region {
    let mut points = points.into_iter().copied();
    let first = Region::around(points.next().unwrap_or_default(), 0.0);
    points.fold(first, |all, point| all.with(point))
}

/// A place in a drawing, for messages.
pub(super) fn place((x, y): Point) -> String {
    format!("({}, {})", brief(x), brief(y))
}

/// Counts the points of a drawing against its limit.
#[derive(Default)]
pub(super) struct Budget(usize);

impl Budget {
    pub fn spend(&mut self, points: usize) -> Result<(), String> {
        self.0 = self.0.saturating_add(points);
        match self.0 <= limits::DRAWN_POINTS {
            true => Ok(()),
            false => Err(format!(
                "its outline is over the limit of {} points; pick a `part`, or simplify it",
                limits::DRAWN_POINTS
            )),
        }
    }

    /// Also refuses points that no arithmetic could be done with.
    pub fn admit(&mut self, points: &[Point]) -> Result<(), String> {
        match points.iter().all(|point| point.0.abs() + point.1.abs() <= limits::MAGNITUDE) {
            true => self.spend(points.len()),
            false => Err("it has a coordinate that is not a usable number".into()),
        }
    }
}

#[derive(Default)]
pub(super) struct Sketch {
    /// Whether each erases, and its loops, which have their inside on the left.
    coats: Vec<(bool, Loops)>,
    pub notes: Vec<String>,
}

impl Sketch {
    pub fn paint(&mut self, loops: Loops, erases: bool) {
        match self.coats.last_mut() {
            _ if loops.is_empty() => {}
            Some(last) if last.0 == erases => last.1.extend(loops),
            _ => self.coats.push((erases, loops)),
        }
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if self.notes.len() < MOST_NOTES && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// What is left of all coats. Where all of them erase, they are the drawing.
    pub fn finish(mut self) -> Result<Loops, String> {
        if self.coats.len() > MOST_TURNS {
            return Err(format!(
                "it turns between white and other colours over the limit of {MOST_TURNS} times; \
                 merge its shapes"
            ));
        }
        if let [(erases, _)] = &mut self.coats[..] {
            *erases = false;
        }
        let size = extent(self.coats.iter().flat_map(|coat| &coat.1).flatten()).size();
        let slack = ROUNDING * size.0.max(size.1);
        self.align(slack, |point| &mut point.0);
        self.align(slack, |point| &mut point.1);
        let mut all = Loops::new();
        for (erases, loops) in &self.coats {
            let rule = if *erases { OverlayRule::Difference } else { OverlayRule::Union };
            all = combined(&all, loops, rule);
        }
        let perimeter = |points: &[Point]| edges(points).map(|(a, b)| norm(sub(b, a))).sum::<f64>();
        all.retain(|points| signed_area(points).abs() > slack * perimeter(points));
        Ok(all.iter().map(|points| simplified(points, slack)).collect())
    }

    /// Makes coordinates equal that differ by rounding, so that shapes which abut leave no slit.
    fn align(&mut self, slack: f64, coordinate: impl Fn(&mut Point) -> &mut f64) {
        let points = self.coats.iter_mut().flat_map(|coat| &mut coat.1).flatten();
        let mut all: Vec<_> = points.map(coordinate).collect();
        all.sort_unstable_by(|a, b| a.total_cmp(b));
        let mut first = f64::NEG_INFINITY;
        for value in all {
            first = if *value - first > slack { *value } else { first };
            *value = first;
        }
    }
}
