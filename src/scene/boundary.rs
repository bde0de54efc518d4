//! The sides of the box.

use serde::{Deserialize, Serialize};

use super::Formula;
use super::triple::is_default;

/// What happens at each side of the box.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Boundaries {
    /// The side at the least x.
    pub left: Boundary,
    /// The side at the greatest x.
    pub right: Boundary,
    /// The side at the least y.
    pub bottom: Boundary,
    /// The side at the greatest y.
    pub top: Boundary,
    /// In 3D, the side at the least z.
    #[serde(skip_serializing_if = "is_default")]
    pub back: Boundary,
    /// In 3D, the side at the greatest z.
    #[serde(skip_serializing_if = "is_default")]
    pub front: Boundary,
}

impl Boundaries {
    /// The side across `axis`, at its low `end` 0 or its high end 1.
    pub(crate) fn side(&self, axis: usize, end: usize) -> &Boundary {
        let Self { left, right, bottom, top, back, front } = self;
        [left, right, bottom, top, back, front][2 * axis + end]
    }

    /// Along which axes the box is periodic, or has a sliding seam.
    pub(crate) fn wraps(&self) -> [bool; 3] {
        [0, 1, 2].map(|axis| self.side(axis, 0).wraps())
    }

    /// Whether neither side across `axis` holds back a flow along it.
    pub(crate) fn glide(&self, axis: usize) -> bool {
        (0..2).all(|end| self.side(axis, end).wraps() || *self.side(axis, end) == Boundary::Slip)
    }

    pub(crate) fn side_mut(&mut self, axis: usize, end: usize) -> &mut Boundary {
        match (axis, end) {
            (0, 0) => &mut self.left,
            (0, _) => &mut self.right,
            (1, 0) => &mut self.bottom,
            (1, _) => &mut self.top,
            (_, 0) => &mut self.back,
            _ => &mut self.front,
        }
    }
}

/// What happens at one side.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Boundary {
    /// A wall at rest, with no slip.
    #[default]
    Wall,
    /// A wall without friction.
    Slip,
    /// A given velocity `(u, v)`: a lid, an inlet or a prescribed outflow.
    Velocity(Formula, Formula),
    /// An outlet at zero pressure.
    Open,
    /// Joined to the opposite side.
    Periodic,
    /// Joined to the opposite side, which slides past. For bottom and top.
    LeesEdwards {
        /// The sliding speed divided by the height of the box.
        shear_rate: f64,
    },
    /// Several kinds in a row, in order of the coordinate along the side. In 3D that is y on the
    /// left and the right, and x on the other sides.
    Split(Vec<Section>),
    /// Held at a pressure. Fluid may enter or leave.
    Pressure(Formula),
    /// A given velocity `(u, v, w)` in 3D.
    Velocity3(Formula, Formula, Formula),
}

/// One part of a [`Boundary::Split`] side.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Section {
    /// The coordinate along the side where this part ends; the last part needs none.
    #[serde(default)]
    pub to: Option<f64>,
    /// What happens on this part: `Wall`, `Slip`, `Velocity`, `Open` or `Pressure`.
    pub kind: Boundary,
}

impl Boundary {
    /// The velocity, if it is given.
    pub(crate) fn velocity(&self) -> Option<[&Formula; 3]> {
        match self {
            Boundary::Velocity(u, v) => Some([u, v, Formula::ZERO]),
            Boundary::Velocity3(u, v, w) => Some([u, v, w]),
            _ => None,
        }
    }

    /// The kind that holds at the coordinate `along` the side; never a `Split`.
    pub(crate) fn kind_at(&self, along: f64) -> &Boundary {
        let Boundary::Split(sections) = self else {
            return self;
        };
        let section = sections.iter().find(|s| s.to.is_none_or(|to| along < to));
        section.or(sections.last()).map_or(&Boundary::Wall, |s| s.kind.kind_at(along))
    }

    /// Each stretch of one kind, with its ends, of a side that runs from `start` to `end`.
    pub(super) fn stretches(&self, (start, end): (f64, f64)) -> Vec<(&Boundary, f64, f64)> {
        let Boundary::Split(sections) = self else {
            return vec![(self, start, end)];
        };
        let mut from = start;
        let ends = sections.iter().map(|section| section.to.unwrap_or(end).min(end));
        let kinds = sections.iter().map(|section| &section.kind);
        kinds.zip(ends).map(|(kind, to)| (kind, std::mem::replace(&mut from, to), to)).collect()
    }

    /// Whether fluid passes as it likes.
    /// Whether it is of one kind, whose formulas have no y.
    pub(crate) fn is_alike_along_y(&self) -> bool {
        match self {
            Boundary::Split(_) => false,
            Boundary::Pressure(formula) => !formula.uses(1),
            _ => !self.velocity().into_iter().flatten().any(|formula| formula.uses(1)),
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        matches!(self, Boundary::Open | Boundary::Pressure(_))
    }

    /// Whether the side is joined to its opposite.
    pub(crate) fn wraps(&self) -> bool {
        matches!(self, Boundary::Periodic | Boundary::LeesEdwards { .. })
    }
}
