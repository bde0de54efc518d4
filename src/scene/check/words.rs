//! What messages call obstacles, gaps and places.

use crate::scene::error::{brief, coordinate, rounded};
use crate::scene::space::label;
use crate::scene::terrain::gaps::{Bounds, Gap};
use crate::scene::triple::{add, join, scale};
use crate::scene::{Action, Domain, Point, Point3, Scene, Side};

/// The obstacle with this index. Those that events build follow the scene's, by their events.
pub(super) fn obstacle(scene: &Scene, index: usize) -> String {
    let Some(event) = index.checked_sub(scene.obstacles.len()) else {
        return label(format!("obstacles[{index}]"), &scene.obstacles[index].name);
    };
    let name = match &scene.events[event].action {
        Action::Build { obstacle } => obstacle.name.as_str(),
        _ => "",
    };
    label(format!("the obstacle of events[{event}]"), name)
}

/// A place that is given in cells, to a hundredth of one.
pub(super) fn place(domain: &Domain, point: Point) -> String {
    place3(domain, join(point, 0.0))
}

pub(super) fn place3(domain: &Domain, point: Point3) -> String {
    let spacing = domain.spacing();
    let digit = 10_f64.powf((spacing / 100.0).log10().floor());
    let all = add(domain.corners()[0], scale(point, spacing))
        .map(|at| coordinate((at / digit).round() * digit, spacing));
    format!("({})", all[..domain.dimensions()].join(", "))
}

/// A gap and its place, as the subject of a sentence.
pub(super) fn gap(scene: &Scene, gap: &Gap) -> String {
    let (name, side) = (|index| obstacle(scene, index), |index: usize| Side::ALL[index].name());
    let which = match gap.bounds {
        Bounds::Obstacles(a, b) if a == b => format!("the gap within {}", name(a)),
        Bounds::Obstacles(a, b) => format!("the gap between {} and {}", name(a), name(b)),
        Bounds::Copies(a) => format!("the gap between {} and its periodic copy", name(a)),
        Bounds::Passing(a, b) => {
            format!("the gap between {} and the sliding copy of {}", name(a), name(b))
        }
        Bounds::Side(a, at) => format!("the gap between {} and the {} side", name(a), side(at)),
        Bounds::Opening(at) => format!("the opening in the {} side", side(at)),
    };
    format!("{which} at {}", place(&scene.domain, gap.middle))
}

/// A width that is given in cells, both ways.
pub(super) fn width(domain: &Domain, cells: f64) -> String {
    let (length, cells) = (brief(rounded(cells * domain.spacing(), 3)), brief(rounded(cells, 3)));
    format!("{length} wide, or {cells} {}", if cells == "1" { "cell" } else { "cells" })
}
