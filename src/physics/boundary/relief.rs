//! The level sets of obstacles. One may cover the whole grid, so a rank works out only the slabs that
//! it reads: its own, and those under its solids. All others have no band.

use std::ops::Range;

use super::seams::Seams;
use super::space::grid::{AXES, Axial, Field, Node, Rect, norm, per_axis};
use super::space::physics::state::{Blur, LevelSet};
use super::survey::Placed;

/// A rank knows this many slabs beyond its own, for the slopes and the shading of a picture.
pub(crate) const SHOWN_BEYOND: i32 = 5;

/// The distance to an obstacle where it now is.
pub(super) struct Relief<'a> {
    copies: Vec<Placed<'a>>,
    /// Where its inside is looked for.
    search: Rect,
    blur: Blur,
}

impl<'a> Relief<'a> {
    /// An obstacle may be far larger than the box, as a curved wall is. Its patch then covers only the
    /// box, and along a periodic axis holds the union of its copies.
    pub fn new(placed: Placed<'a>, &Seams { size, wraps, .. }: &Seams, blur: Blur) -> Self {
        let blur = Blur { adhesive: true, ..blur };
        let radius = placed.shape.bounding_radius().min(1e8);
        let own = Rect::about(placed.origin, radius);
        let folded = per_axis!(axis => wraps[axis] && 2.0 * radius >= f64::from(size[axis]));
        let spans = per_axis!(axis => match wraps[axis] {
            true if folded[axis] => 0..size[axis] + 1,
            true => own.span(axis),
            false => own.low[axis].max(-blur.margin())..own.high[axis].min(size[axis] + 1 + blur.margin()),
        });
        // One that is far outside the box has a patch of one node, on its way in.
        let search = Rect::new(
            spans.map(|span| if span.is_empty() { span.start..span.start + 1 } else { span }),
        );
        let mut copies = placed.copies(size, folded, blur);
        let reach = norm(search.size().map(|n| n as f64)) / 2.0;
        copies
            .retain(|copy| copy.distance(search.centre()) < reach + 3.0 * f64::from(blur.margin()));
        Self { copies, search, blur }
    }

    /// The nodes of one slab of `rect`, each with its φ.
    fn in_slab(&self, rect: Rect, j: i32) -> impl Iterator<Item = (Node, f32)> {
        let (far, mut from, mut distance) = (self.blur.far(), [0.0; AXES], 0.0_f64);
        rect.with(1, j..j + 1).nodes().map(move |node| {
            // Far from the outline, the last distance says all that is kept of the next.
            let at = node.map(f64::from);
            let left = at.minus(from).iter().fold(distance.abs(), |left, way| left - way.abs());
            if left <= f64::from(far) {
                let distances = self.copies.iter().map(|copy| copy.distance(at));
                (from, distance) = (at, distances.fold(f64::MAX, f64::min));
            }
            (node, (distance as f32).clamp(-far, far))
        })
    }

    /// The box round the nodes inside it, of those in this rank's slabs.
    pub fn own_inside(&self, seams: &Seams) -> Option<Rect> {
        let slabs = seams.own_of(self.search.slabs(), 0).into_iter().flatten();
        let nodes = slabs.flat_map(|j| self.in_slab(self.search, j));
        nodes.filter(|it| it.1 < 0.0).map(|it| Rect::one(it.0)).reduce(Rect::union)
    }

    /// Its level set with no slab worked out, for the box round all that is `inside` it.
    pub fn blank(&self, inside: Option<Rect>) -> LevelSet {
        let nearest = Rect::about(self.search.centre(), 0.5);
        LevelSet {
            rect: inside.unwrap_or(nearest).grown(self.blur.margin()),
            ..LevelSet::default()
        }
    }

    /// Works out some slabs of its level set.
    pub fn fill(&self, set: &mut LevelSet, slabs: Range<i32>) {
        if set.spans.is_empty() {
            set.phi = Field::untouched(set.rect);
            set.spans.resize(set.rect.count() / set.rect.width(), Default::default());
        }
        for j in slabs.clone() {
            self.in_slab(set.rect, j).for_each(|(node, phi)| set.phi[node] = phi);
        }
        set.find_spans(slabs, self.blur);
    }
}
