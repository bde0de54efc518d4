//! The grid and the surfaces of a 3D frame.

use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::Range;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::array::{FLUID, OBSTACLE, header, integers, stream, strings};
use super::pieces::Names;
use crate::results::lattice::{Spot, smooth_slope};
use crate::results::volume::{Form, Volume};
use crate::scene::Domain;

/// A solid or an obstacle in one of its places.
struct Placed<'a> {
    form: &'a Form,
    /// Its `solid_id`.
    id: i32,
    corner: DVec3,
}

fn forms(volume: &Volume) -> impl Iterator<Item = (&Form, i32)> {
    let obstacles = volume.obstacles.iter().map(|form| (form, OBSTACLE));
    obstacles.chain(volume.solids.iter().map(|form| (form, form.id as i32)))
}

/// The reference map at a spot of a form's patch, in the scene's units; 0 for an obstacle.
fn reference(form: &Form, spot: Spot, spacing: f64) -> [f32; 3] {
    let part = |field: &Vec<f32>| if field.is_empty() { 0.0 } else { spot.value(field) };
    form.reference.each_ref().map(|field| part(field) * spacing as f32)
}

impl Placed<'_> {
    fn spot(&self, cell: [usize; 3]) -> Spot {
        let centre = DVec3::from(cell.map(|index| index as f64 + 0.5));
        Spot::new(self.form.size, (centre - self.corner).as_vec3())
    }
}

/// For each cell of some `rows`, the index of the last of `placed` that covers its centre; beyond them if none does.
fn owners(placed: &[Placed], [nx, _, nz]: [usize; 3], rows: &Range<usize>) -> Vec<u32> {
    let ny = rows.len();
    let mut owners = vec![u32::MAX; nx * ny * nz];
    owners.par_chunks_mut(nx * ny).enumerate().for_each(|(k, layer)| {
        for (it, index) in placed.iter().zip(0..) {
            let cells = |axis: usize, count: usize| {
                let (first, length) = (it.corner[axis] - 0.5, it.form.size[axis] - 1);
                first.ceil() as usize..count.min((first + length as f64).ceil() as usize)
            };
            for j in cells(1, if cells(2, nz).contains(&k) { rows.end } else { 0 })
                .filter(|j| rows.contains(j))
            {
                for i in cells(0, nx).filter(|&i| it.spot([i, j, k]).value(&it.form.distance) < 0.0)
                {
                    layer[i + nx * (j - rows.start)] = index;
                }
            }
        }
    });
    owners
}

pub(super) fn grid(
    file: &mut impl Write,
    domain: &Domain,
    volume: &Volume,
    rows: Range<usize>,
) -> io::Result<()> {
    let ([nx, _, nz], [[x, y, z], _], spacing) = (volume.size, domain.corners(), domain.spacing());
    let (extent, ny) = (format!("0 {nx} {} {} 0 {nz}", rows.start, rows.end), rows.len());
    write!(
        file,
        "{}<ImageData WholeExtent=\"{extent}\" Origin=\"{x:?} {y:?} {z:?}\" \
         Spacing=\"{spacing:?} {spacing:?} {spacing:?}\">\n<Piece Extent=\"{extent}\">\n\
         <CellData Scalars=\"pressure\" Vectors=\"velocity\">\n",
        header("ImageData"),
    )?;
    let (count, cell) =
        (nx * ny * nz, |n: usize| [n % nx, rows.start + n / nx % ny, n / (nx * ny)]);
    let at = |n: usize| volume.index(cell(n));
    stream(file, ["Float32", "velocity"], count, |n| {
        volume.velocity.each_ref().map(|it| it[at(n)])
    })?;
    stream(file, ["Float32", "pressure"], count, |n| [volume.pressure[at(n)]])?;
    stream(file, ["Float32", "vorticity"], count, |n| volume.vorticity(cell(n), spacing))?;
    stream(file, ["Float32", "shear_stress"], count, |n| [volume.stress[at(n)]])?;
    let placed = forms(volume).flat_map(|(form, id)| {
        form.corners.iter().map(move |&corner| Placed { form, id, corner: corner.into() })
    });
    let placed: Vec<_> = placed.collect();
    let owners = owners(&placed, volume.size, &rows);
    let owner = |n: usize| placed.get(owners[n] as usize);
    stream(file, ["Int32", "solid_id"], count, |n| [owner(n).map_or(FLUID, |it| it.id)])?;
    stream(file, ["Float32", "reference_map"], count, |n| {
        owner(n).map_or([0.0; 3], |it| reference(it.form, it.spot(cell(n)), spacing))
    })?;
    for (name, field) in &volume.solutes {
        stream(file, ["Float32", name], count, |n| [field[at(n)]])?;
    }
    file.write_all(b"</CellData>\n</Piece>\n</ImageData>\n</VTKFile>\n")
}

/// The corners of a surface, each once, and its triangles by their indices.
fn welded(surface: &[[[f32; 3]; 3]]) -> (Vec<Vec3>, Vec<[i32; 3]>) {
    let (mut points, mut known) = (Vec::new(), HashMap::new());
    let mut index = |point: [f32; 3]| {
        *known.entry(point.map(|part| (part + 0.0).to_bits())).or_insert_with(|| {
            points.push(point.into());
            points.len() as i32 - 1
        })
    };
    let triangles = surface.iter().map(|corners| corners.map(&mut index));
    let triangles = triangles.filter(|[a, b, c]| a != b && b != c && c != a).collect();
    (points, triangles)
}

pub(super) fn surfaces(
    file: &mut impl Write,
    domain: &Domain,
    volume: &Volume,
    known: Names,
) -> io::Result<()> {
    let (origin, spacing) = (DVec3::from(domain.corners()[0]), domain.spacing());
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    let (mut ids, mut names, mut materials) = (Vec::new(), Vec::new(), Vec::new());
    for (form, id) in forms(volume) {
        let Some(name) = known.of(id) else { continue };
        let (own_points, own_triangles) = welded(&form.surface);
        for corner in &form.corners {
            let first = points.len() as i32;
            triangles.extend(own_triangles.iter().map(|it| it.map(|index| first + index)));
            points.extend(own_points.iter().map(|&at| (form, corner, at)));
        }
        ids.resize(triangles.len(), id);
        names.resize(triangles.len(), name);
        materials.resize(triangles.len(), form.material.as_str());
    }
    let (count, in_box) =
        (points.len(), |n: usize| DVec3::from(*points[n].1) + points[n].2.as_dvec3());
    write!(
        file,
        "{}<PolyData>\n<Piece NumberOfPoints=\"{count}\" NumberOfPolys=\"{}\">\n<Points>\n",
        header("PolyData"),
        triangles.len()
    )?;
    stream(file, ["Float64", "points"], count, |n| (origin + in_box(n) * spacing).to_array())?;
    file.write_all(b"</Points>\n<PointData Normals=\"normal\">\n")?;
    stream(file, ["Float32", "normal"], count, |n| {
        let (form, _, at) = points[n];
        smooth_slope(&form.distance, form.size, at).normalize_or(Vec3::Y).to_array()
    })?;
    stream(file, ["Float32", "reference_map"], count, |n| {
        let (form, _, at) = points[n];
        reference(form, Spot::new(form.size, at), spacing)
    })?;
    let ends: Vec<i32> = (1..=triangles.len() as i32).map(|count| 3 * count).collect();
    write!(
        file,
        "</PointData>\n<Polys>\n{}{}</Polys>\n\
         <CellData Scalars=\"id\">\n{}{}{}</CellData>\n</Piece>\n</PolyData>\n</VTKFile>\n",
        integers("connectivity", triangles.as_flattened()),
        integers("offsets", &ends),
        integers("id", &ids),
        strings("name", &names),
        strings("material", &materials),
    )
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::paint::rays::tests::ball;

    #[test]
    fn a_ball_across_a_seam_owns_its_volume_of_cells() {
        let form = ball(0, Vec3::new(1.3, 12.0, 10.6), 7.0);
        let corner = DVec3::from(form.corners[0]);
        let placed =
            [corner, corner + 24.0 * DVec3::X].map(|corner| Placed { form: &form, id: 0, corner });
        let owners = owners(&placed, [24, 24, 20], &(0..24));
        let owned = owners.iter().filter(|&&owner| owner < 2).count() as f64;
        assert!((owned / (4.0 / 3.0 * PI * 343.0) - 1.0).abs() < 0.03, "{owned}");
        assert_eq!(owners[23 + 24 * (12 + 24 * 10)], 1);
    }

    #[test]
    fn triangles_share_their_corners_and_those_without_area_are_dropped() {
        let [a, b, c, d] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
        let (points, triangles) = welded(&[[a, b, c], [c, b, d], [a, [-0.0; 3], d]]);
        assert_eq!((points.len(), triangles), (4, vec![[0, 1, 2], [2, 1, 3]]));
    }
}
