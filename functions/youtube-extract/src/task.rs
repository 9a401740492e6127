//! One request to the API, and the requests that its reply leads to.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) type Request = (&'static str, Vec<(&'static str, String)>);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub videos: usize,
    /// Per video; a thread's replies all come with it.
    pub threads: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { videos: 200, threads: 100 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Task {
    pub(crate) subject: Subject,
    page: Option<String>,
    /// What is left of them.
    limits: Limits,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Subject {
    Trending { region: String },
    Search { words: String },
    Channel { id: String },
    Uploads { playlist: String },
    Videos { ids: Vec<String> },
    Threads { video: String },
    Replies { video: String, parent: String },
}

impl Task {
    pub fn trending(region: &str, limits: Limits) -> Self {
        Self { subject: Subject::Trending { region: region.to_uppercase() }, page: None, limits }
    }

    pub fn search(words: &str, limits: Limits) -> Self {
        Self { subject: Subject::Search { words: words.to_owned() }, page: None, limits }
    }

    /// By id, or by a handle that begins with `@`.
    pub fn channel(id: &str, limits: Limits) -> Self {
        Self { subject: Subject::Channel { id: id.to_owned() }, page: None, limits }
    }

    /// A trending list without its comments.
    pub(crate) fn list_alone(&self) -> Option<Self> {
        let limits = Limits { threads: 0, ..self.limits };
        matches!(self.subject, Subject::Trending { .. }).then(|| Self { limits, ..self.clone() })
    }

    pub(crate) fn request(&self) -> Request {
        const VIDEO: (&str, &str) = ("part", "snippet,contentDetails,statistics");
        let videos = self.limits.videos.clamp(1, 50).to_string();
        let threads = self.limits.threads.clamp(1, 100).to_string();
        let request = |resource, query: &[(&'static str, &str)]| {
            let query = query.iter().copied().chain(self.page.as_deref().map(|token| ("pageToken", token)));
            (resource, query.map(|(name, value)| (name, value.to_owned())).collect())
        };
        match &self.subject {
            Subject::Trending { region } => {
                request("videos", &[VIDEO, ("chart", "mostPopular"), ("regionCode", region), ("maxResults", &videos)])
            }
            Subject::Search { words } => {
                request("search", &[("part", "snippet"), ("type", "video"), ("q", words), ("maxResults", &videos)])
            }
            Subject::Channel { id } => request(
                "channels",
                &[("part", "contentDetails"), (if id.starts_with('@') { "forHandle" } else { "id" }, id)],
            ),
            Subject::Uploads { playlist } => request(
                "playlistItems",
                &[("part", "contentDetails"), ("playlistId", playlist), ("maxResults", &videos)],
            ),
            Subject::Videos { ids } => request("videos", &[VIDEO, ("id", &ids.join(","))]),
            Subject::Threads { video } => request(
                "commentThreads",
                &[("part", "snippet,replies"), ("videoId", video), ("textFormat", "html"), ("maxResults", &threads)],
            ),
            Subject::Replies { parent, .. } => request(
                "comments",
                &[("part", "snippet"), ("parentId", parent), ("textFormat", "html"), ("maxResults", "100")],
            ),
        }
    }

    /// In the order in which to do them. A list is finished before any of its comments are read.
    pub(crate) fn follow(&self, reply: &Value) -> Vec<Self> {
        let items = reply["items"].as_array().map_or(&[][..], Vec::as_slice);
        let texts = |pointer: &'static str| {
            items.iter().filter_map(move |item| Some(item.pointer(pointer)?.as_str()?.to_owned()))
        };
        let videos = |pointer| vec![Subject::Videos { ids: texts(pointer).collect() }];
        let subjects = match &self.subject {
            Subject::Trending { .. } | Subject::Videos { .. } => {
                let has_comments =
                    |video: &&Value| self.limits.threads > 0 && video["statistics"]["commentCount"] != "0";
                items
                    .iter()
                    .filter(has_comments)
                    .filter_map(|video| Some(Subject::Threads { video: video["id"].as_str()?.into() }))
                    .collect()
            }
            Subject::Search { .. } => videos("/id/videoId"),
            Subject::Uploads { .. } => videos("/contentDetails/videoId"),
            Subject::Channel { .. } => texts("/contentDetails/relatedPlaylists/uploads")
                .map(|playlist| Subject::Uploads { playlist })
                .collect(),
            Subject::Threads { video } => {
                // A thread comes with only a few of its replies.
                let has_more = |thread: &&Value| {
                    thread["snippet"]["totalReplyCount"].as_u64().unwrap_or(0)
                        > thread["replies"]["comments"].as_array().map_or(0, Vec::len) as u64
                };
                let replies = |thread: &Value| {
                    Some(Subject::Replies { video: video.clone(), parent: thread["id"].as_str()?.into() })
                };
                items.iter().filter(has_more).filter_map(replies).collect()
            }
            Subject::Replies { .. } => Vec::new(),
        };
        // An empty page counts as one item, so that a run of them ends.
        let mut limits = self.limits;
        let read = items.len().max(1);
        let left = match self.subject {
            Subject::Threads { .. } => Some(&mut limits.threads),
            Subject::Replies { .. } => None,
            _ => Some(&mut limits.videos),
        };
        let wants_more = left.is_none_or(|left| std::mem::replace(left, left.saturating_sub(read)) > read);
        let page = reply["nextPageToken"].as_str().filter(|token| wants_more && Some(*token) != self.page.as_deref());
        let next_page = page.map(|token| Self { subject: self.subject.clone(), page: Some(token.to_owned()), limits });
        let subjects = subjects.into_iter().filter(|subject| *subject != Subject::Videos { ids: Vec::new() });
        next_page.into_iter().chain(subjects.map(|subject| Self { subject, page: None, limits: self.limits })).collect()
    }
}

impl fmt::Display for Task {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.subject {
            Subject::Trending { region } => write!(out, "the trending list of {region}"),
            Subject::Search { words } => write!(out, "the search for `{words}`"),
            Subject::Channel { id } | Subject::Uploads { playlist: id } => write!(out, "the uploads of {id}"),
            Subject::Videos { ids } => write!(out, "{} videos", ids.len()),
            Subject::Threads { video } | Subject::Replies { video, .. } => write!(out, "comments on {video}"),
        }
    }
}
