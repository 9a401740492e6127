//! The positions in a video that a comment cites, as against scores, verses and times of day.

use std::sync::LazyLock;

use regex::Regex;

const POSITION: &str = r"(?ix-u)
    (?: (?<hours>\d{1,2}) : )? (?<minutes>\d{1,3}) : (?<seconds>[0-5]\d)
    | (?: (?<spelt_hours>\d{1,2}) \s? h \s? )? (?<spelt_minutes>\d{1,3}) \s? m(?:in(?:ute)?s?)? \s? (?:and\s)? (?<spelt_seconds>[0-5]?\d) \s? s(?:ec(?:ond)?s?)? \b
    | [?&]t= (?<plain_seconds>\d{1,5}) s? \b";
/// What ends the text before something else that is written the same way.
const NOT_AFTER: &str = r"(?ix-u) (?: [0-9:.$]
    | \b(?: scores? (?:\s(?:was|is|of))? | won | wins? | lost | beat(?:\s\w+)? | leads? | ratio (?:\sof)? | odds (?:\sof)? | scale
      | it'?s | it\sis | (?:today|tomorrow|tonight|yesterday|[a-z]+day|premieres?|stream|live|up|bed|meet)\sat
      | john | matthew | mark | luke | psalms? | romans | genesis | proverbs | isaiah | surah? ) :? \s+ ) $";
const NOT_BEFORE: &str = r"(?ix-u) ^ (?: \d | :\d
    | \s* (?: [ap]\.?m\b | o'?clock | uhr\b | h\b | hs\b | utc | gmt | [ecmp][sd]?t\b | ces?t\b | ist\b | bst\b
      | in\sthe\s(?:morning|afternoon|evening) | at\snight | tonight | tomorrow | my\stime | (?:aspect\s)?ratio | score | win\b | victory | loss\b ) )";

/// In seconds.
pub fn cited_times(comment: &str) -> Vec<i64> {
    static PATTERNS: LazyLock<Option<[Regex; 3]>> =
        LazyLock::new(|| Some([Regex::new(POSITION).ok()?, Regex::new(NOT_AFTER).ok()?, Regex::new(NOT_BEFORE).ok()?]));
    let Some([position, not_after, not_before]) = &*PATTERNS else { return Vec::new() };
    let comment: String = comment.chars().map(in_ascii).collect();
    let seconds = |found: regex::Captures<'_>| {
        let whole = found.get(0)?;
        let is_link = found.name("plain_seconds").is_some();
        if !is_link && (not_after.is_match(&comment[..whole.start()]) || not_before.is_match(&comment[whole.end()..])) {
            return None;
        }
        let part =
            |names: &[&str]| names.iter().find_map(|name| found.name(name)?.as_str().parse::<i64>().ok()).unwrap_or(0);
        let minutes = part(&["hours", "spelt_hours"]) * 60 + part(&["minutes", "spelt_minutes"]);
        Some(minutes * 60 + part(&["seconds", "spelt_seconds", "plain_seconds"]))
    };
    position.captures_iter(&comment).filter_map(seconds).collect()
}

/// The digits of Arabic, Persian, Hindi and East Asian keyboards, and their colon and apostrophe.
fn in_ascii(letter: char) -> char {
    let digit = |zero: char| char::from_digit((letter as u32).checked_sub(zero as u32)?, 10);
    match letter {
        '：' => ':',
        '’' => '\'',
        _ => ['٠', '۰', '०', '０'].into_iter().find_map(digit).unwrap_or(letter),
    }
}

#[cfg(test)]
mod tests {
    use super::cited_times;

    #[test]
    fn positions_are_found_however_they_are_written() {
        for comment in [
            "2:31 had me",
            "lol @02:31!",
            "at 0:02:31",
            "(2m31s)",
            "2 min 31 sec",
            "watch?v=x&t=151s",
            "２：３１",
            "٢:٣١",
        ] {
            assert_eq!(cited_times(comment), [151], "{comment}");
        }
        assert_eq!(cited_times("1:10-1:25 is the best part"), [70, 85]);
    }

    #[test]
    fn scores_verses_and_times_of_day_are_not_positions() {
        for comment in [
            "we won 21:19",
            "2:31 am and still here",
            "it’s 3:15",
            "John 3:16",
            "16:9",
            "see you tomorrow at 8:30",
            "18:30 Uhr",
        ] {
            assert_eq!(cited_times(comment), [0; 0], "{comment}");
        }
    }
}
