//! Draws a small scene from a seed, in units of the cell, the fluid's density and a typical speed.

use std::f64::consts::TAU;

use mollify::Scene;
use mollify::scene::{Anchor, Point, Solid, Solver};
use mollify::simulation::estimate;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ron::extensions::Extensions;
use serde::de::DeserializeOwned;

use crate::drawn::view::View;

/// About how many steps a scene lasts.
const STEPS: f64 = 60.0;

pub struct Dice {
    random: ChaCha8Rng,
    size: [f64; 2],
    /// Whether lengths are multiples of half a cell, so that outlines fall on faces and nodes.
    is_snapped: bool,
}

/// Reads a part of a scene without judging it.
pub fn read<T: DeserializeOwned>(text: &str) -> T {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    options.from_str(text).unwrap_or_else(|error| panic!("{error} in {text}"))
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self { random: ChaCha8Rng::seed_from_u64(seed), size: [0.0; 2], is_snapped: false }
    }

    pub fn chance(&mut self, share: f64) -> bool {
        self.random.random_bool(share)
    }

    fn below(&mut self, count: u32) -> u32 {
        self.random.random_range(0..count)
    }

    pub fn within(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * self.random.random::<f64>()
    }

    pub fn decades(&mut self, least: f64, most: f64) -> f64 {
        self.within(least.ln(), most.ln()).exp()
    }

    pub fn length(&mut self, least: f64, most: f64) -> f64 {
        let length = self.within(least, most);
        if self.is_snapped { (2.0 * length).round() / 2.0 } else { length }
    }

    pub fn place(&mut self) -> Point {
        (self.length(0.0, self.size[0]), self.length(0.0, self.size[1]))
    }

    pub fn vector(&mut self, most: f64) -> Point {
        (self.within(-most, most), self.within(-most, most))
    }

    pub fn angle(&mut self) -> f64 {
        if self.is_snapped { 90.0 * f64::from(self.below(4)) } else { self.within(0.0, 360.0) }
    }

    /// The text that `draw` gives, with this chance.
    fn maybe(&mut self, share: f64, draw: impl FnOnce(&mut Self) -> String) -> String {
        if self.chance(share) { draw(self) } else { String::new() }
    }

    pub fn scene(&mut self) -> Scene {
        let (least, most) = if self.chance(0.2) { (4.0, 13.0) } else { (16.0, 41.0) };
        self.size = [self.within(least, most).floor(), self.within(least, most).floor()];
        self.is_snapped = self.chance(0.3);
        // In half the scenes the sides do no work, so that there is little to hide a gain of energy.
        let is_driven = self.chance(0.5);
        let ([nx, ny], sides) = (self.size, self.sides(is_driven));
        let mut text = format!(
            "(domain: (min: (0, 0), max: ({nx}, {ny}), cells: {nx}), duration: 40,
              boundaries: ({sides}), flow: {}, fluid: (viscosity: {}, {}),
              materials: {{\"a\": {}, \"b\": {}}}, contact: {}, probes: [(at: {:?})],",
            self.flow(&sides),
            self.decades(0.02, 3.0),
            self.maybe(0.1, |it| format!("damping: {}", it.decades(0.02, 1.0))),
            self.material(),
            self.material(),
            self.contact(),
            self.place(),
        );
        text += &self.maybe(0.3, |it| format!("gravity: {:?},", it.vector(0.1)));
        text += &self.maybe(0.2, |it| format!("body_force: {:?},", it.vector(0.03)));
        text += &self.maybe(0.25, |it| {
            let (width, safety) = (it.within(0.8, 2.5), it.within(0.3, 1.0));
            format!("numerics: (transition_width: {width}, safety: {safety})")
        });
        let mut scene: Scene = read(&(text + ")"));
        scene.numerics.solver = Solver::Acoustic;

        // What does not fit is left out, but for a few scenes that are there to be refused.
        let is_careless = self.chance(0.05);
        let mut add = |dice: &mut Self, tries: u32, change: fn(&mut Self, &mut Scene)| {
            for _ in 0..tries {
                let mut changed = scene.clone();
                change(dice, &mut changed);
                if is_careless || changed.place_solids().is_ok() {
                    return scene = changed;
                }
            }
        };
        for _ in 0..[0, 0, 1, 2, 4][self.below(5) as usize] {
            add(self, 2, |it, scene| scene.obstacles.push(read(&it.obstacle())));
        }
        for _ in 0..self.below(4) {
            add(self, 6, |it, scene| scene.solids.push(it.solid()));
        }
        let fills = u32::from(self.chance(0.2));
        add(self, fills, |it, scene| scene.fills.push(read(&it.fill())));
        for _ in 0..[0, 0, 0, 1, 3][self.below(5) as usize] {
            add(self, 2, |it, scene| scene.events.extend(read::<Vec<_>>(&it.events(scene))));
        }

        // A chosen bulk modulus does not foresee events.
        if !scene.events.is_empty() || self.chance(0.2) {
            let chosen = scene.place_solids().map_or(0.0, |it| estimate(&scene, &it).bulk_modulus);
            scene.fluid.bulk_modulus = Some(chosen.max(self.decades(200.0, 1000.0)));
        }
        if let Ok(solids) = scene.place_solids() {
            let share = (STEPS * estimate(&scene, &solids).time_step / scene.duration).min(1.0);
            scene.duration *= share;
            scene.events.iter_mut().for_each(|event| event.time *= share);
        }
        scene
    }

    fn sides(&mut self, is_driven: bool) -> String {
        let periodic = "left: Periodic, right: Periodic";
        let (across, up) = match self.below(8) {
            0 if is_driven => {
                let seam =
                    format!("LeesEdwards(shear_rate: {})", self.within(-2.0, 2.0) / self.size[1]);
                return format!("{periodic}, bottom: {seam}, top: {seam}");
            }
            1 if is_driven => {
                let stream = format!("Velocity(\"{}\", 0)", self.profile(1));
                return format!(
                    "left: {stream}, right: {stream}, top: {}",
                    self.side(1, false, false)
                );
            }
            0 | 2 => (true, true),
            3 | 4 => (true, false),
            _ => (false, false),
        };
        let has_outlet = !up && self.chance(if is_driven { 0.6 } else { 0.25 });
        let mut sides = [0, 0, 1, 1].map(|axis| match [across, up][axis] {
            true => "Periodic".into(),
            false => self.side(axis, is_driven, has_outlet),
        });
        if has_outlet && !sides.iter().any(|side| side.contains("Open")) {
            sides[if across { 3 } else { 1 }] = "Open".into();
        }
        let [left, right, bottom, top] = sides;
        format!("left: {left}, right: {right}, bottom: {bottom}, top: {top}")
    }

    fn side(&mut self, axis: usize, is_driven: bool, has_outlet: bool) -> String {
        let is_split = self.chance(0.25);
        let mut kind = || match self.below(5) {
            0 if has_outlet => "Open".into(),
            1 | 2 if is_driven => {
                let mut velocity = [0, 1].map(|_| format!("\"{}\"", self.profile(1 - axis)));
                if !has_outlet || self.chance(0.3) {
                    velocity[axis] = "0".into();
                }
                format!("Velocity({}, {})", velocity[0], velocity[1])
            }
            3 => "Slip".into(),
            _ => "Wall".into(),
        };
        if !is_split {
            return kind();
        }
        let (first, last) = (kind(), kind());
        let to = self.within(1.0, self.size[1 - axis] - 1.0);
        let to = if self.is_snapped { to.round() } else { to };
        format!("Split([(to: {to}, kind: {first}), (kind: {last})])")
    }

    /// A speed that has the period of the box along an axis.
    fn profile(&mut self, axis: usize) -> String {
        let (wave, phase) = (TAU / self.size[axis], self.within(0.0, TAU));
        let shape =
            self.maybe(0.5, |_| format!("*(0.6 + 0.4*sin({wave}*{} + {phase}))", ["x", "y"][axis]));
        let pace = self.within(0.2, 1.0);
        let time = [String::new(), format!("*tanh({pace}*t)"), format!("*sin({pace}*t)")];
        format!("{}{shape}{}", self.within(-1.0, 1.0), time[self.below(3) as usize])
    }

    fn flow(&mut self, sides: &str) -> String {
        let ([nx, ny], size) = (self.size, self.within(-1.0, 1.0));
        if let Some(rate) = sides.split("shear_rate: ").nth(1).and_then(|it| it.split(')').next()) {
            return format!("(\"{rate}*(y - {})\", 0)", ny / 2.0);
        }
        let (x, y) = (format!("{}*x", TAU / nx), format!("{}*y", TAU / ny));
        let [u, v] = [nx, ny].map(|length| size * length / nx.max(ny));
        match self.below(4) {
            0 => "(0, 0)".into(),
            1 => format!("{:?}", self.vector(0.7)),
            _ => format!("(\"{u}*sin({x})*cos({y})\", \"{}*cos({x})*sin({y})\")", -v),
        }
    }

    fn material(&mut self) -> String {
        let modulus = self.decades(1.0, 20.0);
        format!(
            "(shear_modulus: {modulus}, {}{}{})",
            self.maybe(0.6, |it| format!("density: {},", it.decades(0.4, 10.0))),
            self.maybe(0.3, |it| format!("viscosity: {},", it.decades(0.01, 30.0))),
            self.maybe(0.1, |it| format!("bulk_modulus: {},", modulus * it.decades(20.0, 100.0))),
        )
    }

    fn contact(&mut self) -> String {
        format!(
            "({}{}{})",
            self.maybe(0.4, |it| format!("friction: {},", it.within(0.0, 1.0))),
            self.maybe(0.2, |it| format!("adhesion: {},", it.within(0.0, 0.5))),
            self.maybe(0.2, |it| format!("stiffness: {},", it.within(1.0, 3.0))),
        )
    }

    /// A shape whose half thickness is at least `least`, with its origin well inside if it is full.
    fn shape(&mut self, least: f64, most: f64) -> String {
        let r = self.length(least, most);
        let long = self.length(r, 2.0 * r);
        let rounding = if self.chance(0.5) { self.within(0.0, r) } else { 0.0 };
        match self.below(8) {
            0 | 1 => format!("Disk(radius: {long})"),
            2 => format!("Ellipse(radii: ({long}, {r}))"),
            3 => format!("Capsule(length: {}, radius: {r})", 2.0 * long),
            4 => format!("Rectangle(size: {:?}, corner_radius: {rounding})", (2.0 * long, 2.0 * r)),
            5 => format!("Ring(inner: {long}, outer: {})", long + 2.0 * r),
            6 => {
                let blades = 1 + self.below(4);
                format!(
                    "Rotor(blades: {blades}, length: {}, radius: {r}, fillet: {rounding})",
                    r + long
                )
            }
            _ => {
                let count = 3 + self.below(5);
                let corner = |k| {
                    let (sin, cos) = (TAU * f64::from(k) / f64::from(count)).sin_cos();
                    let reach = self.within(1.5 * r, 2.5 * long);
                    (reach * cos, reach * sin)
                };
                let mut points: Vec<_> = (0..count).map(corner).collect();
                points.extend(self.chance(0.3).then_some(points[0]));
                format!("Polygon(points: {points:?}, corner_radius: {rounding})")
            }
        }
    }

    pub fn obstacle(&mut self) -> String {
        let (shape, angle) = match self.chance(0.2) {
            true => {
                let size = (self.length(1.0, 4.0) * self.size[0], self.length(2.0, 5.0));
                (format!("Rectangle(size: {size:?})"), 0.0)
            }
            false => (self.shape(1.0, 1.0 + self.size[0].min(self.size[1]) / 10.0), self.angle()),
        };
        format!("(shape: {shape}, at: {:?}, angle_degrees: {angle})", self.place())
    }

    fn material_name(&mut self) -> &'static str {
        if self.chance(0.5) { "\"a\"" } else { "\"b\"" }
    }

    fn solid_text(&mut self) -> String {
        format!(
            "(shape: {}, at: {:?}, angle_degrees: {}, material: {}, {}{}{})",
            self.shape(2.0, 4.0),
            self.place(),
            self.angle(),
            self.material_name(),
            self.maybe(0.5, |it| format!("velocity: {:?},", it.vector(1.0))),
            self.maybe(0.2, |it| format!("spin: {},", it.within(-0.15, 0.15))),
            self.maybe(0.1, |it| format!("grow: (from: {}),", it.within(0.6, 1.0))),
        )
    }

    fn solid(&mut self) -> Solid {
        let mut solid: Solid = read(&self.solid_text());
        let held = format!("at: {:?}, radius: {}", solid.at, self.length(1.0, 2.5));
        let ((x, y), pace) = (self.vector(1.5), self.within(0.1, 0.4));
        let anchor: Anchor = read(&match self.below(10) {
            0 => format!("Fixed({held})"),
            1 => format!("Pivot({held})"),
            2 => format!(
                "Driven({held}, offset: (\"{x}*sin({pace}*t)\", \"{y}*(1 - cos({pace}*t))\"))"
            ),
            _ => return solid,
        });
        solid.anchors.push(anchor);
        solid
    }

    fn fill(&mut self) -> String {
        let seed = self.below(100);
        let pattern = match self.below(3) {
            0 => {
                format!("Grid(columns: 2, rows: {}, jitter: 0.7, seed: {seed})", 1 + self.below(2))
            }
            1 => format!("Random(count: {}, seed: {seed})", 1 + self.below(4)),
            _ => format!("Packed(area_fraction: {}, seed: {seed})", self.within(0.1, 0.6)),
        };
        format!(
            "(shape: {}, material: {}, pattern: {pattern}, size_spread: {})",
            self.shape(2.5, 3.5),
            self.material_name(),
            self.within(0.0, 0.2)
        )
    }

    /// One event, or a few that belong together.
    fn events(&mut self, scene: &Scene) -> String {
        let time = if self.chance(0.2) { 0.0 } else { self.within(0.0, 30.0) };
        let (at, id) = (self.place(), self.below(2));
        let on_solid = scene.solids.get(id as usize).map_or(at, |solid| solid.at);
        let action = match self.below(17) {
            0 => format!("Spawn(solid: {})", self.solid_text()),
            1 => format!(
                "Pour(solid: {}, rate: 0.3, scatter: (2, 2), size_spread: 0.1)",
                self.solid_text()
            ),
            2 => format!("Remove(Id({id}))"),
            3 => {
                return format!(
                    "[(time: {time}, action: Grab(solid: Id({id}), at: {on_solid:?})),
                      (time: {time}, action: Drag{at:?}), (time: {}, action: Release)]",
                    time + 10.0
                );
            }
            4 => format!("Pin(solid: At{on_solid:?}, at: {on_solid:?})"),
            5 => format!("Unpin(Id({id}))"),
            6 => format!(
                "Stir(at: {at:?}, radius: 3, velocity: {:?}, duration: 3)",
                self.vector(1.0)
            ),
            7 => format!("Dye(at: {at:?}, radius: 3, count: 20)"),
            8 => format!("Gravity{:?}", self.vector(0.1)),
            9 => format!("BodyForce{:?}", self.vector(0.03)),
            10 => format!("Viscosity({})", self.decades(0.02, 3.0)),
            11 => {
                let side = self.below(4) as usize;
                let (name, has_outlet) =
                    (["Left", "Right", "Bottom", "Top"][side], self.chance(0.5));
                let to = match self.chance(0.3) {
                    true => format!(
                        "LeesEdwards(shear_rate: {})",
                        self.within(-2.0, 2.0) / self.size[1]
                    ),
                    false => self.side(side / 2, true, has_outlet),
                };
                format!("Boundary(side: {name}, to: {to})")
            }
            12 => format!("Contact(to: {})", self.contact()),
            13 => format!("Material(name: {}, to: {})", self.material_name(), self.material()),
            14 => format!("Recast(solid: Id({id}), material: {})", self.material_name()),
            15 => format!("Build(obstacle: {})", self.obstacle()),
            _ => format!("Demolish{:?}", scene.obstacles.first().map_or(at, |it| it.at)),
        };
        format!("[(time: {time}, action: {action})]")
    }

    /// Units from microns in SI to kilometres, and a place up to a million cells from the origin.
    pub fn units(&mut self) -> View {
        let length = self.decades(1e-7, 1e3);
        let far = if self.chance(0.3) { 1e6 } else { 20.0 };
        View {
            length,
            time: length / self.decades(1e-5, 1e2),
            density: self.decades(1e-1, 1e4),
            origin: self.vector(far * length),
            ..View::default()
        }
    }

    /// A mirror, in other units. The faces on a sliding seam move with the rows above it, so such
    /// a box is its own image to the last digits only along x.
    pub fn mirror(&mut self, slides: bool) -> View {
        let (flip, swap) = match self.below(if slides { 1 } else { 3 }) {
            0 => ([true, false], false),
            1 => ([false, true], false),
            _ => ([false; 2], true),
        };
        View { flip, swap, ..self.units() }
    }

    /// A move by whole cells along the `periodic` axes, in other units.
    pub fn translation(&mut self, periodic: [bool; 2]) -> View {
        let shift = [0, 1].map(|axis| self.within(1.0, self.size[axis]).floor());
        View {
            shift: [0, 1].map(|axis| if periodic[axis] { shift[axis] } else { 0.0 }),
            ..self.units()
        }
    }
}
