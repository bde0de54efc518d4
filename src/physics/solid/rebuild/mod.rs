//! The band rebuild: makes the reference map outside a solid, and its level set, agree again with
//! the material inside it.

mod affine;
mod extrapolate;
mod liquid;

use super::space;

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::passage::is_leaving;
use crate::scene::Shape;
use extrapolate::Extrapolator;
use space::grid::prelude::*;
use space::grid::{
    AXES, Axial, Field, LANES, Rect, Run, Vector, Window, each_by_row, each_on, fold_on, in_space,
    joined, listed, per_axis, per_thread, read_all, set_bits, splat, vectorized,
};
use space::physics::boundary::{Seams, Sides};
use space::physics::state::{
    Blur, Body, CARRIED, Cause, Fault, Findings, LevelSet, ReferenceMap, Scheme, Settings, Touches,
    Units,
};
use space::surface::{PINNED, Surface};

/// How far a solid may move between rebuilds, in cells.
const MOST_MOVE: f32 = 0.3;

/// A move so small that rebuilding would change nothing.
const LEAST_MOVE: f32 = 1e-5;

/// Two affine maps whose values at a node differ by more cells than this are of different lobes.
const DISCORD: f32 = 1.5;

/// In space the surface must first see φ as it was before it is pinned.
const PINS_IN_PARTS: bool = AXES == 2;

/// One thread's working copy of a patch.
#[derive(Default)]
struct Workspace {
    rect: Rect,
    phi: Field,
    map: [Field; CARRIED],
    extrapolator: Extrapolator,
    surface: Surface,
}

per_thread!(with_workspace: Workspace);

type Solid<'a> = (&'a Body, &'a LevelSet, &'a ReferenceMap);

pub(crate) fn rebuild_bands(
    (settings, units, blur): (Res<Settings>, Res<Units>, Res<Blur>),
    (seams, sides): (Res<Seams>, Res<Sides>),
    mut solids: Query<(&mut Body, &Touches, &mut LevelSet, &mut ReferenceMap)>,
    mut fault: ResMut<Fault>,
) {
    let viscosity = settings.fluid_viscosity(&units);
    let findings = Findings::default();
    let due =
        solids.iter_mut().filter(|(body, touches, set, _)| is_due(body, touches, set, viscosity));
    each_by_row(
        due,
        |solid| solid.2.row(),
        |(body, _, set, map)| {
            let fault = with_workspace(|workspace| {
                if !workspace.rebuild(body, set, map, *blur) {
                    return Some((Cause::SolidLost(body.id), set.rect.centre()));
                }
                body.turn = map.turn(body, set, *blur);
                let (cause, at) = workspace.surface.flaw(body, set)?;
                Some((cause, at.map(f64::from).plus(set.rect.low.map(f64::from))))
            });
            if let Some(fault) = fault
                && !is_leaving(&seams, &sides, set)
            {
                findings.add(body.id, fault);
            }
        },
    );
    findings.report(&mut fault);
}

/// Between rebuilds the band is sheared by the fluid and gathers a false elastic stress, which
/// reaches the fluid's own in the time μ/G. Under contact it may grow as large as the solid's:
/// a band that is reset sooner creeps under the load, and a bed would never come to rest.
fn is_due(body: &Body, touches: &Touches, set: &LevelSet, fluid_viscosity: f32) -> bool {
    let least = if touches.0.is_empty() { LEAST_MOVE } else { body.strain().max(LEAST_MOVE) };
    let is_stressed = !body.is_unyielding && set.age * body.moduli.elasticity() > fluid_viscosity;
    set.moved >= MOST_MOVE || (set.moved > least && is_stressed)
}

/// Rebuilds every band at once when contact begins to look further, as adhesion does.
pub(crate) fn widen_bands(
    (settings, units, scheme): (Res<Settings>, Res<Units>, Res<Scheme>),
    mut blur: ResMut<Blur>,
    mut solids: Query<(&Body, &mut LevelSet, &mut ReferenceMap)>,
) {
    let adhesive = blur.adhesive || settings.contact.adhesion > 0.0;
    let range = blur.range.max(settings.contact.range.map_or(0.0, |it| it / units.length) as f32);
    if blur.set_if_neq(Blur { adhesive, range, ..blur.suited_to(scheme.is_implicit) }) {
        for (body, mut set, mut map) in &mut solids {
            with_workspace(|workspace| workspace.rebuild(body, &mut set, &mut map, *blur));
        }
    }
}

/// Rebuilds one solid between steps. Returns false if too little of it is left.
pub(crate) fn at_once(body: &Body, set: &mut LevelSet, map: &mut ReferenceMap, blur: Blur) -> bool {
    with_workspace(|workspace| workspace.rebuild(body, set, map, blur))
}

impl Workspace {
    /// Returns false, and changes nothing, if too little of the solid is left.
    fn rebuild(
        &mut self,
        body: &Body,
        set: &mut LevelSet,
        map: &mut ReferenceMap,
        blur: Blur,
    ) -> bool {
        map.prefetch(set);
        let inside = set.bounds(0.0);
        if inside.is_empty() {
            return false;
        }
        let rect = inside.grown(blur.margin());
        if body.moduli.is_liquid {
            self.load(rect, set, map, blur);
            return self.rebuild_drop(body, set, map, blur);
        }
        let solid = (body, &*set, &*map);
        let is_in_parts = self.extend_in_parts(rect, solid, blur);
        if !is_in_parts && !self.extend(([rect; 2], rect.slabs()), solid, blur) {
            return false;
        }
        let xi = self.map.first_chunk().expect("ξ is carried");
        let pin = |phi: &mut Field| {
            if !(is_in_parts && PINS_IN_PARTS) {
                pin(phi, rect, xi, body, blur);
            }
        };
        if !self.surface.rebuild((&mut self.phi, rect), pin, set, blur.far()) {
            return false;
        }
        for (to, from) in map.carried_mut().into_iter().zip(&mut self.map) {
            // A small solid would take the memory of the largest that was here.
            if is_in_parts { std::mem::swap(to, from) } else { to.copy_from(from) }
        }
        set.start_afresh(blur);
        true
    }

    /// Loads a part of a solid's new patch, and extrapolates ξ there: see [`Extrapolator::extrapolate`].
    fn extend(
        &mut self,
        place: ([Rect; 2], Range<i32>),
        (body, set, map): Solid,
        blur: Blur,
    ) -> bool {
        self.load(place.0[0], set, map, blur);
        let discord = set.is_folded.then(|| DISCORD / body.scale);
        let xi = self.map.first_chunk_mut().expect("ξ is carried");
        self.extrapolator.extrapolate(place, &mut self.phi, xi, peeled(body, blur), discord)
    }

    /// The same for all of a tall patch, of which each thread takes a part and a halo. Returns false
    /// unless that is sure to have given the bits that one thread would.
    fn extend_in_parts(&mut self, patch: Rect, solid @ (body, set, _): Solid, blur: Blur) -> bool {
        let halo = Extrapolator::halo(peeled(body, blur));
        let parts = rayon::current_num_threads().min(patch.slabs().len() / (3 * halo));
        if parts < 2 || set.is_folded {
            return false;
        }
        self.rect = patch;
        self.phi.frame(patch, blur.far());
        self.map.iter_mut().for_each(|field| field.frame(patch, 0.0));
        let fields = listed![[&mut self.phi], &mut self.map];
        let on_part = |slabs: Range<i32>, windows: [Window; 1 + CARRIED]| {
            let part = patch.with(1, slabs.clone()).grown(halo as i32).intersection(patch);
            with_workspace(|own| {
                let is_found = own.extend(([part, patch], slabs.clone()), solid, blur);
                if PINS_IN_PARTS {
                    let xi = own.map.first_chunk().expect("ξ is carried");
                    pin(&mut own.phi, part.with(1, slabs.clone()), xi, body, blur);
                }
                for (mut to, from) in
                    windows.into_iter().zip([&own.phi].into_iter().chain(&own.map))
                {
                    to.stretch_mut(patch, slabs.clone())
                        .copy_from_slice(from.stretch(part, slabs.clone()));
                }
                is_found && own.extrapolator.is_local()
            })
        };
        fold_on(patch, parts, fields, &on_part, |first, second| first && second)
    }

    /// The rest of [`Workspace::rebuild`] for a drop, which is pinned to no shape at rest.
    fn rebuild_drop(
        &mut self,
        body: &Body,
        set: &mut LevelSet,
        map: &mut ReferenceMap,
        blur: Blur,
    ) -> bool {
        let turn = map.turn(body, set, blur);
        liquid::iron(&mut self.phi, &mut self.map[0], self.rect);
        if !self.surface.rebuild((&mut self.phi, self.rect), |_| (), set, blur.far()) {
            return false;
        }
        // In space the surface's own rebuild does as much.
        if AXES == 2 {
            liquid::keep_outline(&self.phi, set);
        }
        set.start_afresh(blur);
        liquid::forget_strain((body, set, map), turn);
        true
    }

    /// Copies a solid onto the patch `rect`, which is how a patch follows its solid.
    fn load(&mut self, rect: Rect, set: &LevelSet, map: &ReferenceMap, blur: Blur) {
        self.rect = rect;
        let carried = self.map.iter_mut().zip(map.carried()).map(|(to, from)| (to, from, 0.0));
        for (to, from, outside) in carried.chain([(&mut self.phi, &set.phi, blur.far())]) {
            if rect == set.rect {
                to.copy_from(from);
            } else {
                to.copy_onto(rect, (from, set.rect), outside);
            }
        }
    }
}

/// The blur by which the material of a solid ends under its skin.
fn peeled(body: &Body, blur: Blur) -> Blur {
    Blur { width: blur.width + body.skin, inset: blur.inset + body.skin, ..blur }
}

/// Sets φ to φ₀(ξ) near the outline, so that solid stays solid and fluid stays fluid.
/// No node further than a cell from the outline changes sides: far-extrapolated values of ξ
/// would grow needles of false solid. A map that abuse has folded flat would still flood
/// the box a cell at a time, so the outline of a swollen solid may only retreat.
fn pin(field: &mut Field, rect: Rect, xi: &[Field; AXES], body: &Body, blur: Blur) {
    let reach = blur.extrapolated().min(PINNED);
    let radius = match body.shape {
        Shape::Disk { radius } if AXES == 2 => Some(radius as f32),
        Shape::Sphere { radius } => Some(radius as f32),
        _ => None,
    };
    each_on(rect, [field], |slabs, [mut field]| {
        vectorized!(simd => {
            let part = rect.with(1, slabs);
            let run = Run::new(simd, part.first_row(), part.flat());
            let (xi, mut field) = (read_all(xi.each_ref(), run), field.write(run));
            for b in run.blocks() {
                let (phi, at) = (field.get(b), per_axis!(axis => xi[axis].get(b)));
                let near = phi.abs().simd_lt(reach) & run.live(b);
                let pinned = if let Some(radius) = radius {
                    at.dot(at).sqrt() - radius
                } else {
                    let (at, mut distances) = (per_axis!(axis => at[axis].to_array()), [0.0; LANES]);
                    for k in set_bits(near.to_bitmask()) {
                        distances[k] = body.shape.distance3(in_space(at.map(|it| it[k].into()))) as f32;
                    }
                    Vector::load_array(simd, distances)
                };
                let crosses = phi.abs().simd_gt(1.0) & (phi * pinned).simd_le(0.0);
                let least = if body.is_swollen { phi } else { splat(simd, f32::MIN) };
                let follows = near & !crosses & pinned.simd_ge(least) & pinned.simd_lt(f32::MAX);
                field.set_where(b, follows, pinned);
            }
        })
    });
}
