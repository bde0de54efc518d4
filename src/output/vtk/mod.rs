//! Fields, and outlines or surfaces, as a time series in VTK's XML formats.

mod array;
mod outline;
mod pieces;
mod volume;

use std::fs::{self, File};
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::files::{self, FileError, OnFile};
use crate::measure::{Frame, Sample};
use crate::ranks;
use crate::results::frame::Figure;
use array::{FLUID, OBSTACLE, floats, header, integers, numbers, strings};
use pieces::Names;

pub(super) const INDEX: &str = "fields.pvd";
const FOLDER: &str = "fields";
/// The prefix and the extension of the files of a sample: the first, and in 2D the second or in 3D
/// the third.
const PARTS: [(&str, &str); 3] = [("grid", "vti"), ("outlines", "vtp"), ("surfaces", "vtp")];
const INDEX_END: &str = "</Collection>\n</VTKFile>\n";

/// The field files in the results `folder`, from the sample `first` on.
pub(super) fn files_from(folder: &Path, first: u64) -> Vec<PathBuf> {
    let is_later = |path: &PathBuf| {
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        PARTS
            .into_iter()
            .filter_map(|part| pieces::sample_of(name, part))
            .any(|sample| sample >= first)
    };
    let entries = fs::read_dir(folder.join(FOLDER)).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.path()).filter(is_later).collect();
    files.sort();
    files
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
        let parts = [PARTS[0], PARTS[if is_3d { 2 } else { 1 }]];
        let mut series = Self { folder: folder.into(), count: 0, parts };
        if !ranks::is_first() {
            return Ok(Self { count: times.count() as u64, ..series });
        }
        fs::create_dir_all(folder.join(FOLDER)).on_file("create", &folder.join(FOLDER))?;
        let mut index = header("Collection") + "<Collection>\n";
        for time in times {
            index += &series.entries(time);
            series.count += 1;
        }
        files::replace(&folder.join(INDEX), (index + INDEX_END).as_bytes())?;
        files_from(folder, series.count).iter().try_for_each(|path| files::remove(path))?;
        Ok(series)
    }

    /// The file of the next sample, without its extension.
    fn next_stem(&self, part: usize) -> String {
        format!("{FOLDER}/{}_{:06}", self.parts[part].0, self.count)
    }

    /// Many ranks may have written some samples, and one the others.
    fn next_file(&self, part: usize) -> String {
        let [list, whole] =
            ["p", ""].map(|mark| format!("{}.{mark}{}", self.next_stem(part), self.parts[part].1));
        if self.folder.join(&list).exists() { list } else { whole }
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

    /// Writes this rank's files of the next sample.
    pub fn write(&self, frame: &Frame, sample: &Sample) -> Result<(), FileError> {
        let own = frame.rows()[0].clone();
        let all = ranks::gather_at_first(own.start as i32..own.end as i32);
        let names = Names { frame, sample };
        for (part, (_, extension)) in self.parts.into_iter().enumerate() {
            let stem = self.folder.join(self.next_stem(part));
            let path = match frame.part {
                Some(_) if own.is_empty() => continue,
                Some(_) => pieces::piece(&stem, ranks::rank(), extension),
                None => stem.with_extension(extension),
            };

            files::replace_by(&path, |file| {
                let mut file = BufWriter::with_capacity(1 << 16, file);
                match (&frame.volume, part) {
                    (None, 0) => file.write_all(grid(frame).as_bytes()),
                    (None, _) => file.write_all(outlines(frame, names).as_bytes()),
                    (Some(it), 0) => volume::grid(&mut file, &frame.domain, it, own.clone()),
                    (Some(it), _) => volume::surfaces(&mut file, &frame.domain, it, names),
                }?;
                file.flush()
            })?;
            if frame.part.is_some() && ranks::is_first() {
                let list = pieces::list(&path, &stem, &all).on_file("read", &path)?;
                files::replace(&stem.with_extension(format!("p{extension}")), list.as_bytes())?;
            }
        }
        Ok(())
    }

    /// Adds that sample to the index, once all ranks have written it.
    pub fn append(&mut self, sample: &Sample) -> Result<(), FileError> {
        if !ranks::is_first() {
            self.count += 1;
            return Ok(());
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
    let (columns, spacing) = (domain.cells, domain.spacing());
    let [own, held] = frame.rows();
    let cells = || (own.start - held.start) * columns..(own.end - held.start) * columns;
    let (mut ids, mut reference) = (vec![FLUID; cells().len()], vec![[0.0; 3]; cells().len()]);
    for (figure, id) in figures(frame) {
        for (cell, at) in covered_cells(figure, columns, &own) {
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
        floats("pressure", 1, &frame.pressure[cells()]),
        floats("vorticity", 1, &frame.vorticity[cells()]),
        floats("stress", 6, &cells().flat_map(stress).collect::<Vec<_>>()),
        integers("solid_id", &ids),
        floats("reference_map", 3, reference.as_flattened()),
    ];
    let solutes: String =
        frame.solutes.iter().map(|(name, it)| floats(name, 1, &it[cells()])).collect();
    let (extent, (x, y)) = (format!("0 {columns} {} {} 0 0", own.start, own.end), domain.min);
    format!(
        "{}<ImageData WholeExtent=\"{extent}\" Origin=\"{x:?} {y:?} 0\" \
         Spacing=\"{spacing:?} {spacing:?} {spacing:?}\">\n<Piece Extent=\"{extent}\">\n\
         <CellData Scalars=\"pressure\" Vectors=\"velocity\">\n{}</CellData>\n\
         </Piece>\n</ImageData>\n</VTKFile>\n",
        header("ImageData"),
        arrays.concat() + &solutes
    )
}

/// The cells of some rows whose centres lie inside a figure, each with that centre in the figure's nodes.
fn covered_cells(figure: &Figure, columns: usize, rows: &Range<usize>) -> Vec<(usize, [f64; 2])> {
    let height = figure.distance.len() / figure.width.max(1);
    let range = |start: f64, length: usize, count: usize| {
        start as usize..count.min((start + length as f64) as usize)
    };
    let mut cells = Vec::new();
    for &[left, bottom] in &figure.corners {
        for j in range(bottom, height, rows.end).filter(|j| rows.contains(j)) {
            for i in range(left, figure.width, columns) {
                let at = [i as f64 + 0.5 - left, j as f64 + 0.5 - bottom];
                if interpolate(&figure.distance, figure.width, at).is_some_and(|d| d < 0.0) {
                    cells.push(((j - rows.start) * columns + i, at));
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

fn outlines(frame: &Frame, known: Names) -> String {
    let (origin, spacing) = (frame.domain.min, frame.domain.spacing());
    let (mut points, mut ends, mut ids) = (Vec::new(), Vec::new(), Vec::new());
    let (mut names, mut materials) = (Vec::new(), Vec::new());
    for (index, (figure, id)) in figures(frame).enumerate() {
        let Some(name) = known.of(id) else { continue };
        let rows = frame.part.as_ref().and_then(|part| part.obstacle_rows.get(index).cloned());
        let (width, rows) = (figure.width, rows.unwrap_or(0..figure.distance.len() / figure.width));
        for line in outline::trace(&figure.distance[rows.start * width..rows.end * width], width) {
            for [left, bottom] in &figure.corners {
                let place = |&(x, y): &(f64, f64)| {
                    [
                        origin.0 + (left + x) * spacing,
                        origin.1 + (bottom + rows.start as f64 + y) * spacing,
                        0.0,
                    ]
                };
                points.extend(line.iter().map(place));
                ends.push(points.len() as i32);
                ids.push(id);
                names.push(name);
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
