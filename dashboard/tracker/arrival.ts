/** How the viewer came to this page. */

const SEARCH = /(^|\.)(google|bing|duckduckgo|yahoo|baidu|yandex|ecosia|naver|qwant)(\.com?)?\.\w+$|^search\./;
const SOCIAL =
  /(^|\.)((facebook|instagram|twitter|x|linkedin|reddit|pinterest|tiktok|youtube|threads)\.com|t\.co|lnkd\.in|bsky\.app)$/;
const WEBMAIL = /^(mail|outlook)\./;
const LONGEST_CAMPAIGN = 200;

const withoutWww = (host: string) => host.replace(/^www\./, "");

function trafficSource(referrer: string, medium: string | null): string {
  if (medium?.toLowerCase() === "email" || WEBMAIL.test(referrer)) return "email";
  if (referrer === withoutWww(location.hostname)) return "internal";
  // In a frame, the referrer is the page around it.
  if (top !== self) return "embed";
  if (!referrer) return "direct";
  if (SEARCH.test(referrer)) return "search";
  return SOCIAL.test(referrer) ? "social" : "external";
}

/** Read once, since a page that routes by script soon loses its query. */
export function readArrival() {
  const query = new URLSearchParams(location.search);
  const referrer = document.referrer && withoutWww(new URL(document.referrer).hostname);
  return {
    referrer: referrer || undefined,
    campaign: query.get("utm_campaign")?.slice(0, LONGEST_CAMPAIGN) || undefined,
    traffic_source: trafficSource(referrer, query.get("utm_medium")),
  };
}
