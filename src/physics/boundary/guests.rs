//! Copies of other ranks' solids.
//!
//! One rank advances a solid. In each step it sends a copy to every rank whose slabs or solids the
//! patch meets, with the slabs of each field that are read there. Of φ it sends only the band
//! and what lies within, and of the stress only the cells in which the solid has a share.

use std::collections::BTreeMap;
use std::ops::Range;

use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::reach::Reach;
use super::seams::Seams;
use super::space::grid::{Field, GHOSTS, Rect, Row};
use super::space::physics::state::{
    Block, Blur, Body, ElasticStress, Guest, LevelSet, Loads, ReferenceMap, Scheme, SurfaceForce,
    Tethers,
};
use crate::ranks::{self, Cuts, Wire, shared, wire};
use crate::scene::Shape;

/// The ranks that have solids in this one's slabs or near its solids, or the other way round,
/// and what has last passed to and from each.
#[derive(Resource, Default)]
pub(crate) struct Neighbours(BTreeMap<usize, Neighbour>);

#[derive(Default)]
struct Neighbour {
    /// Its own slabs, with what a stencil adds.
    slabs: Range<i32>,
    /// The solids that it has copies of, and the shapes that it knows them by.
    sent: Vec<Entity>,
    shapes: BTreeMap<u64, Shape>,
    /// The length of the last letter to it.
    length: usize,
    /// The copies of its solids, in the order in which it sends them.
    guests: Vec<(u64, Entity)>,
}

/// Whether a frame will be made of what is measured.
#[derive(Resource, Default)]
pub(crate) struct Framing(pub bool);

type Parts<'a> = (
    &'a Body,
    &'a LevelSet,
    &'a ReferenceMap,
    &'a ElasticStress,
    Option<&'a SurfaceForce>,
    &'a Tethers,
);

/// The slabs that are sent of each part of a solid.
struct Sent {
    set: Vec<Range<i32>>,
    stress: Vec<Range<i32>>,
    map: Vec<Range<i32>>,
    force: Vec<Range<i32>>,
}

wire!(Sent { set, stress, map, force });

/// Hides guests from all queries that are made from now on, and do not ask for them.
pub(crate) fn set_up(world: &mut World) {
    world.init_resource::<Reach>();
    world.init_resource::<Neighbours>();
    world.init_resource::<Framing>();
    if ranks::are_many() {
        let guest = world.register_component::<Guest>();
        world.resource_mut::<DefaultQueryFilters>().register_disabling_component(guest);
    }
}

/// The slabs that are in either list, each once.
fn united(mut first: Vec<Range<i32>>, second: &[Range<i32>]) -> Vec<Range<i32>> {
    first.extend_from_slice(second);
    first.sort_by_key(|it| it.start);
    first.dedup_by(|next, last| {
        let is_joined = next.start <= last.end;
        last.end = if is_joined { last.end.max(next.end) } else { last.end };
        is_joined
    });
    first
}

/// Sends what a step reads of the solids.
pub(crate) fn share(world: &mut World, solids: &mut QueryState<(Entity, Parts)>) {
    share_with(world, solids, false);
}

/// The same for measuring. A frame needs all of each solid that shows in it.
pub(crate) fn share_for_measuring(world: &mut World, solids: &mut QueryState<(Entity, Parts)>) {
    share_with(world, solids, world.resource::<Framing>().0);
}

fn share_with(world: &mut World, solids: &mut QueryState<(Entity, Parts)>, has_maps: bool) {
    if !ranks::are_many() {
        return;
    }
    let (seams, cuts, own) = (*world.resource::<Seams>(), Cuts::now(), ranks::rank());
    let margin = world.resource::<Blur>().margin();
    let mut before = std::mem::take(&mut world.resource_mut::<Neighbours>().0);
    let (reach, mut neighbours, mut letters) =
        (&world.resource::<Reach>().all, BTreeMap::new(), Vec::new());
    let slabs = |rank: usize| match shared(&(0..seams.size[1] + 1), &cuts.of(rank)) {
        slabs if slabs.is_empty() => slabs,
        slabs => slabs.start - GHOSTS..slabs.end + GHOSTS,
    };
    let visits = |guest: usize, host: usize| {
        [&reach[host], &slabs(host)]
            .iter()
            .any(|it| !seams.meeting(reach[guest].clone(), it).is_empty())
    };
    for rank in
        (0..ranks::count()).filter(|&rank| rank != own && (visits(own, rank) || visits(rank, own)))
    {
        let mut neighbour = Neighbour { slabs: slabs(rank), ..Neighbour::default() };
        let last = before.get_mut(&rank).map(|it| (std::mem::take(&mut it.shapes), it.length));
        let (mut known, length) = last.unwrap_or_default();
        let mut bytes = Vec::with_capacity(length + length / 8);
        for (entity, parts @ (body, set, .., force, tethers)) in solids.iter(world) {
            let shown = seams.meeting(set.rect.slabs(), &neighbour.slabs);
            // Patches whose margins alone meet do not touch, but an anchor may want a place further off.
            let inset = if tethers.0.is_empty() {
                (GHOSTS + margin - 1).min((set.rect.slabs().len() as i32 - 1) / 2)
            } else {
                0
            };
            if shown.is_empty()
                && seams.meeting(set.rect.grown(-inset).slabs(), &reach[rank]).is_empty()
            {
                continue;
            }
            let near = united(seams.meeting(set.rect.slabs(), &reach[rank]), &shown);
            let is_whole = has_maps && !shown.is_empty();
            let where_needed = |is_needed: bool| if is_needed { shown.clone() } else { Vec::new() };
            let [near, mapped] = match is_whole {
                true => [(); 2].map(|()| Vec::from([set.rect.slabs()])),
                // Its map shows what an anchor or a bond holds, and a beam's errors of area.
                false => [
                    near,
                    where_needed(body.is_bonded || body.is_slender() || !tethers.0.is_empty()),
                ],
            };
            let slabs = Sent {
                set: near,
                stress: shown.iter().filter_map(|slabs| with_body(set, slabs)).collect(),
                map: mapped,
                force: where_needed(force.is_some()),
            };
            let shape = known.remove(&body.id).filter(|known| *known == body.shape);
            (body.id, shape.is_none().then(|| body.shape.clone())).put(&mut bytes);
            put(parts, slabs, &mut bytes);
            neighbour.shapes.insert(body.id, shape.unwrap_or_else(|| body.shape.clone()));
            neighbour.sent.push(entity);
        }
        neighbours.insert(rank, Neighbour { length: bytes.len(), ..neighbour });
        letters.push((rank, bytes));
    }
    let received = ranks::trade(&letters, &Vec::from_iter(neighbours.keys().copied()));
    drop(letters);
    let mut present: BTreeMap<_, _> = before.into_values().flat_map(|it| it.guests).collect();
    for (neighbour, bytes) in neighbours.values_mut().zip(received) {
        let mut bytes = &bytes[..];
        while !bytes.is_empty() {
            let (id, shape) = Wire::take(&mut bytes);
            let entity = take(world, present.remove(&id), shape, &mut bytes);
            neighbour.guests.push((id, entity));
        }
    }
    present.into_values().for_each(|entity| _ = world.despawn(entity));
    world.resource_mut::<Neighbours>().0 = neighbours;
}

/// Which of a patch's rows are those of some of its slabs.
fn row_numbers(rect: Rect, slabs: &Range<i32>) -> Range<usize> {
    let [start, end] =
        [slabs.start, slabs.end].map(|j| rect.row_number(Row { j, ..rect.first_row() }));
    start..end
}

/// From the first to the last of some `slabs` in which a solid has a share.
fn with_body(set: &LevelSet, slabs: &Range<i32>) -> Option<Range<i32>> {
    let has_body = |&j: &i32| body_rows(set, &(j..j + 1)).next().is_some();
    let (first, last) = (slabs.clone().find(has_body)?, slabs.clone().rfind(has_body)?);
    Some(first..last + 1)
}

/// The rows of some `slabs` in which a solid has a share, with those cells.
fn body_rows(set: &LevelSet, slabs: &Range<i32>) -> impl Iterator<Item = (Row, Range<i32>)> {
    let rows = set.rect.with(1, slabs.clone()).rows();
    rows.map(|row| (row, set.body(row))).filter(|it| !it.1.is_empty())
}

fn put((body, set, map, stress, force, tethers): Parts, slabs: Sent, to: &mut Vec<u8>) {
    body.put(to);
    set.put(to);
    tethers.0.put(to);
    slabs.put(to);
    for [band, body] in slabs.set.iter().flat_map(|it| &set.spans[row_numbers(set.rect, it)]) {
        [band.start, band.end, body.start, body.end].put(to);
    }
    for row in slabs.set.iter().flat_map(|it| set.rect.rows_in(it)) {
        f32::put_all(set.phi.row(row, set.band(row)), to);
    }
    for (row, cells) in slabs.stress.iter().flat_map(|it| body_rows(set, it)) {
        stress.parts.iter().for_each(|field| f32::put_all(field.row(row, cells.clone()), to));
    }
    let mut put_slabs = |fields: &[Field], stretches: &[Range<i32>]| {
        for field in fields {
            stretches.iter().for_each(|it| f32::put_all(field.stretch(set.rect, it.clone()), to));
        }
    };
    put_slabs(&map.xi, &slabs.map);
    put_slabs(force.map_or(&[], |it| &it.parts), &slabs.force);
}

/// Makes `fields` cover some `stretches` of a patch on `rect`. With none they give their memory back.
fn cover(fields: &mut [Field], rect: Rect, stretches: &[Range<i32>]) {
    match stretches.iter().map(|it| rect.with(1, it.clone())).reduce(Rect::union) {
        Some(nodes) => fields.iter_mut().for_each(|field| field.cover(nodes)),
        None => fields.fill(Field::default()),
    }
}

/// Reads a guest into the entity that it was, or into a new one if there is none.
fn take(
    world: &mut World,
    entity: Option<Entity>,
    shape: Option<Shape>,
    from: &mut &[u8],
) -> Entity {
    let (is_implicit, far) =
        (world.resource::<Scheme>().is_implicit, world.resource::<Blur>().far());
    let (mut new_body, mut new_set) = (Body::take(from), LevelSet::take(from));
    let blank = || {
        (
            Guest { is_whole: false },
            new_body.clone(),
            LevelSet::default(),
            ReferenceMap::default(),
            SurfaceForce::default(),
        )
    };
    let entity = entity.unwrap_or_else(|| world.spawn(blank()).id());
    let mut guest = world.entity_mut(entity);
    let (mut mark, mut body, mut set, mut map, mut stress, mut force, mut tethers) = guest
        .get_components_mut::<(
            &mut Guest,
            &mut Body,
            &mut LevelSet,
            &mut ReferenceMap,
            &mut ElasticStress,
            &mut SurfaceForce,
            &mut Tethers,
        )>()
        .expect("a guest has all parts of a solid");
    match shape {
        Some(shape) => new_body.shape = shape,
        None => std::mem::swap(&mut new_body.shape, &mut body.shape),
    }
    (new_set.phi, new_set.spans) = (std::mem::take(&mut set.phi), std::mem::take(&mut set.spans));
    (*body, *set, tethers.0) = (new_body, new_set, Wire::take(from));

    let (slabs, rect) = (Sent::take(from), set.rect);
    set.spans.clear();
    set.spans.resize(rect.count() / rect.width(), Default::default());
    for row in slabs.set.iter().flat_map(|it| row_numbers(rect, it)) {
        let ends: [i32; 4] = Wire::take(from);
        set.spans[row] = [ends[0]..ends[1], ends[2]..ends[3]];
    }
    cover(std::slice::from_mut(&mut set.phi), rect, &slabs.set);
    for stretch in &slabs.set {
        set.phi.stretch_mut(rect, stretch.clone()).fill(far);
        for row in rect.rows_in(stretch) {
            let band = set.band(row);
            f32::take_all(set.phi.row_mut(row, band), from);
        }
    }
    let body_cells = slabs.stress.iter().flat_map(|it| body_rows(&set, it));
    let body_cells = body_cells.map(|(row, cells)| Rect::one(row.at(0)).with(0, cells));
    let stressed = body_cells.reduce(Rect::union).filter(|_| !is_implicit).unwrap_or(rect);
    cover(&mut stress.parts, stressed, &slabs.stress);
    cover(&mut force.parts, rect, &slabs.force);
    // The incompressible blend opens a map whether it reads it or not, and reads the stress of the
    // cells round the solid too.
    let is_unread = is_implicit && slabs.map.is_empty();
    cover(&mut map.xi, rect, if is_unread { &slabs.stress } else { &slabs.map });
    if is_implicit {
        stress.parts.iter_mut().for_each(Field::wipe);
    }

    for (row, cells) in slabs.stress.iter().flat_map(|it| body_rows(&set, it)) {
        for field in &mut stress.parts {
            f32::take_all(field.row_mut(row, cells.clone()), from);
        }
    }
    let mut take_slabs = |fields: &mut [Field], stretches: &[Range<i32>]| {
        for field in fields {
            stretches
                .iter()
                .for_each(|it| f32::take_all(field.stretch_mut(rect, it.clone()), from));
        }
    };
    take_slabs(&mut map.xi, &slabs.map);
    take_slabs(&mut force.parts, &slabs.force);
    mark.is_whole = slabs.set == [rect.slabs()] && slabs.map == [rect.slabs()];
    entity
}

type AllLoads<'w, 's> = Query<'w, 's, &'static mut Loads, Allow<Guest>>;

impl Neighbours {
    /// Gives each guest what is `put` of its solid's loads, for a rank that has these slabs.
    fn pass(
        &self,
        loads: &mut AllLoads,
        put: impl Fn(&Loads, &Range<i32>, &mut Vec<u8>),
        take: impl Fn(&mut Loads, &mut &[u8]),
    ) {
        let letter = |(&rank, neighbour): (&usize, &Neighbour)| {
            let mut bytes = Vec::new();
            loads.iter_many(&neighbour.sent).for_each(|it| put(it, &neighbour.slabs, &mut bytes));
            (rank, bytes)
        };
        let letters: Vec<_> =
            self.0.iter().filter(|it| !it.1.sent.is_empty()).map(letter).collect();
        let (senders, hosted): (Vec<usize>, Vec<&Neighbour>) =
            self.0.iter().filter(|it| !it.1.guests.is_empty()).unzip();
        for (neighbour, bytes) in hosted.into_iter().zip(ranks::trade(&letters, &senders)) {
            let mut bytes = &bytes[..];
            for &(_, guest) in &neighbour.guests {
                take(&mut loads.get_mut(guest).expect("a guest has loads"), &mut bytes);
            }
        }
    }
}

/// Gives the guests the forces on them that act in this rank's slabs.
pub(crate) fn pass_forces((seams, neighbours): (Res<Seams>, Res<Neighbours>), mut loads: AllLoads) {
    let put = |loads: &Loads, slabs: &Range<i32>, to: &mut Vec<u8>| {
        let acts = |block: &&Block| match block.node[1] - slabs.start {
            above if seams.wraps[1] => above.rem_euclid(seams.size[1]) < slabs.len() as i32,
            _ => slabs.contains(&block.node[1]),
        };
        let blocks = loads.forces.iter().filter(acts);
        blocks.clone().count().put(to);
        blocks.for_each(|block| block.put(to));
    };
    neighbours.pass(&mut loads, put, |loads, from| {
        loads.forces.clear();
        (0..usize::take(from)).for_each(|_| loads.forces.push(Block::take(from)));
    });
}

pub(crate) fn pass_swelling(neighbours: Res<Neighbours>, mut loads: AllLoads) {
    neighbours.pass(
        &mut loads,
        |it, _, to| it.swelling.put(to),
        |it, from| it.swelling = Wire::take(from),
    );
}
