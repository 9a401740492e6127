//! Video categories: YouTube's standard list, and one spelling to match them by.

/// By YouTube's category id.
pub const STANDARD: [(i64, &str); 32] = [
    (1, "Film & Animation"),
    (2, "Autos & Vehicles"),
    (10, "Music"),
    (15, "Pets & Animals"),
    (17, "Sports"),
    (18, "Short Movies"),
    (19, "Travel & Events"),
    (20, "Gaming"),
    (21, "Videoblogging"),
    (22, "People & Blogs"),
    (23, "Comedy"),
    (24, "Entertainment"),
    (25, "News & Politics"),
    (26, "Howto & Style"),
    (27, "Education"),
    (28, "Science & Technology"),
    (29, "Nonprofits & Activism"),
    (30, "Movies"),
    (31, "Anime/Animation"),
    (32, "Action/Adventure"),
    (33, "Classics"),
    (34, "Comedy"),
    (35, "Documentary"),
    (36, "Drama"),
    (37, "Family"),
    (38, "Foreign"),
    (39, "Horror"),
    (40, "Sci-Fi/Fantasy"),
    (41, "Thriller"),
    (42, "Shorts"),
    (43, "Shows"),
    (44, "Trailers"),
];

pub fn standard_name(id: i64) -> String {
    STANDARD.iter().find(|(known, _)| *known == id).map_or_else(|| format!("Category {id}"), |(_, name)| (*name).into())
}

/// `Film & Animation`, `film_and_animation` and `film-animation` give one key.
pub fn key(name: &str) -> String {
    name.to_lowercase().split(|letter: char| !letter.is_alphanumeric()).filter(|word| *word != "and").collect()
}
