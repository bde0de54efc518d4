//! Fields, and outlines or surfaces, as a time series in VTK's XML formats.

mod array;
mod outline;
mod volume;

use std::fs::{self, File};
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::files::{self, FileError, OnFile};
use crate::measure::{Frame, Sample};
use crate::results::frame::Figure;
use array::{FLUID, OBSTACLE, floats, header, integers, numbers, strings};

pub(super) const INDEX: &str = "fields.pvd";
const FOLDER: &str = "fields";
/// The prefix and the extension of the files of a sample: the first, and in 2D the second or in 3D
/// the third.
const PARTS: [(&str, &str); 3] = [("grid", "vti"), ("outlines", "vtp"), ("surfaces", "vtp")];
const INDEX_END: &str = "</Collection>\n</VTKFile>\n";

/// The field files in the results `folder`, from the sample `first` on.
pub(super) fn files_from(folder: &Path, first: u64) -> Vec<PathBuf> {
    let of_part =
        |(name, extension)| files::numbered(&folder.join(FOLDER), &format!("{name}_"), extension);
    PARTS.into_iter().flat_map(of_part).filter(|file| file.0 >= first).map(|file| file.1).collect()
}

/// The field files of a run, and their index.
pub(super) struct Series {
    folder: PathBuf,
    count: u64,
    parts: [(&'static str, &'static str); 2],
}

impl Series {
    /// Goes on after the samples at `times`, and drops the files of any later ones.
    pub fn open(
        folder: &Path,
        is_3d: bool,
        times: impl Iterator<Item = f64>,
    ) -> Result<Self, FileError> {
        fs::create_dir_all(folder.join(FOLDER)).on_file("create", &folder.join(FOLDER))?;
        let parts = [PARTS[0], PARTS[if is_3d { 2 } else { 1 }]];
        let mut series = Self { folder: folder.into(), count: 0, parts };
        let mut index = header("Collection") + "<Collection>\n";
        for time in times {
            index += &series.entries(time);
            series.count += 1;
        }
        files::replace(&folder.join(INDEX), (index + INDEX_END).as_bytes())?;
        files_from(folder, series.count).iter().try_for_each(|path| files::remove(path))?;
        Ok(series)
    }

    fn next_file(&self, part: usize) -> String {
        format!("{FOLDER}/{}_{:06}.{}", self.parts[part].0, self.count, self.parts[part].1)
    }

    fn entries(&self, time: f64) -> String {
        let entry = |part: usize| {
            let (name, file) = (self.parts[part].0, self.next_file(part));
            format!(
                "<DataSet timestep=\"{time:?}\" part=\"{part}\" name=\"{name}\" file=\"{file}\"/>\n"
            )
        };
        entry(0) + &entry(1)
    }

    pub fn append(&mut self, frame: &Frame, sample: &Sample) -> Result<(), FileError> {
        for part in 0..2 {
            files::replace_by(&self.folder.join(self.next_file(part)), |file| {
                let mut file = BufWriter::with_capacity(1 << 16, file);
                match (&frame.volume, part) {
                    (None, 0) => file.write_all(grid(frame).as_bytes()),
                    (None, _) => file.write_all(outlines(frame, sample).as_bytes()),
                    (Some(it), 0) => volume::grid(&mut file, &frame.domain, it),
                    (Some(it), _) => volume::surfaces(&mut file, &frame.domain, it, sample),
                }?;
                file.flush()
            })?;
        }
        let path = self.folder.join(INDEX);
        let mut index = File::options().write(true).open(&path).on_file("write", &path)?;
        let end = index.seek(SeekFrom::End(-(INDEX_END.len() as i64))).on_file("write", &path)?;
        let written = index.write_all((self.entries(sample.time) + INDEX_END).as_bytes());
        if written.is_err() {
            let _ = index.set_len(end).and(index.seek(SeekFrom::Start(end)));
            let _ = index.write_all(INDEX_END.as_bytes());
        }
        self.count += 1;
        written.on_file("write", &path)
    }
}

/// Every solid and obstacle, with its `solid_id`.
fn figures(frame: &Frame) -> impl Iterator<Item = (&Figure, i32)> {
    let obstacles = frame.obstacles.iter().map(|figure| (figure, OBSTACLE));
    obstacles.chain(frame.solids.iter().map(|figure| (figure, figure.id as i32)))
}

fn grid(frame: &Frame) -> String {
    let domain = &frame.domain;
    let (columns, rows, spacing) = (domain.cells, domain.rows(), domain.spacing());
    let cells = || 0..columns * rows;
    let (mut ids, mut reference) = (vec![FLUID; cells().len()], vec![[0.0; 3]; cells().len()]);
    for (figure, id) in figures(frame) {
        for (cell, at) in covered_cells(figure, columns, rows) {
            ids[cell] = id;
            for (part, field) in reference[cell].iter_mut().zip(&figure.reference) {
                *part = interpolate(field, figure.width, at)
                    .map_or(0.0, |cells| cells * spacing as f32);
            }
        }
    }
    let velocity: Vec<_> = cells().flat_map(|k| [frame.u[k], frame.v[k], 0.0]).collect();
    let stress = |k: usize| {
        let (pressure, normal) = (frame.pressure[k], frame.normal_stress[k]);
        [normal - pressure, -normal - pressure, 0.0, frame.shear_stress[k], 0.0, 0.0]
    };
    let arrays = [
        floats("velocity", 3, &velocity),
        floats("pressure", 1, &frame.pressure),
        floats("vorticity", 1, &frame.vorticity),
        floats("stress", 6, &cells().flat_map(stress).collect::<Vec<_>>()),
        integers("solid_id", &ids),
        floats("reference_map", 3, reference.as_flattened()),
    ];
    let solutes: String = frame.solutes.iter().map(|(name, it)| floats(name, 1, it)).collect();
    let (extent, (x, y)) = (format!("0 {columns} 0 {rows} 0 0"), domain.min);
    format!(
        "{}<ImageData WholeExtent=\"{extent}\" Origin=\"{x:?} {y:?} 0\" \
         Spacing=\"{spacing:?} {spacing:?} {spacing:?}\">\n<Piece Extent=\"{extent}\">\n\
         <CellData Scalars=\"pressure\" Vectors=\"velocity\">\n{}</CellData>\n\
         </Piece>\n</ImageData>\n</VTKFile>\n",
        header("ImageData"),
        arrays.concat() + &solutes
    )
}

/// The cells whose centres lie inside a figure, each with that centre in the figure's nodes.
fn covered_cells(figure: &Figure, columns: usize, rows: usize) -> Vec<(usize, [f64; 2])> {
    let height = figure.distance.len() / figure.width.max(1);
    let range = |start: f64, length: usize, count: usize| {
        start as usize..count.min((start + length as f64) as usize)
    };
    let mut cells = Vec::new();
    for &[left, bottom] in &figure.corners {
        for j in range(bottom, height, rows) {
            for i in range(left, figure.width, columns) {
                let at = [i as f64 + 0.5 - left, j as f64 + 0.5 - bottom];
                if interpolate(&figure.distance, figure.width, at).is_some_and(|d| d < 0.0) {
                    cells.push((j * columns + i, at));
                }
            }
        }
    }
    cells
}

/// The value between the nodes of a field; `None` outside them.
fn interpolate(field: &[f32], width: usize, [x, y]: [f64; 2]) -> Option<f32> {
    let (i, j) = (x as usize, y as usize);
    if x < 0.0 || y < 0.0 || i + 1 >= width {
        return None;
    }
    let mix = |a: f32, b: f32, share: f64| a + (b - a) * share.fract() as f32;
    let row = |j| field.get(j * width + i..j * width + i + 2).map(|pair| mix(pair[0], pair[1], x));
    Some(mix(row(j)?, row(j + 1)?, y))
}

fn outlines(frame: &Frame, sample: &Sample) -> String {
    let (origin, spacing) = (frame.domain.min, frame.domain.spacing());
    let (mut points, mut ends, mut ids) = (Vec::new(), Vec::new(), Vec::new());
    let (mut names, mut materials) = (Vec::new(), Vec::new());
    for (figure, id) in figures(frame) {
        let measured = sample.solids.binary_search_by_key(&id, |solid| solid.id as i32);
        for line in outline::trace(&figure.distance, figure.width) {
            for [left, bottom] in &figure.corners {
                let place = |&(x, y): &(f64, f64)| {
                    [origin.0 + (left + x) * spacing, origin.1 + (bottom + y) * spacing, 0.0]
                };
                points.extend(line.iter().map(place));
                ends.push(points.len() as i32);
                ids.push(id);
                names.push(measured.map_or("", |index| &sample.solids[index].name));
                materials.push(figure.material.as_str());
            }
        }
    }
    format!(
        "{}<PolyData>\n<Piece NumberOfPoints=\"{}\" NumberOfLines=\"{}\">\n\
         <Points>\n{}</Points>\n<Lines>\n{}{}</Lines>\n\
         <CellData Scalars=\"id\">\n{}{}{}</CellData>\n</Piece>\n</PolyData>\n</VTKFile>\n",
        header("PolyData"),
        points.len(),
        ends.len(),
        numbers("Float64", "points", 3, points.as_flattened()),
        integers("connectivity", &(0..points.len() as i32).collect::<Vec<_>>()),
        integers("offsets", &ends),
        integers("id", &ids),
        strings("name", &names),
        strings("material", &materials),
    )
}
