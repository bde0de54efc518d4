//! Accounts of mass and of energy, kept from outside the solver. Cells are of size 1 here.

use std::collections::BTreeMap;

use mollify::Scene;
use mollify::measure::{Frame, Sample, SolidSample};
use mollify::scene::{Action, Anchor, Boundary, Point, Shape, Side, Solid};

/// What is seen after one step.
pub struct Seen {
    pub sample: Sample,
    pub frame: Frame,
    /// The velocities across the faces, for each axis line by line.
    pub faces: [Vec<Vec<f64>>; 2],
}

/// A quantity, and the most that it may be.
pub type Bound = (f64, f64);

pub struct Ledger {
    /// The scene as its events have left it.
    scene: Scene,
    size: [usize; 2],
    bulk_modulus: f64,
    solids: Vec<Solid>,
    happened: usize,
    /// The volume that has entered each part of the box, and how far off its sum over the steps may be.
    volumes: [(f64, f64); 3],
    /// The energy at the start, and all that may have been put in since.
    supply: f64,
    /// Until then work is done that cannot be told from outside.
    unmetered_until: f64,
    first_areas: BTreeMap<u64, f64>,
}

fn energy(sample: &Sample) -> f64 {
    sample.kinetic_energy + sample.strain_energy + sample.compression_energy
}

/// The area that a solid is to gain.
fn growth(solid: &Solid) -> f64 {
    solid.grow.map_or(0.0, |grow| solid.shape.area() * (1.0 - grow.from.powi(2)))
}

/// By how much the area of a solid may be off: a fifth of a cell all round, as the 3% of the
/// validation's crowds are.
fn area_error(solid: &SolidSample) -> f64 {
    0.2 * solid.perimeter
}

fn dot(a: Point, b: Point) -> f64 {
    a.0 * b.0 + a.1 * b.1
}

pub fn periodic(scene: &Scene) -> [bool; 2] {
    let sides = [&scene.boundaries.left, &scene.boundaries.bottom];
    sides.map(|side| matches!(side, Boundary::Periodic | Boundary::LeesEdwards { .. }))
}

/// The distance from a point to a placed shape or its nearest periodic copy.
pub fn distance(scene: &Scene, (shape, at, angle): (&Shape, Point, f64), point: Point) -> f64 {
    let ((sin, cos), size) = (angle.to_radians().sin_cos(), scene.domain.max);
    let [across, up] = periodic(scene).map(|wraps| if wraps { -1..=1 } else { 0..=0 });
    let to_copy = |(i, j): (i32, i32)| {
        let (x, y) =
            (point.0 - at.0 + f64::from(i) * size.0, point.1 - at.1 + f64::from(j) * size.1);
        shape.distance((cos * x + sin * y, cos * y - sin * x))
    };
    across.flat_map(|i| up.clone().map(move |j| (i, j))).map(to_copy).fold(f64::MAX, f64::min)
}

impl Ledger {
    pub fn new(scene: &Scene, solids: &[Solid], bulk_modulus: f64, first: &Seen) -> Self {
        let mut scene = scene.clone();
        scene.events.sort_by(|a, b| a.time.total_cmp(&b.time));
        let mut ledger = Self {
            size: [scene.domain.cells, scene.domain.rows()],
            scene,
            bulk_modulus,
            solids: solids.to_vec(),
            happened: 0,
            volumes: [(0.0, 0.0); 3],
            supply: energy(&first.sample),
            unmetered_until: 0.0,
            first_areas: BTreeMap::new(),
        };
        ledger.supply += ledger.stored_in_contacts();
        // What a body force does in compressing the fluid, which takes less than a step.
        let (scene, [nx, ny]) = (&ledger.scene, ledger.size.map(|cells| cells as f64));
        let head = scene.body_force.0.abs() * nx + scene.body_force.1.abs() * ny;
        ledger.supply += nx * ny * head * head / bulk_modulus / 2.0;
        for solid in solids {
            // One that swells against others pushes with about its shear modulus.
            ledger.supply += 3.0 * ledger.shear_modulus(&solid.material) * growth(solid);
        }
        ledger.note_events(first);
        ledger
    }

    fn shear_modulus(&self, material: &str) -> f64 {
        self.scene.materials[material].shear_modulus
    }

    /// The most that a unit length of outline stores at this gap. Flat faces that touch bear three
    /// shear moduli, the pair's being at most twice the softer one's, and that falls off in the blur.
    fn contact_energy(&self, material: &str, gap: f64) -> f64 {
        let range = 2.0 * self.scene.numerics.transition_width + 1.0;
        let traction = 3.0 * self.shear_modulus(material) * self.scene.contact.stiffness;
        traction * (range - gap).max(0.0).powi(3) / (3.0 * range * range)
    }

    /// No sample shows this energy, nor what adhesion can release.
    fn stored_in_contacts(&self) -> f64 {
        let (scene, [nx, ny]) = (&self.scene, self.size);
        let shapes: Vec<_> = self
            .solids
            .iter()
            .map(|it| it.shape.scaled(it.grow.map_or(1.0, |it| it.from)))
            .collect();
        let solids =
            self.solids.iter().zip(&shapes).map(|(it, shape)| (shape, it.at, it.angle_degrees));
        let obstacles = scene.obstacles.iter().map(|it| (&it.shape, it.at, it.angle_degrees));
        let all: Vec<_> = solids.chain(obstacles).collect();
        let mut stored = 0.0;
        for (k, solid) in self.solids.iter().enumerate() {
            for point in (0..nx * ny).map(|n| ((n % nx) as f64 + 0.5, (n / nx) as f64 + 0.5)) {
                let own = distance(scene, all[k], point);
                if own.abs() >= 1.0 {
                    continue;
                }
                let others = all.iter().enumerate().filter(|other| other.0 != k);
                let walls = [point.0.min(nx as f64 - point.0), point.1.min(ny as f64 - point.1)];
                let walls = (0..2).filter(|&axis| !periodic(scene)[axis]).map(|axis| walls[axis]);
                // Where a solid all but spans a periodic box, it meets its own copy.
                let reach = 2.0 * all[k].0.bounding_radius();
                let copies = (0..2).filter(|&axis| periodic(scene)[axis]);
                let copies = copies.map(|axis| (self.size[axis] as f64 - reach).max(0.0));
                let gaps = others.map(|other| distance(scene, *other.1, point)).chain(walls);
                let gaps = gaps.map(|gap| gap + own).chain(copies);
                let each = gaps.map(|gap| self.contact_energy(&solid.material, gap.max(0.0)));
                stored += (1.0 - own.abs()) * (each.sum::<f64>() + scene.contact.adhesion / 2.0);
            }
        }
        stored
    }

    /// Applies the events that are due. Returns whether any has changed the energy at a stroke.
    fn note_events(&mut self, now: &Seen) -> bool {
        let mut is_sudden = false;
        while let Some(event) =
            self.scene.events.get(self.happened).filter(|it| it.time <= now.sample.time)
        {
            self.happened += 1;
            let (scene, time) = (self.scene.clone(), event.time);
            match scene.events[self.happened - 1].action.clone() {
                Action::Gravity(x, y) => self.scene.gravity = (x, y),
                Action::BodyForce(x, y) => self.scene.body_force = (x, y),
                Action::Viscosity(viscosity) => self.scene.fluid.viscosity = viscosity,
                Action::Boundary { side, to } => {
                    let sides = &mut self.scene.boundaries;
                    if matches!(to, Boundary::LeesEdwards { .. }) {
                        (sides.bottom, sides.top) = (to.clone(), to.clone());
                    }
                    *[&mut sides.left, &mut sides.right, &mut sides.bottom, &mut sides.top]
                        [side as usize] = to;
                    is_sudden = true;
                }
                Action::Stir { duration, .. } => {
                    self.unmetered_until = self.unmetered_until.max(time + duration)
                }
                Action::Dye { .. } | Action::Unpin(_) | Action::Release | Action::Pin { .. } => {}
                Action::Pour { .. } | Action::Spawn { .. } | Action::Grab { .. } => {
                    self.unmetered_until = f64::INFINITY;
                }
                action => {
                    match action {
                        Action::Contact { to } => self.scene.contact = to,
                        Action::Material { name, to } => {
                            drop(self.scene.materials.insert(name, to))
                        }
                        _ => {}
                    }
                    // Contacts may be new, or stiffer than they were.
                    for solid in &now.sample.solids {
                        let most =
                            self.contact_energy(&solid.material, 1.0) + self.scene.contact.adhesion;
                        self.supply += solid.perimeter * most / 2.0;
                    }
                    is_sudden = true;
                }
            }
        }
        is_sudden
    }

    /// The most work that gravity, the body force and driven anchors do in unit time.
    fn power_within(&self, sample: &Sample) -> f64 {
        let (scene, width) = (&self.scene, self.size[0] as f64);
        let rows = sample.profile.iter().map(|row| row.velocity);
        let flow = rows.fold((0.0, 0.0), |sum, (u, v)| (sum.0 + u * width, sum.1 + v * width));
        let mut power = dot(scene.body_force, flow).max(0.0);
        let [across, up] = periodic(scene).map(f64::from);
        let borne = dot((across * scene.gravity.0, up * scene.gravity.1), flow)
            / (width * self.size[1] as f64);
        for solid in &sample.solids {
            let excess =
                (scene.materials[&solid.material].density.unwrap_or(1.0) - 1.0) * solid.area;
            power += (excess * (dot(scene.gravity, solid.velocity) - borne)).max(0.0);
        }
        for (id, solid) in self.solids.iter().enumerate() {
            let load = sample.loads.iter().find(|load| load.name == format!("solid{id}/anchor0"));
            // What an anchor holds beyond a sliding seam, it drags through the box.
            if let (Boundary::LeesEdwards { shear_rate }, Some(load)) =
                (&scene.boundaries.top, load)
                && let Some(
                    Anchor::Fixed { at, radius }
                    | Anchor::Pivot { at, radius }
                    | Anchor::Driven { at, radius, .. },
                ) = solid.anchors.first()
                && at.1.min(self.size[1] as f64 - at.1) < *radius
            {
                power += (load.force.0 * shear_rate).abs() * self.size[1] as f64 / 2.0;
            }
            if let Some((Anchor::Driven { offset: (x, y), .. }, load)) =
                solid.anchors.first().zip(load)
            {
                let [u, v] = [x, y].map(|it| {
                    (it.eval(0.0, 0.0, sample.time + 1e-4) - it.eval(0.0, 0.0, sample.time)) / 1e-4
                });
                // The load is read a step late, while the spring is wound up.
                power += (load.force.0.hypot(load.force.1) + self.shear_modulus(&solid.material))
                    * u.hypot(v);
            }
        }
        power
    }

    /// The most that the sides bring in unit time: the work of the stress on them, and kinetic energy.
    /// The `other` end of the step shows how hard a side strikes the fluid meanwhile.
    fn power_of_sides(&self, now: &Seen, other: &Seen) -> f64 {
        let (scene, frame, [nx, ny]) = (&self.scene, &now.frame, self.size);
        let materials = now.sample.solids.iter().map(|solid| &scene.materials[&solid.material]);
        let density = materials.clone().filter_map(|it| it.density).fold(1.0, f64::max);
        let viscosity = scene.fluid.viscosity + scene.fluid.damping;
        let all = &scene.boundaries;
        let mut power = 0.0;
        for (side, kind) in [Side::Left, Side::Right, Side::Bottom, Side::Top].into_iter().zip([
            &all.left,
            &all.right,
            &all.bottom,
            &all.top,
        ]) {
            let (axis, end) = (side as usize / 2, side as usize % 2);
            for k in 0..self.size[1 - axis] {
                let (depth, along) = (end * self.size[axis], k as f64 + 0.5);
                let (cell, (x, y)) = match axis {
                    0 => (k * nx + depth - end, (depth as f64, along)),
                    _ => ((depth - end) * nx + k, (along, depth as f64)),
                };
                let kind = match kind {
                    Boundary::Split(all) => {
                        &all.iter().find(|it| it.to.is_none_or(|to| along < to)).unwrap().kind
                    }
                    kind => kind,
                };
                let inward = now.faces[axis][depth][k] * [1.0, -1.0][end];
                let beside = frame.velocity().map(|field| f64::from(field[cell]));
                let [normal, shear] =
                    frame.deviatoric_stress().map(|field| f64::from(field[cell]).abs());
                let pressure = f64::from(frame.pressure()[cell]).abs();
                let carried = |speed: f64| {
                    density * inward.max(0.0) * (inward * inward + speed * speed) / 2.0
                };
                power += match *kind {
                    Boundary::Velocity(ref u, ref v) => {
                        let wall = [u, v][1 - axis].eval(x, y, now.sample.time);
                        let drag = shear.max(2.0 * viscosity * (wall - beside[1 - axis]).abs());
                        // Joukowsky's pressure, of which the samples may see nothing.
                        let [across, then] = [now, other].map(|it| it.faces[axis][depth][k]);
                        let blow = (across - then).abs() + 2.0 * (across - beside[axis]).abs();
                        let hammer = (density * self.bulk_modulus).sqrt() * blow;
                        (pressure + hammer + normal) * inward.abs()
                            + drag * wall.abs()
                            + carried(wall)
                    }
                    Boundary::Open => carried(beside[1 - axis]) + shear * beside[1 - axis].abs(),
                    Boundary::LeesEdwards { shear_rate } => {
                        let carried = density * (inward * beside[0]).abs();
                        (shear + carried) * (shear_rate * ny as f64).abs() / 2.0
                    }
                    _ => 0.0,
                };
            }
        }
        // Friction on a moving side, and contacts across a seam, are in no field.
        let is_moving = |kind: &&Boundary| {
            !matches!(kind, Boundary::Wall | Boundary::Slip | Boundary::Open | Boundary::Periodic)
        };
        if [&all.left, &all.right, &all.bottom, &all.top].iter().any(is_moving) {
            let stress = now.sample.contact_stress;
            power += (stress.xx.abs() + stress.yy.abs() + stress.xy.abs()) * nx.max(ny) as f64;
        }
        power
    }

    /// Every fourth step a solid is compressed by up to a quarter of the error of its area, at a
    /// stroke. That makes sound, and is the one source of energy that the method has.
    fn jolt(&self, before: &Seen, now: &Seen) -> f64 {
        let own = self.scene.materials.values().filter_map(|it| it.bulk_modulus);
        let stiffest = own.fold(self.bulk_modulus, f64::max);
        let of_solid = |solid: &SolidSample| {
            let error = area_error(solid) + self.solids.get(solid.id as usize).map_or(0.0, growth);
            stiffest * (error / 4.0).powi(2) / solid.area / 2.0
        };
        let most: f64 = now.sample.solids.iter().map(of_solid).sum();
        let [first, last] = [before, now].map(|seen| seen.sample.compression_energy);
        let gain = (last - first).min(energy(&now.sample) - energy(&before.sample));
        if before.sample.step.is_multiple_of(4) { gain.clamp(0.0, most) } else { 0.0 }
    }

    /// The energy after a step, and what has been put in.
    pub fn energy(&mut self, before: &Seen, now: &Seen) -> Bound {
        let dt = now.sample.time - before.sample.time;
        let power = |seen: &Seen, other: &Seen| {
            self.power_within(&seen.sample) + self.power_of_sides(seen, other)
        };
        self.supply += dt * power(before, now).max(power(now, before)) + self.jolt(before, now);
        if self.note_events(now)
            || before.sample.time <= self.unmetered_until && self.unmetered_until > 0.0
        {
            let gain = energy(&now.sample) - energy(&before.sample);
            self.supply += gain.max(0.0) + dt * now.sample.dissipation;
        }
        (energy(&now.sample), self.supply)
    }

    /// For the whole box, its left half and its lower half: the volume that has entered, and the
    /// most that its compression can account for.
    pub fn volumes(&mut self, before: &Seen, now: &Seen) -> [Bound; 3] {
        let (dt, [nx, ny]) = (now.sample.time - before.sample.time, self.size);
        let own = self.scene.materials.values().filter_map(|it| it.bulk_modulus);
        let softest = own.fold(self.bulk_modulus, f64::min);
        // Cauchy and Schwarz: ∫s ≤ √(area ∫s²).
        let held = (2.0 * now.sample.compression_energy / softest * (nx * ny) as f64).sqrt();
        // Growth makes volume, and so does the hold on a solid's area.
        let made = self.solids.iter().map(growth).chain(now.sample.solids.iter().map(area_error));
        let held = held + made.sum::<f64>();
        // The speed with which sound moves the fluid, if a step is too long to follow it.
        let is_blind = dt * self.bulk_modulus.sqrt() > nx.min(ny) as f64 / 4.0;
        let sound = before.sample.compression_energy.max(now.sample.compression_energy);
        let ringing = if is_blind { (2.0 * sound / (nx * ny) as f64).sqrt() } else { 0.0 };
        let pressures = now.frame.pressure().iter().map(|it| f64::from(it.abs()));
        let compression = (pressures.fold(0.0, f64::max) / softest).max(0.01);
        let parts = [[nx, ny], [nx / 2, ny], [nx, ny / 2]];
        std::array::from_fn(|part| {
            let [first, last] = [before, now].map(|seen| {
                let through = |axis: usize| {
                    let [low, high] = [0, parts[part][axis]]
                        .map(|line| &seen.faces[axis][line][..parts[part][1 - axis]]);
                    low.iter().copied().chain(high.iter().map(|speed| -speed))
                };
                let all = || through(0).chain(through(1));
                (all().sum::<f64>(), all().map(f64::abs).sum::<f64>())
            });
            let (volume, doubt) = &mut self.volumes[part];
            *volume += dt * first.0.midpoint(last.0);
            // Sound rings within a step, and what crosses a line is compressed.
            *doubt += dt
                * ((first.0 - last.0).abs() + compression * last.1 + ringing * nx.max(ny) as f64);
            (volume.abs(), held + *doubt)
        })
    }

    /// For each solid that keeps its size: by how much its area has changed, and how much it may.
    pub fn areas(&mut self, now: &Seen) -> Vec<Bound> {
        let ([nx, ny], wraps) = (self.size, periodic(&self.scene));
        let own = self.scene.materials.values().filter_map(|it| it.bulk_modulus);
        let softest = own.fold(self.bulk_modulus, f64::min);
        let mut bounds = Vec::new();
        for solid in &now.sample.solids {
            let is_leaving =
                [(solid.position.0, nx), (solid.position.1, ny)].iter().zip(wraps).any(
                    |(&(at, size), wraps)| {
                        !wraps && at.min(size as f64 - at) < solid.perimeter / 4.0
                    },
                ) && format!("{:?}", self.scene.boundaries).contains(['O', 'V']);
            let first = self.first_areas.entry(solid.id).or_insert(solid.area);
            // The thinnest are four cells across, and no outline follows one below two.
            let is_kept = |it: &Solid| it.grow.is_none() && solid.max_stretch < 2.0;
            if is_leaving || !self.solids.get(solid.id as usize).is_some_and(is_kept) {
                *first = f64::NAN;
            }
            let squeezed = (2.0 * now.sample.compression_energy / softest * solid.area).sqrt();
            if !first.is_nan() {
                bounds.push(((solid.area - *first).abs(), squeezed + area_error(solid)));
            }
        }
        bounds
    }
}
