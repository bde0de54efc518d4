//! Drawing a scene that also has what devices need.

use mollify::Scene;
use mollify::scene::{Boundary, Gate, Marker, Solver};

use super::draw::{Dice, read};

impl Dice {
    pub fn device(&mut self, solver: Solver) -> Scene {
        let mut scene = self.scene();
        scene.numerics.solver = solver;
        scene.fluid.bulk_modulus.take_if(|_| solver == Solver::Incompressible);
        let changes: [fn(&mut Self, &mut Scene); 7] = [
            |it, scene| {
                let sides = &mut scene.boundaries;
                for side in [&mut sides.left, &mut sides.right, &mut sides.top] {
                    if *side == Boundary::Open || (*side == Boundary::Wall && it.chance(0.3)) {
                        *side = read(&format!("Pressure(\"{}*cos(t/9)\")", it.within(-0.3, 0.3)));
                    }
                }
            },
            |it, scene| {
                scene.force_field =
                    read(&format!("(\"{}*sin(y/5 + t/9)\", 0)", it.within(-0.03, 0.03)))
            },
            |it, scene| {
                let (obstacle, (u, v)) = (it.obstacle(), it.vector(0.4));
                scene.obstacles.push(read(&obstacle));
                let last = scene.obstacles.last_mut().unwrap();
                last.offset =
                    it.chance(0.6).then(|| read(&format!("(\"{u}*t\", \"{v}*8*sin(t/8)\")")));
                last.spin = it
                    .chance(0.6)
                    .then(|| (it.within(-0.5, 0.5) / last.shape.bounding_radius()).into());
            },
            |it, scene| {
                let (x, y) = scene.domain.max;
                let cup = format!(
                    "(shape: Ellipse(radii: ({}, {})), at: ({}, {}), invert: true)",
                    0.6 * x,
                    it.within(0.4, 0.6) * y,
                    x / 2.0,
                    y / 2.0
                );
                scene.obstacles.extend(it.chance(0.3).then(|| read(&cup)));
            },
            |it, scene| {
                let root = scene.obstacles.last().filter(|_| it.chance(0.5)).map(|it| it.at);
                let (at, angle) = (root.unwrap_or((it.place().0, 2.0)), it.angle());
                let shape = format!(
                    "Capsule(length: {}, radius: {})",
                    it.length(4.0, 16.0),
                    it.length(2.5, 4.0)
                );
                scene.solids.push(read(&format!("(shape: {shape}, at: {at:?}, angle_degrees: {angle}, material: \"a\", bonded: true)")));
            },
            |it, scene| {
                let (width, depth) = (scene.domain.max.0, it.length(5.0, 8.0));
                let layer = format!(
                    "(shape: Rectangle(size: ({width}, {depth})), at: ({}, {}), material: \"b\", bonded: true)",
                    width / 2.0,
                    depth / 2.0
                );
                scene.solids.extend(it.chance(0.4).then(|| read(&layer)));
            },
            |it, scene| {
                scene.gates.push(Gate::new("", it.place(), it.place()));
                scene.markers.push(Marker::new("", it.place()));
                scene.markers.extend(scene.solids.first().map(|solid| Marker::new("", solid.at)));
            },
        ];
        self.with_some(scene, &changes)
    }

    /// The scene with most of those `changes` that leave it valid.
    pub fn with_some(&mut self, mut scene: Scene, changes: &[fn(&mut Self, &mut Scene)]) -> Scene {
        for change in changes {
            let mut changed = scene.clone();
            change(self, &mut changed);
            if self.chance(0.7) && changed.place_solids().is_ok() {
                scene = changed;
            }
        }
        scene
    }
}
