//! The name in a checkpoint of every part of the state. No other file ties the two together.
//!
//! The names in quotes, and their types, are the format: they never change, whatever becomes of
//! the fields. A new field gets a new name and a default, as in `age: "age" = 0.0`.

use super::archive::*;
use super::state::{SolidState, State};
use crate::events::progress::{Feed, Hand, Mark, Progress, Spoon, Tracer, Tracers, Watched};
use crate::grid::{Field, Rect};
use crate::measure::Crossing;
use crate::physics::state::{
    Blur, Body, Clock, Fluid, Ledger, LevelSet, Moduli, Party, ReferenceMap, Scheme, Settings,
    Tether, Tethers, Touch, Touches, Turns, Units,
};
use crate::scene::{Anchor, Boundaries, Contact, Domain, Material, Obstacle, Shape};

// The scene's types are stored as scene files have them, and grow as those do.
text!(Anchor, Boundaries, Contact, Domain, Obstacle, Shape);
text!(std::collections::BTreeMap<String, Material>);

record!(State<'_> {
    units: "units", blur: "blur", clock: "clock", settings: "settings", fluid: "fluid",
    solids: "solids", events: "events", scheme: "scheme" = Scheme::default(),
    turns: "obstacle_turns" = Turns::default(),
});
record!(Units { domain: "domain", length: "length", density: "density", speed: "speed" });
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
} apart { horizon, agenda });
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
    gravity: "gravity",
    body_force: "body_force",
    boundaries: "boundaries",
    materials: "materials",
    contact: "contact",
    safety: "safety",
});

record!(Fluid {
    excess: "excess", top_speed: "top_speed", top_sum: "top_sum", sound_damping: "sound_damping",
    ledger: "ledger" = None,
} apart { velocity, mean_velocity, compression, settled, xx, yy, xy });
record!(Ledger { momentum: "momentum", contents: "contents" });

record!(SolidState<'_> {
    body: "body", set: "level_set", tethers: "anchors", touches: "contacts",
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
    first_angle: "first_angle",
    angle: "angle",
    unwrap: "unwrap",
    laps: "laps",
    tangent_modulus: "tangent_modulus",
});
record!(Moduli {
    shear: "shear",
    bulk: "bulk",
    density: "density",
    viscosity: "viscosity",
    is_rigid: "is_rigid" = false,
    has_own_bulk: "has_own_bulk" = false
});
record!(LevelSet {
    rect: "patch", spans: "spans", moved: "moved", age: "age", is_folded: "is_folded" = false,
    endless: "endless" = [false; 2],
} apart { phi });
numbers!(Rect as [[i32; 2]; 2], |it| [[it.i0, it.j0], [it.i1, it.j1]], |[[i0, j0], [i1, j1]]| {
    Some(Rect::new(i0..i1, j0..j1))
});

wrapper!(Tethers, Touches, Turns);
record!(Tether {
    anchor: "anchor",
    limit: "limit",
    material: "material",
    first_angle: "first_angle",
    turned: "turned",
    place: "place",
    force: "force",
    torque: "torque",
});
record!(Touch {
    with: "with",
    at: "at",
    force: "force",
    virial: "virial",
    gap: "gap",
    slip: "slip"
});
numbers!(
    Party as [u64; 2],
    |party| match *party {
        Party::Solid(id) => [0, id],
        Party::Obstacle(index) => [1, index as u64],
        Party::Side(axis, end) => [2, (2 * axis + end) as u64],
    },
    |numbers| match numbers {
        [0, id] => Some(Party::Solid(id)),
        [1, index] => Some(Party::Obstacle(index.try_into().ok()?)),
        [2, side @ 0..4] => Some(Party::Side(side as usize / 2, side as usize % 2)),
        _ => None,
    }
);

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
record!(Crossing {
    time: "time",
    gate: "gate",
    id: "id",
    material: "material",
    position: "position",
    speed: "speed",
    z: "z" = 0.0,
    volume: "volume" = 0.0,
    area: "area",
    deformation: "deformation",
    direction: "direction",
});
record!(Feed { event: "event", due: "due", tries: "tries" });
record!(Hand { solid: "solid", goal: "goal", place: "place", image: "image" });
record!(Spoon { at: "at", radius: "radius", velocity: "velocity", start: "start", end: "end" });
record!(Tracers { all: "tracers", last_dt: "last_dt" });
record!(Tracer { at: "at", velocity: "velocity", color: "color" });

/// One field of the whole grid, or of a patch.
pub(super) struct Entry<F> {
    pub name: &'static str,
    /// For each axis, whether it lies on the lines of the grid, and not between them.
    pub on_lines: [bool; 2],
    /// Whether a file may lack it, which makes it zero.
    pub is_optional: bool,
    pub field: F,
}

/// Makes the functions that list some fields, for reading and for changing.
macro_rules! fields {
    (
        $list:ident, $list_mut:ident($($part:ident: $kind:ty = $pattern:pat),*):
        $($name:literal $on_lines:expr, $is_optional:expr => $field:ident;)*
    ) => {
        #[allow(clippy::needless_lifetimes)]
        pub(super) fn $list<'a>($($part: &'a $kind),*) -> [Entry<&'a Field>; [$($name),*].len()] {
            $(let $pattern = $part;)*
            [$(Entry { name: $name, on_lines: $on_lines, is_optional: $is_optional, field: $field }),*]
        }
        #[allow(clippy::needless_lifetimes)]
        pub(super) fn $list_mut<'a>(
            $($part: &'a mut $kind),*
        ) -> [Entry<&'a mut Field>; [$($name),*].len()] {
            $(let $pattern = $part;)*
            [$(Entry { name: $name, on_lines: $on_lines, is_optional: $is_optional, field: $field }),*]
        }
    };
}

const CENTRES: [bool; 2] = [false; 2];
const NODES: [bool; 2] = [true; 2];
const FACES: [[bool; 2]; 2] = [[true, false], [false, true]];
const NEEDED: bool = false;
const OPTIONAL: bool = true;

fields! {
    of_grid, of_grid_mut(fluid: Fluid = Fluid {
        velocity: [u, v], mean_velocity: [mean_u, mean_v], compression, settled, xx, yy, xy, ..
    }):
    "fluid/velocity/x" FACES[0], NEEDED => u;
    "fluid/velocity/y" FACES[1], NEEDED => v;
    "fluid/mean_velocity/x" FACES[0], NEEDED => mean_u;
    "fluid/mean_velocity/y" FACES[1], NEEDED => mean_v;
    "fluid/compression" CENTRES, NEEDED => compression;
    "fluid/settled_compression" CENTRES, OPTIONAL => settled;
    "fluid/stress/xx" CENTRES, OPTIONAL => xx;
    "fluid/stress/yy" CENTRES, OPTIONAL => yy;
    "fluid/stress/xy" NODES, OPTIONAL => xy;
}

pub(super) const DISTANCE: &str = "solids/level_set/distance";

fields! {
    of_patch, of_patch_mut(set: LevelSet = LevelSet { phi, .. }, map: ReferenceMap = ReferenceMap { x, y }):
    "solids/level_set/distance" NODES, NEEDED => phi;
    "solids/reference_map/x" NODES, NEEDED => x;
    "solids/reference_map/y" NODES, NEEDED => y;
}
