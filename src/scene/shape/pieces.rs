//! Any outline as straight pieces and circular arcs, between which distances have a closed form.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::contours::simplified;
use super::polygon::{self, Fillet};
use super::{Shape, hub_length};
use crate::scene::vector::{
    add, between, cross, dot, heading, left_of, norm, scale, sub, turn, unit,
};
use crate::scene::{Point, Region};

/// A part of an outline. Normals point out of the shape.
#[derive(Clone, Copy, Debug)]
pub(in crate::scene) enum Piece {
    Flat(Flat),
    Arc(Arc),
}

#[derive(Clone, Copy, Debug)]
pub(in crate::scene) struct Flat {
    pub from: Point,
    pub to: Point,
    pub normal: Point,
}

/// The points `centre + radius n`, for the normals n within `spread` radians of `middle`.
/// The radius is negative in a hollow, and zero at a sharp corner.
#[derive(Clone, Copy, Debug)]
pub(in crate::scene) struct Arc {
    pub centre: Point,
    pub radius: f64,
    middle: Point,
    spread: f64,
    /// The cosine of that, with room for rounding errors.
    least_cosine: f64,
}

impl Arc {
    fn new(centre: Point, radius: f64, middle: Point, spread: f64) -> Self {
        Self { centre, radius, middle, spread, least_cosine: spread.cos() - 1e-12 }
    }

    /// The arc whose normal turns the short way from `first` to `last`.
    fn turning(centre: Point, radius: f64, first: Point, last: Point) -> Self {
        let spread = cross(first, last).abs().atan2(dot(first, last)) / 2.0;
        Self::new(centre, radius, unit(add(first, last)), spread)
    }

    pub fn has_normal(&self, normal: Point) -> bool {
        dot(normal, self.middle) >= self.least_cosine
    }

    pub fn point_with(&self, normal: Point) -> Point {
        add(self.centre, scale(normal, self.radius))
    }
}

impl Piece {
    /// The point at a `share` of its length, and the normal there.
    pub fn at(&self, share: f64) -> (Point, Point) {
        match self {
            Self::Flat(flat) => (between(flat.from, flat.to, share), flat.normal),
            Self::Arc(arc) => {
                let normal = turn(arc.middle, heading((2.0 * share - 1.0) * arc.spread));
                (arc.point_with(normal), normal)
            }
        }
    }

    pub fn length(&self) -> f64 {
        match self {
            Self::Flat(flat) => norm(sub(flat.to, flat.from)),
            Self::Arc(arc) => 2.0 * arc.spread * arc.radius.abs(),
        }
    }

    /// The same, turned by the unit vector `heading` and then moved by `shift`.
    pub fn placed(&self, heading: Point, shift: Point) -> Self {
        let place = |point| add(turn(point, heading), shift);
        match *self {
            Self::Flat(Flat { from, to, normal }) => {
                Self::Flat(Flat { from: place(from), to: place(to), normal: turn(normal, heading) })
            }
            Self::Arc(arc) => Self::Arc(Arc {
                centre: place(arc.centre),
                middle: turn(arc.middle, heading),
                ..arc
            }),
        }
    }

    /// The least upright rectangle that holds it.
    pub fn extent(&self) -> Region {
        let ends = Region::around(self.at(0.0).0, 0.0).with(self.at(1.0).0);
        let Self::Arc(arc) = self else { return ends };
        let axes = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)].into_iter();
        axes.filter(|&axis| arc.has_normal(axis)).fold(ends, |all, n| all.with(arc.point_with(n)))
    }

    /// The middles, as shares and in order, of the parts of at most `step` that come into `region`.
    pub fn parts_in(&self, region: Region, step: f64) -> Vec<f64> {
        let (length, mut parts, mut pending) = (self.length(), Vec::new(), vec![(0.5, 0.5)]);
        while let Some((middle, half)) = pending.pop() {
            if !region.grown(half * length).holds(&Region::around(self.at(middle).0, 0.0)) {
                continue;
            }
            match 2.0 * half * length <= step {
                true => parts.push(middle),
                false => pending.extend([0.5, -0.5].map(|way| (middle + way * half, half / 2.0))),
            }
        }
        parts
    }
}

impl Shape {
    /// The whole outline. It is exact but for an ellipse's, which is within `tolerance`.
    pub(in crate::scene) fn pieces(&self, tolerance: f64) -> Vec<Piece> {
        let circle = |radius| Piece::Arc(Arc::new((0.0, 0.0), radius, (1.0, 0.0), PI));
        let bar = |left, right, y: f64, radius| {
            of_polygon(&[(left, -y), (right, -y), (right, y), (left, y)], radius)
        };
        match *self {
            Shape::Disk { radius } => vec![circle(radius)],
            Shape::Ring { inner, outer } => vec![circle(outer), circle(-inner)],
            Shape::Ellipse { radii } => of_ellipse(radii, tolerance),
            Shape::Capsule { length, radius: r } => bar(-length / 2.0 - r, length / 2.0 + r, r, r),
            Shape::Rectangle { size: (w, h), corner_radius } => {
                bar(-w / 2.0, w / 2.0, h / 2.0, corner_radius)
            }
            Shape::Polygon { ref points, corner_radius } => {
                of_polygon(&polygon::tidy(points), corner_radius)
            }
            Shape::Rotor { blades: 1, length, radius: r, .. } => bar(-r, length + r, r, r),
            Shape::Rotor { blades, length, radius, fillet } => {
                of_rotor(blades, length, radius, fillet)
            }
            Shape::File { .. } => {
                self.loops(tolerance).iter().flat_map(|points| of_loop(points, 0.0, 1.0)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The outline as loops within `tolerance` of it, with the inside on their left.
    pub(in crate::scene) fn loops(&self, tolerance: f64) -> Vec<Vec<Point>> {
        if let Some((contours, unit)) = self.contours() {
            let kept = contours.loops.iter().map(|points| simplified(points, tolerance / unit));
            let kept = kept.filter(|points| points.len() >= 3);
            return kept.map(|points| points.iter().map(|&it| scale(it, unit)).collect()).collect();
        }
        let points = |piece: &Piece| {
            let parts = match piece {
                Piece::Flat(_) => 1.0,
                Piece::Arc(arc) => arc.spread * (arc.radius.abs() / (2.0 * tolerance)).sqrt(),
            };
            let (piece, parts) = (*piece, parts.clamp(1.0, 1e5).ceil());
            let ((_, normal), way) = (piece.at(0.5), sub(piece.at(0.501).0, piece.at(0.5).0));
            let is_forward = cross(normal, way) >= 0.0;
            (0..=parts as u32)
                .map(move |k| f64::from(k) / parts)
                .map(move |share| piece.at(if is_forward { share } else { 1.0 - share }).0)
        };
        let mut chains: Vec<Vec<_>> =
            self.pieces(tolerance).iter().map(|it| points(it).collect()).collect();
        chains.retain(|chain| chain.iter().any(|&point| point != chain[0]));
        if self.is_round() {
            return chains;
        }
        let mut all = chains.pop().unwrap_or_default();
        while let Some(&end) = all.last().filter(|_| !chains.is_empty()) {
            let apart = |k: &usize| norm(sub(chains[*k][0], end));
            let next = (0..chains.len()).min_by(|a, b| apart(a).total_cmp(&apart(b)));
            all.extend(&chains.swap_remove(next.unwrap_or(0))[1..]);
        }
        vec![all]
    }
}

fn of_polygon(points: &[Point], corner_radius: f64) -> Vec<Piece> {
    of_loop(points, corner_radius, polygon::signed_area(points).signum())
}

/// `hand` is 1 if the inside is on the left, and −1 if it is on the right.
fn of_loop(points: &[Point], corner_radius: f64, hand: f64) -> Vec<Piece> {
    let outward = |direction| scale(left_of(direction), -hand);
    let fillets: Vec<_> =
        polygon::corners(points).map(|it| (it[1], Fillet::new(it, corner_radius))).collect();
    let mut pieces = Vec::new();
    for ((corner, fillet), (next, following)) in fillets.iter().zip(fillets.iter().cycle().skip(1))
    {
        let Fillet { before, after, trim, radius } = *fillet;
        let from = add(*corner, scale(after, trim));
        // A sharp hollow is only where two flats end.
        if radius != 0.0 || hand * cross(before, after) > 0.0 {
            let centre = add(from, scale(left_of(after), radius));
            let arc = Arc::turning(centre, hand * radius, outward(before), outward(after));
            pieces.push(Piece::Arc(arc));
        }
        let to = sub(*next, scale(after, following.trim));
        if dot(sub(to, from), after) > 1e-9 * trim {
            pieces.push(Piece::Flat(Flat { from, to, normal: outward(after) }));
        }
    }
    pieces
}

/// Each arc is centred where the normals at its ends cross, so the normals of all leave none out.
fn of_ellipse((a, b): Point, tolerance: f64) -> Vec<Piece> {
    // The normal turns round a slender tip within b/a of the parameter.
    let quarter = (a.max(b) / tolerance).cbrt().max(2.0 * a.max(b) / a.min(b));
    let count = 4 * quarter.clamp(4.0, 1000.0).ceil() as usize;
    let spoke = |k: usize| {
        let (cos, sin) = heading(TAU * k as f64 / count as f64);
        ((a * cos, b * sin), unit((b * cos, a * sin)))
    };
    let arc = |k| {
        let ((p, first), (q, last)) = (spoke(k), spoke(k + 1));
        let [r, s] = [last, first].map(|normal| cross(normal, sub(q, p)) / cross(first, last));
        Piece::Arc(Arc::turning(sub(p, scale(first, r)), r.midpoint(s), first, last))
    };
    (0..count).map(arc).collect()
}

fn of_rotor(blades: u32, length: f64, radius: f64, fillet: f64) -> Vec<Piece> {
    let (hub, pitch) = (hub_length(blades, radius, fillet), TAU / f64::from(blades));
    let flank = |way: f64| {
        let y = way * radius;
        Piece::Flat(Flat { from: (hub, y), to: (length, y), normal: (0.0, way) })
    };
    let mut blade = vec![Piece::Arc(Arc::new((length, 0.0), radius, (1.0, 0.0), FRAC_PI_2))];
    if length > hub {
        blade.extend([flank(1.0), flank(-1.0)]);
    }
    if blades > 2 && fillet > 0.0 {
        let (centre, spread) = ((hub, radius + fillet), FRAC_PI_2 - pitch / 2.0);
        blade.push(Piece::Arc(Arc::new(centre, -fillet, heading(pitch / 2.0), spread)));
    }
    let turned = |k| blade.iter().map(move |it| it.placed(heading(pitch * k), (0.0, 0.0)));
    (0..blades).map(f64::from).flat_map(turned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::shape::tests::every_shape;

    #[test]
    fn the_pieces_lie_on_the_outline_face_outward_and_enclose_its_area() {
        let (tolerance, parts) = (1e-4, 200);
        let slender = Shape::Ellipse { radii: (1.0, 0.02) };
        for shape in every_shape().into_iter().chain([slender]) {
            let (mut area, pieces) = (0.0, shape.pieces(tolerance));
            if matches!(shape, Shape::Ellipse { .. }) {
                // Its arcs join by small steps, which are part of the loop.
                let joints = pieces.iter().zip(pieces.iter().cycle().skip(1));
                area = joints.map(|(a, b)| cross(a.at(1.0).0, b.at(0.0).0) / 2.0).sum();
            }
            for piece in pieces {
                for k in 0..parts {
                    let (point, normal) = piece.at((f64::from(k) + 0.5) / f64::from(parts));
                    let beyond = shape.distance(add(point, scale(normal, 1e-3)));
                    assert!((beyond - 1e-3).abs() < tolerance, "{shape:?}: {piece:?}");
                    assert!(piece.extent().grown(1e-12).holds(&Region::around(point, 0.0)));
                    area += dot(point, normal) * piece.length() / f64::from(2 * parts);
                }
            }
            assert!((area / shape.area() - 1.0).abs() < 1e-3, "{shape:?}: {area}");
        }
    }
}
