//! What one solver can do and the other cannot.

use super::findings::Findings;
use super::periods::in_order;
use super::sides::sample_times;
use crate::scene::cuboid::Cuboid;
use crate::scene::error::brief;
use crate::scene::path::key_path;
use crate::scene::{Action, Boundary, Contact, Formula, Material, Scene, Solver};

/// The least and the greatest `contact.range`, in cells.
const RANGES: [f64; 2] = [1.0, 40.0];

impl Scene {
    /// Each material that a run will know, with its path in the scene.
    fn all_materials(&self) -> impl Iterator<Item = (String, &Material)> {
        let first = self.materials.iter().map(|(name, it)| (key_path("materials", name), it));
        first.chain(self.events.iter().enumerate().filter_map(
            |(index, event)| match &event.action {
                Action::Material { to, .. } => Some((format!("events[{index}].action.to"), to)),
                _ => None,
            },
        ))
    }

    /// Whether any solid may divide.
    pub(crate) fn has_parents(&self) -> bool {
        self.all_materials().any(|(_, material)| material.divide_at().is_some())
    }

    /// The path of a value that only the acoustic solver can honour.
    pub(crate) fn needs_acoustic(&self) -> Option<String> {
        self.fluid.bulk_modulus.map(|_| "fluid.bulk_modulus".to_owned())
    }

    /// The path of a value that only the incompressible solver can honour. A run may change over
    /// to it, so `events` need not count.
    pub(crate) fn needs_incompressible(&self, events: bool) -> Option<String> {
        let count = if events { usize::MAX } else { self.materials.len() };
        let material = self.all_materials().take(count).find(|(_, material)| material.rigid);
        let of_fluid = (!self.fluid.inertia).then(|| "fluid.inertia".to_owned());
        of_fluid.or(material.map(|(path, _)| path + ".rigid"))
    }
}

pub(super) fn check(scene: &Scene, has_grid: bool, found: &mut Findings) {
    match (scene.numerics.solver, scene.needs_acoustic(), scene.needs_incompressible(true)) {
        (Solver::Acoustic, _, Some(path)) => {
            found
                .add(&path, "needs the incompressible solver, but `numerics.solver` is `Acoustic`");
        }
        (Solver::Auto, Some(path), Some(other)) => found.add(
            &path,
            format!(
                "needs the acoustic solver, but `{other}` the incompressible one; leave one out, or set `numerics.solver`"
            ),
        ),
        _ => {}
    }
    let mut check_range = |path: String, contact: &Contact| {
        let Some(range) = contact.range.filter(|&range| has_grid && range > 0.0) else { return };
        let ([least, most], cells) = (RANGES, range / scene.domain.spacing());
        if !(least - 1e-9..=most).contains(&cells) {
            let cause = format!("is {} cells, but must be from {least} to {most}", brief(cells));
            found.add(&(path + ".range"), cause + "; change it, or `domain.cells`");
        }
    };
    check_range("contact".into(), &scene.contact);
    for (index, event) in scene.events.iter().enumerate() {
        if let Action::Contact { to } = &event.action {
            check_range(format!("events[{index}].action.to"), to);
        }
    }
    if !scene.fluid.inertia {
        check_stokes_flow(scene, found);
    }
}

/// Without inertia, viscosity must bear every force.
fn check_stokes_flow(scene: &Scene, found: &mut Findings) {
    let mut now = Scene { solids: Vec::new(), events: Vec::new(), ..scene.clone() };
    let is_held = !scene.obstacles.is_empty()
        || scene
            .solids
            .iter()
            .any(|it| (it.bonded && !it.is_active(scene)) || !it.anchors.is_empty());
    let mistake = |now: &Scene| {
        let sides = &now.boundaries;
        let slips = |side: &Boundary| side.wraps() || side.is_open() || *side == Boundary::Slip;
        let (axes, pair) =
            (0..now.domain.dimensions(), |axis| [0, 1].map(|end| sides.side(axis, end)));
        let is_loose = |&axis: &usize| {
            let lets_pass = |other| match other == axis {
                true => pair(axis).iter().all(|side| side.wraps() || side.is_open()),
                false => pair(other).into_iter().all(slips),
            };
            !is_held && axes.clone().all(lets_pass)
        };
        let pushes = |axis: usize| {
            let is_pressed = pair(axis).iter().any(|it| matches!(it, Boundary::Pressure(_)))
                && pair(axis)[0] != pair(axis)[1];
            let drives = [
                ("body_force", now.body_force3()[axis] != 0.0),
                ("force_field", has_mean(now, &now.force_field3()[axis])),
                ("boundaries", is_pressed),
            ];
            drives.into_iter().find(|drive| drive.1).map(|drive| drive.0)
        };
        if now.fluid.viscosity + now.fluid.damping == 0.0 {
            Some(("fluid.viscosity", "a fluid without inertia must have a viscosity".to_owned()))
        } else {
            let path = axes.clone().filter(is_loose).find_map(pushes)?;
            let drive = if path == "boundaries" { "Pressure" } else { path };
            Some((
                path,
                format!(
                    "without inertia, `{drive}` needs a wall, an obstacle or an anchor to act against"
                ),
            ))
        }
    };
    if let Some((path, cause)) = mistake(&now) {
        return found.add(path, cause);
    }
    for (index, event) in in_order(scene) {
        if let Some((_, cause)) = event.action.amend(&mut now).then(|| mistake(&now)).flatten() {
            return found.add(&format!("events[{index}].action"), cause);
        }
    }
}

/// Whether a force pushes the box as a whole, by more than sampling it could err.
fn has_mean(scene: &Scene, force: &Formula) -> bool {
    let bounds = Cuboid::of(&scene.domain);
    let parts: u32 = if bounds.dimensions == 2 { 61 } else { 23 };
    let share = |k: u32| (f64::from(k % parts) + 0.5) / f64::from(parts);
    sample_times(scene).any(|t| {
        let places = (0..parts.pow(bounds.dimensions as u32))
            .map(|k| bounds.at([k, k / parts, k / parts / parts].map(share)));
        let values = places.map(|at| force.eval3(at, t));
        let (sum, sizes) = values.fold((0.0, 0.0), |all, it| (all.0 + it, all.1 + it.abs()));
        sum.abs() > 0.03 * sizes
    })
}
