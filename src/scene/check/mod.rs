//! Mistakes of meaning, and what deserves a warning.

mod blockage;
mod budget;
mod devices;
mod dimension;
mod drawings;
mod ducts;
mod events;
mod findings;
mod living;
mod narrows;
mod passages;
mod periods;
mod seam;
mod settings;
mod sides;
mod solids;
mod solver;
mod warnings;
mod words;

use std::collections::HashMap;

use super::cuboid::Cuboid;
use super::error::{Mistakes, brief};
use super::path::key_path;
use super::space::Space;
use super::whole::newer_format;
use super::{FORMAT_VERSION, Fill, Pattern, Scene, SceneError, limits};
use devices::box_of;
#[cfg(feature = "sandbox")]
pub(crate) use events::action_mistake;
use findings::Findings;
use settings::{check_material, check_settings};
pub(super) use solids::{least_half_thickness, misfit};

impl Scene {
    /// Finds every mistake of meaning, such as a negative density, two solids that overlap or an
    /// inflow with no path to an outlet.
    ///
    /// Whether the fills find room is left to [`place_solids`](Self::place_solids).
    pub fn validate(&self) -> Result<(), SceneError> {
        let mut found = Findings::default();
        if self.version > FORMAT_VERSION {
            found.add("version", newer_format(self.version));
        }
        found.require(self.version > 0, "version", "format versions start at 1");
        if found.passes(|found| dimension::check(self, found)) {
            self.find_mistakes(&mut found);
        }
        let mut mistakes = Mistakes::default();
        found.into_iter().for_each(|(path, message)| mistakes.add(path, message));
        mistakes.into_result()
    }

    fn find_mistakes(&self, found: &mut Findings) {
        // Nothing can be measured against a grid that is itself wrong.
        let grid = found.passes(|found| check_domain(self, found)).then(|| Space::of(self));
        check_settings(self, found);
        sides::check(self, grid, found);
        for (name, material) in &self.materials {
            found.within(
                || key_path("materials", name),
                |found| check_material(self, material, found),
            );
        }
        if grid.is_some() {
            living::check_solutes(self, found);
        }
        solids::check_all(self, grid, found);
        check_fills(self, grid, found);
        for (index, probe) in self.probes.iter().enumerate() {
            devices::check_place(
                self,
                grid,
                (&format!("probes[{index}].at"), "probe"),
                probe.at3(),
                found,
            );
        }
        for (index, marker) in self.markers.iter().enumerate() {
            devices::check_place(
                self,
                grid,
                (&format!("markers[{index}].at"), "marker"),
                marker.at3(),
                found,
            );
        }
        for (index, gate) in self.gates.iter().enumerate() {
            found.within(
                || format!("gates[{index}]"),
                |found| devices::check_gate(self, grid, gate, found),
            );
        }
        check_names("markers", self.markers.iter().map(|marker| &marker.name), found);
        check_names("gates", self.gates.iter().map(|gate| &gate.name), found);
        check_names("solids", self.solids.iter().map(|solid| &solid.name), found);
        check_names("obstacles", self.obstacles.iter().map(|obstacle| &obstacle.name), found);
        check_names("probes", self.probes.iter().map(|probe| &probe.name), found);

        events::check_all(self, grid, found);
        solver::check(self, grid.is_some(), found);
        let layout = ["domain", "duration", "body_force", "boundaries", "obstacles", "events"];
        if !(self.is_stored.0 || found.is_plenty() || found.is_any_in(&layout)) {
            devices::check_layout(self, found);
            seam::check(self, found);
            passages::check(self, found);
        }
        found.extend(self.view.mistakes(&self.domain));
    }
}

fn check_corners(bounds: Cuboid, found: &mut Findings) -> bool {
    let rule = match bounds.dimensions {
        2 => "must be above and right of `min`",
        _ => "must be greater than `min` in each of x, y and z",
    };
    (found.point3("min", bounds.min) & found.point3("max", bounds.max))
        && found.require(bounds.axes().all(|k| bounds.size()[k] > 0.0), "max", rule)
}

fn check_domain(scene: &Scene, found: &mut Findings) {
    let domain = &scene.domain;
    let check = |found: &mut Findings| {
        if !check_corners(Cuboid::of(domain), found) {
            return;
        }
        let counts = &domain.counts()[..domain.dimensions()];
        let (fewest, most, all) = (limits::FEWEST_CELLS, limits::CELLS_PER_SIDE, limits::CELLS);
        let grid = format!(
            "a grid of {} cells",
            counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
        );
        let farthest = domain
            .corners()
            .into_iter()
            .flatten()
            .map(f64::abs)
            .fold(1.0 / limits::MAGNITUDE, f64::max);
        if counts.iter().any(|&it| it < fewest) {
            found.add("cells", format!("{grid} is too small; each side needs at least {fewest}"));
        } else if counts.iter().any(|&it| it > most) || domain.cell_count() > all {
            found
                .add("cells", format!("{grid} is over the limit of {most} a side or {all} in all"));
        } else if domain.spacing() < (1e-12 * farthest).max(1.0 / limits::MAGNITUDE) {
            let spacing = brief(domain.spacing());
            found.add("min", format!("cells of size {spacing} cannot be told apart at this place"));
        }
    };
    found.within(|| "domain".into(), check);
}

fn check_fills(scene: &Scene, grid: Option<Space>, found: &mut Findings) {
    let mut count = scene.solids.len();
    for (index, fill) in scene.fills.iter().enumerate() {
        let path = || format!("fills[{index}]");
        if found.within(path, |found| check_fill(scene, fill, grid, found))
            && let Some(space) = grid
        {
            count = count.saturating_add(fill.nominal_count(space.bounds));
        }
    }
    if count > limits::SOLIDS {
        let path = if scene.fills.is_empty() { "solids" } else { "fills" };
        found.add(path, format!("{count} solids are over the limit of {}", limits::SOLIDS));
    }
}

fn check_fill(scene: &Scene, fill: &Fill, grid: Option<Space>, found: &mut Findings) {
    solids::check_material_name(scene, &fill.material, found);
    let spread_is_sound = found.between("size_spread", fill.size_spread, 0.0, 0.95);
    solids::check_one_piece(&fill.shape, found);
    solids::check_axis(fill.axis, found);
    if solids::check_shape(&fill.shape, found)
        && spread_is_sound
        && let Some(space) = grid
    {
        let smallest = fill.shape.scaled(1.0 - fill.size_spread);
        let bodies = (&smallest, least_half_thickness(scene));
        living::check_bodies(scene, bodies, (&fill.material, fill.squirm), found);
        if let Pattern::Table { path, scale } = fill.pattern {
            return check_table(scene, fill, (path.as_str(), scale), space, found);
        }
        let sized = |sign: f64| fill.shape.scaled(1.0 + sign * fill.size_spread);
        solids::check_thickness(&sized(-1.0), scene, least_half_thickness(scene), found);
        solids::check_reach(&sized(1.0), space, found);
    }
    found.finite("angle_degrees", fill.angle_degrees);
    found.point3("velocity", fill.velocity.map(|(u, v)| [u, v, fill.velocity_z]));
    found.finite("spin", fill.spin);
    if let Some(region) = fill.region.map(|it| Cuboid::new(it, fill.region_z))
        && found.within(|| "region".into(), |found| _ = check_corners(region, found))
        && grid.is_some()
    {
        found.require(box_of(scene).holds(&region), "region", "reaches outside the domain");
    }
    if let Some((parts, jitter)) = fill.pattern.grid() {
        let rule = match scene.domain.is_3d() {
            true => "needs at least one column, row and layer",
            false => "needs at least one column and row",
        };
        found.require(!parts.contains(&0), "pattern", rule);
        found.not_negative("pattern.jitter", jitter);
    }
    if let Some((share, field)) = fill.pattern.fraction() {
        found.between(&format!("pattern.{field}"), share, 0.0, 1.0);
    }
}

fn check_table(
    scene: &Scene,
    fill: &Fill,
    (path, scale): (&str, f64),
    space: Space,
    found: &mut Findings,
) {
    found.require(fill.region.is_none(), "region", "has no use with a `Table`; leave it out");
    found.require(
        fill.size_spread == 0.0,
        "size_spread",
        "has no use with a `Table`; give it a column `radius`",
    );
    if found.positive("pattern.scale", scale)
        & found.require(fill.contents.is_some(), "pattern.path", solids::UNREAD)
    {
        let mistake = fill.listed().find_map(|(row, solid, _)| {
            let mut own = Findings::default();
            solids::check_material_name(scene, &solid.material, &mut own);
            solids::check_thickness(&solid.shape, scene, least_half_thickness(scene), &mut own);
            _ = solids::check_reach(&solid.shape, space, &mut own)
                && own.point3("at", solid.at3())
                && own.point3("velocity", solid.velocity3())
                && own.finite("spin", solid.spin)
                && own.finite("angle_degrees", solid.angle_degrees)
                && own.finite("radius", solid.shape.area());
            let (what, cause) = own.into_iter().next()?;
            Some(format!("line {} of {path}: {what}: {cause}", row.line))
        });
        found.extend(mistake.map(|message| ("pattern".to_owned(), message)));
    }
}

fn check_names<'a>(list: &str, names: impl Iterator<Item = &'a String>, found: &mut Findings) {
    let mut firsts = HashMap::new();
    for (index, name) in names.enumerate().filter(|(_, name)| !name.is_empty()) {
        let first = *firsts.entry(name).or_insert(index);
        if first != index {
            let message = format!("the name `{name}` is repeated: {list}[{first}] has it already");
            found.add(&format!("{list}[{index}].name"), message);
        }
    }
}
