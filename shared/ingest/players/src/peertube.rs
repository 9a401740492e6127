//! The reports that PeerTube's player sends every few seconds while it plays.

use events::{Field, State};
use file_formats::Fault;

use crate::json::Json;
use crate::signal::{Message, Playback};

pub(crate) fn read(report: Json<'_>, video_id: &str) -> Result<Option<Message>, Fault> {
    let playhead = report.at("currentTime").number().ok_or_else(|| Fault::new("`currentTime` must be a number"))?;
    let mut states = vec![(State::Playing, Some(playhead))];
    if report.at("viewEvent").0 == "seek" {
        // Where the seek began is not told. A playhead of 0 ends the stretch before it uncounted.
        states.insert(0, (State::Seeking, Some(0.0)));
    }
    Ok(Some(Message {
        video_id: video_id.to_owned(),
        playback: Playback::Daily(report.at("sessionId").text()),
        states,
        context: vec![
            (Field::Device, report.at("device").text()),
            (Field::Os, report.at("operatingSystem").text()),
            (Field::Browser, report.at("client").text()),
        ],
        ..Message::default()
    }))
}
