//! Format 1, and its migration to the arrays of format 2.
//!
//! Its contents are these types in `postcard`, which has no names but only an order. So they are
//! copies that depend on no other type, and never change. A field's name is the one it has in
//! format 2.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};

use crate::archive::*;

type Point = (f64, f64);

/// Structs that become arrays.
macro_rules! columns {
    ($($kind:ident { $($field:ident: $type:ty),* $(,)? })*) => {$(
        #[derive(Deserialize)]
        struct $kind { $($field: $type),* }
        record_put!($kind { $($field: stringify!($field)),* });
    )*};
}

/// Types that become text.
macro_rules! texts {
    ($($item:item)*) => { $(#[derive(Serialize, Deserialize)] $item)* };
}

columns! {
    State {
        units: Units, blur: Blur, clock: Clock, settings: Settings, fluid: Fluid,
        solids: Vec<Solid>, events: Events,
    }
    Units { domain: Domain, length: f64, density: f64, speed: f64 }
    Blur { width: f32, inset: f32, adhesive: bool }
    Clock {
        time: f64, steps: u64, substeps: u64, dt: f32, last_dt: f32, slide: f64, caution: f32,
        shear_to_bulk: f32, next_id: u64,
    }
    Settings {
        viscosity: f64, damping: f64, gravity: Point, body_force: Point, boundaries: Boundaries,
        materials: BTreeMap<String, Material>, contact: Contact, safety: f64,
    }
    Fluid {
        fields: Planes<9>, excess: f32, top_speed: f32, top_sum: f32, sound_damping: f32,
        ledger: Option<Ledger>,
    }
    Ledger { momentum: [f64; 2], contents: u64 }

    Solid {
        body: Body, level_set: LevelSet, reference_map: Planes<2>, anchors: Vec<Tether>,
        contacts: Vec<Touch>,
    }
    Body {
        id: u64, name: String, material: String, moduli: Moduli, wanted_shear: f32, shape: Shape,
        rest_area: f32, stiffening: f32, scale: f32, growth: f32, is_swollen: bool,
        first_angle: f64, angle: f64, unwrap: [f64; 2], laps: i32, tangent_modulus: f32,
    }
    Moduli { shear: f32, bulk: f32, density: f32, viscosity: f32 }
    LevelSet { patch: Patch, distance: Planes<1>, spans: Vec<[[i32; 2]; 2]>, moved: f32, age: f32 }
    Tether {
        anchor: Anchor, limit: Option<f64>, material: [f64; 2], first_angle: f64, turned: f64,
        place: [f64; 2], force: [f64; 2], torque: f64,
    }
    Touch { with: Party, at: [f32; 2], force: [f32; 2], virial: [f32; 3], gap: f32, slip: f32 }

    Events {
        happened: u64, feeds: Vec<Feed>, hand: Option<Hand>, spoons: Vec<Spoon>, dye: Dye,
        obstacles: Vec<Obstacle>,
    }
    Feed { event: u64, due: f64, tries: u64 }
    Hand { solid: u64, goal: Point, place: Point, image: [f64; 2] }
    Spoon { at: Point, radius: f64, velocity: Point, start: f64, end: f64 }
    Dye { tracers: Vec<Tracer>, last_dt: f64 }
    Tracer { at: Point, velocity: Option<Point>, color: [u8; 3] }
}

#[derive(Clone, Copy, Deserialize)]
enum Party {
    Solid(u64),
    Obstacle(u64),
    Side(u64, u64),
}

impl Put for Party {
    fn put(rows: &[&Self], name: &str, draft: &mut Draft) {
        let numbers = |party: &&Self| match **party {
            Self::Solid(id) => [0, id],
            Self::Obstacle(index) => [1, index],
            Self::Side(axis, end) => [2, axis.saturating_mul(2).saturating_add(end)],
        };
        draft.add(name, &[rows.len(), 2], rows.iter().map(numbers).collect::<Vec<_>>());
    }
}

texts! {
    struct Domain { min: Point, max: Point, cells: u64 }
    struct Boundaries { left: Boundary, right: Boundary, bottom: Boundary, top: Boundary }
    enum Boundary {
        Wall, Slip, Velocity(Formula, Formula), Open, Periodic, LeesEdwards { shear_rate: f64 },
        Split(Vec<Section>),
    }
    struct Section { to: Option<f64>, kind: SectionKind }
    enum SectionKind { Wall, Slip, Velocity(Formula, Formula), Open }
    struct Material {
        shear_modulus: f64, density: Option<f64>, bulk_modulus: Option<f64>,
        viscosity: Option<f64>, color: Option<String>,
    }
    struct Contact { stiffness: f64, strength: Option<f64>, friction: f64, adhesion: f64 }
    enum Shape {
        Disk { radius: f64 },
        Ellipse { radii: Point },
        Capsule { length: f64, radius: f64 },
        Rectangle { size: Point, corner_radius: f64 },
        Ring { inner: f64, outer: f64 },
        Polygon { points: Vec<Point>, corner_radius: f64 },
        Rotor { blades: u32, length: f64, radius: f64, fillet: f64 },
    }
    enum Anchor {
        Fixed { at: Point, radius: f64 },
        Pivot { at: Point, radius: f64 },
        Driven { at: Point, radius: f64, offset: (Formula, Formula) },
    }
    struct Obstacle { name: String, shape: Shape, at: Point, angle_degrees: f64 }

    struct Bookmark {
        plan: Plan, samples: u64, wall_seconds: f64,
        #[serde(serialize_with = "by_name")]
        tables: [(u64, u32); 5],
        video: VideoMark, digest: Digest,
    }
    struct Plan {
        until: f64, every: f64, checkpoint_every: Option<f64>, fields: bool,
        video: Option<VideoSettings>,
    }
    struct VideoSettings { path: String, size: Option<(u32, u32)>, fps: f64 }
    struct VideoMark { frames: u64, extent: Extent, scales: Scales }
    struct Extent { bytes: u64, checksum: u32 }
    struct Scales { field: Scale, speed: Scale, force: Scale }
    struct Scale { shown: f64, goal: f64, frames: u32, quiet_frames: u32, quiet_peak: f64 }
    struct Digest { latest: Latest, max_overlap: f64, readings: Vec<Reading> }
    struct Latest {
        solids: u64, area_fraction: f64, mean_deformation: f64, kinetic_energy: f64,
        max_speed: f64,
    }
    struct Reading { time: f64, shear_rate: f64, shear_stress: f64, normal_difference: f64 }
}
text_put!(Domain, Boundaries, BTreeMap<String, Material>, Contact, Shape, Anchor, Obstacle, Bookmark);

fn by_name<S: Serializer>(marks: &[(u64, u32); 5], serializer: S) -> Result<S::Ok, S::Error> {
    let names = ["solids.csv", "history.csv", "probes.csv", "forces.csv", "profiles.csv"];
    serializer.collect_map(names.iter().zip(marks))
}

#[derive(Deserialize)]
enum Formula {
    Number(f64),
    Text(String),
}

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(value) => value.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
        }
    }
}

/// The first index along each axis, and the one after the last.
type Patch = [[i32; 2]; 2];

/// A field with its ghosts and padding: the value `(i, j)` is at `zero + j * stride + i`.
#[derive(Deserialize)]
struct Plane {
    data: Vec<f32>,
    zero: i64,
    stride: i64,
}

impl Plane {
    fn rows(&self, [[i0, j0], [i1, j1]]: Patch, name: &str) -> Result<Vec<&[f32]>, Flaw> {
        let width = i64::from(i1) - i64::from(i0);
        let row = |j: i32| {
            let start = self.stride.checked_mul(j.into())?.checked_add(self.zero)?;
            let start = usize::try_from(start.checked_add(i0.into())?).ok()?;
            self.data.get(start..)?.get(..width as usize)
        };
        let rows = (1..=self.stride).contains(&width).then(|| (j0..j1).map(row).collect());
        rows.flatten().ok_or_else(|| Flaw::of(name, "does not cover its part of the grid"))
    }
}

/// Fields that follow each other. They are stored apart from the struct that holds them.
#[derive(Deserialize)]
#[serde(bound = "[Plane; N]: Deserialize<'de>")]
struct Planes<const N: usize>([Plane; N]);

impl<const N: usize> Put for Planes<N> {
    fn put(_: &[&Self], _: &str, _: &mut Draft) {}
}

/// Each field of the grid, with how many more values than cells it has along x and y.
const GRID: [(&str, [i32; 2]); 9] = [
    ("velocity/x", [1, 0]),
    ("velocity/y", [0, 1]),
    ("mean_velocity/x", [1, 0]),
    ("mean_velocity/y", [0, 1]),
    ("compression", [0, 0]),
    ("settled_compression", [0, 0]),
    ("stress/xx", [0, 0]),
    ("stress/yy", [0, 0]),
    ("stress/xy", [1, 1]),
];

impl State {
    fn add_to<'a>(&'a self, draft: &mut Draft<'a>, state: &str) -> Result<(), Flaw> {
        self.put_one(state, draft);
        let Domain { min, max, cells } = self.units.domain;
        let rows = ((max.1 - min.1) / ((max.0 - min.0) / cells as f64)).round();
        let [nx, ny] = [cells as f64, rows].map(|count| (count as i32).clamp(0, 1 << 30));
        for ((name, [more_x, more_y]), plane) in GRID.into_iter().zip(&self.fluid.fields.0) {
            let (name, end) = (format!("{state}/fluid/{name}"), [nx + more_x, ny + more_y]);
            let rows = plane.rows([[0, 0], end], &name)?;
            draft.add(&name, &[end[1] as usize, end[0] as usize], rows);
        }
        let names = ["level_set/distance", "reference_map/x", "reference_map/y"];
        for (index, name) in names.into_iter().enumerate() {
            let (name, mut rows) = (format!("{state}/solids/{name}"), Vec::new());
            for Solid { level_set, reference_map: Planes([x, y]), .. } in &self.solids {
                rows.extend([&level_set.distance.0[0], x, y][index].rows(level_set.patch, &name)?);
            }
            draft.add(&name, &[rows.iter().map(|row| row.len()).sum()], rows);
        }
        Ok(())
    }
}

/// What a run adds: its bookmark, and perhaps the state to go back to with its count of retries.
type Appendix = (Bookmark, Option<(State, u32)>);

/// The arrays that format 2 has for these `contents`.
pub(super) fn migrate(contents: Vec<u8>) -> Result<Archive, Flaw> {
    let unexpected = |_| Flaw::Wrong("its contents are not as expected".into());
    let ((scene, state), rest): ((String, State), _) =
        postcard::take_from_bytes(&contents).map_err(unexpected)?;
    let appendix = (!rest.is_empty()).then(|| postcard::from_bytes::<Appendix>(rest));
    let appendix = appendix.transpose().map_err(unexpected)?;
    drop(contents);

    let mut draft = Draft::default();
    scene.put_one("scene", &mut draft);
    state.add_to(&mut draft, "state")?;
    if let Some((bookmark, fallback)) = &appendix {
        bookmark.put_one("run/bookmark", &mut draft);
        if let Some((state, retries)) = fallback {
            state.add_to(&mut draft, "fallback")?;
            retries.put_one("run/retries", &mut draft);
        }
    }
    Archive::from_bytes(draft.into_bytes()?)
}
