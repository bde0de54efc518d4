//! Noticing a solid that is forced into a wall, an obstacle or another solid.

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::space::grid::{AXES, Axial};
use super::space::physics::boundary::{Image, Layout, Seams, Sides, shifted, shifts};
use super::space::physics::state::{
    Blur, Body, Cause, Clock, Fault, Fixture, Guest, LevelSet, Moduli, Party, Scheme, Tether,
    Tethers, Touches, Units,
};
use crate::ranks;

/// Outlines that have crossed by more cells than this are held together by more than contact bears.
const DEEPEST: f32 = 1.0;

type Solids<'w, 's> =
    Query<'w, 's, (&'static Body, &'static Touches, &'static Tethers), Allow<Guest>>;
type Obstacles<'w, 's> = Query<'w, 's, (&'static Fixture, &'static LevelSet)>;

pub(crate) fn watch_walls(
    (units, clock): (Res<Units>, Res<Clock>),
    (seams, sides, layout): (Res<Seams>, Res<Sides>, Res<Layout>),
    solids: Solids,
    obstacles: Obstacles,
    mut fault: ResMut<Fault>,
) {
    let watch = Watch {
        units: &units,
        clock: &clock,
        seams: &seams,
        sides: &sides,
        layout: &layout,
        solids,
        obstacles,
    };
    let found = watch.solids.iter().filter_map(|(body, touches, tethers)| {
        let driven = tethers.0.iter().filter(|it| it.anchor.offset3().is_some());
        let driven =
            driven.filter(|_| !touches.0.is_empty()).find_map(|it| watch.in_the_way(body, it));
        let crossed = || touches.0.iter().find(|touch| touch.gap < -DEEPEST);
        let (into, at) = driven.or_else(|| crossed().map(|it| (it.with, it.at.map(f64::from))))?;
        Some((body.id, into, at, driven.is_some()))
    });
    if let Some((id, into, at, is_driven)) = found.min_by_key(|found| (!found.3, found.0)) {
        let parties = [Party::Solid(id), into];
        // The tangent modulus grows as the square of the stretch. An outline that this leaves under
        // two cells thick goes astray by itself.
        let is_thin = |body: &&Body| {
            f64::from(body.tangent_modulus / body.moduli.shear)
                > body.shape.half_thickness().powi(2)
        };
        let met =
            watch.solids.iter().map(|it| it.0).filter(|it| parties.contains(&Party::Solid(it.id)));
        let [solid, into] = parties.map(|party| watch.name(party));
        let cause = match met.filter(is_thin).map(|it| it.id).min() {
            _ if is_driven => Cause::Driven { solid, into },
            Some(thin) => Cause::SolidLost(thin),
            None => Cause::Forced { solid, into },
        };
        fault.0 = Some((cause, at));
    }
}

struct Watch<'a> {
    units: &'a Units,
    clock: &'a Clock,
    seams: &'a Seams,
    sides: &'a Sides,
    layout: &'a Layout,
    solids: Solids<'a, 'a>,
    obstacles: Obstacles<'a, 'a>,
}

impl Watch<'_> {
    /// What lies where an anchor wants the material that it holds, and where that is.
    fn in_the_way(&self, body: &Body, tether: &Tether) -> Option<(Party, [f64; AXES])> {
        let (target, rect) = tether.wanted(body, self.units, self.clock);
        let held = || {
            let nodes = rect.nodes().map(|node| node.map(f64::from));
            nodes.filter(|at| tether.holds(body, at.minus(target), self.units))
        };
        let wall = held().find_map(|at| Some((self.wall_at(at)?, at)));
        wall.or_else(|| {
            shifts(self.seams, rect).find_map(|own| {
                self.layout.near(shifted(rect, own)).find_map(|image| {
                    let shift = own.minus(image.shift);
                    let is_taken = |at: &[f64; AXES]| self.takes(image, at.plus(shift));
                    let at =
                        (image.party != Party::Solid(body.id)).then(|| held().find(is_taken))??;
                    Some((image.party, at))
                })
            })
        })
    }

    fn wall_at(&self, at: [f64; AXES]) -> Option<Party> {
        let is_behind = |&(axis, end): &(usize, usize)| {
            let depth = [-at[axis], at[axis] - f64::from(self.seams.size[axis])][end];
            let is_wall = || self.sides.to_wall(axis, end, at.map(|at| at as i32)) == 0.0;
            (0.0..2.0).contains(&depth) && is_wall()
        };
        let side = self.seams.sides().find(is_behind);
        side.map(|(axis, end)| Party::Side(axis, end))
    }

    /// Whether a point of an image's patch is in an obstacle, or where an anchor holds a solid.
    fn takes(&self, image: &Image, at: [f64; AXES]) -> bool {
        if let Ok((_, set)) = self.obstacles.get(image.entity) {
            return set.rect.grown(-1).contains(at.map(|at| at as i32))
                && set.phi.interpolate(at) < 0.0;
        }
        self.solids.get(image.entity).is_ok_and(|(body, _, tethers)| {
            tethers.0.iter().filter(|tether| tether.limit.is_none()).any(|tether| {
                let target = tether.wanted(body, self.units, self.clock).0;
                tether.holds(body, at.minus(target), self.units)
            })
        })
    }

    fn name(&self, party: Party) -> String {
        let (kind, number, name) = match party {
            Party::Side(axis, end) => {
                let names = [["left", "right"], ["bottom", "top"], ["back", "front"]];
                return format!("the {} wall", names[axis][end]);
            }
            Party::Solid(id) => {
                ("solid", id, self.solids.iter().find(|it| it.0.id == id).map(|it| &it.0.name))
            }
            Party::Obstacle(index) => {
                let found = self.obstacles.iter().find(|it| it.0.index == index);
                ("obstacle", index as u64, found.map(|it| &it.0.name))
            }
        };
        match name.filter(|name| !name.is_empty()) {
            Some(name) => format!("{kind} {number} ({name:?})"),
            None => format!("{kind} {number}"),
        }
    }
}

/// Makes contacts firmer while two things that are stiffer than they are come ever nearer.
pub(crate) fn firm_up(
    blur: Res<Blur>,
    solids: Query<(&Body, &Touches), Allow<Guest>>,
    mut scheme: ResMut<Scheme>,
) {
    /// By this factor, were the gap to close from where it is too small to nothing.
    const FIRMING: f32 = 1000.0;
    let too_small = if blur.range > 0.0 { blur.range / 3.0 } else { 1.0 };
    let stiff = || solids.iter().filter(|(body, _)| body.moduli.shear > scheme.firmness);
    let is_stiff = |party| !matches!(party, Party::Solid(id) if stiff().all(|it| it.0.id != id));
    let near = stiff().flat_map(|(_, touches)| &touches.0).filter(|touch| touch.gap < too_small);
    let gap = near
        .filter(|touch| is_stiff(touch.with))
        .fold(too_small, |least, touch| least.min(touch.gap));
    let gap = ranks::reduce(gap, f32::min).max(0.0);
    let closed = (std::mem::replace(&mut scheme.least_gap, gap) - gap).max(0.0);
    let factor = FIRMING.powf(closed / too_small);
    (scheme.firmness, scheme.load) =
        ((scheme.firmness * factor).min(Moduli::RIGID), (scheme.load * factor).min(Moduli::RIGID));
}
