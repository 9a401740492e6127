//! Numbers with thousands separators and either decimal mark.

use std::borrow::Cow;

use crate::Decimal;
use crate::locale::Clue;

const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\'', '’', '\u{2009}'];

/// The number as a program would write it, or `None` if it is not one. With no mark known, one that can only be a
/// decimal comma is read as that.
pub fn plain(text: &str, mark: Option<Decimal>) -> Option<Cow<'_, str>> {
    let text = text.trim();
    if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(text.into());
    }
    match mark {
        Some(mark) => written_with(text, mark),
        None => written_with(text, Decimal::Point).or_else(|| written_with(text, Decimal::Comma)),
    }
    .map(Cow::Owned)
}

/// As [`plain`], for a cell that a spreadsheet has formatted as currency: `-$5.00`, `5,00 €`.
pub fn money(text: &str, mark: Option<Decimal>) -> Option<String> {
    plain(&without_symbol(text), mark).map(Cow::into_owned)
}

fn without_symbol(text: &str) -> String {
    let is_symbol = |letter| matches!(letter, '$' | '£' | '¥' | '\u{20a0}'..='\u{20c0}' | '฿' | '￥');
    match text.split_once(is_symbol) {
        Some((before, after)) if [before, after].iter().any(|side| !side.contains(char::is_numeric)) => {
            format!("{}{}", before.trim(), after.trim())
        }
        _ => text.to_owned(),
    }
}

pub fn real(text: &str, mark: Option<Decimal>) -> Option<f64> {
    plain(text, mark)?.parse().ok().filter(|number: &f64| number.is_finite())
}

/// A count has no decimals, so `1.234` and `1,234` are both over a thousand.
pub fn whole(text: &str) -> Option<i64> {
    text.trim().parse().ok().or_else(|| {
        // Before an exponent, though, the mark is a decimal one.
        let text = if text.contains(['e', 'E']) { Cow::Owned(text.replace(',', ".")) } else { text.into() };
        let marks = if matches!(text, Cow::Owned(_)) { [Decimal::Point; 2] } else { [Decimal::Point, Decimal::Comma] };
        let readings = marks.map(|mark| real(&text, Some(mark)));
        let whole = readings.into_iter().flatten().filter(|number| number.fract() == 0.0 && number.abs() < 9e15);
        whole.map(|number| number as i64).max_by_key(|number| number.abs())
    })
}

/// The digits of a plain number times ten to the `scale`, if that loses nothing and fits.
pub fn scaled(plain: &str, scale: u32) -> Option<i128> {
    let (mantissa, exponent) = plain.split_once(['e', 'E']).unwrap_or((plain, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let digits: i128 = format!("{whole}{fraction}0").parse::<i128>().ok()? / 10;
    let shift = i64::from(scale) + i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
    let power = 10_i128.checked_pow(u32::try_from(shift.abs()).ok()?)?;
    if shift >= 0 { digits.checked_mul(power) } else { (digits % power == 0).then(|| digits / power) }
}

pub(crate) fn clue(text: &str) -> Clue<Decimal> {
    if !text.contains(['.', ',']) {
        return Clue::None;
    }
    let text = without_symbol(text);
    match (written_with(&text, Decimal::Point), written_with(&text, Decimal::Comma)) {
        (Some(_), Some(_)) => Clue::Ambiguous,
        (Some(_), None) => Clue::Proves(Decimal::Point),
        (None, Some(_)) => Clue::Proves(Decimal::Comma),
        (None, None) => Clue::None,
    }
}

fn written_with(text: &str, mark: Decimal) -> Option<String> {
    let (point, group) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (sign, text) = match text.strip_prefix(['-', '−']).or_else(|| text.strip_prefix('(')?.strip_suffix(')')) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split(|letter| letter == group || GROUP_MARKS.contains(&letter)).collect();
    let grouped_well = match groups[..] {
        [_] => true,
        // Groups of two come before the last one in India.
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && middle.iter().all(|group| (2..=3).contains(&group.len()))
                && last.len() == 3
        }
        [] => false,
    };
    let digits = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
    let sound = grouped_well
        && groups.iter().chain([&fraction]).all(digits)
        && !(whole.is_empty() && fraction.is_empty())
        && (exponent.is_empty() || exponent[1..].parse::<i16>().is_ok());
    sound
        .then(|| format!("{sign}{}{}{fraction}{exponent}", groups.concat(), if fraction.is_empty() { "" } else { "." }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_follow_the_mark() {
        assert_eq!(real("1.234,5", Some(Decimal::Comma)), Some(1234.5));
        assert_eq!(real("1,234.5", None), Some(1234.5));
        assert_eq!(real("12,34,567", None), Some(1_234_567.0));
        assert_eq!(real("(1 234,5)", None), Some(-1234.5));
        assert_eq!(real("1,5", Some(Decimal::Point)), None);
        assert_eq!([real("NaN", None), real("1e999", None), real("-", None), real("", None)], [None; 4]);
    }

    #[test]
    fn an_amount_may_have_one_symbol_at_either_end() {
        let read = ["$1,234.50", "-$5", "($5)", "5,25\u{a0}€", "5$25", "$$5"].map(|text| money(text, None));
        assert_eq!(
            read.each_ref().map(Option::as_deref),
            [Some("1234.50"), Some("-5"), Some("-5"), Some("5.25"), None, None]
        );
    }

    #[test]
    fn counts_never_have_decimals() {
        assert_eq!([whole("1.234E+03"), whole("1,234E+03")], [Some(1234); 2]);
        assert_eq!(
            [whole("1.234"), whole("1,000"), whole("12.0"), whole("1.5")],
            [Some(1234), Some(1000), Some(12), None]
        );
    }

    #[test]
    fn scaling_is_exact_or_refused() {
        assert_eq!(
            [scaled("-0.10", 2), scaled("1.5e-1", 2), scaled(".5", 2), scaled("-.0", 2)],
            [-10, 15, 50, 0].map(Some)
        );
        assert_eq!([scaled("0.001", 2), scaled("1e60", 2)], [None; 2]);
    }
}
