//! Contact: a repulsion from the mid-surface φ₁₂ = (φ₁ − φ₂)/2 = 0 between a solid and whatever it
//! nears. Each solid works out its own half of each contact, so none waits for another.

mod friction;
mod law;
mod pair;

use bevy_ecs::prelude::*;

use super::blur::Blur;
use super::clock::Clock;
use super::fluid::Fluid;
use super::layout::{Layout, Party, shifted, shifts};
use super::loads::Loads;
use super::per_thread;
use super::settings::Settings;
use super::sides::Sides;
use super::solid::{Body, LevelSet};
use super::units::Units;
use crate::grid::{Field, Rect, each_by_row};
pub(crate) use law::Law;
use pair::{Pair, Weights};

/// One contact, as one solid feels it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Touch {
    pub with: Party,
    /// The middle of the contact, on the solid's patch.
    pub at: [f32; 2],
    /// The force on the solid.
    pub force: [f32; 2],
    /// This half's part of the stress, times the area of the box: `[xx, yy, xy]`.
    pub virial: [f32; 3],
    /// The least distance between the outlines; negative where they have crossed.
    pub gap: f32,
    /// How far the spring of static friction is stretched.
    pub slip: f32,
}

/// All contacts of one solid.
#[derive(Component, Clone, Debug, Default)]
pub(crate) struct Touches(pub Vec<Touch>);

/// Something near a solid, and where it is as seen from the solid's patch.
#[derive(Clone, Copy)]
struct Neighbour {
    party: Party,
    entity: Entity,
    shift: (f64, i32),
}

#[derive(Default)]
struct Scratch {
    neighbours: Vec<Neighbour>,
    /// The other party's level set, where it cannot be read in place.
    other: Field,
    weights: Weights,
    before: Vec<Touch>,
}

per_thread!(with_scratch: Scratch);

/// Solids and obstacles.
type Others<'w, 's> = Query<'w, 's, (&'static LevelSet, Option<&'static Body>)>;

/// All that contact reads.
struct Surroundings<'a> {
    law: Law,
    blur: Blur,
    clock: &'a Clock,
    sides: &'a Sides,
    layout: &'a Layout,
    fluid: &'a Fluid,
    others: Others<'a, 'a>,
}

pub(super) fn repel(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (sides, layout, fluid): (Res<Sides>, Res<Layout>, Res<Fluid>),
    others: Others,
    mut solids: Query<(&Body, &LevelSet, &mut Loads, &mut Touches)>,
) {
    let law = Law::new(&settings, &units, *blur);
    let all = Surroundings {
        law,
        blur: *blur,
        clock: &clock,
        sides: &sides,
        layout: &layout,
        fluid: &fluid,
        others,
    };
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, loads, touches)| {
            with_scratch(|scratch| all.on_solid(body, set, loads, &mut touches.0, scratch));
        },
    );
}

impl Surroundings<'_> {
    fn on_solid(
        &self,
        body: &Body,
        set: &LevelSet,
        loads: &mut Loads,
        touches: &mut Vec<Touch>,
        scratch: &mut Scratch,
    ) {
        loads.forces.clear();
        loads.drift.clear();
        scratch.before.clear();
        scratch.before.append(touches);
        self.find_neighbours(body, set, &mut scratch.neighbours);
        let Scratch { neighbours, other: copy, weights, before } = scratch;
        let mut meet = |party, rect: Rect, other: &Field, shift, partner: Option<&Body>| {
            let pair = Pair {
                party,
                own: set,
                other,
                shift,
                rect: rect.intersection(set.rect).grown(-1),
                blur: self.blur,
                shear: law::joint_shear(body.moduli, partner.map(|body| body.moduli)),
                drift_speed: body.moduli.shear_wave_speed().min(0.25 / self.clock.dt),
            };
            let slip = before.iter().find(|old| old.with == party).map_or(0.0, |old| old.slip);
            touches.extend(self.touch(&pair, slip, loads, weights));
        };

        for &Neighbour { party, entity, shift } in neighbours.iter() {
            let Ok((other, partner)) = self.others.get(entity) else { continue };
            if shift.0.fract() == 0.0 {
                meet(
                    party,
                    shifted(other.rect, shift),
                    &other.phi,
                    (shift.0 as i32, shift.1),
                    partner,
                );
            } else {
                let rect = shifted(other.rect, shift).intersection(set.rect);
                resample(other, shift, rect, self.blur.far(), copy);
                meet(party, rect, copy, (0, 0), partner);
            }
        }
        for axis in (0..2).filter(|&axis| !self.sides.wraps[axis]) {
            for end in 0..2 {
                if let Some(rect) = self.wall(axis, end, set.rect, copy) {
                    meet(Party::Side(axis, end), rect, copy, (0, 0), None);
                }
            }
        }
    }

    /// Adds all forces of one contact to `loads`. `slip` is its state in the last step.
    fn touch(
        &self,
        pair: &Pair,
        slip: f32,
        loads: &mut Loads,
        weights: &mut Weights,
    ) -> Option<Touch> {
        let first = loads.forces.len();
        let mut pushed = pair.exert(self.law.repulsion(pair.shear, self.blur), loads, weights);
        if let Some(touch) = pushed.as_mut().filter(|_| self.law.friction > 0.0) {
            self.rub(pair, weights, slip, touch, &mut loads.forces[first..]);
        }
        let attraction = self
            .law
            .attraction(pair.shear, self.blur)
            .filter(|_| matches!(pair.party, Party::Solid(_)));
        match (pushed, attraction.and_then(|field| pair.exert(field, loads, weights))) {
            (Some(pushed), Some(pulled)) => Some(Touch {
                force: [0, 1].map(|k| pushed.force[k] + pulled.force[k]),
                virial: [0, 1, 2].map(|k| pushed.virial[k] + pulled.virial[k]),
                ..pushed
            }),
            (pushed, pulled) => pushed.or(pulled),
        }
    }

    fn find_neighbours(&self, body: &Body, set: &LevelSet, found: &mut Vec<Neighbour>) {
        found.clear();
        // Patches whose margins alone meet are too far apart to touch.
        let reach = set.rect.grown(1 - self.blur.margin());
        for own in shifts(self.sides, set.rect) {
            for image in self.layout.near(shifted(reach, own)) {
                // Two images beyond a sliding seam have slid alike, but for rounding.
                let shift =
                    (((image.shift.0 - own.0) * 4096.0).round() / 4096.0, image.shift.1 - own.1);
                let known = |it: &Neighbour| {
                    it.party == image.party
                        && it.shift.1 == shift.1
                        && (it.shift.0 - shift.0).abs() < 1.0
                };
                if image.party != Party::Solid(body.id) && !found.iter().any(known) {
                    found.push(Neighbour { party: image.party, entity: image.entity, shift });
                }
            }
        }
    }

    /// Makes `phi` the level set of a side, on the nodes of `patch` that are near it.
    fn wall(&self, axis: usize, end: usize, patch: Rect, phi: &mut Field) -> Option<Rect> {
        let (size, margin) = (self.sides.size, self.blur.margin());
        let (at, inward) = if end == 0 { (0, 1.0) } else { (size[axis], -1.0) };
        let depths = at - margin..at + margin + 1;
        let near = if axis == 0 {
            Rect::new(depths, patch.rows())
        } else {
            Rect::new(patch.columns(), depths)
        };
        if near.intersection(patch.grown(-margin)).is_empty() {
            return None;
        }
        let (rect, to_wall) = (near.intersection(patch), &self.sides.ends[axis][end].to_wall);
        phi.reset(rect, self.blur.far());
        for (i, j) in rect.nodes() {
            let (depth, along) = if axis == 0 { (i, j) } else { (j, i) };
            let n = size[1 - axis];
            let along =
                if self.sides.wraps[1 - axis] { along.rem_euclid(n) } else { along.clamp(0, n) };
            let (depth, aside) = ((depth - at) as f32 * inward, to_wall[along as usize]);
            let distance =
                if aside > 0.0 { (depth.max(0.0).powi(2) + aside * aside).sqrt() } else { depth };
            phi[(i, j)] = distance.clamp(-self.blur.far(), self.blur.far());
        }
        Some(rect)
    }
}

/// Makes `phi` hold `set`, moved by a `shift` that is not whole, on `rect`.
fn resample(set: &LevelSet, (x, dj): (f64, i32), rect: Rect, far: f32, phi: &mut Field) {
    let (di, part) = (x.floor() as i32, (x - x.floor()) as f32);
    phi.reset(rect, far);
    for (di, weight) in [(di, 1.0 - part), (di + 1, part)] {
        let shared = set.rect.moved(di, dj).intersection(rect);
        for j in shared.rows().filter(|_| !shared.is_empty()) {
            let from = set.phi.row(j - dj, shared.moved(-di, 0).columns());
            for (to, from) in phi.row_mut(j, shared.columns()).iter_mut().zip(from) {
                *to += weight * (from - far);
            }
        }
    }
}
