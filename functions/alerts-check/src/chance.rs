//! Whether a count is more than chance would give.

/// Half the G statistic. Chance passes it about once in three thousand million tries, and a platform of 100,000 busy
/// videos makes some 20 million distinct tries a day.
const EVIDENCE: f64 = 19.0;

/// Events, and the time or the number of tries in which they happened.
#[derive(Clone, Copy)]
pub(crate) struct Rate {
    pub count: f64,
    pub exposure: f64,
}

impl Rate {
    pub fn mean(self) -> f64 {
        self.count / self.exposure
    }

    /// Whether it is at least `factor` times `usual`, and surely higher. The test allows for a short history.
    pub fn exceeds(self, usual: Self, factor: f64) -> bool {
        if usual.exposure <= 0.0 || self.count <= 0.0 || self.mean() < factor * usual.mean() {
            return false;
        }
        let pooled = (self.count + usual.count) / (self.exposure + usual.exposure);
        let term = |rate: Self| if rate.count > 0.0 { rate.count * (rate.mean() / pooled).ln() } else { 0.0 };
        term(self) + term(usual) > EVIDENCE
    }
}

#[cfg(test)]
mod tests {
    use super::Rate;

    /// The chance that a Poisson count with this mean is taken for a spike, against a week at the usual mean.
    fn chance_of_alert(mean: f64, usual: f64) -> f64 {
        let week = Rate { count: 42.0 * usual, exposure: 42.0 };
        let mut chance_of_count = (-mean).exp();
        let mut total = 0.0;
        for count in (1..1000).map(f64::from) {
            chance_of_count *= mean / count;
            total += if (Rate { count, exposure: 1.0 }).exceeds(week, 3.0) { chance_of_count } else { 0.0 };
        }
        total
    }

    #[test]
    fn five_times_twenty_views_an_hour_is_found_nine_times_in_ten() {
        assert!(chance_of_alert(50.0, 10.0) > 0.9);
    }

    #[test]
    fn a_hundred_thousand_steady_videos_checked_every_minute_give_under_one_alert_a_day() {
        for usual in [0.1, 1.0, 3.0, 10.0, 30.0, 100.0] {
            assert!(chance_of_alert(usual, usual) * 100_000.0 * 1440.0 < 1.0, "{usual}");
        }
    }
}
