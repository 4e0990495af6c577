//! What the last release accepted on its command line is still accepted.

use std::path::Path;

use crate::support::*;

/// Aliases that `--help` does not show, in the form of `commands.txt`.
const HIDDEN: &str = "\
generate: --headphone-eq=
render: --headphone-eq=
hrtf personalise: --answers=s
listen analyze:
eq fit: --headphones
eq apply: --design=linear-phase
room: --mode= --bands=octaves --bands=1 --bands=thirds --bands=third-octave --bands=3
measure signal: --rate= --silence= linear mesm white-noise pink-noise brown-noise sine
";

/// The parser's complaint about `argument`, if it has one. With `--help`, no command is carried out.
fn refusal(command: &str, argument: &str) -> Option<String> {
    let output = pinna(Path::new("."), &format!("{command} {argument} --help")).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    // A flag that complains of its empty value is known, and still takes a value.
    let wants_value = argument.ends_with('=')
        && (message.contains("invalid value ''") || message.contains("a value is required"));
    if output.status.success() || wants_value {
        return None;
    }
    Some(format!("pinna {command} {argument}: {}", message.lines().next().unwrap_or_default()))
}

#[test]
fn released_commands_flags_and_choices_are_still_accepted() {
    let mut refusals = Vec::new();
    for line in include_str!("../released/commands.txt").lines().chain(HIDDEN.lines()) {
        let (command, arguments) = line.split_once(':').unwrap();
        refusals.extend(refusal(command, ""));
        refusals.extend(arguments.split_whitespace().filter_map(|word| refusal(command, word)));
    }
    assert!(refusals.is_empty(), "{}", refusals.join("\n"));
}

#[test]
fn the_check_notices_what_is_not_accepted() {
    for (command, argument) in [
        ("hrtf absent", ""),
        ("run", "--absent"),
        ("run", "--absent="),
        ("run", "--resume="),
        ("run", "--out"),
        ("render", "--path=absent"),
        ("completions", "absent"),
    ] {
        assert!(refusal(command, argument).is_some(), "{command} {argument}");
    }
}
