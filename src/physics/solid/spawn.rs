//! Adding and removing solids, between steps.

use bevy_ecs::prelude::*;
use rayon::prelude::*;

use super::area::{weigh, weigh_on_grid};
use super::space::grid::{
    AXES, Axial, Rect, Turn, faces_at, fetch_fields, in_space, on_axes, per_axis, spin_about,
    summed, swirl,
};
use super::space::physics::boundary::{
    Barrier, Bond, Bonds, Seams, Sides, Underlay, bonds, shifts,
};
use super::space::physics::state::{
    Blur, Body, Clock, Fluid, LevelSet, Moduli, ReferenceMap, Scheme, Settings, Squirmer, Tether,
    Tethers, Units,
};
pub(crate) use crate::failure::SpawnError;
use crate::ranks;
use crate::scene::{Scene, SceneError, Solid};

/// Adds a solid between steps, and returns its id. It should not overlap another.
pub fn spawn(world: &mut World, solid: &Solid) -> Result<u64, SpawnError> {
    let clock = *world.resource::<Clock>();
    if solid.bonded {
        return Err(SpawnError::Bonded);
    }
    let parts = build(world, solid, clock.next_id, [false; AXES])?;
    let launched = add(world, solid, parts);
    note_speeds(world, Vec::from_iter(launched));
    Ok(clock.next_id)
}

/// Removes the solid with this id between steps; fluid takes its place. Returns whether it was there.
pub fn despawn(world: &mut World, id: u64) -> bool {
    let was_there = ranks::any(find(world, id).is_some_and(|entity| world.despawn(entity)));
    if was_there {
        world.resource_mut::<Scheme>().disturb();
    }
    was_there
}

/// Adds the first `solids` of a scene. Returns what kept one out, though the checks passed it.
pub(crate) fn populate(
    world: &mut World,
    scene: &Scene,
    solids: &[Solid],
) -> Result<(), SceneError> {
    let numbered = solids.par_iter().enumerate().filter(|it| concerns(world, it.1));
    let made = |(id, solid): (usize, &Solid)| {
        let rooted = solid.bonded.then(|| bonds::rooted_shape(world, scene, solid));
        match rooted.or_else(|| solid.endless_prism(scene)) {
            Some(shape) => build(
                world,
                &Solid { shape, ..solid.clone() },
                id as u64,
                on_axes(solid.endless_in3(scene)),
            ),
            None => build(world, solid, id as u64, [false; AXES]),
        }
    };
    let built: Vec<_> = numbered.map(|it| (it.0, made(it))).collect();
    let refusal =
        built.iter().find_map(|(id, parts)| Some((*id, parts.as_ref().err()?.to_string())));
    let refusal = ranks::gather(refusal).into_iter().flatten().min();
    let (count, mut launched) = (refusal.as_ref().map_or(solids.len(), |it| it.0), Vec::new());
    for (id, parts) in built.into_iter().take_while(|it| it.0 < count) {
        let (solid, Ok(parts)) = (&solids[id], parts) else { break };
        if solid.bonded {
            let origin = world.resource::<Units>().cells(solid.at3());
            let bond = Bond::new(world, (&parts.0, &parts.1), origin);
            world.resource_mut::<Bonds>().0.insert(id as u64, bond);
            bonds::clamp_sides(world, &parts.1);
        }
        launched.extend(add(world, solid, parts));
    }
    note_speeds(world, launched);
    world.resource_mut::<Clock>().next_id = count as u64;
    let Some((id, cause)) = refusal else { return Ok(()) };
    let path = if id < scene.solids.len() { format!("solids[{id}]") } else { "fills".to_owned() };
    Err(SceneError::new(path, cause))
}

/// Whether this rank is the first to advance a solid.
fn is_own(world: &World, solid: &Solid) -> bool {
    ranks::is_own(
        world.resource::<Seams>().slab_at(world.resource::<Units>().cells(solid.at3())[1]),
    )
}

/// Whether the flow in a solid is set when it appears. One that is held has not been carried there.
fn is_launched(solid: &Solid) -> bool {
    solid.velocity.is_some() || solid.spin.is_some() || solid.bonded || !solid.anchors.is_empty()
}

/// Whether a solid of the scene changes anything on this rank.
fn concerns(world: &World, solid: &Solid) -> bool {
    let (units, seams) = (world.resource::<Units>(), world.resource::<Seams>());
    let is_near = || {
        let radius = (solid.shape.bounding_radius() / units.length + 2.0).min(1e8);
        let slabs =
            Rect::about(units.cells(solid.at3()).map(|at| at.clamp(-1e8, 1e8)), radius).slabs();
        seams.in_grid(slabs).into_iter().any(|slabs| !ranks::own_of(slabs).is_empty())
    };
    is_own(world, solid) || solid.bonded || (is_launched(solid) && is_near())
}

/// The entity of the solid with this id, if this rank has it.
pub(crate) fn find(world: &mut World, id: u64) -> Option<Entity> {
    let mut bodies = world.query::<(Entity, &Body)>();
    bodies.iter(world).find(|(_, body)| body.id == id).map(|(entity, _)| entity)
}

/// The components that hold a solid's state.
type Parts = (Body, LevelSet, ReferenceMap, Tethers);

fn build(
    world: &World,
    solid: &Solid,
    id: u64,
    endless: [bool; AXES],
) -> Result<Parts, SpawnError> {
    let (units, blur) = (world.resource::<Units>(), *world.resource::<Blur>());
    let moduli = world.resource::<Settings>().moduli(&solid.material, units);
    let moduli = moduli.ok_or_else(|| SpawnError::UnknownMaterial(solid.material.clone()))?;
    if solid.shape.is_3d() != (AXES == 3) {
        return Err(SpawnError::OtherDimension);
    }
    let (shape, centre) = (solid.shape.scaled(1.0 / units.length), units.cells(solid.at3()));
    let (scale, angle) =
        (solid.grow.map_or(1.0, |grow| grow.from), solid.angle_degrees.to_radians());
    let (radius, size) = (shape.bounding_radius() * scale, units.size().map(f64::from));
    let (axis, velocity) = (solid.axis(), solid.velocity3().unwrap_or_default());
    let slip = solid.squirm.map_or(0.0, |it| it.b1 + it.b2);
    let usable = (angle + slip + summed(axis) + summed(velocity) + solid.spin.unwrap_or_default())
        .is_finite()
        && scale > 0.0
        && scale <= 1.0
        && (solid.bonded || shape.bounding_radius() < 4.0 * summed(size))
        && (0..AXES).all(|axis| (-radius..size[axis] + radius).contains(&centre[axis]));
    if !usable {
        return Err(SpawnError::Misplaced);
    }

    let turn = Turn::about(axis, angle);
    let rotation = turn.rotation();
    let xi = |at: [f64; AXES], scale: f64| rotation.undo(at.minus(centre).map(|arm| arm / scale));
    let at_size = |scale: f64| {
        let search = Rect::about(centre, shape.bounding_radius() * scale);
        LevelSet::new(search, blur, |at| shape.distance3(in_space(xi(at, scale))) * scale)
    };
    let set = LevelSet { endless, ..at_size(scale) };
    if set.bounds(-blur.inset).is_empty() {
        return Err(SpawnError::TooThin);
    }
    let mut map = ReferenceMap::default();
    map.xi.iter_mut().for_each(|field| field.reset(set.rect, 0.0));
    for node in set.rect.nodes() {
        let at_rest = xi(node.map(f64::from), scale);
        map.xi.iter_mut().zip(at_rest).for_each(|(field, part)| field[node] = part as f32);
    }

    // The blur is a larger part of a small solid, so these are measured at its full size.
    let grown = (scale < 1.0).then(|| at_size(1.0));
    let full = grown.as_ref().unwrap_or(&set);
    let [area, elastic_area] =
        [0.0, blur.inset].map(|inset| weigh(full, &full.phi, inset, blur)[0]);
    let mut body = Body {
        id,
        name: solid.name.clone(),
        material: solid.material.clone(),
        moduli,
        wanted_shear: moduli.shear,
        shape,
        rest_area: area,
        stiffening: (area / elastic_area).min(1.5),
        scale: scale as f32,
        growth: 0.0,
        is_swollen: false,
        divergence: 0.0,
        skin: 0.0,
        last_velocity: None,
        is_unyielding: moduli.is_rigid,
        is_bonded: solid.bonded,
        first_turn: turn,
        turn,
        unwrap: [0.0; AXES],
        laps: 0,
        tangent_modulus: moduli.shear,
    };
    if body.is_beam() && body.is_slender() && endless == [false; AXES] {
        body.stiffening = blur.lost_bending(body.shape.half_thickness() as f32).min(1.5);
    }
    body.make_of(moduli);
    // Slowly enough for the solid to keep its balance: some times as long as it takes to ring or to relax.
    let viscosity = moduli.viscosity.max(world.resource::<Settings>().fluid_viscosity(units));
    // A stiff one cannot yield, so its neighbours need the time to flow out of its way.
    let scheme = world.resource::<Scheme>();
    let yielding = Moduli {
        shear: if scheme.is_implicit { moduli.shear.min(10.0 * scheme.load) } else { moduli.shear },
        ..moduli
    };
    let ringing =
        if scheme.has_inertia { body.radius() / yielding.shear_wave_speed() } else { 0.0 };
    let calm = 4.0 * ringing.max(viscosity / yielding.shear);
    let time =
        solid.grow.and_then(|grow| grow.time).map_or(calm, |time| (time / units.time()) as f32);
    body.growth = (1.0 - body.scale) / time.max(1.0);

    let tethers = solid.anchors.iter().enumerate().map(|(index, anchor)| {
        Tether::new(anchor, (&body, &set, &map), units, 0.0).ok_or(SpawnError::AnchorOutside(index))
    });
    let tethers = Tethers(tethers.collect::<Result<_, _>>()?);
    Ok((body, set, map, tethers))
}

/// A solid's id, and the greatest speed in it along each axis.
type Launch = (u64, [f32; AXES]);

/// Puts a solid that [`build`] made into the world, as far as it is this rank's.
fn add(world: &mut World, solid: &Solid, (mut body, set, map, tethers): Parts) -> Option<Launch> {
    world.resource_mut::<Clock>().next_id = body.id + 1;
    world.resource_mut::<Scheme>().disturb();
    let (units, blur) = (*world.resource::<Units>(), *world.resource::<Blur>());
    if world.resource::<Clock>().steps > 0 {
        // It takes the place of fluid that is already compressed.
        let seams = *world.resource::<Seams>();
        fetch_fields([&mut world.resource_mut::<Fluid>().compression], |_| {
            seams.in_grid(set.rect.slabs())
        });
        let compression = &world.resource::<Fluid>().compression;
        let [area, excess] =
            weigh_on_grid(&set, &Underlay::of_centres(&seams, compression), 0.0, blur);
        body.rest_area *= (1.0 + excess / area).clamp(0.8, 1.25);
    }
    let launched = is_launched(solid).then(|| {
        world.resource_scope(|world, mut fluid: Mut<Fluid>| {
            let top = launch(&mut fluid, world.resource(), &units, solid, &set);
            world.resource::<Sides>().prescribe(&mut fluid);
            world.resource::<Barrier>().prescribe(&mut fluid);
            (body.id, top)
        })
    });
    if is_own(world, solid) {
        let mut entity = world.spawn((body, set, map, tethers));
        if let Some(squirm) = solid.squirm {
            entity.insert(Squirmer::new(squirm, &units));
        }
    }
    launched
}

/// Lets the next step know how fast the solids were launched, on all ranks.
fn note_speeds(world: &mut World, launched: Vec<Launch>) {
    let (mut all, mut fluid) = (ranks::concat(launched), world.resource_mut::<Fluid>());
    all.sort_by_key(|launch| launch.0);
    for parts in all.chunk_by(|a, b| a.0 == b.0) {
        let top = per_axis!(axis => parts.iter().fold(0.0_f32, |top, it| top.max(it.1[axis])));
        fluid.top_speed = top.into_iter().fold(fluid.top_speed, f32::max);
        fluid.top_sum = fluid.top_sum.max(summed(top));
    }
}

/// Gives the faces inside a solid its velocity and spin. Returns their greatest speeds.
fn launch(
    fluid: &mut Fluid,
    seams: &Seams,
    units: &Units,
    solid: &Solid,
    set: &LevelSet,
) -> [f32; AXES] {
    let (centre, mut top) = (units.cells(solid.at3()), [0.0_f32; AXES]);
    let velocity = on_axes(solid.velocity3().unwrap_or_default()).map(|speed| speed / units.speed);
    let spin = spin_about(solid.axis(), solid.spin.unwrap_or_default() * units.time());
    for shift in shifts(&seams.of(set), set.rect) {
        let jump = shift[1] / f64::from(seams.size[1]) * f64::from(seams.slide_speed);
        for cell in set.rect.grown(-1).nodes() {
            let face = cell.plus(shift.map(|by| by.round() as i32));
            if !seams.faces().own().contains(face) {
                continue;
            }
            let arm = per_axis!(axis => f64::from(cell[axis]) + 0.5 - centre[axis]);
            for (axis, speed) in
                velocity.plus(swirl(spin, arm)).toward(0, jump).into_iter().enumerate()
            {
                let corners =
                    faces_at(cell.plus([1; AXES]).toward(axis, -1), axis).map(|node| set.phi[node]);
                let share = (0.5 - summed(corners) / corners.len() as f32).clamp(0.0, 1.0);
                let change = share * (speed as f32 - fluid.velocity[axis][face]);
                fluid.velocity[axis][face] += change;
                fluid.mean_velocity[axis][face] += change;
                if share > 0.0 {
                    top[axis] = top[axis].max(fluid.velocity[axis][face].abs());
                }
            }
        }
    }
    top
}
