//! The files of one sample that many ranks write: a piece each, and a list of those.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::array::{OBSTACLE, header};
use crate::measure::{Frame, Sample};

/// The outlines that are a rank's to write.
#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    pub frame: &'a Frame,
    pub sample: &'a Sample,
}

impl<'a> Names<'a> {
    /// The name of what has this `solid_id`, unless another rank writes it.
    pub fn of(self, id: i32) -> Option<&'a str> {
        let solids = &self.sample.solids;
        match &self.frame.part {
            _ if id == OBSTACLE => Some(""),
            Some(part) => part.names.get(&(id as u64)).map(String::as_str),
            None => Some(
                solids.binary_search_by_key(&id, |it| it.id as i32).map_or("", |k| &solids[k].name),
            ),
        }
    }
}

/// One rank's piece of the file at `stem`.
pub(super) fn piece(stem: &Path, rank: usize, extension: &str) -> PathBuf {
    stem.with_extension(format!("{rank}.{extension}"))
}

/// The sample that a file of this `name` is of, if it is a whole, a list or a piece of this part.
pub(super) fn sample_of(name: &str, (prefix, extension): (&str, &str)) -> Option<u64> {
    let (sample, rest) = name.strip_prefix(prefix)?.strip_prefix('_')?.split_once('.')?;
    let mark = rest.strip_suffix(extension)?;
    let is_piece = mark.strip_suffix('.').is_some_and(|rank| rank.parse::<u32>().is_ok());
    sample.parse().ok().filter(|_| matches!(mark, "" | "p") || is_piece)
}

/// The list of the pieces that have these `rows` of cells. It declares the arrays that the `first`
/// piece has, so the two cannot differ.
pub(super) fn list(first: &Path, stem: &Path, rows: &[Range<i32>]) -> io::Result<String> {
    /// No tag is longer.
    const TAG: u64 = 1 << 12;
    let (mut file, mut tags) = (BufReader::new(File::open(first)?), Vec::new());
    while file.skip_until(b'<')? > 0 {
        let mut tag = Vec::new();
        file.by_ref().take(TAG).read_until(b'>', &mut tag)?;
        tags.push(String::from_utf8_lossy(&tag).trim_end_matches('>').to_owned());
    }
    let whole =
        tags.iter().find_map(|tag| tag.strip_prefix("ImageData WholeExtent=\"")?.split_once('"'));
    let extent = |rows: Range<i32>, of_first: &str| {
        let ends: Vec<_> = of_first.split(' ').collect();
        format!("{} {} {} {}", ends[..2].join(" "), rows.start, rows.end, ends[4..].join(" "))
    };
    let (kind, extension) =
        if whole.is_some() { ("PImageData", "vti") } else { ("PPolyData", "vtp") };
    let top = rows.iter().map(|rows| rows.end).max().unwrap_or(0);
    let frame =
        whole.map(|(ends, rest)| format!(" WholeExtent=\"{}\"{rest}", extent(0..top, ends)));
    let mut text =
        format!("{}<{kind}{} GhostLevel=\"0\">\n", header(kind), frame.unwrap_or_default());
    let mut is_declared = false;
    for tag in &tags {
        match tag.split(' ').next().unwrap_or_default() {
            "Points" | "PointData" | "CellData" => {
                (is_declared, text) = (true, text + &format!("<P{tag}>\n"))
            }
            "/Points" | "/PointData" | "/CellData" => {
                (is_declared, text) = (false, text + &format!("</P{}>\n", &tag[1..]))
            }
            "DataArray" | "Array" if is_declared => {
                text += &format!("<P{}/>\n", tag.replace(" format=\"binary\"", ""))
            }
            _ => {}
        }
    }
    for (rank, rows) in rows.iter().enumerate().filter(|it| !it.1.is_empty()) {
        let own = whole.map(|(ends, _)| format!(" Extent=\"{}\"", extent(rows.clone(), ends)));
        let source = piece(stem, rank, extension);
        let source = source.file_name().unwrap_or_default().display();
        text += &format!("<Piece{} Source=\"{source}\"/>\n", own.unwrap_or_default());
    }
    Ok(text + &format!("</{kind}>\n</VTKFile>\n"))
}
