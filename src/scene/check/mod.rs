//! Mistakes of meaning, and what deserves a warning.

mod blockage;
mod budget;
mod devices;
mod drawings;
mod events;
mod findings;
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

use super::error::{Mistakes, brief};
use super::path::key_path;
use super::space::Space;
use super::whole::newer_format;
use super::{FORMAT_VERSION, Fill, Pattern, Region, Scene, SceneError, limits};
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
        // Nothing can be measured against a grid that is itself wrong.
        let grid = found.passes(|found| check_domain(self, found)).then(|| Space::of(self));
        check_settings(self, &mut found);
        sides::check(self, grid, &mut found);
        for (name, material) in &self.materials {
            found.within(|| key_path("materials", name), |found| check_material(material, found));
        }
        solids::check_all(self, grid, &mut found);
        check_fills(self, grid, &mut found);
        for (index, probe) in self.probes.iter().enumerate() {
            devices::check_place(
                self,
                grid,
                (&format!("probes[{index}].at"), "probe"),
                probe.at,
                &mut found,
            );
        }
        for (index, marker) in self.markers.iter().enumerate() {
            devices::check_place(
                self,
                grid,
                (&format!("markers[{index}].at"), "marker"),
                marker.at,
                &mut found,
            );
        }
        for (index, gate) in self.gates.iter().enumerate() {
            found.within(
                || format!("gates[{index}]"),
                |found| devices::check_gate(self, grid, gate, found),
            );
        }
        check_names("markers", self.markers.iter().map(|marker| &marker.name), &mut found);
        check_names("gates", self.gates.iter().map(|gate| &gate.name), &mut found);
        check_names("solids", self.solids.iter().map(|solid| &solid.name), &mut found);
        check_names("obstacles", self.obstacles.iter().map(|obstacle| &obstacle.name), &mut found);
        check_names("probes", self.probes.iter().map(|probe| &probe.name), &mut found);

        events::check_all(self, grid, &mut found);
        solver::check(self, grid.is_some(), &mut found);
        let layout = ["domain", "duration", "body_force", "boundaries", "obstacles", "events"];
        if !(self.is_stored.0 || found.is_plenty() || found.is_any_in(&layout)) {
            devices::check_layout(self, &mut found);
            seam::check(self, &mut found);
            passages::check(self, &mut found);
        }
        found.extend(self.view.mistakes(&self.domain));

        let mut mistakes = Mistakes::default();
        found.into_iter().for_each(|(path, message)| mistakes.add(path, message));
        mistakes.into_result()
    }
}

fn check_corners(region: Region, found: &mut Findings) -> bool {
    let (width, height) = region.size();
    (found.point("min", region.min) & found.point("max", region.max))
        && found.require(width > 0.0 && height > 0.0, "max", "must be above and right of `min`")
}

fn check_domain(scene: &Scene, found: &mut Findings) {
    let domain = &scene.domain;
    let check = |found: &mut Findings| {
        if !check_corners(Region { min: domain.min, max: domain.max }, found) {
            return;
        }
        let (columns, rows) = (domain.cells, domain.rows());
        let (fewest, most, all) = (limits::FEWEST_CELLS, limits::CELLS_PER_SIDE, limits::CELLS);
        let grid = format!("a grid of {columns} × {rows} cells");
        let corners = [domain.min.0, domain.min.1, domain.max.0, domain.max.1];
        let farthest = corners.into_iter().map(f64::abs).fold(1.0 / limits::MAGNITUDE, f64::max);
        if columns.min(rows) < fewest {
            found.add("cells", format!("{grid} is too small; each side needs at least {fewest}"));
        } else if columns.max(rows) > most || columns.saturating_mul(rows) > all {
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
            count = count.saturating_add(fill.nominal_count(space.region));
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
    if solids::check_shape(&fill.shape, found)
        && spread_is_sound
        && let Some(space) = grid
    {
        if let Pattern::Table { path, scale } = fill.pattern {
            return check_table(scene, fill, (path.as_str(), scale), space, found);
        }
        let sized = |sign: f64| fill.shape.scaled(1.0 + sign * fill.size_spread);
        solids::check_thickness(&sized(-1.0), scene, least_half_thickness(scene), found);
        solids::check_reach(&sized(1.0), space, found);
    }
    found.finite("angle_degrees", fill.angle_degrees);
    found.point("velocity", fill.velocity);
    found.finite("spin", fill.spin);
    if let Some(region) = fill.region
        && found.within(|| "region".into(), |found| _ = check_corners(region, found))
        && grid.is_some()
    {
        found.require(box_of(scene).holds(&region), "region", "reaches outside the domain");
    }
    match fill.pattern {
        Pattern::Grid { columns, rows, jitter, .. } => {
            found.require(columns.min(rows) > 0, "pattern", "needs at least one column and row");
            found.not_negative("pattern.jitter", jitter);
        }
        Pattern::Random { .. } | Pattern::Table { .. } => {}
        Pattern::Packed { area_fraction, .. } => {
            found.between("pattern.area_fraction", area_fraction, 0.0, 1.0);
        }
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
                && own.point("at", solid.at)
                && own.point("velocity", solid.velocity)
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
