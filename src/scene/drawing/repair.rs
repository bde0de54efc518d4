//! From the triangles of a file to a closed surface that faces outward.

use std::collections::{BTreeMap, HashMap, HashSet};

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::scene::cuboid::Cuboid;
use crate::scene::error::brief;
use crate::scene::shape::drawn::Origin;
use crate::scene::shape::polyhedron::{Facet, Polyhedron, cone, parts};
use crate::scene::shape::triangles::{Corners, Triangles, normal};
use crate::scene::triple::{add, dot, norm, scale, sub};
use crate::scene::{Point3, limits};

/// Loose corners that are within this share of the mesh's size are joined.
const CRACK: f64 = 1e-4;
/// Holes are closed if together they have at most this share of the area.
const MOST_MISSING: f64 = 0.1;
/// The share of the surface that may lie within the rest of it, with a warning.
const MOST_BURIED: f64 = 0.01;

struct Draft {
    points: Vec<Point3>,
    facets: Vec<Facet>,
    notes: Vec<String>,
}

fn place(point: Point3) -> String {
    format!("({})", point.map(brief).join(", "))
}

fn edges([a, b, c]: Facet) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

pub(super) fn repair(path: &str, soup: &[[[f32; 3]; 3]]) -> Result<Polyhedron, String> {
    let (mut points, mut known) = (Vec::new(), HashMap::new());
    let mut index = |point: [f32; 3]| {
        *known.entry(point.map(|at| (at + 0.0).to_bits())).or_insert_with(|| {
            points.push(point.map(f64::from));
            points.len() as u32 - 1
        })
    };
    let facets = soup.iter().map(|corners| corners.map(&mut index)).collect();
    let mut draft = Draft { points, facets, notes: Vec::new() };
    draft.tidy();
    let first = *draft.points.first().ok_or("it has no triangles")?;
    let size =
        norm(draft.points.iter().fold(Cuboid::point(first, 3), |all, &it| all.with(it)).size());
    draft.weld(CRACK * size);
    let written = draft.facets.clone();
    draft.orient()?;
    draft.close()?;
    draft.face_outward();
    let flipped: Vec<_> = written.iter().zip(&draft.facets).filter(|it| it.0 != it.1).collect();
    if let Some(first) = flipped.first() {
        let at = place(draft.points[first.0[0] as usize]);
        draft.notes.push(format!(
            "triangles that faced inward are turned over: {}, the first at {at}",
            flipped.len()
        ));
    }
    draft.finish(path, size)
}

/// Triangles that cover a loop, as the indices of their corners; none if it is too long.
///
/// It cuts off one corner after another, the narrowest first, and where it can only such as leave
/// the rest whole.
pub(super) fn cover(corners: &[Point3]) -> Option<Vec<[usize; 3]>> {
    (corners.len() <= limits::POLYGON_POINTS).then_some(())?;
    let up = corners.array_windows().map(|&[a, b]| normal([corners[0], a, b])).fold([0.0; 3], add);
    let (mut left, mut parts) = (Vec::from_iter(0..corners.len()), Vec::new());
    while left.len() >= 3 {
        let ear = |k: usize| [left.len() - 1, 0, 1].map(|step| left[(k + step) % left.len()]);
        let turns = |three: [usize; 3]| dot(normal(three.map(|k| corners[k])), up);
        let width = |k: &usize| norm(sub(corners[ear(*k)[0]], corners[ear(*k)[2]]));
        let is_clear = |k: &usize| {
            let own @ [a, b, c] = ear(*k);
            let holds = |&p: &usize| {
                [[a, b, p], [b, c, p], [c, a, p]].into_iter().all(|it| turns(it) >= 0.0)
            };
            turns(own) > 0.0 && !left.iter().filter(|it| !own.contains(it)).any(holds)
        };
        let mut order = Vec::from_iter((0..left.len()).map(|k| (width(&k), k)));
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let convex = order.iter().map(|it| it.1).filter(|&k| turns(ear(k)) > 0.0);
        let best = convex.take(64).find(is_clear).unwrap_or(order[0].1);
        parts.push(ear(best));
        left.remove(best);
    }
    Some(parts)
}

impl Draft {
    fn corners(&self, facet: Facet) -> Corners {
        facet.map(|k| self.points[k as usize])
    }

    /// Drops triangles that are repeated, or have a corner twice.
    fn tidy(&mut self) {
        let mut seen = HashSet::new();
        self.facets.retain(|facet: &Facet| {
            let mut sorted = *facet;
            sorted.sort_unstable();
            sorted[0] != sorted[1] && sorted[1] != sorted[2] && seen.insert(sorted)
        });
    }

    /// Each edge by its ends in order, with its triangle and whether that runs along it backward.
    fn sides(&self) -> Vec<([u32; 2], usize, bool)> {
        let own = |(index, &facet): (usize, &Facet)| {
            edges(facet).map(|[a, b]| ([a.min(b), a.max(b)], index, a > b))
        };
        let mut sides: Vec<_> = self.facets.iter().enumerate().flat_map(own).collect();
        sides.sort_unstable();
        sides
    }

    /// The edges of only one triangle, as that runs along them.
    fn rims(&self) -> Vec<[u32; 2]> {
        let alone = |sides: &[([u32; 2], usize, bool)]| match *sides {
            [([a, b], _, is_backward)] => Some(if is_backward { [b, a] } else { [a, b] }),
            _ => None,
        };
        self.sides().chunk_by(|a, b| a.0 == b.0).filter_map(alone).collect()
    }

    fn weld(&mut self, reach: f64) {
        let (mut kept, mut moved) = (RTree::<GeomWithData<Point3, u32>>::new(), HashMap::new());
        for index in self.rims().into_flattened() {
            let point = self.points[index as usize];
            match kept.nearest_neighbor(point).filter(|it| norm(sub(*it.geom(), point)) <= reach) {
                Some(near) => _ = moved.entry(index).or_insert(near.data),
                None => kept.insert(GeomWithData::new(point, index)),
            }
        }
        self.facets.as_flattened_mut().iter_mut().for_each(|k| *k = *moved.get(k).unwrap_or(k));
        self.tidy();
    }

    /// Makes each triangle face as its neighbours do.
    fn orient(&mut self) -> Result<(), String> {
        let mut neighbours = vec![Vec::new(); self.facets.len()];
        for sides in self.sides().chunk_by(|a, b| a.0 == b.0) {
            match *sides {
                [_] => {}
                [(_, a, way), (_, b, other_way)] => {
                    neighbours[a].push((b, way == other_way));
                    neighbours[b].push((a, way == other_way));
                }
                _ => {
                    let [from, to] = sides[0].0.map(|k| place(self.points[k as usize]));
                    return Err(format!(
                        "{} triangles meet at the edge from {from} to {to}, so it has no one inside; \
                         join its parts into one solid, without inner walls",
                        sides.len()
                    ));
                }
            }
        }
        let mut flips = vec![None; self.facets.len()];
        for start in 0..flips.len() {
            let mut pending = Vec::from_iter(flips[start].is_none().then_some((start, false)));
            while let Some((index, flip)) = pending.pop() {
                match flips[index].replace(flip) {
                    None => pending.extend(
                        neighbours[index].iter().map(|&(other, differs)| (other, flip != differs)),
                    ),
                    Some(known) if known == flip => {}
                    Some(_) => {
                        let at = place(self.corners(self.facets[index])[0]);
                        return Err(format!(
                            "its surface has only one side, as it twists near {at}"
                        ));
                    }
                }
            }
        }
        self.flip(|index| flips[index] == Some(true));
        Ok(())
    }

    fn flip(&mut self, which: impl Fn(usize) -> bool) {
        self.facets.iter_mut().enumerate().filter(|it| which(it.0)).for_each(|it| it.1.swap(1, 2));
    }

    fn area(&self, facets: &[Facet]) -> f64 {
        facets.iter().map(|&it| norm(normal(self.corners(it))) / 2.0).sum()
    }

    /// The loops of the rims, each the way round that a patch over it goes.
    fn holes(&self) -> Vec<Vec<u32>> {
        let mut onward = BTreeMap::<_, Vec<_>>::new();
        self.rims().into_iter().for_each(|[a, b]| onward.entry(b).or_default().push(a));
        let mut holes = Vec::new();
        for start in onward.keys().copied().collect::<Vec<_>>() {
            let (mut way, mut places) = (vec![start], HashMap::from([(start, 0)]));
            while let Some(next) = way.last().and_then(|at| onward.get_mut(at)?.pop()) {
                // Two holes may share a corner.
                if let Some(&since) = places.get(&next) {
                    let hole = way.split_off(since);
                    hole.iter().for_each(|it| _ = places.remove(it));
                    holes.push(hole);
                }
                places.insert(next, way.len());
                way.push(next);
            }
        }
        holes
    }

    fn close(&mut self) -> Result<(), String> {
        let (holes, whole) = (self.holes(), self.area(&self.facets));
        let (mut missing, mut largest) = (0.0, (-1.0, [0.0; 3]));
        for hole in &holes {
            let corners: Vec<_> = hole.iter().map(|&k| self.points[k as usize]).collect();
            let middle =
                scale(corners.iter().copied().fold([0.0; 3], add), 1.0 / hole.len() as f64);
            let patch = cover(&corners)
                .map(|all| all.iter().map(|it| it.map(|k| hole[k])).collect::<Vec<_>>());
            let area = patch.as_ref().map_or(f64::INFINITY, |it| self.area(it));
            if area > largest.0 {
                largest = (area, middle);
            }
            missing += area;
            if missing > MOST_MISSING * whole {
                return Err(format!(
                    "its surface is open about {}, by too much to be mended; close it",
                    place(largest.1)
                ));
            }
            self.facets.extend(patch.into_iter().flatten());
        }
        if !holes.is_empty() {
            self.notes.push(format!(
                "holes in the surface are closed: {}, the largest about {}",
                holes.len(),
                place(largest.1)
            ));
        }
        Ok(())
    }

    /// Turns each closed part outward, but one that lies within the others, which is a cavity.
    fn face_outward(&mut self) {
        let (parts, mut shells) =
            (parts(&self.facets, self.points.len()), Vec::<(f64, Vec<Point3>)>::new());
        for (&facet, &part) in self.facets.iter().zip(&parts) {
            shells.resize(shells.len().max(part + 1), Default::default());
            let ((volume, points), corners) = (&mut shells[part], self.corners(facet));
            points.push(corners[0]);
            *volume += cone(corners, points[0]);
        }
        self.flip(|index| shells[parts[index]].0 < 0.0);
        if shells.len() > 1 {
            let triangles = Triangles::new(self.facets.iter().map(|&it| self.corners(it)));
            let is_cavity = |(part, (_, points)): (usize, &(f64, Vec<Point3>))| {
                let mut some = points.iter().step_by(points.len().div_ceil(32));
                some.all(|&it| triangles.winding(it, |index| parts[index] != part) % 2 == 1)
            };
            let cavities: Vec<_> = shells.iter().enumerate().map(is_cavity).collect();
            self.flip(|index| cavities[parts[index]]);
        }
    }

    fn finish(mut self, path: &str, size: f64) -> Result<Polyhedron, String> {
        const SAMPLES: usize = 2000;
        let whole = self.polyhedron();
        let (parts, is_flat) = (parts(&self.facets, self.points.len()), |it: &(Point3, f64)| {
            it.1.abs() < 1e-12 * size.powi(3)
        });
        if whole.shells.iter().all(is_flat) {
            return Err("it encloses no volume".into());
        }
        let flat = whole.shells.iter().find(|it| is_flat(it));
        self.notes
            .extend(flat.map(|it| format!("loose triangles, as at {}, are left out", place(it.0))));
        let mut parts = parts.into_iter();
        self.facets.retain(|_| parts.next().is_some_and(|part| !is_flat(&whole.shells[part])));

        let mut whole = self.polyhedron();
        let is_buried = |&(point, normal): &(Point3, Point3)| {
            [1e-6, -1e-6].map(|share| whole.winding(add(point, scale(normal, share * size))))
                != [0, 1]
        };
        let buried: Vec<_> = whole.spread(SAMPLES).into_iter().filter(is_buried).collect();
        if let Some((point, _)) = buried.get(buried.len() / 2) {
            let cause = format!("the surface passes through itself near {}", place(*point));
            if buried.len() as f64 > MOST_BURIED * SAMPLES as f64 || whole.volume <= 0.0 {
                return Err(cause + "; join its parts into one solid");
            }
            self.notes.push(cause);
        }
        whole.origin = Origin { path: path.into(), part: None, notes: self.notes };
        Ok(whole)
    }

    /// With only the points that are corners.
    fn polyhedron(&self) -> Polyhedron {
        let (mut points, mut numbers) = (Vec::new(), vec![None; self.points.len()]);
        let mut number = |k: u32| {
            *numbers[k as usize].get_or_insert_with(|| {
                points.push(self.points[k as usize].map(|at| at as f32));
                points.len() as u32 - 1
            })
        };
        let facets = self.facets.iter().map(|facet| facet.map(&mut number)).collect();
        Polyhedron::new(Origin::default(), points, facets)
    }
}
