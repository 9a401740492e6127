//! Runs of two and three words, once a text's stop words are taken out.

use std::collections::HashSet;
use std::sync::LazyLock;

use unicode_segmentation::UnicodeSegmentation;

use crate::is_unspaced;

/// English comes last, and so wins a tie.
const LANGUAGES: [&str; 17] =
    ["ar", "de", "es", "fr", "hi", "id", "it", "ja", "ko", "nl", "pl", "pt", "ru", "sv", "tr", "zh", "en"];

/// The library's English list holds over a thousand words, `world` and `problem` among them.
const ENGLISH: &str = "a about above after again against all also am an and any are aren't as at be because been before being \
    below between both but by can can't could couldn't did didn't do does doesn't doing don't down during each few for from \
    further gonna had has hasn't have haven't having he he's her here here's hers herself him himself his how i i'd i'll i'm \
    i've if in into is isn't it it's its itself just let's me more most my myself no nor not now of off oh ok okay on once only \
    or other our ours ourselves out over own same she she's should so some such than that that's the their theirs them \
    themselves then there there's these they they'll they're they've this those through to too uh um under until up very was \
    wasn't we we'll we're we've were what what's when where which while who whom why will with won't would yeah you you'd \
    you'll you're you've your yours yourself";

static STOP_WORDS: LazyLock<Vec<HashSet<&'static str>>> = LazyLock::new(|| {
    let list = |code: &str| {
        if code == "en" { ENGLISH.split(' ').collect() } else { stop_words::get(code).iter().copied().collect() }
    };
    LANGUAGES.into_iter().map(list).collect()
});

/// Every run, as often as it occurs. The language is the one whose stop words the text has most of.
pub fn phrases(text: &str) -> Vec<String> {
    let text = text.to_lowercase().replace('’', "'");
    let mut words: Vec<_> = text.unicode_words().collect();
    let likeliest =
        STOP_WORDS.iter().max_by_key(|list| words.iter().take(2000).filter(|word| list.contains(*word)).count());
    words.retain(|word| likeliest.is_none_or(|list| !list.contains(word)));
    let joined = |run: &[&str]| {
        run.join(if run.iter().all(|word| word.chars().count() == 1 && word.starts_with(is_unspaced)) {
            ""
        } else {
            " "
        })
    };
    words.windows(2).chain(words.windows(3)).map(joined).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stop_words_are_those_of_the_texts_own_language() {
        assert_eq!(phrases("The dice, and a die cast"), ["dice die", "die cast", "dice die cast"]);
        assert_eq!(phrases("Die Katze und der Hund"), ["katze hund"]);
    }
}
