//! Linear extrapolation of the reference map, with its whole gradient.
//!
//! Each node that is known carries the affine map that ξ is near it. A new node takes the mean of
//! its known neighbours' maps, layer by layer outward. This is Aslam's extrapolation made
//! independent of the normals, which thin solids spoil. Between the lobes of a fold a node takes
//! the maps of the nearer lobe alone: their mean would be material from somewhere between.

use fearless_simd::f32x8;

use super::space::grid::prelude::*;
use super::space::grid::{Field, LANES, Lanes, Rect, Run, Vector, both_on, splat, vectorized};
use super::space::physics::solid::outline::set_bits;
use super::space::physics::state::Blur;

/// The passes of smoothing, and the weight of each.
const SMOOTHING: (usize, f32) = (5, 0.05);

/// ξ = c + Gx as `[cx, cy, Gxx, Gyx, Gxy, Gyy, 1, 0]`; all zero at a node that is not known.
/// Sums of these carry their own count.
type Affine = [f32; 8];

/// Nodes are named by their place in the patch, row by row.
#[derive(Default)]
pub(super) struct Extrapolator {
    width: usize,
    /// The middle of the patch, from which positions are measured.
    centre: [f32; 2],
    maps: Vec<Affine>,
    /// The nodes at which ∇ξ is measured.
    seeds: Vec<u32>,
    /// The material beyond the seeds, and then each cell's width of the band.
    layers: Vec<Vec<u32>>,
    /// The nodes of this layer, and those of earlier ones that had no known neighbour.
    waiting: Vec<u32>,
    found: Vec<(u32, Affine)>,
    /// The greatest φ in each node's stencil.
    outermost: Field,
    smoothed: [Field; 2],
    /// In a folded solid, by how much the maps of one lobe may disagree.
    discord: Option<f32>,
}

impl Extrapolator {
    /// Replaces ξ outside the material. Returns false if there is no material.
    pub fn extrapolate(
        &mut self,
        rect: Rect,
        phi: &mut Field,
        map: &mut [Field; 2],
        blur: Blur,
        discord: Option<f32>,
    ) -> bool {
        self.discord = discord;
        self.width = rect.width();
        self.centre = [rect.width(), rect.height()].map(|nodes| (nodes - 1) as f32 / 2.0);
        vectorized!(simd => {
            self.sort_nodes(simd, rect, phi, blur);
            if self.seeds.is_empty() {
                // Too thin to hold a stencil: measure across the band as it is.
                std::mem::swap(&mut self.seeds, &mut self.layers[0]);
            }
            // A step that has run away can leave material on the patch's rim, where no stencil fits.
            let inner = self.width..rect.flat().len() - self.width;
            self.seeds.retain(|&k| inner.contains(&(k as usize)));
            let [x, y] = map;
            self.march(simd, phi.row(rect.j0, rect.flat()), x.row_mut(rect.j0, rect.flat()), y.row_mut(rect.j0, rect.flat()));
            // What no layer reached is an island with no material behind it.
            let nodes = phi.row_mut(rect.j0, rect.flat());
            self.waiting.iter().for_each(|&k| nodes[k as usize] = blur.far());
            if let Some(discord) = discord {
                self.spare_rifts(simd, rect, map, discord, blur);
            }
        });
        let ([x, y], [next_x, next_y], bounds) =
            (map, &mut self.smoothed, [&*phi, &self.outermost]);
        let smooth = |fields| vectorized!(simd => smooth(simd, rect, bounds, fields, blur));
        both_on(rect, || smooth([x, next_x]), || smooth([y, next_y]));
        !self.seeds.is_empty()
    }

    #[inline(always)]
    fn sort_nodes<S: Simd>(&mut self, simd: S, rect: Rect, phi: &Field, blur: Blur) {
        let (run, edge) = (Run::new(simd, rect.j0, rect.flat()), -blur.inset);
        // A node is deep when its whole stencil is material.
        let (nodes, outermost) = (phi.around(run, 1), &mut self.outermost);
        outermost.reset(rect, blur.far());
        let mut stencils = outermost.write(run);
        for b in run.blocks() {
            stencils.merge(b, nodes.get(b).max(greatest_beside(&nodes, b)));
        }

        let depth = (blur.extrapolated() - edge).ceil() as usize;
        self.layers.resize_with(depth + 1, Vec::new);
        self.layers.iter_mut().for_each(Vec::clear);
        self.seeds.clear();
        let (stencils, values) = (outermost.around(run, 1), phi.row(rect.j0, rect.flat()));
        for b in run.blocks() {
            let (deep, live) = (stencils.get(b).simd_lt(edge), run.live(b));
            let diagonal = stencils.at(b, -1, -1).max(stencils.at(b, 1, -1));
            let diagonal = diagonal.max(stencils.at(b, -1, 1).max(stencils.at(b, 1, 1)));
            let exposed = diagonal.max(greatest_beside(&stencils, b)).simd_ge(edge);
            let first = b * LANES;
            self.seeds.extend(
                set_bits((deep & exposed & live).to_bitmask()).map(|lane| (first + lane) as u32),
            );
            let wanted = !deep & nodes.get(b).simd_lt(blur.extrapolated()) & live;
            for k in set_bits(wanted.to_bitmask()).map(|lane| first + lane) {
                let layer = usize::from(values[k] >= edge) + (values[k] - edge) as u32 as usize;
                self.layers[layer.min(depth)].push(k as u32);
            }
        }
    }

    #[inline(always)]
    fn position(&self, k: usize) -> [f32; 2] {
        let row = k as u32 / self.width as u32;
        [(k as u32 - row * self.width as u32) as f32 - self.centre[0], row as f32 - self.centre[1]]
    }

    /// The affine map with this gradient that gives `value` at node `k`.
    #[inline(always)]
    fn through(&self, k: usize, value: [f32; 2], g: [f32; 4]) -> Affine {
        let [x, y] = self.position(k);
        [
            value[0] - (g[0] * x + g[2] * y),
            value[1] - (g[1] * x + g[3] * y),
            g[0],
            g[1],
            g[2],
            g[3],
            1.0,
            0.0,
        ]
    }

    #[inline(always)]
    fn march<S: Simd>(&mut self, simd: S, phi: &[f32], xi_x: &mut [f32], xi_y: &mut [f32]) {
        let width = self.width;
        // A spare row and node on each side give every node eight neighbours.
        self.maps.clear();
        self.maps.resize(xi_x.len() + 2 * (width + 1), [0.0; 8]);
        for &k in &self.seeds {
            let k = k as usize;
            let slope = |xi: &[f32], step: usize| (xi[k + step] - xi[k - step]) / 2.0;
            let gradient = [slope(xi_x, 1), slope(xi_y, 1), slope(xi_x, width), slope(xi_y, width)];
            self.maps[k + width + 1] = self.through(k, [xi_x[k], xi_y[k]], gradient);
        }

        // The material keeps its ξ, and takes only the gradient.
        self.waiting.clone_from(&self.layers[0]);
        while self.advance(simd, phi) {
            for &(k, [_, _, a, b, c, d, ..]) in &self.found {
                let k = k as usize;
                self.maps[k + width + 1] = self.through(k, [xi_x[k], xi_y[k]], [a, b, c, d]);
            }
        }
        let mut layer = 1;
        loop {
            self.waiting.extend(self.layers.get(layer).into_iter().flatten());
            layer += 1;
            if !self.advance(simd, phi) && layer > self.layers.len() {
                break;
            }
            for &(k, map) in &self.found {
                let (k, [cx, cy, a, b, c, d, ..]) = (k as usize, map);
                let [x, y] = self.position(k);
                (xi_x[k], xi_y[k]) = (cx + (a * x + c * y), cy + (b * x + d * y));
                self.maps[k + width + 1] = map;
            }
        }
    }

    /// Moves the waiting nodes that have a known neighbour to `found`, with their neighbours' mean
    /// map. Returns whether there was any.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, phi: &[f32]) -> bool {
        self.found.clear();
        let mut left = 0;
        for at in 0..self.waiting.len() {
            let (k, width) = (self.waiting[at], self.width);
            let around = &self.maps[k as usize..][..2 * width + 3];
            let (below, beside, above) =
                (&around[..3], &around[width..][..3], &around[2 * width..]);
            let mut sum = (ends(simd, beside)
                + (f32x8::load_array(simd, below[1]) + f32x8::load_array(simd, above[1])))
                + (ends(simd, below) + ends(simd, above));
            if sum[6] > 0.0 {
                if let Some(lobe) =
                    self.discord.and_then(|it| self.nearer_lobe(k as usize, phi, it))
                {
                    sum = f32x8::load_array(simd, lobe);
                }
                self.found.push((k, (sum / sum[6]).to_array()));
            } else {
                self.waiting[left] = k;
                left += 1;
            }
        }
        self.waiting.truncate(left);
        !self.found.is_empty()
    }

    /// Where the known neighbours of node `k` disagree, the sum of the maps that agree with the
    /// one nearest to its own material.
    fn nearer_lobe(&self, k: usize, phi: &[f32], discord: f32) -> Option<Affine> {
        let (width, [x, y]) = (self.width, self.position(k));
        let value = |[cx, cy, a, b, c, d, ..]: Affine| [cx + (a * x + c * y), cy + (b * x + d * y)];
        let known = || {
            let around = (0..9).filter(|&n| n != 4).map(|n| (n, k + n / 3 * width + n % 3));
            around.filter(|&(_, slot)| self.maps[slot][6] > 0.0)
        };
        let way = |&(n, slot): &(usize, usize)| {
            phi[slot - width - 1] + if n % 2 == 0 { std::f32::consts::SQRT_2 } else { 1.0 }
        };
        let nearest = value(self.maps[known().min_by(|a, b| way(a).total_cmp(&way(b)))?.1]);
        let agrees = |map: &Affine| {
            let [x, y] = value(*map);
            (x - nearest[0]).powi(2) + (y - nearest[1]).powi(2) < discord * discord
        };
        let maps = || known().map(|(_, slot)| self.maps[slot]);
        let add = |sum: Affine, map: Affine| std::array::from_fn(|n| sum[n] + map[n]);
        if maps().all(|map| agrees(&map)) { None } else { maps().filter(agrees).reduce(add) }
    }

    /// Keeps the smoothing from the nodes beside a jump of ξ, as from those at the band's edge.
    #[inline(always)]
    fn spare_rifts<S: Simd>(
        &mut self,
        simd: S,
        rect: Rect,
        map: &[Field; 2],
        discord: f32,
        blur: Blur,
    ) {
        let run = Run::new(simd, rect.j0, rect.flat());
        let (x, y) = (map[0].around(run, 1), map[1].around(run, 1));
        let mut outermost = self.outermost.write(run);
        for b in run.blocks() {
            let mut jump = splat(simd, 0.0);
            for (di, dj) in [(1, 0), (0, 1)] {
                let dx = (x.at(b, di, dj) + x.at(b, -di, -dj)) - x.get(b) * 2.0;
                let dy = (y.at(b, di, dj) + y.at(b, -di, -dj)) - y.get(b) * 2.0;
                jump = jump.max(dx * dx + dy * dy);
            }
            let spared = jump.simd_gt(discord * discord);
            outermost.merge(b, spared.select(splat(simd, blur.far()), outermost.get(b)));
        }
    }
}

/// The paper's diffusion of the extrapolated values, against striations along the normals.
#[inline(always)]
fn smooth<S: Simd>(
    simd: S,
    rect: Rect,
    [phi, outermost]: [&Field; 2],
    [field, next]: [&mut Field; 2],
    blur: Blur,
) {
    let run = Run::new(simd, rect.j0, rect.flat());
    let (phi, outermost) = (phi.along(run), outermost.along(run));
    next.copy_from(field);
    for _ in 0..SMOOTHING.0 {
        let (q, mut smoothed) = (field.around(run, 1), next.write(run));
        for b in run.blocks() {
            let free =
                phi.get(b).simd_ge(-blur.inset) & outermost.get(b).simd_lt(blur.extrapolated());
            let around = (q.at(b, -1, 0) + q.at(b, 1, 0)) + (q.at(b, 0, -1) + q.at(b, 0, 1));
            let change = free.select((around - q.get(b) * 4.0) * SMOOTHING.1, splat(simd, 0.0));
            smoothed.set(b, q.get(b) + change);
        }
        std::mem::swap(field, next);
    }
}

#[inline(always)]
fn ends<S: Simd>(simd: S, three: &[Affine]) -> f32x8<S> {
    f32x8::load_array(simd, three[0]) + f32x8::load_array(simd, three[2])
}

/// The greatest of the four nearest neighbours.
#[inline(always)]
fn greatest_beside<S: Simd>(q: &Lanes<S>, b: usize) -> Vector<S> {
    q.at(b, -1, 0).max(q.at(b, 1, 0)).max(q.at(b, 0, -1).max(q.at(b, 0, 1)))
}

#[cfg(test)]
mod tests {
    use super::super::space::physics::state::LevelSet;
    use super::*;

    #[test]
    fn affine_map_is_extrapolated_exactly() {
        let blur = Blur::new(1.5);
        let exact = |(i, j): (i32, i32)| {
            [0.7 * i as f32 - 0.4 * j as f32 + 3.0, 0.2 * i as f32 + 1.3 * j as f32]
        };
        for radius in [3.1, 7.4, 20.0] {
            let mut set = LevelSet::new(Rect::about([5.3, -2.6], radius), blur, |x, y| {
                (x - 5.3).hypot(y + 2.6) - radius
            });
            let mut map = [0, 1].map(|axis| {
                let mut field = Field::default();
                field.reset(set.rect, 999.0);
                let material = set.rect.nodes().filter(|&node| set.phi[node] < -blur.inset);
                material.for_each(|node| field[node] = exact(node)[axis]);
                field
            });
            assert!(Extrapolator::default().extrapolate(
                set.rect,
                &mut set.phi,
                &mut map,
                blur,
                None
            ));
            for node in set.rect.nodes().filter(|&node| set.phi[node] < blur.extrapolated()) {
                assert!(
                    (0..2).all(|axis| (map[axis][node] - exact(node)[axis]).abs() < 1e-4),
                    "{node:?}"
                );
            }
        }
    }
}
