//! STL and OBJ files, by way of `stl_io` and `tobj`.

use std::io::Cursor;

use super::repair::{cover, repair};
use crate::scene::limits;
use crate::scene::path::extension;
use crate::scene::shape::polyhedron::Polyhedron;

/// Triangles that each have their own corners.
type Soup = Vec<[[f32; 3]; 3]>;

pub(in crate::scene) fn is_mesh(path: &str) -> bool {
    ["stl", "obj"].contains(&extension(path).as_str())
}

/// What the surface in the `bytes` of the file `path` encloses.
pub(in crate::scene) fn read(path: &str, bytes: &[u8]) -> Result<Polyhedron, String> {
    let soup = match extension(path).as_str() {
        "stl" => stl(bytes),
        "obj" => obj(bytes),
        _ => Err("a 3D shape comes from an .stl or .obj file; save it as one of those".into()),
    }?;
    if soup.len() > limits::TRIANGLES {
        return Err(format!(
            "it is over the limit of {} triangles; simplify it",
            limits::TRIANGLES
        ));
    }
    if !soup.as_flattened().as_flattened().iter().all(|at| f64::from(at.abs()) <= limits::MAGNITUDE)
    {
        return Err(format!("a coordinate is not a number within ±{:e}", limits::MAGNITUDE));
    }
    repair(path, &soup)
}

/// The text of a file, in which only names may be beyond ASCII.
fn text_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').replace('\r', "\n")
}

fn stl(bytes: &[u8]) -> Result<Soup, String> {
    // Many binary files begin with `solid` too, so the crate is shown one that cannot be mistaken.
    let count = bytes.get(80..).and_then(<[u8]>::first_chunk).map(|&it| u32::from_le_bytes(it));
    let text = text_of(bytes).to_lowercase();
    let is_binary = bytes.contains(&0) || !text.trim_start().starts_with("solid");
    let plain = match count.filter(|_| is_binary) {
        Some(count) if 84 + 50 * u64::from(count) <= bytes.len() as u64 => {
            [&[0; 80], &bytes[80..]].concat()
        }
        _ if is_binary => return Err("it is not an STL file, or it is cut short".into()),
        _ => {
            // A file may hold several solids. Normals are not used, and are often no numbers.
            let lines = text
                .lines()
                .map(str::trim)
                .filter(|it| !it.starts_with("solid") && !it.starts_with("endsolid"));
            let lines =
                lines.map(|it| if it.starts_with("facet") { "facet normal 0 0 0" } else { it });
            ["solid all"]
                .into_iter()
                .chain(lines)
                .chain(["endsolid"])
                .collect::<Vec<_>>()
                .join("\n")
                .into_bytes()
        }
    };
    let mut cursor = Cursor::new(plain);
    let read = stl_io::create_stl_reader(&mut cursor).and_then(|all| {
        all.take(limits::TRIANGLES + 1).map(|it| Ok(it?.vertices.map(|vertex| vertex.0))).collect()
    });
    read.map_err(|error| format!("it cannot be read as STL: {:.200}", error.to_string()))
}

fn obj(bytes: &[u8]) -> Result<Soup, String> {
    // Only corners and faces count, so a flaw in a texture or a material does no harm.
    let text = text_of(bytes).replace("\\\n\n", " ").replace("\\\n", " ");
    let mut plain = String::new();
    for line in text.lines().filter_map(|line| line.split('#').next()) {
        let words: Vec<_> =
            line.split_whitespace().filter_map(|word| word.split('/').next()).collect();
        match words[..] {
            ["v", ..] => plain += &(words[..words.len().min(4)].join(" ") + "\n"),
            ["f", _, _, _, ..] => plain += &(words.join(" ") + "\n"),
            _ => {}
        }
    }
    let no_materials = |_: &_| Err(tobj::LoadError::OpenFileFailed);
    let read = tobj::load_obj_buf(&mut plain.as_bytes(), &Default::default(), no_materials);
    let (models, _) = read.map_err(|error| format!("it cannot be read as OBJ: {error}"))?;
    let mut soup = Soup::new();
    for tobj::Model { mesh, .. } in models {
        let (points, mut indices) = (mesh.positions.as_chunks::<3>().0, mesh.indices.iter());
        let arities = mesh.face_arities.iter().map(|&it| it as usize).chain(std::iter::repeat(3));
        for arity in arities.take(if mesh.face_arities.is_empty() {
            mesh.indices.len() / 3
        } else {
            mesh.face_arities.len()
        }) {
            let corners: Vec<_> =
                indices.by_ref().take(arity).map(|&k| points[k as usize]).collect();
            let parts = cover(&corners.iter().map(|it| it.map(f64::from)).collect::<Vec<_>>());
            let parts = parts
                .ok_or(format!("a face is over the limit of {} corners", limits::POLYGON_POINTS))?;
            soup.extend(parts.into_iter().map(|part| part.map(|k| corners[k])));
        }
    }
    Ok(soup)
}
