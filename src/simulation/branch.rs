//! What may differ between a scene and one that goes on from a state of its run.

use crate::scene::{Event, Formula, Obstacle, Scene, SceneError, Solver};

/// Refuses the changes from `old` to `new` that a run cannot make at `time`.
pub(crate) fn check_branch(old: &Scene, new: &Scene, time: f64) -> Result<(), SceneError> {
    let seams = |it: &Scene| {
        [&it.boundaries.left, &it.boundaries.top, &it.boundaries.back]
            .map(|side| side.wraps().then(|| std::mem::discriminant(side)))
    };
    let past = |it: &Scene| {
        it.events.iter().filter(|event| event.time <= time).cloned().collect::<Vec<Event>>()
    };
    let standing = |it: &Scene| -> Vec<_> {
        let still = |it: &Obstacle| Obstacle {
            offset: None,
            offset_z: Formula::default(),
            spin: None,
            ..it.clone()
        };
        it.obstacles.iter().map(still).collect()
    };
    let initial = |it: &Scene| -> Vec<_> {
        it.solutes.iter().map(|(name, it)| (name.clone(), it.initial.clone())).collect()
    };
    let is_ahead = |solver| solver == old.numerics.solver || solver == Solver::Incompressible;
    let kept = [
        ("domain", old.domain == new.domain),
        ("fluid.density", old.fluid.density == new.fluid.density),
        ("fluid.bulk_modulus", old.fluid.bulk_modulus == new.fluid.bulk_modulus),
        ("fluid.inertia", old.fluid.inertia == new.fluid.inertia),
        ("flow", old.flow3() == new.flow3()),
        ("boundaries", seams(old) == seams(new)),
        ("solutes", initial(old) == initial(new)),
        ("solids", old.solids == new.solids),
        ("fills", old.fills == new.fills),
        ("obstacles", standing(old) == standing(new)),
        ("markers", old.markers == new.markers),
        (
            "numerics.transition_width",
            old.numerics.transition_width == new.numerics.transition_width,
        ),
        ("numerics.solver", is_ahead(new.numerics.solver)),
        ("events", past(old) == past(new)),
    ];
    if let Some((path, _)) = kept.iter().find(|it| !it.1) {
        let what = match *path {
            "boundaries" => "which sides are periodic",
            "obstacles" => "more of an obstacle than its `offset` and its `spin`",
            "solutes" => "which solutes there are, or their `initial` values",
            "events" => "the events that have happened",
            "numerics.solver" => "to any solver but `Incompressible`",
            _ => "this",
        };
        return Err(SceneError::new(
            *path,
            format!("a run that is under way cannot change {what}; run the scene anew"),
        ));
    }
    let jumps = |(a, b): (&Obstacle, &Obstacle)| {
        let (a, b) = (a.origin3(time), b.origin3(time));
        (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]) > 0.1 * old.domain.spacing()
    };
    match old.obstacles.iter().zip(&new.obstacles).position(jumps) {
        Some(index) => Err(SceneError::new(
            format!("obstacles[{index}].offset"),
            format!(
                "the obstacle would jump; let the formula have the old one's value at t = {time:?}"
            ),
        )),
        None => Ok(()),
    }
}
