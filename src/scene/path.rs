//! Paths to values, such as `solids[2].shape.radius` or `materials["no. 5"].density`.

/// The path to the entry `key` of the struct or map at `parent`.
pub(super) fn key_path(parent: &str, key: &str) -> String {
    if key.is_empty() || key.contains(['.', '[', ']', '"']) {
        format!("{parent}[\"{key}\"]")
    } else if parent.is_empty() {
        key.into()
    } else {
        format!("{parent}.{key}")
    }
}

/// The keys and indices of a path. `a.0` and `a[0]` mean the same.
pub(super) fn segments(mut path: &str) -> Vec<&str> {
    let mut segments = Vec::new();
    while !path.is_empty() {
        let (segment, rest) = if let Some(quoted) = path.strip_prefix("[\"") {
            quoted.split_once("\"]").unwrap_or((quoted, ""))
        } else if let Some(bracketed) = path.strip_prefix('[') {
            bracketed.split_once(']').unwrap_or((bracketed, ""))
        } else {
            path.split_at(path.find(['.', '[']).unwrap_or(path.len()))
        };
        segments.push(segment);
        path = rest.strip_prefix('.').unwrap_or(rest);
    }
    segments
}

/// What a file is, by its name.
pub(super) fn extension(file: &str) -> String {
    file.rsplit_once('.').map(|(_, kind)| kind.to_lowercase()).unwrap_or_default()
}
