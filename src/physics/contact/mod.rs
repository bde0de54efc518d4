//! Contact: a repulsion from the mid-surface φ₁₂ = (φ₁ − φ₂)/2 = 0 between a solid and whatever it
//! nears. Each solid works out its own half of each contact, so none waits for another.

mod fold;
mod friction;
mod grip;
pub(crate) mod law;
mod pair;
mod press;
mod rigid;
mod spots;
mod stiff;
pub(crate) mod watch;

use super::space;

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use fold::{Folds, Terms};
use friction::Sliding;
use law::Law;
use pair::{Pair, Piece};
use press::{Spot, Weights};
use rigid::Rigid;
use space::grid::{
    AXES, Axial, Field, LANES, Rect, each_by_row, norm, per_axis, per_component, per_thread,
};
use space::physics::boundary::{Barrier, Bonds, Layout, Reach, Seams, Sides, shifted, shifts};
use space::physics::state::{
    Blur, Body, Clock, Fluid, Guest, LevelSet, Loads, Party, ReferenceMap, Scheme, Settings, Touch,
    Touches, Units,
};
use spots::Strand;
use stiff::{Lookahead, add_springs};

/// Something near a solid, and where it is as seen from the solid's patch.
#[derive(Clone, Copy)]
struct Neighbour {
    party: Party,
    entity: Entity,
    shift: [f64; AXES],
}

#[derive(Default)]
struct Scratch {
    neighbours: Vec<Neighbour>,
    /// The other party's level set, where it cannot be read in place.
    other: Field,
    rigid: Rigid,
    folds: Folds,
    nodes: Nodes,
    before: Vec<Touch>,
}

/// The nodes of one pair.
#[derive(Default)]
struct Nodes {
    pieces: Vec<Piece>,
    strands: Vec<Strand>,
    weights: Weights,
}

per_thread!(with_scratch: Scratch);

/// Solids and obstacles.
type Others<'w, 's> = Query<'w, 's, (&'static LevelSet, Option<&'static Body>), Allow<Guest>>;

/// All that contact reads.
struct Surroundings<'a> {
    law: Law,
    blur: Blur,
    clock: &'a Clock,
    scheme: &'a Scheme,
    seams: &'a Seams,
    sides: &'a Sides,
    layout: &'a Layout,
    barrier: &'a Barrier,
    bonds: &'a Bonds,
    sliding: Sliding<'a>,
    others: Others<'a, 'a>,
}

pub(super) fn repel(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (seams, sides, layout, reach): (Res<Seams>, Res<Sides>, Res<Layout>, Res<Reach>),
    mut fluid: ResMut<Fluid>,
    (scheme, barrier, bonds): (Res<Scheme>, Res<Barrier>, Res<Bonds>),
    others: Others,
    mut solids: Query<(&Body, &LevelSet, &ReferenceMap, &mut Loads, &mut Touches)>,
) {
    let law = Law::new(&settings, &units, *blur);
    let mass = if scheme.has_inertia { 4.0 / clock.horizon } else { 0.0 };
    let viscosity = settings.fluid_viscosity(&units);
    let lookahead = Lookahead { horizon: clock.horizon, impedance: viscosity + mass, viscosity };
    // The incompressible solver has already moved the solids through this step.
    let (lookahead, elapsed, mean_velocity) = match scheme.is_implicit {
        true => (Some(lookahead), clock.dt, &mut fluid.velocity),
        false => {
            (None, if clock.steps == 0 { 0.0 } else { clock.last_dt }, &mut fluid.mean_velocity)
        }
    };
    if law.friction > 0.0 {
        reach.fetch(&seams, &mut *mean_velocity);
    }
    let all = Surroundings {
        law,
        blur: *blur,
        clock: &clock,
        scheme: &scheme,
        sides: &sides,
        layout: &layout,
        barrier: &barrier,
        bonds: &bonds,
        seams: &seams,
        sliding: Sliding {
            friction: law.friction,
            elapsed,
            lookahead,
            seams: &seams,
            sides: &sides,
            mean_velocity,
        },
        others,
    };
    each_by_row(
        &mut solids,
        |solid| solid.1.row(),
        |(body, set, map, loads, touches)| {
            with_scratch(|scratch| all.on_solid((body, set, map), loads, &mut touches.0, scratch));
        },
    );
}

impl Surroundings<'_> {
    fn on_solid(
        &self,
        solid @ (body, set, map): (&Body, &LevelSet, &ReferenceMap),
        loads: &mut Loads,
        touches: &mut Vec<Touch>,
        scratch: &mut Scratch,
    ) {
        let Scratch { neighbours, other: copy, rigid, folds, nodes, before } = scratch;
        loads.forces.clear();
        loads.drift.clear();
        loads.springs.clear();
        before.clear();
        before.append(touches);
        self.find_neighbours(body, set, neighbours);
        let drift_speed = match self.sliding.lookahead {
            Some(lookahead) => 0.25 / lookahead.horizon,
            None => body.moduli.shear_wave_speed().min(0.25 / self.clock.dt),
        };
        let pair = |party, rect: Rect, other, endless, partner: Option<&Body>| Pair {
            party,
            own: set,
            other,
            shift: [0; AXES],
            source: None,
            claim: None,
            rect: rect.intersection(set.rect).grown(-1),
            lap: self.lap(set, endless),
            blur: self.blur,
            shear: law::joint_shear(body.moduli, partner.map(|body| body.moduli))
                .min(self.scheme.stiffest()),
            is_first: Party::Solid(body.id) <= party,
            drift_speed,
        };

        rigid.start(set.rect, self.blur);
        rigid.add_sides(self.seams, self.sides, self.blur.margin());
        for &Neighbour { party, entity, shift } in neighbours.iter() {
            let Ok((other, partner)) = self.others.get(entity) else { continue };
            let rect = shifted(other.rect, shift).intersection(set.rect);
            let (phi, shift, source) = if shift[0].fract() == 0.0 {
                (&other.phi, shift.map(|by| by as i32), Some(other))
            } else {
                resample(other, shift, rect, self.blur.far(), copy);
                (&*copy, [0; AXES], None)
            };
            if partner.is_some() {
                let pair = pair(party, rect, &set.phi, other.endless, partner);
                let pair = Pair { other: phi, shift, source, ..pair };
                self.meet(&pair, None, before, loads, touches, nodes);
            } else {
                rigid.add(party, rect, |node| phi[node.minus(shift)]);
            }
        }
        if let Some(bond) = self.bonds.0.get(&body.id) {
            rigid.spare(|node| set.phi[node] >= 1.0 || bond.holds(map, node));
        }
        for (party, rect, numbers) in rigid.groups() {
            let claim = Some((&rigid.nearest, numbers));
            let pair = Pair { claim, ..pair(party, rect.grown(1), &rigid.phi, [true; AXES], None) };
            self.meet(&pair, Some(rigid), before, loads, touches, nodes);
        }
        if set.is_folded {
            let terms = Terms {
                blur: self.blur,
                strength: self.law.strength(body.moduli.shear.min(self.scheme.stiffest())),
                harmless: self.sliding.lookahead.map(Lookahead::harmless),
                friction: self.law.friction,
                drift_speed,
                elapsed: self.sliding.elapsed,
                velocity: &|node| self.sliding.velocity(node),
            };
            folds.repel(solid, &terms, before, loads, touches);
        }
    }

    /// The nodes of one lap of a contact with something that is `endless` as the solid is. In the
    /// plane all of it counts.
    fn lap(&self, set: &LevelSet, endless: [bool; AXES]) -> Option<Rect> {
        let shared = (0..AXES).filter(|&axis| AXES > 2 && set.endless[axis] && endless[axis]);
        shared.fold(None, |lap, axis| {
            Some(lap.unwrap_or(set.rect).with(axis, 0..self.seams.size[axis]))
        })
    }

    /// Adds all forces of one pair to `loads`, and a touch for each place at which they act.
    fn meet(
        &self,
        pair: &Pair,
        rigid: Option<&Rigid>,
        before: &[Touch],
        loads: &mut Loads,
        touches: &mut Vec<Touch>,
        Nodes { pieces, strands, weights }: &mut Nodes,
    ) {
        let (first, field) = (touches.len(), self.law.repulsion(pair.shear, self.blur));
        let first_block = loads.forces.len();
        pair.survey(field, pieces, Some(&mut loads.drift));
        for spot in spots::part(pieces, strands).map(|strands| Spot { pair, pieces, strands }) {
            spot.each_facet(|facet| {
                let first = loads.forces.len();
                let mut touch = spot.press(facet, field.strength, &mut loads.forces, weights);
                let lookahead = self.sliding.lookahead.filter(|_| pair.is_first);
                let load = norm(touch.force);
                let stiffness = field.stiffness(load, touch.gap, self.blur);
                let is_stiff = lookahead.is_some_and(|it| stiffness > it.calm());
                if is_stiff || rigid.is_some() || self.law.friction > 0.0 {
                    weights.list(&loads.forces[first..]);
                }
                let wall = rigid.and_then(|it| it.velocity(weights, self.barrier, self.seams));
                let first_spring = loads.springs.len();
                if is_stiff {
                    let push = (touch.force.map(|force| -force / load), stiffness);
                    add_springs(pair, weights, push, &mut loads.springs);
                }
                for (spring, wall) in
                    loads.springs[first_spring..].iter_mut().zip(wall.iter().cycle())
                {
                    let rates = spring.nodes.iter();
                    let rates =
                        rates.map(|(node, pull)| pull.dot(wall(per_axis!(k => node[k] as f32))));
                    spring.rate = rates.sum();
                }
                if self.law.friction > 0.0 {
                    let slip = touch.last_slip(before);
                    let wall = |place| wall.map_or([0.0; AXES], |wall| wall(place));
                    self.sliding.rub(pair, weights, (slip, wall), &mut touch, (loads, first));
                }
                match rigid {
                    Some(rigid) => rigid.share(touch, weights, touches),
                    None => touches.push(touch),
                }
            });
        }

        let attraction = pair.is_of_solids().then(|| self.law.attraction(pair.shear, self.blur));
        if let Some(field) = attraction.flatten() {
            let pushing = first..touches.len();
            pair.survey(field, pieces, None);
            for spot in spots::part(pieces, strands).map(|strands| Spot { pair, pieces, strands }) {
                spot.each_facet(|facet| {
                    let pull = spot.press(facet, field.strength, &mut loads.forces, weights);
                    match pull.nearest(&touches[pushing.clone()]) {
                        Some(index) => {
                            let push = &mut touches[first + index];
                            push.force = push.force.plus(pull.force);
                            push.virial = per_component!(k => push.virial[k] + pull.virial[k]);
                        }
                        None => touches.push(pull),
                    }
                });
            }
        }
        if let Some(lap) = pair.lap {
            close_lap(lap, pair.own, (loads, first_block));
        }
    }

    fn find_neighbours(&self, body: &Body, set: &LevelSet, found: &mut Vec<Neighbour>) {
        found.clear();
        // Patches whose margins alone meet are too far apart to touch.
        let reach = set.rect.grown(1 - self.blur.margin());
        for own in shifts(&self.seams.of(set), set.rect) {
            for image in self.layout.near(shifted(reach, own)) {
                // Two images beyond a sliding seam have slid alike, but for rounding.
                let shift = image.shift.minus(own);
                let shift = shift.with(0, (shift[0] * 4096.0).round() / 4096.0);
                let known = |it: &Neighbour| {
                    let is_alike =
                        |k: usize| (it.shift[k] - shift[k]).abs() < 1.0 || image.endless[k];
                    it.party == image.party && (0..AXES).all(is_alike)
                };
                // An endless solid reaches beyond the box, and is met where it is.
                let shift = per_axis!(axis => if image.endless[axis] { 0.0 } else { shift[axis] });
                // A long solid may meet its own periodic copy.
                let is_itself = image.party == Party::Solid(body.id) && shift == [0.0; AXES];
                if !is_itself && !found.iter().any(known) {
                    found.push(Neighbour { party: image.party, entity: image.entity, shift });
                }
            }
        }
    }
}

/// Gives the nodes at which a `lap` ends the forces of those at which it starts, from the block
/// `first` on.
fn close_lap(lap: Rect, set: &LevelSet, (loads, first): (&mut Loads, usize)) {
    for axis in (0..AXES).filter(|&axis| lap.span(axis) != set.rect.span(axis)) {
        let lanes = loads.forces[first..].iter().flat_map(|block| {
            (0..LANES).map(|k| (block.node.toward(0, k as i32), block.parts.map(|part| part[k])))
        });
        let starts: Vec<_> = lanes.filter(|it| it.0[axis] == 0 && it.1 != [0.0; AXES]).collect();
        for (node, force) in starts {
            loads.push(node.with(axis, lap.high[axis]), force);
        }
    }
}

/// Makes `phi` hold `set`, moved by a `shift` that is not whole along x, on `rect`.
fn resample(set: &LevelSet, shift: [f64; AXES], rect: Rect, far: f32, phi: &mut Field) {
    let (whole, part) = (shift.map(|by| by.floor() as i32), (shift[0] - shift[0].floor()) as f32);
    phi.reset(rect, far);
    for (by, weight) in [(whole, 1.0 - part), (whole.toward(0, 1), part)] {
        let (shared, back) = (set.rect.moved(by).intersection(rect), by.times(-1));
        for row in shared.rows().filter(|_| !shared.is_empty()) {
            let from = set.phi.row(row.moved(back), shared.moved(back).columns());
            for (to, from) in phi.row_mut(row, shared.columns()).iter_mut().zip(from) {
                *to += weight * (from - far);
            }
        }
    }
}
