//! REW's "formatted text", which is also what it copies: a table with a row for each filter.

/// The headings of such a table, in lower case.
pub(super) struct RewTable(Vec<String>);

impl RewTable {
    /// `None` unless `line` is such a table's header.
    pub fn of_header(line: &str) -> Option<Self> {
        let headings = cells(line);
        let is_header = headings.iter().take(4).eq(["number", "enabled", "control", "type"]);
        is_header.then_some(Self(headings))
    }

    /// What would follow `Filter:` for the row in `line`. The name of a further table is a filter
    /// that is off, and other lines give `None`.
    pub fn filter(&self, line: &str) -> Option<String> {
        let cells = cells(line);
        let kind = match cells.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [_, "true", _, kind, ..] => kind,
            [_, "false", ..] | ["compound_filters", ..] => return Some("off".into()),
            _ => return None,
        };
        // A shelf with a Q has its frequency at its centre. For the plain types REW may show a Q,
        // which it does not use.
        let (code, has_q) = match kind {
            "ls_q" => ("lsc".into(), true),
            "hs_q" => ("hsc".into(), true),
            "ap2" => ("ap".into(), true),
            _ => (kind.replace('_', " "), kind.ends_with("_q") || !kind.starts_with(['l', 'h'])),
        };
        let setting = |(heading, cell): (&String, &String)| match heading.split('(').next()?.trim()
        {
            _ if cell.is_empty() => None,
            "frequency" => Some(format!(" fc {cell}")),
            "gain" => Some(format!(" gain {cell}")),
            "q" if has_q => Some(format!(" q {cell}")),
            _ => None,
        };
        Some(format!(
            "on {code}{}",
            self.0.iter().zip(&cells).filter_map(setting).collect::<String>()
        ))
    }
}

/// Tabs keep empty cells apart. An editor may have made spaces of them.
fn cells(line: &str) -> Vec<String> {
    let line = line.to_lowercase();
    if line.contains('\t') {
        line.split('\t').map(|cell| cell.trim().into()).collect()
    } else {
        line.split_whitespace().map(String::from).collect()
    }
}
