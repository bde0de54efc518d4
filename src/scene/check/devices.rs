//! Checks of instruments, bonded solids and obstacles that move.

use super::findings::Findings;
use super::sides::sample_times;
use super::words;
use crate::scene::bond::TOUCHING;
use crate::scene::cuboid::Cuboid;
use crate::scene::space::{Body, Space};
use crate::scene::terrain::union::Terrain;
use crate::scene::terrain::volume::Volume;
use crate::scene::triple::{join, norm, scale, split, sub};
use crate::scene::{Boundary, Gate, Point3, Scene, Solid};

/// The box as it is written, with room for rounding errors.
pub(super) fn box_of(scene: &Scene) -> Cuboid {
    Cuboid::of(&scene.domain).grown(1e-3 * scene.domain.spacing())
}

pub(super) fn check_place(
    scene: &Scene,
    grid: Option<Space>,
    (path, what): (&str, &str),
    at: Point3,
    found: &mut Findings,
) -> bool {
    found.point3(path, at)
        && grid.is_some()
        && found.require(box_of(scene).has(at), path, &format!("the {what} is outside the domain"))
}

pub(super) fn check_gate(scene: &Scene, grid: Option<Space>, gate: &Gate, found: &mut Findings) {
    let mut check = |path, at| check_place(scene, grid, (path, "gate's end"), at, found);
    let [from, to] = gate.ends();
    if !(check("from", from) & check("to", to)) {
        return;
    }
    let (size, cell) = (sub(to, from).map(f64::abs), scene.domain.spacing());
    if !scene.domain.is_3d() {
        found.require(norm(size) >= cell, "to", "the gate is shorter than a cell");
    } else if !size.contains(&0.0) {
        found.add(
            "to",
            "a gate in 3D is parallel to a side, so `from` and `to` must have the same x, y or z",
        );
    } else {
        let is_wide = size.iter().filter(|&&side| side >= cell * (1.0 - 1e-9)).count() == 2;
        found.require(
            is_wide,
            "to",
            "the gate is narrower than a cell; `from` and `to` are opposite corners of a rectangle",
        );
    }
}

/// For a scene whose box, sides and obstacles are each sound.
pub(super) fn check_layout(scene: &Scene, found: &mut Findings) {
    let slides = matches!(scene.boundaries.top, Boundary::LeesEdwards { .. });
    for (index, obstacle) in scene.obstacles.iter().enumerate().filter(|it| slides && it.1.moves())
    {
        let inner = Space::of(scene)
            .bounds
            .grown(-obstacle.shape.bounding_radius() - scene.domain.spacing());
        let steps = (0..=1024).map(|k| scene.duration * f64::from(k) / 1024.0);
        if sample_times(scene)
            .chain(steps)
            .any(|t| !(inner.min[1]..inner.max[1]).contains(&obstacle.origin(t).1))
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
    let obstacles = scene.obstacles.iter().enumerate();
    let volume =
        scene.domain.is_3d().then(|| Volume::new(scene.domain, &scene.boundaries, obstacles));
    let terrain = volume.is_none().then(|| Terrain::of(scene));
    let cell = volume.as_ref().map_or(scene.domain, |it| it.domain).spacing();
    let in_cells = |point| scale(sub(point, scene.domain.corners()[0]), 1.0 / cell);
    let clearance = |point| {
        let flat = terrain.as_ref().map(|it| it.clearance(split(in_cells(point)).0));
        flat.or_else(|| Some(volume.as_ref()?.clearance(in_cells(point)))).unwrap_or(0.0)
    };
    let nearest = |point| match &volume {
        Some(volume) => volume.nearest(in_cells(point)),
        None => terrain.as_ref()?.nearest(split(in_cells(point)).0),
    };
    for (index, solid) in scene.solids.iter().enumerate().filter(|it| it.1.bonded) {
        let mistake = bond_mistake(scene, solid, slides, clearance);
        found.extend(mistake.map(|cause| (format!("solids[{index}].bonded"), cause.to_owned())));
    }
    for (index, marker) in scene.markers.iter().enumerate() {
        let is_in_solid = || {
            scene
                .solids
                .iter()
                .any(|it| it.bonded && Body::of_solid(it).distance(marker.at3()) < 0.0)
        };
        if let Some((obstacle, _)) =
            nearest(marker.at3()).filter(|it| it.1 < -TOUCHING && !is_in_solid())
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
    clearance: impl Fn(Point3) -> f64,
) -> Option<&'static str> {
    let (space, cell, body) = (Space::of(scene), scene.domain.spacing(), Body::of_solid(solid));
    let (extent, endless, period) = (body.extent(), solid.endless_in3(scene), space.bounds.size());
    let nearly = [0, 1, 2].map(|k| space.wraps[k] && extent.size()[k] + 2.0 * cell > period[k]);
    if space.bounds.shared_volume(&extent) == 0.0 {
        return Some("the solid is wholly outside the domain");
    } else if extent.size().iter().sum::<f64>() > 4.0 * period.iter().sum::<f64>() {
        return Some("the solid reaches far outside the domain; cut it down to what matters");
    }
    let points: Vec<_> = match scene.domain.is_3d() {
        true => solid.placed_surface(cell),
        false => solid.placed_loops(cell).concat().into_iter().map(|it| join(it, 0.0)).collect(),
    };
    // An obstacle may lie wholly within it, as a post does in its coating.
    let holds_one =
        || scene.obstacles.iter().any(|it| !it.invert && body.distance(it.origin3(0.0)) < 0.0);
    // A sheet that swims is joined to itself across the periodic sides.
    let is_sheet = endless.contains(&true) && solid.is_active(scene);
    if points.iter().all(|&point| clearance(point) >= TOUCHING) && !holds_one() && !is_sheet {
        Some("the solid touches no side or obstacle, so nothing would hold it; let it overlap one")
    } else if endless == [true; 3] {
        Some("a bonded solid may reach round the box along two periodic axes, but not along all")
    } else if endless == [true, true, false] && !scene.domain.is_3d() {
        Some("a bonded solid may reach round the box along one periodic axis, but not along both")
    } else if nearly != endless {
        Some(
            "the solid nearly meets itself across the periodic sides; make it as long as the box, or shorter by 2 cells",
        )
    } else if slides
        && (endless[1]
            || extent.min[1] < space.bounds.min[1]
            || extent.max[1] > space.bounds.max[1])
    {
        Some("a bonded solid cannot lie across a sliding seam")
    } else {
        None
    }
}
