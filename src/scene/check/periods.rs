//! The spans of time in which the sides, the obstacles and the body force stay as they are.

use crate::scene::terrain::union::Terrain;
use crate::scene::{Action, Boundaries, Domain, Event, Obstacle, Point3, Scene, limits};

/// A span of time between events. The obstacles that events build are left out: they are put clear
/// of all else, so they close no way.
#[derive(Clone)]
pub(super) struct Period {
    pub from: f64,
    pub until: f64,
    /// The index of the event that began it.
    pub cause: Option<usize>,
    pub sides: Boundaries,
    pub body_force: Point3,
}

/// The events with their indices, in the order in which they happen.
pub(super) fn in_order(scene: &Scene) -> Vec<(usize, &Event)> {
    let mut order: Vec<_> = scene.events.iter().enumerate().collect();
    order.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
    order
}

/// What a scene's events do to its layout.
pub(super) struct History<'a> {
    scene: &'a Scene,
    pub periods: Vec<Period>,
    /// For each of the scene's obstacles, when it is demolished.
    pub ends: Vec<f64>,
}

impl<'a> History<'a> {
    pub fn of(scene: &'a Scene) -> Self {
        let mut ends = vec![f64::INFINITY; scene.obstacles.len()];
        let (sides, body_force) = (scene.boundaries.clone(), scene.body_force3());
        let mut now = Period { from: 0.0, until: scene.duration, cause: None, sides, body_force };
        let mut periods = Vec::new();
        let mut settings = Scene { boundaries: now.sides.clone(), ..Scene::new(scene.domain, 1.0) };
        settings.set_body_force3(body_force);
        for (index, event) in in_order(scene) {
            match *event.action.in_space() {
                Action::Boundary3 { .. } | Action::BodyForce3(..) => {
                    _ = event.action.amend(&mut settings)
                }
                Action::Demolish3(x, y, z) => {
                    let mut all = scene.obstacles.iter().zip(&mut ends);
                    match all.find(|(it, end)| {
                        end.is_infinite() && it.covers3([x, y, z], event.time, 0.0)
                    }) {
                        Some((_, end)) => *end = event.time,
                        None => continue,
                    }
                }
                _ => continue,
            }
            let next = Period {
                from: event.time,
                until: scene.duration.max(event.time),
                cause: Some(index),
                sides: settings.boundaries.clone(),
                body_force: settings.body_force3(),
            };
            let before = std::mem::replace(&mut now, next);
            // An inlet and its outlet change together, so what lies between the two is not judged.
            periods.extend(
                (before.from < event.time).then_some(Period { until: event.time, ..before }),
            );
        }
        periods.push(now);
        Self { scene, periods, ends }
    }

    /// The scene's obstacles that still stand in a period.
    pub fn standing(&self, period: &Period) -> impl Iterator<Item = (usize, &'a Obstacle)> {
        let all = self.scene.obstacles.iter().enumerate();
        all.filter(|&(index, _)| self.ends[index] > period.from)
    }

    pub fn terrain(&self, period: &Period, domain: Domain) -> Terrain {
        Terrain::new(domain, &period.sides, self.standing(period))
    }
}

impl Period {
    /// The path to blame for what is wrong in it: the event that began it, or else `path`.
    pub fn blame(&self, scene: &Scene, path: String) -> String {
        let Some(index) = self.cause else { return path };
        match scene.events[index].action {
            Action::Boundary { .. } | Action::Boundary3 { .. } => {
                format!("events[{index}].action.to")
            }
            _ => format!("events[{index}].action"),
        }
    }

    /// Its start, and times within it that no period of a formula is likely to divide.
    pub fn times(&self, duration: f64) -> impl Iterator<Item = f64> {
        let span = self.until - self.from;
        let count = (64.0 * span / duration).clamp(4.0, 64.0).ceil();
        let share = move |k: u32| (f64::from(k) / (count + 0.01)).powf(1.7);
        (0..=count as u32).map(move |k| self.from + span * share(k))
    }
}

/// The same box with at least `factor` times the cells, unless that is over the limits. A few more
/// are taken if the height is then a whole number of them.
pub(super) fn refined(domain: Domain, factor: f64) -> Option<Domain> {
    let least =
        ((domain.cells as f64 * factor * (1.0 - 1e-4)).ceil() as usize).max(domain.cells + 1);
    let is_allowed = |it: &Domain| {
        it.counts().iter().all(|&count| count <= limits::CELLS_PER_SIDE)
            && it.cell_count() <= limits::CELLS
    };
    let counts = least..=least.saturating_add(least / 4);
    let grids = counts.map(|cells| Domain { cells, ..domain }).take_while(is_allowed);
    let is_whole =
        |it: &Domain| ((it.max.1 - it.min.1) / it.spacing() - it.rows() as f64).abs() < 1e-3;
    grids.clone().find(is_whole).or_else(|| grids.into_iter().next())
}
