//! Reports that find and describe videos and channels.

use super::{CHANNEL, COUNTS, FROM, LEVEL, LIMIT, NAMED_CHANNEL, NAMED_VIDEO, SUBSCRIBERS, TO, VIDEO, ZONE};
use crate::answers::{catalogue, search};
use crate::args::Takes;
use crate::{Answer, Audience, Column, Param, Report};

pub const REPORTS: &[Report] = &[
    Report {
        name: "search",
        summary: "Channels and videos whose id or title holds every word: an exact id first, then by views.",
        audience: Audience::Owner,
        params: &[Param::new("q", Takes::Text, "The words to find, in any case.").required(), CHANNEL, LIMIT],
        columns: &[&[
            Column::text("kind"),
            Column::text("id"),
            Column::text("title").or_null(),
            Column::text("channel_id").or_null(),
            Column::integer("views_count"),
        ]],
        answer: Answer::Gold(|gold, args| Box::pin(search::search(gold, args))),
    },
    Report {
        name: "video_details",
        summary: "A video's catalogue entry, with tags joined by `|`, and its counts for all time.",
        audience: Audience::Owner,
        params: &[VIDEO.required()],
        columns: &[
            NAMED_VIDEO,
            &[
                Column::text("channel_title").or_null(),
                Column::text("category").or_null(),
                Column::number("duration").or_null(),
                Column::text("published_at").or_null(),
                Column::text("tags").or_null(),
            ],
            COUNTS,
        ],
        answer: Answer::Gold(|gold, args| Box::pin(catalogue::video_details(gold, args))),
    },
    Report {
        name: "channel_details",
        summary: "A channel's title, its number of videos, and its counts for all time.",
        audience: Audience::Owner,
        params: &[CHANNEL.required()],
        columns: &[NAMED_CHANNEL, &[Column::integer("videos_count")], COUNTS, SUBSCRIBERS],
        answer: Answer::Gold(|gold, args| Box::pin(catalogue::channel_details(gold, args))),
    },
    Report {
        name: "channel_videos",
        summary: "A channel's videos, most views first. A window lists those with events in it.",
        audience: Audience::Owner,
        params: &[CHANNEL.required(), LEVEL, FROM, TO, ZONE, LIMIT],
        columns: &[&[Column::text("video_id"), Column::text("title").or_null()], COUNTS],
        answer: Answer::Gold(|gold, args| Box::pin(catalogue::channel_videos(gold, args))),
    },
];
