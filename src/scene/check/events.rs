//! Checks of timed events, each against the scene as the earlier ones leave it.

use std::collections::BTreeSet;

use super::findings::Findings;
use super::living;
use super::periods::in_order;
use super::settings::{check_contact, check_material};
use super::{devices, sides, solids};
use crate::scene::error::did_you_mean;
use crate::scene::space::Space;
use crate::scene::view::parse_color;
use crate::scene::{Action, Boundary, Scene, Which, limits};

pub(super) fn check_all(scene: &Scene, grid: Option<Space>, found: &mut Findings) {
    if scene.events.is_empty() {
        return;
    }
    let order = in_order(scene);
    let mut now = scene.clone();
    let sides_were_sound = Findings::default().passes(|found| sides::check(scene, grid, found));
    let mut names: BTreeSet<_> = scene.solids.iter().map(|solid| solid.name.as_str()).collect();
    names.extend(scene.fills.iter().map(|fill| fill.name.as_str()));

    for together in order.chunk_by(|a, b| a.1.time == b.1.time) {
        let mut last_side = None;
        for &(index, event) in together {
            found.not_negative(&format!("events[{index}].time"), event.time);
            let action = &*event.action.in_space();
            let check = |found: &mut Findings| {
                check_action(&now, action, grid, found);
                check_name(action, &names, found);
                if let Action::Pour3 { until: Some(until), .. } = *action {
                    found.require(until > event.time, "until", "must be after the event's `time`");
                }
            };
            let is_sound = found.within(|| format!("events[{index}].action"), check);
            match &event.action {
                Action::Spawn { solid }
                | Action::Pour { solid, .. }
                | Action::Pour3 { solid, .. } => _ = names.insert(&solid.name),
                Action::Boundary { .. } | Action::Boundary3 { .. } if is_sound => {
                    last_side = Some(index)
                }
                Action::Boundary { .. } | Action::Boundary3 { .. } => continue,
                _ => {}
            }
            event.action.amend(&mut now);
        }
        // Opposite sides change together, so the sides are judged after both.
        if let Some(index) = last_side.filter(|_| sides_were_sound) {
            let mut of_sides = Findings::default();
            sides::check(&now, grid, &mut of_sides);
            if let Some((_, cause)) = of_sides.into_iter().next() {
                return found.add(&format!("events[{index}].action.to"), cause);
            }
        }
    }
}

/// The first thing that is wrong with doing `action` under the settings of `scene`.
#[cfg(feature = "sandbox")]
pub(crate) fn action_mistake(scene: &Scene, action: &Action) -> Option<String> {
    let mut found = Findings::default();
    let fits = found.passes(|found| super::dimension::check_action(scene, action, found));
    if fits {
        check_action(scene, action, Some(Space::of(scene)), &mut found);
    }
    if fits && matches!(action, Action::Boundary { .. } | Action::Boundary3 { .. }) {
        // No flow may be shut in.
        let mut after =
            Scene { solids: Vec::new(), fills: Vec::new(), events: Vec::new(), ..scene.clone() };
        if action.amend(&mut after)
            && found.passes(|found| sides::check(&after, Some(Space::of(scene)), found))
        {
            super::passages::check(&after, &mut found);
        }
    }
    let (path, cause) = found.into_iter().next()?;
    Some(format!("{}: {cause}", path.rsplit('.').next().unwrap_or_default()))
}

fn check_name(action: &Action, names: &BTreeSet<&str>, found: &mut Findings) {
    let Some((path, which)) = action.target() else { return };
    match which {
        Which::Named(name) if !names.contains(name.as_str()) => {
            let hint = did_you_mean(name, names.iter().copied().filter(|name| !name.is_empty()));
            found.add(path, format!("no solid is named `{name}` by this time; {hint}"));
        }
        _ => _ = found.point3(path, which.place()),
    }
}

fn check_action(scene: &Scene, action: &Action, grid: Option<Space>, found: &mut Findings) {
    let action = &*action.in_space();
    if let Action::Spawn { solid } | Action::Pour3 { solid, .. } = action {
        let check = |found: &mut Findings| {
            found.require(
                !solid.bonded,
                "bonded",
                "a bonded solid must be there from the start, in `solids`",
            );
            let Some((body, space)) = solids::check_solid(scene, solid, grid, found).zip(grid)
            else {
                return;
            };
            let (extent, size) = (body.extent(), space.bounds.size());
            let room = space.bounds.shared_volume(&extent) > 0.0;
            found.require(room, "at", "the solid is wholly outside the domain");
            let fits = extent.axes().all(|k| extent.size()[k] < size[k]);
            found.require(fits, "shape", "is larger than the domain");
        };
        found.within(|| "solid".into(), check);
    }
    match action {
        Action::Pour3 { solid, rate, until, scatter, size_spread, .. } => {
            found.positive("rate", *rate);
            found.finite("until", *until);
            _ = scatter.iter().all(|&it| found.not_negative("scatter", it));
            let is_measurable =
                Findings::default().passes(|found| _ = solids::check_shape(&solid.shape, found));
            if found.between("size_spread", *size_spread, 0.0, 0.95)
                && *size_spread > 0.0
                && is_measurable
                && grid.is_some()
            {
                let smallest = solid.shape.scaled(1.0 - size_spread);
                found.within(
                    || "solid".into(),
                    |found| {
                        solids::check_thickness(
                            &smallest,
                            scene,
                            solids::least_half_thickness(scene),
                            found,
                        )
                    },
                );
            }
        }
        Action::Grab3 { at, .. } | Action::Pin3 { at, .. } => _ = found.point3("at", *at),
        &Action::Drag3(x, y, z)
        | &Action::Gravity3(x, y, z)
        | &Action::BodyForce3(x, y, z)
        | &Action::Demolish3(x, y, z) => {
            found.point3("", [x, y, z]);
        }
        &Action::Stir3 { at, radius, velocity, duration } => {
            found.point3("at", at);
            found.positive("radius", radius);
            found.point3("velocity", velocity);
            found.positive("duration", duration);
        }
        Action::Dye3 { at, radius, color, count } => {
            found.point3("at", *at);
            found.positive("radius", *radius);
            found.between("count", f64::from(*count), 1.0, limits::TRACERS as f64);
            found.require(parse_color(color).is_some(), "color", "write a colour as \"#rrggbb\"");
        }
        Action::Dissolve3 { solute, at, radius, concentration } => {
            living::check_solute_name(scene, solute, "solute", found);
            found.point3("at", *at);
            found.positive("radius", *radius);
            found.between("concentration", *concentration, 0.0, limits::CONCENTRATION);
        }
        Action::Squirm { to, .. } => living::check_squirm(scene, *to, "to", found),
        &Action::Viscosity(value) | &Action::Damping(value) => _ = found.not_negative("", value),
        Action::Boundary3 { side, to } => {
            let seam = |kind: &Boundary| (kind.wraps(), *kind == Boundary::Periodic);
            let rule =
                "a side cannot become, or stop being, `Periodic` or `LeesEdwards` during a run";
            found.require(seam(side.kind(&scene.boundaries)) == seam(to), "to", rule);
        }
        &Action::Contact { to } => {
            _ = found.within(|| "to".into(), |found| check_contact(&to, found))
        }
        Action::Material { to, .. } => {
            _ = found.within(|| "to".into(), |found| check_material(scene, to, found))
        }
        Action::Recast { material, .. } => solids::check_material_name(scene, material, found),
        Action::Probe { probe } => {
            _ = devices::check_place(scene, grid, ("probe.at", "probe"), probe.at3(), found)
        }
        Action::Marker { marker } => {
            _ = devices::check_place(scene, grid, ("marker.at", "marker"), marker.at3(), found)
        }
        Action::Gate { gate } => {
            _ = found
                .within(|| "gate".into(), |found| devices::check_gate(scene, grid, gate, found))
        }
        Action::Build { obstacle } => {
            let rule = "an inverted obstacle must be there from the start, in `obstacles`";
            found.require(!obstacle.invert, "obstacle.invert", rule);
            let slides = matches!(scene.boundaries.top, Boundary::LeesEdwards { .. });
            let rule =
                "beside a sliding seam, an obstacle that travels must be there from the start";
            found.require(!(slides && obstacle.travels()), "obstacle.offset", rule);
            found.within(
                || "obstacle".into(),
                |found| solids::check_obstacle(scene, obstacle, grid, found),
            );
        }
        _ => {}
    }
}
