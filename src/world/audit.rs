//! Whether a stored state is one that a run could have reached. A good checksum does not say so.
//!
//! It looks at the arrays by their names alone. Their types and shapes are checked as they are read.

use std::collections::BTreeMap;

use super::schema::OnAxes;
use super::space::grid::AXES;
use super::space::physics::state::Relaxing;
use crate::archive::*;
use crate::scene::living::Solutes;
use crate::scene::whole::Stored;
use crate::scene::{Anchor, Boundaries, Boundary, Domain, Obstacle, Scene, Shape, limits};

/// What is far beyond any real value, and still far from overflow: in single precision, in double
/// precision, and for a count. The least of these also bounds every length in cells.
const LARGE: f64 = 1e12;
const LARGEST: f64 = 1e150;
const COUNT: [f64; 2] = [0.0, 1e18];

const MODERATE: [f64; 2] = [-LARGE, LARGE];
const NOT_NEGATIVE: [f64; 2] = [0.0, f32::MAX as f64];
const POSITIVE: [f64; 2] = [f64::MIN_POSITIVE, f32::MAX as f64];

/// The range of the arrays at or under each name. The first that fits holds, and any other array
/// need only be finite.
const RANGES: &[(&str, Option<[f64; 2]>)] = &[
    ("units/density", Some([1.0 / LARGEST, LARGEST])),
    ("units/speed", Some([1.0 / LARGEST, LARGEST])),
    ("units/heaviness", Some([1.0, LARGEST])),
    ("units/thickening", Some([0.0, f64::MAX])),
    ("blur/inset", Some([0.0, 6.0])),
    ("blur/deeper", Some([0.0, 2.0])),
    ("blur/range", Some([0.0, 64.0])),
    ("scheme/changed_at", None),
    ("scheme", Some(NOT_NEGATIVE)),
    ("clock/time", Some([0.0, LARGEST])),
    ("clock/steps", Some(COUNT)),
    ("clock/substeps", Some(COUNT)),
    ("clock/next_id", Some(COUNT)),
    ("clock/dt", Some(NOT_NEGATIVE)),
    ("clock/last_dt", Some(POSITIVE)),
    ("clock/slide", Some(MODERATE)),
    ("clock/caution", Some([1e-3, 1.0])),
    ("clock/shear_to_bulk", Some(NOT_NEGATIVE)),
    ("fluid/ledger", None),
    ("fluid/top_speed", Some([0.0, LARGE])),
    ("fluid/top_sum", Some([0.0, LARGE])),
    ("fluid/sound_damping", Some([0.0, LARGE])),
    ("fluid", Some(MODERATE)),
    ("solids/body/moduli/is_rigid", None),
    ("solids/body/moduli/has_own_bulk", None),
    ("solids/body/moduli/is_liquid", None),
    ("solids/body/moduli/viscosity", Some(NOT_NEGATIVE)),
    ("solids/body/moduli", Some(POSITIVE)),
    ("solids/body/wanted_shear", Some(POSITIVE)),
    ("solids/body/tangent_modulus", Some(POSITIVE)),
    ("solids/body/rest_area", Some([1e-3, LARGE])),
    ("solids/body/stiffening", Some([0.1, 10.0])),
    ("solids/body/divergence", Some(MODERATE)),
    ("solids/body/last_velocity", Some(MODERATE)),
    ("solids/body/skin", Some([0.0, 1.0])),
    ("solids/body/scale", Some([1.0 / LARGE, 1e6])),
    ("solids/body/growth", Some([0.0, 1.0])),
    ("solids/body/unwrap", Some(MODERATE)),
    ("solids/body/laps", Some([-1e9, 1e9])),
    ("solids/level_set/moved", Some(NOT_NEGATIVE)),
    ("solids/level_set/age", Some(NOT_NEGATIVE)),
    ("solids/level_set/distance", Some([-1e6, 1e6])),
    ("solids/anchors/limit", Some([0.0, LARGEST])),
    ("solids/anchors/place", Some(MODERATE)),
    ("solids/traits/tension/strength", Some(NOT_NEGATIVE)),
    ("solids/traits/squirmer/modes", Some(MODERATE)),
    ("solids/traits/stroke/pace", Some(POSITIVE)),
    ("solids/traits/relaxing/time", Some(POSITIVE)),
    ("solids/traits/relaxing/share", Some([0.0, 1.0])),
    ("solids/traits/relaxing/lattice", Some([-1e6, 1e6])),
    ("solids/traits/growing/size", Some([1.0 / LARGE, LARGE])),
    ("solids/traits/growing/fill", Some([1e-3, 1.0])),
    ("solids/traits/growing/filling", Some([0.0, 1.0])),
    ("solutes", Some(NOT_NEGATIVE)),
    ("events/happened", Some(COUNT)),
    ("events/feeds/tries", Some(COUNT)),
    ("events/feeds/due", Some([0.0, LARGEST])),
    ("events/spoons/radius", Some([0.0, limits::MAGNITUDE])),
    ("events/dye/last_dt", Some([0.0, LARGEST])),
];

/// Beyond a solid's band this is stale, and may be anything.
const UNBOUNDED: &str = "solids/reference_map";

/// The arrays of one state.
struct Arrays<'a>(&'a Archive, &'a str);

impl Arrays<'_> {
    fn column<T: Get>(&self, name: &str, count: usize) -> Result<Vec<T>, Flaw> {
        T::get(count, &format!("{}/{name}", self.1), self.0)
    }

    fn one<T: Get>(&self, name: &str) -> Result<T, Flaw> {
        T::get_one(&format!("{}/{name}", self.1), self.0)
    }

    fn require(&self, holds: bool, name: &str, cause: impl std::fmt::Display) -> Result<(), Flaw> {
        if holds { Ok(()) } else { Err(Flaw::of(&format!("{}/{name}", self.1), cause)) }
    }
}

/// Checks the state under `name`.
pub(super) fn audit(archive: &Archive, name: &str) -> Result<(), Flaw> {
    let arrays = Arrays(archive, name);
    let scene = check_settings(&arrays)?;
    check_ranges(&arrays)?;
    check_solids(&arrays, &scene.domain)?;
    check_memories(&arrays)
}

fn check_memories(arrays: &Arrays) -> Result<(), Flaw> {
    let name = "solids/traits/relaxing";
    if !arrays.0.has(&format!("{}/{name}", arrays.1)) {
        return Ok(());
    }
    let all = arrays.column::<Option<Relaxing>>(name, arrays.one("solids/count")?)?;
    let fits = |it: &Relaxing| {
        let size = it.lattice.size();
        size.iter().all(|&nodes| nodes >= 2)
            && size.into_iter().fold(1, usize::saturating_mul) == it.memory.len()
    };
    arrays.require(
        all.iter().flatten().all(fits),
        name,
        "has a memory that does not fit its lattice",
    )
}

fn check_ranges(Arrays(archive, state): &Arrays) -> Result<(), Flaw> {
    let mut ranges = BTreeMap::new();
    ranges.extend(archive.names(state).map(|name| (name.to_owned(), None)));
    for &(part, range) in RANGES.iter().rev() {
        let part = format!("{state}/{part}");
        ranges.extend(archive.names(&part).map(|name| (name.to_owned(), range)));
    }
    archive.names(&format!("{state}/{UNBOUNDED}")).for_each(|name| _ = ranges.remove(name));
    for (name, range) in ranges {
        let range @ [low, high] = range.unwrap_or([-LARGEST, LARGEST]);
        if let Some((index, value)) = archive.first_outside(&name, range)? {
            let cause = format!("has {value:e} at index {index}, outside {low:e} to {high:e}");
            return Err(Flaw::of(&name, cause));
        }
    }
    Ok(())
}

/// Whatever came from a scene or its events must be fit for a scene. Returns that scene.
fn check_settings(arrays: &Arrays) -> Result<Scene, Flaw> {
    let mut scene = Scene::new(arrays.one("units/domain")?, 1.0);
    scene.fluid.viscosity = arrays.one("settings/viscosity")?;
    scene.fluid.damping = arrays.one("settings/damping")?;
    scene.set_gravity3(arrays.one::<OnAxes>("settings/gravity")?.0);
    scene.set_body_force3(arrays.one::<OnAxes>("settings/body_force")?.0);
    scene.materials = arrays.one("settings/materials")?;
    let solutes = format!("{}/settings/solutes", arrays.1);
    scene.solutes = Solutes::get_or(1, &solutes, arrays.0, Some(Solutes::new))?.remove(0);
    scene.contact = arrays.one("settings/contact")?;
    scene.numerics.safety = arrays.one("settings/safety")?;
    scene.numerics.transition_width = arrays.one::<f32>("blur/width")?.into();
    // Events may build many obstacles of one name.
    let obstacles = arrays.one::<Vec<Obstacle>>("events/obstacles")?.into_iter();
    scene.obstacles = obstacles.map(|it| Obstacle { name: String::new(), ..it }).collect();
    // Their formulas are tried only at the start, and their layout is not judged again.
    (scene.duration, scene.is_stored) = (1.0 / limits::MAGNITUDE, Stored(true));
    // Only the seams matter here: a formula with no value is a failure that a step reports.
    let sides: Boundaries = arrays.one("settings/boundaries")?;
    for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let side = sides.side(axis, end);
        *scene.boundaries.side_mut(axis, end) =
            if side.wraps() { side.clone() } else { Boundary::Wall };
    }
    if let Some(mistake) = scene.validate().err().as_ref().and_then(|it| it.mistakes().first()) {
        return Err(Flaw::of(
            arrays.1,
            format!("is wrong at {}: {}", mistake.path, mistake.message),
        ));
    }
    let is_cell = arrays.one::<f64>("units/length")? == scene.domain.spacing();
    arrays.require(is_cell, "units/length", "is not the side of a cell")?;
    let can_slide = scene.boundaries.left.wraps() && scene.boundaries.top.wraps();
    let has_slid = arrays.one::<f64>("clock/slide")? != 0.0;
    arrays.require(can_slide || !has_slid, "clock/slide", "is not 0, but no seam slides")?;
    Ok(scene)
}

fn check_solids(arrays: &Arrays, domain: &Domain) -> Result<(), Flaw> {
    let count = arrays.one("solids/count")?;
    let mut ids = arrays.column::<u64>("solids/body/id", count)?;
    ids.push(arrays.one("clock/next_id")?);
    let are_in_order = ids.is_sorted_by(|first, second| first < second);
    arrays.require(are_in_order, "solids/body/id", "must rise, and stay below the next id")?;

    // A solid's origin is in or near the box, and its radius at most some times the box's size.
    let reach = 16
        * [domain.cells, domain.rows(), domain.layers()][..AXES].iter().sum::<usize>() as i32
        + 1024;
    let patches = arrays.column::<[[i32; AXES]; 2]>("solids/level_set/patch", count)?;
    let spans = arrays.column::<Vec<[[i32; 2]; 2]>>("solids/level_set/spans", count)?;
    let shapes = arrays.column::<Shape>("solids/body/shape", count)?;
    let anchors = arrays.column::<usize>("solids/anchors/count", count)?;
    for ((id, [start, end]), (spans, shape)) in
        ids.iter().zip(patches).zip(spans.iter().zip(&shapes))
    {
        let require = |holds: bool, name: &str, cause: &str| {
            arrays.require(holds, name, format_args!("of solid {id} {cause}"))
        };
        let is_near = start.iter().chain(&end).all(|corner| (-reach..reach).contains(corner));
        require(is_near, "solids/level_set/patch", "is far outside the box")?;
        let is_wide = (0..AXES).all(|axis| end[axis] - start[axis] >= 3);
        require(is_wide, "solids/level_set/patch", "is too small")?;
        let rows: i64 = (1..AXES).map(|axis| i64::from(end[axis] - start[axis])).product();
        let fit = spans.len() as i64 == rows
            && spans
                .as_flattened()
                .iter()
                .all(|span| [start[0], span[0], span[1], end[0]].is_sorted());
        require(fit, "solids/level_set/spans", "do not fit its patch")?;
        require(shape.is_3d() == domain.is_3d(), "solids/body/shape", "is of another dimension")?;
        require(is_usable(shape), "solids/body/shape", "has no inside")?;
    }

    let count = anchors.into_iter().fold(0, usize::saturating_add);
    for anchor in arrays.column::<Anchor>("solids/anchors/anchor", count)? {
        let ([x, y, z], radius) = anchor.ball();
        let is_disk =
            (x + y + z).is_finite() && radius >= 0.0 && radius <= LARGE * domain.spacing();
        arrays.require(is_disk, "solids/anchors/anchor", "has an unusable place or radius")?;
        let is_alike = anchor.is_3d() == domain.is_3d();
        arrays.require(is_alike, "solids/anchors/anchor", "is of another dimension")?;
    }
    Ok(())
}

/// Less is asked than of a scene's shapes, since a program may spawn others.
fn is_usable(shape: &Shape) -> bool {
    let has_parts = match *shape {
        Shape::Polygon { ref points, .. } => points.len() >= 3,
        Shape::Rotor { blades, .. } => blades > 0,
        Shape::Extruded { ref shape, .. } => !shape.is_3d() && is_usable(shape),
        _ => true,
    };
    let is_length = |length: f64| length > 0.0 && length < LARGE;
    has_parts && is_length(shape.bounding_radius()) && is_length(shape.half_thickness())
}
