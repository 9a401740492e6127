//! What simulated viewers write.

use rand::Rng;
use rand::seq::IndexedRandom;

/// Words that the comments below use, for a demo to follow.
pub const KEYWORDS: [&str; 9] = ["music", "editing", "audio", "ending", "ads", "música", "Musik", "الصوت", "編集"];

/// Per language: kind, plain and unkind comments, each separated by bars.
const COMMENTS: [(&str, [&str; 3]); 8] = [
    (
        "en",
        [
            "This is brilliant, thank you!|The editing is so good|I love the music in this one|Best video I've seen all week|What a perfect ending|Clear audio and a great explanation",
            "What camera do you use?|Who is watching from work?|Which music is that at the start?|Will there be a second part?|The ending starts at the last minute",
            "Too long and really boring|The audio is terrible|Way too many ads, unwatchable|The music is so annoying|Awful editing, what a waste of time",
        ],
    ),
    (
        "es",
        [
            "¡Me encantó, muchas gracias!|La música es preciosa|Qué buen video, lo explicas genial",
            "¿Cuándo sale la segunda parte?|¿Cómo se llama la música?",
            "Muy aburrido, no me gustó|El audio es horrible",
        ],
    ),
    (
        "pt",
        [
            "Adorei, muito obrigado!|Que música linda|Melhor canal de todos",
            "Quando sai o próximo vídeo?|Alguém sabe o nome da música?",
            "Que vídeo chato|Péssimo, perdi meu tempo",
        ],
    ),
    (
        "de",
        [
            "Super erklärt, vielen Dank!|Die Musik ist wunderschön",
            "Wann kommt der zweite Teil?|Welche Kamera benutzt du?",
            "Viel zu lang und langweilig|Die Musik nervt total",
        ],
    ),
    (
        "fr",
        [
            "Magnifique, merci beaucoup !|J'adore cette chaîne",
            "C'est tourné où ?|Il y aura une suite ?",
            "Vraiment nul, je suis déçu|Le son est insupportable",
        ],
    ),
    (
        "ar",
        [
            "شرح رائع، شكراً جزيلاً|أجمل فيديو شاهدته|الصوت ممتاز والتصوير جميل",
            "متى الجزء الثاني؟|أين تم التصوير؟",
            "فيديو ممل جداً|الصوت سيئ للغاية",
        ],
    ),
    (
        "hi",
        [
            "बहुत बढ़िया वीडियो, धन्यवाद|Bahut accha laga bhai",
            "अगला भाग कब आएगा?|Ye kahan shoot kiya?",
            "बहुत बेकार वीडियो|Bilkul bakwas, time waste",
        ],
    ),
    (
        "ja",
        [
            "最高でした、ありがとう！|編集がとても素敵です",
            "続きはいつですか？|どこで撮影しましたか？",
            "つまらなかった|編集がひどい",
        ],
    ),
];
const EMOJI: [[&str; 4]; 3] = [["", "", " ❤️", " 🔥"], ["", "", "", " 🤔"], ["", "", " 👎", " 😴"]];

pub(crate) fn comment(language: &str, quality: f64, random: &mut impl Rng) -> String {
    let mood = if random.random_bool(0.25) { 1 } else { 2 * usize::from(!random.random_bool(0.25 + 0.7 * quality)) };
    let (_, texts) = COMMENTS.iter().find(|(known, _)| *known == language).unwrap_or(&COMMENTS[0]);
    let choices: Vec<_> = texts[mood].split('|').collect();
    [choices.choose(random), EMOJI[mood].choose(random)].into_iter().flatten().copied().collect()
}
