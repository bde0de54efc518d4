//! Curves as straight pieces.

use kurbo::{Affine, BezPath, PathEl, Rect, Shape, Stroke};

use super::sketch::{Budget, Loops};
use crate::scene::vector::{add, between, from_chord, scale, sub};
use crate::scene::{Point, limits};

/// A straight piece is within these shares of its curve's size, and of the whole drawing's.
const FINENESS: [f64; 2] = [8e-4, 2e-5];

/// Each part of `path` as a line of points, in a drawing of this `size`.
pub(super) fn flatten(path: &BezPath, size: f64, budget: &mut Budget) -> Result<Loops, String> {
    let mut lines = Loops::new();
    for part in path.elements().chunk_by(|_, next| !matches!(next, PathEl::MoveTo(_))) {
        let hull = BezPath::from_iter(part.iter().copied()).control_box();
        let own = hull.width().max(hull.height());
        if !(path_is_usable(part) && own <= limits::MAGNITUDE) {
            return Err("it has a coordinate that is not a usable number".into());
        }
        let tolerance = (FINENESS[0] * own).min(FINENESS[1] * size.max(own)).max(finest(hull));
        let mut points: Vec<Point> = Vec::new();
        kurbo::flatten(part.iter().copied(), tolerance, |piece| match piece {
            PathEl::MoveTo(to) | PathEl::LineTo(to) => points.push(to.into()),
            _ => points.extend(points.first().copied()),
        });
        budget.admit(&points)?;
        lines.extend((points.len() > 1).then_some(points));
    }
    Ok(lines)
}

/// The outline of a line that is drawn along `path`.
pub(super) fn stroked(path: &BezPath, style: &Stroke) -> BezPath {
    let hull = path.control_box();
    let tolerance = (1e-3 * style.width).max(1e-7 * (hull.width() + hull.height()));
    kurbo::stroke(path, style, &Default::default(), tolerance.max(finest(hull)))
}

/// The least tolerance for a curve within `hull`. With less, the rounding of a speck that lies far
/// from the origin would be followed in countless pieces.
fn finest(hull: Rect) -> f64 {
    let reach = [hull.x0, hull.y0, hull.x1, hull.y1].map(f64::abs).into_iter();
    1e-13 * reach.fold(1.0 / limits::MAGNITUDE, f64::max)
}

fn path_is_usable(part: &[PathEl]) -> bool {
    matches!(part.first(), Some(PathEl::MoveTo(_))) && part.iter().all(PathEl::is_finite)
}

/// Goes on along the unit circle from the angle `start` by `sweep`, as `frame` maps it.
pub(super) fn arc(path: &mut BezPath, frame: Affine, start: f64, sweep: f64) {
    let sweep = if sweep.is_finite() { sweep.clamp(-7.0, 7.0) } else { 0.0 };
    let unit = kurbo::Arc::new((0.0, 0.0), (1.0, 1.0), start, sweep, 0.0);
    let skipped = usize::from(!path.elements().is_empty());
    path.extend(unit.path_elements(1e-6).skip(skipped).map(|piece| frame * piece));
}

/// Goes on from `from` to `to`, on an arc that turns left by four times the arctangent of `bulge`.
pub(super) fn bulge(path: &mut BezPath, from: Point, to: Point, bulge: f64) {
    if bulge.abs() > 1e-9 && from != to {
        let centre = from_chord(from, to, (1.0 / bulge - bulge) / 4.0);
        let (x, y) = sub(from, centre);
        let frame = Affine::translate(centre) * Affine::scale(x.hypot(y));
        arc(path, frame, y.atan2(x), 4.0 * bulge.atan());
    }
    path.line_to(to);
}

/// Points along a rational B-spline, by de Boor's algorithm; `None` if its parts do not agree.
pub(super) fn spline(
    degree: usize,
    knots: &[f64],
    (controls, weights): (&[Point], &[f64]),
) -> Option<Vec<Point>> {
    let n = controls.len();
    if !(1..n.min(26)).contains(&degree) || knots.len() != n + degree + 1 || !knots.is_sorted() {
        return None;
    }
    let at = |span: usize, t: f64| {
        let weighted = |k: usize| {
            let weight = weights.get(k).copied().unwrap_or(1.0);
            (scale(controls[k], weight), weight)
        };
        let mut d: Vec<_> = (span - degree..=span).map(weighted).collect();
        for (r, j) in (1..=degree).flat_map(|r| (r..=degree).rev().map(move |j| (r, j))) {
            let (low, high) = (knots[j + span - degree], knots[j + 1 + span - r]);
            let share = (t - low) / (high - low);
            d[j] = (between(d[j - 1].0, d[j].0, share), d[j - 1].1 + share * (d[j].1 - d[j - 1].1));
        }
        scale(d[degree].0, 1.0 / d[degree].1)
    };
    let parts = if degree == 1 { 1 } else { (512 / (n - degree)).clamp(8, 64) as u32 };
    let spans = (degree..n).filter(|&span| knots[span] < knots[span + 1]);
    let mut points: Vec<_> = spans
        .flat_map(|span| {
            let (low, length) = (knots[span], knots[span + 1] - knots[span]);
            (0..=parts).map(move |k| at(span, low + length * f64::from(k) / f64::from(parts)))
        })
        .collect();
    points.dedup();
    Some(points)
}

/// A smooth curve through `points`, whose tangents are Catmull and Rom's.
pub(super) fn through(points: &[Point], is_closed: bool) -> BezPath {
    let n = points.len() as isize;
    let at =
        |k: isize| points[if is_closed { k.rem_euclid(n) } else { k.clamp(0, n - 1) } as usize];
    let handle = |k: isize, way: f64| add(at(k), scale(sub(at(k + 1), at(k - 1)), way / 6.0));
    let mut path = BezPath::new();
    points.first().into_iter().for_each(|&first| path.move_to(first));
    for k in 0..n - isize::from(!is_closed) {
        path.curve_to(handle(k, 1.0), handle(k + 1, -1.0), at(k + 1));
    }
    path
}
