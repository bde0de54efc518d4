//! Solids from a CSV file, as spreadsheets save it.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::error::{did_you_mean, nearest};
use super::packed_text::{pack, unpack, unpack_text};
use super::{Point, decode, limits};

/// The name of a table's file. Each is kept once for the whole process, so that it can be copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct TablePath(&'static str);

impl TablePath {
    /// The path as it was written.
    pub fn as_str(self) -> &'static str {
        self.0
    }
}

impl From<&str> for TablePath {
    fn from(path: &str) -> Self {
        static KNOWN: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = known.get(path).copied().unwrap_or_else(|| String::from(path).leak());
        known.insert(kept);
        Self(kept)
    }
}

impl<'de> Deserialize<'de> for TablePath {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(String::deserialize(deserializer)?.as_str().into())
    }
}

/// One solid, in the table's own unit of length. Scenes store it, so it never changes.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Row {
    pub line: u64,
    pub at: Point,
    pub radius: Option<f64>,
    pub angle_degrees: Option<f64>,
    pub velocity: Option<Point>,
    pub material: Option<String>,
    pub name: Option<String>,
}

/// What was read from the file of a [`Pattern::Table`](super::Pattern::Table).
///
/// It is written with the scene, which then needs the file no longer.
#[derive(Clone, PartialEq)]
pub struct Table(pub(super) Arc<Contents>);

/// Scenes store it, so it never changes.
#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct Contents {
    pub path: String,
    pub rows: Vec<Row>,
    /// What deserves a warning.
    pub notes: Vec<String>,
    /// In 3D, the z and the vz of each row. They are stored after the rest, if there are any.
    #[serde(skip)]
    pub depths: Vec<(f64, f64)>,
}

impl Table {
    /// Each row, with its z and its vz.
    pub(super) fn rows(&self) -> impl Iterator<Item = (&Row, (f64, f64))> {
        self.0.rows.iter().zip(self.0.depths.iter().copied().chain(std::iter::repeat((0.0, 0.0))))
    }

    pub(super) fn is_3d(&self) -> bool {
        !self.0.depths.is_empty()
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Table({} rows)", self.0.rows.len())
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&if self.is_3d() {
            pack(&(&*self.0, &self.0.depths))
        } else {
            pack(&*self.0)
        })
    }
}

impl<'de> Deserialize<'de> for Table {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (flat, text): (Contents, _) = unpack(deserializer)?;
        let depths = unpack_text(&text).map_or(Vec::new(), |both: (Contents, _)| both.1);
        Ok(Self(Arc::new(Contents { depths, ..flat })))
    }
}

/// The last two count only in 3D.
const COLUMNS: [&str; 10] =
    ["x", "y", "radius", "angle_degrees", "vx", "vy", "material", "name", "z", "vz"];
/// Those that hold numbers.
const NUMBERS: [usize; 8] = [0, 1, 2, 3, 4, 5, 8, 9];

/// How far down the header may be.
const TITLE_ROWS: usize = 50;

/// The name of a column, without its case, and without a unit in brackets.
fn heading(cell: &str) -> String {
    let name = cell.split(['(', '[']).next().unwrap_or(cell).trim_start_matches('#').trim();
    name.to_lowercase()
        .split([' ', '-', '_'])
        .filter(|it| !it.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(csv::Trim::All).delimiter(delimiter);
    builder.from_reader(text.as_bytes()).into_records().flatten()
}

/// Where each of the [`COLUMNS`] is, and how its numbers are written.
struct Layout {
    places: [Option<usize>; COLUMNS.len()],
    width: usize,
    /// Whether the table shows that a comma in a number is a decimal mark.
    has_decimal_commas: bool,
}

/// Whether the mark in a number such as `1,234` may as well part thousands.
fn may_be_grouped(number: &str, mark: char) -> bool {
    let Some((whole, rest)) = number.trim_start_matches(['-', '+']).split_once(mark) else {
        return false;
    };
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.len() == 3
        && rest.bytes().all(|it| it.is_ascii_digit())
}

impl Layout {
    fn cell<'a>(&self, record: &'a csv::StringRecord, column: usize) -> Option<&'a str> {
        record.get(self.places[column]?).filter(|cell| !cell.is_empty())
    }

    fn number(&self, record: &csv::StringRecord, column: usize) -> Result<Option<f64>, String> {
        let Some(cell) = self.cell(record, column) else { return Ok(None) };
        let refuse = |cause: &str| Err(format!("`{}` is `{cell}`, {cause}", COLUMNS[column]));
        let is_doubtful = match self.has_decimal_commas {
            true => may_be_grouped(cell, '.'),
            false => cell.contains(',') && !cell.contains('.'),
        };
        if is_doubtful {
            return refuse(
                "whose mark may be a decimal one or part thousands; write decimal points, and no other marks",
            );
        }
        match cell.replace(',', ".").replace('−', "-").parse::<f64>() {
            Ok(number) if number.abs() <= limits::MAGNITUDE => Ok(Some(number)),
            _ => refuse("which is not a plain number"),
        }
    }

    fn row(
        &self,
        record: &csv::StringRecord,
        line: u64,
    ) -> Result<(Row, Option<(f64, f64)>), String> {
        if record.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            return Err(
                "it has more cells than the header; are decimal commas not in quotes?".into()
            );
        }
        let [x, y, radius, angle_degrees, vx, vy, z, vz] = NUMBERS.map(|k| self.number(record, k));
        let (at, radius, vx, vy) = (x?.zip(y?).ok_or("`x` or `y` is empty")?, radius?, vx?, vy?);
        if radius.is_some_and(|radius| radius <= 0.0) {
            return Err("`radius` must be positive".into());
        }
        let (z, vz) = (z?, vz?);
        if self.places[8].is_some() && z.is_none() {
            return Err("`z` is empty".into());
        }
        let velocity = vx.or(vy).or(vz).map(|_| (vx.unwrap_or(0.0), vy.unwrap_or(0.0)));
        let [material, name] = [6, 7].map(|k| self.cell(record, k).map(str::to_owned));
        let row = Row { line, at, radius, angle_degrees: angle_degrees?, velocity, material, name };
        Ok((row, z.map(|z| (z, vz.unwrap_or(0.0)))))
    }
}

pub(super) fn read(path: &str, bytes: &[u8], is_3d: bool) -> Result<Table, String> {
    let columns = &COLUMNS[..if is_3d { 10 } else { 8 }];
    let (text, doubt) = decode::decode(bytes)?;
    let text = decode::tidy(&text);
    let is_header = |record: &csv::StringRecord| {
        ["x", "y"].iter().all(|name| record.iter().any(|it| heading(it) == *name))
    };
    let found = [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| {
        let header =
            records(&text, delimiter).take(TITLE_ROWS).enumerate().find(|it| is_header(&it.1))?;
        Some((delimiter, header))
    });
    let (delimiter, (above, header)) =
        found.ok_or("it has no header with the columns `x` and `y`")?;
    let headings: Vec<_> = header.iter().map(heading).collect();
    if is_3d && headings.iter().all(|it| it != "z") {
        return Err("it has no column `z`, which a 3D scene needs".into());
    }
    if let Some(name) =
        columns.iter().find(|name| headings.iter().filter(|it| it == name).count() > 1)
    {
        return Err(format!("it has two columns `{name}`"));
    }
    let mut notes: Vec<_> = doubt.map(|doubt| format!("line {doubt}")).into_iter().collect();
    let lacking = || columns.iter().copied().filter(|name| !headings.iter().any(|it| it == name));
    for name in headings.iter().filter(|it| !it.is_empty() && !columns.contains(&it.as_str())) {
        if name == "diameter"
            || name == "r"
            || name == "angle"
            || (name.len() > 3 && nearest(name, lacking()).is_some())
        {
            notes.push(format!(
                "its column `{name}` is not used; {}",
                did_you_mean(name, lacking())
            ));
        }
    }

    let body = || {
        let is_data =
            |it: &csv::StringRecord| it.iter().any(|cell| !cell.is_empty()) && !is_header(it);
        records(&text, delimiter).skip(above + 1).filter(is_data)
    };
    let places =
        COLUMNS.map(|name| headings.iter().position(|it| it == name && columns.contains(&name)));
    let mut layout = Layout { places, width: headings.len(), has_decimal_commas: false };
    let shows = |mark: char| {
        let shows = |cell: &str| cell.contains(mark) && !may_be_grouped(cell, mark);
        body().any(|record| {
            NUMBERS.into_iter().filter_map(|column| layout.cell(&record, column)).any(shows)
        })
    };
    let has_commas = body().any(|it| {
        NUMBERS.into_iter().filter_map(|k| layout.cell(&it, k)).any(|cell| cell.contains(','))
    });
    layout.has_decimal_commas = shows(',') || (has_commas && delimiter == b';' && !shows('.'));
    let (mut rows, mut depths) = (Vec::new(), Vec::new());
    for record in body() {
        // A record begins with the blank lines above it.
        let line = record.position().map_or(0, |at| {
            at.line()
                + text.bytes().skip(at.byte() as usize).take_while(|&it| it == b'\n').count() as u64
        });
        let (row, depth) =
            layout.row(&record, line).map_err(|cause| format!("line {line}: {cause}"))?;
        rows.push(row);
        depths.extend(depth);
        if rows.len() > limits::SOLIDS {
            return Err(format!("it is over the limit of {} rows", limits::SOLIDS));
        }
    }
    if rows.is_empty() {
        return Err("it has no rows under its header".into());
    }
    Ok(Table(Arc::new(Contents { path: path.into(), rows, notes, depths })))
}
