//! What the pointer keeps doing while its button is down, as events at intervals of simulated time.

use glam::DVec3;

use super::Limits;
use crate::scene::{Action, Point3, Solid};

#[derive(Clone, Debug, PartialEq)]
pub(in crate::sandbox) enum Gesture {
    /// Pulls the solid that has been grabbed.
    Drag,
    Stir {
        radius: f64,
    },
    Pour(Box<Solid>),
}

/// A gesture under way.
pub(super) struct Motion {
    pub gesture: Gesture,
    pub pointer: Point3,
    /// Where the hand or the spoon was last sent.
    reached: Point3,
    /// The simulated time from which the next action is due.
    due: f64,
}

impl Motion {
    pub fn new(gesture: Gesture, pointer: Point3) -> Self {
        Self { gesture, pointer, reached: pointer, due: f64::NEG_INFINITY }
    }

    /// The action that is due at `time`, if any.
    pub fn action(&mut self, time: f64, limits: &Limits) -> Option<Action> {
        let (from, to) = (self.reached, self.pointer);
        let gap = DVec3::from(to) - DVec3::from(from);
        let distance = gap.length();
        let is_still = distance < limits.length / 1000.0;
        if time < self.due || (is_still && !matches!(self.gesture, Gesture::Pour(_))) {
            return None;
        }
        let tick = limits.round(limits.length / limits.speed / 20.0);
        self.due = time + tick;
        Some(match &self.gesture {
            Gesture::Drag => {
                self.reached = to;
                Action::Drag3(to[0], to[1], to[2])
            }
            &Gesture::Stir { radius } => {
                // The spoon closes half the gap in a tick, which evens out the pointer's jerks.
                let speed = (0.5 * distance / tick).min(limits.speed);
                let along = |gap: f64| limits.round(gap / distance * speed);
                let velocity = gap.to_array().map(along);
                self.reached =
                    limits.snap([0, 1, 2].map(|axis| from[axis] + velocity[axis] * tick));
                Action::Stir3 { at: from, radius, velocity, duration: tick }
            }
            Gesture::Pour(solid) => {
                self.due = time + 6.0 * solid.shape.bounding_radius() / limits.speed;
                Action::Spawn {
                    solid: Solid { at: (to[0], to[1]), at_z: to[2], ..(**solid).clone() },
                }
            }
        })
    }
}
