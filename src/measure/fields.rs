//! Copying the fields and outlines into a [`Frame`].

use std::array::from_fn;
use std::collections::BTreeSet;

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::cells::{Cells, Grid};
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, GHOSTS, LANES, Rect, Row, Run, Vector, in_space, vectorized,
};
use super::space::physics::boundary::{SHOWN_BEYOND, Seams, Sides, in_box, shifts};
use super::space::physics::solid::outline;
use super::space::physics::state::{
    Body, Clock, Guest, LevelSet, Party, ReferenceMap, Tether, Tethers, Touches, Units, in_order,
};
use super::{solutes, split};
use crate::ranks;
use crate::results::frame::{AnchorMark, ContactMark, Figure, Frame, mean};
use crate::results::part::Part;
use crate::results::volume::{AnchorMark3, ContactMark3, Form, Volume};
use crate::scene::{Anchor, Point3};

/// The frame of a world that has been observed.
pub(crate) fn frame(world: &World) -> Frame {
    let (units, seams) = (world.resource::<Units>(), world.resource::<Seams>());
    let (own, mut guests) = (in_order(world), world.try_query::<(Entity, &Guest)>());
    let guests = guests.iter_mut().flat_map(|it| it.iter(world)).filter(|it| it.1.is_whole);
    let mut solids: Vec<_> =
        own.iter().copied().chain(guests.map(|it| world.entity(it.0))).collect();
    solids.sort_by_key(|solid| solid.components::<&Body>().id);
    let solid = |solid: &EntityRef| {
        let (body, set, map) = solid.components::<(&Body, &LevelSet, &ReferenceMap)>();
        let reference =
            from_fn(|axis| map.xi.get(axis).map_or(Vec::new(), |part| nodes(part, set.rect)));
        Form {
            material: body.material.clone(),
            reference,
            ..form((body.id, body.radius()), set, seams, [set.rect; 2])
        }
    };
    let (mut obstacles, mut obstacle_rows) = (Vec::new(), Vec::new());
    for (obstacle, set) in super::loads::obstacles(world) {
        for own in seams.own_of(set.rect.slabs(), 0) {
            let [shown, traced] =
                [own.start - SHOWN_BEYOND..own.end + SHOWN_BEYOND, own.start..own.end + 1]
                    .map(|slabs| set.rect.with(1, ranks::shared(&slabs, &set.rect.slabs())));
            let [first, end] = [traced.low[1], traced.high[1]].map(|j| (j - shown.low[1]) as usize);
            obstacles.push(form(
                (obstacle.index as u64, obstacle.radius),
                set,
                seams,
                [shown, traced],
            ));
            obstacle_rows.push(first..end);
        }
    }
    let (anchors, contacts) = marks(world, &own);
    let contents =
        Contents { solids: solids.par_iter().map(solid).collect(), obstacles, anchors, contacts };
    let all = Rect::cells(units.size());
    let near = ranks::shared(&all.slabs(), &all.own().grown(GHOSTS).slabs());
    let held = all.with(1, if all.own().is_empty() { 0..0 } else { near });
    let frame =
        if AXES == 2 { contents.in_plane(world, held) } else { contents.in_space(world, held) };
    let part = || Part { obstacle_rows, ..part(&own, [all.own(), held]) };
    Frame { part: ranks::are_many().then(part), ..frame }
}

/// Where an anchor holds, its radius, and how far it has turned if it is a pivot in the plane.
type Held = (Point3, f64, Option<f64>);

/// The anchors and the contacts of all ranks' `solids`, on the first.
fn marks(world: &World, solids: &[EntityRef]) -> (Vec<Held>, Vec<ContactMark3>) {
    let (units, seams) = (world.resource::<Units>(), world.resource::<Seams>());
    let of_solid = |solid: &EntityRef| {
        let (body, tethers, touches) = solid.components::<(&Body, &Tethers, &Touches)>();
        let anchor = |it: &Tether| {
            let angle = matches!(it.anchor, Anchor::Pivot { .. }).then_some(it.turned.angle());
            (
                in_box(units, seams, it.place.minus(body.offset(seams.slide))),
                it.anchor.ball().1,
                angle,
            )
        };
        let own = touches.0.iter().filter(|touch| touch.with > Party::Solid(body.id));
        let contacts = own.map(|touch| ContactMark3 {
            at: in_box(units, seams, touch.at.map(f64::from)),
            force: in_space(touch.force.map(|force| f64::from(force) * units.force())),
        });
        (body.id, (Vec::from_iter(tethers.0.iter().map(anchor)), Vec::from_iter(contacts)))
    };
    let mut all = ranks::concat_at_first(solids.iter().map(of_solid).collect());
    all.sort_by_key(|it| it.0);
    let (anchors, contacts): (Vec<_>, Vec<_>) = all.into_iter().map(|it| it.1).unzip();
    (anchors.concat(), contacts.concat())
}

/// For a rank with these `solids`, that answers for the first of two boxes of cells.
fn part(solids: &[EntityRef], cells: [Rect; 2]) -> Part {
    let bodies = || solids.iter().map(EntityRef::components::<&Body>);
    let mut radii = ranks::concat(bodies().map(|body| (body.id, body.radius())).collect());
    radii.sort_by_key(|it| it.0);
    let materials: BTreeSet<_> = bodies().map(|body| &body.material).collect();
    let [own, held] = cells.map(|rect| rect.low[1] as usize..rect.high[1] as usize);
    Part {
        own,
        held,
        obstacle_rows: Vec::new(),
        names: bodies().map(|body| (body.id, body.name.clone())).collect(),
        radius: mean(radii.iter().map(|it| it.1)),
        materials: ranks::concat(materials.into_iter().cloned().collect()).into_iter().collect(),
    }
}

/// All of a frame but its fields.
struct Contents {
    solids: Vec<Form>,
    obstacles: Vec<Form>,
    anchors: Vec<Held>,
    contacts: Vec<ContactMark3>,
}

impl Contents {
    fn in_plane(self, world: &World, held: Rect) -> Frame {
        use Quantity::*;
        let (units, flat) = (world.resource::<Units>(), |point| split::point(point).0);
        let wanted = [Velocity(0), Velocity(1), Vorticity, Pressure, NormalStress, ShearStress];
        let [u, v, vorticity, pressure, normal_stress, shear_stress] =
            grid_fields(world, held, wanted);
        let anchor = |(at, radius, angle)| AnchorMark { at: flat(at), radius, angle };
        let contact = |it: ContactMark3| ContactMark { at: flat(it.at), force: flat(it.force) };
        Frame {
            time: world.resource::<Clock>().time,
            domain: units.domain,
            u,
            v,
            vorticity,
            pressure,
            normal_stress,
            shear_stress,
            solutes: solutes::fields(world, held),
            solids: self.solids.into_iter().map(figure).collect(),
            obstacles: self.obstacles.into_iter().map(figure).collect(),
            anchors: self.anchors.into_iter().map(anchor).collect(),
            contacts: self.contacts.into_iter().map(contact).collect(),
            extras: Default::default(),
            volume: None,
            part: None,
        }
    }

    fn in_space(self, world: &World, held: Rect) -> Frame {
        use Quantity::*;
        let units = world.resource::<Units>();
        let all = Rect::cells(units.size());
        let wanted = [Velocity(0), Velocity(1), Velocity(2), Pressure, StressSize];
        let [u, v, w, pressure, stress] = grid_fields(world, held, wanted);
        let anchor = |(at, radius, _)| AnchorMark3 { at, radius };
        let volume = Volume {
            size: in_space(all.size()),
            held: Some(held.low[1] as usize..held.high[1] as usize),
            wraps: in_space(world.resource::<Seams>().wraps),
            velocity: [u, v, w],
            pressure,
            stress,
            solutes: solutes::fields(world, held),
            solids: self.solids,
            obstacles: self.obstacles,
            anchors: self.anchors.into_iter().map(anchor).collect(),
            contacts: self.contacts,
            extras: Default::default(),
        };
        let middle = all.layers().end / 2;
        let cut = grid_fields(
            world,
            held.with(AXES - 1, middle..middle + 1),
            [NormalStress, ShearStress],
        );
        Frame::new_3d(world.resource::<Clock>().time, units.domain, volume, cut)
    }
}

/// One of the fields of a frame.
#[derive(Clone, Copy)]
enum Quantity {
    Velocity(usize),
    Vorticity,
    Pressure,
    NormalStress,
    ShearStress,
    StressSize,
}

impl Quantity {
    /// In the scene's units, which are given with the ambient pressure.
    #[inline(always)]
    fn of<S: Simd>(self, cells: &Cells<S>, [speed, rate, stress, ambient]: [f32; 4]) -> Vector<S> {
        match self {
            Self::Velocity(axis) => cells.velocity[axis] * speed,
            Self::Vorticity => cells.vorticity * rate,
            Self::Pressure if ambient == 0.0 => cells.pressure() * stress,
            Self::Pressure => cells.pressure() * stress + ambient,
            Self::NormalStress => (cells.stress(0) - cells.stress(1)) * (stress / 2.0),
            Self::ShearStress => cells.stress(AXES) * stress,
            Self::StressSize => cells.stress_size() * stress,
        }
    }
}

/// The rows of `rect` in the order of results, in which z changes slowest.
fn rows(rect: Rect) -> impl Iterator<Item = Row> {
    rect.layers().flat_map(move |k| rect.slabs().map(move |j| Row { j, k }))
}

fn grid_fields<const N: usize>(world: &World, rect: Rect, wanted: [Quantity; N]) -> [Vec<f32>; N] {
    let (grid, units, ambient) =
        (Grid::of(world), world.resource::<Units>(), world.resource::<Sides>().ambient);
    let scales = [units.speed, 1.0 / units.time(), units.stress(), ambient].map(|it| it as f32);
    let mut fields = wanted.map(|_| vec![0.0; rect.count()]);
    let mut chunks = fields.each_mut().map(|field| field.chunks_mut(rect.width()));
    let mut next = || chunks.each_mut().map(|it| it.next().unwrap_or_default());
    let all: Vec<_> = rows(rect).map(|row| (row, next())).collect();
    all.into_par_iter().for_each(|(row, mut parts)| {
        vectorized!(simd => {
            let run = Run::new(simd, row, rect.columns());
            for b in run.blocks() {
                let cells = grid.cells(run, b);
                for (part, quantity) in parts.iter_mut().zip(wanted) {
                    let values = quantity.of(&cells, scales).to_array();
                    part[b * LANES..].iter_mut().zip(values).for_each(|(to, value)| *to = value);
                }
            }
        });
    });
    fields
}

fn nodes(field: &Field, rect: Rect) -> Vec<f32> {
    let mut values = Vec::with_capacity(rect.count());
    rows(rect).for_each(|row| values.extend_from_slice(field.row(row, rect.columns())));
    values
}

/// The nodes of a patch that are `shown`, with the surface through those that are `traced`.
fn form(
    (id, radius): (u64, f32),
    set: &LevelSet,
    seams: &Seams,
    [shown, traced]: [Rect; 2],
) -> Form {
    let corner = |shift| in_space(shown.low.map(f64::from).plus(shift));
    let (mut facets, lift) = (Vec::new(), (traced.low[1] - shown.low[1]) as f32);
    if AXES == 3 {
        outline::trace(&set.phi, traced, &mut facets);
    }
    Form {
        id,
        material: String::new(),
        corners: shifts(&seams.of(set), set.rect).map(corner).collect(),
        size: in_space(shown.size()),
        distance: nodes(&set.phi, shown),
        reference: Default::default(),
        radius,
        surface: facets
            .into_iter()
            .map(|facet| in_space(facet.map(|at| in_space(at.toward(1, lift)))))
            .collect(),
    }
}

fn figure(form: Form) -> Figure {
    let Form { id, material, corners, size, distance, reference: [x, y, _], radius, .. } = form;
    let corners = corners.into_iter().map(|[x, y, _]| [x, y]).collect();
    Figure { id, material, corners, width: size[0], distance, reference: [x, y], radius }
}
