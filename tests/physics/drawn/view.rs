//! The same scene in other units, mirrored, or moved round a periodic box.

use mollify::Scene;
use mollify::scene::{
    Action, Anchor, Boundary, Contact, Domain, Formula, Material, Obstacle, Point, Shape, Side,
    Solid, Which,
};

/// A way to see a scene whose cells are of size 1, from the origin. It flips, then shifts, then swaps.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub flip: [bool; 2],
    /// In whole cells.
    pub shift: [f64; 2],
    pub swap: bool,
    /// What a cell, a unit of time and the fluid's density become.
    pub length: f64,
    pub time: f64,
    pub density: f64,
    pub origin: Point,
}

impl Default for View {
    fn default() -> Self {
        let (flip, shift, origin) = ([false; 2], [0.0; 2], (0.0, 0.0));
        Self { flip, shift, swap: false, length: 1.0, time: 1.0, density: 1.0, origin }
    }
}

/// A view of a box of this size.
#[derive(Clone, Copy)]
pub struct Lens {
    pub view: View,
    pub size: [f64; 2],
}

impl View {
    pub fn on(self, scene: &Scene) -> Lens {
        Lens { view: self, size: scene.domain.max.into() }
    }

    pub fn speed(&self) -> f64 {
        self.length / self.time
    }

    pub fn stress(&self) -> f64 {
        self.density * self.speed().powi(2)
    }

    pub fn swapped<T>(&self, [x, y]: [T; 2]) -> [T; 2] {
        if self.swap { [y, x] } else { [x, y] }
    }

    fn signs(&self) -> [f64; 2] {
        self.flip.map(|flip| if flip { -1.0 } else { 1.0 })
    }

    /// −1 for a mirror.
    pub fn hand(&self) -> f64 {
        self.signs()[0] * self.signs()[1] * if self.swap { -1.0 } else { 1.0 }
    }

    fn vector(&self, (x, y): Point, unit: f64) -> Point {
        self.swapped([x * self.signs()[0] * unit, y * self.signs()[1] * unit]).into()
    }

    /// The inverse of `vector`.
    pub fn vector_back(&self, vector: Point, unit: f64) -> Point {
        let [x, y] = self.swapped(vector.into());
        (x * self.signs()[0] / unit, y * self.signs()[1] / unit)
    }
}

impl Lens {
    /// Where a coordinate goes, in cells and before the axes are swapped.
    fn moved(&self, at: f64, axis: usize) -> f64 {
        let (period, shift) = (self.size[axis], self.view.shift[axis]);
        let at = if self.view.flip[axis] { period - at } else { at };
        if shift == 0.0 { at } else { (at + shift).rem_euclid(period) }
    }

    /// Where a point goes, in cells.
    pub fn cells(&self, (x, y): Point) -> [f64; 2] {
        self.view.swapped([self.moved(x, 0), self.moved(y, 1)])
    }

    pub fn point(&self, point: Point) -> Point {
        let ([x, y], View { origin, length, .. }) = (self.cells(point), self.view);
        (origin.0 + x * length, origin.1 + y * length)
    }

    /// The inverse of `point`, but for whole periods.
    pub fn point_back(&self, (x, y): Point) -> Point {
        let View { origin, length, shift, flip, .. } = self.view;
        let cells = self.view.swapped([(x - origin.0) / length, (y - origin.1) / length]);
        let back = |axis: usize| {
            let at = cells[axis] - shift[axis];
            if flip[axis] { self.size[axis] - at } else { at }
        };
        (back(0), back(1))
    }

    /// A vector of formulas, whose values are in this `unit`.
    fn formulas(&self, pair: [&mut Formula; 2], unit: f64) {
        let View { origin, length, time, shift, flip, .. } = self.view;
        let (names, origin) = (self.view.swapped(["x", "y"]), self.view.swapped(origin.into()));
        let back = |axis: usize| {
            let at =
                format!("(({} - ({:e}))/{length:e} - {})", names[axis], origin[axis], shift[axis]);
            if flip[axis] { format!("({} - {at})", self.size[axis]) } else { at }
        };
        let seen = [0, 1].map(|axis| {
            let (text, factor) = (pair[axis].to_string(), unit * self.view.signs()[axis]);
            if let Some(value) = pair[axis].constant() {
                return (value * factor).into();
            }
            let next = text.chars().skip(1).chain([' ']);
            let replace = |(letter, next): (char, char)| match letter {
                'x' => back(0),
                'y' => back(1),
                't' if next != 'a' => format!("(t/{time:e})"),
                _ => letter.into(),
            };
            let text: String = text.chars().zip(next).map(replace).collect();
            format!("({factor:e})*({text})").parse().unwrap()
        });
        pair.into_iter().zip(self.view.swapped(seen)).for_each(|(old, new)| *old = new);
    }

    fn side(&self, side: Side) -> Side {
        let all = [[Side::Left, Side::Right], [Side::Bottom, Side::Top]];
        let (axis, end) = (side as usize / 2, side as usize % 2);
        all[axis ^ usize::from(self.view.swap)][end ^ usize::from(self.view.flip[axis])]
    }

    /// A side that runs along this axis.
    fn boundary(&self, kind: &mut Boundary, along: usize) {
        match kind {
            Boundary::Velocity(u, v) => self.formulas([u, v], self.view.speed()),
            Boundary::LeesEdwards { shear_rate } => {
                *shear_rate *= self.view.hand() / self.view.time
            }
            Boundary::Split(sections) => {
                let (period, old) = (self.size[along], std::mem::take(sections));
                let ends =
                    old.iter().map(|section| self.moved(section.to.unwrap_or(period), along));
                let mut ends: Vec<_> = ends.filter(|&end| 0.0 < end && end < period).collect();
                ends.sort_by(f64::total_cmp);
                let origin = self.view.swapped(<[f64; 2]>::from(self.view.origin))[along];
                let mut from = 0.0_f64;
                for to in ends.into_iter().chain([period]) {
                    let middle = (from.midpoint(to) - self.view.shift[along]).rem_euclid(period);
                    let middle = if self.view.flip[along] { period - middle } else { middle };
                    let holds = |it: &&mollify::scene::Section| it.to.is_none_or(|to| middle < to);
                    let mut section = old.iter().find(holds).unwrap().clone();
                    self.boundary(&mut section.kind, along);
                    section.to = (to < period).then_some(origin + to * self.view.length);
                    sections.push(section);
                    from = to;
                }
            }
            _ => {}
        }
    }

    /// Every shape but a polygon is its own image in its x axis.
    fn pose(&self, shape: &mut Shape, at: &mut Point, angle: &mut f64) {
        *shape = shape.scaled(self.view.length);
        if let Shape::Polygon { points, .. } = shape {
            points.iter_mut().for_each(|point| point.1 *= self.view.hand());
        }
        *at = self.point(*at);
        for (is_so, axis) in
            [(self.view.flip[0], 180.0), (self.view.flip[1], 0.0), (self.view.swap, 90.0)]
        {
            *angle = if is_so { axis - *angle } else { *angle };
        }
    }

    fn obstacle(&self, Obstacle { shape, at, angle_degrees, .. }: &mut Obstacle) {
        self.pose(shape, at, angle_degrees);
    }

    fn solid(&self, solid: &mut Solid) {
        let view = self.view;
        self.pose(&mut solid.shape, &mut solid.at, &mut solid.angle_degrees);
        solid.velocity = solid.velocity.map(|it| view.vector(it, view.speed()));
        solid.spin = solid.spin.map(|it| it * view.hand() / view.time);
        if let Some(time) = solid.grow.as_mut().and_then(|grow| grow.time.as_mut()) {
            *time *= view.time;
        }
        for anchor in &mut solid.anchors {
            if let Anchor::Driven { offset: (x, y), .. } = anchor {
                self.formulas([x, y], view.length);
            }
            if let Anchor::Fixed { at, radius }
            | Anchor::Pivot { at, radius }
            | Anchor::Driven { at, radius, .. } = anchor
            {
                (*at, *radius) = (self.point(*at), *radius * view.length);
            }
        }
    }

    fn material(&self, material: &mut Material) {
        let (view, stress) = (self.view, self.view.stress());
        material.shear_modulus *= stress;
        material.density = material.density.map(|it| it * view.density);
        material.bulk_modulus = material.bulk_modulus.map(|it| it * stress);
        material.viscosity = material.viscosity.map(|it| it * stress * view.time);
    }

    fn contact(&self, contact: &mut Contact) {
        contact.range = contact.range.map(|range| range * self.view.length);
        contact.adhesion *= self.view.stress() * self.view.length;
    }

    fn action(&self, action: &mut Action) {
        let view = self.view;
        let acceleration = view.speed() / view.time;
        if let Action::Remove(Which::At(x, y))
        | Action::Pin { solid: Which::At(x, y), .. }
        | Action::Drag(x, y)
        | Action::Demolish(x, y) = action
        {
            (*x, *y) = self.point((*x, *y));
        }
        match action {
            Action::Spawn { solid } => self.solid(solid),
            Action::Pour { solid, rate, scatter, .. } => {
                self.solid(solid);
                *rate /= view.time;
                *scatter = view.swapped([scatter.0, scatter.1].map(|it| it * view.length)).into();
            }
            Action::Grab { at, .. } | Action::Pin { at, .. } => *at = self.point(*at),
            Action::Stir { at, radius, velocity, duration } => {
                (*at, *velocity) = (self.point(*at), view.vector(*velocity, view.speed()));
                (*radius, *duration) = (*radius * view.length, *duration * view.time);
            }
            Action::Dye { at, radius, .. } => {
                (*at, *radius) = (self.point(*at), *radius * view.length)
            }
            Action::Gravity(x, y) => (*x, *y) = view.vector((*x, *y), acceleration),
            Action::BodyForce(x, y) => {
                (*x, *y) = view.vector((*x, *y), view.density * acceleration)
            }
            Action::Viscosity(viscosity) => *viscosity *= view.stress() * view.time,
            Action::Boundary { side, to } => {
                self.boundary(to, 1 - *side as usize / 2);
                *side = self.side(*side);
            }
            Action::Contact { to } => self.contact(to),
            Action::Material { to, .. } => self.material(to),
            Action::Build { obstacle } => self.obstacle(obstacle),
            _ => {}
        }
    }

    /// The scene as it is seen. Fills are only scaled, as their layout has no mirror image.
    pub fn scene(&self, plain: &Scene) -> Scene {
        let (view, mut scene) = (self.view, plain.clone());
        let ([nx, ny], (x, y)) = (view.swapped(self.size), view.origin);
        scene.domain =
            Domain::new((x, y), (x + nx * view.length, y + ny * view.length), nx as usize);
        scene.duration *= view.time;
        let fluid = &mut scene.fluid;
        fluid.density *= view.density;
        fluid.viscosity *= view.stress() * view.time;
        fluid.damping *= view.stress() * view.time;
        fluid.bulk_modulus = fluid.bulk_modulus.map(|it| it * view.stress());
        scene.gravity = view.vector(scene.gravity, view.speed() / view.time);
        scene.body_force = view.vector(scene.body_force, view.stress() / view.length);
        self.formulas([&mut scene.flow.0, &mut scene.flow.1], view.speed());

        let (old, new) = (&plain.boundaries, &mut scene.boundaries);
        let new = [&mut new.left, &mut new.right, &mut new.bottom, &mut new.top];
        let sides = [Side::Left, Side::Right, Side::Bottom, Side::Top];
        for (side, kind) in sides.into_iter().zip([&old.left, &old.right, &old.bottom, &old.top]) {
            let seen = &mut *new[self.side(side) as usize];
            seen.clone_from(kind);
            self.boundary(seen, 1 - side as usize / 2);
        }

        scene.materials.values_mut().for_each(|material| self.material(material));
        scene.solids.iter_mut().for_each(|solid| self.solid(solid));
        scene.obstacles.iter_mut().for_each(|obstacle| self.obstacle(obstacle));
        scene.probes.iter_mut().for_each(|probe| probe.at = self.point(probe.at));
        self.contact(&mut scene.contact);
        for fill in &mut scene.fills {
            fill.shape = fill.shape.scaled(view.length);
            if let mollify::scene::Pattern::Grid { jitter, .. } = &mut fill.pattern {
                *jitter *= view.length;
            }
        }
        for event in &mut scene.events {
            event.time *= view.time;
            self.action(&mut event.action);
        }
        scene
    }
}
