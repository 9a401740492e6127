//! Text in any encoding and with any line ending, as UTF-8 with line feeds.

use std::io::{self, Cursor, Read};

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::Input;

const SAMPLE_BYTES: u64 = 1 << 20;
const MAX_DOCUMENT_BYTES: u64 = 64 << 20;

pub struct Text {
    pub encoding: &'static Encoding,
    /// The start of the text, to tell its layout by.
    pub sample: Vec<u8>,
    /// All of it. UTF-8 passes through unchecked, so that one bad record costs only itself.
    pub stream: Box<dyn Read + Send>,
}

impl Text {
    pub fn open(input: &Input, given: Option<&'static Encoding>) -> Result<Self> {
        let head = input.head(SAMPLE_BYTES)?;
        let marked = Encoding::for_bom(&head);
        let encoding = marked.map(|(encoding, _)| encoding).or(given).unwrap_or_else(|| detect(&head));
        let mut stream = input.bytes()?;
        io::copy(&mut (&mut stream).take(marked.map_or(0, |(_, length)| length as u64)), &mut io::sink())?;
        if encoding != UTF_8 {
            stream = Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream));
        }
        let mut sample = Vec::new();
        (&mut stream).take(SAMPLE_BYTES).read_to_end(&mut sample)?;
        stream = Box::new(Cursor::new(sample.clone()).chain(stream));
        if ends_lines_with_returns(&sample) {
            returns_to_feeds(&mut sample);
            stream = Box::new(ReturnsAsFeeds(stream));
        }
        Ok(Self { encoding, sample, stream })
    }

    /// The encoding, if it is only the likeliest of the code pages.
    pub fn guess(&self, given: Option<&'static Encoding>) -> Option<String> {
        let name = self.encoding.name();
        (given.is_none() && ![UTF_8, UTF_16LE, UTF_16BE].contains(&self.encoding)).then(|| {
            format!("it is not UTF-8 and is read as {name}; if that is wrong, name its encoding with --encoding")
        })
    }

    /// For formats that must be read whole.
    pub fn into_string(self) -> Result<String> {
        let mut bytes = Vec::new();
        if self.stream.take(MAX_DOCUMENT_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_DOCUMENT_BYTES {
            bail!("it is longer than the limit of 64 MiB for this format");
        }
        Ok(String::from_utf8(bytes).unwrap_or_else(|error| {
            tracing::warn!(
                "bytes that are not UTF-8 were replaced; if the file has another encoding, name it with --encoding"
            );
            String::from_utf8_lossy(error.as_bytes()).into_owned()
        }))
    }
}

/// Takes the web's labels, and Windows' numbers such as `cp1252`.
pub fn encoding_named(label: &str) -> Result<&'static Encoding, String> {
    let label = match label.to_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "expected a name such as utf-8, utf-16le, windows-1252 or shift_jis".into())
}

fn detect(head: &[u8]) -> &'static Encoding {
    let zeros = |from: usize| head.iter().skip(from).step_by(2).take(200).filter(|byte| **byte == 0).count();
    let pairs = (head.len() / 2).min(200);
    match (zeros(0), zeros(1)) {
        (even, odd) if odd * 3 > pairs && even * 10 < odd => return UTF_16LE,
        (even, odd) if even * 3 > pairs && odd * 10 < even => return UTF_16BE,
        _ => {}
    }
    if str::from_utf8(head).is_ok() {
        return UTF_8;
    }
    // UTF-8 with a few stray bytes has far more good sequences than bad ones; a code page has few good ones.
    let whole_lines =
        &head[..memchr::memrchr(b'\n', head).filter(|_| head.len() as u64 == SAMPLE_BYTES).unwrap_or(head.len())];
    let (good, bad) = whole_lines.utf8_chunks().fold((0, 0), |(good, bad), chunk| {
        (
            good + chunk.valid().bytes().filter(|byte| *byte >= 0xc0).count(),
            bad + usize::from(!chunk.invalid().is_empty()),
        )
    });
    // JSON is UTF-8 by definition, so there a stray byte is a bad record and not a clue.
    if good >= bad || head.trim_ascii_start().starts_with(b"{") && bad < 3 {
        return UTF_8;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(whole_lines, true);
    detector.guess(None, false)
}

/// Line feeds inside quoted cells do not count: an old Mac file has both.
fn ends_lines_with_returns(sample: &[u8]) -> bool {
    memchr::memchr2(b'\r', b'\n', sample)
        .is_some_and(|first| sample[first..].iter().find(|byte| **byte != b'\r').is_some_and(|next| *next != b'\n'))
}

fn returns_to_feeds(bytes: &mut [u8]) {
    bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
}

struct ReturnsAsFeeds(Box<dyn Read + Send>);

impl Read for ReturnsAsFeeds {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| returns_to_feeds(&mut buffer[..*count]))
    }
}
