//! Checks of instruments, bonded solids and obstacles that move.

use super::findings::Findings;
use super::sides::sample_times;
use super::words;
use crate::scene::bond::TOUCHING;
use crate::scene::space::{Body, Space};
use crate::scene::terrain::union::Terrain;
use crate::scene::vector::{norm, scale, sub};
use crate::scene::{Boundary, Gate, Point, Region, Scene, Solid};

/// The box as it is written, with room for rounding errors.
pub(super) fn box_of(scene: &Scene) -> Region {
    Region { min: scene.domain.min, max: scene.domain.max }.grown(1e-3 * scene.domain.spacing())
}

pub(super) fn check_place(
    scene: &Scene,
    grid: Option<Space>,
    (path, what): (&str, &str),
    at: Point,
    found: &mut Findings,
) -> bool {
    found.point(path, at)
        && grid.is_some()
        && found.require(
            box_of(scene).holds(&Region::around(at, 0.0)),
            path,
            &format!("the {what} is outside the domain"),
        )
}

pub(super) fn check_gate(scene: &Scene, grid: Option<Space>, gate: &Gate, found: &mut Findings) {
    let mut check = |path, at| check_place(scene, grid, (path, "gate's end"), at, found);
    if check("from", gate.from) & check("to", gate.to) {
        let is_long = norm(sub(gate.to, gate.from)) >= scene.domain.spacing();
        found.require(is_long, "to", "the gate is shorter than a cell");
    }
}

/// For a scene whose box, sides and obstacles are each sound.
pub(super) fn check_layout(scene: &Scene, found: &mut Findings) {
    let slides = matches!(scene.boundaries.top, Boundary::LeesEdwards { .. });
    for (index, obstacle) in scene.obstacles.iter().enumerate().filter(|it| slides && it.1.moves())
    {
        let inner = Space::of(scene)
            .region
            .grown(-obstacle.shape.bounding_radius() - scene.domain.spacing());
        let steps = (0..=1024).map(|k| scene.duration * f64::from(k) / 1024.0);
        if sample_times(scene)
            .chain(steps)
            .any(|t| !(inner.min.1..inner.max.1).contains(&obstacle.origin(t).1))
        {
            let name = words::obstacle(scene, index);
            found.add(
                &format!("obstacles[{index}].at"),
                format!("{name} moves, and may reach the sliding seam, which would tear it apart"),
            );
        }
    }
    if found.is_any_in(&["solids", "markers", "fills"])
        || (scene.markers.is_empty() && scene.solids.iter().all(|it| !it.bonded))
    {
        return;
    }
    let (terrain, cell) = (Terrain::of(scene), scene.domain.spacing());
    let in_cells = |point| scale(sub(point, scene.domain.min), 1.0 / cell);
    for (index, solid) in scene.solids.iter().enumerate().filter(|it| it.1.bonded) {
        let mistake =
            bond_mistake(scene, solid, slides, |point| terrain.clearance(in_cells(point)));
        found.extend(mistake.map(|cause| (format!("solids[{index}].bonded"), cause.to_owned())));
    }
    for (index, marker) in scene.markers.iter().enumerate() {
        let is_in_solid = || {
            scene.solids.iter().any(|it| it.bonded && Body::of_solid(it).distance(marker.at) < 0.0)
        };
        if let Some((obstacle, _)) =
            terrain.nearest(in_cells(marker.at)).filter(|it| it.1 < -TOUCHING && !is_in_solid())
        {
            found.add(
                &format!("markers[{index}].at"),
                format!("the marker is inside {}", words::obstacle(scene, obstacle)),
            );
        }
    }
}

/// `clearance` is in cells.
fn bond_mistake(
    scene: &Scene,
    solid: &Solid,
    slides: bool,
    clearance: impl Fn(Point) -> f64,
) -> Option<&'static str> {
    let (space, cell, body) = (Space::of(scene), scene.domain.spacing(), Body::of_solid(solid));
    let (extent, endless) = (body.extent(), solid.endless_in(scene));
    let nearly = |wraps, length: f64, period: f64| wraps && length + 2.0 * cell > period;
    let nearly = [
        nearly(space.wraps.0, extent.size().0, space.region.size().0),
        nearly(space.wraps.1, extent.size().1, space.region.size().1),
    ];
    if space.region.shared_area(&extent) == 0.0 {
        return Some("the solid is wholly outside the domain");
    } else if extent.size().0 + extent.size().1
        > 4.0 * (space.region.size().0 + space.region.size().1)
    {
        return Some("the solid reaches far outside the domain; cut it down to what matters");
    }
    let points: Vec<_> = solid.placed_loops(cell).concat();
    // An obstacle may lie wholly within it, as a post does in its coating.
    let holds_one =
        || scene.obstacles.iter().any(|it| !it.invert && body.distance(it.origin(0.0)) < 0.0);
    if points.iter().all(|&point| clearance(point) >= TOUCHING) && !holds_one() {
        Some("the solid touches no side or obstacle, so nothing would hold it; let it overlap one")
    } else if endless == [true; 2] {
        Some("a bonded solid may reach round the box along one periodic axis, but not along both")
    } else if nearly != endless {
        Some(
            "the solid nearly meets itself across the periodic sides; make it as long as the box, or shorter by 2 cells",
        )
    } else if slides
        && (endless[1] || extent.min.1 < space.region.min.1 || extent.max.1 > space.region.max.1)
    {
        Some("a bonded solid cannot lie across a sliding seam")
    } else {
        None
    }
}
