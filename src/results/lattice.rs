//! Values between the nodes of a lattice in three dimensions.

use glam::Vec3;

/// A place among the nodes of a lattice, from which any field on it can be read.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    first: usize,
    strides: [usize; 3],
    share: Vec3,
}

impl Spot {
    /// `at` counts nodes from the first. Beyond the lattice, the nearest place in it is taken.
    #[inline(always)]
    pub fn new(size: [usize; 3], at: Vec3) -> Self {
        let along = |axis: usize, stride: usize| {
            let node = (at[axis] as i32).min(size[axis] as i32 - 2).max(0);
            let share = (at[axis] - node as f32).clamp(0.0, 1.0);
            (node as usize * stride, if size[axis] > 1 { stride } else { 0 }, share)
        };
        let (x, y, z) = (along(0, 1), along(1, size[0]), along(2, size[0] * size[1]));
        Self { first: x.0 + y.0 + z.0, strides: [x.1, y.1, z.1], share: Vec3::new(x.2, y.2, z.2) }
    }

    /// The four edges along x of its cell.
    #[inline(always)]
    fn edges(&self, field: &[f32]) -> [[f32; 2]; 4] {
        let [x, y, z] = self.strides;
        let edge = |offset: usize| [field[self.first + offset], field[self.first + offset + x]];
        [edge(0), edge(y), edge(z), edge(y + z)]
    }

    /// Trilinear.
    #[inline(always)]
    pub fn value(&self, field: &[f32]) -> f32 {
        let [a, b, c, d] = self.edges(field);
        let along = |[low, high]: [f32; 2]| mix(low, high, self.share.x);
        self.across([along(a), along(b), along(c), along(d)])
    }

    /// The gradient of [`value`](Self::value).
    #[inline]
    pub fn slope(&self, field: &[f32]) -> Vec3 {
        let edges = self.edges(field);
        let [a, b, c, d] = edges.map(|[low, high]| mix(low, high, self.share.x));
        let x = self.across(edges.map(|[low, high]| high - low));
        Vec3::new(x, mix(b - a, d - c, self.share.z), mix(c - a, d - b, self.share.y))
    }

    #[inline(always)]
    fn across(&self, [a, b, c, d]: [f32; 4]) -> f32 {
        mix(mix(a, b, self.share.y), mix(c, d, self.share.y), self.share.z)
    }
}

#[inline(always)]
fn mix(low: f32, high: f32, share: f32) -> f32 {
    low + share * (high - low)
}

/// The gradient of the quadratic B-spline through `field`, which has no jumps from cell to cell.
pub(crate) fn smooth_slope(field: &[f32], size: [usize; 3], at: Vec3) -> Vec3 {
    if size.iter().any(|&nodes| nodes < 3) {
        return Spot::new(size, at).slope(field);
    }
    let along = |axis: usize| {
        let node = ((at[axis] + 0.5) as i32).clamp(1, size[axis] as i32 - 2);
        let t = (at[axis] - node as f32).clamp(-0.5, 0.5);
        let (before, after) = (0.5 - t, 0.5 + t);
        let weights = Vec3::new(0.5 * before * before, 0.75 - t * t, 0.5 * after * after);
        (node as usize - 1, weights, Vec3::new(-before, -2.0 * t, after))
    };
    let ((i, x, dx), (j, y, dy), (k, z, dz)) = (along(0), along(1), along(2));
    let mut slope = Vec3::ZERO;
    for c in 0..3 {
        let row = |b| Vec3::from_slice(&field[i + size[0] * (j + b + size[1] * (k + c))..]);
        let rows = [row(0), row(1), row(2)];
        let blend = |weights: Vec3| rows[0] * weights.x + rows[1] * weights.y + rows[2] * weights.z;
        let line = blend(y);
        slope += Vec3::new(line.dot(dx) * z[c], blend(dy).dot(x) * z[c], line.dot(x) * dz[c]);
    }
    slope
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_field_is_read_exactly_up_to_the_ends_of_the_lattice() {
        let (size, slope) = ([4, 5, 3], Vec3::new(1.0, -2.0, 0.5));
        let node = |n: usize| Vec3::new((n % 4) as f32, (n / 4 % 5) as f32, (n / 20) as f32);
        let field: Vec<f32> = (0..60).map(|n| node(n).dot(slope)).collect();
        for at in [Vec3::ZERO, Vec3::new(1.3, 2.6, 0.2), Vec3::new(3.0, 4.0, 2.0)] {
            let spot = Spot::new(size, at);
            assert!((spot.value(&field) - at.dot(slope)).abs() < 1e-5);
            assert!(spot.slope(&field).abs_diff_eq(slope, 1e-5));
            assert!(smooth_slope(&field, size, at).abs_diff_eq(slope, 1e-5));
        }
        assert_eq!(Spot::new(size, Vec3::new(9.0, -9.0, 0.0)).value(&field), 3.0);
    }
}
