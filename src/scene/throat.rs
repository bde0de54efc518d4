//! The narrowest passage that a scene's obstacles leave.

use super::Scene;
use super::space::Body;
use super::vector::sub;

/// The points along each axis at which obstacles are looked for.
const POINTS: usize = 128;

/// The tightest cross-section of the box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Throat {
    /// How many times as open the widest cross-section is.
    pub contraction: f64,
    /// The width of its widest gap.
    pub gap: f64,
}

impl Scene {
    /// The throat for a flow along `axis`, unless the box is as open everywhere, or sealed.
    pub(crate) fn throat(&self, axis: usize) -> Option<Throat> {
        let (min, size) = (self.domain.min, sub(self.domain.max, self.domain.min));
        let bodies: Vec<_> = self.obstacles.iter().map(Body::of_obstacle).collect();
        let point = |along: usize, across: usize| {
            let shares = [along, across].map(|k| (k as f64 + 0.5) / POINTS as f64);
            (min.0 + shares[axis] * size.0, min.1 + shares[1 - axis] * size.1)
        };
        let section = |along| {
            let mut open = [true; POINTS];
            for body in &bodies {
                let offset = |across| <[f64; 2]>::from(sub(point(along, across), body.at));
                let is_near =
                    |across, axis: usize| offset(across)[axis].abs() < body.bounding_radius();
                if is_near(0, axis) {
                    for across in (0..POINTS).filter(|&across| is_near(across, 1 - axis)) {
                        open[across] = open[across] && body.distance(point(along, across)) > 0.0;
                    }
                }
            }
            let gaps = || open.split(|open| !open).map(<[bool]>::len);
            (gaps().sum::<usize>(), gaps().max().unwrap_or(0))
        };
        let sections: Vec<_> = (0..POINTS).map(section).collect();
        let (&(least, gap), &(most, _)) = (sections.iter().min()?, sections.iter().max()?);
        (least > 0 && least < most).then(|| Throat {
            contraction: most as f64 / least as f64,
            gap: gap as f64 / POINTS as f64 * [size.1, size.0][axis],
        })
    }
}
