//! The tools, and a press of the button with one of them.

use std::time::Instant;

use bevy_egui::egui::Key;

use crate::sandbox::play::Gesture;
use crate::scene::Point3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tool {
    Spawn,
    Draw,
    Grab,
    Stir,
    Dye,
    Pin,
    Delete,
    Select,
    Measure,
}

impl Tool {
    pub const ALL: [Self; 9] = [
        Self::Spawn,
        Self::Draw,
        Self::Grab,
        Self::Stir,
        Self::Dye,
        Self::Pin,
        Self::Delete,
        Self::Select,
        Self::Measure,
    ];

    pub fn key(self) -> Key {
        use Key::*;
        [Num1, Num2, Num3, Num4, Num5, Num6, Num7, Num8, Num9][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["Spawn", "Draw", "Grab", "Stir", "Dye", "Pin", "Delete", "Select", "Measure"]
            [self as usize]
    }

    pub fn hint(self) -> &'static str {
        match self {
            Self::Spawn => "Click to place a solid, drag to throw it, hold to pour.",
            Self::Draw => "Draw an outline, and it becomes a solid.",
            Self::Grab => "Drag a solid to pull it or squeeze it. Let go on the move to fling it.",
            Self::Stir => "Drag through the fluid to stir it.",
            Self::Dye => "Click or drag to drop dye, which the flow carries along.",
            Self::Pin => "Click a solid to pin it there. Click a pin to free its solid.",
            Self::Delete => "Click or sweep over solids and obstacles to remove them.",
            Self::Select => "Click a solid to follow it and to edit its material.",
            Self::Measure => "Drag to place a gate. Click to place a probe or a marker. See Plots.",
        }
    }
}

/// A press of the button on the scene, until it is released.
pub(super) struct Press {
    pub since: Instant,
    /// The tool to go on with: a key that is pressed meanwhile does not cut the stroke short.
    pub next_tool: Tool,
    /// Where it began, and then the points of a freehand outline, of drops of dye or of deletions.
    pub trail: Vec<Point3>,
    pub has_moved: bool,
    pub gesture: Option<Gesture>,
    /// The figures that it has deleted, and whether each was an obstacle.
    pub deleted: Vec<(u64, bool)>,
}
