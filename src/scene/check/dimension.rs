//! Checks that all of a scene has as many dimensions as its box. No other check may come first.

use super::findings::Findings;
use crate::scene::error::ONLY_3D;
use crate::scene::{
    Action, Anchor, Boundary, Face, Fill, Formula, Gate, Obstacle, Pattern, Point3, Scene, Shape,
    Solid, Which,
};

struct Judge<'a> {
    is_3d: bool,
    found: &'a mut Findings,
}

pub(super) fn check(scene: &Scene, found: &mut Findings) {
    let mut judge = Judge { is_3d: scene.domain.is_3d(), found };
    judge.point("gravity", scene.gravity3());
    judge.point("body_force", scene.body_force3());
    judge.formulas("flow", scene.flow3().each_ref());
    judge.formulas("force_field", scene.force_field3().each_ref());
    for side in Face::ALL {
        let (path, kind) = (format!("boundaries.{}", side.name()), side.kind(&scene.boundaries));
        if side.axis() == 2 && !judge.is_3d && *kind != Boundary::Wall {
            judge.found.add(&path, format!("`{}` {ONLY_3D}", side.name()));
        } else {
            judge.side(&path, kind);
        }
    }
    judge.each("solids", &scene.solids, |judge, it| judge.solid(it));
    judge.each("fills", &scene.fills, |judge, it| judge.fill(it));
    judge.each("obstacles", &scene.obstacles, |judge, it| judge.obstacle(it));
    judge.each("probes", &scene.probes, |judge, it| judge.point("at", it.at3()));
    judge.each("markers", &scene.markers, |judge, it| judge.point("at", it.at3()));
    judge.each("gates", &scene.gates, |judge, it| judge.gate(it));
    judge.each("events", &scene.events, |judge, it| {
        judge.part("action", &it.action, |judge, it| judge.action(it))
    });
}

#[cfg(feature = "sandbox")]
pub(super) fn check_action(scene: &Scene, action: &Action, found: &mut Findings) {
    Judge { is_3d: scene.domain.is_3d(), found }.action(action);
}

impl Judge<'_> {
    fn within(&mut self, path: impl Fn() -> String, check: impl FnOnce(&mut Judge)) {
        self.found.within(path, |found| check(&mut Judge { is_3d: self.is_3d, found }));
    }

    fn part<T>(&mut self, path: &str, part: &T, check: impl Fn(&mut Judge, &T)) {
        self.within(|| path.into(), |judge| check(judge, part));
    }

    fn each<T>(&mut self, list: &str, all: &[T], check: impl Fn(&mut Judge, &T)) {
        for (index, it) in all.iter().enumerate() {
            if !self.found.is_plenty() {
                self.within(|| format!("{list}[{index}]"), |judge| check(judge, it));
            }
        }
    }

    fn only_3d(&mut self, is_there: bool, path: &str, what: &str) {
        if is_there && !self.is_3d {
            self.found.add(path, format!("{what} {ONLY_3D}"));
        }
    }

    /// Of a variant that has a sibling. Text always gives the right one.
    fn form(&mut self, is_3d: bool, path: &str) {
        self.only_3d(is_3d, path, "the variant whose name ends in 3");
        self.found.require(
            is_3d || !self.is_3d,
            path,
            "the scene is 3D, so use the variant whose name ends in 3",
        );
    }

    fn point(&mut self, path: &str, point: Point3) {
        self.only_3d(point[2] != 0.0, path, "a z");
    }

    fn formula(&mut self, path: &str, formula: &Formula) {
        self.only_3d(formula.uses(2), path, &format!("the `z` in the formula \"{formula}\""));
    }

    fn formulas(&mut self, path: &str, all: [&Formula; 3]) {
        self.only_3d(all[2] != Formula::ZERO, path, "a third formula");
        (0..2).for_each(|k| self.formula(&format!("{path}[{k}]"), all[k]));
    }

    /// Of a z whose pair may be left out.
    fn paired(&mut self, has_z: bool, has_pair: bool, pair: &str) {
        if has_z && !has_pair {
            self.found.add(pair, "is left out, but has a z");
        }
    }

    fn side(&mut self, path: &str, kind: &Boundary) {
        match kind {
            Boundary::Split(sections) => {
                self.each(path, sections, |judge, it| judge.side("kind", &it.kind))
            }
            Boundary::Pressure(pressure) => self.formula(path, pressure),
            _ => {}
        }
        if let Some(velocity) = kind.velocity() {
            self.form(matches!(kind, Boundary::Velocity3(..)), path);
            velocity.into_iter().for_each(|it| self.formula(path, it));
        }
    }

    fn shape(&mut self, shape: &Shape, axis: Option<Point3>) {
        self.only_3d(shape.is_3d(), "shape", "this shape");
        self.only_3d(axis.is_some(), "axis", "`axis`");
        if self.is_3d && !shape.is_3d() {
            let like = match shape {
                Shape::Disk { .. } => "use `Sphere`, or ",
                Shape::Ellipse { .. } => "use `Ellipsoid`, or ",
                Shape::Rectangle { .. } => "use `Box`, or ",
                Shape::Ring { .. } => "use `Torus`, or ",
                _ => "",
            };
            let remedy = "give it a depth, as in `Extruded(shape: ..., depth: 1)`";
            self.found.add("shape", format!("is a 2D shape, but the scene is 3D; {like}{remedy}"));
        }
    }

    fn solid(&mut self, solid: &Solid) {
        self.shape(&solid.shape, solid.axis);
        self.point("at", solid.at3());
        self.point("velocity", solid.velocity3().unwrap_or_default());
        self.paired(solid.velocity_z != 0.0, solid.velocity.is_some(), "velocity");
        self.each("anchors", &solid.anchors, |judge, it: &Anchor| judge.form(it.is_3d(), ""));
    }

    fn fill(&mut self, fill: &Fill) {
        self.shape(&fill.shape, fill.axis);
        self.only_3d(fill.velocity_z != 0.0, "velocity", "a z");
        self.paired(fill.velocity_z != 0.0, fill.velocity.is_some(), "velocity");
        self.only_3d(fill.region_z.is_some(), "region", "a z");
        self.paired(fill.region_z.is_some(), fill.region.is_some(), "region");
        let is_whole = !self.is_3d || fill.region.is_none() || fill.region_z.is_some();
        self.found.require(is_whole, "region", "the scene is 3D, so it needs `region_z` too");
        match fill.pattern {
            Pattern::Grid { .. } | Pattern::Packed { .. } => self.form(false, "pattern"),
            Pattern::Grid3 { .. } | Pattern::Packed3 { .. } => self.form(true, "pattern"),
            Pattern::Table { .. }
                if fill.contents.as_ref().is_some_and(|it| it.is_3d() != self.is_3d) =>
            {
                self.found
                    .add("contents", "was read for a scene of other dimensions; leave it out");
            }
            _ => {}
        }
    }

    fn obstacle(&mut self, obstacle: &Obstacle) {
        self.shape(&obstacle.shape, obstacle.axis);
        self.point("at", obstacle.at3());
        obstacle.offset3().into_iter().for_each(|it| self.formulas("offset", it));
        self.paired(obstacle.offset_z != *Formula::ZERO, obstacle.offset.is_some(), "offset");
    }

    fn gate(&mut self, gate: &Gate) {
        self.point("from", gate.ends()[0]);
        self.point("to", gate.ends()[1]);
    }

    fn action(&mut self, action: &Action) {
        let lifted = action.in_space();
        if lifted.is_3d() {
            self.form(action.is_3d(), "");
        }
        match &*lifted {
            Action::Spawn { solid } | Action::Pour3 { solid, .. } => {
                self.part("solid", solid, |judge, it| judge.solid(it))
            }
            Action::Build { obstacle } => {
                self.part("obstacle", obstacle, |judge, it| judge.obstacle(it))
            }
            Action::Boundary3 { to, .. } => self.side("to", to),
            Action::Probe { probe } => self.point("probe.at", probe.at3()),
            Action::Marker { marker } => self.point("marker.at", marker.at3()),
            Action::Gate { gate } => self.part("gate", gate, |judge, it| judge.gate(it)),
            _ => {}
        }
        if let Some((path, which)) = action.target().filter(|it| it.1.place().is_some()) {
            self.form(matches!(which, Which::At3(..)), path);
        }
    }
}
