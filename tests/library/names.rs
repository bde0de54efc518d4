//! Every public item of the first release, with its type. That this compiles is the test, so
//! nothing in it is ever changed or taken out.

#![allow(dead_code, clippy::type_complexity)]

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::str::FromStr;

use bevy_ecs::prelude::{Component, SystemSet, World};
use bevy_ecs::schedule::ScheduleLabel;
use bevy_ecs::system::SystemParam;
use mollify::measure::{Frame, Layer, Load, ProbeSample, Sample, SolidSample, Stress};
use mollify::output::FileError;
use mollify::output::checkpoint::{self, CheckpointError};
use mollify::output::video::{Mark, Video, VideoError, VideoSettings};
use mollify::paint::{Painter, Picture};
use mollify::physics::{
    self, Between, Body, ElasticStress, Failure, Flow, Forces, LevelSet, MollifyPlugin, Prepare,
    ReferenceMap, SpawnError, Stage, Step,
};
use mollify::scene::{
    self, Action, Anchor, Boundaries, Boundary, Colormap, Contact, Domain, Event, Field, Fill,
    Fluid, Formula, Growth, Lines, Material, Mistake, Numerics, Obstacle, Pattern, Place, Probe,
    Region, Scene, SceneError, Section, Shape, Side, Solid, View, Which,
};
use mollify::simulation::{self, Estimate, Look, Simulation, Snapshot};
use serde::Serialize;
use serde::de::DeserializeOwned;

type Point = (f64, f64);

/// Each value has this type.
macro_rules! values {
    ($($value:expr => $kind:ty;)*) => { const _: fn() = || { $(let _: $kind = $value;)* }; };
}

/// Each struct has at least these fields.
macro_rules! structs {
    ($($kind:ident { $($field:ident: $type:ty),* $(,)? })*) => {
        $(const _: fn($kind) = |it| { $(let _: $type = it.$field;)* };)*
    };
}

/// Each value can be built from these parts and no others.
macro_rules! built {
    ($($($path:ident)::+ { $($field:tt: $type:ty),* $(,)? })*) => {
        $(const _: fn() = || { let _ = $($path)::+ { $($field: any::<$type>()),* }; };)*
    };
}

/// Each type has these traits, and can be sent and shared.
macro_rules! traits {
    ($($bounds:tt for $($kind:ty),*;)*) => { $(traits!(@one $bounds $($kind),*);)* };
    (@one ($($bound:tt)*) $($kind:ty),*) => {
        const _: fn() = || {
            fn has<T: Send + Sync + $($bound)*>() {}
            $(has::<$kind>();)*
        };
    };
}

fn any<T>() -> T {
    unreachable!("it is only compiled")
}

values! {
    any::<scene::Point>() => Point;
    any::<(mollify::Scene, mollify::Simulation, mollify::MollifyPlugin)>() => (Scene, Simulation, MollifyPlugin);
    scene::FORMAT_VERSION => u32;
    mollify::cli::main => fn() -> ExitCode;

    Scene::new => fn(Domain, f64) -> Scene;
    Scene::from_ron => fn(&str) -> Result<Scene, SceneError>;
    Scene::load => fn(PathBuf) -> Result<Scene, SceneError>;
    Scene::load("") => Result<Scene, SceneError>;
    Scene::builtin => fn(&str) -> Result<Scene, SceneError>;
    Scene::builtin_names().next() => Option<&'static str>;
    Scene::to_ron => fn(&Scene) -> String;
    Scene::validate => fn(&Scene) -> Result<(), SceneError>;
    Scene::place_solids => fn(&Scene) -> Result<Vec<Solid>, SceneError>;
    SceneError::mistakes => fn(&SceneError) -> &[Mistake];
    SceneError::report => fn(&SceneError, bool) -> String;
    Domain::new => fn(Point, Point, usize) -> Domain;
    Domain::spacing => fn(&Domain) -> f64;
    Domain::rows => fn(&Domain) -> usize;
    Probe::new => fn(&'static str, Point) -> Probe;
    Material::new => fn(f64) -> Material;
    Solid::new => fn(Shape, Point, &'static str) -> Solid;
    Fill::new => fn(Shape, &'static str, Pattern) -> Fill;
    Event::new => fn(f64, Action) -> Event;
    Anchor::disk => fn(&Anchor) -> (Point, f64);
    Shape::distance => fn(&Shape, Point) -> f64;
    Shape::bounding_radius => fn(&Shape) -> f64;
    Shape::area => fn(&Shape) -> f64;
    Shape::scaled => fn(&Shape, f64) -> Shape;
    Formula::eval => fn(&Formula, f64, f64, f64) -> f64;
    Formula::constant => fn(&Formula) -> Option<f64>;
    View::show => fn(&mut View, Field);

    Simulation::new => fn(&Scene) -> Result<Simulation, SceneError>;
    Simulation::with_threads => fn(&Scene, usize) -> Result<Simulation, SceneError>;
    Simulation::scene => fn(&Simulation) -> &Scene;
    Simulation::time => fn(&Simulation) -> f64;
    Simulation::steps => fn(&Simulation) -> u64;
    Simulation::substeps => fn(&Simulation) -> u64;
    Simulation::threads => fn(&Simulation) -> usize;
    Simulation::simd => fn(&Simulation) -> &'static str;
    Simulation::world => fn(&Simulation) -> &World;
    Simulation::world_mut => fn(&mut Simulation) -> &mut World;
    Simulation::add_systems => fn(&mut Simulation, Stage, (fn(Flow, Forces), fn()));
    Simulation::spawn => fn(&mut Simulation, &Solid) -> Result<u64, SpawnError>;
    Simulation::despawn => fn(&mut Simulation, u64) -> bool;
    Simulation::step => fn(&mut Simulation) -> Result<(), Failure>;
    Simulation::advance_to => fn(&mut Simulation, f64) -> Result<(), Failure>;
    Simulation::look_at => fn(&mut Simulation, f64, Box<dyn FnOnce(&Look) -> *const u8>) -> Result<*const u8, Failure>;
    Simulation::sample_at => fn(&mut Simulation, f64) -> Result<Sample, Failure>;
    Simulation::snapshot => fn(&Simulation) -> Snapshot;
    Simulation::restore => fn(&mut Simulation, &Snapshot);
    Simulation::shorten_steps => fn(&mut Simulation, f64);
    Look::sample => fn(&Look<'static>) -> Sample;
    Look::frame => fn(&Look<'static>) -> Frame;
    Look::world => for<'a> fn(&'a Look<'static>) -> &'a World;
    Snapshot::time => fn(&Snapshot) -> f64;
    Snapshot::bytes => fn(&Snapshot) -> usize;
    simulation::estimate => fn(&Scene, &[Solid]) -> Estimate;

    MollifyPlugin::new => fn(&Scene) -> Result<MollifyPlugin, SceneError>;
    physics::step => fn(&mut World) -> Result<(), Failure>;
    physics::spawn => fn(&mut World, &Solid) -> Result<u64, SpawnError>;
    physics::despawn => fn(&mut World, u64) -> bool;
    Failure::time => fn(&Failure) -> f64;
    Failure::place => fn(&Failure) -> Point;
    Body::id => fn(&Body) -> u64;
    Body::name => fn(&Body) -> &str;
    Body::material => fn(&Body) -> &str;
    Flow::time => fn(&Flow<'static>) -> f64;
    Flow::dt => fn(&Flow<'static>) -> f64;
    Flow::velocity => fn(&Flow<'static>, Point) -> Point;
    Forces::add => fn(&mut Forces<'static>, Point, Point, Box<dyn Fn(Point) -> Point>);
    Forces::add_on => fn(&mut Forces<'static>, &LevelSet, Box<dyn Fn(Point) -> Point>);
    Stage::ALL => &[Stage];
    (Prepare, Step) => (Prepare, Step);
    [Between::Changes, Between::Plan] => [Between; 2];
    [
        Stage::SolidStress, Stage::Mixing, Stage::Contact, Stage::Forces, Stage::Momentum,
        Stage::Constraints, Stage::Substeps, Stage::Transport, Stage::Rebuild,
    ] => [Stage; 9];

    Sample::stress => fn(&Sample) -> Stress;
    Frame::time => fn(&Frame) -> f64;
    Frame::domain => fn(&Frame) -> Domain;
    Frame::velocity => fn(&Frame) -> [&[f32]; 2];
    Frame::vorticity => fn(&Frame) -> &[f32];
    Frame::pressure => fn(&Frame) -> &[f32];
    Frame::deviatoric_stress => fn(&Frame) -> [&[f32]; 2];
    Frame::material_at => fn(&Frame, Point) -> Option<(u64, Point)>;
    Painter::new => fn(&Scene) -> Painter;
    Painter::set_view => fn(&mut Painter, &View);
    Painter::paint => fn(&mut Painter, &Frame, u32, u32) -> Picture;
    Picture::width => fn(&Picture) -> u32;
    Picture::height => fn(&Picture) -> u32;
    Picture::pixels => fn(&Picture) -> &[[u8; 4]];
    Picture::save_png => fn(&Picture, &Path) -> io::Result<()>;

    checkpoint::EXTENSION => &str;
    checkpoint::save => fn(&'static str, &Scene, &Snapshot) -> Result<(), FileError>;
    checkpoint::load => fn(PathBuf) -> Result<(Scene, Snapshot), CheckpointError>;
    VideoSettings::new => fn(&'static str) -> VideoSettings;
    VideoSettings::check => fn(&VideoSettings, &Scene) -> Result<Vec<String>, VideoError>;
    VideoError::is_usage => fn(&VideoError) -> bool;
    Video::create => fn(&VideoSettings, &Scene) -> Result<Video, VideoError>;
    Video::resume => fn(&VideoSettings, &Scene, &Mark) -> Result<Video, VideoError>;
    Video::push => fn(&mut Video, Frame) -> Result<(), VideoError>;
    Video::set_view => fn(&mut Video, &View) -> Result<(), VideoError>;
    Video::mark => fn(&mut Video) -> Result<Mark, VideoError>;
    Video::finish => fn(Video) -> Result<u64, VideoError>;

    [Boundary::Wall, Boundary::Slip, Boundary::Open, Boundary::Periodic] => [Boundary; 4];
    Boundary::Velocity => fn(Formula, Formula) -> Boundary;
    Boundary::Split => fn(Vec<Section>) -> Boundary;
    [Action::Release, Action::ClearDye] => [Action; 2];
    [Action::Remove, Action::Unpin] => [fn(Which) -> Action; 2];
    [Action::Viscosity, Action::Damping] => [fn(f64) -> Action; 2];
    [Action::Drag, Action::Gravity, Action::BodyForce, Action::Demolish] => [fn(f64, f64) -> Action; 4];
    Which::Id => fn(u64) -> Which;
    Which::Named => fn(String) -> Which;
    Which::At => fn(f64, f64) -> Which;
    [Field::Pressure, Field::Speed, Field::Vorticity, Field::ShearStress, Field::Material] => [Field; 5];
    [
        Colormap::Aurora, Colormap::Dusk, Colormap::Paper, Colormap::Lagoon, Colormap::Ember,
        Colormap::Gray,
    ] => [Colormap; 6];
    [Lines::Off, Lines::Solid, Lines::Dashed] => [Lines; 3];
    [SpawnError::Misplaced, SpawnError::TooThin] => [SpawnError; 2];
    SpawnError::UnknownMaterial => fn(String) -> SpawnError;
    SpawnError::AnchorOutside => fn(usize) -> SpawnError;
    VideoError::Settings => fn(String) -> VideoError;
    CheckpointError::File => fn(FileError) -> CheckpointError;
    // A program may match on all the sides, with no arm for others.
    |(Side::Left | Side::Right | Side::Bottom | Side::Top)| () => fn(Side);
}

#[cfg(feature = "sandbox")]
values! { mollify::sandbox::open => fn(Option<&str>) -> ExitCode; }

structs! {
    Scene {
        version: u32, title: String, domain: Domain, duration: f64, fluid: Fluid, gravity: Point,
        body_force: Point, flow: (Formula, Formula), boundaries: Boundaries,
        materials: BTreeMap<String, Material>, solids: Vec<Solid>, fills: Vec<Fill>,
        obstacles: Vec<Obstacle>, probes: Vec<Probe>, contact: Contact, numerics: Numerics,
        view: View, events: Vec<Event>,
    }
    Domain { min: Point, max: Point, cells: usize }
    Fluid { density: f64, viscosity: f64, bulk_modulus: Option<f64>, damping: f64 }
    Boundaries { left: Boundary, right: Boundary, bottom: Boundary, top: Boundary }
    Section { to: Option<f64>, kind: Boundary }
    Material {
        shear_modulus: f64, density: Option<f64>, bulk_modulus: Option<f64>,
        viscosity: Option<f64>, color: Option<String>,
    }
    Solid {
        name: String, shape: Shape, at: Point, angle_degrees: f64, material: String,
        velocity: Option<Point>, spin: Option<f64>, anchors: Vec<Anchor>, grow: Option<Growth>,
    }
    Growth { from: f64, time: Option<f64> }
    Fill {
        name: String, shape: Shape, material: String, region: Option<Region>, pattern: Pattern,
        size_spread: f64, angle_degrees: Option<f64>, velocity: Option<Point>, spin: Option<f64>,
    }
    Obstacle { name: String, shape: Shape, at: Point, angle_degrees: f64 }
    Probe { name: String, at: Point }
    Contact { stiffness: f64, strength: Option<f64>, friction: f64, adhesion: f64 }
    Numerics { transition_width: f64, safety: f64 }
    View {
        field: Field, colormap: Option<Colormap>, range: Option<Point>, opacity: Option<f64>,
        outline: Option<String>, reference_map: Lines, arrows: bool, contacts: bool, anchors: bool,
        legend: bool,
    }
    Event { time: f64, action: Action }
    Mistake { path: String, message: String, place: Option<Place> }
    Place { file: String, line: usize, column: usize }

    Estimate { bulk_modulus: f64, speed: f64, mach: f64, time_step: f64, memory_bytes: u64 }
    Sample {
        time: f64, step: u64, dt: f64, kinetic_energy: f64, strain_energy: f64,
        compression_energy: f64, dissipation: f64, momentum: Point, max_speed: f64, overlap: f64,
        fluid_stress: Stress, elastic_stress: Stress, contact_stress: Stress, shear_rate: f64,
        contacts: usize, mean_contact_force: f64, solids: Vec<SolidSample>,
        probes: Vec<ProbeSample>, loads: Vec<Load>, profile: Vec<Layer>,
    }
    SolidSample {
        id: u64, name: String, material: String, position: Point, velocity: Point, angle: f64,
        spin: f64, area: f64, deformation: f64, tilt: f64, max_stretch: f64, perimeter: f64,
        contacts: usize,
    }
    ProbeSample { name: String, position: Point, velocity: Point, pressure: f64 }
    Load { name: String, force: Point, torque: f64 }
    Layer { y: f64, velocity: Point, solid_fraction: f64 }
    VideoSettings { path: PathBuf, size: Option<(u32, u32)>, fps: f64 }
}

built! {
    Region { min: Point, max: Point }
    Stress { xx: f64, xy: f64, yy: f64 }
    Boundary::LeesEdwards { shear_rate: f64 }
    Shape::Disk { radius: f64 }
    Shape::Ellipse { radii: Point }
    Shape::Capsule { length: f64, radius: f64 }
    Shape::Rectangle { size: Point, corner_radius: f64 }
    Shape::Ring { inner: f64, outer: f64 }
    Shape::Polygon { points: Vec<Point>, corner_radius: f64 }
    Shape::Rotor { blades: u32, length: f64, radius: f64, fillet: f64 }
    Anchor::Fixed { at: Point, radius: f64 }
    Anchor::Pivot { at: Point, radius: f64 }
    Anchor::Driven { at: Point, radius: f64, offset: (Formula, Formula) }
    Pattern::Grid { columns: usize, rows: usize, jitter: f64, seed: u64 }
    Pattern::Random { count: usize, seed: u64 }
    Pattern::Packed { area_fraction: f64, seed: u64 }
    Action::Spawn { solid: Solid }
    Action::Pour {
        solid: Solid, rate: f64, until: Option<f64>, scatter: Point, size_spread: f64, seed: u64,
    }
    Action::Grab { solid: Which, at: Point }
    Action::Pin { solid: Which, at: Point }
    Action::Stir { at: Point, radius: f64, velocity: Point, duration: f64 }
    Action::Dye { at: Point, radius: f64, color: String, count: u32 }
    Action::Boundary { side: Side, to: Boundary }
    Action::Contact { to: Contact }
    Action::Material { name: String, to: Material }
    Action::Recast { solid: Which, material: String }
    Action::Build { obstacle: Obstacle }
    VideoError::Write { path: PathBuf, cause: io::Error }
    CheckpointError::Damaged { path: PathBuf, cause: String }
    CheckpointError::Outdated { path: PathBuf, table: &'static str }
    CheckpointError::Newer { path: PathBuf, version: u32 }
}

traits! {
    (Clone + Debug + PartialEq + Serialize + DeserializeOwned) for Scene, Domain, Fluid, Boundaries,
        Boundary, Section, Material, Solid, Growth, Anchor, Shape, Fill, Pattern, Region, Obstacle,
        Probe, Contact, Numerics, View, Field, Colormap, Lines, Event, Action, Which, Side, Formula,
        VideoSettings, Mark;
    (Clone + Debug + PartialEq) for SceneError, Mistake, Place, Estimate, Sample, SolidSample,
        ProbeSample, Load, Layer, Stress, Picture, Failure, SpawnError;
    (Clone + Debug) for Frame, Painter, MollifyPlugin, Body, LevelSet, ReferenceMap, ElasticStress;
    (Copy) for Domain, Fluid, Growth, Pattern, Region, Contact, Numerics, Field, Colormap, Lines,
        Side, Estimate, Layer, Stress, Mark, Stage, Between;
    (Default) for Fluid, Boundaries, Boundary, Contact, Numerics, View, Field, Formula, Sample,
        SolidSample, ProbeSample, Load, Layer, Stress, Mark, LevelSet, ReferenceMap, ElasticStress;
    (Eq) for Field, Lines, Side;
    (Ord) for Colormap;
    (Clone + Serialize + DeserializeOwned) for Snapshot;
    (Error + 'static) for SceneError, Failure, SpawnError, FileError, CheckpointError, VideoError;
    (From<FileError>) for CheckpointError;
    (Display) for Mistake;
    (Display + From<f64> + FromStr<Err = SceneError>) for Formula;
    (FromStr<Err = String>) for Field;
    (Component) for Body, LevelSet, ReferenceMap, ElasticStress;
    (SystemSet + Clone + Eq + Hash) for Stage, Between;
    (ScheduleLabel + Clone + Eq + Hash) for Prepare, Step;
    (SystemParam) for Flow, Forces;
    (bevy_app::Plugin) for MollifyPlugin;
    (Sized) for Simulation, Look, Video;
}

#[test]
fn the_built_in_scenes_and_the_order_of_the_stages_stay() {
    let names = "bounce cavity_disk channel constriction margination mixing rod rod_small_anchor \
                 rotor sedimentation shapes shear suspension two_disks";
    names.split(' ').for_each(|name| assert!(Scene::builtin(name).is_ok(), "{name}"));

    use Stage::*;
    let first =
        [SolidStress, Mixing, Contact, Forces, Momentum, Constraints, Substeps, Transport, Rebuild];
    assert!(Stage::ALL.iter().filter(|stage| first.contains(stage)).eq(&first));
    assert_eq!(checkpoint::EXTENSION, "checkpoint");
}
