//! Finds keywords as whole words or phrases.

use unicode_normalization::char::is_combining_mark;

use crate::{fold, is_unspaced};

/// Each keyword as it is shown, and folded.
pub struct Keywords(Vec<(String, String)>);

impl Keywords {
    pub fn new(keywords: &[String]) -> Self {
        let mut list = Vec::<(String, String)>::new();
        // A bar separates the keywords of a comment where they are stored.
        for shown in keywords.iter().map(|keyword| keyword.replace('|', " ").trim().to_owned()) {
            let folded = fold(&shown);
            if !folded.is_empty() && list.iter().all(|(_, known)| *known != folded) {
                list.push((shown, folded));
            }
        }
        Self(list)
    }

    pub fn found_in(&self, text: &str) -> Vec<&str> {
        let text = if self.0.is_empty() { String::new() } else { fold(text) };
        let stands_alone = |at: usize, keyword: &str| {
            !joins(text[..at].chars().next_back(), keyword.chars().next())
                && !joins(keyword.chars().next_back(), text[at + keyword.len()..].chars().next())
        };
        let found = self
            .0
            .iter()
            .filter(|(_, keyword)| text.match_indices(keyword.as_str()).any(|(at, _)| stands_alone(at, keyword)));
        found.map(|(shown, _)| shown.as_str()).collect()
    }
}

fn joins(before: Option<char>, after: Option<char>) -> bool {
    let in_word = |letter: char| {
        (letter.is_alphanumeric() || is_combining_mark(letter) && letter != '\u{fe0f}') && !is_unspaced(letter)
    };
    before.is_some_and(in_word) && after.is_some_and(in_word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_match_whole_words_in_any_case_and_script() {
        let keywords = Keywords::new(&["Art", "sound mix", "музыка", "音楽", "straße", "c++", "गान"].map(String::from));
        assert_eq!(
            keywords.found_in("ART! The Sound\n mix, МУЗЫКА, この音楽は STRASSE in C++"),
            ["Art", "sound mix", "музыка", "音楽", "straße", "c++"]
        );
        assert!(keywords.found_in("a party for artists, музыкант, गाना").is_empty());
    }
}
