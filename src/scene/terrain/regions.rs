//! Which cells of the grid are joined by open faces.

use std::ops::Range;

use super::gaps::Gap;
use super::openings::Opening;
use super::union::{SKIN, Terrain, point_on};
use crate::scene::Point;
use crate::scene::vector::{add, dot, scale};

/// A circle of this radius holds the whole cell in which its centre is, or enough of it to join it.
const ROOMY: f64 = 0.75;

/// Cells side by side that are joined, as a member of a tree whose root stands for their region.
#[derive(Clone)]
struct Run {
    cells: Range<usize>,
    parent: usize,
    /// The periods by which it lies beyond its parent, along the way by which they were joined.
    lap: [i32; 3],
    /// For a root, whether its region leads round the box along each axis.
    winds: [bool; 3],
    /// For a root, the cells of its region.
    area: usize,
}

/// A run, or its copy some periods away.
pub(in crate::scene) type Spot = (usize, [i32; 3]);

/// For each row of cells, the stretches in which their low faces across one axis are open.
pub(in crate::scene) type Faces = Vec<Vec<Range<usize>>>;

/// The regions of fluid. A cell with no open face to another cell is in none.
#[derive(Clone)]
pub(in crate::scene) struct Regions {
    runs: Vec<Run>,
    /// Where the runs of each row start, and where the last end.
    rows: Vec<usize>,
}

impl Regions {
    pub fn new(terrain: &Terrain) -> Self {
        let [nx, ny] = terrain.size;
        Self::of(
            [nx, ny, 1],
            &[open_faces(terrain, 0), open_faces(terrain, 1), vec![Vec::new(); ny]],
        )
    }

    /// Those of a grid of this size, from its open faces across each axis.
    pub fn of([nx, ny, nz]: [usize; 3], [across, up, out]: &[Faces; 3]) -> Self {
        let mut regions = Self { runs: Vec::new(), rows: vec![0] };
        let beside = |row: usize, j: usize, k: usize| (row + j) % ny + (row / ny + k) % nz * ny;
        for j in 0..ny * nz {
            let joined = across[j].iter().map(|faces| faces.start.max(1) - 1..faces.end.min(nx));
            let joined: Vec<_> = joined.collect();
            // The other cells are runs of one, if they lead to another row.
            let upright = [&up[j], &up[beside(j, 1, 0)], &out[j], &out[beside(j, 0, 1)]]
                .into_iter()
                .flatten();
            let alone = upright.flat_map(|cells| without(cells.clone(), &joined)).flatten();
            let mut row: Vec<_> = alone.map(|i| i..i + 1).chain(joined.clone()).collect();
            if across[j].first().is_some_and(|faces| faces.start == 0) {
                row.push(nx - 1..nx);
            }
            row.sort_by_key(|cells| (cells.end, cells.start));
            row.dedup_by_key(|cells| cells.end);
            for cells in row {
                let (parent, area) = (regions.runs.len(), cells.len());
                regions.runs.push(Run { cells, parent, lap: [0; 3], winds: [false; 3], area });
            }
            regions.rows.push(regions.runs.len());
        }
        for j in 0..ny * nz {
            if across[j].first().is_some_and(|faces| faces.start == 0) {
                regions.join((regions.rows[j], [1, 0, 0]), (regions.rows[j + 1] - 1, [0; 3]));
            }
            for (faces, other, lap) in [
                (up, beside(j, ny - 1, 0), [0, i32::from(j % ny == 0), 0]),
                (out, beside(j, 0, nz - 1), [0, 0, i32::from(j < ny)]),
            ] {
                for cells in &faces[j] {
                    let mut i = cells.start;
                    while i < cells.end
                        && let Some((above, below)) =
                            regions.run_at(i, j).zip(regions.run_at(i, other))
                    {
                        regions.join((above, lap), (below, [0; 3]));
                        i = regions.runs[above].cells.end.min(regions.runs[below].cells.end);
                    }
                }
            }
        }
        regions
    }

    /// The run of cell `i` in row `j`. In 3D the rows are counted layer by layer.
    pub fn run_at(&self, i: usize, j: usize) -> Option<usize> {
        let row = &self.runs[self.rows[j]..self.rows[j + 1]];
        let k = row.partition_point(|run| run.cells.end <= i);
        row.get(k).filter(|run| run.cells.start <= i).map(|_| self.rows[j] + k)
    }

    /// The root of the region, and the periods by which the spot lies beyond it.
    fn root(&self, (mut run, mut lap): Spot) -> Spot {
        while self.runs[run].parent != run {
            lap = [0, 1, 2].map(|axis| lap[axis] - self.runs[run].lap[axis]);
            run = self.runs[run].parent;
        }
        (run, lap)
    }

    /// A number that stands for the region of a run, until regions are joined.
    pub fn region_of(&self, run: usize) -> usize {
        self.root((run, [0; 3])).0
    }

    /// Opens a way between two spots.
    pub fn join(&mut self, first: Spot, second: Spot) {
        let mut roots = [self.root(first), self.root(second)];
        // The smaller goes under the larger, so that no tree is deeper than the log of its area.
        roots.sort_by_key(|root| self.runs[root.0].area);
        let [(small, here), (large, there)] = roots;
        let Run { winds, area, .. } = self.runs[small];
        for axis in 0..3 {
            self.runs[large].winds[axis] |=
                if small == large { here[axis] != there[axis] } else { winds[axis] };
        }
        if small != large {
            self.runs[large].area += area;
            self.runs[small].parent = large;
            self.runs[small].lap = [0, 1, 2].map(|axis| here[axis] - there[axis]);
        }
    }

    /// Whether any region leads round the box along `axis`.
    pub fn any_winds(&self, axis: usize) -> bool {
        self.runs.iter().any(|run| run.winds[axis])
    }

    /// Whether the region of a run does.
    pub fn winds(&self, run: usize, axis: usize) -> bool {
        self.runs[self.region_of(run)].winds[axis]
    }

    /// The number of cells in the region of a run.
    pub fn area(&self, run: usize) -> usize {
        self.runs[self.region_of(run)].area
    }

    /// The faces of an opening that carry flow: where along the side each is, and its cell's run.
    pub fn faces(&self, terrain: &Terrain, opening: &Opening) -> Vec<(f64, usize)> {
        let (axis, end) = (opening.side.axis(), opening.side.end());
        let [first, last] = [opening.span.0, opening.span.1].map(|at| (at - 0.5).ceil() as usize);
        let face = |k: usize| {
            let (along, depth) = (k as f64 + 0.5, end * (terrain.size[axis] - 1));
            let run = if axis == 0 { self.run_at(depth, k) } else { self.run_at(k, depth) }?;
            let middle = point_on(axis, (end * terrain.size[axis]) as f64, along);
            terrain.nearest(middle).is_none_or(|nearest| nearest.1 > SKIN).then_some((along, run))
        };
        (first..last.min(terrain.size[1 - axis])).filter_map(face).collect()
    }

    /// The roomy places that lie straight before and behind a gap, where there are such.
    pub fn ends(&self, terrain: &Terrain, gap: &Gap) -> [Option<Spot>; 2] {
        [0.5, -0.5].map(|step| {
            let steps = 1..2 * (terrain.size[0] + terrain.size[1]);
            let way = steps.map(|k| add(gap.middle, scale(gap.way, k as f64 * step)));
            let mut way = way.map(|point| (point, terrain.clearance(point)));
            let (point, clearance) = way.find(|it| !(0.0..ROOMY).contains(&it.1))?;
            let ((x, y), lap) = terrain.wrapped(point);
            let [i, j] =
                [(x, 0), (y, 1)].map(|(at, axis)| (at as usize).min(terrain.size[axis] - 1));
            self.run_at(i, j).filter(|_| clearance > 0.0).map(|run| (run, [lap[0], lap[1], 0]))
        })
    }

    /// The middle of the cell of a run's region that lies furthest in a direction.
    pub fn furthest(&self, run: usize, direction: Point) -> Option<Point> {
        let region = self.region_of(run);
        let rows = self.rows.array_windows().enumerate();
        let runs = rows.flat_map(|(j, &[first, last])| (first..last).map(move |run| (run, j)));
        let ends = runs.filter(|&(run, _)| self.region_of(run) == region).flat_map(|(run, j)| {
            let cells = &self.runs[run].cells;
            [cells.start, cells.end - 1].map(|i| (i as f64 + 0.5, j as f64 + 0.5))
        });
        let ends: Vec<_> = ends.collect();
        let reach = ends.iter().map(|&end| dot(end, direction)).reduce(f64::max)?;
        let ties: Vec<_> = ends.into_iter().filter(|&end| dot(end, direction) == reach).collect();
        Some(ties[ties.len() / 2])
    }
}

/// For each row, the open left faces (axis 0) or bottom faces (axis 1) that lie between two cells.
fn open_faces(terrain: &Terrain, axis: usize) -> Faces {
    let ([nx, ny], offset) = (terrain.size, point_on(axis, 0.0, 0.5));
    let mut blocked = vec![Vec::new(); ny];
    for block in &terrain.blocks {
        let extent = block.extent.grown(1.0).within(&terrain.region());
        let span = (extent.min.0 as i64, (extent.max.0 as i64).min(nx as i64 - 1));
        let rows = blocked.iter_mut().enumerate().take((extent.max.1 + 1.0) as usize);
        for (j, row) in rows.skip(extent.min.1 as usize) {
            let face = |i: f64| add((i, j as f64), offset);
            block.covered(face, 1.0, span, SKIN, |from, to| {
                row.push(from as usize..to as usize + 1)
            });
        }
    }
    let open = |(j, row)| {
        let first = [1, if j == 0 { nx } else { 0 }][axis];
        unblocked(if terrain.wraps[axis] { 0 } else { first }..nx, row)
    };
    blocked.into_iter().enumerate().map(open).collect()
}

/// The parts of `whole` that are not `blocked`.
pub(super) fn unblocked(whole: Range<usize>, mut blocked: Vec<Range<usize>>) -> Vec<Range<usize>> {
    blocked.sort_by_key(|faces| faces.start);
    let (mut open, mut from) = (Vec::new(), whole.start);
    for faces in blocked.into_iter().chain(std::iter::once(whole.end..whole.end)) {
        open.extend((from < faces.start).then_some(from..faces.start));
        from = from.max(faces.end);
    }
    open
}

/// The parts of `whole` that are in none of the `taken`, which are in order and do not overlap.
fn without(whole: Range<usize>, taken: &[Range<usize>]) -> Vec<Range<usize>> {
    let first = taken.partition_point(|part| part.end <= whole.start);
    let (mut parts, mut from) = (Vec::new(), whole.start);
    for part in taken[first..].iter().take_while(|part| part.start < whole.end) {
        parts.push(from..part.start);
        from = part.end;
    }
    parts.push(from..whole.end);
    parts
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::scene::shape::tests::every_shape;
    use crate::scene::{Boundaries, Boundary, Domain, Obstacle};

    /// For each cell with an open face, a number for its region; and the axes along which any winds.
    fn flood(terrain: &Terrain) -> (Vec<Option<usize>>, [bool; 2]) {
        let [nx, ny] = terrain.size.map(|cells| cells as i32);
        let index = |[i, j]: [i32; 2]| (j.rem_euclid(ny) * nx + i.rem_euclid(nx)) as usize;
        let (mut seen, mut winds) = (vec![None; (nx * ny) as usize], [false; 2]);
        for start in 0..nx * ny {
            let mut pending = vec![[start % nx, start / nx]];
            pending.retain(|&cell| seen[index(cell)].is_none());
            while let Some([i, j]) = pending.pop() {
                for next in [[i + 1, j], [i - 1, j], [i, j + 1], [i, j - 1]] {
                    let face = (f64::from(i + next[0] + 1) / 2.0, f64::from(j + next[1] + 1) / 2.0);
                    if terrain.clearance(face) <= SKIN {
                        continue;
                    }
                    if seen[index(next)].is_none() {
                        pending.push(next);
                    }
                    let (_, first) = *seen[index(next)].get_or_insert((start as usize, next));
                    winds = [0, 1].map(|axis| winds[axis] || first[axis] != next[axis]);
                }
            }
        }
        (seen.into_iter().map(|it| Some(it?.0)).collect(), winds)
    }

    #[test]
    fn the_regions_are_those_of_a_flood_through_every_face() {
        let (shapes, mut kinds) = (every_shape(), std::collections::BTreeSet::new());
        for seed in 0..200 {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let mut sides = Boundaries::default();
            for side in [&mut sides.left, &mut sides.bottom] {
                *side = if random.random() { Boundary::Periodic } else { Boundary::Wall };
            }
            let obstacle = |_| {
                let shape = shapes[random.random_range(0..shapes.len())]
                    .scaled(random.random_range(3.0..8.0));
                let at = (random.random_range(0.0..23.0), random.random_range(0.0..17.0));
                Obstacle {
                    angle_degrees: random.random_range(0.0..360.0),
                    ..Obstacle::new(shape, at)
                }
            };
            let obstacles: Vec<_> = (0..seed % 9).map(obstacle).collect();
            let domain = Domain::new((0.0, 0.0), (23.0, 17.0), 23);
            let terrain = Terrain::new(domain, &sides, obstacles.iter().enumerate());
            let (regions, (flooded, winds)) = (Regions::new(&terrain), flood(&terrain));
            let ours =
                (0..23 * 17).map(|k| Some(regions.region_of(regions.run_at(k % 23, k / 23)?)));
            let pairs: std::collections::BTreeSet<_> = ours.zip(flooded).collect();
            for (a, b) in pairs.iter().flat_map(|a| pairs.iter().map(move |b| (a, b))) {
                assert!(a.0.is_some() == a.1.is_some() && (a.0 == b.0) == (a.1 == b.1), "{seed}");
            }
            assert_eq!([0, 1].map(|axis| regions.any_winds(axis)), winds, "{seed}");
            kinds.insert((winds, pairs.len() > 2));
        }
        assert!(kinds.len() >= 7, "{kinds:?}");
    }
}
