//! Paths that files hold, which may have been written on another system.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

/// The path that `name` stands for in the file at `holder`. Windows's backslashes part folders on
/// any system, unless a file has that very name.
pub fn path_beside(holder: &Path, name: &str) -> PathBuf {
    let folder = holder.parent().unwrap_or(Path::new(""));
    let as_written = folder.join(name);
    if !name.contains('\\') || as_written.exists() {
        return as_written;
    }
    folder.join(name.replace('\\', "/"))
}

/// `path` as it is stored in a file: with forward slashes, which every system takes.
pub fn portable(path: &Path) -> String {
    with_slashes(&path.to_string_lossy(), MAIN_SEPARATOR)
}

fn with_slashes(path: &str, separator: char) -> String {
    // Windows takes a path with this prefix letter by letter.
    let plain = match (separator, path.strip_prefix(r"\\?\")) {
        ('\\', Some(rest)) => {
            rest.strip_prefix("UNC").map_or(rest.into(), |share| format!("\\{share}"))
        }
        _ => path.to_string(),
    };
    plain.replace(separator, "/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_paths_are_stored_with_slashes_and_read_with_either() {
        assert_eq!(with_slashes(r"inputs\a b\c.wav", '\\'), "inputs/a b/c.wav");
        assert_eq!(with_slashes(r"\\?\C:\sounds", '\\'), "C:/sounds");
        assert_eq!(with_slashes(r"\\?\UNC\server\sounds", '\\'), "//server/sounds");
        assert_eq!(with_slashes(r"odd\name", '/'), r"odd\name");
        assert_eq!(
            path_beside(Path::new("film/scene.toml"), r"audio\a.wav"),
            Path::new("film/audio/a.wav")
        );
    }
}
