//! Finds what stands out of a series by the second, against the series' own trend and its noise.

use std::ops::Range;

/// Changes are measured over this many seconds.
const WINDOW: usize = 10;
/// The trend is taken from this many windows on each side.
const NEIGHBOURS: usize = 9;
/// People always leave in the first seconds and the last.
const OPENING: usize = 15;
const CLOSING: usize = 10;
const FEWEST_WATCHERS: f64 = 30.0;
/// Of those watching, beyond the trend.
const LEAST_SHARE: f64 = 0.08;
/// In standard deviations. A video has hundreds of windows, so chance alone reaches three.
const SIGNIFICANT: f64 = 4.5;
const LONGEST_REPLAY: usize = 120;
const MOST_OF_A_KIND: usize = 5;

pub struct Standout {
    pub kind: &'static str,
    pub seconds: Range<usize>,
    /// In watchers, for a drop or a replay.
    pub change: Option<f64>,
}

/// Drops and replays, from the number watching each second.
pub fn of_retention(watchers: &[f64]) -> Vec<Standout> {
    let windows = watchers.len().saturating_sub(WINDOW);
    let lost: Vec<_> =
        (0..windows).map(|start| (watchers[start] - watchers[start + WINDOW]) / watchers[start].max(1.0)).collect();
    let gained: Vec<_> = lost.iter().map(|share| -share).collect();
    let candidates = OPENING..windows.saturating_sub(CLOSING);

    let mut found = Vec::new();
    for start in peaks(candidates.clone(), |start| surprise(&gained, start, watchers[start])) {
        let rise = steepest_part(watchers, start, 1.0);
        let before = watchers[rise.start - 1];
        let top = watchers[rise.end - 1];
        let last = watchers.len().min(rise.start + LONGEST_REPLAY);
        let end = (rise.end..last).find(|second| watchers[*second] < before.midpoint(top)).unwrap_or(last);
        found.push(Standout { kind: "replay", seconds: rise.start..end, change: Some(top - before) });
    }
    // The end of a replayed passage is no drop.
    let ends_a_replay = |start: usize| {
        found.iter().any(|replay| (replay.seconds.start..replay.seconds.end + WINDOW / 2).contains(&start))
    };
    let drops = peaks(candidates, |start| surprise(&lost, start, watchers[start]).filter(|_| !ends_a_replay(start)));
    found.extend(drops.into_iter().map(|start| {
        let seconds = steepest_part(watchers, start, -1.0);
        Standout { kind: "drop", change: Some(watchers[seconds.end - 1] - watchers[seconds.start - 1]), seconds }
    }));
    found
}

/// Where likes are many more than the share of the watching that is there.
pub fn liked(likes: &[f64], watchers: &[f64]) -> Vec<Standout> {
    const FEWEST: f64 = 5.0;
    let watched: f64 = watchers.iter().sum();
    let share = |seconds: Range<usize>| match watched > 0.0 {
        true => watchers[seconds].iter().sum::<f64>() / watched,
        false => seconds.len() as f64 / likes.len() as f64,
    };
    // Likes with no thought for the place come as a video begins or ends.
    let candidates = WINDOW / 2..likes.len().saturating_sub(WINDOW + WINDOW / 2);
    clusters("liked", likes, candidates, FEWEST, share)
}

pub fn discussed(citations: &[f64]) -> Vec<Standout> {
    const FEWEST: f64 = 3.0;
    let share = |seconds: Range<usize>| seconds.len() as f64 / citations.len() as f64;
    clusters("discussed", citations, 0..(citations.len() + 1).saturating_sub(WINDOW), FEWEST, share)
}

fn clusters(
    kind: &'static str,
    counts: &[f64],
    candidates: Range<usize>,
    fewest: f64,
    share: impl Fn(Range<usize>) -> f64,
) -> Vec<Standout> {
    let all: f64 = counts.iter().sum();
    let excess = |start: usize| {
        let count: f64 = counts[start..start + WINDOW].iter().sum();
        let share = share(start..start + WINDOW).min(0.5);
        // At the rate of the rest of the video.
        let expected = (all - count) * share / (1.0 - share);
        let is_cluster = count >= fewest
            && count >= 2.0 * expected
            && count - expected >= (SIGNIFICANT + 1.0) * expected.sqrt() + 2.0;
        is_cluster.then_some(count - expected)
    };
    let standout = |start: usize| {
        let counted = || (start..start + WINDOW).filter(|second| counts[*second] > 0.0);
        Standout { kind, seconds: counted().min().unwrap_or(start)..counted().max().unwrap_or(start) + 1, change: None }
    };
    peaks(candidates, excess).into_iter().map(standout).collect()
}

/// By how many watchers a window's share exceeds its neighbours', if that is both large and beyond chance.
///
/// The trend is a high one of the neighbours' shares, so that a player which reports every half minute, and so makes a
/// staircase, gives nothing. Near the start only the earlier windows count, since the curve is steepest there.
fn surprise(shares: &[f64], start: usize, watchers: f64) -> Option<f64> {
    if watchers < FEWEST_WATCHERS || shares[start] < LEAST_SHARE {
        return None;
    }
    let before: Vec<_> =
        (1..=NEIGHBOURS).filter_map(|away| start.checked_sub(away * WINDOW)).map(|other| shares[other]).collect();
    let after = (1..=NEIGHBOURS).filter_map(|away| shares.get(start + away * WINDOW).copied());
    let mut around: Vec<_> = before.iter().copied().chain(after).collect();
    around.sort_by(f64::total_cmp);
    let high = around.get(around.len() * 3 / 4).copied().unwrap_or(0.0);
    let opening = if before.len() < 4 { before[0] } else { 0.0 };
    let trend = high.max(opening).max(0.0);
    let churn = around.iter().map(|share| share.abs()).sum::<f64>() / around.len() as f64;
    let excess = (shares[start] - trend) * watchers;
    let noise = (trend.max(churn) * watchers + 1.0).sqrt();
    (shares[start] - trend >= LEAST_SHARE && excess >= SIGNIFICANT * noise).then_some(excess)
}

/// The starts with the highest scores, no two of them near each other.
fn peaks(candidates: Range<usize>, score: impl Fn(usize) -> Option<f64>) -> Vec<usize> {
    let mut scored: Vec<_> = candidates.filter_map(|start| Some((score(start)?, start))).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut chosen = Vec::<usize>::new();
    for (_, start) in scored {
        if chosen.len() < MOST_OF_A_KIND && chosen.iter().all(|other| other.abs_diff(start) >= 2 * WINDOW) {
            chosen.push(start);
        }
    }
    chosen
}

/// The seconds of a window in which most of its change comes. `direction` is 1 for a rise and -1 for a fall.
fn steepest_part(watchers: &[f64], start: usize, direction: f64) -> Range<usize> {
    let change = |second: usize| (watchers[second] - watchers[second - 1]) * direction;
    let mean = (watchers[start + WINDOW] - watchers[start]) * direction / WINDOW as f64;
    let steep = || (start + 1..=start + WINDOW).filter(|second| change(*second) >= mean / 2.0);
    steep().min().unwrap_or(start + 1)..steep().max().unwrap_or(start + WINDOW) + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(watchers: impl Fn(f64) -> f64) -> Vec<(&'static str, usize)> {
        let curve: Vec<_> = (0..400).map(|second| watchers(f64::from(second)).round()).collect();
        of_retention(&curve).iter().map(|standout| (standout.kind, standout.seconds.start)).collect()
    }

    fn decay(second: f64) -> f64 {
        700.0 * (-second / 500.0).exp() + 300.0 * (-second / 12.0).exp()
    }

    #[test]
    fn decay_a_staircase_and_a_few_views_give_nothing() {
        assert_eq!(found(decay), []);
        assert_eq!(found(|second| 5000.0 * 0.73_f64.powf((second / 30.0).floor())), []);
        assert_eq!(found(|second| if second < 200.0 { 12.0 } else { 3.0 }), []);
    }

    #[test]
    fn a_drop_and_a_replay_are_found_where_they_are() {
        assert_eq!(found(|second| decay(second) * if second < 251.0 { 1.0 } else { 0.8 }), [("drop", 251)]);
        assert_eq!(
            found(|second| decay(second) * if (120.0..145.0).contains(&second) { 1.3 } else { 1.0 }),
            [("replay", 120)]
        );
    }
}
