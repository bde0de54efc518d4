//! The size and the shape of what lies within an outline.

use super::space::grid::{
    AXES, Axial, COMPONENTS, PAIR, TENSOR, cofactors, per_axis, per_component, per_pair, summed,
};
use super::space::physics::solid::outline::Facet;

/// Sums over the simplices between the origin and each facet.
pub(crate) struct Moments {
    /// An area, or in space a volume.
    pub size: f64,
    /// A length, or in space an area.
    pub surface: f64,
    /// From the first node of the patch.
    pub centroid: [f64; AXES],
    /// The means of the products of two coordinates, about the centroid.
    spread: [f64; TENSOR],
}

const FACTORIAL: [f64; 6] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0];

impl Moments {
    pub fn of(facets: &[Facet]) -> Self {
        let (mut size, mut surface, mut first, mut second) = (0.0, 0.0, [0.0; AXES], [0.0; TENSOR]);
        for corners in facets.iter().map(|facet| facet.map(|corner| corner.map(f64::from))) {
            let (along, minors) =
                (per_axis!(axis => corners.map(|it| it[axis])), cofactors(corners));
            let determinant = corners[0].dot(minors[0]);
            size += 1.0 / FACTORIAL[AXES] * determinant;
            first = first.plus(along.map(|x| summed(x) / FACTORIAL[AXES + 1] * determinant));
            for (sum, [a, b]) in second.iter_mut().zip(COMPONENTS) {
                let products =
                    if a == b { squares(along[a]) } else { products(along[a], along[b]) };
                *sum += products / FACTORIAL[AXES + 2] * determinant;
            }
            let normal = per_axis!(axis => summed(minors.map(|minor| minor[axis])));
            surface += normal.dot(normal).sqrt() / FACTORIAL[AXES - 1];
        }
        let mean = |sum: f64| sum / size.max(1e-12);
        let centroid = first.map(mean);
        let spread = per_component!(k => {
            let [a, b] = COMPONENTS[k];
            let spread = mean(second[k]) - centroid[a] * centroid[b];
            if a == b { spread.max(0.0) } else { spread }
        });
        Self { size, surface, centroid, spread }
    }

    fn matrix(&self) -> [[f64; AXES]; AXES] {
        let mut matrix = [[0.0; AXES]; AXES];
        for ([a, b], part) in COMPONENTS.into_iter().zip(self.spread) {
            (matrix[a][b], matrix[b][a]) = (part, part);
        }
        matrix
    }

    /// The spread along each principal axis, the greatest first, and those axes.
    pub fn axes(&self) -> ([f64; AXES], [[f64; AXES]; AXES]) {
        principal(self.matrix())
    }

    /// The deformation of the ellipsoid with the same moments, and the tilt of its longest axis.
    pub fn deformation(&self) -> (f64, f64) {
        let matrix = self.matrix();
        let (values, [longest, ..]) = principal(matrix);
        let [long, short] = [values[0], values[AXES - 1]].map(|value| value.max(0.0).sqrt());
        let seen = if AXES == 2 { matrix } else { longest.map(|part| longest.times(part)) };
        ((long - short).max(0.0) / (long + short).max(1e-12), tilt(&seen, [0, 1]))
    }
}

/// The sum of x·y over all ordered pairs of corners, in which a corner with itself counts twice.
fn products(x: [f64; AXES], y: [f64; AXES]) -> f64 {
    let across = |[m, n]: [usize; 2]| summed(per_pair!(k => x[PAIR[k][m]] * y[PAIR[k][n]]));
    across([0, 1]) + 2.0 * x.dot(y) + across([1, 0])
}

/// The same of x·x, in fewer terms.
fn squares(x: [f64; AXES]) -> f64 {
    2.0 * (0..AXES).flat_map(|m| (m..AXES).map(move |n| x[m] * x[n])).sum::<f64>()
}

/// The direction in the plane of two axes along which a symmetric matrix is greatest.
fn tilt(matrix: &[[f64; AXES]; AXES], [a, b]: [usize; 2]) -> f64 {
    (2.0 * matrix[a][b]).atan2(matrix[a][a] - matrix[b][b]) / 2.0
}

/// The eigenvalues of a symmetric matrix, the greatest first, and their vectors, by Jacobi's method.
fn principal(mut matrix: [[f64; AXES]; AXES]) -> ([f64; AXES], [[f64; AXES]; AXES]) {
    const SWEEPS: usize = if AXES == 2 { 1 } else { 8 };
    let mut vectors = per_axis!(axis => [0.0; AXES].with(axis, 1.0));
    for [a, b] in std::iter::repeat_n(PAIR, SWEEPS).flatten() {
        let (first, second, (sin, cos)) =
            (matrix[a][a], matrix[b][b], tilt(&matrix, [a, b]).sin_cos());
        let (mean, split) = ((first + second) / 2.0, ((first - second) / 2.0).hypot(matrix[a][b]));
        for rows in [&mut matrix, &mut vectors] {
            let (x, y) = (rows[a], rows[b]);
            (rows[a], rows[b]) =
                (x.times(cos).plus(y.times(sin)), y.times(cos).minus(x.times(sin)));
        }
        let (x, y) = (
            matrix[a].with(a, mean + split).with(b, 0.0),
            matrix[b].with(a, 0.0).with(b, mean - split),
        );
        for (k, row) in matrix.iter_mut().enumerate() {
            (row[a], row[b]) = (x[k], y[k]);
        }
        (matrix[a], matrix[b]) = (x, y);
    }
    (per_axis!(axis => matrix[axis][axis]), vectors)
}

#[cfg(test)]
mod tests {
    use super::super::space::grid::Turn;
    use super::*;

    #[test]
    fn principal_values_come_in_order_however_they_are_turned() {
        let cases = [[5.0, 2.0, 1.0], [1.0, 2.0, 5.0], [1.0, 3.0, 3.0], [1.0, 3.0, 1.0], [2.0; 3]];
        for (values, step) in cases.into_iter().flat_map(|it| (0..50).map(move |step| (it, step))) {
            let axes = Turn::about([0.48, 0.6, 0.64], 0.13 * f64::from(step)).rotation().0;
            let mut values = per_axis!(axis => values[axis]);
            let matrix = axes.map(|a| axes.map(|b| per_axis!(k => a[k] * values[k]).dot(b)));
            let (found, vectors) = principal(matrix);
            values.sort_by(|a, b| b.total_cmp(a));
            for ((found, value), vector) in found.into_iter().zip(values).zip(vectors) {
                let error = matrix.map(|row| row.dot(vector)).minus(vector.times(value));
                assert!((found - value).abs() < 1e-12 && error.dot(error) < 1e-24, "{values:?}");
            }
        }
    }
}
