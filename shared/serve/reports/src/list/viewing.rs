//! Reports on viewing and revenue.

use super::{CHANNEL, COUNTS, FROM, LEVEL, LIMIT, NAMED_CHANNEL, NAMED_VIDEO, STEP, SUBSCRIBERS, TO, VIDEO};
use crate::answers::{audience, positions, revenue, totals};
use crate::args::Takes;
use crate::store::TopList;
use crate::{Answer, Audience, Column, Param, Report};

const HISTORY: Answer = Answer::Counts(|store, args| Box::pin(totals::history(store, args)));

const fn top<const CHANNELS: bool, const BY_LIKES: bool>(name: &'static str, summary: &'static str) -> Report {
    Report {
        name,
        summary,
        audience: Audience::Public,
        params: &[LEVEL, LIMIT],
        columns: if CHANNELS { &[NAMED_CHANNEL, COUNTS] } else { &[NAMED_VIDEO, COUNTS] },
        answer: Answer::Counts(|store, args| {
            Box::pin(totals::top(store, args, TopList { channels: CHANNELS, by_likes: BY_LIKES }))
        }),
    }
}

pub const REPORTS: &[Report] = &[
    top::<false, false>("top_watched_videos", "Videos with views, most first."),
    top::<false, true>("top_liked_videos", "Videos with more likes than unlikes, most first."),
    top::<true, false>("top_watched_channels", "Channels with views, most first."),
    top::<true, true>("top_liked_channels", "Channels with more likes than unlikes, most first."),
    Report {
        name: "video_history",
        summary: "A video's counts at each of the five levels.",
        audience: Audience::Owner,
        params: &[VIDEO.required()],
        columns: &[&[Column::text("level")], COUNTS],
        answer: HISTORY,
    },
    Report {
        name: "channel_history",
        summary: "A channel's counts at each of the five levels.",
        audience: Audience::Owner,
        params: &[CHANNEL.required()],
        columns: &[&[Column::text("level")], COUNTS, SUBSCRIBERS],
        answer: HISTORY,
    },
    Report {
        name: "platform_history",
        summary: "The whole platform's counts at each of the five levels.",
        audience: Audience::Admin,
        params: &[],
        columns: &[&[Column::text("level")], COUNTS, SUBSCRIBERS],
        answer: HISTORY,
    },
    Report {
        name: "interaction",
        summary: "For each country with views, the UTC hour with most of them (the earliest of equals).",
        audience: Audience::Owner,
        params: &[CHANNEL.required()],
        columns: &[&[Column::text("country"), Column::integer("peak_hour"), Column::integer("views_count")]],
        answer: Answer::Counts(|store, args| Box::pin(audience::interaction(store, args))),
    },
    Report {
        name: "countries",
        summary: "A channel's counts by country, most views first.",
        audience: Audience::Owner,
        params: &[CHANNEL.required()],
        columns: &[&[Column::text("country")], COUNTS],
        answer: Answer::Counts(|store, args| Box::pin(audience::countries(store, args))),
    },
    Report {
        name: "ages",
        summary: "A channel's counts by age group, youngest first.",
        audience: Audience::Owner,
        params: &[CHANNEL.required()],
        columns: &[&[Column::text("age_group")], COUNTS],
        answer: Answer::Counts(|store, args| Box::pin(audience::ages(store, args))),
    },
    Report {
        name: "histogram",
        summary: "For each minute of a video, how many times it was seen and the likes placed in it.",
        audience: Audience::Owner,
        params: &[VIDEO.required()],
        columns: &[&[Column::integer("minute"), Column::number("views_count"), Column::integer("likes_count")]],
        answer: Answer::Counts(|store, args| Box::pin(positions::histogram(store, args))),
    },
    Report {
        name: "retention",
        summary: "For each step of a video, the seconds watched over its length times the views. Rewatching can pass 1.",
        audience: Audience::Owner,
        params: &[
            VIDEO.required(),
            Param::new(
                "step",
                Takes::Integer { least: 1, most: 604_800 },
                "Seconds in a step; a hundredth of the video, rounded down, unless given.",
            ),
        ],
        columns: &[&[
            Column::integer("second"),
            Column::number("watched_ratio").or_null(),
            Column::integer("likes_count"),
        ]],
        answer: Answer::Gold(|gold, args| Box::pin(positions::retention(gold, args))),
    },
    Report {
        name: "timeseries",
        summary: "Counts over time for a video, a channel or the platform: every step, zeros included.",
        audience: Audience::Owner,
        params: &[VIDEO, CHANNEL, STEP, FROM, TO],
        columns: &[&[Column::text("time")], COUNTS, SUBSCRIBERS],
        answer: Answer::Counts(|store, args| Box::pin(totals::timeseries(store, args))),
    },
    Report {
        name: "revenue",
        summary: "Revenue of a video, a channel or the platform: by currency, then amount falling or day rising.",
        audience: Audience::Owner,
        params: &[VIDEO, CHANNEL, LEVEL, Param::choice("by", &["source", "video", "day"], "What a row is."), LIMIT],
        columns: &[&[
            Column::text("source").chosen_by("by"),
            Column::text("video").or_null().chosen_by("by"),
            Column::text("day").chosen_by("by"),
            Column::text("currency"),
            Column::text("amount"),
            Column::number("per_thousand_views").or_null(),
        ]],
        answer: Answer::Gold(|gold, args| Box::pin(revenue::revenue(gold, args))),
    },
];
