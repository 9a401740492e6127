//! Words in any script: keywords in comments, and phrases in transcripts.

mod keywords;
mod phrases;

use unicode_normalization::UnicodeNormalization;

pub use keywords::Keywords;
pub use phrases::phrases;

/// One spelling for every case, width and run of spaces.
fn fold(text: &str) -> String {
    // Upper case first, which turns ß into ss.
    let lower = text.nfkc().collect::<String>().to_uppercase().to_lowercase();
    lower.replace('’', "'").replace('ς', "σ").replace('\u{307}', "").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Thai, Lao, Burmese, Khmer, Chinese and Japanese put no space between words, and Korean joins endings on.
fn is_unspaced(letter: char) -> bool {
    matches!(letter, '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{17ff}' | '\u{3040}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}')
}
