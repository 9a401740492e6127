import { LAKE, TOKEN, loadStream, video } from "../support/page";

video.dataset.videoId = "tracker";

const script = document.createElement("script");
script.src = `${LAKE}/tracker.js`;
script.dataset.token = TOKEN;
script.onload = () => loadStream();
document.head.append(script);
