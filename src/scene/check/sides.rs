//! Checks of the sides of the box and of the initial flow.

use super::findings::Findings;
use crate::scene::cuboid::Cuboid;
use crate::scene::error::brief;
use crate::scene::space::Space;
use crate::scene::terrain::volume::axes_along;
use crate::scene::{Boundary, Face, Formula, Point3, Scene, Section, limits};

/// One side of the box.
struct Side<'a> {
    face: Face,
    kind: &'a Boundary,
    bounds: Cuboid,
}

impl<'a> Side<'a> {
    fn all(scene: &'a Scene) -> Vec<Self> {
        let bounds = Cuboid::of(&scene.domain);
        let side = |&face: &Face| Self { face, kind: face.kind(&scene.boundaries), bounds };
        Face::ALL[..2 * bounds.dimensions].iter().map(side).collect()
    }

    fn path(&self) -> String {
        format!("boundaries.{}", self.face.name())
    }

    /// The range of the coordinate that a `Split` follows.
    fn along(&self) -> (f64, f64) {
        let [axis, _] = axes_along(self.face.axis());
        (self.bounds.min[axis], self.bounds.max[axis])
    }

    /// Points where a velocity or a pressure is given, each with its formulas.
    fn samples(&self) -> Vec<(Point3, [&'a Formula; 3])> {
        let (Cuboid { min, max, dimensions }, [a, b]) = (self.bounds, axes_along(self.face.axis()));
        // The parts that a whole side is cut into, each way.
        let (whole, deep) = if dimensions == 2 { (256.0, 0) } else { (32.0, 32) };
        let mut samples = Vec::new();
        for (kind, from, to) in self.kind.stretches(self.along()) {
            let pressure = if let Boundary::Pressure(it) = kind { Some([it; 3]) } else { None };
            let Some(formulas) = kind.velocity().or(pressure) else { continue };
            let parts = (whole * (to - from) / (max[a] - min[a])).ceil().max(1.0);
            for (i, j) in (0..=parts as usize).flat_map(|i| (0..=deep).map(move |j| (i, j))) {
                let mut at = [min, max][self.face.end()];
                at[a] = from + (to - from) * (i as f64 / parts);
                at[b] = min[b] + (max[b] - min[b]) * (f64::from(j) / whole);
                samples.push((at, formulas));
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
    samples: impl IntoIterator<Item = (Point3, f64)>,
    found: &mut Findings,
) -> bool {
    if let Some(value) = formula.constant() {
        return found.finite(path, value);
    }
    let mut values =
        samples.into_iter().map(|(at @ [x, y, z], t)| [formula.eval3(at, t), x, y, z, t]);
    let bad = values.find(|[value, ..]| value.is_nan() || value.abs() > limits::MAGNITUDE);
    if let Some([value, x, y, z, t]) = bad.map(|numbers| numbers.map(brief)) {
        let z = if formula.uses(2) { format!("z = {z}, ") } else { "".into() };
        let place =
            if formula.depends_on_place() { format!("x = {x}, y = {y}, {z}") } else { "".into() };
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
    let bounds = Cuboid::of(&scene.domain);
    let points: u32 = if bounds.dimensions == 2 { 41 } else { 17 };
    let share = |k: u32| f64::from(k % points) / f64::from(points - 1);
    let point = |k: u32| bounds.at([k, k / points, k / points / points].map(share));
    let lattice = || (0..points.pow(bounds.dimensions as u32)).map(point);
    for (axis, formula) in scene.flow3().iter().enumerate() {
        check_formula(formula, &format!("flow[{axis}]"), lattice().map(|at| (at, 0.0)), found);
    }
    for (axis, formula) in scene.force_field3().iter().enumerate() {
        let samples = sample_times(scene).flat_map(|t| lattice().map(move |at| (at, t)));
        check_formula(formula, &format!("force_field[{axis}]"), samples, found);
    }
}

fn check_seams(sides: &[Side], found: &mut Findings) {
    for (side, opposite) in (0..sides.len()).map(|k| (&sides[k], &sides[k ^ 1])) {
        let (path, name) = (side.path(), opposite.face.name());
        let is_matched = side.kind == opposite.kind;
        match *side.kind {
            Boundary::Periodic if !is_matched => {
                found.add(&path, format!("is `Periodic`, so its opposite, `{name}`, must be too"));
            }
            Boundary::LeesEdwards { .. } if side.face.axis() != 1 => {
                found.add(&path, "`LeesEdwards` is only for `bottom` and `top`");
            }
            Boundary::LeesEdwards { shear_rate } => {
                if found.finite(&format!("{path}.shear_rate"), shear_rate) && !is_matched {
                    let rule = "must be `LeesEdwards` too, with the same `shear_rate`";
                    found.add(&path, format!("its opposite, `{name}`, {rule}"));
                }
                let rule = "`LeesEdwards` needs `left` and `right` to be `Periodic`";
                found.require(*sides[0].kind == Boundary::Periodic, &path, rule);
            }
            _ => {}
        }
    }
}

fn check_side(scene: &Scene, side: &Side, found: &mut Findings) {
    if let Boundary::Split(sections) = side.kind
        && !found.passes(|found| check_sections(sections, side.along(), found))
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
