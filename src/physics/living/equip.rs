//! Gives each solid the components that its material asks for, and takes away the others.

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryFilter;

use super::space::grid::AXES;
use super::space::physics::state::{
    Body, Cause, Fault, Growing, LevelSet, Outlook, ReferenceMap, Relaxing, Settings, Stroke,
    SurfaceForce, Tension, Traits, Units, in_order,
};
use crate::scene::living::stroke_rates;
use crate::scene::{Formula, Material};

/// By how many radians a stroke may go on in a step.
const PHASE: f64 = 0.06;

/// A stroke that depends on time is looked at at least this often in a run.
const FEWEST_STEPS: f64 = 500.0;

/// A solid with a component that its material has asked for.
pub(crate) type Equipped = Or<(With<Tension>, With<Stroke>, With<Relaxing>, With<Growing>)>;

/// One with a stress or a surface force beyond a passive one's.
pub(crate) type Living = Or<(Equipped, With<SurfaceForce>)>;

/// Whether any solid is of a kind, or a material may make it so. Ranks may differ only where no
/// material is living, and then pass nothing for it.
pub(crate) fn may_be<Kind: QueryFilter>(settings: Res<Settings>, solids: Query<(), Kind>) -> bool {
    settings.materials.values().any(Material::is_living) || !solids.is_empty()
}

pub(crate) fn equip(world: &mut World) {
    let materials = &world.resource::<Settings>().materials;
    let (mut changes, mut fault) = (Vec::new(), None);
    for solid in in_order(world) {
        let (body, set) = solid.components::<(&Body, &LevelSet)>();
        let Some(material) = materials.get(&body.material) else { continue };
        if let Some(why) = unfit(solid, material) {
            fault = fault.or(Some((Cause::Unfit(body.id, why), set.rect.centre())));
        } else if !is_suited(solid, material, world.resource()) {
            changes.push((solid.id(), suited(solid, material, world)));
        }
    }
    for (entity, traits) in changes {
        let solid = &mut world.entity_mut(entity);
        if let Some(mut body) = solid.get_mut::<Body>().filter(|_| traits.growing.is_some()) {
            body.growth = 0.0;
        }
        traits.put_on(solid);
    }
    if fault.is_some() {
        world.resource_mut::<Fault>().0 = fault;
    }
}

/// Why a solid cannot be of a material. A scene's checks find this too, unless an event or a
/// program brings the two together.
fn unfit(solid: EntityRef, material: &Material) -> Option<&'static str> {
    let (body, set) = solid.components::<(&Body, &LevelSet)>();
    let has_flowed = solid.get::<Tension>().is_some_and(|it| it.has_flowed);
    if has_flowed && !material.is_liquid() {
        Some("is a drop, and has no shape at rest that a solid could keep")
    } else if body.is_bonded && material.surface_tension > 0.0 {
        Some("is bonded, and so cannot have a surface_tension")
    } else if (body.is_bonded || set.endless.contains(&true)) && material.growth.is_some() {
        Some("is bonded or reaches all round the box, and so cannot have growth")
    } else if material.divide_at().is_some() && !body.shape.can_divide() {
        Some("has a shape that cannot divide")
    } else {
        None
    }
}

fn tension_of(material: &Material, units: &Units) -> Option<Tension> {
    (material.surface_tension > 0.0).then(|| Tension {
        strength: (material.surface_tension / units.tension()) as f32,
        has_flowed: material.is_liquid(),
    })
}

/// The time and the share.
fn relaxation_of(material: &Material, units: &Units) -> Option<(f32, f32)> {
    let time = |time: f64| (time / units.time()).clamp(1e-12, 1e30) as f32;
    material.relaxation.map(|it| (time(it.time), it.share as f32))
}

fn is_suited(solid: EntityRef, material: &Material, units: &Units) -> bool {
    solid.get::<Tension>().copied() == tension_of(material, units)
        && solid.get::<Stroke>().map(|it| &it.stretch) == material.active_stretch.as_ref()
        && solid.get::<Relaxing>().map(|it| (it.time, it.share)) == relaxation_of(material, units)
        && solid.contains::<Growing>() == material.growth.is_some()
}

/// What a solid has that still suits its material, and the rest anew.
fn suited(solid: EntityRef, material: &Material, world: &World) -> Traits {
    let (body, set, map) = solid.components::<(&Body, &LevelSet, &ReferenceMap)>();
    let (had, units) = (Traits::of(solid), world.resource::<Units>());
    let stroke = |stretch: &Formula| {
        had.stroke.filter(|it| it.stretch == *stretch).unwrap_or_else(|| {
            let duration = world.resource::<Outlook>().duration;
            let [_, radians] = stroke_rates(stretch, &body.shape.scaled(units.length), duration);
            let [pace, radian] = match stretch.depends_on_time() {
                true => {
                    [(PHASE / radians).min(duration / FEWEST_STEPS), duration.min(1.0 / radians)]
                }
                false => [f64::MAX, 0.0],
            }
            .map(|time| ((time / units.time()) as f32).min(f32::MAX));
            Stroke { stretch: stretch.clone(), pace, radian }
        })
    };
    let relaxing = |(time, share)| match had.relaxing {
        Some(relaxing) => Relaxing { time, share, ..relaxing },
        None => Relaxing::new(time, share, set, map),
    };
    // One that is still swelling to its first size goes on doing so.
    let fill = if body.growth > 0.0 { body.scale } else { 1.0 };
    let size = f64::from(body.scale / fill).powi(AXES as i32);
    let new = Growing { size, fill, filling: body.growth, rate: 0.0, pressure: 0.0 };
    Traits {
        tension: tension_of(material, units),
        stroke: material.active_stretch.as_ref().map(stroke),
        relaxing: relaxation_of(material, units).map(relaxing),
        growing: material.growth.as_ref().map(|_| had.growing.unwrap_or(new)),
        squirmer: had.squirmer,
        parent: had.parent,
    }
}
