//! Reading the files that a scene names into it.

use std::collections::HashMap;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::drawing::mesh;
use super::error::Mistakes;
use super::shape::drawn::Drawing;
use super::{Action, Mesh, Pattern, Scene, SceneError, Shape, drawing, limits, table};

/// The drawings of the built-in scenes.
const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/drawings.rs"));

/// A file and a part of it.
type Key = (String, Option<String>);

/// The files beside a scene. Each drawing is read once, however often the scene is changed.
#[derive(Clone, Default)]
pub(super) struct Library {
    /// `None` for a built-in scene.
    folder: Option<PathBuf>,
    drawings: Arc<Mutex<HashMap<Key, Result<Drawing, String>>>>,
    meshes: Arc<Mutex<HashMap<String, Result<Mesh, String>>>>,
}

impl Library {
    pub fn in_folder(folder: &Path) -> Self {
        Self { folder: Some(folder.into()), ..Self::default() }
    }

    fn bytes(&self, path: &str) -> Result<Vec<u8>, String> {
        let built_in = || BUILT_IN.iter().find(|it| it.0 == path).map(|it| it.1.into());
        let Some(folder) = &self.folder else {
            return built_in().ok_or("it is not built in".into());
        };
        // A scene that was written on Windows goes to a cluster as it is.
        let (file, mut bytes) = (folder.join(path.replace('\\', "/")), Vec::new());
        match file.metadata() {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return built_in().ok_or(format!("there is no file {}", file.display()));
            }
            Ok(found) if !found.is_file() => return Err("it is not a file".into()),
            Ok(found) if found.len() > limits::ATTACHED_BYTES as u64 => {
                return Err(format!(
                    "it is over the limit of {} MiB",
                    limits::ATTACHED_BYTES >> 20
                ));
            }
            _ => {}
        }
        let read = File::open(file)
            .and_then(|it| it.take(limits::ATTACHED_BYTES as u64).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|error| error.to_string())
    }

    /// Gives a shape the contents of its file, unless it has those of that file and part.
    fn read_into(&self, shape: &mut Shape, is_centred: bool) -> Result<(), String> {
        let (path, part, contents) = match shape {
            Shape::File { path, part, contents, .. } => (path, part, contents),
            Shape::File3 { path, contents, .. } => {
                return self.read_mesh(path, contents, is_centred);
            }
            Shape::Extruded { shape, .. } => return self.read_into(shape, is_centred),
            _ => return Ok(()),
        };
        if contents
            .as_ref()
            .is_some_and(|it| (&it.origin().path, &it.origin().part) == (path, part))
        {
            return Ok(());
        }
        let mut known = self.drawings.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || drawing::read(path, &self.bytes(path)?, part.as_deref());
        let found = known.entry((path.clone(), part.clone())).or_insert_with(read);
        let found = found.as_ref().map_err(|cause| format!("cannot use {path}: {cause}"))?;
        *contents = Some(if is_centred { found.centred() } else { found.clone() });
        Ok(())
    }

    fn read_mesh(
        &self,
        path: &str,
        contents: &mut Option<Mesh>,
        is_centred: bool,
    ) -> Result<(), String> {
        if contents
            .as_ref()
            .is_some_and(|it| it.polyhedron().map_or("", |it| &it.origin.path) == path)
        {
            return Ok(());
        }
        let mut known = self.meshes.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || mesh::read(path, &self.bytes(path)?).map(Mesh::new);
        let found = known.entry(path.into()).or_insert_with(read);
        let found = found.as_ref().map_err(|cause| format!("cannot use {path}: {cause}"))?;
        *contents = Some(if is_centred { found.centred() } else { found.clone() });
        Ok(())
    }

    /// Reads every file that `scene` names. Returns what is wrong with them.
    pub fn attach(&self, scene: &mut Scene) -> Mistakes {
        let mut mistakes = Mistakes::default();
        let mut read = |list: &str, index: usize, inner: &str, shape: &mut Shape| {
            let section = if matches!(shape, Shape::Extruded { .. }) { ".shape" } else { "" };
            if let Err(cause) = self.read_into(shape, list == "fills") {
                mistakes.add(format!("{list}[{index}]{inner}.shape{section}.path"), cause);
            }
        };
        scene
            .obstacles
            .iter_mut()
            .zip(0..)
            .for_each(|(it, k)| read("obstacles", k, "", &mut it.shape));
        scene.solids.iter_mut().zip(0..).for_each(|(it, k)| read("solids", k, "", &mut it.shape));
        scene.fills.iter_mut().zip(0..).for_each(|(it, k)| read("fills", k, "", &mut it.shape));
        for (event, k) in scene.events.iter_mut().zip(0..) {
            match &mut event.action {
                Action::Spawn { solid }
                | Action::Pour { solid, .. }
                | Action::Pour3 { solid, .. } => {
                    read("events", k, ".action.solid", &mut solid.shape)
                }
                Action::Build { obstacle } => {
                    read("events", k, ".action.obstacle", &mut obstacle.shape)
                }
                _ => {}
            }
        }
        let is_3d = scene.domain.is_3d();
        for (index, fill) in scene.fills.iter_mut().enumerate() {
            let Pattern::Table { path, .. } = fill.pattern else { continue };
            let path = path.as_str();
            if fill
                .contents
                .as_ref()
                .is_none_or(|table| table.0.path != path || table.is_3d() != is_3d)
            {
                match self.bytes(path).and_then(|bytes| table::read(path, &bytes, is_3d)) {
                    Ok(table) => fill.contents = Some(table),
                    Err(cause) => mistakes.add(
                        format!("fills[{index}].pattern.path"),
                        format!("cannot use {path}: {cause}"),
                    ),
                }
            }
        }
        mistakes
    }
}

impl Shape {
    /// Reads an SVG, DXF or PNG file, or one `part` of it. `scale` is the length of its unit.
    ///
    /// An STL or OBJ file gives a 3D shape, and has no parts.
    pub fn file(path: &str, scale: f64, part: Option<&str>) -> Result<Self, SceneError> {
        let mut shape = match (mesh::is_mesh(path), part.map(str::to_owned)) {
            (true, Some(_)) => {
                return Err(SceneError::new("", "a mesh has no parts; leave out `part`"));
            }
            (true, None) => Shape::File3 { path: path.into(), scale, contents: None },
            (false, part) => Shape::File { path: path.into(), scale, part, contents: None },
        };
        let read = Library::in_folder(Path::new("")).read_into(&mut shape, false);
        read.map(|()| shape).map_err(|cause| SceneError::new("", cause))
    }

    /// The same with a drawing's centroid as its origin.
    #[cfg(feature = "sandbox")]
    pub(crate) fn centred(mut self) -> Self {
        match &mut self {
            Shape::File { contents: Some(drawing), .. } => *drawing = drawing.centred(),
            Shape::File3 { contents: Some(mesh), .. } => *mesh = mesh.centred(),
            _ => {}
        }
        self
    }
}

impl Scene {
    /// Reads the drawings and tables that a scene which was built in code names, from `folder`.
    pub fn read_files(&mut self, folder: impl AsRef<Path>) -> Result<(), SceneError> {
        Library::in_folder(folder.as_ref()).attach(self).into_result()
    }
}
