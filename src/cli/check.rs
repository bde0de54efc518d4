//! `mollify check`, and the same checks before and during a run.

use std::path::Path;

use indicatif::HumanBytes;

use super::arguments::Overrides;
use super::{Console, Error, allotment, console};
use crate::dimensions::by_dimension;
use crate::measure::Sample;
use crate::paint::Painter;
use crate::ranks;
use crate::scene::error::brief;
use crate::scene::text::Source;
use crate::scene::{Domain, Field, Scene, SceneError, Solid, Solver};
use crate::simulation::{Simulation, check_stall, estimate, run_bytes};

/// The largest grid on which `check` takes steps.
const TRIAL_CELLS: usize = 1 << 20;
/// More steps than this take weeks on the smallest grid.
const MANY_STEPS: f64 = 1e10;
/// A run warns beyond this greatest Mach number, or this root mean square of the compression.
const NOTED_MACH: f64 = 0.5;
const NOTED_COMPRESSION: f64 = 0.04;
/// A run warns of a solid whose outline holds this many times its area.
const NOTED_SWELLING: f64 = 1.1;
/// A sudden start makes sound, which is not minded until it has crossed the box this often.
const RINGING: f64 = 10.0;

pub(super) fn check(
    scene: &Path,
    overrides: &Overrides,
    picture: Option<&Path>,
    console: Console,
) -> Result<(), Error> {
    let source = overrides.apply_to(scene)?;
    let warnings = admit(&source)?;
    let scene = source.scene();
    let solids = scene.place_solids().map_err(|error| source.locate(error))?;
    picture.map(|path| draw(scene, path)).transpose()?;
    try_first_steps(scene, &solids)?;
    console::print(&report(scene, &solids, overrides.until.unwrap_or(scene.duration)))?;
    warnings.iter().for_each(|warning| console.warn(warning));
    Ok(())
}

/// Draws the scene at t = 0, with no field, and with at least a pixel for each cell.
fn draw(scene: &Scene, path: &Path) -> Result<(), Error> {
    const SIDES: [f64; 2] = [1600.0, 8192.0];
    if !path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("png")) {
        return Err(Error::Usage(format!(
            "--picture {}: its name must end in .png",
            path.display()
        )));
    }
    let mut shown = scene.clone();
    shown.view.show(Field::Material);
    let frame = Simulation::new(&shown)?.look_at(0.0, |look| look.frame());
    let frame = frame.map_err(|failure| Error::Usage(failure.to_string()))?;
    let [columns, rows] = [scene.domain.cells, scene.domain.rows()].map(|cells| cells as f64);
    let zoom = columns.max(rows).clamp(SIDES[0], SIDES[1]) / columns.max(rows);
    let height = (zoom * rows).max(200.0) as u32 + 40;
    let picture = Painter::new(&shown).paint(&frame, (zoom * columns).max(640.0) as u32, height);
    picture
        .save_png(path)
        .map_err(|error| Error::Failed(format!("cannot write {}: {error}", path.display())))
}

/// Has the solver itself confirm that the run can start, where that takes only a moment.
fn try_first_steps(scene: &Scene, solids: &[Solid]) -> Result<(), Error> {
    // A supersonic scene has its warning, and may be meant.
    if scene.domain.cell_count() > TRIAL_CELLS || estimate(scene, solids).mach > 1.0 {
        return Ok(());
    }
    let mut simulation = Simulation::new(scene)?;
    let stepped = simulation.step().and_then(|()| simulation.step());
    stepped.map_err(|failure| Error::Usage(format!("in a trial of the first steps, {failure}")))
}

/// Refuses a scene that is wrong or too large, before anything is placed or allocated.
/// Returns its warnings.
pub(super) fn admit(source: &Source) -> Result<Vec<String>, SceneError> {
    source.validate()?;
    let scene = source.scene();
    check_memory(scene).map_err(|error| source.locate(error))?;
    let solids: Vec<_> = scene.nominal_solids().map(|group| group.0).collect();
    let expected = estimate(scene, &solids);
    check_stall(scene, &solids).map_err(|error| source.locate(error))?;
    let mut warnings = scene.warnings(expected.solver, expected.mach);
    warnings.extend(source.doubt());
    warnings.extend(thickening_warning(scene, &solids));
    let steps = scene.duration / expected.time_step;
    if steps > MANY_STEPS {
        warnings.push(format!("the run needs about {steps:.0e} steps; are the units consistent?"));
    }
    Ok(warnings)
}

fn thickening_warning(scene: &Scene, solids: &[Solid]) -> Option<String> {
    scene.materials.values().find(|it| it.growth.is_some())?;
    let thickening = by_dimension!(scene.domain.is_3d() => {
        space::physics::flow::choice::Choice::new(scene, solids).units.thickening
    });
    (thickening > 0.0).then(|| {
        format!(
            "nothing but slow growth moves the fluid, so its viscosity is raised by {}; the solids \
             keep their shapes and pressures, but viscous stresses read too high",
            brief(thickening)
        )
    })
}

/// What the checks before a run cannot foresee: a flow that turns out far from incompressible.
pub(super) fn compression_warning(simulation: &Simulation, sample: &Sample) -> Option<String> {
    if simulation.solver() == Solver::Incompressible {
        return None;
    }
    let (bulk_modulus, sound, sides) = by_dimension!(simulation.scene().domain.is_3d() => {
        let units = simulation.world().resource::<space::physics::state::Units>();
        let sides = units.size().map(|cells| f64::from(cells) * units.length);
        (units.stress(), units.speed, sides.to_vec())
    });
    let size: f64 = sides.iter().product();
    let compression = (2.0 * sample.compression_energy / (bulk_modulus * size)).sqrt();
    let mach = sample.max_speed / sound;
    let has_rung_down = sample.time * sound > RINGING * sides.into_iter().fold(0.0, f64::max);
    (mach > NOTED_MACH || (has_rung_down && compression > NOTED_COMPRESSION)).then(|| {
        format!(
            "at t = {} the flow is not close to incompressible: density varies by {:.0}%, and the \
             Mach number is {mach:.2}; raise `fluid.bulk_modulus`, which is {}",
            brief(sample.time),
            100.0 * compression,
            brief(bulk_modulus)
        )
    })
}

/// Nor can they foresee a solid that is strained so far that its outline no longer follows it.
pub(super) fn swelling_warning(simulation: &Simulation, sample: &Sample) -> Option<String> {
    let domain = simulation.scene().domain;
    let at_rest: Vec<_> = by_dimension!(domain.is_3d() => {
        use space::physics::state::{Body, in_order};
        let cell = domain.spacing().powi(space::grid::AXES as i32);
        let solids = in_order(simulation.world());
        let bodies = solids.iter().filter_map(|solid| solid.get::<Body>());
        bodies.map(|body| (body.id, f64::from(body.grown_area()) * cell)).collect()
    });
    let mut at_rest = ranks::concat_at_first(at_rest);
    at_rest.sort_by_key(|it| it.0);
    at_rest.into_iter().find_map(|(id, at_rest)| {
        let index = sample.solids.binary_search_by_key(&id, |solid| solid.id).ok()?;
        let solid = &sample.solids[index];
        let (size, what, z) = match domain.is_3d() {
            true => (solid.volume, "volume", format!(", {}", brief(solid.z))),
            false => (solid.area, "area", String::new()),
        };
        let ratio = size / at_rest;
        (ratio > NOTED_SWELLING).then(|| {
            format!(
                "at t = {} solid {} near ({}, {}{z}) has gained {:.0}% of its {what}: it is \
                 stretched further than the grid can show; raise `cells`, or its material's \
                 `shear_modulus`",
                brief(sample.time),
                solid.id,
                brief(solid.position.0),
                brief(solid.position.1),
                100.0 * (ratio - 1.0)
            )
        })
    })
}

pub(super) fn check_memory(scene: &Scene) -> Result<(), SceneError> {
    let needed = run_bytes(scene) / ranks::count() as u64 * ranks::on_this_machine() as u64;
    let Some((total, whose)) = allotment::memory().filter(|limit| limit.0 < needed) else {
        return Ok(());
    };
    let (needed, total) = (HumanBytes(needed), HumanBytes(total));
    let cause = format!("the run needs about {needed} of memory, over {whose} {total}");
    Err(SceneError::new("domain.cells", cause + "; use fewer cells"))
}

/// The shortest side of the box.
fn width(scene: &Scene) -> f64 {
    scene.domain.spacing() * counts(scene).into_iter().min().unwrap_or(0) as f64
}

/// The cells along each axis that the scene has.
fn counts(scene: &Scene) -> Vec<usize> {
    scene.domain.counts()[..scene.domain.dimensions()].to_vec()
}

/// What a solid takes up.
fn measure(domain: &Domain) -> &'static str {
    if domain.is_3d() { "volume" } else { "area" }
}

/// Of the box, and of the largest solid in a shear of `speed` across the box.
fn reynolds_number(scene: &Scene, solids: &[Solid], speed: f64) -> String {
    let viscosity = scene.fluid.viscosity + scene.fluid.damping;
    if !scene.fluid.inertia || viscosity == 0.0 {
        let lacking = if scene.fluid.inertia { "infinite: no viscosity" } else { "0: no inertia" };
        return lacking.into();
    }
    let of_box = scene.fluid.density * speed * width(scene) / viscosity;
    let radius = solids.iter().map(|solid| solid.shape.bounding_radius()).reduce(f64::max);
    let of_solid = radius.map(|radius| brief(of_box * (radius / width(scene)).powi(2)));
    let of_solid = of_solid.map(|number| format!(", and {number} on a solid")).unwrap_or_default();
    format!("about {} at the speed {}{of_solid}", brief(of_box), brief(speed))
}

/// The viscous stress of that shear over the shear modulus of the softest solid.
fn capillary_number(scene: &Scene, solids: &[Solid], speed: f64) -> Option<String> {
    let moduli =
        solids.iter().filter_map(|solid| scene.materials.get(&solid.material)?.elasticity());
    let stress = (scene.fluid.viscosity + scene.fluid.damping) * speed / width(scene);
    Some(format!("number about {}", brief(stress / moduli.reduce(f64::min)?)))
}

fn report(scene: &Scene, solids: &[Solid], end: f64) -> String {
    let (domain, expected) = (&scene.domain, estimate(scene, solids));
    let (counts, spacing) = (counts(scene), domain.spacing());
    let grid = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
    let mut of_solids = solids.len().to_string();
    if let Some(half) = solids.iter().map(|s| s.shape.half_thickness()).min_by(f64::total_cmp) {
        let area: f64 = solids.iter().map(|solid| solid.shape.area()).sum();
        let fraction = area / (spacing.powi(counts.len() as i32) * domain.cell_count() as f64);
        let across = 2.0 * half / spacing;
        of_solids += &format!(
            ", {} fraction {fraction:.3}, the thinnest {across:.1} cells across",
            measure(domain)
        );
    }
    if let Some(from) = solids.iter().filter_map(|s| Some(s.grow?.from)).min_by(f64::total_cmp) {
        of_solids += &format!(", growing from {from:.3} of their size");
    }
    let reason = by_dimension!(domain.is_3d() => {
        space::physics::flow::choice::Choice::new(scene, solids).reason
    });
    let is_implicit = expected.solver == Solver::Incompressible;
    let is_acoustic = |text: String| if is_implicit { String::new() } else { text };
    let chosen = if scene.fluid.bulk_modulus.is_none() { " (chosen)" } else { "" };
    let step = expected.time_step;
    let steps = brief((end / step).ceil());
    let lines = [
        ("scene", scene.title.clone()),
        ("grid", format!("{grid} cells of size {}", brief(spacing))),
        ("drawing", scene.drawings().join(&format!("\n{:14}", ""))),
        ("solids", of_solids),
        ("Reynolds", format!("number {}", reynolds_number(scene, solids, expected.speed))),
        ("capillary", capillary_number(scene, solids, expected.speed).unwrap_or_default()),
        ("solver", format!("{}, because {reason}", expected.solver.name())),
        ("bulk modulus", is_acoustic(format!("{}{chosen}", brief(expected.bulk_modulus)))),
        ("time step", format!("{}, about {steps} steps to t = {}", brief(step), brief(end))),
        ("Mach number", is_acoustic(format!("{:.3}", expected.mach))),
        ("memory", format!("about {}", HumanBytes(run_bytes(scene)))),
    ];
    let said = lines.iter().filter(|line| !line.1.is_empty());
    said.map(|(name, value)| format!("{name:14}{value}\n")).collect()
}
