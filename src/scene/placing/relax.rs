//! Pushes rigid clumps of balls apart. Lengths are in cells from the corner of the box.
//!
//! Every overlap is a spring of unit stiffness, and their energy is brought down by FIRE
//! (Bitzek et al., Phys. Rev. Lett. 97, 170201, 2006).

use std::ops::Range;

use super::beads::Bead;
use crate::scene::Point3;
use crate::scene::cuboid::Cuboid;
use crate::scene::space::{Bins, Crowd, Space};
use crate::scene::triple::{add, along, cross, dot, norm, scale, sub};
use crate::scene::turn::{Turn, followed};

/// The springs reach this many gaps, so that the gap itself is met in a finite time.
pub(super) const REACH: f64 = 1.4;
/// The longest step, which is stable for a clump squeezed from all sides.
const LONGEST_STEP: f64 = 0.45;
/// Relaxing stops if the energy falls by less than a tenth in this many steps.
const PATIENCE: usize = 120;

/// One solid that is being packed.
pub(super) struct Clump {
    pub at: Point3,
    pub axis: Point3,
    pub angle: f64,
    pub freedom: Freedom,
    /// About its origin, at full size.
    pub beads: Vec<Bead>,
    /// The radius of the disk with its area.
    pub radius: f64,
    /// What it must stay inside.
    pub bounds: Cuboid,
}

/// How a clump may turn.
#[derive(Clone, Copy)]
pub(super) enum Freedom {
    Slides,
    /// About its axis.
    Turns,
    Tumbles,
}

/// What a relaxation aims at.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The least distance between outlines.
    pub gap: f64,
    /// The size of the clumps, as a share of their full size.
    pub size: f64,
    /// At 0 every clump is a disk, which cannot lock with another; at 1 it has its own shape.
    pub shaped: f64,
}

/// The solids and obstacles that are in place already.
pub(super) struct Fixed<'a> {
    pub crowd: &'a Crowd,
    pub spacing: f64,
}

impl Fixed<'_> {
    pub fn in_scene(&self, point: Point3) -> Point3 {
        add(self.crowd.space.bounds.min, scale(point, self.spacing))
    }

    /// The bodies within `reach` of `point`, each with the periods to take from the point.
    pub fn near(&self, point: Point3, reach: f64) -> Vec<(usize, Point3)> {
        let (point, mut found) = (self.in_scene(point), Vec::new());
        let reach = reach * self.spacing;
        for index in self.crowd.bins.near(point, reach) {
            let body = &self.crowd.bodies[index];
            let images = self.crowd.space.images(point, body.at, reach + body.bounding_radius());
            let close = images.filter(|&shift| body.distance(sub(point, shift)) < reach);
            found.extend(close.map(|shift| (index, shift)));
        }
        found
    }
}

/// A velocity or a force, with its angular part.
type Motion = [Point3; 2];

pub(super) struct Relaxation<'a> {
    clumps: &'a mut [Clump],
    space: Space,
    fixed: &'a Fixed<'a>,
    goal: Goal,
    /// Every bead about its clump's origin, and as it lies now; the radii include the springs.
    local: Vec<Bead>,
    placed: Vec<Bead>,
    owners: Vec<usize>,
    ranges: Vec<Range<usize>>,
    /// Pairs that were within `skin` of touching when the beads lay at `listed`.
    pairs: Vec<(u32, u32, Point3)>,
    fixed_pairs: Vec<(usize, usize, Point3)>,
    listed: Vec<Bead>,
    skin: f64,
    forces: Vec<Motion>,
    /// The deepest overlap of each clump's springs.
    depths: Vec<f64>,
}

impl<'a> Relaxation<'a> {
    pub fn new(clumps: &'a mut [Clump], space: Space, fixed: &'a Fixed, goal: Goal) -> Self {
        let (mut local, mut owners, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for (index, clump) in clumps.iter().enumerate() {
            ranges.push(local.len()..local.len() + clump.beads.len());
            for &(centre, radius) in &clump.beads {
                let radius = goal.shaped * radius + (1.0 - goal.shaped) * clump.radius;
                let radius = goal.size * radius + REACH * goal.gap / 2.0;
                local.push((scale(centre, goal.shaped * goal.size), radius));
                owners.push(index);
            }
        }
        let count = clumps.len();
        Self {
            skin: 0.35 * clumps.iter().map(|clump| clump.radius).sum::<f64>() / count as f64,
            placed: local.clone(),
            clumps,
            space,
            fixed,
            goal,
            local,
            owners,
            ranges,
            pairs: Vec::new(),
            fixed_pairs: Vec::new(),
            listed: Vec::new(),
            forces: vec![Motion::default(); count],
            depths: vec![0.0; count],
        }
    }

    /// Relaxes for at most `steps`. Returns how far each clump still falls short of the gap.
    pub fn run(mut self, steps: usize) -> Vec<f64> {
        let allowed = (REACH - 1.0) * self.goal.gap;
        let inertia = |range: &Range<usize>| {
            let moment: f64 = self.local[range.clone()].iter().map(|b| dot(b.0, b.0)).sum();
            // About a third of the beads can be in contact at once, and the mass keeps that stable.
            let mass = (range.len() as f64 / 3.0).max(1.0);
            [[mass; 3], [mass * moment / range.len() as f64 + 1.0; 3]]
        };
        let masses: Vec<Motion> = self.ranges.iter().map(inertia).collect();
        let mut velocities = vec![Motion::default(); masses.len()];
        let (mut dt, mut steering, mut downhill) = (LONGEST_STEP / 2.0, 0.2, 0);
        let mut earlier = f64::INFINITY;
        for step in 0.. {
            let energy = self.push();
            let stalled =
                step % PATIENCE == 0 && energy > 0.9 * std::mem::replace(&mut earlier, energy);
            if step == steps || stalled || self.depths.iter().all(|&depth| depth <= allowed) {
                break;
            }
            let v = velocities.as_flattened_mut().as_flattened_mut();
            let [f, m] = [&self.forces, &masses].map(|all| all.as_flattened().as_flattened());
            let sum = |term: &dyn Fn(usize) -> f64| (0..f.len()).map(term).sum::<f64>();
            let (speed, force) = (sum(&|k| m[k] * v[k] * v[k]), sum(&|k| f[k] * f[k] / m[k]));
            if sum(&|k| v[k] * f[k]) < 0.0 {
                (dt, steering, downhill) = (dt * 0.7, 0.2, 0);
                v.fill(0.0);
            } else if force > 0.0 {
                let gain = steering * (speed / force).sqrt();
                (0..f.len()).for_each(|k| v[k] = (1.0 - steering) * v[k] + gain * f[k] / m[k]);
                downhill += 1;
                if downhill > 5 {
                    (dt, steering) = ((dt * 1.1).min(LONGEST_STEP), steering * 0.97);
                }
            }
            (0..f.len()).for_each(|k| v[k] += dt * f[k] / m[k]);
            for (clump, velocity) in self.clumps.iter_mut().zip(&mut velocities) {
                let stride = dt * (norm(velocity[0]) / clump.radius + norm(velocity[1]));
                *velocity = velocity.map(|part| scale(part, (0.25 / stride).min(1.0)));
                let [shift, turn] = velocity.map(|part| scale(part, dt));
                clump.at = add(clump.at, shift);
                match clump.freedom {
                    Freedom::Slides => {}
                    Freedom::Turns => clump.angle += dot(turn, clump.axis),
                    Freedom::Tumbles => {
                        (clump.axis, clump.angle) = followed((clump.axis, clump.angle), turn)
                    }
                }
            }
        }
        self.depths.iter().map(|depth| (depth - allowed).max(0.0)).collect()
    }

    fn place_beads(&mut self) {
        for (clump, range) in self.clumps.iter().zip(&self.ranges) {
            let turn = Turn::new(clump.axis, clump.angle);
            for k in range.clone() {
                self.placed[k].0 = add(clump.at, turn.apply(self.local[k].0));
            }
        }
    }

    fn list_pairs(&mut self) {
        let extent = |range: &Range<usize>| {
            self.local[range.clone()].iter().map(|b| norm(b.0) + b.1).fold(self.skin, f64::max)
        };
        let reaches: Vec<_> = self.ranges.iter().map(|r| extent(r) + self.skin / 2.0).collect();
        let mut bins = Bins::new(self.space, self.clumps.len());
        self.pairs.clear();
        self.fixed_pairs.clear();
        for (i, clump) in self.clumps.iter().enumerate() {
            for j in bins.near(clump.at, reaches[i]) {
                for shift in self.space.images(clump.at, self.clumps[j].at, reaches[i] + reaches[j])
                {
                    for a in self.ranges[i].clone() {
                        let (centre, radius) = (sub(self.placed[a].0, shift), self.placed[a].1);
                        if norm(sub(centre, self.clumps[j].at)) > radius + reaches[j] + self.skin {
                            continue;
                        }
                        let close = self.ranges[j].clone().filter(|&b| {
                            let (offset, other) = (sub(centre, self.placed[b].0), self.placed[b].1);
                            dot(offset, offset) < (radius + other + self.skin).powi(2)
                        });
                        self.pairs.extend(close.map(|b| (a as u32, b as u32, shift)));
                    }
                }
            }
            bins.insert(i, clump.at, reaches[i]);
            for (body, shift) in self.fixed.near(clump.at, reaches[i] + REACH * self.goal.gap) {
                self.fixed_pairs.extend(self.ranges[i].clone().map(|bead| (bead, body, shift)));
            }
        }
        self.listed.clone_from(&self.placed);
    }

    /// Finds the forces and depths, and returns the energy.
    fn push(&mut self) -> f64 {
        self.place_beads();
        let strayed = |(now, then): (&Bead, &Bead)| {
            dot(sub(now.0, then.0), sub(now.0, then.0)) > self.skin * self.skin / 4.0
        };
        if self.listed.is_empty() || self.placed.iter().zip(&self.listed).any(strayed) {
            self.list_pairs();
        }
        self.forces.fill(Motion::default());
        self.depths.fill(0.0);
        let mut energy = 0.0;
        let mut press = |bead: usize, direction: Point3, depth: f64| {
            let (owner, force) = (self.owners[bead], scale(direction, depth));
            let clump = &self.clumps[owner];
            let torque = cross(sub(self.placed[bead].0, clump.at), force);
            let torque = match clump.freedom {
                Freedom::Slides => [0.0; 3],
                Freedom::Turns => scale(clump.axis, dot(torque, clump.axis)),
                Freedom::Tumbles => torque,
            };
            let total = &mut self.forces[owner];
            *total = [add(total[0], force), add(total[1], torque)];
            self.depths[owner] = self.depths[owner].max(depth);
            energy += depth * depth;
        };
        for &(a, b, shift) in &self.pairs {
            let (first, second) = (self.placed[a as usize], self.placed[b as usize]);
            let (offset, touch) = (sub(sub(first.0, second.0), shift), first.1 + second.1);
            if dot(offset, offset) < touch * touch {
                let distance = norm(offset);
                let direction =
                    if distance > 0.0 { scale(offset, 1.0 / distance) } else { along(0) };
                press(a as usize, direction, touch - distance);
                press(b as usize, scale(direction, -1.0), touch - distance);
            }
        }
        // A bead carries half of a gap, and whatever stands still carries none.
        let margin = REACH * self.goal.gap / 2.0;
        for (bead, &(at, radius)) in self.placed.iter().enumerate() {
            let bounds = self.clumps[self.owners[bead]].bounds;
            for k in bounds.axes() {
                for (room, way) in [(at[k] - bounds.min[k], 1.0), (bounds.max[k] - at[k], -1.0)] {
                    if room < radius + margin {
                        press(bead, scale(along(k), way), radius + margin - room);
                    }
                }
            }
        }
        for &(bead, body, shift) in &self.fixed_pairs {
            let (centre, radius) = self.placed[bead];
            let (body, point) =
                (&self.fixed.crowd.bodies[body], sub(self.fixed.in_scene(centre), shift));
            let depth = radius + margin - body.distance(point) / self.fixed.spacing;
            if depth > 0.0 {
                press(bead, body.normal(point), depth);
            }
        }
        energy
    }
}
