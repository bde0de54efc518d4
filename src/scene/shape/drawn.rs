//! The outline that a drawing gave.

use std::fmt;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::contours::Contours;
use crate::scene::packed_text::{DAMAGED, pack, unpack};
use crate::scene::{Point, limits};

/// The points are kept to this share of the drawing's size, or a little better.
const GRAIN: f64 = 1.0 / (1 << 26) as f64;

/// What was read from the file of a [`Shape::File`](super::Shape::File).
///
/// It is written with the scene, which then needs the file no longer.
#[derive(Clone)]
pub struct Drawing(Arc<Contents>);

struct Contents {
    origin: Origin,
    grain: f64,
    contours: Contours,
    text: OnceLock<String>,
}

/// Where an outline came from, and what deserves a warning about that.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::scene) struct Origin {
    pub path: String,
    pub part: Option<String>,
    pub notes: Vec<String>,
}

/// The origin, the grain, and each loop as steps of whole grains.
type Packed = (Origin, f64, Vec<Vec<[i64; 2]>>);

impl Drawing {
    pub(in crate::scene) fn new(origin: Origin, loops: Vec<Vec<Point>>) -> Self {
        let Contours { loops, extent, .. } = Contours::new(loops);
        let size = extent.size().0.max(extent.size().1).max(f64::MIN_POSITIVE);
        let grain = (size * GRAIN).log2().floor().exp2();
        let snap = |at: f64| (at / grain).round() * grain + 0.0;
        let snapped = loops.iter().map(|it| it.iter().map(|&(x, y)| (snap(x), snap(y))).collect());
        let contours = Contours::new(snapped.collect());
        Self(Arc::new(Contents { origin, grain, contours, text: OnceLock::new() }))
    }

    pub(in crate::scene) fn origin(&self) -> &Origin {
        &self.0.origin
    }

    pub(in crate::scene) fn contours(&self) -> &Contours {
        &self.0.contours
    }

    /// The same about its centroid.
    pub(in crate::scene) fn centred(&self) -> Self {
        let (x, y) = self.contours().centroid();
        let moved =
            self.contours().loops.iter().map(|it| it.iter().map(|p| (p.0 - x, p.1 - y)).collect());
        Self::new(self.origin().clone(), moved.collect())
    }

    fn text(&self) -> &str {
        let Contents { origin, grain, contours, text } = &*self.0;
        let steps = |points: &Vec<Point>| {
            let whole = points.iter().map(|&(x, y)| [x, y].map(|at| (at / grain) as i64));
            let step = |last: &mut [i64; 2], at: [i64; 2]| {
                let from = std::mem::replace(last, at);
                Some([at[0].wrapping_sub(from[0]), at[1].wrapping_sub(from[1])])
            };
            whole.scan([0; 2], step).collect()
        };
        text.get_or_init(|| {
            pack(&(origin, grain, contours.loops.iter().map(steps).collect::<Vec<Vec<_>>>()))
        })
    }
}

impl PartialEq for Drawing {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.origin() == other.origin() && self.contours().loops == other.contours().loops)
    }
}

impl fmt::Debug for Drawing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Drawing({} loops)", self.contours().loops.len())
    }
}

impl Serialize for Drawing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.text())
    }
}

impl<'de> Deserialize<'de> for Drawing {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ((origin, grain, steps), text): (Packed, _) = unpack(deserializer)?;
        let points = |steps: &Vec<[i64; 2]>| {
            let step = |at: &mut [i64; 2], step: &[i64; 2]| {
                *at = [at[0].wrapping_add(step[0]), at[1].wrapping_add(step[1])];
                Some((at[0] as f64 * grain, at[1] as f64 * grain))
            };
            steps.iter().scan([0; 2], step).collect()
        };
        let is_sound = (1e-60..1e60).contains(&grain)
            && steps.iter().map(Vec::len).sum::<usize>() <= 2 * limits::DRAWN_POINTS;
        let contours = is_sound.then(|| Contours::new(steps.iter().map(points).collect()));
        let contours =
            contours.filter(|it| it.area > 0.0).ok_or_else(|| de::Error::custom(DAMAGED))?;
        Ok(Self(Arc::new(Contents { origin, grain, contours, text: text.into() })))
    }
}
