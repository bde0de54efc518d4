//! Checks of drops, swimmers, growth, relaxation and solutes.

use super::findings::Findings;
use super::sides::sample_times;
use crate::scene::cuboid::Cuboid;
use crate::scene::error::{brief, did_you_mean};
use crate::scene::formula::is_free_name;
use crate::scene::path::key_path;
use crate::scene::{
    Field, Formula, Material, Point3, Rate, Scene, Shape, Solid, Solute, SoluteSides, Squirm,
    limits,
};

/// Columns and arrays that stand beside a solute's in the results.
const TAKEN: [&str; 12] = [
    "time",
    "name",
    "u",
    "v",
    "w",
    "pressure",
    "velocity",
    "vorticity",
    "stress",
    "shear_stress",
    "solid_id",
    "reference_map",
];

pub(super) fn check_material(scene: &Scene, material: &Material, found: &mut Findings) {
    found.not_negative("surface_tension", material.surface_tension);
    let elastic = [
        ("relaxation", material.relaxation.is_some()),
        ("active_stretch", material.active_stretch.is_some()),
    ];
    let mut refuse = |given: &[(&str, bool)], cause: &str| {
        given.iter().filter(|it| it.1).for_each(|(path, _)| found.add(path, cause));
    };
    if material.rigid {
        let cause = "a `rigid` material cannot change its shape; leave one of the two out";
        refuse(&elastic, cause);
        refuse(&[("surface_tension", material.surface_tension > 0.0)], cause);
        refuse(&[("growth.divide_at", material.divide_at().is_some())], cause);
    } else if material.is_liquid() {
        refuse(&elastic, "a liquid has no shape at rest; give it a `shear_modulus`");
        let cause = "a liquid is as compressible as the fluid; leave this out";
        refuse(&[("bulk_modulus", material.bulk_modulus.is_some())], cause);
    }
    if let Some(relaxation) = material.relaxation {
        found.positive("relaxation.time", relaxation.time);
        found.between("relaxation.share", relaxation.share, 0.0, 1.0);
    }
    if let Some(stretch) = &material.active_stretch {
        check_is_flat(scene, stretch.uses(2), "active_stretch", found);
        if let Some(value) = stretch.constant() {
            found.between("active_stretch", value, limits::STRETCHES[0], limits::STRETCHES[1]);
        }
    }
    if let Some(growth) = &material.growth {
        check_rate(scene, &growth.rate, ("growth.rate", &["t", "pressure"]), found);
        if let Some(multiple) = growth.divide_at {
            found.between("growth.divide_at", multiple, 1.1, 100.0);
        }
    }
    for (name, inside) in &material.solutes {
        let check = |found: &mut Findings| {
            check_solute_name(scene, name, "", found);
            found.not_negative("diffusivity", inside.diffusivity);
            if let Some(source) = &inside.source {
                check_is_flat(scene, source.uses("z"), "source", found);
                check_rate(scene, source, ("source", &["x", "y", "z", "t"]), found);
            }
        };
        found.within(|| key_path("solutes", name), check);
    }
}

pub(super) fn check_solute_name(scene: &Scene, name: &str, path: &str, found: &mut Findings) {
    if !scene.solutes.contains_key(name) {
        let hint = match scene.solutes.is_empty() {
            true => format!("add `solutes: {{{name:?}: (diffusivity: 1)}}` to the scene"),
            false => did_you_mean(name, scene.solutes.keys().map(String::as_str)),
        };
        found.add(path, format!("unknown solute `{name}`; {hint}"));
    }
}

pub(super) fn check_squirm(scene: &Scene, squirm: Squirm, path: &str, found: &mut Findings) {
    found.finite(&format!("{path}.b1"), squirm.b1);
    found.finite(&format!("{path}.b2"), squirm.b2);
    let has_viscosity = scene.fluid.viscosity + scene.fluid.damping > 0.0;
    found.require(has_viscosity, path, "cannot drive a fluid that has no viscosity");
}

fn check_is_flat(scene: &Scene, uses_z: bool, path: &str, found: &mut Findings) {
    found.require(!uses_z || scene.domain.is_3d(), path, "uses `z`, but the scene is 2D");
}

/// A rate may name the solutes, and these `others`.
fn check_rate(scene: &Scene, rate: &Rate, (path, others): (&str, &[&str]), found: &mut Findings) {
    let known = || scene.solutes.keys().map(String::as_str).chain(others.iter().copied());
    if let Some(name) = rate.names().iter().find(|name| !known().any(|it| it == *name)) {
        let hint = did_you_mean(name, known());
        found.add(path, format!("in the formula \"{rate}\", `{name}` is unknown; {hint}"));
    } else if rate.names().iter().all(|name| name == "t") {
        // The values of the other names are known only to the run.
        _ = sample_times(scene).all(|t| found.finite(path, rate.eval(|_| t)));
    }
}

/// No solid may have less than the `least` half thickness, in cells.
pub(super) fn check_solid(scene: &Scene, (solid, least): (&Solid, f64), found: &mut Findings) {
    check_bodies(scene, (&solid.shape, least), (&solid.material, solid.squirm), found);
    let Some(material) = scene.materials.get(&solid.material) else { return };
    let unfit = [
        (material.surface_tension > 0.0, "have a `surface_tension`"),
        (material.growth.is_some(), "have `growth`"),
        (solid.squirm.is_some(), "`squirm`"),
    ];
    if let Some((_, what)) = unfit.iter().find(|it| it.0 && solid.bonded) {
        found.add("bonded", format!("a bonded solid cannot {what}"));
    }
    if material.growth.is_some() && solid.endless_prism(scene).is_some() {
        found.add("shape", "a solid that reaches all round the box cannot have `growth`");
    }
    let is_endless =
        solid.endless_in3(scene).contains(&true) && solid.endless_prism(scene).is_none();
    if is_endless && solid.is_active(scene) && !solid.bonded {
        found.add(
            "bonded",
            "to join a sheet to itself across the periodic sides, write `bonded: true`",
        );
    }
    if !solid.anchors.is_empty() {
        found.require(!material.is_liquid(), "anchors", "an anchor cannot hold a liquid");
        let rule = "an anchor cannot hold a solid that divides; leave out `growth.divide_at`";
        found.require(material.divide_at().is_none(), "anchors", rule);
    }
}

/// Checks a solid, or those of a fill, whose `shape` is sound.
pub(super) fn check_bodies(
    scene: &Scene,
    (shape, least): (&Shape, f64),
    (name, squirm): (&str, Option<Squirm>),
    found: &mut Findings,
) {
    if let Some(squirm) = squirm {
        check_squirm(scene, squirm, "squirm", found);
    }
    let Some(material) = scene.materials.get(name) else { return };
    let whose = key_path("materials", name);
    if let Some(stretch) = material.active_stretch.as_ref().filter(|it| it.constant().is_none())
        && let Some(cause) = stray(scene, stretch, shape.inner_points(), limits::STRETCHES)
    {
        found.add("material", format!("in this shape, `{whose}.active_stretch`: {cause}"));
    }
    if let Some(multiple) = material.divide_at().filter(|it| (1.1..=100.0).contains(it)) {
        let rule = "cannot divide, as `growth.divide_at` asks; only a disk, an ellipse, a capsule, a \
                    rectangle and their like in 3D can";
        if found.require(shape.can_divide(), "shape", rule) {
            // A newborn is half as thick as its mother, less the gap.
            let halved = multiple.powf(1.0 / scene.domain.dimensions() as f64) / 2.0;
            let lack = (least + 0.5) * scene.domain.spacing() / (shape.half_thickness() * halved);
            let needed = brief((scene.domain.cells as f64 * lack).ceil());
            let rule =
                format!("is too thin to divide; make it thicker, or raise `cells` to {needed}");
            found.require(lack <= 1.0, "shape", &rule);
        }
    }
    let rule = "a drop cannot have a hole, which its tension would close";
    found.require(!(material.is_liquid() && shape.holes() > 0), "shape", rule);
}

/// How a formula leaves a `range` at one of these `places`, if it does.
fn stray(
    scene: &Scene,
    formula: &Formula,
    places: Vec<Point3>,
    [least, most]: [f64; 2],
) -> Option<String> {
    let times = sample_times(scene).take(if formula.depends_on_time() { usize::MAX } else { 1 });
    let samples = times.flat_map(|t| places.iter().map(move |&at| (formula.eval3(at, t), at, t)));
    let (value, at, t) = samples.into_iter().find(|it| !(least..=most).contains(&it.0))?;
    let at: Vec<_> = at[..scene.domain.dimensions()].iter().copied().map(brief).collect();
    let [value, t, least, most] = [value, t, least, most].map(brief);
    Some(format!(
        "the formula \"{formula}\" gives {value} at ({}) and t = {t}, but must be from {least} to {most}",
        at.join(", ")
    ))
}

pub(super) fn check_solutes(scene: &Scene, found: &mut Findings) {
    if scene.solutes.len() > limits::SOLUTES {
        let (count, most) = (scene.solutes.len(), limits::SOLUTES);
        return found.add("solutes", format!("{count} solutes are over the limit of {most}"));
    }
    if let Some(name) = &scene.view.solute {
        check_solute_name(scene, name, "view.solute", found);
    }
    let is_empty = scene.view.field == Field::Solute && scene.solutes.is_empty();
    found.require(!is_empty, "view.field", "there is no solute to show");
    for (name, solute) in &scene.solutes {
        found
            .within(|| key_path("solutes", name), |found| check_solute(scene, name, solute, found));
    }
}

fn check_solute(scene: &Scene, name: &str, solute: &Solute, found: &mut Findings) {
    let is_word = name.starts_with(char::is_alphabetic)
        && name.chars().all(|it| it.is_alphanumeric() || it == '_');
    if !is_word {
        let rule = "must start with a letter, and hold only letters, digits and `_`";
        found.add("", format!("a solute's name is used in formulas, so it {rule}"));
    } else if !is_free_name(name) || TAKEN.contains(&name) {
        found
            .add("", format!("`{name}` has a meaning in formulas or results; choose another name"));
    }
    found.not_negative("diffusivity", solute.diffusivity);
    let bounds = Cuboid::of(&scene.domain);
    let shares =
        (0..9 * 9 * 9).map(|k| [k % 9, k / 9 % 9, k / 81].map(|it| (it as f64 + 0.5) / 9.0));
    let shares = shares.take(9_usize.pow(bounds.dimensions as u32));
    let mut check = |path: &str, formula: &Formula, places: Vec<Point3>, scene: &Scene| {
        check_is_flat(scene, formula.uses(2), path, found);
        let cause = stray(scene, formula, places, [0.0, limits::CONCENTRATION]);
        found.extend(cause.map(|cause| (path.to_owned(), cause)));
    };
    let at_first = Scene::new(scene.domain, 0.0);
    check("initial", &solute.initial, shares.clone().map(|it| bounds.at(it)).collect(), &at_first);
    let sides = (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]);
    let held = sides.filter_map(|(axis, end)| {
        let path = format!("boundaries.{}", SoluteSides::NAMES[axis][end]);
        Some((path, axis, end, solute.boundaries.side(axis, end)?))
    });
    for (path, axis, end, formula) in held.clone().filter(|it| it.1 < bounds.dimensions) {
        let on_side = |mut shares: Point3| {
            shares[axis] = end as f64;
            bounds.at(shares)
        };
        check(&path, formula, shares.clone().map(on_side).collect(), scene);
    }
    for (path, axis, end, _) in held {
        let is_periodic = scene.boundaries.side(axis, end).wraps();
        _ = found.require(axis < bounds.dimensions, &path, "a 2D scene has no such side")
            && found.require(!is_periodic, &path, "nothing can be held at a periodic side");
    }
}
