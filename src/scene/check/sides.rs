//! Checks of the sides of the box and of the initial flow.

use super::findings::Findings;
use crate::scene::error::brief;
use crate::scene::space::Space;
use crate::scene::{Boundary, Formula, Point, Region, Scene, Section, limits};

/// The parts that a whole side is cut into, to try its formulas.
const PARTS: f64 = 256.0;

/// One side of the box.
struct Side<'a> {
    name: &'static str,
    kind: &'a Boundary,
    /// The inward normal.
    normal: Point,
    /// The coordinate across the side, and the range of the one along it.
    across: f64,
    along: (f64, f64),
}

impl<'a> Side<'a> {
    fn all(scene: &'a Scene) -> [Self; 4] {
        let (min, max, sides) = (scene.domain.min, scene.domain.max, &scene.boundaries);
        let side = |name, kind, normal, across, along| Self { name, kind, normal, across, along };
        [
            side("left", &sides.left, (1.0, 0.0), min.0, (min.1, max.1)),
            side("right", &sides.right, (-1.0, 0.0), max.0, (min.1, max.1)),
            side("bottom", &sides.bottom, (0.0, 1.0), min.1, (min.0, max.0)),
            side("top", &sides.top, (0.0, -1.0), max.1, (min.0, max.0)),
        ]
    }

    fn path(&self) -> String {
        format!("boundaries.{}", self.name)
    }

    /// Points where a velocity or a pressure is given, each with its formulas.
    fn samples(&self) -> Vec<(Point, [&'a Formula; 2])> {
        let mut samples = Vec::new();
        for (kind, from, to) in self.kind.stretches(self.along) {
            let (Boundary::Velocity(u, v) | Boundary::Pressure(u @ v)) = kind else { continue };
            let parts = (PARTS * (to - from) / (self.along.1 - self.along.0)).ceil().max(1.0);
            for k in 0..=parts as usize {
                let along = from + (to - from) * (k as f64 / parts);
                let at =
                    if self.normal.1 == 0.0 { (self.across, along) } else { (along, self.across) };
                samples.push((at, [u, v]));
            }
        }
        samples
    }
}

/// The start, the end, and times between them that no period is likely to divide.
pub(super) fn sample_times(scene: &Scene) -> impl Iterator<Item = f64> + Clone {
    let duration = if scene.duration.is_finite() { scene.duration.max(0.0) } else { 0.0 };
    (0..=12).map(move |k| duration * (f64::from(k) / 12.0).powf(1.7))
}

/// Checks that a formula is finite at each `(place, time)`.
pub(super) fn check_formula(
    formula: &Formula,
    path: &str,
    samples: impl IntoIterator<Item = (Point, f64)>,
    found: &mut Findings,
) -> bool {
    if let Some(value) = formula.constant() {
        return found.finite(path, value);
    }
    let mut values = samples.into_iter().map(|((x, y), t)| [formula.eval(x, y, t), x, y, t]);
    let bad = values.find(|[value, ..]| value.is_nan() || value.abs() > limits::MAGNITUDE);
    if let Some([value, x, y, t]) = bad.map(|numbers| numbers.map(brief)) {
        let place =
            if formula.depends_on_place() { format!("x = {x}, y = {y}, ") } else { "".into() };
        found.add(path, format!("the formula \"{formula}\" gives {value} at {place}t = {t}"));
    }
    bad.is_none()
}

pub(super) fn check(scene: &Scene, grid: Option<Space>, found: &mut Findings) {
    let sides = Side::all(scene);
    check_seams(&sides, found);
    if grid.is_none() {
        return;
    }
    for side in &sides {
        found.within(|| side.path(), |found| check_side(scene, side, found));
    }
    let region = Region { min: scene.domain.min, max: scene.domain.max };
    let share = |k: u32| f64::from(k) / 40.0;
    let lattice = || (0..41 * 41).map(|k| (region.at((share(k % 41), share(k / 41))), 0.0));
    check_formula(&scene.flow.0, "flow[0]", lattice(), found);
    check_formula(&scene.flow.1, "flow[1]", lattice(), found);
    for (path, formula) in
        [("force_field[0]", &scene.force_field.0), ("force_field[1]", &scene.force_field.1)]
    {
        let samples = sample_times(scene).flat_map(|t| lattice().map(move |(at, _)| (at, t)));
        check_formula(formula, path, samples, found);
    }
}

fn check_seams([left, right, bottom, top]: &[Side; 4], found: &mut Findings) {
    for (side, opposite) in [(left, right), (right, left), (bottom, top), (top, bottom)] {
        let (path, name) = (side.path(), opposite.name);
        let is_matched = side.kind == opposite.kind;
        match *side.kind {
            Boundary::Periodic if !is_matched => {
                found.add(&path, format!("is `Periodic`, so its opposite, `{name}`, must be too"));
            }
            Boundary::LeesEdwards { .. } if side.normal.1 == 0.0 => {
                found.add(&path, "`LeesEdwards` is only for `bottom` and `top`");
            }
            Boundary::LeesEdwards { shear_rate } => {
                if found.finite(&format!("{path}.shear_rate"), shear_rate) && !is_matched {
                    let rule = "must be `LeesEdwards` too, with the same `shear_rate`";
                    found.add(&path, format!("its opposite, `{name}`, {rule}"));
                }
                let rule = "`LeesEdwards` needs `left` and `right` to be `Periodic`";
                found.require(*left.kind == Boundary::Periodic, &path, rule);
            }
            _ => {}
        }
    }
}

fn check_side(scene: &Scene, side: &Side, found: &mut Findings) {
    if let Boundary::Split(sections) = side.kind
        && !found.passes(|found| check_sections(sections, side.along, found))
    {
        return;
    }
    let _all_finite = side.samples().into_iter().all(|(at, formulas)| {
        let samples = || sample_times(scene).map(|t| (at, t));
        formulas.into_iter().all(|formula| check_formula(formula, "", samples(), found))
    });
}

fn check_sections(sections: &[Section], (start, end): (f64, f64), found: &mut Findings) {
    found.require(!sections.is_empty(), "", "`Split` needs at least one section");
    let mut from = start;
    for (index, section) in sections.iter().enumerate() {
        let is_simple = !section.kind.wraps() && !matches!(section.kind, Boundary::Split(_));
        let rule = "a section must be `Wall`, `Slip`, `Velocity`, `Open` or `Pressure`";
        found.require(is_simple, &format!("[{index}].kind"), rule);
        let (path, is_last) = (format!("[{index}].to"), index + 1 == sections.len());
        match section.to {
            None if is_last => {}
            None => found.add(&path, "every section but the last needs the coordinate `to`"),
            Some(to) if is_last && to >= end => _ = found.finite(&path, to),
            Some(_) if is_last => {
                found.add(&path, format!("the side goes on to {end}; leave out the last `to`"));
            }
            Some(to) if from < to && to < end => from = to,
            Some(to) => found.add(&path, format!("must lie between {from} and {end}, but is {to}")),
        }
    }
}
