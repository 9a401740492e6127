/** A small lake whose every figure is known. */

export const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
export const ARABIC = "كيف تصنع الخبز في البيت؟";
export const FORMULA = '=SUM(1,2) "quoted"';
export const ODD_ID = "a/b?c#d&e=%f ü";

const timestamp = Date.now() - 2 * 3_600_000;
const times = (count: number, event: object) => Array.from({ length: count }, () => event);

function video(video_id: string, channel_id: string, title: string, views: number) {
  return [
    { type: "video", video_id, channel_id, title, channel_title: `The ${channel_id}`, duration: 120, tags: MARKUP },
    ...times(views, {
      type: "view",
      video_id,
      channel_id,
      user_country: "EG",
      user_age: 30,
      seconds: 60,
      seconds_offset: 0,
    }),
  ];
}

function comment(video_id: string, user: string, text: string) {
  return { type: "comment", video_id, user_id: user.toLowerCase(), user_name: user, comment: text };
}

export const EVENTS = [
  ...video("bread", "bakery", ARABIC, 1234),
  ...video("markup", "bakery", MARKUP, 30),
  ...video("sums", "school", FORMULA, 20),
  ...video(ODD_ID, "school", "An odd id", 10),
  ...times(3, { type: "view", video_id: "bread", user_country: "DE" }),
  ...times(5, { type: "like", video_id: "bread", user_country: "DE", seconds_offset: 30 }),
  comment("bread", "Amal", "الصوت رائع"),
  comment("bread", "Amal", "The audio is clear"),
  comment("markup", "Ben", MARKUP),
  comment("sums", "Amal", "Nice editing"),
  ...Array.from({ length: 25 }, (_, index) => comment("sums", "Cleo", `Question ${index}`)),
  { type: "revenue", video_id: "bread", channel_id: "bakery", amount: "1234.50", currency: "EUR", source: "ads" },
  { type: "teleport", video_id: "bread" },
].map((event) => ({ timestamp, ...event }));
