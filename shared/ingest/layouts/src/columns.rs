//! Finds the file's column for a name in a layout.

use events::source::Source;

use crate::Layout;

pub(crate) struct Columns<'a> {
    layout: &'a Layout,
    source: &'a Source,
}

impl<'a> Columns<'a> {
    pub fn new(layout: &'a Layout, source: &'a Source) -> Self {
        Self { layout, source }
    }

    pub fn find(&self, name: &str) -> Option<String> {
        self.layout.spellings(name).iter().find_map(|spelling| match spelling.contains('*') {
            true => self.matching(spelling).map(|(column, _)| column),
            false => self.source.column(spelling),
        })
    }

    /// For each alias with a `*`: the name `ALIAS_unit`, and the text that stands in the file's header for the `*`.
    pub fn units(&self) -> Vec<(String, String)> {
        let unit = |(alias, spellings): (&String, &Vec<String>)| {
            let (_, unit) = spellings.iter().find_map(|spelling| self.matching(spelling))?;
            Some((format!("{alias}_unit"), unit))
        };
        self.layout.aliases.iter().filter_map(unit).collect()
    }

    fn matching(&self, pattern: &str) -> Option<(String, String)> {
        let pattern = plain(pattern);
        let (before, after) = pattern.split_once('*')?;
        self.source.columns.iter().find_map(|column| {
            let unit = plain(column).strip_prefix(before)?.strip_suffix(after)?.to_uppercase();
            Some((column.clone(), unit))
        })
    }
}

/// In lower case, without spaces and soft hyphens.
fn plain(name: &str) -> String {
    name.to_lowercase().replace(|letter: char| letter.is_whitespace() || letter == '\u{ad}', "")
}
