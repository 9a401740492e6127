//! The reports' [`Store`], by summing events.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;
use domain::window::{HOUR, Level, floor};
use futures::{StreamExt, TryStreamExt, stream};
use reports::counts::{Classes, Counts};
use reports::store::{Position, Ranked, Scope, Store, TopList};

use crate::Scylla;
use crate::read::{Event, Subject};

const AGE_GROUPS: [(i64, &str); 8] = [
    (65, "65+"),
    (55, "55-64"),
    (45, "45-54"),
    (35, "35-44"),
    (25, "25-34"),
    (18, "18-24"),
    (13, "13-17"),
    (0, "0-12"),
];

/// The store, with the time at which its windows end.
pub struct ScyllaAsOf<'a> {
    pub scylla: &'a Scylla,
    pub as_of: i64,
    pub threshold: f64,
}

impl Event {
    fn time(&self) -> Option<i64> {
        self.micros.map(|micros| micros / 1_000_000)
    }

    fn counts(&self) -> Counts {
        let is = |kind: &str| i64::from(self.kind == kind);
        Counts {
            views: is("view"),
            likes: is("like") - is("unlike"),
            seconds: self.seconds.unwrap_or(0),
            comments: is("comment"),
            subscribers_gained: is("subscribe"),
            subscribers_lost: is("unsubscribe"),
        }
    }
}

impl Subject {
    fn field(&self, name: &str) -> Option<&str> {
        self.catalogue.get(name).map(|(_, value)| value.as_str())
    }

    fn channel_of<'a>(&'a self, event: &'a Event) -> Option<&'a str> {
        event.channel_id.as_deref().or(self.field("catalogue_channel_id"))
    }

    fn owner(&self) -> Option<String> {
        let mut claims = BTreeMap::<_, i64>::new();
        for channel in self
            .events
            .iter()
            .filter(|event| event.from_tracker != Some(true))
            .filter_map(|event| event.channel_id.as_deref())
        {
            *claims.entry(channel).or_default() += 1;
        }
        let most_claimed = claims.into_iter().min_by_key(|(_, events)| Reverse(*events)).map(|(channel, _)| channel);
        self.field("catalogue_channel_id").or(most_claimed).map(str::to_owned)
    }
}

impl ScyllaAsOf<'_> {
    /// Visits each subject that may have events of the scope in the window.
    async fn each_subject(
        &self,
        scope: Scope<'_>,
        window: Option<Range<i64>>,
        mut visit: impl FnMut(&Subject) + Send,
    ) -> Result<()> {
        let names = match scope {
            Scope::Video(_) => vec![scope.key()],
            Scope::Channel(_) => self.scylla.list(&scope.key()).await?,
            Scope::Platform => self.scylla.subjects(window.as_ref()).await?.into_iter().collect(),
        };
        let reads: Vec<_> = names.iter().map(|name| self.scylla.subject(name, window.as_ref())).collect();
        let mut subjects = stream::iter(reads).buffer_unordered(8);
        while let Some(subject) = subjects.try_next().await? {
            visit(&subject);
        }
        Ok(())
    }

    /// The scope's counts under each key that `keys` gives an event.
    async fn sum<K: Ord + Send, I: IntoIterator<Item = K>>(
        &self,
        scope: Scope<'_>,
        window: Option<Range<i64>>,
        keys: impl Fn(&Subject, &Event) -> I + Send + Sync,
    ) -> Result<BTreeMap<K, Counts>> {
        let mut sums = BTreeMap::<K, Counts>::new();
        let add = |subject: &Subject| {
            let in_scope =
                |event: &&Event| !matches!(scope, Scope::Channel(id) if subject.channel_of(event) != Some(id));
            for event in subject.events.iter().filter(in_scope) {
                keys(subject, event).into_iter().for_each(|key| *sums.entry(key).or_default() += event.counts());
            }
        };
        self.each_subject(scope, window, add).await?;
        Ok(sums)
    }

    async fn channel_title(&self, channel_id: &str) -> Result<Option<String>> {
        let mut newest = None;
        let note = |video: &Subject| {
            let said = video.catalogue.get("channel_title").filter(|_| video.owner().as_deref() == Some(channel_id));
            newest = newest.take().max(said.cloned());
        };
        self.each_subject(Scope::Channel(channel_id), None, note).await?;
        Ok(newest.map(|(_, title)| title))
    }

    async fn video(&self, video_id: &str) -> Result<Subject> {
        self.scylla.subject(&Scope::Video(video_id).key(), None).await
    }
}

#[async_trait::async_trait]
impl Store for ScyllaAsOf<'_> {
    fn as_of(&self) -> i64 {
        self.as_of
    }

    async fn owner(&self, video_id: &str) -> Result<Option<String>> {
        Ok(self.video(video_id).await?.owner())
    }

    async fn top(&self, list: TopList, level: Level, limit: usize) -> Result<Vec<Ranked>> {
        let id = |subject: &Subject, event: &Event| {
            let id = if list.channels { subject.channel_of(event) } else { subject.video_id.as_deref() };
            id.filter(|_| level.holds(self.as_of, event.time())).map(str::to_owned)
        };
        let measure = |counts: &Counts| if list.by_likes { counts.likes } else { counts.views };
        let mut sums: Vec<_> = self.sum(Scope::Platform, level.window(self.as_of), id).await?.into_iter().collect();
        sums.sort_by_key(|(_, counts)| Reverse(measure(counts)));
        let mut ranked = Vec::new();
        for (id, counts) in sums.into_iter().take(limit).take_while(|(_, counts)| measure(counts) > 0) {
            let (channel_id, title) = match list.channels {
                true => (None, self.channel_title(&id).await?),
                false => self.video(&id).await.map(|video| (video.owner(), video.field("title").map(str::to_owned)))?,
            };
            ranked.push(Ranked { id, channel_id, title, counts });
        }
        Ok(ranked)
    }

    async fn history(&self, scope: Scope<'_>) -> Result<Vec<(Level, Counts)>> {
        let levels = |_: &Subject, event: &Event| {
            Level::ALL.into_iter().filter(|level| level.holds(self.as_of, event.time())).collect::<Vec<_>>()
        };
        Ok(self.sum(scope, None, levels).await?.into_iter().collect())
    }

    async fn hours(&self, scope: Scope<'_>, during: Range<i64>) -> Result<Vec<(i64, Counts)>> {
        Ok(self
            .sum(scope, Some(during), |_, event| event.time().map(|time| floor(time, HOUR)))
            .await?
            .into_iter()
            .collect())
    }

    async fn countries(&self, channel_id: &str) -> Result<Vec<(String, i64, Counts)>> {
        let key = |_: &Subject, event: &Event| {
            Some((event.country.clone().unwrap_or_else(|| "unknown".into()), event.time().unwrap_or(0) / HOUR % 24))
        };
        Ok(self
            .sum(Scope::Channel(channel_id), None, key)
            .await?
            .into_iter()
            .map(|((country, hour), counts)| (country, hour, counts))
            .collect())
    }

    async fn ages(&self, channel_id: &str) -> Result<Vec<(String, Counts)>> {
        let group = |_: &Subject, event: &Event| {
            Some(
                AGE_GROUPS
                    .iter()
                    .find(|(least, _)| event.age >= Some(*least))
                    .map_or("unknown", |(_, name)| name)
                    .to_owned(),
            )
        };
        Ok(self.sum(Scope::Channel(channel_id), None, group).await?.into_iter().collect())
    }

    async fn positions(&self, video_id: &str) -> Result<Vec<Position>> {
        let changes = |event: &Event| {
            let (second, seconds) = (event.video_second?, event.seconds.unwrap_or(0));
            let begins = Position { second, watchers: 1, likes: (event.kind == "like").into() };
            Some([begins, Position { second: second + seconds, watchers: -1, likes: 0 }])
        };
        Ok(self.video(video_id).await?.events.iter().filter_map(changes).flatten().collect())
    }

    async fn comments(&self, video_id: &str) -> Result<Classes> {
        let (video, mut classes) = (self.video(video_id).await?, Classes::default());
        let score = async |comment: &Event| match comment.comment_hash {
            Some(hash) => self.scylla.score(hash).await.map(|score| (comment.likes, score)),
            None => Ok((comment.likes, None)),
        };
        let reads: Vec<_> = video.events.iter().filter(|event| event.kind == "comment").map(&score).collect();
        for (likes, score) in stream::iter(reads).buffer_unordered(crate::AT_ONCE).try_collect::<Vec<_>>().await? {
            let class = match score {
                Some((negative, neutral, positive))
                    if positive >= self.threshold && positive > neutral.max(negative) =>
                {
                    0
                }
                Some((negative, neutral, positive))
                    if negative >= self.threshold && negative > neutral.max(positive) =>
                {
                    2
                }
                Some(_) => 1,
                None => 3,
            };
            classes.comments[class] += 1;
            classes.likes[class] += likes.unwrap_or(0);
        }
        Ok(classes)
    }
}
