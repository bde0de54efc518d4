//! The name in a checkpoint of every part of the state. No other file ties the two together,
//! but `archive/common.rs` for the types that have no dimension.
//!
//! The names in quotes, and their types, are the format: they never change, whatever becomes of
//! the fields. A new field gets a new name and a default, as in `age: "age" = 0.0`.

use super::space::events::progress::{Feed, Hand, Mark, Progress, Spoon, Tracer, Tracers, Watched};
use super::space::grid::{AXES, COMPONENTS, Field, Rect, Turn, in_space, joined, listed, on_axes};
use super::space::physics::state::{
    Blur, Body, Clock, Fluid, Growing, Ledger, LevelSet, Moduli, Parent, Party, ReferenceMap,
    Relaxing, Scheme, Settings, Squirmer, Stroke, Tension, Tether, Tethers, Touch, Touches, Traits,
    Turns, Units,
};
use super::state::{SolidState, State};
use crate::archive::*;
use crate::scene::Point3;

/// A vector of the scene, which in the plane is stored without its z.
pub(super) struct OnAxes(pub Point3);

numbers!(OnAxes as [f64; AXES], |it| on_axes(it.0), |it| Some(OnAxes(in_space(it))));
numbers!(Turn as Bare<f64, { Turn::NUMBERS }>, |it| Bare(it.numbers()), |Bare(numbers)| {
    let square = numbers[1..].iter().map(|part| part * part).reduce(|sum, part| sum + part);
    // What follows the angle is a unit quaternion.
    square.is_none_or(|square| (square - 1.0).abs() < 1e-3).then(|| Turn::from_numbers(numbers))
});

record!(State<'_> {
    units: "units", blur: "blur", clock: "clock", settings: "settings", fluid: "fluid",
    solids: "solids", events: "events", scheme: "scheme" = Scheme::default(),
    turns: "obstacle_turns" = Turns::default(), } apart { cuts });
record!(Units {
    domain: "domain",
    length: "length",
    density: "density",
    speed: "speed",
    heaviness: "heaviness" = 1.0,
    thickening: "thickening" = 0.0,
});
record!(Blur {
    width: "width",
    inset: "inset",
    adhesive: "adhesive",
    range: "range" = 0.0,
    deeper: "deeper" = 0.0,
});
record!(Clock {
    time: "time",
    steps: "steps",
    substeps: "substeps" = 0,
    dt: "dt",
    last_dt: "last_dt",
    slide: "slide",
    caution: "caution" = 1.0,
    shear_to_bulk: "shear_to_bulk",
    next_id: "next_id",
} apart { has_anchors, horizon, agenda });
record!(Scheme {
    is_implicit: "is_implicit",
    may_change: "may_change",
    changed_at: "changed_at",
    has_inertia: "has_inertia",
    firmness: "firmness",
    load: "load",
    least_gap: "least_gap",
    watch: "watch",
    calm_steps: "calm_steps",
    last_interval: "last_interval",
    last_horizon: "last_horizon",
    accurate_step: "accurate_step",
    activity: "activity",
    recent_activity: "recent_activity",
    peak_activity: "peak_activity",
    boost: "boost",
});
record!(Settings {
    viscosity: "viscosity",
    damping: "damping",
    gravity: "gravity" as OnAxes,
    body_force: "body_force" as OnAxes,
    boundaries: "boundaries",
    materials: "materials",
    contact: "contact",
    safety: "safety",
    solutes: "solutes" = Default::default(),
});

record!(Fluid {
    excess: "excess", top_speed: "top_speed", top_sum: "top_sum", sound_damping: "sound_damping",
    ledger: "ledger" = None,
} apart { velocity, mean_velocity, compression, settled, stress, solutes });
record!(Ledger { momentum: "momentum", contents: "contents" });

record!(SolidState<'_> {
    body: "body", set: "level_set", tethers: "anchors", touches: "contacts",
    traits: "traits" = Traits::default(),
} apart { map });
record!(Body {
    id: "id",
    name: "name",
    material: "material",
    moduli: "moduli",
    wanted_shear: "wanted_shear",
    shape: "shape",
    rest_area: "rest_area",
    stiffening: "stiffening",
    scale: "scale",
    growth: "growth",
    is_swollen: "is_swollen",
    divergence: "divergence" = 0.0,
    skin: "skin" = 0.0,
    is_unyielding: "is_unyielding" = false,
    is_bonded: "is_bonded" = false,
    first_turn: "first_angle",
    turn: "angle",
    unwrap: "unwrap",
    laps: "laps",
    tangent_modulus: "tangent_modulus",
    last_velocity: "last_velocity" = None,
});
record!(Moduli {
    shear: "shear",
    bulk: "bulk",
    density: "density",
    viscosity: "viscosity",
    is_rigid: "is_rigid" = false,
    has_own_bulk: "has_own_bulk" = false,
    is_liquid: "is_liquid" = false,
});
record!(LevelSet {
    rect: "patch", spans: "spans", moved: "moved", age: "age", is_folded: "is_folded" = false,
    endless: "endless" = [false; AXES],
} apart { phi });
numbers!(Rect as [[i32; AXES]; 2], |it| [it.low, it.high], |[low, high]| Some(Rect { low, high }));

record!(Traits {
    tension: "tension",
    squirmer: "squirmer",
    stroke: "stroke",
    relaxing: "relaxing",
    growing: "growing",
    parent: "parent",
});
record!(Tension { strength: "strength", has_flowed: "has_flowed" });
record!(Squirmer { modes: "modes" });
record!(Stroke { stretch: "stretch", pace: "pace", radian: "radian" = 0.0 });
record!(Relaxing { time: "time", share: "share", lattice: "lattice", memory: "memory" });
record!(Growing {
    size: "size",
    fill: "fill",
    filling: "filling",
    rate: "rate",
    pressure: "pressure"
});

wrapper!(Parent, Tethers, Touches, Turns);
record!(Tether {
    anchor: "anchor",
    limit: "limit",
    material: "material",
    first_turn: "first_angle",
    turned: "turned",
    place: "place",
    force: "force",
    torque: "torque" as Bare,
});
record!(Touch {
    with: "with",
    at: "at",
    force: "force",
    virial: "virial",
    gap: "gap",
    slip: "slip" as Bare,
});
numbers!(Party as [u64; 2], |party| party.numbers(), Party::from_numbers);

record!(Progress {
    happened: "happened",
    feeds: "feeds",
    hand: "hand",
    spoons: "spoons",
    tracers: "dye",
    obstacles: "obstacles",
    marks: "markers" = Vec::new(),
    watched: "watched" = Vec::new(),
    watched_at: "watched_at" = 0.0,
    crossings: "crossings" = Vec::new(),
});
record!(Mark { name: "name", solid: "solid", material: "material", at: "at", last: "last" });
record!(Watched { id: "id", centroid: "centroid" });
record!(Feed { event: "event", due: "due", tries: "tries" });
record!(Hand { solid: "solid", goal: "goal", place: "place", image: "image" });
record!(Spoon { at: "at", radius: "radius", velocity: "velocity", start: "start", end: "end" });
record!(Tracers { all: "tracers", last_dt: "last_dt" });
record!(Tracer { at: "at", velocity: "velocity", color: "color" });

/// The array of one field of the whole grid, or of the patches.
pub(super) struct Entry {
    pub name: String,
    /// For each axis, whether it lies on the lines of the grid, and not between them.
    pub on_lines: [bool; AXES],
    /// Whether a file may lack it, which makes it zero.
    pub is_optional: bool,
}

impl Entry {
    fn new(name: impl Into<String>, lines: &[usize], is_optional: bool) -> Self {
        let on_lines = std::array::from_fn(|axis| lines.contains(&axis));
        Self { name: name.into(), on_lines, is_optional }
    }
}

const LETTERS: [char; 3] = ['x', 'y', 'z'];
const CENTRES: &[usize] = &[];
const NODES: &[usize] = &[0, 1, 2];
const NEEDED: bool = false;
const OPTIONAL: bool = true;

/// The arrays of the fields in [`of_grid`] and [`Fluid::fields_mut`], in their order.
pub(super) fn grid_entries() -> [Entry; Fluid::FIELDS] {
    let faces = |name: &'static str| {
        (0..AXES).map(move |axis| Entry::new(format!("{name}/{}", LETTERS[axis]), &[axis], NEEDED))
    };
    let stress = COMPONENTS.map(|axes @ [a, b]| {
        let name = format!("fluid/stress/{}{}", LETTERS[a], LETTERS[b]);
        Entry::new(name, if a == b { CENTRES } else { &axes }, OPTIONAL)
    });
    let compression = Entry::new("fluid/compression", CENTRES, NEEDED);
    let settled = Entry::new("fluid/settled_compression", CENTRES, OPTIONAL);
    listed![faces("fluid/velocity"), faces("fluid/mean_velocity"), [compression, settled], stress]
}

pub(super) fn of_grid(fluid: &Fluid) -> [&Field; Fluid::FIELDS] {
    let Fluid { velocity, mean_velocity, compression, settled, stress, .. } = fluid;
    listed![velocity, mean_velocity, [compression, settled], stress]
}

/// The array of the solute that has this place in the order of their names.
pub(super) fn solute_entry(index: usize) -> Entry {
    Entry::new(format!("{SOLUTES}{index}"), CENTRES, NEEDED)
}

const SOLUTES: &str = "solutes/";

/// Tells by its name whether an array of a state is a field, of the grid or of the patches.
pub(super) fn is_field() -> impl Fn(&str) -> bool {
    let (grid, patch) = (grid_entries(), patch_entries());
    move |name| name.starts_with(SOLUTES) || grid.iter().chain(&patch).any(|it| it.name == name)
}

pub(super) const DISTANCE: &str = "solids/level_set/distance";

const PATCH_FIELDS: usize = 1 + AXES;

/// Likewise for [`of_patch`] and [`of_patch_mut`].
pub(super) fn patch_entries() -> [Entry; PATCH_FIELDS] {
    let map = |axis| Entry::new(format!("solids/reference_map/{axis}"), NODES, NEEDED);
    listed![[Entry::new(DISTANCE, NODES, NEEDED)], LETTERS[..AXES].iter().map(map)]
}

pub(super) fn of_patch<'a>(set: &'a LevelSet, map: &'a ReferenceMap) -> [&'a Field; PATCH_FIELDS] {
    let ReferenceMap { xi } = map;
    listed![[&set.phi], xi]
}

pub(super) fn of_patch_mut<'a>(
    set: &'a mut LevelSet,
    map: &'a mut ReferenceMap,
) -> [&'a mut Field; PATCH_FIELDS] {
    let ReferenceMap { xi } = map;
    listed![[&mut set.phi], xi]
}
