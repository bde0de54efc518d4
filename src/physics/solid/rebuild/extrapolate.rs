//! Linear extrapolation of the reference map, with its whole gradient.
//!
//! Each node that is known carries the affine map that ξ is near it. A new node takes the mean of
//! its known neighbours' maps, layer by layer outward. This is Aslam's extrapolation made
//! independent of the normals, which thin solids spoil. Between the lobes of a fold a node takes
//! the maps of the nearer lobe alone: their mean would be material from somewhere between.

use std::ops::{Add, Range};

use super::affine::Affine;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, LANES, Lanes, PAIR, Rect, Run, Vector, both_on, each_axis, each_pair,
    per_axis, per_other, per_pair, set_bits, splat, summed, vectorized,
};
use super::space::physics::state::Blur;

/// The passes of smoothing, and the weight of each.
const SMOOTHING: (usize, f32) = (5, 0.05);

/// The rounds in which the material usually gets its gradient, and those that the band takes beyond
/// one for each layer.
const USUAL_ROUNDS: [usize; 2] = [3, 2];

const WORD: usize = u64::BITS as usize;

/// Nodes are named by their place in the patch, row by row.
#[derive(Default)]
pub(super) struct Extrapolator {
    strides: [usize; AXES],
    /// The middle of the patch, from which positions are measured.
    centre: [f32; AXES],
    /// All are unknown between two extrapolations.
    maps: Vec<Affine>,
    /// A bit for each of the seeds, and one for each node of the layers. Long words are listed with few
    /// loops, whose ends no processor foresees.
    marks: Vec<[u64; 2]>,
    /// The nodes at which ∇ξ is measured.
    seeds: Vec<u32>,
    /// The material beyond the seeds, and then each cell's width of the band.
    layers: Vec<Vec<u32>>,
    /// The nodes of this layer, and those of earlier ones that had no known neighbour.
    waiting: Vec<u32>,
    found: Vec<(u32, Affine)>,
    /// The greatest φ in each node's stencil.
    outermost: Field,
    smoothed: [Field; AXES],
    /// In a folded solid, by how much the maps of one lobe may disagree.
    discord: Option<f32>,
    /// The nodes on whose maps the wanted slabs depend: in the material, and in the band.
    bearing: [Range<usize>; 2],
    is_local: bool,
}

impl Extrapolator {
    /// From how many slabs away a node usually takes its values, at most: through the smoothing, the
    /// band, the material, and the stencils that sort the nodes. Each round reaches one slab further.
    fn reaches(blur: Blur) -> [usize; 3] {
        let band = SMOOTHING.0 + 1;
        let material = band + Self::depth(blur) + USUAL_ROUNDS[1];
        [band, material, material + USUAL_ROUNDS[0] + 3]
    }

    /// The layers of the band.
    fn depth(blur: Blur) -> usize {
        (blur.extrapolated() + blur.inset).ceil() as usize
    }

    /// The slabs that a part of a patch needs on each side of those that are wanted.
    pub fn halo(blur: Blur) -> usize {
        Self::reaches(blur)[2]
    }

    /// Whether the last extrapolation is sure to have given the wanted slabs what that of the whole
    /// patch would, if it had the [`halo`](Self::halo).
    pub fn is_local(&self) -> bool {
        self.is_local
    }

    /// Replaces ξ outside the material on `rect`, which is some or all slabs of the patch `whole`,
    /// for the sake of the slabs `wanted`. Returns false if there is no material.
    pub fn extrapolate(
        &mut self,
        ([rect, whole], wanted): ([Rect; 2], Range<i32>),
        phi: &mut Field,
        map: &mut [Field; AXES],
        blur: Blur,
        discord: Option<f32>,
    ) -> bool {
        self.discord = discord;
        self.strides = rect.strides();
        self.centre = whole.centre().minus(rect.low.map(f64::from)).map(|at| at as f32);
        let [band, material, _] = Self::reaches(blur);
        let first_of = |slab: i32| (slab - rect.low[1]).max(0) as usize * rect.strides()[1];
        let within = |reach: usize| {
            first_of(wanted.start - reach as i32)..first_of(wanted.end + reach as i32)
        };
        self.bearing = [material, band].map(within);
        vectorized!(simd => {
            self.sort_nodes(simd, rect, phi, blur);
            // The later a layer, the fewer rounds are left in which it could reach the wanted slabs.
            for (layer, nodes) in self.layers.iter_mut().enumerate().skip(1) {
                keep_within(nodes, within(material - layer));
            }
            let is_thin = self.seeds.is_empty();
            if is_thin {
                // Too thin to hold a stencil: measure across the band as it is.
                std::mem::swap(&mut self.seeds, &mut self.layers[0]);
            }
            // A step that has run away can leave material on the patch's rim, where no stencil fits.
            let inner = self.strides[1]..rect.count() - self.strides[1];
            self.seeds.retain(|&k| inner.contains(&(k as usize)));
            let xi = map.each_mut().map(|field| field.row_mut(rect.first_row(), rect.flat()));
            self.is_local = self.march(simd, phi.row(rect.first_row(), rect.flat()), xi) && !is_thin;
            // What no layer reached is an island with no material behind it.
            let nodes = phi.row_mut(rect.first_row(), rect.flat());
            self.waiting.iter().for_each(|&k| nodes[k as usize] = blur.far());
            if let Some(discord) = discord {
                self.spare_rifts(simd, rect, map, discord, blur);
            }
        });
        let (bounds, [first, rest @ ..], [spare, spares @ ..]) =
            ([&*phi, &self.outermost], map, &mut self.smoothed);
        let rect = rect.with(1, wanted).grown(SMOOTHING.0 as i32).intersection(rect);
        let smooth =
            |(field, next)| vectorized!(simd => smooth(simd, rect, bounds, [field, next], blur));
        both_on(rect, || smooth((first, spare)), || rest.iter_mut().zip(spares).for_each(smooth));
        !self.seeds.is_empty()
    }

    #[inline(always)]
    fn sort_nodes<S: Simd>(&mut self, simd: S, rect: Rect, phi: &Field, blur: Blur) {
        let (run, edge) = (Run::new(simd, rect.first_row(), rect.flat()), -blur.inset);
        // A node is deep when its whole stencil is material.
        let (nodes, outermost) = (phi.around(run, 1), &mut self.outermost);
        outermost.reset(rect, blur.far());
        let mut stencils = outermost.write(run);
        for b in run.blocks() {
            stencils.merge(b, nodes.get(b).max(greatest_beside(&nodes, b)));
        }

        let depth = Self::depth(blur);
        self.layers.resize_with(depth + 1, Vec::new);
        self.layers.iter_mut().for_each(Vec::clear);
        self.seeds.clear();
        let stencils = outermost.around(run, 1);
        self.marks.clear();
        self.marks.resize(run.blocks().end.div_ceil(WORD / LANES), [0; 2]);
        for b in run.blocks() {
            let (deep, live) = (stencils.get(b).simd_lt(edge), run.live(b));
            let mut around = greatest_beside(&stencils, b);
            each_pair!(pair => for (x, y) in [(-1, -1), (1, -1), (-1, 1), (1, 1)] {
                around = around.max(stencils.beside(b, (PAIR[pair][0], x), (PAIR[pair][1], y)));
            });
            let exposed = around.simd_ge(edge);
            let ([seeds, wanted], bit) = (&mut self.marks[b * LANES / WORD], b * LANES % WORD);
            *seeds |= (deep & exposed & live).to_bitmask() << bit;
            *wanted |=
                (!deep & nodes.get(b).simd_lt(blur.extrapolated()) & live).to_bitmask() << bit;
        }

        let nodes = phi.stretch(rect, rect.slabs());
        for (first, &[seeds, wanted]) in (0..).step_by(WORD).zip(&self.marks) {
            self.seeds.extend(set_bits(seeds).map(|bit| (first + bit) as u32));
            for k in set_bits(wanted).map(|bit| first + bit) {
                let beyond = (nodes[k] - edge).max(0.0) as u32 + u32::from(nodes[k] >= edge);
                self.layers[depth.min(beyond as usize)].push(k as u32);
            }
        }
    }

    #[inline(always)]
    fn position(&self, k: usize) -> [f32; AXES] {
        let (mut at, mut rest) = ([0; AXES], k as u32);
        per_other!(0, axis => {
            let stride = self.strides[axis] as u32;
            (at[axis], rest) = (rest / stride, rest % stride);
        });
        at.with(0, rest).map(|at| at as i32 as f32).minus(self.centre)
    }

    /// How many spare maps come before that of the first node, so that every node has all neighbours.
    #[inline(always)]
    fn spare(&self) -> usize {
        summed(self.strides)
    }

    /// Returns whether all nodes that bear on the wanted slabs were reached in the usual rounds.
    #[inline(always)]
    fn march<S: Simd>(&mut self, simd: S, phi: &[f32], xi: [&mut [f32]; AXES]) -> bool {
        let (strides, spare, mut rounds, mut is_late) = (self.strides, self.spare(), 0, false);
        self.maps.resize(self.maps.len().max(phi.len() + 2 * spare), Affine::UNKNOWN);
        for k in self.seeds.iter().map(|&k| k as usize) {
            let slopes = per_axis!(axis => {
                per_axis!(part => (xi[part][k + strides[axis]] - xi[part][k - strides[axis]]) / 2.0)
            });
            self.maps[k + spare] =
                Affine::through(self.position(k), per_axis!(part => xi[part][k]), slopes);
        }

        // The material keeps its ξ, and takes only the gradient.
        self.waiting.clone_from(&self.layers[0]);
        while self.advance(simd, phi) {
            for (k, map) in self.found.iter().map(|(k, map)| (*k as usize, map)) {
                self.maps[k + spare] =
                    Affine::through(self.position(k), per_axis!(part => xi[part][k]), map.slopes());
            }
            rounds += 1;
            is_late |= rounds == USUAL_ROUNDS[0] && self.awaits(0);
        }
        is_late |= self.awaits(0);
        let mut layer = 1;
        loop {
            self.waiting.extend(self.layers.get(layer).into_iter().flatten());
            layer += 1;
            if !self.advance(simd, phi) && layer > self.layers.len() {
                break;
            }
            for (k, map) in self.found.iter().map(|(k, map)| (*k as usize, map)) {
                let value = map.at(self.position(k));
                each_axis!(part => xi[part][k] = value[part]);
                self.maps[k + spare] = *map;
            }
            is_late |= layer == self.layers.len() + USUAL_ROUNDS[1] && self.awaits(1);
        }
        for nodes in self.layers.iter().chain([&self.seeds]) {
            nodes.iter().for_each(|&k| self.maps[k as usize + spare] = Affine::UNKNOWN);
        }
        !is_late && !self.awaits(1)
    }

    /// Whether a node is waiting among those of `bearing[zone]`.
    fn awaits(&self, zone: usize) -> bool {
        self.waiting.iter().any(|&k| self.bearing[zone].contains(&(k as usize)))
    }

    /// Moves the waiting nodes that have a known neighbour to `found`, with their neighbours' mean
    /// map. Neighbours lie along an axis, or along the diagonal of two. Returns whether there was any.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, phi: &[f32]) -> bool {
        self.found.clear();
        let (strides, own, mut left) = (self.strides, self.spare(), 0);
        for at in 0..self.waiting.len() {
            let k = self.waiting[at];
            let maps = &self.maps[k as usize..][..=2 * own];
            let sum = Affine::by_parts(
                #[inline(always)]
                |part| {
                    let straight = per_axis!(axis => {
                        maps[own - strides[axis]].part(simd, part) + maps[own + strides[axis]].part(simd, part)
                    });
                    let diagonal = per_pair!(pair => {
                        let [x, y] = PAIR[pair].map(|axis| strides[axis]);
                        (maps[own - y - x].part(simd, part) + maps[own - y + x].part(simd, part))
                            + (maps[own + y - x].part(simd, part) + maps[own + y + x].part(simd, part))
                    });
                    summed(straight) + summed(diagonal)
                },
            );
            if sum.is_known() {
                self.found.push((k, sum.mean(simd)));
            } else {
                self.waiting[left] = k;
                left += 1;
            }
        }
        self.waiting.truncate(left);
        if let Some(discord) = self.discord {
            for at in 0..self.found.len() {
                if let Some(lobe) = self.nearer_lobe(self.found[at].0 as usize, phi, discord) {
                    self.found[at].1 = lobe.mean(simd);
                }
            }
        }
        !self.found.is_empty()
    }

    /// Where the known neighbours of node `k` disagree, the sum of the maps that agree with the
    /// one nearest to its own material.
    fn nearer_lobe(&self, k: usize, phi: &[f32], discord: f32) -> Option<Affine> {
        let (at, spare) = (self.position(k), self.spare());
        let around = Rect::cells([3; AXES]).nodes().map(|by| {
            let axes = by.iter().filter(|&&by| by != 1).count();
            (axes, k + by.map(|by| by as usize).dot(self.strides))
        });
        let known =
            around.filter(|&(axes, slot)| (1..=2).contains(&axes) && self.maps[slot].is_known());
        let way = |&(axes, slot): &(usize, usize)| phi[slot - spare] + (axes as f32).sqrt();
        let nearest = self.maps[known.clone().min_by(|a, b| way(a).total_cmp(&way(b)))?.1].at(at);
        let agrees = |map: &Affine| {
            let apart = map.at(at).minus(nearest);
            apart.dot(apart) < discord * discord
        };
        let maps = known.map(|(_, slot)| self.maps[slot]);
        if maps.clone().all(|map| agrees(&map)) {
            None
        } else {
            maps.filter(agrees).reduce(Add::add)
        }
    }

    /// Keeps the smoothing from the nodes beside a jump of ξ, as from those at the band's edge.
    #[inline(always)]
    fn spare_rifts<S: Simd>(
        &mut self,
        simd: S,
        rect: Rect,
        map: &[Field; AXES],
        discord: f32,
        blur: Blur,
    ) {
        let run = Run::new(simd, rect.first_row(), rect.flat());
        let xi = per_axis!(part => map[part].around(run, 1));
        let mut outermost = self.outermost.write(run);
        for b in run.blocks() {
            let mut jump = splat(simd, 0.0);
            each_axis!(axis => {
                let bend = per_axis!(part => both_sides(&xi[part], b, axis) - xi[part].get(b) * 2.0);
                jump = jump.max(bend.dot(bend));
            });
            let spared = jump.simd_gt(discord * discord);
            outermost.set_where(b, spared & run.live(b), splat(simd, blur.far()));
        }
    }
}

/// Keeps those of some rising `nodes` that lie `within` these.
fn keep_within(nodes: &mut Vec<u32>, within: Range<usize>) {
    let [start, end] =
        [within.start, within.end].map(|end| nodes.partition_point(|&k| (k as usize) < end));
    nodes.truncate(end);
    nodes.drain(..start);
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
    let run = Run::new(simd, rect.first_row(), rect.flat());
    let (phi, outermost) = (phi.along(run), outermost.along(run));
    next.copy_from(field);
    for _ in 0..SMOOTHING.0 {
        let (q, mut smoothed) = (field.around(run, 1), next.write(run));
        for b in run.blocks() {
            let free =
                phi.get(b).simd_ge(-blur.inset) & outermost.get(b).simd_lt(blur.extrapolated());
            let around = summed(per_axis!(axis => both_sides(&q, b, axis)));
            let change = free
                .select((around - q.get(b) * (2 * AXES) as f32) * SMOOTHING.1, splat(simd, 0.0));
            smoothed.set(b, q.get(b) + change);
        }
        std::mem::swap(field, next);
    }
}

#[inline(always)]
fn both_sides<S: Simd>(q: &Lanes<S>, b: usize, axis: usize) -> Vector<S> {
    q.toward(b, axis, -1) + q.toward(b, axis, 1)
}

/// The greatest of the nearest neighbours.
#[inline(always)]
fn greatest_beside<S: Simd>(q: &Lanes<S>, b: usize) -> Vector<S> {
    let mut greatest = q.toward(b, 0, 1);
    each_axis!(axis => greatest = greatest.max(q.toward(b, axis, -1).max(q.toward(b, axis, 1))));
    greatest
}

#[cfg(test)]
mod tests {
    use super::super::space::grid::{norm, on_axes};
    use super::super::space::physics::state::LevelSet;
    use super::*;

    #[test]
    fn affine_map_is_extrapolated_exactly() {
        let blur = Blur::new(1.5);
        let exact = |node: [i32; AXES]| {
            let slopes = [[0.7, -0.4, 0.1], [0.2, 1.3, -0.5], [0.3, 0.1, 0.9]];
            per_axis!(part => on_axes(slopes[part]).dot(node.map(|at| at as f32)) + 3.0)
        };
        for radius in [3.1, 7.4, 20.0] {
            let centre = on_axes([5.3, -2.6, 0.7]);
            let mut set = LevelSet::new(Rect::about(centre, radius), blur, |at| {
                norm(at.minus(centre)) - radius
            });
            let mut map = std::array::from_fn(|axis| {
                let mut field = Field::default();
                field.reset(set.rect, 999.0);
                let material = set.rect.nodes().filter(|&node| set.phi[node] < -blur.inset);
                material.for_each(|node| field[node] = exact(node)[axis]);
                field
            });
            assert!(Extrapolator::default().extrapolate(
                ([set.rect; 2], set.rect.slabs()),
                &mut set.phi,
                &mut map,
                blur,
                None
            ));
            for node in set.rect.nodes().filter(|&node| set.phi[node] < blur.extrapolated()) {
                assert!(
                    (0..AXES).all(|axis| (map[axis][node] - exact(node)[axis]).abs() < 1e-4),
                    "{node:?}"
                );
            }
        }
    }

    #[test]
    fn a_part_of_a_slanted_rod_and_its_halo_give_the_bits_of_the_whole() {
        let blur = Blur::new(1.5);
        for (slant, cut) in [(0.0, 0), (0.4, -7), (1.0, 3), (2.5, 1)] {
            let along = on_axes([slant, 1.0, 0.1]);
            let along = along.times(1.0 / norm(along));
            let nodes = Rect::new(per_axis!(axis => [-60..60, -60..60, -12..12][axis].clone()));
            let set = LevelSet::new(nodes, blur, |at| {
                norm(at.minus(along.times(at.dot(along).clamp(-50.0, 50.0)))) - 5.3
            });
            let wanted = cut..cut + 5;
            let on = |rect: Rect| {
                let filled = |value: &dyn Fn([i32; AXES]) -> f32| {
                    let mut field = Field::default();
                    field.reset(rect, blur.far());
                    rect.nodes().for_each(|node| field[node] = value(node));
                    field
                };
                let mut phi = filled(&|node| set.phi[node]);
                let mut map = std::array::from_fn(|axis| {
                    filled(&|node| node[axis] as f32 + (0.1 * (node[0] + node[1]) as f32).sin())
                });
                let mut extrapolator = Extrapolator::default();
                let place = ([rect, set.rect], wanted.clone());
                assert!(extrapolator.extrapolate(place, &mut phi, &mut map, blur, None));
                assert!(extrapolator.is_local(), "at the slant {slant}");
                let nodes = rect.with(1, wanted.clone()).nodes();
                nodes.map(|node| (phi[node], map.each_ref().map(|it| it[node]))).collect::<Vec<_>>()
            };
            let part = set.rect.with(1, wanted.clone()).grown(Extrapolator::halo(blur) as i32);
            assert!(on(part.intersection(set.rect)) == on(set.rect), "at the slant {slant}");
        }
    }
}
