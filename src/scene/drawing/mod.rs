//! Reading drawings, SVG, DXF and PNG, and meshes, STL and OBJ.
//! None of them can make the program open anything else.

mod chains;
mod curves;
mod dxf;
pub(super) mod mesh;
mod png;
mod repair;
pub(super) mod sketch;
mod svg;

use super::path::extension;
use super::shape::drawn::{Drawing, Origin};

pub(super) fn is_drawing(path: &str) -> bool {
    ["svg", "dxf", "png"].contains(&extension(path).as_str())
}

/// The outline in the `bytes` of the file `path`, or in one `part` of it.
pub(super) fn read(path: &str, bytes: &[u8], part: Option<&str>) -> Result<Drawing, String> {
    let mut sketch = match extension(path).as_str() {
        "svg" => svg::read(bytes, part),
        "dxf" => dxf::read(bytes, part),
        "png" if part.is_some() => Err("a picture has no parts; leave out `part`".into()),
        "png" => png::read(bytes),
        "stl" | "obj" => {
            Err("it is a mesh, and a 2D shape needs an .svg, .dxf or .png file".into())
        }
        _ => Err("a shape comes from an .svg, .dxf or .png file; save it as one of those".into()),
    }?;
    let notes = std::mem::take(&mut sketch.notes);
    let origin = Origin { path: path.into(), part: part.map(str::to_owned), notes };
    let drawing = Drawing::new(origin, sketch.finish()?);
    if drawing.contours().area > 0.0 {
        return Ok(drawing);
    }
    let notes: String = drawing.origin().notes.iter().map(|note| format!("; {note}")).collect();
    Err(format!("nothing in it is filled, dark or closed{notes}"))
}
