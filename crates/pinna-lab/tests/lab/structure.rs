//! Which modules may use which, and which may name a built-in model.

use std::path::{Path, PathBuf};

/// A module may use those before it, and itself.
const ORDER: [&str; 15] = [
    "error",
    "progress",
    "catalogue",
    "baselines",
    "measures",
    "config",
    "device",
    "registry",
    "store",
    "lab",
    "score_table",
    "synthesis",
    "stages",
    "jobs",
    "compat",
];

/// Each source file below `folder` of a sibling crate, with its code up to its unit tests.
fn sources(folder: &str) -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let mut waiting = vec![root.clone()];
    let mut found = Vec::new();
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().unwrap() == "rs" && path.file_stem().unwrap() != "tests" {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            found.push((path.strip_prefix(&root).unwrap().into(), code.into()));
        }
    }
    assert!(found.len() > 3, "{folder}");
    found
}

fn module_of(path: &Path) -> &str {
    path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs")
}

/// The name that follows each `prefix` in `code`. It is empty for a group in braces.
fn named_after<'a>(prefix: &'a str, code: &'a str) -> impl Iterator<Item = &'a str> {
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
    code.split(prefix).skip(1).map(move |rest| rest.split(is_separator).next().unwrap())
}

#[test]
fn modules_use_only_those_before_them() {
    let place = |name: &str| ORDER.iter().position(|&module| module == name);
    for (path, code) in sources("pinna-lab/src") {
        let module = module_of(&path);
        if ["lib", "compat"].contains(&module) {
            continue;
        }
        let own = place(module).unwrap_or_else(|| panic!("give {module} a place in the order"));
        for used in named_after("crate::", &code) {
            assert!(place(used).is_some_and(|used| used <= own), "{path:?} uses crate::{used}");
        }
    }
}

#[test]
fn no_stage_uses_another() {
    for (path, code) in sources("pinna-lab/src/stages") {
        assert!(!code.contains("crate::stages") && !code.contains("super::super"), "{path:?}");
        let is_root = path.iter().count() == 1 || path.ends_with("mod.rs");
        assert!(!is_root || !code.contains("super::"), "{path:?}");
    }
}

#[test]
fn only_the_families_the_registry_and_the_released_forms_name_a_built_in_model() {
    let registry = pinna_lab::built_in_registry();
    let models: Vec<_> = registry.families().iter().flat_map(|family| family.models()).collect();
    let crates = ["pinna-lab", "pinna-family", "pinna-corpus", "pinna-burn-0-22", "pinna-learn"];
    let files = crates.into_iter().flat_map(|name| {
        sources(&format!("{name}/src")).into_iter().map(move |(path, code)| (name, path, code))
    });
    for (crate_name, path, code) in files {
        let module = module_of(&path);
        let is_family = registry.families().iter().any(|family| family.name() == module);
        if (is_family && crate_name == "pinna-learn") || ["registry", "compat"].contains(&module) {
            continue;
        }
        for name in models.iter().map(|model| model.name) {
            // In these places, they are a column's title and the things that are held out.
            let splits = crate_name == "pinna-corpus" || path.ends_with("score/mod.rs");
            let is_noun = splits && ["subject", "people"].contains(&name);
            assert!(is_noun || !code.contains(&format!("\"{name}\"")), "{path:?} names {name}");
        }
        let is_exporter = module == "lib";
        assert!(is_exporter || !code.contains("ModelKind"), "{path:?}");
        assert!(named_after("pinna_learn::", &code).all(|item| item == "Diverged"), "{path:?}");
    }
}
